//! TOML as a tree whose every node knows its file and line.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::problem::{Place, Problem};

#[derive(Clone, Debug)]
pub struct Node {
    pub place: Place,
    pub data: Data,
}

#[derive(Clone, Debug)]
pub enum Data {
    /// Strings, and numbers and dates as they were written: no figure passes through a float.
    Text(String),
    Flag(bool),
    List(Vec<Node>),
    Table(Entries),
}

pub type Entries = Vec<(String, Node)>;

impl Node {
    pub fn with(&self, data: Data) -> Node {
        Node { place: self.place.clone(), data }
    }

    pub fn get(&self, key: &str) -> Option<&Node> {
        let Data::Table(entries) = &self.data else { return None };
        entries.iter().find(|(name, _)| name == key).map(|(_, node)| node)
    }

    pub fn text(&self) -> Result<&str, Problem> {
        match &self.data {
            Data::Text(text) => Ok(text),
            _ => Err(self.place.problem("expected a text or a number here")),
        }
    }

    pub fn flag(&self) -> Result<bool, Problem> {
        match self.data {
            Data::Flag(flag) => Ok(flag),
            _ => Err(self.place.problem("expected true or false here, without quotes")),
        }
    }

    /// An attribute's value: a text, `true` or `false`.
    pub fn word(&self) -> Result<&str, Problem> {
        self.flag().map(|flag| if flag { "true" } else { "false" }).or_else(|_| self.text())
    }

    pub fn entries(&self) -> Result<&[(String, Node)], Problem> {
        match &self.data {
            Data::Table(entries) => Ok(entries),
            _ => Err(self.place.problem("expected a table here, such as { key = value }")),
        }
    }

    /// The items of a list; anything else is a list of one.
    pub fn items(&self) -> &[Node] {
        match &self.data {
            Data::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }
}

/// The top-level entries of one file.
pub fn parse(file: &str, text: &str) -> Result<Entries, Problem> {
    let text = text.trim_start_matches('\u{feff}');
    let line_ends = text.match_indices('\n').map(|(at, _)| at).collect();
    let source = Source { file: file.into(), line_ends };
    match DeTable::parse(text) {
        Ok(table) => Ok(source.entries(table.get_ref())),
        Err(error) => {
            let place = source.place(error.span().map_or(0, |span| span.start));
            Err(place.problem(format!("not valid TOML: {}", error.message())))
        }
    }
}

struct Source {
    file: std::sync::Arc<str>,
    line_ends: Vec<usize>,
}

impl Source {
    fn place(&self, offset: usize) -> Place {
        Place::new(self.file.clone(), self.line_ends.partition_point(|end| *end < offset) + 1)
    }

    fn entries(&self, table: &DeTable<'_>) -> Entries {
        table.iter().map(|(key, value)| (key.get_ref().to_string(), self.node(value))).collect()
    }

    fn node(&self, value: &Spanned<DeValue<'_>>) -> Node {
        let data = match value.get_ref() {
            DeValue::String(text) => Data::Text(text.to_string()),
            DeValue::Integer(number) => Data::Text(number.to_string()),
            DeValue::Float(number) => Data::Text(number.as_str().to_owned()),
            DeValue::Datetime(stamp) => Data::Text(stamp.to_string()),
            DeValue::Boolean(flag) => Data::Flag(*flag),
            DeValue::Array(items) => Data::List(items.iter().map(|item| self.node(item)).collect()),
            DeValue::Table(table) => Data::Table(self.entries(table)),
        };
        Node { place: self.place(value.span().start), data }
    }
}
