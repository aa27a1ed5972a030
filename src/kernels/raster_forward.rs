//! Composites the layers of each covered tile.

use rayon::prelude::*;

use super::raster::{Block, Lanes, Strip, THREADS, Uploaded, coverage, nearest, ramp, submissions};
use crate::compute::trace::{self, Phase};
use crate::compute::{Dispatch, Kernel, kernel};
use crate::{Device, Result};

pub(super) const KERNEL: Kernel = kernel!("raster_forward", "raster");

/// For each strip, the pixels of its tiles less the background.
pub fn run(device: &Device, strips: &[&Strip], softness: f32) -> Result<Vec<Vec<Block>>> {
    let mut results: Vec<Option<Vec<Block>>> = vec![None; strips.len()];
    if let Some(gpu) = device.gpu() {
        for numbers in submissions(strips) {
            let lists = Uploaded::new(gpu, numbers.iter().map(|&number| strips[number]), softness)?;
            let pixels = gpu.zeros::<Block>(lists.tiles)?;
            let [settings, tiles, layers, edges] = &lists.buffers;
            let dispatch = Dispatch {
                kernel: &KERNEL,
                constants: &[],
                buffers: &[settings, tiles, layers, edges, &pixels],
                groups: lists.tiles.div_ceil(THREADS) as u32,
                items: lists.layers as u64,
            };
            let mut blocks: Vec<Block> = bytemuck::zeroed_vec(lists.tiles);
            gpu.run(&[dispatch], &mut [(&pixels, bytemuck::cast_slice_mut(&mut blocks))])?;
            for number in numbers.into_iter().rev() {
                results[number] = Some(blocks.split_off(blocks.len() - strips[number].tiles.len()));
            }
        }
    }
    let finish = |(result, strip): (Option<_>, &&Strip)| result.unwrap_or_else(|| twin(strip, softness));
    Ok(results.into_par_iter().zip(strips).map(finish).collect())
}

fn twin(strip: &Strip, softness: f32) -> Vec<Block> {
    trace::span(Phase::Kernel, KERNEL.name, strip.layers.len() as u64, || {
        let blocks = strip.tiles.iter().map(|tile| {
            let mut planes = [Lanes::ZERO; 3];
            for layer in &strip.layers[tile.layers()] {
                let alpha = coverage(ramp(&nearest(&strip.edges[layer.edges()]), softness)) * layer.opacity;
                for (plane, colour) in planes.iter_mut().zip(layer.colour) {
                    *plane += alpha * (colour - *plane);
                }
            }
            planes.map(Lanes::to_array)
        });
        blocks.collect()
    })
}
