//! `tarifa book`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use tariff_rules::{Book, BookFiles};

use crate::Outcome;
use crate::terminal::{aligned, print};

const EXAMPLES: &str = "\
Examples:
  tarifa book export ar-edesur --out my-book
  tarifa book check my-book
  tarifa bill --book my-book --readings may.csv --out may";

#[derive(clap::Subcommand)]
#[command(after_help = EXAMPLES)]
pub enum Command {
    /// List the built-in books, or the tariffs of one book
    List {
        /// A built-in book or a book's folder
        book: Option<PathBuf>,
    },
    /// Report every fault of a book, with file and line
    Check {
        /// A built-in book or a book's folder
        book: PathBuf,
    },
    /// Copy a book into a folder, to edit it
    Export {
        /// A built-in book or a book's folder
        book: PathBuf,
        /// A new or empty folder
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
    },
}

pub fn run(command: Command) -> Result<Outcome> {
    match command {
        Command::List { book: None } => list_books()?,
        Command::List { book: Some(book) } => {
            let tariffs =
                Book::open(book)?.tariffs.into_iter().map(|tariff| [tariff.code, tariff.title]);
            print(aligned(["tariff", "title"], tariffs))?
        }
        Command::Check { book } => {
            let book = Book::open(book)?;
            print(format!("{}: no faults in its {} tariffs", book.name, book.tariffs.len()))?
        }
        Command::Export { book, out } => write(&BookFiles::open(book)?, &out)?,
    }
    Ok(Outcome::Clean)
}

fn list_books() -> Result<()> {
    let describe = |name| {
        Book::open(name)
            .map(|book| [book.name, book.currency, book.tariffs.len().to_string(), book.title])
    };
    let books: Result<Vec<_>, _> = BookFiles::built_in_names().into_iter().map(describe).collect();
    Ok(print(aligned(["book", "currency", ">tariffs", "title"], books?))?)
}

/// Any other TOML or CSV file in the folder would become part of the book.
fn write(files: &BookFiles, out: &Path) -> Result<()> {
    let is_free =
        !out.exists() || std::fs::read_dir(out).is_ok_and(|mut entries| entries.next().is_none());
    ensure!(
        is_free,
        "{}: it exists and is not an empty folder; choose another --out",
        out.display()
    );
    files.write(out).with_context(|| out.display().to_string())?;
    Ok(print(format!("wrote {} files to {}", files.iter().count(), out.display()))?)
}
