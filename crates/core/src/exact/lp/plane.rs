//! Hyperplanes, and the exact side on which a point lies.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_traits::Signed;

use super::PointSets;
use super::integers::{Dyadics, dot, ratio};

/// The points x with `normal · x = offset`.
pub struct Plane {
    pub normal: Vec<f64>,
    pub offset: f64,
    /// The normal and then the offset, where floats cannot hold the plane and those above are rounded.
    pub integers: Option<Vec<BigInt>>,
}

/// The vector scaled to length one; zero where that cannot be done.
pub fn unit(mut vector: Vec<f64>) -> Vec<f64> {
    let largest = vector.iter().fold(0.0, |most: f64, x| most.max(x.abs()));
    let length = vector.iter().map(|x| (x / largest).powi(2)).sum::<f64>().sqrt();
    vector.iter_mut().for_each(|x| *x = if length.is_finite() { *x / largest / length + 0.0 } else { 0.0 });
    vector
}

/// The highest of `first` and the lowest of `second`, if they leave a gap.
pub fn gap(first: impl Iterator<Item = f64>, second: impl Iterator<Item = f64>) -> Option<[f64; 2]> {
    let (top, bottom) = (first.fold(f64::NEG_INFINITY, f64::max), second.fold(f64::INFINITY, f64::min));
    (top < bottom && top.is_finite() && bottom.is_finite()).then_some([top, bottom])
}

impl Plane {
    /// The plane midway between the two sets, given their rounded `heights` along `normal`, if it separates.
    pub(super) fn between(problem: &PointSets, normal: Vec<f64>, heights: &[f64]) -> Option<Self> {
        let (first, second) = heights.split_at(problem.split);
        let [top, bottom] = gap(first.iter().copied(), second.iter().copied())?;
        Some(Self { normal, offset: top * 0.5 + bottom * 0.5, integers: None })
            .filter(|p| p.separates(problem))
    }

    /// A separating plane given in integers. They are dropped if the rounded plane separates too.
    pub(super) fn from_integers(problem: &PointSets, integers: Vec<BigInt>) -> Self {
        let (normal, offset) = integers.split_at(problem.dimension());
        let length = dot(normal, normal).sqrt().max(1.into());
        let normal = normal.iter().map(|w| ratio(w, &length)).collect();
        let rounded = Self { normal, offset: ratio(&offset[0], &length), integers: None };
        if rounded.separates(problem) { rounded } else { Self { integers: Some(integers), ..rounded } }
    }

    pub(super) fn separates(&self, problem: &PointSets) -> bool {
        let (first, second) = problem.points.split_at(problem.split);
        first.iter().all(|point| self.side(point).is_lt())
            && second.iter().all(|point| self.side(point).is_gt())
    }

    /// `Less` below the plane, `Equal` on it. Exact.
    pub fn side(&self, point: &[f64]) -> Ordering {
        let lifted = || Dyadics::new(point.iter().copied().chain([-1.0])).integers;
        let sign = |value: BigInt| value.is_positive().cmp(&value.is_negative());
        if let Some(integers) = &self.integers {
            return sign(dot(integers, &lifted()));
        }
        let terms = self.normal.iter().zip(point).map(|(w, x)| w * x);
        let (sum, size) =
            terms.fold((-self.offset, self.offset.abs()), |(s, a), term| (s + term, a + term.abs()));
        // Twice the standard bound on the error of a sum of products. An overflow fails the comparison.
        if sum.abs() > size * (point.len() + 2) as f64 * f64::EPSILON + 1e-300 {
            return sum.total_cmp(&0.0);
        }
        sign(dot(&Dyadics::new(self.normal.iter().copied().chain([self.offset])).integers, &lifted()))
    }
}
