//! Reads Weka's attribute-relation file format (ARFF), dense and sparse, as labelled points.
//!
//! Lines `@attribute NAME TYPE` declare the columns, and the rows follow `@data`. A sparse row, `{0 2.5, 3 b}`, gives
//! an index before each value.

use std::collections::HashSet;

use separoid_core::Scene;
use separoid_core::files::composed;

use crate::tabular::frame::Frame;
use crate::tabular::{Sheet, check_cell_count};
use crate::wording::{at_line, counted};
use crate::{Note, Options, Result, failure, require};

#[derive(Clone, PartialEq)]
enum Token {
    Value(String),
    /// A `?` without quotes.
    Missing,
    OpenBrace,
    CloseBrace,
}

impl Token {
    /// Returns the text of the cell that the token stands for, which is empty for a missing value.
    fn to_cell(&self) -> Result<String> {
        match self {
            Self::Value(value) => Ok(value.clone()),
            Self::Missing => Ok(String::new()),
            Self::OpenBrace | Self::CloseBrace => Err(failure!("a brace is out of place")),
        }
    }
}

/// What separates the values of a line.
#[derive(Clone, Copy, PartialEq)]
enum Separators {
    /// To Weka, commas and spaces are alike.
    CommasAndSpaces,
    /// In files that people type, a value without quotes may hold spaces, or be empty.
    Commas,
}

enum AttributeType {
    Numeric,
    Nominal {
        values: HashSet<String>,
        /// The first value, which a sparse row holds where it says nothing.
        default: String,
    },
    /// A string or a date.
    Text,
}

struct Attribute {
    name: String,
    kind: AttributeType,
}

/// Splits a line that starts with `@` into its keyword, in lower case, and the rest.
fn split_keyword(line: &str) -> Option<(String, &str)> {
    let line = line.trim().strip_prefix('@')?;
    let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    Some((word.to_lowercase(), rest))
}

/// Returns the trimmed lines that are neither empty nor comments, each with its number.
fn content_lines(text: &str) -> impl Iterator<Item = (&str, usize)> + Clone {
    text.lines().map(str::trim).zip(1..).filter(|(line, _)| !line.is_empty() && !line.starts_with('%'))
}

/// Whether one of the first lines declares a relation or an attribute.
pub fn is_arff(text: &str) -> bool {
    let mut keywords = content_lines(text).take(5).filter_map(|(line, _)| split_keyword(line));
    keywords.any(|(keyword, _)| keyword == "relation" || keyword == "attribute")
}

/// Reads a quoted value from after its opening `quote`, and returns it with the text after the closing one.
fn split_quoted(text: &str, quote: char) -> Result<(String, &str)> {
    let mut value = String::new();
    let mut letters = text.chars();
    loop {
        match letters.next() {
            None => return Err(failure!("a quote is opened and never closed")),
            Some(letter) if letter == quote => return Ok((value, letters.as_str())),
            Some('\\') => value.push(read_escape(&mut letters)),
            Some(letter) => value.push(letter),
        }
    }
}

/// Reads what follows a backslash, as Java's `StreamTokenizer` does.
fn read_escape(letters: &mut std::str::Chars) -> char {
    match letters.next().unwrap_or('\\') {
        'a' => '\x07',
        'b' => '\x08',
        't' => '\t',
        'n' => '\n',
        'v' => '\x0b',
        'f' => '\x0c',
        'r' => '\r',
        first @ '0'..='7' => {
            // An octal code has up to three digits, and ends at `\377`.
            let more_digits = if first <= '3' { 2 } else { 1 };
            let mut code = first as u8 - b'0';
            for _ in 0..more_digits {
                let Some(digit) = letters.clone().next().and_then(|next| next.to_digit(8)) else { break };
                letters.next();
                code = 8 * code + digit as u8;
            }
            char::from(code)
        }
        other => other,
    }
}

/// Cuts a line into tokens, up to any comment.
fn tokenize(line: &str, separators: Separators) -> Result<Vec<Token>> {
    let ends_word =
        |c: char| ",{}%".contains(c) || (c.is_whitespace() && separators == Separators::CommasAndSpaces);
    let mut tokens = Vec::new();
    let mut rest = line.trim_start();
    let mut expects_value = true;
    while let Some(first) = rest.chars().next() {
        let after_first = &rest[first.len_utf8()..];
        let after_token = match first {
            '%' => break,
            ',' => {
                if separators == Separators::Commas && expects_value {
                    tokens.push(Token::Missing);
                }
                after_first
            }
            '{' | '}' => {
                tokens.push(if first == '{' { Token::OpenBrace } else { Token::CloseBrace });
                after_first
            }
            '\'' | '"' => {
                let (value, after) = split_quoted(after_first, first)?;
                tokens.push(Token::Value(composed(&value).into()));
                after
            }
            _ => {
                let (word, after) = rest.split_at(rest.find(ends_word).unwrap_or(rest.len()));
                tokens.push(match word.trim_end() {
                    "?" => Token::Missing,
                    word => Token::Value(composed(word).into()),
                });
                after
            }
        };
        rest = after_token.trim_start();
        expects_value = first == ',';
    }
    Ok(tokens)
}

/// Parses what follows `@attribute`.
fn parse_attribute(text: &str) -> Result<Attribute> {
    let tokens = tokenize(text, Separators::CommasAndSpaces)?;
    let (name, kind) = match &tokens[..] {
        [Token::Value(name), Token::OpenBrace, listed @ .., Token::CloseBrace] => {
            // A row may be split in either way, so the values of both ways count as declared.
            let list = text.split_once('{').map_or("", |(_, list)| list);
            let listed_by_commas = tokenize(list, Separators::Commas).unwrap_or_default();
            let mut values = Vec::new();
            for token in listed.iter().chain(&listed_by_commas) {
                if let Token::Value(value) = token {
                    values.push(value.clone());
                }
            }
            let default = values.first().cloned().unwrap_or_default();
            (name, AttributeType::Nominal { values: values.into_iter().collect(), default })
        }
        [Token::Value(name), Token::Value(kind), ..] => (name, parse_type(kind)?),
        _ => return Err(failure!("@attribute needs a name and a type")),
    };
    Ok(Attribute { name: name.clone(), kind })
}

fn parse_type(kind: &str) -> Result<AttributeType> {
    match kind.to_lowercase().as_str() {
        "string" | "date" => Ok(AttributeType::Text),
        "relational" => Err(failure!("relational attributes are not read; flatten them in Weka first")),
        // A range may follow without a space, as in `real[0,1]`.
        word if ["numeric", "real", "integer"].iter().any(|known| word.starts_with(known)) => {
            Ok(AttributeType::Numeric)
        }
        _ => Err(failure!("the type {kind:?} is unknown; put quotes round a name with spaces")),
    }
}

/// Parses a row, dense or sparse, into a cell for each attribute.
fn parse_row(line: &str, attributes: &[Attribute], separators: Separators) -> Result<Vec<String>> {
    let tokens = tokenize(line, separators)?;
    // The row's weight may follow it in braces.
    let tokens = match &tokens[..] {
        [row @ .., Token::OpenBrace, Token::Value(_), Token::CloseBrace] if !row.is_empty() => row,
        all => all,
    };
    if let [Token::OpenBrace, entries @ .., Token::CloseBrace] = tokens {
        return expand_sparse_row(entries, attributes);
    }
    require!(
        tokens.len() == attributes.len(),
        "{} for {} attributes",
        counted(tokens.len(), "value"),
        attributes.len()
    );
    tokens.iter().map(Token::to_cell).collect()
}

fn expand_sparse_row(entries: &[Token], attributes: &[Attribute]) -> Result<Vec<String>> {
    let defaults = attributes.iter().map(|attribute| match &attribute.kind {
        AttributeType::Numeric => "0".into(),
        AttributeType::Nominal { default, .. } => default.clone(),
        AttributeType::Text => String::new(),
    });
    let mut cells: Vec<String> = defaults.collect();
    for entry in entries.chunks(2) {
        let cell = entry[0].to_cell()?.parse().ok().and_then(|index: usize| cells.get_mut(index));
        let (Some(cell), Some(value)) = (cell, entry.get(1)) else {
            return Err(failure!("a sparse row needs the index of an attribute before each value"));
        };
        *cell = value.to_cell()?;
    }
    Ok(cells)
}

/// Parses a row as Weka does or, failing that, as typed by hand. Its nominal values must have been declared.
fn read_row(line: &str, attributes: &[Attribute]) -> Result<Vec<String>> {
    let cells = parse_row(line, attributes, Separators::CommasAndSpaces)
        .or_else(|error| parse_row(line, attributes, Separators::Commas).map_err(|_| error))?;
    for (cell, Attribute { name, kind }) in cells.iter().zip(attributes) {
        if let AttributeType::Nominal { values, .. } = kind {
            require!(
                cell.is_empty() || values.contains(cell),
                "{cell:?} is not among the values that {name:?} declares"
            );
        }
    }
    Ok(cells)
}

/// Reads the lines up to and including `@data`.
fn read_header<'a>(
    lines: impl Iterator<Item = (&'a str, usize)>,
    notes: &mut Vec<Note>,
) -> Result<Vec<Attribute>> {
    let mut attributes = Vec::new();
    for (line, number) in lines {
        let unexpected = || failure!("line {number}: expected @attribute or @data");
        let Some((keyword, rest)) = split_keyword(line) else {
            if !attributes.is_empty() {
                return Err(unexpected());
            }
            notes.push(Note::info(format!("line {number} is taken as a title: {line:?}")));
            continue;
        };
        match keyword.as_str() {
            "data" => break,
            "attribute" => attributes.push(parse_attribute(rest).map_err(at_line(number))?),
            "relation" => {}
            // KEEL's files say which attributes are inputs and outputs.
            other if other.starts_with("input") || other.starts_with("output") => {}
            _ => return Err(unexpected()),
        }
    }
    Ok(attributes)
}

pub fn read(text: &str, options: &Options, notes: &mut Vec<Note>) -> Result<Scene> {
    let mut lines = content_lines(text);
    let attributes = read_header(&mut lines, notes)?;
    let sparse_rows = lines.clone().filter(|(line, _)| line.starts_with('{')).count();
    check_cell_count(sparse_rows, attributes.len())?;
    let mut sheet = Sheet::default();
    for (line, number) in lines {
        let cells = read_row(line, &attributes).map_err(at_line(number))?;
        sheet.push_exact(number, cells.iter().map(String::as_str))?;
    }
    require!(sheet.len() > 0, "there are no rows after an @data line");

    let names = attributes.iter().map(|attribute| attribute.name.clone()).collect();
    let mut frame = Frame::new(Some(names), sheet.rows().collect(), attributes.len());
    for (column, attribute) in attributes.iter().enumerate() {
        match attribute.kind {
            AttributeType::Numeric => {}
            AttributeType::Nominal { .. } => frame.nominal_columns.push(column),
            AttributeType::Text => frame.text_columns.push(column),
        }
    }
    super::read_frame(&frame, options, notes)
}
