//! The lines of one stretch of ordinary bills.

use meter_data::Rows;
use multiversion::multiversion;
use tariff_rules::Day;
use tariff_rules::model::{FigureId, HeadingId, Kind, Measure, Rounding};

use crate::money::{Cents, MILLI_A_CENT, Milli, Rate, Share};
use crate::rating::{Bill, Line, Rater, Reading, Recalled, Term};

/// A line can have up to 1,096 times the days that it was learned with, and must still fit.
const LEARNED_TOTAL_MAX: Cents = 10i64.pow(13);

pub(crate) struct Recipe {
    pub tariff: usize,
    /// The illustrative figures that its bills read.
    pub illustrative: Vec<FigureId>,
    days: i32,
    steps: Vec<Step>,
    /// The bills that wait for it, in their order.
    pub orders: Vec<Order>,
}

/// All that one bill brings to its recipe.
pub(crate) struct Order {
    pub kwh: Milli,
    pub start: Day,
    /// Its id, counted from the chunk's first.
    pub id: u32,
    /// Its row in the chunk's bills.
    pub row: u32,
}

struct Step {
    heading: HeadingId,
    rate: Rate,
    base_days: u16,
    basis: Basis,
    /// Where its segment begins and ends, unless that is with the period.
    from: Option<Day>,
    until: Option<Day>,
}

#[derive(Clone, Copy)]
enum Basis {
    Constant(Milli),
    /// The energy above this much.
    Energy(Milli),
    /// That of a tax.
    Net,
}

/// One line of each of some bills.
pub(crate) struct LineColumns<'a> {
    pub heading: HeadingId,
    pub position: usize,
    pub rate: i64,
    pub base_days: u16,
    pub quantities: &'a [Milli],
    /// Only one, if all have the same.
    pub share_days: &'a [i64],
    pub amounts: &'a [Cents],
}

/// The columns that a recipe works in. They are used over and over.
#[derive(Default)]
pub(crate) struct Tray {
    pub nets: Vec<Cents>,
    pub taxes: Vec<Cents>,
    kwh: Vec<Milli>,
    starts: Vec<i64>,
    quantities: Vec<Milli>,
    share_days: Vec<i64>,
    amounts: Vec<Cents>,
}

impl Recipe {
    /// From the kernel's bills for the least and the most energy of a stretch. No rate may be
    /// negative, so that every bill between has taxes to pay, and none overflows.
    pub(super) fn learn(
        rater: &Rater,
        reading: &Reading,
        term: &Term,
        kwh: [Milli; 2],
    ) -> Option<Recipe> {
        let [least, most] = kwh.map(|kwh| bill_for(kwh, rater, reading, term));
        let (least, most) = (least?, most?);
        let is_safe = least.lines.len() == most.lines.len()
            && most.lines.iter().all(|line| line.rate > 0)
            && owes_on_any_days(&least, rater)
            && most.net + most.tax <= LEARNED_TOTAL_MAX;
        let step = |(least, most)| Step::learn([least, most], kwh, rater, reading);
        let steps = least.lines.iter().zip(&most.lines).map(step).collect::<Option<_>>()?;
        let (days, illustrative) = (reading.end - reading.start, most.illustrative);
        is_safe.then_some(Recipe {
            tariff: term.tariff,
            illustrative,
            days,
            steps,
            orders: Vec::new(),
        })
    }

    pub fn lines_a_bill(&self) -> usize {
        self.steps.len()
    }

    /// Rates some of its orders, and leaves their sums in `tray`.
    pub fn follow(
        &self,
        orders: &[Order],
        rounding: Rounding,
        tray: &mut Tray,
        mut file: impl FnMut(LineColumns),
    ) {
        refill(&mut tray.kwh, orders.iter().map(|order| order.kwh));
        refill(&mut tray.starts, orders.iter().map(|order| order.start.0.into()));
        refill(&mut tray.nets, orders.iter().map(|_| 0));
        refill(&mut tray.taxes, orders.iter().map(|_| 0));
        for (position, step) in self.steps.iter().enumerate() {
            take(step, self.days, rounding, tray);
            file(LineColumns {
                heading: step.heading,
                rate: step.rate.scaled,
                base_days: step.base_days,
                quantities: &tray.quantities,
                share_days: if step.from.is_some() == step.until.is_some() {
                    &tray.share_days[..1]
                } else {
                    &tray.share_days
                },
                amounts: &tray.amounts,
                position,
            });
        }
    }
}

impl Step {
    fn learn(lines: [&Line; 2], kwh: [Milli; 2], rater: &Rater, reading: &Reading) -> Option<Step> {
        let [least, most] = lines;
        let basis = match most.quantity - least.quantity {
            _ if is_tax(most, rater) => Basis::Net,
            0 => Basis::Constant(most.quantity),
            rise if rise == kwh[1] - kwh[0] => Basis::Energy(kwh[1] - most.quantity),
            _ => return None,
        };
        let is_alike = Line { quantity: most.quantity, amount: most.amount, ..*least } == *most;
        let until = most.from + i32::from(most.share.days);
        is_alike.then(|| Step {
            heading: most.heading,
            rate: Rate::new(most.rate),
            base_days: most.share.base_days,
            from: Some(most.from).filter(|from| *from > reading.start),
            until: Some(until).filter(|until| *until < reading.end),
            basis,
        })
    }

    #[inline(always)]
    fn take(&self, days: i32, rounding: Rounding, tray: &mut Tray) {
        let Tray { kwh, starts, nets, taxes, quantities, share_days, amounts } = tray;
        match self.basis {
            Basis::Constant(quantity) => refill(quantities, kwh.iter().map(|_| quantity)),
            Basis::Energy(above) => refill(quantities, kwh.iter().map(|kwh| kwh - above)),
            Basis::Net => refill(quantities, nets.iter().map(|net| net * MILLI_A_CENT)),
        }
        match (self.from, self.until) {
            (None, Some(until)) => {
                refill(share_days, starts.iter().map(|it| i64::from(until.0) - it))
            }
            (Some(from), None) => {
                refill(share_days, starts.iter().map(|it| it + i64::from(days - from.0)))
            }
            (Some(from), Some(until)) => {
                refill(share_days, starts.iter().map(|_| (until - from).into()))
            }
            (None, None) => refill(share_days, starts.iter().map(|_| days.into())),
        }
        self.rate.amounts(quantities, (share_days, self.base_days), rounding, amounts);
        let sums = if matches!(self.basis, Basis::Net) { taxes } else { nets };
        sums.iter_mut().zip(amounts).for_each(|(sum, amount)| *sum += *amount);
    }
}

#[multiversion(targets("x86_64+avx2+bmi2"))]
fn take(step: &Step, days: i32, rounding: Rounding, tray: &mut Tray) {
    step.take(days, rounding, tray)
}

#[inline(always)]
fn refill(column: &mut Vec<i64>, cells: impl Iterator<Item = i64>) {
    column.clear();
    column.extend(cells);
}

fn is_tax(line: &Line, rater: &Rater) -> bool {
    rater.plan.headings[usize::from(line.heading)].kind == Kind::Tax
}

/// Whether some charge would come to a cent even in a segment of one day.
fn owes_on_any_days(bill: &Bill, rater: &Rater) -> bool {
    bill.lines.iter().filter(|line| !is_tax(line, rater)).any(|line| {
        let (share, rounding) = (Share { days: 1, ..line.share }, rater.plan.book.rounding);
        Rate::new(line.rate).amount(line.quantity, share, rounding).is_ok_and(|cents| cents > 0)
    })
}

/// What the kernel makes of the reading with another quantity.
fn bill_for(kwh: Milli, rater: &Rater, reading: &Reading, term: &Term) -> Option<Bill> {
    let (mut rows, mut bill) = (Rows::default(), Bill::default());
    rows.numbers.resize(reading.rows.numbers.len(), Vec::new());
    rows.numbers[rater.plan.fields.of((Measure::Kwh, None))].push(kwh);
    let reading = Reading { rows: &rows, row: 0, ..*reading };
    rater.rate(&reading, std::slice::from_ref(term), &Recalled::default(), &mut bill).ok()?;
    bill.notices.is_empty().then_some(bill)
}
