//! Finds the header of a table of flags.
//!
//! The typical rows show which columns hold flags, and in which style. Above the data, a cell of such a column is a
//! name unless it is a flag in that same style. So sets may be called `X` and `Y`, above 0 and 1.

use std::collections::HashSet;

use crate::tabular::cell::{FlagStyle, flag, is_absent, number};
use crate::tabular::{Grid, MAX_TITLE_ROWS, Row, typical};

/// Where the header and the data stand among the rows of a grid.
pub struct Layout {
    pub header_row: Option<usize>,
    pub first_data_row: usize,
}

impl Layout {
    const NO_HEADER: Self = Self { header_row: None, first_data_row: 0 };

    pub fn find(grid: &Grid) -> Self {
        if grid.header == Some(false) {
            return Self::NO_HEADER;
        }
        let rows = &grid.rows;
        let columns = FlagColumns::find(grid);
        // The first row may have numbers for names, such as years.
        let is_data = |index: usize| {
            columns.is_mostly_flags(rows[index]) || (index > 0 && columns.has_number(rows[index]))
        };
        let above_data = (0..rows.len().min(MAX_TITLE_ROWS)).take_while(|&index| !is_data(index)).count();
        let with_names: Vec<usize> =
            (0..above_data).filter(|&index| columns.count_names(rows[index]) > 0).collect();

        // The header has the most names. Of equals it is the first, since units or remarks may follow it.
        let merit = |&index: &usize| (columns.count_names(rows[index]), rows[index].filled());
        let header_row = with_names.iter().copied().rev().max_by_key(merit);
        match with_names.last() {
            Some(last) => Self { header_row, first_data_row: last + 1 },
            None if grid.header == Some(true) => Self { header_row: Some(0), first_data_row: 1 },
            None => Self::NO_HEADER,
        }
    }
}

/// The columns in which most typical values are flags, each with the style of its first.
struct FlagColumns(Vec<(usize, FlagStyle)>);

impl FlagColumns {
    fn find(grid: &Grid) -> Self {
        let mut columns = Vec::new();
        for column in 0..grid.max_width() {
            let values =
                typical(&grid.rows).iter().map(|row| row.get(column)).filter(|cell| !is_absent(cell));
            let flags: Vec<_> = values.clone().filter_map(flag).collect();
            if 2 * flags.len() > values.count() {
                columns.push((column, flags[0].style));
            }
        }
        Self(columns)
    }

    /// Lists a row's cells in these columns, each with whether it is a flag in its column's style.
    fn cells<'a>(&self, row: Row<'a>) -> impl Iterator<Item = (&'a str, bool)> {
        self.0.iter().map(move |&(column, style)| {
            let cell = row.get(column);
            (cell, flag(cell).is_some_and(|flag| flag.style == style))
        })
    }

    /// Counts the different names that a row has in these columns.
    fn count_names(&self, row: Row) -> usize {
        let names = self.cells(row).filter(|&(cell, is_flag)| !is_flag && !cell.is_empty());
        names.map(|(name, _)| name).collect::<HashSet<_>>().len()
    }

    fn is_mostly_flags(&self, row: Row) -> bool {
        self.cells(row).filter(|&(_, is_flag)| is_flag).count() > self.count_names(row)
    }

    fn has_number(&self, row: Row) -> bool {
        self.cells(row).any(|(cell, _)| number(cell).is_some())
    }
}
