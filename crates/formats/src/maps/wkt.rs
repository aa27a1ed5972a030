//! Reads rows with a column of well-known text (WKT), as QGIS, GDAL, PostGIS and GeoPandas write them.
//!
//! A hull needs only the positions, so the few rules are written out here: the crate for WKT would bring a second
//! set of geometry types, and has no limit on nesting.

use separoid_core::Scene;
use separoid_core::scene::Point;

use super::{Feature, Property, Units, scene};
use crate::detect::foreign;
use crate::tabular::cell::{is_absent, is_geometry};
use crate::tabular::names::{find_by_name, is_label_name};
use crate::tabular::{ColumnType, Evidence, Grid};
use crate::wording::{at_line, counted, excerpt};
use crate::{Note, OptionName, Options, Result, failure, require};

/// How deeply lists may be nested.
const MAX_DEPTH: usize = 32;
/// The part of a sheet that is searched for geometries.
const SEARCHED_ROWS: usize = 20;
const SEARCHED_COLUMNS: usize = 2000;
/// How many characters of a bad geometry an error quotes.
const QUOTED_LENGTH: usize = 30;
/// The keywords of geometries with straight edges, without `MULTI` before them or `Z` and `M` after them.
const KEYWORDS: &str =
    "POINT LINESTRING POLYGON GEOMETRYCOLLECTION LINEARRING TRIANGLE TIN POLYHEDRALSURFACE EMPTY";

/// Returns the positions of a geometry. A third and a fourth coordinate are ignored.
fn positions(text: &str) -> Result<Vec<Point>> {
    require!(is_geometry(text), "{:?} is not well-known text", excerpt(text, QUOTED_LENGTH));
    // PostGIS puts `SRID=4326;` in front.
    let text = text.split_once(';').map_or(text, |(_, rest)| rest);
    let mut points = Vec::new();
    let mut depth = 0;
    let mut has_ended = false;
    // Between brackets and commas stands a position, some keywords, or nothing.
    for piece in text.split_inclusive(['(', ')', ',']) {
        let shown = || excerpt(piece, QUOTED_LENGTH);
        require!(!has_ended, "{:?} follows the end of the geometry", shown());
        let words = piece.trim_end_matches(['(', ')', ',']).split_whitespace();
        let numbers: Option<Vec<f64>> = words.clone().map(|word| word.parse().ok()).collect();
        let opens_list = piece.ends_with('(');
        match numbers.as_deref() {
            Some([]) => {}
            Some(&[x, y] | &[x, y, _] | &[x, y, _, _]) if depth > 0 && !opens_list => points.push([x, y]),
            Some(_) => {
                let shown = shown();
                return Err(failure!("a position is two to four numbers, not {shown:?}"));
            }
            None => {
                for word in words {
                    check_keyword(&word.to_uppercase(), piece)?;
                }
            }
        }
        if opens_list {
            depth += 1;
            require!(depth <= MAX_DEPTH, "lists are nested more than {MAX_DEPTH} deep");
        } else if piece.ends_with(')') {
            require!(depth > 0, "a `)` closes nothing");
            depth -= 1;
            has_ended = depth == 0;
        }
    }
    require!(depth == 0, "the geometry is cut short (a spreadsheet keeps only 32,767 letters of a cell)");
    Ok(points)
}

/// Refuses a word of `piece`, in upper case, unless it names a geometry with straight edges.
fn check_keyword(word: &str, piece: &str) -> Result<()> {
    let kind = word.trim_start_matches("MULTI").trim_end_matches(['Z', 'M']);
    let is_curved = kind.contains("CURVE") || kind.contains("CIRCULAR") || kind == "SURFACE";
    require!(
        !is_curved,
        "{word} has arcs, which are not read; `ogr2ogr -nlt CONVERT_TO_LINEAR` straightens them"
    );
    let is_known = kind.is_empty() || KEYWORDS.split(' ').any(|known| known == kind);
    require!(is_known, "{:?} is not a position", excerpt(piece, QUOTED_LENGTH));
    Ok(())
}

/// Names the encoding of a cell that holds a geometry in some other way than as well-known text.
fn foreign_geometry(cell: &str) -> Option<&'static str> {
    /// A point in well-known binary takes 21 bytes.
    const MIN_HEX_DIGITS: usize = 42;
    if cell.len() >= MIN_HEX_DIGITS
        && cell.starts_with("010")
        && cell.bytes().all(|byte| byte.is_ascii_hexdigit())
    {
        Some("a column of well-known binary")
    } else if cell.starts_with('{') && cell.contains("\"coordinates\"") {
        Some("a column of GeoJSON")
    } else if cell.starts_with("list(") && cell.contains("c(") {
        Some("a column of R's geometries")
    } else {
        None
    }
}

/// Returns the columns in which one of the first cells is a geometry, in any encoding.
fn geometry_columns(grid: &Grid) -> Vec<usize> {
    // Most cells are too short to be one, which is quick to see.
    let holds_geometry =
        |cell: &str| cell.len() > 8 && (is_geometry(cell) || foreign_geometry(cell).is_some());
    let top = &grid.rows[..grid.rows.len().min(SEARCHED_ROWS)];
    let width = top.iter().map(|row| row.len()).max().unwrap_or(0).min(SEARCHED_COLUMNS);
    (0..width).filter(|&column| top.iter().any(|row| holds_geometry(row.get(column)))).collect()
}

/// Rows are a map if they have geometries, unless the user has chosen other columns.
pub fn evidence(grid: &Grid, options: &Options) -> Evidence {
    let found = geometry_columns(grid);
    let given = grid.find_columns(&options.columns).unwrap_or_default();
    let is_map = !found.is_empty() && given.iter().all(|column| found.contains(column));
    if is_map { Evidence::Declared } else { Evidence::None }
}

pub fn read(grid: &Grid, options: &Options, notes: &mut Vec<Note>) -> Result<Scene> {
    notes.extend_from_slice(&grid.notes);
    let found = geometry_columns(grid);
    let given = grid.find_columns(&options.columns)?;
    let geometry_column = match (&given[..], &found[..]) {
        (&[column], _) | ([], &[column]) => column,
        (_, []) => return Err(failure!("no column holds well-known text, such as POINT (1 2)")),
        _ => return Err(failure!("choose one column of geometries with ", OptionName::Columns)),
    };
    let first = grid.rows[0].get(geometry_column);
    let has_header = grid.header.unwrap_or(!is_geometry(first) && foreign_geometry(first).is_none());
    let (head, rows) = grid.split_header(has_header)?;

    let width = head.map_or(grid.width.max(1), |head| head.len().max(grid.width));
    let keys: Vec<String> =
        (0..width).map(|column| grid.title(head, column).trim_matches('"').into()).collect();
    let is_text: Vec<bool> = (0..width).map(|column| grid.column_type(column) == ColumnType::Text).collect();
    // PostGIS names the system in front of each geometry.
    let system = rows.iter().find_map(|row| row.get(geometry_column).split_once(';'));
    let units = system.map_or(Units::Unknown, |(name, _)| Units::of_system(name));
    let mut features = Vec::new();
    for row in rows {
        let text = row.get(geometry_column);
        if let Some(name) = foreign_geometry(text) {
            return Err(foreign::refusal(name, "write it as well-known text, or save the map as GeoJSON"));
        }
        require!(
            row.trimmed_len() <= width,
            "line {}: {} where other rows have {width}",
            row.line,
            counted(row.len(), "cell")
        );
        let points = if is_absent(text) { Vec::new() } else { positions(text).map_err(at_line(row.line))? };
        let properties = (0..width).filter(|column| !found.contains(column)).map(|column| Property {
            key: &keys[column],
            value: row.get(column).into(),
            is_text: is_text[column],
        });
        features.push(Feature::new(properties.collect(), points));
    }

    let label = match &options.label {
        Some(position) if position.parse::<usize>().is_ok() => {
            grid.find_columns(std::slice::from_ref(position))?.first().and_then(|&column| keys.get(column))
        }
        Some(name) => Some(&keys[find_by_name("column", name, &keys)?]),
        // Single points are labelled points: what matters is their class, and not their own names.
        None if features.iter().all(|feature| feature.points.len() < 2) => {
            keys.iter().find(|key| is_label_name(key))
        }
        None => None,
    };
    scene(features, "well-known text", units, label.map(String::as_str), options, notes)
}
