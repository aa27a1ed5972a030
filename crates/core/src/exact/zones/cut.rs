//! The places at which other outlines cut an edge, in exact order.
//!
//! Such a place is seldom a pair of floats, so it is kept as the line that makes it. Its position along the edge is
//! known in floating point with an error bound, and is computed in integers where two positions are too close to tell.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use crate::exact::dyadic::{common_exponent, to_integer};
use crate::exact::predicates::{Vector, rounded_cross};
use crate::scene::Point;

/// A position whose error bound is not below this is computed again in integers.
const MAX_POSITION_ERROR: f64 = 1e-9;
/// This bounds the error of the last operations that give a position, which is at most 1.
const DIVISION_ERROR: f64 = 2.0 * f64::EPSILON;

/// A place on an edge: one of its ends, or the point where a line crosses it. The caller keeps the edge.
#[derive(Clone, Copy)]
pub struct Cut {
    /// The line that crosses the edge here, or `None` at an end of the edge.
    pub line: Option<Vector>,
    /// The fraction of the edge that comes before this place, rounded.
    position: f64,
    /// A bound on the error of `position`.
    pub error: f64,
}

/// A stretch of an edge, directed so that the zone which it borders is on its left.
pub struct Piece {
    pub edge: Vector,
    pub ends: [Cut; 2],
}

impl Cut {
    pub const START: Self = Self { line: None, position: 0.0, error: 0.0 };
    pub const END: Self = Self { line: None, position: 1.0, error: 0.0 };

    /// Returns the place where `line` crosses `edge`, whose ends must lie strictly on opposite sides of it.
    pub fn crossing(edge: Vector, line: Vector) -> Self {
        // The line divides the edge in the ratio of its ends' distances from the line.
        let (before, before_error) = rounded_cross(line, [line[0], edge[0]]);
        let (after, after_error) = rounded_cross(line, [line[0], edge[1]]);
        let total = before.abs() + after.abs();
        let mut cut = Self {
            line: Some(line),
            position: before.abs() / total,
            error: 2.0 * (before_error + after_error) / total + DIVISION_ERROR,
        };
        let is_accurate = cut.error < MAX_POSITION_ERROR && total.is_finite();
        if !is_accurate {
            // Divide in fixed point, with 64 bits after the point.
            let (numerator, denominator) = cut.exact_position(edge, unit_exponent([edge, line]));
            cut.position = ((numerator << 64u32) / denominator).to_f64().unwrap_or(0.0) / 2f64.powi(64);
            cut.error = DIVISION_ERROR;
        }
        cut
    }

    /// Returns the position along `edge` as a numerator and a positive denominator. Every coordinate of the edge
    /// and of the line must be a multiple of `2^unit_exponent`.
    pub fn exact_position(&self, edge: Vector, unit_exponent: i32) -> (BigInt, BigInt) {
        let Some(line) = self.line else {
            // The position of an end is exactly 0 or 1.
            return (BigInt::from(self.position as u8), BigInt::from(1));
        };
        let [before, after] = edge.map(|end| twice_triangle_area(line, end, unit_exponent).abs());
        let total = &before + after;
        (before, total)
    }

    /// Decides exactly which of two places comes first along `edge`.
    pub fn compare(&self, other: &Self, edge: Vector) -> Ordering {
        if (self.position - other.position).abs() > self.error + other.error {
            return self.position.total_cmp(&other.position);
        }
        if self.line == other.line {
            return Ordering::Equal;
        }
        let unit = unit_exponent([edge].into_iter().chain(self.line).chain(other.line));
        let (numerator, denominator) = self.exact_position(edge, unit);
        let (other_numerator, other_denominator) = other.exact_position(edge, unit);
        (numerator * other_denominator).cmp(&(other_numerator * denominator))
    }

    /// Returns the rounded coordinates of this place on the edge. A horizontal or vertical edge stays exactly so.
    pub fn point(&self, [from, to]: Vector) -> Point {
        let interpolate =
            |a: f64, b: f64| if a == b { a } else { a * (1.0 - self.position) + b * self.position };
        [interpolate(from[0], to[0]), interpolate(from[1], to[1])]
    }
}

/// Returns the exponent of a power of two of which every coordinate of `vectors` is a multiple.
pub fn unit_exponent(vectors: impl IntoIterator<Item = Vector>) -> i32 {
    common_exponent(vectors.into_iter().flatten().flatten())
}

/// Returns twice the signed area of the triangle `p`, `q`, `r`, with lengths counted in units of `2^unit_exponent`.
pub fn twice_triangle_area([p, q]: Vector, r: Point, unit_exponent: i32) -> BigInt {
    let [[px, py], [qx, qy], [rx, ry]] = [p, q, r].map(|point| point.map(|x| to_integer(x, unit_exponent)));
    (qx - &px) * (ry - &py) - (qy - py) * (rx - px)
}
