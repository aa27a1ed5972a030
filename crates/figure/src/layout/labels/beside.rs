//! Places a name just outside its set, with no leader, as the names of a Venn diagram stand.
//!
//! A place will do only if it is clearly nearer to this outline than to any other. The best one is on the side that
//! faces away from the other sets, and above or below the set, where it does not widen the picture.

use glam::DVec2;
use separoid_core::Group;

use super::label::Label;
use super::obstacles::{MIN_GAP, Obstacles};
use super::outside::box_on_ring;
use crate::geometry::{Rect, Shape, directions, min_by_cost};

// These lengths and costs are in pixels.
/// The gap between a name and its outline.
const GAP: f64 = 4.0;
/// A name that is nearer than this to another outline could be taken for that one's.
const MIN_GAP_TO_OTHERS: f64 = 13.0;
/// A name pays for each pixel by which it is nearer than this to another outline.
const COMFORTABLE_GAP: f64 = 26.0;
/// The cost of each radian between a place and the preferred side of the set.
const ANGLE_COST: f64 = 40.0;
/// The cost of each pixel by which a name makes the picture wider, and higher.
const OVERHANG_COST: DVec2 = DVec2::new(1.5, 0.2);
/// A name pays this for each line after its first.
const LINE_COST: f64 = 15.0;
/// A set counts as being in the lower half if the sine of its direction from the middle is over this. Sets that are
/// about level therefore all have their names above them.
const MIN_DOWNWARD: f64 = 0.3;
const CANDIDATES: u32 = 72;

/// Places `name` beside `body`, if it has a clear place there, and adds it to the obstacles. The `duplicates` are not
/// painted.
pub fn place(
    obstacles: &mut Obstacles,
    body: usize,
    name: &str,
    font_size: f64,
    duplicates: Group,
) -> Option<Label> {
    let shapes = obstacles.shapes;
    let shape = &shapes[body];
    let centre = shape.centre();
    let middle = shapes.iter().map(|shape| shape.centre()).sum::<DVec2>() / shapes.len() as f64;
    // The offset is rounded so that a set in the very middle has no direction.
    let outward = (centre - middle).round().normalize_or_zero();
    let vertical = if outward.y > MIN_DOWNWARD { DVec2::Y } else { -DVec2::Y };
    let preferred = outward + vertical;
    let picture = Rect::around(shapes.iter().flat_map(|shape| shape.bounds.corners()));

    let rivals: Vec<_> =
        (Group::all(shapes.len()) - duplicates.with(body)).iter().map(|set| &shapes[set]).collect();

    let mut candidates = Vec::new();
    for variant in Label::wrappings(name, font_size, body) {
        for direction in directions(CANDIDATES) {
            let rect = box_on_ring(shape, centre, variant.rect.half, direction, GAP);
            let gap =
                rivals.iter().map(|other| other.gap(&rect, COMFORTABLE_GAP)).fold(COMFORTABLE_GAP, f64::min);
            let is_clear = gap >= MIN_GAP_TO_OTHERS && obstacles.is_free(&rect);
            if is_clear && obstacles.lines_through(&rect) == 0 && obstacles.excess_width(&rect) == 0.0 {
                let cost = ANGLE_COST * direction.angle_to(preferred).abs()
                    + OVERHANG_COST.dot(rect.overhang(&picture))
                    + LINE_COST * (variant.lines.len() - 1) as f64
                    + (COMFORTABLE_GAP - gap);
                candidates.push((cost, Label { rect, ..variant.clone() }));
            }
        }
    }
    let (_, label) = min_by_cost(candidates.into_iter(), |&(cost, _)| cost)?;
    obstacles.boxes.push(label.rect);
    Some(label)
}

/// Moves names that are nearly level onto one line, where that takes them away from the sets and clear of each other.
pub fn level(labels: &mut [Label], shapes: &[Shape]) {
    let gap_to_sets =
        |rect: &Rect| shapes.iter().map(|shape| shape.gap(rect, f64::INFINITY)).fold(f64::INFINITY, f64::min);
    for index in 0..labels.len() {
        for model in 0..labels.len() {
            let Label { rect, font_size, .. } = labels[index];
            let shift = labels[model].rect.centre.y - rect.centre.y;
            let is_alike = shift.abs() < font_size && labels[model].lines.len() == labels[index].lines.len();
            let moved = Rect { centre: rect.centre + DVec2::Y * shift, ..rect };
            let is_free =
                (0..labels.len()).all(|other| other == index || labels[other].rect.gap(&moved) >= MIN_GAP);
            if is_alike && is_free && gap_to_sets(&moved) > gap_to_sets(&rect) {
                labels[index].rect = moved;
            }
        }
    }
}
