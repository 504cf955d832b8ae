//! Meter readings and the tables around them, read and validated as users supply them.

mod error;
mod rows;
mod schema;

pub use error::Error;
pub use rows::{EMPTY, Fault, Origin, Pieces, Rows, Texts};
pub use schema::{Field, FieldKind, Schema};
