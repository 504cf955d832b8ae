//! A bad input gives an error with its file and line, which names the figure.

use tariff_review::Kind::{self, *};

use crate::support::{KINDS, edited, run};

/// Asserts that the edit is refused with `message`, at the line that holds `at`.
#[track_caller]
fn refused(kind: Kind, edit: (&str, &str), at: &str, message: &str) {
    let input = edited(kind, &[edit]);
    let line = input.lines().position(|line| line.contains(at)).unwrap() + 1;
    let error = run(kind, &input).unwrap_err().to_string();
    assert!(error.contains(&format!("in.toml:{line}: {message}")), "{error}");
}

#[test]
fn a_missing_input_is_named() {
    refused(
        Wholesale,
        ("power_cost = 936_000", ""),
        "[forecast.spot]",
        "`forecast.spot.power_cost` is missing",
    );
    refused(Components, ("CPG = 9.20", ""), "[generation]", "`generation.CPG` is missing");
    let without_sales = "`forecast.sales_kwh` is missing; give it, or pass the runs that billed 2001-01-01 to 2001-07-01";
    refused(PhaseOne, ("sales_kwh = 330_000_000", ""), "[forecast]", without_sales);
    refused(AllowedRevenue, ("AC = {", "# {"), "[[areas]]", "`equations.AC` is missing");
    refused(
        AllowedRevenue,
        ("demand_mw = [700", "# [700"),
        "[[areas]]",
        "`areas.demand_mw` is missing in urban",
    );
    let late = ("from = 2026-07-01", "from = 2027-01-01");
    refused(HalfYearly, late, "[forecast]", "BTS.CPOTGENE has no value on 2027-01-01");
}

#[test]
fn an_unknown_key_or_tariff_is_refused() {
    refused(
        HalfYearly,
        ("bonds =", "bond ="),
        "bond =",
        "unknown key `bond`; did you mean \"bonds\"?",
    );
    refused(Network, ("[classes.MTD]", "[classes.MDT]"), "MDT", "pa-asep has no tariff MDT");
    refused(
        Network,
        ("\"pa-network\"", "\"ni-ftr\""),
        "ni-ftr",
        "this is an input of ni-ftr, not of pa-network",
    );
}

#[test]
fn shares_must_add_up_to_one() {
    refused(
        Components,
        ("offpeak = 0.64", "offpeak = 0.63"),
        "0.63",
        "`classes.MTD.shares` adds up to 0.99",
    );
    refused(
        Network,
        ("offpeak = 0.40", "offpeak = 0.41"),
        "offpeak = 0.41",
        "`levels.low.shares` adds up to 1.01",
    );
}

#[test]
fn a_zero_denominator_is_named() {
    refused(
        PhaseOne,
        ("0.1125", "0"),
        "mean_tariff",
        "`forecast.mean_tariff` is 0; it must be above zero",
    );
    let no_power = "total power price cannot be worked out: its denominator, the coincident power (`kw_months`), is zero";
    refused(Wholesale, ("kw_months = 156_000", "kw_months = -1_524_000"), "[forecast]", no_power);
    refused(Network, ("900e3", "9000e3"), "[levels.high]", "CIPLP high cannot be worked out");
    let all_lost = "PET% low cannot be worked out: its denominator";
    refused(Components, ("energy = 0.042", "energy = 1"), "[losses]", all_lost);
}

#[test]
fn a_singular_regression_names_its_variable() {
    let twice = ("AC = [\"customers\"]", "AC = [\"customers\", \"customers\"]");
    refused(Efficiency, twice, "AC = [", "the regression of AC is singular: ln customers");
    let fit = |rows: &str| {
        let head = Efficiency.example().split("[equations]").next().unwrap();
        let sample = format!("[sample]\ncolumns = ['company', 'a', 'b', 'OM']\nrows = [{rows}]");
        run(Efficiency, &format!("{head}[equations]\nOM = ['a', 'b']\n{sample}"))
            .unwrap_err()
            .to_string()
    };
    // b = 3 a^2 is a straight line in logarithms.
    assert!(
        fit("[1, 2, 12, 5], [2, 3, 27, 9], [3, 5, 75, 8], [4, 7, 147, 20]")
            .contains("singular: ln b")
    );
    assert!(
        fit("[1, 1, 12, 5], [2, 1, 20, 9], [3, 1, 75, 8], [4, 1, 90, 20]")
            .contains("singular: ln a")
    );
    assert!(
        fit("[1, 2, 12, 5], [2, 3, 20, 9], [3, 5, 75, 8]").contains("3 coefficients and 3 rows")
    );
    assert!(fit("[1, 2, 0, 5]").contains("`sample.b` is 0; it must be above zero"));
}

#[test]
fn a_figure_out_of_its_range_is_refused() {
    refused(
        Network,
        ("RR = 0.089", "RR = 8.9"),
        "RR =",
        "`RR` is 8.9; write a fraction from 0 to 1",
    );
    refused(
        HalfYearly,
        ("600e6, 200e6, ", ""),
        "BTS =",
        "`forecast.sales.BTS.kwh` has 1 values and needs 3",
    );
    refused(AllowedRevenue, ("= 0.99", "= 0.5"), "scale_factor", "`scale_factor` is 0.5, below");
    refused(
        Wholesale,
        ("2006-02-01", "2005-11-01 # again"),
        "again",
        "`months.month` is 2005-11-01; give each month once",
    );
    refused(PhaseOne, ("2001-07-01", "2002-07-01"), "from =", "`from` is after Phase I");
}

#[test]
fn no_extreme_number_or_lost_line_panics() {
    for kind in KINDS {
        let lines: Vec<_> = kind.example().lines().collect();
        for (at, line) in lines.iter().enumerate().filter(|(_, line)| !line.starts_with('#')) {
            let Some((key, _)) = line.split_once('=') else { continue };
            for value in
                ["0", "7.9e28", "1e-28", "[]", "2200-01-01"].map(Some).into_iter().chain([None])
            {
                let changed = value.map(|value| format!("{key}= {value}")).unwrap_or_default();
                let input = [&lines[..at], &[&changed], &lines[at + 1..]].concat().join("\n");
                if let Err(error) = run(kind, &input) {
                    assert!(
                        error.problems().iter().all(|problem| problem.place.file() == "in.toml"),
                        "{error}"
                    );
                }
            }
        }
    }
}
