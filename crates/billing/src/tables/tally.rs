//! What a run adds up to. Sums of integers do not depend on the order in which parts finish.

use rust_decimal::Decimal;
use tariff_rules::Book;
use tariff_rules::model::FigureId;

use super::remarks::Counts;
use crate::folder::{Summary, Totals};
use crate::inputs::Role;
use crate::money::{Cents, MONEY_SCALE, Milli, QUANTITY_SCALE};
use crate::rating::{Bill, Order, Recipe, Tray};

#[derive(Clone, Copy, Default)]
struct Sums {
    bills: u64,
    lines: u64,
    kwh: i128,
    net: i128,
    tax: i128,
}

impl Sums {
    #[inline]
    fn plus(self, other: Sums) -> Sums {
        Sums {
            bills: self.bills + other.bills,
            lines: self.lines + other.lines,
            kwh: self.kwh + other.kwh,
            net: self.net + other.net,
            tax: self.tax + other.tax,
        }
    }

    /// A decimal holds the largest amount that a bill can have, 79 billion times over.
    fn totals(self) -> Totals {
        let money = |cents| Decimal::from_i128_with_scale(cents, MONEY_SCALE);
        Totals {
            bills: self.bills,
            lines: self.lines,
            kwh: Decimal::from_i128_with_scale(self.kwh, QUANTITY_SCALE),
            net: money(self.net),
            tax: money(self.tax),
            total: money(self.net + self.tax),
        }
    }
}

#[derive(Clone)]
pub(crate) struct Tally {
    by_tariff: Vec<Sums>,
    /// By [`FigureId`].
    illustrative: Vec<bool>,
    pub(super) rejects: [Counts; Role::COUNT],
    pub(super) notices: Counts,
    /// Counted as they come in, apart from what becomes of them.
    pub(super) readings: u64,
    pub(super) unlisted_bills: u64,
}

impl Tally {
    pub fn new(book: &Book) -> Tally {
        Tally {
            by_tariff: vec![Sums::default(); book.tariffs.len()],
            illustrative: vec![false; book.figure_count()],
            rejects: Default::default(),
            notices: Counts::new(),
            readings: 0,
            unlisted_bills: 0,
        }
    }

    #[inline]
    pub(super) fn add_bill(&mut self, tariff: usize, kwh: Option<Milli>, bill: &Bill) {
        self.add(tariff, kwh, bill.lines.len(), (bill.net, bill.tax));
        self.mark(&bill.illustrative);
    }

    pub(super) fn add_orders(&mut self, recipe: &Recipe, orders: &[Order], tray: &Tray) {
        let sums = Sums {
            bills: orders.len() as u64,
            lines: (orders.len() * recipe.lines_a_bill()) as u64,
            kwh: orders.iter().map(|order| order.kwh).sum::<Milli>().into(),
            net: tray.nets.iter().map(|net| i128::from(*net)).sum(),
            tax: tray.taxes.iter().map(|tax| i128::from(*tax)).sum(),
        };
        self.by_tariff[recipe.tariff] = self.by_tariff[recipe.tariff].plus(sums);
        self.mark(&recipe.illustrative);
    }

    #[inline]
    fn mark(&mut self, illustrative: &[FigureId]) {
        illustrative.iter().for_each(|figure| self.illustrative[figure.0] = true);
    }

    #[inline]
    pub fn add(
        &mut self,
        tariff: usize,
        kwh: Option<Milli>,
        lines: usize,
        (net, tax): (Cents, Cents),
    ) {
        let bill = Sums {
            bills: 1,
            lines: lines as u64,
            kwh: kwh.unwrap_or(0).into(),
            net: net.into(),
            tax: tax.into(),
        };
        self.by_tariff[tariff] = self.by_tariff[tariff].plus(bill);
    }

    pub fn absorb(&mut self, other: &Tally) {
        self.readings += other.readings;
        self.unlisted_bills += other.unlisted_bills;
        self.by_tariff
            .iter_mut()
            .zip(&other.by_tariff)
            .for_each(|(sums, more)| *sums = sums.plus(*more));
        self.illustrative
            .iter_mut()
            .zip(&other.illustrative)
            .for_each(|(used, also)| *used |= also);
        self.rejects.iter_mut().zip(&other.rejects).for_each(|(counts, more)| add(counts, more));
        add(&mut self.notices, &other.notices);
    }

    pub fn summary(&self, book: &Book, accounts: u64) -> Summary {
        let billed = book.tariff_codes().zip(&self.by_tariff).filter(|(_, sums)| sums.bills > 0);
        let used = self.illustrative.iter().enumerate().filter(|(_, used)| **used);
        let mut rejects = Counts::new();
        self.rejects.iter().for_each(|counts| add(&mut rejects, counts));
        Summary {
            intervals: None,
            readings: self.readings,
            unlisted_bills: self.unlisted_bills,
            rejected_readings: self.rejects[Role::Readings as usize].values().sum(),
            accounts,
            totals: self
                .by_tariff
                .iter()
                .fold(Sums::default(), |all, sums| all.plus(*sums))
                .totals(),
            by_tariff: billed.map(|(code, sums)| (code.to_owned(), sums.totals())).collect(),
            rejects,
            notices: self.notices.clone(),
            illustrative: used.map(|(id, _)| book.figure_name(FigureId(id)).to_owned()).collect(),
        }
    }
}

fn add(counts: &mut Counts, more: &Counts) {
    more.iter().for_each(|(code, count)| *counts.entry(code.clone()).or_default() += count);
}
