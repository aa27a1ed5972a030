//! Recognises layouts of rows that are not read, and that would pass for points, edges or lines of members.

use std::collections::{HashMap, HashSet};

use super::foreign;
use crate::graphs::edges::{ARROWS, ONE_ARROW};
use crate::tabular::cell::{is_word, number};
use crate::tabular::{Grid, Row};
use crate::{Result, failure, require};

/// The number of rows that are judged.
const JUDGED_ROWS: usize = 5000;
const AS_CSV: &str =
    "as in a table that was printed for people; save it as CSV, with `to_csv` or `write.csv`";

/// Refuses lines such as `fever cough 6`, which name the sets of a zone and then give its size.
///
/// Their mark is that the same names stand on lines of different lengths, each of which ends in its only number.
pub fn check_zone_lines(grid: &Grid) -> Result<()> {
    let is_zone = |row: &Row| {
        let sets = row.trimmed_len() - 1;
        sets > 0 && number(row.get(sets)).is_some() && row.cells().take(sets).all(is_word)
    };
    // A few rows need not fit, since there may be a title, a header or a footnote.
    let (zones, others): (Vec<Row>, Vec<Row>) = grid.sheet.rows().take(JUDGED_ROWS).partition(is_zone);
    if grid.sheet.is_keyed || zones.len() < 2 * others.len() {
        return Ok(());
    }
    let sets_of = |row: Row<'_>| row.trimmed_len() - 1;
    let mut first_length_of = HashMap::new();
    let is_in_two_lengths = zones.iter().any(|&row| {
        let length = sets_of(row);
        row.cells().take(length).any(|set| *first_length_of.entry(set).or_insert(length) != length)
    });
    let longest = zones.iter().copied().min_by_key(|&row| std::cmp::Reverse(sets_of(row)));
    let Some(row) = longest.filter(|_| is_in_two_lengths) else { return Ok(()) };
    let sets: Vec<&str> = row.cells().take(sets_of(row)).filter(|&set| set != "&").collect();
    let combination = sets.join("&");
    let size = row.get(sets_of(row));
    let line = row.line;
    Err(failure!(
        "each line has some names and then a number, which is not read; if these are the sizes of combinations of \
         sets, write line {line} as `{combination} = {size}`, and the others alike; if a name holds the separator, \
         put quotes round it"
    ))
}

/// Refuses a table that pandas or R has printed for people, where runs of spaces do not show its cells.
///
/// Either its numbered rows differ in length, since some names hold spaces, or its index has a line for its name.
pub fn check_printed_table(grid: &Grid) -> Result<()> {
    if !grid.sheet.is_space_separated() || grid.sheet.is_keyed {
        return Ok(());
    }
    let rows: Vec<Row> = grid.sheet.rows().take(JUDGED_ROWS).collect();
    let [head, body @ ..] = &rows[..] else { return Ok(()) };
    let has_header = head.len() >= 2 && head.cells().all(is_word);
    if !has_header || body.len() < 3 {
        return Ok(());
    }

    let is_numbered_from =
        |first: usize| body.iter().zip(first..).all(|(row, k)| row.get(0) == k.to_string());
    let fills_all_columns = body.iter().all(|row| row.len() > head.len());
    if (is_numbered_from(0) || is_numbered_from(1))
        && fills_all_columns
        && let Some(row) = body.iter().find(|row| row.len() > head.len() + 1 && row.cells().any(is_word))
    {
        let line = row.line;
        return Err(failure!("line {line}: this has more words than the header has columns, {AS_CSV}"));
    }

    let has_counts = |row: &Row| row.len() >= head.len() && number(row.get(row.len() - 1)).is_some();
    if body[0].len() == 1 && is_word(body[0].get(0)) && body[1..].iter().all(has_counts) {
        let line = body[0].line;
        return Err(failure!("line {line}: this names the index and is no row, {AS_CSV}"));
    }
    Ok(())
}

/// Refuses the sizes that matplotlib-venn takes, which have keys such as `10` and `11` with a digit for each set.
pub fn check_digit_keys(grid: &Grid) -> Result<()> {
    let set_count = grid.rows[0].get(0).len();
    let is_size = |row: &Row| {
        let key = row.get(0);
        let has_digit_for_each_set =
            key.len() == set_count && key.bytes().all(|digit| b"01".contains(&digit));
        has_digit_for_each_set && row.len() == 2 && number(row.get(1)).is_some()
    };
    if grid.sheet.is_keyed && set_count > 1 && grid.rows.iter().all(is_size) {
        return Err(foreign::refusal(
            "the sizes of matplotlib-venn, with a digit for each set",
            r#"name each combination by its sets, so that {"10": 3, "11": 2} becomes {"A": 3, "A&B": 2}"#,
        ));
    }
    Ok(())
}

/// Refuses rows that are lists of edges, such as `a--b, b--c` and `a -> b, c`.
///
/// Every row opens with an edge. The name of a set may look like one, so unless the rows `are_unexplained` by any
/// reader, some later cell must be an edge too, or an end of one.
pub fn check_lists_of_edges(grid: &Grid, are_unexplained: bool) -> Result<()> {
    fn ends(cell: &str) -> Option<[&str; 2]> {
        let (from, to) = ARROWS.iter().find_map(|arrow| cell.split_once(arrow))?;
        Some([from.trim(), to.trim()]).filter(|ends| !ends.contains(&""))
    }
    let rows = &grid.rows[..grid.rows.len().min(JUDGED_ROWS)];
    let first_edges: Option<Vec<[&str; 2]>> = rows.iter().map(|row| ends(row.get(0))).collect();
    let Some(first_edges) = first_edges else { return Ok(()) };
    let nodes: HashSet<&str> = first_edges.into_iter().flatten().collect();
    let mut later_cells = rows.iter().flat_map(|row| row.skip(1).values());
    let go_on_as_edges = later_cells.any(|cell| nodes.contains(cell) || ends(cell).is_some());
    require!(!are_unexplained && !go_on_as_edges, "line {}: {ONE_ARROW}", rows[0].line);
    Ok(())
}

/// Says what is in doubt, if each row may list the nodes of one edge of a hypergraph.
///
/// Their mark is that all columns draw on one pool of nodes, of which no row has any twice.
pub fn hyperedges(grid: &Grid) -> Option<String> {
    let rows = &grid.rows[..grid.rows.len().min(JUDGED_ROWS)];
    if grid.header.is_some() || grid.max_width() < 3 || rows.len() < 2 {
        return None;
    }
    let is_set = |row: &Row| row.values().collect::<HashSet<_>>().len() == row.trimmed_len();
    if !rows.iter().all(is_set) {
        return None;
    }
    let column = |index: usize| -> HashSet<&str> {
        rows.iter().map(|row| row.get(index)).filter(|cell| !cell.is_empty()).collect()
    };
    let first = column(0);
    let later: HashSet<&str> = rows.iter().flat_map(|row| row.skip(1).values()).collect();
    // In an adjacency list, each node has one row of its own.
    if first.len() == rows.len() && later.is_subset(&first) {
        return None;
    }

    let nodes: Vec<&str> = first.union(&later).copied().collect();
    let ids: Option<Vec<u64>> = nodes.iter().map(|node| node.parse().ok()).collect();
    let is_one_pool = match ids {
        // Ids are numbered with few gaps, where coordinates are scattered.
        Some(ids) => {
            let is_dense = ids.iter().max()? - ids.iter().min()? < 2 * ids.len() as u64;
            let is_ragged = rows.iter().any(|row| row.trimmed_len() != rows[0].trimmed_len());
            let values: usize = rows.iter().map(|row| row.filled()).sum();
            (is_dense || is_ragged) && ids.len() < values
        }
        // The relation between two nodes, as in SIF, stands in the second column alone.
        None => {
            let second = column(1);
            let is_second_shared = !second.is_disjoint(&first) || !second.is_disjoint(&column(2));
            let has_no_header = grid.first_row_recurs(0..rows[0].len());
            has_no_header
                && nodes.iter().all(|node| is_word(node))
                && !first.is_disjoint(&later)
                && is_second_shared
        }
    };
    is_one_pool.then(|| {
        let advice = foreign::AS_NAMED_EDGES;
        format!("each row may be an edge of a hypergraph, which is not read in this form; {advice}")
    })
}
