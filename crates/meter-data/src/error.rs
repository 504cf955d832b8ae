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
    pub(crate) fn input(path: &Path, message: impl Into<String>) -> Error {
        Error::Input { place: path.display().to_string(), message: message.into() }
    }

    pub(crate) fn at_row(path: &Path, row: u64, message: impl Into<String>) -> Error {
        Error::Input { place: format!("{}, row {row}", path.display()), message: message.into() }
    }

    /// Where, and what.
    pub(crate) fn into_parts(self) -> (String, String) {
        match self {
            Error::Io { path, cause } => (path.display().to_string(), cause.to_string()),
            Error::Input { place, message } => (place, message),
        }
    }

    pub(crate) fn io(path: &Path) -> impl FnOnce(std::io::Error) -> Error + '_ {
        move |cause| Error::Io { path: path.to_owned(), cause }
    }
}
