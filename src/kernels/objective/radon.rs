//! Radon witnesses: the squared distance between a weighted mean of each side of a crossing, and the
//! entropy of the weights.

use std::ops::Range;

use bytemuck::{Pod, Zeroable, cast_slice_mut};
use glam::Vec2;
use rayon::prelude::*;
use separoid_core::require;

use super::margins::DEPTH;
use super::{Evaluation, MAX_VERTICES, Variables, dispatch, runs, spans, total};
use crate::compute::trace::{Phase, span};
use crate::compute::{Buffer, Gpu, Kernel, kernel};
use crate::{Device, Kind, Relation, Result, Table};

const FORWARD: Kernel = kernel!("objective/radon", "objective/threads");
const BACKWARD: Kernel = kernel!("objective/radon_backward", "objective/threads");
/// Bounds the loop over a vertex's slots.
const MOST_CROSSINGS: usize = 1024;
/// Slots and vertices in one submission.
const BUDGET: usize = 1 << 22;

/// Slots `first..middle` are one side and `middle..end` the other.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Crossing {
    first: u32,
    middle: u32,
    end: u32,
}

/// Some crossings of one scene.
#[derive(Default)]
struct Crossings {
    scene: usize,
    /// Where its slots lie among the scene's witnesses.
    first: usize,
    crossings: Vec<Crossing>,
    /// The vertex of each slot.
    slots: Vec<u32>,
}

/// Values of the crossings, and slopes by the logits and by the vertices.
struct Part(Vec<f32>, Vec<f32>, Vec<Vec2>);

/// The witnesses of a batch, prepared for one device.
pub struct Witnesses {
    device: Device,
    jobs: Vec<Crossings>,
    /// The number of logits of each scene.
    counts: Vec<usize>,
    chunks: Vec<Chunk>,
}

impl Witnesses {
    pub fn new<'a>(device: &Device, scenes: impl Iterator<Item = (&'a Table, &'a [usize])>) -> Result<Self> {
        let (mut jobs, mut counts, mut vertices) = (Vec::new(), Vec::new(), Vec::new());
        for (scene, (table, sizes)) in scenes.enumerate() {
            let (bodies, mut first) = (spans(sizes).collect::<Vec<_>>(), 0);
            for pairs in table.cross().chunks(MOST_CROSSINGS) {
                let mut job = Crossings { scene, first, ..Crossings::default() };
                for &pair in pairs {
                    let start = job.slots.len() as u32;
                    let [middle, end] = pair.sides().map(|group| {
                        job.slots
                            .extend(group.iter().flat_map(|site| bodies[site].clone()).map(|k| k as u32));
                        job.slots.len() as u32
                    });
                    require!(
                        (end - start) as usize <= MAX_VERTICES,
                        "a Radon witness has at most {MAX_VERTICES} vertices, and `{}` has {}; simplify the bodies",
                        table.describe(&Relation { kind: Kind::Cross, pair }),
                        end - start
                    );
                    job.crossings.push(Crossing { first: start, middle, end });
                }
                first += job.slots.len();
                jobs.push(job);
            }
            counts.push(first);
            vertices.push(sizes.iter().sum());
        }
        let chunks = device.on_gpu(|gpu| {
            let runs = runs(jobs.iter().map(|job| job.slots.len() + vertices[job.scene]), BUDGET);
            runs.into_iter().map(|run| Chunk::new(gpu, &jobs, run, &vertices)).collect()
        })?;
        Ok(Self { device: device.clone(), jobs, counts, chunks: chunks.unwrap_or_default() })
    }

    /// Adds each scene's mismatch, or its `entropy`, times its weight, to its evaluation.
    pub fn add(
        &mut self,
        entropy: bool,
        (variables, points): (&[Variables], &[Vec<Vec2>]),
        weights: &[f64],
        into: &mut [Evaluation],
    ) -> Result<()> {
        for (scene, &count) in self.counts.iter().enumerate() {
            let given = variables[scene].witnesses.len();
            require!(given == 0 || given == count, "scene {}: {given} witness logits for {count}", scene + 1);
            into[scene].gradient.witnesses.resize(count, 0.0);
        }
        let logits = |job: &Crossings| match variables[job.scene]
            .witnesses
            .get(job.first..job.first + job.slots.len())
        {
            Some(logits) => logits.iter().map(|&logit| logit as f32).collect(),
            None => vec![0.0; job.slots.len()],
        };
        let mut parts = Vec::new();
        for chunk in &self.chunks {
            let run = |gpu: &Gpu| chunk.run(gpu, entropy, &self.jobs[chunk.jobs.clone()], points, logits);
            parts.extend(self.device.on_gpu(run)?.into_iter().flatten());
        }
        // The twin does the rest: all, nothing, or what a GPU that failed has left.
        parts.par_extend(self.jobs[parts.len()..].par_iter().with_min_len(4).map(|job| {
            let count = job.crossings.len() as u64;
            span(Phase::Kernel, FORWARD.name, count, || radon(job, entropy, &points[job.scene], &logits(job)))
        }));
        for (job, Part(values, by_logits, gradient)) in self.jobs.iter().zip(parts) {
            let (evaluation, weight) = (&mut into[job.scene], weights[job.scene]);
            evaluation.add(weight, total(&values), 0, &gradient);
            for (sum, slope) in evaluation.gradient.witnesses[job.first..].iter_mut().zip(by_logits) {
                *sum += weight * f64::from(slope);
            }
        }
        Ok(())
    }
}

/// The twin of both passes.
fn radon(job: &Crossings, entropy: bool, points: &[Vec2], logits: &[f32]) -> Part {
    let (mut by_logits, mut gradient) = (vec![0.0; logits.len()], vec![Vec2::ZERO; points.len()]);
    let (mut weights, vertex) = (vec![0.0; logits.len()], |slot: usize| job.slots[slot] as usize);
    let values = job.crossings.iter().map(|crossing| {
        let [first, middle, end] = [crossing.first, crossing.middle, crossing.end].map(|slot| slot as usize);
        let [a, b] = [first..middle, middle..end].map(|side| {
            let peak = logits[side.clone()].iter().copied().fold(f32::MIN, f32::max);
            let exponent = |slot: usize| (logits[slot] - peak).max(-DEPTH);
            side.clone().for_each(|slot| weights[slot] = exponent(slot).exp());
            let sum: f32 = weights[side.clone()].iter().sum();
            weights[side.clone()].iter_mut().for_each(|weight| *weight /= sum);
            let mean: f32 = side.clone().map(|slot| weights[slot] * exponent(slot)).sum();
            if entropy {
                side.clone().for_each(|slot| by_logits[slot] = weights[slot] * (mean - exponent(slot)));
            }
            (side.map(|slot| weights[slot] * points[vertex(slot)]).sum::<Vec2>(), sum.ln() - mean)
        });
        if entropy {
            return a.1 + b.1;
        }
        let gap = a.0 - b.0;
        for (side, witness, pull) in [(first..middle, a.0, 2.0 * gap), (middle..end, b.0, -2.0 * gap)] {
            for slot in side {
                by_logits[slot] = weights[slot] * pull.dot(points[vertex(slot)] - witness);
                gradient[vertex(slot)] += weights[slot] * pull;
            }
        }
        gap.length_squared()
    });
    let values = values.collect();
    Part(values, by_logits, gradient)
}

/// Jobs laid end to end on the device, with the buffers of the two passes in binding order.
struct Chunk {
    jobs: Range<usize>,
    forward: [Buffer; 8],
    /// Without the slots' slopes, which the forward pass ends with.
    backward: [Buffer; 4],
}

impl Chunk {
    fn new(gpu: &Gpu, all: &[Crossings], jobs: Range<usize>, vertices: &[usize]) -> Result<Self> {
        let (mut crossings, mut slots, mut count) = (Vec::new(), Vec::<u32>::new(), 0);
        for job in &all[jobs.clone()] {
            let base = slots.len() as u32;
            let moved =
                |c: &Crossing| Crossing { first: base + c.first, middle: base + c.middle, end: base + c.end };
            crossings.extend(job.crossings.iter().map(moved));
            slots.extend(job.slots.iter().map(|vertex| count + vertex));
            count += vertices[job.scene] as u32;
        }
        let mut uses: Vec<u32> = (0..slots.len() as u32).collect();
        uses.sort_by_key(|&slot| slots[slot as usize]);
        let start = |vertex: u32| uses.partition_point(|&slot| slots[slot as usize] < vertex) as u32;
        let starts: Vec<u32> = (0..=count).map(start).collect();
        let forward = [
            gpu.upload(&[crossings.len() as u32])?,
            gpu.upload(&crossings)?,
            gpu.upload(&slots)?,
            gpu.zeros::<Vec2>(count as usize)?,
            gpu.zeros::<f32>(slots.len())?,
            gpu.zeros::<f32>(crossings.len())?,
            gpu.zeros::<f32>(slots.len())?,
            gpu.zeros::<Vec2>(slots.len())?,
        ];
        let backward = [
            gpu.upload(&[count])?,
            gpu.upload(&starts)?,
            gpu.upload(&uses)?,
            gpu.zeros::<Vec2>(count as usize)?,
        ];
        Ok(Self { jobs, forward, backward })
    }

    fn run(
        &self,
        gpu: &Gpu,
        entropy: bool,
        jobs: &[Crossings],
        points: &[Vec<Vec2>],
        logits: impl Fn(&Crossings) -> Vec<f32>,
    ) -> Result<Vec<Part>> {
        let [.., point_buffer, logit_buffer, value_buffer, logit_slopes, slot_slopes] = &self.forward;
        let [count, starts, uses, gradient] = &self.backward;
        let mut vectors: Vec<Vec2> = jobs.iter().flat_map(|job| &points[job.scene]).copied().collect();
        let mut numbers: Vec<f32> = jobs.iter().flat_map(logits).collect();
        let mut values = vec![0.0; jobs.iter().map(|job| job.crossings.len()).sum()];
        gpu.write(point_buffer, 0, &vectors);
        gpu.write(logit_buffer, 0, &numbers);
        gpu.run(
            &[
                dispatch(
                    &FORWARD,
                    &[("ENTROPY", u32::from(entropy))],
                    &self.forward.each_ref(),
                    values.len(),
                ),
                dispatch(&BACKWARD, &[], &[count, starts, uses, slot_slopes, gradient], vectors.len()),
            ],
            &mut [
                (value_buffer, &mut values),
                (logit_slopes, &mut numbers),
                (gradient, cast_slice_mut(&mut vectors)),
            ],
        )?;
        let (mut values, mut numbers, mut vectors) =
            (values.into_iter(), numbers.into_iter(), vectors.into_iter());
        let part = |job: &Crossings| {
            Part(
                values.by_ref().take(job.crossings.len()).collect(),
                numbers.by_ref().take(job.slots.len()).collect(),
                vectors.by_ref().take(points[job.scene].len()).collect(),
            )
        };
        Ok(jobs.iter().map(part).collect())
    }
}

#[test]
fn structs_match_the_shaders() {
    crate::compute::assert_layout!(FORWARD, Crossing { first, middle, end });
    BACKWARD.validated();
}
