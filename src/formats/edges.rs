//! Edge lists: two nodes a row, or one for a node without edges. Further cells are weights or attributes.

use std::collections::HashSet;

use super::Options;
use super::cell::{integer, number};
use super::columns::find;
use super::frame::{is_total, skipped};
use super::graph::Graph;
use super::sheet::{Row, Sheet, typical, usual};
use crate::error::require;
use crate::{Error, Result, Table};

/// The names that headers give to the two ends of an edge, in lower case and without punctuation.
const ENDS: [[&str; 2]; 14] = [
    ["source", "target"],
    ["source", "destination"],
    ["src", "dst"],
    ["src", "dest"],
    ["from", "to"],
    ["fromnodeid", "tonodeid"],
    ["origin", "destination"],
    ["node1", "node2"],
    ["nodea", "nodeb"],
    ["name1", "name2"],
    ["id1", "id2"],
    ["parent", "child"],
    ["head", "tail"],
    ["ego", "alter"],
];

/// The columns of the two ends, if the row is a header that names them.
fn named_ends(row: Row) -> Option<[usize; 2]> {
    let key = |cell: &str| cell.chars().filter(|c| c.is_alphanumeric()).collect::<String>().to_lowercase();
    let keys: Vec<String> = row.cells().take(20).map(key).collect();
    ENDS.iter().find_map(|ends| {
        let [from, to] = ends.map(|end| keys.iter().position(|key| key == end));
        Some([from?, to?])
    })
}

/// The position of a header among the first rows, with its two columns.
fn known_header(rows: &[Row]) -> Option<(usize, [usize; 2])> {
    rows.iter().take(10).enumerate().find_map(|(k, &row)| Some((k, named_ends(row)?)))
}

/// The columns of the two ends in a file without a header: `a b`, or `a -- b`.
fn plain_ends(row: Row) -> [usize; 2] {
    if matches!(row.get(1), "--" | "->" | "-" | "<->") && row.reach() > 2 { [0, 2] } else { [0, 1] }
}

fn is_attribute(cell: &str) -> bool {
    cell.is_empty() || cell.starts_with(['{', '#']) || number(cell).is_some()
}

/// Whether the sheet is an edge list.
///
/// # Errors
/// It could as well be labelled points.
pub fn is_edge_list(sheet: &Sheet) -> Result<bool> {
    let rows = sheet.rows();
    let width = usual(typical(&rows).iter().map(|row| row.reach()).filter(|&reach| reach > 1));
    let pairs: Vec<Row> = rows.iter().take(5000).filter(|row| row.reach() >= 2).copied().collect();
    let Some(&sample) = pairs.last() else { return Ok(false) };
    // Heights of parents and children are points, whatever their header says.
    let is_measured = |column: usize| {
        typical(&rows).iter().any(|row| number(row.get(column)).is_some_and(|x| x.fract() != 0.0))
    };
    let is_named = known_header(&rows).is_some_and(|(_, ends)| !ends.into_iter().any(is_measured));
    if is_named || sample.get(2).starts_with('{') || plain_ends(sample) != [0, 1] {
        return Ok(true);
    }
    let all =
        |test: &dyn Fn(&str) -> bool| typical(&pairs).iter().all(|row| test(row.get(0)) && test(row.get(1)));
    let [from, to] = [0, 1].map(|column| pairs.iter().map(|row| row.get(column)).collect::<HashSet<_>>());
    let shared = !from.is_disjoint(&to);
    if !all(&|cell| integer(cell).is_some()) {
        let has_words = |column: usize| {
            2 * typical(&pairs).iter().filter(|row| number(row.get(column)).is_none()).count()
                > typical(&pairs).len()
        };
        let named = has_words(0) && has_words(1);
        return Ok((width == 2 && (named || shared && !all(&|cell| number(cell).is_some())))
            || (width <= 4 && named && shared));
    }
    let headed =
        pairs.iter().take(10).any(|row| row.reach() == width && row.cells().all(|cell| !is_attribute(cell)));
    let is_simple = pairs.iter().all(|row| row.get(0) != row.get(1));
    // Nodes are numbered with few gaps, and coordinates are not.
    let nodes: Vec<f64> = from.union(&to).filter_map(|cell| integer(cell)).collect();
    let numbered = nodes.iter().all(|&node| (0.0..=1.25 * nodes.len() as f64).contains(&node));
    let is_axis = |row: &Row| matches!(row.get(0), "x" | "X") || super::columns::is_label_name(row.get(1));
    let doubtful = match width {
        2 if pairs.iter().take(10).any(is_axis) => return Ok(false),
        2 if shared => return Ok(true),
        2 => true,
        3 => shared && is_simple && numbered && !headed,
        _ => false,
    };
    require!(
        !doubtful,
        "these numbers could be an edge list or labelled points; say --from edges or --from points"
    );
    Ok(false)
}

/// The rows above the first edge that are a title.
fn titles(rows: &[Row], width: usize) -> usize {
    let is_node =
        |name: &str, below: &[Row]| below.iter().any(|row| row.cells().take(3).any(|cell| cell == name));
    let numbered = typical(rows).iter().all(|row| integer(row.get(0)).is_some());
    let is_title = |&k: &usize| {
        let (row, below) = (rows[k], &rows[k + 1..]);
        let set_off =
            below[0].line > row.line + 1 && below.get(1).is_some_and(|next| next.line == below[0].line + 1);
        let misfit = match row.reach() {
            1 => row.get(0).contains(' '),
            reach => reach > width && !is_attribute(row.get(2)),
        };
        let is_worded = integer(row.get(0)).is_none();
        let stands_out = misfit || (is_worded && (set_off || (numbered && row.reach() != width)));
        stands_out && !row.cells().take(2).any(|cell| !cell.is_empty() && is_node(cell, below))
    };
    (0..(rows.len() - 1).min(10)).take_while(is_title).count()
}

/// Takes the title and the header off `rows`, and gives the header.
fn header<'a>(rows: &mut Vec<Row<'a>>, options: &Options, notes: &mut Vec<String>) -> Option<Row<'a>> {
    let known = known_header(rows).filter(|_| options.header != Some(false));
    let width = usual(typical(rows).iter().map(|row| row.reach()).filter(|&reach| reach > 1));
    let start = known.map_or_else(|| titles(rows, width), |(position, _)| position);
    notes.extend(skipped(&rows.drain(..start).collect::<Vec<_>>(), "above"));
    let (first, rest) = (rows[0], &rows[1..]);
    let numeric_below = |column: usize| {
        let cells = || rest.iter().map(|row| row.get(column)).filter(|cell| !cell.is_empty());
        !is_attribute(first.get(column))
            && cells().next().is_some()
            && cells().all(|cell| number(cell).is_some())
    };
    let by_name = options.columns.iter().any(|column| column.parse::<usize>().is_err());
    let is_header = known.is_some() || by_name || (rest.len() > 1 && (0..first.len()).any(numeric_below));
    let recurs = rest
        .iter()
        .any(|row| row.cells().any(|cell| !cell.is_empty() && first.cells().take(2).any(|end| end == cell)));
    if !is_header && options.header.is_none() && !recurs && rest.len() > 1 {
        let taken = match plain_ends(first).map(|column| first.get(column)) {
            [node, ""] => format!("the node {node:?}"),
            [from, to] => format!("the edge {from:?} to {to:?}"),
        };
        notes.push(format!(
            "warning: line {} is taken as {taken}; if it is a header or a title, say --header yes",
            first.line
        ));
    }
    options.header.unwrap_or(is_header).then(|| rows.remove(0))
}

pub fn read(sheet: &Sheet, options: &Options, notes: &mut Vec<String>) -> Result<Table> {
    let mut rows = sheet.rows();
    require!(!rows.is_empty(), "there are no edges");
    let head = header(&mut rows, options, notes);
    let width = usual(rows.iter().map(|row| row.reach()).filter(|&reach| reach > 1));
    if let Some((&last, others)) = rows.split_last()
        && last.get(1).is_empty()
        && is_total(last, others)
    {
        notes.extend(skipped(&rows.split_off(rows.len() - 1), "below"));
    }
    require!(!rows.is_empty(), "there is a header, and no edge");
    let names: Vec<&str> = head.iter().flat_map(|head| head.cells()).collect();
    let chosen = match &options.columns[..] {
        [] => head.and_then(named_ends),
        [from, to] => Some([find(from, &names, width)?, find(to, &names, width)?]),
        _ => return Err(Error::input("--columns names the two ends of an edge, so it takes two columns")),
    };
    let (mut graph, mut extra) = (Graph::default(), false);
    for row in rows {
        let ends = chosen.unwrap_or_else(|| plain_ends(row));
        let after = ends[0].max(ends[1]) + 1;
        let mut add = || -> Result<()> {
            require!(
                row.reach() <= width.max(names.len()) || is_attribute(row.get(after)),
                "{} cells where an edge has two; put quotes round a name that holds the separator",
                row.reach()
            );
            let from = graph.node(row.get(ends[0]))?;
            if !row.get(ends[1]).is_empty() {
                let to = graph.node(row.get(ends[1]))?;
                graph.edge(from, to);
            }
            Ok(())
        };
        add().map_err(|error| error.at(format_args!("line {}", row.line)))?;
        extra |= row.reach() > after;
    }
    let source = if head.is_some() { "an edge list with a header" } else { "an edge list" };
    let table = graph.into_table(source, notes)?;
    notes.extend(extra.then(|| "weights and other columns are ignored: every row is an edge".into()));
    Ok(table)
}
