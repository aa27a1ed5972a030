//! The graphs of the DIMACS challenges: `p edge 6 7`, and then `e 1 2` or `a 1 2 5`.

use separoid_core::{Error, Result, Table, require};

use super::{Graph, content, weight};
use crate::Options;

/// The problem's kind, and its numbers of nodes and of edges.
fn problem(line: &str) -> Option<(&str, usize, usize)> {
    let ["p", kind, nodes, edges] = line.split_whitespace().take(5).collect::<Vec<_>>()[..] else {
        return None;
    };
    kind.starts_with(char::is_alphabetic).then_some((kind, nodes.parse().ok()?, edges.parse().ok()?))
}

pub fn is_dimacs(text: &str) -> bool {
    const KINDS: [&str; 10] = ["edge", "edges", "col", "clq", "sp", "max", "min", "asn", "tw", "cnf"];
    content(text, &['c'])
        .next()
        .and_then(|(line, _)| problem(line))
        .is_some_and(|(kind, ..)| KINDS.contains(&kind))
}

pub fn read(text: &str, options: &Options, notes: &mut Vec<String>) -> Result<Table> {
    let mut lines = content(text, &['c']);
    let opening = lines.next().and_then(|(line, _)| problem(line));
    let (kind, nodes, expected) =
        opening.ok_or_else(|| Error::input("expected a line `p edge NODES EDGES`"))?;
    require!(kind != "cnf", "this is a DIMACS formula, which is not read; only its graphs are");
    let (mut graph, mut edges) = (Graph::numbered(nodes)?, 0usize);
    for (line, number) in lines {
        let mut add = || -> Result<()> {
            let (from, to, weight) = match line.split_whitespace().collect::<Vec<_>>()[..] {
                ["n" | "v" | "d" | "x", ..] => return Ok(()),
                ["e", from, to, value] => (from, to, weight(value)?),
                // An arc's numbers are lengths and bounds.
                ["e", from, to] | ["a", from, to, ..] | [from, to] => (from, to, 1.0),
                _ => return Err(Error::input("expected an edge, `e FROM TO`")),
            };
            graph.edge(graph.known(from)?, graph.known(to)?, weight);
            edges += 1;
            Ok(())
        };
        add().map_err(|error| error.at(format_args!("line {number}")))?;
    }
    // Some files count each edge in both directions, or list it in both.
    require!(
        edges == expected || 2 * edges == expected || edges == expected.saturating_mul(2),
        "there are {edges} edges, and the line `p` declares {expected}; the file may be cut short"
    );
    graph.into_table("a DIMACS graph", options, notes)
}
