//! What it takes to put rows in order and to say what is wrong with them.

use std::path::PathBuf;

use super::days::Days;
use crate::{Field, Origin};

pub struct Setting<'a> {
    pub days: &'a Days<'a>,
    pub files: &'a [PathBuf],
    /// The position in `fields` of each of the samples' terms.
    pub terms: &'a [usize],
    pub fields: &'a [Field],
}

impl<'a> Setting<'a> {
    pub fn place(&self, origin: Origin) -> String {
        format!("{}, row {}", self.files[origin.file()].display(), origin.row())
    }

    pub fn term_name(&self, term: usize) -> &'a str {
        &self.fields[self.terms[term]].name
    }
}
