//! The terms that look at one body at a time, the rate and the shape prior: the host side of `priors.wgsl`, and its
//! twin.

use std::ops::Range;

use bytemuck::{Pod, Zeroable, cast_slice_mut};
use glam::{DVec2, Vec2};
use rayon::prelude::*;

use super::{Evaluation, Variables, dispatch, runs, spans};
use crate::compute::trace::{Phase, span};
use crate::compute::{Gpu, Kernel, kernel};
use crate::{Device, Result};

const KERNEL: Kernel = kernel!("objective/priors", "objective/threads");
/// An edge that is shorter than this has no direction, and a body that is smaller has no shape.
const MIN_LENGTH: f32 = 1e-12;
/// A turn that is smaller than this is rounding error.
const MIN_TURN: f32 = 1e-6;
/// One submission has at most this many vertices.
const MAX_SUBMITTED_VERTICES: usize = 1 << 20;
/// Fewer bodies than this are not worth handing to another thread.
const BODIES_PER_TASK: usize = 64;

#[derive(Clone, Copy, PartialEq)]
pub enum Prior {
    /// An estimate of the cost of coding a body: the entropy of its turning angles, plus log(1 + |v / quantum|²) for
    /// each vertex v.
    Rate { quantum: f32 },
    /// The variance of the vertices' distances from the centroid, over the square of their mean.
    Shape,
}

/// The number of bodies in one submission, and the quantum of the rate.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Batch {
    outlines: u32,
    quantum: f32,
}

/// A body's place in a list of points. Those are given from its centroid, so that a small body far out keeps its
/// digits.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Outline {
    centroid: Vec2,
    first: u32,
    count: u32,
}

impl Outline {
    /// Returns this body's part of a list that has an item for each point.
    fn part_of<'a>(&self, list: &'a [Vec2]) -> &'a [Vec2] {
        &list[self.first as usize..][..self.count as usize]
    }
}

/// Where a body's vertices are in a batch.
struct Location {
    scene: usize,
    vertices: Range<usize>,
}

/// Adds each scene's prior, times its weight, to its evaluation. `vertex_counts` has, for each scene, the number of
/// vertices of each body.
pub fn add(
    device: &Device,
    prior: Prior,
    vertex_counts: &[Vec<usize>],
    variables: &[Variables],
    weights: &[f64],
    evaluations: &mut [Evaluation],
) -> Result<()> {
    let mut bodies = Vec::new();
    for (scene, counts) in vertex_counts.iter().enumerate() {
        bodies.extend(spans(counts).map(|vertices| Location { scene, vertices }));
    }
    for run in runs(bodies.iter().map(|body| body.vertices.len()), MAX_SUBMITTED_VERTICES) {
        let bodies = &bodies[run];
        let (outlines, points) = centred_outlines(bodies, variables);
        let (values, gradient) = match device.on_gpu(|gpu| run_kernel(gpu, prior, &outlines, &points))? {
            Some(found) => found,
            None => span(Phase::Kernel, KERNEL.name, outlines.len() as u64, || {
                run_twin(prior, &outlines, &points)
            }),
        };
        for ((Location { scene, vertices }, outline), value) in bodies.iter().zip(&outlines).zip(values) {
            evaluations[*scene].add(
                weights[*scene],
                value.into(),
                vertices.start,
                outline.part_of(&gradient),
            );
        }
    }
    Ok(())
}

/// Returns an outline for each body, and all their points, each relative to its body's centroid.
fn centred_outlines(bodies: &[Location], variables: &[Variables]) -> (Vec<Outline>, Vec<Vec2>) {
    let mut outlines = Vec::new();
    let mut points = Vec::new();
    for body in bodies {
        let vertices = &variables[body.scene].vertices[body.vertices.clone()];
        let centroid = vertices.iter().copied().map(DVec2::from).sum::<DVec2>() / vertices.len() as f64;
        outlines.push(Outline {
            centroid: centroid.as_vec2(),
            first: points.len() as u32,
            count: vertices.len() as u32,
        });
        points.extend(vertices.iter().map(|&vertex| (DVec2::from(vertex) - centroid).as_vec2()));
    }
    (outlines, points)
}

/// Returns the prior of each outline and the gradient at each point, from the GPU.
fn run_kernel(
    gpu: &Gpu,
    prior: Prior,
    outlines: &[Outline],
    points: &[Vec2],
) -> Result<(Vec<f32>, Vec<Vec2>)> {
    let quantum = if let Prior::Rate { quantum } = prior { quantum } else { 1.0 };
    let batch = gpu.upload(&[Batch { outlines: outlines.len() as u32, quantum }])?;
    let value_buffer = gpu.zeros::<f32>(outlines.len())?;
    let gradient_buffer = gpu.zeros::<Vec2>(points.len())?;
    let buffers = [&batch, &gpu.upload(outlines)?, &gpu.upload(points)?, &value_buffer, &gradient_buffer];
    let constants = [("SHAPE", u32::from(prior == Prior::Shape))];

    let mut values = vec![0.0; outlines.len()];
    let mut gradient = vec![Vec2::ZERO; points.len()];
    gpu.run(
        &[dispatch(&KERNEL, &constants, &buffers, outlines.len())],
        &mut [(&value_buffer, &mut values), (&gradient_buffer, cast_slice_mut(&mut gradient))],
    )?;
    Ok((values, gradient))
}

/// Returns the prior of each outline and the gradient at each point, from the CPU.
fn run_twin(prior: Prior, outlines: &[Outline], points: &[Vec2]) -> (Vec<f32>, Vec<Vec2>) {
    let evaluate = |outline: &Outline| match prior {
        Prior::Rate { quantum } => rate(outline.part_of(points), outline.centroid, quantum),
        Prior::Shape => shape(outline.part_of(points)),
    };
    let (values, gradients): (Vec<_>, Vec<_>) =
        outlines.par_iter().with_min_len(BODIES_PER_TASK).map(evaluate).unzip();
    (values, gradients.concat())
}

fn unit(vector: Vec2) -> Vec2 {
    if vector.length() > MIN_LENGTH { vector / vector.length() } else { Vec2::ZERO }
}

/// Returns the signed turning angle between the edge `into` a vertex and the edge `out` of it.
fn turn(into: Vec2, out: Vec2) -> f32 {
    let sine = unit(into).perp_dot(unit(out));
    let cosine = unit(into).dot(unit(out));
    if sine.abs() > MIN_TURN {
        sine.atan2(cosine)
    } else if cosine < 0.0 {
        std::f32::consts::PI
    } else {
        0.0
    }
}

/// Returns a body's [`Prior::Rate`] and its gradient.
fn rate(points: &[Vec2], centroid: Vec2, quantum: f32) -> (f32, Vec<Vec2>) {
    let count = points.len();
    let edge = |k: usize| points[(k + 1) % count] - points[k % count];
    let turns: Vec<f32> = (0..count).map(|k| turn(edge(k + count - 1), edge(k))).collect();

    // The entropy is that of the turns' sizes, as fractions of their total.
    let total = turns.iter().map(|turn| turn.abs()).sum::<f32>().max(MIN_TURN);
    let log_fraction = |turn: f32| (turn.abs().max(MIN_TURN) / total).ln();
    let entropy = -turns.iter().map(|&turn| turn.abs() / total * log_fraction(turn)).sum::<f32>();
    let turn_gradient =
        |turn: f32| if turn == 0.0 { 0.0 } else { -turn.signum() * (log_fraction(turn) + entropy) / total };
    let by_turn: Vec<f32> = turns.into_iter().map(turn_gradient).collect();
    // Rotating an edge changes the turns at both of its ends.
    let edge_gradient = |k: usize| {
        let by_angle = by_turn[k % count] - by_turn[(k + 1) % count];
        by_angle * unit(edge(k).perp()) / edge(k).length().max(MIN_LENGTH)
    };

    let mut value = entropy;
    let mut gradient = Vec::with_capacity(count);
    for (k, &point) in points.iter().enumerate() {
        let steps = (centroid + point) / quantum;
        value += steps.length_squared().ln_1p();
        let of_position = 2.0 * steps / (1.0 + steps.length_squared()) / quantum;
        gradient.push(edge_gradient(k + count - 1) - edge_gradient(k) + of_position);
    }
    (value, gradient)
}

/// Returns a body's [`Prior::Shape`] and its gradient.
fn shape(points: &[Vec2]) -> (f32, Vec<Vec2>) {
    let count = points.len() as f32;
    let mean = points.iter().map(|point| point.length()).sum::<f32>() / count;
    let inverse = if mean > MIN_LENGTH { 1.0 / mean } else { 0.0 };
    let deviation = |point: &Vec2| (point.length() - mean) * inverse;
    let value = points.iter().map(|point| deviation(point).powi(2)).sum::<f32>() / count;

    let gradients =
        points.iter().map(|point| 2.0 * (deviation(point) - value) * inverse / count * unit(*point));
    // Every vertex moves the centroid too, so the mean of the gradients is taken off.
    let mean_gradient = gradients.clone().sum::<Vec2>() / count;
    (value, gradients.map(|gradient| gradient - mean_gradient).collect())
}

#[test]
fn structs_match_the_shader() {
    crate::compute::assert_layout!(KERNEL, Batch { outlines, quantum });
    crate::compute::assert_layout!(KERNEL, Outline { centroid, first, count });
}
