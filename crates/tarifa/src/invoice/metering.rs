//! What was metered and contracted, and what is added to the demand read.

use billing::StatedBill;
use meter_data::tables::{QUANTITY_SCALE, bands, column_name};
use rust_decimal::{Decimal, RoundingStrategy};
use serde::Serialize;
use tariff_rules::model::{FigureId, Measure, SegmentRule, Slot};
use tariff_rules::{Book, Rates};

use super::Press;

const MEASURES: [(Measure, &str); 5] = [
    (Measure::Kwh, "kWh"),
    (Measure::KwhInjected, "kWh"),
    (Measure::Kvarh, "kVArh"),
    (Measure::Kw, "kW"),
    (Measure::ContractedKw, "kW"),
];

/// One measure: its value over all hours, and in each band.
#[derive(Serialize)]
pub struct Metered {
    label: String,
    unit: &'static str,
    #[serde(flatten)]
    all_hours: Option<Quantity>,
    bands: Vec<Quantity>,
}

#[derive(Serialize)]
struct Quantity {
    band: Option<String>,
    value: Decimal,
    /// When a maximum demand began.
    time: Option<String>,
}

/// A share of the demand that is billed on top of it.
#[derive(Serialize)]
pub struct DemandShare {
    label: String,
    share: Decimal,
    kw: Decimal,
}

pub fn metered(press: &Press, bill: &StatedBill) -> Vec<Metered> {
    let book = press.book;
    let of_measure = |(measure, unit)| {
        let quantity = |band: Option<usize>| {
            let column = column_name(book, (measure, band));
            Some(Quantity {
                band: band.map(|band| press.wording.label(&book.calendar.bands[band].label)),
                value: *bill.quantities.get(&column)?,
                time: bill.meter.get(&format!("time_of_{column}")).cloned(),
            })
        };
        let label = press.wording.term(&column_name(book, (measure, None)));
        let (all_hours, bands) = (quantity(None), bands(book).skip(1).filter_map(quantity));
        let metered = Metered { label, unit, all_hours, bands: bands.collect() };
        (metered.all_hours.is_some() || !metered.bands.is_empty()).then_some(metered)
    };
    MEASURES.into_iter().filter_map(of_measure).collect()
}

/// At the figures of the period's last day.
pub fn demand_shares(press: &Press, bill: &StatedBill) -> Vec<DemandShare> {
    let (book, mut shares) = (press.book, Vec::new());
    for (charge, figures) in &book.invoicing.demand_shares {
        let mut rates = Rates::new(book);
        let Some(demand) = demand_before_shares(book, bill, charge, &mut rates) else { continue };
        let share = |figure: &FigureId| {
            let share = rates.value(*figure, bill.period_end - 1).ok()?.amount;
            let kw = to_the_watt(demand.checked_mul(share)?);
            Some(DemandShare { label: press.wording.term(book.figure_name(*figure)), share, kw })
        };
        shares.extend(figures.iter().filter_map(share));
    }
    shares
}

/// If the bill has that charge: the demand read, or the floor or ratchet that replaced it.
fn demand_before_shares(
    book: &Book,
    bill: &StatedBill,
    name: &str,
    rates: &mut Rates,
) -> Option<Decimal> {
    let billed = bill.lines.iter().rfind(|line| line.charge == name)?.quantity;
    let tariff = book.tariffs.iter().find(|tariff| tariff.code == bill.tariff)?;
    let rule = tariff.segment_charges.iter().find_map(|charge| match &charge.rule {
        SegmentRule::Demand(rule) if book.headings[usize::from(charge.heading)].name == name => {
            Some(rule)
        }
        _ => None,
    })?;
    let read = *bill.quantities.get(&column_name(book, (Measure::Kw, rule.band)))?;
    let before = |factor: Slot| {
        let factor = rates.value(tariff.figures[factor.0].figure, bill.period_end - 1).ok()?;
        billed.checked_div(factor.amount).map(to_the_watt)
    };
    Some(rule.factor.and_then(before).map_or(read, |before| before.max(read)))
}

fn to_the_watt(kw: Decimal) -> Decimal {
    kw.round_dp_with_strategy(QUANTITY_SCALE, RoundingStrategy::MidpointAwayFromZero)
}
