//! A sum over pairs of groups, forward and backward, for a batch of scenes.

use glam::Vec2;
use rayon::prelude::*;

use super::pairs_gpu::Resident;
use super::support::Maxima;
use super::{Directions, Evaluation, Job, groups, margins, support, tiles};
use crate::compute::trace::{Phase, span};
use crate::simd::Lanes;
use crate::{Device, Result};

/// The least work that is worth a task of its own.
const PAIRS_PER_TASK: usize = 4096;

/// What is summed. The first three are numbered as in the shaders.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sum {
    Hinge = 0,
    View = 1,
    Entropy = 2,
    /// The hinge over tiles, for scenes that pass [`super::fits_factors`].
    TiledHinge,
}

/// The temperature of a sum, and the hinge's target margin.
#[derive(Clone, Copy, Debug)]
pub struct Smoothing {
    pub tau: f32,
    pub gamma: f32,
}

/// The jobs of a batch, with all that they need and that does not change between evaluations.
pub(super) struct Work {
    pub sum: Sum,
    pub directions: Directions,
    /// For each scene, the number of vertices of each body.
    pub counts: Vec<Vec<usize>>,
    pub jobs: Vec<Job>,
}

/// One sum, prepared for one batch on one device.
pub struct PairSum {
    device: Device,
    work: Work,
    resident: Option<Resident>,
}

#[derive(Default)]
struct Scratch {
    supports: Maxima,
    rows: Maxima,
    row_slopes: Vec<Lanes>,
    body_slopes: Vec<Lanes>,
}

impl PairSum {
    pub fn new(
        device: &Device,
        sum: Sum,
        directions: Directions,
        counts: Vec<Vec<usize>>,
        jobs: Vec<Job>,
    ) -> Result<Self> {
        let work = Work { sum, directions, counts, jobs };
        let resident = device.on_gpu(|gpu| Resident::new(gpu, &work))?;
        Ok(Self { device: device.clone(), work, resident })
    }

    /// Adds each scene's sum, times its weight, to its evaluation. `points` are [`super::centred`].
    pub fn add(
        &mut self,
        smoothing: Smoothing,
        points: &[Vec<Vec2>],
        weights: &[f64],
        into: &mut [Evaluation],
    ) -> Result<()> {
        let wanted = |job: &Job| weights[job.scene] != 0.0;
        let jobs: Vec<&Job> = self.work.jobs.iter().filter(|job| wanted(job)).collect();
        let mut add = |job: &Job, value: f64, gradient: &[Vec2]| {
            into[job.scene].add(weights[job.scene] * job.scale, value, 0, gradient);
        };
        let mut added = 0;
        if let Some(resident) = &mut self.resident {
            self.device.on_gpu(|gpu| {
                resident.run(gpu, &self.work, smoothing, points, wanted, |job, value, gradient| {
                    add(job, value, gradient);
                    added += 1;
                })
            })?;
        }
        // The twin does the rest: all, nothing, or what a GPU that failed has left.
        let jobs = &jobs[added..];
        let twin =
            |scratch: &mut Scratch, job: &&Job| self.work.twin(job, smoothing, &points[job.scene], scratch);
        // Handing a few small jobs to other threads would take longer than doing them.
        let pairs: usize = jobs.iter().map(|job| 64 + job.links.len() + 27 * job.tiles.len()).sum();
        let least = (PAIRS_PER_TASK * jobs.len() / pairs.max(1)).max(1);
        let parts: Vec<_> = jobs.par_iter().with_min_len(least).map_init(Scratch::default, twin).collect();
        jobs.iter().zip(parts).for_each(|(job, (value, gradient))| add(job, value, &gradient));
        Ok(())
    }
}

impl Work {
    fn twin(
        &self,
        job: &Job,
        smoothing: Smoothing,
        points: &[Vec2],
        scratch: &mut Scratch,
    ) -> (f64, Vec<Vec2>) {
        let Scratch { supports, rows, row_slopes, body_slopes } = scratch;
        let (directions, counts, width) =
            (&self.directions, &self.counts[job.scene], self.directions.blocks.len());
        let [bodies, blocks] = [counts.len(), job.groups.len()].map(|rows| rows * width);
        let (entries, tau) = (job.entries() as u64, (self.sum == Sum::TiledHinge).then_some(smoothing.tau));
        for (slopes, count) in [(&mut *row_slopes, blocks), (&mut *body_slopes, bodies)] {
            slopes.clear();
            slopes.resize(count, [0.0; 16]);
        }
        span(Phase::Kernel, support::FORWARD.name, bodies as u64, || {
            support::support(directions, counts, points, supports)
        });
        span(Phase::Kernel, groups::FORWARD.name, blocks as u64, || {
            groups::groups(&job.groups, width, &supports.values, tau, rows)
        });
        let value = if let Some(tau) = tau {
            let (value, pulls) = span(Phase::Kernel, tiles::FORWARD.name, entries, || {
                tiles::tiles(&job.tiles, width, smoothing, &rows.values)
            });
            span(Phase::Kernel, tiles::BACKWARD.name, width as u64 / 2, || {
                tiles::tiles_backward(&job.tiles, (width, tau), &rows.values, &pulls, row_slopes)
            });
            value
        } else {
            span(Phase::Kernel, margins::FORWARD.name, entries, || {
                margins::margins(&job.links, directions, (self.sum, smoothing), &rows.values, row_slopes)
            })
        };
        span(Phase::Kernel, groups::BACKWARD.name, bodies as u64, || {
            groups::groups_backward(&job.groups, width, rows, row_slopes, body_slopes)
        });
        let mut gradient = vec![Vec2::ZERO; points.len()];
        span(Phase::Kernel, support::BACKWARD.name, points.len() as u64, || {
            support::support_backward(directions, supports, body_slopes, &mut gradient)
        });
        (value, gradient)
    }
}
