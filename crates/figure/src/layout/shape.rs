//! Rounded geometry on the page. It places ink, and decides no relation.

use std::f64::consts::TAU;

use glam::DVec2;
use separoid_core::exact::polygon::{edges, hull};

pub type Segment = [DVec2; 2];

/// An upright box.
#[derive(Clone, Copy, Debug)]
pub struct Rect {
    pub centre: DVec2,
    pub half: DVec2,
}

impl Rect {
    pub fn square(centre: DVec2, half: f64) -> Self {
        Self { centre, half: DVec2::splat(half) }
    }

    pub fn around(points: impl IntoIterator<Item = DVec2>) -> Self {
        let start = (DVec2::INFINITY, DVec2::NEG_INFINITY);
        let (low, high) = points.into_iter().fold(start, |(low, high), p| (low.min(p), high.max(p)));
        Self { centre: (low + high) / 2.0, half: (high - low) / 2.0 }
    }

    pub fn corners(&self) -> [DVec2; 2] {
        [self.centre - self.half, self.centre + self.half]
    }

    pub fn grown(&self, margin: f64) -> Self {
        Self { centre: self.centre, half: self.half + margin }
    }

    /// The distance between two boxes along the axis that parts them best; negative when they overlap.
    pub fn gap(&self, other: &Self) -> f64 {
        ((self.centre - other.centre).abs() - self.half - other.half).max_element()
    }

    /// How far the box reaches from its centre along `direction`.
    pub fn reach(&self, direction: DVec2) -> f64 {
        self.half.dot(direction.abs())
    }

    pub fn nearest(&self, point: DVec2) -> DVec2 {
        point.max(self.centre - self.half).min(self.centre + self.half)
    }

    pub fn is_cut_by(&self, [from, to]: Segment) -> bool {
        let normal = (to - from).perp();
        self.gap(&Self::around([from, to])) < 0.0
            && normal.dot(self.centre - from).abs() <= self.reach(normal)
    }
}

/// The point of a segment nearest to `point`.
pub fn foot([from, to]: Segment, point: DVec2) -> DVec2 {
    point + separoid_core::exact::polygon::nearest_to_origin([from - point, to - point]).0
}

/// The point where two segments cross.
pub fn crossing([a, b]: Segment, [c, d]: Segment) -> Option<DVec2> {
    let area = (b - a).perp_dot(d - c);
    let (s, t) = ((c - a).perp_dot(d - c) / area, (c - a).perp_dot(b - a) / area);
    ((0.0..=1.0).contains(&s) && (0.0..=1.0).contains(&t)).then(|| a.lerp(b, s))
}

/// A convex polygon, a segment or a point.
pub struct Shape {
    pub corners: Vec<DVec2>,
    pub bounds: Rect,
    /// The outward unit normal of each edge, and the edge's offset along it.
    planes: Vec<(DVec2, f64)>,
}

impl Shape {
    /// Past this many corners the outline is thinned; that moves it by less than the eye can see.
    const MOST_CORNERS: usize = 96;

    pub fn new(points: impl Iterator<Item = DVec2>) -> Self {
        let mut corners: Vec<_> =
            hull(&points.map(Into::into).collect::<Vec<_>>()).into_iter().map(DVec2::from).collect();
        if corners.len() > Self::MOST_CORNERS {
            let turn = |k: usize| DVec2::from_angle(TAU * k as f64 / Self::MOST_CORNERS as f64);
            let extremes: Vec<_> = (0..Self::MOST_CORNERS).map(|k| extreme(&corners, turn(k))).collect();
            return Self::new(extremes.into_iter());
        }
        corners.dedup_by(|a, b| a.distance(*b) < 1e-6);
        let plane = |[from, to]: Segment| (from - to).perp().try_normalize().map(|n| (n, n.dot(from)));
        let planes = edges(&corners).filter_map(plane).collect();
        Self { bounds: Rect::around(corners.iter().copied()), corners, planes }
    }

    /// The corner farthest along `direction`.
    pub fn extreme(&self, direction: DVec2) -> DVec2 {
        extreme(&self.corners, direction)
    }

    /// The mean of the outline, which stays central however the corners bunch.
    pub fn centre(&self) -> DVec2 {
        let weighted = edges(&self.corners).map(|[a, b]| (a.midpoint(b), a.distance(b) + 1e-9));
        let (sum, total) = weighted.fold((DVec2::ZERO, 0.0), |(sum, total), (p, w)| (sum + p * w, total + w));
        sum / total
    }

    pub fn area(&self) -> f64 {
        edges(&self.corners).map(|[a, b]| a.perp_dot(b)).sum::<f64>().abs() / 2.0
    }

    /// The least distance between two parallel lines that hold the shape.
    pub fn width(&self) -> f64 {
        let across = self.planes.iter().map(|&(n, offset)| offset - n.dot(self.extreme(-n)));
        across.reduce(f64::min).unwrap_or(0.0)
    }

    /// Whether the shape is too small to be seen without a dot.
    pub fn is_speck(&self) -> bool {
        self.bounds.half.max_element() < 2.5
    }

    /// How far `rect` is inside the outline; negative when it sticks out.
    pub fn depth(&self, rect: &Rect) -> f64 {
        let room = (self.bounds.half - rect.half - (rect.centre - self.bounds.centre).abs()).min_element();
        self.planes
            .iter()
            .fold(room, |room, &(n, offset)| room.min(offset - n.dot(rect.centre) - rect.reach(n)))
    }

    /// How far `rect` is outside; negative when they overlap. Any value past `enough` may be returned early.
    pub fn gap(&self, rect: &Rect, enough: f64) -> f64 {
        let boxes = self.bounds.gap(rect);
        if boxes >= enough {
            return boxes;
        }
        self.planes
            .iter()
            .fold(boxes, |gap, &(n, offset)| gap.max(n.dot(rect.centre) - rect.reach(n) - offset))
    }

    /// About the distance to another shape; negative when they overlap.
    pub fn distance(&self, other: &Self) -> f64 {
        let boxes = self.bounds.gap(&other.bounds);
        if boxes > 40.0 {
            return boxes;
        }
        let beyond = |a: &Self, b: &Self| {
            a.planes.iter().fold(boxes, |gap, &(n, offset)| gap.max(n.dot(b.extreme(-n)) - offset))
        };
        beyond(self, other).max(beyond(other, self))
    }

    /// Whether `other` lies within this shape, give or take `slack`.
    pub fn holds(&self, other: &Self, slack: f64) -> bool {
        other.corners.iter().all(|&corner| self.depth(&Rect::square(corner, 0.0)) >= -slack)
    }

    /// Whether the eye cannot tell the two outlines apart.
    pub fn coincides(&self, other: &Self) -> bool {
        let near = if self.is_speck() && other.is_speck() { 2.5 } else { 1.0 };
        self.holds(other, near) && other.holds(self, near)
    }

    /// The point of the outline nearest to `point`.
    pub fn nearest(&self, point: DVec2) -> DVec2 {
        least_by(edges(&self.corners).map(|edge| foot(edge, point)), |p| p.distance_squared(point))
            .unwrap_or(point)
    }
}

fn extreme(corners: &[DVec2], direction: DVec2) -> DVec2 {
    least_by(corners.iter().copied(), |corner| -corner.dot(direction)).unwrap_or_default()
}

/// The first item of least cost.
pub fn least_by<T>(items: impl Iterator<Item = T>, mut cost: impl FnMut(&T) -> f64) -> Option<T> {
    items.map(|item| (cost(&item), item)).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, item)| item)
}
