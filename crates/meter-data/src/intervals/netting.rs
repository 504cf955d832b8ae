//! Hourly net billing: energy taken and energy injected cancel within each hour of the clock.

use super::period::Period;
use crate::read::moment::HOUR_SECONDS;

/// Leaves each hour with only what it has more of. Both are the cells of the whole period.
pub fn within_hours(taken: &mut [i64], injected: &mut [i64], period: &Period) {
    let (each, count) = ((HOUR_SECONDS / period.cell_seconds) as usize, taken.len());
    for (first, day) in &period.days {
        let cells = count.min(*first)..count.min(first + day.shape.cells);
        let hours = taken[cells.clone()].chunks_mut(each).zip(injected[cells].chunks_mut(each));
        for (taken, injected) in hours {
            let common = taken.iter().sum::<i64>().min(injected.iter().sum());
            take_off(common, taken);
            take_off(common, injected);
        }
    }
}

/// From the earliest cells, which matters only where a band ends within the hour.
fn take_off(mut energy: i64, cells: &mut [i64]) {
    for cell in cells {
        let part = energy.min(*cell);
        (*cell, energy) = (*cell - part, energy - part);
    }
}
