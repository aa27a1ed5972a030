//! Rows with a column of well-known text, as QGIS, GDAL, PostGIS and GeoPandas write them.
//!
//! A hull needs only the positions, so the few rules are written out here: the crate for WKT would bring a second
//! set of geometry types, and has no limit on nesting.

use separoid_core::scene::Point;
use separoid_core::{Error, Result, Scene, require};

use super::{Feature, scene};
use crate::tabular::cell::{is_absent, is_geometry};
use crate::tabular::names::{find, is_label_name};
use crate::tabular::{Evidence, Grid, Holds};
use crate::{Options, counted, foreign};

/// Lists within lists.
const MOST_DEPTH: usize = 32;

/// The positions of a geometry. A third and a fourth coordinate are ignored.
fn positions(text: &str) -> Result<Vec<Point>> {
    const WORDS: &str =
        "POINT LINESTRING POLYGON GEOMETRYCOLLECTION LINEARRING TRIANGLE TIN POLYHEDRALSURFACE EMPTY";
    let shown = |text: &str| text.chars().take(30).collect::<String>();
    require!(is_geometry(text), "{:?} is not well-known text", shown(text));
    let text = text.split_once(';').map_or(text, |(_, rest)| rest);
    let (mut points, mut depth, mut has_ended) = (Vec::new(), 0, false);
    for piece in text.split_inclusive(['(', ')', ',']) {
        let words: Vec<&str> = piece.trim_end_matches(['(', ')', ',']).split_whitespace().collect();
        require!(!has_ended, "{:?} follows the end of the geometry", shown(piece));
        match words.iter().map(|word| word.parse::<f64>()).collect::<Result<Vec<f64>, _>>().as_deref() {
            Ok([]) => {}
            Ok(&[x, y] | &[x, y, _] | &[x, y, _, _]) if depth > 0 && !piece.ends_with('(') => {
                points.push([x, y])
            }
            Ok(_) => {
                return Err(Error::input(format!(
                    "a position is two to four numbers, not {:?}",
                    shown(piece)
                )));
            }
            Err(_) => {
                for word in words.iter().map(|word| word.to_uppercase()) {
                    let kind = word.trim_start_matches("MULTI").trim_end_matches(['Z', 'M']);
                    let is_curved =
                        ["CURVE", "CIRCULAR"].iter().any(|curved| kind.contains(curved)) || kind == "SURFACE";
                    require!(
                        !is_curved,
                        "{word} has arcs, which are not read; `ogr2ogr -nlt CONVERT_TO_LINEAR` straightens them"
                    );
                    require!(
                        kind.is_empty() || WORDS.split(' ').any(|known| known == kind),
                        "{:?} is not a position",
                        shown(piece)
                    );
                }
            }
        }
        depth += usize::from(piece.ends_with('('));
        require!(depth <= MOST_DEPTH, "lists are nested more than {MOST_DEPTH} deep");
        if piece.ends_with(')') {
            depth = depth.checked_sub(1).ok_or_else(|| Error::input("a `)` closes nothing"))?;
            has_ended = depth == 0;
        }
    }
    require!(depth == 0, "the geometry is cut short (a spreadsheet keeps only 32,767 letters of a cell)");
    Ok(points)
}

/// Another way to put a geometry into a cell, if this is one.
fn other_geometry(cell: &str) -> Option<&'static str> {
    let is_binary =
        cell.len() >= 42 && cell.starts_with("010") && cell.bytes().all(|byte| byte.is_ascii_hexdigit());
    match () {
        _ if is_binary => Some("a column of well-known binary"),
        _ if cell.starts_with('{') && cell.contains("\"coordinates\"") => Some("a column of GeoJSON"),
        _ if cell.starts_with("list(") && cell.contains("c(") => Some("a column of R's geometries"),
        _ => None,
    }
}

/// The columns in which one of the first cells is a geometry.
fn geometries(grid: &Grid) -> Vec<usize> {
    let is_shape = |cell: &str| cell.len() > 8 && (is_geometry(cell) || other_geometry(cell).is_some());
    let top = &grid.rows[..grid.rows.len().min(20)];
    let width = top.iter().map(|row| row.len()).max().unwrap_or(0);
    (0..width.min(2000)).filter(|&k| top.iter().any(|row| is_shape(row.get(k)))).collect()
}

pub fn evidence(grid: &Grid, options: &Options) -> Evidence {
    let (found, given) = (geometries(grid), grid.find_all(&options.columns).unwrap_or_default());
    let is_meant = !found.is_empty() && given.iter().all(|column| found.contains(column));
    if is_meant { Evidence::Named } else { Evidence::None }
}

pub fn read(grid: &Grid, options: &Options, notes: &mut Vec<String>) -> Result<Scene> {
    notes.extend(grid.notes.iter().cloned());
    let (found, given) = (geometries(grid), grid.find_all(&options.columns)?);
    let column = match (&given[..], &found[..]) {
        (&[column], _) | ([], &[column]) => column,
        (_, []) => return Err(Error::input("no column holds well-known text, such as POINT (1 2)")),
        _ => return Err(Error::input("choose one column of geometries with the option `columns`")),
    };
    let first = grid.rows[0].get(column);
    let (head, rows) =
        grid.split(grid.header.unwrap_or(!is_geometry(first) && other_geometry(first).is_none()))?;
    let width = head.map_or(grid.width.max(1), |head| head.len().max(grid.width));
    let keys: Vec<String> = (0..width).map(|k| grid.title(head, k).trim_matches('"').into()).collect();
    let is_text: Vec<bool> = (0..width).map(|k| grid.holds(k) == Holds::Words).collect();
    let mut features = Vec::new();
    for row in rows {
        let text = row.get(column);
        if let Some(name) = other_geometry(text) {
            return Err(foreign::refusal((name, "write it as well-known text, or save the map as GeoJSON")));
        }
        require!(
            row.reach() <= width,
            "line {}: {} where other rows have {width}",
            row.line,
            counted(row.len(), "cell")
        );
        let points = if is_absent(text) { Vec::new() } else { positions(text).map_err(row.place())? };
        let properties =
            (0..width).filter(|&k| !found.contains(&k)).map(|k| (&*keys[k], row.get(k).into(), is_text[k]));
        features.push(Feature::new(properties.collect(), points));
    }
    // Single points are labelled points: what matters is their class.
    let are_points = features.iter().all(|feature| feature.points.len() < 2);
    let label = match &options.label {
        Some(label) if label.parse::<usize>().is_ok() => {
            grid.find_all(std::slice::from_ref(label))?.first().and_then(|&k| keys.get(k))
        }
        Some(label) => Some(&keys[find("column", label, &keys, 0)?]),
        None => keys.iter().find(|key| are_points && is_label_name(key)),
    };
    scene(features, "well-known text", label.map(String::as_str), options, notes)
}
