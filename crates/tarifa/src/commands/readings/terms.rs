//! The tariff, capacities and attributes that readings take from `--accounts` and `--tariff`.

use std::collections::HashMap;
use std::path::Path;

use anyhow::Result;
use billing::Progress;
use meter_data::tables::{AccountFields, ReadingFields};
use meter_data::{EMPTY, Pieces, ReadOptions, Rows, Table};
use tariff_rules::Book;

pub struct Terms<'a> {
    book: &'a Book,
    fields: AccountFields,
    accounts: HashMap<String, Vec<Entry>>,
    tariff: Option<usize>,
}

/// A row of the accounts file.
struct Entry {
    from: i64,
    to: Option<i64>,
    /// In the order of `TermFields::each`; `None` for a faulty row.
    terms: Option<Vec<Option<i64>>>,
}

impl<'a> Terms<'a> {
    pub fn read(
        accounts: Option<&Path>,
        tariff: Option<usize>,
        book: &'a Book,
        options: &ReadOptions,
        progress: &dyn Progress,
    ) -> Result<Terms<'a>> {
        let mut terms =
            Terms { book, fields: AccountFields::new(book), accounts: HashMap::new(), tariff };
        if let Some(path) = accounts {
            let table = Table::open(&[path.to_owned()], &terms.fields.schema, options)?;
            table.warnings().iter().for_each(|warning| progress.warn(warning));
            for piece in 0..table.count() {
                terms.add(&table.load(piece)?);
            }
        }
        Ok(terms)
    }

    fn add(&mut self, rows: &Rows) {
        for (row, account) in rows.accounts.iter().enumerate() {
            let from = rows.number(self.fields.from, row).unwrap_or(i64::MIN);
            let to = rows.number(self.fields.to, row);
            let is_sound = rows.fault(row).is_none() && to.is_none_or(|to| from < to);
            let terms = self.fields.terms.each(self.book).map(|field| rows.number(field, row));
            let entry = Entry { from, to, terms: is_sound.then(|| terms.collect()) };
            self.accounts.entry(account.to_owned()).or_default().push(entry);
        }
    }

    /// The sound rows with their terms filled in, and how many had to be left as they are.
    pub fn complete(&self, rows: &Rows, fields: &ReadingFields) -> (Rows, usize) {
        let (mut rows, mut left_open) = (rows.filter(|row| rows.fault(row).is_none()), 0);
        for row in 0..rows.len() {
            let period = [fields.start, fields.end].map(|field| rows.numbers[field][row]);
            let Some(stated) = self.stated(rows.accounts.get(row), period) else {
                left_open += 1;
                continue;
            };
            let tariff = (fields.terms.tariff, self.tariff.map(|tariff| tariff as i64));
            for (field, value) in
                fields.terms.each(self.book).zip(stated.iter().copied()).chain([tariff])
            {
                if let (None, Some(value)) = (rows.number(field, row), value) {
                    rows.numbers[field].resize(rows.origins.len(), EMPTY);
                    rows.numbers[field][row] = value;
                }
            }
        }
        (rows, left_open)
    }

    /// `None` unless one sound row covers the whole period, or no row touches it.
    fn stated(&self, account: &str, [start, end]: [i64; 2]) -> Option<&[Option<i64>]> {
        let entries = self.accounts.get(account).map_or(&[][..], Vec::as_slice);
        let next =
            |entry: &Entry| entries.iter().map(|it| it.from).filter(|it| *it > entry.from).min();
        let until = |entry: &Entry| entry.to.or_else(|| next(entry)).unwrap_or(i64::MAX);
        let mut touching =
            entries.iter().filter(|it| it.terms.is_none() || (it.from < end && start < until(it)));
        match (touching.next(), touching.next()) {
            (None, _) => Some(&[]),
            (Some(only), None) if only.from <= start && end <= until(only) => only.terms.as_deref(),
            _ => None,
        }
    }
}
