//! Labelled points as a scene: each class is a body.

pub mod arff;
mod columns;
pub mod labels;
pub mod libsvm;
mod profile;

use std::collections::HashMap;

use columns::Columns;
use separoid_core::{Body, Error, Result, Scene, limits, require};

use super::sites::{kept, look_alikes};
use super::tabular::cell::{Cell, integer, is_measure};
use super::tabular::frame::Frame;
use super::tabular::names::named_ends;
use super::tabular::{Evidence, Grid, Row, usual};
use super::{Decimal, Options, counted, listed, maps};

/// The rows on which the shape of a file is judged, spread over all of it.
const JUDGED_ROWS: usize = 2000;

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
        "line {}, {}: {text:?} could have decimals or thousands; \
         say the option `decimal=point` or the option `decimal=comma`",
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
            None if is_measure(text) => {
                "is a number with a unit; remove the units, or leave the column out with the option `columns`"
            }
            None => "is not a number; correct it, or leave the column out with the option `columns`",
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
fn bodies(
    frame: &Frame,
    label: usize,
    axes: &[(usize, Decimal)],
    dropping: usize,
) -> Result<(Vec<Body>, Vec<usize>)> {
    let mut classes: Vec<(String, Vec<f64>)> = Vec::new();
    let (mut by_text, mut dropped) = (HashMap::new(), Vec::new());
    for &row in &frame.rows {
        let text = row.get(label);
        let Some(point) = point(frame, row, axes)?.filter(|_| !frame.is_absent(label, text)) else {
            dropped.push(row.line);
            continue;
        };
        let class = *by_text.entry(text).or_insert_with(|| {
            let name = if frame.is_declared(label) { text.into() } else { class_name(text) };
            classes.iter().position(|(other, _)| *other == name).unwrap_or_else(|| {
                classes.push((name, Vec::new()));
                classes.len() - 1
            })
        });
        require!(
            class < limits::SITES + dropping,
            "line {}: {} has more classes than the limit of {} sites; merge some, \
             or choose another with the option `label`",
            row.line,
            frame.title(label),
            limits::SITES
        );
        classes[class].1.extend(point);
    }
    let body = |(name, coordinates)| Body::in_dimension(name, axes.len(), coordinates);
    Ok((classes.into_iter().map(body).collect(), dropped))
}

/// A warning on the class that a clustering gives to the points that it leaves out.
fn noise(bodies: &[Body]) -> Option<String> {
    // Two classes of -1 and 1 are those of a classifier.
    let is_signed = bodies.len() == 2 && bodies.iter().any(|body| matches!(body.name(), "1" | "+1"));
    let is_noise = |name: &&str| {
        (matches!(*name, "-1" | "−1") && !is_signed)
            || ["noise", "outlier", "outliers", "unassigned", "unclustered"].contains(&&*name.to_lowercase())
    };
    bodies.iter().map(Body::name).find(is_noise).map(|name| {
        format!(
            "warning: {name} is taken as a class, though DBSCAN and others mark noise so, and its hull may cover \
             the rest; the option `drop={name}` leaves it out"
        )
    })
}

pub fn evidence(grid: &Grid, options: &Options) -> Evidence {
    let is_map = options.columns.is_empty() && maps::wkt::evidence(grid, options) != Evidence::None;
    let found = Frame::find(grid.sheet, options, &mut Vec::new());
    let Some(mut frame) = found.ok().filter(|_| !grid.sheet.keyed && !is_map) else { return Evidence::None };
    // In runs, so that what counts up still does.
    let step = frame.rows.len().div_ceil(JUDGED_ROWS);
    frame.rows = frame.rows.chunks(20).step_by(step).flatten().copied().collect();
    let length = usual(frame.rows.iter().map(|row| row.len()));
    if 3 * frame.rows.iter().filter(|row| row.len() == length).count() < 2 * frame.rows.len() {
        return Evidence::None;
    }
    let is_ragged = frame.names.is_none()
        && 3 * frame.rows.iter().filter(|row| row.reach() != frame.rows[0].reach()).count()
            > frame.rows.len();
    // The `target` of an edge is no label.
    let most = if named_ends(grid.rows[0]).is_some() { Evidence::Fair } else { Evidence::Named };
    Columns::new(&frame).evidence().given(!is_ragged).min(most)
}

pub fn read(grid: &Grid, options: &Options, notes: &mut Vec<String>) -> Result<Scene> {
    let frame = Frame::find(grid.sheet, options, notes)?;
    frame.check_rows()?;
    scene(&frame, options, notes)
}

/// The scene of a frame, with the labels of the options if they have any.
fn scene(frame: &Frame, options: &Options, notes: &mut Vec<String>) -> Result<Scene> {
    let (count, limit) = (frame.rows.len(), limits::POINTS);
    require!(count <= limit, "{count} rows are past the limit of {limit} points; use a sample");
    let Some(labels) = &options.labels else { return classes(frame, None, options, notes) };
    let sheet = labels.beside(frame, options, notes)?;
    let names = frame.names.clone().map(|names| [names, vec![String::new()]].concat());
    let frame = Frame { names, rows: sheet.rows(), width: frame.width + 1, ..frame.clone() };
    classes(&frame, Some(frame.width - 1), options, notes)
}

fn classes(frame: &Frame, given: Option<usize>, options: &Options, notes: &mut Vec<String>) -> Result<Scene> {
    let (columns, first_note) = (Columns::new(frame), notes.len());
    let (label, coordinates) = columns.choose(given, options, notes)?;
    let (count, limit) = (coordinates.len(), limits::DIMENSIONS);
    require!(
        count <= limit,
        "{count} dimensions are past the limit of {limit}; choose some with the option `columns`"
    );
    let axis =
        |&k: &usize| Ok((k, options.decimal.map_or_else(|| decimal(frame, &columns, &coordinates, k), Ok)?));
    let axes: Vec<(usize, Decimal)> = coordinates.iter().map(axis).collect::<Result<_>>()?;
    let (bodies, dropped) = bodies(frame, label, &axes, options.drop.len())?;
    require!(
        !bodies.is_empty(),
        "every row has a missing value; choose fewer columns with the option `columns`"
    );
    let kept = kept(&bodies.iter().map(|body| body.name().into()).collect::<Vec<_>>(), options, notes)?;
    let bodies: Vec<Body> =
        bodies.into_iter().enumerate().filter(|(k, _)| kept.contains(k)).map(|(_, body)| body).collect();
    let classes = listed(bodies.iter().map(|body| format!("{} ({})", body.name(), body.vertices().len())));
    let header = if frame.names.is_some() { "a header" } else { "no header" };
    let commas = if axes.iter().any(|axis| axis.1 == Decimal::Comma) { " and decimal commas" } else { "" };
    let lines = match dropped.len() {
        0 => String::new(),
        count => format!(" (line{} {})", if count > 1 { "s" } else { "" }, listed(&dropped)),
    };
    let (used, dropped) =
        (counted(bodies.iter().map(|body| body.vertices().len()).sum(), "row"), dropped.len());
    let summary = [
        format!(
            "labelled points with {header}{commas}: {used} used, {dropped} dropped for missing values{lines}"
        ),
        format!(
            "label: {}, with classes {classes}",
            given.map_or(frame.title(label), |_| "from their own file".into())
        ),
        format!("coordinates ({count}): {}", describe(frame, &coordinates)),
    ];
    notes.splice(first_note..first_note, summary);
    notes.extend(look_alikes(bodies.iter().map(Body::name)));
    notes.extend(noise(&bodies));
    Scene::new(bodies)
}
