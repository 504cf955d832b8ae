//! Parquet files, a row group or a part of one at a time.

use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::{DataType, Field, Schema, TimeUnit};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use parquet::basic::{Encoding, Type as Physical};
use parquet::errors::ParquetError;
use parquet::file::metadata::{ColumnChunkMetaData, RowGroupMetaData};

use super::binding::Content;
use super::column::{Column, clean};
use super::guard;
use super::source::{Batch, Request, Source};
use crate::Error;
use crate::serials::Serials;

const FORMAT: &str = "Parquet";

/// Row groups smaller than this share a piece.
const SMALL_GROUP_ROWS: usize = 16_384;
/// No writer fits more rows than this in a byte, so a footer that claims to is damaged.
const ROWS_PER_BYTE_MAX: u64 = 100_000;

pub struct ParquetSource {
    path: PathBuf,
    headers: Vec<String>,
    /// Dropped for a file of one piece, so that a folder of thousands holds no footers in memory.
    footer: Option<ArrowReaderMetadata>,
    pieces: Vec<Piece>,
}

struct Piece {
    groups: Range<usize>,
    /// Rows to pass over in the first group.
    offset: usize,
    rows: usize,
    /// Rows of the file before it.
    first: u64,
}

impl ParquetSource {
    pub fn open(path: &Path) -> Result<ParquetSource, Error> {
        let footer = read_footer(path)?;
        let headers = footer.schema().fields().iter().map(|it| clean(it.name()).into()).collect();
        Ok(ParquetSource {
            path: path.to_owned(),
            headers,
            footer: Some(footer),
            pieces: Vec::new(),
        })
    }

    fn footer(&self) -> Result<ArrowReaderMetadata, Error> {
        self.footer.clone().map_or_else(|| read_footer(&self.path), Ok)
    }

    fn decode(
        &self,
        piece: &Piece,
        columns: &[Request],
        rows: usize,
    ) -> Result<Vec<Column>, Error> {
        let footer = self.footer()?;
        let chunks = Chunks { footer: &footer, groups: piece.groups.clone() };
        let mut roots: Vec<_> = columns.iter().map(|(root, _)| *root).collect();
        if let Some(nested) = roots.iter().find(|root| chunks.field(**root).data_type().is_nested())
        {
            let message =
                format!("column {} holds lists or records; flatten it", self.headers[*nested]);
            return Err(Error::input(&self.path, message));
        }
        roots.retain(|root| !chunks.of(*root).all(is_all_null));
        roots.sort_unstable();
        roots.dedup();
        let file = File::open(&self.path).map_err(Error::io(&self.path))?;
        let batch = chunks.read(file, &roots, columns, piece.offset..piece.offset + rows);
        let batch = batch.map_err(|cause| guard::damaged(&self.path, FORMAT, cause))?;
        let column = |(root, _): &Request| match roots.binary_search(root) {
            Ok(at) => Column::from_array(batch.column(at)).map_err(|cause| {
                Error::input(&self.path, format!("column {}: {cause}", self.headers[*root]))
            }),
            Err(_) => Ok(Column::Empty),
        };
        columns.iter().map(column).collect()
    }
}

fn read_footer(path: &Path) -> Result<ArrowReaderMetadata, Error> {
    let file = File::open(path).map_err(Error::io(path))?;
    let bytes = file.metadata().map_err(Error::io(path))?.len();
    let footer = guard::decoding(path, FORMAT, || {
        ArrowReaderMetadata::load(&file, ArrowReaderOptions::new())
            .map_err(|cause| guard::damaged(path, FORMAT, cause))
    })?;
    let fits = |chunk: &ColumnChunkMetaData| (chunk.compressed_size() as u64) < bytes;
    let is_sound = |group: &RowGroupMetaData| {
        group.num_rows() as u64 / ROWS_PER_BYTE_MAX < bytes && group.columns().iter().all(fits)
    };
    let groups = footer.metadata().row_groups();
    let rows = || groups.iter().map(RowGroupMetaData::num_rows).sum::<i64>();
    // Early writers left the total at zero.
    let total = footer.metadata().file_metadata().num_rows();
    if !groups.iter().all(is_sound) || (total != 0 && total != rows()) {
        return Err(guard::damaged(path, FORMAT, "its footer gives impossible sizes"));
    }
    Ok(footer)
}

impl Source for ParquetSource {
    fn headers(&self) -> &[String] {
        &self.headers
    }

    fn cut(&mut self, rows_max: usize) -> Result<usize, Error> {
        let mut first = 0;
        let mut is_open = false;
        for (index, group) in self.footer()?.metadata().row_groups().iter().enumerate() {
            let rows = group.num_rows() as usize;
            let is_small = rows < SMALL_GROUP_ROWS.min(rows_max);
            match self.pieces.last_mut() {
                Some(last) if is_open && is_small && last.rows + rows <= rows_max => {
                    last.groups.end = index + 1;
                    last.rows += rows;
                }
                _ => {
                    self.pieces.extend(even_pieces(index, rows, rows_max, first));
                    is_open = is_small && rows > 0;
                }
            }
            first += rows as u64;
        }
        self.footer.take_if(|_| self.pieces.len() <= 1);
        Ok(self.pieces.len())
    }

    fn load(&self, piece: usize, columns: &[Request], rows_max: usize) -> Result<Batch, Error> {
        let piece = &self.pieces[piece];
        let rows = piece.rows.min(rows_max);
        let columns = guard::decoding(&self.path, FORMAT, || self.decode(piece, columns, rows))?;
        Ok(Batch { columns, lines: Serials::counted(piece.first + 1, rows), ..Batch::default() })
    }
}

fn even_pieces(
    group: usize,
    rows: usize,
    rows_max: usize,
    first: u64,
) -> impl Iterator<Item = Piece> {
    let size = rows.div_ceil(rows.div_ceil(rows_max).max(1)).max(1);
    (0..rows).step_by(size).map(move |offset| Piece {
        groups: group..group + 1,
        offset,
        rows: size.min(rows - offset),
        first: first + offset as u64,
    })
}

/// The column chunks of a piece's row groups.
struct Chunks<'a> {
    footer: &'a ArrowReaderMetadata,
    groups: Range<usize>,
}

impl Chunks<'_> {
    fn field(&self, root: usize) -> &Field {
        self.footer.schema().field(root)
    }

    /// The chunks of a column that is not nested.
    fn of(&self, root: usize) -> impl Iterator<Item = &ColumnChunkMetaData> {
        let leaves = self.footer.parquet_schema();
        let leaf = (0..leaves.num_columns()).find(|leaf| leaves.get_column_root_idx(*leaf) == root);
        let groups = &self.footer.metadata().row_groups()[self.groups.clone()];
        groups.iter().filter_map(move |group| Some(group.column(leaf?)))
    }

    fn read(
        &self,
        file: File,
        roots: &[usize],
        columns: &[Request],
        rows: Range<usize>,
    ) -> Result<RecordBatch, ParquetError> {
        let mut fields = self.footer.schema().fields().to_vec();
        for (root, content) in columns {
            let field = self.field(*root).clone();
            fields[*root] = Arc::new(field.with_data_type(self.cheapest_type(*root, *content)));
        }
        let options = ArrowReaderOptions::new().with_schema(Arc::new(Schema::new(fields)));
        let hinted = ArrowReaderMetadata::try_new(self.footer.metadata().clone(), options);
        let footer = hinted.unwrap_or_else(|_| self.footer.clone());
        let mask = ProjectionMask::roots(footer.parquet_schema(), roots.iter().copied());
        let mut reader = ParquetRecordBatchReaderBuilder::new_with_metadata(file, footer)
            .with_projection(mask)
            .with_row_groups(self.groups.clone().collect())
            .with_offset(rows.start)
            .with_limit(rows.len())
            .with_batch_size(rows.len())
            .build()?;
        let batch = reader.next().transpose()?.filter(|batch| batch.num_rows() == rows.len());
        batch.ok_or_else(|| ParquetError::General("it has fewer rows than its footer says".into()))
    }

    /// The type that takes the least work to decode and convert.
    fn cheapest_type(&self, root: usize, content: Content) -> DataType {
        use DataType::*;
        let stored = match self.field(root).data_type() {
            Dictionary(_, values) => values.as_ref(),
            other => other,
        };
        let repeats = content != Content::Texts && self.groups.len() == 1;
        let texts = |plain| match repeats && self.of(root).all(is_all_dictionary) {
            true => Dictionary(Box::new(Int32), Box::new(plain)),
            false => plain,
        };
        match (self.of(root).next().map(ColumnChunkMetaData::column_type), stored) {
            (_, Utf8 | LargeUtf8 | Utf8View) => texts(Utf8),
            (_, Binary | LargeBinary | BinaryView) => texts(Binary),
            (Some(Physical::INT32), Decimal128(digits, scale)) => Decimal32(*digits, *scale),
            (Some(Physical::INT64), Decimal128(digits, scale)) => Decimal64(*digits, *scale),
            // Nanoseconds would wrap around for a far date such as 9999-12-31.
            (Some(Physical::INT96), Timestamp(_, zone)) => {
                let zone = zone.clone().or_else(|| self.is_from_spark().then(|| "UTC".into()));
                Timestamp(TimeUnit::Millisecond, zone)
            }
            _ => stored.clone(),
        }
    }

    /// Spark's INT96 stamps are instants in UTC, though the type has no way to say so.
    fn is_from_spark(&self) -> bool {
        let pairs = self.footer.metadata().file_metadata().key_value_metadata();
        pairs.into_iter().flatten().any(|pair| pair.key.starts_with("org.apache.spark"))
    }
}

fn is_all_null(chunk: &ColumnChunkMetaData) -> bool {
    let nulls = chunk.statistics().and_then(|statistics| statistics.null_count_opt());
    nulls == Some(chunk.num_values() as u64)
}

/// Whether no page gave up on the dictionary, as far as the footer tells.
fn is_all_dictionary(chunk: &ColumnChunkMetaData) -> bool {
    let is_keys =
        |it: Encoding| matches!(it, Encoding::RLE_DICTIONARY | Encoding::PLAIN_DICTIONARY);
    match chunk.page_encoding_stats_mask() {
        Some(pages) => pages.encodings().all(is_keys),
        None => chunk.encodings().any(is_keys),
    }
}
