//! The real binary, run as a user runs it.

mod cases;
mod intervals;
mod support;
