//! The area of a region from the pieces of its border, by Green's theorem (the shoelace formula).
//!
//! Each piece adds the signed area of its triangle with one fixed point, so the pieces need not be put in order. The
//! sum is taken in floating point where an error bound shows that to be accurate, and otherwise in integers.

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::cut::{Piece, twice_triangle_area, unit_exponent};
use crate::exact::dyadic::power_of_two;
use crate::exact::predicates::Vector;

/// The floating-point sum is accepted when it is this many times its error bound, which gives six digits or more.
const MIN_SUM_TO_ERROR: f64 = 1e7;
/// The sum in integers carries this many bits beyond those that the smallest possible zone needs.
const GUARD_BITS: u64 = 96;

/// Returns the positive area that `pieces` enclose. `segments` has the rounded ends of each piece.
pub fn enclosed_area(pieces: &[Piece], segments: &[Vector]) -> f64 {
    // Measuring from a point of the border keeps the terms small.
    let [x, y] = segments[0][0];
    let mut twice_area = 0.0;
    let mut error = 0.0;
    for (Piece { edge: [a, b], ends }, [p, q]) in pieces.iter().zip(segments) {
        twice_area += (p[0] - x) * (q[1] - y) - (p[1] - y) * (q[0] - x);

        // The ends of a segment are displaced along the edge by the errors of their cuts, and in any direction by
        // rounding. A displacement changes the term in proportion to the ends' distance from the fixed point.
        let distance = (p[0] - x).abs() + (p[1] - y).abs() + (q[0] - x).abs() + (q[1] - y).abs();
        let edge_length = (b[0] - a[0]).abs() + (b[1] - a[1]).abs();
        let along_edge = (ends[0].error + ends[1].error) * edge_length;
        let rounding = 4.0 * f64::EPSILON * (a[0].abs() + a[1].abs() + b[0].abs() + b[1].abs() + distance);
        let displacement = along_edge + rounding;
        error += displacement * (distance + displacement);
    }
    let is_accurate = twice_area.is_normal() && twice_area > MIN_SUM_TO_ERROR * error;
    if is_accurate { twice_area / 2.0 } else { area_in_integers(pieces) }
}

/// Sums the area that `pieces` enclose in integers, and then rounds it into the positive range of `f64`.
fn area_in_integers(pieces: &[Piece]) -> f64 {
    let lines_of = |piece: &Piece| [Some(piece.edge), piece.ends[0].line, piece.ends[1].line];
    let unit = unit_exponent(pieces.iter().flat_map(lines_of).flatten());

    // A piece from position a/b to position c/d adds that fraction of its whole edge's triangle with the origin.
    let mut terms = Vec::with_capacity(pieces.len());
    let mut max_denominator_bits = 0;
    for piece in pieces {
        let [(a, b), (c, d)] = piece.ends.map(|end| end.exact_position(piece.edge, unit));
        let numerator = (c * &b - a * &d) * twice_triangle_area(piece.edge, [0.0, 0.0], unit);
        let denominator = b * d;
        max_denominator_bits = max_denominator_bits.max(denominator.bits());
        terms.push((numerator, denominator));
    }

    // The terms are added in fixed point. The zone holds a triangle whose three corners have denominators no longer
    // than these, so its area cannot vanish at this precision.
    let fraction_bits = 3 * max_denominator_bits + GUARD_BITS;
    let twice_area: BigInt =
        terms.into_iter().map(|(numerator, denominator)| (numerator << fraction_bits) / denominator).sum();

    // Keep the leading 64 bits. The exponent undoes that, the fixed point, the squared unit and the factor of two.
    let dropped_bits = twice_area.bits().saturating_sub(64);
    let leading = (twice_area >> dropped_bits).to_f64().unwrap_or(0.0);
    let exponent = dropped_bits as i64 - fraction_bits as i64 + 2 * i64::from(unit) - 1;
    let area = leading * power_of_two(exponent / 2) * power_of_two(exponent - exponent / 2);
    area.clamp(f64::MIN_POSITIVE, f64::MAX)
}
