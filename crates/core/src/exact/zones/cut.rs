//! Where outlines cut an edge, in exact order.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use super::Piece;
use crate::exact::predicates::{Vector, dyadic, lexicographic, turn};
use crate::scene::{Point, bounds};

/// A place on an edge: one of its ends, or where a line crosses it.
#[derive(Clone, Copy)]
pub struct Cut {
    line: Option<Vector>,
    /// The share of the edge that comes before it, give or take `doubt`.
    share: f64,
    pub doubt: f64,
}

impl Cut {
    pub const START: Self = Self { line: None, share: 0.0, doubt: 0.0 };
    pub const END: Self = Self { line: None, share: 1.0, doubt: 0.0 };

    /// The ends of `edge` lie strictly on opposite sides of `line`.
    fn crossing(edge: Vector, line: Vector) -> Self {
        let [p, q] = line;
        let [(before, error_before), (after, error_after)] = edge.map(|end| {
            let (left, right) = ((q[0] - p[0]) * (end[1] - p[1]), (q[1] - p[1]) * (end[0] - p[0]));
            // Shewchuk's bound, as in the predicates.
            ((left - right).abs(), 4e-16 * (left.abs() + right.abs()) + 1e-290)
        });
        let doubt = 2.0 * (error_before + error_after) / (before + after) + 2.0 * f64::EPSILON;
        let mut cut = Self { line: Some(line), share: before / (before + after), doubt };
        if !(doubt < 1e-9 && (before + after).is_finite()) {
            let (part, whole) = cut.fraction(edge, lowest_exponent([edge, line]));
            cut.share = ((part << 64u32) / whole).to_f64().unwrap_or(0.0) / 2f64.powi(64);
            cut.doubt = 2.0 * f64::EPSILON;
        }
        cut
    }

    /// The share exactly, over a positive denominator. Every coordinate is a multiple of `2^unit`.
    fn fraction(&self, edge: Vector, unit: i32) -> (BigInt, BigInt) {
        let Some(line) = self.line else { return (BigInt::from(self.share as u8), BigInt::from(1)) };
        let [before, after] = edge.map(|end| determinant(line, end, unit).abs());
        (before.clone(), before + after)
    }

    /// Which comes first along `edge`. Exact.
    pub fn compare(&self, other: &Self, edge: Vector) -> Ordering {
        if (self.share - other.share).abs() > self.doubt + other.doubt {
            return self.share.total_cmp(&other.share);
        }
        if self.line == other.line {
            return Equal;
        }
        let unit = lowest_exponent([edge].into_iter().chain(self.line).chain(other.line));
        let ((a, b), (c, d)) = (self.fraction(edge, unit), other.fraction(edge, unit));
        (a * d).cmp(&(c * b))
    }

    /// The place, rounded.
    pub fn point(&self, [a, b]: Vector) -> Point {
        [0, 1].map(|k| if a[k] == b[k] { a[k] } else { a[k] * (1.0 - self.share) + b[k] * self.share })
    }
}

/// The highest power of two, at most 2⁰, of which every coordinate is a multiple.
fn lowest_exponent(vectors: impl IntoIterator<Item = Vector>) -> i32 {
    vectors.into_iter().flatten().flatten().map(|x| dyadic(x).1).fold(0, i32::min)
}

/// Twice the signed area of a triangle, with lengths counted in `2^unit`.
fn determinant([p, q]: Vector, r: Point, unit: i32) -> BigInt {
    let integer = |x: f64| BigInt::from(dyadic(x).0) << (dyadic(x).1 - unit);
    let [[px, py], [qx, qy], [rx, ry]] = [p, q, r].map(|point| point.map(integer));
    (qx - &px) * (ry - &py) - (qy - py) * (rx - px)
}

/// The area inside `pieces`, summed in integers and then rounded into the positive range of `f64`.
pub fn exact_area(pieces: &[Piece]) -> f64 {
    let lines = |piece: &Piece| [Some(piece.edge), piece.ends[0].line, piece.ends[1].line];
    let unit = lowest_exponent(pieces.iter().flat_map(lines).flatten());
    let terms = pieces.iter().map(|Piece { edge, ends }| {
        let [(a, b), (c, d)] = ends.map(|end| end.fraction(*edge, unit));
        ((c * &b - a * &d) * determinant(*edge, [0.0, 0.0], unit), b * d)
    });
    let terms: Vec<(BigInt, BigInt)> = terms.collect();
    // The zone holds a triangle whose three corners have denominators no longer than these.
    let places = 3 * terms.iter().map(|(_, below)| below.bits()).max().unwrap_or(0) + 96;
    let twice: BigInt = terms.into_iter().map(|(above, below)| (above << places) / below).sum();
    let dropped = twice.bits().saturating_sub(64);
    let exponent = dropped as i64 - places as i64 + 2 * i64::from(unit) - 1;
    let power = |exponent: i64| 2f64.powi(exponent.clamp(-1000, 1000) as i32);
    let area =
        (twice >> dropped).to_f64().unwrap_or(0.0) * power(exponent / 2) * power(exponent - exponent / 2);
    area.clamp(f64::MIN_POSITIVE, f64::MAX)
}

/// The stretch of an edge that lies in a body, and the sides of it that the body covers: both, unless it runs
/// along the body's outline.
pub struct Run {
    pub ends: [Cut; 2],
    pub left: bool,
    pub right: bool,
}

/// A hull of three corners or more.
pub struct Outline<'a> {
    corners: &'a [Point],
    /// The corner at which the lower chain ends and the upper one begins.
    rightmost: usize,
    bounds: [Point; 2],
}

impl<'a> Outline<'a> {
    pub fn new(corners: &'a [Point]) -> Self {
        let rightmost = (0..corners.len()).max_by(|&a, &b| lexicographic(&corners[a], &corners[b]));
        Self { corners, rightmost: rightmost.unwrap_or(0), bounds: bounds(corners) }
    }

    /// The sides that reach between two abscissae. There they alone bound the body.
    fn sides_between(&self, low: f64, high: f64) -> impl Iterator<Item = Vector> {
        let (lower, upper) = self.corners.split_at(self.rightmost);
        let below =
            lower.partition_point(|p| p[0] < low).saturating_sub(1)..lower.partition_point(|p| p[0] <= high);
        let above =
            upper.partition_point(|p| p[0] > high).saturating_sub(1)..upper.partition_point(|p| p[0] >= low);
        let starts = below.chain(above.map(|k| k + self.rightmost));
        starts.map(|k| [self.corners[k], *self.corners.get(k + 1).unwrap_or(&self.corners[0])])
    }

    /// The stretch of `edge` inside, if it has a length.
    pub fn clip(&self, edge: Vector) -> Option<Run> {
        let ([low, high], [a, b]) = (bounds(&edge), edge);
        if (0..2).any(|k| high[k] < self.bounds[0][k] || low[k] > self.bounds[1][k]) {
            return None;
        }
        let mut run = Run { ends: [Cut::START, Cut::END], left: true, right: true };
        for side @ [p, q] in self.sides_between(low[0], high[0]) {
            let (end, further) = match (turn(p, q, a), turn(p, q, b)) {
                (Equal, Equal) => {
                    run.left = (p < q) == (a < b);
                    run.right = !run.left;
                    continue;
                }
                (Less | Equal, Less | Equal) => return None,
                (Less, Greater) => (0, Greater),
                (Greater, Less) => (1, Less),
                _ => continue,
            };
            let cut = Cut::crossing(edge, side);
            if cut.compare(&run.ends[end], edge) == further {
                run.ends[end] = cut;
            }
        }
        run.ends[0].compare(&run.ends[1], edge).is_lt().then_some(run)
    }
}
