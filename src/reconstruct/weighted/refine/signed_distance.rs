//! The gap between two convex hulls, or minus the depth of their overlap, with its gradient. It is in floating point.
//!
//! This is the expanding polytope algorithm (EPA) in the plane, which here also serves for hulls that are apart. A
//! polygon of support points grows inside the Minkowski difference, always toward the point of its boundary that is
//! nearest to the origin. Neither hull is built, so a side may have thousands of vertices.

use std::ops::Range;

use glam::DVec2;
use separoid_core::exact::polygon::{edges, nearest_to_origin};
use separoid_core::scene::Point;

/// The polygon grows to no more corners than this, which is more than a difference of rounded bodies needs. A result
/// that is cut short only misguides one step of a refinement.
const MAX_CORNERS: usize = 64;
/// The search has converged when a new support point would move the boundary by less than this.
const TOLERANCE: f64 = 1e-12;
/// A point that is nearer to the origin than this gives no reliable direction.
const MIN_LENGTH: f64 = 1e-9;

/// The indices of a vertex of the first side and of a vertex of the second.
#[derive(Clone, Copy)]
pub struct VertexPair {
    pub first: usize,
    pub second: usize,
}

#[derive(Clone, Copy)]
pub struct Contact {
    pub distance: f64,
    /// The gradient of the distance by a shift of the first side.
    pub normal: DVec2,
    /// The vertices that the distance depends on, with their weights in the gradient, which add up to one.
    pub pairs: [(VertexPair, f64); 2],
}

/// A support point of the Minkowski difference, which is the second side minus the first.
#[derive(Clone, Copy)]
struct Corner {
    /// The angle of the direction in which it is furthest.
    angle: f64,
    point: DVec2,
    vertices: VertexPair,
}

/// Returns the index of the vertex that is furthest in a direction, among those in the ranges `bodies`.
pub fn furthest(vertices: &[Point], bodies: impl Iterator<Item = Range<usize>>, direction: DVec2) -> usize {
    let mut furthest = 0;
    let mut max_height = f64::MIN;
    for body in bodies {
        for index in body {
            let height = direction.dot(vertices[index].into());
            if height > max_height {
                furthest = index;
                max_height = height;
            }
        }
    }
    furthest
}

/// Measures the signed distance between the hulls of two sides, each of which is given as ranges of `vertices`.
pub fn signed_distance(
    vertices: &[Point],
    sides: [impl Iterator<Item = Range<usize>> + Clone; 2],
) -> Contact {
    let support_point = |direction: DVec2| {
        let first = furthest(vertices, sides[0].clone(), -direction);
        let second = furthest(vertices, sides[1].clone(), direction);
        let point = DVec2::from(vertices[second]) - DVec2::from(vertices[first]);
        Corner { angle: direction.to_angle(), point, vertices: VertexPair { first, second } }
    };
    // Support points run anticlockwise when their directions do, so the corners are kept sorted by angle.
    let mut corners = Vec::from([DVec2::NEG_Y, DVec2::X, DVec2::Y, DVec2::NEG_X].map(support_point));
    loop {
        let contact = nearest_boundary_point(&corners);
        let next = support_point(contact.normal);
        let gain = next.point.dot(contact.normal) + contact.distance;
        if gain < TOLERANCE || corners.len() == MAX_CORNERS {
            return contact;
        }
        corners.insert(corners.partition_point(|corner| corner.angle < next.angle), next);
    }
}

/// Returns the signed distance of the origin from a convex polygon, and the outward normal where it is nearest.
fn nearest_boundary_point(corners: &[Corner]) -> Contact {
    // These values stand if all corners coincide.
    let mut nearest = corners[0].point;
    let mut nearest_edge = [corners[0]; 2];
    let mut along_edge = 0.0;
    let mut min_squared = f64::MAX;
    let mut has_edges = false;
    let mut is_left_of_all = true;
    for [from, to] in edges(corners).filter(|[from, to]| from.point != to.point) {
        has_edges = true;
        is_left_of_all &= from.point.perp_dot(to.point - from.point) > 0.0;
        let (point, along) = nearest_to_origin([from.point, to.point]);
        if point.length_squared() < min_squared {
            min_squared = point.length_squared();
            nearest = point;
            nearest_edge = [from, to];
            along_edge = along;
        }
    }
    let is_inside = has_edges && is_left_of_all;
    let sign = if is_inside { -1.0 } else { 1.0 };
    let [from, to] = nearest_edge;
    let normal = if nearest.length() > MIN_LENGTH {
        -sign * nearest.normalize()
    } else {
        -(to.point - from.point).normalize_or(DVec2::Y).perp()
    };
    let pairs = [(from.vertices, 1.0 - along_edge), (to.vertices, along_edge)];
    Contact { distance: sign * nearest.length(), normal, pairs }
}

#[cfg(test)]
mod tests {
    use separoid_core::exact::polygon::{Difference, hull};

    use super::*;
    use crate::Generator;

    #[test]
    fn it_matches_the_whole_difference_and_its_own_gradient() {
        for (seed, count) in (0..300).zip([1, 2, 3, 8, 24].into_iter().cycle()) {
            // The first side is one body of `count` vertices, and the second is two.
            let scene =
                Generator::new(3, seed).with_vertices(count).with_radius([0.2, 1.0]).scene(0).unwrap();
            let vertices = scene.planar().unwrap().concat();
            let measure = |vertices: &[Point]| {
                signed_distance(vertices, [0..count, count..3 * count].map(std::iter::once))
            };
            let contact = measure(&vertices);

            let difference = Difference::new(&hull(&vertices[..count]), &hull(&vertices[count..]));
            let sign = if difference.is_apart() { 1.0 } else { -1.0 };
            let expected = difference.margin(1.0) * sign;
            assert!(
                (contact.distance - expected).abs() < 1e-9,
                "{seed}: {} for {expected}",
                contact.distance
            );

            // The gradient predicts what a small move of every vertex does.
            let nudge = |k: usize| 1e-8 * DVec2::from_angle(k as f64);
            let nudged: Vec<Point> =
                (0..).zip(&vertices).map(|(k, &vertex)| (DVec2::from(vertex) + nudge(k)).into()).collect();
            let mut predicted = 0.0;
            for (VertexPair { first, second }, weight) in contact.pairs {
                predicted += weight * contact.normal.dot(nudge(first) - nudge(second));
            }
            assert!((measure(&nudged).distance - contact.distance - predicted).abs() < 1e-11, "{seed}");
        }
    }
}
