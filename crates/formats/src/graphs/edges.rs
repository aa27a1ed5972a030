//! Edge lists: two nodes a row, or one for a node without edges. Further cells are weights or attributes.

use std::collections::HashSet;

use separoid_core::{Error, Result, Table, limits, require};

use super::{Graph, is_weight};
use crate::tabular::cell::{integer, is_absent, number, without_zero_fraction};
use crate::tabular::names::{DATE_NAMES, ID_NAMES, ends_in, is_count_name, named_ends, stem};
use crate::tabular::{Evidence, Grid, Holds, Row, typical};
use crate::{Options, listed};

/// The rows on which the shape of a list is judged: more than 256 nodes can have without repeating an edge.
const JUDGED_ROWS: usize = 70_000;

/// The columns of the two ends in a row that is `a b`, or `a -- b`.
fn plain_ends(row: Row) -> [usize; 2] {
    if matches!(row.get(1), "--" | "->" | "-" | "<->" | "→") && row.reach() > 2 { [0, 2] } else { [0, 1] }
}

/// The columns of the two ends, if the options or the header say which.
fn chosen_ends(grid: &Grid, options: &Options) -> Result<Option<[usize; 2]>> {
    let named = named_ends(grid.rows[0]).filter(|_| grid.header != Some(false));
    Ok(grid.two_columns(options, "the ends of an edge")?.or(named))
}

fn is_attribute(cell: &str) -> bool {
    is_absent(cell) || cell.starts_with(['{', '#']) || number(cell).is_some()
}

/// Two columns of names, as far as they are judged.
struct Ends<'a> {
    rows: Vec<Row<'a>>,
    from: HashSet<&'a str>,
    to: HashSet<&'a str>,
    /// The names that stand in both columns.
    common: usize,
    /// The pairs that are not repeats.
    different: usize,
    loops: usize,
}

impl<'a> Ends<'a> {
    fn new(rows: &[Row<'a>], ends: [usize; 2]) -> Self {
        let is_pair = |row: &Row| ends.iter().all(|&end| !row.get(end).is_empty());
        let rows: Vec<Row> = rows.iter().copied().take(JUDGED_ROWS).filter(is_pair).collect();
        let pairs = || rows.iter().map(|row| ends.map(|end| row.get(end)));
        let [from, to] = [0, 1].map(|end| pairs().map(|pair| pair[end]).collect::<HashSet<_>>());
        let (different, loops) =
            (pairs().collect::<HashSet<_>>().len(), pairs().filter(|[a, b]| a == b).count());
        Self { common: from.intersection(&to).count(), from, to, different, loops, rows }
    }

    /// The names in the column that has fewer.
    fn fewer(&self) -> usize {
        self.from.len().min(self.to.len())
    }

    /// Whether more than one row in `every` passes the test.
    fn often(&self, every: usize, test: &dyn Fn(Row) -> bool) -> bool {
        every * self.rows.iter().filter(|&&row| test(row)).count() > self.rows.len()
    }

    /// Whether the cells after the ends are more nodes, as in an adjacency list, or end anywhere, as baskets do.
    fn run_on(&self, grid: &Grid, has_header: bool) -> bool {
        let is_node =
            |cell: &str| !is_attribute(cell) && (self.from.contains(cell) || self.to.contains(cell));
        let are_words = !has_header && grid.holds(2) == Holds::Words;
        self.often(3, &|row| row.reach() > grid.width && !row.get(2).starts_with('#'))
            || (grid.width > 2 && self.often(4, &|row| row.skip(2).cells().any(is_node)))
            || (grid.width > 2 && are_words && self.often(3, &|row| row.reach() != grid.width))
    }

    /// Nodes are numbered with few gaps, and coordinates are not.
    fn are_numbered(&self) -> bool {
        let nodes: Vec<f64> = self.from.union(&self.to).filter_map(|cell| integer(cell)).collect();
        nodes.iter().all(|&node| (0.0..=1.25 * nodes.len() as f64).contains(&node))
    }
}

/// Whether a header could be that of two nodes, as `u,v`, `user1,user2` and `paper_id,cited_id` could.
fn names_nodes(head: Row, ends: [usize; 2]) -> bool {
    let names = ends.map(|end| head.get(end));
    let is_node = |name: &str| ends_in(name, &["id", "node", "vertex"]);
    (stem(names).is_some() && !names[0].starts_with(['x', 'X'])) || names.into_iter().all(is_node)
}

pub fn evidence(grid: &Grid, options: &Options) -> Evidence {
    let Ok(chosen) = chosen_ends(grid, options) else { return Evidence::None };
    let ends = chosen.unwrap_or([0, 1]);
    let holds = ends.map(|end| grid.holds(end));
    // Heights of parents and children are points, whatever their header says.
    if grid.sheet.keyed || holds.contains(&Holds::Fractions) {
        return Evidence::None;
    }
    let head = (grid.shows_header(ends) == Some(true)).then_some(grid.rows[0]);
    let pairs = Ends::new(&grid.rows[usize::from(head.is_some())..], ends);
    let (Some(&sample), count) = (pairs.rows.last(), pairs.rows.len()) else { return Evidence::None };
    if named_ends(grid.rows[0]).is_some() || sample.get(2).starts_with('{') || plain_ends(sample) != [0, 1] {
        return Evidence::Named;
    }
    if chosen.is_none() && pairs.run_on(grid, head.is_some()) {
        return Evidence::None;
    }
    let width = if chosen.is_some() { 2 } else { grid.width };
    // In a wider table, two columns may share a value or two by chance, and two factors share them all.
    let is_simple = 8 * pairs.loops <= count + 8 && 3 * pairs.different >= count;
    let is_shared = pairs.common > 0
        && (width == 2 || (is_simple && 4 * pairs.common >= pairs.fewer() && pairs.common > count / 30));
    let repeats = pairs.fewer() < count;
    // Two columns of members look the same, and so does an adjacency list with few long rows.
    let may_be_lists = 10 * pairs.fewer() >= 9 * count
        && !grid.first_recurs(ends.into_iter())
        && !matches!(ends.map(|end| grid.rows[0].get(end)), ["u", "v"] | ["i", "j"]);
    let is_even = chosen.is_some()
        || pairs.rows.iter().all(|row| row.reach() <= width || is_attribute(row.get(2)) && width > 2);
    let best =
        if !may_be_lists && is_even && 2 * pairs.loops <= count { Evidence::Strong } else { Evidence::Fair };
    if holds != [Holds::Integers; 2] {
        let are_words = holds == [Holds::Words; 2];
        return match width {
            3.. if may_be_lists && count > 2 && (width > 4 || grid.holds(2) == Holds::Words) => {
                Evidence::None
            }
            ..=4 if is_shared => best,
            _ if is_shared => Evidence::Fair,
            // Any table of two columns, such as countries and capitals, has pairs that share nothing.
            2 if head.is_some_and(|head| !names_nodes(head, ends)) && 3 * pairs.fewer() > 2 * count => {
                Evidence::Weak
            }
            2 => Evidence::Fair.given(are_words && (repeats || grid.sheet.separator == b' ' || count == 1)),
            3 if are_words => {
                Evidence::Fair.given(pairs.different == count && pairs.from.len().max(pairs.to.len()) < count)
            }
            _ => Evidence::None,
        };
    }
    let is_graph = is_shared && pairs.loops == 0;
    match (width, head) {
        (3.., _) if !is_shared => Evidence::None,
        (_, Some(head)) if !names_nodes(head, ends) && chosen.is_none() => {
            match is_graph && 4 * pairs.common >= pairs.fewer() {
                true => Evidence::Fair
                    .given(pairs.are_numbered() && pairs.different == count && 2 * pairs.fewer() <= count),
                false => Evidence::None,
            }
        }
        (2, _) if is_shared => best,
        (2, _) => Evidence::Fair.given(repeats),
        (3, Some(head)) if is_count_name(head.get(2)) || head.get(2) == "w" => Evidence::Strong,
        (3, _) if grid.holds(2) == Holds::Fractions => Evidence::Fair.given(is_graph),
        (3 | 4, _) => Evidence::Fair.given(is_graph && pairs.are_numbered()),
        _ => Evidence::None,
    }
}

/// Whether the first row could give the numbers of nodes and edges, as many lists of numbers begin.
fn opens_with_counts(rows: &[Row]) -> bool {
    let [first, rest @ ..] = rows else { return false };
    let Some(counts) = first.values().map(integer).collect::<Option<Vec<f64>>>() else { return false };
    let ends = rest.iter().flat_map(|row| row.cells().take(2)).map(integer);
    let Some(highest) = ends.map(|end| end.unwrap_or(f64::INFINITY)).reduce(f64::max) else { return false };
    let (edges, holds_all) = (rest.len() as f64, |nodes: f64| (highest..=highest + 1.0).contains(&nodes));
    match counts[..] {
        [count] => count == edges || holds_all(count),
        [nodes, count] => count == edges && nodes >= highest && rest.len() > 1,
        [nodes, columns, count] => nodes == columns && count == edges && nodes >= highest,
        _ => false,
    }
}

/// Whether the first row is a header.
fn has_header(grid: &Grid, ends: [usize; 2], notes: &mut Vec<String>) -> Result<bool> {
    let first = grid.rows[0];
    require!(
        grid.header.is_some() || !opens_with_counts(&grid.rows),
        "line {} could give the numbers of nodes and edges, or be data; say the option `header=yes` or the option \
         `header=no`",
        first.line
    );
    // Lists between spaces hardly ever have a header, and spreadsheets mostly do.
    if grid.shows_header(ends).is_none() && grid.sheet.separator == b' ' {
        let taken = match ends.map(|column| first.get(column)) {
            [node, ""] => format!("the node {node:?}"),
            [from, to] => format!("the edge {from:?} to {to:?}"),
        };
        let line = first.line;
        notes.push(format!(
            "warning: line {line} is taken as {taken}; if it is a header or a title, say the option `header=yes`"
        ));
        return Ok(false);
    }
    grid.has_header(ends)
}

/// The column of weights, where it matters: only a zero does.
fn weights(grid: &Grid, head: Option<Row>, others: &[usize], options: &Options) -> Result<Option<usize>> {
    if let Some(given) = grid.weight(options)? {
        return Ok(given);
    }
    let mut numeric = others.to_vec();
    numeric.retain(|&k| grid.holds(k) != Holds::Words && grid.holds(k) != Holds::Nothing);
    let Some(head) = head else { return Ok(numeric.first().copied()) };
    let named: [fn(&str) -> bool; 3] =
        [|name| is_weight(name, &Options::default()), is_count_name, |name| ends_in(name, &["score"])];
    if let Some(&column) = named.iter().find_map(|is| numeric.iter().find(|&&k| is(head.get(k)))) {
        return Ok(Some(column));
    }
    let other_things = [
        "time", "start", "end", "type", "class", "label", "layer", "distance", "length", "cost", "p",
        "pvalue",
    ];
    let is_other = |name: &str| {
        name.is_empty()
            || [&ID_NAMES[..], &DATE_NAMES, &other_things].iter().any(|known| ends_in(name, known))
    };
    numeric.retain(|&k| !is_other(head.get(k)));
    let has_zero = |&k: &usize| grid.column(k).any(|cell| number(cell) == Some(0.0));
    require!(
        numeric.len() < 2 || !numeric.iter().any(has_zero),
        "a weight of zero is no edge, and the weights could be {}; choose with the option `weight`, or say the option \
         `weight=none`",
        listed(numeric.iter().map(|&k| grid.title(Some(head), k)))
    );
    Ok(numeric.first().copied())
}

/// The weight among the attributes that NetworkX writes after an edge: `{'weight': 2}`.
fn attribute_weight(row: Row, after: usize, options: &Options) -> Option<f64> {
    row.get(after).starts_with('{').then_some(())?;
    let attributes = row.skip(after).cells().collect::<Vec<_>>().join(" ");
    let (_, rest) =
        attributes.split_once(&format!("'{}':", options.weight.as_deref().unwrap_or("weight")))?;
    let value = rest.split([',', '}']).next()?.trim_start().split(' ').next()?;
    // NumPy's numbers are written as `np.float64(0.0)`.
    value.trim_end_matches(')').rsplit('(').next()?.parse().ok()
}

pub fn read(grid: &Grid, options: &Options, notes: &mut Vec<String>) -> Result<Table> {
    notes.extend(grid.notes.iter().cloned());
    let chosen = chosen_ends(grid, options)?;
    let usual_ends = chosen.unwrap_or_else(|| plain_ends(typical(&grid.rows)[0]));
    let (head, rows) = grid.split(has_header(grid, chosen.unwrap_or(plain_ends(grid.rows[0])), notes)?)?;
    let width = grid.width.max(head.map_or(0, Row::len));
    let has_attributes = rows.iter().any(|row| row.get(2).starts_with('{'));
    let is_other = |k: &usize| !usual_ends.contains(k) && (chosen.is_some() || *k > usual_ends[1]);
    let others: Vec<usize> = (0..grid.reach().min(limits::DIMENSIONS)).filter(is_other).collect();
    let weights = if has_attributes { None } else { weights(grid, head, &others, options)? };
    // pandas writes whole numbers as `2.0` in a column that has a gap.
    let is_numbered = usual_ends.iter().all(|&end| grid.holds(end) == Holds::Integers);
    let mut graph = Graph::default();
    for &row in &rows {
        let ends = chosen.unwrap_or_else(|| plain_ends(row));
        let after = ends[0].max(ends[1]) + 1;
        let [from, to] =
            ends.map(|end| if is_numbered { without_zero_fraction(row.get(end)) } else { row.get(end) });
        let weight =
            weights.and_then(|k| number(row.get(k))).or_else(|| attribute_weight(row, after, options));
        let mut add = || -> Result<()> {
            require!(
                row.reach() <= width.max(after) || is_attribute(row.get(after)),
                "{} cells where an edge has two; put quotes round a name that holds the separator",
                row.reach()
            );
            let from = graph.node(from)?;
            if !to.is_empty() {
                let to = graph.node(to)?;
                graph.edge(from, to, weight.unwrap_or(1.0));
            }
            Ok(())
        };
        add().map_err(row.place())?;
    }
    let weights_title = weights.map(|k| grid.title(head, k));
    if let Some(title) = weights_title.as_ref().filter(|_| graph.edges() == 0 && options.weight.is_none()) {
        let zeros =
            format!("every weight in {title} is zero; if these are no weights, say the option `weight=none`");
        (graph.zeros == 0).then_some(()).ok_or_else(|| Error::input(zeros))?;
    }
    let gaps = graph.names.iter().find(|name| is_absent(name)).cloned();
    let source = if head.is_some() { "an edge list with a header" } else { "an edge list" };
    let table = graph.into_table(source, options, notes)?;
    notes.extend(weights_title.map(|title| format!("weights: {title}; any but zero makes an edge")));
    let is_unused = |&&k: &&usize| Some(k) != weights && !has_attributes && grid.holds(k) != Holds::Nothing;
    let unused = listed(others.iter().filter(is_unused).map(|&k| grid.title(head, k)));
    notes.extend((!unused.is_empty()).then(|| format!("not used: {unused}")));
    notes.extend(gaps.map(|name| {
        format!(
            "warning: {name:?} is taken as a node; if it is a missing value, say the option `drop={name}`"
        )
    }));
    Ok(table)
}
