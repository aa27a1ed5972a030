//! Proposals from two linear programs in floating point: one for the widest gap, and failing that one for a common
//! point. The crate `microlp` solves them by the simplex method.

use good_lp::{
    Expression, ProblemVariables, Solution, SolverModel, Variable, WithTimeLimit, microlp, variable,
};

use super::sample::{Proposal, Sample};

/// A gap below this, in scaled coordinates, is within the solver's own tolerance.
const MIN_GAP: f64 = 1e-9;
/// This guards against a solver that cycles. No verdict depends on it, since other solvers then take over.
const TIME_LIMIT_SECONDS: f64 = 20.0;

/// Proposes a separating normal or the weights of a common point, unless the solver fails.
pub fn solve(sample: &Sample) -> Option<Proposal> {
    if let Some(normal) = widest_gap_normal(sample) {
        return Some(Proposal::Normal(normal));
    }
    common_point_weights(sample).map(Proposal::Weights)
}

/// Maximises `gap` over normals in [−1, 1]ᵈ, subject to `normal · x − offset ≤ −gap` on the first set and
/// `normal · x − offset ≥ gap` on the second.
fn widest_gap_normal(sample: &Sample) -> Option<Vec<f64>> {
    // The coordinates are in [−1, 1] too, so no height reaches this bound.
    let height_bound = sample.axes.len() as f64 + 1.0;
    let mut variables = ProblemVariables::new();
    let normal = variables.add_vector(variable().min(-1).max(1), sample.axes.len());
    let offset = variables.add(variable().min(-height_bound).max(height_bound));
    let gap = variables.add(variable().min(0).max(height_bound));

    let mut model = variables.maximise(gap).using(microlp).with_time_limit(TIME_LIMIT_SECONDS);
    for (position, point) in sample.points.iter().enumerate() {
        let height = linear_combination(point.iter().copied(), &normal) - offset;
        model.add_constraint((height * sample.sign(position) + gap).leq(0));
    }
    let solution = model.solve().ok()?;
    if solution.value(gap) > MIN_GAP {
        Some(normal.iter().map(|&x| solution.value(x)).collect())
    } else {
        None
    }
}

/// Finds any non-negative weights that sum to one on each set and give both sets the same mean.
fn common_point_weights(sample: &Sample) -> Option<Vec<f64>> {
    let mut variables = ProblemVariables::new();
    let weights = variables.add_vector(variable().min(0), sample.points.len());

    let mut model = variables.minimise(0).using(microlp).with_time_limit(TIME_LIMIT_SECONDS);
    for axis in 0..sample.axes.len() {
        let signed =
            sample.points.iter().enumerate().map(|(position, point)| sample.sign(position) * point[axis]);
        model.add_constraint(linear_combination(signed, &weights).eq(0));
    }
    let (first, second) = weights.split_at(sample.split);
    for side in [first, second] {
        model.add_constraint(side.iter().sum::<Expression>().eq(1));
    }
    let solution = model.solve().ok()?;
    Some(weights.iter().map(|&weight| solution.value(weight)).collect())
}

/// Returns `Σ coefficient · variable`. Zero terms are left out, since the solver is sparse.
fn linear_combination(coefficients: impl Iterator<Item = f64>, variables: &[Variable]) -> Expression {
    let mut sum = Expression::default();
    for (coefficient, &variable) in coefficients.zip(variables) {
        if coefficient != 0.0 {
            sum.add_mul(coefficient, variable);
        }
    }
    sum
}
