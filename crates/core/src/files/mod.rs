//! The project's own file formats, and the one way in which files are written.

pub mod atomic;
pub mod json;
mod members;
pub mod points;
pub mod report;
pub mod sep;

use std::borrow::Cow;
use std::path::Path;

use unicode_normalization::UnicodeNormalization;

/// Returns the lower-case extension that says what a file holds. It is `csv` for `a.CSV` and for `a.csv.gz`.
pub fn extension(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    match name.trim_end_matches(".gz").rsplit_once('.') {
        Some((_, extension)) => extension.into(),
        None => String::new(),
    }
}

/// Returns a name in Unicode's composed form (NFC) and with its no-break spaces made plain, so that names that look
/// the same are equal.
pub fn composed(name: &str) -> Cow<'_, str> {
    if name.is_ascii() {
        return Cow::Borrowed(name);
    }
    Cow::Owned(name.replace('\u{a0}', " ").nfc().collect())
}
