//! Finds what may be weights in an edge list: one of its columns, or the attributes that NetworkX writes.

use crate::graphs::weights::USUAL_KEYS;
use crate::tabular::cell::{is_boolean, number};
use crate::tabular::names::{ends_in, is_count_name, is_date_name, is_id_name};
use crate::tabular::{Grid, Row, WeightColumn};
use crate::wording::listed;
use crate::{OptionName, Options, Result, failure};

/// Whether a name is that of a number whose zero does not mean that there is no edge.
fn is_other_quantity(name: &str) -> bool {
    const QUANTITIES: [&str; 12] = [
        "time", "start", "end", "type", "class", "label", "layer", "distance", "length", "cost", "p",
        "pvalue",
    ];
    name.is_empty() || is_id_name(name) || is_date_name(name) || ends_in(name, &QUANTITIES)
}

/// Chooses the column of weights among the `candidates`. The user is asked only if the choice could change the graph.
pub fn find_weight_column(
    grid: &Grid,
    head: Option<Row>,
    candidates: &[usize],
    options: &Options,
) -> Result<Option<usize>> {
    match grid.weight_column(options)? {
        WeightColumn::Given(column) => return Ok(Some(column)),
        WeightColumn::None => return Ok(None),
        WeightColumn::Detect => {}
    }
    let mut numeric = candidates.to_vec();
    numeric.retain(|&column| grid.column_type(column).is_numeric());
    let holds_booleans = |column: usize| grid.column(column).next().is_some_and(is_boolean);
    let Some(head) = head else {
        let first_if_boolean = candidates.first().filter(|&&column| holds_booleans(column));
        return Ok(numeric.first().or(first_if_boolean).copied());
    };

    let named_as = |key: &str| {
        let mut named =
            candidates.iter().copied().filter(|&column| head.get(column).eq_ignore_ascii_case(key));
        named.find(|&column| numeric.contains(&column) || holds_booleans(column))
    };
    let find = |is_name: fn(&str) -> bool| numeric.iter().copied().find(|&column| is_name(head.get(column)));
    let named = USUAL_KEYS
        .into_iter()
        .find_map(named_as)
        .or_else(|| find(is_count_name))
        .or_else(|| find(|name| ends_in(name, &["score"])));
    if named.is_some() {
        return Ok(named);
    }

    numeric.retain(|&column| !is_other_quantity(head.get(column)));
    let has_zero = |&column: &usize| grid.column(column).any(|cell| number(cell) == Some(0.0));
    if numeric.len() > 1 && numeric.iter().any(has_zero) {
        let titles = listed(numeric.iter().map(|&column| grid.title(Some(head), column)));
        return Err(failure!(
            "a weight of zero is no edge, and the weights could be {titles}; choose with ",
            OptionName::Weight,
            ", or say ",
            OptionName::Weight.set_to("none")
        ));
    }
    Ok(numeric.first().copied())
}

/// Reads the keys and values of a dict as Python prints it, `{'weight': 2}`, from the cells that it was cut into.
pub fn networkx_attributes(cells: Row) -> Vec<(String, String)> {
    let text = cells.cells().collect::<Vec<_>>().join(" ");
    let pieces: Vec<&str> = text.split("':").collect();
    let mut attributes = Vec::new();
    let mut depth = 0;
    // A key ends one piece, and its value starts the next.
    for two in pieces.windows(2) {
        depth += two[0].matches('{').count() as isize - two[0].matches('}').count() as isize;
        let key = two[0].rsplit('\'').next().unwrap_or("");
        let value = two[1].trim_start().split([',', '}', ' ']).next().unwrap_or("");
        // NumPy's values are written as `np.float64(0.0)` and `np.False_`.
        let value =
            value.rsplit('(').next().unwrap_or("").trim_start_matches("np.").trim_matches([')', '_', '\'']);
        if depth == 1 {
            attributes.push((key.into(), value.into()));
        }
    }
    attributes
}
