//! Reads delimited text as a sheet, without its comments, padding and empty rows.
//!
//! The text is first rewritten as strict CSV with the same line numbers, which the `csv` crate then parses.

use std::borrow::Cow;

use super::Sheet;
use super::comments::{comment_text, last_leading_comment};
use super::separator::{WHOLE_LINES, detect_separator};
use crate::{Failure, Result, failure, require};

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
        // Directly after a closing quote, this is the line on which it was opened.
        let mut closed_from = None;
        for byte in line.bytes() {
            let is_quoted = open_quote.is_some();
            let byte = if by_spaces && byte == b'\t' && !is_quoted { b' ' } else { byte };
            if at_cell_start && byte == b' ' {
                continue;
            }
            // Two stray quotes would make one cell of all the rows between them.
            let swallows_rows =
                open_quote.is_some_and(|opened| opened < number) && byte == b'\t' && separator == b'\t';
            let ends_midway =
                closed_from.is_some_and(|opened| opened < number) && ![b'"', b' ', separator].contains(&byte);
            require!(
                !swallows_rows && !ends_midway,
                "line {}: a quote is opened and not closed until line {number}; remove it, or put the whole cell \
                 in quotes and double those within it",
                open_quote.or(closed_from).unwrap_or(number)
            );
            // A quote opens only at the start of a cell, or as the second of `""`. Any other is a plain character.
            let reopened_from = closed_from.take();
            if byte == b'"' && is_quoted {
                closed_from = open_quote.take();
            } else if byte == b'"' && (at_cell_start || reopened_from.is_some()) {
                open_quote = reopened_from.or(Some(number));
            }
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

impl Sheet {
    /// Reads delimited text or a Markdown table, and finds the separator itself.
    pub fn from_text(text: &str) -> Result<Self> {
        let first = text.lines().next().unwrap_or("");
        // Excel names the separator in a first line such as `sep=;`.
        if let [b's', b'e', b'p', b'=', separator] = first.trim_matches('"').as_bytes() {
            return Self::split(&text[first.len()..], *separator);
        }
        // NetworkX opens its lists with the command that wrote them, which has no space after its `#`, and the time.
        let has_command = first.starts_with('#') && text[first.len()..].starts_with("\n# GMT ");
        let text = if has_command { &text[first.len()..] } else { text };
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

    /// Reads cells between tabs in a format that has no quoting. Quotes round a whole cell, which R adds, are removed.
    pub fn from_tabs(text: &str) -> Result<Self> {
        let mut sheet = Self::default();
        sheet.separator = b'\t';
        for (line, number) in text.lines().zip(1..).filter(|(line, _)| comment_text(line, b'\t').is_none()) {
            let cells = line.split('\t').map(str::trim);
            sheet.push(
                number,
                cells.map(|cell| {
                    cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell)
                }),
            )?;
        }
        Ok(sheet)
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
