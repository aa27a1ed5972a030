//! Chooses how the picture of a part is turned and mirrored on the page.
//!
//! A picture of a few sets is turned so that its mirror line, if it has one, is upright or level. Otherwise its first
//! two sets stand side by side. It is then mirrored so that the sets run from the top left, as far as they can. A picture
//! of more sets gets the natural pose of any other picture.

use std::f64::consts::PI;

use glam::{DMat2, DVec2};
use separoid_core::scene::Point;

use crate::reconstruct::outline::pose;

/// Up to this many sets make the diagrams that people know by sight.
pub const FEW_SETS: usize = 4;
/// A set counts as the mirror image of another if it is this near to it, as a fraction of the picture's size.
const MIRROR_TOLERANCE: f64 = 0.004;
/// Two sets are compared by their support functions in this many directions.
const MIRROR_DIRECTIONS: usize = 8;
/// A pose loses this much for being infinitely tall, where it gains one for having the first two sets side by side.
const TALLNESS_WEIGHT: f64 = 2.0;
/// In reading order, a set has a say of `k` to the power of minus this on each of the `k` sets before it. Just below
/// one, the first two sets decide in a triangle, and all three in a row.
const SAY_EXPONENT: f64 = 0.9;

/// Returns how far the polygons together reach in a direction.
pub fn support(polygons: &[Vec<Point>], direction: DVec2) -> f64 {
    polygons.iter().flatten().map(|&point| direction.dot(point.into())).fold(f64::MIN, f64::max)
}

/// Returns the extent of all polygons in a direction.
fn width(polygons: &[Vec<Point>], direction: DVec2) -> f64 {
    support(polygons, direction) + support(polygons, -direction)
}

fn centres(polygons: &[Vec<Point>]) -> Vec<DVec2> {
    polygons.iter().map(|polygon| pose::centre(polygon)).collect()
}

/// Returns whether the line through `middle` in the direction `axis` mirrors each polygon into one of the polygons.
fn is_mirror(polygons: &[Vec<Point>], middle: DVec2, axis: DVec2) -> bool {
    let tolerance = MIRROR_TOLERANCE * width(polygons, axis).max(width(polygons, axis.perp()));
    let reach = |polygon: &[Vec<Point>], angle: f64| {
        let direction = axis.rotate(DVec2::from_angle(angle));
        support(polygon, direction) - middle.dot(direction)
    };
    let are_images = |a: &[Vec<Point>], b: &[Vec<Point>]| {
        let mut angles = (0..MIRROR_DIRECTIONS).map(|k| 2.0 * PI * k as f64 / MIRROR_DIRECTIONS as f64);
        angles.all(|angle| (reach(a, angle) - reach(b, -angle)).abs() < tolerance)
    };
    polygons.chunks(1).all(|a| polygons.chunks(1).any(|b| are_images(a, b)))
}

/// Returns the direction from each set's centre to that of each later set, with the index of the later one. Sets with
/// the same centre give none.
fn directions(polygons: &[Vec<Point>]) -> Vec<(usize, DVec2)> {
    let centres = centres(polygons);
    let min_distance = MIRROR_TOLERANCE * width(polygons, DVec2::X);
    let mut directions = Vec::new();
    for (later, &to) in centres.iter().enumerate() {
        for &from in centres[..later].iter().filter(|from| from.distance(to) > min_distance) {
            directions.push((later, (to - from).normalize()));
        }
    }
    directions
}

/// Returns the direction in which a few sets follow one another. It leads from the first to the second, or to the last
/// if four stand in their order along it, as Venn's ellipses do.
fn leading_direction(polygons: &[Vec<Point>]) -> Option<DVec2> {
    let centres = centres(polygons);
    let in_order = |direction: DVec2| centres.is_sorted_by_key(|centre| centre.dot(direction));
    let offset = match centres[..] {
        [first, _, _, last] if in_order(last - first) => last - first,
        [first, second, ..] => second - first,
        _ => return None,
    };
    // The first two sets may be equal, and then any direction between sets will do.
    offset
        .try_normalize()
        .or_else(|| centres[1..].iter().find_map(|&other| (other - centres[0]).try_normalize()))
}

/// Returns the direction that is to be level.
fn level_direction(polygons: &[Vec<Point>], directions: &[(usize, DVec2)]) -> DVec2 {
    let middle = centres(polygons).iter().sum::<DVec2>() / polygons.len() as f64;
    let longest = pose::natural(polygons).row(0);
    let Some(leading) = leading_direction(polygons) else { return longest };
    // A mirror line passes through two centres, or between them.
    let mut choices = Vec::new();
    for &(_, direction) in directions {
        if is_mirror(polygons, middle, direction) || is_mirror(polygons, middle, direction.perp()) {
            choices.extend([direction, direction.perp()]);
        }
    }
    if choices.is_empty() {
        choices = vec![leading, longest];
    }
    let score = |level: DVec2| {
        let aspect = width(polygons, level) / width(polygons, level.perp());
        level.dot(leading).abs() + TALLNESS_WEIGHT * aspect.min(1.0)
    };
    choices.into_iter().max_by(|&a, &b| score(a).total_cmp(&score(b))).unwrap_or(longest)
}

/// Returns the rotation or reflection that gives the polygons, which are in the input's order, their pose.
pub fn of_sets(polygons: &[Vec<Point>]) -> DMat2 {
    if polygons.len() > FEW_SETS {
        return pose::natural(polygons);
    }
    let directions = directions(polygons);
    let level = level_direction(polygons, &directions);
    let rotation = DMat2::from_cols(level, level.perp()).transpose();
    let reading: DVec2 =
        directions.iter().map(|&(later, direction)| direction / (later as f64).powf(SAY_EXPONENT)).sum();
    // Later sets are to lie to the right, and lower.
    let signs = (rotation * reading).signum() * DVec2::new(1.0, -1.0);
    DMat2::from_diagonal(signs) * rotation
}
