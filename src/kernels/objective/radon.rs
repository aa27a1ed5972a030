//! Radon witnesses: the host side of `radon.wgsl` and `radon_backward.wgsl`, and their twin.
//!
//! Two groups cross exactly when some weighted mean of one's vertices equals one of the other's. So each crossing has
//! a *slot* for each vertex of either side, and the softmax of a side's logits gives its weights. One term is the
//! squared distance between the two means, which is called the mismatch. The other is the entropy of the weights.

use std::ops::Range;

use bytemuck::{Pod, Zeroable, cast_slice_mut};
use glam::Vec2;
use rayon::prelude::*;
use separoid_core::require;

use super::margins::UNDERFLOW;
use super::{Evaluation, MAX_VERTICES, Variables, dispatch, runs, spans, total};
use crate::compute::trace::{Phase, span};
use crate::compute::{Buffer, Gpu, Kernel, kernel};
use crate::{Device, Kind, Pair, Relation, Result, Table};

const FORWARD: Kernel = kernel!("objective/radon", "objective/threads");
const BACKWARD: Kernel = kernel!("objective/radon_backward", "objective/threads");
/// A job has at most this many crossings, which bounds the loop over a vertex's slots.
const MAX_CROSSINGS: usize = 1024;
/// One submission has at most this many slots and vertices.
const MAX_SUBMITTED_ITEMS: usize = 1 << 22;
/// Fewer jobs than this are not worth handing to another thread.
const JOBS_PER_TASK: usize = 4;

/// Slots `first..middle` are one side and `middle..end` the other.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Crossing {
    first: u32,
    middle: u32,
    end: u32,
}

impl Crossing {
    fn sides(self) -> [Range<usize>; 2] {
        [self.first as usize..self.middle as usize, self.middle as usize..self.end as usize]
    }

    fn shifted(self, slots: u32) -> Self {
        Self { first: slots + self.first, middle: slots + self.middle, end: slots + self.end }
    }
}

/// Some crossings of one scene.
struct Job {
    scene: usize,
    /// Where the job's slots start among the scene's logits.
    first_logit: usize,
    crossings: Vec<Crossing>,
    /// The vertex of each slot.
    slots: Vec<u32>,
}

impl Job {
    /// Gives `pair` its slots. `bodies` says where each site's vertices are.
    fn push(&mut self, table: &Table, bodies: &[Range<usize>], pair: Pair) -> Result<()> {
        let first = self.slots.len() as u32;
        let [middle, end] = pair.sides().map(|group| {
            for site in group.iter() {
                self.slots.extend(bodies[site].clone().map(|vertex| vertex as u32));
            }
            self.slots.len() as u32
        });
        require!(
            (end - first) as usize <= MAX_VERTICES,
            "a Radon witness has at most {MAX_VERTICES} vertices, and `{}` has {}; simplify the bodies",
            table.describe(&Relation { kind: Kind::Cross, pair }),
            end - first
        );
        self.crossings.push(Crossing { first, middle, end });
        Ok(())
    }

    /// Returns the logits of the job's slots, which are zero if its scene has none.
    fn logits(&self, variables: &[Variables]) -> Vec<f32> {
        match variables[self.scene].witnesses.get(self.first_logit..self.first_logit + self.slots.len()) {
            Some(logits) => logits.iter().map(|&logit| logit as f32).collect(),
            None => vec![0.0; self.slots.len()],
        }
    }
}

/// What one job adds to its scene's evaluation.
struct JobResult {
    /// The term of each crossing.
    values: Vec<f32>,
    logit_gradient: Vec<f32>,
    vertex_gradient: Vec<Vec2>,
}

/// The witnesses of a batch, prepared for one device.
pub struct Witnesses {
    device: Device,
    jobs: Vec<Job>,
    /// The number of logits of each scene.
    logit_counts: Vec<usize>,
    /// These are empty without a GPU.
    chunks: Vec<Chunk>,
}

impl Witnesses {
    /// Each of `scenes` is given by its table, and the number of vertices of each body.
    pub fn new<'a>(device: &Device, scenes: impl Iterator<Item = (&'a Table, &'a [usize])>) -> Result<Self> {
        let mut jobs = Vec::new();
        let mut logit_counts = Vec::new();
        let mut scene_vertices = Vec::new();
        for (scene, (table, vertex_counts)) in scenes.enumerate() {
            let bodies: Vec<Range<usize>> = spans(vertex_counts).collect();
            let mut logits = 0;
            for pairs in table.cross().chunks(MAX_CROSSINGS) {
                let mut job = Job { scene, first_logit: logits, crossings: Vec::new(), slots: Vec::new() };
                for &pair in pairs {
                    job.push(table, &bodies, pair)?;
                }
                logits += job.slots.len();
                jobs.push(job);
            }
            logit_counts.push(logits);
            scene_vertices.push(vertex_counts.iter().sum());
        }
        let chunks = device.on_gpu(|gpu| {
            let items = jobs.iter().map(|job| job.slots.len() + scene_vertices[job.scene]);
            let runs = runs(items, MAX_SUBMITTED_ITEMS);
            runs.into_iter().map(|run| Chunk::new(gpu, &jobs, run, &scene_vertices)).collect()
        })?;
        Ok(Self { device: device.clone(), jobs, logit_counts, chunks: chunks.unwrap_or_default() })
    }

    /// Adds each scene's mismatch, or its `entropy`, times its weight, to its evaluation. The logits come from
    /// `variables`, and the vertices from `points`, which must be [`super::centred`].
    pub fn add(
        &mut self,
        entropy: bool,
        (variables, points): (&[Variables], &[Vec<Vec2>]),
        weights: &[f64],
        evaluations: &mut [Evaluation],
    ) -> Result<()> {
        for (scene, &count) in self.logit_counts.iter().enumerate() {
            let given = variables[scene].witnesses.len();
            require!(given == 0 || given == count, "scene {}: {given} witness logits for {count}", scene + 1);
            evaluations[scene].gradient.witnesses.resize(count, 0.0);
        }

        let mut results = Vec::new();
        for chunk in &self.chunks {
            let jobs = &self.jobs[chunk.jobs.clone()];
            if let Some(found) = self.device.on_gpu(|gpu| chunk.run(gpu, entropy, jobs, variables, points))? {
                results.extend(found);
            }
        }
        // The twin does the rest, which is everything, nothing, or what a GPU that failed has left.
        let jobs_left = &self.jobs[results.len()..];
        results.par_extend(jobs_left.par_iter().with_min_len(JOBS_PER_TASK).map(|job| {
            span(Phase::Kernel, FORWARD.name, job.crossings.len() as u64, || {
                run_twin(job, entropy, &points[job.scene], &job.logits(variables))
            })
        }));

        for (job, result) in self.jobs.iter().zip(results) {
            let evaluation = &mut evaluations[job.scene];
            let weight = weights[job.scene];
            evaluation.add(weight, total(&result.values), 0, &result.vertex_gradient);
            for (sum, part) in
                evaluation.gradient.witnesses[job.first_logit..].iter_mut().zip(result.logit_gradient)
            {
                *sum += weight * f64::from(part);
            }
        }
        Ok(())
    }
}

/// The softmax of one side's logits.
struct Softmax {
    /// The greatest logit, which is taken off all of them so that nothing overflows.
    peak: f32,
    /// The mean exponent under the weights.
    mean_exponent: f32,
    entropy: f32,
}

fn exponent(logit: f32, peak: f32) -> f32 {
    (logit - peak).max(-UNDERFLOW)
}

/// Fills `weights` with the softmax of `logits`.
fn softmax(logits: &[f32], weights: &mut [f32]) -> Softmax {
    let peak = logits.iter().copied().fold(f32::MIN, f32::max);
    for (weight, &logit) in weights.iter_mut().zip(logits) {
        *weight = exponent(logit, peak).exp();
    }
    let sum: f32 = weights.iter().sum();
    for weight in weights.iter_mut() {
        *weight /= sum;
    }
    let mean_exponent: f32 =
        weights.iter().zip(logits).map(|(weight, &logit)| weight * exponent(logit, peak)).sum();
    Softmax { peak, mean_exponent, entropy: sum.ln() - mean_exponent }
}

/// Runs both passes of one job on the CPU.
fn run_twin(job: &Job, entropy: bool, points: &[Vec2], logits: &[f32]) -> JobResult {
    let mut values = Vec::with_capacity(job.crossings.len());
    let mut logit_gradient = vec![0.0; logits.len()];
    let mut vertex_gradient = vec![Vec2::ZERO; points.len()];
    let mut weights = vec![0.0; logits.len()];
    let vertex_of = |slot: usize| job.slots[slot] as usize;
    for crossing in &job.crossings {
        let softmaxes = crossing.sides().map(|side| softmax(&logits[side.clone()], &mut weights[side]));
        if entropy {
            values.push(softmaxes[0].entropy + softmaxes[1].entropy);
            for (side, Softmax { peak, mean_exponent, .. }) in crossing.sides().into_iter().zip(softmaxes) {
                for slot in side {
                    logit_gradient[slot] = weights[slot] * (mean_exponent - exponent(logits[slot], peak));
                }
            }
        } else {
            let means: [Vec2; 2] =
                crossing.sides().map(|side| side.map(|slot| weights[slot] * points[vertex_of(slot)]).sum());
            let gap = means[0] - means[1];
            values.push(gap.length_squared());
            let mean_gradients = [2.0 * gap, -2.0 * gap];
            for ((side, mean), by_mean) in crossing.sides().into_iter().zip(means).zip(mean_gradients) {
                for slot in side {
                    logit_gradient[slot] = weights[slot] * by_mean.dot(points[vertex_of(slot)] - mean);
                    vertex_gradient[vertex_of(slot)] += weights[slot] * by_mean;
                }
            }
        }
    }
    JobResult { values, logit_gradient, vertex_gradient }
}

/// Jobs laid end to end on the GPU, for one submission. The buffers are named as in the shaders.
struct Chunk {
    jobs: Range<usize>,
    // The forward pass binds these, in this order.
    crossing_count: Buffer,
    crossings: Buffer,
    slots: Buffer,
    points: Buffer,
    logits: Buffer,
    values: Buffer,
    logit_gradients: Buffer,
    slot_gradients: Buffer,
    // The backward pass binds these, and `slot_gradients`.
    vertex_count: Buffer,
    starts: Buffer,
    uses: Buffer,
    gradient: Buffer,
}

impl Chunk {
    /// Uploads the range `jobs` of `all_jobs`. `scene_vertices` has the number of vertices of each scene.
    fn new(gpu: &Gpu, all_jobs: &[Job], jobs: Range<usize>, scene_vertices: &[usize]) -> Result<Self> {
        let mut crossings = Vec::new();
        let mut slots: Vec<u32> = Vec::new();
        // Each job has its own copy of its scene's vertices.
        let mut vertices = 0;
        for job in &all_jobs[jobs.clone()] {
            crossings.extend(job.crossings.iter().map(|crossing| crossing.shifted(slots.len() as u32)));
            slots.extend(job.slots.iter().map(|vertex| vertices + vertex));
            vertices += scene_vertices[job.scene] as u32;
        }

        // The backward pass gathers, so it needs the slots sorted by vertex, and where each vertex's start.
        let mut uses: Vec<u32> = (0..slots.len() as u32).collect();
        uses.sort_by_key(|&slot| slots[slot as usize]);
        let start_of = |vertex: u32| uses.partition_point(|&slot| slots[slot as usize] < vertex) as u32;
        let starts: Vec<u32> = (0..=vertices).map(start_of).collect();
        Ok(Self {
            jobs,
            crossing_count: gpu.upload(&[crossings.len() as u32])?,
            crossings: gpu.upload(&crossings)?,
            slots: gpu.upload(&slots)?,
            points: gpu.zeros::<Vec2>(vertices as usize)?,
            logits: gpu.zeros::<f32>(slots.len())?,
            values: gpu.zeros::<f32>(crossings.len())?,
            logit_gradients: gpu.zeros::<f32>(slots.len())?,
            slot_gradients: gpu.zeros::<Vec2>(slots.len())?,
            vertex_count: gpu.upload(&[vertices])?,
            starts: gpu.upload(&starts)?,
            uses: gpu.upload(&uses)?,
            gradient: gpu.zeros::<Vec2>(vertices as usize)?,
        })
    }

    /// Runs both passes of `jobs`, which must be the chunk's own.
    fn run(
        &self,
        gpu: &Gpu,
        entropy: bool,
        jobs: &[Job],
        variables: &[Variables],
        points: &[Vec<Vec2>],
    ) -> Result<Vec<JobResult>> {
        let chunk_points: Vec<Vec2> = jobs.iter().flat_map(|job| &points[job.scene]).copied().collect();
        let logits: Vec<f32> = jobs.iter().flat_map(|job| job.logits(variables)).collect();
        gpu.write(&self.points, 0, &chunk_points);
        gpu.write(&self.logits, 0, &logits);

        let mut values = vec![0.0; jobs.iter().map(|job| job.crossings.len()).sum()];
        // The inputs have been uploaded, so their memory can take their gradients.
        let mut logit_gradient = logits;
        let mut vertex_gradient = chunk_points;
        let forward_buffers = [
            &self.crossing_count,
            &self.crossings,
            &self.slots,
            &self.points,
            &self.logits,
            &self.values,
            &self.logit_gradients,
            &self.slot_gradients,
        ];
        let backward_buffers =
            [&self.vertex_count, &self.starts, &self.uses, &self.slot_gradients, &self.gradient];
        gpu.run(
            &[
                dispatch(&FORWARD, &[("ENTROPY", u32::from(entropy))], &forward_buffers, values.len()),
                dispatch(&BACKWARD, &[], &backward_buffers, vertex_gradient.len()),
            ],
            &mut [
                (&self.values, &mut values),
                (&self.logit_gradients, &mut logit_gradient),
                (&self.gradient, cast_slice_mut(&mut vertex_gradient)),
            ],
        )?;

        // Each job takes its own part from the front of each list.
        let mut values = values.into_iter();
        let mut logit_gradient = logit_gradient.into_iter();
        let mut vertex_gradient = vertex_gradient.into_iter();
        let result_of = |job: &Job| JobResult {
            values: values.by_ref().take(job.crossings.len()).collect(),
            logit_gradient: logit_gradient.by_ref().take(job.slots.len()).collect(),
            vertex_gradient: vertex_gradient.by_ref().take(points[job.scene].len()).collect(),
        };
        Ok(jobs.iter().map(result_of).collect())
    }
}

#[test]
fn structs_match_the_shaders() {
    crate::compute::assert_layout!(FORWARD, Crossing { first, middle, end });
    BACKWARD.validated();
}
