//! Meter readings and the tables around them, read and validated as users supply them.

mod error;
pub mod interval_table;
mod read;
mod rows;
mod schema;
mod table;

pub use error::Error;
pub use read::layout::Layout;
pub use read::options::{DateOrder, DecimalMark, ReadOptions};
pub use rows::{EMPTY, Fault, Origin, Pieces, Rows, Texts};
pub use schema::{Field, FieldKind, Schema};
pub use table::Table;
