//! Rows of one run that claim the same days of an account.

use meter_data::Fault;

use super::{Row, Rules, Span};
use crate::inputs::Role;

/// Puts an account's rows in date order and says, for each, why another row rules it out. The
/// list is empty when none does. Rows that are faulty in themselves claim no days, so a row and
/// its correction can come together.
#[inline]
pub(super) fn sort_and_find(rules: &Rules, rows: &mut [Row]) -> Vec<Option<Fault>> {
    if rows.len() < 2 {
        return Vec::new();
    }
    // Faulty rows go last among equals, so that no bill's id depends on the order of the input.
    rows.sort_unstable_by_key(|row| (rules.period(*row), row.fault().is_some(), row.origin()));
    let claims = rows.iter().enumerate().filter(|(_, row)| row.fault().is_none());
    let mut claims = claims.filter_map(|(at, row)| Some((at, rules.period(*row)?))).peekable();
    let mut clashes = Vec::new();
    while let Some(first @ (_, days)) = claims.next() {
        let (mut others, mut reach) = (Vec::new(), days.end);
        while let Some(next) = claims.next_if(|(_, next)| next.start < reach) {
            reach = reach.max(next.1.end);
            others.push(next);
        }
        if !others.is_empty() {
            clashes.resize(rows.len(), None);
            judge(rules, rows, first, &others, &mut clashes);
        }
    }
    clashes
}

type Claim = (usize, Span);

/// Of identical rows the first is billed. If any differs, nothing says which is right.
fn judge(
    rules: &Rules,
    rows: &[Row],
    first: Claim,
    others: &[Claim],
    clashes: &mut [Option<Fault>],
) {
    let place = |at: usize| rules.sources.place(Role::Readings, rows[at].origin());
    if others.iter().all(|(at, _)| identical(rows[first.0], rows[*at])) {
        let message = format!("the same as {}; nothing needs to be done", place(first.0));
        return others
            .iter()
            .for_each(|(at, _)| clashes[*at] = Some(Fault::new("duplicate", &message)));
    }
    let overlap = |(_, days): Claim, (at, other): Claim| {
        let message =
            format!("{days} overlaps {other} of {}; send one row for each day", place(at));
        Some(Fault::new("overlap", message))
    };
    clashes[first.0] = overlap(first, others[0]);
    let mut furthest = first;
    for &claim in others {
        clashes[claim.0] = overlap(claim, furthest);
        furthest = if claim.1.end > furthest.1.end { claim } else { furthest };
    }
}

pub(super) fn identical(left: Row, right: Row) -> bool {
    (0..left.rows.numbers.len()).all(|field| left.number(field) == right.number(field))
}
