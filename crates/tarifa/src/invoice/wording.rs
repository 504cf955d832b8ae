//! What a customer reads, in either language: the book's words first, then our own.

use std::collections::BTreeMap;

use billing::StatedLine;
use serde::Deserialize;
use tariff_rules::Book;
use tariff_rules::model::Locale;

type Texts = BTreeMap<String, String>;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Language {
    Es,
    En,
}

pub struct Wording<'a> {
    book: &'a Book,
    language: Language,
    own: Phrases,
}

/// One of `es.toml` and `en.toml`.
#[derive(Deserialize)]
struct Phrases {
    page: toml::Table,
    terms: Texts,
    kinds: Texts,
    units: Texts,
    notices: Texts,
}

impl Language {
    fn code_and_phrases(self) -> (&'static str, &'static str) {
        match self {
            Language::Es => ("es", include_str!("es.toml")),
            Language::En => ("en", include_str!("en.toml")),
        }
    }
}

impl<'a> Wording<'a> {
    pub fn new(book: &'a Book, language: Language) -> Wording<'a> {
        let own = toml::from_str(language.code_and_phrases().1).expect("the phrases are valid");
        Wording { book, language, own }
    }

    /// The fixed texts of the page.
    pub fn page(&self) -> &toml::Table {
        &self.own.page
    }

    /// English readers do not agree on the order of day and month, so theirs is spelt.
    pub fn locale(&self) -> Locale {
        match self.language {
            Language::Es => self.book.invoicing.locale.clone(),
            Language::En => Locale { date: "%-d %b %Y", ..Locale::default() },
        }
    }

    fn of_book(&self, key: &str) -> Option<&'a String> {
        self.book.invoicing.wording.get(self.language.code_and_phrases().0)?.get(key)
    }

    /// The words for a name: of a group, a column or a figure.
    pub fn term(&self, name: &str) -> String {
        self.of_book(name).or(self.own.terms.get(name)).map_or(name, String::as_str).to_owned()
    }

    /// A text of the book, translated whole or else phrase by phrase, since families compose them.
    pub fn label(&self, text: &str) -> String {
        let phrase = |piece: &str| {
            let words = piece.trim_matches([' ', ',', ':']);
            self.of_book(words).map_or(piece.to_owned(), |other| piece.replacen(words, other, 1))
        };
        let by_phrase = || text.split_inclusive([',', ':']).map(phrase).collect();
        self.of_book(text).cloned().unwrap_or_else(by_phrase)
    }

    /// The engine's own lines, and charges that the book gave no label, are named by their kind.
    pub fn charge(&self, line: &StatedLine) -> String {
        let StatedLine { kind, charge, label, .. } = line;
        let is_own = self.book.headings.iter().all(|heading| heading.name != *charge);
        let general = self.own.kinds.get(kind).unwrap_or(kind);
        match self.label(label) {
            _ if is_own => self.term(charge),
            worded if worded != *charge => worded,
            _ if charge == kind => general.clone(),
            _ => format!("{general} ({})", charge.trim_start_matches(&format!("{kind}_"))),
        }
    }

    pub fn unit(&self, unit: &str) -> String {
        self.own.units.get(unit).map_or(unit, String::as_str).to_owned()
    }

    pub fn notice(&self, code: &str) -> Option<String> {
        self.of_book(code).or(self.own.notices.get(code)).cloned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_languages_have_the_same_phrases() {
        let keys = |language: Language| -> Vec<Vec<String>> {
            let tables: BTreeMap<String, toml::Table> =
                toml::from_str(language.code_and_phrases().1).unwrap();
            tables.values().map(|table| table.keys().cloned().collect()).collect()
        };
        assert_eq!(keys(Language::Es), keys(Language::En));
    }
}
