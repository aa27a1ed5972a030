//! Reads other programs' files as the scenes, tables and sets of `separoid-core`.
//!
//! [`read`] opens labelled points, maps, graphs, sets, typed relations and JSON. The crate `separoid` re-exports this
//! one as `separoid::formats`.

#![warn(missing_docs)]

#[doc(hidden)]
pub mod batch;
#[doc(hidden)]
pub mod bytes;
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

use detect::foreign;
pub use options::{Decimal, Format, Options, Sizes};
pub use points::labels::Labels;
pub use read::{Reading, read, read_bytes};
#[doc(hidden)]
pub use read::{own_record, parse, parse_workbook};
pub use separoid_core::Record;
#[doc(hidden)]
pub use separoid_core::files::atomic::write;
use separoid_core::files::{extension, json, sep};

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
