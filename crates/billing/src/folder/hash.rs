//! BLAKE3 hashes of files. The hash is a tree, so every core can take a part of a large file.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use blake3::hazmat::{self, ChainingValue, HasherExt, Mode};

const PART_BYTES_MAX: u64 = 16 << 20;

/// A file's hash in hexadecimal, and its size.
pub(crate) fn hash_file(path: &Path) -> io::Result<(String, u64)> {
    let bytes = path.metadata()?.len();
    let hash = match bytes <= PART_BYTES_MAX {
        true => read(path, 0..bytes)?.finalize(),
        false => {
            let (left, right) = halves(path, 0..bytes)?;
            hazmat::merge_subtrees_root(&left, &right, Mode::Hash)
        }
    };
    Ok((hash.to_string(), bytes))
}

fn halves(path: &Path, bytes: Range<u64>) -> io::Result<(ChainingValue, ChainingValue)> {
    let middle = bytes.start + hazmat::left_subtree_len(bytes.end - bytes.start);
    let (left, right) =
        rayon::join(|| subtree(path, bytes.start..middle), || subtree(path, middle..bytes.end));
    Ok((left?, right?))
}

fn subtree(path: &Path, bytes: Range<u64>) -> io::Result<ChainingValue> {
    if bytes.end - bytes.start <= PART_BYTES_MAX {
        return Ok(read(path, bytes)?.finalize_non_root());
    }
    let (left, right) = halves(path, bytes)?;
    Ok(hazmat::merge_subtrees_non_root(&left, &right, Mode::Hash))
}

fn read(path: &Path, bytes: Range<u64>) -> io::Result<blake3::Hasher> {
    let (mut file, mut hasher, length) =
        (File::open(path)?, blake3::Hasher::new(), bytes.end - bytes.start);
    file.seek(SeekFrom::Start(bytes.start))?;
    hasher.set_input_offset(bytes.start).update_reader(file.take(length))?;
    match hasher.count() == length {
        true => Ok(hasher),
        false => Err(io::Error::other("it became shorter while it was being read")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_parts_give_the_hash_of_the_whole() {
        let file = tempfile::NamedTempFile::new().unwrap();
        for bytes in [0, 5, PART_BYTES_MAX + 1, 2 * PART_BYTES_MAX + 1025] {
            let contents = b"thirteen byte".repeat(bytes as usize / 13 + 1);
            let contents = &contents[..bytes as usize];
            std::fs::write(&file, contents).unwrap();
            assert_eq!(
                hash_file(file.path()).unwrap(),
                (blake3::hash(contents).to_string(), bytes)
            );
        }
    }
}
