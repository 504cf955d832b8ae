//! Finding the lines of a file that lie in the second pass of a repeated hour.
//!
//! Such an hour may be spread over any number of pieces, so the whole file is searched when a
//! piece first meets one. The threads that wait for the answer share that search.

use std::collections::HashSet;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

use super::clock::Edge;
use super::columns::{ACCOUNT, CHANNEL, DATE, END, END_DATE, START};
use super::meter_file::MeterFile;
use super::repeated_hour::{Sightings, quiet_around};
use crate::Error;
use crate::read::checks::Faults;
use crate::read::file::Refusal;

#[derive(Default)]
pub struct SecondPass {
    next_piece: AtomicUsize,
    searched: OnceLock<Vec<OnceLock<Result<(), Refusal>>>>,
    sightings: Mutex<Sightings>,
    lines: OnceLock<Result<HashSet<u64>, Refusal>>,
}

impl SecondPass {
    /// If the file cannot be searched, [`SecondPass::confirm`] fails.
    pub fn holds(&self, file: &MeterFile, line: u64) -> bool {
        let lines = self.lines.get().unwrap_or_else(|| self.find(file));
        lines.as_ref().is_ok_and(|lines| lines.contains(&line))
    }

    pub fn confirm(&self) -> Result<(), Error> {
        match self.lines.get() {
            Some(Err((place, message))) => {
                Err(Error::Input { place: place.clone(), message: message.clone() })
            }
            _ => Ok(()),
        }
    }

    fn find(&self, file: &MeterFile) -> &Result<HashSet<u64>, Refusal> {
        let pieces = 0..file.file.pieces;
        let searched = self.searched.get_or_init(|| vec![OnceLock::new(); pieces.len()]);
        let search =
            |piece: usize| searched[piece].get_or_init(|| self.search(file, piece)).clone();
        let unclaimed = std::iter::repeat_with(|| self.next_piece.fetch_add(1, Ordering::Relaxed));
        // An error is kept with its piece, so that all threads report the file's first one.
        _ = unclaimed.take_while(|piece| pieces.contains(piece)).try_for_each(search);
        self.lines.get_or_init(|| {
            pieces.clone().try_for_each(search)?;
            let mut all = self.sightings.lock().unwrap_or_else(PoisonError::into_inner);
            Ok(std::mem::take(&mut *all).later_lines())
        })
    }

    fn search(&self, file: &MeterFile, piece: usize) -> Result<(), Refusal> {
        let found = sightings(file, piece).map_err(Error::into_parts)?;
        self.sightings.lock().unwrap_or_else(PoisonError::into_inner).absorb(found);
        Ok(())
    }
}

fn sightings(file: &MeterFile, piece: usize) -> Result<Sightings, Error> {
    let (target, edge) = if file.has(START) { (START, Edge::Start) } else { (END, Edge::End) };
    let date = if edge == Edge::End && file.has(END_DATE) { END_DATE } else { DATE };
    let batch = file.load_targets(piece, &[ACCOUNT, CHANNEL, target, date], usize::MAX)?;
    let unreported = &mut Faults::default();
    let (accounts, channels) =
        (file.accounts(&batch, unreported), file.channels(&batch, unreported));
    let days = file.days(&batch, date, unreported);
    let (mut found, reading) = (Sightings::default(), file.reading(edge));
    let Some(written) = file.written(&batch, target, &days) else { return Ok(found) };
    let (mut quiet, mut row) = (0..0, 0);
    while row < batch.lines.len() {
        if let Some(wall) = written.wall(row, reading).filter(|wall| !quiet.contains(wall)) {
            let account = accounts.ids.get(accounts.keys[row] as usize);
            let series = (account, *channels.get(row).unwrap_or(&0));
            found.add(reading.clock, edge, series, wall, batch.lines.get(row));
            quiet = quiet_around(reading.clock, wall);
        }
        row += 1 + written.count_within(row + 1, &quiet);
    }
    Ok(found)
}
