//! Rows of cells, held compactly.

use std::collections::BTreeMap;

use separoid_core::files::composed;
use separoid_core::{Error, Result, require};

use super::cell::number;
use crate::counted;

/// The rows at the top of a sheet from which its layout is judged.
pub const SAMPLE_ROWS: usize = 200;
/// Enough for a million members that are each in several sets, at a row for each set.
const MOST_ROWS: usize = 10_000_000;
/// As many as 2 GiB of text can hold.
const MOST_CELLS: usize = 1 << 30;

/// Rows of cells, all in one string.
#[derive(Clone, Debug, Default)]
pub struct Sheet {
    text: String,
    /// Where each cell starts, and the last one ends.
    bounds: Vec<u32>,
    /// Each row's line, its first cell and its length.
    rows: Vec<[u32; 3]>,
    /// A space stands for any run of spaces and tabs, and zero for a source that has cells of its own.
    pub separator: u8,
    /// The cells of the last comment above the first row, which is where NumPy writes a header.
    pub comment: Vec<String>,
    /// Whether the first row is known to be a header.
    pub headed: bool,
    /// Whether each row's first cell is known to name the others, as in `name: a, b`.
    pub keyed: bool,
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    /// The line of the file that the row starts on.
    pub line: usize,
    sheet: &'a Sheet,
    first: u32,
    length: u32,
}

impl<'a> Row<'a> {
    pub fn len(self) -> usize {
        self.length as usize
    }

    /// Empty past the end of the row.
    pub fn get(self, column: usize) -> &'a str {
        if column >= self.len() {
            return "";
        }
        let bounds = &self.sheet.bounds[self.first as usize + column..];
        &self.sheet.text[bounds[0] as usize..bounds[1] as usize]
    }

    pub fn cells(self) -> impl DoubleEndedIterator<Item = &'a str> + Clone {
        (0..self.len()).map(move |column| self.get(column))
    }

    /// The cells that are not empty.
    pub fn values(self) -> impl DoubleEndedIterator<Item = &'a str> + Clone {
        self.cells().filter(|cell| !cell.is_empty())
    }

    /// The number of cells that are not empty.
    pub fn filled(self) -> usize {
        self.values().count()
    }

    /// The length without the empty cells at the end.
    pub fn reach(self) -> usize {
        self.len() - self.cells().rev().take_while(|cell| cell.is_empty()).count()
    }

    /// The row without its first cells.
    pub fn skip(self, count: usize) -> Self {
        let count = count.min(self.len()) as u32;
        Self { first: self.first + count, length: self.length - count, ..self }
    }

    /// Whether the row is the header again, as in files that were joined end to end. `0,1` may well be data.
    pub fn repeats(self, head: Self) -> bool {
        self.cells().eq(head.cells()) && head.values().any(|cell| number(cell).is_none())
    }

    /// Puts the row's line in front of an error.
    pub fn place(self) -> impl Fn(Error) -> Error {
        let line = self.line;
        move |error| error.at(format_args!("line {line}"))
    }
}

/// The commonest of some counts; the greatest among equals.
pub fn usual(counts: impl Iterator<Item = usize>) -> usize {
    let mut times = BTreeMap::new();
    counts.for_each(|count| *times.entry(count).or_insert(0) += 1);
    times.into_iter().max_by_key(|&(_, times)| times).map_or(0, |(count, _)| count)
}

/// The later half of the first rows: past any title, and cheap to look at.
pub fn typical<T>(rows: &[T]) -> &[T] {
    let end = rows.len().min(SAMPLE_ROWS);
    &rows[end / 2..end]
}

/// Whether a row sums up the `others`.
pub fn is_total(row: Row, others: &[Row]) -> bool {
    const WORDS: [&str; 8] = ["total", "totals", "grand total", "sum", "summe", "gesamt", "mean", "average"];
    (0..row.len()).any(|column| {
        let cell = row.get(column);
        WORDS.iter().any(|word| cell.trim_end_matches(':').eq_ignore_ascii_case(word))
            && others.iter().all(|other| other.get(column) != cell)
    })
}

/// A note on rows that are not data.
pub fn skipped(rows: &[Row], place: &str) -> Option<String> {
    let (first, count) = (rows.first()?, counted(rows.len(), "row"));
    let text: String = first.values().take(40).collect::<Vec<_>>().join(" ").chars().take(40).collect();
    Some(format!("skipped {count} {place} the data (line {}: {text:?})", first.line))
}

impl Sheet {
    /// Adds a row with its cells trimmed, unless all of them are empty.
    pub fn push<'a>(&mut self, line: usize, cells: impl Iterator<Item = &'a str>) -> Result<()> {
        let trimmed = cells.map(|cell| {
            let cell = cell.trim_matches(|c: char| c.is_whitespace() || c == '\0' || c == '\u{200b}');
            cell.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')).unwrap_or(cell)
        });
        self.push_exact(line, trimmed)
    }

    /// Adds a row, unless all its cells are empty.
    pub fn push_exact<'a>(&mut self, line: usize, cells: impl Iterator<Item = &'a str>) -> Result<()> {
        if self.bounds.is_empty() {
            self.bounds.push(0);
        }
        let (first, length) = (self.bounds.len() - 1, self.text.len());
        for cell in cells {
            self.text.push_str(&composed(cell));
            require!(
                self.text.len() <= i32::MAX as usize && self.bounds.len() <= MOST_CELLS,
                "line {line}: the cells are past the limit of 2 GiB; use a sample"
            );
            self.bounds.push(self.text.len() as u32);
        }
        match self.text.len() == length {
            true => self.bounds.truncate(first + 1),
            false => self.rows.push([line, first, self.bounds.len() - 1 - first].map(|number| number as u32)),
        }
        require!(
            self.rows.len() <= MOST_ROWS,
            "line {line}: past the limit of {MOST_ROWS} rows; use a sample"
        );
        Ok(())
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn rows(&self) -> Vec<Row<'_>> {
        let row = |&[line, first, length]: &[u32; 3]| Row { line: line as usize, sheet: self, first, length };
        self.rows.iter().map(row).collect()
    }
}

/// Refuses to fill in a sparse source, whose few bytes could ask for any amount of memory.
pub fn check_spread(rows: usize, width: usize) -> Result<()> {
    const MOST: usize = 100_000_000;
    require!(
        rows.saturating_mul(width) <= MOST,
        "{rows} rows of {width} cells are past the limit of {MOST} cells; use a sample"
    );
    Ok(())
}
