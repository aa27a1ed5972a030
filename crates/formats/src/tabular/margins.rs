//! Finds what surrounds the data in rows of names: titles above, totals and footnotes below, row numbers on the left.
//!
//! Names could be anything, so a row is taken for a title only if it differs in shape from the rest and none of its
//! first names comes again below. Every row that is skipped is reported, and [`check_skipped`] refuses a reading that
//! would skip data.

use std::collections::HashSet;

use super::cell::{flag, integer, is_absent, is_geometry, is_word, number};
use super::names::{is_caption_name, is_known_header};
use super::sheet::SAMPLE_ROWS;
use super::{Row, Sheet, mode, typical};
use crate::wording::{counted, excerpt};
use crate::{Note, Result, require};

/// How far down a sheet its data may start.
pub const MAX_TITLE_ROWS: usize = 10;
pub const MAX_FOOTNOTE_ROWS: usize = 10;
/// This many rows may be skipped on one side of any data. More may be skipped only if the data has more still.
const ALWAYS_SKIPPED_ROWS: usize = 4;
/// Row numbers start at 0 or 1, or a little higher if rows were filtered out.
const MAX_FIRST_ROW_NUMBER: u64 = 9;

/// Adds a note on `rows`, if there are any, which were skipped on one `side` of the data: above or below.
pub fn note_skipped(rows: &[Row], side: &str, notes: &mut Vec<Note>) {
    const QUOTED_LENGTH: usize = 40;
    let Some(first) = rows.first() else { return };
    let count = counted(rows.len(), "row");
    let cells: Vec<&str> = first.values().take(QUOTED_LENGTH).collect();
    let text = excerpt(&cells.join(" "), QUOTED_LENGTH);
    notes.push(Note::info(format!("skipped {count} {side} the data (line {}: {text:?})", first.line)));
}

/// Refuses to take `skipped` rows for titles or footnotes if they are most of the file, or if all the words of one
/// stand in the same columns of the `data`.
pub fn check_skipped(skipped: &[Row], data: &[Row]) -> Result<()> {
    let Some(first) = skipped.first() else { return Ok(()) };
    require!(
        skipped.len() <= ALWAYS_SKIPPED_ROWS.max(data.len()),
        "line {}: {} rows from here on do not fit the other {}; remove them, or write `#` before each",
        first.line,
        skipped.len(),
        data.len()
    );
    let sample = &data[..data.len().min(SAMPLE_ROWS)];
    for row in skipped.iter().take(SAMPLE_ROWS).filter(|row| is_word(row.get(0))) {
        let mut words = row.cells().enumerate().filter(|(_, cell)| is_word(cell));
        require!(
            !words.all(|(column, word)| sample.iter().any(|other| other.get(column) == word)),
            "line {}: this row has names of the data, and does not fit the other rows; correct it, or write `#` \
             before it",
            row.line
        );
    }
    Ok(())
}

/// Whether a cell is a word such as `Total`.
pub fn says_total(cell: &str) -> bool {
    const WORDS: [&str; 8] = ["total", "totals", "grand total", "sum", "summe", "gesamt", "mean", "average"];
    WORDS.iter().any(|word| cell.trim_end_matches(':').eq_ignore_ascii_case(word))
}

/// Whether a row has a word such as `Total` in a column where none of the `others` has it.
pub fn is_total(row: Row, others: &[Row]) -> bool {
    let mut cells = row.cells().enumerate();
    cells.any(|(column, cell)| says_total(cell) && others.iter().all(|other| other.get(column) != cell))
}

/// Returns the commonest trimmed length among the rows that have more than one cell.
pub fn usual_width(rows: &[Row]) -> usize {
    let width_of = |rows: &[Row]| mode(rows.iter().map(|row| row.trimmed_len()).filter(|&length| length > 1));
    // Half of a short sheet is too little to go by.
    let sample = if rows.len() > 2 * MAX_TITLE_ROWS { typical(rows) } else { rows };
    match width_of(sample) {
        0 => width_of(rows),
        width => width,
    }
}

/// Whether any of `names` stands in `rows`.
pub fn recurs<'a>(names: impl Iterator<Item = &'a str>, rows: &[Row]) -> bool {
    let names: HashSet<&str> = names.filter(|name| !name.is_empty()).collect();
    rows.iter().flat_map(|row| row.cells()).any(|cell| names.contains(cell))
}

/// Returns the number of rows above the header, or above the data if there is no header.
pub fn count_title_rows(rows: &[Row], sheet: &Sheet) -> usize {
    let layout = Layout::new(rows, sheet);
    let max_titles = (rows.len() - 1).min(MAX_TITLE_ROWS);
    if sheet.header.is_none()
        && let Some(head) = (0..max_titles).find(|&index| is_known_header(rows[index]))
        && (head == 0 || layout.is_unrelated_to_rows_above(head))
    {
        return head;
    }
    let block = (1..=max_titles).find(|&index| layout.follows_title_block(index)).unwrap_or(0);
    // Without an empty line to set them off, titles may take no more than half of the rows.
    let end = max_titles.min(rows.len().div_ceil(2));
    block + (block..end).take_while(|&index| layout.is_title(index)).count()
}

/// The shape of the typical rows, against which a title stands out.
struct Layout<'a> {
    rows: &'a [Row<'a>],
    width: usize,
    /// Whether no typical row is longer than `width`.
    is_regular: bool,
    /// Whether every typical row starts with a whole number.
    is_numbered: bool,
    /// Whether cells are separated by spaces, so that a title is cut into its words.
    splits_words: bool,
}

impl<'a> Layout<'a> {
    fn new(rows: &'a [Row<'a>], sheet: &Sheet) -> Self {
        let width = usual_width(rows);
        Self {
            rows,
            width,
            is_regular: typical(rows).iter().all(|row| row.trimmed_len() <= width),
            is_numbered: typical(rows).iter().all(|row| integer(row.get(0)).is_some()),
            splits_words: sheet.is_space_separated() && !sheet.is_keyed,
        }
    }

    fn is_wide_table(&self) -> bool {
        self.is_regular && self.width > 2
    }

    /// Whether none of the leading names of the rows above `index` stands in that row or below it.
    fn is_unrelated_to_rows_above(&self, index: usize) -> bool {
        let (above, below) = self.rows.split_at(index);
        !recurs(above.iter().flat_map(|row| row.cells().take(2)), below)
    }

    /// Whether an empty line sets off the rows above `index` as a title, in a file whose other rows are not spaced out.
    fn follows_title_block(&self, index: usize) -> bool {
        let rows = self.rows;
        let follows_empty_line = rows[index].line > rows[index - 1].line + 1;
        let next_follows_directly = rows.get(index + 1).is_some_and(|next| next.line == rows[index].line + 1);
        let could_be_title = |row: &Row| {
            let is_short = self.splits_words || row.filled() <= 2;
            integer(row.get(0)).is_none() && !row.values().any(is_geometry) && is_short
        };
        follows_empty_line
            && next_follows_directly
            && rows[..index].iter().all(could_be_title)
            && (self.splits_words || rows[0].filled() == 1 || self.is_wide_table())
            && self.is_unrelated_to_rows_above(index)
    }

    /// Whether a row is a title although no empty line sets it off.
    fn is_title(&self, index: usize) -> bool {
        let row = self.rows[index];
        let has_odd_shape = if row.filled() == 1 {
            let is_phrase = self.width > 1 && row.values().any(|cell| cell.contains(' '));
            !row.values().any(is_geometry) && (is_phrase || self.is_wide_table())
        } else {
            // A sentence that was cut at its spaces has more cells than the data.
            self.splits_words && self.is_regular && row.trimmed_len() > self.width && is_word(row.get(2))
        };
        let is_alone_above_pairs =
            self.is_numbered && self.is_regular && self.width == 2 && row.trimmed_len() < 2;
        (has_odd_shape || is_alone_above_pairs)
            && integer(row.get(0)).is_none()
            && !recurs(row.values().take(3), &self.rows[index + 1..])
    }
}

/// Whether a row opens as `Source: a survey` does.
fn opens_as_caption(row: Row) -> bool {
    let Some((word, rest)) = row.get(0).split_once(':') else { return false };
    (rest.is_empty() || rest.starts_with(' ')) && is_caption_name(word)
}

/// Returns the number of rows below the data: totals, captions, and sentences that an empty line sets off.
pub fn count_footnote_rows(rows: &[Row], sheet: &Sheet) -> usize {
    let is_footnote = |index: usize| {
        let row = rows[index];
        let is_sentence = row.filled() == 1 && !is_geometry(row.get(0)) && row.get(0).contains(' ');
        // An empty line means nothing in a file that has one after every row.
        let is_set_off = row.line > rows[index - 1].line + 1 && rows[1].line == rows[0].line + 1;
        is_sentence && is_set_off
    };
    let is_sum = |index: usize| {
        let row = rows[index];
        !sheet.is_keyed
            && sheet.header.is_none()
            && row.trimmed_len() <= rows[0].len() + 1
            && row.values().skip(1).all(|cell| number(cell).is_some())
            && is_total(row, &rows[..index])
            && !recurs(row.values().take(1), &rows[..index])
    };
    let is_caption = |index: usize| opens_as_caption(rows[index]) && !opens_as_caption(rows[index / 2]);
    let from_the_bottom = (2..rows.len()).rev().take(MAX_FOOTNOTE_ROWS);
    from_the_bottom.take_while(|&index| is_footnote(index) || is_sum(index) || is_caption(index)).count()
}

/// How the header stands above a first column of row numbers.
#[derive(Clone, Copy, PartialEq)]
pub enum RowNumbers {
    /// The header has a placeholder above them, as pandas writes it.
    UnderPlaceholder,
    /// The header is one cell short, as R writes it and pandas prints it.
    UnderShortHeader,
}

/// Tells whether the first column numbers the rows under a header.
pub fn find_row_numbers(rows: &[Row]) -> Option<RowNumbers> {
    let (head, body) = rows.split_first()?;
    if body.len() < 2 || body[0].len() < 2 {
        return None;
    }
    // Under two names, `0 1 5` is more likely an edge with a weight.
    let starts_as_pandas_prints =
        body[0].get(0) == "0" && (head.len() > 2 || number(body[0].get(1)).is_none());
    let kind = if matches!(head.get(0), "" | "#" | "Unnamed: 0" | "...1") {
        RowNumbers::UnderPlaceholder
    } else if integer(head.get(0)).is_none()
        && (body[0].get(0) == "1" || starts_as_pandas_prints)
        && body.iter().all(|row| row.len() == head.len() + 1)
    {
        RowNumbers::UnderShortHeader
    } else {
        return None;
    };
    let mut previous: u64 = body[0].get(0).parse().ok()?;
    if previous > MAX_FIRST_ROW_NUMBER {
        return None;
    }
    for row in &body[1..] {
        let number: u64 = row.get(0).parse().ok()?;
        if number <= previous {
            return None;
        }
        previous = number;
    }
    Some(kind)
}

/// Whether the header is one cell short because the first column names the rows, as R writes a table of numbers.
pub fn has_row_names_under_short_header(rows: &[Row]) -> bool {
    let [head, body @ ..] = rows else { return false };
    let sample = &body[..body.len().min(SAMPLE_ROWS)];
    let is_value = |cell: &str| number(cell).is_some() || flag(cell).is_some() || is_absent(cell);
    let mut names = HashSet::new();
    // With fewer than two values, these could be weighted edges under a header that names their ends alone.
    let fits = |row: &Row| {
        row.len() == head.len() + 1 && row.skip(1).cells().filter(|cell| is_value(cell)).count() > 1
    };
    head.cells().all(is_word)
        && !is_known_header(*head)
        && sample.iter().any(|row| row.trimmed_len() > head.len())
        && sample.iter().all(|row| fits(row) && names.insert(row.get(0)))
        && (sample.iter().all(|row| is_word(row.get(0))) || head.len() > 2)
}
