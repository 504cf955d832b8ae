//! A part file read back into plain columns, lists included.

use arrow_array::cast::AsArray;
use arrow_array::types::{Date32Type, Decimal128Type};
use arrow_array::{Array, ArrayRef, RecordBatch};
use arrow_schema::DataType;
use meter_data::{EMPTY, Rows, Texts};
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use tariff_rules::Day;

use crate::encode::Spec;

const BATCH_ROWS: usize = 4096;

pub(super) struct Stored {
    scalars: Columns,
    /// Each list's items, and where each row's items end.
    lists: Vec<(Columns, Vec<usize>)>,
}

/// A column has cells only up to its last value, so one of nulls takes no room.
struct Columns {
    cells: Rows,
    count: usize,
}

impl Stored {
    pub fn read(
        file: bytes::Bytes,
        scalars: &[Spec],
        lists: &[(&str, Vec<Spec>)],
    ) -> Result<Stored, String> {
        let empty = |specs: &[Spec]| Columns { cells: Rows::new(specs.len()), count: 0 };
        let mut stored = Stored {
            scalars: empty(scalars),
            lists: lists.iter().map(|(_, members)| (empty(members), Vec::new())).collect(),
        };
        let builder = ParquetRecordBatchReaderBuilder::try_new(file).map_err(|e| e.to_string())?;
        for batch in builder.with_batch_size(BATCH_ROWS).build().map_err(|e| e.to_string())? {
            stored.append(&batch.map_err(|e| e.to_string())?, scalars, lists)?;
        }
        Ok(stored)
    }

    fn append(
        &mut self,
        batch: &RecordBatch,
        scalars: &[Spec],
        lists: &[(&str, Vec<Spec>)],
    ) -> Result<(), String> {
        self.scalars.append(scalars, batch.num_rows(), |name| batch.column_by_name(name))?;
        for ((items, ends), (name, members)) in self.lists.iter_mut().zip(lists) {
            let list = batch.column_by_name(name).and_then(|column| column.as_list_opt::<i32>());
            let found =
                list.and_then(|list| Some((list.offsets(), list.values().as_struct_opt()?)));
            let (offsets, records) = found.ok_or_else(|| format!("it has no list {name}"))?;
            ends.extend(offsets[1..].iter().map(|end| items.count + *end as usize));
            items.append(members, records.len(), |name| records.column_by_name(name))?;
        }
        Ok(())
    }

    pub fn texts(&self, column: usize) -> &Texts {
        &self.scalars.cells.texts[column]
    }

    #[inline]
    pub fn row(&self, row: usize) -> Record<'_> {
        Record { cells: &self.scalars.cells, row, columns: 0.. }
    }

    #[inline]
    pub fn items(&self, list: usize, row: usize) -> impl Iterator<Item = Record<'_>> {
        let (items, ends) = &self.lists[list];
        let start = row.checked_sub(1).map_or(0, |before| ends[before]);
        (start..ends[row]).map(|row| Record { cells: &items.cells, row, columns: 0.. })
    }
}

impl Columns {
    fn append<'a>(
        &mut self,
        specs: &[Spec],
        rows: usize,
        find: impl Fn(&str) -> Option<&'a ArrayRef>,
    ) -> Result<(), String> {
        for (column, spec) in specs.iter().enumerate() {
            let array =
                find(&spec.name).ok_or_else(|| format!("it has no column {}", spec.name))?;
            if array.null_count() < array.len() {
                self.append_array(column, array)
                    .ok_or_else(|| format!("{} has the wrong type", spec.name))?;
            }
        }
        self.count += rows;
        Ok(())
    }

    fn append_array(&mut self, column: usize, array: &dyn Array) -> Option<()> {
        if let Some(strings) = array.as_string_opt::<i32>() {
            let texts = &mut self.cells.texts[column];
            (texts.len()..self.count).for_each(|_| texts.push(""));
            strings.iter().for_each(|text| texts.push(text.unwrap_or_default()));
            return Some(());
        }
        let numbers = &mut self.cells.numbers[column];
        numbers.resize(self.count, EMPTY);
        match array.data_type() {
            DataType::Boolean => numbers.extend(array.as_boolean().values().iter().map(i64::from)),
            DataType::Date32 => numbers
                .extend(array.as_primitive::<Date32Type>().values().iter().map(|d| i64::from(*d))),
            _ => numbers.extend(
                array.as_primitive_opt::<Decimal128Type>()?.values().iter().map(|n| *n as i64),
            ),
        }
        let nulls = array.nulls().into_iter().flat_map(|valid| valid.iter().enumerate());
        nulls.filter(|(_, valid)| !valid).for_each(|(row, _)| numbers[self.count + row] = EMPTY);
        Some(())
    }
}

/// One row or list item, read a column after another.
pub(super) struct Record<'a> {
    cells: &'a Rows,
    row: usize,
    columns: std::ops::RangeFrom<usize>,
}

impl<'a> Record<'a> {
    #[inline]
    pub fn number(&mut self) -> Option<i64> {
        self.cells.number(self.columns.next()?, self.row)
    }

    #[inline]
    pub fn day(&mut self) -> Option<Day> {
        self.number().map(|days| Day(days as i32))
    }

    #[inline]
    pub fn text(&mut self) -> &'a str {
        self.columns.next().map_or("", |column| self.cells.text(column, self.row))
    }
}
