//! Floating-point arithmetic on vectors of any length. It serves only to make proposals, so its rounding is harmless.

use std::ops::Range;

/// Returns the dot product. The order of its additions is fixed, so every machine gives the same bits.
#[inline(always)]
pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    // Independent running sums let the compiler use vector registers.
    const LANES: usize = 8;
    let (x_chunks, x_rest) = x.as_chunks::<LANES>();
    let (y_chunks, y_rest) = y.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for (x, y) in x_chunks.iter().zip(y_chunks) {
        for lane in 0..LANES {
            sums[lane] += x[lane] * y[lane];
        }
    }
    let [a, b, c, d, e, f, g, h] = sums;
    let rest: f64 = x_rest.iter().zip(y_rest).map(|(x, y)| x * y).sum();
    ((a + e) + (c + g)) + ((b + f) + (d + h)) + rest
}

/// Subtracts `factor` times `vector` from `target`.
#[inline(always)]
pub fn subtract_multiple(target: &mut [f64], factor: f64, vector: &[f64]) {
    for (x, y) in target.iter_mut().zip(vector) {
        *x -= factor * y;
    }
}

/// Scales a vector to length one. A vector that is zero or not finite becomes zero.
pub fn normalised(mut vector: Vec<f64>) -> Vec<f64> {
    // Dividing by the largest coordinate first keeps the squares from overflowing or underflowing.
    let largest = vector.iter().map(|x| x.abs()).fold(0.0, f64::max);
    let length = vector.iter().map(|x| (x / largest).powi(2)).sum::<f64>().sqrt();
    for x in &mut vector {
        // Adding zero turns −0 into 0, since normals are printed.
        *x = if length.is_finite() { *x / largest / length + 0.0 } else { 0.0 };
    }
    vector
}

/// Returns the interval from the highest of `first` to the lowest of `second`, if it is finite and not empty.
pub fn gap(first: impl Iterator<Item = f64>, second: impl Iterator<Item = f64>) -> Option<Range<f64>> {
    let start = first.fold(f64::NEG_INFINITY, f64::max);
    let end = second.fold(f64::INFINITY, f64::min);
    if start < end && start.is_finite() && end.is_finite() { Some(start..end) } else { None }
}

/// The values that one coordinate takes.
#[derive(Clone, Copy)]
pub struct Extent {
    pub middle: f64,
    pub half_range: f64,
}

/// Returns the extent of each coordinate of `points`.
pub fn extents<'a>(points: impl Iterator<Item = &'a [f64]>, dimension: usize) -> Vec<Extent> {
    let mut bounds = vec![(f64::INFINITY, f64::NEG_INFINITY); dimension];
    for point in points {
        for ((min, max), &x) in bounds.iter_mut().zip(point) {
            *min = min.min(x);
            *max = max.max(x);
        }
    }
    // Halving first keeps the sum and the difference from overflowing.
    let extent = |&(min, max): &(f64, f64)| Extent {
        middle: min * 0.5 + max * 0.5,
        half_range: max * 0.5 - min * 0.5,
    };
    bounds.iter().map(extent).collect()
}
