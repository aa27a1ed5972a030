//! Reads labelled points as a scene, in which each class is a body.
//!
//! Every format becomes a [`Frame`] of cells. [`columns`] chooses its label and its coordinates, and this module parses
//! the numbers and groups the rows. A row with a missing value is dropped and reported. Any other bad cell is an error.

pub mod arff;
mod columns;
pub mod labels;
pub mod libsvm;

use std::collections::HashMap;

use columns::{Choice, Columns};
use separoid_core::scene::Source;
use separoid_core::{Body, Scene, limits};

use crate::maps::wkt;
use crate::sites::{kept_sites, warn_of_look_alikes};
use crate::tabular::cell::{Cell, integer, is_number_with_unit};
use crate::tabular::frame::Frame;
use crate::tabular::names::named_ends;
use crate::tabular::{Evidence, Grid, Row, mode};
use crate::wording::{counted, listed, omission, plural, say_either};
use crate::{Decimal, Note, OptionName, Options, Result, failure, message, require};

/// The number of rows on which the shape of a file is judged. They are spread over all of it.
const JUDGED_ROWS: usize = 2000;
/// Those rows are taken in runs of this length, so that a column that counts up is still seen to.
const JUDGED_RUN: usize = 20;

pub fn evidence(grid: &Grid, options: &Options) -> Evidence {
    let is_map = options.columns.is_empty() && wkt::evidence(grid, options) != Evidence::None;
    if is_map || grid.sheet.is_keyed {
        return Evidence::None;
    }
    let Ok(mut frame) = Frame::find(grid.sheet, options, &mut Vec::new()) else { return Evidence::None };
    let step = frame.rows.len().div_ceil(JUDGED_ROWS);
    frame.rows = frame.rows.chunks(JUDGED_RUN).step_by(step).flatten().copied().collect();

    // Lists of members or of neighbours differ in length. Of points, at least two rows in three have the same.
    let rows = &frame.rows;
    let usual_length = mode(rows.iter().map(|row| row.len()));
    let regular_rows = rows.iter().filter(|row| row.len() == usual_length).count();
    if 3 * regular_rows < 2 * rows.len() {
        return Evidence::None;
    }
    // A spreadsheet pads such lists with empty cells.
    let odd_rows = rows.iter().filter(|row| row.trimmed_len() != rows[0].trimmed_len()).count();
    let may_be_padded_lists = frame.names.is_none() && 3 * odd_rows > rows.len();

    let evidence = Columns::new(&frame).evidence().weak_unless(!may_be_padded_lists);
    // The `target` of an edge is no label.
    if named_ends(grid.rows[0]).is_some() { evidence.min(Evidence::Fair) } else { evidence }
}

pub fn read(grid: &Grid, options: &Options, notes: &mut Vec<Note>) -> Result<Scene> {
    let frame = Frame::find(grid.sheet, options, notes)?;
    frame.check_rows()?;
    read_frame(&frame, options, notes)
}

/// Builds the scene of a frame, with the labels of the options if they have any.
fn read_frame(frame: &Frame, options: &Options, notes: &mut Vec<Note>) -> Result<Scene> {
    let count = frame.rows.len();
    let limit = limits::POINTS;
    require!(count <= limit, "{count} rows are past the limit of {limit} points; use a sample");
    let Some(labels) = &options.labels else { return build_scene(frame, None, options, notes) };
    let sheet = labels.append_to(frame, options, notes)?;
    let mut names = frame.names.clone();
    if let Some(names) = &mut names {
        names.push(String::new());
    }
    let labelled = Frame { names, rows: sheet.rows().collect(), width: frame.width + 1, ..frame.clone() };
    build_scene(&labelled, Some(frame.width), options, notes)
}

/// Builds the scene. `added_label` is the column that a file of labels has added, if any.
fn build_scene(
    frame: &Frame,
    added_label: Option<usize>,
    options: &Options,
    notes: &mut Vec<Note>,
) -> Result<Scene> {
    let first_note = notes.len();
    let columns = Columns::new(frame);
    let Choice { label, coordinates } = columns.choose(added_label, options, notes)?;
    let dimension = coordinates.len();
    let limit = limits::DIMENSIONS;
    if dimension > limit {
        return Err(failure!(
            "{dimension} dimensions are past the limit of {limit}; choose some with ",
            OptionName::Columns
        ));
    }
    let mut axes = Vec::with_capacity(dimension);
    for &column in &coordinates {
        let decimal = match options.decimal {
            Some(decimal) => decimal,
            None => detect_decimal(frame, &columns, &coordinates, column)?,
        };
        axes.push(Axis { column, decimal });
    }

    let Classes { bodies, lines, dropped_lines } = group_by_class(frame, label, &axes, options)?;
    if bodies.is_empty() {
        return Err(failure!(
            "every row has a missing value; choose fewer columns with ",
            OptionName::Columns
        ));
    }
    let names: Vec<String> = bodies.iter().map(|body| body.name().into()).collect();
    let kept = kept_sites(&names, options, notes)?;
    let classes = bodies.into_iter().zip(lines).enumerate();
    let (bodies, lines): (Vec<Body>, Vec<Vec<usize>>) =
        classes.filter(|(site, _)| kept.contains(site)).map(|(_, class)| class).unzip();

    // The summary is known only now, and goes before the notes on the choices.
    let label_title = if added_label.is_some() { "from their own file".into() } else { frame.title(label) };
    let classes = listed(bodies.iter().map(|body| format!("{} ({})", body.name(), body.vertices().len())));
    let summary = [
        note_on_rows(frame, &axes, &bodies, &dropped_lines),
        Note::info(format!("label: {label_title}, with classes {classes}")),
        Note::info(format!("coordinates ({dimension}): {}", describe_columns(frame, &coordinates))),
    ];
    notes.splice(first_note..first_note, summary);
    warn_of_look_alikes(bodies.iter().map(Body::name), notes);
    warn_of_noise_class(&bodies, notes);
    let columns = coordinates.iter().map(|&column| match frame.name(column) {
        "" => frame.title(column),
        name => name.into(),
    });
    Ok(Scene::new(bodies)?.with_source(Source { lines, columns: columns.collect() })?)
}

/// A coordinate's column, and the decimal mark under which its ambiguous numbers are read.
struct Axis {
    column: usize,
    decimal: Decimal,
}

/// Decides how a column's ambiguous numbers, such as `1,234`, are read: as its other numbers show, or else as all
/// the coordinates show. If a wrong guess could change a relation, the user is asked.
fn detect_decimal(frame: &Frame, columns: &Columns, coordinates: &[usize], column: usize) -> Result<Decimal> {
    if let [mark] = *columns.decimal_marks(column) {
        return Ok(mark);
    }
    let mut all_marks = coordinates.iter().flat_map(|&other| columns.decimal_marks(other));
    if let Some(&first) = all_marks.next()
        && all_marks.all(|&mark| mark == first)
    {
        return Ok(first);
    }
    // A point is a decimal point, except among semicolons, which are written where it is not.
    let is_doubtful = |row: &&Row| {
        let text = row.get(column);
        matches!(Cell::new(text), Cell::Ambiguous { .. }) && (text.contains(',') || frame.separator == b';')
    };
    let Some(row) = frame.rows.iter().find(is_doubtful) else { return Ok(Decimal::Point) };
    let text = row.get(column);
    // If all numbers but zero are ambiguous, the choice only scales the column, which changes no relation.
    let is_certain = |row: &Row| matches!(Cell::new(row.get(column)), Cell::Number(value, _) if value != 0.0);
    if frame.rows.iter().any(is_certain) {
        let line = row.line;
        let title = frame.title(column);
        return Err(failure!(
            "line {line}, {title}: {text:?} could have decimals or thousands; ",
            say_either(OptionName::Decimal, "point", "comma")
        ));
    }
    Ok(if text.contains(',') { Decimal::Comma } else { Decimal::Point })
}

/// Parses a row's coordinates. The result is `None` when one of them is missing.
fn parse_point(frame: &Frame, row: Row, axes: &[Axis]) -> Result<Option<Vec<f64>>> {
    let mut point = Vec::with_capacity(axes.len());
    for axis in axes {
        let text = row.get(axis.column);
        let cell = Cell::new(text);
        let cause = match cell.value(axis.decimal) {
            Some(value) if !value.is_infinite() => {
                point.push(value);
                continue;
            }
            // The rest of the row is still checked.
            None if cell == Cell::Missing => continue,
            Some(_) => message!("is not finite"),
            None if is_number_with_unit(text) => {
                message!(
                    "is a number with a unit; remove the units, or leave the column out with ",
                    OptionName::Columns
                )
            }
            None => {
                message!("is not a number; correct it, or leave the column out with ", OptionName::Columns)
            }
        };
        let line = row.line;
        let title = frame.title(axis.column);
        return Err(failure!("line {line}, {title}: {text:?} ", cause));
    }
    Ok((point.len() == axes.len()).then_some(point))
}

/// Names a class after its label. `2.0` and `2.000e+00`, as NumPy writes them, are the class `2`.
fn class_name(label: &str) -> String {
    /// Below this, a float holds every whole number exactly.
    const MAX_EXACT: f64 = 1e15;
    let Some(value) = integer(label) else { return label.into() };
    // An ambiguous label such as `1,234` is left as it is.
    let is_unambiguous = matches!(Cell::new(label), Cell::Number(..)) || label.ends_with("000");
    if label.contains(['.', ',']) && value.abs() < MAX_EXACT && is_unambiguous {
        // Adding zero turns -0 into 0.
        (value + 0.0).to_string()
    } else {
        label.into()
    }
}

struct Classes {
    /// A body for each class, in order of first appearance.
    bodies: Vec<Body>,
    /// For each body, the line of each vertex.
    lines: Vec<Vec<usize>>,
    /// The lines on which the label or a coordinate was missing.
    dropped_lines: Vec<usize>,
}

fn group_by_class(frame: &Frame, label: usize, axes: &[Axis], options: &Options) -> Result<Classes> {
    let mut names: Vec<String> = Vec::new();
    let mut coordinates: Vec<Vec<f64>> = Vec::new();
    let mut lines: Vec<Vec<usize>> = Vec::new();
    // Several spellings, such as `2` and `2.0`, may be one class.
    let mut class_of_spelling = HashMap::new();
    let mut dropped_lines = Vec::new();
    for &row in &frame.rows {
        let spelling = row.get(label);
        let point = match parse_point(frame, row, axes)? {
            Some(point) if !frame.is_absent(label, spelling) => point,
            _ => {
                dropped_lines.push(row.line);
                continue;
            }
        };
        let class = *class_of_spelling.entry(spelling).or_insert_with(|| {
            let name = if frame.is_declared_text(label) { spelling.into() } else { class_name(spelling) };
            names.iter().position(|known| *known == name).unwrap_or_else(|| {
                names.push(name);
                coordinates.push(Vec::new());
                lines.push(Vec::new());
                names.len() - 1
            })
        });
        let limit = limits::SITES;
        if class >= limit + options.drop.len() {
            let line = row.line;
            let title = frame.title(label);
            return Err(failure!(
                "line {line}: {title} has more classes than the limit of {limit} sites; merge some, or \
                 choose another with ",
                OptionName::Label
            ));
        }
        coordinates[class].extend(point);
        lines[class].push(row.line);
    }
    let bodies =
        names.into_iter().zip(coordinates).map(|(name, values)| Body::in_dimension(name, axes.len(), values));
    Ok(Classes { bodies: bodies.collect(), lines, dropped_lines })
}

/// Says how the rows were read, and how many were used and dropped.
fn note_on_rows(frame: &Frame, axes: &[Axis], bodies: &[Body], dropped_lines: &[usize]) -> Note {
    let header = if frame.names.is_some() { "a header" } else { "no header" };
    let commas =
        if axes.iter().any(|axis| axis.decimal == Decimal::Comma) { " and decimal commas" } else { "" };
    let used = counted(bodies.iter().map(|body| body.vertices().len()).sum(), "row");
    let dropped = dropped_lines.len();
    let text =
        format!("labelled points with {header}{commas}: {used} used, {dropped} dropped for missing values");
    if dropped == 0 {
        Note::info(text)
    } else {
        omission(format!("{text} (line{} {})", plural(dropped), listed(dropped_lines)))
    }
}

/// Lists columns by their names, or as ranges of positions if they have none.
fn describe_columns(frame: &Frame, columns: &[usize]) -> String {
    if columns.iter().any(|&column| !frame.name(column).is_empty()) {
        return listed(columns.iter().map(|&column| frame.title(column)));
    }
    let ranges = columns.chunk_by(|column, next| column + 1 == *next).map(|run| match run {
        [first, .., last] => format!("{}-{}", first + 1, last + 1),
        _ => (run[0] + 1).to_string(),
    });
    format!("column{} {}", plural(columns.len()), listed(ranges))
}

/// Warns of the class that a clustering gives to the points that it leaves out.
fn warn_of_noise_class(bodies: &[Body], notes: &mut Vec<Note>) {
    const NOISE_NAMES: [&str; 5] = ["noise", "outlier", "outliers", "unassigned", "unclustered"];
    // Two classes of -1 and 1 are those of a binary classifier.
    let is_binary = bodies.len() == 2 && bodies.iter().any(|body| matches!(body.name(), "1" | "+1"));
    let is_noise = |name: &&str| {
        (matches!(*name, "-1" | "−1") && !is_binary) || NOISE_NAMES.contains(&&*name.to_lowercase())
    };
    if let Some(name) = bodies.iter().map(Body::name).find(is_noise) {
        notes.push(Note::warning(message!(
            "{name} is taken as a class, though DBSCAN and others mark noise so, and its hull may cover the rest; ",
            OptionName::Drop.set_to(name),
            " leaves it out"
        )));
    }
}
