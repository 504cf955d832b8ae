//! What a table must hold, whatever file it comes in.

/// The columns wanted from a table.
#[derive(Clone, Debug)]
pub struct Schema {
    /// The table's name in messages and in layouts: `readings`, `accounts`, `events`.
    pub name: &'static str,
    /// Whether rows belong to accounts, which makes `account_id` a required column.
    pub by_account: bool,
    /// The other columns. A field's position here is its position in [`crate::Rows`].
    pub fields: Vec<Field>,
    /// Groups of fields of which a file must have at least one: any kind of energy, say.
    pub one_of: Vec<Vec<usize>>,
    /// The book's time zone, in which an instant given for a date falls on its day.
    pub zone: Option<jiff::tz::TimeZone>,
}

/// One column of a [`Schema`].
#[derive(Clone, Debug)]
pub struct Field {
    /// The column's documented name.
    pub name: String,
    /// How its cells are read.
    pub kind: FieldKind,
    /// Whether a file without the column is refused and a row without a value is a fault.
    pub required: bool,
}

/// How the cells of a column become values.
#[derive(Clone, Debug)]
pub enum FieldKind {
    /// A civil date, as days from 1970-01-01, within `Day::FIRST..=Day::END`.
    Date,
    /// A number, as an integer of `scale` decimals, rounded half away from zero.
    Number {
        /// Decimals kept.
        scale: u32,
        /// The greatest believable magnitude, scaled.
        max: i64,
        /// Whether it may be negative.
        signed: bool,
    },
    /// Yes or no, as 1 or 0.
    Flag,
    /// One of a list, as its position in the list.
    Code {
        /// The values as the book spells them.
        values: Vec<String>,
        /// The fault's reason for any other value.
        unknown: &'static str,
    },
    /// Text, trimmed.
    Text,
    /// A column that serves another purpose: it is not read, warned of or taken for another field.
    Unread,
}

impl Field {
    /// A column that a file may leave out.
    pub fn optional(name: impl Into<String>, kind: FieldKind) -> Field {
        Field { name: name.into(), kind, required: false }
    }

    /// A column that every row must fill.
    pub fn required(name: impl Into<String>, kind: FieldKind) -> Field {
        Field { name: name.into(), kind, required: true }
    }
}

impl Schema {
    /// Where the field of that name stands.
    pub fn position(&self, name: &str) -> Option<usize> {
        self.fields.iter().position(|field| field.name == name)
    }
}
