//! The definition or repetition levels of a page, packed as they are set.

use super::packing;

/// A level that is never set is zero, so nulls and empty lists cost nothing.
#[derive(Default)]
pub(super) struct Levels {
    /// 1 or 2, so that no level straddles two words.
    width: usize,
    words: Vec<u64>,
}

impl Levels {
    pub fn up_to(max: u8) -> Levels {
        Levels { width: if max > 1 { 2 } else { 1 }, words: Vec::new() }
    }

    #[inline(always)]
    pub fn set(&mut self, cell: usize, level: u8) {
        let (word, shift) = (cell * self.width / 64, cell * self.width % 64);
        if word >= self.words.len() {
            self.grow(word);
        }
        self.words[word] |= u64::from(level) << shift;
    }

    #[cold]
    fn grow(&mut self, word: usize) {
        self.words.resize((word + 1).next_multiple_of(32), 0);
    }

    /// Writes the levels of so many cells behind their length, and starts afresh.
    pub fn take(&mut self, cells: usize, body: &mut Vec<u8>) {
        let start = body.len();
        body.extend_from_slice(&[0; 4]);
        self.words.resize(cells * self.width / 64 + 1, 0);
        match self.common_level(cells) {
            Some(level) => packing::run(level as i64, cells, self.width, body),
            None => {
                packing::packed_run_header(cells, body);
                let end = body.len() + cells.div_ceil(8) * self.width;
                self.words.iter().for_each(|word| body.extend_from_slice(&word.to_le_bytes()));
                body.truncate(end);
            }
        }
        let length = (body.len() - start - 4) as u32;
        body[start..start + 4].copy_from_slice(&length.to_le_bytes());
        self.words.clear();
    }

    fn common_level(&self, cells: usize) -> Option<u64> {
        let (mask, bits) = ((1 << self.width) - 1, cells * self.width);
        let level = self.words[0] & mask;
        let repeated = level * (u64::MAX / mask);
        let (whole, last) = (&self.words[..bits / 64], self.words[bits / 64]);
        (whole.iter().all(|word| *word == repeated) && last == repeated & ((1 << (bits % 64)) - 1))
            .then_some(level)
    }
}
