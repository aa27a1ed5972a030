//! Reads a set and one of its members from each row. Either cell may also be a list, such as `Action|Comedy`.
//!
//! The marks of this form are a header such as `set,member`, or two columns that share no name, in one of which the
//! names repeat.

use std::collections::{HashMap, HashSet};

use separoid_core::Sets;

use super::SetsBuilder;
use crate::tabular::cell::{is_absent, without_zero_fraction};
use crate::tabular::names::{
    ends_in, is_combination_name, is_id_name, is_label_name, is_member_name, is_set_name, named_ends,
};
use crate::tabular::{ColumnType, Evidence, Grid, Row, strip_brackets};
use crate::wording::counted;
use crate::{Note, OptionName, Options, Result, message, require};

/// The number of rows on which the shape of a file is judged. They are spread over all of it.
const JUDGED_ROWS: usize = 50_000;
/// The numbers of cells, and of items in each, from which it is judged whether a column holds lists.
const JUDGED_LISTS: usize = 2000;
const JUDGED_ITEMS: usize = 1000;
/// The number of columns whose names are searched for those of sets and members.
const SEARCHED_COLUMNS: usize = 50;

fn sample_rows<'a>(grid: &Grid<'a>) -> Vec<Row<'a>> {
    let step = grid.body().len().div_ceil(JUDGED_ROWS);
    grid.body().iter().copied().step_by(step).collect()
}

/// The column of the sets, or that of the members.
#[derive(Clone, Copy)]
struct Side {
    column: usize,
    /// The mark between the items of a cell, if the cells are lists.
    delimiter: Option<char>,
}

impl Side {
    /// Returns the items of a row's cell, without the brackets and quotes of a list as Python or R prints it.
    fn items(self, row: Row<'_>) -> impl Iterator<Item = &str> {
        let wrapping: &[char] =
            if self.delimiter.is_some() { &['[', ']', '{', '}', '\'', '"', ' '] } else { &[] };
        let cell = row.get(self.column);
        let list = if self.delimiter.is_some() { strip_brackets(cell) } else { cell };
        let items = list.split(move |c| Some(c) == self.delimiter);
        items.map(move |item| item.trim_matches(wrapping)).filter(|item| !item.is_empty())
    }

    fn distinct_items<'a>(self, rows: &[Row<'a>]) -> HashSet<&'a str> {
        rows.iter().flat_map(|&row| self.items(row)).collect()
    }

    fn describe(self, grid: &Grid, head: Option<Row>) -> String {
        let title = grid.title(head, self.column);
        match self.delimiter {
            Some(mark) => format!("{title}, split at {mark:?}"),
            None => title,
        }
    }
}

/// Finds the mark between the items, if `column` holds a list for each value of `key_column`.
///
/// A mark makes lists if some item turns up in different places, which the parts of `Smith, Jo` do not. Under a plural
/// name such as `genres` that is not needed, except for a slash or a space, which names often hold.
fn find_delimiter(rows: &[Row], column: usize, key_column: usize, has_plural_name: bool) -> Option<char> {
    let keys: HashSet<&str> = rows.iter().map(|row| row.get(key_column)).collect();
    let is_one_row_per_key = 10 * keys.len() >= 9 * rows.len();
    if !is_one_row_per_key {
        return None;
    }
    let cells = || rows.iter().map(|row| row.get(column)).filter(|cell| !is_absent(cell)).take(JUDGED_LISTS);
    // Python prints a set or a list of names with these between them.
    if cells().any(|cell| cell.contains("', '")) {
        return Some(',');
    }
    ['|', ';', ',', '&', '/', ' '].into_iter().find(|&mark| {
        if !cells().any(|cell| cell.contains(mark)) {
            return false;
        }
        match mark {
            ' ' => has_plural_name && some_item_moves(cells(), mark),
            '/' => some_item_moves(cells(), mark),
            _ => has_plural_name || some_item_moves(cells(), mark),
        }
    })
}

/// Whether, with the cells split at `mark`, some item stands at two positions or in lists of two lengths.
fn some_item_moves<'a>(cells: impl Iterator<Item = &'a str>, mark: char) -> bool {
    let mut first_place_of = HashMap::new();
    for cell in cells {
        let length = cell.split(mark).count();
        for (position, item) in cell.split(mark).enumerate().take(JUDGED_ITEMS) {
            if *first_place_of.entry(item.trim()).or_insert((position, length)) != (position, length) {
                return true;
            }
        }
    }
    false
}

/// Whether a column's name promises several sets or members in each cell.
fn is_plural_name(name: &str) -> bool {
    let is_plural = name.ends_with('s') && !name.ends_with("ss");
    is_combination_name(name) || (is_plural && (is_set_name(name) || is_member_name(name)))
}

/// Returns the columns of the sets and of the members, if the header says which they are.
fn named_columns(grid: &Grid) -> Option<[usize; 2]> {
    let head = grid.rows[0];
    let holds_names =
        |&column: &usize| matches!(grid.column_type(column), ColumnType::Text | ColumnType::Integers);
    let usable: Vec<usize> = (0..head.len()).filter(holds_names).take(SEARCHED_COLUMNS).collect();
    let select = |is_name: fn(&str) -> bool| -> Vec<usize> {
        usable.iter().copied().filter(|&column| is_name(head.get(column))).collect()
    };
    let set_columns = select(is_set_name);
    let member_columns = select(|name| !is_set_name(name) && is_member_name(name));
    let id_columns =
        select(|name| !is_set_name(name) && (is_id_name(name) || ends_in(name, &["name", "title"])));

    let has_two_columns = head.trimmed_len() == 2;
    if has_two_columns && set_columns.len() > 1 {
        return None;
    }
    // Of several columns, the first with words is preferred to any with numbers.
    let best = |columns: &[usize]| {
        columns.iter().copied().min_by_key(|&column| grid.column_type(column) != ColumnType::Text)
    };
    // In a table of two columns, one name is enough.
    let the_other =
        |column: usize| (has_two_columns && usable.len() == 2).then_some(if column == 0 { 1 } else { 0 });
    let columns = match (best(&set_columns), best(&member_columns)) {
        (Some(sets), members) => [sets, members.or(best(&id_columns)).or(the_other(sets))?],
        (None, Some(members)) if member_columns.len() == 1 => [the_other(members)?, members],
        _ => return None,
    };
    let is_header_of_pairs = grid.detect_header(columns) != Some(false) && named_ends(head).is_none();
    is_header_of_pairs.then_some(columns)
}

struct Layout {
    sets: Side,
    members: Side,
    /// Whether the first row is a header that names a column of sets or of members.
    is_named: bool,
}

impl Layout {
    fn new(grid: &Grid, options: &Options) -> Result<Self> {
        let given = grid.two_columns(options, "the set and the member")?;
        let named = named_columns(grid);
        let rows = sample_rows(grid);
        let side = |column: usize, key_column: usize| {
            let has_plural_name = named.is_some() && is_plural_name(grid.rows[0].get(column));
            Side { column, delimiter: find_delimiter(&rows, column, key_column, has_plural_name) }
        };
        let known = given.or(named);
        let [set_column, member_column] = known.unwrap_or([0, 1]);
        let mut sets = side(set_column, member_column);
        let mut members = side(member_column, set_column);
        // If nothing says which is which, there are fewer sets than members.
        if known.is_none() && members.distinct_items(&rows).len() < sets.distinct_items(&rows).len() {
            std::mem::swap(&mut sets, &mut members);
        }
        Ok(Self { sets, members, is_named: named.is_some() })
    }

    fn columns(&self) -> [usize; 2] {
        [self.sets.column, self.members.column]
    }
}

pub fn evidence(grid: &Grid, options: &Options) -> Evidence {
    // Among further columns, only the header can show which two are meant.
    let has_two_columns = grid.width == 2 || options.columns.len() == 2;
    if grid.sheet.is_keyed || (!has_two_columns && named_columns(grid).is_none()) {
        return Evidence::None;
    }
    let Ok(layout) = Layout::new(grid, options) else { return Evidence::None };
    let columns = layout.columns();
    let [set_type, member_type] = columns.map(|column| grid.column_type(column));
    let mut rows = sample_rows(grid);
    rows.retain(|row| columns.iter().all(|&column| !is_absent(row.get(column))));
    let width = if layout.is_named { grid.width.max(grid.rows[0].len()) } else { grid.width };
    let overlong_rows = rows.iter().filter(|row| row.trimmed_len() > width).count();
    if set_type == ColumnType::Fractions
        || member_type == ColumnType::Fractions
        || 5 * overlong_rows > rows.len()
    {
        return Evidence::None;
    }

    let sets = layout.sets.distinct_items(&rows);
    let members = layout.members.distinct_items(&rows);
    let distinct_pairs =
        rows.iter().map(|row| columns.map(|column| row.get(column))).collect::<HashSet<_>>().len();
    let pairs_seldom_repeat = 4 * distinct_pairs >= 3 * rows.len();
    let has_lists = layout.sets.delimiter.is_some() || layout.members.delimiter.is_some();
    // The first row is not among the judged ones, but it is a repeat too if its set comes again.
    let sets_repeat =
        has_lists || sets.len() < rows.len() + usize::from(grid.first_row_recurs([layout.sets.column]));
    let [set_heading, member_heading] = columns.map(|column| grid.rows[0].get(column));
    let header_says_members = is_member_name(member_heading);

    if !has_two_columns {
        let has_measurements =
            (0..grid.width).any(|column| !columns.contains(&column) && grid.column_type(column).is_numeric());
        if !has_measurements {
            let evidence = if header_says_members { Evidence::Strong } else { Evidence::Fair };
            return evidence.weak_unless(pairs_seldom_repeat && sets_repeat);
        }
        // Beside measurements these are more likely labelled points, unless a member is in several sets.
        let sets_overlap = has_lists || members.len() < distinct_pairs;
        return Evidence::Strong.weak_unless(
            pairs_seldom_repeat
                && sets_overlap
                && !is_label_name(set_heading)
                && (has_lists || header_says_members),
        );
    }

    // Numbers could be sizes or coordinates, unless the header says otherwise. R's `stack` calls members `values`.
    let are_members_ids = member_type == ColumnType::Text
        || header_says_members
        || is_id_name(member_heading)
        || member_heading == "values";
    if layout.is_named {
        if are_members_ids && is_set_name(set_heading) && (sets_repeat || header_says_members) {
            return Evidence::Declared;
        }
    } else {
        let may_be_edges = !sets.is_disjoint(&members);
        let may_be_points =
            !are_members_ids && set_type == ColumnType::Integers && grid.detect_header(columns) == Some(true);
        if may_be_edges || may_be_points {
            return Evidence::None;
        }
    }
    if !sets_repeat {
        Evidence::None
    } else if has_lists || (layout.is_named && are_members_ids) {
        Evidence::Strong.weak_unless(pairs_seldom_repeat)
    } else {
        // There are several sets, with at least one and a half members on average.
        let are_sets_plausible = sets.len() > 1 && 3 * sets.len() <= 2 * (rows.len() + 1);
        Evidence::Fair.weak_unless(pairs_seldom_repeat && are_sets_plausible)
    }
}

pub fn read(grid: &Grid, options: &Options, notes: &mut Vec<Note>) -> Result<Sets> {
    notes.extend_from_slice(&grid.notes);
    let layout = Layout::new(grid, options)?;
    let columns = layout.columns();
    let has_header = (layout.is_named && grid.header != Some(false)) || grid.has_header(columns)?;
    let (head, rows) = grid.split_header(has_header)?;
    let width = grid.width.max(head.map_or(0, Row::len));

    let mut builder = SetsBuilder::default();
    let mut set_positions = HashMap::new();
    // A cell such as `NA` is taken as a gap, though it could be a name.
    let mut first_doubtful_gap = None;
    for &row in &rows {
        require!(
            row.trimmed_len() <= width,
            "line {}: {} where other rows have {width}; put quotes round a name that holds the separator",
            row.line,
            counted(row.trimmed_len(), "cell")
        );
        let [set_cell, member_cell] = columns.map(|column| row.get(column));
        for cell in [set_cell, member_cell] {
            if is_absent(cell) && !cell.is_empty() {
                first_doubtful_gap.get_or_insert((row.line, cell));
            }
        }
        if is_absent(set_cell) {
            if !is_absent(member_cell) {
                for member in layout.members.items(row) {
                    builder.number_member(member);
                }
            }
            continue;
        }
        for name in layout.sets.items(row).map(without_zero_fraction) {
            let set = *set_positions.entry(name).or_insert_with(|| builder.add_set(name));
            if !is_absent(member_cell) {
                for member in layout.members.items(row) {
                    builder.add_member(set, member);
                }
            }
        }
    }

    let sets = builder.build("pairs of set and member", options, notes)?;
    let set_title = layout.sets.describe(grid, head);
    let member_title = layout.members.describe(grid, head);
    notes.push(Note::info(message!(
        "sets: {set_title}; members: {member_title}; ",
        OptionName::Columns,
        " overrides this, with the set first"
    )));
    // A spreadsheet saves a merged cell to CSV as its first row alone.
    let blanks = rows.iter().filter(|row| row.get(layout.sets.column).is_empty()).count();
    if blanks > 0 && blanks + set_positions.len() == rows.len() && !rows[0].get(layout.sets.column).is_empty()
    {
        notes.push(Note::warning(
            "each set is named on one row alone; if the rows below it belong to it too, repeat its name on them",
        ));
    }
    if let Some((line, cell)) = first_doubtful_gap {
        notes.push(Note::warning(format!("line {line}: {cell:?} is taken as a gap, and not as a name")));
    }
    grid.note_unused(head, (0..width).filter(|column| !columns.contains(column)), notes);
    Ok(sets)
}
