//! Gathers the typed cells of a workbook's sheet into rows of text, which are read back as the same values.

use std::borrow::Cow;
use std::collections::BTreeSet;

use calamine::{Data, Dimensions, ExcelDateTime, ExcelDateTimeType};

use crate::tabular::{Sheet, check_cell_count};
use crate::wording::{counted, omission};
use crate::{Note, Result, require};

/// This is Excel's own limit.
const MAX_COLUMNS: usize = 16_384;
const SECONDS_PER_DAY: f64 = 86_400.0;
/// The days that are dates end with the year 9999.
const LAST_DAY: f64 = 2_958_466.0;

fn number_text(value: f64) -> String {
    let text = value.to_string();
    // As text, `1.234` could have thousands, and `1.2340` cannot.
    if text.split_once('.').is_some_and(|(_, fraction)| fraction.len() == 3) { text + "0" } else { text }
}

/// Writes a date and a time in ISO 8601 as people do, and without the time if that is midnight.
fn date_text(iso: &str) -> String {
    iso.trim_end_matches("T00:00:00").replace('T', " ")
}

/// Writes a date to the nearest second. A time of day or a duration stays a number of days.
fn serial_date_text(date: &ExcelDateTime) -> String {
    let days = date.as_f64();
    if date.is_duration() || !(1.0..LAST_DAY).contains(&days) {
        return number_text(days);
    }
    let is_from_1904 = *date == ExcelDateTime::new(days, ExcelDateTimeType::DateTime, true);
    let rounded = (days * SECONDS_PER_DAY).round() / SECONDS_PER_DAY;
    let (year, month, day, hour, minute, second, _) =
        ExcelDateTime::new(rounded, ExcelDateTimeType::DateTime, is_from_1904).to_ymd_hms_milli();
    date_text(&format!("{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}"))
}

fn cell_text(value: &Data) -> Cow<'_, str> {
    match value {
        Data::Empty | Data::Error(_) => "".into(),
        Data::String(text) | Data::DurationIso(text) => text.trim().into(),
        Data::Bool(flag) => if *flag { "TRUE" } else { "FALSE" }.into(),
        Data::Int(value) => value.to_string().into(),
        Data::Float(value) => number_text(*value).into(),
        Data::DateTime(date) => serial_date_text(date).into(),
        Data::DateTimeIso(iso) => date_text(iso).into(),
    }
}

/// The cells of a sheet, which arrive row by row.
#[derive(Default)]
pub struct Cells {
    /// The finished rows, each from the first column to its last value.
    rows: Sheet,
    /// The row that is being filled, and its number from 1.
    row: Vec<String>,
    line: usize,
    /// The first column that is used, and the one after the last.
    left: Option<usize>,
    right: usize,
    value_count: usize,
    error_count: usize,
    first_error: Option<(usize, String)>,
    /// The rows with a formula whose result the file does not have.
    pub uncalculated_lines: BTreeSet<usize>,
}

impl Cells {
    pub fn add(&mut self, (row, column): (u32, u32), value: &Data) -> Result<()> {
        let line = row as usize + 1;
        let column = column as usize;
        if let Data::Error(error) = value {
            self.error_count += 1;
            self.first_error.get_or_insert_with(|| (line, error.to_string()));
        }
        let text = cell_text(value);
        if text.is_empty() {
            return Ok(());
        }
        require!(column < MAX_COLUMNS, "row {line} is past the limit of {MAX_COLUMNS} columns");
        if line != self.line {
            self.finish_row()?;
            self.line = line;
        }
        self.left = Some(self.left.map_or(column, |left| left.min(column)));
        self.right = self.right.max(column + 1);
        self.value_count += 1;
        self.row.resize(self.row.len().max(column + 1), String::new());
        self.row[column] = text.into();
        Ok(())
    }

    fn finish_row(&mut self) -> Result<()> {
        check_cell_count(self.rows.len(), self.right)?;
        self.rows.push(self.line, self.row.iter().map(String::as_str))?;
        self.row.clear();
        Ok(())
    }

    /// Returns the number of rows that are finished.
    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    /// Whether any cell is empty within the rows and the columns that are used.
    pub fn has_gaps(&self) -> bool {
        self.value_count < (self.rows.len() + 1) * (self.right - self.left.unwrap_or(0))
    }

    /// Builds the sheet, from the first column that is used to the last.
    ///
    /// A value that is `merged` down one column stands in each of its rows, which is how pandas and people write a
    /// repeated name. A wider range is a title or a heading, and keeps its value at the top left alone.
    pub fn into_sheet(mut self, mut merged: Vec<Dimensions>, notes: &mut Vec<Note>) -> Result<Sheet> {
        self.finish_row()?;
        if let Some((line, error)) = &self.first_error {
            let cells = counted(self.error_count, "cell");
            notes.push(omission(format!(
                "an error is a missing value: {cells}, such as {error} in row {line}"
            )));
        }
        merged.retain(|range| range.start.1 == range.end.1);
        let first_line = |range: &Dimensions| range.start.0 as usize + 1;
        merged.sort_by_key(first_line);
        let mut merged = merged.into_iter().peekable();

        let left = self.left.unwrap_or(0);
        // Each column's latest merged value, and the last line that it covers.
        let mut merged_values = vec![("", 0); self.right];
        let mut sheet = Sheet::default();
        for row in self.rows.rows() {
            while let Some(range) = merged.next_if(|range| first_line(range) <= row.line) {
                let column = range.start.1 as usize;
                // A range that starts on an empty row has no value.
                if first_line(&range) == row.line
                    && let Some(merged_value) = merged_values.get_mut(column)
                {
                    *merged_value = (row.get(column), range.end.0 as usize + 1);
                }
            }
            let cell = |column: usize| match (row.get(column), merged_values[column]) {
                ("", (value, last_line)) if row.line <= last_line => value,
                (own, _) => own,
            };
            sheet.push_exact(row.line, (left..self.right).map(cell))?;
        }
        Ok(sheet)
    }
}
