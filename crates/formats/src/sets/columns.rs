//! Reads a column of members for each set, under its name.
//!
//! The marks of this form are columns of unequal length whose values do not repeat, and members that stand in several.
//! The columns may also be aligned, with a row for each member and gaps under the sets that it is not in.

use std::collections::{HashMap, HashSet};

use separoid_core::Sets;

use super::SetsBuilder;
use crate::tabular::cell::{is_absent, without_zero_fraction};
use crate::tabular::names::{ends_in, is_id_name, is_member_name, is_remark_name};
use crate::tabular::{ColumnType, Evidence, Grid, Row};
use crate::{Note, Options, Result, require};

/// The number of a column's members among which repeats are counted.
const JUDGED_MEMBERS: usize = 1000;

/// Returns the columns that the options choose, or else all that have a name or a member, other than remarks
/// and a list of all members.
fn set_columns(grid: &Grid, options: &Options) -> Result<Vec<usize>> {
    let given = grid.find_columns(&options.columns)?;
    if !given.is_empty() {
        return Ok(given);
    }
    let mut is_used = vec![false; grid.max_width()];
    for row in &grid.rows {
        for (cell, is_used) in row.cells().zip(&mut is_used) {
            *is_used |= !cell.is_empty();
        }
    }
    let mut columns: Vec<usize> = (0..is_used.len()).filter(|&column| is_used[column]).collect();
    // A set may be called `notes`, but it then has members that others have too.
    if let Some(index) = columns.iter().rposition(|&column| is_remark_name(grid.rows[0].get(column))) {
        let remarks = columns.remove(index);
        let values: HashSet<&str> = grid.column(remarks).collect();
        if columns.len() < 2
            || columns.iter().flat_map(|&column| grid.column(column)).any(|cell| values.contains(cell))
        {
            columns.insert(index, remarks);
        }
    }
    // Beside aligned columns, a first one may list every member.
    let heading = grid.rows[0].get(0);
    let lists_members = is_member_name(heading) || is_id_name(heading) || ends_in(heading, &["name"]);
    if columns.len() > 2
        && lists_members
        && grid.column(0).count() == grid.body().len()
        && are_aligned(grid, &columns)
    {
        columns.remove(0);
    }
    Ok(columns)
}

/// Whether each row holds one member of its own, and some row holds it in several columns.
fn are_aligned(grid: &Grid, columns: &[usize]) -> bool {
    let mut seen = HashSet::new();
    let mut has_shared_member = false;
    for row in grid.body() {
        let cells = columns.iter().map(|&column| without_zero_fraction(row.get(column)));
        let mut members = cells.filter(|cell| !is_absent(cell)).peekable();
        let Some(first) = members.next() else { continue };
        has_shared_member |= members.peek().is_some();
        if !seen.insert(first) || members.any(|member| member != first) {
            return false;
        }
    }
    has_shared_member && seen.len() > 2
}

/// Whether a column could hold members: its values are no measurements, and hardly repeat.
fn holds_members(grid: &Grid, column: usize) -> bool {
    let sample: Vec<&str> = grid.column(column).take(JUDGED_MEMBERS).collect();
    let distinct = sample.iter().collect::<HashSet<_>>().len();
    grid.column_type(column) != ColumnType::Fractions && 4 * distinct >= 3 * sample.len()
}

/// Whether a column is a list of members, nearly all of which stand above its first gap.
fn is_list(grid: &Grid, column: usize) -> bool {
    let above_first_gap = grid.body().iter().take_while(|row| !is_absent(row.get(column))).count();
    holds_members(grid, column) && 10 * above_first_gap >= 9 * grid.column(column).count()
}

fn repeats_a_member(row: &Row) -> bool {
    let mut seen = HashSet::new();
    row.cells().any(|cell| !is_absent(cell) && !seen.insert(cell))
}

/// Whether some member stands in two columns.
fn share_a_member(grid: &Grid, columns: &[usize]) -> bool {
    let mut first_column_of = HashMap::new();
    for &column in columns {
        for member in grid.column(column) {
            if *first_column_of.entry(without_zero_fraction(member)).or_insert(column) != column {
                return true;
            }
        }
    }
    false
}

/// Whether the first row looks like one more row of members, and not like the names of sets.
fn first_row_is_data(grid: &Grid, columns: &[usize]) -> bool {
    let like_others = columns.iter().filter(|&&column| grid.first_cell_is_like_others(column)).count();
    2 * like_others > columns.len() || grid.first_row_recurs(columns.iter().copied())
}

pub fn evidence(grid: &Grid, options: &Options) -> Evidence {
    let columns = set_columns(grid, options).unwrap_or_default();
    if columns.len() < 2 || grid.rows.len() < 2 || grid.sheet.is_keyed {
        return Evidence::None;
    }
    let head = grid.rows[0];
    let names: HashSet<&str> =
        columns.iter().map(|&column| head.get(column)).filter(|name| !name.is_empty()).collect();
    // Between runs of spaces, a column that has ended leaves no gap, so the later ones would shift.
    let keeps_gaps = !grid.sheet.is_space_separated() || grid.rows.iter().all(|row| row.len() == head.len());
    if names.len() != columns.len() || !keeps_gaps {
        return Evidence::None;
    }
    if are_aligned(grid, &columns) {
        return Evidence::Declared;
    }
    if !columns.iter().all(|&column| is_list(grid, column)) {
        // Aligned columns with a slip in them are still worth offering.
        let is_possible = columns
            .iter()
            .all(|&column| grid.column_type(column) == ColumnType::Text && holds_members(grid, column))
            && grid.body().iter().any(repeats_a_member);
        return if is_possible { Evidence::Weak } else { Evidence::None };
    }
    let gaps: usize = columns.iter().map(|&column| grid.body().len() - grid.column(column).count()).sum();
    if grid.header != Some(true) && first_row_is_data(grid, &columns) {
        // Columns of unequal length are still worth offering, since a set may be named as a member is.
        return if gaps > 1 && grid.rows.len() > columns.len() { Evidence::Weak } else { Evidence::None };
    }

    let types: Vec<ColumnType> = columns.iter().map(|&column| grid.column_type(column)).collect();
    let has_numbers = types.contains(&ColumnType::Integers);
    // Members are all of one kind. Words beside numbers are more likely the attributes of something.
    if has_numbers && types.contains(&ColumnType::Text) {
        return Evidence::Weak;
    }
    let is_tall = grid.rows.len() > columns.len();
    match (share_a_member(grid, &columns), gaps) {
        (true, 2..) if is_tall => Evidence::Strong,
        (true, 1..) => Evidence::Fair,
        (true, 0) => Evidence::Fair.weak_unless(!has_numbers),
        (false, 1..) => Evidence::Fair.weak_unless(!has_numbers && is_tall),
        (false, 0) if has_numbers => Evidence::None,
        (false, 0) => Evidence::Weak,
    }
}

pub fn read(grid: &Grid, options: &Options, notes: &mut Vec<Note>) -> Result<Sets> {
    notes.extend_from_slice(&grid.notes);
    let (head, rows) = grid.split_header(grid.header != Some(false))?;
    let mut builder = SetsBuilder::default();
    // A cell such as `NA` is padding below a column's last member. Above that it could be a member's name.
    let mut first_doubtful_gap = None;
    let columns = set_columns(grid, options)?;
    for &column in &columns {
        let position = grid.title(None, column);
        let name = head.map_or(position.as_str(), |head| head.get(column));
        require!(!name.is_empty(), "line {}: {position} has members and no name", grid.rows[0].line);
        let set = builder.add_set(name);
        let length = rows.iter().rposition(|row| !is_absent(row.get(column))).map_or(0, |last| last + 1);
        for row in &rows[..length] {
            let cell = row.get(column);
            if !is_absent(cell) {
                builder.add_member(set, cell);
            } else if !cell.is_empty() {
                first_doubtful_gap.get_or_insert((row.line, cell));
            }
        }
    }
    let sets = builder.build("a column of members for each set", options, notes)?;
    if options.columns.is_empty() {
        grid.note_unused(
            head,
            (0..grid.max_width()).filter(|column| columns.binary_search(column).is_err()),
            notes,
        );
    }
    if let Some((line, cell)) = first_doubtful_gap
        && !are_aligned(grid, &columns)
    {
        notes.push(Note::warning(format!("line {line}: {cell:?} is taken as a gap, and not as a member")));
    }
    Ok(sets)
}
