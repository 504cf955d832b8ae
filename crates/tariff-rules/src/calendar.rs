//! A book's time: its zone, seasons, holidays and the bands of the day.

use jiff::civil::{Date, Weekday, date};
use jiff::tz::TimeZone;

use crate::Day;

pub(crate) const MINUTES_A_DAY: usize = 24 * 60;
/// Monday to Sunday, then holidays.
pub(crate) const DAY_TYPES: usize = 8;
pub(crate) const HOLIDAY: usize = 7;

/// A band's position in [`Calendar::bands`].
pub type BandId = usize;

/// A part of the day for which energy or demand is metered apart.
#[derive(Clone, Debug)]
pub struct Band {
    /// The suffix of its columns: `peak` for `kwh_peak`.
    pub name: String,
    /// What a customer reads.
    pub label: String,
    /// The set of bands that share out the day with it. Energy is metered in set 0; another set
    /// serves demand charges that keep different hours.
    pub set: usize,
    /// The bands of which this one is the union; none for a band with hours of its own.
    pub parts: Vec<BandId>,
}

/// A day of any year: month, then day.
pub(crate) type YearDay = (i8, i8);

#[derive(Clone, Debug)]
pub(crate) struct Season {
    pub name: String,
    pub from: YearDay,
    /// Exclusive; earlier than `from` in a season that spans the new year.
    pub to: YearDay,
}

impl Season {
    pub fn contains(&self, day: Day) -> bool {
        self.holds(year_day(day.date()))
    }

    pub fn holds(&self, day: YearDay) -> bool {
        match self.from < self.to {
            true => self.from <= day && day < self.to,
            false => self.from <= day || day < self.to,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Holiday {
    Yearly(YearDay),
    Once(Day),
    FromEaster(i32),
}

/// The band of each minute, for each type of day, in one part of the year.
pub(crate) type Week = [Vec<u8>; DAY_TYPES];

/// A book's time.
#[derive(Clone, Debug)]
pub struct Calendar {
    /// The zone of stamps without an offset, and of the bands' hours.
    pub zone: TimeZone,
    /// Whether bands and periods keep standard time while clocks are on summer time.
    pub standard_time: bool,
    /// The window over which demand is averaged.
    pub demand_minutes: u32,
    /// Whether intervals of energy taken and injected cancel within each hour.
    pub hourly_netting: bool,
    /// Every band, of every set.
    pub bands: Vec<Band>,
    pub(crate) seasons: Vec<Season>,
    pub(crate) holidays: Vec<Holiday>,
    pub(crate) sunday_holidays_move: bool,
    /// The first day of each part of the year within which month and seasons stay the same.
    pub(crate) year_parts: Vec<YearDay>,
    /// By set of bands, then by part of the year.
    pub(crate) weeks: Vec<Vec<Week>>,
}

impl Calendar {
    /// A zone's wall clock, with no seasons, holidays or bands.
    pub fn plain(zone: TimeZone) -> Calendar {
        Calendar {
            zone,
            standard_time: false,
            demand_minutes: 15,
            hourly_netting: false,
            bands: Vec::new(),
            seasons: Vec::new(),
            holidays: Vec::new(),
            sunday_holidays_move: false,
            year_parts: vec![(1, 1)],
            weeks: Vec::new(),
        }
    }

    /// How many sets of bands there are: none in a book without bands.
    pub fn sets(&self) -> usize {
        self.weeks.len()
    }

    /// The [`BandId`] of each of a day's 1440 clock minutes, within one set.
    pub fn bands_of_day(&self, set: usize, day: Day) -> &[u8] {
        let date = day.date();
        let part = self.year_parts.partition_point(|start| *start <= year_day(date)) - 1;
        let weekday = date.weekday().to_monday_zero_offset() as usize;
        &self.weeks[set][part][if self.is_holiday(day) { HOLIDAY } else { weekday }]
    }

    /// The minutes of the day at which some band begins, on any day, each perhaps many times.
    pub fn band_edges(&self) -> impl Iterator<Item = usize> {
        let days = self.weeks.iter().flatten().flatten();
        days.flat_map(|day| (1..MINUTES_A_DAY).filter(|minute| day[*minute] != day[minute - 1]))
    }

    /// Whether the day is a holiday, in its own right or moved from a Sunday.
    pub fn is_holiday(&self, day: Day) -> bool {
        let moved = self.sunday_holidays_move && day.date().weekday() == Weekday::Monday;
        let falls_on = |holiday: &Holiday, day: Day| match *holiday {
            Holiday::Yearly(yearly) => yearly == year_day(day.date()),
            Holiday::Once(once) => once == day,
            Holiday::FromEaster(days) => easter(day.date().year()) + days == day,
        };
        self.holidays.iter().any(|h| falls_on(h, day) || (moved && falls_on(h, day - 1)))
    }

    /// The days of this day's month on which a season begins or ends.
    pub(crate) fn season_changes(&self, day: Day) -> impl Iterator<Item = Day> {
        let (month, first) = (day.date().month(), day.month_start());
        let bounds = self.seasons.iter().flat_map(|season| [season.from, season.to]);
        bounds
            .filter(move |bound| bound.0 == month)
            .map(move |bound| first + i32::from(bound.1 - 1))
    }
}

fn year_day(date: Date) -> YearDay {
    (date.month(), date.day())
}

/// Easter Sunday of the Gregorian calendar, from the year's epact.
fn easter(year: i16) -> Day {
    let (golden, century) = (i32::from(year) % 19 + 1, i32::from(year) / 100 + 1);
    let (dropped_leap_days, moon_drift) = (3 * century / 4 - 12, (8 * century + 5) / 25 - 5);
    let epact = (11 * golden + 20 + moon_drift - dropped_leap_days).rem_euclid(30);
    let epact = epact + i32::from(epact == 24 || (epact == 25 && golden > 11));
    let full_moon = Day::from(date(year, 3, 21)) + (23 - epact).rem_euclid(30);
    full_moon + (7 - i32::from(full_moon.date().weekday().to_sunday_zero_offset()))
}

#[cfg(test)]
mod tests {
    #[test]
    fn easter_falls_where_almanacs_put_it() {
        for sunday in ["1954-04-18", "2000-04-23", "2008-03-23", "2025-04-20", "2038-04-25"] {
            assert_eq!(super::easter(sunday[..4].parse().unwrap()).to_string(), sunday);
        }
    }
}
