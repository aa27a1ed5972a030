//! Boxes, segments and convex shapes on the page, measured in pixels.
//!
//! This is ordinary rounded arithmetic. It only places ink, and never decides a relation. Gaps are found by
//! the separating axis test: they have the right sign, but near a corner they are less than the true
//! distance.

use std::f64::consts::TAU;

use glam::DVec2;
use separoid_core::exact::polygon::{edges, hull, nearest_to_origin};

/// A line segment, given by its two ends.
pub type Segment = [DVec2; 2];

/// Returns the first item of minimum cost.
pub fn min_by_cost<T>(items: impl Iterator<Item = T>, mut cost: impl FnMut(&T) -> f64) -> Option<T> {
    let with_costs = items.map(|item| (cost(&item), item));
    let (_, item) = with_costs.min_by(|(a, _), (b, _)| a.total_cmp(b))?;
    Some(item)
}

/// Returns the point of a segment that is nearest to `point`.
pub fn nearest_on_segment([from, to]: Segment, point: DVec2) -> DVec2 {
    point + nearest_to_origin([from - point, to - point]).0
}

/// Returns the point at which two segments cross. Parallel segments have none.
pub fn intersection([a, b]: Segment, [c, d]: Segment) -> Option<DVec2> {
    // Solve a + s (b − a) = c + t (d − c) by Cramer's rule.
    let determinant = (b - a).perp_dot(d - c);
    let s = (c - a).perp_dot(d - c) / determinant;
    let t = (c - a).perp_dot(b - a) / determinant;
    let is_on_both = (0.0..=1.0).contains(&s) && (0.0..=1.0).contains(&t);
    is_on_both.then(|| a.lerp(b, s))
}

/// Returns unit vectors in `count` evenly spaced directions, starting along the x axis.
pub fn directions(count: u32) -> impl Iterator<Item = DVec2> {
    (0..count).map(move |k| DVec2::from_angle(TAU * f64::from(k) / f64::from(count)))
}

/// An axis-aligned box.
#[derive(Clone, Copy, Debug)]
pub struct Rect {
    pub centre: DVec2,
    /// Half the width and half the height.
    pub half: DVec2,
}

impl Rect {
    pub fn square(centre: DVec2, half: f64) -> Self {
        Self { centre, half: DVec2::splat(half) }
    }

    /// Returns the box of no size at a point, so that a point can be measured as a box is.
    pub fn point(centre: DVec2) -> Self {
        Self::square(centre, 0.0)
    }

    /// Returns the bounding box of `points`.
    pub fn around(points: impl IntoIterator<Item = DVec2>) -> Self {
        let mut low = DVec2::INFINITY;
        let mut high = DVec2::NEG_INFINITY;
        for point in points {
            low = low.min(point);
            high = high.max(point);
        }
        Self { centre: (low + high) / 2.0, half: (high - low) / 2.0 }
    }

    pub fn top_left(&self) -> DVec2 {
        self.centre - self.half
    }

    /// Returns the top left corner and the bottom right one.
    pub fn corners(&self) -> [DVec2; 2] {
        [self.top_left(), self.centre + self.half]
    }

    /// Returns the width and the height.
    pub fn size(&self) -> DVec2 {
        2.0 * self.half
    }

    /// Returns the box with `margin` added on every side.
    pub fn grown(&self, margin: f64) -> Self {
        Self { centre: self.centre, half: self.half + margin }
    }

    /// Returns the distance between two boxes along the axis that parts them best. It is negative if they
    /// overlap.
    pub fn gap(&self, other: &Self) -> f64 {
        ((self.centre - other.centre).abs() - self.half - other.half).max_element()
    }

    /// Returns how far the box sticks out of `outer` along each axis.
    pub fn overhang(&self, outer: &Self) -> DVec2 {
        ((self.centre - outer.centre).abs() + self.half - outer.half).max(DVec2::ZERO)
    }

    /// Returns how far the box reaches from its centre along `direction`.
    pub fn reach(&self, direction: DVec2) -> f64 {
        self.half.dot(direction.abs())
    }

    /// Returns the point of the box that is nearest to `point`.
    pub fn nearest(&self, point: DVec2) -> DVec2 {
        point.max(self.centre - self.half).min(self.centre + self.half)
    }

    /// Returns whether a segment passes through the box.
    pub fn is_cut_by(&self, [from, to]: Segment) -> bool {
        let normal = (to - from).perp();
        self.gap(&Self::around([from, to])) < 0.0
            && normal.dot(self.centre - from).abs() <= self.reach(normal)
    }
}

/// The points `p` with `normal · p ≤ offset`. The normal has unit length and points outward.
struct HalfPlane {
    normal: DVec2,
    offset: f64,
}

/// A convex polygon, a segment or a point.
pub struct Shape {
    pub corners: Vec<DVec2>,
    pub bounds: Rect,
    /// The half-plane of each edge.
    sides: Vec<HalfPlane>,
}

impl Shape {
    /// An outline with more corners is thinned to this number, which moves it by less than the eye can see.
    const MAX_CORNERS: u32 = 96;
    /// Corners that are closer than this are merged, since the edge between them has no reliable direction.
    const MIN_EDGE_LENGTH: f64 = 1e-6;
    /// A shape that reaches less than this far from its centre is drawn as a dot.
    const DOT_RADIUS: f64 = 2.5;
    /// Beyond this distance between two shapes, that between their bounding boxes is accurate enough.
    const FAR: f64 = 40.0;

    /// Returns the convex hull of `points`.
    pub fn new(points: impl Iterator<Item = DVec2>) -> Self {
        let points: Vec<[f64; 2]> = points.map(Into::into).collect();
        let mut corners: Vec<DVec2> = hull(&points).into_iter().map(DVec2::from).collect();
        if corners.len() > Self::MAX_CORNERS as usize {
            let kept: Vec<_> =
                directions(Self::MAX_CORNERS).map(|direction| support(&corners, direction)).collect();
            return Self::new(kept.into_iter());
        }
        corners.dedup_by(|a, b| a.distance(*b) < Self::MIN_EDGE_LENGTH);
        let mut sides = Vec::new();
        for [from, to] in edges(&corners) {
            if let Some(normal) = (from - to).perp().try_normalize() {
                sides.push(HalfPlane { normal, offset: normal.dot(from) });
            }
        }
        Self { bounds: Rect::around(corners.iter().copied()), corners, sides }
    }

    /// Returns the support point: the corner that is farthest along `direction`.
    pub fn support(&self, direction: DVec2) -> DVec2 {
        support(&self.corners, direction)
    }

    /// Returns the centroid of the outline, which stays central however the corners bunch.
    pub fn centre(&self) -> DVec2 {
        let mut weighted_sum = DVec2::ZERO;
        let mut total_weight = 0.0;
        for [from, to] in edges(&self.corners) {
            // The small term gives a weight to the one edge of a point, which has no length.
            let weight = from.distance(to) + 1e-9;
            weighted_sum += from.midpoint(to) * weight;
            total_weight += weight;
        }
        weighted_sum / total_weight
    }

    /// Returns the area, by the shoelace formula.
    pub fn area(&self) -> f64 {
        edges(&self.corners).map(|[a, b]| a.perp_dot(b)).sum::<f64>().abs() / 2.0
    }

    /// Returns the minimum distance between two parallel lines that enclose the shape.
    pub fn width(&self) -> f64 {
        let widths = self.sides.iter().map(|side| side.offset - side.normal.dot(self.support(-side.normal)));
        widths.reduce(f64::min).unwrap_or(0.0)
    }

    /// Returns whether the shape is too small to be seen, and so is drawn as a dot.
    pub fn is_dot(&self) -> bool {
        self.bounds.half.max_element() < Self::DOT_RADIUS
    }

    /// Returns how far `rect` is inside the outline. It is negative if the box sticks out.
    pub fn depth(&self, rect: &Rect) -> f64 {
        // The bounding box limits a point or a segment, which its sides alone do not enclose.
        let mut depth =
            (self.bounds.half - rect.half - (rect.centre - self.bounds.centre).abs()).min_element();
        for &HalfPlane { normal, offset } in &self.sides {
            depth = depth.min(offset - normal.dot(rect.centre) - rect.reach(normal));
        }
        depth
    }

    /// Returns how far `rect` is outside the shape. It is negative if they overlap. For speed, a gap of at
    /// least `cutoff` may be reported as any value that is at least `cutoff`.
    pub fn gap(&self, rect: &Rect, cutoff: f64) -> f64 {
        let mut gap = self.bounds.gap(rect);
        if gap >= cutoff {
            return gap;
        }
        for &HalfPlane { normal, offset } in &self.sides {
            gap = gap.max(normal.dot(rect.centre) - rect.reach(normal) - offset);
        }
        gap
    }

    /// Returns roughly the distance to another shape. It is negative if they overlap.
    pub fn distance(&self, other: &Self) -> f64 {
        let box_gap = self.bounds.gap(&other.bounds);
        if box_gap > Self::FAR {
            return box_gap;
        }
        let mut gap = box_gap;
        for (near, far) in [(self, other), (other, self)] {
            for &HalfPlane { normal, offset } in &near.sides {
                gap = gap.max(normal.dot(far.support(-normal)) - offset);
            }
        }
        gap
    }

    /// Returns whether `other` lies within this shape, or sticks out by at most `tolerance`.
    pub fn contains(&self, other: &Self, tolerance: f64) -> bool {
        other.corners.iter().all(|&corner| self.depth(&Rect::point(corner)) >= -tolerance)
    }

    /// Returns whether the eye cannot tell the two outlines apart.
    pub fn coincides(&self, other: &Self) -> bool {
        let tolerance = if self.is_dot() && other.is_dot() { Self::DOT_RADIUS } else { 1.0 };
        self.contains(other, tolerance) && other.contains(self, tolerance)
    }

    /// Returns the point of the outline that is nearest to `point`.
    pub fn nearest(&self, point: DVec2) -> DVec2 {
        let candidates = edges(&self.corners).map(|edge| nearest_on_segment(edge, point));
        min_by_cost(candidates, |candidate| candidate.distance_squared(point)).unwrap_or(point)
    }
}

fn support(corners: &[DVec2], direction: DVec2) -> DVec2 {
    min_by_cost(corners.iter().copied(), |corner| -corner.dot(direction)).unwrap_or_default()
}
