//! Files of interval data as normalised intervals: an account, UTC stamps and scaled values.

mod intervals;

pub use intervals::{Intervals, Measure};
