//! Finds where on the page a relation can be seen: a line between two groups, or a point that they share.
//!
//! Whether the groups are apart, and which directions part them, is decided exactly from the scene's
//! coordinates. Only the position of the ink is rounded.

use std::f64::consts::TAU;

use glam::DVec2;
use separoid_core::exact::arcs::Arcs;
use separoid_core::exact::polygon::edges;
use separoid_core::scene::Point;
use separoid_core::{Group, Pair};

use super::frame::Frame;
use crate::geometry::{Rect, Segment, Shape, intersection, min_by_cost, nearest_on_segment};

/// The number of steps of the ternary search for the best separating line.
const SEARCH_STEPS: usize = 30;
/// A corner that is outside a hull by no more than this, in pixels, is taken to be on it.
const ROUNDING_TOLERANCE: f64 = 1e-6;
/// A point that is outside a body by less than this, in pixels, looks as if it is in it.
const VISIBLE_GAP: f64 = 0.5;
/// A body whose weight in a convex combination is no more than this gets no spoke.
const NEGLIGIBLE_WEIGHT: f64 = 1e-9;

/// The two groups of bodies in a relation.
pub struct Sides<'a> {
    frame: &'a Frame,
    groups: [Group; 2],
    /// The convex hull of each group, on the page.
    hulls: [Shape; 2],
    /// The exact directions along which one group lies wholly before the other.
    arcs: Arcs,
}

/// The strip between two hulls, which holds the points `p` with `start ≤ normal · p ≤ end`.
struct Strip {
    normal: DVec2,
    start: f64,
    end: f64,
}

impl Strip {
    fn width(&self) -> f64 {
        self.end - self.start
    }
}

impl<'a> Sides<'a> {
    pub fn new(frame: &'a Frame, pair: &Pair) -> Self {
        let groups = pair.sides();
        let hull_on_page =
            |group: Group| Shape::new(group.iter().flat_map(|body| &frame.shapes[body].corners).copied());
        let exact_corners = |group: Group| -> Vec<Point> {
            group.iter().flat_map(|body| &frame.hulls[body]).copied().collect()
        };
        Self { frame, groups, hulls: groups.map(hull_on_page), arcs: Arcs::new(&groups.map(exact_corners)) }
    }

    /// Decides exactly whether a line parts the two groups.
    pub fn are_apart(&self) -> bool {
        !self.arcs.before(0, 1).is_empty()
    }

    /// Returns the separating line of maximum margin, clipped to `bounds`. The groups must be apart.
    pub fn separating_line(&self, bounds: &Rect) -> Segment {
        let Strip { normal, start, end } = self.widest_strip();
        let on_line = bounds.centre + normal * (f64::midpoint(start, end) - normal.dot(bounds.centre));
        // Follow the line each way to the first side of the box that it meets.
        [normal.perp(), -normal.perp()].map(|direction| {
            let distances_to_sides = (bounds.centre + bounds.half * direction.signum() - on_line) / direction;
            on_line + direction * distances_to_sides.min_element()
        })
    }

    /// Finds the widest strip between the hulls, by ternary search over the directions that part them.
    fn widest_strip(&self) -> Strip {
        // The exact cone of directions gives the right line even where the gap is far below a pixel.
        let cone = self.arcs.before(0, 1);
        let mut low = self.arcs.angle(cone.start);
        let cone_angle = (self.arcs.angle(cone.start + cone.length) - low).rem_euclid(TAU);
        // A cone spans at most half a turn. Nearly a full turn is a tiny angle that was rounded below zero.
        let has_wrapped = cone_angle > 0.75 * TAU;
        let mut high = low + if has_wrapped { 0.0 } else { cone_angle };
        for _ in 0..SEARCH_STEPS {
            let third = (high - low) / 3.0;
            if self.strip(low + third).width() < self.strip(high - third).width() {
                low += third;
            } else {
                high -= third;
            }
        }
        self.strip(low)
    }

    /// Returns the strip between the hulls whose normal has this angle in the scene.
    fn strip(&self, angle: f64) -> Strip {
        // The page's y points down, which reverses angles.
        let normal = DVec2::from_angle(-angle);
        let [first, second] = &self.hulls;
        Strip { normal, start: first.support(normal).dot(normal), end: second.support(-normal).dot(normal) }
    }

    /// Returns the shortest segment between the two hulls. One of its ends is always a corner.
    pub fn shortest_segment(&self) -> Segment {
        let [first, second] = &self.hulls;
        let from_first = first.corners.iter().map(|&corner| [corner, second.nearest(corner)]);
        let from_second = second.corners.iter().map(|&corner| [corner, first.nearest(corner)]);
        min_by_cost(from_first.chain(from_second), |[from, to]| from.distance(*to)).unwrap_or_default()
    }

    /// Returns a point in the middle of the intersection of the two hulls.
    pub fn common_point(&self) -> DVec2 {
        self.intersection().centre()
    }

    /// Returns the intersection of the two hulls, which must cross.
    pub fn intersection(&self) -> Shape {
        // The corners of the intersection are the corners of each hull in the other, and the crossings of
        // edges.
        let [first, second] = &self.hulls;
        let mut corners = Vec::new();
        for (hull, other) in [(first, second), (second, first)] {
            for &corner in &hull.corners {
                if other.depth(&Rect::point(corner)) >= -ROUNDING_TOLERANCE {
                    corners.push(corner);
                }
            }
        }
        for edge in edges(&first.corners) {
            corners.extend(edges(&second.corners).filter_map(|other| intersection(edge, other)));
        }
        if corners.is_empty() {
            // The hulls only touch, and rounding has parted them.
            corners.push(self.shortest_segment()[0]);
        }
        Shape::new(corners.into_iter())
    }

    /// Returns the *spokes* of a common point. If the point is in a group's hull but in none of its bodies,
    /// segments from it to the bodies that it lies between show the reader why it counts.
    pub fn spokes(&self, point: DVec2) -> Vec<Segment> {
        let mut spokes = Vec::new();
        for (group, hull) in self.groups.iter().zip(&self.hulls) {
            let bodies: Vec<&Shape> = group.iter().map(|body| &self.frame.shapes[body]).collect();
            let is_in_a_body = bodies.iter().any(|body| body.depth(&Rect::point(point)) > -VISIBLE_GAP);
            if !is_in_a_body {
                spokes.extend(spokes_to_bodies(point, hull, &bodies));
            }
        }
        spokes
    }
}

/// Writes `point` as a convex combination of corners of `hull`, and returns a segment from it to each of the
/// `bodies` that those corners belong to.
fn spokes_to_bodies(point: DVec2, hull: &Shape, bodies: &[&Shape]) -> Vec<Segment> {
    let mut weighted_sums = vec![DVec2::ZERO; bodies.len()];
    let mut weights = vec![0.0; bodies.len()];
    for (corner, weight) in convex_combination(&hull.corners, point) {
        if let Some(owner) = bodies.iter().position(|body| body.corners.contains(&corner)) {
            weighted_sums[owner] += corner * weight;
            weights[owner] += weight;
        }
    }
    let mut spokes = Vec::new();
    for (index, body) in bodies.iter().enumerate() {
        if weights[index] > NEGLIGIBLE_WEIGHT {
            // A spoke aims at the weighted mean of its body's corners, and stops where it enters the body.
            let aim = weighted_sums[index] / weights[index];
            let entries = edges(&body.corners).filter_map(|edge| intersection([point, aim], edge));
            let end = min_by_cost(entries, |entry| entry.distance(point)).unwrap_or(aim);
            spokes.push([point, end]);
        }
    }
    spokes
}

/// Returns up to three corners of a convex polygon, with weights under which their mean is `point`.
fn convex_combination(corners: &[DVec2], point: DVec2) -> Vec<(DVec2, f64)> {
    // Look for the point in the fan of triangles from the first corner, and take its barycentric coordinates.
    let a = corners[0];
    for [b, c] in edges(corners) {
        let areas = [[b, c], [c, a], [a, b]].map(|[from, to]| (from - point).perp_dot(to - point));
        let total: f64 = areas.iter().sum();
        let is_degenerate = total <= 1e-6;
        if !is_degenerate && areas.iter().all(|&area| area >= 0.0) {
            return [a, b, c].into_iter().zip(areas.map(|area| area / total)).collect();
        }
    }
    // The polygon has no area, or rounding has put the point just outside it. Use the nearest edge.
    let distance_to = |&edge: &Segment| nearest_on_segment(edge, point).distance(point);
    let [from, to] = min_by_cost(edges(corners), distance_to).unwrap_or_default();
    let fraction = nearest_on_segment([from, to], point).distance(from) / from.distance(to).max(1e-9);
    vec![(from, 1.0 - fraction), (to, fraction)]
}
