//! `bills/`. Its columns depend on the book alone, so every run of a book has the same.

use meter_data::Rows;
use meter_data::tables::{REGISTER_SCALE, bands, column_name};
use tariff_rules::Book;
use tariff_rules::model::{Measure, Quantity};

use super::Billed;
use crate::encode::{Content, Spec, Table};
use crate::money::{MONEY_SCALE, QUANTITY_SCALE};
use crate::plan::Plan;
use crate::rating::lookup;

const CREDIT_COLUMNS: [&str; 4] =
    ["credit_earned", "credit_used", "credit_paid_out", "credit_carried"];

pub(super) struct Bills<'a> {
    pub table: Table,
    plan: &'a Plan<'a>,
    columns: BillColumns,
    meter: MeterColumns,
}

/// What the meter showed. No amount depends on these columns, but an invoice prints them.
pub(crate) struct MeterColumns {
    /// The readings' fields of a register.
    pub reads: [usize; 6],
    /// The readings' fields of when each maximum demand began.
    pub times: Vec<usize>,
}

impl MeterColumns {
    pub fn new(plan: &Plan) -> MeterColumns {
        let demands = quantities(plan.book).into_iter().filter(|(of, _)| *of == Measure::Kw);
        MeterColumns {
            reads: plan.fields.register_reads(),
            times: demands.map(|(_, band)| plan.fields.kw_time.of(band)).collect(),
        }
    }

    pub fn specs(&self, plan: &Plan) -> Vec<Spec> {
        let name = |field: &usize| &plan.fields.schema.fields[*field].name;
        let reads = self.reads.iter().map(|at| Content::Decimal(REGISTER_SCALE).optional(name(at)));
        reads.chain(self.times.iter().map(|at| Content::Text.optional(name(at)))).collect()
    }

    /// Whether the batch has any of them. Most have none, and cells left unset cost nothing.
    #[inline]
    fn are_in(&self, rows: &Rows) -> bool {
        self.reads.iter().any(|field| !rows.numbers[*field].is_empty())
            || self.times.iter().any(|field| !rows.texts[*field].is_empty())
    }
}

/// What a book adds to the columns that every run has.
pub(crate) struct BillColumns {
    /// Each quantity with its field in the readings.
    pub quantities: Vec<(Quantity, usize)>,
    pub has_credit: bool,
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

impl BillColumns {
    pub fn new(plan: &Plan) -> BillColumns {
        BillColumns {
            quantities: quantities(plan.book).into_iter().map(|q| (q, plan.fields.of(q))).collect(),
            has_credit: plan.profiles.iter().any(|profile| profile.credits),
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

impl<'a> Bills<'a> {
    pub fn new(plan: &'a Plan<'a>) -> Bills<'a> {
        let (columns, meter) = (BillColumns::new(plan), MeterColumns::new(plan));
        let specs = columns.specs(plan).into_iter().chain(meter.specs(plan));
        Bills { table: Table::of(specs), plan, columns, meter }
    }

    /// Fills the columns in the order of their specs.
    #[inline]
    pub fn push(&mut self, billed: &Billed) {
        let Billed { reading, bill, .. } = billed;
        let (term, mut row) = (billed.term(), self.table.row());
        row.put(billed.id);
        row.put_text(billed.account);
        row.put(term.tariff as i64);
        row.put(i64::from(reading.start.0));
        row.put(i64::from(reading.end.0));
        for &((measure, band), field) in &self.columns.quantities {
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
        if self.columns.has_credit {
            let credit = bill.credit;
            [credit.earned, credit.used, credit.paid_out, credit.carried]
                .into_iter()
                .for_each(|amount| row.put(amount));
        }
        match &billed.context {
            Some(context) => row.put_text(
                &serde_json::to_string(context).expect("names and decimals are valid JSON"),
            ),
            None => row.put_text(""),
        }
        if self.meter.are_in(reading.rows) {
            self.meter.reads.iter().for_each(|field| row.put(reading.number(*field)));
            let times = self.meter.times.iter();
            times.for_each(|field| row.put_text(reading.rows.text(*field, reading.row)));
        }
        self.table.end_row();
    }
}
