//! Recognises program text that was pasted in place of data, which commas and spaces would cut into plausible names.
//!
//! It is looked for twice: in the first lines of a text, by their syntax, and in the names that a reading has given.

use super::foreign::refusal;
use crate::graphs::edges::{ARROWS, ONE_ARROW};
use crate::tabular::cell::is_geometry;
use crate::tabular::{Grid, Row, data_lines};
use crate::wording::{at_line, excerpt};
use crate::{Format, Record, Result, failure};

/// A program shows itself within this number of lines, past any comments.
const JUDGED_LINES: usize = 3;
/// The number of names with unbalanced brackets that are looked up in the rows.
const JUDGED_NAMES: usize = 5;

/// One line in each of the simplest forms, which a refusal shows.
pub const EXAMPLES: &str = "write a line for each set (`choir: Ada, Bo`), for the size of each combination \
                            (`choir&chess = 3`), or for each edge (`Ada -- Bo`)";
pub const AS_JSON: &str = concat!(
    "keep only the data and its brackets, as JSON with double quotes round keys and names, such as ",
    r#"[{"sets": ["A"], "size": 3}, {"sets": ["B"], "size": 2}] or {"A": ["x", "y"], "B": ["y"]}"#
);

#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    R,
    Python,
    JavaScript,
    /// The line is a call or an assignment, as several languages write it.
    Unknown,
}

fn depth_change(letter: char) -> isize {
    isize::from(matches!(letter, '(' | '[' | '{')) - isize::from(matches!(letter, ')' | ']' | '}'))
}

/// Returns how many more brackets a text opens than it closes. Their kinds may differ, as in the interval `(0, 5]`.
pub fn bracket_depth(text: &str) -> isize {
    text.chars().map(depth_change).sum()
}

/// Splits off the name of a variable or a function, such as `x`, `df$a` or `eulerr::euler`. It may be empty.
fn split_identifier(text: &str) -> (&str, &str) {
    let is_part = |letter: char| letter.is_alphanumeric() || "_.$".contains(letter);
    let unqualified = text.split_once("::").filter(|(package, _)| package.chars().all(is_part));
    let text = unqualified.map_or(text, |(_, rest)| rest);
    let rest = if text.starts_with(char::is_alphabetic) { text.trim_start_matches(is_part) } else { text };
    (&text[..text.len() - rest.len()], rest.trim_start_matches(' '))
}

/// Whether the text opens a bracket, and closes it at its very end or not at all.
fn is_bracketed(text: &str) -> bool {
    let mut depth = 0;
    // The bracket must stay open through all but the last character.
    let inside = text.trim_end_matches([';', ',', ' ']).strip_suffix(|_last| true).unwrap_or("");
    text.starts_with(['(', '[', '{'])
        && inside.chars().all(|letter| {
            depth += depth_change(letter);
            depth > 0
        })
}

/// Whether the text is a range of whole numbers as R writes it, `1:10`.
pub fn is_r_range(text: &str) -> bool {
    let ends = text.trim().split_once(':');
    ends.is_some_and(|(first, last)| [first, last].iter().all(|end| end.parse::<u64>().is_ok()))
}

/// Names the language of a line that is a statement: an import, an assignment or a call.
pub fn language(line: &str) -> Option<Language> {
    let line = line.trim();
    let (name, rest) = split_identifier(line);
    let (second_name, after_second) = split_identifier(rest);
    let is_value = |text: &str| is_bracketed(split_identifier(text.trim_start()).1) || is_r_range(text);
    let is_call = rest.starts_with('(')
        && !line[..line.len() - rest.len()].ends_with(' ')
        && is_bracketed(rest)
        && (rest.contains([',', '=', '"', '\'']) || rest.ends_with('('))
        && !is_geometry(line);
    Some(match name {
        "" if line.starts_with("[(") => Language::Python,
        // These are the prompts of R's console, and what its `str` prints.
        "" if (line.starts_with("> ") || line.starts_with("+ ")) && line.contains('=') => Language::R,
        "" if line.starts_with("[1] ") || (line.starts_with("$ ") && line.contains(" [1:")) => Language::R,
        "" => return None,
        "var" | "let" | "const" if !second_name.is_empty() && after_second.starts_with('=') => {
            Language::JavaScript
        }
        "export" if matches!(second_name, "const" | "default") && rest.contains(['[', '{']) => {
            Language::JavaScript
        }
        "from" if after_second.starts_with("import ") => Language::Python,
        "import" if after_second.starts_with("as ") => Language::Python,
        "library" | "require" if rest.starts_with('(') => Language::R,
        _ if rest.strip_prefix("<-").is_some_and(is_value) => Language::R,
        _ if is_call || rest.strip_prefix('=').is_some_and(is_value) => Language::Unknown,
        _ => return None,
    })
}

/// Refuses a text that opens as a program does, or as R's output does.
pub fn check_text(text: &str) -> Result<()> {
    // A printed tibble has rounded numbers, and mostly only its first rows.
    if text.trim_start().starts_with("# A tibble") {
        return Err(refusal("a tibble as R prints it", "save it with `write.csv`"));
    }
    for (line, number) in data_lines(text).take(JUDGED_LINES) {
        let refusal = match language(line) {
            Some(Language::JavaScript) => refusal("JavaScript code", AS_JSON),
            Some(Language::R) => refusal("code or output of R", EXAMPLES),
            Some(Language::Python) => refusal("Python code", EXAMPLES),
            Some(Language::Unknown) => refusal("program text", EXAMPLES),
            None => continue,
        };
        return Err(at_line(number)(refusal));
    }
    Ok(())
}

/// Lists the names of a record's sites and members.
fn names(record: &Record) -> Box<dyn Iterator<Item = &str> + '_> {
    match record {
        Record::Scene(scene) => Box::new(scene.bodies().iter().map(|body| body.name())),
        Record::Table(table) => Box::new(table.sites().iter().map(String::as_str)),
        Record::Sets(sets) => {
            let members = sets.zones().iter().flat_map(|zone| &zone.members);
            Box::new(sets.sites().iter().chain(members).map(String::as_str))
        }
        _ => Box::new(std::iter::empty()),
    }
}

/// Whether a name is an entry such as `A&B = 3`.
fn is_size(name: &str) -> bool {
    let Some((combination, size)) = name.split_once('=') else { return false };
    (combination.ends_with(' ') || combination.contains('&'))
        && !combination.contains('(')
        && size.trim_matches([' ', ')', ';']).parse::<f64>().is_ok()
}

fn has_word(name: &str, word: &str) -> bool {
    name.contains(word) && name.split(' ').any(|own| own == word)
}

/// Refuses a reading of `grid` in which a name holds an arrow or an assignment, or was cut out of a pair of brackets.
pub fn check_names(record: &Record, format: Format, grid: &Grid) -> Result<()> {
    // Cells from a workbook, from JSON or from between tabs come whole.
    let are_cells_whole = matches!(grid.sheet.separator, 0 | b'\t');
    if let Record::Table(table) = record
        && !are_cells_whole
        && let Some(name) = table.sites().iter().find(|name| ARROWS.iter().any(|arrow| has_word(name, arrow)))
    {
        return Err(failure!("{name:?} would be a node; {ONE_ARROW}"));
    }
    // A set may be called `dose = 1`, but a member of that name is really the next of several sizes.
    let is_set =
        |name: &str| matches!(record, Record::Sets(sets) if sets.sites().iter().any(|set| set == name));
    let is_assignment =
        |name: &str| has_word(name, "<-") || (format == Format::Lines && is_size(name) && !is_set(name));
    // A bracket in a name without letters or digits, such as `:(`, is no sign of a cut.
    let is_cut = |name: &str| bracket_depth(name) != 0 && name.contains(char::is_alphanumeric);
    let suspects = names(record).filter(|name| is_cut(name) || is_assignment(name));
    for name in suspects.take(JUDGED_NAMES) {
        let mut rows = grid.rows.iter().filter(|row| row.cells().any(|cell| cell.contains(name))).peekable();
        let Some(&&first) = rows.peek() else { continue };
        // Where cells come whole, only the items of a list within a cell can have been cut.
        let is_whole = are_cells_whole && first.cells().any(|cell| cell == name);
        // A name such as `1) choir` leaves its rows unbalanced too.
        let is_balanced = |row: &Row| row.cells().map(bracket_depth).sum::<isize>() == 0;
        if !is_whole && (is_assignment(name) || rows.all(is_balanced)) {
            let name = excerpt(name, 40);
            return Err(at_line(first.line)(failure!(
                "{name:?} is program text, or only part of a name; put quotes round a name that holds the \
                 separator, or {EXAMPLES}"
            )));
        }
    }
    Ok(())
}
