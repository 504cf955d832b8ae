//! The hours of peak, intermediate and valley load.

use std::ops::Range;

use rust_decimal::Decimal;

use super::clock::time_of;
use super::curve::Curve;

const PEAK_ABOVE_PERCENT: i64 = 90;
const INTERMEDIATE_ABOVE_PERCENT: i64 = 70;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Band {
    Peak,
    Intermediate,
    Valley,
}

/// The band of each slot.
pub struct Bands(pub Vec<Band>);

impl Band {
    pub const EACH: [Band; 3] = [Band::Peak, Band::Intermediate, Band::Valley];

    pub fn code(self) -> &'static str {
        ["peak", "intermediate", "valley"][self as usize]
    }

    /// What books call it.
    pub fn book_name(self) -> &'static str {
        ["peak", "rest", "valley"][self as usize]
    }

    /// The fraction of the maximum that its load is above.
    pub fn floor(self) -> Decimal {
        Decimal::new([PEAK_ABOVE_PERCENT, INTERMEDIATE_ABOVE_PERCENT, 0][self as usize], 2)
    }
}

impl Bands {
    pub fn of(system: &Curve) -> Bands {
        let band =
            |load| Band::EACH.into_iter().find(|it| load > it.floor()).unwrap_or(Band::Valley);
        Bands(system.relative().into_iter().map(band).collect())
    }

    /// Each stretch of slots of one band, from midnight.
    pub fn stretches(&self) -> Vec<(Band, Range<usize>)> {
        let mut end = 0;
        let stretch = |same: &[Band]| {
            end += same.len();
            (same[0], end - same.len()..end)
        };
        self.0.chunk_by(|left, right| left == right).map(stretch).collect()
    }

    /// A band's stretches as books write them: `18:30-21:00`.
    pub fn hours(&self, band: Band) -> Vec<String> {
        let time = |slot| time_of(slot, self.0.len());
        let own = self.stretches().into_iter().filter(|(own, _)| *own == band);
        own.map(|(_, slots)| format!("{}-{}", time(slots.start), time(slots.end))).collect()
    }

    /// The fraction of a curve's energy in a band.
    pub fn share(&self, band: Band, curve: &Curve) -> Option<Decimal> {
        curve.kwh_where(|slot| self.0[slot] == band).checked_div(curve.kwh())
    }

    /// The `[bands]` table of a book.
    pub fn to_toml(&self) -> String {
        let line = |(band, label): (Band, &str)| match (band.book_name(), self.hours(band)) {
            (name, hours) if hours.is_empty() => format!("# {name} has no hours\n"),
            (name, hours) => format!("{name} = {{ hours = {hours:?}, label = \"{label}\" }}\n"),
        };
        let lines: String =
            Band::EACH.into_iter().zip(["punta", "intermedio", "valle"]).map(line).collect();
        format!(
            "# Peak is above {PEAK_ABOVE_PERCENT}% of the maximum demand, and rest above {INTERMEDIATE_ABOVE_PERCENT}%.\n[bands]\n{lines}"
        )
    }
}
