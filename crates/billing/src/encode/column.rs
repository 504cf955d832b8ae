//! One column of a table: its cells to pages, and its pages to a column chunk.

use bytes::Bytes;
use meter_data::Texts;
use parquet::basic::{Compression, Encoding, ZstdLevel};
use parquet::column::page::{CompressedPage, Page, PageWriter};
use parquet::column::writer::ColumnCloseResult;
use parquet::errors::Result;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::statistics::Statistics;
use parquet::file::writer::{SerializedPageWriter, TrackedWrite};
use parquet::schema::types::ColumnDescPtr;

use super::dictionary::Dictionary;
use super::{Content, Spec, packing};

const ZSTD_LEVEL: i32 = 1;

pub(crate) struct Column {
    content: Content,
    optional: bool,
    in_list: bool,
    /// The definition level of a cell that has a value.
    defined: i64,
    numbers: Vec<i64>,
    texts: Texts,
    /// Levels are filled in only up to the last cell set, so an unused column costs nothing a row.
    definitions: Vec<i64>,
    repetitions: Vec<i64>,
    /// The rows of this page that have levels.
    levelled_rows: usize,
    dictionary: Dictionary,
    /// Each page's body and number of cells.
    pages: Vec<(Vec<u8>, usize)>,
    first_and_last: Option<(i64, i64)>,
}

impl Column {
    pub(super) fn new(spec: Spec, in_list: bool) -> Column {
        Column {
            defined: i64::from(spec.optional) + i64::from(in_list),
            content: spec.content,
            optional: spec.optional,
            in_list,
            numbers: Vec::new(),
            texts: Texts::default(),
            definitions: Vec::new(),
            repetitions: Vec::new(),
            levelled_rows: 0,
            dictionary: Dictionary::default(),
            pages: Vec::new(),
            first_and_last: None,
        }
    }

    #[inline(always)]
    pub(super) fn put(&mut self, row: usize, value: Option<i64>) {
        if let Some(value) = value {
            self.numbers.push(value);
        }
        self.level(row, value.is_some());
    }

    #[inline]
    pub(super) fn put_text(&mut self, row: usize, text: &str) {
        let present = !(self.optional && text.is_empty());
        if present {
            self.texts.push(text);
        }
        self.level(row, present);
    }

    #[inline(always)]
    fn level(&mut self, row: usize, present: bool) {
        if !self.in_list && (self.defined == 0 || !present) {
            return;
        }
        if row > self.levelled_rows {
            self.skip_to(row);
        }
        self.definitions.push(self.defined - i64::from(!present));
        if self.in_list {
            self.repetitions.push(i64::from(row < self.levelled_rows));
        }
        self.levelled_rows = row + 1;
    }

    /// The rows passed over are nulls or empty lists.
    fn skip_to(&mut self, row: usize) {
        let cells = self.definitions.len() + row - self.levelled_rows;
        self.definitions.resize(cells, 0);
        if self.in_list {
            self.repetitions.resize(cells, 0);
        }
    }

    /// Adds a whole page to a required column.
    #[inline]
    pub fn page_of(&mut self, values: impl Iterator<Item = i64>) {
        self.numbers.extend(values);
        self.end_page(self.numbers.len());
    }

    pub(super) fn end_page(&mut self, rows: usize) {
        let cells = self.definitions.len() + rows - std::mem::take(&mut self.levelled_rows);
        let mut body =
            Vec::with_capacity(self.pages.last().map_or(0, |(body, _)| body.len() + 512));
        if self.in_list {
            levels(&mut self.repetitions, cells, 1, &mut body);
        }
        if self.defined > 0 {
            levels(&mut self.definitions, cells, packing::width_of(&[self.defined]), &mut body);
        }
        self.encode_values(&mut body);
        self.numbers.clear();
        self.texts.clear();
        self.pages.push((body, cells));
    }

    fn encode_values(&mut self, body: &mut Vec<u8>) {
        if let (Content::Serial, [first, ..], [.., last]) =
            (&self.content, &*self.numbers, &*self.numbers)
        {
            self.first_and_last = Some((self.first_and_last.map_or(*first, |seen| seen.0), *last));
        }
        match self.content {
            Content::Serial | Content::Integer | Content::Decimal(_) => {
                packing::delta(&self.numbers, body)
            }
            Content::Flag => packing::pack(&self.numbers, 1, body),
            Content::Key => packing::prefixed(&self.texts, body),
            Content::Text => packing::plain_texts(self.texts.iter(), body),
            Content::Coded(_) => keys(&mut self.numbers, body),
            Content::Count | Content::Date | Content::RepeatedDecimal(_) => {
                self.dictionary.encode(&mut self.numbers);
                keys(&mut self.numbers, body);
            }
        }
    }

    fn encoding(&self) -> Encoding {
        match self.content {
            Content::Serial | Content::Integer | Content::Decimal(_) => {
                Encoding::DELTA_BINARY_PACKED
            }
            Content::Flag | Content::Text => Encoding::PLAIN,
            Content::Key => Encoding::DELTA_BYTE_ARRAY,
            _ => Encoding::RLE_DICTIONARY,
        }
    }

    /// Packed numbers gain little from a compressor; messages gain much.
    fn is_compressed(&self) -> bool {
        matches!(self.content, Content::Text)
    }

    pub(super) fn encoded_bytes(&self) -> usize {
        self.pages.iter().map(|(body, _)| body.len()).sum()
    }

    /// The body and the number of entries. It is never empty, which not every reader would accept.
    fn dictionary_page(&self) -> Option<(Vec<u8>, usize)> {
        let values =
            if self.dictionary.values.is_empty() { &[0] } else { &self.dictionary.values[..] };
        let plain =
            |bytes| values.iter().flat_map(|v| v.to_le_bytes().into_iter().take(bytes)).collect();
        match &self.content {
            Content::Count | Content::Date => Some((plain(4), values.len())),
            Content::RepeatedDecimal(_) => Some((plain(8), values.len())),
            Content::Coded(texts) => {
                let mut body = Vec::new();
                packing::plain_texts(texts.iter().map(String::as_str), &mut body);
                Some((body, texts.len()))
            }
            _ => None,
        }
    }

    pub(super) fn finish(
        mut self,
        descriptor: ColumnDescPtr,
        rows: usize,
    ) -> Result<(Bytes, ColumnCloseResult)> {
        let capacity = self.encoded_bytes() + 64 * self.pages.len() + 4096;
        let mut chunk =
            Chunk { sink: TrackedWrite::new(Vec::with_capacity(capacity)), plain_bytes: 0 };
        if let Some((body, entries)) = self.dictionary_page() {
            chunk.write(body, self.is_compressed(), |buf| Page::DictionaryPage {
                buf,
                num_values: entries as u32,
                encoding: Encoding::PLAIN,
                is_sorted: false,
            })?;
        }
        let (data_offset, cells) =
            (chunk.sink.bytes_written(), self.pages.iter().map(|page| page.1).sum());
        for (body, cells) in std::mem::take(&mut self.pages) {
            chunk.write(body, self.is_compressed(), |buf| Page::DataPage {
                buf,
                num_values: cells as u32,
                encoding: self.encoding(),
                def_level_encoding: Encoding::RLE,
                rep_level_encoding: Encoding::RLE,
                statistics: None,
            })?;
        }
        let summary = ColumnCloseResult {
            bytes_written: chunk.sink.bytes_written() as u64,
            rows_written: rows as u64,
            metadata: self.metadata(descriptor, &chunk, data_offset, cells)?,
            bloom_filter: None,
            column_index: None,
            offset_index: None,
        };
        Ok((chunk.sink.into_inner()?.into(), summary))
    }

    fn metadata(
        &self,
        descriptor: ColumnDescPtr,
        chunk: &Chunk,
        data_offset: usize,
        cells: usize,
    ) -> Result<ColumnChunkMetaData> {
        let zstd = Compression::ZSTD(ZstdLevel::try_new(ZSTD_LEVEL)?);
        let dictionary = (data_offset > 0).then_some(Encoding::PLAIN);
        let mut metadata = ColumnChunkMetaData::builder(descriptor)
            .set_encodings([Encoding::RLE, self.encoding()].into_iter().chain(dictionary).collect())
            .set_compression(if self.is_compressed() { zstd } else { Compression::UNCOMPRESSED })
            .set_num_values(cells as i64)
            .set_total_compressed_size(chunk.sink.bytes_written() as i64)
            .set_total_uncompressed_size(chunk.plain_bytes as i64)
            .set_dictionary_page_offset(dictionary.map(|_| 0))
            .set_data_page_offset(data_offset as i64);
        // With these a query for one bill opens one file.
        if let (Some((least, most)), false) = (self.first_and_last, self.optional) {
            metadata = metadata.set_statistics(Statistics::int64(
                Some(least),
                Some(most),
                None,
                Some(0),
                false,
            ));
        }
        metadata.build()
    }
}

struct Chunk {
    sink: TrackedWrite<Vec<u8>>,
    plain_bytes: usize,
}

impl Chunk {
    fn write(
        &mut self,
        body: Vec<u8>,
        compress: bool,
        page: impl FnOnce(Bytes) -> Page,
    ) -> Result<()> {
        let plain_bytes = body.len();
        let stored = if compress { zstd::bulk::compress(&body, ZSTD_LEVEL)? } else { body };
        let page = CompressedPage::new(page(stored.into()), plain_bytes);
        self.plain_bytes +=
            SerializedPageWriter::new(&mut self.sink).write_page(page)?.uncompressed_size;
        Ok(())
    }
}

/// A data page's levels, behind their length.
fn levels(levels: &mut Vec<i64>, cells: usize, width: usize, body: &mut Vec<u8>) {
    let start = body.len();
    body.extend_from_slice(&[0; 4]);
    packing::hybrid(levels, cells, width, body);
    let length = (body.len() - start - 4) as u32;
    body[start..start + 4].copy_from_slice(&length.to_le_bytes());
    levels.clear();
}

/// Dictionary keys, behind their width.
fn keys(keys: &mut Vec<i64>, body: &mut Vec<u8>) {
    let (width, count) = (packing::width_of(keys).max(1), keys.len());
    body.push(width as u8);
    packing::hybrid(keys, count, width, body);
}
