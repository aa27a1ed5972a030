//! Carries an image gradient back to the paints and sides of each strip.

use glam::Vec4;
use rayon::prelude::*;

use super::raster::{
    Block, Edge, Lists, Nearest, PLAIN_TILES, SKIN, Strip, Submission, THREADS, coverage, nearest, probe,
    ramp,
};
use crate::Result;
use crate::compute::trace::{self, Phase};
use crate::compute::{Dispatch, Gpu, Kernel, kernel};
use crate::simd::*;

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
        let found = lists.device.on_gpu(|gpu| dispatch(gpu, part, lists, slopes))?;
        for (&number, share) in part.members.iter().zip(found.unwrap_or_default()) {
            shares[number] = Some(share);
        }
    }
    let finish = |(number, share): (usize, Option<Share>)| {
        share.unwrap_or_else(|| on_host(lists, number, slopes, &mut []))
    };
    Ok(shares.into_par_iter().enumerate().map(finish).collect())
}

/// Hands the slopes of a strip's first tiles over in `sent`, and gives the share of the others.
fn on_host(lists: &Lists, number: usize, slopes: Slopes, sent: &mut [Block]) -> Share {
    let strip = &lists.strips[number];
    if sent.len() == strip.tiles.len() {
        slopes(number, sent);
        return Share { paints: vec![[0.0; 4]; strip.paints.len()], pulls: vec![[0.0; 4]; strip.sides] };
    }
    let mut blocks: Vec<Block> = bytemuck::zeroed_vec(strip.tiles.len());
    slopes(number, &mut blocks);
    let (first, rest) = blocks.split_at(sent.len());
    sent.copy_from_slice(first);
    let (phase, name) =
        if sent.is_empty() { (Phase::Kernel, KERNEL.name) } else { (Phase::Host, PLAIN_TILES) };
    trace::span(
        phase,
        name,
        strip.layers.len() as u64,
        || vectorised!(simd => twin(simd, strip, rest, lists.softness)),
    )
}

fn dispatch(gpu: &Gpu, part: &Submission, lists: &Lists, slopes: Slopes) -> Result<Vec<Share>> {
    let (strips, mut blocks) = (&lists.strips, bytemuck::zeroed_vec::<Block>(part.tiles));
    let mut rest = &mut blocks[..];
    let each: Vec<_> =
        part.members.iter().filter_map(|&number| rest.split_off_mut(..strips[number].edged)).collect();
    let mut shares: Vec<Share> = each
        .into_par_iter()
        .zip(&part.members)
        .map(|(sent, &number)| on_host(lists, number, slopes, sent))
        .collect();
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
    trace::span(Phase::Host, "add tiles", part.tiles as u64, || {
        let (mut paints, mut pulls) = (paints.iter(), pulls.iter());
        for (share, strip) in shares.iter_mut().zip(part.members.iter().map(|&number| &strips[number])) {
            strip
                .layers
                .iter()
                .zip(&mut paints)
                .for_each(|(layer, value)| gain(&mut share.paints[layer.paint as usize], value));
            strip
                .edges
                .iter()
                .zip(&mut pulls)
                .for_each(|(edge, value)| gain(&mut share.pulls[edge.side as usize], value));
        }
    });
    Ok(shares)
}

fn gain(sum: &mut [f32; 4], value: &[f32; 4]) {
    *sum = (Vec4::from(*sum) + Vec4::from(*value)).into();
}

/// Four running sums, each kept pixel by pixel until a strip is done.
type Running<S> = [f32x16<S>; 4];

#[inline(always)]
fn add<S: Simd>(sums: &mut Running<S>, values: Running<S>) {
    for k in 0..4 {
        sums[k] += values[k];
    }
}

/// The sums over the pixels, padded with zeros to `count`.
#[inline(always)]
fn totals<S: Simd>(running: &[Running<S>], count: usize) -> Vec<[f32; 4]> {
    let mut totals = vec![[0.0; 4]; count];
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

/// The share of the strip's last tiles, which have these slopes.
#[inline(always)]
fn twin<S: Simd>(simd: S, strip: &Strip, slopes: &[Block], softness: f32) -> Share {
    let zero = f32x16::splat(simd, 0.0);
    let sides = if strip.tiles.len() - slopes.len() < strip.edged { strip.sides } else { 0 };
    let (mut paints, mut pulls) = (vec![[zero; 4]; strip.paints.len()], vec![[zero; 4]; sides]);
    let mut stack = Vec::new();
    for (&tile, slope) in strip.tiles[strip.tiles.len() - slopes.len()..].iter().zip(slopes) {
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
    Share { paints: totals(&paints, paints.len()), pulls: totals(&pulls, strip.sides) }
}
