//! Reads a table of flags: a row for each member, and for each set a column of yes and no, perhaps among other columns.
//!
//! [`header`] finds the names of the columns, and [`columns`] tells their roles. A column with a few cells that are no
//! flags is refused or warned of, so that a typing error never makes a set go missing in silence.

mod columns;
mod header;

use std::collections::HashSet;

use columns::{FlagTable, is_yes};
use separoid_core::Sets;

use super::SetsBuilder;
use super::sizes::parse_size;
use crate::tabular::cell::{flag, is_absent};
use crate::tabular::names::words;
use crate::tabular::{ColumnType, Evidence, Grid, Row, WeightColumn, check_skipped, note_skipped, typical};
use crate::wording::{counted, listed, omission};
use crate::{Failure, Message, Note, Options, Result, failure, require};

pub fn evidence(grid: &Grid, options: &Options) -> Evidence {
    let has_any_flag =
        typical(&grid.rows).iter().flat_map(|row| row.cells()).any(|cell| flag(cell).is_some());
    if grid.sheet.is_keyed || !has_any_flag {
        return Evidence::None;
    }
    let table = FlagTable::new(grid);
    let width = table.width();
    let flag_columns = table.flag_columns();
    let likely_sets = table.tallies.iter().filter(|tally| tally.is_nearly_a_set()).count();
    let given = grid.find_columns(&options.columns).unwrap_or_default();
    if (flag_columns.is_empty() && likely_sets < 2)
        || !given.iter().all(|column| flag_columns.contains(column))
    {
        return Evidence::None;
    }

    // One column may name the members.
    let are_all_flags = flag_columns.len() + 1 >= width;
    if table.head.is_none() {
        // Without names for the sets, this could as well be a matrix, or points.
        return if are_all_flags || 2 * likely_sets > width { Evidence::Weak } else { Evidence::None };
    }
    if !given.is_empty() || (are_all_flags && likely_sets >= 2) {
        return Evidence::Strong;
    }
    if are_all_flags {
        return Evidence::Fair;
    }
    if flag_columns.len() < 2 && width > 3 {
        return Evidence::None;
    }
    // Any table of measurements may have a flag or two. It seldom has them in a third of its columns, or names its
    // rows as well.
    let are_rows_named = || {
        let all_columns: Vec<usize> = (0..width).collect();
        table.member_column(&all_columns).is_some_and(|column| grid.column_type(column) == ColumnType::Text)
    };
    Evidence::Fair.weak_unless(likely_sets >= 2 && (3 * likely_sets >= width || are_rows_named()))
}

pub fn read(grid: &Grid, options: &Options, notes: &mut Vec<Note>) -> Result<Sets> {
    let table = FlagTable::new(grid);
    let given = grid.find_columns(&options.columns)?;
    notes.extend_from_slice(&grid.notes);
    note_skipped(&table.titles, "above", notes);
    check_skipped(&table.titles, &table.rows)?;
    let roles = Roles::assign(&table, given, options)?;
    if is_transposed(&table, &roles.sets) {
        return read_transposed(&table, &roles.sets).build("a row of flags for each set", options, notes);
    }

    let reader = Reader::new(&table, &roles);
    let builder = reader.read_rows(options)?;
    let warnings = reader.warnings(&builder.member_names);
    let sets = builder.build("a column of flags for each set", options, notes)?;
    if let Some(column) = roles.members {
        notes.push(Note::info(format!("members are named by {}", table.title(column))));
    }
    if let Some(column) = roles.counts {
        notes
            .push(Note::info(format!("each row stands for as many members as {} says", table.title(column))));
    }
    let unused = listed(reader.unused_columns().map(|column| table.title(column)));
    if !unused.is_empty() {
        notes.push(omission(format!("not used, since they are not flags: {unused}")));
    }
    notes.extend(warnings);
    Ok(sets)
}

/// The columns of a table, by what they are used for.
struct Roles {
    sets: Vec<usize>,
    /// The column that says how many members each row stands for.
    counts: Option<usize>,
    /// The column that names the members. A row that stands for several has no name.
    members: Option<usize>,
    /// The columns that hold neither flags nor counts, that of the members among them.
    others: Vec<usize>,
}

impl Roles {
    /// Assigns the roles. The sets are the columns that were `given`, or else all columns of flags.
    fn assign(table: &FlagTable, given: Vec<usize>, options: &Options) -> Result<Self> {
        let flag_columns = table.flag_columns();
        let mut sets = if given.is_empty() { flag_columns.clone() } else { given };
        let counts = match table.grid.weight_column(options)? {
            WeightColumn::Detect => table.count_column(&flag_columns)?,
            WeightColumn::None => None,
            WeightColumn::Given(counts) => {
                sets.retain(|&column| column != counts);
                Some(counts)
            }
        };
        // A user who names the sets will not miss one.
        if options.columns.is_empty() && options.sets.is_empty() {
            table.check_for_typos(&sets, counts)?;
        }
        require!(!sets.is_empty(), "no column holds only flags, such as 0 and 1 or true and false");
        let others: Vec<usize> = (0..table.width())
            .filter(|&column| !flag_columns.contains(&column) && Some(column) != counts)
            .collect();
        let members = if counts.is_some() { None } else { table.member_column(&others) };
        Ok(Self { sets, counts, members, others })
    }
}

/// Whether the corner of the table says that its rows are the sets, and all its other columns are flags.
fn is_transposed(table: &FlagTable, flag_columns: &[usize]) -> bool {
    let corner_says_sets =
        matches!(words(table.name(0)).concat().as_str(), "set" | "sets" | "setname" | "geneset");
    corner_says_sets && flag_columns.len() + 1 == table.width() && !flag_columns.contains(&0)
}

/// Reads a table with a row for each set and a column for each member.
fn read_transposed<'a>(table: &FlagTable<'a>, flag_columns: &[usize]) -> SetsBuilder<'a> {
    let mut builder = SetsBuilder::default();
    for row in &table.rows {
        let set = builder.add_set(row.get(0));
        for &column in flag_columns {
            if is_yes(row.get(column)) {
                builder.add_member(set, table.name(column));
            }
        }
    }
    // A column without a yes is a member too.
    for &column in flag_columns {
        builder.number_member(table.name(column));
    }
    builder
}

/// Reads a table with a row for each member.
struct Reader<'t, 'a> {
    table: &'t FlagTable<'a>,
    roles: &'t Roles,
    /// Whether the table writes its noes. If it does not, a gap is a no, and a row may end early.
    writes_no: bool,
}

impl<'t, 'a> Reader<'t, 'a> {
    fn new(table: &'t FlagTable<'a>, roles: &'t Roles) -> Self {
        Self { table, roles, writes_no: roles.sets.iter().any(|&column| table.tallies[column].no > 0) }
    }

    /// Makes each row one member.
    fn read_rows(&self, options: &Options) -> Result<SetsBuilder<'a>> {
        let mut builder = SetsBuilder { member_total: self.table.rows.len(), ..SetsBuilder::default() };
        for &column in &self.roles.sets {
            match self.table.name(column) {
                "" => builder.add_set(&self.table.title(column)),
                name => builder.add_set(name),
            };
        }
        for (&row, member) in self.table.rows.iter().zip(0..) {
            self.check_length(row)?;
            for (set, &column) in self.roles.sets.iter().enumerate() {
                if self.is_member(row, column)? {
                    builder.lists[set].push(member);
                }
            }
            if let Some(column) = self.roles.members {
                builder.member_names.push(row.get(column));
            }
            if let Some(column) = self.roles.counts {
                let count = parse_size(row.get(column), options.decimal);
                builder.member_counts.push(count.map_err(|cause| self.bad_cell(row, column, cause))?);
            }
        }
        Ok(builder)
    }

    fn check_length(&self, row: Row) -> Result<()> {
        let usual_width = self.table.grid.width;
        let width = usual_width.max(self.table.head.map_or(0, Row::len));
        let is_too_long = row.trimmed_len() > width;
        let is_too_short = self.writes_no && row.len() < usual_width;
        require!(
            !is_too_long && !is_too_short,
            "line {}: {} where other rows have {width}",
            row.line,
            counted(row.len(), "cell")
        );
        Ok(())
    }

    fn is_member(&self, row: Row, column: usize) -> Result<bool> {
        let cell = row.get(column);
        match flag(cell) {
            Some(flag) => Ok(flag.is_yes),
            None if is_absent(cell) => Ok(false),
            None => Err(self.bad_cell(row, column, "is neither a yes nor a no".into())),
        }
    }

    fn bad_cell(&self, row: Row, column: usize, cause: Message) -> Failure {
        let line = row.line;
        let title = self.table.title(column);
        let cell = row.get(column);
        failure!("line {line}: {title}: {cell:?} ", cause)
    }

    /// Lists the columns that have a name or a value, and no role.
    fn unused_columns(&self) -> impl Iterator<Item = usize> {
        self.roles.others.iter().copied().filter(|&column| {
            let is_blank = self.table.grid.column_type(column) == ColumnType::Empty
                && self.table.name(column).is_empty();
            Some(column) != self.roles.members && !is_blank
        })
    }

    /// Lists the ways in which the table may not mean what it was read as.
    fn warnings(&self, member_names: &[&str]) -> Vec<Note> {
        let Self { table, roles, writes_no } = *self;
        let mut warnings = Vec::new();

        let mut seen = HashSet::with_capacity(member_names.len());
        let repeated = listed(member_names.iter().filter(|name| !name.is_empty() && !seen.insert(**name)));
        if !repeated.is_empty() {
            warnings.push(Note::warning(format!(
                "each row is one member, though names are repeated: {repeated}"
            )));
        }
        let gaps: usize = roles.sets.iter().map(|&column| table.tallies[column].gaps).sum();
        if gaps > 0 && writes_no {
            warnings.push(Note::warning(format!("{} without a value taken as no", counted(gaps, "cell"))));
        }
        let is_plain_matrix = roles.members == Some(0) && roles.others.len() == 1;
        if is_plain_matrix && roles.sets.len() > 2 * table.rows.len() {
            warnings.push(Note::warning(
                "there are far more columns than rows; if the rows are the sets, write `set` above their names",
            ));
        }
        for column in self.unused_columns() {
            let tally = &table.tallies[column];
            if let Some(row) = tally.first_stray_row
                && tally.is_nearly_a_set()
            {
                warnings.push(Note::warning(format!(
                    "{} is not taken as a set, for the {:?} on line {}",
                    table.title(column),
                    row.get(column),
                    row.line
                )));
            }
        }
        warnings
    }
}
