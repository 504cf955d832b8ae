//! From the paths that a user gives to the files that they hold.

use std::fs;
use std::path::{Path, PathBuf};

use super::limits::FOLDER_DEPTH_MAX;
use crate::Error;

/// Every file under `paths`: the paths in the order given, each folder in natural name order.
pub fn files(paths: &[PathBuf]) -> Result<Vec<PathBuf>, Error> {
    let mut found = Vec::new();
    for path in paths {
        let before = found.len();
        visit(path, 0, &mut found)?;
        if found.len() == before {
            return Err(Error::input(path, "holds no files; expected Parquet, CSV or xlsx"));
        }
    }
    Ok(found)
}

fn visit(path: &Path, depth: usize, found: &mut Vec<PathBuf>) -> Result<(), Error> {
    let metadata = fs::metadata(path).map_err(Error::io(path))?;
    if metadata.is_file() {
        found.push(path.to_owned());
        return Ok(());
    }
    if let Some(message) = refusal(path, metadata.is_dir(), depth) {
        return Err(Error::input(path, message));
    }
    let mut entries = fs::read_dir(path)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>, _>>())
        .map_err(Error::io(path))?;
    entries.retain(|entry| !is_bookkeeping(&name_of(entry)));
    entries.sort_by_cached_key(|entry| (natural_key(&name_of(entry)), entry.clone()));
    entries.iter().try_for_each(|entry| visit(entry, depth + 1, found))
}

fn refusal(path: &Path, is_folder: bool, depth: usize) -> Option<&'static str> {
    match name_of(path).as_str() {
        _ if !is_folder => Some("is a pipe or a device, which cannot be read twice; pass a file"),
        _ if depth > FOLDER_DEPTH_MAX => Some("lies too many folders deep; look for a link loop"),
        "_temporary" => Some("shows that a job is still writing here; wait for it, or remove this"),
        "_delta_log" => Some("marks a Delta table, which keeps deleted rows; export it to Parquet"),
        _ => None,
    }
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// What writers and desktops leave beside data.
fn is_bookkeeping(name: &str) -> bool {
    const NAMES: [&str; 6] =
        ["_SUCCESS", "_metadata", "_common_metadata", "Thumbs.db", "desktop.ini", "__MACOSX"];
    const PREFIXES: [&str; 4] = [".", "~$", "_started_", "_committed_"];
    NAMES.contains(&name)
        || PREFIXES.iter().any(|prefix| name.starts_with(prefix))
        || name.ends_with(".crc")
}

/// A key under which `part-2` sorts before `part-10`: each run of digits is led by its length.
fn natural_key(name: &str) -> Vec<u8> {
    let mut key = Vec::new();
    for run in name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        if run[0].is_ascii_digit() {
            let digits = &run[run.iter().take_while(|digit| **digit == b'0').count()..];
            key.extend([b'0', digits.len() as u8]);
            key.extend(digits);
        } else {
            key.extend(run);
        }
    }
    key
}

/// The `key=value` folders above a file, nearest first, as Hive-style writers make them.
pub fn partitions(file: &Path) -> Vec<(String, String)> {
    let partition = |folder| {
        let name = name_of(folder);
        let (key, value) = name.split_once('=')?;
        let value = if value == "__HIVE_DEFAULT_PARTITION__" { "" } else { value };
        Some((unescape(key), unescape(value)))
    };
    file.ancestors().skip(1).filter_map(partition).collect()
}

fn unescape(text: &str) -> String {
    let mut parts = text.split('%');
    let mut bytes = parts.next().unwrap_or_default().as_bytes().to_vec();
    for part in parts {
        match part.get(..2).and_then(|hex| u8::from_str_radix(hex, 16).ok()) {
            Some(byte) => bytes.extend([byte].into_iter().chain(part[2..].bytes())),
            None => bytes.extend([b'%'].into_iter().chain(part.bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
