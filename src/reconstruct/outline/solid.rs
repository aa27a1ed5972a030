//! Turns solid cores into the polytopes that are written: widened, fitted to the frame and rounded.
//!
//! A body is the Minkowski sum of its core and a polytope that approximates a ball. The corners of the sum are found
//! by overlaying the two normal fans, which is much quicker than the hull of all sums of corners. The result is checked
//! exactly by the caller.

use std::sync::LazyLock;

use glam::DVec3;
use separoid_core::exact::polygon::edges;
use separoid_core::exact::solid::{Hull, corners};
use separoid_core::scene::{Point3, spiral};

use super::{frame_scale, grid_cells_per_unit};

/// The number of corners of the ball for bodies that are not polished.
const COARSE_CORNERS: usize = 14;
/// The number of corners of the ball for polished bodies. Its outline turns by about 20° at a corner.
const FINE_CORNERS: usize = 72;
/// The minimum radius by which a core is widened, so that no body is without volume.
const MIN_RADIUS: f64 = 1e-7;
/// The search along an arc of directions splits it at most this many times over, in case rounding makes it cycle.
const MAX_DEPTH: usize = 8;

/// A polytope that holds the unit ball and little more. A body is its core widened by a multiple of it.
pub struct Ball {
    corners: Vec<DVec3>,
    /// The outward unit normal of each face.
    normals: Vec<DVec3>,
    edges: Vec<Edge>,
}

struct Edge {
    ends: [usize; 2],
    /// The two faces that meet in it.
    faces: [usize; 2],
}

/// A direction, with the index of the point that is furthest along it.
#[derive(Clone, Copy)]
struct Support {
    direction: DVec3,
    point: usize,
}

impl Support {
    fn new(points: &[DVec3], direction: DVec3) -> Self {
        let mut point = 0;
        let mut max_height = f64::MIN;
        for (index, candidate) in points.iter().enumerate() {
            let height = candidate.dot(direction);
            if height > max_height {
                point = index;
                max_height = height;
            }
        }
        Self { direction, point }
    }
}

fn face_normal(hull: &Hull, triangle: &[usize; 3]) -> DVec3 {
    let [a, b, c] = triangle.map(|k| DVec3::from(hull.corners[k]));
    (b - a).cross(c - a).normalize_or_zero()
}

/// Calls `visit` with every other point that is furthest along some direction on the arc between two supports.
fn visit_between(points: &[DVec3], from: Support, to: Support, depth: usize, visit: &mut dyn FnMut(usize)) {
    if from.point == to.point || depth == 0 {
        return;
    }
    // In one direction of the arc the two points are equally far. If any point comes between them, some point is
    // further than both in that direction.
    let difference = points[from.point] - points[to.point];
    let tie = to.direction * difference.dot(from.direction) - from.direction * difference.dot(to.direction);
    let point = Support::new(points, tie).point;
    if point != from.point && point != to.point {
        visit(point);
        let middle = Support { direction: tie.normalize_or_zero(), point };
        visit_between(points, from, middle, depth - 1, visit);
        visit_between(points, middle, to, depth - 1, visit);
    }
}

impl Ball {
    /// Returns a fine ball for polished bodies, and otherwise one that adds few vertices.
    pub fn get(polish: bool) -> &'static Self {
        static COARSE: LazyLock<Ball> = LazyLock::new(|| Ball::new(COARSE_CORNERS));
        static FINE: LazyLock<Ball> = LazyLock::new(|| Ball::new(FINE_CORNERS));
        if polish { &FINE } else { &COARSE }
    }

    /// Makes the hull of `count` evenly spread points of a sphere, and scales it until it holds the unit ball.
    fn new(count: usize) -> Self {
        let points: Vec<Point3> = spiral(count).map(Into::into).collect();
        let hull = Hull::new(&points);
        let normals: Vec<DVec3> =
            hull.triangles.iter().map(|triangle| face_normal(&hull, triangle)).collect();
        let mut inradius = 1f64;
        let mut half_edges = Vec::new();
        for (face, triangle) in hull.triangles.iter().enumerate() {
            inradius = inradius.min(normals[face].dot(hull.corners[triangle[0]].into()));
            for [a, b] in edges(triangle) {
                half_edges.push(([a.min(b), a.max(b)], face));
            }
        }
        // Sorting brings the two halves of each edge together.
        half_edges.sort_unstable();
        let (pairs, _) = half_edges.as_chunks::<2>();
        Self {
            corners: hull.corners.iter().map(|&corner| DVec3::from(corner) / inradius).collect(),
            normals,
            edges: pairs
                .iter()
                .map(|&[(ends, left), (_, right)]| Edge { ends, faces: [left, right] })
                .collect(),
        }
    }

    /// Returns how far a corner of a widened body may be from the core, as a multiple of the radius.
    pub fn overshoot(&self) -> f32 {
        self.corners[0].length() as f32
    }

    /// Returns the corners of the Minkowski sum of a core and this ball scaled by `radius`.
    ///
    /// They are the sums of a corner of each that are both furthest along one direction. The directions of such a pair
    /// form a cell of the sphere. That cell meets the arc between the normals at some edge of the ball, or else has the
    /// normal of a face of the core as a vertex. So it is enough to search those arcs and those normals.
    fn widen(&self, core: &[Point3], radius: f64) -> Vec<DVec3> {
        let hull = Hull::new(core);
        let points: Vec<DVec3> = hull.corners.iter().map(|&corner| corner.into()).collect();
        // The matrix of the pairs that are used has a row for each point of the core, and a column for each corner.
        let columns = self.corners.len();
        let mut is_used = vec![false; points.len() * columns];

        let supports: Vec<Support> =
            self.normals.iter().map(|&normal| Support::new(&points, normal)).collect();
        for edge in &self.edges {
            let mut use_with_ends = |point: usize| {
                for end in edge.ends {
                    is_used[point * columns + end] = true;
                }
            };
            let [from, to] = edge.faces.map(|face| supports[face]);
            use_with_ends(from.point);
            use_with_ends(to.point);
            visit_between(&points, from, to, points.len().min(MAX_DEPTH), &mut use_with_ends);
        }
        for triangle in &hull.triangles {
            let corner = Support::new(&self.corners, face_normal(&hull, triangle)).point;
            for point in triangle {
                is_used[point * columns + corner] = true;
            }
        }
        let used = (0..is_used.len()).filter(|&k| is_used[k]);
        used.map(|k| points[k / columns] + self.corners[k % columns] * radius).collect()
    }

    /// Widens the cores by a ball of this `diameter`, centres them in the default frame, and rounds them to as few
    /// decimals as `clearance` allows.
    pub fn polytopes(&self, cores: &[Vec<Point3>], diameter: f64, clearance: f64) -> Vec<Vec<Point3>> {
        let radius = (diameter / 2.0).max(MIN_RADIUS);
        let bodies: Vec<Vec<DVec3>> = cores.iter().map(|core| self.widen(core, radius)).collect();
        let [low, high] = corners(bodies.iter().flatten().copied());
        let scale = frame_scale((high - low).max_element());
        let grid = grid_cells_per_unit(clearance * scale);
        let written = |point: &DVec3| {
            let framed = (point - low.midpoint(high)) * scale;
            // Adding zero turns −0 into 0.
            ((framed * grid).round() / grid + 0.0).to_array()
        };
        bodies.iter().map(|body| body.iter().map(written).collect()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Generator;

    const RADIUS: f64 = 0.1;

    fn support(points: &[impl Into<DVec3> + Copy], direction: DVec3) -> f64 {
        points.iter().map(|&point| direction.dot(point.into())).fold(f64::MIN, f64::max)
    }

    /// Returns the corners of the Minkowski sum by brute force, as the hull of all sums.
    fn whole_sum(core: &[Point3], ball: &Ball) -> Vec<Point3> {
        let mut sums = Vec::new();
        for &point in core {
            sums.extend(ball.corners.iter().map(|corner| (DVec3::from(point) + corner * RADIUS).to_array()));
        }
        Hull::new(&sums).corners
    }

    #[test]
    fn a_widened_core_is_the_whole_minkowski_sum() {
        for vertices in [1, 2, 3, 4, 8, 16, 40] {
            let scene = Generator::solid(1, 3).with_vertices(vertices).scene(vertices as u64).unwrap();
            let core = scene.solid().unwrap()[0];
            for ball in [Ball::get(false), Ball::get(true)] {
                let whole = whole_sum(core, ball);
                let body = ball.widen(core, RADIUS);
                assert!(body.len() <= whole.len());
                for direction in spiral(300) {
                    let height = support(&body, direction);
                    assert!((height - support(&whole, direction)).abs() < 1e-12);
                    let widening = (height - support(core, direction)) / RADIUS;
                    assert!((0.9999..1.0001 * f64::from(ball.overshoot())).contains(&widening));
                }
            }
        }
    }
}
