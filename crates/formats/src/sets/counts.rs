//! Reads a table of counts: a row for each member, and for each set a column in which any number above zero is a yes.
//!
//! Such a table looks like any table of measurements, so it is read as sets only when the user says so.

use std::collections::HashSet;

use separoid_core::Sets;

use super::SetsBuilder;
use crate::tabular::cell::{Cell, is_word, number};
use crate::tabular::names::{is_count_name, is_id_name, is_member_name};
use crate::tabular::{ColumnType, Evidence, Grid, Row, note_skipped, says_total};
use crate::wording::{counted, say_either};
use crate::{Note, OptionName, Options, Result, failure, require};

/// The number of rows from which the shape of a file is judged.
const JUDGED_ROWS: usize = 1000;

/// Returns the column that names the members, which is the first if that holds text or ids.
pub fn member_column(grid: &Grid) -> Option<usize> {
    let heading = grid.rows[0].get(0);
    let is_headed_as_ids =
        grid.header != Some(false) && (heading.is_empty() || is_id_name(heading) || is_member_name(heading));
    (grid.column_type(0) == ColumnType::Text || is_headed_as_ids).then_some(0)
}

/// Whether a name is that of a row or a column of totals, which pandas calls `All`.
fn is_margin(name: &str) -> bool {
    says_total(name) || name == "All"
}

/// Returns the columns of numbers, other than the members' ids and a total.
fn count_columns(grid: &Grid) -> Vec<usize> {
    let first = usize::from(member_column(grid).is_some());
    let holds_counts =
        |&column: &usize| grid.column_type(column).is_numeric() && !is_margin(grid.rows[0].get(column));
    (first..grid.max_width()).filter(holds_counts).collect()
}

/// The mark of counts is columns of whole numbers under names, of which most have zeros or gaps. If the rows have
/// names, each has its own.
pub fn evidence(grid: &Grid, options: &Options) -> Evidence {
    let rows = &grid.body()[..grid.body().len().min(JUDGED_ROWS)];
    let names_repeat = || rows.iter().map(|row| row.get(0)).collect::<HashSet<_>>().len() < rows.len();
    if grid.sheet.is_keyed || !options.columns.is_empty() || (member_column(grid).is_some() && names_repeat())
    {
        return Evidence::None;
    }
    let columns = count_columns(grid);
    let values = |column: usize| rows.iter().map(move |row| number(row.get(column)).unwrap_or(0.0));
    let has_zero = |column: usize| values(column).any(|count| count == 0.0);
    // A column that is itself called `count` says how many members each row stands for.
    let names_a_set = |name: &str| is_word(name) && (name.len() == 1 || !is_count_name(name));
    let are_counts = columns.len() > 1
        && columns.iter().all(|&column| names_a_set(grid.rows[0].get(column)))
        && columns.iter().all(|&column| values(column).all(|count| count >= 0.0 && count.fract() == 0.0))
        && 2 * columns.iter().filter(|&&column| has_zero(column)).count() > columns.len()
        && columns.iter().any(|&column| has_zero(column) && values(column).any(|count| count > 1.0));
    if are_counts { Evidence::Weak } else { Evidence::None }
}

pub fn read(grid: &Grid, options: &Options, notes: &mut Vec<Note>) -> Result<Sets> {
    notes.extend_from_slice(&grid.notes);
    let mut columns = grid.find_columns(&options.columns)?;
    if columns.is_empty() {
        columns = count_columns(grid);
    }
    require!(!columns.is_empty(), "no column holds counts");
    let members = member_column(grid).filter(|column| !columns.contains(column));
    // Sets may have numbers for names, such as years.
    let is_data = |&column: &usize| number(grid.rows[0].get(column)).is_some();
    if grid.header.is_none() && columns.iter().all(is_data) {
        let line = grid.rows[0].line;
        return Err(failure!(
            "line {line} could name the sets, or be counts; ",
            say_either(OptionName::Header, "yes", "no")
        ));
    }
    let (head, mut rows) = grid.split_header(grid.header != Some(false))?;
    note_skipped(rows.pop_if(|row| is_margin(row.get(0))).as_slice(), "below", notes);
    let width = grid.width.max(head.map_or(0, Row::len));

    let mut builder = SetsBuilder { member_total: rows.len(), ..SetsBuilder::default() };
    for &column in &columns {
        match head.map_or("", |head| head.get(column)) {
            "" => builder.add_set(&grid.title(None, column)),
            name => builder.add_set(name),
        };
    }
    let mut gaps = 0;
    for (row, member) in rows.into_iter().zip(0..) {
        let line = row.line;
        let is_short = grid.sheet.is_space_separated() && row.len() < width;
        require!(
            row.trimmed_len() <= width && !is_short,
            "line {line}: {} where other rows have {width}",
            counted(row.len(), "cell")
        );
        for (set, &column) in columns.iter().enumerate() {
            let text = row.get(column);
            match number(text) {
                Some(0.0) => {}
                Some(count) if count > 0.0 => builder.lists[set].push(member),
                None if Cell::new(text) == Cell::Missing => gaps += 1,
                _ => {
                    let title = grid.title(head, column);
                    return Err(failure!("line {line}: {title}: {text:?} is not a count"));
                }
            }
        }
        builder.member_names.extend(members.map(|column| row.get(column)));
    }

    let sets = builder.build("a column of counts for each set", options, notes)?;
    if gaps > 0 {
        notes.push(Note::info(format!("{} without a value taken as zero", counted(gaps, "cell"))));
    }
    let unused = (0..width).filter(|&column| Some(column) != members && !columns.contains(&column));
    grid.note_unused(head, unused, notes);
    Ok(sets)
}
