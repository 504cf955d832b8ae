//! The tables that a job reads, and the files behind them.

use std::path::{Path, PathBuf};

use meter_data::tables::{AccountFields, EventFields, OpeningFields};
use meter_data::{Origin, Pieces, Readings, Schema, Table};

use crate::plan::Plan;
use crate::{Error, Input, Job, Progress};

/// What a table is to a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Readings,
    Accounts,
    Events,
    Opening,
}

impl Role {
    pub const COUNT: usize = 4;
    pub const ALL: [Role; Role::COUNT] =
        [Role::Readings, Role::Accounts, Role::Events, Role::Opening];

    pub fn name(self) -> &'static str {
        ["readings", "accounts", "events", "opening"][self as usize]
    }
}

/// A job's tables, by [`Role`].
pub(crate) type Tables = [Option<Box<dyn Pieces>>; Role::COUNT];

pub(crate) fn open(job: &Job, plan: &Plan, progress: &dyn Progress) -> Result<Tables, Error> {
    let warned = |table: Table| -> Box<dyn Pieces> {
        table.warnings().iter().for_each(|warning| progress.warn(warning));
        Box::new(table)
    };
    let open = |paths: &[PathBuf], schema: &Schema| {
        Table::open(paths, schema, &job.read_options).map(warned)
    };
    let beside = |path: &Option<PathBuf>, schema: Schema| {
        path.as_ref().map(|path| open(std::slice::from_ref(path), &schema)).transpose()
    };
    let readings = match &job.input {
        Input::Readings(paths) => open(paths, &plan.fields.schema)?,
        Input::Batches(batches) => {
            warned(Table::from_batches(batches.clone(), &plan.fields.schema)?)
        }
    };
    Ok([
        Some(Box::new(Readings::new(readings, &plan.fields, plan.book))),
        beside(&job.accounts, AccountFields::new(plan.book).schema)?,
        beside(&job.events, EventFields::new(plan.book).schema)?,
        beside(&job.opening, OpeningFields::new(plan.book).schema)?,
    ])
}

/// The names of the files of each table, as messages give them.
pub(crate) struct Sources([Option<Vec<String>>; Role::COUNT]);

impl Sources {
    pub fn of(tables: &Tables) -> Sources {
        let names =
            |files: &[PathBuf]| files.iter().map(|file| file.display().to_string()).collect();
        Sources(tables.each_ref().map(|table| Some(names(table.as_ref()?.files()))))
    }

    pub fn has(&self, role: Role) -> bool {
        self.0[role as usize].is_some()
    }

    pub fn file(&self, role: Role, origin: Origin) -> &str {
        let files = self.0[role as usize].as_deref().unwrap_or_default();
        files.get(origin.file()).map_or("", String::as_str)
    }

    pub fn place(&self, role: Role, origin: Origin) -> String {
        format!("{}, row {}", self.file(role, origin), origin.row())
    }
}

/// Every file that the tables read, with its role.
pub(crate) fn files(tables: &Tables) -> impl Iterator<Item = (Role, &Path)> {
    let present =
        Role::ALL.into_iter().zip(tables).filter_map(|(role, table)| Some((role, table.as_ref()?)));
    present.flat_map(|(role, table)| table.files().iter().map(move |file| (role, file.as_path())))
}
