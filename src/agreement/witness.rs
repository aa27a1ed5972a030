//! The cases of witness descent: one round of descent or of polish, in the plane and in space.
//!
//! A GPU runs small trials and large ones in different ways, so there are cases of both.

use std::sync::Arc;

use glam::Vec3;

use super::trials::outcomes;
use super::{Job, Quantity, displacement};
use crate::kernels::witness::{Outcome, PIECE, Piece, Plan, START_SPREAD, Schedule, Start, WitnessDescent};
use crate::{Device, Generator, Result, Scene, Table, exact};

/// The number of steps of a descent or a polish, which make one round.
const STEPS: u32 = 40;
/// A separation is kept only if it holds when the bodies are this many times larger, and a crossing if it holds when
/// they are as many times smaller. A polish this short could not improve on a start with less clearance.
const SLACK: f64 = 1.5;

/// The trials of a case, in each dimension.
struct Batch {
    trials: u64,
    sites: usize,
    pieces_per_site: usize,
    /// Finds the relations of a scene.
    table_of: fn(&Scene) -> Result<Table>,
    /// Whether descent lets slack relations sleep. In so short a polish they would break unseen, so there none do.
    is_lazy: bool,
}

const SMALL: Batch =
    Batch { trials: 64, sites: 7, pieces_per_site: 1, table_of: exact::skeleton, is_lazy: false };
/// The skeleton of so many solid bodies would take minutes to find.
const LARGE: Batch =
    Batch { trials: 12, sites: 48, pieces_per_site: 2, table_of: exact::pairwise, is_lazy: true };

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// The trial starts from another scene than its table's, so that many relations are broken.
    Descent,
    /// The trial starts from its table's own scene, so that it goes straight on to polish.
    Polish,
}

pub fn small_descent() -> Result<Job> {
    job(&SMALL, Phase::Descent)
}

pub fn small_polish() -> Result<Job> {
    job(&SMALL, Phase::Polish)
}

pub fn large_descent() -> Result<Job> {
    job(&LARGE, Phase::Descent)
}

pub fn large_polish() -> Result<Job> {
    job(&LARGE, Phase::Polish)
}

fn job(batch: &Batch, phase: Phase) -> Result<Job> {
    let planar = starts(batch, phase, 2)?;
    let solid = starts(batch, phase, 3)?;
    Ok(Box::new(move |device| {
        Ok(vec![displacements(device, 2, &planar)?, displacements(device, 3, &solid)?])
    }))
}

/// Returns a sample for each trial: how far its vertices have moved, or nothing if it never ended.
fn displacements(device: &Device, dimension: usize, starts: &[Start]) -> Result<Quantity> {
    let sample = |(start, outcome): (&Start, Option<Outcome>)| match outcome {
        Some(end) => displacement(bytemuck::cast_slice(&start.pieces), bytemuck::cast_slice(&end.pieces)),
        None => Vec::new(),
    };
    let outcomes = outcomes(device, WitnessDescent { dimension }, starts)?;
    Ok(Quantity { samples: starts.iter().zip(outcomes).map(sample).collect() })
}

fn starts(batch: &Batch, phase: Phase, dimension: usize) -> Result<Vec<Start>> {
    let starts = (0..batch.trials).map(|seed| start(batch, phase, dimension, seed));
    let mut starts = starts.collect::<Result<Vec<_>>>()?;
    if phase == Phase::Polish {
        // Polish first turns and scales a layout to fill the frame, which would hide its steps. So it starts from a
        // layout that the twins have already framed, by a polish whose steps are next to nothing.
        let idle =
            |start: &Start| Start { schedule: Schedule { radius: 1e-5, ..start.schedule }, ..start.clone() };
        let framed =
            outcomes(&Device::cpu(), WitnessDescent { dimension }, &Vec::from_iter(starts.iter().map(idle)))?;
        for (start, outcome) in starts.iter_mut().zip(framed.into_iter().flatten()) {
            start.pieces = outcome.pieces;
        }
    }
    Ok(starts)
}

fn start(batch: &Batch, phase: Phase, dimension: usize, seed: u64) -> Result<Start> {
    let generator = if dimension == 2 { Generator::new } else { Generator::solid };
    let generator = generator(batch.sites, seed).with_vertices(batch.pieces_per_site * PIECE);
    let table_at = |scale: f64| {
        let scaled = generator.clone().with_radius(generator.radius.map(|radius| scale * radius));
        (batch.table_of)(&scaled.scene(0)?)
    };
    let larger = table_at(SLACK)?;
    let smaller = table_at(1.0 / SLACK)?;
    let scene = generator.scene(if phase == Phase::Polish { 0 } else { 1 })?;

    let vertex = |point: &[f64]| Vec3::from([0, 1, 2].map(|axis| point.get(axis).map_or(0.0, |&c| c as f32)));
    let mut vertices: Vec<Vec3> =
        scene.bodies().iter().flat_map(|body| body.vertices().map(vertex)).collect();
    standardise(&mut vertices, dimension);
    let piece_counts = vec![batch.pieces_per_site as u32; batch.sites];
    Ok(Start {
        plan: Arc::new(Plan::new(&piece_counts, larger.apart(), smaller.cross(), &[])),
        schedule: schedule(phase, batch.is_lazy && phase == Phase::Descent),
        pieces: vertices.as_chunks().0.iter().map(Piece::new).collect(),
    })
}

/// Centres the vertices and gives them the spread of a start. Descent would otherwise do that, and hide its steps.
fn standardise(vertices: &mut [Vec3], dimension: usize) {
    let centre = vertices.iter().sum::<Vec3>() / vertices.len() as f32;
    let squares: f32 = vertices.iter().map(|vertex| vertex.distance_squared(centre)).sum();
    let spread = (squares / (dimension * vertices.len()) as f32).sqrt();
    for vertex in vertices {
        *vertex = (*vertex - centre) * (START_SPREAD / spread);
    }
}

/// Steps are far shorter than in a search. Vertices then head steadily for where they are wanted, and do not swing to
/// and fro there, which would amplify rounding.
fn schedule(phase: Phase, is_lazy: bool) -> Schedule {
    let is_polish = phase == Phase::Polish;
    let (is_relaxing, is_warm_start) = (false, is_polish);
    Schedule {
        flags: Schedule::flags(is_lazy, is_relaxing, is_warm_start),
        segments: Schedule::segments(STEPS),
        polish_segments: if is_polish { Schedule::segments(STEPS) } else { 0 },
        seed: 7,
        // Under a fine margin, a scene counts as a solution of its own table.
        margins: if is_polish { [1e-4; 2] } else { [0.08, 0.04] },
        learning_rates: if is_polish { [1e-5; 2] } else { [2e-3, 1e-3] },
        start_radius: 0.2,
        // The steps of polish are in proportion to this.
        radius: 0.02,
        overshoot: 1.02,
        max_weight: 16.0,
    }
}
