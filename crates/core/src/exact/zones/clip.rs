//! The stretch of an edge that lies in a convex polygon, by Cyrus and Beck's clipping on exact predicates.

use std::cmp::Ordering::{Equal, Greater, Less};

use super::cut::Cut;
use crate::exact::predicates::{Vector, lexicographic, turn};
use crate::scene::{Point, bounds};

/// The stretch of an edge that lies in a body. The body covers both sides of it, unless it runs along the body's
/// own outline.
pub struct Span {
    pub start: Cut,
    pub end: Cut,
    pub covers_left: bool,
    pub covers_right: bool,
}

/// A hull of three or more corners, prepared for clipping.
pub struct Outline<'a> {
    corners: &'a [Point],
    /// The position of the corner at which the lower chain ends and the upper chain begins.
    rightmost: usize,
    /// The lowest and the highest corner of the bounding box.
    bounds: [Point; 2],
}

impl<'a> Outline<'a> {
    /// Takes a result of [`crate::exact::polygon::hull`].
    pub fn new(corners: &'a [Point]) -> Self {
        let rightmost = (0..corners.len()).max_by(|&a, &b| lexicographic(&corners[a], &corners[b]));
        Self { corners, rightmost: rightmost.unwrap_or(0), bounds: bounds(corners) }
    }

    /// Iterates over the sides that reach into the strip from `min_x` to `max_x`. Within that strip, they alone
    /// bound the body.
    fn sides_in_strip(&self, min_x: f64, max_x: f64) -> impl Iterator<Item = Vector> {
        // The lower chain runs from left to right, and the upper chain back. Side k starts at corner k.
        let (lower, upper) = self.corners.split_at(self.rightmost);
        let lower_start = lower.partition_point(|&[x, _]| x < min_x).saturating_sub(1);
        let lower_end = lower.partition_point(|&[x, _]| x <= max_x);
        let upper_start = self.rightmost + upper.partition_point(|&[x, _]| x > max_x).saturating_sub(1);
        let upper_end = self.rightmost + upper.partition_point(|&[x, _]| x >= min_x);
        let side = |k: usize| [self.corners[k], *self.corners.get(k + 1).unwrap_or(&self.corners[0])];
        (lower_start..lower_end).chain(upper_start..upper_end).map(side)
    }

    /// Returns the stretch of `edge` that lies in the body, if that has a positive length.
    pub fn clip(&self, edge: Vector) -> Option<Span> {
        let [edge_low, edge_high] = bounds(&edge);
        let [body_low, body_high] = self.bounds;
        if (0..2).any(|axis| edge_high[axis] < body_low[axis] || edge_low[axis] > body_high[axis]) {
            return None;
        }

        let [from, to] = edge;
        let mut span = Span { start: Cut::START, end: Cut::END, covers_left: true, covers_right: true };
        for side in self.sides_in_strip(edge_low[0], edge_high[0]) {
            // The body is on the left of each side, where `turn` is `Greater`.
            let [p, q] = side;
            match (turn(p, q, from), turn(p, q, to)) {
                (Equal, Equal) => {
                    let runs_the_same_way = (p < q) == (from < to);
                    span.covers_left = runs_the_same_way;
                    span.covers_right = !runs_the_same_way;
                }
                (Less | Equal, Less | Equal) => return None,
                (Less, Greater) => {
                    let entry = Cut::crossing(edge, side);
                    if entry.compare(&span.start, edge).is_gt() {
                        span.start = entry;
                    }
                }
                (Greater, Less) => {
                    let exit = Cut::crossing(edge, side);
                    if exit.compare(&span.end, edge).is_lt() {
                        span.end = exit;
                    }
                }
                (Greater | Equal, Greater | Equal) => {}
            }
        }
        if span.start.compare(&span.end, edge).is_lt() { Some(span) } else { None }
    }
}
