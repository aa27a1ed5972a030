//! Matrix Market files, sparse and dense, as adjacency matrices.

use separoid_core::{Error, Result, Table, require};

use super::{Graph, content, weight};
use crate::{Options, counted};

/// The words of the banner after its mark, in lower case.
fn banner(text: &str) -> Option<String> {
    let first =
        text.trim_start().lines().next()?.strip_prefix('%')?.trim_start_matches(['%', ' ']).to_lowercase();
    first.strip_prefix("matrixmarket").map(Into::into)
}

pub fn is_market(text: &str) -> bool {
    banner(text).is_some()
}

pub fn read(text: &str, options: &Options, notes: &mut Vec<String>) -> Result<Table> {
    let banner = banner(text).ok_or_else(|| Error::input("line 1: expected %%MatrixMarket"))?;
    let ["matrix", layout @ ("coordinate" | "array"), field, symmetry] =
        banner.split_whitespace().collect::<Vec<_>>()[..]
    else {
        return Err(Error::input(
            "line 1: expected `matrix`, `coordinate` or `array`, a field and a symmetry",
        ));
    };
    let mut lines = content(text, &['%']);
    let (sizes, number) = lines.next().ok_or_else(|| Error::input("the line of sizes is missing"))?;
    let sizes: Vec<usize> =
        sizes.split_whitespace().map(str::parse).collect::<Result<_, _>>().unwrap_or_default();
    let is_sparse = layout == "coordinate";
    require!(sizes.len() == 2 + usize::from(is_sparse), "line {number}: expected the sizes of the matrix");
    let (count, columns) = (sizes[0], sizes[1]);
    require!(
        count == columns,
        "line {number}: this Matrix Market file has {count} rows and {columns} columns, and a graph's is square; save \
         points or members as CSV, with their names"
    );
    let mut graph = Graph::numbered(count)?;
    // A dense matrix runs down its columns, and leaves out what its symmetry implies.
    let top = |column: usize| match symmetry {
        "general" => 0,
        "skew-symmetric" => column + 1,
        _ => column,
    };
    let places = || (0..count).flat_map(|column| (top(column)..count).map(move |row| [row, column]));
    let (expected, mut places, mut entries) =
        (sizes.get(2).copied().unwrap_or(places().count()), places(), 0);
    for (line, number) in lines {
        let mut add = || -> Result<()> {
            require!(entries < expected, "there are more entries than the {expected} that were declared");
            let mut words = line.split_whitespace();
            let mut node =
                || graph.known(words.next().ok_or_else(|| Error::input("an entry has a row and a column"))?);
            let [from, to] = if is_sparse { [node()?, node()?] } else { places.next().unwrap_or_default() };
            let parts: Vec<f64> = words.map(weight).collect::<Result<_>>()?;
            require!(
                field == "pattern" || parts.len() == 1 + usize::from(field == "complex"),
                "{} where one {field} value belongs",
                counted(parts.len(), "number")
            );
            let size = if parts.is_empty() { 1.0 } else { parts.iter().map(|part| part.abs()).sum() };
            if is_sparse || size != 0.0 {
                graph.edge(from, to, size);
            }
            Ok(())
        };
        add().map_err(|error| error.at(format_args!("line {number}")))?;
        entries += 1;
    }
    require!(entries == expected, "the file is cut short: it has {entries} of its {expected} entries");
    graph.into_table("a Matrix Market file", options, notes)
}
