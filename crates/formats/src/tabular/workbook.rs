//! One sheet of an .xlsx workbook.
//!
//! The parts are read here, through a zip and an XML crate, because the crates that read workbooks take a good
//! part of this one's time to build and have no limit on what they unpack.

use std::collections::HashMap;
use std::io::{BufReader, Read};

use rawzip::{CompressionMethod, ZipArchive, ZipArchiveEntryWayfinder, ZipSliceArchive};

use super::cell::number;
use super::names::find_by_name_or_position;
use super::{Sheet, check_cell_count};
use crate::bytes::packed::check_growth;
use crate::bytes::xml::{Step, walk};
use crate::detect::foreign;
use crate::wording::{listed, listed_in_quotes};
use crate::{Failure, Note, OptionName, Result, failure, message, require};

/// Of one part, unpacked. This is about 30 million cells.
const MOST_BYTES: u64 = 1 << 30;
/// Excel's own limits. One text may stand in any number of cells.
const MOST_COLUMNS: usize = 16_384;
const MOST_CELL_BYTES: usize = 4 * 32_767;
/// More sheets are not looked into to find the one with the data.
const MOST_SHEETS: usize = 50;

fn damaged(cause: impl std::fmt::Display) -> Failure {
    Failure::input(format!("the workbook is cut short or damaged: {cause}"))
}

struct Archive<'a> {
    zip: ZipSliceArchive<&'a [u8]>,
    /// By name, in lower case.
    parts: HashMap<String, (ZipArchiveEntryWayfinder, CompressionMethod)>,
}

impl<'a> Archive<'a> {
    fn new(bytes: &'a [u8]) -> Result<Self> {
        let (zip, mut parts) = (ZipArchive::from_slice(bytes).map_err(damaged)?, HashMap::new());
        let mut entries = zip.entries();
        while let Some(entry) = entries.next_entry().map_err(damaged)? {
            let name = String::from_utf8_lossy(entry.file_path().as_ref()).to_lowercase().replace('\\', "/");
            parts.insert(name, (entry.wayfinder(), entry.compression_method()));
        }
        match parts.contains_key("xl/workbook.xml") {
            true => Ok(Self { zip, parts }),
            false => Err(foreign::archive(&parts.into_keys().collect::<Vec<_>>())),
        }
    }

    /// Walks the XML of a part, if the archive has it.
    fn walk(&self, name: &str, visit: &mut dyn FnMut(Step) -> Result<bool>) -> Result<()> {
        let Some(&(place, method)) = self.parts.get(name) else { return Ok(()) };
        let (entry, size) = (self.zip.get_entry(place).map_err(damaged)?, place.uncompressed_size_hint());
        require!(
            size <= MOST_BYTES && check_growth(entry.data().len() as u64, size).is_ok(),
            "{name} unpacks to {size} bytes, which is past the limit; save the sheet as CSV"
        );
        let unpacked: Box<dyn Read> = match method {
            CompressionMethod::STORE => Box::new(entry.data()),
            _ => Box::new(flate2::bufread::DeflateDecoder::new(entry.data())),
        };
        // A part that is longer than it says fails its check one byte later.
        let mut checked = BufReader::new(entry.verifying_reader(unpacked.take(size + 1)));
        walk(&mut checked, &|_| name.into(), visit)
    }
}

/// A sheet as the workbook lists it.
struct Tab {
    name: String,
    part: String,
    is_shown: bool,
}

struct Book<'a> {
    archive: Archive<'a>,
    tabs: Vec<Tab>,
    strings: Vec<String>,
    /// For each style, whether it shows a number as a date.
    dates: Vec<bool>,
    /// Whether days are counted from 1904.
    from_1904: bool,
}

/// The text with the escapes of control characters, such as `_x000D_`, undone.
fn unescaped(text: &str) -> String {
    let mut pieces = text.split("_x");
    let mut plain = pieces.next().unwrap_or("").to_owned();
    for piece in pieces {
        let code = piece.split_once('_').filter(|(code, _)| code.len() == 4 && code.starts_with("00"));
        match code.and_then(|(code, rest)| Some((u8::from_str_radix(code, 16).ok()?, rest))) {
            Some((code, rest)) => plain.extend([char::from(code)].into_iter().chain(rest.chars())),
            None => plain.extend(["_x", piece]),
        }
    }
    plain
}

/// Whether a number format shows a day or a year, outside its quotes and brackets.
fn shows_date(format: &str) -> bool {
    let bare = format.split(['"', '[', ']']).step_by(2);
    bare.flat_map(|part| part.split('\\').enumerate().flat_map(|(k, piece)| piece.chars().skip(k.min(1))))
        .any(|letter| "dDyY".contains(letter))
}

/// A day, counted from 30 December 1899, as `2024-01-31`.
fn date(day: f64) -> String {
    // Years are counted from March of the year 0, so that each ends with its leap day.
    let days = day as u32 + 693_899;
    let (era, day_of_era) = (days / 146_097, days % 146_097);
    let year = (day_of_era - day_of_era / 1460 + day_of_era / 36_524 - day_of_era / 146_096) / 365;
    let day_of_year = day_of_era - (365 * year + year / 4 - year / 100);
    let month = (5 * day_of_year + 2) / 153;
    let day_of_month = day_of_year - (153 * month + 2) / 5 + 1;
    let date = format!("{}-{:02}-{day_of_month:02}", 400 * era + year + month / 10, (month + 2) % 12 + 1);
    match (day.fract() * 86_400.0).round() as u32 {
        0 => date,
        time => format!("{date} {:02}:{:02}:{:02}", time / 3600, time / 60 % 60, time % 60),
    }
}

/// The column of a cell such as `AB12`, from 0.
fn column(place: &str) -> Option<usize> {
    let letters = place.bytes().take_while(u8::is_ascii_uppercase).take(4);
    letters.fold(0, |sum, letter| 26 * sum + usize::from(letter - b'A') + 1).checked_sub(1)
}

impl<'a> Book<'a> {
    fn new(bytes: &'a [u8]) -> Result<Self> {
        let (archive, mut parts) = (Archive::new(bytes)?, HashMap::new());
        archive.walk("xl/_rels/workbook.xml.rels", &mut |step| {
            if let Step::Open("Relationship", tag) = step {
                let target = tag.need("Target")?.to_lowercase();
                let part = target.strip_prefix('/').map_or_else(|| format!("xl/{target}"), Into::into);
                parts.insert(tag.need("Id")?.into_owned(), part);
            }
            Ok(true)
        })?;
        let (mut tabs, mut from_1904) = (Vec::new(), false);
        archive.walk("xl/workbook.xml", &mut |step| {
            match step {
                Step::Open("workbookPr", tag) => {
                    from_1904 |= matches!(tag.get("date1904")?.as_deref(), Some("1" | "true"))
                }
                Step::Open("sheet", tag) => tabs.push(Tab {
                    name: tag.need("name")?.into_owned(),
                    part: parts.get(&*tag.need("id")?).cloned().unwrap_or_default(),
                    is_shown: tag.get("state")?.is_none_or(|state| state == "visible"),
                }),
                _ => {}
            }
            Ok(true)
        })?;
        let mut book = Self { archive, tabs, strings: Vec::new(), dates: Vec::new(), from_1904 };
        book.read_strings()?;
        book.read_styles().map(|()| book)
    }

    fn read_strings(&mut self) -> Result<()> {
        let (mut string, mut is_phonetic) = (String::new(), false);
        self.archive.walk("xl/sharedstrings.xml", &mut |step| {
            match step {
                Step::Open("rPh", _) => is_phonetic = true,
                Step::Close("rPh", _) => is_phonetic = false,
                Step::Close("t", text) if !is_phonetic => string.push_str(text),
                Step::Close("si", _) => {
                    require!(string.len() <= MOST_CELL_BYTES, "a text is longer than a cell can hold");
                    self.strings.push(unescaped(&std::mem::take(&mut string)));
                }
                _ => {}
            }
            Ok(true)
        })
    }

    fn read_styles(&mut self) -> Result<()> {
        let (mut formats, mut of_cells) = (HashMap::new(), false);
        self.archive.walk("xl/styles.xml", &mut |step| {
            match step {
                Step::Open("numFmt", tag) => {
                    formats.insert(tag.need("numFmtId")?.into_owned(), shows_date(&tag.need("formatCode")?));
                }
                Step::Open("cellXfs", _) => of_cells = true,
                Step::Open("xf", tag) if of_cells => {
                    let id = tag.get("numFmtId")?.unwrap_or_default();
                    let built_in = matches!(id.parse(), Ok(14..=17 | 22 | 27..=31 | 36 | 50..=58u32));
                    self.dates.push(formats.get(&*id).copied().unwrap_or(built_in));
                }
                Step::Close("cellXfs", _) => return Ok(false),
                _ => {}
            }
            Ok(true)
        })
    }

    /// What a cell stores, as text that is read back as the same value.
    fn value(&self, kind: &str, style: usize, stored: &str) -> Result<String> {
        Ok(match (kind, stored.trim().parse::<f64>()) {
            ("s", _) if !stored.is_empty() => {
                let string = stored.trim().parse().ok().and_then(|k: usize| self.strings.get(k));
                string.ok_or_else(|| damaged("a cell's text is missing"))?.clone()
            }
            ("b", Ok(flag)) => (flag != 0.0).to_string().to_uppercase(),
            ("n", Ok(day @ 1.0..3e6)) if self.dates.get(style) == Some(&true) => {
                date(day + if self.from_1904 { 1462.0 } else { 0.0 })
            }
            // As text, `1.234` could have thousands.
            ("n", Ok(value)) if stored.contains(['.', 'e', 'E']) => match value.to_string() {
                text if text.split_once('.').is_some_and(|(_, fraction)| fraction.len() == 3) => text + "0",
                text => text,
            },
            _ => unescaped(stored),
        })
    }

    /// At most `most` rows of a sheet, from the first column that they use to the last.
    fn rows(&self, tab: &Tab, most: usize) -> Result<Sheet> {
        require!(self.archive.parts.contains_key(&tab.part), "{}", damaged("a sheet is missing"));
        let (mut ragged, mut row, mut line) = (Sheet::default(), Vec::<String>::new(), 0);
        let (mut across, mut kind, mut style, mut stored) = (0, String::new(), 0, String::new());
        let (mut left, mut width, mut has_formula, mut is_phonetic) = (MOST_COLUMNS, 0, false, false);
        self.archive.walk(&tab.part, &mut |step| {
            match step {
                Step::Open("row", tag) => {
                    let number = tag.get("r")?.and_then(|number| number.parse::<u32>().ok());
                    (line, across) = (number.map_or(line + 1, |number| number as usize), 0);
                }
                Step::Open("c", tag) => {
                    across = tag.get("r")?.and_then(|place| column(&place)).unwrap_or(across);
                    require!(across < MOST_COLUMNS, "row {line} is past the limit of {MOST_COLUMNS} columns");
                    kind.replace_range(.., tag.get("t")?.as_deref().unwrap_or("n"));
                    style = tag.get("s")?.and_then(|style| style.parse().ok()).unwrap_or(0);
                    stored.clear();
                    has_formula = false;
                }
                Step::Open("f", _) => has_formula = true,
                Step::Open("rPh", _) => is_phonetic = true,
                Step::Close("rPh", _) => is_phonetic = false,
                Step::Close("v" | "t", text) if !is_phonetic => stored.push_str(text),
                Step::Close("c", _) => {
                    require!(
                        !(has_formula && stored.is_empty() && kind == "n") || most < usize::MAX,
                        "row {line} has a formula without its value; open the workbook and save it again"
                    );
                    let value = self.value(&kind, style, &stored)?;
                    if !value.trim().is_empty() {
                        (left, width) = (left.min(across), width.max(across + 1));
                        row.resize(row.len().max(across + 1), String::new());
                        row[across] = value;
                    }
                    across += 1;
                }
                Step::Close("row", _) => {
                    check_cell_count(ragged.len(), width)?;
                    ragged.push(line, row.iter().map(String::as_str))?;
                    row.clear();
                }
                _ => {}
            }
            Ok(ragged.len() < most)
        })?;
        let mut sheet = Sheet::default();
        for row in ragged.rows() {
            sheet.push_exact(row.line, (left..width).map(|column| row.get(column)))?;
        }
        Ok(sheet)
    }

    /// The only sheet that is shown and holds a table.
    fn only_table(&self) -> Result<&Tab> {
        let (mut filled, mut tables) = (Vec::new(), Vec::new());
        let count = self.tabs.len();
        if count > MOST_SHEETS {
            return Err(failure!("there are {count} sheets; choose one with ", OptionName::Sheet));
        }
        for tab in self.tabs.iter().filter(|tab| tab.is_shown) {
            let top = self.rows(tab, 20)?;
            let rows = top.rows();
            // A cover or a page of notes has sentences, each on a row of its own.
            let is_prose = rows.iter().all(|row| row.filled() == 1)
                && rows
                    .iter()
                    .flat_map(|row| row.values())
                    .any(|cell| cell.contains(' ') && number(cell).is_none());
            filled.extend((!rows.is_empty()).then_some(tab));
            tables.extend((rows.len() > 1 && !is_prose).then_some(tab));
        }
        match (if tables.is_empty() { filled } else { tables }).as_slice() {
            [] => Err(Failure::input("no sheet that is shown holds anything")),
            [tab] => Ok(tab),
            several => {
                let names = listed_in_quotes(several.iter().map(|tab| &tab.name));
                Err(failure!("the sheets {names} all hold data; choose one with ", OptionName::Sheet))
            }
        }
    }
}

/// The sheet that is `wanted`, or else the only one that holds a table. A row's number stands for its line.
pub fn read(bytes: &[u8], wanted: Option<&str>, notes: &mut Vec<Note>) -> Result<Sheet> {
    let book = Book::new(bytes)?;
    let names: Vec<&str> = book.tabs.iter().map(|tab| tab.name.as_str()).collect();
    let tab = match wanted {
        Some(wanted) => &book.tabs[find_by_name_or_position("sheet", wanted, &names, names.len())?],
        None => book.only_table()?,
    };
    let others = listed(names.iter().filter(|name| **name != tab.name).map(|name| format!("{name:?}")));
    let name = &tab.name;
    notes.push(Note::info(match others.is_empty() || wanted.is_some() {
        true => message!("sheet {name:?}"),
        false => message!("sheet {name:?}; ", OptionName::Sheet, " could also choose {others}"),
    }));
    book.rows(tab, usize::MAX).map_err(|error| error.at(format_args!("sheet {:?}", tab.name)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn days_columns_and_formats_are_as_in_excel() {
        assert_eq!(
            [date(45322.0), date(45351.5), date(36586.0)],
            ["2024-01-31", "2024-02-29 12:00:00", "2000-03-01"]
        );
        assert_eq!(["A1", "Z9", "AB12", "7"].map(column), [Some(0), Some(25), Some(27), None]);
        let formats = ["yyyy-mm-dd", "0.0\" days\"", "[Red]0.00", "0\\d", "General"];
        assert_eq!(formats.map(shows_date), [true, false, false, false, false]);
        assert_eq!(unescaped("a_x000A_b pos_x _x005F_"), "a\nb pos_x _");
    }
}
