//! Numbers, texts and columns as bytes, for the time that they spend outside memory.

use super::record::{put_number, put_text, take_number, take_text};
use crate::Fault;

/// How a column is stored.
const ABSENT: u8 = 0;
/// Equal differences, as regular stamps, line numbers and a constant tariff have.
const PROGRESSION: u8 = 1;
const NARROW: u8 = 2;
const WIDE: u8 = 3;

pub fn put_count(count: usize, out: &mut Vec<u8>) {
    put_number(count as i64, out);
}

pub fn take_count(rest: &mut &[u8]) -> usize {
    take_number(rest) as usize
}

pub fn put_list<T>(items: &[T], out: &mut Vec<u8>, put: impl Fn(&T, &mut Vec<u8>)) {
    put_count(items.len(), out);
    items.iter().for_each(|item| put(item, out));
}

pub fn take_list<T>(rest: &mut &[u8], take: impl Fn(&mut &[u8]) -> T) -> Vec<T> {
    (0..take_count(rest)).map(|_| take(rest)).collect()
}

pub fn put_fault(fault: &Fault, out: &mut Vec<u8>) {
    put_text(&fault.reason, out);
    put_text(&fault.message, out);
}

pub fn take_fault(rest: &mut &[u8]) -> Fault {
    Fault { reason: take_text(rest).to_owned().into(), message: take_text(rest).to_owned() }
}

pub fn put_column(cells: &[i64], out: &mut Vec<u8>) {
    let Some(first) = cells.first() else { return out.push(ABSENT) };
    let step = cells.get(1).map_or(0, |second| second.wrapping_sub(*first));
    if cells.windows(2).all(|pair| pair[1].wrapping_sub(pair[0]) == step) {
        out.push(PROGRESSION);
        put_number(*first, out);
        put_number(step, out);
    } else if u32::try_from(cells.iter().fold(0, |all, cell| all | cell)).is_ok() {
        out.push(NARROW);
        put_each(cells, out, |cell| (cell as u32).to_le_bytes());
    } else {
        out.push(WIDE);
        put_each(cells, out, i64::to_le_bytes);
    }
}

fn put_each<const N: usize>(cells: &[i64], out: &mut Vec<u8>, bytes: impl Fn(i64) -> [u8; N]) {
    let start = out.len();
    out.resize(start + cells.len() * N, 0);
    for (place, cell) in out[start..].as_chunks_mut::<N>().0.iter_mut().zip(cells) {
        *place = bytes(*cell);
    }
}

/// Adds a column's cells to `into`, after the `before` rows that it may lack.
pub fn take_column(rest: &mut &[u8], rows: usize, before: usize, into: &mut Vec<i64>) {
    let kind = rest.split_off_first().copied().unwrap_or(ABSENT);
    if kind == ABSENT {
        return into.resize(if into.is_empty() { 0 } else { before + rows }, crate::EMPTY);
    }
    into.resize(before, crate::EMPTY);
    match kind {
        PROGRESSION => {
            let (first, step) = (take_number(rest), take_number(rest));
            into.extend((0..rows as i64).map(|row| first.wrapping_add(step.wrapping_mul(row))));
        }
        NARROW => {
            into.extend(take_each(rest, rows).iter().map(|it| u32::from_le_bytes(*it) as i64))
        }
        _ => into.extend(take_each(rest, rows).iter().map(|it| i64::from_le_bytes(*it))),
    }
}

fn take_each<'a, const N: usize>(rest: &mut &'a [u8], rows: usize) -> &'a [[u8; N]] {
    rest.split_off(..rows * N).unwrap_or_default().as_chunks().0
}
