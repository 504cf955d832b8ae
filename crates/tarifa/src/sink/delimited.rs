//! CSV that a spreadsheet can open without running anything.

use anyhow::Result;
use arrow_array::RecordBatch;
use arrow_cast::display::{ArrayFormatter, FormatOptions};
use arrow_schema::{DataType, Schema};

/// Rates are stored with more decimals than most have.
const DECIMALS_KEPT: i8 = 3;

pub(super) fn header(schema: &Schema) -> Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(schema.fields().iter().map(|field| field.name()))?;
    Ok(writer.into_inner()?)
}

pub(super) fn rows(batch: &RecordBatch) -> Result<Vec<u8>> {
    let (formatters, mut writer, mut cell) =
        (formatters(batch)?, csv::Writer::from_writer(Vec::new()), String::new());
    for row in 0..batch.num_rows() {
        for (formatter, column) in formatters.iter().zip(batch.columns()) {
            cell.clear();
            formatter.value(row).write(&mut cell)?;
            match column.data_type() {
                DataType::Utf8 => cell = inert(cell),
                DataType::Decimal128(_, scale) if *scale > DECIMALS_KEPT => {
                    cell.truncate(cell.trim_end_matches('0').trim_end_matches('.').len());
                }
                _ => {}
            }
            writer.write_field(&cell)?;
        }
        writer.write_record(None::<&[u8]>)?;
    }
    Ok(writer.into_inner()?)
}

pub(super) fn formatters(batch: &RecordBatch) -> Result<Vec<ArrayFormatter<'_>>> {
    const OPTIONS: FormatOptions<'static> = FormatOptions::new();
    let each = batch.columns().iter().map(|column| ArrayFormatter::try_new(column, &OPTIONS));
    Ok(each.collect::<Result<_, _>>()?)
}

/// Text that a spreadsheet would run as a formula gets an apostrophe in front. A plain negative
/// number is no formula. A spreadsheet in a Spanish locale starts a new cell at each semicolon,
/// whatever the quotes, so what follows one is guarded too.
pub fn inert(mut text: String) -> String {
    let runs = |cell: &str| {
        let cell = cell.trim_start_matches([' ', '"']);
        let is_number = cell
            .strip_prefix('-')
            .is_some_and(|rest| rest.parse::<rust_decimal::Decimal>().is_ok());
        cell.starts_with(['=', '+', '-', '@', '\t', '\r']) && !is_number
    };
    let starts = text.rmatch_indices([';', '\t', '\n', '\r']).map(|(at, _)| at + 1).chain([0]);
    let guarded: Vec<usize> = starts.filter(|at| runs(&text[*at..])).collect();
    guarded.into_iter().for_each(|at| text.insert(at, '\''));
    text
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_what_could_run_is_guarded() {
        let guarded = ["0012", "-0.5", "a-b; c", "=1+1", " @x", "-1+1", "a;=1"]
            .map(|text| super::inert(text.into()));
        assert_eq!(guarded, ["0012", "-0.5", "a-b; c", "'=1+1", "' @x", "'-1+1", "a;'=1"]);
    }
}
