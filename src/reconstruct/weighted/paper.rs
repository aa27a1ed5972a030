//! The published method: Adam on the paper's objective, from random starts.
//!
//! The temperature τ of the objective's smooth maximum falls geometrically during a descent. Of a table's restarts, the
//! one that ends with the least distortion is taken. As in the paper, nothing here checks whether it is exact.

use std::f64::consts::TAU;
use std::sync::Arc;

use glam::DVec2;
use rayon::prelude::*;
use separoid_core::random::{RngExt, seeded};
use separoid_core::scene::{FRAME, Point, bounds};
use separoid_core::table::check_full;

use super::Polygons;
use crate::compute::trace::{Phase, span};
use crate::kernels::objective::runs;
use crate::message::OptionName;
use crate::objective::{Deadline, Objective, Optimiser, Problem, Settings, Variables, Weights, shares};
use crate::{Device, Failure, Result, Table, message};

/// The number of starts of each table, unless the user asks for another.
pub const DEFAULT_RESTARTS: u32 = 4;
/// The temperature at the start of a descent, as published.
const FIRST_TEMPERATURE: f64 = 0.25;
/// The temperature at the end of a descent, as published.
const LAST_TEMPERATURE: f64 = 0.05;
/// The number of vertices of a body.
const VERTICES: usize = 8;
/// The number of steps of a descent, which the paper does not give.
const STEPS: u32 = 600;
/// Adam's learning rate, which the paper does not give.
const LEARNING_RATE: f32 = 0.05;
/// The radius of a body at the start, which the paper does not give.
const START_RADIUS: f64 = 0.25;

/// The distortion term that the paper's method descends on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Variant {
    /// The separation loss over the full table; at most 14 sites
    Full,
    /// The separation loss over the skeleton
    #[default]
    Skeleton,
    /// The certificate loss: the skeleton with consequence weights
    Weighted,
}

/// How the method is run.
#[derive(Clone, Copy, Debug)]
pub struct Recipe {
    pub variant: Variant,
    /// The weights of the objective's terms. The variant's own term has a weight of one unless it has another here.
    pub weights: Weights,
    pub seed: u64,
    pub restarts: u32,
}

impl Recipe {
    /// Refuses a table that the recipe cannot take.
    pub fn check(&self, table: &Table) -> Result<(), Failure> {
        if self.is_full() {
            let advice = message!("use ", OptionName::Variant.set_to("skeleton"), " or weighted");
            check_full(table.sites().len(), advice)?;
        }
        Ok(())
    }

    fn is_full(&self) -> bool {
        self.variant == Variant::Full
    }

    /// Returns the weights for one table. Its consequence weights are scaled to a mean of one.
    fn weights(&self, problem: &Problem) -> Weights {
        let mut weights = self.weights;
        let own = if self.variant == Variant::Weighted { &mut weights.cert } else { &mut weights.sep };
        if *own == 0.0 {
            *own = 1.0;
        }
        Weights { cert: weights.cert / problem.mean_weight(), ..weights }
    }

    /// Sets up one restart, with a regular octagon for each site at a random place.
    fn start(&self, skeleton: &Arc<Table>, restart: u32) -> Result<Problem> {
        let mut rng = seeded(self.seed, restart.into());
        let spoke = |k: usize| DVec2::from_angle(TAU * k as f64 / VERTICES as f64);
        let mut bodies: Vec<[Point; VERTICES]> = Vec::new();
        for _ in skeleton.sites() {
            let centre = DVec2::new(rng.random_range(-1.0..1.0), rng.random_range(-1.0..1.0));
            bodies.push(std::array::from_fn(|k| (centre + START_RADIUS * spoke(k)).to_array()));
        }
        Problem::new(skeleton.clone(), &bodies, self.is_full())
    }
}

/// Where a descent ended.
#[derive(Clone)]
struct Ending {
    /// The value of the distortion terms there, at the last temperature.
    loss: f64,
    polygons: Polygons,
}

/// Adam's state for one descent.
#[derive(Clone, Default)]
struct Optimisers {
    vertices: Optimiser,
    witnesses: Optimiser,
}

impl Optimisers {
    fn step(&mut self, variables: &mut Variables, gradient: &Variables) {
        let vertices = variables.vertices.as_flattened_mut();
        self.vertices.step(vertices, gradient.vertices.as_flattened(), LEARNING_RATE);
        self.witnesses.step_logits(&mut variables.witnesses, &gradient.witnesses, LEARNING_RATE);
    }
}

/// Returns a scene for each table, within the default frame. At the `deadline`, the best scenes so far are the result.
pub fn reconstruct(
    device: &Device,
    tables: &[&Table],
    recipe: &Recipe,
    deadline: Deadline,
) -> Result<Vec<Polygons>> {
    recipe.weights.check_for_descent()?;
    for table in tables {
        recipe.check(table)?;
    }
    let skeletons: Vec<Arc<Table>> = tables.par_iter().map(|table| Arc::new(table.skeleton())).collect();

    // The attempts are all restarts of the first table, then all of the second, and so on. They run in batches.
    let restarts = recipe.restarts.max(1) as usize;
    let table_of = |attempt: usize| attempt / restarts;
    let cost = |attempt| Problem::cost(&skeletons[table_of(attempt)], recipe.is_full());
    let start = |attempt| recipe.start(&skeletons[table_of(attempt)], (attempt % restarts) as u32);
    let mut best = vec![Ending { loss: f64::INFINITY, polygons: Vec::new() }; tables.len()];
    for batch in runs((0..tables.len() * restarts).map(cost), Problem::BATCH_COST) {
        // Even after the deadline, a batch is begun if one of its tables would otherwise have no scene.
        let all_have_scenes = !best[table_of(batch.end - 1)].polygons.is_empty();
        if deadline.has_passed() && all_have_scenes {
            continue;
        }
        let problems = batch.clone().map(start).collect::<Result<_>>()?;
        for (attempt, ending) in batch.zip(descend(device, problems, recipe, deadline)?) {
            let best = &mut best[table_of(attempt)];
            if ending.loss < best.loss {
                *best = ending;
            }
        }
    }
    Ok(best.into_iter().map(|ending| framed(ending.polygons)).collect())
}

/// Runs one descent for each problem, all in step.
fn descend(
    device: &Device,
    problems: Vec<Problem>,
    recipe: &Recipe,
    deadline: Deadline,
) -> Result<Vec<Ending>> {
    let weights: Vec<Weights> = problems.iter().map(|problem| recipe.weights(problem)).collect();
    let mut objective = Objective::of(device, problems, &Settings::default())?;
    let mut variables = objective.start();
    let mut optimisers = vec![Optimisers::default(); variables.len()];
    for progress in shares(STEPS, deadline) {
        objective.set_tau(FIRST_TEMPERATURE * (LAST_TEMPERATURE / FIRST_TEMPERATURE).powf(progress))?;
        let evaluations = objective.evaluate_each(&variables, &weights)?;
        span(Phase::Host, "adam", variables.len() as u64, || {
            for (k, evaluation) in evaluations.into_iter().enumerate() {
                optimisers[k].step(&mut variables[k], &evaluation.gradient);
            }
        });
    }

    // Restarts are compared by their distortion alone. The deadline may have come before the last temperature.
    objective.set_tau(LAST_TEMPERATURE)?;
    let distortion_only = |&Weights { sep, cert, .. }: &Weights| Weights { sep, cert, ..Weights::default() };
    let weights: Vec<Weights> = weights.iter().map(distortion_only).collect();
    let losses = objective.evaluate_each(&variables, &weights)?;
    let ending = |(k, problem): (usize, &Problem)| Ending {
        loss: losses[k].value,
        polygons: problem.polygons(&variables[k].vertices),
    };
    Ok(objective.problems().iter().enumerate().map(ending).collect())
}

/// Centres a scene that leaves the frame, and shrinks it as far as it needs. Any other scene stays as it is.
fn framed(mut polygons: Polygons) -> Polygons {
    let [low, high] = bounds(polygons.iter().flatten()).map(DVec2::from);
    let leaves_frame = high.max(-low).max_element() > FRAME;
    if leaves_frame {
        let scale = (2.0 * FRAME / (high - low).max_element()).min(1.0);
        for point in polygons.iter_mut().flatten() {
            let moved = (DVec2::from(*point) - low.midpoint(high)) * scale;
            // Rounding may leave a coordinate just outside.
            *point = moved.to_array().map(|c| c.clamp(-FRAME, FRAME));
        }
    }
    polygons
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Generator, Scene, exact};

    /// Returns the skeletons of random scenes with these numbers of sites.
    fn tables(sizes: &[usize]) -> Vec<Table> {
        let table = |(&sites, k)| exact::skeleton(&Generator::new(sites, 3).scene(k).unwrap()).unwrap();
        sizes.iter().zip(0..).map(table).collect()
    }

    fn recipe(variant: Variant) -> Recipe {
        Recipe { variant, weights: Weights::default(), seed: 0, restarts: DEFAULT_RESTARTS }
    }

    fn solve(device: &Device, tables: &[Table], recipe: &Recipe) -> Vec<Polygons> {
        reconstruct(device, &tables.iter().collect::<Vec<_>>(), recipe, Deadline::NEVER).unwrap()
    }

    #[test]
    fn every_variant_recovers_small_tables_within_the_frame() {
        let tables = tables(&[5, 5, 5, 4, 1]);
        for variant in [Variant::Full, Variant::Skeleton, Variant::Weighted] {
            let mut wrong = 0.0;
            for (table, polygons) in tables.iter().zip(solve(&Device::cpu(), &tables, &recipe(variant))) {
                assert!(polygons.iter().flatten().flatten().all(|c| c.abs() <= FRAME));
                let scene = Scene::from_polygons(table.sites(), polygons).unwrap();
                wrong += exact::distortion(&scene, table).unwrap().hamming_share.unwrap();
            }
            assert!(wrong / (tables.len() as f64) < 0.02, "{variant:?}: {wrong}");
        }
    }

    #[test]
    fn a_table_gives_the_same_bits_in_any_batch() {
        let tables = tables(&[4, 5, 3]);
        let weights = Weights { radon: 0.1, witness_entropy: -0.01, ..Weights::default() };
        let recipe = Recipe { weights, restarts: 2, ..recipe(Variant::Full) };
        for device in [Device::cpu(), Device::for_tests()] {
            assert_eq!(solve(&device, &tables, &recipe)[1], solve(&device, &tables[1..2], &recipe)[0]);
        }
    }

    #[test]
    fn the_rate_weight_draws_the_scene_in() {
        let tables = tables(&[5]);
        let spread = |rate: f64| {
            let recipe =
                Recipe { weights: Weights { rate, ..Weights::default() }, ..recipe(Variant::Skeleton) };
            solve(&Device::cpu(), &tables, &recipe)[0].iter().flatten().flatten().map(|c| c * c).sum::<f64>()
        };
        assert!(spread(0.01) < spread(0.0) / 2.0);
    }
}
