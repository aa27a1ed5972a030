//! The two kinds of proof, and the exact test that confirms a separating plane.

use std::cmp::Ordering;

use num_bigint::BigInt;

use super::problem::PointSets;
use super::vector::gap;
use crate::Kind;
use crate::exact::dyadic::{Dyadics, integer_dot, ratio};

/// This exceeds whatever a dot product loses to underflow, which its relative error bound does not cover.
const UNDERFLOW_ERROR: f64 = 1e-300;

/// What settles a [`PointSets`]. Both kinds have been confirmed exactly.
pub enum Proof {
    /// The first set is strictly below the plane, and the second strictly above it.
    Plane(Plane),
    /// The hulls of the two sets share this point.
    CommonPoint(CommonPoint),
}

impl Proof {
    /// Returns the kind of relation that is proved.
    pub fn kind(&self) -> Kind {
        match self {
            Self::Plane(_) => Kind::Apart,
            Self::CommonPoint(_) => Kind::Cross,
        }
    }
}

/// A point of both hulls, given by positive weights that sum to one on each set and give both sets the same mean.
pub struct CommonPoint {
    /// Each point that has a weight, with the numerator of that weight.
    pub numerators: Vec<(usize, BigInt)>,
    /// The positive denominator that all the weights share.
    pub denominator: BigInt,
}

/// The hyperplane of the points x with `normal · x = offset`.
#[derive(Clone)]
pub struct Plane {
    pub normal: Vec<f64>,
    pub offset: f64,
    /// The exact normal followed by the exact offset, where floats cannot hold the plane. The other two fields are
    /// then only rounded.
    pub integers: Option<Vec<BigInt>>,
}

impl Plane {
    /// Returns the plane midway between the two sets along `normal`, if it separates them exactly. `heights` has the
    /// rounded height of each point, and serves only to choose the offset.
    pub(super) fn confirm(problem: &PointSets, normal: Vec<f64>, heights: &[f64]) -> Option<Self> {
        let (first, second) = heights.split_at(problem.split);
        let gap = gap(first.iter().copied(), second.iter().copied())?;
        let plane = Self { normal, offset: gap.start * 0.5 + gap.end * 0.5, integers: None };
        if plane.separates(problem) { Some(plane) } else { None }
    }

    /// Takes a plane that is known to separate, as its normal followed by its offset. The integers are dropped if
    /// the rounded plane separates too.
    pub(super) fn from_integers(problem: &PointSets, integers: Vec<BigInt>) -> Self {
        let normal = &integers[..problem.dimension()];
        let offset = &integers[problem.dimension()];
        let length = integer_dot(normal, normal).sqrt().max(1.into());
        let mut plane = Self {
            normal: normal.iter().map(|x| ratio(x, &length)).collect(),
            offset: ratio(offset, &length),
            integers: None,
        };
        if !plane.separates(problem) {
            plane.integers = Some(integers);
        }
        plane
    }

    /// Decides exactly whether the whole first set is strictly below the plane, and the whole second strictly above.
    pub(super) fn separates(&self, problem: &PointSets) -> bool {
        problem.first().iter().all(|point| self.side(point).is_lt())
            && problem.second().iter().all(|point| self.side(point).is_gt())
    }

    /// Decides exactly whether a point is below the plane (`Less`), on it (`Equal`) or above it (`Greater`).
    pub fn side(&self, point: &[f64]) -> Ordering {
        if let Some(integers) = &self.integers {
            return side_in_integers(integers, point);
        }
        let mut height = -self.offset;
        let mut magnitude = self.offset.abs();
        for (n, x) in self.normal.iter().zip(point) {
            let term = n * x;
            height += term;
            magnitude += term.abs();
        }
        // This is twice the standard bound on the error of a sum of products. An overflow fails the comparison.
        let error = magnitude * (point.len() + 2) as f64 * f64::EPSILON + UNDERFLOW_ERROR;
        if height.abs() > error {
            return height.total_cmp(&0.0);
        }
        let plane = Dyadics::new(self.normal.iter().copied().chain([self.offset]));
        side_in_integers(&plane.integers, point)
    }
}

/// Returns the sign of `(normal, offset) · (point, −1)`, where `plane` is the normal followed by the offset.
fn side_in_integers(plane: &[BigInt], point: &[f64]) -> Ordering {
    let homogeneous = Dyadics::new(point.iter().copied().chain([-1.0]));
    integer_dot(plane, &homogeneous.integers).cmp(&BigInt::ZERO)
}
