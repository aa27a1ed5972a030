//! Reads Matrix Market files, sparse and dense, as adjacency matrices.
//!
//! A file has a banner, `%%MatrixMarket matrix LAYOUT FIELD SYMMETRY`, a line of sizes, and an entry on each line.

use separoid_core::Table;

use super::{Graph, content_lines, parse_weight};
use crate::wording::{at_line, counted};
use crate::{Note, Options, Result, failure, require};

/// Returns the words of the banner after `%%MatrixMarket`, in lower case.
fn banner(text: &str) -> Option<String> {
    let first_line = text.trim_start().lines().next()?;
    let words = first_line.strip_prefix('%')?.trim_start_matches(['%', ' ']).to_lowercase();
    words.strip_prefix("matrixmarket").map(String::from)
}

pub fn is_market(text: &str) -> bool {
    banner(text).is_some()
}

/// Lists the row and the column of each entry of a dense matrix. It runs down its columns, and leaves out what its
/// symmetry implies.
fn dense_positions(size: usize, symmetry: &str) -> Vec<[usize; 2]> {
    let mut positions = Vec::new();
    for column in 0..size {
        let first_row = match symmetry {
            "general" => 0,
            "skew-symmetric" => column + 1,
            _ => column,
        };
        positions.extend((first_row..size).map(|row| [row, column]));
    }
    positions
}

/// Reads the value of an entry, and returns a magnitude that is zero only if the value is.
fn parse_magnitude<'a>(words: impl Iterator<Item = &'a str>, field: &str) -> Result<f64> {
    let parts: Vec<f64> = words.map(parse_weight).collect::<Result<_>>()?;
    let expected = if field == "complex" { 2 } else { 1 };
    require!(
        field == "pattern" || parts.len() == expected,
        "{} where one {field} value belongs",
        counted(parts.len(), "number")
    );
    Ok(if parts.is_empty() { 1.0 } else { parts.iter().map(|part| part.abs()).sum() })
}

fn add_sparse_entry(graph: &mut Graph, line: &str, field: &str, options: &Options) -> Result<()> {
    let mut words = line.split_whitespace();
    let mut next_node =
        || graph.find_node(words.next().ok_or_else(|| failure!("an entry has a row and a column"))?);
    let from = next_node()?;
    let to = next_node()?;
    graph.add_weighted_edge([from, to], &parse_magnitude(words, field)?.to_string(), options);
    Ok(())
}

fn add_dense_entry(
    graph: &mut Graph,
    line: &str,
    field: &str,
    ends: [usize; 2],
    options: &Options,
) -> Result<()> {
    let magnitude = parse_magnitude(line.split_whitespace(), field)?;
    // The zeros of a dense matrix are not reported as edges that were left out.
    if magnitude != 0.0 {
        graph.add_weighted_edge(ends, &magnitude.to_string(), options);
    }
    Ok(())
}

pub fn read(text: &str, options: &Options, notes: &mut Vec<Note>) -> Result<Table> {
    let banner = banner(text).ok_or_else(|| failure!("line 1: expected %%MatrixMarket"))?;
    let banner: Vec<&str> = banner.split_whitespace().collect();
    let ["matrix", layout @ ("coordinate" | "array"), field, symmetry] = banner[..] else {
        return Err(failure!("line 1: expected `matrix`, `coordinate` or `array`, a field and a symmetry"));
    };
    let is_sparse = layout == "coordinate";

    // The sizes are those of the rows, the columns and, if the matrix is sparse, the entries.
    let mut lines = content_lines(text, &['%']);
    let (sizes, number) = lines.next().ok_or_else(|| failure!("the line of sizes is missing"))?;
    let sizes: Vec<usize> =
        sizes.split_whitespace().map(str::parse).collect::<Result<_, _>>().unwrap_or_default();
    require!(sizes.len() == if is_sparse { 3 } else { 2 }, "line {number}: expected the sizes of the matrix");
    let rows = sizes[0];
    let columns = sizes[1];
    require!(
        rows == columns,
        "line {number}: this Matrix Market file has {rows} rows and {columns} columns, and a graph's is square; save \
         points or members as CSV, with their names"
    );

    let mut graph = Graph::numbered(1, rows)?;
    let positions = if is_sparse { Vec::new() } else { dense_positions(rows, symmetry) };
    let declared = if is_sparse { sizes[2] } else { positions.len() };
    let mut entries = 0;
    for (line, number) in lines {
        require!(
            entries < declared,
            "line {number}: there are more entries than the {declared} that were declared"
        );
        let outcome = if is_sparse {
            add_sparse_entry(&mut graph, line, field, options)
        } else {
            add_dense_entry(&mut graph, line, field, positions[entries], options)
        };
        outcome.map_err(at_line(number))?;
        entries += 1;
    }
    require!(entries == declared, "the file is cut short: it has {entries} of its {declared} entries");
    graph.into_table("a Matrix Market file", options, notes)
}
