//! A sum over pairs of groups, forward and backward, for a batch of scenes on either device.

use glam::Vec2;
use rayon::prelude::*;

use super::Evaluation;
use super::directions::Directions;
use super::job::Job;
use super::pairs_gpu::Resident;
use super::sum::{Smoothing, Sum};
use super::work::{Scratch, Work};
use crate::{Device, Result};

/// Fewer pairs than this are not worth handing to another thread.
const PAIRS_PER_TASK: usize = 4096;
/// Besides its own pairs, a job is counted as this many, for the supports that it has to find.
const JOB_OVERHEAD: usize = 64;

/// One sum, prepared for one batch on one device.
pub struct PairSum {
    device: Device,
    work: Work,
    resident: Option<Resident>,
}

impl PairSum {
    /// `vertex_counts` has, for each scene, the number of vertices of each body.
    pub fn new(
        device: &Device,
        sum: Sum,
        directions: Directions,
        vertex_counts: Vec<Vec<usize>>,
        jobs: Vec<Job>,
    ) -> Result<Self> {
        let work = Work { sum, directions, vertex_counts, jobs };
        let resident = device.on_gpu(|gpu| Resident::new(gpu, &work))?;
        Ok(Self { device: device.clone(), work, resident })
    }

    /// Adds each scene's sum, times its weight, to its evaluation. `points` must be [`super::centred`].
    pub fn add(
        &mut self,
        smoothing: Smoothing,
        points: &[Vec<Vec2>],
        weights: &[f64],
        evaluations: &mut [Evaluation],
    ) -> Result<()> {
        let is_wanted = |job: &Job| weights[job.scene] != 0.0;
        let mut add = |job: &Job, value: f64, gradient: &[Vec2]| {
            evaluations[job.scene].add(weights[job.scene] * job.scale, value, 0, gradient);
        };
        let mut done_on_gpu = 0;
        if let Some(resident) = &mut self.resident {
            self.device.on_gpu(|gpu| {
                resident.run(gpu, &self.work, smoothing, points, is_wanted, |job, value, gradient| {
                    add(job, value, gradient);
                    done_on_gpu += 1;
                })
            })?;
        }

        // The twins do the rest, which is everything, nothing, or what a GPU that failed has left.
        let jobs: Vec<&Job> = self.work.jobs.iter().filter(|job| is_wanted(job)).skip(done_on_gpu).collect();
        let pairs: usize = jobs.iter().map(|job| JOB_OVERHEAD + job.pairs()).sum();
        let jobs_per_task = (PAIRS_PER_TASK * jobs.len() / pairs.max(1)).max(1);
        let results: Vec<_> = jobs
            .par_iter()
            .with_min_len(jobs_per_task)
            .map_init(Scratch::default, |scratch, job| {
                self.work.run_twins(job, smoothing, &points[job.scene], scratch)
            })
            .collect();
        for (job, (value, gradient)) in jobs.iter().zip(results) {
            add(job, value, &gradient);
        }
        Ok(())
    }
}
