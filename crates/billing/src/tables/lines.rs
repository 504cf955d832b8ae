//! `lines/`: the largest table by far.
//!
//! A part file holds the first line of every bill, then the second, and so on, each charge apart.
//! Lines that are alike thus lie together: their texts are one run, their amounts are of one size,
//! and the file is a third smaller than in the order of bills. Each bill's own lines still come in
//! their order, which the `line` column also gives.

use crate::encode::{Content, Spec, Table};
use crate::money::{Cents, MONEY_SCALE, Milli, QUANTITY_SCALE, RATE_SCALE, Share};
use crate::plan::Plan;
use crate::rating::Line;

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
    /// By heading, then by position in the bill.
    piles: Vec<Vec<Pile>>,
    first_id: i64,
}

/// The lines of one heading at one position.
#[derive(Default)]
struct Pile {
    page: Vec<Entry>,
    encoded: usize,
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

fn rank(heading: usize, position: usize) -> u64 {
    (position as u64) << 32 | heading as u64
}

impl Lines {
    /// No bill's id is below `first_id`.
    pub fn new(plan: &Plan, first_id: i64) -> Lines {
        let (specs, sources): (Vec<_>, _) = columns(plan).into_iter().unzip();
        let piles = plan.headings.iter().map(|_| Vec::new()).collect();
        Lines { table: Table::of(specs), sources, piles, first_id }
    }

    #[inline]
    pub fn push(&mut self, bill_id: i64, lines: &[Line]) {
        let bill = (bill_id - self.first_id) as u32;
        for (position, &Line { heading, share, quantity, rate, amount, .. }) in
            lines.iter().enumerate()
        {
            let piles = &mut self.piles[usize::from(heading)];
            if piles.len() <= position {
                piles.resize_with(position + 1, Pile::default);
            }
            let page = &mut piles[position].page;
            page.push(Entry { bill, share, quantity, rate, amount });
            if page.len() == Table::PAGE_ROWS {
                self.end_page(heading.into(), position);
            }
        }
    }

    fn end_page(&mut self, heading: usize, position: usize) {
        let (pile, rank, first_id) =
            (&mut self.piles[heading][position], rank(heading, position), self.first_id);
        for (column, source) in self.table.columns.iter_mut().zip(&self.sources) {
            let lines = pile.page.iter();
            match source {
                Source::BillId => {
                    column.page_of(rank, lines.map(|line| first_id + i64::from(line.bill)))
                }
                Source::Quantity => column.page_of(rank, lines.map(|line| line.quantity)),
                Source::Rate => column.page_of(rank, lines.map(|line| line.rate)),
                Source::ShareDays => column.page_of(rank, lines.map(|line| line.share.days.into())),
                Source::BaseDays => {
                    column.page_of(rank, lines.map(|line| line.share.base_days.into()))
                }
                Source::Amount => column.page_of(rank, lines.map(|line| line.amount)),
                Source::Heading(_) | Source::Position => {}
            }
        }
        pile.encoded += pile.page.len();
        pile.page.clear();
    }

    fn end_pile(&mut self, heading: usize, position: usize) {
        if !self.piles[heading][position].page.is_empty() {
            self.end_page(heading, position);
        }
        let (rows, rank) = (self.piles[heading][position].encoded, rank(heading, position));
        for (column, source) in
            self.table.columns.iter_mut().zip(&self.sources).filter(|_| rows > 0)
        {
            match source {
                Source::Heading(keys) => column.constant_page(rank, keys[heading], rows),
                Source::Position => column.constant_page(rank, position as i64 + 1, rows),
                _ => {}
            }
        }
        self.table.count_rows(rows);
    }

    pub fn finish(mut self) -> Table {
        for heading in 0..self.piles.len() {
            (0..self.piles[heading].len()).for_each(|position| self.end_pile(heading, position));
        }
        self.table
    }
}
