//! Two runs, bill by bill and charge by charge.

mod charges;
mod notes;
mod pairs;
mod presentation;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use billing::Run;
use polars::prelude::*;
use rust_decimal::Decimal;

use crate::frame::{self, ParquetFile};
use crate::output::Output;
use crate::workbook::workbook;
use crate::{DIFFERENCES, PAGE, WORKBOOK, run};
use presentation::Presentation;

const CHARGES: &str = "charges.parquet";
const EVENTS: &str = "events.csv";

/// What changes from one run to another. Build it with [`Comparison::new`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// The run as it was billed.
    pub before: Run,
    /// The corrected or proposed run.
    pub after: Run,
    /// The folder for `differences.parquet`, `charges.parquet`, `events.csv`, `differences.xlsx`
    /// and `report.html`.
    pub out: PathBuf,
    /// Replace those files, if they are there.
    pub overwrite: bool,
}

/// What a comparison found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Compared {
    /// The bills whose net or tax differs, or that only one run has.
    pub bills: u64,
    /// The charges of single bills that differ.
    pub charges: u64,
    /// The second run's total less the first's.
    pub difference: Decimal,
    /// The credit and debit notes.
    pub notes: u64,
    /// The differing bills that notes do not settle: those of one run alone, and those whose taxes
    /// changed.
    pub unsettled: u64,
}

impl Comparison {
    /// One that replaces no file.
    pub fn new(before: Run, after: Run, out: impl Into<PathBuf>) -> Comparison {
        Comparison { before, after, out: out.into(), overwrite: false }
    }

    /// Writes the five files. Differences are no error: the result counts them.
    pub fn run(&self) -> Result<Compared> {
        self.check_runs()?;
        let names = [DIFFERENCES, CHARGES, EVENTS, WORKBOOK, PAGE];
        let output = Output::claim(&self.out, &names, self.overwrite)?;
        let pairs = pairs::join(self)?;
        let changed = frame::collect(pairs.clone().lazy().filter(pairs::is_changed()))?;
        let notes = notes::of(&changed, &pairs)?;
        let retaxed = notes::write(&notes, &output.path(EVENTS))?;
        let compared = Compared {
            bills: ParquetFile::create(&output.path(DIFFERENCES), changed.clone())?.finish()?
                as u64,
            charges: charges::write(self, &pairs, &output.path(CHARGES))? as u64,
            difference: self.after.summary().totals.total - self.before.summary().totals.total,
            notes: notes.height() as u64,
            unsettled: (changed.height() - notes.height() + retaxed) as u64,
        };
        let presentation = Presentation::new(self, &compared, pairs, notes)?;
        output.write(PAGE, presentation.page()?.render()?)?;
        output.write(WORKBOOK, workbook(presentation.sheets())?)?;
        output.publish()?;
        Ok(compared)
    }

    fn check_runs(&self) -> Result<()> {
        let [before, after] = [&self.before, &self.after];
        ensure!(
            before.currency() == after.currency(),
            "{} is in {} and {} is in {}; bill both in one currency to compare them",
            before.path().display(),
            before.currency(),
            after.path().display(),
            after.currency(),
        );
        [before, after].into_iter().try_for_each(run::check)
    }
}
