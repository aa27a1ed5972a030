//! Sets the parts of a picture side by side: a few in a row, and more by greedy packing.
//!
//! In a packing, the largest part goes in the middle. Each further one is slid outward from there in many directions
//! until it is clear, and takes the place that keeps the picture smallest. Parts are compared by their support functions
//! in those directions, which bound them from outside, so two parts never meet.

use glam::{DMat2, DVec2};
use separoid_core::scene::{FRAME, Point, bounds};

use super::pose::{self, FEW_SETS};
use crate::kernels::zones::normal;
use crate::reconstruct::outline::BORDER;

/// The number of directions in which parts are measured, and along which a new one is slid.
const DIRECTIONS: usize = 32;
/// The ratio of the picture's width to its height that is aimed at, as on a page.
const ASPECT: f64 = 1.4;
/// The gap between two parts in a picture of unit area. It narrows as the parts grow in number.
const GAP: f64 = 0.1;
/// The weight of a part's distance from the middle, beside the size of the picture. Among places that leave that size
/// as it is, the nearest wins.
const DISTANCE_WEIGHT: f64 = 0.1;

/// A support function, sampled in each direction.
type Supports = [f64; DIRECTIONS];
type Directions = [DVec2; DIRECTIONS];

/// The polygons of one part.
pub struct Drawing {
    /// The factor that gives the part its fraction of a picture of unit area.
    pub scale: f64,
    pub polygons: Vec<Vec<Point>>,
    /// Whether it has its pose already.
    pub is_upright: bool,
}

impl Drawing {
    /// Moves every point by one function, so that points which are equal stay equal.
    fn transform(&mut self, function: impl Fn(DVec2) -> DVec2) {
        for point in self.polygons.iter_mut().flatten() {
            *point = function(DVec2::from(*point)).to_array();
        }
    }

    /// Turns the drawing to its pose, applies its scale, and centres it.
    fn normalise(&mut self) {
        let pose = if self.is_upright { DMat2::IDENTITY } else { pose::of_sets(&self.polygons) } * self.scale;
        self.transform(|point| pose * point);
        let [low, high] = bounds(self.polygons.iter().flatten()).map(DVec2::from);
        self.transform(|point| point - low.midpoint(high));
    }

    fn support(&self, direction: DVec2) -> f64 {
        pose::support(&self.polygons, direction)
    }
}

/// Scales the parts, moves them until they are apart, and fits the whole into the frame.
pub fn arrange(parts: &mut [Drawing]) {
    let gap = GAP * (2.0 / parts.len() as f64).sqrt();
    for part in parts.iter_mut() {
        part.normalise();
    }
    let set_count: usize = parts.iter().map(|part| part.polygons.len()).sum();
    if set_count <= FEW_SETS {
        line_up(parts, gap);
    } else {
        pack(parts, gap);
    }

    let [low, high] = bounds(parts.iter().flat_map(|part| part.polygons.iter().flatten())).map(DVec2::from);
    let scale = 2.0 * (FRAME - BORDER) / (high - low).max_element().max(gap);
    for part in parts {
        part.transform(|point| (point - low.midpoint(high)) * scale);
    }
}

/// Sets the parts in a level row, in their order.
fn line_up(parts: &mut [Drawing], gap: f64) {
    let mut left = 0.0;
    for part in parts {
        let shift = DVec2::X * (left + part.support(DVec2::NEG_X));
        part.transform(|point| point + shift);
        left = part.support(DVec2::X) + gap;
    }
}

fn pack(parts: &mut [Drawing], gap: f64) {
    let directions: Directions = std::array::from_fn(|k| normal(k, DIRECTIONS));
    let mut largest_first: Vec<&mut Drawing> = parts.iter_mut().collect();
    largest_first.sort_by(|a, b| b.scale.total_cmp(&a.scale));

    let mut placed: Vec<Supports> = Vec::new();
    let mut picture: Supports = [f64::MIN; DIRECTIONS];
    for part in largest_first {
        let own = directions.map(|direction| part.support(direction) + gap / 2.0);
        let shift = best_shift(&own, &placed, &picture, &directions);
        part.transform(|point| point + shift);
        let shifted: Supports = std::array::from_fn(|k| own[k] + shift.dot(directions[k]));
        picture = std::array::from_fn(|k| picture[k].max(shifted[k]));
        placed.push(shifted);
    }
}

/// Returns the shift that takes a part clear of those that are `placed`, and enlarges the `picture` least.
fn best_shift(own: &Supports, placed: &[Supports], picture: &Supports, directions: &Directions) -> DVec2 {
    let cost = |shift: DVec2| {
        // The picture's support with the part in it, a number of quarter turns anticlockwise from the right.
        let extent = |quarter_turns: usize| {
            let k = quarter_turns * DIRECTIONS / 4;
            picture[k].max(own[k] + shift.dot(directions[k]))
        };
        let width = extent(0) + extent(2);
        let height = extent(1) + extent(3);
        (width / ASPECT).max(height) + DISTANCE_WEIGHT * shift.length()
    };
    let shifts = directions.iter().map(|&way| way * first_clear_distance(own, placed, way, directions));
    shifts.min_by(|&a, &b| cost(a).total_cmp(&cost(b))).unwrap_or_default()
}

/// Returns the first distance along `way` at which a part is clear of all that are `placed`.
fn first_clear_distance(own: &Supports, placed: &[Supports], way: DVec2, directions: &Directions) -> f64 {
    // The distances at which it overlaps another part form an interval: the line clipped to their Minkowski difference.
    let mut blocked = Vec::new();
    for other in placed {
        let mut from = f64::MIN;
        let mut to = f64::MAX;
        for k in 0..DIRECTIONS {
            let support = other[k] + own[(k + DIRECTIONS / 2) % DIRECTIONS];
            let speed = way.dot(directions[k]);
            if speed >= 0.0 {
                to = to.min(support / speed.max(f64::EPSILON));
            } else {
                from = from.max(support / speed);
            }
        }
        if from < to {
            blocked.push(from..to);
        }
    }
    blocked.sort_unstable_by(|a, b| a.start.total_cmp(&b.start));
    let mut distance = 0.0;
    for interval in blocked {
        if interval.start < distance {
            distance = interval.end.max(distance);
        }
    }
    distance
}
