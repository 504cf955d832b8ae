//! Steps of any length, steps that change, power and registers.

use super::*;

#[test]
fn a_step_may_change_within_a_meter() {
    // 4 kW throughout, for ten days each in steps of 15, 60 and 5 minutes; the last reads 3.6 kW.
    let steps = [("01", 15, "1"), ("11", 60, "4"), ("21", 5, "0.3")];
    let part = |(day, minutes, kwh): (&str, i64, &str), are_ends: bool| {
        let first = format!("2026-06-{day}").parse::<DateTime>().unwrap();
        let first = first + SignedDuration::from_mins(if are_ends { minutes } else { 0 });
        lines(&first.to_string(), minutes, 14_400 / minutes, |_| kwh)
    };
    let all = |are_ends| steps.map(|step| part(step, are_ends)).concat();
    for case in [Case::new().starts(&all(false)), Case::new().ends(&all(true))] {
        // 240 h x (4 + 4 + 3.6), of which 5 hours in 24 are peak.
        assert_eq!(case.get("kwh kwh_peak kw estimated"), ["2784 580 4 0"]);
    }
}

#[test]
fn every_other_row_missing_for_some_hours_is_no_change_of_step() {
    let mut all = june(|_| 1);
    all.retain(|line| {
        !(line.contains("06-10T0") && [":15:", ":45:"].iter().any(|it| line.contains(it)))
    });
    let case = Case::new().starts(&all);
    assert_eq!(case.get("kwh estimate_note"), ["2880 kwh: 5 h interpolated"]);
}

#[test]
fn a_long_interval_is_spread_over_bands_and_windows() {
    let case = Case::new().starts(&lines("2026-06-01", 1_440, 30, |_| 48));
    assert_eq!(case.get("kwh kwh_peak kwh_valley kw estimated"), ["1440 300 360 2 0"]);
    assert!(case.warnings().contains("longer than the 15-minute demand window"));
}

#[test]
fn an_interval_across_two_periods_is_shared_by_time() {
    let hours =
        lines("2026-05-30 23:30", 60, 49, |time| if is_at(time, "05-31T23:30") { 10 } else { 0 });
    let readings = Case::new().starts(&hours).get("period_start kwh kw");
    assert_eq!(readings, ["2026-05-31 5 10", "2026-06-01 5 10"]);
}

#[test]
fn a_daily_row_is_as_long_as_its_day() {
    let case = Case::with("Europe/Madrid", BANDS).starts(&lines("2026-10-01", 1_440, 25, |_| 10));
    assert_eq!(case.get("period_end kwh estimated"), ["2026-10-26 250 0"]);
}

#[test]
fn a_clock_that_drifts_by_seconds_makes_no_gaps() {
    let drifted = |line: &String| line.replace(":15:00", ":15:03").replace(":30:00", ":29:58");
    let all: Vec<String> = june(|_| 1).iter().map(drifted).collect();
    assert_eq!(Case::new().starts(&all).get("kwh estimated"), ["2880 0"]);
}

#[test]
fn mean_power_becomes_energy_by_each_step() {
    let all =
        [lines("2026-06-01", 30, 96, |_| 600), lines("2026-06-03", 10, 144, |_| 100)].concat();
    // 48 h at 0.6 kW and 24 h at 0.1 kW.
    assert_eq!(Case::new().layout("units.kwh = 'W'").starts(&all).get("kwh kw"), ["31.2 0.6"]);
}

fn register(read: impl Fn(i64) -> String) -> Case {
    let hour = |time: DateTime| i64::from(time.day() - 1) * 24 + i64::from(time.hour());
    let reads = lines("2026-06-01", 60, 49, |time| read(hour(time)));
    Case::new().layout("intervals.cumulative = true").ends(&reads)
}

#[test]
fn a_register_gives_the_energy_between_its_reads() {
    let steady = |hour: i64| (1_000 + 2 * hour).to_string();
    assert_eq!(register(steady).get("period_end kwh kwh_peak estimated"), ["2026-06-03 96 20 0"]);
    let missed = register(|hour| if hour == 18 { String::new() } else { steady(hour) });
    assert_eq!(
        missed.get("kwh kwh_peak estimate_note"),
        ["96 20 2 h of the meter data are estimates"]
    );
    let dropped = register(|hour| steady(hour % 30));
    assert_eq!(dropped.get("reason row"), ["register_dropped 32"]);
    let once = register(|hour| if hour == 0 { steady(0) } else { String::new() });
    assert_eq!(once.get("reason"), ["no_intervals"]);
}

#[test]
fn a_day_delivered_twice_counts_once() {
    let again = lines("2026-06-10", 15, 96, |time| if time.hour() == 3 { "" } else { "1.0" });
    let as_ends = lines("2026-06-20 00:15", 15, 96, |_| 1);
    let case = Case::new().starts(&june(|_| 1)).file("again", "account_id,start,kwh", &again);
    assert_eq!(case.ends(&as_ends).get("kwh kw estimated"), ["2880 4 0"]);
}

#[test]
fn two_values_for_one_interval_reject_its_month_only() {
    let mut all = lines("2026-05-31", 15, 192, |_| 1);
    all.push("a,2026-06-01T10:00,1.5".into());
    let case = Case::new().starts(&all);
    assert_eq!(
        case.get("period_start kwh reason row"),
        ["2026-05-31 96 - -", "2026-06-01 - conflicting_intervals 194"]
    );
    let message = &case.get("message")[1];
    assert!(message.contains("kwh 1.5 here but 1 in") && message.contains("row 138"), "{message}");
}

#[test]
fn intervals_that_overlap_conflict() {
    let hour = ["a,2026-06-05 10:00,2026-06-05 11:00,4".to_owned()];
    let case = Case::new().starts(&june(|_| 1)).file("hour", "account_id,start,end,kwh", &hour);
    assert_eq!(case.get("reason"), ["conflicting_intervals"]);
}

#[test]
fn values_beyond_belief_are_rejected_without_overflow() {
    assert_eq!(Case::new().starts(&june(|_| 9_000_000)).get("reason row"), ["absurd_quantity 2"]);
    assert_eq!(Case::new().starts(&june(|_| 2_000_000)).get("reason"), ["absurd_quantity"]);
}

#[test]
fn a_month_cut_short_and_a_step_taken_to_change_are_warned_of() {
    let whole = june(|_| 1);
    assert_eq!(Case::new().starts(&whole).warnings(), "");
    let early = Case::new().starts(&whole[..28 * 96]).warnings();
    assert!(early.contains("ends within a month"), "{early}");
    let last_hours = whole[whole.len() - 20..].iter().step_by(4).cloned();
    let thinned: Vec<_> = whole[..whole.len() - 20].iter().cloned().chain(last_hours).collect();
    let thinned = Case::new().starts(&thinned).warnings();
    assert!(thinned.contains("read as a change of step"), "{thinned}");
}

#[test]
fn whole_hours_give_what_their_quarters_give_under_an_hourly_window() {
    let kwh = |time: DateTime| 1 + (i32::from(time.day()) * 7 + i32::from(time.hour())) % 11;
    let sums = |lines: &[String]| {
        let case =
            Case::with("America/Panama", &format!("demand_minutes = 60\n{BANDS}")).starts(lines);
        case.get("kwh kwh_peak kw kw_peak time_of_kw estimated")
    };
    let hours: Vec<_> = june(|time| 4 * kwh(time)).into_iter().step_by(4).collect();
    assert_eq!(sums(&hours), sums(&june(kwh)));
    assert!(sums(&hours)[0].contains(" 44 44 "), "{:?}", sums(&hours));
}
