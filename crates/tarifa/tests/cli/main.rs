//! The real binary, run as a user runs it.

mod cases;
mod injection;
mod intervals;
mod support;
