//! Labelled points as a scene: each class is a body.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use super::cell::{Cell, integer, is_absent};
use super::columns::Columns;
use super::frame::Frame;
use super::sheet::Row;
use super::{Decimal, Options, counted, listed};
use crate::error::require;
use crate::{Body, Error, Result, Scene, limits};

/// The decimal mark under which a column's doubtful numbers, such as `1,234`, are read.
fn decimal(frame: &Frame, columns: &Columns, coordinates: &[usize], column: usize) -> Result<Decimal> {
    if let [mark] = columns.profiles[column].marks[..] {
        return Ok(mark);
    }
    let mut marks = coordinates.iter().flat_map(|&k| &columns.profiles[k].marks);
    if let Some(&mark) = marks.next().filter(|&first| marks.all(|mark| mark == first)) {
        return Ok(mark);
    }
    // A point is a decimal point, except among semicolons, which are written where it is not.
    let cells = || frame.rows.iter().map(|row| (row, row.get(column), Cell::new(row.get(column))));
    let doubtful = cells().find(|(_, text, cell)| {
        matches!(cell, Cell::Either { .. }) && (text.contains(',') || frame.separator == b';')
    });
    let Some((row, text, _)) = doubtful else { return Ok(Decimal::Point) };
    // If all are doubtful the choice only scales the column, which changes no relation.
    require!(
        !cells().any(|(.., cell)| matches!(cell, Cell::Number(value, _) if value != 0.0)),
        "line {}, {}: {text:?} could have decimals or thousands; say --decimal point or --decimal comma",
        row.line,
        frame.title(column)
    );
    Ok(if text.contains(',') { Decimal::Comma } else { Decimal::Point })
}

/// A row's coordinates; `None` when one is missing.
fn point(frame: &Frame, row: Row, axes: &[(usize, Decimal)]) -> Result<Option<Vec<f64>>> {
    let mut point = Vec::with_capacity(axes.len());
    for &(column, decimal) in axes {
        let (text, cell) = (row.get(column), Cell::new(row.get(column)));
        let cause = match cell.value(decimal) {
            None if cell == Cell::Missing => continue,
            None => "is not a number; correct it, or leave the column out with --columns",
            Some(value) if value.is_infinite() => "is not finite",
            Some(value) => {
                point.push(value);
                continue;
            }
        };
        return Err(Error::input(format!("line {}, {}: {text:?} {cause}", row.line, frame.title(column))));
    }
    Ok((point.len() == axes.len()).then_some(point))
}

/// `2.0` and `2.000e+00` are the class `2`, as NumPy writes it.
fn class_name(text: &str) -> String {
    let whole = integer(text).filter(|value| text.contains(['.', ',']) && value.abs() < 1e15);
    let is_plain = matches!(Cell::new(text), Cell::Number(..)) || text.ends_with("000");
    whole.filter(|_| is_plain).map_or_else(|| text.into(), |value| (value + 0.0).to_string())
}

/// A warning for each name that differs from an earlier one only in case, width or a closing full stop.
pub fn look_alikes<'a>(names: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut seen = HashMap::new();
    let warn = |name: &'a str| {
        let key = name.nfkc().collect::<String>().to_lowercase().trim_end_matches('.').to_owned();
        let earlier = seen.insert(key, name).filter(|_| name.chars().count() > 1)?;
        Some(format!(
            "warning: {earlier:?} and {name:?} differ only in case or punctuation, and are kept as two sites"
        ))
    };
    names.filter_map(warn).collect()
}

fn describe(frame: &Frame, coordinates: &[usize]) -> String {
    if coordinates.iter().any(|&k| !frame.name(k).is_empty()) {
        return listed(coordinates.iter().map(|&k| frame.title(k)));
    }
    let runs = coordinates.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{}-{}", first + 1, last + 1),
        _ => (run[0] + 1).to_string(),
    });
    format!("column{} {}", if coordinates.len() > 1 { "s" } else { "" }, listed(runs))
}

/// The classes in order of first appearance, and the lines that were dropped.
fn bodies(frame: &Frame, label: usize, axes: &[(usize, Decimal)]) -> Result<(Vec<Body>, Vec<usize>)> {
    let mut classes: Vec<(String, Vec<f64>)> = Vec::new();
    let (mut by_text, mut dropped) = (HashMap::new(), Vec::new());
    for &row in &frame.rows {
        let text = row.get(label);
        let Some(point) = point(frame, row, axes)?.filter(|_| !is_absent(text)) else {
            dropped.push(row.line);
            continue;
        };
        let class = *by_text.entry(text).or_insert_with(|| {
            let name = class_name(text);
            classes.iter().position(|(other, _)| *other == name).unwrap_or_else(|| {
                classes.push((name, Vec::new()));
                classes.len() - 1
            })
        });
        require!(
            class < limits::SITES,
            "line {}: {} has more classes than the limit of {} sites; merge some, or choose another --label",
            row.line,
            frame.title(label),
            limits::SITES
        );
        classes[class].1.extend(point);
    }
    let body = |(name, coordinates)| Body::in_dimension(name, axes.len(), coordinates);
    Ok((classes.into_iter().map(body).collect(), dropped))
}

pub fn read(frame: &Frame, options: &Options, notes: &mut Vec<String>) -> Result<Scene> {
    let (columns, first_note) = (Columns::new(frame), notes.len());
    let (label, coordinates) = columns.choose(options, notes)?;
    let (count, limit) = (coordinates.len(), limits::DIMENSIONS);
    require!(count <= limit, "{count} dimensions are past the limit of {limit}; choose some with --columns");
    let axis =
        |&k: &usize| Ok((k, options.decimal.map_or_else(|| decimal(frame, &columns, &coordinates, k), Ok)?));
    let axes: Vec<(usize, Decimal)> = coordinates.iter().map(axis).collect::<Result<_>>()?;
    let (bodies, dropped) = bodies(frame, label, &axes)?;
    require!(!bodies.is_empty(), "every row has a missing value; choose fewer columns with --columns");
    let classes = listed(bodies.iter().map(|body| format!("{} ({})", body.name(), body.vertices().len())));
    let header = if frame.names.is_some() { "a header" } else { "no header" };
    let commas = if axes.iter().any(|axis| axis.1 == Decimal::Comma) { " and decimal commas" } else { "" };
    let lines = match dropped.len() {
        0 => String::new(),
        count => format!(" (line{} {})", if count > 1 { "s" } else { "" }, listed(&dropped)),
    };
    let (used, dropped) = (counted(frame.rows.len() - dropped.len(), "row"), dropped.len());
    let summary = [
        format!(
            "labelled points with {header}{commas}: {used} used, {dropped} dropped for missing values{lines}"
        ),
        format!("label: {}, with classes {classes}", frame.title(label)),
        format!("coordinates ({count}): {}", describe(frame, &coordinates)),
    ];
    notes.splice(first_note..first_note, summary);
    notes.extend(look_alikes(bodies.iter().map(Body::name)));
    Scene::new(bodies)
}
