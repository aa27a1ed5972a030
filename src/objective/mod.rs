//! The differentiable objective of Alpay and Başaran's "Rendering Separoid Information", for a batch of scenes.
//!
//! Prepare an [`Objective`] once and evaluate it as often as an optimiser needs:
//!
//! ```
//! use separoid::objective::{Objective, Settings, Weights};
//! use separoid::{Device, Generator, exact};
//!
//! let generator = Generator::new(5, 0);
//! let (scene, table) = (generator.scene(0)?, exact::skeleton(&generator.scene(1)?)?);
//! let mut objective = Objective::new(&Device::cpu(), &[(&scene, &table)], &Settings::default())?;
//! let mut weights = Weights::default();
//! weights.sep = 1.0;
//!
//! let mut variables = objective.start();
//! let before = objective.evaluate(&variables, &weights)?[0].value;
//! for _ in 0..100 {
//!     let gradient = objective.evaluate(&variables, &weights)?.remove(0).gradient;
//!     for (vertex, slope) in variables[0].vertices.iter_mut().zip(gradient.vertices) {
//!         *vertex = [vertex[0] - 0.02 * slope[0], vertex[1] - 0.02 * slope[1]];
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

use std::collections::hash_map::{Entry, HashMap};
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
use crate::{Device, Result, Scene, Table};

/// The objective of a batch of scenes, each against its own table. Sizes may differ from scene to scene.
///
/// A scene's result is the same to the bit wherever it stands in whichever batch, on one device.
pub struct Objective {
    device: Device,
    settings: Settings,
    problems: Vec<Problem>,
    /// Each term is prepared when it first has a weight.
    sums: HashMap<PairTerm, PairSum>,
    witnesses: Option<Witnesses>,
}

impl Objective {
    /// Takes each scene's vertex counts, and its vertices as the start. Bodies are matched to sites by name.
    ///
    /// # Errors
    /// A setting out of range, a scene that is not planar, a site with no body, or a body of more than
    /// 4,096 vertices.
    pub fn new(device: &Device, batch: &[(&Scene, &Table)], settings: &Settings) -> Result<Self> {
        let problem = |(scene, table): &(&Scene, &Table)| {
            let scene = scene.ordered_as(table.sites())?;
            Problem::new(Arc::new(table.skeleton()), &scene.planar()?, !settings.skeleton)
        };
        let problems: Vec<_> = batch.par_iter().map(problem).collect();
        let placed = problems.into_iter().enumerate().map(|(k, problem)| place(problem, k, batch.len()));
        Self::of(device, placed.collect::<Result<_>>()?, settings)
    }

    pub(crate) fn of(device: &Device, problems: Vec<Problem>, settings: &Settings) -> Result<Self> {
        settings.check()?;
        Ok(Self {
            device: device.clone(),
            settings: *settings,
            problems,
            sums: HashMap::new(),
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
    /// It is not from 1e-9 to 1e9.
    pub fn set_tau(&mut self, tau: f64) -> Result<()> {
        let settings = Settings { tau, ..self.settings };
        settings.check().map(|()| self.settings = settings)
    }

    /// The weighted sum of the terms, and its gradient, for each scene.
    ///
    /// # Errors
    /// A weight out of range, variables that do not fit the batch or are past ±1e9, a term of the full
    /// table on more than 14 sites, or a failure of the device.
    pub fn evaluate(&mut self, variables: &[Variables], weights: &Weights) -> Result<Vec<Evaluation>> {
        weights.check()?;
        self.evaluate_each(variables, &vec![*weights; self.problems.len()])
    }

    /// As [`Self::evaluate`], with weights for each scene.
    pub(crate) fn evaluate_each(
        &mut self,
        variables: &[Variables],
        weights: &[Weights],
    ) -> Result<Vec<Evaluation>> {
        self.check(variables)?;
        let column = |term: fn(&Weights) -> f64| weights.iter().map(term).collect::<Vec<_>>();
        let points: Vec<_> = variables.iter().map(|variables| centred(&variables.vertices)).collect();
        let zero = |points: &Vec<Vec2>| Evaluation {
            value: 0.0,
            gradient: Variables { vertices: vec![[0.0; 2]; points.len()], witnesses: Vec::new() },
        };
        let mut sums: Vec<_> = points.iter().map(zero).collect();
        let [tiled, listed] = self.split_sep(&points, &column(|weights| weights.sep));
        for (term, weights) in [
            (PairTerm::TiledSep, tiled),
            (PairTerm::Sep, listed),
            (PairTerm::Cert, column(|weights| weights.cert)),
            (PairTerm::View, column(|weights| weights.view)),
            (PairTerm::Entropy, column(|weights| weights.direction_entropy)),
        ] {
            if any(&weights) {
                let smoothing = self.smoothing(term);
                self.prepared(term)?.add(smoothing, &points, &weights, &mut sums)?;
            }
        }
        for (entropy, weights) in [(false, column(|w| w.radon)), (true, column(|w| w.witness_entropy))] {
            if any(&weights) {
                self.witnesses()?.add(entropy, (variables, &points), &weights, &mut sums)?;
            }
        }
        let rate = Prior::Rate { quantum: self.settings.quantum as f32 };
        for (prior, weights) in [(rate, column(|w| w.rate)), (Prior::Shape, column(|w| w.shape))] {
            if any(&weights) {
                priors::add(&self.device, prior, &self.counts(), variables, &weights, &mut sums)?;
            }
        }
        Ok(sums)
    }

    pub(crate) fn problems(&self) -> &[Problem] {
        &self.problems
    }

    fn check(&self, variables: &[Variables]) -> Result<()> {
        let count = self.problems.len();
        require!(variables.len() == count, "variables of {} scenes for a batch of {count}", variables.len());
        let mut scenes = self.problems.iter().zip(variables).enumerate();
        scenes.try_for_each(|(k, (problem, variables))| place(problem.check(variables), k, count))
    }

    fn counts(&self) -> Vec<Vec<usize>> {
        self.problems.iter().map(|problem| problem.counts.clone()).collect()
    }

    fn smoothing(&self, term: PairTerm) -> Smoothing {
        let tau = if term == PairTerm::View { self.settings.tau_view } else { self.settings.tau };
        Smoothing { tau: tau as f32, gamma: self.settings.gamma as f32 }
    }

    /// The weights of the scenes whose separation loss the tiles can give, and of the rest.
    fn split_sep(&self, points: &[Vec<Vec2>], weights: &[f64]) -> [Vec<f64>; 2] {
        let split = self.problems.iter().zip(points).zip(weights).map(|((problem, points), &weight)| {
            let tiled = problem.has_tiles(self.settings.directions)
                && fits_factors(points, self.smoothing(PairTerm::Sep));
            if tiled { (weight, 0.0) } else { (0.0, weight) }
        });
        <(Vec<_>, Vec<_>)>::from_iter(split).into()
    }

    fn prepared(&mut self, term: PairTerm) -> Result<&mut PairSum> {
        let counts = if self.sums.contains_key(&term) { Vec::new() } else { self.counts() };
        match self.sums.entry(term) {
            Entry::Occupied(entry) => Ok(entry.into_mut()),
            Entry::Vacant(entry) => {
                let (directions, count) = (Directions::new(self.settings.directions), self.problems.len());
                let jobs: Vec<_> = span(Phase::Host, "prepare the objective", count as u64, || {
                    let scenes = self.problems.par_iter().enumerate();
                    scenes.map(|(k, problem)| place(problem.jobs(k, term, &directions), k, count)).collect()
                });
                let jobs = jobs.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
                Ok(entry.insert(PairSum::new(&self.device, term.sum(), directions, counts, jobs)?))
            }
        }
    }

    fn witnesses(&mut self) -> Result<&mut Witnesses> {
        let scenes = self.problems.iter().map(|problem| (&*problem.table, &problem.counts[..]));
        let witnesses = self.witnesses.take().map_or_else(|| Witnesses::new(&self.device, scenes), Ok)?;
        Ok(self.witnesses.insert(witnesses))
    }
}

impl std::fmt::Debug for Objective {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "Objective of {} scenes on {}", self.problems.len(), self.device)
    }
}

fn any(weights: &[f64]) -> bool {
    weights.iter().any(|&weight| weight != 0.0)
}

/// Names the scene of an error where there are several.
fn place<T>(result: Result<T>, scene: usize, count: usize) -> Result<T> {
    result.map_err(|error| if count > 1 { error.at(format_args!("scene {}", scene + 1)) } else { error })
}
