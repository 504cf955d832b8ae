//! The Panama book: its components against EDEMET's levels, its calendar, and who pays what.

use std::collections::BTreeSet;

use rust_decimal::Decimal;
use tariff_rules::Grade;
use tariff_rules::model::Heading;

use crate::on_day::{OnDay, number};

const HALVES: [&str; 2] = ["2025-03-01", "2025-09-01"];

/// The charges that fall on every kWh, whatever the metering.
const ON_ALL_ENERGY: &str = "CPOTGENE CENEGENEX CPET CCOMV CSERAP CCONAP";

fn panama(day: &str) -> OnDay {
    OnDay::new("pa-asep", day)
}

fn sum(rates: &OnDay, code: &str, symbols: &str) -> Decimal {
    symbols.split(' ').map(|symbol| rates.get(&format!("{code}.{symbol}"))).sum()
}

#[test]
fn energy_components_add_up_to_edemets_levels() {
    let halves = HALVES.map(panama);
    for (code, others, levels) in [
        ("BTS", "1.CENEGEN CPERDE CPERDP CD CPT", ["0.14718", "0.16170"]),
        ("BTS", "2.CENEGEN CPERDE CPERDP CD CPT", ["0.20998", "0.23216"]),
        ("BTS", "3.CENEGEN CPERDE CPERDP CD CPT", ["0.30851", "0.34471"]),
        ("PREPAGO", "CENEGEN CPERDE CPERDP CD CPT", ["0.15458", "0.16823"]),
        ("BTD", "1.CENEGEN CPERDE", ["0.13580", "0.15634"]),
        ("BTD", "2.CENEGEN CPERDE", ["0.14176", "0.16309"]),
        ("BTD", "3.CENEGEN CPERDE", ["0.15333", "0.17619"]),
        ("BTD", "4.CENEGEN CPERDE", ["0.16469", "0.18905"]),
        ("BTH", "CENEGEN_peak CPERDE_peak", ["0.26465", "0.30933"]),
        ("BTH", "CENEGEN_offpeak CPERDE_offpeak", ["0.14420", "0.16917"]),
        ("MTD", "CENEGEN CPERDE", ["0.14445", "0.16591"]),
        ("MTH", "CENEGEN_peak CPERDE_peak", ["0.27184", "0.31767"]),
        ("MTH", "CENEGEN_offpeak CPERDE_offpeak", ["0.15294", "0.17930"]),
    ] {
        for (rates, level) in halves.iter().zip(levels) {
            let total = sum(rates, code, ON_ALL_ENERGY) + sum(rates, code, others);
            assert_eq!(total, number(level), "{code} {others} on {}", rates.day);
        }
    }
}

#[test]
fn demand_fixed_and_connection_charges_add_up_to_edemets_levels() {
    let halves = HALVES.map(panama);
    for (code, symbols, levels) in [
        ("BTD", "CPOTGEN CPT CD CPERDP", ["18.31", "18.62"]),
        ("MTD", "CPOTGEN CPT CD CPERDP", ["20.38", "20.86"]),
        ("BTH", "CPOTGEN CPT CD_peak CPERDP", ["18.81", "19.37"]),
        ("MTH", "CPOTGEN CPT CD_peak CPERDP", ["17.89", "18.58"]),
        ("BTH", "CD_offpeak", ["2.71", "2.55"]),
        ("MTH", "CD_offpeak", ["3.10", "2.87"]),
        ("BTS", "CCOMF", ["3.16", "3.15"]),
        ("PREPAGO", "CCOMF", ["0", "0"]),
        ("BTD", "CCOMF", ["5.68", "5.64"]),
        ("BTH", "CCOMF", ["5.69", "5.65"]),
        ("MTD", "CCOMF", ["14.32", "14.23"]),
        ("MTH", "CCOMF", ["14.38", "14.29"]),
        ("BTS", "CX", ["16.68", "16.63"]),
        ("BTD", "CX", ["71.82", "71.58"]),
        ("MTH", "CX", ["142", "142"]),
    ] {
        for (rates, level) in halves.iter().zip(levels) {
            assert_eq!(sum(rates, code, symbols), number(level), "{code} {symbols}");
        }
    }
}

#[test]
fn it_prices_2025_and_2026_and_no_price_passes_for_published() {
    for day in ["2025-01-01", "2025-07-01", "2026-01-01", "2026-12-31"] {
        let table = panama(day).table().unwrap();
        let mut prices = table.iter().filter(|row| row.unit.starts_with("PAB")).peekable();
        assert!(prices.peek().is_some() && prices.all(|row| row.grade == Grade::Illustrative));
    }
    assert!(panama("2024-12-31").table().is_err());
    assert!(panama("2027-01-01").table().is_err());
}

#[test]
fn a_half_yearly_update_gives_base_and_correction_and_the_charge_follows() {
    for charge in [
        "BTS.2.CENEGEN",
        "MTD.CENEGEN",
        "ATH.CENEGEN_peak",
        "BTH.CENEGEN_offpeak",
        "PREPAGO.CENEGENEX",
        "BTD.CCONAP",
        "MTH.CPT",
        "ATD.CPET",
    ] {
        let (base, correction) = (format!("{charge}.BASE"), format!("{charge}.Correcc"));
        let updated = panama("2027-01-01").given(&[(&base, "0.125"), (&correction, "-0.004")]);
        updated.assert_values(&[(charge, "0.121")]);
    }
}

#[test]
fn a_large_customers_additions_are_summed_and_its_power_is_priced_at_cost() {
    let rates = panama("2025-03-01").given(&[
        ("large_customer.reliability_reserve", "0.1"),
        ("large_customer.transmission_losses", "0.04"),
        ("CPG", "9.5"),
    ]);
    rates.assert_values(&[
        ("large_customer.demand_factor", "1.14"),
        ("BTD.CPOTGENGC MTH.CPOTGENGC", "9.5"),
    ]);
}

#[test]
fn one_fuel_variation_serves_every_tariff_that_has_none_of_its_own() {
    let rates = panama("2025-03-01").given(&[("VarxComb", "0.01"), ("MTD.VarxComb", "-0.02")]);
    rates.assert_values(&[("BTS.VarxComb ATH.VarxComb", "0.01"), ("MTD.VarxComb", "-0.02")]);
}

#[test]
fn peak_is_nine_to_five_on_working_days() {
    let calendar = panama("2025-01-01").book.calendar;
    let peak_minutes = |day: &str| {
        let bands = calendar.bands_of_day(0, day.parse().unwrap());
        let is_peak = |minute: &usize| calendar.bands[usize::from(bands[*minute])].name == "peak";
        (0..bands.len()).filter(is_peak).collect::<Vec<_>>()
    };
    // Carnival Monday, Maundy Thursday and Flag Day are not days of obligatory rest.
    for day in ["2025-03-03", "2025-04-17", "2025-11-04", "2026-01-02"] {
        assert!(peak_minutes(day).into_iter().eq(9 * 60..17 * 60), "{day}");
    }
    let weekend = ["2025-03-01", "2025-03-02"];
    let movable = ["2025-03-04", "2025-04-18", "2026-02-17", "2026-04-03"];
    let fixed = ["01-01", "01-09", "05-01", "11-03", "11-05", "11-10", "11-28", "12-08", "12-25"];
    let fixed = fixed.map(|day| format!("2025-{day}"));
    let moved_from_sunday = "2026-12-21";
    let others = weekend.into_iter().chain(movable).chain([moved_from_sunday]);
    for day in others.chain(fixed.iter().map(String::as_str)) {
        assert!(peak_minutes(day).is_empty(), "{day}");
    }
}

/// The recurring charges that an account of that tariff and supply pays.
fn charges(code: &str, supply: &str) -> Vec<Heading> {
    let book = panama("2025-01-01").book;
    let attribute = book.attributes.iter().find(|known| known.name == "supply").unwrap();
    let account = attribute.bit(attribute.values.iter().position(|v| v == supply).unwrap());
    let tariff = book.tariffs.iter().find(|tariff| tariff.code == code).unwrap();
    let paid = tariff.segment_charges.iter().filter(|charge| charge.when.holds(account));
    paid.map(|charge| book.headings[usize::from(charge.heading)].clone()).collect()
}

#[test]
fn each_kind_of_metering_has_the_charges_and_units_of_article_66() {
    let flat = "CPOTGENE CENEGENEX VarxComb CPET CCOMV CSERAP CCONAP";
    for (codes, per_kwh, per_kw) in [
        ("BTS PREPAGO", "CENEGEN CPT CD CPERDE CPERDP", ""),
        ("BTD MTD ATD", "CENEGEN CPERDE", "CPOTGEN CPT CD CPERDP"),
        (
            "BTH MTH ATH",
            "CENEGEN_peak CENEGEN_offpeak CPERDE_peak CPERDE_offpeak",
            "CPOTGEN CPT CD_peak CD_offpeak CPERDP",
        ),
    ] {
        let in_unit = |(names, unit): (&'static str, &'static str)| {
            names.split_whitespace().map(move |name| (name, unit))
        };
        let units = [(flat, "kWh"), (per_kwh, "kWh"), (per_kw, "kW"), ("CCOMF", "month")];
        let expected: BTreeSet<_> = units.into_iter().flat_map(in_unit).collect();
        for code in codes.split(' ') {
            let charges = charges(code, "regulated");
            let found = charges.iter().map(|charge| (charge.name.as_str(), charge.unit.unwrap()));
            assert_eq!(found.collect::<BTreeSet<_>>(), expected, "{code}");
            assert_eq!(charges.len(), expected.len(), "{code} has a charge twice");
        }
    }
}

#[test]
fn article_70_exempts_by_supply() {
    let in_group = |code, supply, group: &str| {
        let charges = charges(code, supply).into_iter().filter(|charge| charge.group == group);
        charges.map(|charge| charge.name).collect::<Vec<_>>().join(" ")
    };
    for (supply, generation) in [
        ("large", ""),
        ("large_smec", ""),
        ("large_with_power", "CPOTGENGC"),
        ("large_smec_with_power", "CPOTGENGC"),
    ] {
        assert_eq!(in_group("ATH", supply, "generation"), generation);
        assert_eq!(in_group("ATH", supply, "transmission"), "CPT CPET");
        assert_eq!(in_group("ATH", supply, "commercial"), "CCOMF CCOMV");
        assert_eq!(in_group("ATH", supply, "street_lighting"), "CSERAP CCONAP");
    }
    assert_eq!(in_group("BTS", "large_with_power", "generation"), "CPOTGENE");
    let paid: Vec<_> = charges("ATD", "distributor").into_iter().map(|c| c.name).collect();
    assert_eq!(paid, ["CD", "CPERDE", "CPERDP", "CCOMF"]);
}
