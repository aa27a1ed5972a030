//! Convex polygons: their hulls, and the exact relation between two of them.
//!
//! Hulls are made by Andrew's monotone chain. Two hulls meet exactly when their Minkowski difference holds the
//! origin. Every decision is an exact predicate on the input's own points: no point is ever computed, so none is
//! rounded. Only the functions that say so return rounded measurements.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use glam::DVec2;

use super::predicates::{Vector, by_angle, cross, lexicographic, turn};
use crate::scene::Point;

/// Returns the corners of the convex hull, anticlockwise from the lexicographically smallest. A point has one corner
/// and a segment has two.
pub fn hull(points: &[Point]) -> Vec<Point> {
    /// Hulls seldom have more corners than this, however many points lie inside.
    const USUAL_MAX_CORNERS: usize = 64;

    if let Some(start) = start_if_already_hull(points) {
        return [&points[start..], &points[..start]].concat();
    }
    let mut corners = Vec::with_capacity(points.len().min(USUAL_MAX_CORNERS) + 1);
    hull_by(&mut points.to_vec(), |&point| point, &mut corners);
    corners
}

/// Writes to `corners` the [`hull`] of items that each have a `point`, by Andrew's monotone chain.
///
/// `items` is left sorted. Of items with equal points, only the first is kept.
pub fn hull_by<T: Copy>(items: &mut Vec<T>, point: impl Fn(&T) -> Point, corners: &mut Vec<T>) {
    items.sort_by(|a, b| lexicographic(&point(a), &point(b)));
    items.dedup_by(|a, b| point(a) == point(b));
    corners.clear();
    if items.len() < 3 {
        corners.extend_from_slice(items);
        return;
    }
    push_chain(corners, items.iter().copied(), &point);
    push_chain(corners, items.iter().rev().copied(), &point);
}

/// Returns the position of the smallest point, if the points are already the corners of their hull, anticlockwise.
///
/// They are if they always turn left and go round once. Each time round has one point below both its neighbours.
fn start_if_already_hull(points: &[Point]) -> Option<usize> {
    let [.., mut previous, mut current] = *points else { return None };
    let mut start = None;
    for (next_position, &next) in points.iter().enumerate() {
        if turn(previous, current, next) != Greater {
            return None;
        }
        if current < previous && current < next {
            if start.is_some() {
                return None;
            }
            start = Some((next_position + points.len() - 1) % points.len());
        }
        previous = current;
        current = next;
    }
    start
}

/// Appends one monotone chain: the lower if the items ascend, and the upper if they descend. The chain's last
/// point is left out, since the other chain starts there.
fn push_chain<T>(corners: &mut Vec<T>, sorted: impl Iterator<Item = T>, point: impl Fn(&T) -> Point) {
    let chain_start = corners.len();
    for item in sorted {
        while let [.., a, b] = &corners[chain_start..]
            && turn(point(a), point(b), point(&item)) != Greater
        {
            corners.pop();
        }
        corners.push(item);
    }
    corners.pop();
}

/// Returns the hull of one or more results of [`hull`].
///
/// Their chains are sorted already, so they are merged two by two, as in a merge sort.
pub fn union(hulls: &[&[Point]]) -> Vec<Point> {
    if let [only] = hulls {
        return only.to_vec();
    }
    let (first, second) = hulls.split_at(hulls.len() / 2);
    let first = union(first);
    let second = union(second);
    if first.len() < 3 || second.len() < 3 {
        return hull(&[first, second].concat());
    }
    let first = Chains::new(first);
    let second = Chains::new(second);
    let mut corners = Vec::with_capacity(first.closed.len() + second.closed.len());
    push_chain(&mut corners, merge(first.lower(), second.lower(), Less), |&point| point);
    push_chain(&mut corners, merge(first.upper(), second.upper(), Greater), |&point| point);
    corners
}

/// A hull, seen as an ascending lower chain and a descending upper chain that share their ends.
struct Chains {
    /// The corners, with the first repeated at the end.
    closed: Vec<Point>,
    /// The position of the lexicographically greatest corner.
    greatest: usize,
}

impl Chains {
    fn new(mut corners: Vec<Point>) -> Self {
        let first_descent = corners.windows(2).position(|edge| edge[1] < edge[0]);
        let greatest = first_descent.unwrap_or(corners.len() - 1);
        corners.push(corners[0]);
        Self { closed: corners, greatest }
    }

    fn lower(&self) -> &[Point] {
        &self.closed[..=self.greatest]
    }

    fn upper(&self) -> &[Point] {
        &self.closed[self.greatest..]
    }
}

/// Merges two sorted runs of points. `order` is `Less` if they ascend, and `Greater` if they descend.
fn merge(mut first: &[Point], mut second: &[Point], order: Ordering) -> impl Iterator<Item = Point> {
    std::iter::from_fn(move || {
        let is_second_next = match (first.first(), second.first()) {
            (Some(a), Some(b)) => lexicographic(b, a) == order,
            (Some(_), None) => false,
            (None, _) => true,
        };
        if is_second_next { second.split_off_first().copied() } else { first.split_off_first().copied() }
    })
}

/// Returns the position that follows `position` round a polygon with `count` corners.
#[inline]
fn following(position: usize, count: usize) -> usize {
    if position + 1 == count { 0 } else { position + 1 }
}

/// Iterates over the edges of a closed polygon, each as its two ends.
pub fn edges<T: Copy>(polygon: &[T]) -> impl Iterator<Item = [T; 2]> + '_ {
    (0..polygon.len()).map(|k| [polygon[k], polygon[following(k, polygon.len())]])
}

/// Returns the point of a segment that is nearest to the origin, and the fraction of the segment that comes before
/// it. Both are rounded.
pub fn nearest_to_origin([from, to]: [DVec2; 2]) -> (DVec2, f64) {
    let edge = to - from;
    let fraction = (-from.dot(edge) / edge.length_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    (from + fraction * edge, fraction)
}

/// The Minkowski difference `q − p` of two hulls: every vector from a point of `p` to a point of `q`. It holds the
/// origin exactly when the hulls meet.
pub struct Difference {
    /// The corners, anticlockwise, each as a corner of `p` and a corner of `q`. Neighbours share one of the two.
    corners: Vec<Vector>,
}

impl Difference {
    /// Builds the difference of two results of [`hull`], by merging the edges of `−p` and `q` in order of angle.
    pub fn new(p: &[Point], q: &[Point]) -> Self {
        let edge_count = |polygon: &[Point]| if polygon.len() < 2 { 0 } else { polygon.len() };
        let mut remaining_in_p = edge_count(p);
        let mut remaining_in_q = edge_count(q);
        // The smallest corner of the difference runs from the greatest corner of `p` to the smallest of `q`.
        let mut i = (0..p.len()).max_by(|&a, &b| lexicographic(&p[a], &p[b])).unwrap_or(0);
        let mut j = 0;
        let mut corners = Vec::with_capacity(remaining_in_p + remaining_in_q + 1);
        corners.push([p[i], q[j]]);
        // The last edge would only lead back to the first corner.
        while remaining_in_p + remaining_in_q > 1 {
            let next_i = following(i, p.len());
            let next_j = following(j, q.len());
            let is_edge_of_p_next = remaining_in_q == 0
                || (remaining_in_p > 0 && by_angle([p[next_i], p[i]], [q[j], q[next_j]]) == Less);
            if is_edge_of_p_next {
                i = next_i;
                remaining_in_p -= 1;
            } else {
                j = next_j;
                remaining_in_q -= 1;
            }
            corners.push([p[i], q[j]]);
        }
        Self { corners }
    }

    /// Decides exactly whether the two hulls share no point.
    pub fn is_apart(&self) -> bool {
        let mut is_in_line_with_origin = true;
        for [[p, q], [next_p, next_q]] in edges(&self.corners) {
            // Each edge comes from one of the hulls, so the side on which it has the origin is a turn of three
            // input points.
            let side_of_origin = if p == next_p { turn(q, next_q, p) } else { turn(p, next_p, q) };
            match side_of_origin {
                Less => return true,
                Greater => is_in_line_with_origin = false,
                Equal => {}
            }
        }
        if !is_in_line_with_origin {
            return false;
        }
        // The difference lies on a line through the origin, and misses it if every corner is on the same side.
        self.corners.iter().all(|[p, q]| p < q) || self.corners.iter().all(|[p, q]| p > q)
    }

    /// Returns the inner tangents of hulls that are apart: the most clockwise and the most anticlockwise vector from
    /// `p` to `q`. Both are exact.
    pub fn tangents(&self) -> Option<[Vector; 2]> {
        if !self.is_apart() {
            return None;
        }
        // The corners span less than half a turn, so the cross product orders them.
        let extreme = |side: Ordering| {
            let mut best = self.corners[0];
            for &corner in &self.corners {
                if cross(best, corner) == side {
                    best = corner;
                }
            }
            best
        };
        Some([extreme(Less), extreme(Greater)])
    }

    /// Returns the gap between the hulls or the depth of their overlap, divided by `unit` and rounded. Either is
    /// the distance from the origin to the outline of the difference.
    pub fn margin(&self, unit: f64) -> f64 {
        // Halving first keeps the subtraction from overflowing.
        let scaled = |[p, q]: Vector| (DVec2::from(q) * 0.5 - DVec2::from(p) * 0.5) / unit * 2.0;
        let mut from = scaled(self.corners[self.corners.len() - 1]);
        let mut min_squared = f64::INFINITY;
        for &corner in &self.corners {
            let to = scaled(corner);
            let (nearest, _) = nearest_to_origin([from, to]);
            min_squared = min_squared.min(nearest.length_squared());
            from = to;
        }
        min_squared.sqrt()
    }
}
