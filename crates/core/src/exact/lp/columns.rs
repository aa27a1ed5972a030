//! The equations `Σ λ·column = (0, …, 0, 1, 1)` of a problem, in integers.
//!
//! There is one equation for each coordinate, which says that the two weighted means agree, and one for each set,
//! which says that its weights sum to one. Scaling a coordinate's equation by a power of two changes no solution.

use num_bigint::BigInt;

use super::problem::PointSets;
use crate::exact::dyadic::{common_exponent, to_integer};

/// Makes the integer column of a point on demand.
pub struct Columns<'a> {
    problem: &'a PointSets<'a>,
    /// Coordinate j is counted in units of `2^exponents[j]`.
    pub exponents: Vec<i32>,
}

impl<'a> Columns<'a> {
    /// Chooses units in which all coordinates of `points` are integers. Only their columns may be asked for.
    pub fn new(problem: &'a PointSets<'a>, points: impl Iterator<Item = usize> + Clone) -> Self {
        let exponent = |axis: usize| common_exponent(points.clone().map(|point| problem.points[point][axis]));
        Self { problem, exponents: (0..problem.dimension()).map(exponent).collect() }
    }

    /// Returns `(x, 1, 0)` for a point x of the first set, and `(−x, 0, 1)` for one of the second.
    pub fn column(&self, point: usize) -> Vec<BigInt> {
        let is_in_first = self.problem.is_in_first(point);
        let mut column = Vec::with_capacity(self.exponents.len() + 2);
        for (&x, &exponent) in self.problem.points[point].iter().zip(&self.exponents) {
            column.push(to_integer(if is_in_first { x } else { -x }, exponent));
        }
        let membership = if is_in_first { [1, 0] } else { [0, 1] };
        column.extend(membership.map(BigInt::from));
        column
    }

    /// Returns `(0, …, 0, 1, 1)`, to which the weighted columns must sum.
    pub fn target(&self) -> Vec<BigInt> {
        let mut target = vec![BigInt::ZERO; self.exponents.len()];
        target.extend([1, 1].map(BigInt::from));
        target
    }
}
