//! The depth of an overlap, by growing a polytope within the Minkowski difference.

use glam::DVec3;

use super::ROUNDING;
use super::gap::TOLERANCE;
use super::hull::{Surface, simplex};
use crate::scene::Point3;

/// Past this many corners the depth found so far stands. Only two round, finely cut bodies about one centre need them.
const MOST_CORNERS: usize = 4096;

/// How far within a convex set the origin lies.
#[derive(Default)]
pub struct Depth {
    pub least: f64,
    /// Whether the origin is inside beyond any error of rounding.
    pub is_certain: bool,
}

/// Adds points of the set until four lie in no plane, and gives those. `None` if the set is flat.
fn tetrahedron(lowest: &dyn Fn(DVec3) -> DVec3, points: &mut Vec<Point3>) -> Option<[usize; 4]> {
    for _ in 0..3 {
        let spanning = simplex(points);
        let edge = |k: usize| DVec3::from(points[spanning[k]]) - DVec3::from(points[spanning[0]]);
        let across = match spanning.len() {
            1 => vec![DVec3::X, DVec3::Y, DVec3::Z],
            2 => <[DVec3; 2]>::from(edge(1).normalize_or(DVec3::X).any_orthonormal_pair()).to_vec(),
            3 => vec![edge(1).cross(edge(2))],
            _ => break,
        };
        points.extend(
            across.into_iter().flat_map(|direction| [direction, -direction].map(|d| lowest(d).to_array())),
        );
    }
    simplex(points).try_into().ok()
}

/// `lowest` gives the point of the set that is lowest along a direction, and `start` holds some of its points.
/// The search ends early once the depth is certain and at least `enough`.
pub(super) fn depth(lowest: &dyn Fn(DVec3) -> DVec3, start: &[DVec3], enough: f64) -> Depth {
    let mut points: Vec<Point3> = start.iter().map(DVec3::to_array).collect();
    let Some(corners) = tetrahedron(lowest, &mut points) else { return Depth::default() };
    let (mut surface, mut is_certain) = (Surface::new(&points, corners), false);
    // For each face: its normal, how far the origin is behind it, and whether it certainly is.
    let mut planes: Vec<(DVec3, f64, bool)> = Vec::new();
    loop {
        planes.extend(surface.faces[planes.len()..].iter().map(|face| {
            let [a, b, c] = face.corners.map(|k| DVec3::from(points[k]));
            let normal = (b - a).cross(c - a);
            let (volume, length) = (normal.dot(a), normal.length());
            // A sliver's normal is noise, and its neighbours bound the depth as well.
            (normal / length, if length > ROUNDING { volume / length } else { f64::MAX }, volume > ROUNDING)
        }));
        let open = || (0..planes.len()).filter(|&face| !surface.faces[face].is_covered);
        // A closed surface whose every face turns its back on the origin winds round it.
        is_certain |= open().all(|face| planes[face].2);
        let face = open().min_by(|&a, &b| planes[a].1.total_cmp(&planes[b].1)).unwrap_or(0);
        let (normal, least, _) = planes[face];
        if least == f64::MAX {
            return Depth::default();
        }
        let found = Depth { least: least.max(0.0), is_certain };
        if (is_certain && least >= enough) || points.len() >= MOST_CORNERS {
            return found;
        }
        let (farthest, number) = (lowest(-normal), points.len());
        points.push(farthest.to_array());
        if farthest.dot(normal) - least <= TOLERANCE * least.abs() || !surface.sees(&points, number, face) {
            return found;
        }
        surface.add(&points, number, face);
    }
}
