//! Proposals from non-negative least squares, by Lawson and Hanson's active-set method. It suits many dense
//! dimensions.
//!
//! It minimises the residual `target − Σ λ·column` over λ ≥ 0. Where the residual reaches zero, the weights give a
//! common point. Where it cannot, the residual is itself the normal of a separating plane, and nearly of the widest.

use fearless_simd::{Level, dispatch};

use super::qr::{NOISE, Qr};
use super::sample::{Proposal, Sample};
use super::vector::{dot, subtract_multiple};

/// A residual shorter than this is computed afresh, since the rounding of its updates would show.
const MIN_UPDATED_RESIDUAL: f64 = 1e-5;
/// The search for a plane ends when no column gains this fraction of the squared residual. Along the residual, the
/// gap between the sets is that square less at most the gain on either side, so it is then surely open.
const MIN_RELATIVE_GAIN: f64 = 0.1;
/// Rounding can make the method cycle, so it stops after this many iterations for each equation, and
/// [`EXTRA_ITERATIONS`] more.
const ITERATIONS_PER_EQUATION: usize = 20;
const EXTRA_ITERATIONS: usize = 100;

/// Proposes a separating normal or the weights of a common point, unless rounding stops the method.
pub fn solve(sample: &Sample) -> Option<Proposal> {
    let mut solver = Solver::new(sample.axes.len());
    solver.columns.extend((0..sample.points.len()).map(|point| column(sample, point)));
    solver.descend(MIN_RELATIVE_GAIN)
}

/// The state of the method. Columns may be added to it between descents.
pub struct Solver {
    pub columns: Vec<Vec<f64>>,
    /// This is zero in each coordinate, and one in the last two rows.
    target: Vec<f64>,
    support: Support,
    residual: Vec<f64>,
}

impl Solver {
    pub fn new(dimension: usize) -> Self {
        let mut target = vec![0.0; dimension];
        target.extend([1.0, 1.0]);
        Self { columns: Vec::new(), residual: target.clone(), target, support: Support::default() }
    }

    /// Returns the direction that the residual gives so far, from the first set to the second.
    pub fn normal(&self) -> Vec<f64> {
        self.residual[..self.target.len() - 2].to_vec()
    }

    /// Goes on until the residual is zero, or no column gains the fraction `min_relative_gain` of its square.
    pub fn descend(&mut self, min_relative_gain: f64) -> Option<Proposal> {
        let Self { columns, target, support, residual } = self;
        for _ in 0..ITERATIONS_PER_EQUATION * target.len() + EXTRA_ITERATIONS {
            if dot(residual, residual).sqrt() < MIN_UPDATED_RESIDUAL {
                *residual = support.qr.project(target).residual;
            }
            let squared_residual = dot(residual, residual);
            if squared_residual.sqrt() < NOISE {
                return Some(Proposal::Weights(support.all_weights(columns.len())));
            }
            let (entering, gain) = dispatch!(Level::new(), _simd => steepest(columns, residual));
            if gain < min_relative_gain * squared_residual {
                return Some(Proposal::Normal(self.normal()));
            }
            if !support.try_add(entering, &columns[entering], residual) {
                return None;
            }
            support.optimise_weights(residual);
        }
        None
    }
}

/// Returns `(x, 1, 0)` for a point x of the first set, and `(−x, 0, 1)` for one of the second.
fn column(sample: &Sample, point: usize) -> Vec<f64> {
    let sign = sample.sign(point);
    let membership = if point < sample.split { [1.0, 0.0] } else { [0.0, 1.0] };
    sample.points[point].iter().map(|x| sign * x).chain(membership).collect()
}

/// Returns the dot product of a vector with the target, which is one in the last two rows and zero in the others.
fn dot_with_target(vector: &[f64]) -> f64 {
    vector.iter().rev().take(2).sum()
}

/// Returns the position of the column that has the greatest dot product with the residual, and that *gain*.
#[inline(always)]
fn steepest(columns: &[Vec<f64>], residual: &[f64]) -> (usize, f64) {
    let mut best = 0;
    let mut best_gain = f64::MIN;
    for (position, column) in columns.iter().enumerate() {
        let gain = dot(column, residual);
        if gain >= best_gain {
            best = position;
            best_gain = gain;
        }
    }
    (best, best_gain)
}

/// The points whose weights may be positive, which Lawson and Hanson call the passive set.
///
/// Its methods keep the caller's `residual` equal to the part of the target that is orthogonal to their columns.
#[derive(Default)]
struct Support {
    points: Vec<usize>,
    /// The current weight of each of `points`.
    weights: Vec<f64>,
    /// The factorisation of the columns of `points`.
    qr: Qr,
}

impl Support {
    /// Adds a point with weight zero and returns `true`, unless its column depends on the others.
    fn try_add(&mut self, point: usize, column: &[f64], residual: &mut [f64]) -> bool {
        if !self.qr.try_push(column) {
            return false;
        }
        let gained = &self.qr.q()[self.points.len()];
        subtract_multiple(residual, dot(gained, residual), gained);
        self.points.push(point);
        self.weights.push(0.0);
        true
    }

    fn remove(&mut self, position: usize, residual: &mut [f64]) {
        self.points.remove(position);
        self.weights.remove(position);
        let lost = self.qr.remove(position);
        subtract_multiple(residual, -dot_with_target(&lost), &lost);
    }

    /// Moves toward the unconstrained least-squares weights, and drops each point whose weight reaches zero on the
    /// way, until those weights are not negative. This is the method's inner loop.
    fn optimise_weights(&mut self, residual: &mut [f64]) {
        loop {
            let target_along_q = self.qr.q().iter().map(|direction| dot_with_target(direction)).collect();
            let unconstrained = self.qr.back_substitute(target_along_q);
            let Some((position, step)) = self.first_to_reach_zero(&unconstrained) else {
                self.weights = unconstrained;
                return;
            };
            for (weight, goal) in self.weights.iter_mut().zip(unconstrained) {
                *weight = (*weight + step * (goal - *weight)).max(0.0);
            }
            self.remove(position, residual);
        }
    }

    /// Returns the position of the weight that first reaches zero on the way to `goals`, and the fraction of the way
    /// at which it does. It returns `None` if no goal is negative.
    fn first_to_reach_zero(&self, goals: &[f64]) -> Option<(usize, f64)> {
        let mut first: Option<(usize, f64)> = None;
        for (position, (&weight, &goal)) in self.weights.iter().zip(goals).enumerate() {
            if goal < 0.0 {
                let step = weight / (weight - goal);
                if first.is_none_or(|(_, shortest)| step.total_cmp(&shortest).is_lt()) {
                    first = Some((position, step));
                }
            }
        }
        first
    }

    /// Returns the weights of all `count` points of the sample, which are zero outside the support.
    fn all_weights(&self, count: usize) -> Vec<f64> {
        let mut weights = vec![0.0; count];
        for (&point, &weight) in self.points.iter().zip(&self.weights) {
            weights[point] = weight;
        }
        weights
    }
}
