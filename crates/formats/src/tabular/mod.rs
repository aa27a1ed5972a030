//! Rows of cells, from delimited text, a workbook or JSON records. What the rows mean is for the readers to say.
//!
//! A [`Sheet`] holds the cells as the file has them. Two views of it leave out titles, totals and footnotes: a
//! [`Grid`] is for rows of names (graphs, sets and maps), and a [`frame::Frame`] is for rows of numbers (points).

pub mod cell;
mod comments;
mod delimited;
pub mod frame;
mod grid;
mod keyed;
mod margins;
pub mod names;
pub mod records;
mod separator;
mod sheet;
pub mod workbook;

pub use comments::{data_lines, doubtful_comments};
pub use grid::{ColumnType, Grid, WeightColumn};
pub use keyed::{check_partly_keyed, strip_brackets, without_remark};
pub use margins::{MAX_TITLE_ROWS, check_skipped, is_total, note_skipped, says_total};
pub use separator::check_edge_separator;
pub use sheet::{Row, Sheet, check_cell_count, mode, typical};

/// How much speaks for one reading of some rows, from the least to the most.
///
/// The readers' rules for this are heuristics. What makes them safe is that a tie, or weak evidence alone, leads to a
/// question and never to a guess.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Evidence {
    /// The rows cannot be read in this way.
    None,
    /// The rows could be read in this way, and nothing says that they should. This is never enough.
    Weak,
    /// The rows have the shape of this format, which other formats may have too.
    Fair,
    /// The rows have a shape that other formats hardly ever have.
    Strong,
    /// The header or the syntax says that the rows have this format.
    Declared,
}

impl Evidence {
    /// Keeps the evidence if `condition` holds, and otherwise lowers it to at most [`Evidence::Weak`].
    pub fn weak_unless(self, condition: bool) -> Self {
        if condition { self } else { self.min(Self::Weak) }
    }
}
