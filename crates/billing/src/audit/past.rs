//! An account's past periods, from a run's state and from that of the run before.

use meter_data::account_order;

use super::statement::quantity;
use super::{Auditor, PastPeriod, Statement};
use crate::account::History;
use crate::tables::{StoredState, Wanted};
use crate::{Error, Run, Table};

impl Auditor {
    /// Makes the history of statements reach a year before each of their bills, and not only before
    /// the last. It is an error if the run continues another that can no longer be found.
    pub fn reach_into_previous_run(&mut self) -> Result<(), Error> {
        let link = self.run.manifest.previous.as_ref();
        self.previous = link.map(|_| self.run.previous()).transpose()?;
        Ok(())
    }
}

pub(super) fn periods(state: &StoredState, row: usize) -> Vec<PastPeriod> {
    let mut history = History::default();
    state.recall(row, &mut history);
    let past = history.periods.iter().map(|period| PastPeriod {
        period_start: period.days.start,
        period_end: period.days.end,
        kwh: period.kwh.map(quantity),
        kw: period.kw.map(quantity),
    });
    past.collect()
}

/// Adds the periods that the previous run still knew. Only an account with several bills needs them.
pub(super) fn prepend(previous: &Run, statements: &mut [Statement]) -> Result<(), Error> {
    let needy = statements.iter().filter(|statement| statement.bills.len() > 1);
    let accounts: Vec<String> = needy.map(|statement| statement.account_id.clone()).collect();
    let accounts: Vec<&str> = accounts.iter().map(String::as_str).collect();
    let Some((least, most)) = accounts.first().zip(accounts.last()) else { return Ok(()) };
    for part in previous.parts(Table::State).filter(|part| part.reaches_into(least, most)) {
        let state = StoredState::read(previous, &part.path, Wanted::Accounts(&accounts))?;
        for (row, account) in state.accounts().iter().enumerate() {
            if let Ok(at) = statements.binary_search_by(|it| account_order(&it.account_id, account))
            {
                let history = &mut statements[at].history;
                history.extend(periods(&state, row));
                history.sort_by_key(|period| period.period_start);
                history.dedup_by_key(|period| period.period_start);
            }
        }
    }
    Ok(())
}
