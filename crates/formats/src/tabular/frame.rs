//! The view of a sheet that the readers of points use: rows of equal width, under names if the file gives any.
//!
//! The typical rows show which columns hold numbers. A row that has words there is a title, a header, a line of units
//! or a footnote. Every row that is skipped, other than the header, is reported.

use std::collections::HashSet;

use super::cell::{Cell, integer, is_absent, is_number_with_unit, is_word};
use super::names::is_label_name;
use super::{Row, Sheet, check_skipped, is_total, mode, note_skipped, typical};
use crate::wording::counted;
use crate::{Note, Options, Result, failure, require};

#[derive(Clone)]
pub struct Frame<'a> {
    /// The name of each column, if there is a header.
    pub names: Option<Vec<String>>,
    pub rows: Vec<Row<'a>>,
    pub width: usize,
    /// The columns that the file declares to hold classes, whatever they look like.
    pub nominal_columns: Vec<usize>,
    /// The columns that the file declares to hold other text, or dates.
    pub text_columns: Vec<usize>,
    /// The [`Sheet::separator`] of the source.
    pub separator: u8,
}

/// How many of some cells are numbers, with or without a unit, and how many are words.
struct CellCounts {
    numbers: usize,
    words: usize,
}

impl CellCounts {
    fn new<'a>(cells: impl Iterator<Item = &'a str>) -> Self {
        let mut counts = Self { numbers: 0, words: 0 };
        for cell in cells {
            match Cell::new(cell) {
                Cell::Missing => {}
                Cell::Word if !is_number_with_unit(cell) => counts.words += 1,
                _ => counts.numbers += 1,
            }
        }
        counts
    }
}

/// What the typical rows look like.
struct Shape {
    width: usize,
    numeric_columns: Vec<usize>,
}

impl Shape {
    fn new(rows: &[Row]) -> Self {
        let width = mode(typical(rows).iter().map(|row| row.len()));
        let is_numeric = |&column: &usize| {
            let CellCounts { numbers, words } =
                CellCounts::new(typical(rows).iter().map(|row| row.get(column)));
            numbers > 0 && numbers >= words
        };
        Self { width, numeric_columns: (0..width).filter(is_numeric).collect() }
    }

    /// Counts what a row has where the typical rows have numbers.
    fn count_numeric_cells(&self, row: Row) -> CellCounts {
        CellCounts::new(self.numeric_columns.iter().map(|&column| row.get(column)))
    }

    /// Whether a row has mostly words where numbers go.
    fn is_heading(&self, row: Row) -> bool {
        let counts = self.count_numeric_cells(row);
        counts.words > counts.numbers
    }

    /// Whether a row has no number where numbers go, and has either words there or an unusual length.
    fn is_remark(&self, row: Row) -> bool {
        let counts = self.count_numeric_cells(row);
        counts.numbers == 0 && (row.len() != self.width || counts.words > 0)
    }

    /// Finds where the data starts: after the last heading that comes before a full row of data, or before a few rows
    /// with gaps. One row with gaps is not enough, since a title such as `Exported,2024,` looks the same.
    fn data_start(&self, rows: &[Row]) -> usize {
        let enough_rows_with_gaps = if self.numeric_columns.len() > 1 { 3 } else { 1 };
        let mut start = 0;
        let mut rows_with_gaps = 0;
        for (index, &row) in rows.iter().enumerate() {
            if self.is_heading(row) || (self.is_remark(row) && rows_with_gaps == 0) {
                start = index + 1;
                rows_with_gaps = 0;
            } else if row.len() == self.width {
                rows_with_gaps += 1;
                if row.filled() == self.width || rows_with_gaps >= enough_rows_with_gaps {
                    break;
                }
            }
        }
        start
    }

    /// Finds where the data ends: before any totals and footnotes.
    fn data_end(&self, rows: &[Row]) -> usize {
        let is_data = |index: usize| {
            let row = rows[index];
            let is_footnote = self.is_remark(row) && row.filled() != self.width;
            !is_total(row, &rows[..index]) && !is_footnote
        };
        (0..rows.len()).rfind(|&index| is_data(index)).map_or(0, |last| last + 1)
    }
}

/// Whether the first row is a header with numbers for names, such as `0,1,2` or `species,2019,2020`.
fn has_numbers_for_names(rows: &[Row]) -> bool {
    let [first, rest @ ..] = rows else { return false };
    let word_columns: Vec<usize> = (0..first.len()).filter(|&column| is_word(first.get(column))).collect();
    // A word that comes again in its column is a class, and no name.
    let recurs = |&column: &usize| rest.iter().any(|row| row.get(column) == first.get(column));
    if word_columns.iter().any(recurs) {
        return false;
    }
    if word_columns.iter().any(|&column| is_label_name(first.get(column))) {
        return true;
    }

    // pandas numbers the columns that have no names from 0.
    let numbers: Vec<f64> = first.cells().filter_map(integer).collect();
    let min_numbers = (first.len() - word_columns.len()).clamp(2, 3);
    let counts_from_zero = numbers.len() >= min_numbers
        && numbers.len() + word_columns.len() == first.filled()
        && numbers.iter().zip(0..).all(|(&number, position)| number == f64::from(position));
    // Among whole numbers, a short row such as `0,1,2` may well be data.
    let has_fractions =
        || typical(rows).iter().flat_map(|row| row.cells()).any(|cell| cell.contains(['.', ',']));
    counts_from_zero && (numbers.len() > 3 || has_fractions())
}

/// Chooses the header among the rows `above` the data: the one of fitting length with the most different names.
fn choose_header<'a>(above: &[Row<'a>], data: &[Row], width: usize) -> Option<Row<'a>> {
    let distinct_names = |row: &Row| row.values().collect::<HashSet<_>>().len();
    // A header may be one short, where the first column has row names or the last is empty.
    let may_be_short = typical(data)
        .iter()
        .all(|row| row.trimmed_len() < width || integer(row.get(0)).is_some() || is_word(row.get(0)));
    let lengths = width - usize::from(may_be_short)..=width + 1;
    let fitting =
        above.iter().filter(|row| lengths.contains(&row.len()) && distinct_names(row) >= width.min(2));
    // Of equals the last is taken, since a title comes above the header. Units come below it, often in brackets.
    let unbracketed = |row: &Row| row.cells().filter(|cell| !cell.starts_with(['(', '['])).count();
    fitting.max_by_key(|row| (row.len() == width, distinct_names(row), unbracketed(row))).copied()
}

impl<'a> Frame<'a> {
    /// Makes a frame of rows that are known to be data.
    pub fn new(names: Option<Vec<String>>, rows: Vec<Row<'a>>, width: usize) -> Self {
        Self { names, rows, width, nominal_columns: Vec::new(), text_columns: Vec::new(), separator: 0 }
    }

    /// Finds the header and the data in a sheet. Whether all rows are whole is for [`Frame::check_rows`] to say.
    pub fn find(sheet: &'a Sheet, options: &Options, notes: &mut Vec<Note>) -> Result<Self> {
        let mut rows: Vec<Row> = sheet.rows().collect();
        let shape = Shape::new(&rows);
        if shape.numeric_columns.is_empty() {
            require!(rows.len() > 1, "there is no row of data");
            return Err(failure!("no column holds numbers, so there are no points"));
        }

        let has_header = options.header.or(sheet.header);
        let mut start = shape.data_start(&rows).min(rows.len() - 1);
        let mut head = match has_header {
            Some(false) => None,
            _ => choose_header(&rows[..start], &rows[start..], shape.width),
        };
        if head.is_none() && has_header.unwrap_or_else(|| has_numbers_for_names(&rows[start..])) {
            head = Some(rows[start]);
            start += 1;
        }
        let is_head = |row: &Row| head.is_some_and(|head| head.line == row.line);
        let titles: Vec<Row> = rows.drain(..start).filter(|row| !is_head(row)).collect();
        note_skipped(&titles, "above", notes);

        rows.retain(|row| !row.repeats(head));
        let footnotes = rows.split_off(shape.data_end(&rows));
        note_skipped(&footnotes, "below", notes);
        require!(!rows.is_empty(), "there is a header, and no row of data");
        check_skipped(&titles, &rows)?;
        check_skipped(&footnotes, &rows)?;

        let mut frame = Self { separator: sheet.separator, ..Self::new(None, rows, shape.width) };
        if let Some(head) = head {
            frame.set_names(head);
        } else if sheet.comment.len() == shape.width && options.header.is_none() {
            frame.names = Some(sheet.comment.clone());
        }
        Ok(frame)
    }

    fn set_names(&mut self, head: Row) {
        let mut names: Vec<String> = head.cells().map(String::from).collect();
        // R writes no name above its row names.
        if names.len() < self.width && self.rows.iter().any(|row| row.trimmed_len() == self.width) {
            names.insert(0, String::new());
        }
        self.width = self.width.max(head.trimmed_len());
        names.resize(self.width, String::new());
        self.names = Some(names);
    }

    /// Refuses the first row that has too many cells or too few.
    pub fn check_rows(&self) -> Result<()> {
        let width = self.width;
        let min_length = mode(self.rows.iter().map(|row| row.trimmed_len()));
        let Some(row) = self.rows.iter().find(|row| row.trimmed_len() > width || row.len() < min_length)
        else {
            return Ok(());
        };
        let advice = if row.len() < min_length {
            "write NA for a missing value"
        } else if self.separator == b',' {
            "put quotes round a cell that holds a comma"
        } else {
            "put quotes round a cell that holds the separator"
        };
        let line = row.line;
        let cells = counted(row.len(), "cell");
        Err(failure!("line {line}: {cells} where other rows have {width}; {advice}"))
    }

    /// Whether the file declares the column to hold no measurements.
    pub fn is_declared_text(&self, column: usize) -> bool {
        self.nominal_columns.contains(&column) || self.text_columns.contains(&column)
    }

    /// Whether a cell of the column holds no value. A declared class may well be called `NA`.
    pub fn is_absent(&self, column: usize, text: &str) -> bool {
        text.is_empty() || (is_absent(text) && !self.is_declared_text(column))
    }

    /// Returns the column's name, which is empty if there is no header.
    pub fn name(&self, column: usize) -> &str {
        self.names.as_ref().map_or("", |names| &names[column])
    }

    /// Names a column for a message: by its name, or else by its position.
    pub fn title(&self, column: usize) -> String {
        match self.name(column) {
            "" => format!("column {}", column + 1),
            name => format!("{name:?}"),
        }
    }
}
