//! The gap between two hulls, or minus the depth of their overlap, with its gradient. In floats.
//!
//! A polygon of support points grows inside the Minkowski difference, always towards the point of its
//! boundary that is nearest to the origin. Neither hull is built, so a side may have thousands of vertices.

use std::ops::Range;

use glam::DVec2;
use separoid_core::exact::polygon::{edges, nearest_to_origin};
use separoid_core::scene::Point;

/// More than a difference of rounded bodies needs. A result that is cut short only misguides a step.
const MOST_CORNERS: usize = 64;

#[derive(Clone, Copy)]
pub struct Contact {
    pub distance: f64,
    /// The gradient of the distance by a shift of the first side.
    pub normal: DVec2,
    /// The vertices of either side that the distance depends on, with their shares of the gradient.
    pub ends: [([usize; 2], f64); 2],
}

/// A support point of the second side minus the first.
#[derive(Clone, Copy)]
struct Corner {
    angle: f64,
    point: DVec2,
    vertices: [usize; 2],
}

/// The vertex of some bodies that lies furthest in a direction.
pub fn furthest(vertices: &[Point], bodies: impl Iterator<Item = Range<usize>>, direction: DVec2) -> usize {
    let reaches = bodies.flatten().map(|k| (direction.dot(vertices[k].into()), k));
    reaches.fold((f64::MIN, 0), |best, other| if other.0 > best.0 { other } else { best }).1
}

pub fn signed_distance(
    vertices: &[Point],
    sides: [impl Iterator<Item = Range<usize>> + Clone; 2],
) -> Contact {
    let corner = |direction: DVec2| {
        let [a, b] = [
            furthest(vertices, sides[0].clone(), -direction),
            furthest(vertices, sides[1].clone(), direction),
        ];
        let point = DVec2::from(vertices[b]) - DVec2::from(vertices[a]);
        Corner { angle: direction.to_angle(), point, vertices: [a, b] }
    };
    // Support points run anticlockwise when their directions do.
    let mut corners = Vec::from([DVec2::NEG_Y, DVec2::X, DVec2::Y, DVec2::NEG_X].map(corner));
    loop {
        let contact = nearest(&corners);
        let next = corner(contact.normal);
        if next.point.dot(contact.normal) + contact.distance < 1e-12 || corners.len() == MOST_CORNERS {
            return contact;
        }
        corners.insert(corners.partition_point(|corner| corner.angle < next.angle), next);
    }
}

/// The signed distance of the origin from a convex polygon, and the outward normal where it is nearest.
fn nearest(corners: &[Corner]) -> Contact {
    let (mut best, mut inside) = ((f64::MAX, corners[0].point, [corners[0]; 2], 0.0), None);
    for [from, to] in edges(corners).filter(|[from, to]| from.point != to.point) {
        let (point, along) = nearest_to_origin([from.point, to.point]);
        inside = Some(inside.unwrap_or(true) && from.point.perp_dot(to.point - from.point) > 0.0);
        if point.length_squared() < best.0 {
            best = (point.length_squared(), point, [from, to], along);
        }
    }
    let (_, point, [from, to], along) = best;
    let sign = if inside == Some(true) { -1.0 } else { 1.0 };
    let across = -(to.point - from.point).normalize_or(DVec2::Y).perp();
    let normal = if point.length() > 1e-9 { -sign * point.normalize() } else { across };
    Contact {
        distance: sign * point.length(),
        normal,
        ends: [(from.vertices, 1.0 - along), (to.vertices, along)],
    }
}

#[cfg(test)]
mod tests {
    use separoid_core::exact::polygon::{Difference, hull};

    use super::*;
    use crate::Generator;

    #[test]
    fn it_matches_the_whole_difference_and_its_own_slope() {
        for (seed, count) in (0..300).zip([1, 2, 3, 8, 24].into_iter().cycle()) {
            let scene =
                Generator::new(3, seed).with_vertices(count).with_radius([0.2, 1.0]).scene(0).unwrap();
            let vertices = scene.planar().unwrap().concat();
            let measure = |vertices: &[Point]| {
                signed_distance(vertices, [0..count, count..3 * count].map(std::iter::once))
            };
            let difference = Difference::new(&hull(&vertices[..count]), &hull(&vertices[count..]));
            let expected = difference.margin(1.0) * if difference.is_apart() { 1.0 } else { -1.0 };
            let contact = measure(&vertices);
            assert!(
                (contact.distance - expected).abs() < 1e-9,
                "{seed}: {} for {expected}",
                contact.distance
            );
            let nudge = |k: usize| 1e-8 * DVec2::from_angle(k as f64);
            let nudged: Vec<Point> =
                (0..).zip(&vertices).map(|(k, &v)| (DVec2::from(v) + nudge(k)).into()).collect();
            let change: f64 = contact
                .ends
                .iter()
                .map(|&([a, b], share)| share * contact.normal.dot(nudge(a) - nudge(b)))
                .sum();
            assert!((measure(&nudged).distance - contact.distance - change).abs() < 1e-11, "{seed}");
        }
    }
}
