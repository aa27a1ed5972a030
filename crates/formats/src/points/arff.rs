//! Weka's ARFF, dense and sparse, as labelled points.

use std::collections::HashSet;

use separoid_core::files::composed;
use separoid_core::{Error, Result, Scene, require};

use crate::tabular::frame::Frame;
use crate::tabular::{Sheet, check_spread};
use crate::{Options, counted};

#[derive(Clone, PartialEq)]
enum Token {
    Value(String),
    /// `?` without quotes.
    Missing,
    Open,
    Close,
}

enum Kind {
    Numeric,
    /// The values, and the first of them, which a sparse row holds where it says nothing.
    Nominal(HashSet<String>, String),
    /// A string or a date.
    Text,
}

fn keyword(line: &str) -> Option<(String, &str)> {
    let line = line.trim().strip_prefix('@')?;
    let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    Some((word.to_lowercase(), rest))
}

fn content(text: &str) -> impl Iterator<Item = (&str, usize)> + Clone {
    text.lines().map(str::trim).zip(1..).filter(|(line, _)| !line.is_empty() && !line.starts_with('%'))
}

pub fn is_arff(text: &str) -> bool {
    content(text)
        .take(5)
        .any(|(line, _)| keyword(line).is_some_and(|(word, _)| word == "relation" || word == "attribute"))
}

/// A quoted value with the escapes of Java, and what follows it.
fn quoted(text: &str, quote: char) -> Result<(String, &str)> {
    let (mut value, mut letters) = (String::new(), text.chars());
    loop {
        value.push(match letters.next() {
            None => return Err(Error::input("a quote is opened and never closed")),
            Some(letter) if letter == quote => return Ok((value, letters.as_str())),
            Some('\\') => match letters.next() {
                Some(first @ '0'..='7') => {
                    let most = if first <= '3' { 2 } else { 1 };
                    let more = letters.clone().take(most).take_while(|digit| digit.is_digit(8)).count();
                    let digits = [first].into_iter().chain(letters.by_ref().take(more));
                    char::from(digits.fold(0, |code, digit| 8 * code + (digit as u8 - b'0')))
                }
                letter => {
                    let letter = letter.unwrap_or('\\');
                    "abtnvfr".find(letter).map_or(letter, |k| char::from(7 + k as u8))
                }
            },
            Some(letter) => letter,
        });
    }
}

/// The tokens of a line. To Weka, commas and spaces are alike. With `by_commas`, a bare value may hold spaces or
/// be empty, as in files that people type.
fn tokens(line: &str, by_commas: bool) -> Result<Vec<Token>> {
    let (mut tokens, mut rest, mut after_comma) = (Vec::new(), line, true);
    loop {
        rest = rest.trim_start();
        let Some(first) = rest.chars().next().filter(|&first| first != '%') else { return Ok(tokens) };
        let ends = |c: char| ",{}%".contains(c) || (c.is_whitespace() && !by_commas);
        let (token, after) = match first {
            ',' => ((by_commas && after_comma).then_some(Token::Missing), &rest[1..]),
            '{' => (Some(Token::Open), &rest[1..]),
            '}' => (Some(Token::Close), &rest[1..]),
            '\'' | '"' => quoted(&rest[1..], first)
                .map(|(value, after)| (Some(Token::Value(composed(&value).into())), after))?,
            _ => match rest.split_at(rest.find(ends).unwrap_or(rest.len())) {
                (word, after) if word.trim_end() == "?" => (Some(Token::Missing), after),
                (word, after) => (Some(Token::Value(composed(word.trim_end()).into())), after),
            },
        };
        tokens.extend(token);
        (rest, after_comma) = (after, first == ',');
    }
}

fn attribute(text: &str) -> Result<(String, Kind)> {
    let all = tokens(text, false)?;
    let kind = match &all[..] {
        [Token::Value(_), Token::Open, .., Token::Close] => {
            let list = text.split_once('{').map_or("", |(_, list)| list);
            let typed = tokens(list, true).unwrap_or_default();
            let values = all[2..].iter().chain(&typed).filter_map(|token| match token {
                Token::Value(value) => Some(value.clone()),
                _ => None,
            });
            Kind::Nominal(values.clone().collect(), values.clone().next().unwrap_or_default())
        }
        [Token::Value(_), Token::Value(kind), ..] => match kind.to_lowercase().as_str() {
            "string" | "date" => Kind::Text,
            "relational" => {
                return Err(Error::input("relational attributes are not read; flatten them in Weka first"));
            }
            kind if ["numeric", "real", "integer"].iter().any(|known| kind.starts_with(known)) => {
                Kind::Numeric
            }
            _ => {
                return Err(Error::input(format!(
                    "the type {kind:?} is unknown; put quotes round a name with spaces"
                )));
            }
        },
        _ => return Err(Error::input("@attribute needs a name and a type")),
    };
    let Token::Value(name) = &all[0] else { return Err(Error::input("@attribute needs a name")) };
    Ok((name.clone(), kind))
}

/// A row's cells, of which a missing one is empty.
fn cells(line: &str, kinds: &[Kind], by_commas: bool) -> Result<Vec<String>> {
    let all = tokens(line, by_commas)?;
    let cell = |token: &Token| match token {
        Token::Value(value) => Ok(value.clone()),
        Token::Missing => Ok(String::new()),
        _ => Err(Error::input("a brace is out of place")),
    };
    // An instance's weight may follow.
    let all = match &all[..] {
        [row @ .., Token::Open, Token::Value(_), Token::Close] if !row.is_empty() => row,
        all => all,
    };
    let [Token::Open, entries @ .., Token::Close] = all else {
        require!(all.len() == kinds.len(), "{} for {} attributes", counted(all.len(), "value"), kinds.len());
        return all.iter().map(cell).collect();
    };
    let usual = kinds.iter().map(|kind| match kind {
        Kind::Numeric => "0".into(),
        Kind::Nominal(_, first) => first.clone(),
        Kind::Text => String::new(),
    });
    let mut cells: Vec<String> = usual.collect();
    for entry in entries.chunks(2) {
        let place = cell(&entry[0])?.parse().ok().and_then(|column: usize| cells.get_mut(column));
        let (Some(place), Some(value)) = (place, entry.get(1)) else {
            return Err(Error::input("a sparse row needs the index of an attribute before each value"));
        };
        *place = cell(value)?;
    }
    Ok(cells)
}

pub fn read(text: &str, options: &Options, notes: &mut Vec<String>) -> Result<Scene> {
    let (mut lines, mut attributes) = (content(text), Vec::new());
    let at = |number: usize| move |error: Error| error.at(format_args!("line {number}"));
    for (line, number) in lines.by_ref() {
        match keyword(line) {
            Some((word, _)) if word == "data" => break,
            // KEEL's files say which attributes are inputs and outputs.
            Some((word, _))
                if word == "relation" || word.starts_with("input") || word.starts_with("output") => {}
            Some((word, rest)) if word == "attribute" => {
                attributes.push(attribute(rest).map_err(at(number))?)
            }
            None if attributes.is_empty() => {
                notes.push(format!("line {number} is taken as a title: {line:?}"))
            }
            _ => return Err(Error::input(format!("line {number}: expected @attribute or @data"))),
        }
    }
    let (names, kinds): (Vec<String>, Vec<Kind>) = attributes.into_iter().unzip();
    check_spread(lines.clone().filter(|(line, _)| line.starts_with('{')).count(), kinds.len())?;
    let mut sheet = Sheet::default();
    for (line, number) in lines {
        let cells = cells(line, &kinds, false).or_else(|error| cells(line, &kinds, true).map_err(|_| error));
        let cells = cells.map_err(at(number))?;
        for ((cell, kind), name) in cells.iter().zip(&kinds).zip(&names) {
            let is_declared =
                !matches!(kind, Kind::Nominal(values, _) if !cell.is_empty() && !values.contains(cell));
            require!(is_declared, "line {number}: {cell:?} is not among the values that {name:?} declares");
        }
        sheet.push_exact(number, cells.iter().map(String::as_str))?;
    }
    let those = |is: fn(&Kind) -> bool| (0..kinds.len()).filter(|&k| is(&kinds[k])).collect();
    let (nominal, text) =
        (those(|kind| matches!(kind, Kind::Nominal(..))), those(|kind| matches!(kind, Kind::Text)));
    let frame = Frame { nominal, text, ..Frame::of(Some(names), sheet.rows(), kinds.len()) };
    require!(!frame.rows.is_empty(), "there are no rows after an @data line");
    super::scene(&frame, options, notes)
}
