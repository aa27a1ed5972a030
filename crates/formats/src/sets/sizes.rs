//! Reads the sizes of combinations of sets from rows such as `A&B,3` and `A&B = 3`.
//!
//! The mark of this form is a column of numbers beside one of names, in which some names are others joined together.

use std::collections::HashSet;

use super::combinations::Combinations;
use crate::tabular::cell::{Cell, is_word, number};
use crate::tabular::names::{is_combination_name, is_count_name, is_set_name, words};
use crate::tabular::{ColumnType, Evidence, Grid, Row, Sheet, WeightColumn};
use crate::wording::{at_line, say_either};
use crate::{
    Decimal, Failure, Message, Note, OptionName, Options, Record, Result, Sizes, failure, message, require,
};

/// The number of rows from which the joiner and the shape of a file are judged.
const JUDGED_ROWS: usize = 5000;
/// The number of columns among which those of the combinations and the sizes are looked for.
const SEARCHED_COLUMNS: usize = 50;

// The marks that may join sets into the name of a combination, by how much proof each needs.
/// These hardly ever mean anything else.
const SURE_JOINERS: [&str; 2] = ["&", "∩"];
/// These often separate the items of a list.
const LIKELY_JOINERS: [&str; 4] = ["|", "+", ";", ","];
/// These are common within a single name.
const DOUBTFUL_JOINERS: [&str; 5] = [" and ", "/", "_", "-", " "];

/// Parses a number of members. The error says what is wrong with the text, in words that follow it.
pub fn parse_size(text: &str, decimal: Option<Decimal>) -> Result<f64, Message> {
    let cell = Cell::new(text);
    if decimal.is_none() && matches!(cell, Cell::Ambiguous { .. }) && text.contains(',') {
        return Err(message!(
            "could have decimals or thousands; ",
            say_either(OptionName::Decimal, "point", "comma")
        ));
    }
    match cell.value(decimal.unwrap_or(Decimal::Point)) {
        None => Err("is not a number".into()),
        Some(size) if size < 0.0 => Err("is negative".into()),
        Some(size) if !size.is_finite() => Err("is not finite".into()),
        Some(size) => Ok(size),
    }
}

/// Makes the error for a size that [`parse_size`] has refused.
pub fn bad_size(combination: &str, text: &str, cause: Message) -> Failure {
    failure!("the size of `{combination}`, {text:?}, ", cause)
}

fn split_combination<'a>(combination: &'a str, joiner: &str) -> Vec<&'a str> {
    combination.split(joiner).map(|name| name.trim().trim_matches(['"', '\'', '`'])).collect()
}

/// Finds what joins the sets, if the names show it: the parts of a combination must be named elsewhere too.
fn find_joiner(names: &[&str]) -> Option<&'static str> {
    let listed: HashSet<&str> = names.iter().copied().collect();
    SURE_JOINERS.into_iter().chain(LIKELY_JOINERS).chain(DOUBTFUL_JOINERS).find(|joiner| {
        let combinations = names.iter().filter(|name| name.contains(joiner));
        let parts: Vec<&str> = combinations.flat_map(|name| split_combination(name, joiner)).collect();
        if DOUBTFUL_JOINERS.contains(joiner) {
            // Every part must have a row of its own.
            return !parts.is_empty() && parts.iter().all(|part| listed.contains(part));
        }
        // A part is confirmed by a row of its own, or by being part of an earlier combination.
        let mut seen = HashSet::new();
        let confirmed = parts.iter().filter(|&&part| listed.contains(part) || !seen.insert(part)).count();
        confirmed > 0 && (SURE_JOINERS.contains(joiner) || 2 * confirmed >= parts.len())
    })
}

/// The columns of the combinations and of their sizes.
#[derive(Clone, Copy)]
struct Layout {
    name_column: usize,
    size_column: usize,
}

impl Layout {
    fn find(grid: &Grid, options: &Options) -> Result<Self> {
        if let Some([name_column, size_column]) = grid.two_columns(options, "the combination and its size")? {
            return Ok(Self { name_column, size_column });
        }
        let width = grid.max_width();
        // A column is taken if it is the only one of its type, or else by its name.
        let find = |has_type: fn(ColumnType) -> bool, is_name: fn(&str) -> bool| {
            let columns: Vec<usize> = (0..width.min(SEARCHED_COLUMNS))
                .filter(|&column| has_type(grid.column_type(column)))
                .collect();
            match columns[..] {
                [only] => Some(only),
                _ => columns.into_iter().find(|&column| is_name(grid.rows[0].get(column))),
            }
        };
        let size_column = match grid.weight_column(options)? {
            WeightColumn::Given(column) => Some(column),
            WeightColumn::Detect | WeightColumn::None => find(ColumnType::is_numeric, is_count_name),
        };
        // Beside a column of remarks, the combinations are known by what joins them.
        let has_sure_joiner = |&column: &usize| {
            let names: Vec<&str> = grid.column(column).take(JUDGED_ROWS).collect();
            find_joiner(&names).is_some_and(|joiner| SURE_JOINERS.contains(&joiner))
        };
        let name_column = find(|found| found == ColumnType::Text, is_set_name)
            .or_else(|| (0..width.min(SEARCHED_COLUMNS)).find(has_sure_joiner));
        match (name_column, size_column) {
            (Some(name_column), Some(size_column)) => Ok(Self { name_column, size_column }),
            _ if width == 2 => Ok(Self { name_column: 0, size_column: 1 }),
            _ => Err(failure!(
                "sizes need a column of combinations and one of numbers; name them with ",
                OptionName::Columns
            )),
        }
    }

    fn has_header(self, grid: &Grid) -> bool {
        grid.header.unwrap_or_else(|| grid.rows.len() > 1 && is_word(grid.rows[0].get(self.size_column)))
    }

    /// Returns a row's combination. In `A,B: 3` the colon only leads to the size.
    fn name(self, row: Row<'_>) -> &str {
        row.get(self.name_column).trim_end_matches(':')
    }

    fn judged_names<'a>(self, rows: &[Row<'a>]) -> Vec<&'a str> {
        rows.iter().take(JUDGED_ROWS).map(|&row| self.name(row)).collect()
    }
}

/// Turns a row of combinations above a row of sizes into two columns, if that is what the grid is.
fn transpose(grid: &Grid) -> Option<Sheet> {
    let [names, sizes] = grid.rows[..] else { return None };
    let has_shape = names.trimmed_len() > 2
        && names.trimmed_len() == sizes.trimmed_len()
        && sizes.values().all(|cell| number(cell).is_some());
    if !has_shape || !SURE_JOINERS.contains(&find_joiner(&names.values().collect::<Vec<_>>())?) {
        return None;
    }
    let mut sheet = Sheet::default();
    for (name, size) in names.cells().zip(sizes.cells()) {
        sheet.push(sizes.line, [name, size].into_iter()).ok()?;
    }
    Some(sheet)
}

pub fn evidence(grid: &Grid, options: &Options) -> Evidence {
    if transpose(grid).is_some() {
        return Evidence::Declared;
    }
    let Ok(layout) = Layout::find(grid, options) else { return Evidence::None };
    let has_header = layout.has_header(grid);
    let rows = grid.data_rows(has_header);
    let names = layout.judged_names(rows);
    let numbers =
        rows.iter().take(JUDGED_ROWS).filter(|row| number(row.get(layout.size_column)).is_some()).count();
    let are_mostly_numbers = 2 * numbers > names.len();
    let are_mostly_distinct = 4 * names.iter().collect::<HashSet<_>>().len() >= 3 * names.len();
    let has_two_columns = grid.max_width() == 2 || options.columns.len() == 2;
    if !are_mostly_numbers || !are_mostly_distinct || (grid.sheet.is_keyed && !has_two_columns) {
        return Evidence::None;
    }

    let name_heading = grid.rows[0].get(layout.name_column);
    let says_count = is_count_name(grid.rows[0].get(layout.size_column));
    let says_sets_and_count = has_header && is_set_name(name_heading) && says_count;
    let joiner = find_joiner(&names);
    let has_sure_joiner = joiner.is_some_and(|joiner| SURE_JOINERS.contains(&joiner));
    let is_shown_by_names = has_sure_joiner && (has_two_columns || says_count);
    let is_shown_by_header = says_sets_and_count && (has_two_columns || is_combination_name(name_heading));
    if is_shown_by_names || is_shown_by_header {
        Evidence::Declared
    } else if has_two_columns && joiner.is_some() {
        Evidence::Strong
    } else if has_sure_joiner {
        // The other columns may be remarks, or these may be points whose names hold an `&`.
        Evidence::Fair
    } else if has_two_columns && grid.column_type(layout.name_column) == ColumnType::Text {
        // Any table of names and numbers looks like this, such as countries and their populations.
        Evidence::Fair.weak_unless(grid.sheet.is_keyed && names.iter().any(|name| name.contains('&')))
    } else {
        Evidence::None
    }
}

/// Returns what the heading of the sizes says that they count.
fn declared_meaning(heading: &str) -> Option<Sizes> {
    let says = |known: &[&str]| words(heading).iter().any(|word| known.contains(&word.as_str()));
    if says(&["inclusive", "union"]) {
        Some(Sizes::Inclusive)
    } else if says(&["exclusive", "disjoint", "distinct"]) {
        Some(Sizes::Exclusive)
    } else {
        None
    }
}

pub fn read(grid: &Grid, options: &Options, notes: &mut Vec<Note>) -> Result<Record> {
    notes.extend_from_slice(&grid.notes);
    if let Some(sheet) = transpose(grid) {
        return read(&Grid::new(&sheet, &Options::default())?, options, notes);
    }
    let layout = Layout::find(grid, options)?;
    let Layout { name_column, size_column } = layout;
    let (head, rows) = grid.split_header(layout.has_header(grid))?;
    let joiner = find_joiner(&layout.judged_names(&rows)).unwrap_or("&");
    let width = grid.width.max(head.map_or(0, Row::len));

    let mut combinations = Combinations::default();
    for row in rows {
        let name = layout.name(row);
        let text = row.get(size_column);
        require!(
            row.trimmed_len() <= width,
            "line {}: `{name}` has more cells than the other rows",
            row.line
        );
        // Among semicolons a point may stand between thousands, so `1.234` is as doubtful there as `1,234` is.
        let is_doubtful = grid.sheet.separator == b';'
            && options.decimal.is_none()
            && matches!(Cell::new(text), Cell::Ambiguous { .. });
        let size = if is_doubtful {
            parse_size(&text.replace('.', ","), None)
        } else {
            parse_size(text, options.decimal)
        };
        let size = size.map_err(|cause| bad_size(name, text, cause)).map_err(at_line(row.line))?;
        combinations.add(&split_combination(name, joiner), size).map_err(at_line(row.line))?;
    }
    let declared = head.and_then(|head| declared_meaning(head.get(size_column)));
    let record = combinations.into_record(declared, options, notes)?;
    grid.note_unused(
        head,
        (0..width).filter(|&column| column != name_column && column != size_column),
        notes,
    );
    Ok(record)
}
