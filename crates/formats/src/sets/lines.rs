//! Reads a line for each set: its name and then its members. In GMT, the format of gene sets, a description stands
//! between the two.
//!
//! The marks of this form are lines of unequal length, each under a name of its own that is no member.

use std::collections::{HashMap, HashSet};

use separoid_core::Sets;

use super::SetsBuilder;
use crate::tabular::cell::{digit_pattern, is_absent, is_boolean, is_fraction, is_spreadsheet_error, number};
use crate::tabular::names::{has_combination, is_member_name, is_remark_name, is_set_name};
use crate::tabular::{Evidence, Grid, Row, mode, without_remark};
use crate::{Note, OptionName, Options, Result, message, require};

/// The numbers of members, on one line and on all, from which the shape of a file is judged.
const JUDGED_MEMBERS_PER_LINE: usize = 20_000;
const JUDGED_MEMBERS: usize = 200_000;

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Plain,
    Gmt,
}

impl Form {
    fn first_member_column(self) -> usize {
        match self {
            Self::Plain => 1,
            Self::Gmt => 2,
        }
    }
}

fn has_header(grid: &Grid) -> bool {
    grid.header.unwrap_or_else(|| opens_like_header(grid))
}

fn opens_like_header(grid: &Grid) -> bool {
    let corner = grid.rows[0].get(0);
    let rest = grid.rows[0].skip(1);
    let is_set_and_members =
        digit_pattern(corner).is_none() && is_set_name(corner) && rest.values().take(2).any(is_member_name);
    // pandas and R number the columns.
    let is_numbered =
        corner.is_empty() && rest.len() > 1 && rest.cells().all(|cell| digit_pattern(cell).is_some());
    is_set_and_members || is_numbered
}

/// Tells the form by the second cells. The result is `None` if they are all the same, and so could be a description
/// or a member that every set has.
fn detect_form(grid: &Grid) -> Option<Form> {
    if grid.sheet.is_space_separated() || grid.sheet.is_keyed || grid.max_width() < 3 {
        return Some(Form::Plain);
    }
    let second_cells = || grid.rows.iter().map(|row| row.get(1));
    let is_blank_or_url =
        |cell: &str| is_absent(cell) || cell.eq_ignore_ascii_case("na") || cell.contains("://");
    let members_have_spaces =
        || grid.rows.iter().flat_map(|row| row.skip(2).values().take(100)).any(|cell| cell.contains(' '));
    let are_phrases =
        || second_cells().all(|cell| cell.contains(' ') || is_blank_or_url(cell)) && !members_have_spaces();
    let repeat_the_names = || grid.rows.iter().all(|row| row.get(1) == row.get(0));
    if second_cells().all(is_blank_or_url) || are_phrases() || repeat_the_names() {
        Some(Form::Gmt)
    } else if grid.rows.len() > 1 && second_cells().all(|cell| cell == grid.rows[0].get(1)) {
        None
    } else {
        Some(Form::Plain)
    }
}

/// The members of the first lines.
#[derive(Default)]
struct Members<'a> {
    distinct: HashSet<&'a str>,
    /// The sum of the sizes of the sets.
    entries: usize,
    /// How often a line lists a member again.
    repeats: usize,
}

impl<'a> Members<'a> {
    /// Gathers the members from the column `first` on. The result is `None` if a line has a gap or a measurement.
    fn gather(rows: &[Row<'a>], first: usize) -> Option<Self> {
        let is_measurement = |cell: &&str| cell.contains(['.', ',']) && is_fraction(cell);
        let mut members = Self::default();
        for row in rows {
            let list = row.skip(first);
            let judged = list.values().take(JUDGED_MEMBERS_PER_LINE);
            let distinct: HashSet<&str> = judged.clone().collect();
            if list.filled() < list.trimmed_len() || distinct.iter().any(is_measurement) {
                return None;
            }
            members.entries += distinct.len();
            members.repeats += judged.filter(|cell| !is_absent(cell)).count().saturating_sub(distinct.len());
            members.distinct.extend(distinct);
            if members.entries > JUDGED_MEMBERS {
                break;
            }
        }
        Some(members)
    }
}

/// Whether a value stands in two columns from `first` on, as it does not in a table of attributes.
fn value_crosses_columns(rows: &[Row], first: usize) -> bool {
    let mut first_column_of = HashMap::new();
    let mut cells = rows.iter().flat_map(|row| row.skip(first).cells().enumerate()).take(JUDGED_MEMBERS);
    cells.any(|(column, cell)| !is_absent(cell) && *first_column_of.entry(cell).or_insert(column) != column)
}

/// Whether the lines could be prose, which between spaces also has lines of unequal length with words that recur.
/// Ids with digits, such as `m12` for members or `circle3` for sets, show that they are not.
fn may_be_prose(grid: &Grid, names: &HashSet<&str>, members: &HashSet<&str>) -> bool {
    let members_with_digits = members.iter().filter(|member| digit_pattern(member).is_some()).count();
    let are_names_ids =
        names.iter().all(|name| digit_pattern(name).is_some() && name.starts_with(char::is_alphabetic));
    grid.sheet.is_space_separated() && 2 * members_with_digits < members.len() && !are_names_ids
}

fn evidence_of(form: Form, grid: &Grid, options: &Options) -> Evidence {
    if !options.columns.is_empty() || detect_form(grid).is_some_and(|detected| detected != form) {
        return Evidence::None;
    }
    let first = form.first_member_column();
    let max_width = grid.max_width();
    let has_header = has_header(grid);
    let rows = grid.data_rows(has_header);
    let mut names = HashSet::new();
    let has_own_names = rows.iter().all(|row| !row.get(0).is_empty() && names.insert(row.get(0)));
    let has_remarks = has_header && grid.rows[0].skip(first).values().any(is_remark_name);
    if !has_own_names || has_remarks || max_width <= first {
        return Evidence::None;
    }
    let Some(members) = Members::gather(rows, first) else { return Evidence::None };
    // Names that are members too speak for an adjacency list.
    let names_among_members = names.intersection(&members.distinct).count();
    let numbers = members.distinct.iter().filter(|member| number(member).is_some()).count();
    if grid.sheet.is_keyed {
        // Under `A`, `B` and `A&B`, what looks like members is a size with a comma or a unit, or the members of a zone.
        if has_combination(&names) {
            return Evidence::None;
        }
        // One number under each key is more likely the size of a set, and is nothing else if no two sets share it.
        let are_lists = max_width > 2 || numbers == 0;
        if !are_lists && numbers == rows.len() {
            return Evidence::None;
        }
        let is_sentence = |row: &Row| {
            let last = row.get(row.trimmed_len() - 1);
            row.skip(1).values().any(|cell| cell.contains(' '))
                && last.strip_suffix('.').is_some_and(|words| words.ends_with(char::is_lowercase))
        };
        return if names_among_members == 0 {
            Evidence::Strong.weak_unless(are_lists && !rows.iter().all(is_sentence))
        } else {
            Evidence::Fair
        };
    }

    let are_mostly_numbers = 2 * numbers > members.distinct.len();
    let has_many_repeats = 4 * members.repeats > members.entries;
    // These are the marks of columns that are aligned by their members, and of flags.
    let list_their_own_names = form == Form::Plain
        && 2 * rows.iter().filter(|row| row.skip(first).values().any(|cell| cell == row.get(0))).count()
            >= rows.len();
    let are_flags = members.distinct.iter().filter(|member| is_boolean(member)).count() > 1;
    if rows.len() < 2 || max_width <= 2 || has_many_repeats || list_their_own_names || are_flags {
        return Evidence::None;
    }
    // Words above numbers are the header of some other table.
    if are_mostly_numbers && rows[0].skip(first).values().all(|cell| number(cell).is_none()) {
        return Evidence::None;
    }

    let lengths = || rows.iter().map(|row| row.values().filter(|cell| !is_absent(cell)).count());
    let usual_length = mode(lengths());
    let is_ragged = 4 * lengths().filter(|&length| length != usual_length).count() > rows.len();
    let may_be_prose = may_be_prose(grid, &names, &members.distinct);
    if is_ragged {
        return if names_among_members > 0 {
            Evidence::Fair.weak_unless(2 * names_among_members < names.len() && !may_be_prose)
        } else if has_header && grid.header.is_none() {
            Evidence::Strong
        } else {
            Evidence::Fair.weak_unless(!may_be_prose)
        };
    }

    // Sets of one size with numbers for members look like points that each have a name, and both are offered.
    let may_be_numbered_members = grid.header.is_none()
        && usual_length > 3
        && members.repeats == 0
        && names_among_members == 0
        && numbers == members.distinct.len()
        && names.iter().all(|name| number(name).is_none());
    if may_be_numbered_members && value_crosses_columns(rows, first) {
        Evidence::Fair
    } else if are_mostly_numbers || grid.header == Some(true) {
        Evidence::None
    } else if names_among_members > 0 {
        Evidence::Weak
    } else {
        Evidence::Fair.weak_unless(numbers == 0 && !may_be_prose && value_crosses_columns(rows, first))
    }
}

pub fn evidence(grid: &Grid, options: &Options) -> Evidence {
    evidence_of(Form::Plain, grid, options)
}

pub fn gmt_evidence(grid: &Grid, options: &Options) -> Evidence {
    evidence_of(Form::Gmt, grid, options)
}

/// Removes the weight that Enrichr's libraries give each gene, as in `TP53,1.0`.
fn without_weight(member: &str) -> &str {
    match member.rsplit_once(',') {
        Some((gene, weight)) if weight.parse::<f64>().is_ok() => gene,
        _ => member,
    }
}

/// Finds a member that is probably more than one name: `Cy # not Di`, or `Bo and Cy` where either is a member too.
fn find_doubtful_member<'a>(builder: &SetsBuilder<'a>) -> Option<&'a str> {
    builder.member_names.iter().copied().filter(|name| name.contains(' ')).find(|name| {
        let has_remark = without_remark(name) != *name;
        let joins_members = name.split_once(" and ").is_some_and(|(first, second)| {
            [first, second].iter().any(|part| builder.member_numbers.contains_key(part))
        });
        has_remark || joins_members
    })
}

fn read_form(form: Form, grid: &Grid, options: &Options, notes: &mut Vec<Note>) -> Result<Sets> {
    notes.extend_from_slice(&grid.notes);
    let (_, rows) = grid.split_header(has_header(grid))?;
    let mut builder = SetsBuilder::default();
    let mut first_error = None;
    for row in rows {
        require!(!row.get(0).is_empty(), "line {}: a set has no name", row.line);
        let set = builder.add_set(row.get(0));
        let list = row.skip(form.first_member_column());
        // R pads the shorter rows with NA.
        let padding = list.cells().rev().take_while(|cell| cell.is_empty() || *cell == "NA").count();
        for member in list.cells().take(list.len() - padding).filter(|cell| !cell.is_empty()) {
            if is_spreadsheet_error(member) {
                first_error.get_or_insert((row.line, member));
                continue;
            }
            builder.add_member(set, if form == Form::Gmt { without_weight(member) } else { member });
        }
    }
    let doubtful_member = find_doubtful_member(&builder);
    let source = match form {
        Form::Gmt => "GMT, with a description after each name",
        Form::Plain if grid.sheet.is_space_separated() => "a line of members for each set, between spaces",
        Form::Plain => "a line of members for each set",
    };
    let sets = builder.build(source, options, notes)?;
    if let Some((line, cell)) = first_error {
        notes.push(Note::warning(format!("line {line}: {cell:?} is taken as a gap, and not as a member")));
    }
    if let Some(member) = doubtful_member {
        notes.push(Note::warning(format!(
            "{member:?} is taken as one member; put the separator between any two, and a remark on a line of its own"
        )));
    }
    if form == Form::Gmt && options.header.is_none() && !has_header(grid) && opens_like_header(grid) {
        let line = grid.rows[0].line;
        notes.push(Note::warning(message!(
            "GMT has no header, so line {line} is taken as a set; if it is none, say ",
            OptionName::Header.set_to("yes")
        )));
    }
    Ok(sets)
}

pub fn read(grid: &Grid, options: &Options, notes: &mut Vec<Note>) -> Result<Sets> {
    read_form(Form::Plain, grid, options, notes)
}

pub fn read_gmt(grid: &Grid, options: &Options, notes: &mut Vec<Note>) -> Result<Sets> {
    read_form(Form::Gmt, grid, options, notes)
}
