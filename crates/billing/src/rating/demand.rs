//! Charges on maximum demand.

use tariff_rules::model::{Demand, HeadingId, Measure, Reserve};

use super::{Recalled, Refusal, Sheet, lookup};
use crate::money::Milli;

impl Sheet<'_> {
    pub(super) fn demand(
        &mut self,
        heading: HeadingId,
        rule: &Demand,
        recalled: &Recalled,
    ) -> Result<(), Refusal> {
        let mut kw = self.needed((Measure::Kw, rule.band))?;
        if let (Some(lookback), Some(highest)) =
            (&rule.lookback, lookup(&recalled.highest_kw, heading))
        {
            kw = kw.max(self.times(highest, lookback.share)?);
        }
        if let Some(reserve) = rule.reserve.as_ref().filter(|r| r.when.holds(self.term.attributes))
        {
            return self.reserve_use(heading, rule, reserve, kw);
        }
        let billed = self.uplifted(kw, rule)?;
        self.climb(
            (&rule.blocks.limits, &rule.blocks.rates),
            0..billed,
            Sheet::figure,
            |sheet, price, part| sheet.charge(heading, part.end - part.start, price, sheet.monthly),
        )
    }

    fn reserve_use(
        &mut self,
        heading: HeadingId,
        rule: &Demand,
        reserve: &Reserve,
        kw: Milli,
    ) -> Result<(), Refusal> {
        let defined = self.contracted_kw(rule.band)?;
        let (floor, ceiling) =
            (self.times(defined, reserve.floor)?, self.times(defined, reserve.ceiling)?);
        let within = self.uplifted(kw.min(ceiling).max(floor), rule)?;
        let taken = self.uplifted(kw, rule)?;
        let price = self.price(rule.blocks.rates[0])?;
        self.charge(heading, within, price, self.monthly)?;
        self.excess(&reserve.excess, rule.band, within..taken, price)
    }

    fn uplifted(&mut self, kw: Milli, rule: &Demand) -> Result<Milli, Refusal> {
        rule.factor.map_or(Ok(kw), |factor| Ok(self.times(kw, factor)?.max(0)))
    }
}
