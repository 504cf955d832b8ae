//! `bills/`. Its columns depend on the book alone, so every run of a book has the same.

use meter_data::tables::{bands, column_name};
use tariff_rules::Book;
use tariff_rules::model::{Measure, Quantity};

use super::Billed;
use crate::encode::{Content, Table};
use crate::money::{MONEY_SCALE, QUANTITY_SCALE};
use crate::plan::Plan;
use crate::rating::lookup;

const CREDIT_COLUMNS: [&str; 4] =
    ["credit_earned", "credit_used", "credit_paid_out", "credit_carried"];

pub(super) struct Bills<'a> {
    pub table: Table,
    plan: &'a Plan<'a>,
    /// Each quantity with its field in the readings.
    quantities: Vec<(Quantity, usize)>,
    has_credit: bool,
}

/// What any tariff of the book reads, and the totals and energy bands that any meter may give.
fn quantities(book: &Book) -> Vec<Quantity> {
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

impl<'a> Bills<'a> {
    pub fn new(plan: &'a Plan<'a>) -> Bills<'a> {
        let (book, mut table) = (plan.book, Table::default());
        let quantities: Vec<_> =
            quantities(book).into_iter().map(|q| (q, plan.fields.of(q))).collect();
        let has_credit = plan.profiles.iter().any(|profile| profile.credits);
        table.add(Content::Serial.required("bill_id"));
        table.add(Content::Key.required("account_id"));
        table.add(
            Content::Coded(book.tariff_codes().map(str::to_owned).collect()).required("tariff"),
        );
        table.add(Content::Date.required("period_start"));
        table.add(Content::Date.required("period_end"));
        for (quantity, _) in &quantities {
            table.add(Content::Decimal(QUANTITY_SCALE).optional(&column_name(book, *quantity)));
        }
        for attribute in &book.attributes {
            let coded = Content::Coded(attribute.values.clone());
            table.add(
                if attribute.is_flag { Content::Flag } else { coded }.required(&attribute.name),
            );
        }
        table.add(Content::Flag.required("estimated"));
        for name in
            ["net", "tax", "total"].iter().chain(CREDIT_COLUMNS.iter().filter(|_| has_credit))
        {
            table.add(Content::Decimal(MONEY_SCALE).required(name));
        }
        table.add(Content::Text.optional("context"));
        Bills { table, plan, quantities, has_credit }
    }

    /// Fills the columns in the order in which `new` made them.
    #[inline]
    pub fn push(&mut self, billed: &Billed) {
        let Billed { reading, bill, .. } = billed;
        let (term, mut row) = (billed.term(), self.table.row());
        row.put(billed.id);
        row.put_text(billed.account);
        row.put(term.tariff as i64);
        row.put(i64::from(reading.start.0));
        row.put(i64::from(reading.end.0));
        for &((measure, band), field) in &self.quantities {
            row.put(match measure {
                Measure::ContractedKw => {
                    lookup(&term.contracted_kw, band).or(reading.number(field))
                }
                _ => reading.number(field),
            });
        }
        for attribute in &self.plan.book.attributes {
            row.put(attribute.value_in(term.attributes) as i64);
        }
        row.put(reading.number(self.plan.fields.estimated).unwrap_or(0));
        [bill.net, bill.tax, bill.net + bill.tax].into_iter().for_each(|amount| row.put(amount));
        if self.has_credit {
            let credit = bill.credit;
            [credit.earned, credit.used, credit.paid_out, credit.carried]
                .into_iter()
                .for_each(|amount| row.put(amount));
        }
        if let Some(context) = &billed.context {
            row.put_text(
                &serde_json::to_string(context).expect("names and decimals are valid JSON"),
            );
        }
        self.table.end_row();
    }
}
