//! Energy and demand against a plain walk through the quarter-hours.

use jiff::ZonedDateTime;
use proptest::prelude::*;

use super::*;
use crate::support::seeded;

const CALENDAR: &str =
    "[bands]\npeak = { hours = '09:00-17:00', days = 'weekday' }\nrest = { otherwise = true }";

/// A quarter-hour's start and its kWh.
type Quarter = (ZonedDateTime, i64);

fn is_peak(time: &ZonedDateTime) -> bool {
    time.weekday().to_monday_zero_offset() < 5 && (9..17).contains(&time.hour())
}

/// A band's kWh, its kW in windows of so many quarter-hours, and when the first such began.
fn by_walking(
    quarters: &[Quarter],
    width: usize,
    is_own: impl Fn(&ZonedDateTime) -> bool,
) -> String {
    let sum = |quarters: &[Quarter]| quarters.iter().map(|it| it.1).sum::<i64>();
    let kwh: i64 = quarters.iter().filter(|it| is_own(&it.0)).map(|it| it.1).sum();
    let days = quarters.chunk_by(|one, next| one.0.date() == next.0.date());
    let windows = days.flat_map(|day| day.chunks(width)).filter(|window| is_own(&window[0].0));
    let highest = windows.reduce(|best, next| if sum(next) > sum(best) { next } else { best });
    let highest = highest.unwrap();
    format!("{kwh} {} {}", sum(highest) * 4 / width as i64, highest[0].0.strftime("%FT%R%:z"))
}

/// From 2026-02-25, with values that tie often and that every width divides.
fn quarters(zone: &str, days: i64, each: usize, values: &[i64]) -> Vec<Quarter> {
    let first = jiff::civil::date(2026, 2, 25).in_tz(zone).unwrap();
    let end = &first + jiff::Span::new().days(days);
    let times = (0..).map(|at| &first + SignedDuration::from_mins(15 * at));
    let values = values.iter().cycle().flat_map(|value| vec![6 * value; each]);
    times.take_while(|time| *time < end).zip(values).collect()
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn folding_days_gives_what_walking_them_does(
        zone in "UTC|Europe/Madrid|America/Santiago",
        days in prop_oneof![7..45_i64, 240..260_i64],
        width in prop::sample::select(vec![1_usize, 2, 3, 4, 8]),
        each in prop::sample::select(vec![1_usize, 4]),
        values in prop::collection::vec(prop_oneof![200 => 0..3_i64, 1 => 3..6_i64], 1..3_000),
    ) {
        let quarters = quarters(&zone, days, each, &values);
        let line = |own: &[Quarter]| format!("a,{},{}", own[0].0.timestamp(), own[0].1 * each as i64);
        let end = quarters.last().unwrap().0.date().tomorrow()?;
        let case = Case::with(&zone, &format!("demand_minutes = {}\n{CALENDAR}", 15 * width))
            .starts(&Vec::from_iter(quarters.chunks(each).map(line)))
            .periods(&format!("\na,2026-02-25,{end}"));
        let reading = &case.readings()[0];
        let got = |band| pick(reading, &format!("kwh{band} kw{band} time_of_kw{band}"));
        prop_assert_eq!(got(""), by_walking(&quarters, width, |_| true));
        prop_assert_eq!(got("_peak"), by_walking(&quarters, width, is_peak));
        prop_assert_eq!(got("_rest"), by_walking(&quarters, width, |time| !is_peak(time)));
    }
}

#[test]
fn years_of_the_greatest_power_are_refused_and_do_not_wrap_round() {
    let hours = lines("2026-01-01", 60, 730 * 24, |_| 10_000_000);
    let case = Case::with("UTC", "demand_minutes = 60").starts(&hours);
    let readings = case.periods("\na,2026-01-01,2028-01-01").get("reason message");
    // 17,520 hours of ten million kWh.
    assert_eq!(readings, ["absurd_quantity kwh adds up to 175200000000; check its unit"]);
}
