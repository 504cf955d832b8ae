//! The EDESUR book against what ENRE and INDEC published.

use std::sync::LazyLock;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rust_decimal::Decimal;
use tariff_rules::{Book, Day, FigureRow, Grade, Place, Rates};

/// The residential rates of EDESUR's sister concession, whose table prints prepaid rates too.
const EDENOR_JUNE: &str = include_str!("fixtures/edenor-2026-06.csv");

static BOOK: LazyLock<Book> =
    LazyLock::new(|| Book::open("ar-edesur").unwrap_or_else(|faults| panic!("{faults}")));

fn number(text: &str) -> Decimal {
    text.parse().unwrap()
}

/// The first day of a month written as `2026-05`.
fn first(month: &str) -> Day {
    format!("{month}-01").parse().unwrap()
}

fn given(month: &str, rate: &str, value: Decimal) -> FigureRow {
    FigureRow::new(first(month)..first(month).add_months(1), rate, value, Place::new("test", 1))
}

fn with(month: &str, figures: &[(&str, &str)]) -> Book {
    let rows = figures.iter().map(|(rate, value)| given(month, rate, number(value)));
    BOOK.clone().with_rates(rows.collect()).unwrap()
}

fn value(book: &Book, month: &str, name: &str) -> Decimal {
    Rates::new(book).get(name, first(month)).unwrap().amount
}

fn table(book: &Book, month: &str) -> Vec<FigureRow> {
    Rates::new(book).table(first(month), false).into_iter().map(Result::unwrap).collect()
}

#[track_caller]
fn assert_near(name: &str, found: Decimal, expected: Decimal, tolerance: &str) {
    assert!((found - expected).abs() <= number(tolerance), "{name}: {found}, not {expected}");
}

#[test]
fn edenors_post_paid_table_gives_its_published_prepaid_rates() {
    let rows = EDENOR_JUNE.lines().skip(1).map(|line| {
        let cells: Vec<&str> = line.split(',').collect();
        given("2026-06", cells[2], number(cells[3]))
    });
    let (prepaid, post_paid): (Vec<_>, Vec<_>) = rows.partition(|row| row.rate.contains("-PRE"));
    let book = BOOK.clone().with_rates(post_paid).unwrap();
    assert_eq!(prepaid.len(), 14);
    for row in prepaid {
        assert_near(&row.rate, value(&book, "2026-06", &row.rate), row.value, "0.003");
    }
}

/// Worked in exact fractions from May's table: (3268.31 + 400 x 144.74 - 1557.06 - 150 x 144.234)
/// / 250 is 151.8886, and so on.
#[test]
fn mays_prepaid_rates_follow_from_its_table() {
    let staircases = [
        ("T1-R-PRE", "energy", "154.614 151.889 272.799 244.774 439.034 227.945 185.105"),
        ("T1-R-PRE", "energy_subsidised", "81.293 107.897 272.799 244.774 439.034 227.945 185.105"),
        ("T1-G-PRE", "energy", "229.678 243.966 241.919 235.774"),
    ];
    for (tariff, rate, steps) in staircases {
        for (step, expected) in (1..).zip(steps.split(' ')) {
            let name = format!("{tariff}.{step}.{rate}");
            assert_eq!(value(&BOOK, "2026-05", &name), number(expected), "{name}");
        }
    }
}

#[test]
fn the_formulas_give_the_published_t3_and_peaje_energy_rates() {
    for month in ["2026-05", "2026-10"] {
        let mut compared = Rates::new(&BOOK).check(first(month));
        compared.retain(|c| c.given.rate.starts_with("T3") || c.given.rate.contains("PEAJE"));
        compared.retain(|c| c.given.unit == "ARS/kWh");
        assert_eq!(compared.len(), 12 * 3 + 1);
        for c in compared {
            assert_near(&c.given.rate, c.computed.amount, c.given.value, "0.002");
        }
    }
}

#[test]
fn the_indices_give_the_five_published_rises() {
    let published = [
        ("2025-09", "2.90"),
        ("2025-10", "3.07"),
        ("2025-11", "3.53"),
        ("2025-12", "1.86"),
        ("2026-01", "2.24"),
    ];
    for (month, per_cent) in published {
        let rise = value(&BOOK, month, "monthly_rise") * Decimal::ONE_HUNDRED;
        assert_near(month, rise, number(per_cent), "0.01");
    }
}

#[test]
fn chained_from_may_octobers_first_fixed_charge_is_40_cents_over_the_published_one() {
    let compared = Rates::new(&BOOK).check(first("2026-10"));
    let fixed = compared.iter().find(|c| c.given.rate == "T1-R.1.fixed").unwrap();
    assert_eq!((fixed.computed.amount, fixed.given.value), (number("1771.46"), number("1771.06")));
}

#[test]
fn every_formula_comes_within_a_thousandth_of_octobers_table() {
    let mut compared = Rates::new(&BOOK).check(first("2026-10"));
    compared.retain(|c| c.given.grade == Grade::Published);
    assert_eq!(compared.len(), 105);
    for c in compared {
        assert_near(&c.given.rate, c.computed.amount / c.given.value, Decimal::ONE, "0.001");
    }
}

#[test]
fn in_may_only_the_fees_are_illustrative() {
    for row in table(&BOOK, "2026-05") {
        let is_fee = row.rate.contains("connection");
        assert_eq!(row.grade == Grade::Illustrative, is_fee, "{}", row.rate);
    }
}

#[test]
fn a_corrected_rate_carries_into_the_next_month() {
    for rate in ["T1-R.1.fixed", "T2.contracted", "T3-MT-300-PEAJE.fixed", "CDVG2", "CENS"] {
        let book = with("2026-06", &[(rate, "2000")]);
        let expected = number("2000") * (Decimal::ONE + value(&BOOK, "2026-07", "monthly_rise"));
        assert_near(rate, value(&book, "2026-07", rate), expected, "0.005");
    }
}

/// Ten pesos more at peak, times the loss factor and the tariff's share of peak hours.
#[test]
fn a_wholesale_price_moves_the_rates_that_pass_it_through() {
    let book = with("2026-07", &[("Pep", "108.533")]);
    let rises = [
        ("T3-BT.energy_peak", "11.28"),
        ("T3-AT-PEAJE.energy_peak", "0.28"),
        ("T1-R.3.energy", "3.0456"),
        ("T1-G-PRE.2.energy", "2.256"),
        ("T3-BT.energy_rest", "0"),
        ("T3-BT-300.energy_peak", "0"),
    ];
    for (rate, rise) in rises {
        let found = value(&book, "2026-07", rate) - value(&BOOK, "2026-07", rate);
        assert_near(rate, found, number(rise), "0.002");
    }
}

#[test]
fn a_term_contract_takes_its_share_of_the_price() {
    let book = with("2026-07", &[("y2p", "0.25"), ("Pesp", "100"), ("Pectp", "60")]);
    assert_eq!(value(&book, "2026-07", "Pep"), number("97"), "75 + 15 + PET 5 + FNEE 2");
}

#[test]
fn factor_e_applies_once_a_year_as_far_as_the_plan_was_carried_out() {
    let factor = [("X", "0.01"), ("Q.MT.planned", "0.06"), ("Q.MT.done", "0.5")];
    for (month, expected) in [("2026-05", "1.02"), ("2026-06", "1")] {
        let index = |book: &Book| Decimal::ONE + value(book, month, "monthly_rise");
        let ratio = index(&with(month, &factor)) / index(&BOOK);
        assert_near(month, ratio, number(expected), "0.000000001");
    }
}

#[test]
fn november_has_no_energy_price() {
    let november = Rates::new(&BOOK).table(first("2026-11"), false);
    let priced = november.iter().flatten().find(|row| row.unit == "ARS/kWh");
    assert!(priced.is_none(), "{priced:?}");
}

#[test]
fn a_printed_table_alone_prices_november() {
    let october = table(&BOOK, "2026-10");
    let printed = october.iter().filter(|row| row.source.starts_with("ENRE table"));
    let rows = printed.map(|row| given("2026-11", &row.rate, row.value)).collect();
    let book = BOOK.clone().with_rates(rows).unwrap();
    assert_eq!(table(&book, "2026-11").len(), october.len());
    let step = "T1-G-PRE.2.energy";
    assert_eq!(value(&book, "2026-11", step), value(&BOOK, "2026-10", step));
}

#[test]
fn wholesale_prices_alone_price_november() {
    let names = ["Pep", "Per", "Pev", "Pep-300", "Per-300", "Pev-300", "Ppot"];
    let book = with("2026-11", &names.map(|name| (name, "100")));
    assert_eq!(table(&book, "2026-11").len(), table(&BOOK, "2026-10").len());
    assert_eq!(value(&book, "2026-11", "T3-MT.energy_rest"), number("107.2"));
}

/// One class of customer in one month, paying either way.
struct Customer {
    rates: Rates<'static>,
    day: Day,
    code: &'static str,
    edges: &'static [i64],
    subsidised: bool,
}

impl Customer {
    fn residential(day: Day, subsidised: bool) -> Customer {
        let edges = &[150, 400, 500, 600, 700, 1400];
        Customer { rates: Rates::new(&BOOK), day, code: "T1-R", edges, subsidised }
    }

    fn general(day: Day) -> Customer {
        Customer { code: "T1-G", edges: &[800, 2000, 4000], ..Customer::residential(day, false) }
    }

    fn rate(&mut self, suffix: &str) -> Decimal {
        self.rates.get(&format!("{}{suffix}", self.code), self.day).unwrap().amount
    }

    fn post_paid(&mut self, kwh: Decimal) -> Decimal {
        let limits = &self.edges[..self.edges.len() - 1];
        let block = 1 + limits.iter().filter(|limit| kwh > Decimal::from(**limit)).count();
        let energy = self.rate(&format!(".{block}.energy"));
        let full = self.rate(&format!(".{block}.fixed")) + kwh * energy;
        if !self.subsidised {
            return full;
        }
        let saving = energy - self.rate(&format!(".{block}.energy_subsidised"));
        full - saving * kwh.min(self.rate(".subsidised_kwh"))
    }

    fn prepaid(&mut self, kwh: Decimal) -> Decimal {
        let rate = if self.subsidised { "energy_subsidised" } else { "energy" };
        let tops = self.edges.iter().map(|edge| kwh.min(Decimal::from(*edge))).chain([kwh]);
        let (mut below, mut cost) = (Decimal::ZERO, Decimal::ZERO);
        for (step, top) in (1..).zip(tops) {
            cost += (top - below) * self.rate(&format!("-PRE.{step}.{rate}"));
            below = top;
        }
        cost
    }

    /// What prepaid costs over post-paid, beyond half a thousandth of a peso on each kWh.
    fn overcharge(&mut self, kwh: Decimal) -> Decimal {
        self.prepaid(kwh) - self.post_paid(kwh) - kwh * number("0.0005")
    }
}

fn covered_month() -> impl Strategy<Value = Day> {
    (0..6).prop_map(|months| first("2026-05").add_months(months))
}

fn kwh_up_to(most: i64) -> impl Strategy<Value = Decimal> {
    let edges = prop::sample::select(vec![150, 400, 500, 600, 700, 800, 1400, 2000, 4000]);
    let beside_an_edge = (edges, -1..=1i64).prop_map(|(edge, wh)| edge * 1000 + wh);
    prop_oneof![0..=most * 1000, beside_an_edge].prop_map(|wh| Decimal::new(wh, 3))
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(2026), ..ProptestConfig::default() })]

    #[test]
    fn prepaid_never_costs_more(day in covered_month(), home in kwh_up_to(2000), shop in kwh_up_to(6000)) {
        prop_assert!(Customer::residential(day, false).overcharge(home) <= Decimal::ZERO);
        prop_assert!(Customer::general(day).overcharge(shop) <= Decimal::ZERO);
    }

    #[test]
    fn subsidised_prepaid_costs_more_only_in_a_step_within_which_the_allowance_ends(
        day in covered_month(),
        kwh in kwh_up_to(2000),
    ) {
        let mut customer = Customer::residential(day, true);
        let in_second_step = |kwh| Decimal::from(150) < kwh && kwh < Decimal::from(400);
        let exempt = in_second_step(customer.rate(".subsidised_kwh")) && in_second_step(kwh);
        prop_assert!(exempt || customer.overcharge(kwh) <= Decimal::ZERO);
    }
}

/// The post-paid bill bends upward where the allowance ends, and one rate for the whole step cuts
/// across the bend. At 300 kWh: 150 x 81.293 + 150 x 107.897 against 3268.31 + 300 x 71.42.
#[test]
fn in_may_subsidised_prepaid_costs_more_between_199_and_400_kwh() {
    let mut customer = Customer::residential(first("2026-05"), true);
    let dearer: Vec<i64> =
        (0..=2000).filter(|kwh| customer.overcharge((*kwh).into()) > Decimal::ZERO).collect();
    assert_eq!(dearer, (200..400).collect::<Vec<_>>());
    assert_eq!(customer.prepaid(300.into()) - customer.post_paid(300.into()), number("3684.19"));
}
