//! Rows of cells, from delimited text, a workbook or JSON records. What the rows mean is for other rooms.

pub mod cell;
mod delimited;
pub mod frame;
mod grid;
pub mod names;
pub mod records;
mod sheet;
pub mod workbook;

pub use grid::{Grid, Holds};
pub use sheet::{Row, Sheet, check_spread, is_total, skipped, typical, usual};

/// How much speaks for one reading of some rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Evidence {
    /// They cannot be read so.
    None,
    /// They could be read so, and nothing says that they should. This is never enough.
    Weak,
    /// They have the shape of this kind, which other kinds may have too.
    Fair,
    /// They have a shape that other kinds hardly ever have.
    Strong,
    /// The header, the syntax or the file's name says so.
    Named,
}

impl Evidence {
    /// `self` if the condition holds, and otherwise no more than [`Evidence::Weak`].
    pub fn given(self, condition: bool) -> Self {
        if condition { self } else { self.min(Self::Weak) }
    }
}
