//! Common points in data that lies in a subspace but for rounding, as proportions that sum to one do.
//!
//! Floating point cannot see across such a subspace, and exact arithmetic can, so proposals made there are not
//! confirmed. The cure is to replace each dependent coordinate by its exact deviation from the subspace, magnified.
//! That is an affine change of coordinates, so the weights of a common point stay the same.

use num_bigint::BigInt;
use num_traits::Signed;

use super::problem::PointSets;
use super::proof::CommonPoint;
use super::qr::Qr;
use super::sample::{Axis, Proposal, Sample};
use super::{least_squares, lifting};
use crate::exact::dyadic::{Dyadics, integer_dot, ratio};

/// A coordinate depends on the earlier ones when they predict it this closely, in scaled coordinates.
const MAX_DEVIATION: f64 = 1e-9;

/// Returns a confirmed common point, if the working set is flat and least squares finds one after magnifying it.
pub fn common_point(problem: &PointSets, working: &[usize]) -> Option<CommonPoint> {
    let sample = magnified_sample(problem, working)?;
    match least_squares::solve(&sample)? {
        Proposal::Weights(weights) => lifting::confirm(problem, working, &weights),
        Proposal::Normal(_) => None,
    }
}

/// Returns the sample with its dependent coordinates magnified, or `None` if it has none or rounding prevents it.
fn magnified_sample(problem: &PointSets, working: &[usize]) -> Option<Sample> {
    let mut sample = Sample::new(problem, working);
    // Each coordinate is regressed on a constant and on the independent coordinates before it.
    let mut predictors = Qr::default();
    if !predictors.try_push(&vec![1.0; working.len()]) {
        return None;
    }
    let mut independent_axes: Vec<Axis> = Vec::new();
    let mut is_flat = false;
    for (position, &axis) in sample.axes.iter().enumerate() {
        let values: Vec<f64> = sample.points.iter().map(|point| point[position]).collect();
        let projection = predictors.project(&values);
        if projection.residual.iter().any(|x| x.abs() > MAX_DEVIATION) {
            if !predictors.try_push(&values) {
                return None;
            }
            independent_axes.push(axis);
            continue;
        }

        // The prediction less the coordinate is nearly constant, so its coefficients are normal to the subspace.
        // The first coefficient belongs to the constant, which cancels in the deviations.
        let coefficients = predictors.back_substitute(projection.coordinates);
        let prediction = independent_axes.iter().zip(&coefficients[1..]);
        let mut normal = vec![0.0; problem.dimension()];
        for (term, coefficient) in prediction.chain([(&axis, &-1.0)]) {
            normal[term.coordinate] = coefficient / term.extent.half_range;
        }
        if !normal.iter().all(|x| x.is_finite()) {
            return None;
        }
        for (point, deviation) in sample.points.iter_mut().zip(deviations(problem, working, &normal)) {
            point[position] = deviation;
        }
        is_flat = true;
    }
    if is_flat { Some(sample) } else { None }
}

/// Returns each point's height along `normal` above the first point, scaled into [−1, 1]. Only the final division
/// is rounded.
fn deviations(problem: &PointSets, working: &[usize], normal: &[f64]) -> Vec<f64> {
    let normal = Dyadics::new(normal.iter().copied()).integers;
    let coordinates = Dyadics::new(working.iter().flat_map(|&point| problem.points[point]).copied()).integers;
    let heights: Vec<BigInt> =
        coordinates.chunks(normal.len()).map(|point| integer_dot(point, &normal)).collect();
    let deviations: Vec<BigInt> = heights.iter().map(|height| height - &heights[0]).collect();
    let largest = deviations.iter().map(BigInt::abs).fold(1.into(), BigInt::max);
    deviations.iter().map(|deviation| ratio(deviation, &largest)).collect()
}
