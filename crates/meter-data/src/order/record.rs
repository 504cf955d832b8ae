//! A row as bytes, for the time that it spends on disk being sorted.
//!
//! A record is its length, its account, its origin, a cell for each field of its run's [`Shape`],
//! and its fault.

use crate::{EMPTY, Fault, Origin, Rows};

const LENGTH_BYTES: usize = 4;

/// The fields that have cells in some batch of rows.
#[derive(Clone, Debug, Default)]
pub(super) struct Shape {
    fields: usize,
    numbers: Vec<usize>,
    texts: Vec<usize>,
}

impl Shape {
    pub fn of<'a>(batches: impl Iterator<Item = &'a Rows> + Clone) -> Shape {
        let fields = batches.clone().next().map_or(0, |rows| rows.numbers.len());
        let any = |has: &dyn Fn(&Rows) -> bool| batches.clone().any(has);
        Shape {
            fields,
            numbers: (0..fields).filter(|f| any(&|rows| !rows.numbers[*f].is_empty())).collect(),
            texts: (0..fields).filter(|f| any(&|rows| !rows.texts[*f].is_empty())).collect(),
        }
    }

    pub fn write(&self, rows: &Rows, row: usize, out: &mut Vec<u8>) {
        framed(out, |out| self.write_cells(rows, row, out));
    }

    #[inline]
    fn write_cells(&self, rows: &Rows, row: usize, out: &mut Vec<u8>) {
        put_text(rows.accounts.get(row), out);
        out.extend_from_slice(&rows.origins[row].0.to_le_bytes());
        for field in &self.numbers {
            put_number(rows.numbers[*field].get(row).copied().unwrap_or(EMPTY), out);
        }
        for field in &self.texts {
            put_text(rows.text(*field, row), out);
        }
        if let Some(fault) = rows.fault(row) {
            put_text(&fault.reason, out);
            put_text(&fault.message, out);
        }
    }
}

/// Adds a record: its length, then whatever `write` adds.
#[inline]
pub fn framed(out: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>)) {
    let start = out.len();
    out.extend_from_slice(&[0; LENGTH_BYTES]);
    write(out);
    let length = (out.len() - start) as u32;
    out[start..start + LENGTH_BYTES].copy_from_slice(&length.to_le_bytes());
}

/// Takes the first record, without its length.
#[inline]
pub fn unframed<'a>(bytes: &mut &'a [u8]) -> &'a [u8] {
    let record = first(bytes);
    *bytes = &bytes[record.len()..];
    &record[LENGTH_BYTES..]
}

/// The record at the start of `bytes`.
#[inline]
pub(super) fn first(bytes: &[u8]) -> &[u8] {
    let length =
        bytes.first_chunk::<LENGTH_BYTES>().map_or(0, |length| u32::from_le_bytes(*length));
    &bytes[..length as usize]
}

#[inline]
pub(super) fn account(record: &[u8]) -> &[u8] {
    take_bytes(&mut &record[LENGTH_BYTES..])
}

/// Rows being put together again from records of several shapes.
pub(super) struct Assembly {
    rows: Rows,
    texts: Vec<usize>,
}

impl Assembly {
    pub fn new<'a>(shapes: impl Iterator<Item = &'a Shape>, count: usize) -> Assembly {
        let (mut rows, mut texts) = (Rows::default(), Vec::new());
        for shape in shapes {
            rows.numbers.resize(shape.fields.max(rows.numbers.len()), Vec::new());
            shape.numbers.iter().for_each(|field| rows.numbers[*field].resize(count, EMPTY));
            texts.extend(&shape.texts);
        }
        rows.texts.resize(rows.numbers.len(), Default::default());
        rows.origins.reserve(count);
        texts.sort_unstable();
        texts.dedup();
        Assembly { rows, texts }
    }

    pub fn push(&mut self, record: &[u8], shape: &Shape) {
        let (rows, rest) = (&mut self.rows, &mut &record[LENGTH_BYTES..]);
        let row = rows.len();
        rows.accounts.push(take_text(rest));
        let origin = rest.split_off(..8).and_then(<[u8]>::first_chunk).unwrap_or(&[0; 8]);
        rows.origins.push(Origin(u64::from_le_bytes(*origin)));
        for field in &shape.numbers {
            rows.numbers[*field][row] = take_number(rest);
        }
        for field in &self.texts {
            rows.texts[*field].push(if shape.texts.contains(field) { take_text(rest) } else { "" });
        }
        if !rest.is_empty() {
            let reason = take_text(rest).to_owned().into();
            rows.faults.push((row, Fault { reason, message: take_text(rest).to_owned() }));
        }
    }

    pub fn finish(self) -> Rows {
        self.rows
    }
}

/// Zigzag, moved up by one so that [`EMPTY`], the commonest cell, wraps round to a single byte.
#[inline]
pub fn put_number(number: i64, out: &mut Vec<u8>) {
    put_varint((((number << 1) ^ (number >> 63)) as u64).wrapping_add(1), out);
}

#[inline]
pub fn take_number(rest: &mut &[u8]) -> i64 {
    let zigzag = take_varint(rest).wrapping_sub(1);
    (zigzag >> 1) as i64 ^ -((zigzag & 1) as i64)
}

#[inline]
pub fn put_text(text: &str, out: &mut Vec<u8>) {
    put_varint(text.len() as u64, out);
    out.extend_from_slice(text.as_bytes());
}

#[inline]
fn take_bytes<'a>(rest: &mut &'a [u8]) -> &'a [u8] {
    let length = take_varint(rest) as usize;
    rest.split_off(..length).unwrap_or_default()
}

#[inline]
pub fn take_text<'a>(rest: &mut &'a [u8]) -> &'a str {
    std::str::from_utf8(take_bytes(rest)).expect("a record holds the text that was put in it")
}

/// Seven bits a byte, with the count of bytes in the trailing zeros of the first, so that no loop
/// depends on the number. A first byte of zero is followed by all 64 bits.
#[inline]
fn put_varint(value: u64, out: &mut Vec<u8>) {
    let bytes = (value | 1).ilog2() / 7 + 1;
    if bytes > u64::BITS / 8 {
        out.push(0);
        return out.extend_from_slice(&value.to_le_bytes());
    }
    let end = out.len() + bytes as usize;
    out.extend_from_slice(&((value << 1 | 1) << (bytes - 1)).to_le_bytes());
    out.truncate(end);
}

#[inline]
fn take_varint(rest: &mut &[u8]) -> u64 {
    let word = first_word(rest);
    let bytes = (word as u8).trailing_zeros() + 1;
    let value = match bytes > u64::BITS / 8 {
        true => first_word(rest.get(1..).unwrap_or_default()),
        false => word << (u64::BITS - 8 * bytes) >> (u64::BITS - 7 * bytes),
    };
    *rest = rest.get(bytes as usize..).unwrap_or_default();
    value
}

#[inline]
fn first_word(bytes: &[u8]) -> u64 {
    let short = || bytes.iter().rfold(0, |word, byte| word << 8 | u64::from(*byte));
    bytes.first_chunk().map_or_else(short, |word| u64::from_le_bytes(*word))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_of_every_length_come_back() {
        let edges = (0..63).flat_map(|bit| [(1 << bit) - 1, 1 << bit, -(1 << bit)]);
        let numbers: Vec<i64> = edges.chain([i64::MAX, EMPTY + 1, EMPTY]).collect();
        for count in 1..=numbers.len() {
            let mut bytes = Vec::new();
            numbers[..count].iter().for_each(|number| put_number(*number, &mut bytes));
            let rest = &mut &bytes[..];
            assert_eq!((0..count).map(|_| take_number(rest)).collect::<Vec<_>>(), numbers[..count]);
            assert!(rest.is_empty());
        }
    }
}
