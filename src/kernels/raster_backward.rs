//! Carries an image gradient back to the paints and sides of each strip.

use glam::Vec4;
use rayon::prelude::*;

use super::raster::{
    Block, Edge, Lists, Nearest, SKIN, Strip, Submission, THREADS, coverage, nearest, probe, ramp,
};
use super::simd::*;
use crate::Result;
use crate::compute::trace::{self, Phase};
use crate::compute::{Dispatch, Gpu, Kernel, kernel};

pub(super) const KERNEL: Kernel = kernel!("raster_backward", "raster");

/// One strip's share of the gradient.
pub struct Share {
    /// For each paint: colour and opacity.
    pub paints: Vec<[f32; 4]>,
    /// For each side: the pull along its normal and its tangent, then their moments about its start.
    pub pulls: Vec<[f32; 4]>,
}

/// Writes the image gradient on the tiles of the strip with a given number, over zeros.
pub type Slopes<'a> = &'a (dyn Fn(usize, &mut [Block]) + Sync);

pub fn run(lists: &Lists, slopes: Slopes) -> Result<Vec<Share>> {
    let mut shares: Vec<Option<Share>> = lists.strips.iter().map(|_| None).collect();
    for part in &lists.submissions {
        let found = lists.device.on_gpu(|gpu| dispatch(gpu, part, &lists.strips, slopes))?;
        for (&number, share) in part.members.iter().zip(found.unwrap_or_default()) {
            shares[number] = Some(share);
        }
    }
    let finish = |(number, share): (usize, Option<Share>)| {
        share.unwrap_or_else(|| {
            let strip = &lists.strips[number];
            let mut blocks: Vec<Block> = bytemuck::zeroed_vec(strip.tiles.len());
            slopes(number, &mut blocks);
            trace::span(
                Phase::Kernel,
                KERNEL.name,
                strip.layers.len() as u64,
                || vectorised!(simd => twin(simd, strip, &blocks, lists.softness)),
            )
        })
    };
    Ok(shares.into_par_iter().enumerate().map(finish).collect())
}

/// Cuts `all` into a piece for each member of a submission.
fn pieces<'a, T>(
    mut all: &'a mut [T],
    part: &Submission,
    length: impl Fn(usize) -> usize,
) -> Vec<&'a mut [T]> {
    part.members.iter().filter_map(|&number| all.split_off_mut(..length(number))).collect()
}

fn dispatch(gpu: &Gpu, part: &Submission, strips: &[Strip], slopes: Slopes) -> Result<Vec<Share>> {
    let mut blocks: Vec<Block> = bytemuck::zeroed_vec(part.tiles);
    let each = pieces(&mut blocks, part, |number| strips[number].tiles.len());
    each.into_par_iter().zip(&part.members).for_each(|(blocks, &number)| slopes(number, blocks));
    let (slopes, beneath) = (gpu.upload(&blocks)?, gpu.zeros::<Lanes>(part.layers)?);
    drop(blocks);
    let (by_layer, by_edge) = (gpu.zeros::<[f32; 4]>(part.layers)?, gpu.zeros::<[f32; 4]>(part.edges)?);
    let [settings, tiles, layers, edges, paints] = &part.buffers;
    let dispatch = Dispatch {
        kernel: &KERNEL,
        constants: &[],
        buffers: &[settings, tiles, layers, edges, paints, &slopes, &beneath, &by_layer, &by_edge],
        groups: part.tiles.div_ceil(THREADS) as u32,
        items: part.layers as u64,
    };
    let (mut paints, mut pulls) = (vec![[0.0; 4]; part.layers], vec![[0.0; 4]; part.edges]);
    gpu.run(
        &[dispatch],
        &mut [(&by_layer, paints.as_flattened_mut()), (&by_edge, pulls.as_flattened_mut())],
    )?;
    let paints = pieces(&mut paints, part, |number| strips[number].layers.len());
    let pulls = pieces(&mut pulls, part, |number| strips[number].edges.len());
    let share = |((&number, paints), pulls): ((&usize, &&mut [[f32; 4]]), &&mut [[f32; 4]])| {
        let strip = &strips[number];
        Share {
            paints: sums(strip.paints.len(), strip.layers.iter().map(|layer| layer.paint), paints),
            pulls: sums(strip.sides, strip.edges.iter().map(|edge| edge.side), pulls),
        }
    };
    Ok(trace::span(Phase::Host, "add tiles", part.tiles as u64, || {
        part.members.iter().zip(&paints).zip(&pulls).map(share).collect()
    }))
}

/// Adds each value to the sum of its owner, in order.
fn sums(count: usize, owners: impl Iterator<Item = u32>, values: &[[f32; 4]]) -> Vec<[f32; 4]> {
    let mut sums = vec![[0.0; 4]; count];
    for (owner, &value) in owners.zip(values) {
        let sum = &mut sums[owner as usize];
        *sum = (Vec4::from(*sum) + Vec4::from(value)).into();
    }
    sums
}

/// Four running sums, each kept pixel by pixel until a strip is done.
type Running<S> = [f32x16<S>; 4];

#[inline(always)]
fn add<S: Simd>(sums: &mut Running<S>, values: Running<S>) {
    for k in 0..4 {
        sums[k] += values[k];
    }
}

#[inline(always)]
fn totals<S: Simd>(running: &[Running<S>]) -> Vec<[f32; 4]> {
    let mut totals = vec![[0.0; 4]; running.len()];
    for (total, sum) in totals.as_flattened_mut().iter_mut().zip(running.as_flattened()) {
        *total = sum.reduce_sum();
    }
    totals
}

#[inline(always)]
fn pull_edges<S: Simd>(edges: &[Edge], nearest: &Nearest<S>, weight: f32x16<S>, pulls: &mut [Running<S>]) {
    let (simd, least, zero) = (weight.simd, SKIN * SKIN, f32x16::splat(weight.simd, 0.0));
    let is_normal = nearest.excess.simd_lt(-SKIN) | nearest.square.simd_lt(least);
    let plain = is_normal.select(weight, zero);
    let scaled = is_normal.select(zero, weight / nearest.square.max(least).sqrt());
    for edge in edges {
        let (seen, own) = (probe(simd, edge), nearest.side.simd_eq(edge.side));
        let across = own.select(plain + scaled * seen.excess, zero);
        let (along, arm) = (own.select(scaled * seen.past, zero), seen.foot - edge.low);
        add(&mut pulls[edge.side as usize], [across, along, across * arm, along * arm]);
    }
}

#[inline(always)]
fn twin<S: Simd>(simd: S, strip: &Strip, slopes: &[Block], softness: f32) -> Share {
    let zero = f32x16::splat(simd, 0.0);
    let (mut paints, mut pulls) = (vec![[zero; 4]; strip.paints.len()], vec![[zero; 4]; strip.sides]);
    let mut stack = Vec::new();
    for (&tile, slope) in strip.tiles.iter().zip(slopes) {
        let mut planes = [zero; 3];
        for (lane, pixel) in slope.as_flattened().iter().enumerate() {
            [planes[0][lane], planes[1][lane], planes[2][lane]] = *pixel;
        }
        let ([red, green, blue], mut below) = (planes, zero);
        for layer in strip.stack(tile) {
            let (near, paint) =
                (nearest(simd, &strip.edges[layer.edges()]), strip.paints[layer.paint as usize]);
            let t = ramp(&near, softness);
            let contrast = red * paint[0] + green * paint[1] + blue * paint[2] - below;
            below += coverage(t) * paint[3] * contrast;
            stack.push((layer, near, t, contrast));
        }
        let mut through = f32x16::splat(simd, 1.0);
        while let Some((layer, near, t, contrast)) = stack.pop() {
            let (opacity, covered) = (strip.paints[layer.paint as usize][3], coverage(t));
            let (by_alpha, seen) = (through * contrast, through * covered * opacity);
            add(
                &mut paints[layer.paint as usize],
                [seen * red, seen * green, seen * blue, by_alpha * covered],
            );
            if layer.first < layer.end {
                let weight = by_alpha * t * (t - 1.0) * (-3.0 * opacity / softness);
                pull_edges(&strip.edges[layer.edges()], &near, weight, &mut pulls);
            }
            through -= seen;
        }
    }
    Share { paints: totals(&paints), pulls: totals(&pulls) }
}
