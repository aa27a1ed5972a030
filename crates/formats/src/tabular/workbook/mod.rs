//! Reads one sheet of a workbook (.xlsx, .xls or .ods) through the crate `calamine`.
//!
//! [`archive`] checks the sizes of a zipped workbook before anything is unpacked. The cells of an .xlsx sheet are then
//! streamed, and the other two kinds are held whole. [`cells`] turns them into the text that a CSV file would have.

mod archive;
mod cells;

use std::collections::HashMap;
use std::fmt::Display;
use std::io::Cursor;

use archive::Contents;
use calamine::{
    Data, DataRef, Dimensions, Ods, Range, Reader, SheetType, SheetVisible, Xls, XlsOptions, Xlsx,
};
use cells::Cells;

use super::cell::{is_word, number};
use super::margins::MAX_FOOTNOTE_ROWS;
use super::names::find_by_name_or_position;
use super::{Row, Sheet, is_total, note_skipped};
use crate::detect::foreign;
use crate::wording::listed_in_quotes;
use crate::{Failure, Note, OptionName, Result, failure, message, require};

const ZIP_MAGIC: &[u8] = b"PK\x03\x04";
/// The mark of Microsoft's compound files, which .xls workbooks and encrypted ones are.
const COMPOUND_FILE_MAGIC: &[u8] = b"\xd0\xcf\x11\xe0";
/// The limit on all cells of a workbook that is held whole, empty ones included. Each takes some 60 bytes.
const MAX_HELD_CELLS: usize = 20_000_000;
/// The numbers of sheets, and of rows in each, that are looked into to find the one with the data.
const MAX_SEARCHED_SHEETS: usize = 50;
const SEARCHED_ROWS: usize = 20;

/// Whether a file that starts with `head` may be a workbook.
pub fn is_container(head: &[u8]) -> bool {
    head.starts_with(ZIP_MAGIC) || head.starts_with(COMPOUND_FILE_MAGIC)
}

fn damaged(cause: impl Display) -> Failure {
    failure!("the workbook is cut short or damaged: {cause}")
}

type Bytes<'a> = Cursor<&'a [u8]>;

enum Book<'a> {
    Xlsx { book: Box<Xlsx<Bytes<'a>>>, is_uncalculated: bool },
    Xls(Xls<Bytes<'a>>),
    Ods { book: Ods<Bytes<'a>>, merged_by_sheet: HashMap<String, Vec<Dimensions>> },
}

impl<'a> Book<'a> {
    fn open(bytes: &'a [u8]) -> Result<Self> {
        let source = Cursor::new(bytes);
        if bytes.starts_with(COMPOUND_FILE_MAGIC) {
            let mut options = XlsOptions::default();
            options.max_cells = MAX_HELD_CELLS;
            return Xls::new_with_options(source, options).map(Self::Xls).map_err(|cause| {
                let name = format!("an encrypted or damaged workbook, or another file of Office ({cause})");
                foreign::refusal(&name, "save it as .xlsx without a password, or as CSV")
            });
        }
        Ok(match archive::survey(bytes)? {
            Contents::Xlsx { is_uncalculated } => {
                Self::Xlsx { book: Box::new(Xlsx::new(source).map_err(damaged)?), is_uncalculated }
            }
            Contents::Ods { merged_by_sheet } => {
                Self::Ods { book: Ods::new(source).map_err(damaged)?, merged_by_sheet }
            }
        })
    }

    fn tabs(&self) -> &[calamine::Sheet] {
        match self {
            Self::Xlsx { book, .. } => book.sheets_metadata(),
            Self::Xls(book) => book.sheets_metadata(),
            Self::Ods { book, .. } => book.sheets_metadata(),
        }
    }

    /// Reads the cells of a sheet, until `max_rows` of its rows hold something.
    fn cells(&mut self, name: &str, max_rows: usize) -> Result<Cells> {
        match self {
            Self::Xlsx { book, is_uncalculated } => stream_cells(book, name, *is_uncalculated, max_rows),
            Self::Xls(book) => held_cells(&book.worksheet_range(name).map_err(damaged)?, max_rows),
            Self::Ods { book, .. } => held_cells(&book.worksheet_range(name).map_err(damaged)?, max_rows),
        }
    }

    fn merged_ranges(&mut self, name: &str) -> Result<Vec<Dimensions>> {
        match self {
            Self::Xlsx { book, .. } => book.merge_cells_by_sheet_name(name).map_err(damaged),
            Self::Xls(book) => book.merge_cells_by_sheet_name(name).map_err(damaged),
            Self::Ods { merged_by_sheet, .. } => Ok(merged_by_sheet.remove(name).unwrap_or_default()),
        }
    }

    /// Reads a whole sheet.
    fn sheet(&mut self, name: &str, notes: &mut Vec<Note>) -> Result<Sheet> {
        let mut cells = self.cells(name, usize::MAX)?;
        let uncalculated_lines = std::mem::take(&mut cells.uncalculated_lines);
        // Finding the merged ranges takes a second pass over the sheet, and they matter only where there are gaps.
        let merged = if cells.has_gaps() { self.merged_ranges(name)? } else { Vec::new() };
        let mut sheet = cells.into_sheet(merged, notes)?;
        for line in uncalculated_lines {
            skip_totals(&mut sheet, line, notes)?;
        }
        Ok(sheet)
    }

    /// Returns the name of the only sheet that is shown and holds a table.
    fn only_table(&mut self) -> Result<String> {
        let count = self.tabs().len();
        if count > MAX_SEARCHED_SHEETS {
            return Err(failure!("there are {count} sheets; choose one with ", OptionName::Sheet));
        }
        let mut filled = Vec::new();
        let mut tables = Vec::new();
        for tab in self.tabs().to_vec() {
            if tab.visible != SheetVisible::Visible || tab.typ != SheetType::WorkSheet {
                continue;
            }
            let top = self.cells(&tab.name, SEARCHED_ROWS)?.into_sheet(Vec::new(), &mut Vec::new())?;
            if top.len() > 1 && !is_prose(&top) {
                tables.push(tab.name);
            } else if top.len() > 0 {
                filled.push(tab.name);
            }
        }
        let mut candidates = if tables.is_empty() { filled } else { tables };
        require!(!candidates.is_empty(), "no sheet that is shown holds anything");
        if candidates.len() > 1 {
            let names = listed_in_quotes(&candidates);
            return Err(failure!("the sheets {names} all hold data; choose one with ", OptionName::Sheet));
        }
        Ok(candidates.remove(0))
    }
}

/// Removes the row on `line`, which has a formula without its value, if it gives totals at the foot of the sheet. Any
/// other such row is data that cannot be read, and so an error.
fn skip_totals(sheet: &mut Sheet, line: usize, notes: &mut Vec<Note>) -> Result<()> {
    let (above, rest): (Vec<Row>, Vec<Row>) = sheet.rows().partition(|row| row.line < line);
    let gives_totals = |row: &Row| {
        row.line == line && is_total(*row, &above) && row.values().filter(|cell| is_word(cell)).count() == 1
    };
    require!(
        rest.len() <= MAX_FOOTNOTE_ROWS && rest.first().is_some_and(gives_totals),
        "row {line} has a formula without its value; open the workbook, recalculate it (Ctrl+Shift+F9 in \
         LibreOffice) and save it"
    );
    note_skipped(&rest[..1], "below", notes);
    sheet.remove_row(line);
    Ok(())
}

/// Whether a sheet has sentences, each on a row of its own, as a cover or a page of notes does.
fn is_prose(sheet: &Sheet) -> bool {
    let is_phrase = |cell: &str| cell.contains(' ') && number(cell).is_none();
    sheet.rows().all(|row| row.filled() == 1) && sheet.rows().flat_map(|row| row.values()).any(is_phrase)
}

fn stream_cells(book: &mut Xlsx<Bytes>, name: &str, is_uncalculated: bool, max_rows: usize) -> Result<Cells> {
    let mut reader = book.worksheet_cells_reader(name).map_err(damaged)?;
    let mut cells = Cells::default();
    while cells.row_count() < max_rows
        && let Some(cell) = reader.next_cell_with_formula_metadata().map_err(damaged)?
    {
        // In place of a result that they cannot compute, openpyxl writes nothing and XlsxWriter writes zero.
        let is_placeholder =
            cell.value == DataRef::Empty || (is_uncalculated && cell.value == DataRef::Float(0.0));
        if cell.formula.is_some() && is_placeholder {
            cells.uncalculated_lines.insert(cell.pos.0 as usize + 1);
        }
        cells.add(cell.pos, &cell.value.into())?;
    }
    Ok(cells)
}

fn held_cells(range: &Range<Data>, max_rows: usize) -> Result<Cells> {
    let (top, left) = range.start().unwrap_or_default();
    let mut cells = Cells::default();
    for (row, column, value) in range.used_cells() {
        if cells.row_count() >= max_rows {
            break;
        }
        cells.add((top + row as u32, left + column as u32), value)?;
    }
    Ok(cells)
}

/// Reads the sheet that is `wanted`, or else the only one that holds a table. A row's number stands for its line.
pub fn read(bytes: &[u8], wanted: Option<&str>, notes: &mut Vec<Note>) -> Result<Sheet> {
    let mut book = Book::open(bytes)?;
    let names: Vec<String> = book.tabs().iter().map(|tab| tab.name.clone()).collect();
    let name = match wanted {
        Some(wanted) => names[find_by_name_or_position("sheet", wanted, &names, names.len())?].clone(),
        None => book.only_table()?,
    };
    let others = listed_in_quotes(names.iter().filter(|other| **other != name));
    notes.push(Note::info(if others.is_empty() || wanted.is_some() {
        message!("sheet {name:?}")
    } else {
        message!("sheet {name:?}; ", OptionName::Sheet, " could also choose {others}")
    }));
    book.sheet(&name, notes).map_err(|error| error.at(format_args!("sheet {name:?}")))
}
