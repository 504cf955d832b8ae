//! A book made ready for billing: what each tariff needs, decided once.

use std::sync::{Arc, Mutex};

use meter_data::tables::ReadingFields;
use tariff_rules::model::*;
use tariff_rules::{Book, Day};

use crate::Error;
use crate::timeline::Timeline;

/// Accounts remember at least a year, for invoices and for rules that count periods.
const HISTORY_MONTHS_MIN: i32 = 12;

/// A book, a currency, and the tables worked out from them so far. Threads share it.
pub struct Plan<'a> {
    /// The book, with its rates files.
    pub book: &'a Book,
    /// The columns of its readings.
    pub fields: ReadingFields,
    /// The book's headings, then the engine's own.
    pub headings: Vec<Heading>,
    /// What each tariff needs.
    pub profiles: Vec<Profile>,
    /// The currency of the bills, when it is not the book's.
    pub exchange: Option<&'a Currency>,
    /// How far back an account's periods are kept.
    pub history_months: i32,
    compiled: Mutex<(Worked, Vec<Arc<Timeline>>)>,
}

/// The lines that the engine adds by itself.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub enum OwnLine {
    Adjustment,
    CreditUsed,
    CreditCarried,
}

/// How far back an account's earlier periods can change the amount of a bill.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs)]
pub enum Memory {
    #[default]
    None,
    CalendarMonth,
    Year,
}

/// What one tariff needs of readings, accounts and history.
#[derive(Clone, Debug, Default)]
pub struct Profile {
    /// The bands in which it reads contracted capacity.
    pub contracted_bands: Vec<Option<BandId>>,
    /// The attribute values whose change within a period splits it.
    pub segment_attributes: Attributes,
    /// How far back earlier periods matter.
    pub memory: Memory,
    /// Whether its steps run over the calendar month.
    pub month_to_date: bool,
    /// Whether it has a yearly minimum.
    pub yearly_minimum: bool,
    /// Whether it credits injected energy.
    pub credits: bool,
    lookback_months: i32,
}

impl<'a> Plan<'a> {
    /// `currency` is the book's own, or one that it declares.
    pub fn new(
        book: &'a Book,
        currency: Option<&str>,
        needs_tariff: bool,
    ) -> Result<Plan<'a>, Error> {
        let profiles: Vec<Profile> =
            book.tariffs.iter().map(|tariff| Profile::of(tariff, book)).collect();
        let timelines = vec![Arc::default(); book.tariffs.len()];
        Ok(Plan {
            fields: ReadingFields::new(book, needs_tariff),
            headings: book.headings.iter().cloned().chain(own_headings(book)).collect(),
            exchange: exchange(book, currency)?,
            history_months: profiles
                .iter()
                .map(|p| p.lookback_months)
                .fold(HISTORY_MONTHS_MIN, i32::max),
            compiled: Mutex::new((Worked::default(), timelines)),
            profiles,
            book,
        })
    }

    /// The currency of the bills.
    pub fn currency(&self) -> &str {
        self.exchange.map_or(&self.book.currency, |exchange| &exchange.code)
    }

    /// Whether some tariff credits injected energy, so that bills have columns for credit.
    pub fn has_credit(&self) -> bool {
        self.profiles.iter().any(|profile| profile.credits)
    }

    /// The heading of one of the engine's own lines.
    pub fn own(&self, line: OwnLine) -> HeadingId {
        (self.book.headings.len() + line as usize) as HeadingId
    }

    /// The tariff's tables over at least these days. A book may be open-ended, so they are worked
    /// out when first needed, in whole months.
    pub(crate) fn timeline(&self, tariff: usize, start: Day, end: Day) -> Arc<Timeline> {
        let mut compiled = self.compiled.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        let (worked, timelines) = &mut *compiled;
        if !timelines[tariff].covers(start, end) {
            let wanted = start.month_start()..(end - 1).month_start().add_months(1);
            let days = timelines[tariff].widened(wanted);
            timelines[tariff] = Arc::new(
                worked.with(self.book, |rates| Timeline::compile(self, tariff, days, rates)),
            );
        }
        timelines[tariff].clone()
    }
}

fn exchange<'a>(book: &'a Book, code: Option<&str>) -> Result<Option<&'a Currency>, Error> {
    let Some(code) = code.filter(|code| !code.eq_ignore_ascii_case(&book.currency)) else {
        return Ok(None);
    };
    let found = book.currencies.iter().find(|currency| currency.code.eq_ignore_ascii_case(code));
    found.map(Some).ok_or_else(|| {
        let known =
            book.currencies.iter().fold(book.currency.clone(), |all, c| all + ", " + &c.code);
        Error::Refused(format!("{} cannot bill in {code}; its currencies are {known}", book.name))
    })
}

/// In the order of [`OwnLine`].
fn own_headings(book: &Book) -> [Heading; 3] {
    let heading = |kind, name: &str, label: &str, clause: &str| Heading {
        kind,
        name: name.to_owned(),
        label: label.to_owned(),
        unit: None,
        group: String::new(),
        clause: clause.to_owned(),
    };
    [
        Heading { unit: Some("event"), ..heading(Kind::Fee, "adjustment", "Ajuste", "") },
        heading(Kind::Credit, "credit_used", "Saldo a favor aplicado", &book.credit_clause),
        heading(Kind::Credit, "credit_carried", "Excedente a favor", &book.credit_clause),
    ]
}

impl Profile {
    /// A code that stands for a choice needs whatever either of its classes does.
    fn of(tariff: &Tariff, book: &Book) -> Profile {
        let mut profile = Profile::default();
        tariff
            .billed_as(book)
            .into_iter()
            .flat_map(|tariff| &tariff.segment_charges)
            .for_each(|charge| profile.add(charge));
        let is_yearly = |charge: &Charge<_>| matches!(charge.rule, BillRule::Minimum(Per::Year, _));
        profile.yearly_minimum = tariff.bill_charges.iter().any(is_yearly);
        if profile.yearly_minimum || tariff.classify.is_some() {
            profile.memory = Memory::Year;
        }
        profile
    }

    fn add(&mut self, charge: &Charge<SegmentRule>) {
        for (measure, band) in charge.rule.quantities() {
            if measure == Measure::ContractedKw && !self.contracted_bands.contains(&band) {
                self.contracted_bands.push(band);
            }
            self.credits |= measure == Measure::KwhInjected;
        }
        self.segment_attributes |= charge.when.excluded;
        match &charge.rule {
            SegmentRule::Energy(energy) if energy.pricing == Pricing::MonthToDate => {
                (self.month_to_date, self.memory) = (true, self.memory.max(Memory::CalendarMonth));
            }
            SegmentRule::Energy(Energy { allowance: Some(allowance), .. }) => {
                self.segment_attributes |= allowance.when.excluded;
            }
            SegmentRule::Capacity(Capacity { hold: Some(_), .. }) => self.memory = Memory::Year,
            SegmentRule::Demand(demand) => {
                self.segment_attributes |= demand.reserve.as_ref().map_or(0, |r| r.when.excluded);
                if let Some(lookback) = &demand.lookback {
                    self.memory = Memory::Year;
                    self.lookback_months = self.lookback_months.max(lookback.months);
                }
            }
            _ => {}
        }
    }
}
