//! Reading and writing files. [`read`] opens labelled points, maps, graphs, sets, typed relations and JSON.

pub(crate) mod atomic;
pub(crate) mod bytes;
pub(crate) mod figure;
pub(crate) mod glb;
mod image;
pub(crate) mod json;
mod model;
mod sep;

mod detect;
mod graphs;
mod maps;
mod options;
mod points;
mod read;
mod sets;
mod sites;
mod tabular;
#[cfg(test)]
mod tests;

// For the Python binding.
#[doc(hidden)]
pub use atomic::write;
use detect::foreign;
pub use json::Record;
pub use options::{Decimal, Format, Options, Sizes};
pub use points::labels::Labels;
pub use read::{Reading, read, read_bytes};
pub(crate) use read::{own_record, parse, parse_workbook};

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
