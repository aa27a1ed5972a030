//! Looks into a zipped workbook before `calamine` opens it, to check its sizes and to find what that crate does not tell.
//!
//! The crate `zip` fails any part that is longer than the archive's directory says, so those sizes bound the work.

use std::collections::HashMap;
use std::io::{BufReader, Cursor};

use calamine::Dimensions;
use zip::ZipArchive;

use super::{MAX_HELD_CELLS, damaged};
use crate::bytes::packed::check_growth;
use crate::bytes::xml::{Step, Tag, walk};
use crate::detect::foreign;
use crate::{Result, require};

/// The limit on one part, unpacked. This is about 30 million cells.
const MAX_PART_BYTES: u64 = 1 << 30;

pub enum Contents {
    /// `is_uncalculated` says that the writer has asked for all formulas to be calculated on opening.
    Xlsx {
        is_uncalculated: bool,
    },
    Ods {
        merged_by_sheet: HashMap<String, Vec<Dimensions>>,
    },
}

/// Checks the sizes of an archive's parts, and tells which kind of workbook it is. Any other archive is refused.
pub fn survey(bytes: &[u8]) -> Result<Contents> {
    let mut zip = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut names = Vec::new();
    let mut total: u64 = 0;
    for index in 0..zip.len() {
        let part = zip.by_index_raw(index).map_err(damaged)?;
        let name = String::from_utf8_lossy(part.name_raw()).to_lowercase().replace('\\', "/");
        let size = part.size();
        total = total.saturating_add(size);
        require!(
            size <= MAX_PART_BYTES && check_growth(bytes.len() as u64, total).is_ok(),
            "{name} unpacks to {size} bytes, which is past the limit; save the sheet as CSV"
        );
        names.push(name);
    }

    let position = |wanted: &str| names.iter().position(|name| name == wanted.trim_start_matches('/'));
    let mut walk_part = |name: &str, visit: &mut dyn FnMut(Step) -> Result<bool>| match position(name) {
        Some(index) => {
            walk(&mut BufReader::new(zip.by_index(index).map_err(damaged)?), &|_| name.into(), visit)
        }
        None => Ok(()),
    };

    let mut spreadsheet = Spreadsheet::default();
    walk_part("content.xml", &mut |step| spreadsheet.step(step).map(|()| true))?;
    if spreadsheet.is_found {
        return Ok(Contents::Ods { merged_by_sheet: spreadsheet.merged_by_sheet });
    }

    let mut main_part = String::new();
    walk_part("_rels/.rels", &mut |step| {
        if let Step::Open("Relationship", tag) = step
            && tag.need("Type")?.ends_with("/officeDocument")
        {
            main_part = tag.need("Target")?.to_lowercase();
        }
        Ok(true)
    })?;
    let mut is_workbook = false;
    let mut is_uncalculated = false;
    if main_part.ends_with(".xml") {
        walk_part(&main_part, &mut |step| {
            match step {
                Step::Open("workbook", _) => is_workbook = true,
                Step::Open("calcPr", tag) => {
                    is_uncalculated = matches!(tag.get("fullCalcOnLoad")?.as_deref(), Some("1" | "true"));
                }
                _ => {}
            }
            Ok(is_workbook)
        })?;
    }
    if is_workbook { Ok(Contents::Xlsx { is_uncalculated }) } else { Err(foreign::archive(&names)) }
}

/// Follows the tables of an OpenDocument spreadsheet. A few of its bytes can repeat a cell any number of times, and
/// `calamine` holds every copy, so they are counted first.
#[derive(Default)]
struct Spreadsheet {
    is_found: bool,
    merged_by_sheet: HashMap<String, Vec<Dimensions>>,
    sheet: String,
    /// The position of the row and of the cell that are open, and how often each is repeated.
    row: u64,
    row_repeats: u64,
    column: u64,
    column_repeats: u64,
    /// The columns of this sheet up to its last value.
    width: u64,
    /// The cells of the earlier sheets, and of this one down to its last value.
    earlier_cells: u64,
    cells: u64,
    /// The cells that are passed on the way to the last of each row, even if they are all empty.
    passed_cells: u64,
    text_bytes: u64,
}

/// Returns the count in an attribute, which is 1 if there is none.
fn count(tag: &Tag, attribute: &str) -> Result<u64> {
    let count: u32 = tag.get(attribute)?.map_or(Ok(1), |count| count.parse()).map_err(damaged)?;
    Ok(count.max(1).into())
}

impl Spreadsheet {
    fn step(&mut self, step: Step) -> Result<()> {
        match step {
            Step::Open("spreadsheet", _) => self.is_found = true,
            Step::Open("table", tag) => {
                self.sheet = tag.get("name")?.unwrap_or_default().into();
                self.earlier_cells += std::mem::take(&mut self.cells);
                self.row = 0;
                self.width = 0;
            }
            Step::Open("table-row", tag) => {
                self.row_repeats = count(&tag, "number-rows-repeated")?;
                self.column = 0;
                self.column_repeats = 0;
            }
            Step::Close("table-row", _) => {
                self.row += self.row_repeats;
                self.passed_cells += self.column;
            }
            Step::Open("table-cell" | "covered-table-cell", tag) => self.open_cell(&tag)?,
            // This element stands for a run of spaces.
            Step::Open("s", tag) => self.add_text(tag.text_before.len() as u64 + count(&tag, "c")?),
            Step::Open(_, tag) => self.add_text(tag.text_before.len() as u64),
            Step::Close(_, text) => self.add_text(text.len() as u64),
        }
        let cells = self.earlier_cells.saturating_add(self.cells).max(self.passed_cells);
        require!(
            cells <= MAX_HELD_CELLS as u64 && self.text_bytes <= MAX_PART_BYTES,
            "the sheets are past the limit of {MAX_HELD_CELLS} cells or 1 GiB of text; save one as .xlsx or CSV"
        );
        Ok(())
    }

    fn open_cell(&mut self, tag: &Tag) -> Result<()> {
        self.column += self.column_repeats;
        self.column_repeats = count(tag, "number-columns-repeated")?;
        for attribute in
            ["value", "boolean-value", "date-value", "time-value", "string-value", "value-type", "formula"]
        {
            if let Some(text) = tag.get(attribute)? {
                self.width = self.width.max(self.column + self.column_repeats);
                self.cells = self.width.saturating_mul(self.row + self.row_repeats);
                self.add_text(text.len() as u64);
            }
        }
        let rows = count(tag, "number-rows-spanned")?;
        if rows > 1 {
            let last_column = self.column + count(tag, "number-columns-spanned")? - 1;
            let start = (self.row as u32, self.column as u32);
            let end = ((self.row + rows - 1) as u32, last_column as u32);
            self.merged_by_sheet.entry(self.sheet.clone()).or_default().push(Dimensions { start, end });
        }
        Ok(())
    }

    fn add_text(&mut self, bytes: u64) {
        // Only a cell that has a value is copied, and the spaces that indent the XML of an empty one are not.
        if self.column < self.width && self.cells >= self.width.saturating_mul(self.row + self.row_repeats) {
            let copies = self.row_repeats.saturating_mul(self.column_repeats);
            self.text_bytes = self.text_bytes.saturating_add(bytes.saturating_mul(copies));
        }
    }
}
