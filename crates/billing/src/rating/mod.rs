//! One reading to one bill. The kernel is pure: whatever history contributes comes in as
//! [`Recalled`], so a stored bill can be rated again by the same code.

mod capacity;
mod credit;
mod demand;
mod energy;
mod fixed;
mod percentages;
mod power_factor;
mod recipes;
mod sheet;

pub(crate) use power_factor::cos_phi;
pub(crate) use recipes::{LineColumns, Match, Order, Recipe, Recipes, Tray};
pub(crate) use sheet::{Price, Sheet};

use std::borrow::Cow;
use std::sync::Arc;

use meter_data::{Fault, Rows};
use tariff_rules::Day;
use tariff_rules::model::*;

use crate::money::{Cents, Milli, Overflow, Share};
use crate::plan::Plan;
use crate::timeline::{Table, Timeline};

/// Why a reading cannot be billed. Boxed, since the kernel's results are nearly always `Ok`.
#[derive(Debug)]
pub struct Refusal(pub Box<Fault>);

impl Refusal {
    #[cold]
    pub(crate) fn new(reason: &'static str, message: String) -> Refusal {
        Refusal(Box::new(Fault::new(reason, message)))
    }
}

impl From<Overflow> for Refusal {
    #[cold]
    fn from(_: Overflow) -> Refusal {
        let message =
            "an amount has more than 18 digits; check the row's quantities and their rates";
        Refusal::new("overflow", message.to_owned())
    }
}

/// One row of a batch of readings.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub struct Reading<'a> {
    pub rows: &'a Rows,
    pub row: usize,
    pub start: Day,
    pub end: Day,
}

impl Reading<'_> {
    /// One of its cells.
    #[inline]
    pub fn number(&self, field: usize) -> Option<i64> {
        self.rows.number(field, self.row)
    }
}

/// The terms of supply from some day of a period until the next term, or the period's end.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Term {
    pub from: Day,
    /// The tariff's position in the book.
    pub tariff: usize,
    pub attributes: Attributes,
    /// In the bands that the tariff reads; empty, and so free, for most tariffs.
    pub contracted_kw: Vec<(Option<BandId>, Milli)>,
}

/// What an account's history and events contribute to one bill.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Recalled {
    /// The energy already billed in the calendar month.
    pub month_kwh: Milli,
    /// Capacity that excesses have raised, by band.
    pub held_kw: Vec<(Option<BandId>, Milli)>,
    /// The highest earlier demand that each look-back sees.
    pub highest_kw: Vec<(HeadingId, Milli)>,
    /// The days already billed in the year that this period closes.
    pub year_days: i32,
    /// Their net.
    pub year_net: Cents,
    /// The credit brought forward.
    pub credit: Cents,
    /// The most credit to pay out; `Cents::MAX` for all of it.
    pub payout: Cents,
    /// The lines of events.
    pub fees: Vec<Line>,
}

/// The value paired with a key in a short list.
pub fn lookup<K: PartialEq>(pairs: &[(K, Milli)], key: K) -> Option<Milli> {
    pairs.iter().find(|(known, _)| *known == key).map(|(_, value)| *value)
}

/// One line of a bill: `amount = round(quantity x rate x share)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Line {
    pub heading: HeadingId,
    pub share: Share,
    pub quantity: Milli,
    /// At `RATE_SCALE`.
    pub rate: i64,
    pub amount: Cents,
    /// The first day of its segment.
    pub from: Day,
    /// The position of its segment's tariff.
    pub tariff: u16,
    /// The figure of that tariff that the rate comes from.
    pub slot: Option<u16>,
}

/// Something that the operator or the customer should be told.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Notice {
    pub code: Cow<'static, str>,
    pub message: String,
    pub clause: String,
}

/// How credit moved on one bill: what was brought forward, plus `earned`, is the other three.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Credit {
    pub earned: Cents,
    pub used: Cents,
    pub paid_out: Cents,
    pub carried: Cents,
}

/// A rated bill. One is used over and over, so that no bill allocates.
#[derive(Clone, Debug, Default)]
#[allow(missing_docs)]
pub struct Bill {
    pub lines: Vec<Line>,
    pub net: Cents,
    pub tax: Cents,
    pub credit: Credit,
    pub notices: Vec<Notice>,
    /// The illustrative figures that it read, but for those that `heeded` has.
    pub illustrative: Vec<FigureId>,
    pub heeded: Heeded,
}

/// The figures that can be read without further ado: sound ones, and illustrative ones that an
/// earlier bill has reported. It lets one test a figure stand for both of its rare cases.
#[derive(Clone, Debug)]
pub struct Heeded(Vec<bool>);

impl Default for Heeded {
    fn default() -> Heeded {
        Heeded(vec![true])
    }
}

impl Heeded {
    pub(crate) const PLAIN: usize = 0;
    pub(crate) const LACKING: usize = usize::MAX;

    pub(crate) fn place_of(figure: FigureId) -> usize {
        figure.0 + 1
    }

    #[inline(always)]
    fn has(&self, place: usize) -> bool {
        self.0.get(place) == Some(&true)
    }

    pub(crate) fn add(&mut self, figure: FigureId) {
        let place = Heeded::place_of(figure);
        self.0.resize(self.0.len().max(place + 1), false);
        self.0[place] = true;
    }
}

impl Bill {
    /// Makes it ready for the next reading.
    #[inline]
    pub fn clear(&mut self) {
        self.lines.clear();
        self.notices.clear();
        self.illustrative.clear();
        (self.net, self.tax, self.credit) = (0, 0, Credit::default());
    }

    pub(crate) fn notify(&mut self, code: &'static str, message: String, clause: &str) {
        self.notices.push(Notice { code: code.into(), message, clause: clause.to_owned() });
    }
}

/// One thread's view of a plan.
pub struct Rater<'a> {
    /// The shared plan.
    pub plan: &'a Plan<'a>,
    timelines: Vec<Arc<Timeline>>,
}

impl<'a> Rater<'a> {
    /// It fetches tables from the plan as readings call for them.
    pub fn new(plan: &'a Plan<'a>) -> Rater<'a> {
        Rater { plan, timelines: vec![Arc::default(); plan.book.tariffs.len()] }
    }

    /// Must be called for each tariff of a reading before that reading is rated.
    #[inline]
    pub fn prepare(&mut self, tariff: usize, reading: &Reading) {
        if !self.timelines[tariff].covers(reading.start, reading.end) {
            self.timelines[tariff] = self.plan.timeline(tariff, reading.start, reading.end);
        }
    }

    #[inline]
    pub(crate) fn table(&self, tariff: usize, day: Day) -> &Table {
        self.timelines[tariff].on(day)
    }

    /// Adds the reading's lines to an empty bill. There is at least one term.
    pub fn rate(
        &self,
        reading: &Reading,
        terms: &[Term],
        recalled: &Recalled,
        bill: &mut Bill,
    ) -> Result<(), Refusal> {
        let own_table = |tariff, day| {
            let table = self.table(tariff, day);
            (table, table.split)
        };
        self.rate_under(own_table, reading, terms, recalled, bill)
    }

    /// `tables` gives a tariff's table for a segment that begins on a day, and when that must end.
    #[inline]
    pub(crate) fn rate_under<'t>(
        &self,
        tables: impl Fn(usize, Day) -> (&'t Table, Day),
        reading: &Reading,
        terms: &[Term],
        recalled: &Recalled,
        bill: &mut Bill,
    ) -> Result<(), Refusal> {
        let last = &terms[terms.len() - 1];
        let mut sheet = self.sheet(reading, last, bill);
        let (mut day, closing) = (reading.start, sheet.table);
        for (index, term) in terms.iter().enumerate() {
            let term_end = terms.get(index + 1).map_or(reading.end, |next| next.from);
            while day < term_end {
                let (table, split) = tables(term.tariff, day);
                let end = split.min(term_end);
                sheet.turn_to(term, table, day..end);
                sheet.segment(recalled)?;
                self.note_later_grades(&mut sheet, end);
                day = end;
            }
        }
        sheet.turn_to(last, closing, reading.start..reading.end);
        sheet.close(recalled)
    }

    /// The whole period under the table of its last day.
    #[inline(always)]
    pub(crate) fn sheet<'s>(
        &'s self,
        reading: &'s Reading,
        term: &'s Term,
        bill: &'s mut Bill,
    ) -> Sheet<'s> {
        Sheet::new(self.plan, reading, term, self.table(term.tariff, reading.end - 1), bill)
    }

    /// A segment may run on through tables of equal values whose grades are weaker.
    #[inline]
    fn note_later_grades(&self, sheet: &mut Sheet, end: Day) {
        let mut table = sheet.table;
        while table.end < end {
            table = self.table(sheet.term.tariff, table.end);
            let cells = sheet.table.cells.iter().zip(&table.cells).zip(&sheet.tariff.figures);
            let weaker = cells.filter(|((first, later), used)| {
                used.splits && later.illustrative && !first.illustrative
            });
            sheet.bill.illustrative.extend(weaker.map(|(_, used)| used.figure));
        }
    }
}

impl Sheet<'_> {
    #[inline]
    fn segment(&mut self, recalled: &Recalled) -> Result<(), Refusal> {
        for charge in &self.tariff.segment_charges {
            if !self.applies(charge)? {
                continue;
            }
            match &charge.rule {
                SegmentRule::Fixed(per, blocks) => self.fixed(charge.heading, *per, blocks)?,
                SegmentRule::Energy(energy) => self.energy(charge.heading, energy, recalled)?,
                SegmentRule::Capacity(capacity) => {
                    self.capacity(charge.heading, capacity, recalled)?
                }
                SegmentRule::Demand(demand) => self.demand(charge.heading, demand, recalled)?,
                SegmentRule::Injection(injection) => self.injection(charge.heading, injection)?,
            }
        }
        Ok(())
    }

    /// Everything that is rated once: percentages and minimum, events, credit, and then taxes.
    #[inline]
    fn close(&mut self, recalled: &Recalled) -> Result<(), Refusal> {
        let is_tax = |charge: &Charge<BillRule>| matches!(charge.rule, BillRule::Tax(..));
        let charges = &self.tariff.bill_charges;
        let (before, taxes) =
            charges.split_at(charges.iter().position(is_tax).unwrap_or(charges.len()));
        for charge in before {
            match &charge.rule {
                BillRule::Tax(..) => {}
                _ if !self.applies(charge)? => {}
                BillRule::PowerFactor(rule) => self.power_factor(charge.heading, rule)?,
                BillRule::Discount { rate, on, under_kwh } => {
                    self.discount(charge.heading, *rate, on, *under_kwh)?
                }
                BillRule::Minimum(per, rate) => {
                    self.minimum(charge.heading, *per, *rate, recalled)?
                }
            }
        }
        recalled.fees.iter().try_for_each(|fee| self.push_net(*fee))?;
        self.settle_credit(recalled)?;
        for charge in taxes {
            if let BillRule::Tax(rate, on) = &charge.rule
                && self.applies(charge)?
            {
                self.tax(charge.heading, *rate, on)?;
            }
        }
        Ok(crate::money::add(self.bill.net, self.bill.tax).map(|_| ())?)
    }
}
