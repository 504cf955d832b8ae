//! `state/`: one row for each account, written from its [`History`] and read back into it.

use tariff_rules::Day;

use super::stored::{Record, Stored, Wanted};
use crate::account::{Demand, Event, Held, History, KnownEvent, Period, Span};
use crate::encode::{Cells, Content, Spec, Table};
use crate::money::{Cents, MONEY_SCALE, Milli, QUANTITY_SCALE};
use crate::{Error, Run};

const QUANTITY: Content = Content::Decimal(QUANTITY_SCALE);
const MONEY: Content = Content::Decimal(MONEY_SCALE);

fn scalars() -> Vec<Spec> {
    vec![
        Content::Key.required("account_id"),
        Content::Date.optional("billed_from"),
        Content::Date.optional("billed_until"),
        MONEY.required("credit"),
        Content::Date.optional("prepaid_month"),
        QUANTITY.optional("prepaid_kwh"),
        Content::Text.optional("tariff_class"),
    ]
}

/// The lists of an account, in the order of [`lists`].
#[derive(Clone, Copy)]
enum List {
    Periods,
    Gaps,
    Awaited,
    Held,
    Demands,
    Events,
}

fn lists() -> [(&'static str, Vec<Spec>); 6] {
    let (date, text) = (|name| Content::Date.required(name), |name| Content::Text.optional(name));
    let (days, flag) =
        (|| vec![date("period_start"), date("period_end")], |name| Content::Flag.required(name));
    let metered = vec![QUANTITY.optional("kwh"), QUANTITY.optional("kw"), MONEY.optional("net")];
    let held = vec![
        date("since"),
        date("until"),
        text("band"),
        QUANTITY.required("kw"),
        QUANTITY.optional("contracted_kw"),
    ];
    let event = vec![
        date("date"),
        text("event"),
        MONEY.optional("amount"),
        QUANTITY.optional("quantity"),
        text("note"),
        flag("billed"),
    ];
    [
        ("periods", [days(), metered].concat()),
        ("gaps", days()),
        ("awaited", days()),
        ("held", held),
        (
            "demands",
            vec![text("band"), date("period_end"), QUANTITY.required("kw"), flag("exceeded")],
        ),
        ("events", event),
    ]
}

pub(crate) struct State {
    pub(super) table: Table,
}

impl State {
    pub(super) fn new() -> State {
        let mut table = Table::of(scalars());
        lists().into_iter().for_each(|(name, members)| table.add_list(name, members));
        State { table }
    }

    #[inline]
    pub fn push(&mut self, account: &str, history: &History) {
        self.put_scalars(account, history.billed, history.credit, history.prepaid, &history.class);
        history.periods.iter().for_each(|period| self.push_period(period));
        history.gaps.iter().for_each(|days| _ = self.item(List::Gaps, *days));
        history.awaited.iter().for_each(|days| _ = self.item(List::Awaited, *days));
        history.held.iter().for_each(|held| self.push_held(held));
        history.demands.iter().for_each(|demand| self.push_demand(demand));
        history.events.iter().for_each(|known| self.push_event(known));
        self.table.end_row();
    }

    /// An account whose whole history is one period.
    #[inline(always)]
    pub fn push_first(&mut self, account: &str, period: Period) {
        self.put_scalars(account, Some(period.days), 0, None, "");
        self.push_period(&period);
        self.table.end_row();
    }

    #[inline(always)]
    fn put_scalars(
        &mut self,
        account: &str,
        billed: Option<Span>,
        credit: Cents,
        prepaid: Option<(Day, Milli)>,
        class: &str,
    ) {
        let mut row = self.table.row();
        row.put_text(account);
        row.put(billed.map(|days| number(days.start)));
        row.put(billed.map(|days| number(days.end)));
        row.put(credit);
        row.put(prepaid.map(|(month, _)| number(month)));
        row.put(prepaid.map(|(_, kwh)| kwh));
        row.put_text(class);
    }

    #[inline(always)]
    fn push_period(&mut self, period: &Period) {
        let mut item = self.item(List::Periods, period.days);
        item.put(period.kwh);
        item.put(period.kw);
        item.put(period.net);
    }

    /// Begins an item of a list whose first two members are dates.
    #[inline(always)]
    fn item(&mut self, list: List, days: Span) -> Cells<'_> {
        let mut item = self.table.item(list as usize);
        item.put(number(days.start));
        item.put(number(days.end));
        item
    }

    fn push_held(&mut self, held: &Held) {
        let mut item = self.item(List::Held, held.days);
        item.put_text(&held.band);
        item.put(held.kw);
        item.put(held.contracted_kw);
    }

    fn push_demand(&mut self, demand: &Demand) {
        let mut item = self.table.item(List::Demands as usize);
        item.put_text(&demand.band);
        item.put(number(demand.period_end));
        item.put(demand.kw);
        item.put(i64::from(demand.exceeded));
    }

    fn push_event(&mut self, KnownEvent { event, billed, .. }: &KnownEvent) {
        let mut item = self.table.item(List::Events as usize);
        item.put(number(event.date));
        item.put_text(&event.name);
        item.put(event.amount);
        item.put(event.quantity);
        item.put_text(&event.note);
        item.put(i64::from(*billed));
    }
}

#[inline]
fn number(day: Day) -> i64 {
    day.0.into()
}

/// One part file of a previous run's state.
pub(crate) struct StoredState(Stored);

impl StoredState {
    pub fn read(run: &Run, path: &str, wanted: Wanted) -> Result<StoredState, Error> {
        run.stored_with_lists(path, &scalars(), &lists(), wanted).map(StoredState)
    }

    pub fn accounts(&self) -> &meter_data::Texts {
        self.0.texts(0)
    }

    /// Fills an empty history.
    pub fn recall(&self, row: usize, history: &mut History) {
        let mut account = self.0.row(row);
        account.text();
        history.billed = account.day().zip(account.day()).map(|(start, end)| Span { start, end });
        history.credit = account.number().unwrap_or(0);
        history.prepaid = account.day().zip(account.number());
        history.class.push_str(account.text());
        let items = |list: List| self.0.items(list as usize, row);
        history.periods.extend(items(List::Periods).map(period));
        history.gaps.extend(items(List::Gaps).map(|mut item| span(&mut item)));
        history.awaited.extend(items(List::Awaited).map(|mut item| span(&mut item)));
        history.held.extend(items(List::Held).map(held));
        history.demands.extend(items(List::Demands).map(demand));
        history.events.extend(items(List::Events).map(event));
    }
}

#[inline]
fn span(item: &mut Record) -> Span {
    Span { start: item.day().unwrap_or_default(), end: item.day().unwrap_or_default() }
}

#[inline]
fn period(mut item: Record) -> Period {
    Period { days: span(&mut item), kwh: item.number(), kw: item.number(), net: item.number() }
}

fn held(mut item: Record) -> Held {
    let (days, band) = (span(&mut item), item.text().to_owned());
    Held { days, band, kw: item.number().unwrap_or(0), contracted_kw: item.number() }
}

fn demand(mut item: Record) -> Demand {
    let (band, period_end) = (item.text().to_owned(), item.day().unwrap_or_default());
    Demand { band, period_end, kw: item.number().unwrap_or(0), exceeded: item.number() == Some(1) }
}

fn event(mut item: Record) -> KnownEvent {
    let (date, name) = (item.day().unwrap_or_default(), item.text().to_owned());
    let event = Event {
        date,
        name,
        amount: item.number(),
        quantity: item.number(),
        note: item.text().to_owned(),
    };
    KnownEvent { event, billed: item.number() == Some(1), origin: None }
}
