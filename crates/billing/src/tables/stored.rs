//! A part file read back into plain columns, lists included.

use std::fs::File;

use arrow_array::cast::AsArray;
use arrow_array::types::{Date32Type, Decimal128Type, Int32Type, Int64Type};
use arrow_array::{Array, ArrayRef, BooleanArray, RecordBatch};
use arrow_schema::DataType;
use meter_data::{EMPTY, Rows, Texts, account_order};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderOptions, ParquetRecordBatchReader, ParquetRecordBatchReaderBuilder, RowSelection,
};
use tariff_rules::Day;

use crate::encode::Spec;
use crate::pipeline::Scope;
use crate::{Error, Run};

type Failure = Box<dyn std::error::Error>;

/// Which rows of a part file to read.
#[derive(Clone, Copy)]
pub(crate) enum Wanted<'a> {
    All,
    /// Those of these accounts, which are in order.
    Accounts(&'a [&'a str]),
    /// Those of a range of accounts.
    Within(&'a Scope),
    /// Those of these bills, which are in order.
    Bills(&'a [i64]),
}

impl Wanted<'_> {
    fn key(self) -> Option<&'static str> {
        match self {
            Wanted::All => None,
            Wanted::Accounts(_) | Wanted::Within(_) => Some("account_id"),
            Wanted::Bills(_) => Some("bill_id"),
        }
    }

    fn among(self, keys: &dyn Array) -> Option<BooleanArray> {
        Some(match self {
            Wanted::All => return None,
            Wanted::Accounts(ids) => BooleanArray::from_unary(keys.as_string_opt::<i32>()?, |id| {
                ids.binary_search_by(|wanted| account_order(wanted, id)).is_ok()
            }),
            Wanted::Within(scope) => {
                BooleanArray::from_unary(keys.as_string_opt::<i32>()?, |id| scope.holds(id))
            }
            Wanted::Bills(ids) => {
                let keys = keys.as_primitive_opt::<Int64Type>()?;
                let (least, most) = keys
                    .values()
                    .iter()
                    .fold((i64::MAX, i64::MIN), |(a, b), id| (a.min(*id), b.max(*id)));
                let near = &ids[ids.partition_point(|id| *id < least)..];
                let near = &near[..near.partition_point(|id| *id <= most)];
                BooleanArray::from_unary(keys, |id| near.binary_search(&id).is_ok())
            }
        })
    }
}

impl Run {
    pub(crate) fn stored(
        &self,
        path: &str,
        scalars: &[Spec],
        wanted: Wanted,
    ) -> Result<Stored, Error> {
        self.stored_with_lists(path, scalars, &[], wanted)
    }

    /// These columns of a part file. A part that was never written, for want of rows, has none.
    pub(super) fn stored_with_lists(
        &self,
        path: &str,
        scalars: &[Spec],
        lists: &[(&str, Vec<Spec>)],
        wanted: Wanted,
    ) -> Result<Stored, Error> {
        let empty = |specs: &[Spec]| Columns { cells: Rows::new(specs.len()), count: 0 };
        let mut stored = Stored {
            scalars: empty(scalars),
            lists: lists.iter().map(|(_, members)| (empty(members), Vec::new())).collect(),
        };
        if self.manifest.files.iter().any(|file| file.path == path) {
            let path = self.path().join(path);
            let file = File::open(&path).map_err(Error::io(&path))?;
            meter_data::decode_parquet(&path, || stored.read(&file, scalars, lists, wanted))?;
        }
        Ok(stored)
    }
}

fn reader(
    file: &File,
    columns: &[&str],
    rows: Option<RowSelection>,
) -> Result<ParquetRecordBatchReader, Failure> {
    let options = ArrowReaderOptions::new().with_skip_arrow_metadata(true);
    let builder =
        ParquetRecordBatchReaderBuilder::try_new_with_options(file.try_clone()?, options)?;
    let projection = ProjectionMask::columns(builder.parquet_schema(), columns.iter().copied());
    let builder = builder.with_projection(projection).with_batch_size(BATCH_ROWS);
    Ok(match rows {
        Some(rows) => builder.with_row_selection(rows).build()?,
        None => builder.build()?,
    })
}

fn selection(file: &File, wanted: Wanted) -> Result<Option<RowSelection>, Failure> {
    let Some(key) = wanted.key() else { return Ok(None) };
    let mut chosen = Vec::new();
    for batch in reader(file, &[key], None)? {
        let among = batch?
            .column_by_name(key)
            .and_then(|keys| wanted.among(keys))
            .filter(|among| among.null_count() == 0);
        chosen.push(among.ok_or_else(|| format!("{key} is missing, empty or of the wrong type"))?);
    }
    Ok(Some(RowSelection::from_filters(&chosen)))
}

const BATCH_ROWS: usize = 4096;

pub(crate) struct Stored {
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
    fn read(
        &mut self,
        file: &File,
        scalars: &[Spec],
        lists: &[(&str, Vec<Spec>)],
        wanted: Wanted,
    ) -> Result<(), Failure> {
        let columns: Vec<&str> = scalars
            .iter()
            .map(|spec| spec.name.as_str())
            .chain(lists.iter().map(|list| list.0))
            .collect();
        for batch in reader(file, &columns, selection(file, wanted)?)? {
            self.append(&batch?, scalars, lists)?;
        }
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.scalars.count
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
            DataType::Int64 => numbers.extend(array.as_primitive::<Int64Type>().values()),
            DataType::Int32 => numbers
                .extend(array.as_primitive::<Int32Type>().values().iter().map(|n| i64::from(*n))),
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
pub(crate) struct Record<'a> {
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
