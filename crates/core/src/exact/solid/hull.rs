//! Convex hulls in space, by Quickhull on exact predicates.

use std::cmp::Ordering::{Equal, Greater};

use glam::DVec3;

use crate::exact::polygon::{edges, hull_by};
use crate::exact::predicates::{side_of_plane, turn};
use crate::scene::Point3;

/// The hull of some points of space.
#[derive(Clone, Debug, PartialEq)]
pub struct Hull {
    /// 0 for a point, 1 for a segment, 2 for a polygon, and 3 for a body with volume.
    pub dimension: usize,
    /// A polygon's are in order round it. With volume, a few may lie within a flat face.
    pub corners: Vec<Point3>,
    /// Positions among the corners, anticlockwise as seen from outside. A polygon is covered once.
    pub triangles: Vec<[usize; 3]>,
}

/// The point in the coordinate plane that leaves out `axis`.
fn shadow(point: Point3, axis: usize) -> [f64; 2] {
    [point[(axis + 1) % 3], point[(axis + 2) % 3]]
}

/// An axis along which three points are seen not to lie on a line.
fn spanning_axis(corners: [Point3; 3]) -> Option<usize> {
    (0..3).find(|&axis| {
        let [a, b, c] = corners.map(|corner| shadow(corner, axis));
        turn(a, b, c) != Equal
    })
}

/// The positions of as many affinely independent points as there are, the lexicographic extremes first.
pub(super) fn simplex(points: &[Point3]) -> Vec<usize> {
    let (mut least, mut most) = (0, 0);
    for (k, point) in points.iter().enumerate() {
        least = if *point < points[least] { k } else { least };
        most = if *point > points[most] { k } else { most };
    }
    if least == most {
        return vec![least];
    }
    let (a, b) = (points[least], points[most]);
    let Some(third) = points.iter().position(|&c| spanning_axis([a, b, c]).is_some()) else {
        return vec![least, most];
    };
    let fourth = points.iter().position(|&d| side_of_plane([a, b, points[third]], d) != Equal);
    [least, most, third].into_iter().chain(fourth).collect()
}

/// A triangle of a [`Surface`].
pub(super) struct Face {
    pub corners: [usize; 3],
    /// The face across the edge that starts at each corner.
    neighbours: [usize; 3],
    pub is_covered: bool,
}

/// A closed convex surface that grows a point at a time. New faces come last, and covered ones stay listed.
pub(super) struct Surface {
    pub faces: Vec<Face>,
}

impl Surface {
    /// The tetrahedron on four points that lie in no plane.
    pub fn new(points: &[Point3], [a, mut b, mut c, d]: [usize; 4]) -> Self {
        if side_of_plane([a, b, c].map(|k| points[k]), points[d]) == Greater {
            (b, c) = (c, b);
        }
        let faces =
            [([a, b, c], [1, 2, 3]), ([b, a, d], [0, 3, 2]), ([c, b, d], [0, 1, 3]), ([a, c, d], [0, 2, 1])];
        Self {
            faces: faces.map(|(corners, neighbours)| Face { corners, neighbours, is_covered: false }).into(),
        }
    }

    /// Whether a point lies strictly outside a face's plane.
    pub fn sees(&self, points: &[Point3], point: usize, face: usize) -> bool {
        side_of_plane(self.faces[face].corners.map(|k| points[k]), points[point]) == Greater
    }

    /// Takes in a point that [sees](Self::sees) `face`, and gives the faces that it covers.
    pub fn add(&mut self, points: &[Point3], point: usize, face: usize) -> Vec<usize> {
        let (mut covered, mut horizon, mut next) = (vec![face], Vec::new(), 0);
        self.faces[face].is_covered = true;
        while let Some(&face) = covered.get(next) {
            next += 1;
            let Face { corners, neighbours, .. } = self.faces[face];
            for ([from, to], neighbour) in edges(&corners).zip(neighbours) {
                if self.faces[neighbour].is_covered {
                    continue;
                } else if self.sees(points, point, neighbour) {
                    self.faces[neighbour].is_covered = true;
                    covered.push(neighbour);
                } else {
                    horizon.push([from, to, neighbour]);
                }
            }
        }
        // The horizon is one closed path, so each of its corners starts one edge.
        horizon.sort_unstable();
        let first = self.faces.len();
        for &[from, to, outer] in &horizon {
            let (own, Face { corners, neighbours, .. }) = (self.faces.len(), &mut self.faces[outer]);
            (0..3).filter(|&k| corners[k] == to).for_each(|k| neighbours[k] = own);
            self.faces.push(Face { corners: [from, to, point], neighbours: [outer; 3], is_covered: false });
        }
        for (own, edge) in (first..).zip(&horizon) {
            let following = first + horizon.partition_point(|other| other[0] < edge[1]);
            (self.faces[own].neighbours[1], self.faces[following].neighbours[2]) = (following, own);
        }
        covered
    }
}

impl Hull {
    /// The hull of one or more points.
    pub fn new(points: &[Point3]) -> Self {
        match simplex(points)[..] {
            [a, b, c, d] => Self::with_volume(points, Surface::new(points, [a, b, c, d])),
            [a, b, c] => {
                let (axis, mut corners) =
                    (spanning_axis([a, b, c].map(|k| points[k])).unwrap_or(0), Vec::new());
                hull_by(&mut points.to_vec(), |&point| shadow(point, axis), &mut corners);
                Self { dimension: 2, triangles: (2..corners.len()).map(|k| [0, k - 1, k]).collect(), corners }
            }
            ref ends => {
                let corners = ends.iter().map(|&k| points[k]).collect();
                Self { dimension: ends.len() - 1, corners, triangles: Vec::new() }
            }
        }
    }

    fn with_volume(points: &[Point3], mut surface: Surface) -> Self {
        // For each face, points that see it. A point that sees no new face of a step is inside.
        let mut waiting: Vec<Vec<usize>> = Vec::new();
        let mut loose: Vec<usize> = (0..points.len()).collect();
        for face in 0.. {
            let fresh = waiting.len()..surface.faces.len();
            waiting.resize(fresh.end, Vec::new());
            for point in loose.drain(..) {
                if let Some(seen) = fresh.clone().find(|&face| surface.sees(points, point, face)) {
                    waiting[seen].push(point);
                }
            }
            let Some(own) = waiting.get(face) else { break };
            let [a, b, c] = surface.faces[face].corners.map(|k| DVec3::from(points[k]));
            let normal = (b - a).cross(c - a);
            let height = |point: usize| normal.dot(DVec3::from(points[point]) - a);
            if let Some(farthest) = own.iter().copied().max_by(|&p, &q| height(p).total_cmp(&height(q))) {
                for covered in surface.add(points, farthest, face) {
                    loose
                        .extend(std::mem::take(&mut waiting[covered]).into_iter().filter(|&k| k != farthest));
                }
            }
        }
        let faces = || surface.faces.iter().filter(|face| !face.is_covered).map(|face| face.corners);
        let mut used: Vec<usize> = faces().flatten().collect();
        used.sort_unstable();
        used.dedup();
        let triangles = faces().map(|face| face.map(|k| used.partition_point(|&other| other < k))).collect();
        Self { dimension: 3, corners: used.iter().map(|&k| points[k]).collect(), triangles }
    }
}
