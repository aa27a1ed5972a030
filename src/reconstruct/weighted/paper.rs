//! The published recipe: Adam on the objective from random starts, with restarts chosen by loss alone.

use std::f64::consts::TAU;
use std::sync::Arc;

use glam::DVec2;
use rayon::prelude::*;
use separoid_core::random::{RngExt, seeded};
use separoid_core::scene::{FRAME, Point, bounds};
use separoid_core::table::check_full;

use crate::compute::trace::{Phase, span};
use crate::kernels::objective::runs;
use crate::message::OptionName;
use crate::objective::{Deadline, Objective, Optimiser, Problem, Settings, Weights, shares};
use crate::{Device, Failure, Result, Table, message};

/// Starts of each table, unless the user asks for another number.
pub const RESTARTS: u32 = 4;
/// The first and the last temperature, as published.
const TAUS: [f64; 2] = [0.25, 0.05];
const VERTICES: usize = 8;
// The paper does not give these.
const STEPS: u32 = 600;
const RATE: f32 = 0.05;
const RADIUS: f64 = 0.25;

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
    /// The variant's own term has a weight of one unless it has one here.
    pub weights: Weights,
    pub seed: u64,
    pub restarts: u32,
}

impl Recipe {
    /// Refuses a table that the recipe cannot take.
    pub fn check(&self, table: &Table) -> Result<(), Failure> {
        if self.variant == Variant::Full {
            let way_out = message!("use ", OptionName::Variant.set_to("skeleton"), " or weighted");
            check_full(table.sites().len(), way_out)?;
        }
        Ok(())
    }

    /// The weights for one table. Consequence weights are scaled to a mean of one.
    fn weights(&self, problem: &Problem) -> Weights {
        let mut weights = self.weights;
        let own = if self.variant == Variant::Weighted { &mut weights.cert } else { &mut weights.sep };
        if *own == 0.0 {
            *own = 1.0;
        }
        Weights { cert: weights.cert / problem.mean_weight(), ..weights }
    }

    fn start(&self, skeleton: &Arc<Table>, restart: u32) -> Result<Problem> {
        let mut rng = seeded(self.seed, restart.into());
        let octagon = |_| {
            let centre = DVec2::from([(); 2].map(|()| rng.random_range(-1.0..1.0)));
            let spoke = |k: usize| DVec2::from_angle(TAU * k as f64 / VERTICES as f64);
            std::array::from_fn(|k| (centre + RADIUS * spoke(k)).to_array())
        };
        let bodies: Vec<[Point; VERTICES]> = skeleton.sites().iter().map(octagon).collect();
        Problem::new(skeleton.clone(), &bodies, self.variant == Variant::Full)
    }
}

/// A scene for each table, within the default frame. Nothing here checks that it is exact.
///
/// At the `deadline`, the best scenes so far are the result.
pub fn reconstruct(
    device: &Device,
    tables: &[&Table],
    recipe: &Recipe,
    deadline: Deadline,
) -> Result<Vec<Vec<Vec<Point>>>> {
    recipe.weights.check_for_descent()?;
    tables.iter().try_for_each(|table| recipe.check(table))?;
    let skeletons: Vec<_> = tables.par_iter().map(|table| Arc::new(table.skeleton())).collect();
    let restarts = recipe.restarts.max(1) as usize;
    let cost = |k: usize| Problem::cost(&skeletons[k / restarts], recipe.variant == Variant::Full);
    let attempts = tables.len() * restarts;
    let mut best = vec![(f64::INFINITY, Vec::new()); tables.len()];
    for run in runs((0..attempts).map(cost), Problem::BATCH_COST) {
        if deadline.has_passed() && !best[(run.end - 1) / restarts].1.is_empty() {
            continue;
        }
        let start = |k: usize| recipe.start(&skeletons[k / restarts], (k % restarts) as u32);
        let problems = run.clone().map(start).collect::<Result<_>>()?;
        for (k, attempt) in run.clone().zip(descend(device, problems, recipe, deadline)?) {
            if attempt.0 < best[k / restarts].0 {
                best[k / restarts] = attempt;
            }
        }
    }
    Ok(best.into_iter().map(|(_, polygons)| framed(polygons)).collect())
}

/// Where each start ends, with its distortion terms there.
fn descend(
    device: &Device,
    problems: Vec<Problem>,
    recipe: &Recipe,
    deadline: Deadline,
) -> Result<Vec<(f64, Vec<Vec<Point>>)>> {
    let weights: Vec<_> = problems.iter().map(|problem| recipe.weights(problem)).collect();
    let mut objective = Objective::of(device, problems, &Settings::default())?;
    let mut variables = objective.start();
    let mut descents = vec![[Optimiser::default(), Optimiser::default()]; variables.len()];
    for share in shares(STEPS, deadline) {
        objective.set_tau(TAUS[0] * (TAUS[1] / TAUS[0]).powf(share))?;
        let evaluations = objective.evaluate_each(&variables, &weights)?;
        span(Phase::Host, "adam", variables.len() as u64, || {
            for ((own, [vertices, witnesses]), evaluation) in
                variables.iter_mut().zip(&mut descents).zip(evaluations)
            {
                vertices.step(
                    own.vertices.as_flattened_mut(),
                    evaluation.gradient.vertices.as_flattened(),
                    RATE,
                );
                witnesses.step_logits(&mut own.witnesses, &evaluation.gradient.witnesses, RATE);
            }
        });
    }
    objective.set_tau(TAUS[1])?;
    let distortion = |&Weights { sep, cert, .. }: &Weights| Weights { sep, cert, ..Weights::default() };
    let losses = objective.evaluate_each(&variables, &weights.iter().map(distortion).collect::<Vec<_>>())?;
    let ends = losses.iter().zip(objective.problems()).zip(&variables);
    Ok(ends.map(|((loss, problem), own)| (loss.value, problem.polygons(&own.vertices))).collect())
}

/// A scene that leaves the frame is centred, and shrunk as far as it needs.
fn framed(mut polygons: Vec<Vec<Point>>) -> Vec<Vec<Point>> {
    let [low, high] = bounds(polygons.iter().flatten()).map(DVec2::from);
    if high.max(-low).max_element() > FRAME {
        let scale = (2.0 * FRAME / (high - low).max_element()).min(1.0);
        for point in polygons.iter_mut().flatten() {
            *point = ((DVec2::from(*point) - low.midpoint(high)) * scale)
                .to_array()
                .map(|c| c.clamp(-FRAME, FRAME));
        }
    }
    polygons
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Generator, Scene, exact};

    fn tables(sizes: &[usize]) -> Vec<Table> {
        let table = |(&sites, k)| exact::skeleton(&Generator::new(sites, 3).scene(k).unwrap()).unwrap();
        sizes.iter().zip(0..).map(table).collect()
    }

    fn recipe(variant: Variant) -> Recipe {
        Recipe { variant, weights: Weights::default(), seed: 0, restarts: RESTARTS }
    }

    fn solve(device: &Device, tables: &[Table], recipe: &Recipe) -> Vec<Vec<Vec<Point>>> {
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
            assert!(wrong / 5.0 < 0.02, "{variant:?}: {wrong}");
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
