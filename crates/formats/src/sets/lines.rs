//! A line for each set: its name and then its members, or in GMT a description between them.

use std::collections::HashSet;

use separoid_core::{Result, Sets, require};

use super::Roster;
use crate::Options;
use crate::tabular::cell::{is_absent, number, pattern};
use crate::tabular::names::{is_member_name, is_set_name};
use crate::tabular::{Evidence, Grid, Row, usual};

/// The members, of each line and of all, on which the shape of a file is judged.
const JUDGED_MEMBERS: [usize; 2] = [20_000, 200_000];

fn has_header(grid: &Grid) -> bool {
    let first = grid.rows[0];
    let is_heading = || {
        pattern(first.get(0)).is_none()
            && is_set_name(first.get(0))
            && first.skip(1).values().take(2).any(is_member_name)
    };
    // pandas and R number the columns.
    let is_numbered = || {
        first.get(0).is_empty()
            && first.len() > 2
            && first.skip(1).cells().all(|cell| pattern(cell).is_some())
    };
    grid.header.unwrap_or_else(|| is_heading() || is_numbered())
}

/// How much the rows look like names, each with members from the column `first` on.
fn shape(grid: &Grid, first: usize) -> Evidence {
    let rows = &grid.rows[usize::from(has_header(grid))..];
    let mut heads = HashSet::new();
    if !rows.iter().all(|row| !row.get(0).is_empty() && heads.insert(row.get(0))) || grid.reach() <= first {
        return Evidence::None;
    }
    let (mut all, mut entries, mut repeats) = (HashSet::new(), 0, 0);
    for members in rows.iter().map(|row| row.skip(first)) {
        let own: HashSet<&str> = members.values().take(JUDGED_MEMBERS[0]).collect();
        let is_measure =
            |cell: &&str| cell.contains(['.', ',']) && number(cell).is_some_and(|value| value.fract() != 0.0);
        if members.filled() < members.reach() || own.iter().any(is_measure) {
            return Evidence::None;
        }
        (entries, repeats) = (
            entries + own.len(),
            repeats
                + members
                    .values()
                    .take(JUDGED_MEMBERS[0])
                    .filter(|cell| !is_absent(cell))
                    .count()
                    .saturating_sub(own.len()),
        );
        all.extend(own);
        if entries > JUDGED_MEMBERS[1] {
            break;
        }
    }
    let recurring = heads.intersection(&all).count();
    let lengths = || rows.iter().map(|row| row.values().filter(|cell| !is_absent(cell)).count());
    let usual_length = usual(lengths());
    let odd = lengths().filter(|&length| length != usual_length).count();
    let numbers = all.iter().filter(|cell| number(cell).is_some()).count();
    let is_headed = rows.len() > 1
        && rows[0].skip(first).values().all(|cell| number(cell).is_none())
        && 2 * numbers > all.len();
    // Between spaces, any prose has lines of words that recur.
    let coded = all.iter().filter(|cell| pattern(cell).is_some()).count();
    let may_be_prose = grid.sheet.separator == b' '
        && 2 * coded < all.len()
        && !heads.iter().all(|head| pattern(head).is_some() && head.starts_with(char::is_alphabetic));
    let is_ragged = 4 * odd > rows.len();
    match () {
        _ if grid.sheet.keyed && recurring == 0 => Evidence::Strong.given(grid.reach() > 2 || numbers == 0),
        _ if grid.sheet.keyed => Evidence::Fair,
        _ if rows.len() < 2 || 4 * repeats > entries || is_headed || grid.reach() <= 2 => Evidence::None,
        // Sets of one size, with numbers for members, look like points that each have a name.
        _ if !is_ragged
            && grid.header.is_none()
            && usual_length > 3
            && repeats == 0
            && recurring == 0
            && numbers == all.len()
            && heads.iter().all(|head| number(head).is_none())
            && crosses_columns(rows, first) =>
        {
            Evidence::Fair
        }
        _ if !is_ragged && (2 * numbers > all.len() || has_header(grid) && grid.header.is_some()) => {
            Evidence::None
        }
        _ if recurring > 0 => Evidence::Fair.given(is_ragged && 2 * recurring < heads.len() && !may_be_prose),
        _ if has_header(grid) && is_ragged && grid.header.is_none() => Evidence::Strong,
        _ if is_ragged => Evidence::Fair.given(!may_be_prose),
        _ => Evidence::Fair.given(numbers == 0 && !may_be_prose && crosses_columns(rows, first)),
    }
}

/// Whether a value stands in two columns, as it does not in a table of attributes.
fn crosses_columns(rows: &[Row], first: usize) -> bool {
    let mut homes = std::collections::HashMap::new();
    let mut cells = rows.iter().flat_map(|row| row.skip(first).cells().zip(0..)).take(JUDGED_MEMBERS[1]);
    cells.any(|(cell, column)| !is_absent(cell) && *homes.entry(cell).or_insert(column) != column)
}

/// Whether the second cells are descriptions; `None` if they could be, or could be a member that all sets have.
fn has_descriptions(grid: &Grid) -> Option<bool> {
    let seconds = || grid.rows.iter().map(|row| row.get(1));
    let members_have_spaces =
        || grid.rows.iter().flat_map(|row| row.skip(2).values().take(100)).any(|cell| cell.contains(' '));
    let is_description =
        |cell: &str| is_absent(cell) || cell.eq_ignore_ascii_case("na") || cell.contains("://");
    match () {
        _ if grid.sheet.separator == b' ' || grid.sheet.keyed || grid.reach() < 3 => Some(false),
        _ if seconds().all(is_description) => Some(true),
        _ if seconds().all(|cell| cell.contains(' ') || is_description(cell)) && !members_have_spaces() => {
            Some(true)
        }
        _ if grid.rows.iter().all(|row| row.get(1) == row.get(0)) => Some(true),
        _ if grid.rows.len() > 1 && seconds().all(|cell| cell == grid.rows[0].get(1)) => None,
        _ => Some(false),
    }
}

pub fn evidence(grid: &Grid, options: &Options) -> Evidence {
    if options.columns.is_empty() && has_descriptions(grid) != Some(true) {
        shape(grid, 1)
    } else {
        Evidence::None
    }
}

pub fn gmt_evidence(grid: &Grid, options: &Options) -> Evidence {
    if options.columns.is_empty() && has_descriptions(grid) != Some(false) {
        shape(grid, 2)
    } else {
        Evidence::None
    }
}

fn lists(
    grid: &Grid,
    first: usize,
    source: &str,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Sets> {
    notes.extend(grid.notes.iter().cloned());
    let mut roster = Roster::default();
    for row in grid.split(has_header(grid))?.1 {
        require!(!row.get(0).is_empty(), "line {}: a set has no name", row.line);
        let (set, members) = (roster.set(row.get(0)), row.skip(first));
        // R pads the shorter rows with NA.
        let padding = members.cells().rev().take_while(|cell| cell.is_empty() || *cell == "NA").count();
        let members = members.cells().take(members.len() - padding).filter(|cell| !cell.is_empty());
        // Enrichr's libraries give each gene a weight, as in `TP53,1.0`.
        let bare = |cell| match str::rsplit_once(cell, ',') {
            Some((gene, weight)) if first == 2 && weight.parse::<f64>().is_ok() => gene,
            _ => cell,
        };
        members.for_each(|member| roster.add(set, bare(member)));
    }
    roster.into_sets(source, options, notes)
}

pub fn read(grid: &Grid, options: &Options, notes: &mut Vec<String>) -> Result<Sets> {
    let between = if grid.sheet.separator == b' ' { ", between spaces" } else { "" };
    lists(grid, 1, &format!("a line of members for each set{between}"), options, notes)
}

pub fn read_gmt(grid: &Grid, options: &Options, notes: &mut Vec<String>) -> Result<Sets> {
    lists(grid, 2, "GMT, with a description after each name", options, notes)
}
