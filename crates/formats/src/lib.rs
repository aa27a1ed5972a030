//! Reads other programs' files as the scenes, tables and sets of `separoid-core`.
//!
//! [`read`] opens labelled points, maps, graphs, sets, typed relations and JSON. [`Records`] does the same, and also
//! streams a batch one record at a time. The crate `separoid` re-exports this one as `separoid::formats`.
//!
//! A file passes through three stages. Its bytes are unpacked and decoded, its format is detected, and the reader of
//! that format builds a [`Record`]. Whatever a reader chooses or leaves out is reported in a note, and a file that
//! fits several readings equally well is refused.

#![warn(missing_docs)]

mod batch;
mod bytes;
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
mod wording;

pub use batch::{Entry, Records};
#[doc(hidden)]
pub use bytes::packed::gunzip_if_needed;
pub use options::{Decimal, Format, Options, Sizes};
pub use points::labels::Labels;
pub use read::{Reading, read, read_bytes};
#[doc(hidden)]
pub use read::{read_bytes_typed, read_typed};
pub use separoid_core::Record;
#[doc(hidden)]
pub use separoid_core::files::atomic::write;
// Nearly every module reports errors and notes, and takes these from here.
use separoid_core::message::{Message, Note, OptionName};
use separoid_core::{Failure, message, require};
use wording::failure;

/// Readers fail with a [`Failure`], which keeps the options that it names as data.
type Result<T, E = Failure> = std::result::Result<T, E>;
