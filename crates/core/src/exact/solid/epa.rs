//! The depth of the origin within a convex set, by EPA: the expanding polytope algorithm.
//!
//! EPA keeps a polytope inside the set. Each iteration takes the face that is nearest to the origin, and pushes it
//! out to the set's farthest point along its normal. The polytope's faces are chosen by exact predicates, so its
//! surface is always closed. If the origin is behind every face by more than rounding, the set holds the origin.

use glam::DVec3;

use super::precision::{RELATIVE_TOLERANCE, ROUNDING};
use super::surface::{Surface, affine_basis};
use crate::scene::Point3;

/// Past this many corners, the depth found so far stands. Only two round, finely cut bodies about one centre need
/// that many.
const MAX_CORNERS: usize = 4096;

/// What EPA has found about the depth of the origin within a convex set.
pub struct Depth {
    /// A rounded lower bound on the depth.
    pub lower_bound: f64,
    /// Whether the origin is inside beyond any error of rounding.
    pub is_certain: bool,
}

impl Depth {
    const UNKNOWN: Self = Self { lower_bound: 0.0, is_certain: false };
}

/// The plane of one face of the polytope.
#[derive(Clone, Copy)]
struct FacePlane {
    /// The outward unit normal.
    normal: DVec3,
    /// How far behind the face the origin lies, or [`Self::SLIVER`].
    distance: f64,
    /// Whether the origin is behind the face beyond any error of rounding.
    has_origin_behind: bool,
}

impl FacePlane {
    /// The distance given to a face so thin that its normal is noise. Its neighbours bound the depth just as well.
    const SLIVER: f64 = f64::MAX;

    fn new([a, b, c]: [DVec3; 3]) -> Self {
        let normal = (b - a).cross(c - a);
        let determinant = normal.dot(a);
        let length = normal.length();
        Self {
            normal: normal / length,
            distance: if length > ROUNDING { determinant / length } else { Self::SLIVER },
            has_origin_behind: determinant > ROUNDING,
        }
    }
}

/// Runs EPA. `lowest` gives the point of the set that is lowest along a direction, and `start` holds some of the
/// set's points. The search ends early once the depth is certain and at least `enough`.
pub(super) fn penetration_depth(lowest: &dyn Fn(DVec3) -> DVec3, start: &[DVec3], enough: f64) -> Depth {
    let mut points: Vec<Point3> = start.iter().map(DVec3::to_array).collect();
    let Some(tetrahedron) = initial_tetrahedron(lowest, &mut points) else { return Depth::UNKNOWN };
    let mut surface = Surface::new(&points, tetrahedron);
    let mut planes: Vec<FacePlane> = Vec::new();
    let mut is_certain = false;
    loop {
        for face in &surface.faces[planes.len()..] {
            planes.push(FacePlane::new(face.corners.map(|corner| DVec3::from(points[corner]))));
        }
        let faces = (0..planes.len()).filter(|&face| !surface.faces[face].is_removed);
        // A closed surface that has the origin behind every face winds round it. The polytope only grows, so what
        // has once been proved stays true.
        is_certain |= faces.clone().all(|face| planes[face].has_origin_behind);

        let nearest = faces.min_by(|&a, &b| planes[a].distance.total_cmp(&planes[b].distance)).unwrap_or(0);
        let FacePlane { normal, distance, .. } = planes[nearest];
        if distance == FacePlane::SLIVER {
            return Depth::UNKNOWN;
        }
        let depth = Depth { lower_bound: distance.max(0.0), is_certain };
        if (is_certain && distance >= enough) || points.len() >= MAX_CORNERS {
            return depth;
        }

        let farthest = lowest(-normal);
        let new_point = points.len();
        points.push(farthest.to_array());
        let has_converged = farthest.dot(normal) - distance <= RELATIVE_TOLERANCE * distance.abs();
        if has_converged || !surface.sees(&points, new_point, nearest) {
            return depth;
        }
        surface.add(&points, new_point, nearest);
    }
}

/// Adds points of the set to `points` until four lie in no plane, and returns the positions of those four. It
/// returns `None` if the set is flat.
fn initial_tetrahedron(lowest: &dyn Fn(DVec3) -> DVec3, points: &mut Vec<Point3>) -> Option<[usize; 4]> {
    // Unless the set is flat, each round adds a dimension.
    for _ in 0..3 {
        let basis = affine_basis(points);
        let edge = |k: usize| DVec3::from(points[basis[k]]) - DVec3::from(points[basis[0]]);
        let missing_directions = match basis.len() {
            1 => vec![DVec3::X, DVec3::Y, DVec3::Z],
            2 => {
                let (first, second) = edge(1).normalize_or(DVec3::X).any_orthonormal_pair();
                vec![first, second]
            }
            3 => vec![edge(1).cross(edge(2))],
            _ => break,
        };
        for direction in missing_directions {
            points.push(lowest(direction).to_array());
            points.push(lowest(-direction).to_array());
        }
    }
    affine_basis(points).try_into().ok()
}
