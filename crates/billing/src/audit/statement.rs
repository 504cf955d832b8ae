//! All that a run holds of one account, for an explanation or an invoice.

use std::collections::BTreeMap;

use meter_data::tables::column_name;
use rust_decimal::Decimal;
use serde::Serialize;
use tariff_rules::model::FigureId;
use tariff_rules::{Day, Grade, Rates, Step};

use super::filed::{Case, FiledBills, FiledLine, FiledLines};
use super::metering::{MeterRecord, cos_phi, meter_records};
use super::{Auditor, past, reasons};
use crate::folder::OutputFile;
use crate::money::{self, QUANTITY_SCALE, RATE_SCALE};
use crate::plan::Plan;
use crate::rating::{Bill, Line, Rater};
use crate::tables::{self, StoredState, Wanted};
use crate::{Error, Table};

/// All that a run holds of one account.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Statement {
    /// The account.
    pub account_id: String,
    /// The currency of its amounts.
    pub currency: String,
    /// Its bills in this run, oldest first.
    pub bills: Vec<StatedBill>,
    /// Its rows that were rejected.
    pub rejects: Vec<Remark>,
    /// Its notices, those of its bills included.
    pub notices: Vec<Remark>,
    /// Its recent periods as the run left them, those of earlier runs included; oldest first.
    pub history: Vec<PastPeriod>,
}

/// A bill, with the reasons behind it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct StatedBill {
    pub bill_id: i64,
    pub tariff: String,
    pub tariff_title: String,
    pub period_start: Day,
    pub period_end: Day,
    /// What was metered or contracted, by column.
    pub quantities: BTreeMap<String, Decimal>,
    pub attributes: BTreeMap<String, String>,
    pub estimated: bool,
    /// The register's reads and multipliers, and when each maximum demand began, by column.
    pub meter: BTreeMap<String, String>,
    /// None without active energy, or unless reactive energy was metered.
    pub cos_phi: Option<Decimal>,
    /// Whether it rests on an illustrative figure.
    pub illustrative: bool,
    /// Sentences on how the period was measured and split, the blocks chosen, and the history that
    /// mattered.
    pub reasons: Vec<String>,
    pub lines: Vec<StatedLine>,
    pub net: Decimal,
    pub tax: Decimal,
    pub total: Decimal,
    /// None unless credit moved or was carried.
    pub credit: Option<StatedCredit>,
    /// Whether rating it again gave these very lines.
    pub reproduced: bool,
}

/// The `credit_` columns of a bill.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct StatedCredit {
    pub earned: Decimal,
    pub used: Decimal,
    pub paid_out: Decimal,
    pub carried: Decimal,
}

/// A row of `lines/`, with where its rate comes from.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct StatedLine {
    pub kind: String,
    pub charge: String,
    /// What a customer reads.
    pub label: String,
    pub group: String,
    pub clause: String,
    pub quantity: Decimal,
    pub unit: String,
    pub rate: Decimal,
    pub share_days: u16,
    pub base_days: u16,
    pub amount: Decimal,
    /// The first day of its segment.
    pub from: Option<Day>,
    /// The figure of the book that its rate is, or is a multiple of.
    pub figure: Option<String>,
    pub grade: Option<Grade>,
    /// The kW that a look-back or reserve use put in place of a lower demand read.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub demand_floor: Option<Decimal>,
    #[serde(skip)]
    source: Option<(FigureId, Day)>,
}

/// A reject or a notice.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Remark {
    pub period_start: Option<Day>,
    /// The reason, or the notice's code.
    pub code: String,
    pub message: String,
    /// A notice's clause, or a reject's file and row.
    pub reference: String,
}

/// A period that the account has been billed for.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct PastPeriod {
    pub period_start: Day,
    pub period_end: Day,
    pub kwh: Option<Decimal>,
    pub kw: Option<Decimal>,
}

pub(super) fn quantity(scaled: i64) -> Decimal {
    Decimal::new(scaled, QUANTITY_SCALE).normalize()
}

impl Auditor {
    /// None if the run knows nothing of the account. Only its own part files are read.
    pub fn statement(&self, account: &str) -> Result<Option<Statement>, Error> {
        let mut parts = self.run.manifest.files.iter();
        let Some(part) = parts.find(|file| file.reaches_into(account, account)) else {
            return Ok(None);
        };
        Ok(self.statements_of(part, &self.plan()?, Wanted::Accounts(&[account]))?.pop())
    }

    /// Calls `visit` with the statement of each account that has a bill, in the order of accounts.
    pub fn each_statement<E: From<Error>>(
        &self,
        mut visit: impl FnMut(Statement) -> Result<(), E>,
    ) -> Result<(), E> {
        /// Statements are large, so a part file's are made a range of accounts at a time.
        const ACCOUNTS_AT_ONCE: usize = 2_000;
        let plan = self.plan()?;
        for part in self.run.parts(Table::Bills) {
            let stored = self.run.stored(
                &part.path,
                &[crate::encode::Content::Key.required("account_id")],
                Wanted::All,
            )?;
            let mut accounts: Vec<&str> = stored.texts(0).iter().collect();
            accounts.dedup();
            for range in accounts.chunks(ACCOUNTS_AT_ONCE) {
                let statements = self.statements_of(part, &plan, Wanted::Accounts(range))?;
                statements.into_iter().try_for_each(&mut visit)?;
            }
        }
        Ok(())
    }

    /// How a line's rate was derived; nothing for a rate that is not the book's.
    pub fn derivation(&self, line: &StatedLine) -> Vec<Step> {
        let steps = line
            .source
            .and_then(|(figure, day)| Rates::new(&self.book).derivation(figure, day).ok());
        steps.unwrap_or_default()
    }

    fn statements_of(
        &self,
        part: &OutputFile,
        plan: &Plan,
        wanted: Wanted,
    ) -> Result<Vec<Statement>, Error> {
        let mut found = Found { plan, statements: BTreeMap::new() };
        let bills = FiledBills::read(&self.run, part, plan, wanted)?;
        let ids: Vec<i64> = bills.bills.iter().map(|bill| bill.id).collect();
        let lines = FiledLines::beside(&self.run, part, plan, Wanted::Bills(&ids))?;
        found.add_bills(&bills, &lines, meter_records(&self.run, part, plan, wanted)?);
        let remarks = |table, specs: &[_]| self.run.stored(&part.sibling(table), specs, wanted);
        found.add_rejects(&remarks(Table::Rejects, &tables::reject_specs())?);
        found.add_notices(&remarks(Table::Notices, &tables::notice_specs())?);
        found.add_history(&StoredState::read(&self.run, &part.sibling(Table::State), wanted)?);
        let mut statements: Vec<Statement> = found.statements.into_values().collect();
        if let Some(previous) = &self.previous {
            past::prepend(previous, &mut statements)?;
        }
        Ok(statements)
    }
}

struct Found<'a> {
    plan: &'a Plan<'a>,
    /// In the order of accounts.
    statements: BTreeMap<(usize, String), Statement>,
}

impl Found<'_> {
    fn of(&mut self, account: &str) -> &mut Statement {
        let new = || Statement {
            account_id: account.to_owned(),
            currency: self.plan.currency().to_owned(),
            ..Default::default()
        };
        self.statements.entry((account.len(), account.to_owned())).or_insert_with(new)
    }

    fn add_bills(&mut self, bills: &FiledBills, lines: &FiledLines, meters: Vec<MeterRecord>) {
        let (plan, mut rater, mut rates) =
            (self.plan, Rater::new(self.plan), Rates::new(self.plan.book));
        let mut again = Bill::default();
        for (case, meter) in bills.cases(plan).zip(meters) {
            let filed: Vec<FiledLine> = lines.of_bill(case.filed.id).collect();
            let reproduced = case.rate(&mut rater, &mut again).is_ok()
                && (again.lines.len(), again.net, again.tax)
                    == (filed.len(), case.filed.net, case.filed.tax)
                && filed.iter().zip(&again.lines).all(|(filed, line)| filed.is(line, plan));
            let mut bill = stated_bill(&case, plan, meter, reproduced);
            bill.lines = filed.iter().map(stated_line).collect();
            if reproduced {
                for (stated, line) in bill.lines.iter_mut().zip(&again.lines) {
                    trace(stated, line, &case, plan, &mut rates);
                    stated.demand_floor = reasons::demand_floor(&case, line, &rater).map(quantity);
                }
                bill.illustrative = !again.illustrative.is_empty();
                bill.reasons = reasons::of(&case, &again, &rater);
            }
            self.of(case.account).bills.push(bill);
        }
    }

    fn add_rejects(&mut self, stored: &tables::Stored) {
        for mut row in (0..stored.len()).map(|row| stored.row(row)) {
            let reference = format!("{}, row {}", row.text(), row.number().unwrap_or(0));
            let [account, code, message, _input] = [(); 4].map(|()| row.text().to_owned());
            self.of(&account).rejects.push(Remark {
                period_start: row.day(),
                code,
                message,
                reference,
            });
        }
    }

    fn add_notices(&mut self, stored: &tables::Stored) {
        for mut row in (0..stored.len()).map(|row| stored.row(row)) {
            let (account, period_start) = (row.text(), row.day());
            let [code, message, reference] = [(); 3].map(|()| row.text().to_owned());
            self.of(account).notices.push(Remark { period_start, code, message, reference });
        }
    }

    fn add_history(&mut self, state: &StoredState) {
        for (row, account) in state.accounts().iter().enumerate() {
            self.of(account).history = past::periods(state, row);
        }
    }
}

fn stated_bill(
    Case { reading, filed, .. }: &Case,
    plan: &Plan,
    meter: MeterRecord,
    reproduced: bool,
) -> StatedBill {
    let (book, term) = (plan.book, filed.last_term());
    let metered = tables::BillColumns::new(plan).quantities.into_iter();
    let metered = metered
        .filter_map(|(of, field)| Some((column_name(book, of), quantity(reading.number(field)?))));
    let [earned, used, paid_out, carried] =
        [filed.credit.earned, filed.credit.used, filed.credit.paid_out, filed.credit.carried]
            .map(money::stated);
    StatedBill {
        bill_id: filed.id,
        tariff: book.tariffs[term.tariff].code.clone(),
        tariff_title: book.tariffs[term.tariff].title.clone(),
        period_start: reading.start,
        period_end: reading.end,
        quantities: metered.collect(),
        attributes: book
            .attributes
            .iter()
            .map(|a| (a.name.clone(), a.values[a.value_in(term.attributes)].clone()))
            .collect(),
        estimated: reading.number(plan.fields.estimated) == Some(1),
        meter,
        cos_phi: cos_phi(reading, plan),
        illustrative: false,
        net: money::stated(filed.net),
        tax: money::stated(filed.tax),
        total: money::stated(filed.total),
        credit: (filed.credit != Default::default()).then_some(StatedCredit {
            earned,
            used,
            paid_out,
            carried,
        }),
        reasons: Vec::new(),
        lines: Vec::new(),
        reproduced,
    }
}

fn stated_line(line: &FiledLine) -> StatedLine {
    let [kind, charge, label, group, clause, unit] =
        [line.kind, line.charge, line.charge, line.group, line.clause, line.unit]
            .map(str::to_owned);
    let (quantity, rate) =
        (quantity(line.quantity), Decimal::new(line.rate, RATE_SCALE).normalize());
    let (share_days, base_days, amount) =
        (line.share.days, line.share.base_days, money::stated(line.amount));
    let (from, figure, grade, source) = (None, None, None, None);
    StatedLine {
        kind,
        charge,
        label,
        group,
        clause,
        quantity,
        unit,
        rate,
        share_days,
        base_days,
        amount,
        from,
        figure,
        grade,
        demand_floor: None,
        source,
    }
}

/// Adds what only the kernel knows of a line.
fn trace(stated: &mut StatedLine, line: &Line, case: &Case, plan: &Plan, rates: &mut Rates) {
    stated.label.clone_from(&plan.headings[usize::from(line.heading)].label);
    stated.from = Some(line.from);
    let figure = |slot: u16| plan.book.tariffs[usize::from(line.tariff)].figures[usize::from(slot)];
    let Some(used) = line.slot.map(figure) else { return };
    let day = if used.splits { line.from } else { case.reading.end - 1 };
    stated.figure = Some(plan.book.figure_name(used.figure).to_owned());
    stated.grade = rates.value(used.figure, day).ok().map(|value| value.grade);
    stated.source = Some((used.figure, day));
}
