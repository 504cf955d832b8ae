//! Reading a run back: to explain it, to prove it, and to find out why an invoice differs.

mod billed_quantity;
mod causes;
mod filed;
mod metering;
mod past;
mod reasons;
mod replay;
mod statement;
mod variants;
mod verify;

pub use causes::{Mistake, Suspect};
pub use statement::{PastPeriod, Remark, StatedBill, StatedCredit, StatedLine, Statement};
pub use verify::Finding;

use tariff_rules::Book;

use crate::plan::Plan;
use crate::{Error, Run};

/// A run, with its own copy of the book.
pub struct Auditor {
    run: Run,
    book: Book,
    /// The run before, once statements are to reach back into it.
    previous: Option<Run>,
}

impl Auditor {
    /// Loads the book and the rates files that the run kept.
    pub fn new(run: &Run) -> Result<Auditor, Error> {
        let lay_over = |book, path: &String| {
            crate::with_rates_file(book, &run.path().join(path), &Default::default(), &())
        };
        let book =
            run.manifest.rates.iter().try_fold(Book::open(run.path().join("book"))?, lay_over)?;
        Ok(Auditor { run: run.clone(), book, previous: None })
    }

    /// The book as the run used it.
    pub fn book(&self) -> &Book {
        &self.book
    }

    fn plan(&self) -> Result<Plan<'_>, Error> {
        Plan::new(&self.book, Some(self.run.currency()), false)
    }
}
