//! A grid's energy and maximum demand, for all hours and for each band.

use std::cmp::Reverse;

use tariff_rules::model::{BandId, Calendar};

use super::days::Days;
use super::grid::Period;
use crate::read::moment::HOUR_SECONDS;

/// From the six decimals of intervals to the three of readings.
const THOUSAND: i64 = 1_000;

/// The energy of a demand window and its first cell. Of two equal ones the earlier is the greater.
type Window = Option<(i64, Reverse<usize>)>;

/// One value for all hours, then one for each band.
pub struct ByBand<T>(Vec<T>);

impl<T: Copy + Default> ByBand<T> {
    fn new(calendar: &Calendar) -> ByBand<T> {
        ByBand(vec![T::default(); calendar.bands.len() + 1])
    }

    fn at(&mut self, band: Option<BandId>) -> &mut T {
        &mut self.0[band.map_or(0, |band| band + 1)]
    }

    /// Works out joined bands and all hours from the bands that have hours of their own.
    fn join(mut self, calendar: &Calendar, join: impl Fn(T, T) -> T) -> ByBand<T> {
        for (id, band) in calendar.bands.iter().enumerate() {
            for part in &band.parts {
                self.0[id + 1] = join(self.0[id + 1], self.0[part + 1]);
            }
            if band.set == 0 && band.parts.is_empty() {
                self.0[0] = join(self.0[0], self.0[id + 1]);
            }
        }
        self
    }

    pub fn each(&self) -> impl Iterator<Item = (Option<BandId>, T)> {
        self.0.iter().enumerate().map(|(at, value)| (at.checked_sub(1), *value))
    }
}

/// Watt-hours, each sum rounded once.
pub fn energy(cells: &[i64], period: &Period, calendar: &Calendar) -> ByBand<i64> {
    let mut sums = ByBand::<i128>::new(calendar);
    for (first, day) in &period.days {
        for stretch in &day.stretches {
            let own = part(cells, first + stretch.cells.start, first + stretch.cells.end);
            *sums.at(stretch.band) += i128::from(own.iter().sum::<i64>());
        }
    }
    let sums = sums.join(calendar, |left, right| left + right).0;
    ByBand(sums.into_iter().map(|sum| rounded(sum, HOUR_SECONDS * THOUSAND)).collect())
}

/// Whether rounding has left some bands that no longer add up to their whole.
pub fn is_rounded_apart(energy: &ByBand<i64>, calendar: &Calendar) -> bool {
    let own = |id: &BandId| energy.0[id + 1];
    let bands = || calendar.bands.iter().enumerate();
    let set_sum = |set| -> i64 {
        let members = bands().filter(|(_, band)| band.set == set && band.parts.is_empty());
        members.map(|(id, _)| own(&id)).sum()
    };
    let mut joined = bands().filter(|(_, band)| !band.parts.is_empty());
    (0..calendar.sets()).any(|set| set_sum(set) != energy.0[0])
        || joined.any(|(id, band)| band.parts.iter().map(own).sum::<i64>() != own(&id))
}

/// Watts and the instant at which their window begins; `None` for a band without windows.
///
/// Windows follow one another from midnight, and each belongs to the band in which it begins.
pub fn demand(cells: &[i64], period: &Period, days: &Days) -> ByBand<Option<(i64, i64)>> {
    let mut highest = ByBand::<Window>::new(days.calendar);
    // With the usual width a constant, most of the work of a stretch falls away.
    match period.window_cells {
        1 => raise_all(&mut highest, cells, period, 1),
        width => raise_all(&mut highest, cells, period, width),
    }
    let watts = |(energy, Reverse(cell)): (i64, Reverse<usize>)| {
        (rounded(energy.into(), days.window_seconds() * THOUSAND), period.instant(cell))
    };
    let highest = highest.join(days.calendar, Window::max).0;
    ByBand(highest.into_iter().map(|window| window.map(watts)).collect())
}

#[inline(always)]
fn raise_all(highest: &mut ByBand<Window>, cells: &[i64], period: &Period, width: usize) {
    for (first, day) in &period.days {
        for stretch in &day.stretches {
            let edge = |cell: usize| first + window_from(cell, width).min(day.minutes.len());
            let (start, end) = (edge(stretch.cells.start), edge(stretch.cells.end));
            raise(highest.at(stretch.band), part(cells, start, end), start, width);
        }
    }
}

/// The first cell, from this one on, that begins a window. The usual widths need no division.
#[inline(always)]
fn window_from(cell: usize, width: usize) -> usize {
    match width.is_power_of_two() {
        true => (cell + width - 1) & !(width - 1),
        false => cell.next_multiple_of(width),
    }
}

#[inline(always)]
fn raise(highest: &mut Window, cells: &[i64], first: usize, width: usize) {
    let mut level = highest.map_or(-1, |(energy, _)| energy);
    let may_be_record = match width {
        1 => any_above::<1>(cells, level),
        2 => any_above::<2>(cells, level),
        4 => any_above::<4>(cells, level),
        _ => true,
    };
    if !may_be_record {
        return;
    }
    for (at, window) in cells.chunks(width).enumerate() {
        let energy = window.iter().sum();
        if energy > level {
            (level, *highest) = (energy, Some((energy, Reverse(first + at * width))));
        }
    }
}

/// Most stretches set no record, which the sign bits of a subtraction show without a branch.
#[inline(always)]
fn any_above<const WIDTH: usize>(cells: &[i64], level: i64) -> bool {
    let (windows, rest) = cells.as_chunks::<WIDTH>();
    let sums = windows.iter().map(|window| window.iter().sum::<i64>());
    sums.fold(0, |signs, energy| signs | (level - energy)) < 0 || !rest.is_empty()
}

/// A day under local mean time is no whole number of cells, and may reach past the last one.
fn part(cells: &[i64], start: usize, end: usize) -> &[i64] {
    cells.get(start..end.min(cells.len())).unwrap_or_default()
}

fn rounded(value: i128, unit: i64) -> i64 {
    ((value + i128::from(unit / 2)) / i128::from(unit)) as i64
}
