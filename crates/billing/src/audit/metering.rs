//! What a statement says of a bill's metering, beyond its quantities.

use std::collections::BTreeMap;

use meter_data::tables::{REGISTER_SCALE, show};
use rust_decimal::Decimal;
use tariff_rules::model::Measure;

use crate::folder::OutputFile;
use crate::plan::Plan;
use crate::rating::{self, Reading};
use crate::tables::{MeterColumns, Wanted};
use crate::{Error, Run, Table};

/// The cells that a bill has among its [`MeterColumns`], by column.
pub(super) type MeterRecord = BTreeMap<String, String>;

/// One for each wanted bill of a part file, in order.
pub(super) fn meter_records(
    run: &Run,
    part: &OutputFile,
    plan: &Plan,
    wanted: Wanted,
) -> Result<Vec<MeterRecord>, Error> {
    let columns = MeterColumns::new(plan);
    let specs = columns.specs(plan);
    let stored = run.stored(&part.sibling(Table::Bills), &specs, wanted)?;
    let record = |row| {
        let mut row = stored.row(row);
        let reads = columns.reads.map(|_| row.number().map(|read| show(read, REGISTER_SCALE)));
        let times = columns.times.iter().map(|_| row.text().to_owned());
        let cells = reads.into_iter().map(Option::unwrap_or_default).chain(times);
        let named = specs.iter().map(|spec| spec.name.clone()).zip(cells);
        named.filter(|(_, cell)| !cell.is_empty()).collect()
    };
    Ok((0..stored.len()).map(record).collect())
}

pub(super) fn cos_phi(reading: &Reading, plan: &Plan) -> Option<Decimal> {
    let metered = |measure| reading.number(plan.fields.of((measure, None)));
    let kwh = metered(Measure::Kwh).filter(|kwh| *kwh > 0)?;
    Some(Decimal::new(rating::cos_phi(kwh, metered(Measure::Kvarh)?), 2))
}
