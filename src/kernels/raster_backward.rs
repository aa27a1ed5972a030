//! Carries an image gradient back to the layers and edges of each covered tile.

use rayon::prelude::*;

use super::raster::{
    Block, Edge, Lanes, Nearest, SKIN, Strip, THREADS, Uploaded, coverage, nearest, probe, ramp, submissions,
};
use crate::compute::trace::{self, Phase};
use crate::compute::{Dispatch, Gpu, Kernel, kernel};
use crate::{Device, Result};

pub(super) const KERNEL: Kernel = kernel!("raster_backward", "raster");

/// One strip's share of the gradient. The host adds the shares in a fixed order.
#[derive(Clone)]
pub struct Shares {
    /// For each layer: colour and opacity.
    pub paints: Vec<[f32; 4]>,
    /// For each edge: its two ends together, then the part of its last end.
    pub pulls: Vec<[f32; 4]>,
}

impl Shares {
    fn zeros(layers: usize, edges: usize) -> Self {
        Self { paints: vec![[0.0; 4]; layers], pulls: vec![[0.0; 4]; edges] }
    }
}

/// `slopes` holds, for each strip, the image gradient on its tiles.
pub fn run(device: &Device, strips: &[&Strip], slopes: &[Vec<Block>], softness: f32) -> Result<Vec<Shares>> {
    let mut results: Vec<Option<Shares>> = vec![None; strips.len()];
    if let Some(gpu) = device.gpu() {
        for numbers in submissions(strips) {
            let lists = Uploaded::new(gpu, numbers.iter().map(|&number| strips[number]), softness)?;
            let blocks: Vec<&[Block]> = numbers.iter().map(|&number| &slopes[number][..]).collect();
            let mut all = dispatch(gpu, &lists, &blocks.concat())?;
            for number in numbers.into_iter().rev() {
                let paints = all.paints.split_off(all.paints.len() - strips[number].layers.len());
                let pulls = all.pulls.split_off(all.pulls.len() - strips[number].edges.len());
                results[number] = Some(Shares { paints, pulls });
            }
        }
    }
    let finish = |(number, result): (usize, Option<Shares>)| {
        let (strip, slopes) = (strips[number], &slopes[number]);
        let layers = strip.layers.len() as u64;
        result.unwrap_or_else(|| {
            trace::span(Phase::Kernel, KERNEL.name, layers, || twin(strip, slopes, softness))
        })
    };
    Ok(results.into_par_iter().enumerate().map(finish).collect())
}

fn dispatch(gpu: &Gpu, lists: &Uploaded, slopes: &[Block]) -> Result<Shares> {
    let (slopes, beneath) = (gpu.upload(slopes)?, gpu.zeros::<[f32; 16]>(lists.layers)?);
    let (paints, pulls) = (gpu.zeros::<[f32; 4]>(lists.layers)?, gpu.zeros::<[f32; 4]>(lists.edges)?);
    let [settings, tiles, layers, edges] = &lists.buffers;
    let dispatch = Dispatch {
        kernel: &KERNEL,
        constants: &[],
        buffers: &[settings, tiles, layers, edges, &slopes, &beneath, &paints, &pulls],
        groups: lists.tiles.div_ceil(THREADS) as u32,
        items: lists.layers as u64,
    };
    let mut shares = Shares::zeros(lists.layers, lists.edges);
    let reads = &mut [(&paints, shares.paints.as_flattened_mut()), (&pulls, shares.pulls.as_flattened_mut())];
    gpu.run(&[dispatch], reads)?;
    Ok(shares)
}

fn pull_edges(edges: &[Edge], nearest: &Nearest, weight: Lanes, pulls: &mut [[f32; 4]]) {
    let least = Lanes::splat(SKIN * SKIN);
    let is_normal = nearest.excess.simd_lt(Lanes::splat(-SKIN)) | nearest.square.simd_lt(least);
    let (plain, scaled) = (is_normal & weight, !is_normal & (weight / nearest.square.fast_max(least).sqrt()));
    for (index, (edge, pull)) in edges.iter().zip(pulls).enumerate() {
        let (seen, own) = (probe(edge), nearest.edge.simd_eq(Lanes::splat(index as f32)));
        let (across, along) = (own & (plain + scaled * seen.excess), own & (scaled * seen.past));
        let share = (seen.foot - edge.low) * (1.0 / (edge.high - edge.low).max(SKIN));
        let [a, b, c, d] = [across, along, across * share, along * share].map(Lanes::reduce_add);
        let [x, y] = edge.normal;
        *pull = [x * a - y * b, y * a + x * b, x * c - y * d, y * c + x * d];
    }
}

fn twin(strip: &Strip, slopes: &[Block], softness: f32) -> Shares {
    let mut shares = Shares::zeros(strip.layers.len(), strip.edges.len());
    let mut stack = Vec::new();
    for (tile, slope) in strip.tiles.iter().zip(slopes) {
        let [red, green, blue] = slope.map(Lanes::from_array);
        let mut below = Lanes::ZERO;
        for layer in &strip.layers[tile.layers()] {
            let near = nearest(&strip.edges[layer.edges()]);
            let t = ramp(&near, softness);
            let contrast = red * layer.colour[0] + green * layer.colour[1] + blue * layer.colour[2] - below;
            below += coverage(t) * layer.opacity * contrast;
            stack.push((near, t, contrast));
        }
        let mut through = Lanes::ONE;
        for (at, (near, t, contrast)) in tile.layers().zip(stack.drain(..)).rev() {
            let (layer, covered, by_alpha) = (&strip.layers[at], coverage(t), through * contrast);
            let seen = through * covered * layer.opacity;
            shares.paints[at] =
                [seen * red, seen * green, seen * blue, by_alpha * covered].map(Lanes::reduce_add);
            let weight = by_alpha * t * (1.0 - t) * (3.0 * layer.opacity / softness);
            pull_edges(&strip.edges[layer.edges()], &near, weight, &mut shares.pulls[layer.edges()]);
            through -= seen;
        }
    }
    shares
}
