//! What is billed: calendar months, or the rows of a periods file.

use super::*;

const PERIOD: &str = "period_start period_end kwh estimated";

#[test]
fn data_that_begins_or_ends_within_a_month_makes_a_shorter_period() {
    let case = Case::new().starts(&lines("2026-05-20", 15, 20 * 96, |_| 1));
    assert_eq!(case.get(PERIOD), ["2026-05-20 2026-06-01 1152 0", "2026-06-01 2026-06-09 768 0"]);
}

#[test]
fn a_few_intervals_missing_at_the_edges_are_gaps() {
    let case = Case::new().starts(&june(|_| 1)[2..2_868]);
    assert_eq!(case.get(PERIOD), ["2026-06-01 2026-07-01 2880 1"]);
}

#[test]
fn stray_intervals_of_other_months_are_counted_and_not_billed() {
    let strays = [lines("2026-07-01", 15, 3, |_| 1), lines("2062-06-05", 15, 1, |_| 1)];
    let case = Case::new().starts(&[june(|_| 1), strays.concat()].concat());
    assert_eq!(case.get(PERIOD), ["2026-06-01 2026-07-01 2880 0"]);
    assert!(case.warnings().ends_with("are not billed: 4, of account a"));
}

#[test]
fn a_day_that_two_deliveries_share_is_billed_by_one() {
    for cut in [14 * 96 + 47, 14 * 96 + 48, 14 * 96 + 49] {
        let all = june(|_| 1);
        let (earlier, later) = (Case::new().starts(&all[..cut]), Case::new().starts(&all[cut..]));
        assert_eq!(earlier.get("period_end"), later.get("period_start"));
    }
}

#[test]
fn an_account_with_only_a_handful_of_intervals_is_rejected() {
    for count in [1, 4] {
        let case = Case::new().starts(&lines("2026-06-05 10:00", 15, count, |_| 1));
        assert_eq!(
            case.get("period_start period_end reason"),
            ["2026-06-05 2026-06-06 too_many_gaps"]
        );
    }
}

#[test]
fn a_month_without_data_between_others_is_rejected() {
    let case = Case::new().starts(&[lines("2026-04-01", 15, 2_880, |_| 1), june(|_| 1)].concat());
    assert_eq!(
        case.get("period_start kwh reason"),
        ["2026-04-01 2880 -", "2026-05-01 - no_intervals", "2026-06-01 2880 -"]
    );
}

#[test]
fn a_periods_file_says_what_is_billed() {
    let periods = "\na,2026-06-03,2026-06-10\na,2026-06-10,2026-06-30\na,2026-08-01,2026-09-01\n\
                   b,2026-06-01,2026-07-01\nc,2026-06-05,2026-06-05\nd,2026-06-01,\n";
    let case = Case::new().starts(&june(|_| 1)).periods(periods);
    assert_eq!(
        case.get("account kwh reason row"),
        [
            "a 672 - -",
            "a 1920 - -",
            "a - no_intervals 4",
            "b - no_intervals 5",
            "c - bad_period 6",
            "d - missing_value 7"
        ]
    );
    // The 1st, the 2nd and the 30th.
    assert!(case.warnings().contains("periods file are not billed: 288, of account a"));
    assert!(case.open(true).unwrap().files()[1].ends_with("periods.csv"));
}

#[test]
fn terms_come_from_the_periods_or_else_from_the_intervals() {
    let all = june(|time| if time.day() < 16 { "1,A,40" } else { "1,B," });
    let intervals =
        || Case::new().file("a", "account_id,start,kwh,tariff,contracted_kw_peak", &all);
    let periods = ",tariff\na,2026-06-01,2026-06-10,\na,2026-06-10,2026-07-01,B\n";
    assert_eq!(intervals().periods(periods).get("tariff contracted_kw_peak"), ["A 40", "B 40"]);
    assert_eq!(intervals().get("reason row"), ["conflicting_terms 1442"]);
}

#[test]
fn a_file_without_rows_gives_no_readings() {
    assert!(Case::new().starts(&[]).readings().is_empty());
}

#[test]
fn progress_can_stop_the_work() {
    assert!(Case::new().starts(&june(|_| 1)).open(false).is_err());
}
