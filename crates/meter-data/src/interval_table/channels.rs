//! Files with one row for each channel of an interval, joined into one row an interval.

use std::collections::HashMap;

use super::Intervals;
use crate::read::layout::Channels;
use crate::{EMPTY, FieldKind};

/// An interval's channels may lie anywhere in its file, so a file is joined in memory, whole.
pub const JOINED_ROWS_MAX: usize = 2_000_000;

/// The channels' names as a field, in the order kWh, kvarh, injected, skipped.
pub fn kind(channels: &Channels) -> FieldKind {
    let Channels { kwh, kvarh, kwh_injected, skip } = channels;
    let values = [kwh, kvarh, kwh_injected, skip].into_iter().flatten().cloned().collect();
    FieldKind::Code { values, unknown: "unknown_channel" }
}

/// The rows of a file so far, with one value each spread over the three quantities.
pub struct Joiner {
    /// The quantity that each channel adds to; those past the end are skipped.
    quantities: Vec<usize>,
    joined: Intervals,
    keys: HashMap<String, u32>,
    /// The rows of each account's each interval: more than one if it was delivered again.
    rows: HashMap<(u32, i64, i64), Vec<usize>>,
    /// The channels that each row has been given.
    seen: Vec<Vec<u32>>,
}

impl Joiner {
    pub fn new(channels: &Channels) -> Joiner {
        let lists =
            [&channels.kwh, &channels.kvarh, &channels.kwh_injected].into_iter().enumerate();
        Joiner {
            quantities: lists
                .flat_map(|(quantity, names)| names.iter().map(move |_| quantity))
                .collect(),
            joined: Intervals::default(),
            keys: HashMap::new(),
            rows: HashMap::new(),
            seen: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.joined.len()
    }

    /// Adds a piece whose `kwh` holds the value of each row's channel.
    pub fn add(&mut self, piece: &Intervals, channels: &[i64]) {
        (self.joined.measure, self.joined.step_seconds) = (piece.measure, piece.step_seconds);
        self.joined.extras.resize(piece.extras.len(), Vec::new());
        for row in 0..piece.len() {
            let channel = channels.get(row).filter(|channel| **channel != EMPTY);
            match channel.map(|channel| (*channel as u32, self.quantities.get(*channel as usize))) {
                Some((_, None)) => {}
                Some((channel, Some(&quantity))) if piece.fault(row).is_none() => {
                    self.join(piece, row, channel, quantity);
                }
                _ => drop(self.push(piece, row)),
            }
        }
    }

    fn join(&mut self, piece: &Intervals, row: usize, channel: u32, quantity: usize) {
        let stamp = |stamps: &[i64]| stamps.get(row).copied().unwrap_or(EMPTY);
        let interval = (self.key(piece.account(row)), stamp(&piece.starts), stamp(&piece.ends));
        let mut earlier = self.rows.get(&interval).into_iter().flatten().copied();
        let into = earlier.find(|row| !self.seen[*row].contains(&channel)).unwrap_or_else(|| {
            let new = self.push(piece, row);
            // A value repeated without end must not make each search longer than the last.
            const DELIVERIES_MAX: usize = 16;
            let rows = self.rows.entry(interval).or_default();
            rows.extend((rows.len() < DELIVERIES_MAX).then_some(new));
            new
        });
        self.seen[into].push(channel);
        let Intervals { kwh, kvarh, kwh_injected, estimated, .. } = &mut self.joined;
        let total = &mut [kwh, kvarh, kwh_injected][quantity][into];
        *total = match (*total, piece.kwh[row]) {
            (EMPTY, value) | (value, EMPTY) => value,
            (total, value) => total.saturating_add(value),
        };
        estimated[into] |= piece.estimated.get(row) == Some(&true);
    }

    fn key(&mut self, account: &str) -> u32 {
        self.keys.get(account).copied().unwrap_or_else(|| {
            self.joined.accounts.push(account);
            self.keys.insert(account.to_owned(), self.keys.len() as u32);
            self.keys.len() as u32 - 1
        })
    }

    /// Adds a row with no values yet, and gives its position.
    fn push(&mut self, piece: &Intervals, row: usize) -> usize {
        let (key, new) = (self.key(piece.account(row)), self.joined.len());
        let joined = &mut self.joined;
        joined.account_keys.push(key);
        joined.starts.extend(piece.starts.get(row));
        joined.ends.extend(piece.ends.get(row));
        joined.origins.push(piece.origins.get(row));
        joined.faults.extend(piece.fault(row).map(|fault| (new, fault.clone())));
        joined.estimated.push(false);
        for values in [&mut joined.kwh, &mut joined.kvarh, &mut joined.kwh_injected] {
            values.push(EMPTY);
        }
        for (all, own) in joined.extras.iter_mut().zip(&piece.extras) {
            all.push(own.get(row).copied().unwrap_or(EMPTY));
        }
        self.seen.push(Vec::new());
        new
    }

    /// A quantity that no row of the file gives is not metered, rather than one long gap.
    pub fn finish(mut self) -> Intervals {
        for values in [&mut self.joined.kvarh, &mut self.joined.kwh_injected] {
            if values.iter().all(|value| *value == EMPTY) {
                values.clear();
            }
        }
        self.joined
    }
}
