//! The book's days in UTC, each cut into cells of equal length that no band or window divides.

use std::ops::Range;
use std::sync::OnceLock;

use jiff::Timestamp;
use jiff::tz::Offset;
use tariff_rules::Day;
use tariff_rules::model::{BandId, Calendar};

use crate::read::moment::DAY_SECONDS;

/// Clocks shift by whole quarters of an hour.
const CELL_MINUTES_MAX: usize = 15;
/// Stamps lie within the years that can be billed; their local days may be just outside.
const DAYS: Range<Day> = Day(Day::FIRST.0 - 2)..Day(Day::END.0 + 2);

pub struct Days<'a> {
    pub calendar: &'a Calendar,
    pub cell_seconds: i64,
    /// Cells in a demand window.
    pub window_cells: usize,
    plans: Vec<OnceLock<Box<DayPlan>>>,
}

pub struct DayPlan {
    pub seconds: Range<i64>,
    /// The minute of the day that the clock shows as each cell begins.
    pub minutes: Vec<u16>,
    /// The neighbouring cells of one band, for every set of bands.
    pub stretches: Vec<Stretch>,
    /// Monday is 0; a holiday counts as a Sunday.
    pub weekday: i8,
    /// Whether the clock shows a whole number of cells as each begins, and the day ends with one.
    pub is_even: bool,
}

pub struct Stretch {
    /// `None` in a book without bands.
    pub band: Option<BandId>,
    pub cells: Range<usize>,
}

impl<'a> Days<'a> {
    pub fn new(calendar: &'a Calendar) -> Days<'a> {
        Days::with_cells_up_to(CELL_MINUTES_MAX, calendar)
    }

    /// Cells of up to an hour, if the book's bands and window allow longer ones than these. They
    /// serve only even days, whose every cell is one interval.
    pub fn longer(&self) -> Option<Days<'a>> {
        Some(Days::with_cells_up_to(60, self.calendar))
            .filter(|it| it.cell_seconds > self.cell_seconds)
    }

    fn with_cells_up_to(minutes: usize, calendar: &'a Calendar) -> Days<'a> {
        let window = calendar.demand_minutes as usize;
        let minutes = calendar.band_edges().fold(gcd(minutes, window), gcd);
        Days {
            calendar,
            cell_seconds: minutes as i64 * 60,
            window_cells: window / minutes,
            plans: (DAYS.start.0..DAYS.end.0).map(|_| OnceLock::new()).collect(),
        }
    }

    pub fn window_seconds(&self) -> i64 {
        self.cell_seconds * self.window_cells as i64
    }

    pub fn plan(&self, day: Day) -> &DayPlan {
        let day = day.clamp(DAYS.start, DAYS.end - 1);
        self.plans[(day - DAYS.start) as usize].get_or_init(|| Box::new(self.new_plan(day)))
    }

    pub fn seconds(&self, days: &Range<Day>) -> Range<i64> {
        self.plan(days.start).seconds.start..self.plan(days.end).seconds.start
    }

    /// The day that holds an instant, or the nearest one that can be billed.
    pub fn day_of(&self, instant: i64) -> Day {
        let wall = instant + i64::from(self.offset(instant).seconds());
        Day(wall.div_euclid(DAY_SECONDS) as i32).clamp(Day::FIRST, Day::END - 1)
    }

    /// An instant on the book's clock: `2026-05-12T18:15-03:00`.
    pub fn show(&self, instant: i64) -> String {
        let offset = self.offset(instant);
        let (wall, minutes) = (offset.to_datetime(timestamp(instant)), offset.seconds().abs() / 60);
        let sign = if offset.seconds() < 0 { '-' } else { '+' };
        let (date, hour, minute) = (wall.date(), wall.hour(), wall.minute());
        format!("{date}T{hour:02}:{minute:02}{sign}{:02}:{:02}", minutes / 60, minutes % 60)
    }

    /// The offset of the clock that bands and periods keep.
    fn offset(&self, instant: i64) -> Offset {
        let (zone, at) = (&self.calendar.zone, timestamp(instant));
        if self.calendar.standard_time && zone.to_offset_info(at).dst().is_dst() {
            let standard = zone.preceding(at).find(|shift| !shift.dst().is_dst());
            return standard.map_or_else(|| zone.to_offset(at), |shift| shift.offset());
        }
        zone.to_offset(at)
    }

    /// The first instant at which the clock shows the day, even if it skips or repeats midnight.
    fn start(&self, day: Day) -> i64 {
        let midnight = i64::from(day.0) * DAY_SECONDS;
        let offset = |instant| i64::from(self.offset(instant).seconds());
        let [before, after] =
            [-DAY_SECONDS, DAY_SECONDS].map(|it| midnight - offset(midnight + it));
        let (earlier, later) = (before.min(after), before.max(after));
        if earlier + offset(earlier) >= midnight { earlier } else { later }
    }

    fn new_plan(&self, day: Day) -> DayPlan {
        let seconds = self.start(day)..self.start(day + 1);
        let minute =
            |at: i64| (at + i64::from(self.offset(at).seconds())).rem_euclid(DAY_SECONDS) / 60;
        let cells = seconds.clone().step_by(self.cell_seconds as usize);
        let minutes: Vec<u16> = cells.map(|at| minute(at) as u16).collect();
        let weekday = match self.calendar.is_holiday(day) {
            true => jiff::civil::Weekday::Sunday,
            false => day.date().weekday(),
        };
        let stretches = self.stretches(day, &minutes);
        let is_even = (seconds.end - seconds.start) % self.cell_seconds == 0
            && minutes.iter().all(|minute| i64::from(*minute) * 60 % self.cell_seconds == 0);
        DayPlan { seconds, minutes, stretches, is_even, weekday: weekday.to_monday_zero_offset() }
    }

    fn stretches(&self, day: Day, minutes: &[u16]) -> Vec<Stretch> {
        if self.calendar.sets() == 0 {
            return vec![Stretch { band: None, cells: 0..minutes.len() }];
        }
        let mut stretches = Vec::new();
        for set in 0..self.calendar.sets() {
            let bands = self.calendar.bands_of_day(set, day);
            let (band, mut first) = (|minute: &u16| bands[usize::from(*minute)], 0);
            for same in minutes.chunk_by(|left, right| band(left) == band(right)) {
                let cells = first..first + same.len();
                first = cells.end;
                stretches.push(Stretch { band: Some(band(&same[0]).into()), cells });
            }
        }
        stretches
    }
}

fn timestamp(instant: i64) -> Timestamp {
    Timestamp::from_second(instant).unwrap_or_default()
}

fn gcd(left: usize, right: usize) -> usize {
    if right == 0 { left } else { gcd(right, left % right) }
}
