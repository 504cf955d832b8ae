//! Steps 4 and 5: each block's unit curve takes its energy on the day of maximum demand.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail, ensure};
use rust_decimal::Decimal;

use super::composition::{BlockId, Component};
use super::curve::Curve;
use super::input::accounts::Voltage;
use super::input::billed::Billed;

pub struct Block {
    pub id: BlockId,
    /// The mean day of the base year.
    pub mean_day: Curve,
    /// The mean day of the month of maximum demand; without its table, that of the base year.
    pub month_kwh: Decimal,
    pub peak_day: Curve,
}

/// The blocks, with the mean day still standing for the day of maximum demand.
pub fn blocks(components: &[Component], slots: usize) -> Vec<Block> {
    let mut curves = BTreeMap::new();
    for Component { category, voltage, curves: parts, .. } in components {
        for (range, curve) in parts {
            let id = BlockId { category: category.clone(), voltage: *voltage, range: *range };
            *curves.entry(id).or_insert_with(|| Curve::zero(slots)) += curve;
        }
    }
    let block = |(id, curve): (_, Curve)| Block {
        id,
        month_kwh: curve.kwh(),
        peak_day: curve.clone(),
        mean_day: curve,
    };
    curves.into_iter().map(block).collect()
}

/// A row that spans several blocks is shared among them as the base year's energy is.
pub fn take_month(blocks: &mut [Block], rows: &[Billed]) -> Result<()> {
    let covers = |row: &Billed, id: &BlockId| {
        row.category == id.category
            && row.stratum.overlaps(id.range)
            && row.voltage.is_none_or(|voltage| voltage == id.voltage)
    };
    for block in blocks.iter_mut().filter(|block| !block.mean_day.kwh().is_zero()) {
        let BlockId { category, range, .. } = &block.id;
        ensure!(
            rows.iter().any(|row| covers(row, &block.id)),
            "--billed-peak-month has no row for category {category}, block {range}; add one"
        );
        block.month_kwh = Decimal::ZERO;
    }
    for row in rows.iter().filter(|row| !row.daily_kwh.is_zero()) {
        let covered: Vec<_> = blocks.iter_mut().filter(|block| covers(row, &block.id)).collect();
        let base: Decimal = covered.iter().map(|block| block.mean_day.kwh()).sum();
        if base.is_zero() {
            let Billed { place, category, stratum, .. } = row;
            bail!(
                "{place}: category {category} has no curve for {stratum}; check it against the accounts and --billed"
            );
        }
        covered.into_iter().for_each(|it| it.month_kwh += it.mean_day.kwh() / base * row.daily_kwh);
    }
    Ok(())
}

/// The factor that brings all the blocks to a day's energy. Medium voltage stays at its mean.
pub fn factor_for(blocks: &[Block], total_kwh: Decimal) -> Result<Decimal> {
    let mean_at = |voltage| -> Decimal {
        blocks.iter().filter(|it| it.id.voltage == voltage).map(|it| it.month_kwh).sum()
    };
    let medium = mean_at(Voltage::Medium);
    ensure!(
        total_kwh > medium,
        "--peak-day-kwh {total_kwh} leaves nothing for low voltage, since medium voltage takes {} kWh a day",
        medium.round_dp(3).normalize()
    );
    let factor = (total_kwh - medium).checked_div(mean_at(Voltage::Low));
    factor.context("--peak-day-kwh scales the categories at low voltage, and they have no energy; leave it out")
}

pub fn scale(blocks: &mut [Block], factor: Decimal) {
    for block in blocks {
        let own = if block.id.voltage == Voltage::Low { factor } else { Decimal::ONE };
        if let Some(unit) = block.mean_day.unit() {
            block.peak_day = unit.times(block.month_kwh * own);
        }
    }
}
