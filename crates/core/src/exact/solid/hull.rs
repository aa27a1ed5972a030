//! Convex hulls in space, by Quickhull.
//!
//! Floating point only chooses which point to add next. Whether a point is outside a face is decided exactly, so the
//! hull holds every point, however flat or thin the input is.

use glam::DVec3;

use super::surface::{Surface, affine_basis, project_along, projection_axis};
use crate::exact::polygon::hull_by;
use crate::scene::Point3;

/// The convex hull of some points of space.
#[derive(Clone, Debug, PartialEq)]
pub struct Hull {
    /// This is 0 for a point, 1 for a segment, 2 for a polygon, and 3 for a body with volume.
    pub dimension: usize,
    /// The corners. Those of a polygon are in order round it. In a body with volume, a few may lie within a flat face.
    pub corners: Vec<Point3>,
    /// Each triangle is three positions in `corners`, anticlockwise as seen from outside. A polygon is covered once.
    pub triangles: Vec<[usize; 3]>,
}

impl Hull {
    /// Computes the hull of one or more points.
    pub fn new(points: &[Point3]) -> Self {
        let basis = affine_basis(points);
        match basis[..] {
            [a, b, c, d] => Self::from_surface(points, &quickhull(points, [a, b, c, d])),
            [a, b, c] => Self::polygon(points, [points[a], points[b], points[c]]),
            _ => {
                let corners = basis.iter().map(|&end| points[end]).collect();
                Self { dimension: basis.len() - 1, corners, triangles: Vec::new() }
            }
        }
    }

    /// Computes the hull of points that all lie in the plane of `triangle`, and covers it with a fan.
    fn polygon(points: &[Point3], triangle: [Point3; 3]) -> Self {
        let axis = projection_axis(triangle).unwrap_or(0);
        let mut corners = Vec::new();
        hull_by(&mut points.to_vec(), |&point| project_along(point, axis), &mut corners);
        let triangles = (2..corners.len()).map(|k| [0, k - 1, k]).collect();
        Self { dimension: 2, corners, triangles }
    }

    /// Collects the faces that remain of a surface, and renumbers the points that they use.
    fn from_surface(points: &[Point3], surface: &Surface) -> Self {
        let faces = surface.faces.iter().filter(|face| !face.is_removed).map(|face| face.corners);
        let mut used: Vec<usize> = faces.clone().flatten().collect();
        used.sort_unstable();
        used.dedup();
        let renumber = |point: usize| used.partition_point(|&other| other < point);
        Self {
            dimension: 3,
            corners: used.iter().map(|&point| points[point]).collect(),
            triangles: faces.map(|face| face.map(renumber)).collect(),
        }
    }
}

/// Grows a tetrahedron of the points until no point is outside it.
fn quickhull(points: &[Point3], tetrahedron: [usize; 4]) -> Surface {
    let mut surface = Surface::new(points, tetrahedron);
    // Each point that is still outside is in the *outside set* of one face that it sees.
    let mut outside_sets: Vec<Vec<usize>> = Vec::new();
    assign_to_new_faces(&surface, points, 0..points.len(), &mut outside_sets);

    // New faces are appended, so one pass over the growing list visits them all.
    let mut face = 0;
    while face < surface.faces.len() {
        let [a, b, c] = surface.faces[face].corners.map(|corner| DVec3::from(points[corner]));
        let normal = (b - a).cross(c - a);
        let height = |point: usize| normal.dot(DVec3::from(points[point]) - a);
        let farthest = outside_sets[face].iter().copied().max_by(|&p, &q| height(p).total_cmp(&height(q)));
        if let Some(farthest) = farthest {
            let mut orphans = Vec::new();
            for removed in surface.add(points, farthest, face) {
                orphans.extend(std::mem::take(&mut outside_sets[removed]));
            }
            let others = orphans.into_iter().filter(|&point| point != farthest);
            assign_to_new_faces(&surface, points, others, &mut outside_sets);
        }
        face += 1;
    }
    surface
}

/// Makes outside sets for the faces that have none yet, and puts each of `candidates` in that of the first such
/// face that it sees. A candidate that sees none of them is inside the surface, and is dropped.
fn assign_to_new_faces(
    surface: &Surface,
    points: &[Point3],
    candidates: impl Iterator<Item = usize>,
    outside_sets: &mut Vec<Vec<usize>>,
) {
    let new_faces = outside_sets.len()..surface.faces.len();
    outside_sets.resize(new_faces.end, Vec::new());
    for point in candidates {
        if let Some(face) = new_faces.clone().find(|&face| surface.sees(points, point, face)) {
            outside_sets[face].push(point);
        }
    }
}
