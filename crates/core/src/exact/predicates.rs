//! Exact signs of determinants in the plane and in space, for every finite `f64`.
//!
//! A predicate tries the cheapest method that can prove its sign:
//!
//! 1. plain floating point, with Shewchuk's bound on the rounding error;
//! 2. Shewchuk's adaptive expansions, from the crate `robust`, where nothing can overflow or underflow;
//! 3. integers, which always work.
//!
//! The bound and the expansions are from "Adaptive Precision Floating-Point Arithmetic and Fast Robust Geometric
//! Predicates".

use std::cmp::Ordering;
use std::ops::Range;

use num_bigint::BigInt;

use super::dyadic::{Dyadic, Dyadics};
use crate::scene::{Point, Point3};

/// The vector from the first point to the second, left unsubtracted so that nothing is rounded.
pub type Vector = [Point; 2];

/// Shewchuk's bound on the relative error of a 2 × 2 determinant of differences, (3 + 16ε)ε with ε = 2⁻⁵³, rounded up.
const RELATIVE_ERROR: f64 = 4e-16;
/// This exceeds whatever is lost when a product underflows, which the relative bound does not cover.
const UNDERFLOW_ERROR: f64 = 1e-290;
/// `robust` is exact only while its products neither overflow nor underflow. Products of two coordinates of these
/// magnitudes are safe.
const SAFE_IN_PLANE: Range<f64> = 1e-100..1e100;
/// Products of three coordinates of these magnitudes neither overflow nor underflow.
const SAFE_IN_SPACE: Range<f64> = 1e-60..1e60;

/// Returns `Greater` when `c` is left of the line from `a` to `b`, `Equal` when it is on it, and otherwise `Less`.
#[inline]
pub fn turn(a: Point, b: Point, c: Point) -> Ordering {
    filtered_cross([a, b], [a, c]).unwrap_or_else(|| exact_turn(a, b, c))
}

/// Returns `Greater` when `v` points to the left of `u`, `Equal` when they are parallel, and otherwise `Less`.
#[inline]
pub fn cross(u: Vector, v: Vector) -> Ordering {
    filtered_cross(u, v).unwrap_or_else(|| exact_cross(u, v))
}

/// Computes the cross product in floating point, and returns it with a bound on its error. After an overflow the
/// bound is infinite or NaN, so that nothing exceeds it.
#[inline]
pub(super) fn rounded_cross([a, b]: Vector, [c, d]: Vector) -> (f64, f64) {
    let left = (b[0] - a[0]) * (d[1] - c[1]);
    let right = (b[1] - a[1]) * (d[0] - c[0]);
    let error = RELATIVE_ERROR * (left.abs() + right.abs()) + UNDERFLOW_ERROR;
    (left - right, error)
}

/// Returns the sign of the cross product if floating point proves it.
#[inline]
fn filtered_cross(u: Vector, v: Vector) -> Option<Ordering> {
    let (product, error) = rounded_cross(u, v);
    if product.abs() > error {
        Some(if product > 0.0 { Ordering::Greater } else { Ordering::Less })
    } else {
        None
    }
}

/// Returns whether every coordinate is zero or has one of the given magnitudes.
fn are_within(coordinates: &[f64], magnitudes: Range<f64>) -> bool {
    coordinates.iter().all(|&x| x == 0.0 || magnitudes.contains(&x.abs()))
}

#[cold]
fn exact_turn(a: Point, b: Point, c: Point) -> Ordering {
    if are_within([a, b, c].as_flattened(), SAFE_IN_PLANE) {
        let [a, b, c] = [a, b, c].map(|[x, y]| robust::Coord { x, y });
        return robust::orient2d(a, b, c).partial_cmp(&0.0).unwrap_or(Ordering::Equal);
    }
    exact_cross([a, b], [a, c])
}

/// Computes the sign of the cross product in integers.
#[cold]
fn exact_cross([a, b]: Vector, [c, d]: Vector) -> Ordering {
    // Count every coordinate in units of the lowest bit that any of them has.
    let coordinates = [a[0], a[1], b[0], b[1], c[0], c[1], d[0], d[1]].map(Dyadic::new);
    let unit_exponent = coordinates.iter().filter(|x| x.odd != 0).map(|x| x.exponent).min().unwrap_or(0);
    let shift = |x: Dyadic| if x.odd == 0 { 0 } else { (x.exponent - unit_exponent) as u32 };

    // Coordinates below 2⁶² have differences below 2⁶³, whose products fit an `i128`.
    let fits_62_bits = |&x: &Dyadic| shift(x) + 2 <= x.odd.unsigned_abs().leading_zeros();
    if coordinates.iter().all(fits_62_bits) {
        let [ax, ay, bx, by, cx, cy, dx, dy] = coordinates.map(|x| i128::from(x.odd) << shift(x));
        return ((bx - ax) * (dy - cy)).cmp(&((by - ay) * (dx - cx)));
    }
    let [ax, ay, bx, by, cx, cy, dx, dy] = coordinates.map(|x| BigInt::from(x.odd) << shift(x));
    ((bx - ax) * (dy - cy)).cmp(&((by - ay) * (dx - cx)))
}

/// Returns `Greater` when `d` is on the side of the triangle from which its corners run anticlockwise, `Equal` when
/// it is in the triangle's plane, and otherwise `Less`.
pub fn side_of_plane([a, b, c]: [Point3; 3], d: Point3) -> Ordering {
    let points = [a, b, c, d];
    if are_within(points.as_flattened(), SAFE_IN_SPACE) {
        let [a, b, c, d] = points.map(|[x, y, z]| robust::Coord3D { x, y, z });
        // `orient3d` has the opposite sign to ours.
        return 0f64.partial_cmp(&robust::orient3d(a, b, c, d)).unwrap_or(Ordering::Equal);
    }
    // Expand (d − a) · ((b − a) × (c − a)) in integers. `edge` gives a coordinate of a point's offset from `a`.
    let integers = Dyadics::new(points.as_flattened().iter().copied()).integers;
    let edge = |point: usize, axis: usize| &integers[3 * point + axis % 3] - &integers[axis % 3];
    let term = |k: usize| edge(3, k) * (edge(1, k + 1) * edge(2, k + 2) - edge(1, k + 2) * edge(2, k + 1));
    (term(0) + term(1) + term(2)).cmp(&BigInt::ZERO)
}

/// Orders points by x and then by y, with −0 equal to 0.
#[inline]
pub fn lexicographic(a: &Point, b: &Point) -> Ordering {
    a.partial_cmp(b).unwrap_or(Ordering::Equal)
}

/// Orders non-zero vectors by their angle in (−90°, 270°].
#[inline]
pub fn by_angle(u: Vector, v: Vector) -> Ordering {
    // Vectors that point right or straight up come first. Within either half, the cross product gives the order.
    let is_in_second_half = |[from, to]: Vector| to < from;
    is_in_second_half(u).cmp(&is_in_second_half(v)).then_with(|| cross(v, u))
}
