//! What every analysis asks of a run folder.

use anyhow::{Result, ensure};
use billing::{Run, Table};
use polars::prelude::*;
use rust_decimal::Decimal;

use crate::frame::{self, MONEY};
use crate::page::Page;

/// The columns that make a bill the same bill in another run or system.
pub(crate) fn bill_key() -> [Expr; 3] {
    ["account_id", "period_start", "period_end"].map(col)
}

pub(crate) fn scan(run: &Run, table: Table) -> Result<LazyFrame> {
    frame::scan(&run.files(table))
}

/// The folder's own name. The rest of its path means nothing to whoever is handed the page.
pub(crate) fn name(run: &Run) -> String {
    let path = run.path().canonicalize().unwrap_or_else(|_| run.path().to_owned());
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

/// Refuses bills that do not add up to the run's control totals.
pub(crate) fn check_totals(run: &Run, bills: u64, total: Decimal) -> Result<()> {
    let control = &run.summary().totals;
    ensure!(
        (bills, total) == (control.bills, control.total),
        "{path}: it holds {bills} bills that add up to {total}, but its manifest says {} and {}; \
         find out why with `tarifa verify {path}`",
        control.bills,
        control.total,
        path = run.path().display(),
    );
    Ok(())
}

/// Reads the bills to do [`check_totals`].
pub(crate) fn check(run: &Run) -> Result<()> {
    let sums = scan(run, Table::Bills)?.select([len(), col("total").cast(MONEY).sum()]);
    let sums = frame::rows(sums).map_err(|cause| {
        cause.context(format!("{}: cannot read its bills", run.path().display()))
    })?;
    let sum = |at: usize| sums[0][at].number().unwrap_or_default();
    check_totals(run, sum(0).try_into()?, sum(1))
}

/// Says so if a run's amounts rest on figures that nobody published.
pub(crate) fn caution_if_illustrative(page: &mut Page, run: &Run) {
    let count = run.summary().illustrative.len();
    if count > 0 {
        let name = name(run);
        page.caution(format!(
            "Run {name} used illustrative figures ({count}, listed in its manifest). Amounts that \
             depend on them are not those of a published tariff."
        ));
    }
}
