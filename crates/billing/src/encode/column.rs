//! One column of a table: its cells to the bodies of pages.

use meter_data::Texts;

use super::dictionary::Dictionary;
use super::levels::Levels;
use super::{Content, Spec, packing};

pub(crate) struct Column {
    pub(super) content: Content,
    optional: bool,
    in_list: bool,
    /// The definition level of a cell that has a value.
    defined: u8,
    numbers: Vec<i64>,
    texts: Texts,
    definitions: Levels,
    repetitions: Levels,
    /// In a list: the rows of this page up to the last that has items, and their cells.
    listed_rows: usize,
    listed_cells: usize,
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
    pub(super) fn new(spec: Spec, in_list: bool) -> Column {
        let defined = u8::from(spec.optional) + u8::from(in_list);
        Column {
            content: spec.content,
            optional: spec.optional,
            numbers: Vec::new(),
            texts: Texts::default(),
            definitions: Levels::up_to(defined),
            repetitions: Levels::up_to(1),
            listed_rows: 0,
            listed_cells: 0,
            dictionary: Dictionary::default(),
            pages: Vec::new(),
            range: None,
            in_list,
            defined,
        }
    }

    /// Sets the cell of a row of this page; in a list, adds an item to the row's.
    #[inline(always)]
    pub fn put(&mut self, row: usize, value: Option<i64>) {
        if let Some(value) = value {
            self.numbers.push(value);
        }
        self.level(row, value.is_some());
    }

    /// In an optional column an empty text is null.
    #[inline(always)]
    pub fn put_text(&mut self, row: usize, text: &str) {
        let present = !(self.optional && text.is_empty());
        if present {
            self.texts.push(text);
        }
        self.level(row, present);
    }

    #[inline(always)]
    fn level(&mut self, row: usize, present: bool) {
        if self.in_list {
            // Each row passed over has one cell, for its empty list.
            let cell = self.listed_cells + row.saturating_sub(self.listed_rows);
            self.definitions.set(cell, self.defined - u8::from(!present));
            if row < self.listed_rows {
                self.repetitions.set(cell, 1);
            }
            (self.listed_rows, self.listed_cells) = (row + 1, cell + 1);
        } else if self.optional && present {
            self.definitions.set(row, 1);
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
        self.end_page(rank, self.numbers.len());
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

    pub(super) fn end_page(&mut self, rank: u64, rows: usize) {
        let cells =
            std::mem::take(&mut self.listed_cells) + rows - std::mem::take(&mut self.listed_rows);
        let mut body = Vec::with_capacity(self.likely_bytes(cells));
        if self.in_list {
            self.repetitions.take(cells, &mut body);
        }
        if self.defined > 0 {
            self.definitions.take(cells, &mut body);
        }
        self.encode_values(&mut body);
        self.numbers.clear();
        self.texts.clear();
        self.pages.push(Page { rank, cells, body });
    }

    fn likely_bytes(&self, cells: usize) -> usize {
        let a_value = if matches!(self.content, Content::Decimal(_)) { 4 } else { 1 };
        self.numbers.len() * a_value
            + 2 * self.texts.len()
            + usize::from(self.defined) * cells / 8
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
