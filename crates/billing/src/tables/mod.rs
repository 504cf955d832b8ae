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
use crate::rating::{Bill, Credit, LineColumns, Match, Reading, Recipes, Term, Tray};
use bills::Bills;
use lines::Lines;

/// Few enough that a recipe's columns stay in the processor's cache.
const ORDERS_AT_ONCE: usize = 2048;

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
    /// With one, `bill` has only its notices: the lines are made when the chunk ends.
    pub recipe: Option<Match>,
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
    pub recipes: Recipes,
    tally: Tally,
    plan: &'a Plan<'a>,
    first_id: i64,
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
            recipes: Recipes::default(),
            plan,
            first_id,
        }
    }

    #[inline(always)]
    pub fn push_bill(&mut self, billed: &Billed<'a, '_>) {
        let (id, row) = ((billed.id - self.first_id) as u32, self.bills.push(billed));
        billed.bill.notices.iter().for_each(|notice| self.notices.push(billed, notice));
        match billed.recipe {
            Some(recipe) => self.recipes.order(recipe, billed.reading.start, id, row),
            None => {
                let kwh = billed.reading.number(self.plan.fields.of((Measure::Kwh, None)));
                self.lines.push(id, &billed.bill.lines);
                self.tally.add_bill(billed.term().tariff, kwh, billed.bill);
            }
        }
    }

    /// A bill that has a recipe, and nothing else to file.
    #[inline(always)]
    pub fn push_order(&mut self, id: i64, reading: Reading<'a>, term: &Term, recipe: Match) {
        let row = self.bills.push_plain(id, reading, term, [0, 0], Credit::default());
        self.recipes.order(recipe, reading.start, (id - self.first_id) as u32, row);
    }

    fn follow_recipes(&mut self) {
        let (mut tray, mut ids) = (Tray::default(), Vec::new());
        for recipe in self.recipes.learned() {
            for orders in recipe.orders.chunks(ORDERS_AT_ONCE) {
                ids.clear();
                ids.extend(orders.iter().map(|order| self.first_id + i64::from(order.id)));
                let file = |columns: LineColumns| self.lines.push_columns(&ids, columns);
                recipe.follow(orders, self.plan.book.rounding, &mut tray, file);
                for ((order, net), tax) in orders.iter().zip(&tray.nets).zip(&tray.taxes) {
                    self.bills.set_sums(order.row, *net, *tax);
                }
                self.tally.add_orders(recipe, orders, &tray);
            }
        }
    }

    #[inline]
    pub fn count_unlisted(&mut self, bills: usize) {
        self.tally.unlisted_bills += bills as u64;
    }

    pub fn count_readings(&mut self, readings: u64) {
        self.tally.readings += readings;
    }

    pub fn finish(mut self) -> Filled {
        self.follow_recipes();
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
