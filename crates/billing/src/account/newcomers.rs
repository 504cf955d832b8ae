//! The shortest way through a run: an account with one reading, of kWh alone, and no history.
//!
//! It has no overlap to settle, no terms to merge and nothing to recall, and those are half of an
//! ordinary bill's work. Whatever is not so simple is left to [`Biller::bill_account`].

use std::ops::Range;

use meter_data::{EMPTY, Rows, Texts, account_order};
use multiversion::multiversion;
use tariff_rules::Day;
use tariff_rules::model::{Attributes, Measure};

use super::{Biller, Period, Rules, Span};
use crate::inputs::Role;
use crate::rating::{Reading, Term};
use crate::tables::Output;

/// Few enough that their cells are still in the processor's cache when they are billed.
const SCREENED_ROWS: usize = 512;

/// Some neighbouring rows of a batch, looked over a column at a time.
#[derive(Default)]
pub(super) struct Screen<'a> {
    batch: Option<&'a Rows>,
    rows: Range<usize>,
    /// Zero for a sound row that is alone in its account and has nothing but the usual cells.
    unusual: Vec<u64>,
    attributes: Vec<Attributes>,
}

impl<'a> Biller<'a> {
    /// Bills rows for as long as each is a newcomer's that a recipe fits, and says how many. The
    /// first begins an account, and no other input has an account ahead of `before`.
    pub fn bill_newcomers(
        &mut self,
        batch: &'a Rows,
        rows: Range<usize>,
        before: Option<&str>,
        out: &mut Output<'a>,
    ) -> usize {
        let is_billed = |row: &usize| {
            let id = batch.accounts.get(*row);
            before.is_none_or(|other| account_order(id, other).is_lt())
                && self.bill_newcomer(id, batch, *row, out).is_some()
        };
        let billed = rows.take_while(is_billed).count();
        if self.rules.sources.has(Role::Accounts) {
            out.count_unlisted(billed);
        }
        billed
    }

    #[inline(always)]
    fn bill_newcomer(
        &mut self,
        id: &str,
        rows: &'a Rows,
        row: usize,
        out: &mut Output<'a>,
    ) -> Option<()> {
        let (fields, attributes) =
            (&self.rules.plan.fields, self.screen.pass(self.rules, rows, row)?);
        let cell = |field: usize| rows.number(field, row);
        let (start, end) = (Day(cell(fields.start)? as i32), Day(cell(fields.end)? as i32));
        let tariff =
            cell(fields.terms.tariff).map(|code| code as usize).or(self.rules.default_tariff)?;
        let (kwh, reading) =
            (cell(fields.of((Measure::Kwh, None)))?, Reading { rows, row, start, end });
        let term = Term { from: start, tariff, attributes, contracted_kw: Vec::new() };
        let days =
            Some(Span { start, end }).filter(|days| self.odd_period_clause(*days).is_none())?;
        self.rater.prepare(tariff, &reading);
        let recipe = out.recipes.known(&self.rater, &reading, &term, kwh)?;
        out.push_order(self.next_id, reading, &term, recipe);
        out.state.push_first(id, Period { days, kwh: Some(kwh), kw: None, net: None });
        self.next_id += 1;
        Some(())
    }
}

impl<'a> Screen<'a> {
    /// The attributes of a row that passes.
    #[inline(always)]
    fn pass(&mut self, rules: &Rules, batch: &'a Rows, row: usize) -> Option<Attributes> {
        if !(self.rows.contains(&row) && self.batch.is_some_and(|own| std::ptr::eq(own, batch))) {
            (self.batch, self.rows) = (Some(batch), row..batch.len().min(row + SCREENED_ROWS));
            self.look_over(rules, batch);
        }
        let at = row - self.rows.start;
        (self.unusual[at] == 0).then(|| self.attributes[at])
    }

    #[inline(never)]
    fn look_over(&mut self, rules: &Rules, batch: &Rows) {
        let (fields, rows) = (&rules.plan.fields, self.rows.clone());
        let cells = |field: usize| batch.numbers[field].get(rows.clone()).unwrap_or_default();
        self.unusual.clear();
        self.unusual.extend(may_go_on(&batch.accounts, rows.clone()).map(u64::from));
        let faults = &batch.faults[batch.faults.partition_point(|(row, _)| *row < rows.start)..];
        for (row, _) in faults.iter().take_while(|(row, _)| *row < rows.end) {
            self.unusual[row - rows.start] = 1;
        }
        let usual =
            [fields.start, fields.end, fields.terms.tariff, fields.of((Measure::Kwh, None))];
        for field in (0..batch.numbers.len()).filter(|field| !cells(*field).is_empty()) {
            let is_usual = usual.contains(&field)
                || fields.terms.attributes.contains(&field)
                || fields.register_reads().contains(&field);
            if !is_usual {
                mark_filled(cells(field), field == fields.estimated, &mut self.unusual);
            }
        }
        self.attributes.clear();
        self.attributes.resize(rows.len(), 0);
        for (attribute, field) in rules.plan.book.attributes.iter().zip(&fields.terms.attributes) {
            let bits = [attribute.bit(0), attribute.bit(attribute.default)];
            add_values(cells(*field), bits, &mut self.attributes);
        }
    }
}

/// Whether each row's account may be the next row's too, as that of a batch's last may.
fn may_go_on(accounts: &Texts, rows: Range<usize>) -> impl Iterator<Item = bool> {
    let (joined, ends) = accounts.parts();
    let last_byte = |end: u32| joined.as_bytes().get((end as usize).wrapping_sub(1));
    rows.map(move |row| {
        ends.get(row + 1).is_none_or(|next| {
            last_byte(ends[row]) == last_byte(*next) && accounts.get(row) == accounts.get(row + 1)
        })
    })
}

/// Marks the rows with a value; for a flag, with a true one.
#[multiversion(targets("x86_64+avx2"))]
fn mark_filled(cells: &[i64], is_flag: bool, marks: &mut [u64]) {
    let harmless = if is_flag { 0 } else { EMPTY };
    for (mark, cell) in marks.iter_mut().zip(cells) {
        *mark |= u64::from((*cell != EMPTY) & (*cell != harmless));
    }
}

/// An attribute's values have neighbouring bits, from `first` on.
#[multiversion(targets("x86_64+avx2"))]
fn add_values(cells: &[i64], bits: [Attributes; 2], attributes: &mut [Attributes]) {
    let ([first, default], (stated, unstated)) = (bits, attributes.split_at_mut(cells.len()));
    for (all, cell) in stated.iter_mut().zip(cells) {
        *all |= if *cell == EMPTY { default } else { first << (*cell & 63) };
    }
    unstated.iter_mut().for_each(|all| *all |= default);
}
