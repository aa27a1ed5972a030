//! Reads a node and its neighbours from each line: adjacency lists, and Cytoscape's simple interaction format (SIF),
//! in which a relation stands between the two.

use std::collections::HashSet;

use separoid_core::Table;

use super::{Graph, MAX_RECOGNISED_NODES};
use crate::tabular::cell::{is_fraction, number};
use crate::tabular::names::has_combination;
use crate::tabular::{ColumnType, Evidence, Grid, Row};
use crate::wording::at_line;
use crate::{Note, Options, Result, require};

/// The number of rows on which a file is judged as SIF.
const JUDGED_SIF_ROWS: usize = 5000;

/// The mark of an adjacency list is that the names which open the rows come again as neighbours.
pub fn evidence(grid: &Grid, _: &Options) -> Evidence {
    let rows = grid.data_rows(grid.header == Some(true));
    // Rows of two are an edge list.
    if rows.len() > MAX_RECOGNISED_NODES || (grid.max_width() <= 2 && !grid.sheet.is_keyed) {
        return Evidence::None;
    }
    let nodes: HashSet<&str> = rows.iter().map(|row| row.get(0)).collect();
    let neighbours: HashSet<&str> = rows.iter().flat_map(|row| row.skip(1).values()).collect();
    // A list has no gaps. It may repeat one name, as a loop does.
    let is_list = |row: &Row| {
        let distinct = row.values().collect::<HashSet<_>>().len();
        row.filled() == row.trimmed_len() && distinct + 1 >= row.filled()
    };
    let are_lists = nodes.len() == rows.len()
        && rows.iter().all(is_list)
        && !neighbours.iter().any(|cell| is_fraction(cell));
    let recurring = nodes.intersection(&neighbours).count();
    if !are_lists || recurring == 0 || has_combination(&nodes) {
        return Evidence::None;
    }

    let all_neighbours_have_rows = recurring == neighbours.len();
    if grid.sheet.is_keyed {
        return if all_neighbours_have_rows { Evidence::Strong } else { Evidence::Fair };
    }
    let is_ragged = rows.iter().any(|row| row.trimmed_len() != rows[0].trimmed_len());
    let are_words = neighbours.iter().all(|cell| number(cell).is_none());
    if !is_ragged && !all_neighbours_have_rows && !are_words {
        return Evidence::None;
    }
    let may_have_header = grid.header == Some(true) || !grid.first_row_recurs(0..rows[0].len());
    if may_have_header {
        Evidence::Fair.weak_unless(all_neighbours_have_rows)
    } else if all_neighbours_have_rows && is_ragged && grid.max_width() > 3 {
        Evidence::Strong
    } else {
        let most_nodes_recur = 2 * recurring >= nodes.len();
        Evidence::Fair.weak_unless(is_ragged || all_neighbours_have_rows || (are_words && most_nodes_recur))
    }
}

/// The mark of SIF is a few relations in the second column, and the same nodes on both sides of it.
pub fn sif_evidence(grid: &Grid, options: &Options) -> Evidence {
    let is_text = |column: usize| grid.column_type(column) == ColumnType::Text;
    if grid.sheet.is_keyed || !is_text(1) || grid.width < 3 || !options.columns.is_empty() {
        return Evidence::None;
    }
    let [sources, relations, targets] =
        [0, 1, 2].map(|column| grid.column(column).take(JUDGED_SIF_ROWS).collect::<HashSet<_>>());
    let stand_between_nodes =
        relations.is_disjoint(&sources) && relations.is_disjoint(&targets) && !sources.is_disjoint(&targets);
    let relations_repeat = 2 * relations.len() <= grid.rows.len();
    let is_wide_table = grid.max_width() > 3 && grid.body().iter().all(|row| row.trimmed_len() == grid.width);
    if !stand_between_nodes || !relations_repeat || is_wide_table {
        Evidence::None
    } else if is_text(0) && is_text(2) {
        Evidence::Strong
    } else if grid.detect_header([0, 2]) == Some(false) && grid.column_type(0) == grid.column_type(2) {
        Evidence::Fair
    } else {
        Evidence::None
    }
}

pub fn read(grid: &Grid, options: &Options, notes: &mut Vec<Note>) -> Result<Table> {
    read_lists(grid, grid.header == Some(true), 1, notes)?.into_table("an adjacency list", options, notes)
}

pub fn read_sif(grid: &Grid, options: &Options, notes: &mut Vec<Note>) -> Result<Table> {
    let first_row_is_data = grid.header.is_none()
        && (grid.rows[0].trimmed_len() == 1 || grid.first_row_recurs(0..3) || grid.rows.len() < 3);
    let has_header = !first_row_is_data && grid.has_header([0, 2])?;
    read_lists(grid, has_header, 2, notes)?.into_table("a SIF network", options, notes)
}

/// Builds the graph in which each row's first cell is joined to those from the column `first_neighbour` on.
fn read_lists(grid: &Grid, has_header: bool, first_neighbour: usize, notes: &mut Vec<Note>) -> Result<Graph> {
    notes.extend_from_slice(&grid.notes);
    let (_, rows) = grid.split_header(has_header)?;
    let mut graph = Graph::default();
    for row in rows {
        add_row(&mut graph, row, first_neighbour).map_err(at_line(row.line))?;
    }
    Ok(graph)
}

fn add_row(graph: &mut Graph, row: Row, first_neighbour: usize) -> Result<()> {
    require!(
        row.trimmed_len() == 1 || row.trimmed_len() > first_neighbour,
        "a relation has no node after it"
    );
    let from = graph.find_or_add_node(row.get(0))?;
    // NetworkX lets a comment follow.
    for name in row.skip(first_neighbour).values().take_while(|cell| *cell != "#") {
        let to = graph.find_or_add_node(name)?;
        graph.add_edge(from, to);
    }
    Ok(())
}
