//! Descents on the weighted terms of the paper's objective.
//!
//! There are two. The paper's own method descends from random starts, and its results are checked only at the end. The
//! refinement takes scenes that are exact already, and replaces each only with one that is exact too.

mod information;
mod paper;
mod refine;

use std::sync::atomic::AtomicBool;

pub use paper::Variant;
use paper::{DEFAULT_RESTARTS, Recipe};
use refine::{ExtraTerm, refine};
use separoid_core::exact::verify;
use separoid_core::scene::Point;

use super::Options;
use super::report::{Bodies, Drawn, Reconstruction, Subject};
use crate::objective::{Deadline, Weights};
use crate::{Device, Failure, Result, Scene, Table};

/// The paper's method takes this many tables at once on a GPU. None is written before all are finished.
const GPU_TABLES: usize = 64;

/// The polygons of one scene, in the order of its sites.
type Polygons = Vec<Vec<Point>>;

/// A caller's ticket, with the result for its table.
pub(super) type Answer<T> = (T, Result<Reconstruction, Failure>);

/// The tables that wait for the paper's method, each with the caller's ticket.
pub(super) struct Queue<T>(Vec<(T, Subject)>);

impl<T> Queue<T> {
    pub fn new() -> Self {
        Self(Vec::new())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Returns whether one more table would make better use of the device.
    pub fn has_room(&self, device: &Device) -> bool {
        let capacity = if device.gpu().is_some() { GPU_TABLES } else { 1 };
        self.0.len() < capacity
    }

    pub fn push(&mut self, ticket: T, subject: Subject) {
        self.0.push((ticket, subject));
    }

    /// Runs the method on every table, and empties the queue. A table that the variant cannot take gets an error of
    /// its own.
    pub fn solve(
        &mut self,
        device: &Device,
        options: &Options,
        variant: Variant,
        cancelled: &AtomicBool,
    ) -> Result<Vec<Answer<T>>> {
        let restarts = options.restarts.unwrap_or(DEFAULT_RESTARTS);
        let recipe = Recipe { variant, weights: options.weights, seed: options.seed, restarts };
        // The tables descend together, so they pool their time limits.
        let time_limit = options.time_limit.map(|limit| limit.saturating_mul(self.0.len() as u32));
        let deadline = Deadline::after(time_limit, cancelled);

        let tables = self.0.iter().map(|(_, subject)| &subject.table);
        let accepted: Vec<&Table> = tables.filter(|table| recipe.check(table).is_ok()).collect();
        let mut scenes = paper::reconstruct(device, &accepted, &recipe, deadline)?.into_iter();
        let mut result_for = |subject: Subject| -> Result<Reconstruction, Failure> {
            recipe.check(&subject.table)?;
            let bodies = Bodies::Planar(scenes.next().unwrap_or_default());
            Ok(Reconstruction::new(subject, Drawn { bodies, verdict: None })?)
        };
        let mut answers: Vec<Answer<T>> =
            self.0.drain(..).map(|(ticket, subject)| (ticket, result_for(subject))).collect();

        // The weights have had their say in the descent. Only the information term is left to apply.
        let without_weights = Options { weights: Weights::default(), ..options.clone() };
        refine_exact(device, &without_weights, &mut answers, deadline)?;
        Ok(answers)
    }
}

/// Applies the options' weights to those of the answers whose scenes are exact. They stay exact.
pub(super) fn refine_exact<T>(
    device: &Device,
    options: &Options,
    answers: &mut [Answer<T>],
    deadline: Deadline,
) -> Result<()> {
    let found = answers.iter_mut().filter_map(|(_, result)| result.as_mut().ok());
    let exact: Vec<&mut Reconstruction> = found.filter(|found| found.broken.is_empty()).collect();
    if exact.is_empty() || !options.is_weighted() || deadline.has_passed() {
        return Ok(());
    }
    let mut scenes: Vec<Polygons> = Vec::new();
    for found in &exact {
        scenes.push(found.scene.planar()?.into_iter().map(Vec::from).collect());
    }
    let refined = {
        let tables: Vec<&Table> = exact.iter().map(|found| &found.table).collect();
        let evaluator = information::evaluator(device, options, &tables)?;
        let extra = evaluator.as_deref().map(|evaluate| ExtraTerm { weight: options.info_weight, evaluate });
        refine(device, &tables, scenes, &options.weights, extra, deadline)?
    };
    for (found, polygons) in exact.into_iter().zip(refined) {
        let (broken, clearance) = verify::planar(&polygons, found.table.relations());
        if broken.is_empty() {
            let id = found.scene.id().map(Into::into);
            found.scene = Scene::from_polygons(found.table.sites(), polygons)?.with_id(id);
            found.clearance = clearance;
        }
    }
    Ok(())
}
