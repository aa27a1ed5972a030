//! Reads lines that people type, `name: a, b` or `name = 3`, as a sheet whose first column holds the names.

use std::collections::HashSet;

use super::Sheet;
use super::comments::comment_text;
use super::delimited::unclosed_quote;
use super::sheet::SAMPLE_ROWS;
use crate::detect::program::{Language, bracket_depth, is_r_range, language};
use crate::{Result, require};

struct KeyedLine<'a> {
    number: usize,
    key: &'a str,
    list: &'a str,
}

/// Splits a line at its first `: `, unless a separator, a quote or a list comes before that.
fn split_at_spaced_colon(line: &str) -> Option<(&str, &str)> {
    let (key, list) = line.split_once(": ")?;
    let is_name =
        !key.trim().is_empty() && !key.contains([',', ';', '\t', '"', '{']) && bracket_depth(key) == 0;
    is_name.then(|| (key.trim(), list))
}

/// Refuses ragged rows of which most are `name: rest`, since the separators would cut those in the wrong places.
pub fn check_partly_keyed(text: &str, sheet: &Sheet) -> Result<()> {
    let lines =
        text.lines().zip(1..).filter(|(line, _)| !line.is_empty() && comment_text(line, b' ').is_none());
    let (keyed, others): (Vec<_>, Vec<_>) =
        lines.take(SAMPLE_ROWS).partition(|(line, _)| split_at_spaced_colon(line).is_some());
    let Some(&(_, number)) = others.first().filter(|_| keyed.len() > others.len()) else { return Ok(()) };
    // A table has a header without such a colon, and as many cells in every row.
    let rows = sheet.rows();
    let is_table = rows.iter().all(|row| row.len() == rows[0].len()) && rows.len() > keyed.len().min(3);
    require!(
        is_table || sheet.separator == b'\t',
        "line {number}: most lines are `name: …`, and this is not; give each set one line, join the sets of a \
         combination with `&`, and write `#` before a title"
    );
    Ok(())
}

/// Splits a line `name: rest` or `name = rest` into its two parts.
fn split_key(line: &str) -> Option<(&str, &str)> {
    let line = line.trim();
    let quoted = line.strip_prefix(['"', '\'', '`']).and_then(|rest| rest.split_once(&line[..1]));
    if let Some((name, rest)) = quoted {
        return Some((name, rest.trim_start().strip_prefix([':', '='])?.trim()));
    }
    // A name may hold an `=` or a colon of its own, as in `p<=0.05: a` and `GO:0001: a`.
    if let Some((key, list)) = split_at_spaced_colon(line) {
        return Some((key, list.trim().trim_end_matches(';')));
    }
    // A colon ends the key if a space follows it. Without a space it must follow a letter, on a line without tabs,
    // and be no part of a URL. So the colon of `12:30` ends none. That of `GO:0008150` does, but such lines share
    // their key, and are not taken as keyed for that reason.
    let first_letter = line.find(char::is_alphabetic).filter(|_| !line.contains('\t')).unwrap_or(line.len());
    let colon_ends_key = |offset: usize| match line[offset + 1..].chars().next() {
        None => true,
        Some(next) => next.is_whitespace() || (offset > first_letter && next != '/'),
    };
    // A separator that comes first shows that the line is an ordinary row.
    let (offset, mark) = line
        .char_indices()
        .find(|&(offset, c)| ",;\t=".contains(c) || (c == ':' && colon_ends_key(offset)))?;
    let key = &line[..offset];
    if key.is_empty() || !matches!(mark, ':' | '=') || key.contains('{') {
        return None;
    }
    Some((key.trim_end(), line[offset + 1..].trim().trim_end_matches(';')))
}

/// Removes the brackets round a list, as mathematics, Python or R writes them.
pub fn strip_brackets(list: &str) -> &str {
    let inside = |open: &str, close: char| list.trim_end_matches(',').strip_prefix(open)?.strip_suffix(close);
    // In `(a) one, two (b)` the brackets belong to the names.
    let tuple = inside("(", ')').filter(|tuple| tuple.contains(',') && !tuple.contains(')'));
    inside("{", '}').or(inside("[", ']')).or(inside("c(", ')')).or(tuple).unwrap_or(list)
}

/// Returns the inside of an R vector, `c(A = 5, "A&B" = 3)`, or all of the text if it is none. The vector may be the
/// only argument of a call, such as that of `euler`. Any further argument could change what the sizes mean.
fn strip_r_vector(text: &str) -> &str {
    let Some((before, rest)) = text.split_once("c(").filter(|(before, _)| !before.contains(',')) else {
        return text;
    };
    let mut open_brackets = 0..=bracket_depth(before);
    open_brackets.try_fold(rest, |rest, _| rest.trim_end().strip_suffix(')')).unwrap_or(text)
}

/// Whether a line is a statement of a program, and more than a name with a flat list such as `A = {1, 2}`.
fn is_statement(line: &str, key: &str, list: &str) -> bool {
    let inside = strip_brackets(list);
    let is_nested =
        inside.contains(['[', '{', '=']) || [": ", "\":", "':"].iter().any(|mark| inside.contains(mark));
    match language(line) {
        None => false,
        Some(Language::Unknown) => {
            inside == list || is_nested || inside.split(',').any(is_r_range) || bracket_depth(key) != 0
        }
        Some(_) => true,
    }
}

/// Splits every line that is no comment. The result is `None` if one has no key, is a program's, or repeats
/// a key that must be unique.
fn split_lines<'a>(
    lines: impl Iterator<Item = (&'a str, usize)>,
    keys_may_repeat: bool,
) -> Option<Vec<KeyedLine<'a>>> {
    let mut keyed = Vec::new();
    let mut keys = HashSet::new();
    for (line, number) in lines {
        if line.trim().is_empty() || comment_text(line, b' ').is_some() {
            continue;
        }
        let may_be_title = keyed.is_empty() && !line.contains([',', ';', '\t']);
        let (key, list) = match split_key(line) {
            Some(parts) => parts,
            None if may_be_title => (line, ""),
            None => return None,
        };
        if is_statement(line, key, list) || (!keys.insert(key) && !keys_may_repeat) {
            return None;
        }
        keyed.push(KeyedLine { number, key, list: strip_brackets(list) });
    }
    Some(keyed)
}

impl Sheet {
    /// Reads text in which each line has a key of its own. A title may come first. The result is `None` for other text.
    pub fn from_keyed(text: &str) -> Option<Result<Self>> {
        let entries = strip_r_vector(text);
        let is_size = |entry: &str| split_key(entry).is_some_and(|(_, size)| size.parse::<f64>().is_ok());
        let are_sizes = entries.split([',', '\n']).filter(|entry| !entry.trim().is_empty()).all(is_size);
        let lines = if are_sizes {
            // Several sizes may share a line. One that is repeated is left for the reader of sizes to report.
            let numbered = entries.lines().zip(1..);
            split_lines(
                numbered.flat_map(|(line, number)| line.split(',').map(move |entry| (entry, number))),
                true,
            )?
        } else {
            split_lines(text.lines().zip(1..), false)?
        };
        if lines.iter().all(|line| line.list.is_empty()) {
            return None;
        }
        Some(Self::from_keyed_lines(&lines))
    }

    fn from_keyed_lines(lines: &[KeyedLine]) -> Result<Self> {
        let is_used = |separator: &u8| lines.iter().any(|line| line.list.as_bytes().contains(separator));
        let mut sheet = Self::default();
        sheet.separator = b";,\t".iter().copied().find(is_used).unwrap_or(b' ');
        sheet.is_keyed = true;
        for line in lines {
            let list = Self::split(line.list, sheet.separator).map_err(|_| unclosed_quote(line.number))?;
            let items = list.rows().into_iter().flat_map(|row| row.values());
            sheet.push(line.number, [line.key].into_iter().chain(items))?;
        }
        Ok(sheet)
    }
}
