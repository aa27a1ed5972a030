//! How far floating point is trusted on a solid scene that has been scaled to a unit box.

/// This bounds the rounding error of a height or a determinant of points of a Minkowski difference. Their
/// coordinates are at most 1 and within 2⁻⁵¹ of the truth, so the determinant, which is the worse of the two, errs
/// by less than 3 × 10⁻¹⁴.
pub const ROUNDING: f64 = 1e-13;

/// GJK and EPA end when their lower and upper bounds agree to this fraction. It affects margins, and no verdict.
pub const RELATIVE_TOLERANCE: f64 = 1e-12;
