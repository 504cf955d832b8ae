//! The last columns of `bills/`: what the meter showed.

use meter_data::Rows;
use meter_data::tables::REGISTER_SCALE;
use tariff_rules::model::Measure;

use super::bills::quantities;
use crate::encode::{Column, Content, Spec};
use crate::plan::Plan;
use crate::rating::Reading;

/// No amount depends on these columns, but an invoice prints them.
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
    pub fn are_in(&self, rows: &Rows) -> bool {
        self.reads.iter().any(|field| !rows.numbers[*field].is_empty())
            || self.times.iter().any(|field| !rows.texts[*field].is_empty())
    }

    /// Sets a row of these columns.
    pub fn put(&self, columns: &mut [Column], row: usize, reading: &Reading) {
        let (reads, times) = columns.split_at_mut(self.reads.len());
        reads
            .iter_mut()
            .zip(self.reads)
            .for_each(|(column, field)| column.put(row, reading.number(field)));
        for (column, field) in times.iter_mut().zip(&self.times) {
            column.put_text(row, reading.rows.text(*field, reading.row));
        }
    }
}
