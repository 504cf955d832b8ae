//! Some rows of a batch as bytes, for their journey to the machine that bills their accounts.

use super::codec::{
    put_column, put_count, put_fault, put_list, take_column, take_count, take_fault,
};
use super::record::{put_text, take_text};
use crate::{Origin, Rows};

impl Rows {
    /// Writes these rows, a column at a time. [`Rows::unpack`] reads them.
    pub fn pack(&self, rows: &[usize], out: &mut Vec<u8>) {
        let account = |row: &usize| self.accounts.get(*row);
        let runs: Vec<_> = rows.chunk_by(|left, right| account(left) == account(right)).collect();
        put_list(&runs, out, |run, out| {
            put_text(account(&run[0]), out);
            put_count(run.len(), out);
        });
        let origins: Vec<i64> = rows.iter().map(|row| self.origins[*row].0 as i64).collect();
        put_column(&origins, out);
        put_count(self.numbers.len(), out);
        for (numbers, texts) in self.numbers.iter().zip(&self.texts) {
            let cells: Vec<i64> = rows.iter().filter_map(|at| numbers.get(*at).copied()).collect();
            put_column(&cells, out);
            let with_text = if texts.is_empty() { &[] } else { rows };
            put_list(with_text, out, |row, out| put_text(texts.get(*row), out));
        }
        let fault = |(at, row): (usize, &usize)| Some((at, self.fault(*row)?));
        let faults: Vec<_> = rows.iter().enumerate().filter_map(fault).collect();
        put_list(&faults, out, |(at, fault), out| {
            put_count(*at, out);
            put_fault(fault, out);
        });
    }

    /// Adds rows that [`Rows::pack`] wrote. The caller answers for the bytes being those.
    pub fn unpack(&mut self, mut bytes: &[u8]) {
        let (rest, before) = (&mut bytes, self.len());
        for _ in 0..take_count(rest) {
            let account = take_text(rest);
            (0..take_count(rest)).for_each(|_| self.accounts.push(account));
        }
        let (rows, mut origins) = (self.accounts.len() - before, Vec::new());
        take_column(rest, rows, 0, &mut origins);
        self.origins.extend(origins.into_iter().map(|origin| Origin(origin as u64)));
        let fields = take_count(rest);
        self.numbers.resize(fields, Vec::new());
        self.texts.resize(fields, Default::default());
        for (numbers, texts) in self.numbers.iter_mut().zip(&mut self.texts) {
            take_column(rest, rows, before, numbers);
            let count = take_count(rest);
            if count > 0 || !texts.is_empty() {
                (texts.len()..before + rows - count).for_each(|_| texts.push(""));
                (0..count).for_each(|_| texts.push(take_text(rest)));
            }
        }
        for _ in 0..take_count(rest) {
            self.faults.push((before + take_count(rest), take_fault(rest)));
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::{EMPTY, Fault, Origin, Rows};

    fn batch(file: usize, accounts: &[&str]) -> Rows {
        let mut rows = Rows::new(2);
        for (row, account) in accounts.iter().enumerate() {
            rows.accounts.push(account);
            rows.origins.push(Origin::new(file, row as u64 + 1));
        }
        rows
    }

    #[test]
    fn batches_with_different_columns_are_joined_row_for_row() {
        let (mut first, mut second) = (batch(0, &["a", "b", "b"]), batch(7, &["", "ñ"]));
        first.numbers[0] = vec![1, EMPTY, -3];
        second.texts[1].push("x");
        second.texts[1].push("y");
        second.faults.push((1, Fault::new("bad", "why")));
        let mut joined = Rows::default();
        for (rows, chosen) in [(&first, &[1, 2][..]), (&second, &[1]), (&first, &[0])] {
            let mut bytes = Vec::new();
            rows.pack(chosen, &mut bytes);
            joined.unpack(&bytes);
        }
        assert!(joined.accounts.iter().eq(["b", "b", "ñ", "a"]));
        assert_eq!(
            joined.origins,
            [(0, 2), (0, 3), (7, 2), (0, 1)].map(|(a, b)| Origin::new(a, b))
        );
        assert_eq!(joined.numbers, [vec![EMPTY, -3, EMPTY, 1], vec![]]);
        assert!(joined.texts[1].iter().eq(["", "", "y", ""]));
        assert_eq!(joined.faults, [(2, Fault::new("bad", "why"))]);
    }
}
