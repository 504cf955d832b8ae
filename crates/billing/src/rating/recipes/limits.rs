//! The quantities at which the lines of an ordinary bill change.

use tariff_rules::model::*;

use crate::money::{Milli, UNIT};
use crate::plan::Memory;
use crate::rating::{Bill, Rater, Reading, Sheet, Term};

/// No energy gives no line; a trace of it may give no tax; and the last stretch must end somewhere.
const OWN_LIMITS: [Milli; 3] = [0, UNIT - 1, 100_000 * UNIT];

/// Every quantity at which the lines can change, in order; none if they depend on more than kWh.
pub(super) fn of(rater: &Rater, reading: &Reading, term: &Term) -> Option<Vec<Milli>> {
    let (mut bill, mut limits, mut day) = (Bill::default(), OWN_LIMITS.to_vec(), reading.start);
    let mut sheet = rater.sheet(reading, term, &mut bill);
    let mut closing = sheet.tariff.bill_charges.iter().filter(|it| it.when.holds(term.attributes));
    let is_plain = |rule: &BillRule| {
        matches!(rule, BillRule::PowerFactor(_) | BillRule::Tax(_, Lines { headings: None }))
    };
    let forgets = rater.plan.profiles[term.tariff].memory == Memory::None;
    (forgets && closing.all(|charge| is_plain(&charge.rule))).then_some(())?;
    while day < reading.end {
        let table = rater.table(term.tariff, day);
        sheet.turn_to(term, table, day..table.split.min(reading.end));
        for charge in &sheet.tariff.segment_charges {
            if sheet.applies(charge).ok()? {
                add_limits(&mut sheet, &charge.rule, &mut limits)?;
            }
        }
        day = table.split;
    }
    limits.sort_unstable();
    limits.dedup();
    Some(limits)
}

fn add_limits(sheet: &mut Sheet, rule: &SegmentRule, limits: &mut Vec<Milli>) -> Option<()> {
    let monthly: Vec<Slot> = match rule {
        SegmentRule::Fixed(_, blocks) => blocks.limits.clone(),
        SegmentRule::Energy(
            energy @ Energy {
                band: None,
                net_of_injection: false,
                limits_per_kw: false,
                pricing: Pricing::Whole | Pricing::Marginal,
                ..
            },
        ) => {
            for slot in &energy.blocks.limits {
                limits.push(sheet.limit(energy, *slot).ok()?);
            }
            let given = energy.allowance.iter().filter(|it| it.when.holds(sheet.term.attributes));
            given.map(|allowance| allowance.kwh).collect()
        }
        _ => return None,
    };
    for slot in monthly {
        limits.push(sheet.monthly_limit(slot).ok()?);
    }
    Some(())
}
