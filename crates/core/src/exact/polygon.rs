//! Convex polygons: hulls, and the exact relation between two of them.

use std::cmp::Ordering::{Equal, Greater, Less};

use glam::DVec2;

use super::predicates::{Vector, by_angle, cross, lexicographic, turn};
use crate::scene::Point;

/// The corners of the hull, anticlockwise from the lexicographically least: one for a point, two for a segment.
pub fn hull(points: &[Point]) -> Vec<Point> {
    if let Some(least) = as_hull(points) {
        return [&points[least..], &points[..least]].concat();
    }
    let mut corners = Vec::with_capacity(points.len().min(64) + 1);
    hull_by(&mut points.to_vec(), |&point| point, &mut corners);
    corners
}

/// As [`hull`], for items that each have a `point`; of equal points the first is taken. Sorts `items`.
pub fn hull_by<T: Copy>(items: &mut Vec<T>, point: impl Fn(&T) -> Point, corners: &mut Vec<T>) {
    items.sort_by(|a, b| lexicographic(&point(a), &point(b)));
    items.dedup_by(|a, b| point(a) == point(b));
    corners.clear();
    if items.len() < 3 {
        return corners.extend_from_slice(items);
    }
    chain(corners, items.iter().copied(), &point);
    chain(corners, items.iter().rev().copied(), &point);
}

/// Where the least point is, if the points are the corners of their hull, anticlockwise.
fn as_hull(points: &[Point]) -> Option<usize> {
    let [.., mut a, mut b] = *points else { return None };
    let mut least = None;
    for (k, &c) in points.iter().enumerate() {
        let is_lowest = b < a && b < c;
        if turn(a, b, c) != Greater
            || (is_lowest && least.replace((k + points.len() - 1) % points.len()).is_some())
        {
            return None;
        }
        (a, b) = (b, c);
    }
    least
}

/// Adds the corners at which a run of sorted points turns left, and its first point, but not its last.
fn chain<T>(corners: &mut Vec<T>, run: impl Iterator<Item = T>, point: impl Fn(&T) -> Point) {
    let base = corners.len();
    for item in run {
        while let [.., a, b] = &corners[base..]
            && turn(point(a), point(b), point(&item)) != Greater
        {
            corners.pop();
        }
        corners.push(item);
    }
    corners.pop();
}

/// The hull of some results of [`hull`]. Their lower chains are merged, and their upper chains, so nothing is sorted.
pub fn union(hulls: &[&[Point]]) -> Vec<Point> {
    if let [hull] = hulls {
        return hull.to_vec();
    }
    let (first, second) = hulls.split_at(hulls.len() / 2);
    let halves = [union(first), union(second)];
    if halves.iter().any(|half| half.len() < 3) {
        return hull(&halves.concat());
    }
    let [p, q] = halves.map(|mut half| {
        let greatest = half.windows(2).position(|two| two[1] < two[0]).unwrap_or(half.len() - 1);
        half.push(half[0]);
        (half, greatest)
    });
    let mut corners = Vec::with_capacity(p.0.len() + q.0.len());
    for (mut p, mut q, order) in [(&p.0[..=p.1], &q.0[..=q.1], Less), (&p.0[p.1..], &q.0[q.1..], Greater)] {
        let merged = std::iter::from_fn(|| match (p.first(), q.first()) {
            (Some(a), Some(b)) if lexicographic(b, a) == order => q.split_off_first().copied(),
            (Some(_), _) => p.split_off_first().copied(),
            _ => q.split_off_first().copied(),
        });
        chain(&mut corners, merged, |&point| point);
    }
    corners
}

/// The edges of a closed polygon, each as its two ends.
pub fn edges<T: Copy>(polygon: &[T]) -> impl Iterator<Item = [T; 2]> + '_ {
    (0..polygon.len()).map(|k| [polygon[k], polygon[if k + 1 == polygon.len() { 0 } else { k + 1 }]])
}

/// The point of a segment that is nearest to the origin, and its share of the way along. Rounded.
pub fn nearest_to_origin([from, to]: [DVec2; 2]) -> (DVec2, f64) {
    let edge = to - from;
    let along = (-from.dot(edge) / edge.length_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    (from + along * edge, along)
}

/// The Minkowski difference `q − p` of two hulls. It holds the origin exactly when they meet.
pub struct Difference {
    /// Anticlockwise. Neighbours share their point of `p` or their point of `q`.
    corners: Vec<Vector>,
}

impl Difference {
    /// Merges the edges of two results of [`hull`].
    pub fn new(p: &[Point], q: &[Point]) -> Self {
        let edge_count = |polygon: &[Point]| if polygon.len() < 2 { 0 } else { polygon.len() };
        let next = |k: usize, polygon: &[Point]| if k + 1 == polygon.len() { 0 } else { k + 1 };
        let (mut left_p, mut left_q) = (edge_count(p), edge_count(q));
        let mut i = (0..p.len()).max_by(|&a, &b| lexicographic(&p[a], &p[b])).unwrap_or(0);
        let mut j = 0;
        let mut corners = Vec::with_capacity(left_p + left_q + 1);
        loop {
            corners.push([p[i], q[j]]);
            if left_p + left_q <= 1 {
                return Self { corners };
            }
            let (i2, j2) = (next(i, p), next(j, q));
            if left_q == 0 || (left_p > 0 && by_angle([p[i2], p[i]], [q[j], q[j2]]) == Less) {
                (i, left_p) = (i2, left_p - 1);
            } else {
                (j, left_q) = (j2, left_q - 1);
            }
        }
    }

    /// Whether the two hulls share no point. Exact.
    pub fn is_apart(&self) -> bool {
        let mut flat = true;
        for [[p, q], [p2, q2]] in edges(&self.corners) {
            match if p == p2 { turn(q, q2, p) } else { turn(p, p2, q) } {
                Less => return true,
                Greater => flat = false,
                Equal => {}
            }
        }
        // On one line through the origin, the origin is outside when every corner is on one side of it.
        flat && (self.corners.iter().all(|[p, q]| p < q) || self.corners.iter().all(|[p, q]| p > q))
    }

    /// The most clockwise and the most anticlockwise vector from `p` to `q`, where the hulls are apart. Exact.
    pub fn tangents(&self) -> Option<[Vector; 2]> {
        let extreme = |side| {
            self.corners
                .iter()
                .fold(self.corners[0], |best, &v| if cross(best, v) == side { v } else { best })
        };
        self.is_apart().then(|| [extreme(Less), extreme(Greater)])
    }

    /// The gap between the hulls or the depth of their overlap, divided by `unit`. Rounded.
    pub fn margin(&self, unit: f64) -> f64 {
        let scaled = |[p, q]: Vector| (DVec2::from(q) * 0.5 - DVec2::from(p) * 0.5) / unit * 2.0;
        let mut from = scaled(self.corners[self.corners.len() - 1]);
        let mut least = f64::INFINITY;
        for to in self.corners.iter().map(|&corner| scaled(corner)) {
            least = least.min(nearest_to_origin([from, to]).0.length_squared());
            from = to;
        }
        least.sqrt()
    }
}
