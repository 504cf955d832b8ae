//! Each review, through the crate's public interface.

mod examples;
mod faults;
mod recovery;
mod support;
mod triggers;
