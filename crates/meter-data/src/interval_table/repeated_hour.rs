//! Telling the two passes of a repeated hour apart by the order of each meter's rows.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::clock::{Clock, Edge};
use crate::read::moment::{DAY_SECONDS, HOUR_SECONDS};

/// Stamps this close to a repeated hour show which way a file runs.
const NEAR_SECONDS: i64 = HOUR_SECONDS;

/// One meter's one channel at one shift of the clock.
type Series = (String, i64, i64);

#[derive(Clone, Copy)]
struct Sighting {
    line: u64,
    /// Seconds from the first wall time that repeats.
    wall: i32,
    place: Place,
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Outside,
    Inside,
    /// An end stamp at which the repeated times stop. Most files have it only once.
    Closing,
}

/// The rows of a file that lie at or near a repeated hour, in any order.
#[derive(Default)]
pub struct Sightings(HashMap<Series, Vec<Sighting>>);

impl Sightings {
    pub fn add(&mut self, clock: &Clock, edge: Edge, series: (&str, i64), wall: i64, line: u64) {
        let shift = clock.shift_from(wall - NEAR_SECONDS);
        let (opens, closes) = shift.window();
        if !shift.repeats() || wall < opens - NEAR_SECONDS {
            return;
        }
        let place = match edge {
            _ if (opens..closes).contains(&wall) => Place::Inside,
            Edge::End if wall == closes => Place::Closing,
            _ => Place::Outside,
        };
        let sightings = self.0.entry((series.0.to_owned(), series.1, shift.utc)).or_default();
        sightings.push(Sighting { line, wall: (wall - opens) as i32, place });
    }

    pub fn absorb(&mut self, other: Sightings) {
        for (series, sightings) in other.0 {
            self.0.entry(series).or_default().extend(sightings);
        }
    }

    /// The lines that belong to the second pass.
    pub fn later_lines(self) -> HashSet<u64> {
        let mut later = HashSet::new();
        for mut sightings in self.0.into_values() {
            sightings.sort_unstable_by_key(|sighting| sighting.line);
            if sightings.first().map(|it| it.wall) > sightings.last().map(|it| it.wall) {
                sightings.reverse();
            }
            for run in sightings.split(|sighting| sighting.place == Place::Outside) {
                mark_later(run, &mut later);
            }
        }
        later
    }
}

/// The wall times around this one that are near no shift, even if a midnight among them turns out
/// to be the 24:00 of its date.
pub fn quiet_around(clock: &Clock, wall: i64) -> Range<i64> {
    let (steady, _) = clock.steady_span(wall);
    steady.start + NEAR_SECONDS..steady.end - NEAR_SECONDS - DAY_SECONDS
}

/// The second pass begins where the clock steps back. If it never does, as with hourly or sorted
/// stamps, it is the second half of the rows of each stamp.
fn mark_later(run: &[Sighting], later: &mut HashSet<u64>) {
    if run.is_sorted_by_key(|sighting| sighting.wall) {
        for same in run.chunk_by(|a, b| a.wall == b.wall) {
            let first_pass = if same[0].place == Place::Closing {
                same.len() / 2
            } else {
                same.len().div_ceil(2)
            };
            later.extend(same[first_pass..].iter().map(|sighting| sighting.line));
        }
    } else {
        let second_passes = run.chunk_by(|a, b| a.wall <= b.wall).skip(1).step_by(2);
        later.extend(second_passes.flatten().map(|sighting| sighting.line));
    }
}
