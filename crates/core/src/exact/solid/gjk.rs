//! The distance from the origin to a convex set, by GJK: the algorithm of Gilbert, Johnson and Keerthi.
//!
//! GJK keeps a simplex of at most four points of the set. Each iteration finds the simplex's nearest point to the
//! origin, which bounds the distance from above, and adds the set's lowest point in that direction, which bounds it
//! from below. Only the lower bound is used as a proof, and it holds however the direction was chosen.

use glam::DVec3;

use super::precision::{RELATIVE_TOLERANCE, ROUNDING};

/// After this many iterations, the bounds found so far stand.
const MAX_ITERATIONS: usize = 128;

/// What GJK has found about the distance from the origin to a convex set.
pub struct Gap {
    /// A unit vector, or zero, along which no point of the set is lower than `least`.
    pub normal: DVec3,
    /// A lower bound on the distance. Where it is positive beyond rounding, the set does not hold the origin.
    pub least: f64,
    /// An upper bound on the distance.
    pub(super) upper_bound: f64,
    /// The points of the set, at most four, with which the search ended.
    pub(super) simplex: Vec<DVec3>,
}

impl Gap {
    /// Returns whether the gap is too wide to be an error of rounding.
    pub fn is_certain(&self) -> bool {
        self.least > ROUNDING
    }
}

/// Runs GJK. `lowest` gives the point of the set that is lowest along a direction, and `guess` is the first
/// direction. The search ends early once the gap is certain and at least `enough`.
pub(super) fn distance(lowest: &dyn Fn(DVec3) -> DVec3, guess: DVec3, enough: f64) -> Gap {
    let mut gap =
        Gap { normal: DVec3::ZERO, least: f64::MIN, upper_bound: f64::MAX, simplex: Vec::with_capacity(4) };
    let mut direction = guess.normalize_or(DVec3::X);
    for _ in 0..MAX_ITERATIONS {
        let point = lowest(direction);
        let height = point.dot(direction);
        if height > gap.least {
            gap.normal = direction;
            gap.least = height;
        }
        let converged_at = gap.upper_bound * (1.0 - RELATIVE_TOLERANCE);
        if gap.is_certain() && gap.least >= enough.min(converged_at) {
            break;
        }

        // Add the point, and keep only the face of the simplex that holds the new nearest point.
        gap.simplex.push(point);
        let nearest = nearest_to_origin(&gap.simplex, Face::whole(gap.simplex.len()));
        for corner in (0..gap.simplex.len()).rev() {
            if !nearest.face.contains(corner) {
                gap.simplex.remove(corner);
            }
        }

        let distance = nearest.point.length();
        let is_nearer = distance < gap.upper_bound;
        gap.upper_bound = distance.min(gap.upper_bound);
        if !is_nearer || distance < ROUNDING {
            break;
        }
        direction = nearest.point / distance;
    }
    gap
}

/// A face of a simplex, with a bit for each corner that it has.
#[derive(Clone, Copy)]
struct Face(usize);

impl Face {
    fn whole(corner_count: usize) -> Self {
        Self((1 << corner_count) - 1)
    }

    fn contains(self, corner: usize) -> bool {
        (self.0 >> corner) & 1 == 1
    }

    fn without(self, corner: usize) -> Self {
        Self(self.0 & !(1 << corner))
    }
}

/// The point of a simplex that is nearest to the origin, and the smallest face that holds it.
struct Nearest {
    point: DVec3,
    face: Face,
}

/// Finds the point of one face of `simplex` that is nearest to the origin. This is GJK's distance subalgorithm.
fn nearest_to_origin(simplex: &[DVec3], face: Face) -> Nearest {
    let mut positions = [0; 4];
    let mut corners = [DVec3::ZERO; 4];
    let mut count = 0;
    for (position, &corner) in simplex.iter().enumerate() {
        if face.contains(position) {
            positions[count] = position;
            corners[count] = corner;
            count += 1;
        }
    }
    let (point, weights) = project_origin(corners, count);

    // If the projection is outside the face, the nearest point is opposite a corner whose weight is not positive.
    (0..count)
        .filter(|&k| weights[k] <= 0.0)
        .map(|k| nearest_to_origin(simplex, face.without(positions[k])))
        .min_by(|a, b| a.point.length_squared().total_cmp(&b.point.length_squared()))
        .unwrap_or(Nearest { point, face })
}

/// Projects the origin onto the affine hull of the first `count` corners. It returns the projection, and a positive
/// multiple of its barycentric weights.
///
/// The projection's direction comes from a cross product, which keeps it precise however short the projection is.
#[inline]
fn project_origin([a, b, c, d]: [DVec3; 4], count: usize) -> (DVec3, [f64; 4]) {
    match count {
        1 => (a, [1.0, 0.0, 0.0, 0.0]),
        2 => {
            let edge = b - a;
            let point = edge.cross(a.cross(edge)) / edge.length_squared();
            (point, [b.dot(edge), -a.dot(edge), 0.0, 0.0])
        }
        3 => {
            let normal = (b - a).cross(c - a);
            let point = normal * (normal.dot(a) / normal.length_squared());
            (point, [b.cross(c).dot(normal), c.cross(a).dot(normal), a.cross(b).dot(normal), 0.0])
        }
        _ => {
            let volumes = [b.dot(c.cross(d)), -a.dot(c.cross(d)), a.dot(b.cross(d)), -a.dot(b.cross(c))];
            let total: f64 = volumes.iter().sum();
            // The signs of a flat tetrahedron mean nothing, so all its faces are tried.
            let has_volume = total.abs() > ROUNDING.powi(2);
            let weights = if has_volume { volumes.map(|volume| volume * total) } else { [0.0; 4] };
            (DVec3::ZERO, weights)
        }
    }
}
