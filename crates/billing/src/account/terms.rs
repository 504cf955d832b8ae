//! A period's tariff, capacities and attributes: from the reading, else from the customer master.

use tariff_rules::Day;

use super::overlaps::identical;
use super::{Row, Rules, Span};
use crate::inputs::Role;
use crate::rating::{Refusal, Term};

/// One account's rows of the customer master, in date order, with the days that each covers.
#[derive(Default)]
pub(super) struct Master<'a> {
    entries: Vec<(Span, Row<'a>)>,
}

impl<'a> Master<'a> {
    /// A row without `to` holds until the next one begins.
    #[inline]
    pub fn load(&mut self, rules: &Rules, rows: &mut [Row<'a>]) {
        self.entries.clear();
        let from = |row: &Row| row.day(rules.accounts.from).unwrap_or(Day::FIRST);
        rows.sort_unstable_by_key(|row| (from(row), row.day(rules.accounts.to), row.origin()));
        for row in rows.iter() {
            let next = rows[rows.partition_point(|other| from(other) <= from(row))..].first();
            let days = Span {
                start: from(row),
                end: row.day(rules.accounts.to).or(next.map(from)).unwrap_or(Day::END),
            };
            // Dates that are wrong or unreadable could have been any.
            let doubtful =
                days.end <= days.start || row.fault().is_some_and(|f| f.reason == "bad_date");
            self.entries.push((
                if doubtful { Span { start: Day::FIRST, end: Day::END } } else { days },
                *row,
            ));
        }
    }

    /// Replaces `terms` with those of a period. Neighbours that would be billed alike are one.
    #[inline]
    pub fn terms(
        &self,
        rules: &Rules,
        reading: Row,
        days: Span,
        terms: &mut Vec<Term>,
    ) -> Result<(), Refusal> {
        terms.clear();
        if self.entries.is_empty() {
            terms.push(term(rules, reading, None, days.start)?);
            return Ok(());
        }
        let mut day = days.start;
        while day < days.end {
            let (entry, until) = self.entry_on(rules, day)?;
            let term = term(rules, reading, entry, day)?;
            match terms.last_mut().filter(|last| bills_alike(rules, last, &term)) {
                Some(last) => last.attributes = term.attributes,
                None => terms.push(term),
            }
            day = until;
        }
        Ok(())
    }

    #[inline]
    pub fn lists(&self, day: Day) -> bool {
        self.entries.iter().any(|(days, _)| days.start <= day && day < days.end)
    }

    /// The row in force on a day, if any, and the next day on which that may change.
    #[inline]
    fn entry_on(&self, rules: &Rules, day: Day) -> Result<(Option<Row<'a>>, Day), Refusal> {
        let (mut found, mut until): (Option<Row>, Day) = (None, Day::END);
        for &(days, row) in self.entries.iter().filter(|(days, _)| day < days.end) {
            until = until.min(if day < days.start { days.start } else { days.end });
            if days.start <= day {
                check(rules, row, found, day)?;
                found = Some(row);
            }
        }
        Ok((found, until))
    }
}

fn check(rules: &Rules, row: Row, earlier: Option<Row>, day: Day) -> Result<(), Refusal> {
    let place = |row: Row| rules.sources.place(Role::Accounts, row.origin());
    let dates = row.day(rules.accounts.from).zip(row.day(rules.accounts.to));
    let message = match (row.fault(), dates, earlier) {
        (Some(fault), ..) => format!("{}: {}", place(row), fault.message),
        (_, Some((from, to)), _) if to <= from => {
            format!("{}: `to` ({to}) is not after `from` ({from})", place(row))
        }
        (.., Some(earlier)) if !identical(earlier, row) => format!(
            "{} and {} both describe the account on {day}; end one before the other begins",
            place(earlier),
            place(row)
        ),
        _ => return Ok(()),
    };
    Err(Refusal::new("bad_account", message))
}

#[inline(always)]
fn term(rules: &Rules, reading: Row, entry: Option<Row>, from: Day) -> Result<Term, Refusal> {
    let plan = rules.plan;
    let (own, master) = (&plan.fields.terms, &rules.accounts.terms);
    let stated = |own: usize, master: usize| reading.number(own).or_else(|| entry?.number(master));
    // A tariff that was written but is unknown must not pass for an empty one.
    let unknown = reading.fault().is_some_and(|fault| fault.reason == "unknown_tariff");
    let tariff =
        stated(own.tariff, master.tariff).map(|code| code as usize).or(rules.default_tariff);
    let tariff = tariff.filter(|_| !unknown).ok_or_else(|| no_tariff(rules, from))?;
    let mut attributes = 0;
    for ((attribute, own), master) in
        plan.book.attributes.iter().zip(&own.attributes).zip(&master.attributes)
    {
        let value = stated(*own, *master);
        attributes |= attribute.bit(value.map_or(attribute.default, |value| value as usize));
    }
    let mut contracted_kw = Vec::new();
    for &band in &plan.profiles[tariff].contracted_bands {
        contracted_kw.extend(
            stated(own.contracted_kw.of(band), master.contracted_kw.of(band)).map(|kw| (band, kw)),
        );
    }
    Ok(Term { from, tariff, attributes, contracted_kw })
}

#[cold]
fn no_tariff(rules: &Rules, day: Day) -> Refusal {
    let message = match rules.sources.has(Role::Accounts) {
        true => format!(
            "tariff is empty, and the accounts file gives none for {day}; add the account there"
        ),
        false => {
            "tariff is empty; fill it in, or give a default tariff or an accounts file".to_owned()
        }
    };
    Refusal::new("missing_value", message)
}

/// An attribute that only percentages read, such as a tax class, is taken from the last day.
fn bills_alike(rules: &Rules, earlier: &Term, later: &Term) -> bool {
    let splitting = rules.plan.profiles[later.tariff].segment_attributes;
    earlier.tariff == later.tariff
        && earlier.contracted_kw == later.contracted_kw
        && (earlier.attributes ^ later.attributes) & splitting == 0
}
