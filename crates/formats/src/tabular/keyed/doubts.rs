//! Refuses typed lines, `name: a, b`, that would be cut in the wrong places.

use std::collections::{HashMap, HashSet};

use super::{KeyedLine, split_at_spaced_colon};
use crate::tabular::cell::number;
use crate::tabular::sheet::SAMPLE_ROWS;
use crate::tabular::{Sheet, data_lines};
use crate::{Result, failure, require};

/// The marks that make a new set from others, as mathematics and Python write them.
const SET_OPERATORS: [char; 8] = ['&', '|', '^', '+', '-', '\\', '∩', '∪'];
/// The name of a person or a place seldom has more words than this.
const MAX_WORDS_IN_NAME: usize = 3;

/// Refuses text in which most lines are `name: …`, and which could not be read as such because some line is not or
/// because a name is repeated. `sheet` is the same text as ordinary rows, where a name would run into its first member.
pub fn check_partly_keyed(text: &str, sheet: &Sheet) -> Result<()> {
    let mut keys = HashSet::new();
    let mut lists = Vec::new();
    let mut first_repeat = None;
    let mut others = Vec::new();
    for (line, number) in data_lines(text).take(SAMPLE_ROWS) {
        let Some((key, list)) = split_at_spaced_colon(line) else {
            others.push((line, number));
            continue;
        };
        lists.push(list);
        if !keys.insert(key) {
            first_repeat.get_or_insert((key, number));
        }
    }
    // A line such as `tea, coffee: 3` is typed too, though its name holds a separator.
    let is_size = |line: &str| line.rsplit_once(": ").is_some_and(|(_, size)| number(size).is_some());
    let sizes = others.iter().filter(|(line, _)| is_size(line)).count();
    if lists.is_empty() || lists.len() + sizes <= others.len() - sizes || sheet.separator == b'\t' {
        return Ok(());
    }

    // The first cells of a table may hold a colon. Programs, unlike people, write no space after a separator.
    let mark = sheet.separator as char;
    let is_tight = |list: &&str| list.split_once(mark).is_some_and(|(_, rest)| !rest.starts_with(' '));
    let is_from_program = !sheet.is_space_separated() && lists.iter().any(is_tight);
    let ends_in_number =
        sheet.rows().next_back().and_then(|row| row.values().next_back()).and_then(number).is_some();
    let may_be_table = is_from_program || (first_repeat.is_some() && ends_in_number);

    if let Some(&(_, number)) = others.first() {
        let width = sheet.rows().next().map_or(0, |row| row.len());
        require!(
            may_be_table && sheet.rows().all(|row| row.len() == width),
            "line {number}: most lines are `name: …`, and this is not; give each set one line, join the sets of a \
             combination with `&`, and write `#` before a title"
        );
    } else if let Some((key, number)) = first_repeat {
        require!(
            may_be_table,
            "line {number}: {key:?} has a line already; list all that belongs to it on one line, between commas"
        );
    }
    Ok(())
}

/// Refuses lists that are doubtful when they are split at `separator`.
pub(super) fn check_lists(lines: &[KeyedLine], separator: u8) -> Result<()> {
    let keys: HashSet<&str> = lines.iter().map(|line| line.key).collect();
    check_formulas(lines, &keys)?;
    match separator {
        b';' => check_one_separator(lines),
        b' ' => check_names_with_spaces(lines, &keys),
        _ => Ok(()),
    }
}

/// Refuses a set that is given by a formula, such as `both = cats & dogs`.
fn check_formulas(lines: &[KeyedLine], keys: &HashSet<&str>) -> Result<()> {
    for line in lines {
        let mut operands = line.list.split(SET_OPERATORS).map(|name| name.trim_matches([' ', '(', ')']));
        let is_formula = line.list.contains(SET_OPERATORS)
            && !keys.contains(line.list)
            && operands.all(|name| keys.contains(name));
        require!(
            !is_formula,
            "line {}: `{}` is a formula of other sets, which is not read; list its members, or leave the line out",
            line.number,
            line.list
        );
    }
    Ok(())
}

/// Refuses lists of which some have only semicolons and others only commas. A list that has both shows that the commas
/// belong to names, as in `Lee, Ann; Ray, Bo`.
fn check_one_separator(lines: &[KeyedLine]) -> Result<()> {
    let has_both = |line: &KeyedLine| line.list.contains(';') && line.list.contains(',');
    let with_commas = lines.iter().find(|line| line.list.contains(',') && !line.list.starts_with('"'));
    let Some(&KeyedLine { number, .. }) = with_commas else { return Ok(()) };
    require!(
        lines.iter().any(has_both),
        "line {number}: this has commas where other lines have semicolons; keep to one separator, or put quotes \
         round a name that holds a comma"
    );
    Ok(())
}

/// Refuses lists between spaces if each could be a single name, as in `Choir: Ann Lee`.
///
/// Such lists have a few capitalised words. If they were several members, some word would most likely stand at two
/// different places, or have a line of its own as a node does.
fn check_names_with_spaces(lines: &[KeyedLine], keys: &HashSet<&str>) -> Result<()> {
    let is_capitalised = |word: &str| {
        word.starts_with(char::is_uppercase)
            && word.ends_with(char::is_lowercase)
            && !word.contains(char::is_numeric)
    };
    let mut place_of = HashMap::new();
    for line in lines {
        for (place, word) in line.list.split_whitespace().enumerate() {
            let keeps_its_place = *place_of.entry(word).or_insert(place) == place;
            if place >= MAX_WORDS_IN_NAME || !is_capitalised(word) || !keeps_its_place || keys.contains(word)
            {
                return Ok(());
            }
        }
    }
    match lines.iter().find(|line| line.list.contains(' ')) {
        Some(KeyedLine { number, list, .. }) => Err(failure!(
            "line {number}: {list:?} could be one member or several; put quotes round one, or commas between several"
        )),
        None => Ok(()),
    }
}
