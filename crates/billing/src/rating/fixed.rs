//! Fixed charges.

use tariff_rules::model::{Blocks, HeadingId, Per};

use super::{Refusal, Sheet};
use crate::money::UNIT;

impl Sheet<'_> {
    #[inline]
    pub(super) fn fixed(
        &mut self,
        heading: HeadingId,
        per: Per,
        blocks: &Blocks,
    ) -> Result<(), Refusal> {
        let block = self.block_of_total(blocks, Sheet::monthly_limit)?;
        let price = self.price(blocks.rates[block])?;
        match per {
            Per::Day => self.charge(heading, self.period_days() * UNIT, price, self.share),
            Per::Month | Per::Year => self.charge(heading, UNIT, price, self.monthly),
        }
    }
}
