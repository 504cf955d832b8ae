//! Turning a decoder's panic on a damaged file into an error.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::Once;

use crate::Error;

thread_local!(static IS_DECODING: Cell<bool> = const { Cell::new(false) });

/// Runs another library's decoder over a file of the named format.
pub fn decoding<T>(
    path: &Path,
    format: &str,
    decode: impl FnOnce() -> Result<T, Error>,
) -> Result<T, Error> {
    static QUIET_HOOK: Once = Once::new();
    QUIET_HOOK.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_DECODING.get() {
                report(panic);
            }
        }));
    });
    let was_decoding = IS_DECODING.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(decode));
    IS_DECODING.set(was_decoding);
    outcome.unwrap_or_else(|_| Err(damaged(path, format, "it cannot be decoded")))
}

/// The error for a file that is cut short or corrupt.
pub fn damaged(path: &Path, format: &str, cause: impl std::fmt::Display) -> Error {
    let message =
        format!("is a truncated or damaged {format} file ({cause}); copy or export it again");
    Error::input(path, message)
}

/// Runs a Parquet decoder so that its error, or its panic, says that the file is damaged.
pub fn decode_parquet<T, E: std::fmt::Display>(
    path: &Path,
    decode: impl FnOnce() -> Result<T, E>,
) -> Result<T, Error> {
    decoding(path, "Parquet", || decode().map_err(|cause| damaged(path, "Parquet", cause)))
}
