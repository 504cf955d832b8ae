//! The demand study: from a sample of meters to each category's curve, and the figures by which
//! costs are shared among categories.
//!
//! `sampling` adds the meters up by stratum, `composition` weighs the strata into blocks,
//! `peak_day` scales those to the day of maximum demand, and `network` compares each with the whole.

mod bands;
mod clock;
mod composition;
mod curve;
mod factors;
mod findings;
mod input;
mod lighting;
mod meter;
mod network;
mod peak_day;
mod ranges;
mod results;
mod sample;
mod sampling;
mod step;
mod system;
mod work;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use billing::Progress;
use jiff::tz::TimeZone;
use meter_data::ReadOptions;
use rust_decimal::Decimal;
use tariff_rules::Day;

pub use clock::DayType;
pub use factors::{FactorBands, Factors};
pub use lighting::StreetLighting;

use crate::output::Output;
use crate::table::grouped;

/// More than any country takes in a year.
const PEAK_DAY_KWH_MAX: i64 = 10_000_000_000_000;

/// A study of metered demand. Build it with [`Study::new`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Study {
    /// Files of intervals, and folders of them.
    pub intervals: Vec<PathBuf>,
    /// Each meter's `tariff`, which is its category.
    pub accounts: PathBuf,
    /// The clock of the curves, and of stamps without an offset.
    pub zone: TimeZone,
    /// The folder for the results.
    pub out: PathBuf,
    /// Replace the results that are there.
    pub overwrite: bool,
    /// What the files do not say for themselves.
    pub options: ReadOptions,
    /// The energy of all customers in the base year. Without it the meters stand for themselves.
    pub billed: Option<PathBuf>,
    /// The same in the month of maximum demand.
    pub billed_peak_month: Option<PathBuf>,
    /// What all the categories took on the day of maximum demand. Without it the meters tell.
    pub peak_day_kwh: Option<Decimal>,
    /// What entered the network, on at least its day of maximum demand.
    pub system: Option<PathBuf>,
    /// Dates that count as Sundays.
    pub holidays: Option<PathBuf>,
    /// The category whose curve follows the sun.
    pub street_lighting: Option<StreetLighting>,
    /// The days whose mean gives each stratum its shape.
    pub day_type: DayType,
    /// The step of the curves, which must divide an hour. Without it the data tell.
    pub step_minutes: Option<u32>,
    /// The upper limits of the strata in kWh a month, beside those of the blocks.
    pub strata: Vec<u32>,
    /// The upper limits of the blocks.
    pub blocks: Vec<u32>,
    /// A rates file to write.
    pub factors: Option<Factors>,
}

/// What a study found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Studied {
    /// The meters that were used.
    pub meters: usize,
    /// The intervals that were read.
    pub intervals: u64,
    /// The day of maximum demand.
    pub peak_day: Day,
    /// Each category with its load factor, unless it took no energy.
    pub load_factors: Vec<(String, Option<Decimal>)>,
    /// Each band with its hours.
    pub bands: Vec<(&'static str, Vec<String>)>,
    /// The findings for which rows or meters were left out.
    pub rejects: usize,
}

impl Study {
    /// One of working days, with the usual strata and blocks, that replaces no file.
    pub fn new(
        intervals: Vec<PathBuf>,
        accounts: impl Into<PathBuf>,
        zone: TimeZone,
        out: impl Into<PathBuf>,
    ) -> Study {
        Study {
            intervals,
            accounts: accounts.into(),
            zone,
            out: out.into(),
            overwrite: false,
            options: ReadOptions::default(),
            billed: None,
            billed_peak_month: None,
            peak_day_kwh: None,
            system: None,
            holidays: None,
            street_lighting: None,
            day_type: DayType::default(),
            step_minutes: None,
            strata: vec![50, 100, 150, 200, 300, 500, 1000],
            blocks: vec![150, 300, 500],
            factors: None,
        }
    }

    /// Writes all the results or none.
    pub fn run(&self, progress: &dyn Progress) -> Result<Studied> {
        self.check()?;
        let output =
            Output::claim(&self.out, &results::names(self.factors.is_some()), self.overwrite)?;
        let results = work::carry_out(self, output.scratch(), progress)?;
        results.write(&output)?;
        output.publish()?;
        for (first, count) in findings::by_code(&results.findings) {
            let more = format!(" ({} like it in {})", grouped(count), results::FINDINGS);
            progress.warn(&(first.in_words() + if count > 1 { &more } else { "" }));
        }
        let stale = self.out.join(results::FACTORS);
        if self.factors.is_none() && stale.exists() {
            progress.warn(&format!("{} is left from an earlier study", stale.display()));
        }
        Ok(results.summary())
    }

    fn check(&self) -> Result<()> {
        ensure!(
            self.step_minutes.is_none_or(|minutes| 60_u32.is_multiple_of(minutes)),
            "--step must divide an hour, as 5, 15, 30 and 60 do"
        );
        ensure!(
            self.peak_day_kwh.is_none_or(|kwh| kwh <= PEAK_DAY_KWH_MAX.into()),
            "--peak-day-kwh is over {}; check its unit",
            grouped(PEAK_DAY_KWH_MAX)
        );
        Ok(())
    }
}
