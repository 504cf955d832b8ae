//! What stops a whole input from being read. A bad row is a [`crate::Fault`] instead.

use std::path::{Path, PathBuf};

/// An input that cannot be used at all.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system refused a read or a write.
    #[error("{}: {cause}", path.display())]
    Io {
        /// The file or folder.
        path: PathBuf,
        /// The system's reason.
        cause: std::io::Error,
    },
    /// The file is damaged, ambiguous or lacks a column.
    #[error("{place}: {message}")]
    Input {
        /// The file, with the row and column where they are known.
        place: String,
        /// What is wrong and how to mend it.
        message: String,
    },
}

impl Error {
    pub(crate) fn io(path: &Path) -> impl FnOnce(std::io::Error) -> Error + '_ {
        move |cause| Error::Io { path: path.to_owned(), cause }
    }
}
