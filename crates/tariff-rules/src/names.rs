//! Matching names the way people type them.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// A name without its case, accents, spaces and punctuation: `Período Fin` and `periodo_fin` fold
/// to the same text.
pub fn fold(name: &str) -> String {
    name.nfkd()
        .filter(|c| c.is_alphanumeric() && !is_combining_mark(*c))
        .flat_map(char::to_lowercase)
        .collect()
}

/// The known name that `typed` most likely stands for, if any is close.
pub fn closest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const SIMILARITY_MIN: f64 = 0.65;
    let typed = fold(typed);
    let similarity = |name| strsim::normalized_damerau_levenshtein(&typed, &fold(name));
    known
        .into_iter()
        .map(|name| (similarity(name), name))
        .filter(|(score, _)| *score >= SIMILARITY_MIN)
        .reduce(|best, next| if next.0 > best.0 { next } else { best })
        .map(|(_, name)| name)
}

/// `; did you mean "x"?`, or nothing when no known name is close.
pub fn did_you_mean<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    closest(typed, known).map_or_else(String::new, |name| format!("; did you mean \"{name}\"?"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn folding_drops_case_accents_and_punctuation() {
        assert_eq!(fold(" Período_Fin "), "periodofin");
        assert_eq!(fold("t1 r"), fold("T1-R"));
    }

    #[test]
    fn only_a_close_name_is_suggested() {
        assert_eq!(closest("kvar", ["kw", "kvarh"]), Some("kvarh"));
        assert_eq!(closest("address", ["kw", "kvarh"]), None);
    }
}
