//! `lines/`: the largest table by far, so it is filled a whole column at a time.

use crate::encode::{Content, Spec, Table};
use crate::money::{MONEY_SCALE, QUANTITY_SCALE, RATE_SCALE};
use crate::plan::Plan;
use crate::rating::Line;

/// Where a column's cells come from.
enum Source {
    BillId,
    /// The dictionary key of each heading.
    Heading(Vec<i64>),
    /// A text that all headings share.
    Constant,
    Quantity,
    Rate,
    ShareDays,
    BaseDays,
    Amount,
}

pub(super) struct Lines {
    table: Table,
    sources: Vec<Source>,
    bill_ids: Vec<i64>,
    page: Vec<Line>,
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
    let source = if distinct.len() == 1 { Source::Constant } else { Source::Heading(keys) };
    (Content::Coded(distinct).required(name), source)
}

fn columns(plan: &Plan) -> [(Spec, Source); 11] {
    let headings = || plan.headings.iter();
    [
        (Content::Serial.required("bill_id"), Source::BillId),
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

pub(crate) fn line_specs(plan: &Plan) -> [Spec; 11] {
    columns(plan).map(|(spec, _)| spec)
}

impl Lines {
    pub fn new(plan: &Plan) -> Lines {
        let (specs, sources): (Vec<_>, _) = columns(plan).into_iter().unzip();
        Lines { table: Table::of(specs), sources, bill_ids: Vec::new(), page: Vec::new() }
    }

    #[inline]
    pub fn push(&mut self, bill_id: i64, lines: &[Line]) {
        self.page.extend_from_slice(lines);
        self.bill_ids.resize(self.page.len(), bill_id);
        if self.page.len() >= Table::PAGE_ROWS {
            self.end_page();
        }
    }

    fn end_page(&mut self) {
        for (column, source) in self.table.columns.iter_mut().zip(&self.sources) {
            let lines = self.page.iter();
            match source {
                Source::BillId => column.page_of(self.bill_ids.iter().copied()),
                Source::Heading(keys) => {
                    column.page_of(lines.map(|line| keys[usize::from(line.heading)]))
                }
                Source::Constant => column.page_of(lines.map(|_| 0)),
                Source::Quantity => column.page_of(lines.map(|line| line.quantity)),
                Source::Rate => column.page_of(lines.map(|line| line.rate)),
                Source::ShareDays => column.page_of(lines.map(|line| line.share.days.into())),
                Source::BaseDays => column.page_of(lines.map(|line| line.share.base_days.into())),
                Source::Amount => column.page_of(lines.map(|line| line.amount)),
            }
        }
        self.table.count_rows(self.page.len());
        self.page.clear();
        self.bill_ids.clear();
    }

    pub fn finish(mut self) -> Table {
        if !self.page.is_empty() {
            self.end_page();
        }
        self.table
    }
}
