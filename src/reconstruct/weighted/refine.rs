//! What the objective's weights do to an exact scene: Adam moves its bodies, a guard keeps the table's
//! margins, and exact arithmetic has the last word.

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

use crate::compute::trace::{Phase, span};
use crate::kernels::objective::runs;
use crate::objective::{
    Deadline, Evaluation, Objective, Optimiser, Problem, Settings, Variables, Weights, shares,
};
use crate::{Device, Result, Table};

const STEPS: u32 = 200;
/// Larger tables are summed over their skeleton: each further site triples the cost of the full table.
const FULL_SITES: usize = 10;
/// The step of the witnesses' logits.
const LOGIT_RATE: f32 = 0.1;
/// The reward for even witness weights that comes with the Radon term. Without one, the weights alone
/// would close every gap, since the bodies cross already.
const EVENNESS: f64 = 0.5;
/// A term that pulls less than this at the start is not magnified any further.
const FAINTEST: f64 = 1e-3;

/// The polygons of one scene, in site order.
type Polygons = Vec<Vec<Point>>;

/// One more term: for each scene a value to lower, and its gradient by the vertices laid end to end. A
/// scene's result must not depend on the others.
pub type Source<'a> = dyn Fn(&[&Table], &[Polygons]) -> Result<Vec<Evaluation>> + Sync + 'a;

/// Lowers the weighted terms on scenes that keep their tables. Each result keeps its table too, and is the
/// given scene where nothing better was found. `extra` is one more term with its weight.
///
/// At the `deadline`, the best scenes so far are the result.
pub fn refine(
    device: &Device,
    tables: &[&Table],
    mut scenes: Vec<Polygons>,
    (weights, extra): (&Weights, Option<(f64, &Source)>),
    deadline: Deadline,
) -> Result<Vec<Polygons>> {
    weights.check_for_descent()?;
    let extra = extra.filter(|(weight, _)| *weight != 0.0);
    if weights.is_zero() && extra.is_none() {
        return Ok(scenes);
    }
    let is_full = |table: &Table| table.sites().len() <= FULL_SITES;
    for run in runs(tables.iter().map(|table| Problem::cost(table, is_full(table))), Problem::BATCH_COST) {
        let problem = |k: usize| Problem::new(Arc::new(tables[k].skeleton()), &scenes[k], is_full(tables[k]));
        let problems = run.clone().into_par_iter().map(problem).collect::<Result<_>>()?;
        let objective = Objective::of(device, problems, &Settings::default())?;
        let (tables, scenes) = (&tables[run.clone()], &mut scenes[run.clone()]);
        let found = Batch::new(objective, tables, weights, extra)?.descend(deadline)?;
        span(Phase::Host, "verify", tables.len() as u64, || {
            scenes.par_iter_mut().zip(tables).zip(found).for_each(|((scene, table), found)| {
                if let Some(found) =
                    found.filter(|found| verify::planar(found, table.relations()).0.is_empty())
                {
                    *scene = found;
                }
            });
        });
    }
    Ok(scenes)
}

/// The descent of one scene.
struct Attempt {
    poses: Poses,
    guard: Guard,
    logits: Optimiser,
    /// The weight of the extra term, and of the springs that tie the bodies to their places.
    extra: f64,
    springs: f64,
    /// The lowest score so far, and its vertices unless they are those of the start.
    best: Option<(f64, Option<Vec<Point>>)>,
}

impl Attempt {
    /// Judges the present variables, whose terms come to `evaluation`, and moves them.
    fn step(&mut self, variables: &mut Variables, evaluation: Evaluation, share: f64) {
        let Evaluation { value, gradient: Variables { vertices: mut gradient, witnesses } } = evaluation;
        let kept = self.guard.push_back(&variables.vertices, &mut gradient);
        let score = value + self.springs * self.poses.strain();
        match &self.best {
            None => self.best = Some((score, None)),
            Some((best, _)) if kept && score < *best => {
                self.best = Some((score, Some(variables.vertices.clone())))
            }
            Some(_) => {}
        }
        // Steps start below the least margin and end far below it, so that the guard settles.
        let radius = self.poses.radius();
        let rate =
            (0.25 * self.guard.least()).clamp(0.004 * radius, 0.04 * radius) * 0.03f64.powf(share * share);
        variables.vertices = self.poses.step(&gradient, self.springs, rate);
        self.logits.step_logits(&mut variables.witnesses, &witnesses, LOGIT_RATE);
    }

    /// The best vertices, with as few decimals as the margins allow.
    fn rounded(self) -> Option<Vec<Point>> {
        let grid = 10f64.powi((200.0 / self.guard.least().max(1e-10)).log10().ceil().max(4.0) as i32);
        let round = |point: Point| point.map(|c| (c * grid).round() / grid + 0.0);
        Some(self.best?.1?.into_iter().map(round).collect())
    }
}

struct Batch<'a> {
    objective: Objective,
    tables: &'a [&'a Table],
    source: Option<&'a Source<'a>>,
    variables: Vec<Variables>,
    weights: Vec<Weights>,
    attempts: Vec<Attempt>,
}

impl<'a> Batch<'a> {
    /// Scales each term by its pull on the start, so that a weight means the same for every term and size.
    /// All forces are then divided by the total weight, which lets the guard be equally firm at any.
    fn new(
        objective: Objective,
        tables: &'a [&'a Table],
        wanted: &Weights,
        extra: Option<(f64, &'a Source<'a>)>,
    ) -> Result<Self> {
        let pulling = Weights { witness_entropy: 0.0, ..*wanted };
        let (extra, source) = (extra.map_or(0.0, |extra| extra.0), extra.map(|extra| extra.1));
        let total = 1.0 + extra.abs() + pulling.terms().map(|(_, weight)| weight.abs()).sum::<f64>();
        let attempt = |problem: &Problem| {
            let poses = Poses::new(&problem.counts, &problem.start);
            let guard = Guard::new(problem, poses.radius());
            Attempt {
                poses,
                guard,
                logits: Optimiser::default(),
                extra: 0.0,
                springs: 1.0 / total,
                best: None,
            }
        };
        let attempts = objective.problems().par_iter().map(attempt).collect();
        let (variables, weights) = (objective.start(), vec![Weights::default(); tables.len()]);
        let mut batch = Self { objective, tables, source, variables, weights, attempts };
        for (term, weight) in pulling.terms().filter(|(_, weight)| *weight != 0.0) {
            let mut alone = Weights::default();
            *term(&mut alone) = 1.0;
            let evaluations = batch.objective.evaluate(&batch.variables, &alone)?;
            for ((weights, attempt), evaluation) in
                batch.weights.iter_mut().zip(&batch.attempts).zip(evaluations)
            {
                *term(weights) =
                    weight / total / attempt.poses.pull(&evaluation.gradient.vertices).max(FAINTEST);
            }
        }
        if wanted.radon != 0.0 {
            let entropy = (wanted.witness_entropy / wanted.radon).clamp(-1e6, 1e6) - EVENNESS;
            for (weights, attempt) in batch.weights.iter_mut().zip(&batch.attempts) {
                weights.witness_entropy = entropy * weights.radon * attempt.poses.radius().powi(2);
            }
        }
        let pulls = batch.extra()?;
        for (attempt, evaluation) in batch.attempts.iter_mut().zip(pulls) {
            attempt.extra = extra / total / attempt.poses.pull(&evaluation.gradient.vertices).max(FAINTEST);
        }
        Ok(batch)
    }

    /// The extra term at the present variables; nothing where there is none.
    fn extra(&self) -> Result<Vec<Evaluation>> {
        let Some(source) = self.source else { return Ok(Vec::new()) };
        let scenes = self.objective.problems().iter().zip(&self.variables);
        source(self.tables, &scenes.map(|(problem, own)| problem.polygons(&own.vertices)).collect::<Vec<_>>())
    }

    /// For each scene the best one that the floats approve of, if it is not the start.
    fn descend(mut self, deadline: Deadline) -> Result<Vec<Option<Polygons>>> {
        for share in shares(STEPS, deadline) {
            let mut sums = self.objective.evaluate_each(&self.variables, &self.weights)?;
            for ((sum, attempt), extra) in sums.iter_mut().zip(&self.attempts).zip(self.extra()?) {
                sum.value += attempt.extra * extra.value;
                for (sum, slope) in sum.gradient.vertices.iter_mut().zip(extra.gradient.vertices) {
                    *sum = (DVec2::from(*sum) + attempt.extra * DVec2::from(slope)).into();
                }
            }
            span(Phase::Host, "guard and adam", sums.len() as u64, || {
                let scenes = self.attempts.par_iter_mut().zip(&mut self.variables).zip(sums);
                scenes.for_each(|((attempt, variables), sum)| attempt.step(variables, sum, share));
            });
        }
        let ends = self.attempts.into_iter().zip(self.objective.problems());
        Ok(ends.map(|(attempt, problem)| Some(problem.polygons(&attempt.rounded()?))).collect())
    }
}
