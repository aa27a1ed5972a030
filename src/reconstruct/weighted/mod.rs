//! Descents on the objective's weighted terms: the paper's method, and the refinement of exact scenes.

mod information;
mod paper;
mod refine;

use std::sync::atomic::AtomicBool;

pub use paper::Variant;
use paper::{RESTARTS, Recipe};
use refine::refine;
use separoid_core::exact::verify;

use super::Options;
use super::report::{Bodies, Drawn, Reconstruction, Subject};
use crate::objective::{Deadline, Weights};
use crate::{Device, Failure, Result, Scene};

/// Tables that the paper's method takes at once on a GPU. None is written before all are finished.
const GPU_TABLES: usize = 64;

/// A caller's ticket with the result for its table.
pub(super) type Answer<T> = (T, Result<Reconstruction, Failure>);

/// Tables for the paper's method.
pub(super) struct Queue<T>(Vec<(T, Subject)>);

impl<T> Queue<T> {
    pub fn new() -> Self {
        Self(Vec::new())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn has_room(&self, device: &Device) -> bool {
        self.0.len() < if device.gpu().is_some() { GPU_TABLES } else { 1 }
    }

    pub fn push(&mut self, ticket: T, subject: Subject) {
        self.0.push((ticket, subject));
    }

    /// Runs the method on every table. One that the variant cannot take gets an error of its own.
    pub fn solve(
        &mut self,
        device: &Device,
        options: &Options,
        variant: Variant,
        cancelled: &AtomicBool,
    ) -> Result<Vec<Answer<T>>> {
        let Options { seed, weights, .. } = *options;
        let recipe = Recipe { variant, weights, seed, restarts: options.restarts.unwrap_or(RESTARTS) };
        let deadline = Deadline::after(
            options.time_limit.map(|limit| limit.saturating_mul(self.0.len() as u32)),
            cancelled,
        );
        let tables = self.0.iter().map(|(_, subject)| &subject.table);
        let tables: Vec<_> = tables.filter(|table| recipe.check(table).is_ok()).collect();
        let mut scenes = paper::reconstruct(device, &tables, &recipe, deadline)?.into_iter();
        let answer = |(ticket, subject): (T, Subject)| {
            let polygons = recipe.check(&subject.table).map(|()| scenes.next().unwrap_or_default());
            (
                ticket,
                polygons.and_then(|polygons| {
                    Ok(Reconstruction::new(
                        subject,
                        Drawn { bodies: Bodies::Planar(polygons), verdict: None },
                    )?)
                }),
            )
        };
        // The other weights have had their say in the descent.
        let rest = Options { weights: Weights::default(), ..options.clone() };
        let mut answers: Vec<_> = self.0.drain(..).map(answer).collect();
        refine_exact(device, &rest, &mut answers, deadline)?;
        Ok(answers)
    }
}

/// Applies the weights to the scenes that are exact.
pub(super) fn refine_exact<T>(
    device: &Device,
    options: &Options,
    answers: &mut [Answer<T>],
    deadline: Deadline,
) -> Result<()> {
    let found = answers.iter_mut().filter_map(|(_, result)| result.as_mut().ok());
    let chosen: Vec<_> = found.filter(|found| found.broken.is_empty()).collect();
    if chosen.is_empty() || !options.is_weighted() || deadline.has_passed() {
        return Ok(());
    }
    let polygons =
        |found: &&mut Reconstruction| Ok(found.scene.planar()?.into_iter().map(Vec::from).collect());
    let scenes = chosen.iter().map(polygons).collect::<Result<_>>()?;
    let tables: Vec<_> = chosen.iter().map(|found| &found.table).collect();
    let scenes = {
        let source = information::source(device, options, &tables)?;
        let extra = source.as_deref().map(|source| (options.info_weight, source));
        refine(device, &tables, scenes, (&options.weights, extra), deadline)?
    };
    for (found, polygons) in chosen.into_iter().zip(scenes) {
        let (broken, clearance) = verify::planar(&polygons, found.table.relations());
        if broken.is_empty() {
            let id = found.scene.id().map(Into::into);
            found.scene = Scene::from_polygons(found.table.sites(), polygons)?.with_id(id);
            found.clearance = clearance;
        }
    }
    Ok(())
}
