//! `lines/`: the largest table by far.
//!
//! Lines that are alike lie together in a part file: one line of many bills, then their next. Their
//! texts are thus one run and their amounts of one size, and the file is far smaller than in the
//! order of bills. Each bill's own lines still come in their order, which `line` also gives.

use crate::encode::{Content, Spec, Table};
use crate::money::{Cents, MONEY_SCALE, Milli, QUANTITY_SCALE, RATE_SCALE, Share};
use crate::plan::Plan;
use crate::rating::{Line, LineColumns};

/// How many of the kernel's lines are sorted into piles before those are written.
const PILED_LINES_MAX: usize = 65_536;

/// Where a column's cells come from.
enum Source {
    BillId,
    /// The dictionary key of each heading.
    Heading(Vec<i64>),
    Quantity,
    Rate,
    ShareDays,
    BaseDays,
    Amount,
    Position,
}

pub(super) struct Lines {
    table: Table,
    sources: Vec<Source>,
    /// By position in the bill, then by heading.
    piles: Vec<Vec<Vec<Entry>>>,
    piled: usize,
    headings: usize,
    first_id: i64,
}

struct Entry {
    /// Counted from `first_id`.
    bill: u32,
    share: Share,
    quantity: Milli,
    rate: i64,
    amount: Cents,
}

/// A column that holds one of these texts, one for each heading.
fn by_heading<'t>(name: &str, texts: impl Iterator<Item = &'t str>) -> (Spec, Source) {
    let mut distinct: Vec<String> = Vec::new();
    let key = |text: &str| {
        distinct.iter().position(|known| known == text).unwrap_or_else(|| {
            distinct.push(text.to_owned());
            distinct.len() - 1
        }) as i64
    };
    let keys = texts.map(key).collect();
    (Content::Coded(distinct).required(name), Source::Heading(keys))
}

fn columns(plan: &Plan) -> [(Spec, Source); 12] {
    let headings = || plan.headings.iter();
    [
        (Content::Serial.required("bill_id"), Source::BillId),
        (Content::Count.required("line"), Source::Position),
        by_heading("kind", headings().map(|heading| heading.kind.name())),
        by_heading("charge", headings().map(|heading| heading.name.as_str())),
        (Content::Decimal(QUANTITY_SCALE).required("quantity"), Source::Quantity),
        by_heading("unit", headings().map(|heading| heading.unit.unwrap_or(plan.currency()))),
        (Content::RepeatedDecimal(RATE_SCALE).required("rate"), Source::Rate),
        (Content::Count.required("share_days"), Source::ShareDays),
        (Content::Count.required("base_days"), Source::BaseDays),
        (Content::Decimal(MONEY_SCALE).required("amount"), Source::Amount),
        by_heading("group", headings().map(|heading| heading.group.as_str())),
        by_heading("clause", headings().map(|heading| heading.clause.as_str())),
    ]
}

pub(crate) fn line_specs(plan: &Plan) -> [Spec; 12] {
    columns(plan).map(|(spec, _)| spec)
}

impl Lines {
    /// No bill's id is below `first_id`.
    pub fn new(plan: &Plan, first_id: i64) -> Lines {
        let (specs, sources): (Vec<_>, _) = columns(plan).into_iter().unzip();
        let (table, headings) = (Table::of(specs), plan.headings.len());
        Lines { table, sources, piles: Vec::new(), piled: 0, headings, first_id }
    }

    /// The lines of one bill, whose id is counted from `first_id`.
    pub fn push(&mut self, bill: u32, lines: &[Line]) {
        while self.piles.len() < lines.len() {
            self.piles.push((0..self.headings).map(|_| Vec::new()).collect());
        }
        for (piles, line) in self.piles.iter_mut().zip(lines) {
            let &Line { heading, share, quantity, rate, amount, .. } = line;
            piles[usize::from(heading)].push(Entry { bill, share, quantity, rate, amount });
        }
        self.piled += lines.len();
        if self.piled >= PILED_LINES_MAX {
            self.write_piles();
        }
    }

    /// One line of each of these bills.
    pub fn push_columns(&mut self, ids: &[i64], lines: LineColumns) {
        for (column, source) in self.table.columns.iter_mut().zip(&self.sources) {
            match source {
                Source::BillId => column.append(ids.iter().copied()),
                Source::Quantity => column.append(lines.quantities.iter().copied()),
                Source::Amount => column.append(lines.amounts.iter().copied()),
                Source::ShareDays => match lines.share_days {
                    [days] => column.repeat(*days, ids.len()),
                    days => column.append(days.iter().copied()),
                },
                Source::Rate => column.repeat(lines.rate, ids.len()),
                Source::BaseDays => column.repeat(lines.base_days.into(), ids.len()),
                Source::Heading(keys) => column.repeat(keys[usize::from(lines.heading)], ids.len()),
                Source::Position => column.repeat(lines.position as i64 + 1, ids.len()),
            }
        }
        self.table.count_rows(ids.len());
    }

    fn write_piles(&mut self) {
        let mut all = std::mem::take(&mut self.piles);
        for (position, piles) in all.iter_mut().enumerate() {
            for (heading, pile) in piles.iter_mut().enumerate().filter(|it| !it.1.is_empty()) {
                self.write_pile(pile, heading, position);
                pile.clear();
            }
        }
        (self.piles, self.piled) = (all, 0);
    }

    fn write_pile(&mut self, pile: &[Entry], heading: usize, position: usize) {
        for (column, source) in self.table.columns.iter_mut().zip(&self.sources) {
            let (lines, first_id) = (pile.iter(), self.first_id);
            match source {
                Source::BillId => column.append(lines.map(|it| first_id + i64::from(it.bill))),
                Source::Quantity => column.append(lines.map(|line| line.quantity)),
                Source::Rate => column.append(lines.map(|line| line.rate)),
                Source::ShareDays => column.append(lines.map(|line| line.share.days.into())),
                Source::BaseDays => column.append(lines.map(|line| line.share.base_days.into())),
                Source::Amount => column.append(lines.map(|line| line.amount)),
                Source::Heading(keys) => column.repeat(keys[heading], pile.len()),
                Source::Position => column.repeat(position as i64 + 1, pile.len()),
            }
        }
        self.table.count_rows(pile.len());
    }

    pub fn finish(mut self) -> Table {
        self.write_piles();
        self.table
    }
}
