//! Tells the role of each column of a table of flags: a set, the names of the members, or their counts.

use std::collections::HashSet;

use super::header::Layout;
use crate::tabular::cell::{FlagStyle, flag, is_absent, number};
use crate::tabular::names::{ends_in, is_count_name, is_id_name, words};
use crate::tabular::{ColumnType, Grid, Row};
use crate::{OptionName, Result, failure};

/// A column's tally is given up once its strays outnumber its flags by more than this.
const MAX_EXCESS_STRAYS: usize = 20;
/// The number of rows from which it is judged whether a column names them.
const JUDGED_ROWS: usize = 1000;

pub fn is_yes(cell: &str) -> bool {
    flag(cell).is_some_and(|flag| flag.is_yes)
}

/// What a column holds, counted until it is clearly no column of flags. A stray is a cell that is no flag and no gap.
#[derive(Clone, Default)]
pub struct Tally<'a> {
    yes: usize,
    pub no: usize,
    pub gaps: usize,
    strays: usize,
    pub first_stray_row: Option<Row<'a>>,
    /// The style of the first flag, if there is one.
    style: Option<FlagStyle>,
}

impl<'a> Tally<'a> {
    fn new(rows: &[Row<'a>], column: usize) -> Self {
        let mut tally = Self::default();
        for &row in rows {
            let cell = row.get(column);
            if let Some(flag) = flag(cell) {
                if flag.is_yes {
                    tally.yes += 1;
                } else {
                    tally.no += 1;
                }
                tally.style.get_or_insert(flag.style);
            } else if is_absent(cell) {
                tally.gaps += 1;
            } else {
                tally.strays += 1;
                tally.first_stray_row.get_or_insert(row);
                if tally.strays > tally.flags() + MAX_EXCESS_STRAYS {
                    break;
                }
            }
        }
        tally
    }

    fn flags(&self) -> usize {
        self.yes + self.no
    }

    /// Whether some rows are members and some are not.
    fn has_both_answers(&self) -> bool {
        self.yes > 0 && self.no + self.gaps > 0
    }

    /// Whether the column has both answers, and nothing else.
    fn is_surely_a_set(&self) -> bool {
        self.has_both_answers() && self.strays == 0
    }

    /// Whether the column has both answers, and at most one stray to four flags.
    pub fn is_nearly_a_set(&self) -> bool {
        self.has_both_answers() && 4 * self.strays <= self.flags()
    }
}

/// The rows of a table of flags, with a tally of each column.
pub struct FlagTable<'a> {
    pub grid: &'a Grid<'a>,
    pub head: Option<Row<'a>>,
    /// The rows above the data other than the header, which are skipped.
    pub titles: Vec<Row<'a>>,
    pub rows: Vec<Row<'a>>,
    pub tallies: Vec<Tally<'a>>,
}

impl<'a> FlagTable<'a> {
    pub fn new(grid: &'a Grid<'a>) -> Self {
        let Layout { header_row, first_data_row } = Layout::find(grid);
        let head = header_row.map(|index| grid.rows[index]);
        let titles = (0..first_data_row)
            .filter(|&index| Some(index) != header_row)
            .map(|index| grid.rows[index])
            .collect();
        let rows: Vec<Row> =
            grid.rows[first_data_row..].iter().copied().filter(|row| !row.repeats(head)).collect();
        let tallies = (0..grid.max_width()).map(|column| Tally::new(&rows, column)).collect();
        Self { grid, head, titles, rows, tallies }
    }

    /// Returns the number of columns.
    pub fn width(&self) -> usize {
        self.tallies.len()
    }

    /// Returns a column's name, which is empty if there is no header.
    pub fn name(&self, column: usize) -> &'a str {
        self.head.map_or("", |head| head.get(column))
    }

    /// Names a column for a message.
    pub fn title(&self, column: usize) -> String {
        self.grid.title(self.head, column)
    }

    /// Returns the columns of flags. One that is all yes, all no or empty must be written as the sure ones are.
    pub fn flag_columns(&self) -> Vec<usize> {
        let sure: Vec<&Tally> = self.tallies.iter().filter(|tally| tally.is_surely_a_set()).collect();
        let gaps_mean_no = !sure.is_empty() && sure.iter().all(|tally| tally.no == 0);
        let holds_flags = |&column: &usize| {
            let tally = &self.tallies[column];
            let name = self.name(column);
            if tally.strays > 0 {
                return false;
            }
            if tally.flags() == 0 {
                return gaps_mean_no && !name.is_empty();
            }
            // A `count` may be 1 in every row. But `N` may well be a set.
            let is_constant_count = is_count_name(name) && name.len() > 1 && !tally.is_surely_a_set();
            !is_constant_count && (sure.is_empty() || sure.iter().any(|other| other.style == tally.style))
        };
        (0..self.width()).filter(holds_flags).collect()
    }

    /// Refuses a column that is flags but for a few typing errors, since its set would otherwise go missing.
    pub fn check_for_typos(&self, set_columns: &[usize], count_column: Option<usize>) -> Result<()> {
        let sets_use_digits =
            set_columns.iter().any(|&set| self.tallies[set].style == Some(FlagStyle::Digits));
        for (column, tally) in self.tallies.iter().enumerate() {
            let Some(row) = tally.first_stray_row else { continue };
            if Some(column) == count_column {
                continue;
            }
            let stray = row.get(column);
            let is_like_a_set = (tally.yes > 0 && tally.no > 0)
                || (sets_use_digits && tally.style == Some(FlagStyle::Digits));
            // A 2 among 0 and 1 is most often a count, such as that of children, so numbers must be far rarer.
            let is_number = number(stray).is_some_and(f64::is_finite);
            let max_typos = if is_number { tally.flags() / 20 } else { tally.flags() / 2 };
            if is_like_a_set && tally.strays <= max_typos {
                let line = row.line;
                let title = self.title(column);
                return Err(failure!(
                    "line {line}, {title}: {stray:?} is neither a yes nor a no; correct it, or name the \
                     columns of sets with ",
                    OptionName::Columns
                ));
            }
        }
        Ok(())
    }

    /// Finds the first of the `candidates` that names the rows. Names directly after a column of ids are preferred.
    pub fn member_column(&self, candidates: &[usize]) -> Option<usize> {
        let mut naming = candidates.iter().copied().filter(|&column| self.names_the_rows(column));
        let first = naming.next()?;
        let is_id_before_name = self.grid.column_type(first) != ColumnType::Text && naming.next() == Some(1);
        Some(if is_id_before_name { 1 } else { first })
    }

    /// Whether a column holds words or, if it is the first, numbers that are ids, and these seldom repeat.
    fn names_the_rows(&self, column: usize) -> bool {
        let sample = &self.rows[..self.rows.len().min(JUDGED_ROWS)];
        let values = sample.iter().map(|row| row.get(column)).filter(|cell| !cell.is_empty());
        let distinct = values.collect::<HashSet<_>>().len();
        let name = self.name(column);
        let could_name = match self.grid.column_type(column) {
            ColumnType::Text => true,
            ColumnType::Integers if column == 0 => {
                is_id_name(name) || (distinct == sample.len() && !is_count_name(name))
            }
            _ => false,
        };
        could_name && 4 * distinct >= 3 * sample.len()
    }

    /// Finds the column that says how many members each row stands for. A member's own `size` is no such column.
    pub fn count_column(&self, flag_columns: &[usize]) -> Result<Option<usize>> {
        let others: Vec<usize> = (0..self.width()).filter(|column| !flag_columns.contains(column)).collect();
        let member_column = self.member_column(&others);
        let mut numeric = others;
        numeric.retain(|&column| Some(column) != member_column && self.grid.column_type(column).is_numeric());

        // pandas writes `0` above counts that have no name.
        let named = numeric
            .iter()
            .copied()
            .find(|&column| is_count_name(self.name(column)) || self.name(column) == "0");
        if let Some(column) = named {
            let is_count_word =
                |word: &String| ["count", "counts", "n", "freq", "frequency"].contains(&word.as_str());
            let plainly_says_count = words(self.name(column)).iter().all(is_count_word);
            // Rows with names are probably single members, so both signs are needed then.
            let holds_counts = match member_column {
                Some(_) => plainly_says_count && self.rows_are_distinct_combinations(flag_columns),
                None => plainly_says_count || self.rows_are_distinct_combinations(flag_columns),
            };
            if holds_counts && member_column.is_none() && self.may_be_ids(column) {
                let title = self.title(column);
                return Err(failure!(
                    "{title} could be the ids of members, or count them; say ",
                    OptionName::Weight.set_to("none"),
                    " for ids, or ",
                    OptionName::Weight.set_to(self.name(column)),
                    " for counts"
                ));
            }
            return Ok(holds_counts.then_some(column));
        }
        if let Some(&column) = numeric.first()
            && member_column.is_none()
            && self.rows_are_distinct_combinations(flag_columns)
        {
            let title = self.title(column);
            return Err(failure!(
                "each row is another combination, so {title} could count its members; name it with ",
                OptionName::Weight,
                ", or say ",
                OptionName::Weight.set_to("none")
            ));
        }
        Ok(None)
    }

    /// Whether a column that is named as counts are could hold ids: whole numbers that number the rows, or that
    /// never repeat under `value`, which R calls both. Ids mostly come first, or in order.
    fn may_be_ids(&self, column: usize) -> bool {
        let numbers: Option<Vec<u64>> = self.rows.iter().map(|row| row.get(column).parse().ok()).collect();
        let Some(numbers) = numbers.filter(|numbers| numbers.len() > 1) else { return false };
        let numbers_the_rows =
            column == 0 && numbers.windows(2).all(|two| two[1].checked_sub(two[0]) == Some(1));
        let are_unique = numbers.iter().collect::<HashSet<_>>().len() == numbers.len();
        let is_value = ends_in(self.name(column), &["value", "values"]);
        numbers_the_rows || (is_value && are_unique && (column == 0 || numbers.is_sorted()))
    }

    /// Whether no two rows are in the same sets, as in a table whose rows have been grouped and counted.
    fn rows_are_distinct_combinations(&self, flag_columns: &[usize]) -> bool {
        let mut seen = HashSet::new();
        self.rows.iter().all(|row| {
            let combination: Vec<bool> = flag_columns.iter().map(|&column| is_yes(row.get(column))).collect();
            seen.insert(combination)
        })
    }
}
