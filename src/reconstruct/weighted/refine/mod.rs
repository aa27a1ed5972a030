//! Lowers the objective's weighted terms on scenes that are exact, and keeps them exact.
//!
//! Adam moves each body by an affine map ([`poses`]), against a spring that ties it to its place. A [`guard`] pushes
//! back wherever a relation's margin shrinks. Both work in floating point, so the best scene that they find is checked
//! exactly, and the given scene is kept if that check fails.

mod guard;
mod poses;
mod signed_distance;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use glam::DVec2;
use guard::Guard;
use poses::Poses;
use rayon::prelude::*;
use separoid_core::exact::verify;
use separoid_core::scene::Point;

use super::Polygons;
use crate::compute::trace::{Phase, span};
use crate::kernels::objective::runs;
use crate::objective::{
    Deadline, Evaluation, Objective, Optimiser, Problem, Settings, Variables, Weights, shares,
};
use crate::reconstruct::outline::grid_cells_per_unit;
use crate::{Device, Result, Table};

/// The number of steps of a refinement.
const STEPS: u32 = 200;
/// Larger tables are summed over their skeleton, since each further site triples the cost of the full table.
const MAX_FULL_SITES: usize = 10;
/// The first learning rate of the poses is this fraction of the smallest margin, so that no step breaks a relation.
const LEARNING_RATE_PER_MARGIN: f64 = 0.25;
/// The first learning rate is at least this fraction of the bodies' mean radius.
const MIN_LEARNING_RATE: f64 = 0.004;
/// The first learning rate is at most this fraction of the bodies' mean radius.
const MAX_LEARNING_RATE: f64 = 0.04;
/// The learning rate falls to this fraction of its first value, so that the guard settles.
const LEARNING_RATE_DECAY: f64 = 0.03;
/// The learning rate of the logits of the Radon term's witnesses.
const LOGIT_LEARNING_RATE: f32 = 0.1;
/// The reward for even witness weights that comes with the Radon term. Without one, the weights alone would close
/// every gap, since the bodies cross already.
const EVEN_WITNESS_REWARD: f64 = 0.5;
/// A term whose force at the start is smaller than this is not magnified any further.
const MIN_FORCE: f64 = 1e-3;

/// Evaluates a term for scenes of these tables: for each a value to lower, and its gradient by the vertices laid end to
/// end. A scene's result must not depend on the other scenes.
pub type Evaluator<'a> = dyn Fn(&[&Table], &[Polygons]) -> Result<Vec<Evaluation>> + Sync + 'a;

/// A term that is not one of the objective's.
#[derive(Clone, Copy)]
pub struct ExtraTerm<'a> {
    pub weight: f64,
    pub evaluate: &'a Evaluator<'a>,
}

/// Lowers the weighted terms on scenes that keep their tables. Each result keeps its table too, and is the given scene
/// where nothing better was found. At the `deadline`, the best scenes so far are the result.
pub fn refine(
    device: &Device,
    tables: &[&Table],
    mut scenes: Vec<Polygons>,
    weights: &Weights,
    extra: Option<ExtraTerm>,
    deadline: Deadline,
) -> Result<Vec<Polygons>> {
    weights.check_for_descent()?;
    let extra = extra.filter(|extra| extra.weight != 0.0);
    if weights.is_zero() && extra.is_none() {
        return Ok(scenes);
    }
    let is_full = |table: &Table| table.sites().len() <= MAX_FULL_SITES;
    let costs = tables.iter().map(|table| Problem::cost(table, is_full(table)));
    for range in runs(costs, Problem::BATCH_COST) {
        let tables = &tables[range.clone()];
        let scenes = &mut scenes[range];
        let problem = |k: usize| Problem::new(Arc::new(tables[k].skeleton()), &scenes[k], is_full(tables[k]));
        let problems = (0..tables.len()).into_par_iter().map(problem).collect::<Result<_>>()?;
        let objective = Objective::of(device, problems, &Settings::default())?;
        let improved = Batch::new(objective, tables, weights, extra)?.descend(deadline)?;
        span(Phase::Host, "verify", tables.len() as u64, || {
            scenes.par_iter_mut().zip(tables).zip(improved).for_each(|((scene, table), improved)| {
                let Some(improved) = improved else { return };
                let (broken, _) = verify::planar(&improved, table.relations());
                if broken.is_empty() {
                    *scene = improved;
                }
            });
        });
    }
    Ok(scenes)
}

/// The descent of one scene.
struct Descent {
    poses: Poses,
    guard: Guard,
    logits: Optimiser,
    /// The weight of the extra term, after scaling.
    extra_weight: f64,
    /// The weight of the springs that tie the bodies to their places.
    spring_weight: f64,
    /// The lowest score so far. It is `None` until the first step has scored the start.
    best_score: Option<f64>,
    /// The vertices that have that score, unless they are those of the start.
    best_vertices: Option<Vec<Point>>,
}

impl Descent {
    fn new(problem: &Problem, spring_weight: f64) -> Self {
        let poses = Poses::new(&problem.counts, &problem.start);
        let guard = Guard::new(problem, poses.radius());
        Self {
            poses,
            guard,
            logits: Optimiser::default(),
            extra_weight: 0.0,
            spring_weight,
            best_score: None,
            best_vertices: None,
        }
    }

    /// Returns the root mean square force of a term on a body, by which that term's weight is divided.
    fn force_of(&self, term: &Evaluation) -> f64 {
        self.poses.mean_force(&term.gradient.vertices).max(MIN_FORCE)
    }

    /// Scores the present variables, whose terms come to `evaluation`, and moves them. `progress` runs from 0 to 1.
    fn step(&mut self, variables: &mut Variables, evaluation: Evaluation, progress: f64) {
        let Evaluation { value, mut gradient } = evaluation;
        let keeps_margins = self.guard.push_back(&variables.vertices, &mut gradient.vertices);
        let score = value + self.spring_weight * self.poses.spring_energy();
        match self.best_score {
            None => self.best_score = Some(score),
            Some(best) if keeps_margins && score < best => {
                self.best_score = Some(score);
                self.best_vertices = Some(variables.vertices.clone());
            }
            Some(_) => {}
        }

        let radius = self.poses.radius();
        let first_learning_rate = (LEARNING_RATE_PER_MARGIN * self.guard.min_margin())
            .clamp(MIN_LEARNING_RATE * radius, MAX_LEARNING_RATE * radius);
        let learning_rate = first_learning_rate * LEARNING_RATE_DECAY.powf(progress * progress);
        variables.vertices = self.poses.step(&gradient.vertices, self.spring_weight, learning_rate);
        self.logits.step_logits(&mut variables.witnesses, &gradient.witnesses, LOGIT_LEARNING_RATE);
    }

    /// Returns the best vertices with as few decimals as the margins allow, unless they are those of the start.
    fn into_rounded_best(self) -> Option<Vec<Point>> {
        let grid = grid_cells_per_unit(self.guard.min_margin());
        // Adding zero turns −0 into 0.
        let round = |point: Point| point.map(|c| (c * grid).round() / grid + 0.0);
        Some(self.best_vertices?.into_iter().map(round).collect())
    }
}

/// The descents of several scenes, whose terms are evaluated together. Each list has one element for each scene.
struct Batch<'a> {
    objective: Objective,
    extra: Option<ExtraTerm<'a>>,
    tables: &'a [&'a Table],
    variables: Vec<Variables>,
    weights: Vec<Weights>,
    descents: Vec<Descent>,
}

impl<'a> Batch<'a> {
    /// Divides each term's weight by its force on the start, so that a weight means the same for every term and size.
    /// All forces are then divided by the total weight, so that the guard is equally firm at any weights.
    fn new(
        objective: Objective,
        tables: &'a [&'a Table],
        wanted: &Weights,
        extra: Option<ExtraTerm<'a>>,
    ) -> Result<Self> {
        // The entropy of the witnesses exerts no force on a vertex, so it is scaled with the Radon term instead.
        let on_vertices = Weights { witness_entropy: 0.0, ..*wanted };
        let extra_weight = extra.map_or(0.0, |extra| extra.weight);
        // The springs have a weight of one.
        let total =
            1.0 + extra_weight.abs() + on_vertices.terms().map(|(_, weight)| weight.abs()).sum::<f64>();
        let mut batch = Self {
            descents: objective
                .problems()
                .par_iter()
                .map(|problem| Descent::new(problem, 1.0 / total))
                .collect(),
            variables: objective.start(),
            weights: vec![Weights::default(); tables.len()],
            objective,
            extra,
            tables,
        };

        for (term, weight) in on_vertices.terms().filter(|(_, weight)| *weight != 0.0) {
            let mut alone = Weights::default();
            *term(&mut alone) = 1.0;
            let evaluations = batch.objective.evaluate(&batch.variables, &alone)?;
            for (k, evaluation) in evaluations.iter().enumerate() {
                *term(&mut batch.weights[k]) = weight / total / batch.descents[k].force_of(evaluation);
            }
        }
        if wanted.radon != 0.0 {
            let ratio = (wanted.witness_entropy / wanted.radon).clamp(-1e6, 1e6) - EVEN_WITNESS_REWARD;
            for (weights, descent) in batch.weights.iter_mut().zip(&batch.descents) {
                // The Radon term is a squared length, and an entropy has no unit.
                weights.witness_entropy = ratio * weights.radon * descent.poses.radius().powi(2);
            }
        }
        let evaluations = batch.evaluate_extra()?;
        for (descent, evaluation) in batch.descents.iter_mut().zip(&evaluations) {
            descent.extra_weight = extra_weight / total / descent.force_of(evaluation);
        }
        Ok(batch)
    }

    /// Evaluates the extra term at the present variables. The list is empty if there is no such term.
    fn evaluate_extra(&self) -> Result<Vec<Evaluation>> {
        let Some(extra) = self.extra else { return Ok(Vec::new()) };
        let problems = self.objective.problems().iter().zip(&self.variables);
        let scenes: Vec<Polygons> = problems.map(|(problem, own)| problem.polygons(&own.vertices)).collect();
        (extra.evaluate)(self.tables, &scenes)
    }

    /// Evaluates the weighted sum of all terms at the present variables.
    fn evaluate(&mut self) -> Result<Vec<Evaluation>> {
        let mut sums = self.objective.evaluate_each(&self.variables, &self.weights)?;
        for (k, extra) in self.evaluate_extra()?.into_iter().enumerate() {
            let weight = self.descents[k].extra_weight;
            sums[k].value += weight * extra.value;
            for (sum, gradient) in sums[k].gradient.vertices.iter_mut().zip(extra.gradient.vertices) {
                *sum = (DVec2::from(*sum) + weight * DVec2::from(gradient)).into();
            }
        }
        Ok(sums)
    }

    /// Returns for each scene the best one that the guard approves of, or `None` if that is the start.
    fn descend(mut self, deadline: Deadline) -> Result<Vec<Option<Polygons>>> {
        for progress in shares(STEPS, deadline) {
            let evaluations = self.evaluate()?;
            span(Phase::Host, "guard and adam", evaluations.len() as u64, || {
                let scenes = self.descents.par_iter_mut().zip(&mut self.variables).zip(evaluations);
                scenes.for_each(|((descent, variables), evaluation)| {
                    descent.step(variables, evaluation, progress)
                });
            });
        }
        let mut improved = Vec::new();
        for (descent, problem) in self.descents.into_iter().zip(self.objective.problems()) {
            improved.push(descent.into_rounded_best().map(|vertices| problem.polygons(&vertices)));
        }
        Ok(improved)
    }
}
