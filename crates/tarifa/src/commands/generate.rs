//! `tarifa generate`.

use std::path::PathBuf;

use anyhow::Result;
use billing::Progress;
use clap::value_parser;
use rayon::prelude::*;
use tariff_rules::Day;

use crate::Outcome;
use crate::arguments::BookArgs;
use crate::sink::Sink;
use crate::synthetic::{Population, ReadingTable, Shuffle};
use crate::terminal::{self, Console, grouped};

const BATCH_ROWS: u64 = 32_768;
const BATCHES_AT_ONCE: usize = 8;

const EXAMPLES: &str = "\
Examples:
  tarifa generate --book ar-edesur --rows 1000000 --out readings.parquet
  tarifa generate --book ni-ine --rows 1200 --months 12 --from 2001-01-01 --shuffle --out year.csv";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    book: BookArgs,

    /// How many readings
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = value_parser!(u64).range(..=1_000_000_000_000))]
    rows: u64,

    /// How many months of readings each account has
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u16).range(1..=1200))]
    months: u16,

    /// A day of the month in which the first periods begin [default: the book's first with prices]
    #[arg(long, value_name = "DATE")]
    from: Option<Day>,

    /// The same seed gives the same rows
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,

    /// Write the same rows in random order
    #[arg(long)]
    shuffle: bool,

    /// A .parquet, .csv or .xlsx file [default: CSV on standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Result<Outcome> {
    let console = Console::new();
    let book = arguments.book.open(&Default::default(), &console)?;
    let population = Population::new(&book, arguments.from, arguments.months, arguments.seed)?;
    write_readings(&ReadingTable::new(&population), arguments, &console)?;
    drop(console);
    if let Some(out) = &arguments.out {
        terminal::print(format!(
            "wrote {} made-up readings to {}",
            grouped(arguments.rows),
            out.display()
        ))?;
    }
    Ok(Outcome::Clean)
}

fn write_readings(table: &ReadingTable, arguments: &Arguments, console: &Console) -> Result<()> {
    let (rows, shuffle) =
        (arguments.rows, arguments.shuffle.then(|| Shuffle::new(arguments.rows, arguments.seed)));
    let batch = |first: u64| {
        table.batch(
            (first..rows.min(first + BATCH_ROWS))
                .map(|row| shuffle.map_or(row, |shuffle| shuffle.place(row))),
        )
    };
    let mut sink = Sink::create(arguments.out.as_deref(), &table.schema(), rows)?;
    let mut firsts = (0..rows).step_by(BATCH_ROWS as usize).peekable();
    while let Some(&done) = firsts.peek() {
        console.advance("generating", done as usize, rows as usize);
        let wave: Vec<u64> = firsts.by_ref().take(BATCHES_AT_ONCE).collect();
        wave.into_par_iter()
            .map(batch)
            .collect::<Result<Vec<_>>>()?
            .iter()
            .try_for_each(|batch| sink.write(batch))?;
    }
    sink.finish()
}
