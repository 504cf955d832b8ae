//! The tables of a run folder, filled for one range of accounts at a time.

mod bills;
mod lines;
mod meter;
mod remarks;
mod state;
mod stored;
mod tally;

pub(crate) use bills::BillColumns;
pub(crate) use lines::line_specs;
pub(crate) use meter::MeterColumns;
pub(crate) use remarks::{Notices, Reject, Rejects, notice_specs, reject_specs};
pub(crate) use state::{State, StoredState};
pub(crate) use stored::{Record, Stored, Wanted};
pub(crate) use tally::Tally;

use tariff_rules::model::Measure;

use crate::account::Context;
use crate::encode;
use crate::plan::Plan;
use crate::rating::{Bill, Reading, Term};
use bills::Bills;
use lines::Lines;

/// A table of a run folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Table {
    /// One row for each reading that was billed.
    Bills,
    /// The lines of each bill.
    Lines,
    /// One row for each input row that was not used.
    Rejects,
    /// What an operator or a customer should be told.
    Notices,
    /// What the next run needs of each account.
    State,
}

impl Table {
    pub(crate) const ALL: [Table; 5] =
        [Table::Bills, Table::Lines, Table::Rejects, Table::Notices, Table::State];

    /// The name of its folder.
    pub fn name(self) -> &'static str {
        ["bills", "lines", "rejects", "notices", "state"][self as usize]
    }
}

/// A reading and the bill that it gave.
pub(crate) struct Billed<'rows, 'a> {
    pub id: i64,
    pub account: &'a str,
    pub reading: Reading<'rows>,
    pub terms: &'a [Term],
    pub bill: &'a Bill,
    pub context: Option<Box<Context>>,
}

impl Billed<'_, '_> {
    /// The terms of its last day, under which it is filed.
    fn term(&self) -> &Term {
        &self.terms[self.terms.len() - 1]
    }
}

/// The tables in the order of [`Table::ALL`], and what they add up to.
pub(crate) type Filled = ([encode::Table; 5], Tally);

/// One part file of each table.
pub(crate) struct Output<'a> {
    bills: Bills<'a>,
    lines: Lines,
    pub rejects: Rejects,
    pub notices: Notices,
    pub state: State,
    tally: Tally,
    kwh_field: usize,
}

impl<'a> Output<'a> {
    /// No bill's id is below `first_id`.
    pub fn new(plan: &'a Plan<'a>, first_id: i64) -> Output<'a> {
        Output {
            bills: Bills::new(plan),
            lines: Lines::new(plan, first_id),
            rejects: Rejects::new(),
            notices: Notices::new(),
            state: State::new(),
            tally: Tally::new(plan.book),
            kwh_field: plan.fields.of((Measure::Kwh, None)),
        }
    }

    #[inline]
    pub fn push_bill(&mut self, billed: &Billed<'a, '_>) {
        self.bills.push(billed);
        self.lines.push(billed.id, &billed.bill.lines);
        billed.bill.notices.iter().for_each(|notice| self.notices.push(billed, notice));
        self.tally.add_bill(
            billed.term().tariff,
            billed.reading.number(self.kwh_field),
            billed.bill,
        );
    }

    pub fn count_readings(&mut self, readings: u64) {
        self.tally.readings += readings;
    }

    pub fn finish(mut self) -> Filled {
        (self.tally.rejects, self.tally.notices) = (self.rejects.counts, self.notices.counts);
        let tables = [
            self.bills.finish(),
            self.lines.finish(),
            self.rejects.table,
            self.notices.table,
            self.state.table,
        ];
        (tables, self.tally)
    }
}
