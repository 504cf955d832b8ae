//! The `tarifa-analyze` command: arguments and printing.

mod arguments;
mod commands;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

/// Frames are allocated and freed by the thousand, which the system allocator does slowly.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const EXAMPLES: &str = "\
Examples:
  tarifa-analyze reconcile runs/may --issued invoices.csv --out audit
  tarifa-analyze compare runs/may runs/may-corrected --out corrections
  tarifa-analyze report runs/may --out may.html
  tarifa-analyze study --intervals august/ --accounts accounts.csv --time-zone UTC --out study

Exit status:
  0  done
  1  failed, with nothing published
  2  wrong usage
  3  done, but rows were rejected or differences found";

/// Audits, comparisons and reports of tarifa's runs, and the demand study.
#[derive(Parser)]
#[command(name = "tarifa-analyze", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

/// How a command that did its work ended.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Outcome {
    Clean,
    /// Rows were rejected, or differences found.
    Findings,
}

fn main() -> ExitCode {
    match Cli::parse().command.run() {
        Ok(Outcome::Clean) => ExitCode::SUCCESS,
        Ok(Outcome::Findings) => ExitCode::from(3),
        Err(error) => {
            tell(&format!("error: {error:#}"));
            ExitCode::FAILURE
        }
    }
}

/// A line on standard error. There is nobody to tell if that fails.
fn tell(message: &str) {
    _ = writeln!(io::stderr(), "{message}");
}

/// A line of the summary. The results are on disk by then, so a closed pipe loses nothing.
fn print(line: impl std::fmt::Display) {
    _ = writeln!(io::stdout(), "{line}");
}

/// Passes warnings on to standard error.
struct Warnings;

impl billing::Progress for Warnings {
    fn warn(&self, message: &str) {
        tell(&format!("warning: {message}"));
    }
}
