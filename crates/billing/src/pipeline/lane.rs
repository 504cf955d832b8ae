//! One input, as its pieces arrive out of order and leave in order.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;
use std::sync::Arc;

use meter_data::{Rows, Texts, account_order};

use crate::tables::StoredState;

/// A chunk takes about this many rows of its fullest input.
const CHUNK_ROWS: usize = 100_000;
/// The first takes this many and each next one twice as many, so that a small run uses every core too.
const FIRST_CHUNK_ROWS: usize = 12_500;

pub(super) enum Piece {
    Rows(Rows),
    State(StoredState),
}

impl Piece {
    pub fn accounts(&self) -> &Texts {
        match self {
            Piece::Rows(rows) => &rows.accounts,
            Piece::State(state) => state.accounts(),
        }
    }

    pub fn is_ordered(&self) -> bool {
        self.accounts().are_ordered()
    }
}

/// Some rows of a piece, never none.
pub(super) struct Slice {
    pub piece: Arc<Piece>,
    pub rows: Range<usize>,
}

#[derive(Default)]
pub(super) struct Lane {
    count: usize,
    chunk_rows: usize,
    requested: usize,
    /// The pieces before this one have joined the buffer.
    joined: usize,
    early: BTreeMap<usize, Piece>,
    buffer: VecDeque<Slice>,
    last_account: String,
}

impl Lane {
    pub fn new(count: usize) -> Lane {
        Lane { count, chunk_rows: FIRST_CHUNK_ROWS, ..Lane::default() }
    }

    /// The pieces that have joined, and all of them.
    pub fn progress(&self) -> (usize, usize) {
        (self.joined, self.count)
    }

    /// Pieces being loaded, or waiting for an earlier one.
    pub fn in_flight(&self) -> usize {
        self.requested - self.joined
    }

    pub fn wants_a_piece(&self) -> bool {
        self.requested < self.count && !self.is_ready()
    }

    pub fn request(&mut self) -> usize {
        self.requested += 1;
        self.requested - 1
    }

    /// False if the piece begins before the one ahead of it ends.
    pub fn deliver(&mut self, index: usize, piece: Piece) -> bool {
        self.early.insert(index, piece);
        while let Some(piece) = self.early.remove(&self.joined) {
            self.joined += 1;
            let accounts = piece.accounts();
            let Some(last) = accounts.len().checked_sub(1) else { continue };
            if account_order(accounts.get(0), &self.last_account).is_lt() {
                return false;
            }
            accounts.get(last).clone_into(&mut self.last_account);
            self.buffer.push_back(Slice { rows: 0..last + 1, piece: Arc::new(piece) });
        }
        true
    }

    /// The account at which this input alone would end a chunk; none if it has too few rows.
    pub fn proposal(&self) -> Option<&str> {
        let mut ahead = self.chunk_rows - 1;
        for slice in &self.buffer {
            if ahead < slice.rows.len() {
                return Some(slice.piece.accounts().get(slice.rows.start + ahead));
            }
            ahead -= slice.rows.len();
        }
        None
    }

    /// Whether it holds every row that the next chunk could take of it.
    pub fn is_ready(&self) -> bool {
        self.joined == self.count
            || self.proposal().is_some_and(|account| account != self.last_account)
    }

    /// Gives up its rows to that account, or all of them.
    pub fn take(&mut self, up_to: Option<&str>) -> Vec<Slice> {
        let mut taken = Vec::new();
        self.chunk_rows = CHUNK_ROWS.min(2 * self.chunk_rows);
        while let Some(Slice { piece, rows }) = self.buffer.pop_front() {
            let end =
                up_to.map_or(rows.end, |last| piece.accounts().count_up_to(last)).max(rows.start);
            if rows.start < end {
                taken.push(Slice { piece: piece.clone(), rows: rows.start..end });
            }
            if end < rows.end {
                self.buffer.push_front(Slice { piece, rows: end..rows.end });
                break;
            }
        }
        taken
    }
}
