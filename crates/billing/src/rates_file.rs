//! Rates files, which come through the same reader as every other table.

use std::path::Path;

use meter_data::{Field, FieldKind, Pieces, ReadOptions, Rows, Schema, Table};
use rust_decimal::Decimal;
use tariff_rules::{Book, Day, FigureRow, Place};

use crate::money::RATE_SCALE;
use crate::{Error, Progress};

const FROM: usize = 0;
const TO: usize = 1;
const RATE: usize = 2;
const VALUE: usize = 3;
const UNIT: usize = 4;
const GRADE: usize = 5;
const SOURCE: usize = 6;

/// The book with a rates file laid over it. Any bad row is an error, since prices must be whole.
pub fn with_rates_file(
    book: Book,
    path: &Path,
    options: &ReadOptions,
    progress: &dyn Progress,
) -> Result<Book, Error> {
    let table = Table::open(&[path.to_owned()], &schema(&book), options)?;
    table.warnings().iter().for_each(|warning| progress.warn(warning));
    let mut figures = Vec::new();
    for piece in 0..table.count() {
        let rows = table.load(piece)?;
        for (row, origin) in rows.origins.iter().enumerate() {
            let file = table.files()[origin.file()].to_string_lossy();
            let refused =
                |message| Error::Refused(format!("{file}, row {}: {message}", origin.row()));
            figures.push(
                figure(&rows, row, Place::new(&*file, origin.row() as usize)).map_err(refused)?,
            );
        }
    }
    Ok(book.with_rates(figures)?)
}

fn schema(book: &Book) -> Schema {
    let value = FieldKind::Number { scale: RATE_SCALE, max: 10i64.pow(18), signed: true };
    let fields = vec![
        Field::optional("from", FieldKind::Date),
        Field::optional("to", FieldKind::Date),
        Field::required("rate", FieldKind::Text),
        Field::required("value", value),
        Field::optional("unit", FieldKind::Text),
        Field::optional("grade", FieldKind::Text),
        Field::optional("source", FieldKind::Text),
    ];
    let (one_of, zone) = (vec![vec![FROM], vec![TO]], Some(book.calendar.zone.clone()));
    Schema { name: "rates", by_account: false, fields, one_of, zone }
}

fn figure(rows: &Rows, row: usize, place: Place) -> Result<FigureRow, String> {
    if let Some(fault) = rows.fault(row) {
        return Err(fault.message.clone());
    }
    let day = |field, open| rows.number(field, row).map_or(open, |days| Day(days as i32));
    let value =
        Decimal::new(rows.number(VALUE, row).ok_or("value is empty")?, RATE_SCALE).normalize();
    let text = |field| Some(rows.text(field, row)).filter(|text| !text.is_empty());
    let mut figure = FigureRow::new(
        day(FROM, Day::FIRST)..day(TO, Day::END),
        rows.text(RATE, row),
        value,
        place,
    );
    figure.unit = rows.text(UNIT, row).to_owned();
    figure.grade = text(GRADE).map_or(Ok(figure.grade), str::parse)?;
    figure.source = text(SOURCE).map_or(figure.source, str::to_owned);
    Ok(figure)
}
