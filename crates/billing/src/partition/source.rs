//! The kinds of file that a job reads, each opened as plain rows.

use std::path::PathBuf;

use meter_data::interval_table::AsRows;
use meter_data::intervals::{open_intervals, periods_schema};
use meter_data::tables::{AccountFields, EventFields, OpeningFields};
use meter_data::{Pieces, ReadOptions, Table};

use crate::inputs::warned;
use crate::plan::Plan;
use crate::{Error, Progress};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    Readings,
    Intervals,
    Periods,
    Accounts,
    Events,
    Opening,
}

impl Source {
    /// In the order in which a manifest lists their files.
    pub const ALL: [Source; 6] = [
        Source::Readings,
        Source::Intervals,
        Source::Periods,
        Source::Accounts,
        Source::Events,
        Source::Opening,
    ];

    /// Its role in a manifest.
    pub fn name(self) -> &'static str {
        ["readings", "intervals", "periods", "accounts", "events", "opening"][self as usize]
    }

    pub fn open(
        self,
        paths: &[PathBuf],
        plan: &Plan,
        options: &ReadOptions,
        progress: &dyn Progress,
    ) -> Result<Box<dyn Pieces>, Error> {
        let schema = match self {
            Source::Intervals => {
                let table = open_intervals(paths, plan.book, &plan.fields, options)?;
                table.warnings().iter().for_each(|warning| progress.warn(warning));
                return Ok(Box::new(AsRows(table)));
            }
            Source::Readings => plan.fields.schema.clone(),
            Source::Periods => periods_schema(plan.book, &plan.fields),
            Source::Accounts => AccountFields::new(plan.book).schema,
            Source::Events => EventFields::new(plan.book).schema,
            Source::Opening => OpeningFields::new(plan.book).schema,
        };
        Ok(warned(Table::open(paths, &schema, options)?, progress))
    }
}
