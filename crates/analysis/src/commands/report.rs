//! `tarifa-analyze report`.

use std::path::PathBuf;

use analysis::Report;
use anyhow::Result;
use billing::Run;

use crate::{Outcome, print};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  tarifa-analyze report runs/may --out may.html")]
pub struct Arguments {
    /// A run folder
    run: PathBuf,

    /// The HTML page; its tables go beside it, in an .xlsx of the same name
    #[arg(long, value_name = "FILE")]
    out: PathBuf,

    /// Replace the page and the workbook, if they are there
    #[arg(long)]
    overwrite: bool,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let mut report = Report::new(Run::open(arguments.run)?, arguments.out);
    report.overwrite = arguments.overwrite;
    report.run()?;
    print(format!("wrote {} and {}", report.out.display(), report.workbook().display()));
    Ok(Outcome::Clean)
}
