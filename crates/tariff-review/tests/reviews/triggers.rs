//! When Nicaragua's prices move, on inputs small enough to work out by hand.

use tariff_review::{Kind, Review};

use crate::support::{book, number, rates, run, value};

/// 1,000 MWh are bought in March 2001, which cost 57,590 USD at the reference price.
fn phase_one(from: &str, cost: &str) -> String {
    format!(
        r#"review = "ni-phase-1"
        grade = "derived"
        source = "test"
        from = {from}
        forecast = {{ sales_kwh = 5_000_000, mean_tariff = 0.1 }}
        [[months]]
        month = 2001-03-01
        spot.kwh = {{ peak = 0, rest = 1_000_000, valley = 0 }}
        spot.energy_cost = {{ peak = 0, rest = {cost}, valley = 0 }}
        spot.kw_months = 0
        spot.power_cost = 0"#
    )
}

/// The book's prices (0.0545, 0.046, 0.0415 and 5.50) recover 56,800 + 11,000 USD of this forecast,
/// which costs 65,000 + 10,000. Revenue is 100,000.
fn wholesale(from: &str, months: &str) -> String {
    format!(
        r#"review = "ni-wholesale"
        grade = "derived"
        source = "test"
        from = {from}
        months = [{months}]
        [forecast]
        reference_power_price = 6
        revenue = 100_000
        sales_kwh = {{ peak = 400_000, rest = 400_000, valley = 400_000 }}
        spot.kwh = {{ peak = 500_000, rest = 250_000, valley = 250_000 }}
        spot.energy_cost = {{ peak = 30_000, rest = 20_000, valley = 15_000 }}
        spot.kw_months = 2_000
        spot.power_cost = 10_000"#
    )
}

fn with_deviation(from: &str, amount: &str) -> Review {
    let month = format!("{{ month = 2002-01-01, deviation = {amount} }}");
    run(Kind::Wholesale, &wholesale(from, &month)).unwrap()
}

#[test]
fn phase_one_moves_only_beyond_fifteen_per_cent_of_either_sign() {
    let adjusted = |cost| rates(&run(Kind::PhaseOne, &phase_one("2001-04-01", cost)).unwrap());
    // 57,590 x 1.15 and x 0.85
    assert!(adjusted("66_228.5").is_empty() && adjusted("48_951.5").is_empty());
    // 8,639 / 5,000,000 / 0.1
    assert_eq!(adjusted("66_229"), ["2001-04-01 2001-10-01 phase_1_adjustment 0.017278"]);
    assert_eq!(adjusted("48_951"), ["2001-04-01 2001-10-01 phase_1_adjustment -0.017278"]);
}

#[test]
fn a_second_adjustment_compounds_while_the_first_lasts_and_ends_with_the_phase() {
    let kind = Kind::PhaseOne;
    let first = run(kind, &phase_one("2001-04-01", "107_590")).unwrap();
    let book = book(kind).clone().with_rates(first.rates).unwrap();
    let second = kind.run("in.toml", &phase_one("2001-08-01", "82_590"), &book, None).unwrap();
    // 1.10 x 1.05, then 1.05 alone
    let expected = [
        "2001-08-01 2001-10-01 phase_1_adjustment 0.155",
        "2001-10-01 2002-01-01 phase_1_adjustment 0.05",
    ];
    assert_eq!(rates(&second), expected);
}

#[test]
fn the_trigger_is_fifteen_per_cent_for_two_years_and_then_ten() {
    let moves = |from, amount| !with_deviation(from, amount).rates.is_empty();
    assert!(!moves("2002-09-01", "15_000") && moves("2002-09-01", "15_000.01"));
    assert!(!moves("2002-10-01", "10_000") && moves("2002-10-01", "10_000.01"));
    assert!(!moves("2002-10-01", "-10_000") && moves("2002-10-01", "-10_000.01"));
}

#[test]
fn between_mays_the_deviation_is_added_to_the_prices_in_force_until_april() {
    // 12,000 shared as 6,000, 3,000 and 3,000, each over 400,000 kWh
    let expected = [
        "2003-02-01 2003-05-01 PEp 0.0695",
        "2003-02-01 2003-05-01 PEp.adjustment 0.015",
        "2003-02-01 2003-05-01 PEr 0.0535",
        "2003-02-01 2003-05-01 PEr.adjustment 0.0075",
        "2003-02-01 2003-05-01 PEm 0.049",
        "2003-02-01 2003-05-01 PEm.adjustment 0.0075",
        "2003-02-01 2003-03-01 tariff_update 1",
    ];
    assert_eq!(rates(&with_deviation("2003-02-01", "12_000")), expected);
}

#[test]
fn november_counts_the_forecast_deviation_too_and_only_once() {
    assert!(with_deviation("2003-12-01", "4_800").rates.is_empty());
    let november = with_deviation("2003-11-01", "4_800");
    assert_eq!(value(&november, "forecast deviation"), number("7200"));
    // 4,800 + 7,200 in the price, and 4,800 alone in what later months leave out
    assert_eq!(value(&november, "PEp"), number("0.0695"));
    assert_eq!(value(&november, "PEp.adjustment"), number("0.006"));
}

#[test]
fn may_needs_no_trigger_and_under_the_cap_no_power_is_energised() {
    let may = with_deviation("2003-05-01", "800");
    let prices = ["PP", "PEp", "PEr", "PEm"].map(|name| value(&may, name));
    // 10,000 / 2,000; then 30,400, 20,200 and 15,200 over 400,000
    assert_eq!(prices, ["5", "0.076", "0.0505", "0.038"].map(number));
    assert!(may.step("R").is_none() && may.notes.is_empty());
}

#[test]
fn a_month_that_goes_as_forecast_does_not_hand_the_adjustment_back() {
    let kind = Kind::Wholesale;
    let book = book(kind).clone().with_rates(with_deviation("2003-05-01", "800").rates).unwrap();
    let june = "{ month = 2003-06-01, sales_kwh = { peak = 40_000, rest = 40_000, valley = 40_000 }, \
        spot = { kwh = { peak = 50_000, rest = 25_000, valley = 25_000 }, kw_months = 200, \
        energy_cost = { peak = 3_000, rest = 2_000, valley = 1_500 }, power_cost = 1_000 } }";
    let review = kind.run("in.toml", &wholesale("2003-07-01", june), &book, None).unwrap();
    assert_eq!(value(&review, "2003-06 deviation"), number("0"));
}

#[test]
fn a_month_can_be_deferred_until_it_is_six_months_old() {
    let deferring = |month| {
        let month = format!("{{ month = {month}, deviation = 800, defer = 0.75 }}");
        run(Kind::Wholesale, &wholesale("2003-05-01", &month))
    };
    assert_eq!(value(&deferring("2002-12-01").unwrap(), "deviation to recover"), number("200"));
    assert_eq!(
        deferring("2002-11-01").unwrap_err().to_string(),
        "in.toml:5: `months.defer` is not allowed: 2002-11 is six months or more before the \
         adjustment of 2003-05 (TRF 4.8.2)"
    );
}
