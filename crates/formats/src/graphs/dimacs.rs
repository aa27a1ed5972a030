//! Reads the graphs of the DIMACS challenges: a problem line `p edge 6 7`, and then edges `e 1 2` or arcs `a 1 2 5`.

use separoid_core::Table;

use super::{Graph, content_lines, parse_weight};
use crate::wording::at_line;
use crate::{Note, Options, Result, failure, require};

const COMMENT_MARKS: &[char] = &['c'];

/// What the line `p KIND NODES EDGES` declares.
struct Problem<'a> {
    kind: &'a str,
    nodes: usize,
    edges: usize,
}

fn parse_problem(line: &str) -> Option<Problem<'_>> {
    let words: Vec<&str> = line.split_whitespace().take(5).collect();
    match words[..] {
        ["p", kind, nodes, edges] if kind.starts_with(char::is_alphabetic) => {
            Some(Problem { kind, nodes: nodes.parse().ok()?, edges: edges.parse().ok()? })
        }
        _ => None,
    }
}

pub fn is_dimacs(text: &str) -> bool {
    const KINDS: [&str; 10] = ["edge", "edges", "col", "clq", "sp", "max", "min", "asn", "tw", "cnf"];
    let problem = content_lines(text, COMMENT_MARKS).next().and_then(|(line, _)| parse_problem(line));
    problem.is_some_and(|problem| KINDS.contains(&problem.kind))
}

/// Adds the edge on a line, and tells whether there was one.
fn add_line(graph: &mut Graph, line: &str, options: &Options) -> Result<bool> {
    let (from, to, weight) = match line.split_whitespace().collect::<Vec<_>>()[..] {
        // These lines describe nodes, or the problem's parameters.
        ["n" | "v" | "d" | "x", ..] => return Ok(false),
        ["e", from, to, weight] => (from, to, parse_weight(weight).map(|_| weight)?),
        // An arc's further numbers are lengths and bounds, and no weights.
        ["e", from, to] | ["a", from, to, ..] | [from, to] => (from, to, ""),
        _ => return Err(failure!("expected an edge, `e FROM TO`")),
    };
    graph.add_weighted_edge([graph.find_node(from)?, graph.find_node(to)?], weight, options);
    Ok(true)
}

pub fn read(text: &str, options: &Options, notes: &mut Vec<Note>) -> Result<Table> {
    let mut lines = content_lines(text, COMMENT_MARKS);
    let Some(problem) = lines.next().and_then(|(line, _)| parse_problem(line)) else {
        return Err(failure!("expected a line `p edge NODES EDGES`"));
    };
    require!(problem.kind != "cnf", "this is a DIMACS formula, which is not read; only its graphs are");
    let mut graph = Graph::numbered(1, problem.nodes)?;
    let mut edges: usize = 0;
    for (line, number) in lines {
        if add_line(&mut graph, line, options).map_err(at_line(number))? {
            edges += 1;
        }
    }
    // Some files count each edge in both directions, or list it in both.
    let declared = problem.edges;
    require!(
        edges == declared || 2 * edges == declared || edges == declared.saturating_mul(2),
        "there are {edges} edges, and the line `p` declares {declared}; the file may be cut short"
    );
    graph.into_table("a DIMACS graph", options, notes)
}
