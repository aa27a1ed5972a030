//! The tables of a lane that wait for a descent on the objective: the paper's method, or a refinement.

use std::time::Instant;

use super::paper::{self, RESTARTS, Recipe, Variant};
use super::refine::refine;
use super::report::{Drawn, Problem, Reconstruction};
use super::{Options, information};
use crate::exact::verify;
use crate::objective::{Weights, is_late};
use crate::{Device, Result, Scene};

/// Tables that the paper's method takes at once on a GPU. None is written before all are finished.
const GPU_TABLES: usize = 64;

/// How a scene is looked for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Witness descent from a start that is read off the table, then polish.
    #[default]
    Witness,
    /// The published recipe, which is far slower and often ends short of an exact scene.
    Paper(Variant),
}

/// A caller's ticket with the result for its table.
pub(super) type Answer<T> = (T, Result<Reconstruction>);

/// Tables for the paper's method.
pub(super) struct Queue<T>(Vec<(T, Problem)>);

impl<T> Queue<T> {
    pub fn new() -> Self {
        Self(Vec::new())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn has_room(&self) -> bool {
        self.0.len() < GPU_TABLES
    }

    pub fn push(&mut self, ticket: T, problem: Problem) {
        self.0.push((ticket, problem));
    }

    /// Runs the method on every table. One that the variant cannot take gets an error of its own.
    pub fn solve(&mut self, device: &Device, options: &Options, variant: Variant) -> Result<Vec<Answer<T>>> {
        let Options { seed, weights, .. } = *options;
        let recipe = Recipe { variant, weights, seed, restarts: options.restarts.unwrap_or(RESTARTS) };
        let deadline = options.time_limit.and_then(|limit| Instant::now().checked_add(limit));
        let tables = self.0.iter().map(|(_, problem)| &problem.table);
        let tables: Vec<_> = tables.filter(|table| recipe.check(table).is_ok()).collect();
        let mut scenes = paper::reconstruct(device, &tables, &recipe, deadline)?.into_iter();
        let answer = |(ticket, problem): (T, Problem)| {
            let polygons = recipe.check(&problem.table).map(|()| scenes.next().unwrap_or_default());
            (
                ticket,
                polygons.and_then(|polygons| Reconstruction::new(problem, Drawn { polygons, verdict: None })),
            )
        };
        // The other weights have had their say in the descent.
        let rest = Options { weights: Weights::default(), ..options.clone() };
        refined(device, &rest, self.0.drain(..).map(answer).map(|answer| (answer, deadline)).collect())
    }
}

/// Applies the weights to the exact scenes among `answers` whose deadline has not passed.
pub(super) fn refined<T>(
    device: &Device,
    options: &Options,
    mut answers: Vec<(Answer<T>, Option<Instant>)>,
) -> Result<Vec<Answer<T>>> {
    let (mut chosen, mut deadlines) = (Vec::new(), Vec::new());
    for ((_, result), deadline) in
        answers.iter_mut().filter(|_| !options.weights.is_zero() || options.info_weight > 0.0)
    {
        if let Some(found) =
            result.as_mut().ok().filter(|found| found.broken.is_empty() && !is_late(*deadline))
        {
            chosen.push(found);
            deadlines.extend(*deadline);
        }
    }
    let polygons =
        |found: &&mut Reconstruction| Ok(found.scene.planar()?.into_iter().map(Vec::from).collect());
    let scenes = chosen.iter().map(polygons).collect::<Result<_>>()?;
    let tables: Vec<_> = chosen.iter().map(|found| &found.table).collect();
    let scenes = {
        let source = information::source(device, options, &tables)?;
        let extra = source.as_deref().map(|source| (options.info_weight, source));
        refine(device, &tables, scenes, (&options.weights, extra), deadlines.into_iter().min())?
    };
    for (found, polygons) in chosen.into_iter().zip(scenes) {
        let (broken, clearance) = verify::planar(&polygons, found.table.relations());
        if broken.is_empty() {
            let id = found.scene.id().map(Into::into);
            found.scene = Scene::from_polygons(found.table.sites(), polygons)?.with_id(id);
            found.clearance = clearance;
        }
    }
    Ok(answers.into_iter().map(|(answer, _)| answer).collect())
}
