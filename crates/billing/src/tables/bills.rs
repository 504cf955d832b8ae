//! `bills/`. Its columns depend on the book alone, so every run of a book has the same.

use std::ops::Range;

use meter_data::tables::{bands, column_name};
use meter_data::{EMPTY, Rows};
use tariff_rules::Book;
use tariff_rules::model::{Attributes, BandId, Measure, Quantity};

use super::{Billed, MeterColumns};
use crate::encode::{Column, Content, Spec, Table};
use crate::money::{Cents, MONEY_SCALE, Milli, QUANTITY_SCALE};
use crate::plan::Plan;
use crate::rating::{Credit, Reading, Term};

const CREDIT_COLUMNS: [&str; 4] =
    ["credit_earned", "credit_used", "credit_paid_out", "credit_carried"];

pub(super) struct Bills<'a> {
    table: Table,
    plan: &'a Plan<'a>,
    columns: BillColumns,
    meter: MeterColumns,
    /// The meter's columns follow it.
    context_column: usize,
    page: Vec<Entry<'a>>,
    /// The net and tax of every row, which recipes fill in last.
    sums: Vec<[Cents; 2]>,
    credits: Vec<Credit>,
    /// The few rows of the page whose tariff reads contracted capacity, with that capacity.
    contracted: Vec<(usize, Option<BandId>, Milli)>,
}

/// What a book adds to the columns that every run has.
pub(crate) struct BillColumns {
    /// Each quantity with its field in the readings.
    pub quantities: Vec<(Quantity, usize)>,
    pub has_credit: bool,
}

/// What any tariff of the book reads, and the totals and energy bands that any meter may give.
pub(super) fn quantities(book: &Book) -> Vec<Quantity> {
    let charges = book.tariffs.iter().flat_map(|tariff| &tariff.segment_charges);
    let mut all: Vec<Quantity> = charges.flat_map(|charge| charge.rule.quantities()).collect();
    let energy_bands =
        bands(book).filter(|band| band.is_none_or(|band| book.calendar.bands[band].set == 0));
    all.extend(energy_bands.map(|band| (Measure::Kwh, band)));
    all.extend([Measure::Kvarh, Measure::Kw, Measure::KwhInjected].map(|measure| (measure, None)));
    all.sort_unstable();
    all.dedup();
    all
}

impl BillColumns {
    pub fn new(plan: &Plan) -> BillColumns {
        BillColumns {
            quantities: quantities(plan.book).into_iter().map(|q| (q, plan.fields.of(q))).collect(),
            has_credit: plan.has_credit(),
        }
    }

    pub fn specs(&self, plan: &Plan) -> Vec<Spec> {
        let book = plan.book;
        let mut specs = vec![
            Content::Serial.required("bill_id"),
            Content::Key.required("account_id"),
            Content::Coded(book.tariff_codes().map(str::to_owned).collect()).required("tariff"),
            Content::Date.required("period_start"),
            Content::Date.required("period_end"),
        ];
        for (quantity, _) in &self.quantities {
            specs.push(Content::Decimal(QUANTITY_SCALE).optional(&column_name(book, *quantity)));
        }
        for attribute in &book.attributes {
            let coded = Content::Coded(attribute.values.clone());
            specs.push(
                if attribute.is_flag { Content::Flag } else { coded }.required(&attribute.name),
            );
        }
        specs.push(Content::Flag.required("estimated"));
        let amounts =
            ["net", "tax", "total"].iter().chain(CREDIT_COLUMNS.iter().filter(|_| self.has_credit));
        specs.extend(amounts.map(|name| Content::Decimal(MONEY_SCALE).required(name)));
        specs.push(Content::Text.optional("context"));
        specs
    }
}

/// What is kept of a bill until its page is filled, a column at a time. Writing to twenty columns
/// row by row would have them evict each other from the processor's cache.
struct Entry<'a> {
    id: i64,
    reading: Reading<'a>,
    tariff: usize,
    attributes: Attributes,
}

impl<'a> Bills<'a> {
    pub fn new(plan: &'a Plan<'a>) -> Bills<'a> {
        let (columns, meter) = (BillColumns::new(plan), MeterColumns::new(plan));
        let specs = columns.specs(plan);
        let context_column = specs.len() - 1;
        let table = Table::of(specs.into_iter().chain(meter.specs(plan)));
        Bills {
            table,
            plan,
            columns,
            meter,
            context_column,
            page: Vec::new(),
            sums: Vec::new(),
            credits: Vec::new(),
            contracted: Vec::new(),
        }
    }

    /// Gives its row.
    #[inline(always)]
    pub fn push(&mut self, billed: &Billed<'a, '_>) -> u32 {
        let (&Billed { id, reading, bill, .. }, term) = (billed, billed.term());
        if !term.contracted_kw.is_empty() || billed.context.is_some() {
            self.put_rare_cells(self.page.len(), billed);
        }
        self.push_plain(id, reading, term, [bill.net, bill.tax], bill.credit)
    }

    #[inline(always)]
    pub fn push_plain(
        &mut self,
        id: i64,
        reading: Reading<'a>,
        term: &Term,
        sums: [Cents; 2],
        credit: Credit,
    ) -> u32 {
        if self.columns.has_credit {
            self.credits.push(credit);
        }
        self.page.push(Entry { id, reading, tariff: term.tariff, attributes: term.attributes });
        if self.page.len() == Table::PAGE_ROWS {
            self.end_page();
        }
        self.sums.push(sums);
        self.sums.len() as u32 - 1
    }

    #[inline]
    pub fn set_sums(&mut self, row: u32, net: Cents, tax: Cents) {
        self.sums[row as usize] = [net, tax];
    }

    fn put_rare_cells(&mut self, row: usize, billed: &Billed) {
        let contracted = billed.term().contracted_kw.iter();
        self.contracted.extend(contracted.map(|(band, kw)| (row, *band, *kw)));
        if let Some(context) = &billed.context {
            self.table.columns[self.context_column].put_text(
                row,
                &serde_json::to_string(context).expect("names and decimals are valid JSON"),
            );
        }
    }

    /// Fills the columns in the order of their specs.
    fn end_page(&mut self) {
        let (page, mut columns) = (|| self.page.iter(), self.table.columns.iter_mut());
        let mut next = || columns.next().expect("a column for each spec");
        let runs: Vec<_> = neighbours(&self.page).collect();
        next().fill(page().map(|bill| bill.id));
        let accounts = next();
        runs.iter().for_each(|run| accounts.fill_texts(&run.batch.accounts, run.rows.clone()));
        next().fill(page().map(|bill| bill.tariff as i64));
        next().fill(page().map(|bill| bill.reading.start.0.into()));
        next().fill(page().map(|bill| bill.reading.end.0.into()));
        for &((measure, band), field) in &self.columns.quantities {
            let of_terms = self
                .contracted
                .iter()
                .filter(|it| (measure, band) == (Measure::ContractedKw, it.1));
            put_quantity(next(), &runs, field, of_terms.map(|(row, _, kw)| (*row, *kw)));
        }
        for attribute in &self.plan.book.attributes {
            next().fill(page().map(|bill| attribute.value_in(bill.attributes) as i64));
        }
        next()
            .fill(page().map(|bill| bill.reading.number(self.plan.fields.estimated).unwrap_or(0)));
        let _sums = [next(), next(), next()];
        for part in (0..CREDIT_COLUMNS.len()).filter(|_| self.columns.has_credit) {
            next()
                .fill(self.credits.iter().map(|c| [c.earned, c.used, c.paid_out, c.carried][part]));
        }
        if runs.iter().any(|run| self.meter.are_in(run.batch)) {
            let columns = &mut self.table.columns[self.context_column + 1..];
            self.page
                .iter()
                .enumerate()
                .for_each(|(row, bill)| self.meter.put(columns, row, &bill.reading));
        }
        self.table.end_page_of(self.page.len());
        self.page.clear();
        self.credits.clear();
        self.contracted.clear();
    }

    pub fn finish(mut self) -> Table {
        self.end_page();
        let credit_columns = if self.columns.has_credit { CREDIT_COLUMNS.len() } else { 0 };
        let columns = &mut self.table.columns[..self.context_column - credit_columns];
        if let [.., net, tax, total] = columns {
            for sums in self.sums.chunks(Table::PAGE_ROWS) {
                net.append(sums.iter().map(|[net, _]| *net));
                tax.append(sums.iter().map(|[_, tax]| *tax));
                total.append(sums.iter().map(|[net, tax]| net + tax));
            }
        }
        self.table
    }
}

/// Bills whose readings follow one another in a batch, as nearly all do.
struct Neighbours<'a> {
    batch: &'a Rows,
    rows: Range<usize>,
}

fn neighbours<'a>(page: &[Entry<'a>]) -> impl Iterator<Item = Neighbours<'a>> {
    let follows = |left: &Entry, right: &Entry| {
        std::ptr::eq(left.reading.rows, right.reading.rows)
            && left.reading.row + 1 == right.reading.row
    };
    page.chunk_by(follows).map(|run| {
        let Reading { rows: batch, row, .. } = run[0].reading;
        Neighbours { batch, rows: row..row + run.len() }
    })
}

/// The readings' own cells, but for the rows that their terms give a value: it may be the master's.
fn put_quantity(
    column: &mut Column,
    runs: &[Neighbours],
    field: usize,
    of_terms: impl Iterator<Item = (usize, Milli)>,
) {
    let mut of_terms = of_terms.peekable();
    if of_terms.peek().is_none() && runs.iter().all(|run| run.batch.numbers[field].is_empty()) {
        return;
    }
    let mut cells = Vec::with_capacity(Table::PAGE_ROWS);
    for Neighbours { batch, rows } in runs {
        match batch.numbers[field].get(rows.clone()) {
            Some(read) => cells.extend_from_slice(read),
            None => cells.resize(cells.len() + rows.len(), EMPTY),
        }
    }
    of_terms.for_each(|(row, value)| cells[row] = value);
    column.fill_optional(&cells);
}
