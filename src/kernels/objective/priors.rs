//! The terms that look at one body at a time: the rate and the shape prior.

use bytemuck::{Pod, Zeroable, cast_slice_mut};
use glam::{DVec2, Vec2};
use rayon::prelude::*;

use super::{Evaluation, Variables, dispatch, runs, spans};
use crate::compute::trace::{Phase, span};
use crate::compute::{Gpu, Kernel, kernel};
use crate::{Device, Result};

const KERNEL: Kernel = kernel!("objective/priors", "objective/threads");
/// A shorter edge has no direction, and a smaller body no shape.
const SHORTEST: f32 = 1e-12;
/// A smaller turn is rounding.
const STRAIGHT: f32 = 1e-6;
/// Vertices in one submission.
const BUDGET: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq)]
pub enum Prior {
    Rate { quantum: f32 },
    Shape,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Batch {
    outlines: u32,
    quantum: f32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Outline {
    centroid: Vec2,
    first: u32,
    count: u32,
}

impl Outline {
    fn of<'a>(&self, points: &'a [Vec2]) -> &'a [Vec2] {
        &points[self.first as usize..][..self.count as usize]
    }
}

/// Adds each scene's prior, times its weight, to its evaluation.
pub fn add(
    device: &Device,
    prior: Prior,
    counts: &[Vec<usize>],
    variables: &[Variables],
    weights: &[f64],
    into: &mut [Evaluation],
) -> Result<()> {
    let scenes = counts.iter().enumerate();
    let bodies: Vec<_> =
        scenes.flat_map(|(scene, counts)| spans(counts).map(move |at| (scene, at))).collect();
    for run in runs(bodies.iter().map(|(_, at)| at.len()), BUDGET) {
        let (mut outlines, mut points) = (Vec::new(), Vec::new());
        for (scene, at) in &bodies[run.clone()] {
            let vertices = variables[*scene].vertices[at.clone()].iter().map(|&vertex| DVec2::from(vertex));
            let centroid = vertices.clone().sum::<DVec2>() / at.len() as f64;
            let (first, count) = (points.len() as u32, at.len() as u32);
            outlines.push(Outline { centroid: centroid.as_vec2(), first, count });
            points.extend(vertices.map(|vertex| (vertex - centroid).as_vec2()));
        }
        let (values, gradient) = match device.on_gpu(|gpu| on_device(gpu, prior, &outlines, &points))? {
            Some(found) => found,
            None => {
                span(Phase::Kernel, KERNEL.name, outlines.len() as u64, || priors(prior, &outlines, &points))
            }
        };
        for (((scene, at), outline), value) in bodies[run].iter().zip(&outlines).zip(values) {
            into[*scene].add(weights[*scene], value.into(), at.start, outline.of(&gradient));
        }
    }
    Ok(())
}

fn on_device(
    gpu: &Gpu,
    prior: Prior,
    outlines: &[Outline],
    points: &[Vec2],
) -> Result<(Vec<f32>, Vec<Vec2>)> {
    let quantum = if let Prior::Rate { quantum } = prior { quantum } else { 1.0 };
    let batch = gpu.upload(&[Batch { outlines: outlines.len() as u32, quantum }])?;
    let (mut values, mut gradient) = (vec![0.0; outlines.len()], vec![Vec2::ZERO; points.len()]);
    let results = [gpu.zeros::<f32>(values.len())?, gpu.zeros::<Vec2>(gradient.len())?];
    let buffers = [&batch, &gpu.upload(outlines)?, &gpu.upload(points)?, &results[0], &results[1]];
    gpu.run(
        &[dispatch(&KERNEL, &[("SHAPE", u32::from(prior == Prior::Shape))], &buffers, outlines.len())],
        &mut [(&results[0], &mut values), (&results[1], cast_slice_mut(&mut gradient))],
    )?;
    Ok((values, gradient))
}

fn priors(prior: Prior, outlines: &[Outline], points: &[Vec2]) -> (Vec<f32>, Vec<Vec2>) {
    let one = |outline: &Outline| match prior {
        Prior::Rate { quantum } => rate(outline.of(points), outline.centroid, quantum),
        Prior::Shape => shape(outline.of(points)),
    };
    let (values, gradients): (Vec<_>, Vec<_>) = outlines.par_iter().with_min_len(64).map(one).unzip();
    (values, gradients.concat())
}

fn unit(vector: Vec2) -> Vec2 {
    if vector.length() > SHORTEST { vector / vector.length() } else { Vec2::ZERO }
}

fn turn(into: Vec2, out: Vec2) -> f32 {
    let (sine, cosine) = (unit(into).perp_dot(unit(out)), unit(into).dot(unit(out)));
    match (sine.abs() > STRAIGHT, cosine < 0.0) {
        (true, _) => sine.atan2(cosine),
        (false, true) => std::f32::consts::PI,
        (false, false) => 0.0,
    }
}

fn rate(points: &[Vec2], centroid: Vec2, quantum: f32) -> (f32, Vec<Vec2>) {
    let count = points.len();
    let edge = |k: usize| points[(k + 1) % count] - points[k % count];
    let turns: Vec<f32> = (0..count).map(|k| turn(edge(k + count - 1), edge(k))).collect();
    let total = turns.iter().map(|turn| turn.abs()).sum::<f32>().max(STRAIGHT);
    let log_share = |turn: f32| (turn.abs().max(STRAIGHT) / total).ln();
    let entropy = -turns.iter().map(|&turn| turn.abs() / total * log_share(turn)).sum::<f32>();
    let slope =
        |turn: f32| if turn == 0.0 { 0.0 } else { -turn.signum() * (log_share(turn) + entropy) / total };
    let slopes: Vec<f32> = turns.into_iter().map(slope).collect();
    let edge_slope = |k: usize| {
        (slopes[k % count] - slopes[(k + 1) % count]) * unit(edge(k).perp()) / edge(k).length().max(SHORTEST)
    };
    let mut value = entropy;
    let gradient = (0..count).map(|k| {
        let steps = (centroid + points[k]) / quantum;
        value += steps.length_squared().ln_1p();
        edge_slope(k + count - 1) - edge_slope(k) + 2.0 * steps / (1.0 + steps.length_squared()) / quantum
    });
    let gradient = gradient.collect();
    (value, gradient)
}

fn shape(points: &[Vec2]) -> (f32, Vec<Vec2>) {
    let count = points.len() as f32;
    let mean = points.iter().map(|point| point.length()).sum::<f32>() / count;
    let inverse = if mean > SHORTEST { 1.0 / mean } else { 0.0 };
    let off = |point: &Vec2| (point.length() - mean) * inverse;
    let value = points.iter().map(|point| off(point).powi(2)).sum::<f32>() / count;
    let slopes = points.iter().map(|point| 2.0 * (off(point) - value) * inverse / count * unit(*point));
    let drift = slopes.clone().sum::<Vec2>() / count;
    (value, slopes.map(|slope| slope - drift).collect())
}

#[test]
fn structs_match_the_shader() {
    crate::compute::assert_layout!(KERNEL, Batch { outlines, quantum });
    crate::compute::assert_layout!(KERNEL, Outline { centroid, first, count });
}
