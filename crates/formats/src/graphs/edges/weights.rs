//! Finds the weights in an edge list. They matter only in that a weight of zero is no edge.

use crate::graphs::is_usual_weight;
use crate::tabular::cell::number;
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
pub fn find_column(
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
    let Some(head) = head else { return Ok(numeric.first().copied()) };

    let find = |is_name: fn(&str) -> bool| numeric.iter().copied().find(|&column| is_name(head.get(column)));
    let named = find(is_usual_weight)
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

/// Reads the weight from the cells after an edge's ends, if they are NetworkX's attributes: `{'weight': 2}`.
pub fn in_attributes(cells: Row, options: &Options) -> Option<f64> {
    if !cells.get(0).starts_with('{') {
        return None;
    }
    // The attributes were cut into cells at their spaces.
    let attributes = cells.cells().collect::<Vec<_>>().join(" ");
    let key = options.weight.as_deref().unwrap_or("weight");
    let (_, after_key) = attributes.split_once(&format!("'{key}':"))?;
    let value = after_key.split([',', '}']).next()?.trim_start().split(' ').next()?;
    // NumPy's numbers are written as `np.float64(0.0)`.
    value.trim_end_matches(')').rsplit('(').next()?.parse().ok()
}
