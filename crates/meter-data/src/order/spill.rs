//! A temporary file without a name, which any thread can add to and read.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use crate::Error;

pub struct Spill {
    file: Mutex<File>,
    folder: PathBuf,
}

impl Spill {
    pub fn new(scratch: &Path) -> Result<Spill, Error> {
        let file = tempfile::tempfile_in(scratch).map_err(Error::io(scratch))?;
        Ok(Spill { file: Mutex::new(file), folder: scratch.to_owned() })
    }

    /// Says where the bytes went.
    pub fn append(&self, bytes: &[u8]) -> Result<u64, Error> {
        self.with_file(|file| {
            let start = file.seek(SeekFrom::End(0))?;
            file.write_all(bytes).map(|()| start)
        })
    }

    pub fn read(&self, (start, end): (u64, u64), into: &mut Vec<u8>) -> Result<(), Error> {
        let filled = into.len();
        into.resize(filled + (end - start) as usize, 0);
        self.with_file(|file| {
            file.seek(SeekFrom::Start(start))?;
            file.read_exact(&mut into[filled..])
        })
    }

    fn with_file<T>(&self, work: impl FnOnce(&mut File) -> std::io::Result<T>) -> Result<T, Error> {
        let mut file = self.file.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        work(&mut file).map_err(Error::io(&self.folder))
    }
}
