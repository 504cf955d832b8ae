//! A range of accounts with all of their rows, walked account by account.

use meter_data::account_order;

use super::lane::{Piece, Slice};
use super::queue::LANES;
use crate::Error;
use crate::account::{AccountRows, Biller, Row, Rules};
use crate::inputs::Role;
use crate::tables::{Filled, Output};

pub(super) struct Chunk {
    pub index: usize,
    /// A bill's id is its reading's place among all the run's, in the order of accounts and dates.
    pub first_id: i64,
    pub lanes: [Vec<Slice>; LANES],
}

/// A chunk's tables, and its first and last account.
pub(super) type Billed = (Filled, Option<[String; 2]>);

impl Chunk {
    pub fn readings(&self) -> usize {
        self.lanes[Role::Readings as usize].iter().map(|slice| slice.rows.len()).sum()
    }

    pub fn bill(&self, rules: &Rules) -> Result<Billed, Error> {
        let (mut biller, mut out) =
            (Biller::new(rules, self.first_id), Output::new(rules.plan, self.first_id));
        let lanes =
            self.lanes.iter().enumerate().filter_map(|(lane, slices)| Cursor::new(lane, slices));
        let mut cursors: Vec<Cursor> = lanes.collect();
        let (mut rows, mut range) = (AccountRows::default(), None);
        loop {
            if let [readings, others @ ..] = &mut cursors[..]
                && let Some([first, last]) =
                    readings.bill_newcomers(first_account(others), &mut biller, &mut out)
            {
                range.get_or_insert([first; 2])[1] = last;
            }
            let Some(account) = first_account(&cursors) else { break };
            biller.history.clear();
            rows.iter_mut().for_each(Vec::clear);
            for cursor in &mut cursors {
                while cursor.is_at(account) {
                    match cursor.piece() {
                        Piece::Rows(batch) => {
                            rows[cursor.lane].push(Row { rows: batch, row: cursor.row })
                        }
                        Piece::State(state) => state.recall(cursor.row, &mut biller.history),
                    }
                    cursor.advance(1);
                }
            }
            biller.bill_account(account, &mut rows, &mut out)?;
            range.get_or_insert([account; 2])[1] = account;
        }
        out.count_readings(self.readings() as u64);
        Ok((out.finish(), range.map(|range| range.map(str::to_owned))))
    }
}

#[inline]
fn first_account<'a>(cursors: &[Cursor<'a>]) -> Option<&'a str> {
    cursors.iter().filter_map(|cursor| cursor.account).min_by(|a, b| account_order(a, b))
}

struct Cursor<'a> {
    lane: usize,
    slices: &'a [Slice],
    row: usize,
    account: Option<&'a str>,
}

impl<'a> Cursor<'a> {
    fn new(lane: usize, slices: &'a [Slice]) -> Option<Cursor<'a>> {
        let first = slices.first()?;
        Some(Cursor {
            lane,
            slices,
            row: first.rows.start,
            account: Some(first.piece.accounts().get(first.rows.start)),
        })
    }

    /// Takes the short way with the readings that can, and gives their first and last account.
    #[inline]
    fn bill_newcomers(
        &mut self,
        before: Option<&str>,
        biller: &mut Biller<'a>,
        out: &mut Output<'a>,
    ) -> Option<[&'a str; 2]> {
        let (first, slice) = (self.account?, self.slices.first()?);
        let (Piece::Rows(batch), true) = (&*slice.piece, self.lane == Role::Readings as usize)
        else {
            return None;
        };
        let billed = biller.bill_newcomers(batch, self.row..slice.rows.end, before, out);
        let last = batch.accounts.get(self.row + billed.checked_sub(1)?);
        self.advance(billed);
        Some([first, last])
    }

    /// It is nearly always the very same text, which saves comparing it.
    #[inline]
    fn is_at(&self, account: &str) -> bool {
        self.account
            .is_some_and(|own| std::ptr::eq(own, account) || account_order(own, account).is_eq())
    }

    #[inline]
    fn piece(&self) -> &'a Piece {
        &self.slices[0].piece
    }

    #[inline]
    fn advance(&mut self, rows: usize) {
        self.row += rows;
        if self.row == self.slices[0].rows.end {
            self.slices = &self.slices[1..];
            self.row = self.slices.first().map_or(0, |slice| slice.rows.start);
        }
        self.account = self.slices.first().map(|slice| slice.piece.accounts().get(self.row));
    }
}
