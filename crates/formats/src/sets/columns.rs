//! A column of members for each set, under its name.

use std::collections::{HashMap, HashSet};

use separoid_core::{Result, Sets, require};

use super::Roster;
use crate::Options;
use crate::tabular::cell::{is_absent, without_zero_fraction};
use crate::tabular::{Evidence, Grid, Holds};

/// The columns that are chosen, or else all that are named or filled.
fn columns(grid: &Grid, options: &Options) -> Result<Vec<usize>> {
    let mut columns = grid.find_all(&options.columns)?;
    if columns.is_empty() {
        let mut is_used = vec![false; grid.reach()];
        for row in &grid.rows {
            row.cells().zip(&mut is_used).for_each(|(cell, used)| *used |= !cell.is_empty());
        }
        columns.extend((0..is_used.len()).filter(|&k| is_used[k]));
    }
    Ok(columns)
}

/// Whether a column is a list: it has no hole, and its values hardly repeat.
fn is_list(grid: &Grid, column: usize) -> bool {
    let sample: Vec<&str> = grid.column(column).take(1000).collect();
    let length = grid.body().iter().take_while(|row| !is_absent(row.get(column))).count();
    grid.holds(column) != Holds::Fractions
        && 4 * sample.iter().collect::<HashSet<_>>().len() >= 3 * sample.len()
        && 10 * length >= 9 * grid.column(column).count()
}

/// Whether some member stands in two columns.
fn overlap(grid: &Grid, columns: &[usize]) -> bool {
    let mut homes = HashMap::new();
    columns
        .iter()
        .any(|&k| grid.column(k).any(|member| *homes.entry(without_zero_fraction(member)).or_insert(k) != k))
}

pub fn evidence(grid: &Grid, options: &Options) -> Evidence {
    let columns = columns(grid, options).unwrap_or_default();
    let (head, count) = (grid.rows[0], columns.len());
    let names: HashSet<&str> = columns.iter().map(|&k| head.get(k)).filter(|name| !name.is_empty()).collect();
    // Between runs of spaces, a column that has ended leaves no gap.
    let is_aligned = grid.sheet.separator != b' ' || grid.rows.iter().all(|row| row.len() == head.len());
    let fits = count > 1 && grid.rows.len() > 1 && names.len() == count && is_aligned && !grid.sheet.keyed;
    if !fits || !columns.iter().all(|&k| is_list(grid, k)) {
        return Evidence::None;
    }
    let holds: Vec<Holds> = columns.iter().map(|&k| grid.holds(k)).collect();
    let are_words = !holds.contains(&Holds::Integers);
    let alike = columns.iter().filter(|&&k| grid.first_is_alike(k)).count();
    if grid.header != Some(true) && (2 * alike > count || grid.first_recurs(columns.iter().copied())) {
        return Evidence::None;
    }
    let gaps: usize = columns.iter().map(|&k| grid.body().len() - grid.column(k).count()).sum();
    let is_long = grid.rows.len() > count;
    match (gaps, overlap(grid, &columns)) {
        _ if !are_words && holds.contains(&Holds::Words) => Evidence::Weak,
        (2.., true) if is_long => Evidence::Strong,
        (1.., true) => Evidence::Fair,
        (0, true) => Evidence::Fair.given(are_words),
        (1.., false) => Evidence::Fair.given(are_words && is_long),
        (0, false) if are_words => Evidence::Weak,
        (0, false) => Evidence::None,
    }
}

pub fn read(grid: &Grid, options: &Options, notes: &mut Vec<String>) -> Result<Sets> {
    notes.extend(grid.notes.iter().cloned());
    let ((head, rows), mut roster) = (grid.split(grid.header != Some(false))?, Roster::default());
    let mut gaps = None;
    for column in columns(grid, options)? {
        let name = head.map_or_else(|| grid.title(None, column), |head| head.get(column).into());
        require!(
            !name.is_empty(),
            "line {}: {} has members and no name",
            grid.rows[0].line,
            grid.title(None, column)
        );
        let (set, end) = (roster.set(&name), rows.iter().rposition(|row| !is_absent(row.get(column))));
        for row in &rows[..end.map_or(0, |end| end + 1)] {
            match row.get(column) {
                "" => {}
                member if is_absent(member) => gaps = gaps.or(Some((row.line, member))),
                member => roster.add(set, member),
            }
        }
    }
    let sets = roster.into_sets("a column of members for each set", options, notes)?;
    notes.extend(gaps.map(|(line, text)| {
        format!("warning: line {line}: {text:?} is taken as a gap, and not as a member")
    }));
    Ok(sets)
}
