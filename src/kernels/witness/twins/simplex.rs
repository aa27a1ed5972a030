//! The twin of `simplex.wgsl`: the closest points of two convex hulls, by GJK (Gilbert, Johnson and Keerthi).
//!
//! GJK looks for the point of the hulls' Minkowski difference that is nearest to the origin. A *corner* of that
//! difference is a vertex of the second hull minus one of the first, and is named by their two numbers. `D + 1`
//! corners, which may repeat, make a simplex. A contact keeps its simplex from step to step, so one iteration is
//! mostly enough. Any simplex gives an upper bound on the distance, so stopping early never hides a broken crossing.

use std::hint::select_unpredictable;

use fearless_simd::{f32x8, u32x8};
use glam::Vec3;

use super::points::{Points, argmax};
use crate::kernels::witness::*;
use crate::simd::*;

/// The corners of a simplex. In the plane the fourth is not used.
pub type Corners = [u32; 4];

/// The point of a simplex that is nearest to the origin.
#[derive(Clone, Copy)]
pub struct Nearest {
    /// The point's barycentric weights. They are not set where the simplex holds the origin.
    pub weights: [f32; 4],
    /// The unit vector from the first hull to the second.
    pub direction: Vec3,
    /// This is zero when the simplex holds the origin.
    pub distance: f32,
    /// A corner that the point does not need, and that the next iteration may replace.
    free: usize,
}

const INSIDE: Nearest = Nearest { weights: [0.0; 4], direction: Vec3::X, distance: 0.0, free: 0 };

/// The nearest point of one edge or face of a simplex.
#[derive(Clone, Copy)]
struct Candidate {
    weights: [f32; 4],
    point: Vec3,
    distance_squared: f32,
    free: usize,
}

/// Each edge of a simplex is given by its two corners and one that is not on it. A triangle has the first three.
const EDGES: [[usize; 3]; 6] = [[0, 1, 2], [1, 2, 0], [2, 0, 1], [0, 3, 1], [1, 3, 2], [2, 3, 0]];
/// Each face of a tetrahedron is given by its three corners and the one that is not on it.
const FACES: [[usize; 4]; 4] = [[0, 1, 2, 3], [1, 2, 3, 0], [2, 3, 0, 1], [3, 0, 1, 2]];

/// Names the corner that is made of a vertex of the first hull and one of the second.
#[inline(always)]
fn corner_of(first: u32, second: u32) -> u32 {
    first | (second << 16)
}

/// Returns the numbers of a corner's vertices in the first hull and in the second.
#[inline(always)]
pub fn vertices_of(corner: u32) -> [usize; 2] {
    [(corner & 0xffff) as usize, (corner >> 16) as usize]
}

/// Returns the vertex of this number, counting through all the pieces.
#[inline(always)]
pub fn vertex<const D: usize>(pieces: &[Piece], number: usize) -> Vec3 {
    let Piece([x, y, z]) = &pieces[number / PIECE];
    let lane = number % PIECE;
    Vec3::new(x[lane], y[lane], if D == 3 { z[lane] } else { 0.0 })
}

#[inline(always)]
fn point_of<const D: usize>(pieces: &[Piece], corner: u32) -> Vec3 {
    let [first, second] = vertices_of(corner);
    vertex::<D>(pieces, second) - vertex::<D>(pieces, first)
}

#[inline(always)]
fn simplex_of<const D: usize>(pieces: &[Piece], corners: &Corners) -> [Vec3; 4] {
    let mut points = [Vec3::ZERO; 4];
    for k in 0..=D {
        points[k] = point_of::<D>(pieces, corners[k]);
    }
    points
}

/// Returns a simplex to start from, all of whose corners are made of the first vertex of either side.
pub fn initial_corners([first, second]: [&[u32]; 2]) -> Corners {
    [corner_of(first[0] * PIECE as u32, second[0] * PIECE as u32); 4]
}

/// The support map: it returns the number of the vertex of `members` that lies farthest along `direction`.
#[inline(always)]
pub fn support<S: Simd, const D: usize>(simd: S, pieces: &[Piece], members: &[u32], direction: Vec3) -> u32 {
    // Each lane tracks its own best piece, and the lanes are compared once at the end.
    let mut best_heights = f32x8::splat(simd, f32::MIN);
    let mut best_pieces = u32x8::splat(simd, 0);
    for &member in members {
        let heights = Points::<S, D>::load(simd, &pieces[member as usize]).heights_along(direction);
        best_pieces = heights.simd_gt(best_heights).select(u32x8::splat(simd, member), best_pieces);
        best_heights = best_heights.max(heights);
    }
    let (lane, _) = argmax(best_heights);
    best_pieces[lane] * PIECE as u32 + lane as u32
}

/// Returns the dot product, without the work of a third coordinate in the plane.
#[inline(always)]
fn dot<const D: usize>(a: Vec3, b: Vec3) -> f32 {
    if D == 2 { a.x * b.x + a.y * b.y } else { a.dot(b) }
}

/// Returns the nearest point on any edge. Which edge that is cannot be predicted, so the loop has no branches.
#[inline(always)]
fn on_edges<const D: usize>(points: &[Vec3; 4]) -> Candidate {
    let mut best_edge = 0;
    let mut best_along = 0.0;
    let mut best_squared = f32::MAX;
    for (index, &[start, end, _]) in EDGES[..3 * (D - 1)].iter().enumerate() {
        let edge = points[end] - points[start];
        let along = -dot::<D>(points[start], edge) / (dot::<D>(edge, edge) + NEGLIGIBLE);
        let along = select_unpredictable(along > 0.0, select_unpredictable(along < 1.0, along, 1.0), 0.0);
        let point = points[start] + edge * along;
        let squared = dot::<D>(point, point);
        let is_nearer = squared < best_squared;
        best_squared = select_unpredictable(is_nearer, squared, best_squared);
        best_along = select_unpredictable(is_nearer, along, best_along);
        best_edge = select_unpredictable(is_nearer, index, best_edge);
    }

    let [start, end, free] = EDGES[best_edge];
    let edge = points[end] - points[start];
    let point = points[start] + edge * best_along;
    // Rounding leaves a part along the edge, which would spoil the direction of a short distance.
    let residue = dot::<D>(point, edge) / (dot::<D>(edge, edge) + NEGLIGIBLE);
    let is_interior = (best_along > 0.0) & (best_along < 1.0);
    let point = point - edge * select_unpredictable(is_interior, residue, 0.0);
    let mut weights = [0.0; 4];
    weights[start] = 1.0 - best_along;
    weights[end] = best_along;
    Candidate { weights, point, distance_squared: dot::<D>(point, point), free }
}

/// Returns the origin's projection onto one of [`FACES`], if it falls inside the face.
#[inline(always)]
fn on_face(points: &[Vec3; 4], [i, j, k, free]: [usize; 4]) -> Option<Candidate> {
    let [a, b, c] = [points[i], points[j], points[k]];
    let normal = (b - a).cross(c - a);
    let areas = Vec3::new(normal.dot(b.cross(c)), normal.dot(c.cross(a)), normal.dot(a.cross(b)));
    let size = normal.length_squared();
    // The normal of a sliver is all rounding error, so its edges answer for it.
    let is_sliver = size <= ROUNDING * (b - a).length_squared() * (c - a).length_squared() + NEGLIGIBLE;
    if is_sliver || areas.min_element() <= 0.0 {
        return None;
    }
    let point = normal * (normal.dot(a) / size);
    let mut weights = [0.0; 4];
    [weights[i], weights[j], weights[k]] = (areas / areas.element_sum()).to_array();
    Some(Candidate { weights, point, distance_squared: point.length_squared(), free })
}

/// Returns the signed areas, or volumes, of the parts into which the origin cuts a simplex. A triangle's first
/// part is repeated as the fourth.
#[inline(always)]
fn signed_parts<const D: usize>(&[a, b, c, d]: &[Vec3; 4]) -> [f32; 4] {
    if D == 2 {
        let first = b.cross(c).z;
        return [first, c.cross(a).z, a.cross(b).z, first];
    }
    let ab = a.cross(b);
    let cd = c.cross(d);
    [b.dot(cd), -a.dot(cd), d.dot(ab), -c.dot(ab)]
}

/// The origin is inside if all the signed parts share a sign, by more than their rounding error.
#[inline(always)]
fn holds_origin<const D: usize>(points: &[Vec3; 4]) -> bool {
    let size =
        dot::<D>(points[0], points[0]) + dot::<D>(points[1], points[1]) + dot::<D>(points[2], points[2]);
    let noise = ROUNDING * if D == 2 { size } else { size * points[3].length() };
    let [a, b, c, d] = signed_parts::<D>(points);
    let all_positive = (a > noise) & (b > noise) & (c > noise) & (d > noise);
    let all_negative = (a < -noise) & (b < -noise) & (c < -noise) & (d < -noise);
    all_positive | all_negative
}

#[inline(always)]
fn nearest<const D: usize>(points: &[Vec3; 4]) -> Nearest {
    if holds_origin::<D>(points) {
        return INSIDE;
    }
    let mut best = on_edges::<D>(points);
    if D == 3 {
        for face in FACES {
            if let Some(other) = on_face(points, face)
                && other.distance_squared < best.distance_squared
            {
                best = other;
            }
        }
    }
    let distance = best.distance_squared.sqrt();
    let direction = best.point * (1.0 / (distance + NEGLIGIBLE));
    Nearest { weights: best.weights, direction, distance, free: best.free }
}

/// Returns the weights of the point of a triangle that is nearest to the origin, and its distance. The weights are
/// only in proportion: they need not add up to one.
pub fn planar_weights(pieces: &[Piece], corners: &Corners) -> ([f32; 4], f32) {
    let points = simplex_of::<2>(pieces, corners);
    if holds_origin::<2>(&points) {
        return (signed_parts::<2>(&points).map(f32::abs), 0.0);
    }
    let closest = nearest::<2>(&points);
    (closest.weights, closest.distance)
}

/// Improves the simplex `corners` at most `max_iterations` times, or until it is within `close_enough` of the origin.
#[inline(always)]
pub fn gjk<S: Simd, const D: usize>(
    simd: S,
    pieces: &[Piece],
    [first_side, second_side]: [&[u32]; 2],
    corners: &mut Corners,
    max_iterations: u32,
    close_enough: f32,
) -> Nearest {
    let mut points = simplex_of::<D>(pieces, corners);
    let mut iterations_left = max_iterations;
    loop {
        let closest = nearest::<D>(&points);
        if closest.distance <= close_enough || iterations_left == 0 {
            return closest;
        }
        let corner = corner_of(
            support::<S, D>(simd, pieces, first_side, closest.direction),
            support::<S, D>(simd, pieces, second_side, -closest.direction),
        );
        let point = point_of::<D>(pieces, corner);
        let has_converged = dot::<D>(point, closest.direction) >= GJK_CONVERGED * closest.distance - ROUNDING;
        if has_converged {
            return closest;
        }
        corners[closest.free] = corner;
        points[closest.free] = point;
        iterations_left -= 1;
    }
}
