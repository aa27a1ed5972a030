//! Reads edge lists: two nodes on a row, or one for a node without edges. Further cells are weights or attributes.
//!
//! Reading takes three decisions: which two columns hold the ends, whether the first row is a header, and which column
//! holds the weights. Whether rows are an edge list at all is judged by [`evidence()`].

mod attributes;
mod evidence;

use std::collections::HashSet;

use attributes::{find_weight_column, networkx_attributes};
pub use evidence::evidence;
use separoid_core::{Table, limits};

use super::Graph;
use crate::tabular::cell::{integer, is_absent, is_boolean, number, without_zero_fraction};
use crate::tabular::names::named_ends;
use crate::tabular::{ColumnType, Grid, Row, typical};
use crate::wording::{at_line, say_either};
use crate::{Note, OptionName, Options, Result, failure, message, require};

/// What may stand between the ends of an edge, and is never a node.
pub const ARROWS: [&str; 4] = ["--", "->", "<->", "→"];
/// The advice on a row whose arrow stands elsewhere than between two names.
pub const ONE_ARROW: &str = concat!(
    "write one edge on each line, with spaces round its arrow and quotes round a name that holds spaces: ",
    r#"`"New York" -- Boston`"#
);

/// Whether a row is written as `a -- b` or `a -> b`.
fn has_arrow(row: Row) -> bool {
    (ARROWS.contains(&row.get(1)) || row.get(1) == "-") && row.trimmed_len() > 2
}

/// Whether a row between spaces has an arrow, and is more than one edge with its weight or its attributes.
fn has_stray_arrow(row: Row) -> bool {
    let cells: Vec<&str> = row.values().take_while(|cell| !cell.starts_with(['{', '[', '#'])).collect();
    if has_arrow(row) {
        return cells.len() > 4 || cells.get(3).is_some_and(|weight| !may_follow_edge(weight));
    }
    // At the end of a row, `--` is a missing value.
    cells.iter().rev().skip(1).any(|cell| ARROWS.contains(cell))
}

/// Returns the columns of a row's two ends: those that were `chosen`, or else the first two that are no arrow.
fn ends_of(row: Row, chosen: Option<[usize; 2]>) -> [usize; 2] {
    chosen.unwrap_or_else(|| if has_arrow(row) { [0, 2] } else { [0, 1] })
}

/// Returns the columns of the two ends, if the options or the header say which they are.
fn chosen_ends(grid: &Grid, options: &Options) -> Result<Option<[usize; 2]>> {
    let given = grid.two_columns(options, "the ends of an edge")?;
    let named = if grid.header == Some(false) { None } else { named_ends(grid.rows[0]) };
    Ok(given.or(named))
}

/// Whether a row has attributes as NetworkX writes them: `a b {'weight': 2}`.
fn has_networkx_attributes(row: Row) -> bool {
    row.get(2).starts_with('{')
}

/// Whether a cell after the ends is something that may follow an edge: a gap, attributes, a comment or a weight.
fn may_follow_edge(cell: &str) -> bool {
    is_absent(cell) || cell.starts_with(['{', '#']) || number(cell).is_some() || is_boolean(cell)
}

/// Whether the first row could give the numbers of nodes and edges, as many lists of numbered nodes begin.
fn opens_with_counts(rows: &[Row]) -> bool {
    let [first, edges @ ..] = rows else { return false };
    let Some(counts) = first.values().map(integer).collect::<Option<Vec<f64>>>() else { return false };
    // A node that is no number counts as infinite, which no count can cover.
    let ends = edges.iter().flat_map(|row| row.cells().take(2));
    let Some(highest_node) = ends.map(|end| integer(end).unwrap_or(f64::INFINITY)).reduce(f64::max) else {
        return false;
    };
    let edge_count = edges.len() as f64;
    match counts[..] {
        // Nodes may be numbered from 0 or from 1.
        [count] => count == edge_count || (highest_node..=highest_node + 1.0).contains(&count),
        [nodes, count] => count == edge_count && nodes >= highest_node && edges.len() > 1,
        [rows, columns, count] => rows == columns && count == edge_count && rows >= highest_node,
        _ => false,
    }
}

/// Decides whether the first row is a header, or asks the user.
fn has_header(grid: &Grid, ends: [usize; 2], notes: &mut Vec<Note>) -> Result<bool> {
    let first = grid.rows[0];
    let line = first.line;
    if grid.header.is_none() && opens_with_counts(&grid.rows) {
        return Err(failure!(
            "line {line} could give the numbers of nodes and edges, or be data; ",
            say_either(OptionName::Header, "yes", "no")
        ));
    }
    // Lists between spaces hardly ever have a header, so a warning will do. Spreadsheets mostly have one.
    if grid.sheet.is_space_separated() && grid.detect_header(ends).is_none() {
        let data = match ends.map(|column| first.get(column)) {
            [node, ""] => format!("the node {node:?}"),
            [from, to] => format!("the edge {from:?} to {to:?}"),
        };
        notes.push(Note::warning(message!(
            "line {line} is taken as {data}; if it is a header or a title, say ",
            OptionName::Header.set_to("yes")
        )));
        return Ok(false);
    }
    grid.has_header(ends)
}

/// Whether the third words of rows between spaces are labels of edges, and not the rest of a name such as `New York`.
///
/// A label is nowhere the end of an edge, and the word before it is mostly known from other rows as a whole name.
fn have_labels(rows: &[Row]) -> bool {
    let (long, short): (Vec<Row>, Vec<Row>) = rows.iter().partition(|row| row.len() > 2);
    let whole_names: HashSet<&str> =
        long.iter().map(|row| row.get(0)).chain(short.iter().flat_map(|row| row.cells())).collect();
    let second_words: HashSet<&str> = long.iter().map(|row| row.get(1)).collect();
    let is_end = |word: &str| whole_names.contains(word) || second_words.contains(word);
    let known_targets = long.iter().filter(|row| whole_names.contains(row.get(1))).count();
    long.iter().all(|row| row.len() == 3 && !is_end(row.get(2))) && 2 * known_targets > long.len()
}

/// How the cells of a row make an edge.
struct Layout {
    chosen_ends: Option<[usize; 2]>,
    /// The number of cells that a row may have, apart from what [`may_follow_edge`].
    width: usize,
    /// The columns beside the ends, which may hold weights. There are none in a list with NetworkX's attributes.
    other_columns: Vec<usize>,
    weight_column: Option<usize>,
    /// Whether both ends are whole numbers. pandas then writes `2` as `2.0` in a column that has a gap.
    are_nodes_numbered: bool,
}

impl Layout {
    fn new(
        grid: &Grid,
        chosen_ends: Option<[usize; 2]>,
        head: Option<Row>,
        rows: &[Row],
        options: &Options,
    ) -> Result<Self> {
        let ends = ends_of(typical(&grid.rows)[0], chosen_ends);
        let mut other_columns = Vec::new();
        let mut weight_column = None;
        if !rows.iter().copied().any(has_networkx_attributes) {
            // Unless the ends were chosen, only the arrow can stand between them.
            let first = if chosen_ends.is_some() { 0 } else { ends[1] + 1 };
            let columns = first..grid.max_width().min(limits::DIMENSIONS);
            other_columns = columns.filter(|column| !ends.contains(column)).collect();
            weight_column = find_weight_column(grid, head, &other_columns, options)?;
        }
        let mut width = grid.width.max(head.map_or(0, Row::len));
        if grid.sheet.is_space_separated() && head.is_none() && chosen_ends.is_none() && !have_labels(rows) {
            // A name with a space makes its row longer, so only what all edges have can be a further column.
            let lengths = rows
                .iter()
                .filter(|&&row| !has_arrow(row))
                .map(|row| row.cells().take_while(|cell| !cell.starts_with('{')).count());
            width = lengths.filter(|&length| length > 1).min().unwrap_or(width);
        }
        Ok(Self {
            chosen_ends,
            width,
            other_columns,
            weight_column,
            are_nodes_numbered: ends.iter().all(|&end| grid.column_type(end) == ColumnType::Integers),
        })
    }

    fn add_row(&self, graph: &mut Graph, row: Row, options: &Options) -> Result<()> {
        let ends = ends_of(row, self.chosen_ends);
        let after_ends = ends[0].max(ends[1]) + 1;
        require!(
            row.trimmed_len() <= self.width.max(after_ends) || may_follow_edge(row.get(after_ends)),
            "{} cells where an edge has two; put quotes round a name that holds the separator",
            row.trimmed_len()
        );
        let [from, to] = ends.map(|end| {
            if self.are_nodes_numbered { without_zero_fraction(row.get(end)) } else { row.get(end) }
        });
        let from = graph.find_or_add_node(from)?;
        if to.is_empty() {
            return Ok(());
        }
        let to = graph.find_or_add_node(to)?;
        match self.weight_column {
            Some(column) => {
                let key = options.weight.as_deref().unwrap_or("weight");
                graph.add_edge_with([from, to], &[(key, row.get(column))], options);
            }
            None if row.get(after_ends).starts_with('{') => {
                graph.add_edge_with([from, to], &networkx_attributes(row.skip(after_ends)), options);
            }
            None => graph.add_edge(from, to),
        }
        Ok(())
    }
}

pub fn read(grid: &Grid, options: &Options, notes: &mut Vec<Note>) -> Result<Table> {
    notes.extend_from_slice(&grid.notes);
    let chosen_ends = chosen_ends(grid, options)?;
    let has_header = has_header(grid, ends_of(grid.rows[0], chosen_ends), notes)?;
    let (head, rows) = grid.split_header(has_header)?;
    let layout = Layout::new(grid, chosen_ends, head, &rows, options)?;
    let mut graph = Graph::default();
    let may_have_arrows = grid.sheet.is_space_separated() && chosen_ends.is_none();
    for &row in &rows {
        require!(!(may_have_arrows && has_stray_arrow(row)), "line {}: {ONE_ARROW}", row.line);
        layout.add_row(&mut graph, row, options).map_err(at_line(row.line))?;
    }

    // A column that was only guessed to hold weights must not wipe out the graph.
    let weight_title = layout.weight_column.map(|column| grid.title(head, column));
    if let Some(title) = &weight_title
        && options.weight.is_none()
        && graph.edge_count() == 0
        && graph.weights.zeros > 0
    {
        return Err(failure!(
            "every weight in {title} is zero; if these are no weights, say ",
            OptionName::Weight.set_to("none")
        ));
    }

    let suspect_name = graph.names.iter().find(|name| is_absent(name)).cloned();
    let source = if has_header { "an edge list with a header" } else { "an edge list" };
    let table = graph.into_table(source, options, notes)?;
    if let Some(title) = weight_title {
        notes.push(Note::info(format!("weights: {title}; any but zero makes an edge")));
    }
    let unused = layout.other_columns.iter().copied().filter(|&column| Some(column) != layout.weight_column);
    grid.note_unused(head, unused, notes);
    if let Some(name) = suspect_name {
        notes.push(Note::warning(message!(
            "{name:?} is taken as a node; if it is a missing value, say ",
            OptionName::Drop.set_to(&name)
        )));
    }
    Ok(table)
}
