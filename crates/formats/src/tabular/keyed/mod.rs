//! Reads lines that people type, `name: a, b` or `name = 3`, as a sheet whose first column holds the names.

mod doubts;

use std::collections::HashSet;
use std::ops::Range;

pub use doubts::check_partly_keyed;

use super::Sheet;
use super::cell::number;
use super::comments::data_lines;
use super::delimited::unclosed_quote;
use super::names::is_caption_name;
use crate::detect::program::{Language, bracket_depth, is_r_range, language};
use crate::wording::{excerpt, omission};
use crate::{Note, Result};

/// What people write in place of the members of an empty set.
const EMPTY_LISTS: [&str; 8] = ["∅", "Ø", "-", "–", "—", "none", "(none)", "(empty)"];
/// The marks between the items of a list, from the most preferred. Without any, spaces separate them.
const SEPARATORS: [char; 3] = [';', ',', '\t'];

struct KeyedLine<'a> {
    number: usize,
    key: &'a str,
    list: &'a str,
    is_key_quoted: bool,
}

/// Returns the most preferred separator that any of the lines has.
fn separator_of(lines: &[KeyedLine]) -> char {
    SEPARATORS.into_iter().find(|&mark| lines.iter().any(|line| line.list.contains(mark))).unwrap_or(' ')
}

/// Finds the lines that are data, without captions such as `Title: …` above them and `Source: …` below.
///
/// A set may have such a name too. It is known by quotes round its name, by a member that other lines have, or by
/// a size in place of members.
fn data_range<'a>(lines: &[KeyedLine<'a>]) -> Range<usize> {
    let may_be_caption =
        |line: &&KeyedLine| is_caption_name(line.key) && !line.is_key_quoted && number(line.list).is_none();
    let start = lines.iter().take_while(may_be_caption).count();
    let end = lines.len() - lines[start..].iter().rev().take_while(may_be_caption).count();
    let data = &lines[start..end];
    if data.len() < 2 || data.len() == lines.len() {
        return 0..lines.len();
    }
    let separator = separator_of(data);
    let names_of = |lines: &[KeyedLine<'a>]| -> HashSet<&'a str> {
        let items = lines.iter().flat_map(|line| {
            let has_own_commas = separator == ' ' && line.list.contains(',');
            line.list.split(if has_own_commas { ',' } else { separator }).chain([line.key])
        });
        items.map(|item| item.trim_matches([' ', '"', '\''])).collect()
    };
    let names = names_of(data);
    let are_captions = |lines: &[KeyedLine<'a>]| names_of(lines).is_disjoint(&names);
    let start = if are_captions(&lines[..start]) { start } else { 0 };
    let end = if are_captions(&lines[end..]) { end } else { lines.len() };
    start..end
}

/// Splits a line at its first `: `, unless a separator, a quote or a list comes before that.
fn split_at_spaced_colon(line: &str) -> Option<(&str, &str)> {
    let (key, list) = line.split_once(": ")?;
    let is_name =
        !key.trim().is_empty() && !key.contains([',', ';', '\t', '"', '{']) && bracket_depth(key) == 0;
    is_name.then(|| (key.trim(), list))
}

/// Removes a remark from the end of a list, as in `a, b # not c`. The `#` of `Item # 3` or `C#` starts none.
pub fn without_remark(list: &str) -> &str {
    let Some((before, remark)) = list.split_once(" # ") else { return list };
    let is_in_quotes = before.matches('"').count() % 2 == 1;
    if is_in_quotes || remark.starts_with(char::is_numeric) { list } else { before.trim_end() }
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

/// Splits every line. The result is `None` if one has no key, is a program's, or repeats
/// a key that must be unique.
fn split_lines<'a>(
    lines: impl Iterator<Item = (&'a str, usize)>,
    keys_may_repeat: bool,
) -> Option<Vec<KeyedLine<'a>>> {
    let mut keyed = Vec::new();
    let mut keys = HashSet::new();
    for (line, number) in lines {
        let may_be_title = keyed.is_empty() && !line.contains([',', ';', '\t']);
        let (key, list) = match split_key(line) {
            Some((key, list)) => (key, without_remark(list)),
            None if may_be_title => (line, ""),
            None => return None,
        };
        let is_empty = EMPTY_LISTS.iter().any(|empty| list.eq_ignore_ascii_case(empty));
        if (!is_empty && is_statement(line, key, list)) || (!keys.insert(key) && !keys_may_repeat) {
            return None;
        }
        let list = if is_empty { "" } else { strip_brackets(list) };
        keyed.push(KeyedLine { number, key, list, is_key_quoted: !line.trim_start().starts_with(key) });
    }
    Some(keyed)
}

impl Sheet {
    /// Reads text in which each line has a key of its own. A title may come first. The result is `None` for other text.
    ///
    /// Doubtful lists are refused, unless the user has said what the lines hold: `is_format_given`.
    pub fn from_keyed(text: &str, is_format_given: bool, notes: &mut Vec<Note>) -> Option<Result<Self>> {
        let entries = strip_r_vector(text);
        let is_size = |entry: &str| split_key(entry).is_some_and(|(_, size)| size.parse::<f64>().is_ok());
        let are_sizes = entries.split([',', '\n']).filter(|entry| !entry.trim().is_empty()).all(is_size);
        let lines = if are_sizes {
            // Several sizes may share a line. One that is repeated is left for the reader of sizes to report.
            let numbered = data_lines(entries)
                .flat_map(|(line, number)| line.split(',').map(move |entry| (entry, number)));
            split_lines(numbered.filter(|(entry, _)| data_lines(entry).next().is_some()), true)?
        } else {
            split_lines(data_lines(text), false)?
        };
        if lines.iter().all(|line| line.list.is_empty()) {
            return None;
        }
        let data = data_range(&lines);
        for caption in lines[..data.start].iter().chain(&lines[data.end..]) {
            let text = excerpt(&format!("{}: {}", caption.key, caption.list), 40);
            let line = caption.number;
            notes.push(omission(format!(
                "line {line}: {text:?} is skipped as a caption; if it is data, put quotes round its name"
            )));
        }
        Some(Self::from_keyed_lines(&lines[data], is_format_given))
    }

    fn from_keyed_lines(lines: &[KeyedLine], is_format_given: bool) -> Result<Self> {
        let mut sheet = Self::default();
        sheet.separator = separator_of(lines) as u8;
        sheet.is_keyed = true;
        if !is_format_given {
            doubts::check_lists(lines, sheet.separator)?;
        }
        for line in lines {
            let list = Self::split(line.list, sheet.separator).map_err(|_| unclosed_quote(line.number))?;
            let items = list.rows().flat_map(|row| row.values());
            sheet.push(line.number, [line.key].into_iter().chain(items))?;
        }
        Ok(sheet)
    }
}
