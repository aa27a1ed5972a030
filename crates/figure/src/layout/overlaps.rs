//! Marks each overlap of two classes of labelled points with the number of rows that must go before they are apart.
//!
//! A number stands on the picture only at a place that lies in just those two bodies, so that it cannot be taken for
//! another pair's. The other overlaps are listed in a key.

use glam::DVec2;
use separoid_core::exact::polygon::edges;
use separoid_core::{ClassPair, Pair};

use super::caption::{Key, KeyEntry};
use super::frame::Frame;
use super::labels::MIN_GAP;
use super::marks::{Mark, Style, tag_half_size};
use super::overlay::{Overlay, describe_pair};
use super::witness::Sides;
use crate::geometry::{Rect, Shape, min_by_cost};
use crate::text;

/// At most this many overlaps are marked. Those of the fewest rows come first, since a few rows may be mistakes.
const MAX_MARKS: usize = 60;
/// At most this many further overlaps are listed in the key.
const MAX_LISTED: usize = 45;
/// A marked point is at least this far from any third body, in pixels.
const MIN_POINT_CLEARANCE: f64 = 1.0;
/// A tag within an overlap may stick out of it by this number of pixels, since its corners are round.
const MAX_OVERHANG: f64 = 1.5;
/// Places are tried at these fractions of the way from the middle of an overlap to its outline.
const FRACTIONS: [f64; 4] = [0.25, 0.5, 0.7, 0.9];

/// Writes the bounds on a number of rows: `3`, or `3–5`.
pub fn range_text([least, most]: [usize; 2]) -> String {
    let [least, most] = [least, most].map(|rows| text::number(rows as f64));
    if least == most { least } else { format!("{least}–{most}") }
}

/// Returns the bodies of a pair, unless the figure lacks one of them.
pub fn bodies_of(pair: &ClassPair, names: &[String]) -> Option<[usize; 2]> {
    let [first, second] = pair.sites.each_ref().map(|site| names.iter().position(|name| name == site));
    Some([first?, second?]).filter(|[first, second]| first != second)
}

/// Marks or lists the `pairs` that cross, and returns whether it has marked any. A solid scene has no `frame`.
pub fn add(overlay: &mut Overlay, frame: Option<&Frame>, names: &[String], pairs: &[ClassPair]) -> bool {
    let mut overlaps: Vec<_> =
        pairs.iter().filter_map(|pair| Some((pair.rows?, bodies_of(pair, names)?))).collect();
    overlaps.sort_by_key(|&([least, most], _)| (most, least));

    let mut marks: Vec<Mark> = Vec::new();
    let mut unmarked = Vec::new();
    for (position, &(rows, bodies)) in overlaps.iter().enumerate() {
        let tag = range_text(rows);
        match frame.filter(|_| position < MAX_MARKS).and_then(|frame| mark(frame, bodies, &tag, &marks)) {
            Some(mark) => marks.push(mark),
            None => unmarked.push((tag, Pair::of_sites(bodies[0], bodies[1]))),
        }
    }
    let has_marks = !marks.is_empty();
    overlay.marks.extend(marks);

    if !unmarked.is_empty() {
        let which = if has_marks { "other overlaps" } else { "each overlap" };
        let mut heading = format!("Rows to remove to separate {which}");
        if unmarked.len() > MAX_LISTED {
            heading += &format!(": the {MAX_LISTED} smallest of {}", text::number(unmarked.len() as f64));
        }
        let entry = |(tag, pair): (String, Pair)| KeyEntry {
            tag: None,
            text: format!("{}: {tag}", describe_pair(names, &pair, None)),
        };
        overlay.keys.push(Key::new(
            Style::Count,
            heading,
            unmarked.into_iter().take(MAX_LISTED).map(entry).collect(),
        ));
    }
    has_marks
}

/// Puts a tag in the part of an overlap that no third body covers, or failing that on a leader to that part.
fn mark(frame: &Frame, bodies: [usize; 2], tag: &str, earlier: &[Mark]) -> Option<Mark> {
    let sides = Sides::new(frame, &Pair::of_sites(bodies[0], bodies[1]));
    if sides.are_apart() {
        return None;
    }
    let overlap = sides.intersection();
    let middle = overlap.centre();
    let outline = edges(&overlap.corners).flat_map(|[from, to]| [from, from.midpoint(to)]);
    let mut places = vec![middle];
    places.extend(outline.flat_map(|point| FRACTIONS.map(|fraction| middle.lerp(point, fraction))));

    let others: Vec<&Shape> = (0..frame.shapes.len())
        .filter(|body| !bodies.contains(body))
        .map(|body| &frame.shapes[body])
        .collect();
    let clearance_from_others = |rect: &Rect| {
        let cutoff = overlap.bounds.half.max_element() + MIN_POINT_CLEARANCE;
        others.iter().map(|shape| shape.gap(rect, cutoff)).fold(cutoff, f64::min)
    };
    let clearance = |rect: &Rect| overlap.depth(rect).min(clearance_from_others(rect));

    let half = tag_half_size(tag);
    let is_free =
        |rect: &Rect| earlier.iter().all(|mark| mark.point.is_some() || mark.rect.gap(rect) >= MIN_GAP);
    let boxes = places.iter().map(|&centre| Rect { centre, half }).filter(is_free);
    if let Some(rect) = min_by_cost(boxes, |rect| -clearance(rect))
        && clearance(&rect) >= -MAX_OVERHANG
    {
        return Some(Mark::placed(Style::Count, tag, rect));
    }
    let is_clear = |place: &DVec2| clearance_from_others(&Rect::point(*place)) >= MIN_POINT_CLEARANCE;
    let point = min_by_cost(places.into_iter().filter(is_clear), |&place| -clearance(&Rect::point(place)))?;
    Some(Mark::at_point(Style::Count, tag, point, Vec::new()))
}
