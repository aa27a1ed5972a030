//! The twin of `simplex.wgsl`: the closest points of two hulls, by Gilbert, Johnson and Keerthi's method.
//!
//! A corner is a vertex of the second hull minus one of the first, and is named by their two numbers. `D + 1`
//! corners, which may repeat, make a simplex. It is kept from step to step, so one iteration is mostly enough.

use std::hint::select_unpredictable;

use fearless_simd::{f32x8, u32x8};
use glam::Vec3;

use super::points::{Points, greatest};
use crate::kernels::witness::*;
use crate::simd::*;

pub type Corners = [u32; 4];

/// The point of a simplex that is nearest to the origin.
#[derive(Clone, Copy)]
pub struct Nearest {
    /// The weights of the corners. They are not set where the distance is zero.
    pub shares: [f32; 4],
    /// From the first hull to the second.
    pub direction: Vec3,
    /// Zero when the simplex holds the origin.
    pub distance: f32,
    /// A corner that the point does not need.
    free: usize,
}

const INSIDE: Nearest = Nearest { shares: [0.0; 4], direction: Vec3::X, distance: 0.0, free: 0 };

/// The vertex numbers of a corner in the first hull and in the second.
#[inline(always)]
pub fn ends(corner: u32) -> [usize; 2] {
    [(corner & 0xffff) as usize, (corner >> 16) as usize]
}

#[inline(always)]
pub fn vertex<const D: usize>(pieces: &[Piece], number: usize) -> Vec3 {
    let (Piece([x, y, z]), k) = (&pieces[number / PIECE], number % PIECE);
    Vec3::new(x[k], y[k], if D == 3 { z[k] } else { 0.0 })
}

#[inline(always)]
fn point<const D: usize>(pieces: &[Piece], corner: u32) -> Vec3 {
    let [a, b] = ends(corner);
    vertex::<D>(pieces, b) - vertex::<D>(pieces, a)
}

/// The number of the vertex that lies farthest along `direction`.
#[inline(always)]
pub fn support<S: Simd, const D: usize>(simd: S, pieces: &[Piece], members: &[u32], direction: Vec3) -> u32 {
    let (mut best, mut owner) = (f32x8::splat(simd, f32::MIN), u32x8::splat(simd, 0));
    for &member in members {
        let height = Points::<S, D>::load(simd, &pieces[member as usize]).along(direction);
        owner = height.simd_gt(best).select(u32x8::splat(simd, member), owner);
        best = best.max(height);
    }
    let (k, _) = greatest(best);
    owner[k] * PIECE as u32 + k as u32
}

/// The edges of a simplex, each with a corner that is not on it. A triangle has the first three.
const EDGES: [[usize; 3]; 6] = [[0, 1, 2], [1, 2, 0], [2, 0, 1], [0, 3, 1], [1, 3, 2], [2, 3, 0]];

#[inline(always)]
fn dot<const D: usize>(a: Vec3, b: Vec3) -> f32 {
    if D == 2 { a.x * b.x + a.y * b.y } else { a.dot(b) }
}

#[inline(always)]
fn on_edges<const D: usize>(points: &[Vec3; 4]) -> Nearest {
    let (mut distance, mut along, mut best) = (f32::MAX, 0.0, 0);
    for (k, &[i, j, _]) in EDGES[..3 * (D - 1)].iter().enumerate() {
        let edge = points[j] - points[i];
        let share = -dot::<D>(points[i], edge) / (dot::<D>(edge, edge) + NOTHING);
        let share = select_unpredictable(share > 0.0, select_unpredictable(share < 1.0, share, 1.0), 0.0);
        let point = points[i] + edge * share;
        let (squared, is_nearer) = (dot::<D>(point, point), dot::<D>(point, point) < distance);
        (distance, along) = (
            select_unpredictable(is_nearer, squared, distance),
            select_unpredictable(is_nearer, share, along),
        );
        best = select_unpredictable(is_nearer, k, best);
    }
    let [i, j, free] = EDGES[best];
    let edge = points[j] - points[i];
    let point = points[i] + edge * along;
    // Rounding leaves a part along the edge, which would spoil the direction of a short distance.
    let stray = dot::<D>(point, edge) / (dot::<D>(edge, edge) + NOTHING);
    let point = point - edge * select_unpredictable((along > 0.0) & (along < 1.0), stray, 0.0);
    let mut shares = [0.0; 4];
    (shares[i], shares[j]) = (1.0 - along, along);
    Nearest { shares, direction: point, distance: dot::<D>(point, point), free }
}

#[inline(always)]
fn on_face(points: &[Vec3; 4], [i, j, k, free]: [usize; 4]) -> Option<Nearest> {
    let (a, b, c) = (points[i], points[j], points[k]);
    let normal = (b - a).cross(c - a);
    let areas = Vec3::new(normal.dot(b.cross(c)), normal.dot(c.cross(a)), normal.dot(a.cross(b)));
    let size = normal.length_squared();
    // The normal of a sliver is all rounding. Its edges answer for it.
    let is_sliver = size <= ROUNDING * (b - a).length_squared() * (c - a).length_squared() + NOTHING;
    if is_sliver || areas.min_element() <= 0.0 {
        return None;
    }
    let (point, mut shares) = (normal * (normal.dot(a) / size), [0.0; 4]);
    [shares[i], shares[j], shares[k]] = (areas / areas.element_sum()).to_array();
    Some(Nearest { shares, direction: point, distance: point.length_squared(), free })
}

/// The areas, or volumes, of the parts into which the origin cuts a simplex. They share a sign if it is inside.
#[inline(always)]
fn parts<const D: usize>(&[a, b, c, d]: &[Vec3; 4]) -> [f32; 4] {
    if D == 2 {
        let first = b.cross(c).z;
        return [first, c.cross(a).z, a.cross(b).z, first];
    }
    let (ab, cd) = (a.cross(b), c.cross(d));
    [b.dot(cd), -a.dot(cd), d.dot(ab), -c.dot(ab)]
}

#[inline(always)]
fn holds_origin<const D: usize>(points: &[Vec3; 4]) -> bool {
    let size =
        dot::<D>(points[0], points[0]) + dot::<D>(points[1], points[1]) + dot::<D>(points[2], points[2]);
    let noise = ROUNDING * if D == 2 { size } else { size * points[3].length() };
    let [a, b, c, d] = parts::<D>(points);
    (a > noise) & (b > noise) & (c > noise) & (d > noise)
        | (a < -noise) & (b < -noise) & (c < -noise) & (d < -noise)
}

#[inline(always)]
fn nearest<const D: usize>(points: &[Vec3; 4]) -> Nearest {
    if holds_origin::<D>(points) {
        return INSIDE;
    }
    // Until the end, distances are squared and directions are the nearest points themselves.
    let mut best = on_edges::<D>(points);
    if D == 3 {
        for face in [[0, 1, 2, 3], [1, 2, 3, 0], [2, 3, 0, 1], [3, 0, 1, 2]] {
            best = on_face(points, face).filter(|other| other.distance < best.distance).unwrap_or(best);
        }
    }
    let distance = best.distance.sqrt();
    Nearest { direction: best.direction * (1.0 / (distance + NOTHING)), distance, ..best }
}

#[inline(always)]
fn points<const D: usize>(pieces: &[Piece], corners: &Corners) -> [Vec3; 4] {
    let mut points = [Vec3::ZERO; 4];
    for k in 0..=D {
        points[k] = point::<D>(pieces, corners[k]);
    }
    points
}

/// A simplex to start from.
pub fn seed([a, b]: [&[u32]; 2]) -> Corners {
    [(a[0] | (b[0] << 16)) * PIECE as u32; 4]
}

/// The weights, in proportion, of the point of a triangle that is nearest to the origin, and its distance.
pub fn planar_shares(pieces: &[Piece], corners: &Corners) -> ([f32; 4], f32) {
    let points = points::<2>(pieces, corners);
    if holds_origin::<2>(&points) {
        return (parts::<2>(&points).map(f32::abs), 0.0);
    }
    let near = nearest::<2>(&points);
    (near.shares, near.distance)
}

/// Improves the simplex at most `iterations` times, or until it is within `enough` of the origin.
#[inline(always)]
pub fn closest<S: Simd, const D: usize>(
    simd: S,
    pieces: &[Piece],
    [a, b]: [&[u32]; 2],
    corners: &mut Corners,
    (iterations, enough): (u32, f32),
) -> Nearest {
    let (mut points, mut left) = (points::<D>(pieces, corners), iterations);
    loop {
        let near = nearest::<D>(&points);
        if near.distance <= enough || left == 0 {
            return near;
        }
        let corner = support::<S, D>(simd, pieces, a, near.direction)
            | (support::<S, D>(simd, pieces, b, -near.direction) << 16);
        let new = point::<D>(pieces, corner);
        if dot::<D>(new, near.direction) >= CONVERGED * near.distance - ROUNDING {
            return near;
        }
        (corners[near.free], points[near.free], left) = (corner, new, left - 1);
    }
}
