//! Where the points of a scene stood in the file of labelled points that it was read from.

/// The rows and the columns behind a scene of labelled points. A scene of any other origin has none.
#[derive(Clone, Debug, PartialEq)]
pub struct Source {
    /// For each body, the line of each vertex in the file, counted from 1. A workbook has its row numbers here, and
    /// JSON the numbers of its records.
    pub lines: Vec<Vec<usize>>,
    /// The name of each coordinate's column, or `column 3` if it has none.
    pub columns: Vec<String>,
}
