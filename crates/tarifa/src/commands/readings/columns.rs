//! Readings as Arrow batches, with only the columns that some row uses.

use std::sync::Arc;

use anyhow::Result;
use arrow_array::{ArrayRef, BooleanArray, Date32Array, Decimal128Array, RecordBatch, StringArray};
use arrow_schema::SchemaRef;
use meter_data::tables::ReadingFields;
use meter_data::{EMPTY, Field, FieldKind, Rows};
use tariff_rules::model::Measure;

pub struct Columns<'a> {
    fields: &'a [Field],
    is_used: Vec<bool>,
    pub rows: u64,
}

impl<'a> Columns<'a> {
    pub fn new(fields: &'a ReadingFields) -> Columns<'a> {
        let always = [fields.start, fields.end, fields.of((Measure::Kwh, None))];
        let fields = &fields.schema.fields;
        Columns {
            fields,
            is_used: (0..fields.len()).map(|at| always.contains(&at)).collect(),
            rows: 0,
        }
    }

    pub fn note(&mut self, rows: &Rows) {
        for (at, is_used) in self.is_used.iter_mut().enumerate() {
            *is_used |= rows.numbers[at].iter().any(|cell| *cell != EMPTY)
                || rows.texts[at].iter().any(|text| !text.is_empty());
        }
        self.rows += rows.len() as u64;
    }

    pub fn schema(&self) -> Result<SchemaRef> {
        Ok(self.batch(&Rows::new(self.fields.len()))?.schema())
    }

    pub fn batch(&self, rows: &Rows) -> Result<RecordBatch> {
        let accounts: ArrayRef = Arc::new(StringArray::from_iter_values(rows.accounts.iter()));
        let mut columns = vec![("account_id", accounts, false)];
        for (at, field) in self.fields.iter().enumerate().filter(|(at, _)| self.is_used[*at]) {
            columns.push((&field.name, column(rows, at, &field.kind)?, true));
        }
        Ok(RecordBatch::try_from_iter_with_nullable(columns)?)
    }
}

fn column(rows: &Rows, field: usize, kind: &FieldKind) -> Result<ArrayRef> {
    let cells = (0..rows.len()).map(|row| rows.number(field, row));
    Ok(match kind {
        FieldKind::Date => Arc::new(Date32Array::from_iter(cells.map(|day| Some(day? as i32)))),
        FieldKind::Flag => Arc::new(BooleanArray::from_iter(cells.map(|flag| Some(flag? == 1)))),
        FieldKind::Number { scale, max, .. } => {
            let numbers = Decimal128Array::from_iter(cells.map(|cell| cell.map(i128::from)));
            Arc::new(numbers.with_precision_and_scale(max.ilog10() as u8 + 1, *scale as i8)?)
        }
        FieldKind::Code { values, .. } => {
            Arc::new(StringArray::from_iter(cells.map(|code| Some(&values[code? as usize]))))
        }
        FieldKind::Text | FieldKind::Unread => {
            let texts = (0..rows.len()).map(|row| rows.text(field, row));
            Arc::new(StringArray::from_iter(texts.map(|text| (!text.is_empty()).then_some(text))))
        }
    })
}
