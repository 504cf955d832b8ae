//! Which of a book's figures take each category's share of energy in each band.

use std::path::Path;

use anyhow::{Result, bail};
use meter_data::{Field, FieldKind};

use super::{Reader, Row};
use crate::study::bands::Band;

/// The figures of one or more categories.
pub struct Symbols {
    /// The file and row of the first category.
    pub place: String,
    pub categories: Vec<String>,
    /// One for each [`Band`].
    pub names: [String; 3],
}

/// Rows that name the same figures are joined.
pub fn read(path: &Path, reader: &Reader) -> Result<Vec<Symbols>> {
    let columns = ["tariff"].into_iter().chain(Band::EACH.map(Band::book_name));
    let fields = columns.map(|name| Field::required(name, FieldKind::Text)).collect();
    let symbols = |row: &Row| {
        let names = [1, 2, 3].map(|field| row.text(field).to_owned());
        Ok(Symbols { place: row.place(), categories: vec![row.text(0).to_owned()], names })
    };
    let mut joined: Vec<Symbols> = Vec::new();
    for row in reader.whole(path, &reader.schema("factors", fields), symbols)? {
        let shares_a_name =
            |known: &&mut Symbols| row.names.iter().any(|it| known.names.contains(it));
        match joined.iter_mut().find(shares_a_name) {
            None => joined.push(row),
            Some(known) if known.names == row.names => known.categories.extend(row.categories),
            Some(known) => bail!(
                "{}: it names only some of the figures of {}; name the same three, or three others",
                row.place,
                known.place
            ),
        }
    }
    Ok(joined)
}
