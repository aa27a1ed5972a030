//! Where on the page a relation shows: a line between two groups, or a point that they share.

use std::f64::consts::TAU;

use glam::DVec2;
use separoid_core::exact::arcs::Arcs;
use separoid_core::exact::polygon::edges;
use separoid_core::{Group, Pair};

use super::frame::Frame;
use super::shape::{Rect, Segment, Shape, crossing, foot, least_by};

/// Two groups of bodies, with their hulls on the page.
pub struct Sides<'a> {
    frame: &'a Frame,
    groups: [Group; 2],
    hulls: [Shape; 2],
    arcs: Arcs,
}

impl<'a> Sides<'a> {
    pub fn new(frame: &'a Frame, pair: &Pair) -> Self {
        let groups = pair.sides();
        let hulls =
            groups.map(|group| Shape::new(group.iter().flat_map(|k| &frame.shapes[k].corners).copied()));
        let exact =
            groups.map(|group| group.iter().flat_map(|k| &frame.hulls[k]).copied().collect::<Vec<_>>());
        Self { frame, groups, hulls, arcs: Arcs::new(&exact) }
    }

    /// Exact.
    pub fn are_apart(&self) -> bool {
        !self.arcs.before(0, 1).is_empty()
    }

    /// The line with the most room on both sides, from end to end of `page`. The groups must be apart.
    pub fn line(&self, page: &Rect) -> Segment {
        // The exact cone holds the line's direction even where the gap is far below a pixel.
        let cone = self.arcs.before(0, 1);
        let mut low = self.arcs.angle(cone.start);
        let width = (self.arcs.angle(cone.start + cone.length) - low).rem_euclid(TAU);
        let mut high = low + if width > 0.75 * TAU { 0.0 } else { width };
        let span = |angle: f64| {
            let normal = DVec2::from_angle(-angle);
            (normal, self.hulls[0].extreme(normal).dot(normal), self.hulls[1].extreme(-normal).dot(normal))
        };
        let room = |angle: f64| span(angle).2 - span(angle).1;
        for _ in 0..30 {
            let third = (high - low) / 3.0;
            if room(low + third) < room(high - third) { low += third } else { high -= third }
        }
        let (normal, from, to) = span(low);
        let point = page.centre + normal * (f64::midpoint(from, to) - normal.dot(page.centre));
        [normal.perp(), -normal.perp()].map(|along| {
            let exits = (page.centre + page.half * along.signum() - point) / along;
            point + along * exits.min_element()
        })
    }

    /// The shortest segment between the two hulls.
    pub fn gap(&self) -> Segment {
        let [a, b] = &self.hulls;
        let ends = [(a, b), (b, a)].into_iter();
        let pairs =
            ends.flat_map(|(from, to)| from.corners.iter().map(|&corner| [corner, to.nearest(corner)]));
        least_by(pairs, |[from, to]| from.distance(*to)).unwrap_or_default()
    }

    /// A point in the middle of what the hulls share.
    pub fn common_point(&self) -> DVec2 {
        let [a, b] = &self.hulls;
        let mut shared = Vec::new();
        for (from, to) in [(a, b), (b, a)] {
            shared
                .extend(from.corners.iter().filter(|&&corner| to.depth(&Rect::square(corner, 0.0)) >= -1e-6));
        }
        for edge in edges(&a.corners) {
            shared.extend(edges(&b.corners).filter_map(|other| crossing(edge, other)));
        }
        if shared.is_empty() { self.gap()[0] } else { Shape::new(shared.into_iter()).centre() }
    }

    /// For each side that has `point` in none of its bodies, segments to the bodies that it lies between.
    pub fn spokes(&self, point: DVec2) -> Vec<Segment> {
        let mut spokes = Vec::new();
        for (group, hull) in self.groups.iter().zip(&self.hulls) {
            let bodies: Vec<_> = group.iter().map(|k| &self.frame.shapes[k]).collect();
            if bodies.iter().any(|body| body.depth(&Rect::square(point, 0.0)) > -0.5) {
                continue;
            }
            let mut sums = vec![(DVec2::ZERO, 0.0); bodies.len()];
            for (corner, weight) in combination(&hull.corners, point) {
                if let Some(owner) = bodies.iter().position(|body| body.corners.contains(&corner)) {
                    sums[owner] = (sums[owner].0 + corner * weight, sums[owner].1 + weight);
                }
            }
            for (body, (sum, weight)) in bodies.iter().zip(sums).filter(|(_, sum)| sum.1 > 1e-9) {
                // A spoke stops where it enters its body.
                let spoke = [point, sum / weight];
                let entries = edges(&body.corners).filter_map(|edge| crossing(spoke, edge));
                spokes.push([point, least_by(entries, |entry| entry.distance(point)).unwrap_or(spoke[1])]);
            }
        }
        spokes
    }
}

/// Corners of a convex polygon, and weights that average them to `point`.
fn combination(corners: &[DVec2], point: DVec2) -> Vec<(DVec2, f64)> {
    let apex = corners[0];
    for [b, c] in edges(corners) {
        let parts = [[b, c], [c, apex], [apex, b]].map(|[from, to]| (from - point).perp_dot(to - point));
        let area: f64 = parts.iter().sum();
        if area > 1e-6 && parts.iter().all(|&part| part >= 0.0) {
            return [apex, b, c].into_iter().zip(parts.map(|part| part / area)).collect();
        }
    }
    let [from, to] = least_by(edges(corners), |&edge| foot(edge, point).distance(point)).unwrap_or_default();
    let along = foot([from, to], point).distance(from) / from.distance(to).max(1e-9);
    vec![(from, 1.0 - along), (to, along)]
}
