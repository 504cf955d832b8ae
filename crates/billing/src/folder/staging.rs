//! A run folder is built beside its place under a hidden name, and takes its place in one rename.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::lock::Lock;
use super::manifest::MANIFEST_FILE;
use super::writer::{Contents, Order, Writer};
use super::{Manifest, OutputFile};
use crate::{Error, Progress};

pub(crate) struct Staging {
    target: PathBuf,
    overwrite: bool,
    folder: PathBuf,
    writer: Writer,
    /// Last, so that it is dropped last: it removes whatever is left at the hidden names.
    lock: Lock,
}

impl Staging {
    /// Fails if another run is aimed at `target`, or if something is there that may not be replaced.
    pub fn claim(target: &Path, overwrite: bool) -> Result<Staging, Error> {
        let lock = Lock::take(target)?;
        check_target(lock.target(), overwrite).map_err(|cause| Error::at(target, cause))?;
        let folder = lock.new_folder();
        fs::create_dir(&folder).map_err(Error::io(&folder))?;
        Ok(Staging {
            target: lock.target().to_owned(),
            overwrite,
            folder,
            writer: Writer::start(),
            lock,
        })
    }

    /// Where temporary files go: the disk that has room for the run.
    pub fn scratch(&self) -> &Path {
        &self.folder
    }

    /// Publishing would delete an input that lies within the folder being replaced.
    pub fn refuse_to_replace(&self, input: &Path) -> Result<(), Error> {
        match fs::canonicalize(input).is_ok_and(|input| input.starts_with(&self.target)) {
            true => Err(Error::at(
                input,
                "this run reads it, so it cannot also replace it; choose another --out",
            )),
            false => Ok(()),
        }
    }

    /// Writes a file of the run. `path` has `/` between its parts.
    pub fn write(&self, path: String, contents: impl Into<Contents>) -> Result<OutputFile, Error> {
        let contents = contents.into();
        let (bytes, blake3) =
            (contents.bytes().len() as u64, blake3::hash(contents.bytes()).to_string());
        self.writer
            .order(Order::Write(self.folder.join(&path), contents))
            .map_err(Error::io(&self.target))?;
        Ok(OutputFile { path, bytes, blake3, rows: None, accounts: None })
    }

    pub fn remove(&self, file: &OutputFile) -> Result<(), Error> {
        self.writer
            .order(Order::Remove(self.folder.join(&file.path)))
            .map_err(Error::io(&self.target))
    }

    /// Takes in a file that is already safe on disk, and leaves it where it was too.
    pub fn adopt(&self, from: &Path, path: &str) -> Result<(), Error> {
        let to = self.folder.join(path);
        let copy = |_| fs::copy(from, &to).and_then(|_| File::open(&to)?.sync_all());
        fs::create_dir_all(to.parent().unwrap_or(&to))
            .and_then(|()| fs::hard_link(from, &to).or_else(copy))
            .map_err(Error::io(from))
    }

    pub fn publish(self, manifest: &Manifest, progress: &dyn Progress) -> Result<(), Error> {
        self.write(MANIFEST_FILE.to_owned(), manifest.sealed())?;
        self.commit(progress)
    }

    /// Puts the folder in its place, once all that was written is on disk.
    pub fn commit(mut self, progress: &dyn Progress) -> Result<(), Error> {
        self.writer
            .finish()
            .and_then(|()| sync_folders(&self.folder))
            .map_err(Error::io(&self.target))?;
        if progress.is_cancelled() {
            return Err(Error::Interrupted);
        }
        let replaces = check_target(&self.target, self.overwrite)
            .map_err(|cause| Error::at(&self.target, cause))?;
        let moved = if replaces { self.replace() } else { self.move_in() };
        moved
            .and_then(|()| sync_folder(self.target.parent().unwrap_or(&self.target)))
            .map_err(Error::io(&self.target))
    }

    fn move_in(&self) -> io::Result<()> {
        // Not every system renames over an empty folder.
        _ = fs::remove_dir(&self.target);
        fs::rename(&self.folder, &self.target)
    }

    /// Where the two cannot be exchanged at once, the next run puts back an old folder that a kill
    /// left aside.
    fn replace(&self) -> io::Result<()> {
        exchange(&self.folder, &self.target).or_else(|_| {
            fs::rename(&self.target, self.lock.old_folder())?;
            fs::rename(&self.folder, &self.target)
        })
    }
}

/// Whether there is a run to replace.
fn check_target(target: &Path, overwrite: bool) -> Result<bool, &'static str> {
    let is_empty = fs::read_dir(target).is_ok_and(|mut entries| entries.next().is_none());
    if is_empty || target.symlink_metadata().is_err() {
        return Ok(false);
    }
    match (Manifest::marks(target), overwrite) {
        (true, true) => Ok(true),
        (true, false) => {
            Err("a run folder already exists there; choose another --out, or pass --overwrite")
        }
        (false, _) => Err(
            "it already exists and is not a run folder, so even --overwrite will not replace it; choose another --out",
        ),
    }
}

#[cfg(any(target_os = "linux", target_vendor = "apple"))]
fn exchange(left: &Path, right: &Path) -> io::Result<()> {
    use rustix::fs::{CWD, RenameFlags, renameat_with};
    Ok(renameat_with(CWD, left, CWD, right, RenameFlags::EXCHANGE)?)
}

#[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
fn exchange(_: &Path, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// A file is safe only once every folder above it has its name on disk too.
fn sync_folders(folder: &Path) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if entry.file_type()?.is_dir() {
            sync_folders(&entry.path())?;
        }
    }
    sync_folder(folder)
}

fn sync_folder(folder: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
}
