//! Reading and writing files. [`read`] opens labelled points, maps, graphs, typed relations and JSON.

pub(crate) mod atomic;
pub(crate) mod figure;
pub(crate) mod glb;
mod image;
pub(crate) mod json;
mod members;
mod model;
mod sep;
pub(crate) mod text;

mod arff;
mod cell;
mod columns;
mod dot;
mod edges;
mod frame;
mod geojson;
mod graph;
mod matrix;
mod points;
mod read;
mod sheet;
#[cfg(test)]
mod tests;

pub use json::Record;
pub(crate) use read::parse;
pub use read::{Decimal, Format, Options, Reading, read};

/// `1 row`, `2 rows`.
fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Items between commas, a long list being cut short.
fn listed(items: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    const MOST: usize = 20;
    let mut items = items.into_iter();
    let shown: Vec<String> =
        items.by_ref().take(MOST).map(|item| item.to_string().replace('\n', "\\n")).collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// The lower-case extension that says what a file holds: `csv` for `a.CSV` and for `a.csv.gz`.
pub(crate) fn extension(path: &std::path::Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.trim_end_matches(".gz").rsplit_once('.').map_or("", |(_, extension)| extension).into()
}
