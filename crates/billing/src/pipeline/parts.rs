//! The part files written so far, and what they add up to.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::chunk::Billed;
use crate::folder::{OutputFile, Staging};
use crate::inputs::Role;
use crate::plan::Plan;
use crate::tables::{Filled, Output, Tally};
use crate::{Error, Summary, Table, encode};

pub(super) struct Parts<'a> {
    plan: &'a Plan<'a>,
    staging: &'a Staging,
    written: Mutex<Written>,
}

struct Written {
    chunk_files: Vec<OutputFile>,
    tally: Tally,
    /// The rejects without an account, by file name. A piece that is read again writes the same.
    nameless: BTreeMap<String, (Vec<OutputFile>, Tally)>,
}

impl<'a> Parts<'a> {
    pub fn new(plan: &'a Plan<'a>, staging: &'a Staging) -> Parts<'a> {
        let written = Written {
            chunk_files: Vec::new(),
            tally: Tally::new(plan.book),
            nameless: BTreeMap::new(),
        };
        Parts { plan, staging, written: Mutex::new(written) }
    }

    pub fn write_chunk(&self, index: usize, (tables, accounts): Billed) -> Result<(), Error> {
        let (files, tally) = self.write(&part_name(index), tables)?;
        let mut written = self.written();
        written.chunk_files.extend(
            files.into_iter().map(|file| OutputFile { accounts: accounts.clone(), ..file }),
        );
        written.tally.absorb(&tally);
        Ok(())
    }

    pub fn write_nameless(&self, role: Role, piece: usize, out: Output) -> Result<(), Error> {
        let name = format!("no-account-{}-{piece:05}", role.name());
        let part = self.write(&name, out.finish())?;
        self.written().nameless.insert(name, part);
        Ok(())
    }

    /// For a fresh start after a table turned out to be out of order.
    pub fn discard_chunks(&self) -> Result<(), Error> {
        let mut written = self.written();
        written.tally = Tally::new(self.plan.book);
        written.chunk_files.drain(..).try_for_each(|file| self.staging.remove(&file))
    }

    /// A table without rows gets one empty file, so that other programs can still open it.
    pub fn finish(&self) -> Result<(Summary, Vec<OutputFile>), Error> {
        let written = self.written();
        let (mut files, mut tally) = (written.chunk_files.clone(), written.tally.clone());
        for (more_files, more) in written.nameless.values() {
            files.extend_from_slice(more_files);
            tally.absorb(more);
        }
        for (table, empty) in Table::ALL.into_iter().zip(Output::new(self.plan, 0).finish().0) {
            if !files.iter().any(|file| file.is_of(table)) {
                files.push(self.write_table(table, &part_name(0), empty)?);
            }
        }
        let accounts =
            files.iter().filter(|file| file.is_of(Table::State)).filter_map(|file| file.rows).sum();
        Ok((tally.summary(self.plan.book, accounts), files))
    }

    fn write(
        &self,
        name: &str,
        (tables, tally): Filled,
    ) -> Result<(Vec<OutputFile>, Tally), Error> {
        let filled = Table::ALL.into_iter().zip(tables).filter(|(_, rows)| rows.rows() > 0);
        let files: Result<_, Error> =
            filled.map(|(table, rows)| self.write_table(table, name, rows)).collect();
        Ok((files?, tally))
    }

    fn write_table(
        &self,
        table: Table,
        name: &str,
        rows: encode::Table,
    ) -> Result<OutputFile, Error> {
        let (path, count) = (format!("{}/{name}.parquet", table.name()), rows.rows() as u64);
        let bytes = rows
            .finish()
            .map_err(|cause| Error::Refused(format!("cannot encode {path}: {cause}")))?;
        Ok(OutputFile { rows: Some(count), ..self.staging.write(path, bytes)? })
    }

    fn written(&self) -> MutexGuard<'_, Written> {
        self.written.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(crate) fn part_name(index: usize) -> String {
    format!("part-{index:05}")
}
