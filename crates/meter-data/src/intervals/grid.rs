//! One channel of one period, as the energy of each cell of its days.

use std::ops::Range;

use multiversion::multiversion;
use tariff_rules::Day;

use super::curve::{Curve, Run};
use super::days::{DayPlan, Days};
use super::samples::{CHANNELS, Flaw, SCALE};
use crate::read::checks::has_negatives;
use crate::tables::show;
use crate::{EMPTY, Fault};

/// Ten gigawatts, at six decimals. It keeps the sum of any day within 64 bits.
const POWER_MAX: i64 = 10_000_000 * 10_i64.pow(SCALE);
/// A terawatt-hour, for an interval of many days.
const ENERGY_MAX: i64 = 3_600_000_000_000_000_000;

/// A period's days, each with its first cell.
pub struct Period<'a> {
    pub seconds: Range<i64>,
    pub cell_seconds: i64,
    /// Cells in a demand window.
    pub window_cells: usize,
    pub days: Vec<(usize, &'a DayPlan)>,
}

/// Its room is used again for each period.
#[derive(Default)]
pub struct Grid {
    /// In the unit of [`Run::energy_factor`].
    pub energy: Vec<i64>,
    /// The seconds for which there is no value, in order.
    pub gaps: Vec<Range<i64>>,
    /// Where the last interval with a value ended.
    reached: i64,
}

impl<'a> Period<'a> {
    pub fn new(period: &Range<Day>, days: &'a Days) -> Period<'a> {
        let (seconds, cell_seconds) = (days.seconds(period), days.cell_seconds);
        let plans = (period.start.0..period.end.0).map(|day| days.plan(Day(day)));
        let first_cell = |plan: &DayPlan| (plan.seconds.start - seconds.start) / cell_seconds;
        let (window_cells, days) =
            (days.window_cells, plans.map(|plan| (first_cell(plan) as usize, plan)).collect());
        Period { seconds, cell_seconds, window_cells, days }
    }

    /// Whether each cell is exactly one interval with all its values, so that nothing needs to be
    /// shared out or estimated.
    pub fn is_met_by(&self, curve: &Curve) -> bool {
        let mut runs = curve.within(self.seconds.clone());
        let is_full =
            |run: &Run| CHANNELS.iter().all(|(channel, _)| !has_negatives(run.cells(*channel)));
        let is_all = |run: Run| {
            run.step == self.cell_seconds && (run.start..run.end()) == self.seconds && is_full(&run)
        };
        self.days.iter().all(|(_, day)| day.is_even) && runs.next().is_some_and(is_all)
    }

    pub fn length_seconds(&self) -> i64 {
        self.seconds.end - self.seconds.start
    }

    pub fn instant(&self, cell: usize) -> i64 {
        self.seconds.start + cell as i64 * self.cell_seconds
    }

    fn cell(&self, instant: i64) -> usize {
        ((instant - self.seconds.start) / self.cell_seconds) as usize
    }

    /// Each cell that some seconds of the period reach into, and its part of them.
    pub fn cells(&self, seconds: Range<i64>) -> impl Iterator<Item = (usize, Range<i64>)> {
        let part = move |cell| {
            (cell, self.instant(cell).max(seconds.start)..self.instant(cell + 1).min(seconds.end))
        };
        (self.cell(seconds.start)..).map(part).take_while(|(_, part)| !part.is_empty())
    }
}

impl Grid {
    /// Lays out a channel, and tells whether it has any value in the period.
    pub fn lay(
        &mut self,
        curve: &Curve,
        channel: (usize, &str),
        period: &Period,
    ) -> Result<bool, Flaw> {
        self.gaps.clear();
        self.energy.clear();
        self.reached = period.seconds.start;
        let runs = curve.within(period.seconds.clone());
        for run in runs.filter(|run| !run.cells(channel.0).is_empty()) {
            self.energy.resize(period.cell(period.seconds.end - 1) + 1, 0);
            if !self.copy(&run, run.cells(channel.0), period) {
                self.spread_each(&run, channel, period)?;
            }
        }
        let has_values = self.reached > period.seconds.start;
        self.cover(period.seconds.end..period.seconds.end);
        Ok(has_values)
    }

    /// The usual case: each interval is some whole cells, and none is empty or near the limit.
    fn copy(&mut self, run: &Run, values: &[i64], period: &Period) -> bool {
        let first = period.cell(run.start.max(period.seconds.start));
        let (cells_each, factor) = (run.step / period.cell_seconds, run.energy_factor());
        let all_bits = || values.iter().fold(0, |all, value| all | value);
        let is_plain = run.step == cells_each * period.cell_seconds
            && factor % cells_each == 0
            && period.instant(first) == run.start
            && (cells_each == 1 || run.end() <= period.seconds.end)
            && (0..=value_max(run)).contains(&all_bits());
        if is_plain {
            fill(&mut self.energy[first..], cells_each as usize, values, factor / cells_each);
            self.cover(run.start..run.end());
        }
        is_plain
    }

    fn spread_each(
        &mut self,
        run: &Run,
        (channel, name): (usize, &str),
        period: &Period,
    ) -> Result<(), Flaw> {
        let (value_max, factor) = (value_max(run), run.energy_factor());
        for (at, &value) in run.cells(channel).iter().enumerate() {
            let start = run.start + run.step * at as i64;
            if value > value_max {
                let (value, step) = (show(value, SCALE), run.step);
                let message = format!("{name} is {value} in {step} seconds; check its unit");
                return Err(run.flaw(at, Fault::new("absurd_quantity", message)));
            } else if value != EMPTY {
                self.spread(value * factor, start..start + run.step, period);
            }
        }
        Ok(())
    }

    /// Shares an interval's energy out by time, so that the shares add up to it exactly.
    fn spread(&mut self, energy: i64, interval: Range<i64>, period: &Period) {
        let length = interval.end - interval.start;
        let (each_second, rest) = (energy / length, energy % length);
        let rest_by = |instant: i64| match rest {
            0 => 0,
            _ => {
                (i128::from(rest) * i128::from(instant - interval.start) / i128::from(length))
                    as i64
            }
        };
        let inside = interval.start.max(period.seconds.start)..interval.end.min(period.seconds.end);
        for (cell, Range { start, end }) in period.cells(inside.clone()) {
            self.energy[cell] += each_second * (end - start) + rest_by(end) - rest_by(start);
        }
        self.cover(inside);
    }

    fn cover(&mut self, seconds: Range<i64>) {
        if self.reached < seconds.start {
            self.gaps.push(self.reached..seconds.start);
        }
        self.reached = seconds.end;
    }
}

fn value_max(run: &Run) -> i64 {
    POWER_MAX.saturating_mul(run.step).min(ENERGY_MAX) / run.energy_factor()
}

/// Gives each value, times a factor, to so many cells. The usual counts are constants, and only
/// newer processors multiply vectors of 64-bit integers.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn fill(cells: &mut [i64], each: usize, values: &[i64], factor: i64) {
    match each {
        1 => fill_by::<1>(cells, values, factor),
        2 => fill_by::<2>(cells, values, factor),
        4 => fill_by::<4>(cells, values, factor),
        _ => cells.chunks_mut(each).zip(values).for_each(|(own, value)| own.fill(value * factor)),
    }
}

#[inline(always)]
fn fill_by<const EACH: usize>(cells: &mut [i64], values: &[i64], factor: i64) {
    for (own, value) in cells.as_chunks_mut::<EACH>().0.iter_mut().zip(values) {
        *own = [value * factor; EACH];
    }
}
