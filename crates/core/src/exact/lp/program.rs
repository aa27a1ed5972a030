//! Proposals from two linear programs in floating point: the widest gap, and failing that a common point.

use good_lp::{
    Expression, ProblemVariables, Solution, SolverModel, Variable, WithTimeLimit, microlp, variable,
};

use super::{Proposal, Sample};

/// A gap below this, in scaled coordinates, is within the solver's own tolerance.
const LEAST_GAP: f64 = 1e-9;
/// Guards against a solver that cycles. The verdict does not depend on it, since others take over.
const SECONDS: f64 = 20.0;

fn combination(terms: impl Iterator<Item = (f64, Variable)>) -> Expression {
    let mut sum = Expression::default();
    terms.filter(|term| term.0 != 0.0).for_each(|(factor, variable)| sum.add_mul(factor, variable));
    sum
}

fn sign(sample: &Sample, point: usize) -> f64 {
    if point < sample.split { 1.0 } else { -1.0 }
}

fn normal(sample: &Sample) -> Option<Vec<f64>> {
    let (mut variables, reach) = (ProblemVariables::new(), sample.axes.len() as f64 + 1.0);
    let normal = variables.add_vector(variable().min(-1).max(1), sample.axes.len());
    let offset = variables.add(variable().min(-reach).max(reach));
    let gap = variables.add(variable().min(0).max(reach));
    let mut model = variables.maximise(gap).using(microlp).with_time_limit(SECONDS);
    for (k, point) in sample.points.iter().enumerate() {
        let height = combination(point.iter().copied().zip(normal.iter().copied())) - offset;
        model.add_constraint((height * sign(sample, k) + gap).leq(0));
    }
    let solution = model.solve().ok().filter(|solution| solution.value(gap) > LEAST_GAP)?;
    Some(normal.iter().map(|&w| solution.value(w)).collect())
}

fn weights(sample: &Sample) -> Option<Vec<f64>> {
    let mut variables = ProblemVariables::new();
    let weights = variables.add_vector(variable().min(0), sample.points.len());
    let mut model = variables.minimise(0).using(microlp).with_time_limit(SECONDS);
    for j in 0..sample.axes.len() {
        let terms =
            weights.iter().enumerate().map(|(k, &weight)| (sign(sample, k) * sample.points[k][j], weight));
        model.add_constraint(combination(terms).eq(0));
    }
    for side in [&weights[..sample.split], &weights[sample.split..]] {
        model.add_constraint(side.iter().sum::<Expression>().eq(1));
    }
    let solution = model.solve().ok()?;
    Some(weights.iter().map(|&weight| solution.value(weight)).collect())
}

pub fn solve(sample: &Sample) -> Option<Proposal> {
    normal(sample).map(Proposal::Normal).or_else(|| weights(sample).map(Proposal::Weights))
}
