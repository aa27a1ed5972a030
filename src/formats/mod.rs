//! Reading and writing files, one format a module.

pub(crate) mod atomic;
mod image;
pub(crate) mod json;
mod sep;
pub(crate) mod text;

/// The lower-case extension that says what a file holds: `csv` for `a.CSV` and for `a.csv.gz`.
pub(crate) fn extension(path: &std::path::Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.trim_end_matches(".gz").rsplit_once('.').map_or("", |(_, extension)| extension).into()
}
