//! Rows of cells, held compactly: all their text is one string, and a row is a view of it that is cheap to copy.

use std::collections::BTreeMap;

use separoid_core::files::composed;

use super::cell::number;
use crate::{Result, require};

/// The number of rows at the top of a sheet from which its layout is judged.
pub const SAMPLE_ROWS: usize = 200;
/// This is enough for a million members that are each in several sets, at a row for each set.
const MAX_ROWS: usize = 10_000_000;
/// This is as many cells as 2 GiB of text can hold.
const MAX_CELLS: usize = 1 << 30;
const MAX_TEXT_BYTES: usize = i32::MAX as usize;

/// Where a row lies among the cells of its sheet.
#[derive(Clone, Copy, Debug)]
struct Span {
    line: u32,
    first_cell: u32,
    length: u32,
}

/// Rows of cells. No row is wholly empty, and all text is in Unicode's composed form (NFC).
#[derive(Clone, Debug, Default)]
pub struct Sheet {
    text: String,
    /// Cell `k` is `text[bounds[k]..bounds[k + 1]]`.
    bounds: Vec<u32>,
    spans: Vec<Span>,
    /// The byte between cells. A space stands for any run of spaces and tabs, and zero for a source such as a
    /// workbook, which has cells of its own.
    pub separator: u8,
    /// The cells of the last comment above the first row, which is where NumPy writes a header.
    pub comment: Vec<String>,
    /// Whether the first row is a header, if the format says so.
    pub header: Option<bool>,
    /// Whether each row's first cell is known to name the others, as in `name: a, b`.
    pub is_keyed: bool,
    /// Whether each row was a JSON array, which may as well be a list as a row of a table.
    pub is_from_arrays: bool,
}

impl Sheet {
    /// Adds a row with its cells trimmed of spaces and single quotes, unless all of them are empty.
    pub fn push<'a>(&mut self, line: usize, cells: impl Iterator<Item = &'a str>) -> Result<()> {
        let trimmed = cells.map(|cell| {
            let cell = cell.trim_matches(|c: char| c.is_whitespace() || c == '\0' || c == '\u{200b}');
            cell.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')).unwrap_or(cell)
        });
        self.push_exact(line, trimmed)
    }

    /// Adds a row with its cells as they are, unless all of them are empty.
    pub fn push_exact<'a>(&mut self, line: usize, cells: impl Iterator<Item = &'a str>) -> Result<()> {
        if self.bounds.is_empty() {
            self.bounds.push(0);
        }
        let first_cell = self.bounds.len() - 1;
        let text_before = self.text.len();
        for cell in cells {
            self.text.push_str(&composed(cell));
            require!(
                self.text.len() <= MAX_TEXT_BYTES && self.bounds.len() <= MAX_CELLS,
                "line {line}: the cells are past the limit of 2 GiB; use a sample"
            );
            self.bounds.push(self.text.len() as u32);
        }
        if self.text.len() == text_before {
            self.bounds.truncate(first_cell + 1);
        } else {
            let length = self.bounds.len() - 1 - first_cell;
            self.spans.push(Span { line: line as u32, first_cell: first_cell as u32, length: length as u32 });
        }
        require!(self.len() <= MAX_ROWS, "line {line}: past the limit of {MAX_ROWS} rows; use a sample");
        Ok(())
    }

    /// Returns the number of rows.
    pub fn len(&self) -> usize {
        self.spans.len()
    }

    pub fn rows(&self) -> impl DoubleEndedIterator<Item = Row<'_>> + Clone {
        self.spans.iter().map(|span| Row {
            line: span.line as usize,
            sheet: self,
            indent: 0,
            first_cell: span.first_cell,
            length: span.length,
        })
    }

    /// Removes the row that starts on `line`.
    pub fn remove_row(&mut self, line: usize) {
        self.spans.retain(|span| span.line as usize != line);
    }

    /// Whether the cells were separated by runs of spaces, where an empty cell leaves no trace.
    pub fn is_space_separated(&self) -> bool {
        self.separator == b' '
    }
}

/// One row of a [`Sheet`].
#[derive(Clone, Copy)]
pub struct Row<'a> {
    /// The line of the file that the row starts on.
    pub line: usize,
    sheet: &'a Sheet,
    /// The number of empty cells that are put before those of the sheet.
    indent: u32,
    first_cell: u32,
    length: u32,
}

impl<'a> Row<'a> {
    /// Returns the number of cells, empty ones included.
    pub fn len(self) -> usize {
        (self.indent + self.length) as usize
    }

    /// Returns the number of cells without the empty ones at the end.
    pub fn trimmed_len(self) -> usize {
        self.len() - self.cells().rev().take_while(|cell| cell.is_empty()).count()
    }

    /// Returns the number of cells that are not empty.
    pub fn filled(self) -> usize {
        self.values().count()
    }

    /// Returns a cell, which is empty past the end of the row.
    pub fn get(self, column: usize) -> &'a str {
        // A column within the indent wraps round, and so is past the end too.
        let column = column.wrapping_sub(self.indent as usize);
        if column >= self.length as usize {
            return "";
        }
        let bounds = &self.sheet.bounds[self.first_cell as usize + column..];
        &self.sheet.text[bounds[0] as usize..bounds[1] as usize]
    }

    pub fn cells(self) -> impl DoubleEndedIterator<Item = &'a str> + Clone {
        (0..self.len()).map(move |column| self.get(column))
    }

    /// Returns the cells that are not empty.
    pub fn values(self) -> impl DoubleEndedIterator<Item = &'a str> + Clone {
        self.cells().filter(|cell| !cell.is_empty())
    }

    /// Returns the row without its first `count` cells.
    pub fn skip(self, count: usize) -> Self {
        let count = count.min(self.len()) as u32;
        let indent = self.indent.saturating_sub(count);
        let count = count.saturating_sub(self.indent);
        Self { indent, first_cell: self.first_cell + count, length: self.length - count, ..self }
    }

    /// Returns the row with an empty cell before its first.
    pub fn indented(self) -> Self {
        Self { indent: self.indent + 1, ..self }
    }

    /// Whether the row is the header again, as in files that were joined end to end. A header of numbers alone, such
    /// as `0,1`, may well come again as data.
    pub fn repeats(self, head: Option<Self>) -> bool {
        head.is_some_and(|head| {
            self.cells().eq(head.cells()) && head.values().any(|cell| number(cell).is_none())
        })
    }
}

/// Returns the commonest of some counts, the greatest if there is a tie, and zero if there are none.
pub fn mode(counts: impl Iterator<Item = usize>) -> usize {
    let mut frequencies = BTreeMap::new();
    for count in counts {
        *frequencies.entry(count).or_insert(0) += 1;
    }
    frequencies.into_iter().max_by_key(|&(_, frequency)| frequency).map_or(0, |(count, _)| count)
}

/// Returns the typical rows, which are the later half of the first [`SAMPLE_ROWS`]. They lie past any title, and are
/// few enough to look at often.
pub fn typical<T>(rows: &[T]) -> &[T] {
    let end = rows.len().min(SAMPLE_ROWS);
    &rows[end / 2..end]
}

/// Refuses to fill in a sparse source, whose few bytes could ask for any amount of memory.
pub fn check_cell_count(rows: usize, width: usize) -> Result<()> {
    const MAX_FILLED_CELLS: usize = 100_000_000;
    require!(
        rows.saturating_mul(width) <= MAX_FILLED_CELLS,
        "{rows} rows of {width} cells are past the limit of {MAX_FILLED_CELLS} cells; use a sample"
    );
    Ok(())
}
