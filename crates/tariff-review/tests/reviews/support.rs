//! Running a review on its example, or on a changed copy of it.

use std::sync::LazyLock;

use rust_decimal::Decimal;
use tariff_review::{Kind, Review, ReviewError};
use tariff_rules::Book;

static NICARAGUA: LazyLock<Book> = LazyLock::new(|| Book::open("ni-ine").unwrap());
static PANAMA: LazyLock<Book> = LazyLock::new(|| Book::open("pa-asep").unwrap());

pub const KINDS: [Kind; 8] = [
    Kind::PhaseOne,
    Kind::Wholesale,
    Kind::ResidentialFactors,
    Kind::Efficiency,
    Kind::AllowedRevenue,
    Kind::Network,
    Kind::Components,
    Kind::HalfYearly,
];

pub fn book(kind: Kind) -> &'static Book {
    if kind.book() == "ni-ine" { &NICARAGUA } else { &PANAMA }
}

pub fn run(kind: Kind, input: &str) -> Result<Review, ReviewError> {
    kind.run("in.toml", input, book(kind), None)
}

/// The example, with the first occurrence of each text replaced.
#[track_caller]
pub fn edited(kind: Kind, edits: &[(&str, &str)]) -> String {
    edits.iter().fold(kind.example().to_owned(), |input, (old, new)| {
        assert!(input.contains(old), "the example has no {old}");
        input.replacen(old, new, 1)
    })
}

#[track_caller]
pub fn value(review: &Review, figure: &str) -> Decimal {
    review.step(figure).unwrap_or_else(|| panic!("no step {figure}")).value
}

pub fn number(text: &str) -> Decimal {
    text.parse().unwrap()
}

/// Each row of the rates file as `from to rate value`.
pub fn rates(review: &Review) -> Vec<String> {
    review.rates.iter().map(|row| row.cells()[..4].join(" ")).collect()
}
