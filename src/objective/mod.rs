//! The differentiable objective of Alpay and Başaran's "Rendering Separoid Information", for a batch of scenes.
//!
//! It is a weighted sum of the terms that [`Weights`] lists. Kernels compute each term and its gradient in `f32`, on
//! the GPU or by their CPU twins, and the tests compare both with the definitions written out in `f64`. The margins
//! are smoothed and sampled, so a value is never a verdict: [`crate::exact`] decides whether a relation holds.
//!
//! Prepare an [`Objective`] once and evaluate it as often as an optimiser needs:
//!
//! ```
//! use separoid::objective::{Objective, Settings, Weights};
//! use separoid::{Device, Generator, exact};
//!
//! let generator = Generator::new(5, 0);
//! let scene = generator.scene(0)?;
//! let table = exact::skeleton(&generator.scene(1)?)?;
//! let mut objective = Objective::new(&Device::cpu(), &[(&scene, &table)], &Settings::default())?;
//! let mut weights = Weights::default();
//! weights.sep = 1.0;
//!
//! let mut variables = objective.start();
//! let before = objective.evaluate(&variables, &weights)?[0].value;
//! for _ in 0..100 {
//!     let gradient = objective.evaluate(&variables, &weights)?.remove(0).gradient;
//!     for (vertex, [dx, dy]) in variables[0].vertices.iter_mut().zip(gradient.vertices) {
//!         *vertex = [vertex[0] - 0.02 * dx, vertex[1] - 0.02 * dy];
//!     }
//! }
//! assert!(objective.evaluate(&variables, &weights)?[0].value < before / 2.0);
//! assert_eq!(objective.scenes(&variables)?[0].bodies().len(), 5);
//! # Ok::<(), separoid::Error>(())
//! ```

mod descent;
mod problem;
mod settings;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::sync::Arc;

pub(crate) use descent::{Deadline, Optimiser, shares};
use glam::Vec2;
use problem::PairTerm;
pub(crate) use problem::Problem;
use rayon::prelude::*;
use separoid_core::require;
pub use settings::{Settings, Weights};

use crate::compute::trace::{Phase, span};
use crate::kernels::objective::priors::{self, Prior};
use crate::kernels::objective::radon::Witnesses;
use crate::kernels::objective::{Directions, PairSum, Smoothing, centred, fits_factors};
pub use crate::kernels::objective::{Evaluation, Variables};
use crate::{Device, Error, Result, Scene, Table};

/// The objective of a batch of scenes, each against its own table. Sizes may differ from scene to scene.
///
/// A scene's result is the same to the bit wherever it stands in whichever batch, on one device.
pub struct Objective {
    device: Device,
    settings: Settings,
    problems: Vec<Problem>,
    /// The sums over pairs of groups. Each is prepared when its term first has a weight.
    pair_sums: HashMap<PairTerm, PairSum>,
    /// The Radon witnesses, which are also prepared when they are first needed.
    witnesses: Option<Witnesses>,
}

impl Objective {
    /// Takes each scene's vertex counts, and its vertices as the start. Bodies are matched to sites by name.
    ///
    /// # Errors
    /// A setting is out of range, a scene is not planar, a site has no body, or a body has more than
    /// 4,096 vertices.
    pub fn new(device: &Device, batch: &[(&Scene, &Table)], settings: &Settings) -> Result<Self> {
        let problem = |(scene, table): &(&Scene, &Table)| {
            let scene = scene.ordered_as(table.sites())?;
            Problem::new(Arc::new(table.skeleton()), &scene.planar()?, !settings.skeleton)
        };
        // The results are collected in order first, so that the error reported is that of the earliest scene.
        let problems = first_error_or_all(batch.par_iter().map(problem).collect())?;
        // An objective is made to be evaluated again and again.
        let device = device.for_work(settings.task(batch.iter().map(|(_, table)| *table)), None);
        Self::of(&device, problems, settings)
    }

    /// Makes the objective of problems that are already built.
    pub(crate) fn of(device: &Device, problems: Vec<Problem>, settings: &Settings) -> Result<Self> {
        settings.check()?;
        Ok(Self {
            device: device.clone(),
            settings: *settings,
            problems,
            pair_sums: HashMap::new(),
            witnesses: None,
        })
    }

    /// The variables of the scenes that the objective was made from, with even witness weights.
    pub fn start(&self) -> Vec<Variables> {
        let start = |problem: &Problem| Variables { vertices: problem.start.clone(), witnesses: Vec::new() };
        self.problems.iter().map(start).collect()
    }

    /// The scenes that `variables` stand for.
    ///
    /// # Errors
    /// The variables do not fit the batch.
    pub fn scenes(&self, variables: &[Variables]) -> Result<Vec<Scene>> {
        self.check(variables)?;
        let scene = |(problem, variables): (&Problem, &Variables)| {
            let scene = Scene::from_polygons(problem.table.sites(), problem.polygons(&variables.vertices))?;
            Ok(scene.with_id(problem.table.id().map(Into::into)))
        };
        self.problems.iter().zip(variables).map(scene).collect()
    }

    /// Changes the temperature of the smooth margin, for annealing. Nothing is prepared anew.
    ///
    /// # Errors
    /// `tau` is not from 1e-9 to 1e9.
    pub fn set_tau(&mut self, tau: f64) -> Result<()> {
        let settings = Settings { tau, ..self.settings };
        settings.check()?;
        self.settings = settings;
        Ok(())
    }

    /// The weighted sum of the terms, and its gradient, for each scene.
    ///
    /// # Errors
    /// A weight is out of range, the variables do not fit the batch or are past ±1e9, a term needs the full
    /// table of more than 14 sites, or the device fails.
    pub fn evaluate(&mut self, variables: &[Variables], weights: &Weights) -> Result<Vec<Evaluation>> {
        weights.check()?;
        self.evaluate_each(variables, &vec![*weights; self.problems.len()])
    }

    /// Does as [`Self::evaluate`], with separate weights for each scene.
    pub(crate) fn evaluate_each(
        &mut self,
        variables: &[Variables],
        weights: &[Weights],
    ) -> Result<Vec<Evaluation>> {
        self.check(variables)?;
        let weights_of = |term: fn(&Weights) -> f64| weights.iter().map(term).collect::<Vec<_>>();
        // The kernels work in `f32`, so they are given each scene about its own centre.
        let points: Vec<_> = variables.iter().map(|variables| centred(&variables.vertices)).collect();
        let mut totals: Vec<_> = points.iter().map(|points| zero_evaluation(points.len())).collect();

        // The terms are always added in this order, which makes the totals repeat to the bit.
        let (tiled_sep, listed_sep) = self.split_sep_weights(&points, &weights_of(|weights| weights.sep));
        let pair_terms = [
            (PairTerm::TiledSep, tiled_sep),
            (PairTerm::Sep, listed_sep),
            (PairTerm::Cert, weights_of(|weights| weights.cert)),
            (PairTerm::View, weights_of(|weights| weights.view)),
            (PairTerm::Entropy, weights_of(|weights| weights.direction_entropy)),
        ];
        for (term, weights) in pair_terms {
            if any_nonzero(&weights) {
                let smoothing = self.smoothing(term);
                self.pair_sum(term)?.add(smoothing, &points, &weights, &mut totals)?;
            }
        }

        let witness_terms = [
            (false, weights_of(|weights| weights.radon)),
            (true, weights_of(|weights| weights.witness_entropy)),
        ];
        for (is_entropy, weights) in witness_terms {
            if any_nonzero(&weights) {
                self.witnesses()?.add(is_entropy, (variables, &points), &weights, &mut totals)?;
            }
        }

        let prior_terms = [
            (Prior::Rate { quantum: self.settings.quantum as f32 }, weights_of(|weights| weights.rate)),
            (Prior::Shape, weights_of(|weights| weights.shape)),
        ];
        for (prior, weights) in prior_terms {
            if any_nonzero(&weights) {
                priors::add(&self.device, prior, &self.vertex_counts(), variables, &weights, &mut totals)?;
            }
        }
        Ok(totals)
    }

    pub(crate) fn problems(&self) -> &[Problem] {
        &self.problems
    }

    /// Refuses variables that do not fit the batch, or that are out of range.
    fn check(&self, variables: &[Variables]) -> Result<()> {
        let count = self.problems.len();
        require!(variables.len() == count, "variables of {} scenes for a batch of {count}", variables.len());
        for (scene, (problem, variables)) in self.problems.iter().zip(variables).enumerate() {
            problem.check(variables).map_err(|error| in_scene(error, scene, count))?;
        }
        Ok(())
    }

    /// Returns the number of vertices of each body of each scene.
    fn vertex_counts(&self) -> Vec<Vec<usize>> {
        self.problems.iter().map(|problem| problem.counts.clone()).collect()
    }

    fn smoothing(&self, term: PairTerm) -> Smoothing {
        let tau = if term == PairTerm::View { self.settings.tau_view } else { self.settings.tau };
        Smoothing { tau: tau as f32, gamma: self.settings.gamma as f32 }
    }

    /// Splits the weights of the separation loss between the tiled kernels and the general ones, in that order.
    /// Each scene has its weight in one list and zero in the other.
    fn split_sep_weights(&self, points: &[Vec<Vec2>], weights: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let smoothing = self.smoothing(PairTerm::Sep);
        let mut tiled = vec![0.0; weights.len()];
        let mut listed = vec![0.0; weights.len()];
        for (scene, problem) in self.problems.iter().enumerate() {
            if problem.has_tiles(self.settings.directions) && fits_factors(&points[scene], smoothing) {
                tiled[scene] = weights[scene];
            } else {
                listed[scene] = weights[scene];
            }
        }
        (tiled, listed)
    }

    /// Returns the sum that computes a term, and prepares it if this is its first use.
    fn pair_sum(&mut self, term: PairTerm) -> Result<&mut PairSum> {
        if !self.pair_sums.contains_key(&term) {
            let sum = self.prepare_pair_sum(term)?;
            self.pair_sums.insert(term, sum);
        }
        Ok(self.pair_sums.get_mut(&term).expect("the term has been prepared"))
    }

    fn prepare_pair_sum(&self, term: PairTerm) -> Result<PairSum> {
        let directions = Directions::new(self.settings.directions);
        let jobs_by_scene = span(Phase::Host, "prepare the objective", self.problems.len() as u64, || {
            let problems = self.problems.par_iter().enumerate();
            problems.map(|(scene, problem)| problem.jobs(scene, term, &directions)).collect()
        });
        let jobs = first_error_or_all(jobs_by_scene)?.into_iter().flatten().collect();
        PairSum::new(&self.device, term.sum(), directions, self.vertex_counts(), jobs)
    }

    /// Returns the Radon witnesses, and prepares them if this is their first use.
    fn witnesses(&mut self) -> Result<&mut Witnesses> {
        let witnesses = match self.witnesses.take() {
            Some(prepared) => prepared,
            None => {
                let scenes = self.problems.iter().map(|problem| (&*problem.table, &problem.counts[..]));
                Witnesses::new(&self.device, scenes)?
            }
        };
        Ok(self.witnesses.insert(witnesses))
    }
}

impl std::fmt::Debug for Objective {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "Objective of {} scenes on {}", self.problems.len(), self.device)
    }
}

fn any_nonzero(weights: &[f64]) -> bool {
    weights.iter().any(|&weight| weight != 0.0)
}

/// Returns the evaluation to which the terms of a scene are added.
fn zero_evaluation(vertex_count: usize) -> Evaluation {
    Evaluation {
        value: 0.0,
        gradient: Variables { vertices: vec![[0.0; 2]; vertex_count], witnesses: Vec::new() },
    }
}

/// Adds the scene's number to an error, if the batch has more than one scene.
fn in_scene(error: Error, scene: usize, scene_count: usize) -> Error {
    if scene_count > 1 { error.at(format_args!("scene {}", scene + 1)) } else { error }
}

/// Takes a result for each scene, and returns all their values, or the first error with its scene's number.
fn first_error_or_all<T>(results: Vec<Result<T>>) -> Result<Vec<T>> {
    let scene_count = results.len();
    let numbered = results.into_iter().enumerate();
    numbered.map(|(scene, result)| result.map_err(|error| in_scene(error, scene, scene_count))).collect()
}
