//! Why a bill is as it is, in sentences.

use meter_data::tables::{column_name, show};
use tariff_rules::model::{
    BillRule, Blocks, Energy, Measure, PowerMeasure, Pricing, SegmentRule, Slot,
};

use super::billed_quantity;
use super::filed::Case;
use crate::money::{self, Milli, QUANTITY_SCALE, RATE_SCALE};
use crate::plan::Plan;
use crate::rating::{Bill, Line, Rater, Refusal, Sheet, Term};

pub(super) fn kilo(quantity: Milli) -> String {
    show(quantity, QUANTITY_SCALE)
}

/// `bill` is the case rated again.
pub(super) fn of(case: &Case, bill: &Bill, rater: &Rater) -> Vec<String> {
    let mut reasons = period(case, bill, rater.plan);
    let mut scratch = Bill::default();
    for line in &bill.lines {
        let mut sheet = rater.sheet(&case.reading, term_of(case, line), &mut scratch);
        let surcharge = power_factor(&mut sheet, line);
        turn_to_segment(&mut sheet, line, rater);
        let found = [block(&mut sheet, line), allowance(&mut sheet, line), surcharge];
        let found = found.into_iter().filter_map(|reason| reason.ok().flatten());
        let of_quantity = billed_quantity::reasons(&mut sheet, line, &case.filed.recalled);
        for reason in found.chain(of_quantity.unwrap_or_default()) {
            if !reasons.contains(&reason) {
                reasons.push(reason);
            }
        }
    }
    reasons.extend(history(case, rater.plan));
    reasons
}

/// What a look-back or reserve use put in place of the demand read, for a line of the case.
pub(super) fn demand_floor(case: &Case, line: &Line, rater: &Rater) -> Option<Milli> {
    let mut scratch = Bill::default();
    let mut sheet = rater.sheet(&case.reading, term_of(case, line), &mut scratch);
    turn_to_segment(&mut sheet, line, rater);
    billed_quantity::demand_floor(&mut sheet, line, &case.filed.recalled).ok()?
}

fn term_of<'a>(case: &'a Case, line: &Line) -> &'a Term {
    let holds = |term: &&Term| term.from <= line.from && term.tariff == usize::from(line.tariff);
    case.filed.terms.iter().rfind(holds).unwrap_or(case.filed.last_term())
}

fn turn_to_segment<'a>(sheet: &mut Sheet<'a>, line: &Line, rater: &'a Rater) {
    let (term, end) = (sheet.term, sheet.reading.end);
    sheet.turn_to(term, rater.table(term.tariff, line.from), line.from..end);
}

fn period(case: &Case, bill: &Bill, plan: &Plan) -> Vec<String> {
    let (days, month) = (case.reading.end - case.reading.start, &plan.book.month);
    let mut reasons = vec![match month.days.contains(&days) {
        _ if plan.profiles[case.filed.last_term().tariff].month_to_date => {
            "Steps run over the calendar month, and their limits do not scale with the days."
                .to_owned()
        }
        true => format!("{days} days count as one month."),
        false => format!(
            "{days} days count as {days}/{} of a month, for monthly charges and limits.",
            month.base_days
        ),
    }];
    let mut splits: Vec<_> =
        bill.lines.iter().map(|line| line.from).filter(|from| *from > case.reading.start).collect();
    splits.dedup();
    reasons.extend(splits.into_iter().map(|day| match case.filed.terms.iter().find(|term| term.from == day) {
        Some(term) => format!("The period is split on {day}, when the terms of supply changed; from then the tariff is {}.", plan.book.tariffs[term.tariff].code),
        None => format!("The period is split on {day}, when a figure of the tariff changed."),
    }));
    reasons
}

/// The blocks from which total consumption picked a line's price, its energy rule, and the block.
pub(super) fn picked<'t>(
    tariff: &'t tariff_rules::model::Tariff,
    line: &Line,
) -> Option<(&'t Blocks, Option<&'t Energy>, usize)> {
    let slot = Slot(line.slot?.into());
    tariff.segment_charges.iter().find_map(|charge| {
        let (blocks, energy) = match &charge.rule {
            SegmentRule::Fixed(_, blocks) => (blocks, None),
            SegmentRule::Energy(energy) if energy.pricing == Pricing::Whole => {
                (&energy.blocks, Some(energy))
            }
            _ => return None,
        };
        let allowance = energy
            .and_then(|energy| energy.allowance.as_ref())
            .filter(|a| a.heading == line.heading);
        let rates = allowance
            .map(|a| &a.rates)
            .or((charge.heading == line.heading).then_some(&blocks.rates))?;
        Some((blocks, energy, rates.iter().position(|rate| *rate == slot)?))
            .filter(|_| !blocks.limits.is_empty())
    })
}

fn block(sheet: &mut Sheet, line: &Line) -> Result<Option<String>, Refusal> {
    let Some((blocks, energy, _)) = picked(sheet.tariff, line) else { return Ok(None) };
    let limit = |sheet: &mut Sheet, slot| match energy {
        Some(rule) => sheet.limit(rule, slot),
        None => sheet.monthly_limit(slot),
    };
    let block = sheet.block_of_total(blocks, limit)?;
    let mut edges = Vec::new();
    for (side, at) in [("above", block.checked_sub(1)), ("at most", Some(block))] {
        if let Some(slot) = at.and_then(|at| blocks.limits.get(at)) {
            edges.push(format!("{side} {}", kilo(limit(sheet, *slot)?)));
        }
    }
    let (kwh, count) = (kilo(sheet.kwh()?), blocks.rates.len());
    Ok(Some(format!(
        "{kwh} kWh is {}, so block {} of {count} applies.",
        edges.join(" and "),
        block + 1
    )))
}

fn allowance(sheet: &mut Sheet, line: &Line) -> Result<Option<String>, Refusal> {
    let mut allowances =
        sheet.tariff.segment_charges.iter().filter_map(|charge| match &charge.rule {
            SegmentRule::Energy(energy) => energy.allowance.as_ref(),
            _ => None,
        });
    let Some(allowance) = allowances.find(|allowance| allowance.heading == line.heading) else {
        return Ok(None);
    };
    let (kwh, name) =
        (kilo(sheet.monthly_limit(allowance.kwh)?), &sheet.heading(line.heading).name);
    Ok(Some(format!("The first {kwh} kWh are priced as {name}.")))
}

fn power_factor(sheet: &mut Sheet, line: &Line) -> Result<Option<String>, Refusal> {
    let charge = sheet.tariff.bill_charges.iter().find(|charge| charge.heading == line.heading);
    let Some(BillRule::PowerFactor(rule)) = charge.map(|charge| &charge.rule) else {
        return Ok(None);
    };
    let (kwh, kvarh) = (sheet.kwh()?, sheet.needed((Measure::Kvarh, None))?);
    let measured = match rule.measure {
        PowerMeasure::CosPhi => {
            format!("cos phi is {}, under", show(crate::rating::cos_phi(kwh, kvarh), 2))
        }
        PowerMeasure::TanPhi => format!(
            "tan phi is {}, over",
            show(money::scale(kvarh, 10_000, kwh, sheet.rounding)?, 4)
        ),
    };
    let [limit, each] = [sheet.figure(rule.limit)?, sheet.figure(rule.per_hundredth)?]
        .map(|factor| show(factor, RATE_SCALE));
    let capped = rule.cap.is_some_and(|cap| line.slot == Some(cap.0 as u16));
    let cap = if capped {
        format!(", capped at {} of the other net lines", show(line.rate, RATE_SCALE))
    } else {
        String::new()
    };
    Ok(Some(format!("{measured} the limit of {limit}: each hundredth adds {each}{cap}.")))
}

fn history(case: &Case, plan: &Plan) -> Vec<String> {
    let (recalled, currency) = (&case.filed.recalled, plan.currency());
    let amount = |cents| format!("{} {currency}", money::stated(cents));
    let unless_zero = |value: i64, reason: String| (value != 0).then_some(reason);
    let balances = [
        unless_zero(
            recalled.month_kwh,
            format!(
                "{} kWh were billed earlier in the month, and the steps continue from there.",
                kilo(recalled.month_kwh)
            ),
        ),
        unless_zero(
            recalled.credit,
            format!("A credit of {} was brought forward.", amount(recalled.credit)),
        ),
        unless_zero(
            recalled.year_days.into(),
            format!(
                "{} were billed for {} earlier days of the year.",
                amount(recalled.year_net),
                recalled.year_days
            ),
        ),
    ];
    let held = recalled.held_kw.iter().map(|(band, kw)| {
        format!(
            "Excess demand holds {} at {} kW or more.",
            column_name(plan.book, (Measure::ContractedKw, *band)),
            kilo(*kw)
        )
    });
    let highest = recalled
        .highest_kw
        .iter()
        .map(|(_, kw)| format!("The highest earlier demand in the look-back is {} kW.", kilo(*kw)));
    let events = case.filed.events.iter().map(|event| {
        let note = if event.note.is_empty() { String::new() } else { format!(" ({})", event.note) };
        format!("It bears the event {} of {}{note}.", event.name, event.date)
    });
    balances.into_iter().flatten().chain(held).chain(highest).chain(events).collect()
}
