//! A built-in book on one day, for the tests of its figures.

use rust_decimal::Decimal;
use tariff_rules::{Book, Day, FigureRow, Place, Rates};

pub fn number(text: &str) -> Decimal {
    text.parse().unwrap()
}

pub struct OnDay {
    pub book: Book,
    pub day: Day,
}

impl OnDay {
    pub fn new(book: &str, day: &str) -> OnDay {
        let book = Book::open(book).unwrap_or_else(|faults| panic!("{faults}"));
        OnDay { book, day: day.parse().unwrap() }
    }

    /// With these figures laid over the book for the day.
    pub fn given(self, figures: &[(&str, &str)]) -> OnDay {
        let row = |(rate, value): &(&str, &str)| {
            FigureRow::new(self.day..self.day + 1, rate, number(value), Place::new("test", 1))
        };
        OnDay { book: self.book.with_rates(figures.iter().map(row).collect()).unwrap(), ..self }
    }

    pub fn get(&self, name: &str) -> Decimal {
        Rates::new(&self.book).get(name, self.day).unwrap().amount
    }

    /// The figures that the tariffs read, or why one has no value.
    pub fn table(&self) -> Result<Vec<FigureRow>, String> {
        let rows = Rates::new(&self.book).table(self.day, false);
        rows.into_iter().map(|row| row.map_err(|gap| gap.to_string())).collect()
    }

    /// Each figure in `names`, which are separated by spaces, has that value.
    #[track_caller]
    pub fn assert_values(&self, expected: &[(&str, &str)]) {
        for (names, value) in expected {
            for name in names.split(' ') {
                assert_eq!(self.get(name), number(value), "{name} of {}", self.book.name);
            }
        }
    }
}
