//! What an account's intervals come to.

use super::account::Rules;
use crate::order::codec::{put_count, put_fault, put_list, take_count, take_fault, take_list};
use crate::order::record::{put_number, put_text, take_number, take_text};
use crate::{EMPTY, Fault, Origin, Rows, account_order};

/// One row of readings, as the cells that it has.
pub struct Reading {
    pub origin: Origin,
    pub numbers: Vec<(usize, i64)>,
    pub texts: Vec<(usize, String)>,
    pub fault: Option<Fault>,
}

#[derive(Default)]
pub struct Summed {
    pub readings: Vec<Reading>,
    /// How many intervals lie outside every period, wholly or in part.
    pub left_out: usize,
    /// Whether some interval is longer than the demand window.
    pub is_coarse: bool,
    /// Whether a calendar month was cut short where the data begins or ends.
    pub is_cut_short: bool,
    /// Whether the stamps alone were taken to show a change of step.
    pub changes_step: bool,
}

impl Reading {
    pub fn new(origin: Origin) -> Reading {
        Reading { origin, numbers: Vec::new(), texts: Vec::new(), fault: None }
    }

    pub fn rejected(self, fault: Fault) -> Reading {
        Reading { fault: Some(fault), ..self }
    }

    pub fn number(&self, field: usize) -> Option<i64> {
        self.numbers.iter().find(|(own, _)| *own == field).map(|(_, number)| *number)
    }

    pub fn put(&self, out: &mut Vec<u8>) {
        put_number(self.origin.0 as i64, out);
        put_list(&self.numbers, out, |(field, number), out| {
            put_count(*field, out);
            put_number(*number, out);
        });
        put_list(&self.texts, out, |(field, text), out| {
            put_count(*field, out);
            put_text(text, out);
        });
        put_list(self.fault.as_slice(), out, put_fault);
    }

    pub fn take(rest: &mut &[u8]) -> Reading {
        Reading {
            origin: Origin(take_number(rest) as u64),
            numbers: take_list(rest, |rest| (take_count(rest), take_number(rest))),
            texts: take_list(rest, |rest| (take_count(rest), take_text(rest).to_owned())),
            fault: take_list(rest, take_fault).pop(),
        }
    }

    /// Columns end at their last value, which the sort that follows makes good.
    fn push_to(self, account: &str, rows: &mut Rows) {
        let row = rows.len();
        rows.accounts.push(account);
        rows.origins.push(self.origin);
        for (field, number) in self.numbers {
            rows.numbers[field].resize(row, EMPTY);
            rows.numbers[field].push(number);
        }
        for (field, text) in self.texts {
            let column = &mut rows.texts[field];
            (column.len()..row).for_each(|_| column.push(""));
            column.push(&text);
        }
        rows.faults.extend(self.fault.map(|fault| (row, fault)));
    }
}

impl Summed {
    pub fn put(&self, out: &mut Vec<u8>) {
        put_list(&self.readings, out, Reading::put);
        put_count(self.left_out, out);
        for flag in [self.is_coarse, self.is_cut_short, self.changes_step] {
            put_count(flag.into(), out);
        }
    }

    pub fn take(rest: &mut &[u8]) -> Summed {
        let readings = take_list(rest, Reading::take);
        let left_out = take_count(rest);
        let [is_coarse, is_cut_short, changes_step] = [(); 3].map(|()| take_count(rest) == 1);
        Summed { readings, left_out, is_coarse, is_cut_short, changes_step }
    }

    pub fn push_to(self, account: &str, rows: &mut Rows) {
        self.readings.into_iter().for_each(|reading| reading.push_to(account, rows));
    }
}

/// What the user is told about all the accounts together.
#[derive(Default)]
pub struct Remarks {
    left_out: usize,
    with_left_out: Accounts,
    coarse: Accounts,
    cut_short: Accounts,
    changing_step: Accounts,
}

/// How many accounts something is true of, and the first of them.
#[derive(Default)]
struct Accounts {
    count: usize,
    first: String,
}

impl Remarks {
    pub fn add(&mut self, account: &str, summed: &Summed) {
        self.left_out += summed.left_out;
        let remarks = [
            (summed.left_out > 0, &mut self.with_left_out),
            (summed.is_coarse, &mut self.coarse),
            (summed.is_cut_short, &mut self.cut_short),
            (summed.changes_step, &mut self.changing_step),
        ];
        remarks.into_iter().filter(|it| it.0).for_each(|(_, accounts)| accounts.add(account));
    }

    pub fn warnings(&self, rules: &Rules) -> Vec<String> {
        let place = match rules.periods {
            Some(_) => "outside every row of the periods file",
            None => "before the first or after the last day that is at least half covered",
        };
        let left_out = self.with_left_out.named().map(|accounts| {
            format!("intervals {place} are not billed: {}, of {accounts}", self.left_out)
        });
        let coarse = self.coarse.named().map(|accounts| {
            format!(
                "intervals longer than the {}-minute demand window are spread evenly, \
                 which may understate the maximum demand of {accounts}",
                rules.days.calendar.demand_minutes
            )
        });
        let cut_short = self.cut_short.named().map(|accounts| {
            format!(
                "the data of {accounts} begins or ends within a month, which is billed as a shorter \
                 period; to have the other days estimated, give the whole month with --periods"
            )
        });
        let changing_step = self.changing_step.named().map(|accounts| {
            format!(
                "the spacing of the rows of {accounts} changes, and is read as a change of step; \
                 if rows are missing instead, give step_minutes with --layout"
            )
        });
        [left_out, coarse, cut_short, changing_step].into_iter().flatten().collect()
    }
}

impl Accounts {
    fn add(&mut self, account: &str) {
        if self.count == 0 || account_order(account, &self.first).is_lt() {
            account.clone_into(&mut self.first);
        }
        self.count += 1;
    }

    fn named(&self) -> Option<String> {
        Some(match self.count.checked_sub(1)? {
            0 => format!("account {}", self.first),
            others => format!("account {} and {others} more", self.first),
        })
    }
}
