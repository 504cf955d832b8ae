//! Electricity tariffs as data.

mod day;
pub mod names;

pub use day::Day;
