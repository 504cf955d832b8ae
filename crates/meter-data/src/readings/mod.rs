//! Readings made whole: periods checked, registers turned into energy, and totals from bands.

mod bands;
mod register;

use std::path::PathBuf;

use tariff_rules::{Book, Day};

use crate::tables::ReadingFields;
use crate::{EMPTY, Error, Fault, Pieces, Rows};
use bands::BandSums;

/// Three years: a longer period is a slip in a date.
const PERIOD_DAYS_MAX: i64 = 1096;

/// A table of readings in which every quantity that follows from others is filled in.
pub struct Readings {
    table: Box<dyn Pieces>,
    fields: ReadingFields,
    sums: BandSums,
}

impl Readings {
    /// `table` has the columns of `fields`.
    pub fn new(table: Box<dyn Pieces>, fields: &ReadingFields, book: &Book) -> Readings {
        Readings { table, fields: fields.clone(), sums: BandSums::new(book) }
    }
}

impl Pieces for Readings {
    fn count(&self) -> usize {
        self.table.count()
    }

    fn load(&self, piece: usize) -> Result<Rows, Error> {
        let mut rows = self.table.load(piece)?;
        check_periods(&mut rows, &self.fields);
        register::fill_energy(&mut rows, &self.fields);
        self.sums.fill(&mut rows, &self.fields);
        // The sort is stable, so each row keeps the fault that was found first.
        rows.faults.sort_by_key(|(row, _)| *row);
        rows.faults.dedup_by_key(|(row, _)| *row);
        Ok(rows)
    }

    fn files(&self) -> &[PathBuf] {
        self.table.files()
    }
}

/// Whether two read dates can bound a billing period.
pub fn is_period(start: Day, end: Day) -> bool {
    Day::FIRST <= start
        && start < end
        && end <= Day::END
        && i64::from(end - start) <= PERIOD_DAYS_MAX
}

fn check_periods(rows: &mut Rows, fields: &ReadingFields) {
    let periods = rows.numbers[fields.start].iter().zip(&rows.numbers[fields.end]);
    for (row, (&start, &end)) in periods.enumerate() {
        if !(1..=PERIOD_DAYS_MAX).contains(&end.wrapping_sub(start))
            && start != EMPTY
            && end != EMPTY
        {
            rows.faults.push((row, bad_period(Day(start as i32), Day(end as i32))));
        }
    }
}

pub(crate) fn period_fault(start: Day, end: Day) -> Option<Fault> {
    (!(1..=PERIOD_DAYS_MAX).contains(&(end - start).into())).then(|| bad_period(start, end))
}

fn bad_period(start: Day, end: Day) -> Fault {
    let message = match end <= start {
        true => format!(
            "period_end {end} is not after period_start {start}; they are the current and the previous read date"
        ),
        false => format!(
            "the period from {start} to {end} is longer than {PERIOD_DAYS_MAX} days; check its dates"
        ),
    };
    Fault::new("bad_period", message)
}

impl Rows {
    /// Fills one cell, giving its column cells first if it has none.
    pub(crate) fn set(&mut self, field: usize, row: usize, value: i64) {
        let count = self.len();
        self.numbers[field].resize(count, EMPTY);
        self.numbers[field][row] = value;
    }
}
