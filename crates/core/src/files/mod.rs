//! The project's own file formats, and the one way in which files are written.

pub mod atomic;
pub mod json;
mod members;
pub mod report;
pub mod sep;

use std::borrow::Cow;
use std::path::Path;

use unicode_normalization::UnicodeNormalization;

/// The lower-case extension that says what a file holds: `csv` for `a.CSV` and for `a.csv.gz`.
pub fn extension(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.trim_end_matches(".gz").rsplit_once('.').map_or("", |(_, extension)| extension).into()
}

/// A name with its accents composed and its no-break spaces plain, so that names that look the same are equal.
pub fn composed(name: &str) -> Cow<'_, str> {
    if name.is_ascii() { name.into() } else { name.replace('\u{a0}', " ").nfc().collect::<String>().into() }
}
