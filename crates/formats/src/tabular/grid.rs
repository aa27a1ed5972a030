//! The names within a sheet: its rows without titles, margins, row numbers, totals and footnotes.

use std::collections::HashSet;

use separoid_core::{Error, Result, require};

use super::cell::{Cell, integer, is_absent, is_geometry, number, pattern};
use super::names::{self, is_combination_name, is_count_name, is_member_name, is_set_name, named_ends};
use super::{Row, Sheet, check_spread, is_total, skipped, typical, usual};
use crate::Options;

/// How far down a sheet its data may start.
const TITLE_ROWS: usize = 10;

/// What most cells of a column hold.
#[derive(Clone, Copy, PartialEq)]
pub enum Holds {
    Nothing,
    Words,
    Integers,
    /// Numbers, not all of them whole: measurements, and never names.
    Fractions,
}

pub struct Grid<'a> {
    pub sheet: &'a Sheet,
    /// At least one row. The first may be a header.
    pub rows: Vec<Row<'a>>,
    /// How far the usual row reaches, of those with more than one cell.
    pub width: usize,
    /// Whether the first row is a header, if the caller or the layout says so.
    pub header: Option<bool>,
    /// What was left out.
    pub notes: Vec<String>,
    /// The columns that were cut off on the left, which users count when they give a position.
    margin: usize,
}

fn usual_width(rows: &[Row]) -> usize {
    let of = |rows: &[Row]| usual(rows.iter().map(|row| row.reach()).filter(|&reach| reach > 1));
    // Half of a short sheet is too little to go by.
    match of(if rows.len() > 2 * TITLE_ROWS { typical(rows) } else { rows }) {
        0 => of(rows),
        width => width,
    }
}

/// Whether any of `names` stands in `rows`.
fn recurs<'a>(names: impl Iterator<Item = &'a str>, rows: &[Row]) -> bool {
    let names: HashSet<&str> = names.filter(|name| !name.is_empty()).collect();
    rows.iter().flat_map(|row| row.cells()).any(|cell| names.contains(cell))
}

/// Whether a row's words are those of a header of edges, of pairs or of sizes.
fn is_known_header(row: Row) -> bool {
    let has = |is: fn(&str) -> bool| row.cells().take(20).any(|cell| pattern(cell).is_none() && is(cell));
    named_ends(row).is_some()
        || (has(is_set_name) && has(is_member_name))
        || (has(is_combination_name) && has(is_count_name))
}

/// The number of rows above the data.
fn titles(rows: &[Row], sheet: &Sheet) -> usize {
    let (width, top) = (usual_width(rows), (rows.len() - 1).min(TITLE_ROWS));
    let is_regular = typical(rows).iter().all(|row| row.reach() <= width);
    let is_apart = |k: usize| !recurs(rows[..k].iter().flat_map(|row| row.cells().take(2)), &rows[k..]);
    if let Some(head) = (0..top).find(|&k| is_known_header(rows[k])).filter(|&k| k == 0 || is_apart(k)) {
        return head;
    }
    let spaced = sheet.separator == b' ' && !sheet.keyed;
    let is_short = |row: &Row| {
        integer(row.get(0)).is_none() && !row.values().any(is_geometry) && (spaced || row.filled() <= 2)
    };
    // A block that an empty line sets off, where other rows follow each other closely.
    let is_set_off = |&k: &usize| {
        rows[k].line > rows[k - 1].line + 1
            && rows.get(k + 1).is_some_and(|next| next.line == rows[k].line + 1)
            && rows[..k].iter().all(is_short)
            && (spaced || rows[0].filled() == 1 || (is_regular && width > 2))
            && is_apart(k)
    };
    let start = (1..=top).find(is_set_off).unwrap_or(0);
    let numbered = typical(rows).iter().all(|row| integer(row.get(0)).is_some());
    let is_title = |&k: &usize| {
        let row = rows[k];
        let stands_out = match row.filled() {
            1 if row.values().any(is_geometry) => false,
            1 => row.values().any(|cell| cell.contains(' ') && width > 1) || (is_regular && width > 2),
            _ => spaced && is_regular && row.reach() > width && Cell::new(row.get(2)) == Cell::Word,
        };
        let stands_out = stands_out || (numbered && is_regular && row.reach() < width && width == 2);
        stands_out && integer(row.get(0)).is_none() && !recurs(row.values().take(3), &rows[k + 1..])
    };
    start + (start..top.min(rows.len().div_ceil(2))).take_while(is_title).count()
}

/// The number of rows below the data: a total, and a footnote that an empty line sets off.
fn footnotes(rows: &[Row], keyed: bool) -> usize {
    let is_footnote = |&k: &usize| {
        let (row, mut rest) = (rows[k], rows[k].values().skip(1));
        let is_note = row.filled() == 1
            && !is_geometry(row.get(0))
            && row.get(0).contains(' ')
            && row.line > rows[k - 1].line + 1;
        let is_sum = !keyed && row.reach() <= rows[0].len() + 1 && rest.all(|cell| number(cell).is_some());
        (is_note && rows[1].line == rows[0].line + 1)
            || (is_sum && is_total(row, &rows[..k]) && !recurs(row.values().take(1), &rows[..k]))
    };
    (2..rows.len()).rev().take(TITLE_ROWS).take_while(is_footnote).count()
}

/// Whether the first column numbers the rows under a header, as pandas and R write it; and if so, whether the
/// header has a cell above it.
fn row_numbers(rows: &[Row]) -> Option<bool> {
    let (head, body) = rows.split_first().filter(|(_, body)| body.len() > 1)?;
    let is_unnamed = matches!(head.get(0), "" | "#" | "Unnamed: 0" | "...1");
    let is_short = integer(head.get(0)).is_none()
        && body[0].get(0) == "1"
        && body.iter().all(|row| row.len() == head.len() + 1);
    let mut numbers = body.iter().map(|row| row.get(0).parse::<u64>().ok());
    let first = numbers.next()?.filter(|&first| first < TITLE_ROWS as u64 && (is_unnamed || is_short))?;
    numbers.try_fold(first, |last, next| next.filter(|&next| next > last))?;
    (body[0].len() > 1).then_some(is_unnamed)
}

impl<'a> Grid<'a> {
    pub fn new(sheet: &'a Sheet, options: &Options) -> Result<Self> {
        let (mut rows, mut notes) = (sheet.rows(), Vec::new());
        require!(!rows.is_empty(), "there is no row of data");
        if !sheet.headed {
            notes.extend(skipped(&rows.drain(..titles(&rows, sheet)).collect::<Vec<_>>(), "above"));
            notes.extend(skipped(&rows.split_off(rows.len() - footnotes(&rows, sheet.keyed)), "below"));
        }
        let blank = rows.iter().map(|row| row.cells().take_while(|cell| cell.is_empty()).count());
        let mut margin = blank.min().unwrap_or(0);
        rows.iter_mut().for_each(|row| *row = row.skip(margin));
        let mut header = options.header.or(sheet.headed.then_some(true)).or(sheet.keyed.then_some(false));
        if let Some(has_corner) = row_numbers(&rows).filter(|_| header != Some(false)) {
            rows.iter_mut().skip(usize::from(!has_corner)).for_each(|row| *row = row.skip(1));
            (margin, header) = (margin + 1, Some(true));
        }
        if options.columns.iter().any(|column| column.contains(char::is_alphabetic)) {
            header = header.or(Some(true));
        }
        Ok(Self { sheet, width: usual_width(&rows), rows, header, notes, margin })
    }

    /// The header, if there is one, and the rows of data.
    pub fn split(&self, has_header: bool) -> Result<(Option<Row<'a>>, Vec<Row<'a>>)> {
        let head = has_header.then_some(self.rows[0]);
        let is_data = |row: &&Row| head.is_none_or(|head| !row.repeats(head));
        let rows: Vec<Row> = self.rows[usize::from(has_header)..].iter().filter(is_data).copied().collect();
        require!(!rows.is_empty(), "there is a header, and no row of data");
        Ok((head, rows))
    }

    /// The rows that are data whether or not the first is a header.
    pub fn body(&self) -> &[Row<'a>] {
        &self.rows[usize::from(self.rows.len() > 1)..]
    }

    /// Whether the rows can be walked column by column in a time that the length of the file bounds.
    pub fn is_table(&self) -> bool {
        let cells: usize = self.rows.iter().map(|row| row.len()).sum();
        let square = self.rows.len().saturating_mul(self.reach());
        square <= 4 * cells || check_spread(square, 1).is_ok()
    }

    /// How far the longest row reaches.
    pub fn reach(&self) -> usize {
        self.rows.iter().map(|row| row.reach()).max().unwrap_or(0)
    }

    /// The values of a column, below the first row.
    pub fn column(&self, column: usize) -> impl Iterator<Item = &'a str> + Clone {
        self.body().iter().map(move |row| row.get(column)).filter(|cell| !is_absent(cell))
    }

    pub fn holds(&self, column: usize) -> Holds {
        let sample = self.body().iter().take(1000).map(|row| Cell::new(row.get(column)));
        let (mut words, mut numbers, mut whole) = (0, 0, true);
        for cell in sample.filter(|cell| *cell != Cell::Missing) {
            let value = cell.value(crate::Decimal::Point);
            (words, numbers) = (words + usize::from(value.is_none()), numbers + usize::from(value.is_some()));
            whole &= value.is_none_or(|value| value.fract() == 0.0);
        }
        match (words, numbers) {
            (0, 0) => Holds::Nothing,
            _ if words >= numbers => Holds::Words,
            _ if whole => Holds::Integers,
            _ => Holds::Fractions,
        }
    }

    /// Whether any of the first row's cells in `columns` stands in a later row.
    pub fn first_recurs(&self, columns: impl Iterator<Item = usize>) -> bool {
        let (first, names) = (self.rows[0], columns.map(|column| self.rows[0].get(column)));
        let rest: Vec<Row> = self.rows.iter().filter(|row| !row.cells().eq(first.cells())).copied().collect();
        recurs(names, &rest)
    }

    /// Whether the first row's cell is spelt as those below it are, as `m1` is above `m2`.
    pub fn first_is_alike(&self, column: usize) -> bool {
        let first = pattern(self.rows[0].get(column));
        first.is_some() && self.rows[1..].iter().take(100).any(|row| pattern(row.get(column)) == first)
    }

    /// Whether a list that has names in the columns `ends` has a header; `None` if nothing shows it.
    pub fn shows_header(&self, ends: [usize; 2]) -> Option<bool> {
        let (first, rest) = (self.rows[0], &self.rows[1..]);
        if self.header.is_some() || rest.is_empty() {
            return self.header.or(Some(is_known_header(first)));
        }
        let is_above_numbers = |column: usize| {
            let mut cells = self.column(column).peekable();
            Cell::new(first.get(column)) == Cell::Word
                && cells.peek().is_some()
                && cells.take(1000).all(|cell| number(cell).is_some())
        };
        let [a, b] = ends.map(|end| first.get(end));
        let stem = names::stem([a, b]);
        Some(match () {
            _ if named_ends(first).is_some() => true,
            _ if self.first_recurs(ends.into_iter()) => false,
            _ if is_known_header(first) || (0..first.len()).any(is_above_numbers) => true,
            _ if ends.iter().all(|&end| self.first_is_alike(end)) || rest.len() == 1 => false,
            _ if stem.is_some_and(|stem| !stem.is_empty()) => true,
            _ if [a, b]
                .iter()
                .all(|end| pattern(end).is_none() && (is_set_name(end) || is_member_name(end))) =>
            {
                true
            }
            _ => return None,
        })
    }

    /// As [`Grid::shows_header`], where a doubt is an error.
    pub fn has_header(&self, ends: [usize; 2]) -> Result<bool> {
        self.shows_header(ends).ok_or_else(|| {
            let (line, [a, b]) = (self.rows[0].line, ends.map(|end| self.rows[0].get(end)));
            Error::input(format!(
                "line {line}: {a:?} and {b:?} stand nowhere else, so they could be a header or data; say the \
                 option `header=yes` or the option `header=no`"
            ))
        })
    }

    /// The columns that a user's words stand for: names in the first row, or positions in the file.
    pub fn find_all(&self, wanted: &[String]) -> Result<Vec<usize>> {
        let is_named = |cell: &&str| self.header != Some(false) && integer(cell).is_none();
        let names = self.rows[0].cells().map(|cell| Some(cell).filter(is_named).unwrap_or(""));
        let names: Vec<&str> = std::iter::repeat_n("", self.margin).chain(names).collect();
        let found = names::find_all(wanted, &names, self.margin + self.reach())?;
        let within = found.into_iter().map(|column| column.checked_sub(self.margin)).collect::<Option<_>>();
        within.ok_or_else(|| Error::input("the first column is empty, or numbers the rows"))
    }

    /// The two columns of the option `columns`, if it is given. `what` says what they are.
    pub fn two_columns(&self, options: &Options, what: &str) -> Result<Option<[usize; 2]>> {
        match self.find_all(&options.columns)?[..] {
            [] => Ok(None),
            [first, second] => Ok(Some([first, second])),
            _ => Err(Error::input(format!("the option `columns` takes two here: {what}"))),
        }
    }

    /// What the option `weight` says, if it is given: a column, or none.
    pub fn weight(&self, options: &Options) -> Result<Option<Option<usize>>> {
        let find = |wanted: &String| match wanted.as_str() {
            "none" => Ok(None),
            _ => self.find_all(std::slice::from_ref(wanted)).map(|found| found.first().copied()),
        };
        let renamed = |error: Error| Error::input(error.to_string().replace("`columns`", "`weight`"));
        options.weight.as_ref().map(find).transpose().map_err(renamed)
    }

    /// A column as messages call it: by its name in `head`, or else by its position in the file.
    pub fn title(&self, head: Option<Row>, column: usize) -> String {
        match head.map_or("", |head| head.get(column)) {
            "" => format!("column {}", self.margin + column + 1),
            name => format!("{name:?}"),
        }
    }
}
