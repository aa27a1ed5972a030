//! Delimited text as rows of cells: finds the separator, and drops comments, padding and empty rows.

use std::collections::BTreeMap;

use super::cell::number;
use super::text::composed;
use crate::error::require;
use crate::{Error, Result, limits};

/// The lines on which the separator is chosen.
const SAMPLE_LINES: usize = 200;

/// Rows of cells, all in one string.
#[derive(Default)]
pub struct Sheet {
    text: String,
    /// Where each cell starts, and the last one ends.
    bounds: Vec<u32>,
    /// Each row's line and cells.
    rows: Vec<(usize, std::ops::Range<usize>)>,
    /// A space stands for any run of spaces and tabs.
    pub separator: u8,
    /// The cells of the last comment above the first row, which is where NumPy writes a header.
    pub comment: Vec<String>,
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    /// The line of the file that the row starts on.
    pub line: usize,
    text: &'a str,
    bounds: &'a [u32],
}

impl<'a> Row<'a> {
    pub fn len(self) -> usize {
        self.bounds.len() - 1
    }

    /// Empty past the end of the row.
    pub fn get(self, column: usize) -> &'a str {
        self.bounds.get(column..column + 2).map_or("", |ends| &self.text[ends[0] as usize..ends[1] as usize])
    }

    pub fn cells(self) -> impl DoubleEndedIterator<Item = &'a str> + Clone {
        (0..self.len()).map(move |column| self.get(column))
    }

    /// The number of cells that are not empty.
    pub fn filled(self) -> usize {
        self.cells().filter(|cell| !cell.is_empty()).count()
    }

    /// The length without the empty cells at the end.
    pub fn reach(self) -> usize {
        self.len() - self.cells().rev().take_while(|cell| cell.is_empty()).count()
    }
}

/// The commonest of some counts; the greatest among equals.
pub fn usual(counts: impl Iterator<Item = usize>) -> usize {
    let mut times = BTreeMap::new();
    counts.for_each(|count| *times.entry(count).or_insert(0) += 1);
    times.into_iter().max_by_key(|&(_, times)| times).map_or(0, |(count, _)| count)
}

/// The later half of the first rows: past any title, and cheap to look at.
pub fn typical<T>(rows: &[T]) -> &[T] {
    let end = rows.len().min(SAMPLE_LINES);
    &rows[end / 2..end]
}

fn comment(line: &str, separator: u8) -> Option<&str> {
    let line = line.trim_start_matches(' ');
    let rest = line.strip_prefix(['#', '%']).or(line.strip_prefix("//"))?.trim_start_matches(['#', '%']);
    // Between commas, `#` and `#ff0000` are cells.
    (separator == b' ' || rest.is_empty() || rest.starts_with(' ')).then_some(rest)
}

/// The text as strict CSV with the same line numbers: no comments, and no spaces before a cell.
fn strict(text: &str, separator: u8) -> Result<Vec<u8>> {
    let (mut out, mut open) = (Vec::with_capacity(text.len() + 1), None);
    for (line, number) in text.lines().zip(1..) {
        let line = if open.is_none() && comment(line, separator).is_some() { "" } else { line };
        let (mut at_start, mut just_closed) = (open.is_none(), false);
        for byte in line.bytes() {
            let byte = if separator == b' ' && byte == b'\t' && open.is_none() { b' ' } else { byte };
            if at_start && byte == b' ' {
                continue;
            }
            let was_closed = std::mem::take(&mut just_closed);
            if byte == b'"' && (open.is_some() || at_start || was_closed) {
                just_closed = open.is_some();
                open = open.xor(Some(number));
            }
            at_start = open.is_none() && byte == separator;
            out.push(byte);
        }
        if separator == b' ' && open.is_none() {
            out.pop_if(|byte| *byte == b' ');
        }
        out.push(b'\n');
    }
    open.map_or(Ok(out), |line| Err(Error::input(format!("line {line}: a quote is opened and never closed"))))
}

impl Sheet {
    pub fn read(text: &str) -> Result<Self> {
        let first = text.lines().next().unwrap_or("");
        // Excel's way to name the separator.
        if let [b's', b'e', b'p', b'=', separator] = first.trim_matches('"').as_bytes() {
            return Self::split(&text[first.len()..], *separator);
        }
        Self::split(text, separator(text))
    }

    fn split(text: &str, separator: u8) -> Result<Self> {
        let mut sheet = Self { separator, ..Self::default() };
        let bytes = strict(text, separator)?;
        let mut builder = csv::ReaderBuilder::new();
        let mut reader =
            builder.delimiter(separator).has_headers(false).flexible(true).from_reader(&bytes[..]);
        let mut record = csv::StringRecord::new();
        while reader.read_record(&mut record).map_err(Error::input)? {
            let inner_lines = record.as_slice().matches('\n').count();
            sheet.push(reader.position().line() as usize - 1 - inner_lines, record.iter())?;
        }
        let above =
            text.lines().filter(|line| !line.is_empty()).map_while(|line| comment(line, separator)).last();
        let cells = above.unwrap_or("").trim().split([separator as char, '\t']).map(str::trim);
        sheet.comment = cells.filter(|cell| !cell.is_empty()).map(Into::into).collect();
        Ok(sheet)
    }

    /// Adds a row, unless all its cells are empty.
    pub fn push<'a>(&mut self, line: usize, cells: impl Iterator<Item = &'a str>) -> Result<()> {
        if self.bounds.is_empty() {
            self.bounds.push(0);
        }
        let (first, length) = (self.bounds.len() - 1, self.text.len());
        for cell in cells {
            let cell = cell.trim_matches(|c: char| c.is_whitespace() || c == '\0' || c == '\u{200b}');
            let unquoted = cell.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\''));
            self.text.push_str(&composed(unquoted.unwrap_or(cell)));
            self.bounds.push(
                u32::try_from(self.text.len()).map_err(|_| Error::input("too much text; use a sample"))?,
            );
        }
        match self.text.len() == length {
            true => self.bounds.truncate(first + 1),
            false => self.rows.push((line, first..self.bounds.len())),
        }
        let limit = limits::POINTS;
        require!(
            self.rows.len() <= limit + SAMPLE_LINES,
            "line {line}: past the limit of {limit} rows; use a sample"
        );
        Ok(())
    }

    pub fn rows(&self) -> Vec<Row<'_>> {
        let row = |(line, cells): &(usize, std::ops::Range<usize>)| Row {
            line: *line,
            text: &self.text,
            bounds: &self.bounds[cells.clone()],
        };
        self.rows.iter().map(row).collect()
    }
}

/// How a separator does on a sample.
struct Trial {
    separator: u8,
    /// The cells of the typical rows.
    cells: Vec<String>,
}

impl Trial {
    /// `None` unless the separator splits at least half of the typical rows.
    fn new(text: &str, separator: u8) -> Option<Self> {
        // The sample may end within a quoted cell, and is then cut a line shorter.
        let ends: Vec<usize> =
            text.match_indices('\n').map(|(at, _)| at).chain([text.len()]).take(SAMPLE_LINES).collect();
        let sheet = ends.iter().rev().take(20).find_map(|&end| Sheet::split(&text[..end], separator).ok());
        let sheet = sheet.filter(|sheet| !sheet.rows.is_empty())?;
        let rows = sheet.rows();
        let splits = |rows: &[Row]| 2 * rows.iter().filter(|row| row.len() > 1).count() >= rows.len();
        let cells = typical(&rows).iter().flat_map(|row| row.cells()).map(Into::into).collect();
        (splits(typical(&rows)) || splits(&rows)).then_some(Self { separator, cells })
    }

    fn numbers(&self) -> usize {
        self.cells.iter().filter(|cell| number(cell).is_some()).count()
    }

    /// Whether spaces do better than `other`, as in `1,5 2,5 a` or where tabs and spaces are mixed.
    fn beats(&self, other: &Self) -> bool {
        let is_run =
            |cell: &String| cell.split_whitespace().filter(|word| number(word).is_some()).count() > 1;
        let is_whole = |cell: &String| !cell.contains(other.separator as char) || number(cell).is_some();
        self.numbers() > other.numbers()
            && self.cells.iter().all(is_whole)
            && other.cells.iter().any(|cell| is_run(cell) && number(cell).is_none())
    }
}

/// The first of tab, semicolon, comma and bar that splits the rows, unless a later one yields more numbers.
fn separator(text: &str) -> u8 {
    let body = text.lines().take_while(|line| line.is_empty() || comment(line, b',').is_some());
    let text = text.get(body.map(|line| line.len() + 1).sum::<usize>()..).unwrap_or("");
    let trials = b"\t;,|".iter().filter_map(|&separator| Trial::new(text, separator));
    let best = trials.reduce(|best, next| if next.numbers() > best.numbers() { next } else { best });
    match (best, Trial::new(text, b' ')) {
        (Some(best), Some(spaces)) if spaces.beats(&best) => b' ',
        (best, _) => best.map_or(b' ', |best| best.separator),
    }
}
