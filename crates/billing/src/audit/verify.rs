//! Proving a run from its own folder.

use std::collections::BTreeSet;
use std::path::PathBuf;

use meter_data::account_order;
use meter_data::tables::show;
use rayon::prelude::*;
use serde::Serialize;
use tariff_rules::model::Measure;

use super::Auditor;
use super::filed::{Case, FiledBills, FiledLine, FiledLines};
use crate::folder::OutputFile;
use crate::money::{self, QUANTITY_SCALE, RATE_SCALE, Rate};
use crate::plan::Plan;
use crate::rating::{Bill, Rater};
use crate::tables::{self, Tally, Wanted};
use crate::{Error, Run, Table};

/// One wrong figure can make thousands; the first few of each part file locate it.
const FINDINGS_A_PART_MAX: usize = 20;

/// Something in a run that is not as it should be.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// The check that failed: `hash`, `book`, `arithmetic`, `sums`, `rating`, `order`, `totals`,
    /// `chain` or `replay`.
    pub check: &'static str,
    /// Where, and what.
    pub message: String,
}

impl Finding {
    pub(super) fn new(check: &'static str, message: impl ToString) -> Finding {
        Finding { check, message: message.to_string() }
    }
}

impl Run {
    /// Checks every file's hash, every line's arithmetic, the lines against their bills, every bill
    /// against the run's own book, and the control totals.
    pub fn verify(&self) -> Vec<Finding> {
        let mut findings: Vec<_> =
            self.altered_files().into_iter().map(|file| Finding::new("hash", file)).collect();
        match Auditor::new(self).and_then(|auditor| auditor.check_tables()) {
            Ok(more) => findings.extend(more),
            Err(error) => findings.push(Finding::new("book", error)),
        }
        findings
    }

    /// Follows the previous runs back to the first: each must be the very run that was continued,
    /// and unaltered. Gives how many there are, and what is wrong.
    pub fn verify_chain(&self) -> (usize, Vec<Finding>) {
        let (mut run, mut seen, mut findings) = (self.clone(), BTreeSet::new(), Vec::new());
        while run.manifest.previous.as_ref().is_some_and(|link| seen.insert(link.hash.clone())) {
            run = match run.previous() {
                Ok(previous) => previous,
                Err(error) => {
                    return (seen.len(), [findings, vec![Finding::new("chain", error)]].concat());
                }
            };
            let altered = run.altered_files().into_iter();
            findings
                .extend(altered.map(|file| {
                    Finding::new("chain", format!("{}: {file}", run.path().display()))
                }));
        }
        (seen.len(), findings)
    }

    /// The run that this one continued: beside this one, should the chain have been moved or
    /// copied, or else where it was.
    pub(crate) fn previous(&self) -> Result<Run, Error> {
        let link = self
            .manifest
            .previous
            .as_ref()
            .ok_or_else(|| Error::at(self.path(), "it continues no run"))?;
        let recorded = PathBuf::from(&link.path);
        let here = std::fs::canonicalize(self.path()).map_err(Error::io(self.path()))?;
        let beside = recorded.file_name().map(|name| here.with_file_name(name));
        let opened: Vec<Run> =
            beside.into_iter().chain([recorded]).filter_map(|path| Run::open(path).ok()).collect();
        let cause = if opened.is_empty() {
            "is neither there nor beside it"
        } else {
            "has been replaced or altered"
        };
        let found = opened.into_iter().find(|run| run.manifest.hash == link.hash);
        found.ok_or_else(|| {
            Error::at(self.path(), format!("its previous run, {}, {cause}", link.path))
        })
    }
}

impl Auditor {
    fn check_tables(&self) -> Result<Vec<Finding>, Error> {
        let plan = self.plan()?;
        let parts: Vec<&OutputFile> = self.run.parts(Table::Bills).collect();
        let checked: Vec<Checked> =
            parts.into_par_iter().map(|part| Checked::new(&self.run, part, &plan)).collect();
        let mut tally = Tally::new(&self.book);
        checked.iter().for_each(|part| tally.absorb(&part.tally));
        let mut findings: Vec<Finding> =
            checked.into_iter().flat_map(|part| part.findings).collect();
        findings.extend(
            self.check_totals(&tally).into_iter().map(|message| Finding::new("totals", message)),
        );
        Ok(findings)
    }

    fn check_totals(&self, tally: &Tally) -> Vec<String> {
        let (found, stated) = (tally.summary(&self.book, 0), self.run.summary());
        let rejects = self
            .rejected_readings()
            .map_or_else(|error| error.to_string(), |count| count.to_string());
        let json = |totals| serde_json::to_string(&totals).unwrap_or_default();
        let mut pairs = vec![
            ("all tariffs".to_owned(), json(Some(&found.totals)), json(Some(&stated.totals))),
            ("rejected readings".to_owned(), rejects, stated.rejected_readings.to_string()),
            (
                "readings".to_owned(),
                found.totals.bills.saturating_add(stated.rejected_readings).to_string(),
                stated.readings.to_string(),
            ),
        ];
        pairs.extend(self.book.tariff_codes().map(|code| {
            (code.to_owned(), json(found.by_tariff.get(code)), json(stated.by_tariff.get(code)))
        }));
        let differing = pairs.into_iter().filter(|(_, found, stated)| found != stated);
        differing
            .map(|(what, found, stated)| {
                format!("{what}: the tables give {found}, and the manifest says {stated}")
            })
            .collect()
    }

    fn rejected_readings(&self) -> Result<usize, Error> {
        let input: Vec<_> =
            tables::reject_specs().into_iter().filter(|spec| spec.name == "input").collect();
        let of_part = |part: &OutputFile| {
            Ok(self
                .run
                .stored(&part.path, &input, Wanted::All)?
                .texts(0)
                .iter()
                .filter(|input| *input == "readings")
                .count())
        };
        self.run.parts(Table::Rejects).map(of_part).sum()
    }
}

/// What one part file of bills, and its lines, turned out to hold.
struct Checked<'a> {
    plan: &'a Plan<'a>,
    part: &'a OutputFile,
    tally: Tally,
    findings: Vec<Finding>,
}

impl<'a> Checked<'a> {
    fn new(run: &Run, part: &'a OutputFile, plan: &'a Plan) -> Checked<'a> {
        let mut checked =
            Checked { plan, part, tally: Tally::new(plan.book), findings: Vec::new() };
        match (
            FiledBills::read(run, part, plan, Wanted::All),
            FiledLines::beside(run, part, plan, Wanted::All),
        ) {
            (Ok(bills), Ok(lines)) => checked.walk(&bills, &lines),
            (Err(error), _) | (_, Err(error)) => checked.findings.push(Finding::new("hash", error)),
        }
        checked
    }

    fn walk(&mut self, bills: &FiledBills, lines: &FiledLines) {
        let (mut rater, mut again, mut filed) =
            (Rater::new(self.plan), Bill::default(), Vec::new());
        let (mut before, mut matched) = (None, 0);
        for case in bills.cases(self.plan) {
            filed.clear();
            filed.extend(lines.of_bill(case.filed.id));
            matched += filed.len();
            (1..).zip(&filed).for_each(|(number, line)| self.check_line(&case, number, line));
            self.check_sums(&case, &filed);
            self.check_rating(&case, &filed, &mut rater, &mut again);
            self.check_order(before.replace(case), &case);
            let kwh = case.reading.number(self.plan.fields.of((Measure::Kwh, None)));
            self.tally.add(
                case.filed.last_term().tariff,
                kwh,
                filed.len(),
                (case.filed.net, case.filed.tax),
            );
        }
        if matched < lines.len() {
            let (path, stray) = (self.part.sibling(Table::Lines), lines.len() - matched);
            self.findings
                .push(Finding::new("sums", format!("{path}: {stray} lines belong to no bill")));
        }
    }

    fn report(&mut self, check: &'static str, case: &Case, what: String) {
        if self.findings.len() < FINDINGS_A_PART_MAX {
            let (Case { account, reading, filed }, path) = (case, &self.part.path);
            let bill = format!(
                "bill {} of account {account}, from {} ({path}, row {})",
                filed.id,
                reading.start,
                reading.row + 1
            );
            self.findings.push(Finding::new(check, format!("{bill}: {what}")));
        }
    }

    fn check_line(&mut self, case: &Case, number: u32, line: &FiledLine) {
        if line.number != number {
            self.report("order", case, format!("its line {number} is numbered {}", line.number));
        }
        let due = (line.share.base_days > 0)
            .then(|| {
                Rate::new(line.rate).amount(line.quantity, line.share, self.plan.book.rounding).ok()
            })
            .flatten();
        if due != Some(line.amount) {
            let (path, due) = (
                self.part.sibling(Table::Lines),
                due.map_or("no amount".to_owned(), |due| money::stated(due).to_string()),
            );
            self.report(
                "arithmetic",
                case,
                format!("{path}, row {}, says {}, which gives {due}", line.row + 1, describe(line)),
            );
        }
    }

    fn check_sums(&mut self, case: &Case, lines: &[FiledLine]) {
        let sum = |tax: bool| {
            lines
                .iter()
                .filter(|line| (line.kind == "tax") == tax)
                .fold(0i64, |sum, line| sum.saturating_add(line.amount))
        };
        let (net, tax, filed) = (sum(false), sum(true), case.filed);
        for (column, stated, due) in [
            ("net", filed.net, net),
            ("tax", filed.tax, tax),
            ("total", filed.total, net.saturating_add(tax)),
        ] {
            if stated != due {
                let [stated, due] = [stated, due].map(money::stated);
                self.report(
                    "sums",
                    case,
                    format!("its {column} is {stated}, and its lines add up to {due}"),
                );
            }
        }
    }

    /// A rate or a quantity changed along with its amount passes the other checks.
    fn check_rating(
        &mut self,
        case: &Case,
        lines: &[FiledLine],
        rater: &mut Rater,
        again: &mut Bill,
    ) {
        let odd = |again: &Bill| {
            lines
                .iter()
                .zip(&again.lines)
                .find(|(filed, line)| !filed.is(line, self.plan))
                .map(|(filed, line)| (*filed, *line))
        };
        let what = match case.rate(rater, again).map(|()| odd(again)) {
            Err(refusal) => format!("the run's book cannot rate it: {}", refusal.0.message),
            Ok(Some((filed, line))) => {
                let due = FiledLine {
                    charge: &self.plan.headings[usize::from(line.heading)].name,
                    quantity: line.quantity,
                    rate: line.rate,
                    share: line.share,
                    amount: line.amount,
                    ..filed
                };
                format!(
                    "it has {}, where the run's book gives {}",
                    describe(&filed),
                    describe(&due)
                )
            }
            Ok(None) if again.lines.len() != lines.len() => format!(
                "it has {} lines, where the run's book gives {}",
                lines.len(),
                again.lines.len()
            ),
            Ok(None) if self.plan.has_credit() && again.credit != case.filed.credit => {
                "its credit columns are not those that its lines give".to_owned()
            }
            Ok(None) => return,
        };
        self.report("rating", case, what);
    }

    fn check_order(&mut self, before: Option<Case>, case: &Case) {
        let Some(before) = before else { return };
        let follows = account_order(before.account, case.account)
            .then(before.reading.end.cmp(&case.reading.start))
            .is_le();
        if !follows || before.filed.id >= case.filed.id {
            self.report(
                "order",
                case,
                format!("it repeats, overlaps or precedes bill {}", before.filed.id),
            );
        }
    }
}

fn describe(line: &FiledLine) -> String {
    let (quantity, rate, amount) = (
        show(line.quantity, QUANTITY_SCALE),
        show(line.rate, RATE_SCALE),
        money::stated(line.amount),
    );
    format!(
        "{} {quantity} x {rate} x {}/{} = {amount}",
        line.charge, line.share.days, line.share.base_days
    )
}
