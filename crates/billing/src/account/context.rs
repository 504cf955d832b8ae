//! What a bill depends on besides its own row, as the `context` column of `bills/` keeps it. With
//! it any bill can be rated again without the runs before.

use std::collections::BTreeMap;

use meter_data::tables::{bands, column_name};
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use tariff_rules::model::{BandId, HeadingId, Measure};
use tariff_rules::{Book, Day};

use super::{Biller, Event};
use crate::money::{MONEY_SCALE, Milli, QUANTITY_SCALE};
use crate::plan::Plan;
use crate::rating::{Recalled, Term};

/// Everything is named as the book names it, and left out when it is empty.
#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Context {
    #[serde(skip_serializing_if = "Option::is_none")]
    month_kwh: Option<Decimal>,
    /// By the column of the capacity that it raises.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    held: BTreeMap<String, Decimal>,
    /// By charge.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    highest_kw: BTreeMap<String, Decimal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    year_days: Option<i32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    year_net: Option<Decimal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    credit: Option<Decimal>,
    /// All of them, when the terms changed within the period.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    terms: Vec<StoredTerm>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    events: Vec<StoredEvent>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct StoredTerm {
    from: Day,
    tariff: String,
    attributes: BTreeMap<String, String>,
    contracted: BTreeMap<String, Decimal>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct StoredEvent {
    date: Day,
    event: String,
    amount: Option<Decimal>,
    quantity: Option<Decimal>,
    note: String,
}

impl Biller<'_> {
    /// Nothing for the many bills that depend on nothing else.
    #[inline]
    pub(super) fn context(&self) -> Option<Box<Context>> {
        let recalled = &self.recalled;
        let plain = (recalled.month_kwh, recalled.year_days, recalled.credit) == (0, 0, 0)
            && recalled.held_kw.is_empty()
            && recalled.highest_kw.is_empty()
            && self.terms.len() == 1
            && self.draft.events.is_empty();
        if plain {
            return None;
        }
        let billed = self.draft.events.iter().filter(|(_, fault)| fault.is_none());
        let events = billed.map(|(at, _)| &self.history.events[*at].event);
        Some(Box::new(Context::new(self.rules.plan, recalled, &self.terms, events)))
    }
}

impl Context {
    fn new<'e>(
        plan: &Plan,
        recalled: &Recalled,
        terms: &[Term],
        events: impl Iterator<Item = &'e Event>,
    ) -> Context {
        let unless_zero = |scaled: i64, scale| (scaled != 0).then(|| Decimal::new(scaled, scale));
        let by_charge = |(heading, kw): &(HeadingId, Milli)| {
            (plan.headings[usize::from(*heading)].name.clone(), quantity(*kw))
        };
        let changed = if terms.len() > 1 { terms } else { &[] };
        Context {
            month_kwh: unless_zero(recalled.month_kwh, QUANTITY_SCALE),
            held: by_column(plan.book, &recalled.held_kw),
            highest_kw: recalled.highest_kw.iter().map(by_charge).collect(),
            year_days: Some(recalled.year_days).filter(|days| *days != 0),
            year_net: unless_zero(recalled.year_net, MONEY_SCALE),
            credit: unless_zero(recalled.credit, MONEY_SCALE),
            terms: changed.iter().map(|term| StoredTerm::new(plan.book, term)).collect(),
            events: events.map(StoredEvent::new).collect(),
        }
    }
}

impl StoredTerm {
    fn new(book: &Book, term: &Term) -> StoredTerm {
        let values = book
            .attributes
            .iter()
            .map(|a| (a.name.clone(), a.values[a.value_in(term.attributes)].clone()));
        StoredTerm {
            from: term.from,
            tariff: book.tariffs[term.tariff].code.clone(),
            attributes: values.collect(),
            contracted: by_column(book, &term.contracted_kw),
        }
    }
}

impl StoredEvent {
    fn new(event: &Event) -> StoredEvent {
        StoredEvent {
            date: event.date,
            event: event.name.clone(),
            amount: event.amount.map(|cents| Decimal::new(cents, MONEY_SCALE)),
            quantity: event.quantity.map(quantity),
            note: event.note.clone(),
        }
    }
}

fn quantity(scaled: Milli) -> Decimal {
    Decimal::new(scaled, QUANTITY_SCALE)
}

fn by_column(book: &Book, capacities: &[(Option<BandId>, Milli)]) -> BTreeMap<String, Decimal> {
    let named = |(band, kw): &(_, Milli)| {
        (column_name(book, (Measure::ContractedKw, *band)), quantity(*kw))
    };
    capacities.iter().map(named).collect()
}

/// The terms of a bill, what was recalled for it, and its events.
type Restored = (Vec<Term>, Recalled, Vec<Event>);

impl Context {
    /// `last` is the term that the bill's own columns give.
    pub fn restore(&self, plan: &Plan, last: Term) -> Result<Restored, String> {
        let or_zero =
            |number: Option<Decimal>, scale| number.map_or(Ok(0), |number| scaled(number, scale));
        let mut recalled = Recalled {
            month_kwh: or_zero(self.month_kwh, QUANTITY_SCALE)?,
            held_kw: by_band(plan.book, &self.held)?,
            year_days: self.year_days.unwrap_or(0).clamp(0, 366),
            year_net: or_zero(self.year_net, MONEY_SCALE)?,
            credit: or_zero(self.credit, MONEY_SCALE)?,
            ..Recalled::default()
        };
        for (name, kw) in &self.highest_kw {
            let (kw, named) = (
                scaled(*kw, QUANTITY_SCALE)?,
                (0..).zip(&plan.headings).filter(|(_, heading)| heading.name == *name),
            );
            recalled.highest_kw.extend(named.map(|(heading, _)| (heading, kw)));
        }
        let terms =
            self.terms.iter().map(|term| term.restore(plan.book)).collect::<Result<Vec<_>, _>>()?;
        let events = self.events.iter().map(StoredEvent::restore).collect::<Result<_, _>>()?;
        Ok((if terms.is_empty() { vec![last] } else { terms }, recalled, events))
    }
}

impl StoredTerm {
    fn restore(&self, book: &Book) -> Result<Term, String> {
        let mut attributes = 0;
        for attribute in &book.attributes {
            let value = self.attributes.get(&attribute.name).map_or("", String::as_str);
            attributes |=
                attribute.bit(position(attribute.values.iter().map(String::as_str), value)?);
        }
        let (tariff, contracted_kw) =
            (position(book.tariff_codes(), &self.tariff)?, by_band(book, &self.contracted)?);
        Ok(Term { from: self.from, tariff, attributes, contracted_kw })
    }
}

impl StoredEvent {
    fn restore(&self) -> Result<Event, String> {
        Ok(Event {
            date: self.date,
            name: self.event.clone(),
            amount: self.amount.map(|amount| scaled(amount, MONEY_SCALE)).transpose()?,
            quantity: self.quantity.map(|count| scaled(count, QUANTITY_SCALE)).transpose()?,
            note: self.note.clone(),
        })
    }
}

fn scaled(mut number: Decimal, scale: u32) -> Result<i64, String> {
    number.rescale(scale);
    let fits =
        i64::try_from(number.mantissa()).ok().and_then(|scaled| crate::money::add(scaled, 0).ok());
    fits.ok_or_else(|| format!("{number} is out of range"))
}

fn by_band(
    book: &Book,
    capacities: &BTreeMap<String, Decimal>,
) -> Result<Vec<(Option<BandId>, Milli)>, String> {
    let stated = bands(book).filter_map(|band| {
        Some((band, capacities.get(&column_name(book, (Measure::ContractedKw, band)))?))
    });
    stated.map(|(band, kw)| Ok((band, scaled(*kw, QUANTITY_SCALE)?))).collect()
}

/// Where a stored name stands among the book's.
pub(crate) fn position<'a>(
    mut known: impl Iterator<Item = &'a str>,
    name: &str,
) -> Result<usize, String> {
    known
        .position(|candidate| candidate == name)
        .ok_or_else(|| format!("the run's book has no \"{name}\""))
}
