//! A run's bills as issued invoices, some of them wrong.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::Path;

use anyhow::Result;
use billing::{Run, Table};
use fastrand::Rng;

use super::mistakes::{self, Bill};

const COLUMNS: [&str; 7] =
    ["account_id", "period_start", "period_end", "tariff", "kwh", "net", "total"];
/// Of every hundred wrong invoices, how many have each of the faults that are not in the rating.
const CLERICAL_PERCENT: u32 = 2;

/// What becomes of a bill.
struct Fate {
    /// The status or cause that an audit should find.
    label: &'static str,
    /// The invoice, or the bill, that the finding is about.
    subject: Bill,
    invoices: Vec<Bill>,
}

/// Writes `issued.csv`, with about one invoice in `one_in` wrong, and `planted.csv`. Says how many.
pub fn write(run: &Run, folder: &Path, one_in: u32) -> Result<usize> {
    fs::create_dir_all(folder)?;
    let fates = fates(run, folder, one_in)?;
    write_issued(run, &fates, csv::Writer::from_path(folder.join("issued.csv"))?)?;
    let mut planted = csv::Writer::from_path(folder.join("planted.csv"))?;
    planted.write_record(["account_id", "period_start", "planted"])?;
    for Fate { label, subject, .. } in fates.values() {
        planted.write_record([&subject["account_id"], &subject["period_start"], *label])?;
    }
    planted.flush()?;
    Ok(fates.len())
}

/// By `bill_id`.
fn fates(run: &Run, scratch: &Path, one_in: u32) -> Result<BTreeMap<String, Fate>> {
    let mut random = Rng::with_seed(1);
    let victims = mistakes::read_bills(run, || random.u32(..one_in) == 0)?;
    let misrated = mistakes::misrate(&victims, scratch)?;
    let fates = victims.into_iter().zip(misrated);
    Ok(fates
        .map(|(bill, wrong)| (bill["bill_id"].clone(), fate(bill, wrong, &mut random)))
        .collect())
}

fn fate(bill: Bill, misrated: Vec<(&'static str, Bill)>, random: &mut Rng) -> Fate {
    let with = |column: &str, text: String| {
        let mut changed = bill.clone();
        changed.insert(column.to_owned(), text);
        changed
    };
    let (label, invoices) = match (random.u32(..100) / CLERICAL_PERCENT, random.choice(misrated)) {
        (0, _) => ("missing_invoice", vec![]),
        (1, _) => ("duplicate_invoice", vec![bill.clone(), bill.clone()]),
        (2, _) => ("unexpected_invoice", vec![bill.clone(), with("account_id", stranger(&bill))]),
        (3, _) | (_, None) => ("unexplained", vec![with("total", format!("1{}", bill["total"]))]),
        (_, Some((cause, invoice))) => (cause, vec![invoice]),
    };
    Fate { label, subject: invoices.last().cloned().unwrap_or(bill), invoices }
}

/// An account that the run does not have. It sorts after all that it has, so such invoices go last.
fn stranger(bill: &Bill) -> String {
    format!("9{}", bill["account_id"])
}

fn write_issued(
    run: &Run,
    fates: &BTreeMap<String, Fate>,
    mut file: csv::Writer<File>,
) -> Result<()> {
    file.write_record(COLUMNS)?;
    let mut strangers = Vec::new();
    run.scan(Table::Bills, |batch| {
        let cells = mistakes::formatters(&batch, ["bill_id"].into_iter().chain(COLUMNS))?;
        for row in 0..batch.num_rows() {
            let texts: Vec<String> = cells.iter().map(|it| it.value(row).to_string()).collect();
            let Some(fate) = fates.get(&texts[0]) else {
                file.write_record(&texts[1..])?;
                continue;
            };
            for invoice in &fate.invoices {
                match invoice["account_id"] == texts[1] {
                    true => file.write_record(COLUMNS.map(|name| &invoice[name]))?,
                    false => strangers.push(invoice),
                }
            }
        }
        anyhow::Ok(())
    })?;
    strangers
        .iter()
        .try_for_each(|invoice| file.write_record(COLUMNS.map(|name| &invoice[name])))?;
    Ok(file.flush()?)
}
