//! Weka's ARFF, dense and sparse, as labelled points.

use nom::branch::alt;
use nom::bytes::complete::is_not;
use nom::character::complete::{anychar, char, none_of, space0, usize as index};
use nom::combinator::{all_consuming, opt, rest};
use nom::multi::{many0, separated_list0, separated_list1};
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Parser};

use super::frame::Frame;
use super::sheet::Sheet;
use super::{Options, counted, points};
use crate::error::require;
use crate::{Error, Result, Scene};

/// A column, and what a sparse row holds in it when it says nothing.
struct Attribute {
    name: String,
    nominal: bool,
    default: String,
}

fn keyword(line: &str) -> Option<(String, &str)> {
    let line = line.trim().strip_prefix('@')?;
    let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    Some((word.to_lowercase(), rest))
}

fn content(text: &str) -> impl Iterator<Item = (&str, usize)> {
    text.lines().map(str::trim).zip(1..).filter(|(line, _)| !line.is_empty() && !line.starts_with('%'))
}

pub fn is_arff(text: &str) -> bool {
    content(text)
        .take(5)
        .any(|(line, _)| keyword(line).is_some_and(|(word, _)| word == "relation" || word == "attribute"))
}

fn quoted<'a>(
    mark: &'static str,
) -> impl Parser<&'a str, Output = String, Error = nom::error::Error<&'a str>> {
    let quote = mark.as_bytes()[0] as char;
    let letters = many0(alt((preceded(char('\\'), anychar), none_of(mark))));
    delimited(char(quote), letters, char(quote)).map(String::from_iter)
}

/// A quoted value, or a bare one up to any of `ends`.
fn value<'a>(text: &'a str, ends: &str) -> IResult<&'a str, String> {
    let bare = opt(is_not(ends)).map(|text: Option<&str>| text.unwrap_or("").trim().to_owned());
    delimited(space0, alt((quoted("'"), quoted("\""), bare)), space0).parse(text)
}

fn attribute(text: &str) -> Option<Attribute> {
    let (kind, name) = value(text, " \t{").ok().filter(|(kind, _)| !kind.is_empty())?;
    let first = kind.strip_prefix('{').and_then(|values| value(values, ",}").ok());
    Some(Attribute { name, nominal: first.is_some(), default: first.map_or("0".into(), |(_, value)| value) })
}

fn row(line: &str, attributes: &[Attribute]) -> Option<Vec<String>> {
    // An instance's weight, and a comment, may follow.
    let end =
        || (opt((opt(char(',')), space0, char('{'), is_not("}"), char('}'))), space0, opt((char('%'), rest)));
    let cell = |text| value(text, ",{}%");
    if !line.starts_with('{') {
        let (_, mut cells) =
            all_consuming(terminated(separated_list1(char(','), cell), end())).parse(line).ok()?;
        cells.pop_if(|cell| cell.is_empty());
        return Some(cells);
    }
    let entries = delimited(
        char('{'),
        separated_list0(char(','), (preceded(space0, index), cell)),
        (space0, char('}')),
    );
    let mut cells: Vec<String> = attributes.iter().map(|attribute| attribute.default.clone()).collect();
    for (column, value) in all_consuming(terminated(entries, end())).parse(line).ok()?.1 {
        *cells.get_mut(column)? = value;
    }
    Some(cells)
}

pub fn read(text: &str, options: &Options, notes: &mut Vec<String>) -> Result<Scene> {
    let (mut lines, mut attributes) = (content(text), Vec::new());
    for (line, number) in lines.by_ref() {
        match keyword(line) {
            Some((word, _)) if word == "data" => break,
            Some((word, _)) if word == "relation" => {}
            Some((word, rest)) if word == "attribute" => {
                attributes.push(attribute(rest).ok_or_else(|| {
                    Error::input(format!("line {number}: @attribute needs a name and a type"))
                })?)
            }
            None if attributes.is_empty() => {
                notes.push(format!("line {number} is taken as a title: {line:?}"))
            }
            _ => return Err(Error::input(format!("line {number}: expected @attribute or @data"))),
        }
    }
    let (mut sheet, width) = (Sheet::default(), attributes.len());
    for (line, number) in lines {
        let cells = row(line, &attributes).ok_or_else(|| {
            Error::input(format!("line {number}: a quote, a brace or an index is out of place"))
        })?;
        require!(
            cells.len() == width,
            "line {number}: {} for {width} attributes",
            counted(cells.len(), "value")
        );
        sheet.push(number, cells.iter().map(String::as_str))?;
    }
    let nominal = (0..width).filter(|&k| attributes[k].nominal).collect();
    let names = attributes.iter().map(|attribute| super::text::composed(&attribute.name).into()).collect();
    let frame = Frame { names: Some(names), rows: sheet.rows(), width, nominal, separator: b',' };
    require!(!frame.rows.is_empty(), "there are no rows after an @data line");
    points::read(&frame, options, notes)
}
