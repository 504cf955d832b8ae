//! Bills and lines as a run filed them, made ready for the kernel again.

use meter_data::{Origin, Rows};
use tariff_rules::model::Measure;

use crate::account::{Context, Event};
use crate::folder::OutputFile;
use crate::money::{Cents, Milli, Share};
use crate::plan::Plan;
use crate::rating::{Bill, Credit, Rater, Reading, Recalled, Refusal, Term};
use crate::tables::{self, Record, Stored, Wanted};
use crate::{Error, Run};

/// Some bills of one part file.
pub(super) struct FiledBills {
    /// Their quantities, as readings.
    readings: Rows,
    pub bills: Vec<FiledBill>,
}

pub(super) struct FiledBill {
    pub id: i64,
    pub terms: Vec<Term>,
    pub recalled: Recalled,
    pub events: Vec<Event>,
    pub net: Cents,
    pub tax: Cents,
    pub total: Cents,
    pub credit: Credit,
}

/// One bill with its reading.
#[derive(Clone, Copy)]
pub(super) struct Case<'a> {
    pub account: &'a str,
    pub reading: Reading<'a>,
    pub filed: &'a FiledBill,
}

impl FiledBills {
    pub fn read(
        run: &Run,
        part: &OutputFile,
        plan: &Plan,
        wanted: Wanted,
    ) -> Result<FiledBills, Error> {
        let layout = tables::BillColumns::new(plan);
        let path = part.sibling(crate::Table::Bills);
        let stored = run.stored(&path, &layout.specs(plan), wanted)?;
        let mut filed =
            FiledBills { readings: Rows::new(plan.fields.schema.fields.len()), bills: Vec::new() };
        for row in 0..stored.len() {
            let damaged = |cause| {
                Error::at(&run.path().join(&path), format!("a bill cannot be read: {cause}"))
            };
            filed.push(stored.row(row), &layout, plan).map_err(damaged)?;
        }
        Ok(filed)
    }

    /// Reads the columns in the order in which they were written.
    fn push(
        &mut self,
        mut row: Record,
        layout: &tables::BillColumns,
        plan: &Plan,
    ) -> Result<(), String> {
        let (book, fields) = (plan.book, &plan.fields);
        let id = row.number().ok_or("bill_id is empty")?;
        self.readings.accounts.push(row.text());
        self.readings.origins.push(Origin::default());
        let tariff = crate::account::position(book.tariff_codes(), row.text())?;
        let days =
            row.day().zip(row.day()).filter(|(start, end)| meter_data::is_period(*start, *end));
        let (start, end) = days.ok_or("its period is not one")?;
        let mut cell = |field: usize, value: Option<i64>| {
            self.readings.numbers[field].push(value.unwrap_or(meter_data::EMPTY))
        };
        cell(fields.start, Some(start.0.into()));
        cell(fields.end, Some(end.0.into()));
        let mut term = Term { from: start, tariff, attributes: 0, contracted_kw: Vec::new() };
        for &((measure, band), field) in &layout.quantities {
            let value = row.number();
            if value.is_some_and(|value| !(0..=meter_data::tables::ENERGY_MAX).contains(&value)) {
                return Err(format!("{} is out of range", fields.schema.fields[field].name));
            }
            term.contracted_kw
                .extend(value.filter(|_| measure == Measure::ContractedKw).map(|kw| (band, kw)));
            cell(field, value);
        }
        for attribute in &book.attributes {
            term.attributes |= attribute.bit(match attribute.is_flag {
                true => usize::from(row.number() == Some(1)),
                false => crate::account::position(
                    attribute.values.iter().map(String::as_str),
                    row.text(),
                )?,
            });
        }
        cell(fields.estimated, row.number());
        self.bills.push(FiledBill::from_amounts(id, term, row, layout, plan)?);
        let terms = &self.bills[self.bills.len() - 1].terms;
        let in_period = terms[0].from == start
            && terms.is_sorted_by_key(|term| term.from)
            && terms[terms.len() - 1].from < end;
        if in_period { Ok(()) } else { Err("its terms do not lie within its period".to_owned()) }
    }

    pub fn cases<'a>(&'a self, plan: &'a Plan) -> impl Iterator<Item = Case<'a>> {
        self.bills.iter().enumerate().map(move |(row, filed)| {
            let day = |field: usize| tariff_rules::Day(self.readings.numbers[field][row] as i32);
            let reading = Reading {
                rows: &self.readings,
                row,
                start: day(plan.fields.start),
                end: day(plan.fields.end),
            };
            Case { account: self.readings.accounts.get(row), reading, filed }
        })
    }
}

impl FiledBill {
    fn from_amounts(
        id: i64,
        term: Term,
        mut row: Record,
        layout: &tables::BillColumns,
        plan: &Plan,
    ) -> Result<FiledBill, String> {
        let mut amount = || row.number().unwrap_or(0);
        let [net, tax, total] = [amount(), amount(), amount()];
        let mut amount = || if layout.has_credit { row.number().unwrap_or(0) } else { 0 };
        let credit =
            Credit { earned: amount(), used: amount(), paid_out: amount(), carried: amount() };
        let (terms, recalled, events) = match row.text() {
            "" => (vec![term], Recalled::default(), Vec::new()),
            text => serde_json::from_str::<Context>(text)
                .map_err(|cause| cause.to_string())?
                .restore(plan, term)?,
        };
        Ok(FiledBill { id, terms, recalled, events, net, tax, total, credit })
    }

    pub fn last_term(&self) -> &Term {
        &self.terms[self.terms.len() - 1]
    }
}

impl Case<'_> {
    /// Rates it again, exactly as the run did.
    pub fn rate(&self, rater: &mut Rater, bill: &mut Bill) -> Result<(), Refusal> {
        let recalled = self.prepare(rater, &self.filed.terms, bill)?;
        rater.rate(&self.reading, &self.filed.terms, &recalled, bill)
    }

    /// Clears the bill, and gives what was recalled for it with its events priced under these terms.
    pub fn prepare(
        &self,
        rater: &mut Rater,
        terms: &[Term],
        bill: &mut Bill,
    ) -> Result<Recalled, Refusal> {
        bill.clear();
        terms.iter().for_each(|term| rater.prepare(term.tariff, &self.reading));
        let (mut recalled, mut sheet) = (
            self.filed.recalled.clone(),
            rater.sheet(&self.reading, &terms[terms.len() - 1], bill),
        );
        self.filed
            .events
            .iter()
            .try_for_each(|event| crate::account::price_event(&mut sheet, event, &mut recalled))?;
        Ok(recalled)
    }
}

/// Some lines of one part file, in the order of their bills.
pub(super) struct FiledLines {
    stored: Stored,
    /// Each line's bill, its number in that bill, and its row among those read.
    order: Vec<(i64, u32, u32)>,
}

#[derive(Clone, Copy)]
pub(super) struct FiledLine<'a> {
    pub row: usize,
    pub number: u32,
    pub kind: &'a str,
    pub charge: &'a str,
    pub quantity: Milli,
    pub unit: &'a str,
    pub rate: i64,
    pub share: Share,
    pub amount: Cents,
    pub group: &'a str,
    pub clause: &'a str,
}

impl FiledLines {
    /// The lines that go with a part file of bills, which has none if every bill came to nothing.
    pub fn beside(
        run: &Run,
        bills: &OutputFile,
        plan: &Plan,
        wanted: Wanted,
    ) -> Result<FiledLines, Error> {
        let stored =
            run.stored(&bills.sibling(crate::Table::Lines), &tables::line_specs(plan), wanted)?;
        let key = |(row, mut cells): (usize, Record)| {
            (cells.number().unwrap_or(0), cells.number().unwrap_or(0) as u32, row as u32)
        };
        let mut order: Vec<_> = (0..stored.len()).map(|row| key((row, stored.row(row)))).collect();
        order.sort();
        Ok(FiledLines { stored, order })
    }

    pub fn len(&self) -> usize {
        self.order.len()
    }

    fn get(&self, index: usize) -> FiledLine<'_> {
        let (_, number, row) = self.order[index];
        let (at, mut row) = (row as usize, self.stored.row(row as usize));
        let _bill_and_number = (row.number(), row.number());
        let days =
            |row: &mut Record| row.number().and_then(|days| u16::try_from(days).ok()).unwrap_or(0);
        FiledLine {
            row: at,
            number,
            kind: row.text(),
            charge: row.text(),
            quantity: row.number().unwrap_or(0),
            unit: row.text(),
            rate: row.number().unwrap_or(0),
            share: Share { days: days(&mut row), base_days: days(&mut row) },
            amount: row.number().unwrap_or(0),
            group: row.text(),
            clause: row.text(),
        }
    }

    /// The lines of a bill.
    pub fn of_bill(&self, id: i64) -> impl Iterator<Item = FiledLine<'_>> {
        let first = self.order.partition_point(|(bill, ..)| *bill < id);
        (first..self.len())
            .take_while(move |index| self.order[*index].0 == id)
            .map(|index| self.get(index))
    }
}

impl FiledLine<'_> {
    /// Whether it is, in every column, the line that the kernel gives.
    pub fn is(&self, line: &crate::rating::Line, plan: &Plan) -> bool {
        let heading = &plan.headings[usize::from(line.heading)];
        (self.quantity, self.rate, self.share, self.amount)
            == (line.quantity, line.rate, line.share, line.amount)
            && [self.kind, self.charge, self.group, self.clause]
                == [heading.kind.name(), &heading.name, &heading.group, &heading.clause]
            && self.unit == heading.unit.unwrap_or(plan.currency())
    }
}
