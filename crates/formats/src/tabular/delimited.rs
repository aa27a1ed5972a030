//! Delimited text as a sheet: finds the separator, and drops comments, padding and empty rows.

use std::borrow::Cow;
use std::collections::HashSet;

use separoid_core::{Error, Result};

use super::cell::{is_geometry, number};
use super::sheet::{Row, SAMPLE_ROWS, Sheet, typical};

/// The cells, and the bytes, on which a separator is judged. One line may hold a million members.
const SAMPLE_CELLS: usize = 20_000;
const SAMPLE_BYTES: usize = 1 << 20;
/// The unit separator, which no line holds. It makes each line one cell.
const WHOLE_LINES: u8 = 0x1f;

fn comment(line: &str, separator: u8) -> Option<&str> {
    let line = line.trim_start_matches(' ');
    let rest = line.strip_prefix(['#', '%']).or(line.strip_prefix("//"))?.trim_start_matches(['#', '%']);
    // Between commas, `#` and `#ff0000` are cells. So is the `#` above a column of row numbers.
    let before_tab = rest.starts_with('\t') && (!line.starts_with('#') || rest.matches('\t').count() == 1);
    (separator == b' ' || rest.is_empty() || rest.starts_with(' ') || before_tab).then_some(rest)
}

/// The text as strict CSV with the same line numbers: no comments, and no spaces before a cell.
fn strict(text: &str, separator: u8) -> Result<Vec<u8>> {
    let (mut out, mut open) = (Vec::with_capacity(text.len() + 1), None);
    for (line, number) in text.lines().zip(1..) {
        let line = if open.is_none() && comment(line, separator).is_some() { "" } else { line };
        // A line that was pasted from a web page may have no-break spaces for all its spaces.
        let is_pasted = separator == b' ' && !line.is_ascii() && !line.contains([' ', '\t']);
        let line: Cow<str> = if is_pasted { line.replace('\u{a0}', " ").into() } else { line.into() };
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

/// Whether a line is the rule under the header of a Markdown table.
fn is_rule(line: &str) -> bool {
    line.contains("--") && line.contains('|') && line.bytes().all(|byte| b"|-: ".contains(&byte))
}

/// A line `name: rest` or `name = rest`, in its two parts.
fn keyed(line: &str) -> Option<(&str, &str)> {
    let line = line.trim();
    let quoted = line.strip_prefix(['"', '\'', '`']).and_then(|rest| rest.split_once(&line[..1]));
    if let Some((name, rest)) = quoted {
        return Some((name, rest.trim_start().strip_prefix([':', '='])?.trim()));
    }
    // The colon of `12:30` divides nothing. That of `GO:0008150` does, but such lines share their key.
    let named_from = line.find(char::is_alphabetic).filter(|_| !line.contains('\t')).unwrap_or(line.len());
    let divides = |at: usize| {
        line[at + 1..]
            .chars()
            .next()
            .is_none_or(|next| next.is_whitespace() || (at > named_from && next != '/'))
    };
    let (at, _) = line.char_indices().find(|&(at, c)| ",;\t=".contains(c) || (c == ':' && divides(at)))?;
    let is_key = at > 0 && line[at..].starts_with([':', '=']) && !line[..at].contains('{');
    is_key.then(|| (line[..at].trim_end(), line[at + 1..].trim().trim_end_matches(';')))
}

/// A list without the brackets round it.
fn unbracketed(list: &str) -> &str {
    let inner =
        |(open, close): (&str, char)| list.trim_end_matches(',').strip_prefix(open)?.strip_suffix(close);
    [("{", '}'), ("[", ']'), ("c(", ')')].into_iter().find_map(inner).unwrap_or(list)
}

impl Sheet {
    pub fn from_text(text: &str) -> Result<Self> {
        let first = text.lines().next().unwrap_or("");
        // Excel's way to name the separator.
        if let [b's', b'e', b'p', b'=', separator] = first.trim_matches('"').as_bytes() {
            return Self::split(&text[first.len()..], *separator);
        }
        if text.lines().take(5).any(is_rule) {
            let inner = text.lines().map(|line| if is_rule(line) { "" } else { line.trim() });
            let inner = inner.map(|line| line.strip_prefix('|').unwrap_or(line));
            return Self::split(&inner.collect::<Vec<_>>().join("\n"), b'|');
        }
        Self::split(text, separator(text))
    }

    /// Text with one cell on each line.
    pub fn from_lines(text: &str) -> Result<Self> {
        Self::split(text, WHOLE_LINES)
    }

    /// Text in which each line is `name: a, b` or `name = 3`, under a name of its own. A title may come first.
    pub fn from_keyed(text: &str) -> Option<Result<Self>> {
        // R writes the sizes of combinations as `c(A = 5, "A&B" = 3)`.
        let vector = text.split_once("c(").filter(|(before, _)| !before.contains(','));
        let inner = vector.and_then(|(_, rest)| rest.trim_end().strip_suffix(')')).unwrap_or(text);
        let is_size = |part: &str| keyed(part).is_some_and(|(_, size)| size.parse::<f64>().is_ok());
        let mut parts = inner.split([',', '\n']).filter(|part| !part.trim().is_empty());
        let mut lines: Box<dyn Iterator<Item = (&str, usize)>> = Box::new(text.lines().zip(1..));
        let are_sizes = parts.all(is_size);
        if are_sizes {
            let numbered = inner.lines().zip(1..);
            lines = Box::new(numbered.flat_map(|(line, k)| line.split(',').map(move |part| (part, k))));
        }
        let (mut rows, mut names) = (Vec::new(), HashSet::new());
        for (line, k) in lines.filter(|(line, _)| !line.trim().is_empty() && comment(line, b' ').is_none()) {
            let is_title = rows.is_empty() && !line.contains([',', ';', '\t']);
            let (name, rest) = keyed(line).or(is_title.then_some((line, "")))?;
            (names.insert(name) || are_sizes).then_some(())?;
            rows.push((k, name, unbracketed(rest)));
        }
        rows.iter().any(|row| !row.2.is_empty()).then_some(())?;
        let is_used = |mark: &u8| rows.iter().any(|row| row.2.as_bytes().contains(mark));
        let separator = b";,\t".iter().copied().find(is_used).unwrap_or(b' ');
        let mut sheet = Self::default();
        (sheet.separator, sheet.keyed) = (separator, true);
        let filled = rows.into_iter().try_for_each(|(line, name, rest)| {
            let unclosed = |_| Error::input(format!("line {line}: a quote is opened and never closed"));
            let list = Self::split(rest, separator).map_err(unclosed)?;
            sheet.push(line, [name].into_iter().chain(list.rows().iter().flat_map(|row| row.values())))
        });
        Some(filled.map(|()| sheet))
    }

    pub fn split(text: &str, separator: u8) -> Result<Self> {
        let mut sheet = Self::default();
        sheet.separator = separator;
        let bytes = strict(text, separator)?;
        let mut builder = csv::ReaderBuilder::new();
        let mut reader =
            builder.delimiter(separator).has_headers(false).flexible(true).from_reader(&bytes[..]);
        let mut record = csv::StringRecord::new();
        while reader.read_record(&mut record).map_err(Error::input)? {
            let inner_lines = record.as_slice().matches('\n').count();
            let line = (reader.position().line() as usize).saturating_sub(1 + inner_lines);
            sheet.push(line, record.iter())?;
        }
        let above =
            text.lines().filter(|line| !line.is_empty()).map_while(|line| comment(line, separator)).last();
        let cells = above.unwrap_or("").trim().split([separator as char, '\t']).map(str::trim);
        sheet.comment = cells.filter(|cell| !cell.is_empty()).map(Into::into).collect();
        Ok(sheet)
    }
}

/// How a separator does on a sample.
struct Trial {
    separator: u8,
    /// The cells of the typical rows.
    cells: Vec<String>,
    /// How many of them are numbers.
    numbers: usize,
    /// Whether every row is split, and into as many cells.
    is_regular: bool,
}

impl Trial {
    /// `None` unless the separator splits at least half of the typical rows.
    fn new(text: &str, separator: u8) -> Option<Self> {
        // The sample may end within a quoted cell, and is then cut a line shorter.
        let ends = text.match_indices('\n').map(|(at, _)| at).chain([text.len()]).take(SAMPLE_ROWS);
        let ends: Vec<usize> = ends
            .enumerate()
            .take_while(|&(k, end)| k < 3 || end < SAMPLE_BYTES)
            .map(|(_, end)| end)
            .collect();
        text[..*ends.last()?].bytes().any(|byte| byte == separator || separator == b' ').then_some(())?;
        let sheet = ends.iter().rev().take(20).find_map(|&end| Sheet::split(&text[..end], separator).ok());
        let sheet = sheet.filter(|sheet| sheet.len() > 0)?;
        let rows = sheet.rows();
        let splits = |rows: &[Row]| 2 * rows.iter().filter(|row| row.len() > 1).count() >= rows.len();
        let cells = typical(&rows).iter().flat_map(|row| row.cells()).take(SAMPLE_CELLS);
        let cells: Vec<String> = cells.map(Into::into).collect();
        let numbers = cells.iter().filter(|cell| number(cell).is_some()).count();
        let is_regular = rows.len() > 2 && rows.iter().all(|row| row.len() == rows[0].len());
        (splits(typical(&rows)) || splits(&rows)).then_some(Self { separator, cells, numbers, is_regular })
    }

    /// Whether spaces do better than `other`, as in `1,5 2,5 a` or where tabs and spaces are mixed.
    fn beats(&self, other: &Self) -> bool {
        let is_run =
            |cell: &String| cell.split_whitespace().filter(|word| number(word).is_some()).count() > 1;
        let is_whole = |cell: &String| !cell.contains(other.separator as char) || number(cell).is_some();
        self.numbers > other.numbers
            && self.cells.iter().all(is_whole)
            && other.cells.iter().any(|cell| is_run(cell) && number(cell).is_none())
    }

    /// Whether some cell is a geometry with all its brackets.
    fn keeps_geometry(&self) -> bool {
        self.cells
            .iter()
            .any(|cell| is_geometry(cell) && cell.matches('(').count() == cell.matches(')').count())
    }
}

/// The first of tab, semicolon, comma and bar that splits the rows, unless a later one splits them more evenly or
/// yields more numbers.
fn separator(text: &str) -> u8 {
    let body = text.lines().take_while(|line| line.is_empty() || comment(line, b',').is_some());
    let text = text.get(body.map(|line| line.len() + 1).sum::<usize>()..).unwrap_or("");
    // The commas between NetworkX's attributes, `a b {'k': 1, 'm': 2}`, are no separators.
    let first = text.lines().next().unwrap_or("");
    if first.ends_with('}')
        && first.split_once(" {").is_some_and(|(ends, _)| !ends.contains([',', ';', '\t']))
    {
        return b' ';
    }
    let trials: Vec<Trial> = b"\t;,|".iter().filter_map(|&separator| Trial::new(text, separator)).collect();
    let is_bare = |line: &str| is_geometry(line) && line.trim_end().ends_with(')');
    if text
        .lines()
        .take(SAMPLE_ROWS)
        .skip(1)
        .find(|line| !line.is_empty())
        .or(Some(text))
        .is_some_and(is_bare)
    {
        return WHOLE_LINES;
    }
    // The semicolon of `SRID=4326;POINT(0 0)` is no separator.
    if let Some(trial) = trials.iter().filter(|trial| trial.keeps_geometry()).max_by_key(|t| t.is_regular) {
        return trial.separator;
    }
    let merit = |trial: &Trial| (trial.is_regular, trial.numbers);
    let best = trials.into_iter().reduce(|best, next| if merit(&next) > merit(&best) { next } else { best });
    match (best, Trial::new(text, b' ')) {
        (Some(best), Some(spaces)) if spaces.beats(&best) => b' ',
        (best, _) => best.map_or(b' ', |best| best.separator),
    }
}
