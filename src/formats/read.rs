//! Tells the formats apart, and hands a file to its reader.

use std::path::Path;

use super::frame::Frame;
use super::json::{self, Record};
use super::matrix::Matrix;
use super::sheet::Sheet;
use super::text::{Lines, whole};
use super::{arff, dot, edges, extension, geojson, points, sep};
use crate::error::require;
use crate::{Error, Result};

/// The kinds of file that are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Format {
    /// Scenes or tables, as JSON or JSON Lines
    #[cfg_attr(feature = "cli", value(aliases = ["jsonl", "scene", "table"]))]
    Json,
    /// Typed relations
    Sep,
    /// Labelled points, separated by commas, semicolons, tabs or spaces
    #[cfg_attr(feature = "cli", value(aliases = ["csv", "tsv"]))]
    Points,
    /// Labelled points in Weka's format
    Arff,
    /// A map
    Geojson,
    /// An edge list
    #[cfg_attr(feature = "cli", value(aliases = ["edgelist", "edge-list"]))]
    Edges,
    /// An adjacency matrix
    #[cfg_attr(feature = "cli", value(alias = "adjacency"))]
    Matrix,
    /// A Graphviz graph
    #[cfg_attr(feature = "cli", value(alias = "gv"))]
    Dot,
}

/// The mark between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum Decimal {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

/// What a file does not say of itself. Whatever is left open is detected.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The kind of file.
    pub format: Option<Format>,
    /// What names the sites: a column (its name, or its position from 1), a GeoJSON property or a DOT attribute.
    pub label: Option<String>,
    /// The coordinates, or the two ends of an edge: names, positions from 1, or ranges such as `2-5`.
    pub columns: Vec<String>,
    /// Whether labelled points or an edge list have a header.
    pub header: Option<bool>,
    /// How to read `1,234` and `1.234`.
    pub decimal: Option<Decimal>,
    /// The encoding of text that is not Unicode, such as `gbk`. Without one, it is Windows-1252.
    pub encoding: Option<String>,
}

/// What a file held.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reading {
    /// A scene for labelled points and maps, a table for graphs and typed relations.
    pub record: Record,
    /// What was chosen, dropped or doubted, in sentences that the user should see.
    pub notes: Vec<String>,
}

/// Reads a file of any [`Format`] that holds one scene or table. It may be gzipped.
///
/// ```
/// use separoid::exact;
/// use separoid::formats::{Options, Record, read};
/// let reading = read("assets/examples/coffee.csv", &Options::default())?;
/// let Record::Scene(scene) = reading.record else { panic!("points make a scene") };
/// assert_eq!((scene.dimension(), exact::skeleton(&scene)?.sites().len()), (4, 5));
/// # Ok::<(), separoid::Error>(())
/// ```
///
/// # Errors
/// The file is missing, malformed, ambiguous or past a limit. The message names the place and the cause.
pub fn read(path: impl AsRef<Path>, options: &Options) -> Result<Reading> {
    let (path, mut notes) = (path.as_ref(), Vec::new());
    let mut record = || {
        let lines =
            Lines::new(std::fs::File::open(path).map_err(Error::input)?, options.encoding.as_deref())?;
        parse(&whole(lines, &mut notes)?, path, options, &mut notes)
    };
    Ok(Reading { record: record().map_err(|error| error.at(path.display()))?, notes })
}

/// The format that the text or the name shows; `None` for rows of cells that could be several things.
fn evident(text: &str, path: &Path) -> Option<Format> {
    let (start, extension) = (text.trim_start(), extension(path));
    let is_json = start
        .strip_prefix(['{', '['])
        .is_some_and(|rest| rest.trim_start().chars().next().is_none_or(|next| "\"'{}[]".contains(next)));
    Some(match extension.as_str() {
        _ if is_json && geojson::is_geojson(text) => Format::Geojson,
        "geojson" => Format::Geojson,
        _ if is_json => Format::Json,
        "sep" => Format::Sep,
        _ if dot::is_dot(text) => Format::Dot,
        _ if arff::is_arff(text) => Format::Arff,
        _ if sep::is_sep(text) => Format::Sep,
        "json" | "jsonl" | "ndjson" => Format::Json,
        "dot" | "gv" => Format::Dot,
        "arff" => Format::Arff,
        "edges" | "edgelist" | "el" | "ncol" => Format::Edges,
        _ => return None,
    })
}

/// Reads decoded text. `path` serves only as a hint of the format.
pub fn parse(text: &str, path: &Path, options: &Options, notes: &mut Vec<String>) -> Result<Record> {
    let format = options.format.or_else(|| evident(text, path));
    Ok(match format {
        Some(Format::Json) => json::parse(text)?,
        Some(Format::Sep) => Record::Table(sep::read(text, notes)?),
        Some(Format::Arff) => Record::Scene(arff::read(text, options, notes)?),
        Some(Format::Geojson) => Record::Scene(geojson::read(text, options, notes)?),
        Some(Format::Dot) => Record::Table(dot::read(text, options, notes)?),
        None | Some(Format::Points | Format::Edges | Format::Matrix) => cells(text, format, options, notes)?,
    })
}

fn cells(text: &str, format: Option<Format>, options: &Options, notes: &mut Vec<String>) -> Result<Record> {
    let start = text.trim_start();
    require!(
        format.is_some()
            || !["<?xml", "<!DOCTYPE", "<svg", "<html", "<graphml"].iter().any(|tag| start.starts_with(tag)),
        "XML and HTML are not read; export the data as CSV, GeoJSON, DOT or an edge list"
    );
    let sheet = Sheet::read(text)?;
    let open = format.is_none() && options.label.is_none() && options.columns.is_empty();
    if open || format == Some(Format::Matrix) {
        if let Some(matrix) = Matrix::of(&sheet).filter(|matrix| !open || matrix.is_evident()) {
            return matrix.read(notes).map(Record::Table);
        }
        let rows = sheet.rows();
        let widths = || rows.iter().map(|row| row.reach());
        let (least, most) = (widths().min().unwrap_or(0), widths().max().unwrap_or(0));
        require!(
            open,
            "an adjacency matrix is square, and this has {} rows of {least} to {most} cells",
            rows.len()
        );
    }
    if format == Some(Format::Edges) || (open && edges::is_edge_list(&sheet)?) {
        return edges::read(&sheet, options, notes).map(Record::Table);
    }
    points::read(&Frame::new(&sheet, options, notes)?, options, notes).map(Record::Scene)
}
