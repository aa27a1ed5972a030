//! A convex polytope that grows a point at a time, as Quickhull and EPA both need.
//!
//! Which faces a point sees is decided by exact predicates, so the surface stays closed and convex on any input.
//! Points are named by their positions in a list that the caller keeps.

use std::cmp::Ordering::{Equal, Greater};

use crate::exact::polygon::edges;
use crate::exact::predicates::{side_of_plane, turn};
use crate::scene::{Point, Point3};

/// Projects a point onto the coordinate plane that leaves out `axis`, without rounding.
pub fn project_along(point: Point3, axis: usize) -> Point {
    [point[(axis + 1) % 3], point[(axis + 2) % 3]]
}

/// Returns an axis along which a triangle projects to a triangle, or `None` if its corners lie on a line.
pub fn projection_axis(corners: [Point3; 3]) -> Option<usize> {
    (0..3).find(|&axis| {
        let [a, b, c] = corners.map(|corner| project_along(corner, axis));
        turn(a, b, c) != Equal
    })
}

/// Returns the positions of as many affinely independent points as there are, which is from one to four. The
/// lexicographically smallest and greatest come first.
pub fn affine_basis(points: &[Point3]) -> Vec<usize> {
    let mut min = 0;
    let mut max = 0;
    for (position, point) in points.iter().enumerate() {
        if *point < points[min] {
            min = position;
        }
        if *point > points[max] {
            max = position;
        }
    }
    if min == max {
        return vec![min];
    }
    let is_off_line = |&point: &Point3| projection_axis([points[min], points[max], point]).is_some();
    let Some(third) = points.iter().position(is_off_line) else { return vec![min, max] };
    let is_off_plane =
        |&point: &Point3| side_of_plane([points[min], points[max], points[third]], point) != Equal;
    match points.iter().position(is_off_plane) {
        Some(fourth) => vec![min, max, third, fourth],
        None => vec![min, max, third],
    }
}

/// A triangle of a [`Surface`].
pub struct Face {
    /// The corners, anticlockwise as seen from outside.
    pub corners: [usize; 3],
    /// For each corner, the face across the edge that starts there.
    neighbours: [usize; 3],
    /// Whether a later point has put this face inside the polytope.
    pub is_removed: bool,
}

impl Face {
    fn new(corners: [usize; 3], neighbours: [usize; 3]) -> Self {
        Self { corners, neighbours, is_removed: false }
    }
}

/// An edge between a face that a new point sees and one that it does not. Edges are sorted by `from`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct HorizonEdge {
    from: usize,
    to: usize,
    /// The face that the point does not see.
    kept_face: usize,
}

/// The closed surface of a convex polytope.
pub struct Surface {
    /// New faces are appended and removed ones stay listed, so the position of a face never changes.
    pub faces: Vec<Face>,
}

impl Surface {
    /// Makes the tetrahedron on four points that lie in no plane.
    pub fn new(points: &[Point3], [a, mut b, mut c, d]: [usize; 4]) -> Self {
        // The first face must have `d` behind it.
        if side_of_plane([points[a], points[b], points[c]], points[d]) == Greater {
            std::mem::swap(&mut b, &mut c);
        }
        let faces = vec![
            Face::new([a, b, c], [1, 2, 3]),
            Face::new([b, a, d], [0, 3, 2]),
            Face::new([c, b, d], [0, 1, 3]),
            Face::new([a, c, d], [0, 2, 1]),
        ];
        Self { faces }
    }

    /// Returns whether a point lies strictly outside a face's plane.
    pub fn sees(&self, points: &[Point3], point: usize, face: usize) -> bool {
        side_of_plane(self.faces[face].corners.map(|corner| points[corner]), points[point]) == Greater
    }

    /// Takes in a point that [sees](Self::sees) `face`, and returns the faces that are removed.
    pub fn add(&mut self, points: &[Point3], point: usize, face: usize) -> Vec<usize> {
        let (removed, horizon) = self.remove_visible(points, point, face);
        self.join_to_horizon(point, horizon);
        removed
    }

    /// Removes the faces that `point` sees, breadth first from `start`. It returns them, and the rim of the hole.
    fn remove_visible(
        &mut self,
        points: &[Point3],
        point: usize,
        start: usize,
    ) -> (Vec<usize>, Vec<HorizonEdge>) {
        self.faces[start].is_removed = true;
        let mut removed = vec![start];
        let mut horizon = Vec::new();
        let mut visited = 0;
        while visited < removed.len() {
            let Face { corners, neighbours, .. } = self.faces[removed[visited]];
            visited += 1;
            for ([from, to], neighbour) in edges(&corners).zip(neighbours) {
                if self.faces[neighbour].is_removed {
                    continue;
                }
                if self.sees(points, point, neighbour) {
                    self.faces[neighbour].is_removed = true;
                    removed.push(neighbour);
                } else {
                    horizon.push(HorizonEdge { from, to, kept_face: neighbour });
                }
            }
        }
        (removed, horizon)
    }

    /// Closes the hole with a triangle from each edge of its rim to `point`.
    fn join_to_horizon(&mut self, point: usize, mut horizon: Vec<HorizonEdge>) {
        horizon.sort_unstable();
        let first_new = self.faces.len();
        for &HorizonEdge { from, to, kept_face } in &horizon {
            let new_face = self.faces.len();
            // The kept face has the same edge in the opposite direction, so there it starts at `to`.
            let kept = &mut self.faces[kept_face];
            for (&corner, neighbour) in kept.corners.iter().zip(&mut kept.neighbours) {
                if corner == to {
                    *neighbour = new_face;
                }
            }
            // Only the first neighbour is right so far.
            self.faces.push(Face::new([from, to, point], [kept_face; 3]));
        }
        // Link the new faces to one another. The horizon is one closed path, so each of its corners starts one edge.
        for (new_face, edge) in (first_new..).zip(&horizon) {
            let following = first_new + horizon.partition_point(|other| other.from < edge.to);
            self.faces[new_face].neighbours[1] = following;
            self.faces[following].neighbours[2] = new_face;
        }
    }
}
