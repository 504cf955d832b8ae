//! What stops a run, or keeps a run folder from opening.

use std::path::{Path, PathBuf};

/// A failure after which nothing has been published.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An input cannot be read.
    #[error(transparent)]
    Input(#[from] meter_data::Error),
    /// The book or a rates file is broken.
    #[error(transparent)]
    Book(#[from] tariff_rules::BookError),
    /// The operating system refused a read or a write.
    #[error("{}: {cause}", path.display())]
    Io {
        /// The file or folder.
        path: PathBuf,
        /// The system's reason.
        cause: std::io::Error,
    },
    /// The job cannot be done as it was asked for. The text says why, and what to do.
    #[error("{0}")]
    Refused(String),
    /// The caller asked the run to stop.
    #[error("interrupted; nothing was published")]
    Interrupted,
}

impl Error {
    pub(crate) fn io(path: &Path) -> impl FnOnce(std::io::Error) -> Error + '_ {
        move |cause| Error::Io { path: path.to_owned(), cause }
    }

    pub(crate) fn at(path: &Path, message: impl std::fmt::Display) -> Error {
        Error::Refused(format!("{}: {message}", path.display()))
    }
}
