//! The `tarifa` command: arguments, progress and printing.

mod arguments;
mod commands;
mod derivation;
mod invoice;
mod sales;
mod sink;
mod synthetic;
mod terminal;

use std::io;
use std::process::ExitCode;

use clap::Parser;

/// Batches are allocated and freed by the thousand; the system allocator hands each back to the
/// kernel and then faults it in again.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const EXAMPLES: &str = "\
Examples:
  tarifa generate --book ar-edesur --rows 100000 --out readings.parquet
  tarifa bill --book ar-edesur --readings readings.parquet --out may
  tarifa export may --table bills --out bills.csv
  tarifa rates --book ar-edesur --on 2026-07-15 --explain T2.energy

Exit status:
  0  done
  1  failed, with nothing published
  2  wrong usage
  3  done, but rows were rejected or differences found";

/// Batch electricity billing: exact to the cent, and traceable to the clause.
#[derive(Parser)]
#[command(name = "tarifa", version, after_help = EXAMPLES)]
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

impl Outcome {
    fn with_findings(found: bool) -> Outcome {
        if found { Outcome::Findings } else { Outcome::Clean }
    }
}

fn main() -> ExitCode {
    match Cli::parse().command.run() {
        Ok(Outcome::Clean) => ExitCode::SUCCESS,
        Ok(Outcome::Findings) => ExitCode::from(3),
        // The reader has all that it wanted, as with `| head`.
        Err(error) if is_broken_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            terminal::tell(&format!("error: {error:#}"));
            ExitCode::FAILURE
        }
    }
}

fn is_broken_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}
