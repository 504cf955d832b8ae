//! Sorting a table of any size by account, through a temporary file.
//!
//! Groups of pieces are sorted in memory and written out as runs, each with a mark every few
//! records. The marks are an even sample of the accounts, so they also give the bounds of pieces
//! of about equal size, and each such piece is one short read from every run.

use std::cmp::Ordering;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::record::{self, Assembly, Shape};
use super::spill::Spill;
use super::{account_order, bytes_order};
use crate::{Error, Pieces, Rows, Texts};

const PIECES_A_RUN: usize = 2;
const RECORDS_A_MARK: usize = 128;
const MARKS_A_PIECE: usize = 512;
/// A small table gets smaller pieces, so that several threads can load it.
const PIECES_MIN: usize = 8;

/// A table in the order of its accounts.
pub struct Sorted {
    spill: Spill,
    runs: Vec<Run>,
    /// The last account of each piece but the final one.
    bounds: Vec<String>,
    files: Vec<PathBuf>,
}

struct Run {
    shape: Shape,
    marked_accounts: Texts,
    /// Where each marked record begins in the file, and where the run ends.
    offsets: Vec<u64>,
}

impl Sorted {
    /// Reads each piece of the table through `load`, which may leave rows out or give up. The
    /// temporary file in `scratch` has no name, so nothing outlives it.
    pub fn new<E: From<Error> + Send>(
        table: &dyn Pieces,
        scratch: &Path,
        load: impl Fn(usize) -> Result<Rows, E> + Sync,
    ) -> Result<Sorted, E> {
        let spill = Spill::new(scratch)?;
        let pieces: Vec<usize> = (0..table.count()).collect();
        let runs = pieces.par_chunks(PIECES_A_RUN).with_max_len(1).map(|pieces| {
            let batches: Result<Vec<Rows>, E> = pieces.iter().map(|at| load(*at)).collect();
            Ok(Run::write(batches?, &spill)?)
        });
        let runs = runs.collect::<Result<Vec<Run>, E>>()?;
        Ok(Sorted { bounds: bounds(&runs), spill, runs, files: table.files().to_vec() })
    }
}

fn bounds(runs: &[Run]) -> Vec<String> {
    let mut marks: Vec<&str> = runs.iter().flat_map(|run| run.marked_accounts.iter()).collect();
    marks.par_sort_unstable_by(|left, right| account_order(left, right));
    let step = (marks.len() / PIECES_MIN).clamp(MARKS_A_PIECE / PIECES_MIN, MARKS_A_PIECE);
    let spaced = marks.into_iter().skip(step).step_by(step);
    let mut bounds: Vec<String> = spaced.map(str::to_owned).collect();
    bounds.dedup();
    bounds
}

impl Pieces for Sorted {
    fn count(&self) -> usize {
        self.bounds.len() + 1
    }

    fn load(&self, piece: usize) -> Result<Rows, Error> {
        let after = piece.checked_sub(1).map(|before| self.bounds[before].as_str());
        let up_to = self.bounds.get(piece).map(String::as_str);
        let wanted = |account: &[u8]| {
            after.is_none_or(|after| bytes_order(account, after.as_bytes()).is_gt())
                && up_to.is_none_or(|last| bytes_order(account, last.as_bytes()).is_le())
        };
        let mut records = Records::default();
        for (index, run) in self.runs.iter().enumerate() {
            let start = records.bytes.len();
            self.spill.read(run.span(after, up_to), &mut records.bytes)?;
            records.index_from(start, index, wanted);
        }
        records.sort();
        let mut rows = Assembly::new(self.runs.iter().map(|run| &run.shape), records.entries.len());
        for entry in &records.entries {
            rows.push(records.record(entry), &self.runs[entry.run()].shape);
        }
        Ok(rows.finish())
    }

    fn files(&self) -> &[PathBuf] {
        &self.files
    }
}

impl Run {
    fn write(batches: Vec<Rows>, spill: &Spill) -> Result<Run, Error> {
        let (shape, mut records) = (Shape::of(batches.iter()), Records::default());
        for rows in batches {
            (0..rows.len()).for_each(|row| shape.write(&rows, row, &mut records.bytes));
        }
        records.index_from(0, 0, |_| true);
        records.sort();
        let mut sorted = Vec::with_capacity(records.bytes.len());
        let (mut marked_accounts, mut offsets) = (Texts::default(), Vec::new());
        for entries in records.entries.chunks(RECORDS_A_MARK) {
            marked_accounts
                .push(&String::from_utf8_lossy(record::account(records.record(&entries[0]))));
            offsets.push(sorted.len() as u64);
            entries.iter().for_each(|entry| sorted.extend_from_slice(records.record(entry)));
        }
        offsets.push(sorted.len() as u64);
        let start = spill.append(&sorted)?;
        offsets.iter_mut().for_each(|offset| *offset += start);
        Ok(Run { shape, marked_accounts, offsets })
    }

    /// The bytes between marks that hold every account after `after` and up to `up_to`.
    fn span(&self, after: Option<&str>, up_to: Option<&str>) -> (u64, u64) {
        let marks = &self.marked_accounts;
        let first = after.map_or(0, |after| marks.count_up_to(after).saturating_sub(1));
        let end = up_to.map_or(marks.len(), |last| marks.count_up_to(last));
        (self.offsets[first], self.offsets[end])
    }
}

impl Texts {
    /// How many of these accounts, which are in order, come no later than `account`.
    pub fn count_up_to(&self, account: &str) -> usize {
        let (mut low, mut high) = (0, self.len());
        while low < high {
            let middle = low.midpoint(high);
            match account_order(self.get(middle), account) {
                Ordering::Greater => high = middle,
                _ => low = middle + 1,
            }
        }
        low
    }
}

/// Records end to end, and an entry for each by which to sort them.
#[derive(Default)]
struct Records {
    bytes: Vec<u8>,
    entries: Vec<Entry>,
}

struct Entry {
    /// The account's length and first bytes, which settle most comparisons.
    prefix: [u64; 2],
    /// The run in the high bits, the record's offset in the low ones.
    place: u64,
}

impl Entry {
    const PREFIX_BYTES: usize = 15;
    const OFFSET_BITS: u32 = 40;

    fn new(account: &[u8], run: usize, offset: usize) -> Entry {
        let mut bytes = [0; 16];
        // Past 254 the length no longer fits, and it must not be outweighed by the bytes.
        if let Ok(length @ ..=254) = u8::try_from(account.len()) {
            let kept = account.len().min(Entry::PREFIX_BYTES);
            bytes[0] = length;
            bytes[1..=kept].copy_from_slice(&account[..kept]);
        } else {
            bytes[0] = u8::MAX;
        }
        let prefix = u128::from_be_bytes(bytes);
        let place = (run as u64) << Entry::OFFSET_BITS | offset as u64;
        Entry { prefix: [(prefix >> 64) as u64, prefix as u64], place }
    }

    fn key(&self) -> u128 {
        u128::from(self.prefix[0]) << 64 | u128::from(self.prefix[1])
    }

    fn is_whole(&self) -> bool {
        (self.prefix[0] >> 56) as usize <= Entry::PREFIX_BYTES
    }

    fn run(&self) -> usize {
        (self.place >> Entry::OFFSET_BITS) as usize
    }

    fn offset(&self) -> usize {
        (self.place & ((1 << Entry::OFFSET_BITS) - 1)) as usize
    }
}

impl Records {
    fn index_from(&mut self, mut offset: usize, run: usize, wanted: impl Fn(&[u8]) -> bool) {
        while offset < self.bytes.len() {
            let record = record::first(&self.bytes[offset..]);
            let account = record::account(record);
            if wanted(account) {
                self.entries.push(Entry::new(account, run, offset));
            }
            offset += record.len();
        }
    }

    fn record(&self, entry: &Entry) -> &[u8] {
        record::first(&self.bytes[entry.offset()..])
    }

    fn sort(&mut self) {
        let account = |entry: &Entry| record::account(record::first(&self.bytes[entry.offset()..]));
        self.entries.sort_unstable_by_key(Entry::key);
        let ties = self.entries.chunk_by_mut(|left, right| left.prefix == right.prefix);
        for tied in ties.filter(|tied| !tied[0].is_whole()) {
            tied.sort_unstable_by(|left, right| bytes_order(account(left), account(right)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{EMPTY, Fault, Origin};

    struct Made(Vec<Rows>);

    impl Pieces for Made {
        fn count(&self) -> usize {
            self.0.len()
        }
        fn load(&self, piece: usize) -> Result<Rows, Error> {
            Ok(self.0[piece].clone())
        }
        fn files(&self) -> &[PathBuf] {
            &[]
        }
    }

    /// Ids that differ only past the prefix, very long ones, and columns that only some pieces have.
    fn piece(index: usize, rows: u64) -> Rows {
        let mut piece = Rows::new(3);
        for row in 0..rows {
            let n = (row * 7919 + index as u64 * 104_729) % 50_021;
            let padding = "x".repeat([0, 0, 0, 20, 260 + n as usize % 3][n as usize % 5]);
            piece.accounts.push(&format!("{padding}{n}"));
            piece.origins.push(Origin::new(index, row));
            piece.numbers[0].push([EMPTY, -(n as i64), i64::MAX][n as usize % 3]);
            if index.is_multiple_of(3) {
                piece.numbers[1].push(n as i64);
                piece.texts[2].push(&format!("ñ{n}"));
            }
            if n.is_multiple_of(1000) {
                piece.faults.push((row as usize, Fault::new("bad", n.to_string())));
            }
        }
        piece
    }

    fn contents(table: &dyn Pieces) -> Vec<(String, Origin, String)> {
        let describe = |rows: &Rows, row| {
            let cells =
                (rows.number(0, row), rows.number(1, row), rows.text(2, row), rows.fault(row));
            (rows.accounts.get(row).to_owned(), rows.origins[row], format!("{cells:?}"))
        };
        let pieces = (0..table.count()).map(|piece| table.load(piece).unwrap());
        pieces.flat_map(|rows| (0..rows.len()).map(move |row| describe(&rows, row))).collect()
    }

    #[test]
    fn every_row_comes_back_whole_and_in_order() {
        let table = Made(
            [30_000, 0, 45_000, 1, 70_000].iter().enumerate().map(|(i, n)| piece(i, *n)).collect(),
        );
        let sorted = Sorted::new(&table, &std::env::temp_dir(), |piece| table.load(piece)).unwrap();
        assert!(sorted.count() > 2);
        let (mut got, mut expected) = (contents(&sorted), contents(&table));
        assert!(got.is_sorted_by(|left, right| account_order(&left.0, &right.0).is_le()));
        got.sort();
        expected.sort();
        assert!(got == expected);
    }

    #[test]
    fn a_table_without_pieces_has_no_rows() {
        let table = Made(Vec::new());
        let sorted = Sorted::new(&table, &std::env::temp_dir(), |piece| table.load(piece)).unwrap();
        assert!(contents(&sorted).is_empty());
    }
}
