//! The reader against files as people and programs write them.

mod parquet_files;
mod support;
mod text_files;
