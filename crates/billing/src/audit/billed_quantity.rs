//! Why a line is on another quantity than the one that was read.

use meter_data::tables::{column_name, show};
use tariff_rules::model::{BandId, Demand, Energy, Measure, Pricing, SegmentRule};

use super::reasons::kilo;
use crate::money::{Milli, RATE_ONE, RATE_SCALE};
use crate::rating::{Line, Recalled, Refusal, Sheet};

/// `sheet` is that of the line's segment.
pub(super) fn reasons(
    sheet: &mut Sheet,
    line: &Line,
    recalled: &Recalled,
) -> Result<Vec<String>, Refusal> {
    let found = match rule_of(sheet, line) {
        Some(SegmentRule::Demand(rule)) => vec![
            look_back(sheet, line, rule, recalled)?,
            reserve_use(sheet, rule)?,
            uplift(sheet, line, rule)?,
        ],
        Some(SegmentRule::Energy(rule)) if rule.net_of_injection => {
            vec![netting(sheet, rule.band)?, steps(sheet, line, rule)?]
        }
        Some(SegmentRule::Energy(rule)) => vec![steps(sheet, line, rule)?],
        Some(SegmentRule::Injection(rule)) if rule.surplus_only => vec![netting(sheet, rule.band)?],
        _ => Vec::new(),
    };
    Ok(found.into_iter().flatten().collect())
}

/// What a look-back or reserve use put in place of the demand read, if either did.
pub(super) fn demand_floor(
    sheet: &mut Sheet,
    line: &Line,
    recalled: &Recalled,
) -> Result<Option<Milli>, Refusal> {
    let Some(SegmentRule::Demand(rule)) = rule_of(sheet, line) else { return Ok(None) };
    let read = sheet.needed((Measure::Kw, rule.band))?;
    let of_reserve = sheet.reserve_bounds(rule)?.map(|(_, bounds)| bounds.start);
    Ok(sheet.ratchet(line.heading, rule, recalled)?.max(of_reserve).filter(|floor| *floor > read))
}

/// Charges for different accounts or seasons may share a heading.
fn rule_of<'a>(sheet: &mut Sheet<'a>, line: &Line) -> Option<&'a SegmentRule> {
    let charges = sheet.tariff.segment_charges.iter();
    let mut own = charges.filter(|charge| charge.heading == line.heading);
    own.find(|charge| sheet.applies(charge).unwrap_or(false)).map(|charge| &charge.rule)
}

/// A column's name and value: `kw_peak of 40`.
fn read(sheet: &Sheet, of: (Measure, Option<BandId>)) -> Result<String, Refusal> {
    Ok(format!("{} of {}", column_name(sheet.plan.book, of), kilo(sheet.needed(of)?)))
}

fn look_back(
    sheet: &mut Sheet,
    line: &Line,
    rule: &Demand,
    recalled: &Recalled,
) -> Result<Option<String>, Refusal> {
    let (kw, floor) = ((Measure::Kw, rule.band), sheet.ratchet(line.heading, rule, recalled)?);
    let Some((floor, lookback)) = floor.zip(rule.lookback.as_ref()) else { return Ok(None) };
    let (read, share) = (read(sheet, kw)?, show(sheet.figure(lookback.share)?, RATE_SCALE));
    Ok((floor > sheet.needed(kw)?).then(|| {
        format!("{read} is raised to {} kW, {share} of the highest earlier demand.", kilo(floor))
    }))
}

fn reserve_use(sheet: &mut Sheet, rule: &Demand) -> Result<Option<String>, Refusal> {
    let Some((reserve, bounds)) = sheet.reserve_bounds(rule)? else { return Ok(None) };
    let [floor, ceiling] = [sheet.figure(reserve.floor)?, sheet.figure(reserve.ceiling)?]
        .map(|share| show(share, RATE_SCALE));
    Ok(Some(format!(
        "Reserve use bills {} as at least {} kW, and as an excess above {} kW: {floor} and \
         {ceiling} of the {} kW defined.",
        read(sheet, (Measure::Kw, rule.band))?,
        kilo(bounds.start),
        kilo(bounds.end),
        kilo(sheet.contracted_kw(rule.band)?),
    )))
}

fn uplift(sheet: &mut Sheet, line: &Line, rule: &Demand) -> Result<Option<String>, Refusal> {
    let Some(slot) = rule.factor else { return Ok(None) };
    let factor = sheet.figure(slot)?;
    if factor == RATE_ONE {
        return Ok(None);
    }
    let (name, factor) = (&sheet.heading(line.heading).name, show(factor, RATE_SCALE));
    // A number written in place is its own name.
    let figure = sheet.plan.book.figure_name(sheet.tariff.figures[slot.0].figure);
    let source = if figure == factor { String::new() } else { format!(", which is {figure}") };
    Ok(Some(format!("{name} is on the demand times {factor}{source}.")))
}

fn netting(sheet: &Sheet, band: Option<BandId>) -> Result<Option<String>, Refusal> {
    if sheet.injected(band)? == 0 {
        return Ok(None);
    }
    let (injected, taken) =
        (read(sheet, (Measure::KwhInjected, band))?, read(sheet, (Measure::Kwh, band))?);
    Ok(Some(format!("{injected} is netted against {taken}.")))
}

/// Other limits are plain to see in the lines, and a block that is picked has its own reason.
fn steps(sheet: &mut Sheet, line: &Line, rule: &Energy) -> Result<Option<String>, Refusal> {
    let basis = match (rule.limits_per_kw, rule.limits_daily) {
        _ if rule.blocks.limits.is_empty() || rule.pricing == Pricing::Whole => return Ok(None),
        (true, true) => "by the kW of demand and by the day",
        (true, false) => "by the kW of demand",
        (false, true) => "by the day",
        (false, false) => return Ok(None),
    };
    let limits = rule.blocks.limits.iter().map(|slot| sheet.limit(rule, *slot).map(kilo));
    let limits = limits.collect::<Result<Vec<_>, _>>()?.join(" and ");
    let name = &sheet.heading(line.heading).name;
    Ok(Some(format!("The steps of {name} go {basis}, and end at {limits} kWh.")))
}
