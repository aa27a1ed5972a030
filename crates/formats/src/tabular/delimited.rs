//! Reads delimited text as a sheet, without its comments, padding and empty rows.
//!
//! The text is first rewritten as strict CSV with the same line numbers, which the `csv` crate then parses.

use std::borrow::Cow;

use super::Sheet;
use super::separator::{WHOLE_LINES, detect_separator};
use crate::{Failure, Result, failure};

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

pub fn unclosed_quote(line: usize) -> Failure {
    failure!("line {line}: a quote is opened and never closed")
}

/// Rewrites text as strict CSV with the same line numbers. Comments become empty lines, and the spaces before a cell
/// are removed, which also turns a run of separating spaces into one.
fn to_strict_csv(text: &str, separator: u8) -> Result<Vec<u8>> {
    let by_spaces = separator == b' ';
    let mut csv = Vec::with_capacity(text.len() + 1);
    // Within a quoted cell, which may span lines, this is the line on which the quote was opened.
    let mut open_quote = None;
    for (line, number) in text.lines().zip(1..) {
        let is_comment = open_quote.is_none() && comment_text(line, separator).is_some();
        let line = if is_comment { "" } else { line };
        // A line that was pasted from a web page may have no-break spaces for all its spaces.
        let is_pasted = by_spaces && !line.is_ascii() && !line.contains([' ', '\t']);
        let line: Cow<str> = if is_pasted { line.replace('\u{a0}', " ").into() } else { line.into() };

        let mut at_cell_start = open_quote.is_none();
        let mut after_closing_quote = false;
        for byte in line.bytes() {
            let is_quoted = open_quote.is_some();
            let byte = if by_spaces && byte == b'\t' && !is_quoted { b' ' } else { byte };
            if at_cell_start && byte == b' ' {
                continue;
            }
            // A quote opens only at the start of a cell, or as the second of `""`. Any other is a plain character.
            if byte == b'"' && is_quoted {
                open_quote = None;
            } else if byte == b'"' && (at_cell_start || after_closing_quote) {
                open_quote = Some(number);
            }
            after_closing_quote = byte == b'"' && is_quoted;
            at_cell_start = open_quote.is_none() && byte == separator;
            csv.push(byte);
        }
        if by_spaces && open_quote.is_none() {
            csv.pop_if(|byte| *byte == b' ');
        }
        csv.push(b'\n');
    }
    match open_quote {
        Some(line) => Err(unclosed_quote(line)),
        None => Ok(csv),
    }
}

/// Whether a line is the rule under the header of a Markdown table.
fn is_markdown_rule(line: &str) -> bool {
    line.contains("--") && line.contains('|') && line.bytes().all(|byte| b"|-: ".contains(&byte))
}

/// Returns the cells of the last comment above the first row.
fn last_leading_comment(text: &str, separator: u8) -> Vec<String> {
    let lines = text.lines().filter(|line| !line.is_empty());
    let comment = lines.map_while(|line| comment_text(line, separator)).last().unwrap_or("");
    let cells = comment.trim().split([separator as char, '\t']).map(str::trim);
    cells.filter(|cell| !cell.is_empty()).map(String::from).collect()
}

impl Sheet {
    /// Reads delimited text or a Markdown table, and finds the separator itself.
    pub fn from_text(text: &str) -> Result<Self> {
        let first = text.lines().next().unwrap_or("");
        // Excel names the separator in a first line such as `sep=;`.
        if let [b's', b'e', b'p', b'=', separator] = first.trim_matches('"').as_bytes() {
            return Self::split(&text[first.len()..], *separator);
        }
        if text.lines().take(5).any(is_markdown_rule) {
            let lines = text.lines().map(|line| if is_markdown_rule(line) { "" } else { line.trim() });
            let rows: Vec<&str> = lines.map(|line| line.strip_prefix('|').unwrap_or(line)).collect();
            return Self::split(&rows.join("\n"), b'|');
        }
        Self::split(text, detect_separator(text))
    }

    /// Reads text with one cell on each line.
    pub fn from_lines(text: &str) -> Result<Self> {
        Self::split(text, WHOLE_LINES)
    }

    /// Reads text whose separator is known.
    pub fn split(text: &str, separator: u8) -> Result<Self> {
        let csv = to_strict_csv(text, separator)?;
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(separator)
            .has_headers(false)
            .flexible(true)
            .from_reader(&csv[..]);
        let mut sheet = Self::default();
        let mut record = csv::StringRecord::new();
        while reader.read_record(&mut record).map_err(Failure::input)? {
            // The reader now stands on the line after the record, whose quoted cells may span several.
            let line_count = 1 + record.as_slice().matches('\n').count();
            let first_line = (reader.position().line() as usize).saturating_sub(line_count);
            sheet.push(first_line, record.iter())?;
        }
        sheet.separator = separator;
        sheet.comment = last_leading_comment(text, separator);
        Ok(sheet)
    }
}
