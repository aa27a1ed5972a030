//! Finds a plane between two classes that rejects few rows. That proves an upper bound on the rows that must go.
//!
//! The fewest are NP-hard to find. Here a hinge loss is minimised several times, and each time a row's weight is the
//! reciprocal of its last slack, as in Candès, Wakin and Boyd's reweighted ℓ₁ minimisation. A row that is far on the
//! wrong side then counts no more than one that is just there. Small problems get several attempts, from random weights.

use super::rows::{Classes, Rows};
use crate::exact::lp::vector::dot;
use crate::exact::lp::{Hinge, Plane, PointSets};
use crate::random::{RngExt, seeded};

/// The number of times that the loss is minimised in one attempt, unless the plane comes to rest sooner.
const ROUNDS: usize = 8;
/// This is added to a slack before its reciprocal is taken, and so bounds the weight of a row that has none.
const SLACK_OFFSET: f64 = 0.5;
/// An attempt takes about this many pivots for each unknown, of which there is one more than there are columns.
const USUAL_PIVOTS: usize = 12;
/// An attempt is ended after this many times its usual number of pivots.
const MAX_PIVOTS_FACTOR: usize = 8;
/// Each pair gets as many attempts as all pairs together can have in this estimated time.
const SECONDS_FOR_ATTEMPTS: f64 = 1.0;
const MAX_ATTEMPTS: usize = 16;

/// A plane that has some rows of the first class below it, and some of the second above it.
#[derive(Clone)]
pub struct Cut {
    pub plane: Plane,
    /// All rows of the two classes that are on the plane or on its wrong side, in rising order.
    pub rejected: Vec<usize>,
}

/// The search for a cut.
pub struct Search<'a> {
    pub rows: &'a Rows<'a>,
    pub classes: Classes,
    /// Gives the positive cost of rejecting a row, or `None` for a row that is gone already.
    pub cost: &'a dyn Fn(usize) -> Option<f64>,
    pub attempts: usize,
    pub should_stop: &'a dyn Fn() -> bool,
}

/// A plane, and about the cost of the rows that it rejects.
struct Candidate {
    plane: Plane,
    cost: f64,
}

/// Estimates the seconds that one attempt at each of `pairs` takes on one core.
pub fn seconds_per_attempt(rows: &Rows, pairs: &[Classes]) -> f64 {
    // A pivot passes over the rows, at a fixed cost for each and a little more for each column.
    let seconds_per_row = 2e-8 + 4e-10 * rows.dimension() as f64;
    let pivots = USUAL_PIVOTS * (rows.dimension() + 1);
    seconds_per_row * pivots as f64 * pairs.iter().map(|&classes| rows.count(classes) as f64).sum::<f64>()
}

/// Returns the number of attempts that each of the `crossing` pairs gets.
pub fn attempts(rows: &Rows, crossing: &[Classes]) -> usize {
    ((SECONDS_FOR_ATTEMPTS / seconds_per_attempt(rows, crossing)) as usize).clamp(1, MAX_ATTEMPTS)
}

impl Cut {
    /// Finds the cut of two classes when all their rows are there, and cost the same.
    pub fn between(
        rows: &Rows,
        classes: Classes,
        attempts: usize,
        should_stop: &dyn Fn() -> bool,
    ) -> Option<Self> {
        Search { rows, classes, cost: &|_| Some(1.0), attempts, should_stop }.run()
    }

    /// Decides exactly which rows a plane rejects.
    pub fn along(rows: &Rows, classes: Classes, plane: Plane) -> Self {
        let rejected = rows.of_pair(classes).filter(|&row| rows.is_rejected(classes, &plane, row)).collect();
        Self { plane, rejected }
    }
}

impl Search<'_> {
    /// Returns the cheapest cut that is found. There is none if all the rows that are left lie on one spot.
    pub fn run(&self) -> Option<Cut> {
        let (present, costs): (Vec<usize>, Vec<f64>) =
            self.rows.of_pair(self.classes).filter_map(|row| Some((row, (self.cost)(row)?))).unzip();
        let problem = self.rows.problem(self.classes, &present);

        let mut best: Option<Candidate> = None;
        let mut offer = |normal: Vec<f64>| {
            if let Some(found) = best_along(&problem, &costs, normal)
                && best.as_ref().is_none_or(|best| found.cost < best.cost)
            {
                best = Some(found);
            }
            best.as_ref().map_or(f64::INFINITY, |best| best.cost)
        };
        offer(problem.direction_between_means());
        if !(self.should_stop)() {
            self.reweight(&problem, &costs, &mut offer);
        }
        let plane = best.or_else(|| best_along_any_axis(&problem, &costs))?.plane;

        let cut = Cut::along(self.rows, self.classes, plane);
        let keeps_some = |side: &[usize]| side.iter().any(|row| cut.rejected.binary_search(row).is_err());
        let (first, second) = present.split_at(problem.split);
        (keeps_some(first) && keeps_some(second)).then_some(cut)
    }

    /// Makes the attempts. `offer` takes the normal of each plane that they find, and returns the best cost so far.
    fn reweight(&self, problem: &PointSets, costs: &[f64], offer: &mut dyn FnMut(Vec<f64>) -> f64) {
        let mut hinge = Hinge::new(problem);
        let lowest_cost = costs.iter().copied().fold(f64::INFINITY, f64::min);
        for attempt in 0..self.attempts {
            let mut pivots_left = MAX_PIVOTS_FACTOR * USUAL_PIVOTS * (problem.dimension() + 1);
            let mut weights = first_weights(problem, costs, attempt);
            for round in 0..ROUNDS {
                let has_moved = hinge.minimise(&weights, || {
                    pivots_left = pivots_left.saturating_sub(1);
                    pivots_left > 0 && !(self.should_stop)()
                });
                if !has_moved && round > 0 {
                    break;
                }
                // Rows that can be parted are parted by the first round. So a cut of one row cannot be bettered.
                if offer(hinge.normal()) <= lowest_cost || (self.should_stop)() {
                    return;
                }
                for ((weight, cost), slack) in weights.iter_mut().zip(costs).zip(hinge.slacks()) {
                    *weight = cost / (slack.max(0.0) + SLACK_OFFSET);
                }
            }
        }
    }
}

/// Returns the weights with which an attempt begins. Every other attempt gives both classes the same total, since the
/// cheapest plane might otherwise reject all of a small class. All but the first two multiply them by random factors.
fn first_weights(problem: &PointSets, costs: &[f64], attempt: usize) -> Vec<f64> {
    let mut rng = seeded(0, attempt as u64);
    let balance = problem.second().len() as f64 / problem.first().len() as f64;
    let weight = |(point, cost): (usize, &f64)| {
        let is_balanced = attempt.is_multiple_of(2) && problem.is_in_first(point);
        // The fourth power of a uniform variate is mostly small, so that a few rows decide where the attempt begins.
        let factor = if attempt < 2 { 1.0 } else { rng.random_range(0.05..1.0f64).powi(4) };
        cost * factor * if is_balanced { balance } else { 1.0 }
    };
    costs.iter().enumerate().map(weight).collect()
}

/// Returns the cheapest plane with this normal that keeps a point of each set, if there is one.
fn best_along(problem: &PointSets, costs: &[f64], normal: Vec<f64>) -> Option<Candidate> {
    let mut order: Vec<(f64, usize)> =
        problem.points.iter().map(|point| dot(point, &normal)).zip(0..).collect();
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    // The plane must pass above the lowest point of the first set, and below the highest of the second.
    let lowest = order.iter().position(|&(_, point)| problem.is_in_first(point))?;
    let highest = order.iter().rposition(|&(_, point)| !problem.is_in_first(point))?;

    let mut cost: f64 = costs[..problem.split].iter().sum();
    let mut best: Option<(f64, f64)> = None;
    for (position, &(height, point)) in order[..highest].iter().enumerate() {
        cost += if problem.is_in_first(point) { -costs[point] } else { costs[point] };
        let next_height = order[position + 1].0;
        let offset = height.midpoint(next_height);
        let is_between = height < offset && offset < next_height;
        if position >= lowest && is_between && best.is_none_or(|(best_cost, _)| cost < best_cost) {
            best = Some((cost, offset));
        }
    }
    best.map(|(cost, offset)| Candidate { plane: Plane { normal, offset, integers: None }, cost })
}

/// Returns a plane across the first axis that has one. This is the last resort, for classes with the same mean.
fn best_along_any_axis(problem: &PointSets, costs: &[f64]) -> Option<Candidate> {
    let dimension = problem.dimension();
    let normals = (0..dimension).flat_map(|axis| {
        [1.0, -1.0].map(|sign| (0..dimension).map(|k| sign * f64::from(k == axis)).collect())
    });
    normals.into_iter().find_map(|normal| best_along(problem, costs, normal))
}
