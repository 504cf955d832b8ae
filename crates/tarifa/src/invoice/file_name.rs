//! A file name for any account id.

/// The characters of an id that are kept in a name.
const STEM_CHARS_MAX: usize = 64;
const HASH_DIGITS: usize = 16;

/// An id of digits, small letters and hyphens is its own name. Any other is spelt as nearly as is
/// safe and followed by `_` and its hash, so that names differ even where case does not count.
pub fn file_name(account: &str) -> String {
    let is_plain = |c: char| c.is_ascii_digit() || c.is_ascii_lowercase() || c == '-';
    let fits = account.len() <= STEM_CHARS_MAX && !account.starts_with('-');
    if fits && account.chars().all(is_plain) && !is_device(account) {
        return format!("{account}.html");
    }
    let safe = |c: char| if c.is_ascii_alphanumeric() { c } else { '-' };
    let stem: String = account.chars().take(STEM_CHARS_MAX).map(safe).collect();
    let hash = blake3::hash(account.as_bytes()).to_hex();
    format!("{}_{}.html", stem.trim_start_matches('-'), &hash[..HASH_DIGITS])
}

/// Windows keeps these names for devices, whatever their extension.
fn is_device(name: &str) -> bool {
    let port = name.strip_suffix(|c: char| c.is_ascii_digit());
    matches!(name, "con" | "prn" | "aux" | "nul") || matches!(port, Some("com" | "lpt"))
}
