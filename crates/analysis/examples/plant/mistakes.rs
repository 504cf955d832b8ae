//! Wrong bills, made as a distributor makes them: by billing wrong data, wrong rates or a wrong book.
//! Nothing here asks the code that names causes, so it can be used to judge that code.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result};
use arrow_array::RecordBatch;
use arrow_cast::display::{ArrayFormatter, FormatOptions};
use billing::{Input, Job, Run, Table};
use rust_decimal::Decimal;
use tariff_rules::{Book, BookFiles, Day, FigureRow, Place, Rates};

const BOOK: &str = "ar-edesur";
const ALWAYS: Range<Day> = Day::FIRST..Day::END;
/// Each residential block ends where the one before it should.
const LOWERED_LIMITS: [(&str, i64); 5] =
    [("PR1", 1), ("PR2", 150), ("PR3", 400), ("PR4", 500), ("PR5", 600)];

/// A row of `bills/` as text. It has every column of its reading, so it can be billed again.
pub type Bill = BTreeMap<String, String>;

/// Alters a reading, or says that the mistake cannot happen to it.
type Alteration = Box<dyn Fn(&mut Bill) -> Option<()>>;

struct Mistake {
    cause: &'static str,
    book: Book,
    alter: Alteration,
}

/// For each bill, the invoice under every mistake that moves its total by more than a cent.
pub fn misrate(bills: &[Bill], scratch: &Path) -> Result<Vec<Vec<(&'static str, Bill)>>> {
    let book = Book::open(BOOK)?;
    let mut wrong = vec![Vec::new(); bills.len()];
    let all = [wrong_data(&book), wrong_rules(&book)?, wrong_tables(&book, bills)?];
    for mistake in all.into_iter().flatten() {
        for mut invoice in mistake.bill(bills, scratch)? {
            let at: usize = invoice["account_id"].parse()?;
            let moved =
                invoice["total"].parse::<Decimal>()? - bills[at]["total"].parse::<Decimal>()?;
            invoice.insert("account_id".to_owned(), bills[at]["account_id"].clone());
            wrong[at]
                .extend((moved.abs() > Decimal::new(1, 2)).then_some((mistake.cause, invoice)));
        }
    }
    Ok(wrong)
}

fn wrong_data(book: &Book) -> Vec<Mistake> {
    let alterations = [
        ("different_kwh", Box::new(misread) as Alteration),
        ("other_tariff", replace("tariff", "T1-R", "T1-G")),
        ("other_tariff", replace("tariff", "T1-G", "T1-R")),
        ("subsidy_missed", replace("subsidy", "true", "false")),
        ("subsidy_given", replace("subsidy", "false", "true")),
        ("other_tax_class", replace("vat", "final", "registered")),
        ("other_tax_class", replace("zone", "province", "caba")),
        ("surcharge_omitted", Box::new(|bill| bill.get_mut("kvarh").map(String::clear))),
    ];
    alterations.map(|(cause, alter)| Mistake { cause, book: book.clone(), alter }).into()
}

fn replace(column: &'static str, right: &'static str, wrong: &'static str) -> Alteration {
    Box::new(move |bill| {
        bill.get_mut(column).filter(|it| *it == right).map(|it| *it = wrong.into())
    })
}

/// The tens digit of a meter without bands is read one too high.
fn misread(bill: &mut Bill) -> Option<()> {
    let kwh: Decimal = bill["kwh_peak"].is_empty().then(|| bill["kwh"].parse().ok())??;
    bill.insert("kwh".to_owned(), (kwh + Decimal::TEN).to_string()).map(drop)
}

fn wrong_rules(book: &Book) -> Result<Vec<Mistake>> {
    let with = |figures: &[(&str, i64)]| {
        let row = |(name, value): &(&str, i64)| {
            FigureRow::new(ALWAYS, name, (*value).into(), Place::new("mistake", 0))
        };
        book.clone().with_rates(figures.iter().map(row).collect())
    };
    let mut files = BookFiles::open(BOOK)?;
    for (name, text) in book.files().iter() {
        files.insert(name, text.replace("pricing = \"whole\"", "pricing = \"marginal\""));
    }
    let books = [
        ("neighbouring_block", with(&LOWERED_LIMITS)?),
        ("excess_omitted", with(&[("excess_factor", 0)])?),
        ("marginal_pricing", Book::from_files(files)?),
    ];
    Ok(books.map(|(cause, book)| Mistake { cause, book, alter: Box::new(|_| Some(())) }).into())
}

/// A whole period at one table: that of the month in which it ends, or of the month before.
fn wrong_tables(book: &Book, bills: &[Bill]) -> Result<Vec<Mistake>> {
    let mut mistakes = Vec::new();
    for month in bills.iter().filter_map(last_month).collect::<BTreeSet<Day>>() {
        for (cause, day) in [("no_proration", month), ("previous_table", month - 1)] {
            let mut table: Vec<_> =
                Rates::new(book).table(day, false).into_iter().flatten().collect();
            table.iter_mut().for_each(|row| row.days = ALWAYS);
            if table.iter().any(|row| row.rate == "T1-R.1.fixed") {
                let alter =
                    Box::new(move |bill: &mut Bill| (last_month(bill)? == month).then_some(()));
                mistakes.push(Mistake { cause, book: book.clone().with_rates(table)?, alter });
            }
        }
    }
    Ok(mistakes)
}

fn last_month(bill: &Bill) -> Option<Day> {
    Some((bill["period_end"].parse::<Day>().ok()? - 1).month_start())
}

impl Mistake {
    /// Each reading is billed by itself, with its position as its account. That would be wrong for a
    /// prepaid one, whose price depends on the month so far, so those are left alone.
    fn bill(&self, bills: &[Bill], scratch: &Path) -> Result<Vec<Bill>> {
        let Some(first) = bills.first() else { return Ok(Vec::new()) };
        let folder = tempfile::tempdir_in(scratch)?;
        let (readings, out) = (folder.path().join("readings.csv"), folder.path().join("run"));
        let mut file = csv::Writer::from_path(&readings)?;
        file.write_record(first.keys())?;
        for (at, bill) in bills.iter().enumerate().filter(|it| !it.1["tariff"].ends_with("-PRE")) {
            let mut reading = bill.clone();
            reading.insert("account_id".to_owned(), at.to_string());
            if (self.alter)(&mut reading).is_some() {
                file.write_record(reading.values())?;
            }
        }
        file.flush()?;
        let mut job = Job::new(self.book.clone(), Input::Readings(vec![readings]), &out);
        job.read_options.decimal = Some(meter_data::DecimalMark::Point);
        job.run(&())?;
        read_bills(&Run::open(out)?, || true)
    }
}

/// The bills for which `keep` says yes when their turn comes.
pub fn read_bills(run: &Run, mut keep: impl FnMut() -> bool) -> Result<Vec<Bill>> {
    let schema = run.schema(Table::Bills)?;
    let names: Vec<&str> = schema.fields().iter().map(|field| field.name().as_str()).collect();
    let mut bills = Vec::new();
    run.scan(Table::Bills, |batch| {
        let cells = formatters(&batch, names.iter().copied())?;
        for row in (0..batch.num_rows()).filter(|_| keep()) {
            let texts = cells.iter().map(|column| column.value(row).to_string());
            bills.push(names.iter().map(|name| (*name).to_owned()).zip(texts).collect());
        }
        anyhow::Ok(())
    })?;
    Ok(bills)
}

pub fn formatters<'a, 'n>(
    batch: &'a RecordBatch,
    names: impl Iterator<Item = &'n str>,
) -> Result<Vec<ArrayFormatter<'a>>> {
    let formatter = |name: &str| {
        let column = batch.column_by_name(name).with_context(|| format!("no column {name}"))?;
        Ok(ArrayFormatter::try_new(column, &FormatOptions::default())?)
    };
    names.map(formatter).collect()
}
