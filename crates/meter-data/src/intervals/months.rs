//! The calendar months that an account's intervals cover.

use std::ops::Range;

use tariff_rules::Day;

use super::curve::{Curve, Run};
use super::days::Days;

/// Each month from the first to the last day that is half covered, cut short at those two days.
/// Without such a day, one period for all the data, which its gaps will rule out.
pub fn periods(curve: &Curve, days: &Days) -> Vec<Range<Day>> {
    let days_of =
        |run: &Run| (days.clock.day_of(run.start).0..=days.clock.day_of(run.end() - 1).0).map(Day);
    let touched = || curve.runs.iter().flat_map(days_of);
    // A day that two deliveries share equally goes to the later one, and so is billed once.
    let first = touched().find(|day| surplus_seconds(curve, days, *day) >= 0);
    let last = touched().rfind(|day| surplus_seconds(curve, days, *day) > 0);
    match first.zip(last) {
        Some((first, last)) => months(first..last + 1),
        None => touched()
            .next()
            .zip(touched().next_back())
            .map(|(first, last)| first..last + 1)
            .into_iter()
            .collect(),
    }
}

/// The seconds of a day that intervals cover, less those that they do not.
fn surplus_seconds(curve: &Curve, days: &Days, day: Day) -> i64 {
    let day = &days.plan(day).seconds;
    let covered = |run: Run| run.end().min(day.end) - run.start.max(day.start);
    2 * curve.within(day.clone()).map(covered).sum::<i64>() - (day.end - day.start)
}

fn months(days: Range<Day>) -> Vec<Range<Day>> {
    let month = |start: Day| start..start.month_start().add_months(1).min(days.end);
    let next = |last: &Range<Day>| (last.end < days.end).then(|| month(last.end));
    std::iter::successors(Some(month(days.start)), next).collect()
}
