//! One column of a table: its cells to the bodies of pages.

use meter_data::Texts;

use super::dictionary::Dictionary;
use super::levels::{Levels, ListShape};
use super::{Content, Spec, packing};

pub(crate) struct Column {
    pub(super) content: Content,
    optional: bool,
    /// The list that it is a member of.
    pub(super) list: Option<usize>,
    numbers: Vec<i64>,
    texts: Texts,
    /// In an optional column, the cells with a value.
    present: Levels<1>,
    pub(super) dictionary: Dictionary,
    pub(super) pages: Vec<Page>,
    /// The least and greatest of a serial column.
    pub(super) range: Option<(i64, i64)>,
}

pub(super) struct Page {
    /// Pages are written in the order of this, and of their making where it is equal.
    pub rank: u64,
    pub cells: usize,
    pub body: Vec<u8>,
}

impl Column {
    pub(super) fn new(spec: Spec, list: Option<usize>) -> Column {
        Column {
            content: spec.content,
            optional: spec.optional,
            numbers: Vec::new(),
            texts: Texts::default(),
            present: Levels::default(),
            dictionary: Dictionary::default(),
            pages: Vec::new(),
            range: None,
            list,
        }
    }

    /// Sets a cell of this page, which outside a list is a row. Cells are set in order.
    #[inline(always)]
    pub fn put(&mut self, cell: usize, value: Option<i64>) {
        if let Some(value) = value {
            self.numbers.push(value);
            if self.optional {
                self.present.set(cell);
            }
        }
    }

    /// In an optional column an empty text is null.
    #[inline(always)]
    pub fn put_text(&mut self, cell: usize, text: &str) {
        if !self.optional {
            self.texts.push(text);
        } else if !text.is_empty() {
            self.texts.push(text);
            self.present.set(cell);
        }
    }

    /// Sets the cells of a required column for the rows of this page.
    #[inline]
    pub fn fill(&mut self, values: impl Iterator<Item = i64>) {
        self.numbers.extend(values);
    }

    /// A whole page of a required column, apart from the other columns' pages.
    #[inline]
    pub fn page_of(&mut self, rank: u64, values: impl Iterator<Item = i64>) {
        self.fill(values);
        self.end_page(rank, self.numbers.len(), None);
    }

    /// Such a page of one value, in a column with a dictionary.
    pub fn constant_page(&mut self, rank: u64, value: i64, cells: usize) {
        let mut key = [value];
        if !matches!(self.content, Content::Coded(_)) {
            self.dictionary.encode(&mut key);
        }
        let width = packing::width_of(&key).max(1);
        let mut body = vec![width as u8];
        packing::run(key[0], cells, width, &mut body);
        self.pages.push(Page { rank, cells, body });
    }

    pub(super) fn end_page(&mut self, rank: u64, rows: usize, list: Option<&ListShape>) {
        let mut body = Vec::with_capacity(self.likely_bytes(rows));
        let present = self.optional.then(|| std::mem::take(&mut self.present));
        let cells = match list {
            Some(shape) => shape.write(rows, present, &mut body),
            None => {
                present.into_iter().for_each(|present| present.write(rows, &mut body));
                rows
            }
        };
        self.encode_values(&mut body);
        self.numbers.clear();
        self.texts.clear();
        self.pages.push(Page { rank, cells, body });
    }

    fn likely_bytes(&self, rows: usize) -> usize {
        let a_value = if matches!(self.content, Content::Decimal(_)) { 4 } else { 1 };
        self.numbers.len() * a_value
            + 2 * self.texts.len()
            + usize::from(self.optional) * rows / 8
            + 320
    }

    fn encode_values(&mut self, body: &mut Vec<u8>) {
        if let (Content::Serial, [first, ..], [.., last]) =
            (&self.content, &*self.numbers, &*self.numbers)
        {
            let (least, most) = self.range.unwrap_or((*first, *last));
            self.range = Some((least.min(*first), most.max(*last)));
        }
        match self.content {
            Content::Serial | Content::Integer | Content::Decimal(_) => {
                packing::delta(&self.numbers, body)
            }
            Content::Flag => packing::pack(&self.numbers, 1, body),
            Content::Key => packing::prefixed(&self.texts, body),
            Content::Text => packing::plain_texts(self.texts.iter(), body),
            Content::Coded(_) => packing::keys(&self.numbers, body),
            Content::Count | Content::Date | Content::RepeatedDecimal(_) => {
                self.dictionary.encode(&mut self.numbers);
                packing::keys(&self.numbers, body);
            }
        }
    }
}
