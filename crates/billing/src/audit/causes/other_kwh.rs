//! An invoice for another amount of energy.

use meter_data::Rows;
use meter_data::tables::{ENERGY_MAX, bands, show};
use tariff_rules::model::Measure;

use super::Mistake;
use super::trials::{Amounts, Trials};
use crate::audit::filed::Case;
use crate::money::{self, Cents, Milli, QUANTITY_SCALE, UNIT};
use crate::rating::Reading;

/// Some energy gives almost any total. A fit counts only when neighbouring candidates lie this many
/// cents apart, so that an unrelated amount would seldom hit one.
const CENTS_APART_MIN: Cents = 10;

impl Trials<'_> {
    /// The bill for the energy that the invoice states, if that is not the bill's.
    pub(super) fn with_stated_kwh(
        &mut self,
        case: &Case,
        kwh: Milli,
    ) -> Option<(Amounts, Mistake)> {
        let billed = self
            .billed_kwh(case)
            .filter(|billed| *billed != kwh && (0..=ENERGY_MAX).contains(&kwh))?;
        let amounts = self.with_kwh(case, &mut copy_of(case), kwh)?;
        let [stated, billed] = [kwh, billed].map(|energy| show(energy, QUANTITY_SCALE));
        Some((amounts, Mistake::new("different_kwh", format!("{stated} kWh in place of {billed}"))))
    }

    /// The energy whose bill has exactly this total, found by halving. A total that falls where a
    /// block begins can hide a fit; it never makes a false one.
    pub(super) fn solve_for_kwh(
        &mut self,
        case: &Case,
        total: Cents,
    ) -> Option<(Amounts, Mistake)> {
        let (billed, mut row) = (self.billed_kwh(case)?, copy_of(case));
        let mut total_at =
            |kwh: Milli| self.with_kwh(case, &mut row, kwh).map(|amounts| amounts.total);
        let (mut low, mut high) = (0, billed.max(UNIT));
        while total_at(high)? < total {
            (low, high) = (high, Some(high * 4).filter(|high| *high <= ENERGY_MAX)?);
        }
        while low < high {
            let middle = low.midpoint(high);
            if total_at(middle)? < total { low = middle + 1 } else { high = middle }
        }
        let whole = |offset: Milli| low + (offset - low).rem_euclid(UNIT);
        let candidates = [(whole(0), UNIT), (whole(billed), UNIT), (low, 1)];
        let is_telling = |(kwh, step): &(Milli, Milli)| {
            let spacing =
                total_at(kwh + UNIT).map_or(0, |next| (next - total).saturating_mul(*step) / UNIT);
            total_at(*kwh) == Some(total) && spacing >= CENTS_APART_MIN
        };
        let (kwh, _) = candidates.into_iter().find(is_telling)?;
        self.with_stated_kwh(case, kwh)
    }

    fn billed_kwh(&self, case: &Case) -> Option<Milli> {
        case.reading.number(self.plan().fields.of((Measure::Kwh, None)))
    }

    /// Bands keep their shares of the total.
    fn with_kwh(&mut self, case: &Case, row: &mut Rows, kwh: Milli) -> Option<Amounts> {
        let (plan, billed) = (self.plan(), self.billed_kwh(case)?);
        for band in bands(plan.book) {
            let field = plan.fields.of((Measure::Kwh, band));
            if let Some(of_band) = case.reading.number(field) {
                let scaled = || money::scale(of_band, kwh, billed.max(1), plan.book.rounding).ok();
                row.numbers[field][0] = if band.is_none() { kwh } else { scaled()? };
            }
        }
        self.rate(
            0,
            &Case { reading: Reading { rows: row, row: 0, ..case.reading }, ..*case },
            &case.filed.terms,
        )
    }
}

fn copy_of(case: &Case) -> Rows {
    let mut row = Rows::new(case.reading.rows.numbers.len());
    row.numbers
        .iter_mut()
        .enumerate()
        .for_each(|(field, cells)| cells.extend(case.reading.number(field)));
    row
}
