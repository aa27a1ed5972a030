//! Exact signs of determinants in the plane and in space, for every finite `f64`.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_traits::Float;

use super::lp::Dyadics;
use crate::scene::{Point, Point3};

/// The vector from the first point to the second, left unsubtracted so that nothing is rounded.
pub type Vector = [Point; 2];

/// `Greater` when `c` is left of the line from `a` to `b`, `Equal` when it is on it.
#[inline]
pub fn turn(a: Point, b: Point, c: Point) -> Ordering {
    filtered([a, b], [a, c]).unwrap_or_else(|| exact_turn(a, b, c))
}

/// `Greater` when `v` points to the left of `u`, `Equal` when they are parallel.
#[inline]
pub fn cross(u: Vector, v: Vector) -> Ordering {
    filtered(u, v).unwrap_or_else(|| exact_cross(u, v))
}

/// The sign in floating point, where Shewchuk's error bound proves it and nothing over- or underflows.
#[inline]
fn filtered([a, b]: Vector, [c, d]: Vector) -> Option<Ordering> {
    let (left, right) = ((b[0] - a[0]) * (d[1] - c[1]), (b[1] - a[1]) * (d[0] - c[0]));
    let (difference, bound) = (left - right, 4e-16 * (left.abs() + right.abs()) + 1e-290);
    (difference.abs() > bound).then_some(if difference > 0.0 { Ordering::Greater } else { Ordering::Less })
}

#[cold]
fn exact_turn(a: Point, b: Point, c: Point) -> Ordering {
    // `robust` is exact only while its products neither overflow nor underflow.
    if [a, b, c].as_flattened().iter().all(|&x| x == 0.0 || (1e-100..1e100).contains(&x.abs())) {
        let [a, b, c] = [a, b, c].map(|[x, y]| robust::Coord { x, y });
        return robust::orient2d(a, b, c).partial_cmp(&0.0).unwrap_or(Ordering::Equal);
    }
    exact_cross([a, b], [a, c])
}

#[cold]
fn exact_cross([a, b]: Vector, [c, d]: Vector) -> Ordering {
    let parts = [a[0], a[1], b[0], b[1], c[0], c[1], d[0], d[1]].map(dyadic);
    let lowest = parts.iter().filter(|part| part.0 != 0).map(|part| part.1).min().unwrap_or(0);
    let parts = parts.map(|(odd, exponent)| (odd, if odd == 0 { 0 } else { (exponent - lowest) as u32 }));
    if parts.iter().all(|&(odd, shift)| shift + 2 <= odd.unsigned_abs().leading_zeros()) {
        let [ax, ay, bx, by, cx, cy, dx, dy] = parts.map(|(odd, shift)| i128::from(odd) << shift);
        return ((bx - ax) * (dy - cy)).cmp(&((by - ay) * (dx - cx)));
    }
    let [ax, ay, bx, by, cx, cy, dx, dy] = parts.map(|(odd, shift)| BigInt::from(odd) << shift);
    ((bx - ax) * (dy - cy)).cmp(&((by - ay) * (dx - cx)))
}

/// `Greater` when `d` is on the side of the triangle from which its corners run anticlockwise, `Equal` when it
/// is in the triangle's plane.
pub fn side_of_plane([a, b, c]: [Point3; 3], d: Point3) -> Ordering {
    let points = [a, b, c, d];
    if points.as_flattened().iter().all(|&x| x == 0.0 || (1e-60..1e60).contains(&x.abs())) {
        let [a, b, c, d] = points.map(|[x, y, z]| robust::Coord3D { x, y, z });
        return 0f64.partial_cmp(&robust::orient3d(a, b, c, d)).unwrap_or(Ordering::Equal);
    }
    let integers = Dyadics::new(points.as_flattened().iter().copied()).integers;
    let edge = |point: usize, axis: usize| &integers[3 * point + axis % 3] - &integers[axis % 3];
    let term = |k: usize| edge(3, k) * (edge(1, k + 1) * edge(2, k + 2) - edge(1, k + 2) * edge(2, k + 1));
    (term(0) + term(1) + term(2)).cmp(&BigInt::ZERO)
}

/// A finite number as an odd integer (or zero) and the power of two that scales it.
pub fn dyadic(x: f64) -> (i64, i32) {
    let (mantissa, exponent, sign) = x.integer_decode();
    match mantissa {
        0 => (0, 0),
        _ => {
            let zeros = mantissa.trailing_zeros();
            (i64::from(sign) * (mantissa >> zeros) as i64, i32::from(exponent) + zeros as i32)
        }
    }
}

/// Orders points by x and then y, with −0 equal to 0.
#[inline]
pub fn lexicographic(a: &Point, b: &Point) -> Ordering {
    a.partial_cmp(b).unwrap_or(Ordering::Equal)
}

/// Orders non-zero vectors by their angle in (−90°, 270°].
#[inline]
pub fn by_angle(u: Vector, v: Vector) -> Ordering {
    let leftward = |[from, to]: Vector| to < from;
    leftward(u).cmp(&leftward(v)).then_with(|| cross(v, u))
}
