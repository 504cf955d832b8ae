//! What was metered and contracted, and what is added to the demand read.

use billing::StatedBill;
use meter_data::tables::{QUANTITY_SCALE, bands, column_name};
use rust_decimal::{Decimal, RoundingStrategy};
use serde::Serialize;
use tariff_rules::model::{FigureId, Measure, SegmentRule};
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

/// A share of the demand read that is billed on top of it.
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
        let Some(read) = demand_read(book, bill, charge) else { continue };
        let mut rates = Rates::new(book);
        let share = |figure: &FigureId| {
            let share = rates.value(*figure, bill.period_end - 1).ok()?.amount;
            let kw = (read.checked_mul(share)?)
                .round_dp_with_strategy(QUANTITY_SCALE, RoundingStrategy::MidpointAwayFromZero);
            Some(DemandShare { label: press.wording.term(book.figure_name(*figure)), share, kw })
        };
        shares.extend(figures.iter().filter_map(share));
    }
    shares
}

/// The demand on which a charge falls, if the bill has that charge.
fn demand_read(book: &Book, bill: &StatedBill, name: &str) -> Option<Decimal> {
    bill.lines.iter().find(|line| line.charge == name)?;
    let tariff = book.tariffs.iter().find(|tariff| tariff.code == bill.tariff)?;
    let band = tariff.segment_charges.iter().find_map(|charge| match &charge.rule {
        SegmentRule::Demand(rule) if book.headings[usize::from(charge.heading)].name == name => {
            Some(rule.band)
        }
        _ => None,
    })?;
    bill.quantities.get(&column_name(book, (Measure::Kw, band))).copied()
}
