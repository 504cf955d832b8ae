//! What a review gives back.

use rust_decimal::Decimal;
use serde::Serialize;
use tariff_rules::{BookError, FigureRow, Grade, Problem};

/// A finished calculation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Review {
    /// The working, in the order in which it was done.
    pub sections: Vec<Section>,
    /// What was decided, and whatever else the reader must know.
    pub notes: Vec<String>,
    /// The rows of the rates file. There are none when the prices in force stand.
    pub rates: Vec<FigureRow>,
    /// Whether the review checks a condition of the regulation, and found it broken.
    pub check_failed: bool,
}

impl Review {
    /// The first step that works out the figure of that name.
    pub fn step(&self, figure: &str) -> Option<&Step> {
        self.sections.iter().flat_map(|section| &section.steps).find(|step| step.figure == figure)
    }
}

/// Steps that belong together.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Section {
    /// What they work out.
    pub title: String,
    /// The steps.
    pub steps: Vec<Step>,
}

/// One figure of the working.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// Its name: the regulation's symbol, where it has one.
    pub figure: String,
    /// Its value, as later steps use it.
    pub value: Decimal,
    /// The decimals that a reader needs of it.
    #[serde(skip)]
    pub places: u32,
    /// Its unit, or nothing.
    pub unit: String,
    /// How it was obtained.
    pub how: String,
    /// The clause that asks for it.
    pub clause: String,
    /// The weakest grade among everything that it rests on.
    pub grade: Grade,
    /// Whether it rests on a formula that the text has lost or does not give.
    pub reconstructed: bool,
}

/// What is wrong with a review's input, with file and line.
#[derive(Clone, Debug, thiserror::Error)]
#[error(transparent)]
pub struct ReviewError(pub(crate) BookError);

impl ReviewError {
    /// Every fault in how the input is written, or else the first figure that cannot be worked out.
    pub fn problems(&self) -> &[Problem] {
        self.0.problems()
    }
}
