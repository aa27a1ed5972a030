//! Tells the comments of delimited text from its rows, and finds the comments that may be data after all.

use std::collections::HashSet;

use super::cell::number;
use super::names::is_known_header;
use super::sheet::SAMPLE_ROWS;
use super::{Row, Sheet, typical};

const MARKS: [char; 3] = ['#', '%', '/'];
/// The number of comments that are compared with the rows, and of the names in each of those.
const JUDGED_COMMENTS: usize = 1000;
const JUDGED_NAMES: usize = 100;

/// Returns the text of a comment after its mark, if the line is a comment in a file with this separator.
pub fn comment_text(line: &str, separator: u8) -> Option<&str> {
    let line = line.trim_start_matches(' ');
    let rest = line.strip_prefix(['#', '%']).or(line.strip_prefix("//"))?.trim_start_matches(['#', '%']);
    // Between commas, `#` and `#ff0000` are cells. So is the `#` above a column of row numbers, which is why a `#`
    // before several tabs starts no comment.
    let is_tabbed_comment =
        rest.starts_with('\t') && (!line.starts_with('#') || rest.matches('\t').count() == 1);
    let is_comment = separator == b' ' || rest.is_empty() || rest.starts_with(' ') || is_tabbed_comment;
    is_comment.then_some(rest)
}

/// Lists the lines that are neither empty nor comments, each with its number.
pub fn data_lines(text: &str) -> impl Iterator<Item = (&str, usize)> {
    text.lines().zip(1..).filter(|(line, _)| !line.trim().is_empty() && comment_text(line, b' ').is_none())
}

/// Returns the cells of the last comment above the first row.
pub fn last_leading_comment(text: &str, separator: u8) -> Vec<String> {
    let lines = text.lines().filter(|line| !line.is_empty());
    let comment = lines.map_while(|line| comment_text(line, separator)).last().unwrap_or("");
    let cells = comment.trim().split([separator as char, '\t']).map(str::trim);
    cells.filter(|cell| !cell.is_empty()).map(String::from).collect()
}

/// Returns the lines of the comments that have the shape of a row of `sheet`, as `#rust #gpu` has in a list of edges.
pub fn doubtful_comments(text: &str, sheet: &Sheet) -> Vec<usize> {
    let rows: Vec<Row> = sheet.rows().take(SAMPLE_ROWS).collect();
    let first_line = rows.first().map_or(0, |row| row.line);
    let separator = if sheet.is_keyed { b' ' } else { sheet.separator };
    let comments = text.lines().zip(1..).filter(|(line, _)| comment_text(line, separator).is_some());
    let mut doubtful = Vec::new();
    for (line, number) in comments.take(JUDGED_COMMENTS) {
        let line = line.trim_start();
        let unmarked = line.trim_start_matches(MARKS);
        // Between spaces, a mark that stands alone is no part of a name.
        let is_plain = separator == b' ' && unmarked.chars().next().is_none_or(char::is_whitespace);
        if is_plain && number < first_line {
            // The data has not begun, so no line above this one is part of it.
            doubtful.clear();
        } else if !is_plain && has_shape_of_rows(line, sheet, &rows) {
            doubtful.push(number);
        }
    }
    doubtful
}

/// Whether a line is no header, and has its numbers in the same cells as some row has, or has names of the data.
fn has_shape_of_rows(line: &str, sheet: &Sheet, rows: &[Row]) -> bool {
    if sheet.is_keyed {
        return line.contains([':', '=']);
    }
    let marked_name = line.split([sheet.separator as char, '\t']).next().unwrap_or("");
    let Ok(own) = Sheet::split(line.trim_start_matches(MARKS), sheet.separator) else { return false };
    let Some(own) = own.rows().next() else { return false };
    let is_alike = |row: &Row| {
        row.len() == own.len()
            && row.cells().zip(own.cells()).skip(1).all(|(a, b)| number(a).is_some() == number(b).is_some())
    };
    // Lists of members or of neighbours may have any length, and are known by their names.
    let names: HashSet<&str> = own.skip(1).values().chain([marked_name]).collect();
    let has_names_of_data = || {
        typical(rows).iter().flat_map(|row| row.values().take(JUDGED_NAMES)).any(|cell| names.contains(cell))
    };
    !is_known_header(own) && (rows.iter().any(is_alike) || has_names_of_data())
}
