//! Putting files on disk from a thread of their own, so that no worker waits for the disk.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::sync::{Mutex, PoisonError};
use std::thread::{self, JoinHandle};

/// It bounds the memory held by files that are not yet written.
const WAITING_FILES_MAX: usize = 6;
/// What direct writes need their memory and their length to be a multiple of.
const BLOCK_BYTES: usize = 4096;
const DIRECT_BYTES_MIN: usize = 256 * 1024;

/// A file's bytes, placed in memory so that they can go straight to the disk.
pub(crate) struct Contents {
    buffer: Vec<u8>,
    start: usize,
}

impl Contents {
    pub fn with_capacity(bytes: usize) -> Contents {
        let mut buffer: Vec<u8> = Vec::with_capacity(bytes + 2 * BLOCK_BYTES);
        let start = buffer.as_ptr().addr().wrapping_neg() % BLOCK_BYTES;
        buffer.resize(start, 0);
        Contents { buffer, start }
    }

    /// To append to.
    pub fn buffer(&mut self) -> &mut Vec<u8> {
        &mut self.buffer
    }

    pub fn bytes(&self) -> &[u8] {
        &self.buffer[self.start..]
    }
}

impl From<String> for Contents {
    fn from(text: String) -> Contents {
        Contents { buffer: text.into_bytes(), start: 0 }
    }
}

pub(super) enum Order {
    Write(PathBuf, Contents),
    Remove(PathBuf),
}

/// Carries out orders in turn, until one fails.
pub(super) struct Writer {
    orders: Option<SyncSender<Order>>,
    thread: Mutex<Option<JoinHandle<io::Result<()>>>>,
}

impl Writer {
    pub fn start() -> Writer {
        let (orders, waiting) = sync_channel::<Order>(WAITING_FILES_MAX);
        let thread = thread::spawn(move || waiting.into_iter().try_for_each(Order::carry_out));
        Writer { orders: Some(orders), thread: Mutex::new(Some(thread)) }
    }

    /// An error is that of an earlier order. One caller gets it; the others learn of it at the end.
    pub fn order(&self, order: Order) -> io::Result<()> {
        match self.orders.as_ref().map(|orders| orders.send(order)) {
            Some(Ok(())) => Ok(()),
            _ => self.join().unwrap_or(Ok(())),
        }
    }

    /// Returns once every file is safe on disk.
    pub fn finish(&mut self) -> io::Result<()> {
        self.orders = None;
        self.join().unwrap_or_else(|| Err(io::Error::other("a file could not be written")))
    }

    fn join(&self) -> Option<io::Result<()>> {
        let thread = self.thread.lock().unwrap_or_else(PoisonError::into_inner).take()?;
        Some(thread.join().unwrap_or_else(|_| Err(io::Error::other("the writing thread failed"))))
    }
}

impl Drop for Writer {
    /// Nothing may still be writing when the unpublished folder is removed.
    fn drop(&mut self) {
        _ = self.finish();
    }
}

impl Order {
    fn carry_out(self) -> io::Result<()> {
        let (path, mut contents) = match self {
            Order::Remove(path) => return fs::remove_file(path),
            Order::Write(path, contents) => (path, contents),
        };
        fs::create_dir_all(path.parent().unwrap_or(&path))?;
        let length = contents.bytes().len();
        if length >= DIRECT_BYTES_MIN {
            contents.buffer.resize(contents.start + length.next_multiple_of(BLOCK_BYTES), 0);
            // Not every file system can, and any real fault will show again below.
            if let Ok(file) = write_direct(&path, contents.bytes()) {
                return file.set_len(length as u64).and_then(|()| file.sync_all());
            }
        }
        let mut file = File::create(path)?;
        file.write_all(&contents.bytes()[..length])?;
        file.sync_all()
    }
}

/// The file must reach the disk before the run is published anyway, and copying it through the
/// system's cache on the way costs more than encoding it.
#[cfg(target_os = "linux")]
fn write_direct(path: &Path, blocks: &[u8]) -> io::Result<File> {
    use std::os::unix::fs::OpenOptionsExt;
    let direct = rustix::fs::OFlags::DIRECT.bits() as i32;
    let mut file =
        File::options().write(true).create(true).truncate(true).custom_flags(direct).open(path)?;
    file.write_all(blocks).map(|()| file)
}

#[cfg(not(target_os = "linux"))]
fn write_direct(_: &Path, _: &[u8]) -> io::Result<File> {
    Err(io::ErrorKind::Unsupported.into())
}
