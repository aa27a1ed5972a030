//! The view of a sheet that the readers of graphs, sets and maps share: its rows without titles, empty margins, row
//! numbers, totals and footnotes. The first row may still be a header, which each reader decides for itself.

use super::cell::{Cell, digit_pattern, integer, is_absent, is_word, number};
use super::margins::{
    RowNumbers, count_footnote_rows, count_title_rows, find_row_numbers, has_row_names_under_short_header,
    recurs, usual_width,
};
use super::names::{self, common_stem, is_known_header, is_member_name, is_set_name, named_ends};
use super::{Row, Sheet, check_cell_count, check_skipped, note_skipped};
use crate::wording::{listed, omission, say_either};
use crate::{Decimal, Note, OptionName, Options, Result, failure, require};

/// The number of cells from which the type of a column is judged.
const JUDGED_CELLS: usize = 1000;
/// The number of cells with whose spelling the first of a column is compared.
const COMPARED_CELLS: usize = 100;

/// What most cells of a column hold.
#[derive(Clone, Copy, PartialEq)]
pub enum ColumnType {
    Empty,
    Text,
    Integers,
    /// The cells are numbers, and not all of them are whole. Such a column holds measurements, and never names.
    Fractions,
}

impl ColumnType {
    pub fn is_numeric(self) -> bool {
        matches!(self, Self::Integers | Self::Fractions)
    }
}

/// What [`Options::weight`] says.
#[derive(Clone, Copy, PartialEq)]
pub enum WeightColumn {
    /// The option is not given, so the reader looks for such a column.
    Detect,
    /// The option says that there is no such column.
    None,
    Given(usize),
}

pub struct Grid<'a> {
    pub sheet: &'a Sheet,
    /// The rows, of which there is at least one. The first may be a header.
    pub rows: Vec<Row<'a>>,
    /// The commonest trimmed length among the rows that have more than one cell.
    pub width: usize,
    /// Whether the first row is a header, if the caller or the layout says so.
    pub header: Option<bool>,
    /// The notes on rows that were skipped, for the reader that uses this view to pass on.
    pub notes: Vec<Note>,
    /// The number of columns that were cut off on the left. Users count them when they give a position.
    margin: usize,
}

impl<'a> Grid<'a> {
    pub fn new(sheet: &'a Sheet, options: &Options) -> Result<Self> {
        let mut rows: Vec<Row> = sheet.rows().collect();
        require!(!rows.is_empty(), "there is no row of data");
        let mut notes = Vec::new();
        if sheet.header != Some(true) {
            let titles: Vec<Row> = rows.drain(..count_title_rows(&rows, sheet)).collect();
            note_skipped(&titles, "above", &mut notes);
            let footnotes = rows.split_off(rows.len() - count_footnote_rows(&rows, sheet));
            note_skipped(&footnotes, "below", &mut notes);
            check_skipped(&titles, &rows)?;
        }

        let leading_gaps = rows.iter().map(|row| row.cells().take_while(|cell| cell.is_empty()).count());
        let mut margin = leading_gaps.min().unwrap_or(0);
        for row in &mut rows {
            *row = row.skip(margin);
        }

        let mut header = options.header.or(sheet.header).or(sheet.is_keyed.then_some(false));
        if header != Some(false)
            && let Some(row_numbers) = find_row_numbers(&rows)
        {
            let first_to_cut = usize::from(row_numbers == RowNumbers::UnderShortHeader);
            for row in &mut rows[first_to_cut..] {
                *row = row.skip(1);
            }
            margin += 1;
            header = Some(true);
        } else if header != Some(false) && has_row_names_under_short_header(&rows) {
            rows[0] = rows[0].indented();
        }
        // A user who asks for columns by name has seen a header.
        if header.is_none() && options.columns.iter().any(|column| column.contains(char::is_alphabetic)) {
            header = Some(true);
        }
        Ok(Self { sheet, width: usual_width(&rows), rows, header, notes, margin })
    }

    /// Returns the header, if there is one, and the rows of data without any repeats of that header.
    pub fn split_header(&self, has_header: bool) -> Result<(Option<Row<'a>>, Vec<Row<'a>>)> {
        let head = has_header.then_some(self.rows[0]);
        let rows: Vec<Row> =
            self.data_rows(has_header).iter().copied().filter(|row| !row.repeats(head)).collect();
        require!(!rows.is_empty(), "there is a header, and no row of data");
        Ok((head, rows))
    }

    /// Returns all rows, or all but the first if that is a header.
    pub fn data_rows(&self, has_header: bool) -> &[Row<'a>] {
        &self.rows[usize::from(has_header)..]
    }

    /// Returns the rows that are data whether or not the first is a header. A lone row counts as data.
    pub fn body(&self) -> &[Row<'a>] {
        self.data_rows(self.rows.len() > 1)
    }

    /// Whether the rows can be walked column by column in a time that the length of the file bounds. One very long
    /// row among many short ones would make that quadratic.
    pub fn is_rectangular_enough(&self) -> bool {
        let cells: usize = self.rows.iter().map(|row| row.len()).sum();
        let rectangle = self.rows.len().saturating_mul(self.max_width());
        rectangle <= 4 * cells || check_cell_count(rectangle, 1).is_ok()
    }

    /// Returns the trimmed length of the longest row. This takes a pass over all rows.
    pub fn max_width(&self) -> usize {
        self.rows.iter().map(|row| row.trimmed_len()).max().unwrap_or(0)
    }

    /// Returns the values that a column has in the [`Grid::body`], without those that are absent.
    pub fn column(&self, column: usize) -> impl Iterator<Item = &'a str> + Clone {
        self.body().iter().map(move |row| row.get(column)).filter(|cell| !is_absent(cell))
    }

    pub fn column_type(&self, column: usize) -> ColumnType {
        let mut words = 0;
        let mut numbers = 0;
        let mut are_whole = true;
        for row in self.body().iter().take(JUDGED_CELLS) {
            let cell = Cell::new(row.get(column));
            if let Some(value) = cell.value(Decimal::Point) {
                numbers += 1;
                are_whole &= value.fract() == 0.0;
            } else if cell == Cell::Word {
                words += 1;
            }
        }
        if words == 0 && numbers == 0 {
            ColumnType::Empty
        } else if words >= numbers {
            ColumnType::Text
        } else if are_whole {
            ColumnType::Integers
        } else {
            ColumnType::Fractions
        }
    }

    /// Whether any of the first row's cells in `columns` stands in a later row, which shows that it is data. A row
    /// that repeats the first as a whole does not count.
    pub fn first_row_recurs(&self, columns: impl IntoIterator<Item = usize>) -> bool {
        let first = self.rows[0];
        let others: Vec<Row> =
            self.rows.iter().copied().filter(|row| !row.cells().eq(first.cells())).collect();
        recurs(columns.into_iter().map(|column| first.get(column)), &others)
    }

    /// Whether a column's first cell is spelt as one below it is, as `m1` is above `m2`.
    pub fn first_cell_is_like_others(&self, column: usize) -> bool {
        let first = digit_pattern(self.rows[0].get(column));
        let mut below = self.rows[1..].iter().take(COMPARED_CELLS);
        first.is_some() && below.any(|row| digit_pattern(row.get(column)) == first)
    }

    /// Tells whether rows with pairs of names in `columns` have a header. The result is `None` if nothing shows it.
    pub fn detect_header(&self, columns: [usize; 2]) -> Option<bool> {
        let first = self.rows[0];
        if self.header.is_some() {
            return self.header;
        }
        if self.rows.len() == 1 {
            return Some(is_known_header(first));
        }

        // The signs are tried from the surest to the least sure.
        if named_ends(first).is_some() {
            return Some(true);
        }
        if self.first_row_recurs(columns) {
            return Some(false);
        }
        if is_known_header(first) || (0..first.len()).any(|column| self.has_word_above_numbers(column)) {
            return Some(true);
        }
        if self.rows.len() == 2 || columns.iter().all(|&column| self.first_cell_is_like_others(column)) {
            return Some(false);
        }
        let names = columns.map(|column| first.get(column));
        let share_a_stem = common_stem(names).is_some_and(|stem| !stem.is_empty());
        let is_heading =
            |name: &str| digit_pattern(name).is_none() && (is_set_name(name) || is_member_name(name));
        if share_a_stem || names.into_iter().all(is_heading) {
            return Some(true);
        }
        None
    }

    fn has_word_above_numbers(&self, column: usize) -> bool {
        is_word(self.rows[0].get(column))
            && self.column(column).next().is_some()
            && self.column(column).take(JUDGED_CELLS).all(|cell| number(cell).is_some())
            && !self.first_row_recurs([column])
    }

    /// Does as [`Grid::detect_header`] does, and asks the user if nothing shows the answer.
    pub fn has_header(&self, columns: [usize; 2]) -> Result<bool> {
        self.detect_header(columns).ok_or_else(|| {
            let line = self.rows[0].line;
            let [first, second] = columns.map(|column| self.rows[0].get(column));
            failure!(
                "line {line}: {first:?} and {second:?} stand nowhere else, so they could be a header or data; ",
                say_either(OptionName::Header, "yes", "no")
            )
        })
    }

    /// Finds the columns that [`Options::columns`] stands for: names in the first row, or positions in the file.
    pub fn find_columns(&self, wanted: &[String]) -> Result<Vec<usize>> {
        self.find_columns_for(OptionName::Columns, wanted)
    }

    fn find_columns_for(&self, option: OptionName, wanted: &[String]) -> Result<Vec<usize>> {
        // A whole number in the first row is no name, since the user means it as a position.
        let is_name = |cell: &str| self.header != Some(false) && integer(cell).is_none();
        let mut header = vec![""; self.margin];
        header.extend(self.rows[0].cells().map(|cell| if is_name(cell) { cell } else { "" }));
        let in_file = names::find_columns(option, wanted, &header, self.margin + self.max_width())?;
        let in_grid: Option<Vec<usize>> =
            in_file.into_iter().map(|column| column.checked_sub(self.margin)).collect();
        in_grid.ok_or_else(|| failure!("the first column is empty, or numbers the rows"))
    }

    /// Finds the two columns of [`Options::columns`], if it is given. `roles` says what they are, for an error.
    pub fn two_columns(&self, options: &Options, roles: &str) -> Result<Option<[usize; 2]>> {
        match self.find_columns(&options.columns)?[..] {
            [] => Ok(None),
            [first, second] => Ok(Some([first, second])),
            _ => Err(failure!(OptionName::Columns, " takes two here: {roles}")),
        }
    }

    pub fn weight_column(&self, options: &Options) -> Result<WeightColumn> {
        let Some(wanted) = &options.weight else { return Ok(WeightColumn::Detect) };
        if wanted == "none" {
            return Ok(WeightColumn::None);
        }
        let found = self.find_columns_for(OptionName::Weight, std::slice::from_ref(wanted))?;
        Ok(found.first().map_or(WeightColumn::None, |&column| WeightColumn::Given(column)))
    }

    /// Returns a column's position in the file, from 1, by which a user can ask for it.
    pub fn position(&self, column: usize) -> usize {
        self.margin + column + 1
    }

    /// Names a column for a message: by its name in `head`, or else by its position in the file.
    pub fn title(&self, head: Option<Row>, column: usize) -> String {
        match head.map_or("", |head| head.get(column)) {
            "" => format!("column {}", self.position(column)),
            name => format!("{name:?}"),
        }
    }

    /// Adds a note on those of the `unused` columns that hold anything.
    pub fn note_unused(&self, head: Option<Row>, unused: impl Iterator<Item = usize>, notes: &mut Vec<Note>) {
        let filled = unused.filter(|&column| self.column_type(column) != ColumnType::Empty);
        let titles = listed(filled.map(|column| self.title(head, column)));
        if !titles.is_empty() {
            notes.push(omission(format!("not used: {titles}")));
        }
    }
}
