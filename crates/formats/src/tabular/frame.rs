//! The numbers within a sheet: tells the header and the rows from titles, units, totals and footnotes.

use std::collections::HashSet;

use separoid_core::{Error, Result, require};

use super::cell::{Cell, integer, is_absent, is_measure};
use super::names::is_label_name;
use super::{Row, Sheet, is_total, skipped, typical, usual};
use crate::{Options, counted};

/// Rows of equal width, under names if the file gives any.
#[derive(Clone)]
pub struct Frame<'a> {
    pub names: Option<Vec<String>>,
    pub rows: Vec<Row<'a>>,
    pub width: usize,
    /// The columns that the file declares to hold classes, whatever they look like.
    pub nominal: Vec<usize>,
    /// Those that it declares to hold other text, or dates.
    pub text: Vec<usize>,
    pub separator: u8,
}

/// What the typical rows look like.
struct Shape {
    width: usize,
    numeric: Vec<usize>,
}

fn tally<'a>(cells: impl Iterator<Item = &'a str>) -> (usize, usize) {
    cells.fold((0, 0), |(numbers, words), cell| match Cell::new(cell) {
        Cell::Missing => (numbers, words),
        Cell::Word if !is_measure(cell) => (numbers, words + 1),
        _ => (numbers + 1, words),
    })
}

impl Shape {
    fn new(rows: &[Row]) -> Self {
        let width = usual(typical(rows).iter().map(|row| row.len()));
        let is_numeric = |&column: &usize| {
            let (numbers, words) = tally(typical(rows).iter().map(|row| row.get(column)));
            numbers > 0 && numbers >= words
        };
        Self { width, numeric: (0..width).filter(is_numeric).collect() }
    }

    /// The numbers and the words that a row has where others have numbers.
    fn tally(&self, row: Row) -> (usize, usize) {
        tally(self.numeric.iter().map(|&column| row.get(column)))
    }

    fn is_heading(&self, row: Row) -> bool {
        let (numbers, words) = self.tally(row);
        words > numbers
    }

    /// Whether the row is a remark: no number where numbers go, and too few cells.
    fn is_remark(&self, row: Row) -> bool {
        self.tally(row).0 == 0 && (row.len() != self.width || self.is_heading(row))
    }

    /// Where the data starts: after the last heading before a full row of data, or three with gaps.
    fn start(&self, rows: &[Row]) -> usize {
        let (mut start, mut run) = (0, 0);
        let enough = if self.numeric.len() > 1 { 3 } else { 1 };
        for (k, &row) in rows.iter().enumerate() {
            if self.is_heading(row) || (self.is_remark(row) && run == 0) {
                (start, run) = (k + 1, 0);
            } else if row.len() == self.width {
                run += if row.filled() == self.width { enough } else { 1 };
            }
            if run >= enough {
                break;
            }
        }
        start
    }

    /// Whether the first row is a header with numbers for names, such as `0,1,2` or `species,2019,2020`.
    fn has_numbers_for_names(&self, rows: &[Row]) -> bool {
        let [first, rest @ ..] = rows else { return false };
        let is_new = |column: usize| rest.iter().all(|row| row.get(column) != first.get(column));
        let words: Vec<usize> = (0..first.len()).filter(|&k| Cell::new(first.get(k)) == Cell::Word).collect();
        let numbers: Vec<f64> = first.cells().filter_map(integer).collect();
        let counts = numbers.len() >= 3.min(first.len() - words.len()).max(2)
            && numbers.iter().zip(0..).all(|(&number, k)| number == f64::from(k));
        let has_fractions =
            || typical(rows).iter().flat_map(|row| row.cells()).any(|cell| cell.contains(['.', ',']));
        let counts =
            counts && numbers.len() + words.len() == first.filled() && (numbers.len() > 3 || has_fractions());
        words.iter().all(|&k| is_new(k)) && (counts || words.iter().any(|&k| is_label_name(first.get(k))))
    }
}

/// Of the rows above the data, the one with the most different names.
fn header<'a>(above: &[Row<'a>], data: &[Row], width: usize) -> Option<Row<'a>> {
    let names = |row: &Row| row.cells().filter(|cell| !cell.is_empty()).collect::<HashSet<_>>().len();
    // A header may be one short, where the first column has row names or the last is empty.
    let may_be_short = typical(data).iter().all(|row| {
        row.reach() < width || integer(row.get(0)).is_some() || Cell::new(row.get(0)) == Cell::Word
    });
    let lengths = width - usize::from(may_be_short)..=width + 1;
    let fitting = above.iter().filter(|row| lengths.contains(&row.len()) && names(row) >= 2.min(width));
    // A title comes above the header and units below it. Units are the shorter.
    let is_worded = |row: &Row| row.cells().filter(|cell| !cell.starts_with(['(', '['])).count();
    fitting.max_by_key(|row| (row.len() == width, names(row), is_worded(row))).copied()
}

impl<'a> Frame<'a> {
    /// A frame whose source says what its columns are.
    pub fn of(names: Option<Vec<String>>, rows: Vec<Row<'a>>, width: usize) -> Self {
        Self { names, rows, width, nominal: Vec::new(), text: Vec::new(), separator: 0 }
    }

    /// Finds the data. Whether all of its rows are whole is for [`Frame::check_rows`] to say.
    pub fn find(sheet: &'a Sheet, options: &Options, notes: &mut Vec<String>) -> Result<Self> {
        let mut rows = sheet.rows();
        let shape = Shape::new(&rows);
        require!(rows.len() > 1 || !shape.numeric.is_empty(), "there is no row of data");
        require!(!shape.numeric.is_empty(), "no column holds numbers, so there are no points");
        let given = options.header.or(sheet.headed.then_some(true));
        let mut start = shape.start(&rows).min(rows.len() - 1);
        let mut head = header(&rows[..start], &rows[start..], shape.width).filter(|_| given != Some(false));
        if head.is_none() && given.unwrap_or_else(|| shape.has_numbers_for_names(&rows[start..])) {
            (head, start) = (Some(rows[start]), start + 1);
        }
        let above: Vec<Row> =
            rows.drain(..start).filter(|row| head.is_none_or(|head| head.line != row.line)).collect();
        notes.extend(skipped(&above, "above"));

        rows.retain(|row| head.is_none_or(|head| !row.repeats(head)));
        let is_data = |&k: &usize| {
            !(is_total(rows[k], &rows[..k]) || shape.is_remark(rows[k]) && rows[k].filled() != shape.width)
        };
        let end = (0..rows.len()).rev().find(is_data).map_or(0, |last| last + 1);
        notes.extend(skipped(&rows.split_off(end), "below"));
        require!(!rows.is_empty(), "there is a header, and no row of data");
        let mut frame = Self { separator: sheet.separator, ..Self::of(None, rows, shape.width) };
        let commented =
            (sheet.comment.len() == shape.width && options.header.is_none()).then(|| sheet.comment.clone());
        frame.names = head.map(|head| frame.names_in(head)).or(commented);
        Ok(frame)
    }

    fn names_in(&mut self, head: Row) -> Vec<String> {
        let mut names: Vec<String> = head.cells().map(Into::into).collect();
        // R writes no name above its row names.
        if names.len() < self.width && self.rows.iter().any(|row| row.reach() == self.width) {
            names.insert(0, String::new());
        }
        self.width = self.width.max(head.reach());
        names.resize(self.width, String::new());
        names
    }

    pub fn check_rows(&self) -> Result<()> {
        let least = usual(self.rows.iter().map(|row| row.reach()));
        let Some(row) = self.rows.iter().find(|row| row.reach() > self.width || row.len() < least) else {
            return Ok(());
        };
        let hint = match self.separator {
            _ if row.len() < least => "write NA for a missing value",
            b',' => "put quotes round a cell that holds a comma",
            _ => "put quotes round a cell that holds the separator",
        };
        let (cells, width) = (counted(row.len(), "cell"), self.width);
        Err(Error::input(format!("line {}: {cells} where other rows have {width}; {hint}", row.line)))
    }

    /// Whether the file declares the column to hold no measurements.
    pub fn is_declared(&self, column: usize) -> bool {
        self.nominal.contains(&column) || self.text.contains(&column)
    }

    /// Whether a cell holds no value. A declared class may well be called `NA`.
    pub fn is_absent(&self, column: usize, text: &str) -> bool {
        text.is_empty() || (is_absent(text) && !self.is_declared(column))
    }

    pub fn name(&self, column: usize) -> &str {
        self.names.as_ref().map_or("", |names| &names[column])
    }

    /// The column as messages call it: by its name, or else its position.
    pub fn title(&self, column: usize) -> String {
        match self.name(column) {
            "" => format!("column {}", column + 1),
            name => format!("{name:?}"),
        }
    }
}
