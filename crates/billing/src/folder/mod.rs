//! The run folder on disk: its manifest, how it is published, and how it is opened again.

mod lock;
mod manifest;
mod run;
mod staging;
mod summary;
mod writer;

pub(crate) use manifest::{InputFile, Manifest, OutputFile, Previous, Request};
pub use run::Run;
pub(crate) use staging::Staging;
pub use summary::{Summary, Totals};
pub(crate) use writer::Contents;

use std::fs::File;
use std::io;
use std::path::Path;

/// A file's BLAKE3 hash in hexadecimal, and its size.
pub(crate) fn hash_file(path: &Path) -> io::Result<(String, u64)> {
    let mut hasher = blake3::Hasher::new();
    hasher.update_reader(File::open(path)?)?;
    Ok((hasher.finalize().to_string(), hasher.count()))
}
