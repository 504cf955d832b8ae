//! Billing a run's recorded inputs again, and comparing.

use std::path::Path;

use arrow_array::RecordBatch;
use arrow_cast::display::array_value_to_string;

use super::{Auditor, Finding};
use crate::folder::{OutputFile, hash_file};
use crate::{Error, Job, Progress, Run, Table};

const DIFFERENCES_A_PART_MAX: usize = 10;

impl Run {
    /// Bills the inputs that the manifest names, under the run's own book and previous run, into a
    /// temporary folder within `scratch`, and says how the result differs.
    pub fn replay(&self, scratch: &Path, progress: &dyn Progress) -> Result<Vec<Finding>, Error> {
        let changed =
            self.manifest.inputs.iter().filter_map(|input| match hash_file(input.path.as_ref()) {
                Ok((hash, _)) if hash == input.blake3 => None,
                Ok(_) => Some(format!("{} is no longer the file that was billed", input.path)),
                Err(cause) => {
                    Some(format!("{} was billed, and cannot be read now: {cause}", input.path))
                }
            });
        let mut messages: Vec<String> = changed.collect();
        if messages.is_empty() {
            let folder = tempfile::Builder::new()
                .prefix(".tarifa-replay-")
                .tempdir_in(scratch)
                .map_err(Error::io(scratch))?;
            let mut job = Job::as_recorded(
                &self.manifest,
                Auditor::new(self)?.book,
                folder.path().join("run"),
            )?;
            job.previous = self
                .manifest
                .previous
                .as_ref()
                .map(|_| self.previous())
                .transpose()?
                .map(|run| run.path().to_owned());
            job.run(progress)?;
            messages = self.differences(&Run::open(&job.out)?);
        }
        Ok(messages.into_iter().map(|message| Finding::new("replay", message)).collect())
    }

    /// Rejects name their files as they were typed, so they are compared by reason.
    fn differences(&self, again: &Run) -> Vec<String> {
        let added = again
            .manifest
            .inputs
            .iter()
            .filter(|input| self.manifest.inputs.iter().all(|known| known.path != input.path));
        let mut messages: Vec<String> =
            added.map(|input| format!("{} was not among the files billed", input.path)).collect();
        if self.summary().rejects != again.summary().rejects {
            messages.push(format!(
                "the run rejected {:?}, and the replay {:?}",
                self.summary().rejects,
                again.summary().rejects
            ));
        }
        for table in [Table::Bills, Table::Lines, Table::Notices, Table::State] {
            if self.rows(table) != again.rows(table) {
                messages.push(format!(
                    "{} has {} rows, and the replay's {}",
                    table.name(),
                    self.rows(table),
                    again.rows(table)
                ));
            }
            for part in again.parts(table) {
                messages.extend(
                    self.differences_in(part, again)
                        .unwrap_or_else(|error| vec![error.to_string()]),
                );
            }
        }
        messages
    }

    /// Another release may encode the same rows in other bytes, so unequal hashes settle nothing.
    fn differences_in(&self, part: &OutputFile, again: &Run) -> Result<Vec<String>, Error> {
        if hash_file(&self.path().join(&part.path)).is_ok_and(|(hash, _)| hash == part.blake3) {
            return Ok(Vec::new());
        }
        let (filed, replayed) = (self.whole_part(&part.path)?, again.whole_part(&part.path)?);
        let mut messages = Vec::new();
        if filed.num_rows() != replayed.num_rows() {
            messages.push(format!(
                "{} has {} rows, and the replay's {}",
                part.path,
                filed.num_rows(),
                replayed.num_rows()
            ));
        }
        let unequal: Vec<&str> = filed
            .schema_ref()
            .fields()
            .iter()
            .map(|field| field.name().as_str())
            .filter(|name| {
                *name != "message" && filed.column_by_name(name) != replayed.column_by_name(name)
            })
            .collect();
        let cells = (0..filed.num_rows().min(replayed.num_rows()))
            .flat_map(|row| unequal.iter().map(move |name| (row, name)));
        let differing = cells.filter_map(|(row, name)| {
            let (was, is) = (cell(&filed, name, row), cell(&replayed, name, row));
            let key = filed.schema_ref().field(0).name();
            (was != is).then(|| {
                format!(
                    "{}, row {} ({key} {}): {name} is {was}, and the replay gives {is}",
                    part.path,
                    row + 1,
                    cell(&filed, key, row)
                )
            })
        });
        messages.extend(differing.take(DIFFERENCES_A_PART_MAX));
        Ok(messages)
    }
}

fn cell(batch: &RecordBatch, column: &str, row: usize) -> String {
    batch
        .column_by_name(column)
        .and_then(|cells| array_value_to_string(cells, row).ok())
        .unwrap_or_default()
}
