//! The worked examples, against what expected.py makes of them in fractions and with numpy.

use rust_decimal::RoundingStrategy::MidpointAwayFromZero;
use tariff_review::Kind;
use tariff_rules::Grade;

use crate::support::{KINDS, book, edited, number, rates, run, value};

#[test]
fn every_example_gives_the_figures_worked_out_independently() {
    let rows: Vec<Vec<_>> =
        include_str!("expected.csv").lines().map(|line| line.split(';').collect()).collect();
    for kind in KINDS {
        let review = run(kind, kind.example()).unwrap();
        let expected: Vec<_> = rows.iter().filter(|row| row[0] == kind.name()).collect();
        assert!(expected.len() >= 4, "{}", kind.name());
        // Two least-squares routines may round the ninth decimal apart.
        let tolerance = number(if kind == Kind::Efficiency { "0.000000001" } else { "0" });
        for row in expected {
            let got = value(&review, row[1]).round_dp_with_strategy(9, MidpointAwayFromZero);
            assert!((got - number(row[2])).abs() <= tolerance, "{row:?}: got {got}");
        }
    }
}

#[test]
fn no_price_of_an_example_passes_for_published() {
    for kind in KINDS {
        let review = run(kind, kind.example()).unwrap();
        assert!(!review.rates.is_empty());
        assert!(review.rates.iter().all(|row| row.grade == Grade::Illustrative), "{}", kind.name());
    }
}

#[test]
fn a_result_takes_the_weakest_grade_and_says_what_is_reconstructed() {
    let published = [("grade = \"illustrative\"", "grade = \"published\"")];
    let input = edited(Kind::Wholesale, &published);
    let grades = |input: &str| {
        let review = run(Kind::Wholesale, input).unwrap();
        ["PP", "PEp", "PEm"].map(|name| {
            let row = review.rates.iter().find(|row| row.rate == name).unwrap();
            (row.grade, row.source.contains("reconstructed"))
        })
    };
    // March's deviation rests on the book's illustrative prices in force.
    let weak = Grade::Illustrative;
    assert_eq!(grades(&input), [(Grade::Published, false), (weak, true), (weak, false)]);
    let without_months = input.split("[[months]]").next().unwrap();
    let strong = (Grade::Published, false);
    assert_eq!(grades(without_months), [strong, (Grade::Derived, true), strong]);
}

#[test]
fn the_allowed_revenue_takes_fitted_equations_from_a_rates_file() {
    let fitted = run(Kind::Efficiency, Kind::Efficiency.example()).unwrap();
    let kind = Kind::AllowedRevenue;
    let book = book(kind).clone().with_rates(fitted.rates.clone()).unwrap();
    let line = "COM = { alpha = 5.2, customers = 0.88 }";
    let [alpha, beta] =
        ["alpha", "customers"].map(|term| value(&fitted, &format!("efficiency.COM.{term}")));
    let typed =
        edited(kind, &[(line, &format!("COM = {{ alpha = {alpha}, customers = {beta} }}"))]);
    let from_file = kind.run("in.toml", &edited(kind, &[(line, "")]), &book, None).unwrap();
    assert_eq!(value(&from_file, "IPCO"), value(&run(kind, &typed).unwrap(), "IPCO"));
}

#[test]
fn an_equation_in_other_variables_is_fitted_and_not_written() {
    let edits = [
        ("\"demand_mw\", \"energy_mwh\"", "\"demand_mw\", \"km\""),
        ("[\"energy_mwh\"]", "[\"km\"]"),
    ];
    let review = run(Kind::Efficiency, &edited(Kind::Efficiency, &edits)).unwrap();
    assert!(review.step("efficiency.PD.km").is_some());
    assert!(review.rates.iter().all(|row| !row.rate.contains(".PD.")));
    assert!(review.notes[0].starts_with("PD is not in the rates file"));
}

#[test]
fn injection_is_recognised_up_to_a_quarter_of_consumption_and_all_of_it_is_energy_bought() {
    let review = run(Kind::HalfYearly, Kind::HalfYearly.example()).unwrap();
    // 4,000,000 in full, and a quarter of 5,000,000.
    assert_eq!(value(&review, "p recognised injection"), number("5250000"));
    assert_eq!(value(&review, "p energy bought"), number("2117000000"));
}

#[test]
fn the_rescaled_residential_factors_pass_their_own_check() {
    let kind = Kind::ResidentialFactors;
    let first = run(kind, &edited(kind, &[("101_000_000", "201_000_000")])).unwrap();
    assert!(first.check_failed);
    let book = book(kind).clone().with_rates(first.rates).unwrap();
    let edits = [("101_000_000", "201_000_000"), ("0.005", "0.000000001")];
    assert!(!kind.run("in.toml", &edited(kind, &edits), &book, None).unwrap().check_failed);
}

#[test]
fn charges_for_generation_power_outlast_the_first_half_year() {
    let written = rates(&run(Kind::Components, Kind::Components.example()).unwrap());
    for row in
        ["2026-07-01 2030-07-01 MTH.CPOTGEN 7.176", "2026-07-01 2027-01-01 MTH.CPT.BASE 2.535"]
    {
        assert!(written.contains(&row.to_owned()), "no {row}");
    }
}

#[test]
fn the_allowed_revenue_levels_a_new_structure_or_else_the_last_charges() {
    let (kind, network) =
        (Kind::AllowedRevenue, run(Kind::Network, Kind::Network.example()).unwrap());
    let restructured = book(kind).clone().with_rates(network.rates).unwrap();
    let levelled = kind.run("in.toml", kind.example(), &restructured, None).unwrap();
    assert_eq!(levelled.step("MTD.CD").unwrap().how, "20.720184433 x factor");
    let after_the_book = run(kind, &edited(kind, &[("2026-07-01", "2027-01-01")])).unwrap();
    assert_eq!(after_the_book.step("MTD.CD").unwrap().how, "13.21 x factor");
}
