//! The column chunks of a piece, and the cheapest way to decode them.

use std::fs::File;
use std::ops::Range;
use std::sync::Arc;

use arrow_schema::{DataType, Field, Schema, TimeUnit};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use parquet::basic::{Encoding, Type as Physical};
use parquet::file::metadata::ColumnChunkMetaData;

use crate::read::binding::Content;
use crate::read::source::Request;

pub struct Chunks {
    pub footer: ArrowReaderMetadata,
    pub groups: Range<usize>,
}

impl Chunks {
    pub fn field(&self, root: usize) -> &Field {
        self.footer.schema().field(root)
    }

    /// The chunks of a column that is not nested.
    fn of(&self, root: usize) -> impl Iterator<Item = &ColumnChunkMetaData> {
        let leaves = self.footer.parquet_schema();
        let leaf = (0..leaves.num_columns()).find(|leaf| leaves.get_column_root_idx(*leaf) == root);
        let groups = &self.footer.metadata().row_groups()[self.groups.clone()];
        groups.iter().filter_map(move |group| Some(group.column(leaf?)))
    }

    pub fn is_all_null(&self, root: usize) -> bool {
        self.of(root).all(is_all_null)
    }

    pub fn is_text(&self, root: usize) -> bool {
        self.of(root).any(|chunk| chunk.column_type() == Physical::BYTE_ARRAY)
    }

    pub fn reader(
        &self,
        file: File,
        roots: &[usize],
        columns: &[Request],
    ) -> ParquetRecordBatchReaderBuilder<File> {
        let mut fields = self.footer.schema().fields().to_vec();
        for (root, content) in columns {
            let field = self.field(*root).clone();
            fields[*root] = Arc::new(field.with_data_type(self.cheapest_type(*root, *content)));
        }
        let options = ArrowReaderOptions::new().with_schema(Arc::new(Schema::new(fields)));
        let hinted = ArrowReaderMetadata::try_new(self.footer.metadata().clone(), options);
        let footer = hinted.unwrap_or_else(|_| self.footer.clone());
        let mask = ProjectionMask::roots(footer.parquet_schema(), roots.iter().copied());
        ParquetRecordBatchReaderBuilder::new_with_metadata(file, footer)
            .with_projection(mask)
            .with_row_groups(self.groups.clone().collect())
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
