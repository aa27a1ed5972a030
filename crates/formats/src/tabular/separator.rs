//! Finds the separator of delimited text, by splitting its first lines with each candidate and comparing the results.

use std::collections::HashSet;

use super::cell::{is_geometry, number};
use super::comments::comment_text;
use super::margins::recurs;
use super::sheet::SAMPLE_ROWS;
use super::{Row, Sheet, typical};
use crate::{Result, failure};

/// The ASCII unit separator, which no line holds. It makes each line one cell.
pub const WHOLE_LINES: u8 = 0x1f;
/// The separators other than spaces, from the most preferred.
const CANDIDATES: &[u8] = b"\t;,|";

/// The limits of the sample on which a separator is judged. One line may hold a million members.
const MAX_SAMPLE_CELLS: usize = 20_000;
const MAX_SAMPLE_BYTES: usize = 1 << 20;
const MIN_SAMPLE_LINES: usize = 3;
/// How many lengths of the sample are tried, when it ends within a quoted cell.
const MAX_SAMPLE_CUTS: usize = 20;

/// Chooses the first of tab, semicolon, comma and bar that splits the rows, unless a later one splits them more evenly
/// or yields more numbers. Spaces are the last resort, unless they evidently do better.
pub fn detect_separator(text: &str) -> u8 {
    let text = skip_leading_comments(text);
    if has_networkx_attributes(text) {
        return b' ';
    }
    if has_bare_geometries(text) {
        return WHOLE_LINES;
    }
    let samples: Vec<Sample> =
        CANDIDATES.iter().filter_map(|&separator| Sample::new(text, separator)).collect();
    // The semicolon of `SRID=4326;POINT(0 0)` is no separator, and neither are the commas of a polygon.
    let with_geometry = samples.iter().filter(|sample| sample.has_whole_geometry());
    if let Some(sample) = with_geometry.max_by_key(|sample| sample.is_regular) {
        return sample.separator;
    }
    // Of equals, `max_by_key` takes the last, so the order is reversed.
    let Some(best) = samples.iter().rev().max_by_key(|sample| (sample.is_regular, sample.numbers)) else {
        return b' ';
    };
    let beats = |spaces: Sample| spaces.finds_more_numbers(best) || spaces.keeps_names_whole(best);
    if Sample::new(text, b' ').is_some_and(beats) { b' ' } else { best.separator }
}

/// Refuses an edge list that could as well be split at its spaces as at the `separator` that was chosen.
///
/// If that separator splits every line, it is trusted, unless the file `is_named` by an extension such as `.edgelist`.
/// Files of that name mostly have spaces between their cells.
pub fn check_edge_separator(text: &str, separator: u8, is_named: bool) -> Result<()> {
    if !b",;|".contains(&separator) || text.starts_with("sep=") {
        return Ok(());
    }
    let mark = separator as char;
    let Some(spaces) = Sample::new(skip_leading_comments(text), b' ') else { return Ok(()) };
    let rows: Vec<Row> = spaces.sheet.rows().collect();
    let is_edge = |row: &Row| row.len() == 2 || (row.len() == 3 && number(row.get(2)).is_some());
    // The first line may be a title.
    let splits_only_some = rows[1..].iter().any(|row| !row.cells().any(|cell| cell.contains(mark)));
    let spaces_fit = if splits_only_some {
        rows.iter().all(|row| row.len() > 1)
    } else {
        is_named && rows.iter().all(is_edge)
    };
    if spaces_fit && !spaces.has_cell_at(mark) {
        return Err(failure!(
            "the lines could be split at {mark:?} or at their spaces; if it is {mark:?}, write a first line \
             `sep={mark}`, and otherwise put a tab between the names"
        ));
    }
    Ok(())
}

fn skip_leading_comments(text: &str) -> &str {
    let comments = text.lines().take_while(|line| line.is_empty() || comment_text(line, b',').is_some());
    let length: usize = comments.map(|line| line.len() + 1).sum();
    text.get(length..).unwrap_or("")
}

/// Whether the first line is an edge as NetworkX writes it, `a b {'k': 1, 'm': 2}`, whose commas are no separators.
fn has_networkx_attributes(text: &str) -> bool {
    let first = text.lines().next().unwrap_or("");
    first.ends_with('}')
        && first.split_once(" {").is_some_and(|(ends, _)| {
            !ends.contains('\t')
                && !ends.ends_with([',', ';'])
                && (ends.contains(' ') || !ends.contains([',', ';']))
        })
}

/// Whether each line is one geometry in well-known text. The second is judged, since the first may be a header.
fn has_bare_geometries(text: &str) -> bool {
    let line = text.lines().take(SAMPLE_ROWS).skip(1).find(|line| !line.is_empty()).unwrap_or(text);
    is_geometry(line) && line.trim_end().ends_with(')')
}

/// Whether some rows have several names, and every name opens a row.
fn is_adjacency_list(rows: &[Row]) -> bool {
    let nodes: HashSet<&str> = rows.iter().map(|row| row.get(0)).collect();
    rows.iter().any(|row| row.filled() > 1)
        && rows.iter().flat_map(|row| row.values()).all(|name| nodes.contains(name))
}

/// What one separator makes of the first lines.
struct Sample {
    separator: u8,
    sheet: Sheet,
    /// The cells of the typical rows.
    cells: Vec<String>,
    /// How many of those cells are numbers.
    numbers: usize,
    /// Whether there are several rows, and all have the same number of cells.
    is_regular: bool,
}

impl Sample {
    /// Splits the first lines. The result is `None` unless the separator splits at least half of the typical rows, or
    /// half of all, or gives an adjacency list, most of whose rows may be a node alone.
    fn new(text: &str, separator: u8) -> Option<Self> {
        let mut line_ends = Vec::new();
        for end in text.match_indices('\n').map(|(offset, _)| offset).chain([text.len()]).take(SAMPLE_ROWS) {
            if line_ends.len() >= MIN_SAMPLE_LINES && end >= MAX_SAMPLE_BYTES {
                break;
            }
            line_ends.push(end);
        }
        if separator != b' ' && !text.as_bytes()[..*line_ends.last()?].contains(&separator) {
            return None;
        }
        // The sample may end within a quoted cell, and is then cut a line shorter.
        let mut cuts = line_ends.iter().rev().take(MAX_SAMPLE_CUTS);
        let sheet = cuts.find_map(|&end| Sheet::split(&text[..end], separator).ok())?;
        let rows: Vec<Row> = sheet.rows().collect();
        let splits_half = |rows: &[Row]| 2 * rows.iter().filter(|row| row.len() > 1).count() >= rows.len();
        if rows.is_empty() || !(splits_half(typical(&rows)) || splits_half(&rows) || is_adjacency_list(&rows))
        {
            return None;
        }
        let cells = typical(&rows).iter().flat_map(|row| row.cells()).take(MAX_SAMPLE_CELLS);
        let cells: Vec<String> = cells.map(String::from).collect();
        let numbers = cells.iter().filter(|cell| number(cell).is_some()).count();
        let is_regular = rows.len() > 2 && rows.iter().all(|row| row.len() == rows[0].len());
        Some(Self { separator, sheet, cells, numbers, is_regular })
    }

    /// Whether this split at spaces yields more numbers than `other`, as in `1,5 2,5 a` or where tabs and spaces are
    /// mixed.
    fn finds_more_numbers(&self, other: &Self) -> bool {
        // The other separator may be left in a cell only as part of a number.
        let is_clean = |cell: &String| !cell.contains(other.separator as char) || number(cell).is_some();
        let holds_several_numbers = |cell: &String| {
            let numbers = cell.split_whitespace().filter(|word| number(word).is_some()).count();
            numbers > 1 && number(cell).is_none()
        };
        self.numbers > other.numbers
            && self.cells.iter().all(is_clean)
            && other.cells.iter().any(holds_several_numbers)
    }

    /// Whether the separator of `other` only stands within names, as the comma of `Smith,J Ed` does.
    fn keeps_names_whole(&self, other: &Self) -> bool {
        let mark = other.separator as char;
        let rows: Vec<Row> = self.sheet.rows().collect();
        if mark == '\t' || self.has_cell_at(mark) {
            return false;
        }
        // The header of a printed table has no name above the row numbers.
        let width = rows[rows.len() - 1].len();
        if rows[1..].iter().any(|row| row.len() != width) || !(width - 1..=width).contains(&rows[0].len()) {
            return is_adjacency_list(&rows);
        }
        // A first line without that separator is a title, unless its names come again.
        let is_unsplit = |row: &Row| !row.cells().any(|cell| cell.contains(mark));
        let other_splits_only_some = rows[1..].iter().any(is_unsplit)
            || (is_unsplit(&rows[0]) && recurs(rows[0].values(), &rows[1..]));
        // In an edge list the same names stand in both columns.
        let first_names: HashSet<&str> = rows.iter().map(|row| row.get(0)).collect();
        let mut later_names = rows.iter().flat_map(|row| row.skip(1).values());
        other_splits_only_some || later_names.any(|name| name.contains(mark) && first_names.contains(name))
    }

    /// Whether a cell starts or ends with `mark`, which shows that the spaces only pad that separator.
    fn has_cell_at(&self, mark: char) -> bool {
        self.cells.iter().any(|cell| cell.starts_with(mark) || cell.ends_with(mark))
    }

    /// Whether some cell is a geometry with all its brackets.
    fn has_whole_geometry(&self) -> bool {
        let is_balanced = |cell: &str| cell.matches('(').count() == cell.matches(')').count();
        self.cells.iter().any(|cell| is_geometry(cell) && is_balanced(cell))
    }
}
