//! Common points in data that lies in a subspace but for rounding, as shares that sum to one do.
//!
//! Floating point cannot see across such a subspace, and exact arithmetic can, so proposals made there fail.
//! Replacing each dependent coordinate by its exact departure from the subspace, magnified, cures that.

use num_bigint::BigInt;
use num_traits::Signed;

use super::integers::{Dyadics, dot, ratio};
use super::least_squares::{self, Basis};
use super::{Mixture, PointSets, Proposal, Sample};

/// A coordinate depends on the others when they predict it this closely, in scaled coordinates.
const FLAT: f64 = 1e-9;

/// `normal · x` for each point, less that of the first point, scaled to at most one. Rounded only at the end.
fn departures(problem: &PointSets, working: &[usize], normal: &[f64]) -> Vec<f64> {
    let normal = Dyadics::new(normal.iter().copied()).integers;
    let points = Dyadics::new(working.iter().flat_map(|&k| problem.points[k]).copied()).integers;
    let heights: Vec<BigInt> = points.chunks(normal.len()).map(|point| dot(point, &normal)).collect();
    let departures: Vec<BigInt> = heights.iter().map(|height| height - &heights[0]).collect();
    let largest = departures.iter().map(BigInt::abs).fold(1.into(), BigInt::max);
    departures.iter().map(|departure| ratio(departure, &largest)).collect()
}

/// The sample with its dependent coordinates magnified; `None` when it has none.
fn magnified(problem: &PointSets, working: &[usize]) -> Option<Sample> {
    let (mut sample, mut basis, mut flat) = (problem.sample(working), Basis::default(), false);
    basis.add(0, &vec![1.0; working.len()])?;
    for axis in 0..sample.axes.len() {
        let values: Vec<f64> = sample.points.iter().map(|point| point[axis]).collect();
        let (along, rest) = basis.project(&values);
        if rest.iter().any(|x| x.abs() > FLAT) {
            basis.add(axis, &values)?;
            continue;
        }
        let mut normal = vec![0.0; problem.dimension()];
        // The first member is the constant, which the departures leave out.
        let terms = basis.members.iter().copied().zip(basis.solve(along)).skip(1);
        for (member, factor) in terms.chain([(axis, -1.0)]) {
            let (coordinate, half) = sample.axes[member];
            normal[coordinate] = Some(factor / half).filter(|factor| factor.is_finite())?;
        }
        let departures = departures(problem, working, &normal);
        sample.points.iter_mut().zip(departures).for_each(|(point, departure)| point[axis] = departure);
        flat = true;
    }
    flat.then_some(sample)
}

pub fn mixture(problem: &PointSets, working: &[usize]) -> Option<Mixture> {
    match least_squares::solve(&magnified(problem, working)?)? {
        Proposal::Weights(weights) => problem.confirm(working, &weights),
        Proposal::Normal(_) => None,
    }
}
