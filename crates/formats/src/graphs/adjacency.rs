//! A node and its neighbours on each line: adjacency lists, and Cytoscape's SIF, where a relation stands between.

use std::collections::HashSet;

use separoid_core::{Result, Table, limits, require};

use super::Graph;
use crate::Options;
use crate::tabular::cell::number;
use crate::tabular::{Evidence, Grid, Holds};

pub fn evidence(grid: &Grid, _: &Options) -> Evidence {
    let rows = &grid.rows[usize::from(grid.header == Some(true))..];
    if rows.len() > 8 * limits::SITES || (grid.reach() <= 2 && !grid.sheet.keyed) {
        return Evidence::None;
    }
    let heads: HashSet<&str> = rows.iter().map(|row| row.get(0)).collect();
    let neighbours: HashSet<&str> = rows.iter().flat_map(|row| row.skip(1).values()).collect();
    let is_list = heads.len() == rows.len()
        && rows.iter().all(|row| {
            row.filled() == row.reach() && row.values().collect::<HashSet<_>>().len() + 1 >= row.filled()
        })
        && !neighbours.iter().any(|cell| number(cell).is_some_and(|value| value.fract() != 0.0));
    let recurring = heads.intersection(&neighbours).count();
    if !is_list || recurring == 0 {
        return Evidence::None;
    }
    let is_ragged = rows.iter().any(|row| row.reach() != rows[0].reach());
    let is_closed = recurring == neighbours.len();
    let are_words = neighbours.iter().all(|cell| number(cell).is_none());
    match () {
        _ if grid.sheet.keyed && is_closed => Evidence::Strong,
        _ if grid.sheet.keyed => Evidence::Fair,
        _ if !is_ragged && !is_closed && !are_words => Evidence::None,
        _ if grid.header == Some(true) || !grid.first_recurs(0..rows[0].len()) => {
            Evidence::Fair.given(is_closed)
        }
        _ if is_closed && is_ragged && grid.reach() > 3 => Evidence::Strong,
        _ => Evidence::Fair.given(is_ragged || is_closed || (are_words && 2 * recurring >= heads.len())),
    }
}

pub fn read(grid: &Grid, options: &Options, notes: &mut Vec<String>) -> Result<Table> {
    lists(grid, grid.header == Some(true), 1, notes)?.into_table("an adjacency list", options, notes)
}

/// The graph in which each row's first cell is joined to those from the column `first` on.
fn lists(grid: &Grid, has_header: bool, first: usize, notes: &mut Vec<String>) -> Result<Graph> {
    notes.extend(grid.notes.iter().cloned());
    let mut graph = Graph::default();
    for row in grid.split(has_header)?.1 {
        let mut add = || -> Result<()> {
            require!(row.reach() == 1 || row.reach() > first, "a relation has no node after it");
            let from = graph.node(row.get(0))?;
            // NetworkX lets a comment follow.
            for name in row.skip(first).values().take_while(|cell| *cell != "#") {
                let to = graph.node(name)?;
                graph.edge(from, to, 1.0);
            }
            Ok(())
        };
        add().map_err(row.place())?;
    }
    Ok(graph)
}

/// A few relations in the second column, and the same nodes on both sides of it.
pub fn sif_evidence(grid: &Grid, options: &Options) -> Evidence {
    let are_words = (0..3).all(|column| grid.holds(column) == Holds::Words);
    if grid.sheet.keyed || grid.holds(1) != Holds::Words || grid.width < 3 || !options.columns.is_empty() {
        return Evidence::None;
    }
    let [from, relations, to] =
        [0, 1, 2].map(|column| grid.column(column).take(5000).collect::<HashSet<_>>());
    let is_table = grid.reach() > 3 && grid.body().iter().all(|row| row.reach() == grid.width);
    let is_between = relations.is_disjoint(&from) && relations.is_disjoint(&to) && !from.is_disjoint(&to);
    match is_between && !is_table && 2 * relations.len() <= grid.rows.len() {
        true if are_words => Evidence::Strong,
        true if grid.shows_header([0, 2]) == Some(false) && grid.holds(0) == grid.holds(2) => Evidence::Fair,
        _ => Evidence::None,
    }
}

pub fn read_sif(grid: &Grid, options: &Options, notes: &mut Vec<String>) -> Result<Table> {
    let is_data = grid.header.is_none()
        && (grid.rows[0].reach() == 1 || grid.first_recurs(0..3) || grid.rows.len() < 3);
    lists(grid, !is_data && grid.has_header([0, 2])?, 2, notes)?.into_table("a SIF network", options, notes)
}
