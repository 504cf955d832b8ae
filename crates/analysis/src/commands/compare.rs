//! `tarifa-analyze compare`.

use std::path::PathBuf;

use analysis::{Compared, Comparison};
use anyhow::Result;
use billing::{Progress, Run};

use crate::{Outcome, Warnings, print};

const EXAMPLES: &str = "\
Examples:
  tarifa-analyze compare runs/may runs/may-corrected --out corrections
  tarifa bill --book ar-edesur --readings june.csv --previous runs/may-corrected \\
      --events corrections/events.csv --out runs/june";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The run as it was billed
    before: PathBuf,

    /// The corrected or proposed run
    after: PathBuf,

    /// The folder for differences.parquet, charges.parquet, events.csv, differences.xlsx and report.html
    #[arg(long, value_name = "DIR")]
    out: PathBuf,

    /// Replace the results of an earlier comparison
    #[arg(long)]
    overwrite: bool,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let (before, after) = (Run::open(arguments.before)?, Run::open(arguments.after)?);
    let mut request = Comparison::new(before, after, arguments.out);
    request.overwrite = arguments.overwrite;
    let Compared { bills, charges, difference, notes, unsettled, .. } = request.run()?;
    print(format!("bills that differ: {bills}, by {difference} {}", request.before.currency()));
    print(format!("credit and debit notes: {notes}"));
    print(format!("wrote {}", request.out.display()));
    if unsettled > 0 {
        Warnings.warn(&format!(
            "no note settles {unsettled} of the bills that differ: only one run has them, or their taxes changed"
        ));
    }
    if request.after.summary().accounts < request.before.summary().accounts {
        Warnings.warn(&format!(
            "{} has the history of fewer accounts; give the next run --previous {}",
            request.after.path().display(),
            request.before.path().display()
        ));
    }
    Ok(if bills + charges == 0 { Outcome::Clean } else { Outcome::Findings })
}
