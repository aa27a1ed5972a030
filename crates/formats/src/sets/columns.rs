//! Reads a column of members for each set, under its name.
//!
//! The marks of this form are columns of unequal length whose values do not repeat, and members that stand in several.

use std::collections::{HashMap, HashSet};

use separoid_core::Sets;

use super::SetsBuilder;
use crate::tabular::cell::{is_absent, without_zero_fraction};
use crate::tabular::{ColumnType, Evidence, Grid};
use crate::{Note, Options, Result, require};

/// The number of a column's members among which repeats are counted.
const JUDGED_MEMBERS: usize = 1000;

/// Returns the columns that the options choose, or else all that have a name or a member.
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
    Ok((0..is_used.len()).filter(|&column| is_used[column]).collect())
}

/// Whether a column is a list of members: its values hardly repeat, and nearly all stand above its first gap.
fn is_list(grid: &Grid, column: usize) -> bool {
    let sample: Vec<&str> = grid.column(column).take(JUDGED_MEMBERS).collect();
    let distinct = sample.iter().collect::<HashSet<_>>().len();
    let above_first_gap = grid.body().iter().take_while(|row| !is_absent(row.get(column))).count();
    grid.column_type(column) != ColumnType::Fractions
        && 4 * distinct >= 3 * sample.len()
        && 10 * above_first_gap >= 9 * grid.column(column).count()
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
    let is_aligned = !grid.sheet.is_space_separated() || grid.rows.iter().all(|row| row.len() == head.len());
    if names.len() != columns.len() || !is_aligned || !columns.iter().all(|&column| is_list(grid, column)) {
        return Evidence::None;
    }
    if grid.header != Some(true) && first_row_is_data(grid, &columns) {
        return Evidence::None;
    }

    let types: Vec<ColumnType> = columns.iter().map(|&column| grid.column_type(column)).collect();
    let has_numbers = types.contains(&ColumnType::Integers);
    // Members are all of one kind. Words beside numbers are more likely the attributes of something.
    if has_numbers && types.contains(&ColumnType::Text) {
        return Evidence::Weak;
    }
    let gaps: usize = columns.iter().map(|&column| grid.body().len() - grid.column(column).count()).sum();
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
    for column in set_columns(grid, options)? {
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
    if let Some((line, cell)) = first_doubtful_gap {
        notes.push(Note::warning(format!("line {line}: {cell:?} is taken as a gap, and not as a member")));
    }
    Ok(sets)
}
