//! A number for each row, which takes no room while each is one more than the last.

use std::borrow::Cow;
use std::ops::Range;

/// The lines that rows stand on, or their origins.
#[derive(Clone, Debug)]
pub(crate) enum Serials {
    Counted(Range<i64>),
    Listed(Vec<i64>),
}

impl Default for Serials {
    fn default() -> Serials {
        Serials::Counted(0..0)
    }
}

impl Serials {
    pub fn counted(first: u64, rows: usize) -> Serials {
        Serials::Counted(first as i64..first as i64 + rows as i64)
    }

    #[inline]
    pub fn len(&self) -> usize {
        match self {
            Serials::Counted(all) => (all.end - all.start) as usize,
            Serials::Listed(all) => all.len(),
        }
    }

    #[inline]
    pub fn get(&self, row: usize) -> u64 {
        match self {
            Serials::Counted(all) => all.start as u64 + row as u64,
            Serials::Listed(all) => all[row] as u64,
        }
    }

    #[inline]
    pub fn push(&mut self, serial: u64) {
        match self {
            Serials::Counted(all) if all.is_empty() => *self = Serials::counted(serial, 1),
            Serials::Counted(all) if all.end == serial as i64 => all.end += 1,
            _ => self.listed_mut().push(serial as i64),
        }
    }

    pub fn append(&mut self, more: &Serials) {
        match (&mut *self, more) {
            (Serials::Counted(own), _) if own.is_empty() => *self = more.clone(),
            (Serials::Counted(own), Serials::Counted(more)) if own.end == more.start => {
                own.end = more.end
            }
            _ => self.listed_mut().extend_from_slice(&more.listed()),
        }
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = u64> {
        (0..self.len()).map(|row| self.get(row))
    }

    /// Each of them so much greater.
    pub fn plus(&self, base: u64) -> Serials {
        match self {
            Serials::Counted(all) => Serials::counted(base + all.start as u64, self.len()),
            Serials::Listed(all) => {
                Serials::Listed(all.iter().map(|it| base as i64 + it).collect())
            }
        }
    }

    pub fn slice(&self, rows: Range<usize>) -> Serials {
        match self {
            Serials::Counted(_) => Serials::counted(self.get(rows.start), rows.len()),
            Serials::Listed(all) => Serials::Listed(all[rows].to_vec()),
        }
    }

    pub fn select(&self, rows: &[usize]) -> Serials {
        Serials::Listed(rows.iter().map(|row| self.get(*row) as i64).collect())
    }

    pub fn listed(&self) -> Cow<'_, [i64]> {
        match self {
            Serials::Counted(all) => all.clone().collect(),
            Serials::Listed(all) => all.into(),
        }
    }

    pub fn listed_mut(&mut self) -> &mut Vec<i64> {
        match self {
            Serials::Listed(all) => all,
            Serials::Counted(all) => {
                *self = Serials::Listed(all.collect());
                self.listed_mut()
            }
        }
    }
}

impl FromIterator<u64> for Serials {
    fn from_iter<T: IntoIterator<Item = u64>>(each: T) -> Serials {
        let mut serials = Serials::default();
        each.into_iter().for_each(|serial| serials.push(serial));
        serials
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn serials_read_the_same_whether_or_not_they_skip() {
        let each = |serials: Serials| serials.iter().collect::<Vec<_>>();
        for lines in [[7, 8, 9, 10], [7, 8, 11, 12]] {
            let serials: Serials = lines.into_iter().collect();
            assert_eq!(matches!(serials, Serials::Counted(_)), lines[3] == 10);
            assert_eq!(serials.listed()[..], lines.map(|line| line as i64));
            assert_eq!(each(serials.plus(100)), lines.map(|line| line + 100));
            assert_eq!(each(serials.slice(1..3)), lines[1..3]);
            let mut joined = Serials::counted(lines[0], 2);
            joined.append(&Serials::counted(lines[2], 2));
            assert_eq!(each(joined), lines);
            assert_eq!(each(serials.select(&[3, 0])), [lines[3], 7]);
        }
    }
}
