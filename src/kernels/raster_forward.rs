//! Composites the layers of each covered tile.

use std::borrow::Cow;

use super::raster::{Block, Lists, PLAIN_TILES, Strip, Submission, THREADS, coverage, nearest, ramp};
use crate::Result;
use crate::compute::trace::{self, Phase};
use crate::compute::{Dispatch, Gpu, Kernel, kernel};
use crate::simd::*;

pub(super) const KERNEL: Kernel = kernel!("raster_forward", "raster");

/// The pixels of the covered tiles, less the background.
pub struct Pixels<'a> {
    lists: &'a Lists,
    read: Vec<Block>,
    /// For each strip whose edged tiles the device drew, where they start in `read`.
    starts: Vec<Option<usize>>,
}

/// Runs the device's part. The twin's is left to [`Pixels::of`], so that it is used while it is in the cache.
pub fn run(lists: &Lists) -> Result<Pixels<'_>> {
    let mut read: Vec<Block> = bytemuck::zeroed_vec(lists.submissions.iter().map(|part| part.tiles).sum());
    let (mut starts, mut next) = (vec![None; lists.strips.len()], 0);
    for part in &lists.submissions {
        let into = &mut read[next..][..part.tiles];
        if lists.device.on_gpu(|gpu| dispatch(gpu, part, into))?.is_none() {
            break;
        }
        for &number in &part.members {
            starts[number] = Some(next);
            next += lists.strips[number].edged;
        }
    }
    Ok(Pixels { lists, read, starts })
}

fn dispatch(gpu: &Gpu, part: &Submission, into: &mut [Block]) -> Result<()> {
    let pixels = gpu.zeros::<Block>(part.tiles)?;
    let [settings, tiles, layers, edges, paints] = &part.buffers;
    let dispatch = Dispatch {
        kernel: &KERNEL,
        constants: &[],
        buffers: &[settings, tiles, layers, edges, paints, &pixels],
        groups: part.tiles.div_ceil(THREADS) as u32,
        items: part.layers as u64,
    };
    gpu.run(&[dispatch], &mut [(&pixels, bytemuck::cast_slice_mut(into))])
}

impl Pixels<'_> {
    /// The tiles of one strip.
    pub fn of(&self, number: usize) -> Cow<'_, [Block]> {
        let (strip, softness) = (&self.lists.strips[number], self.lists.softness);
        let drawn = self.starts[number].map_or(&[][..], |start| &self.read[start..][..strip.edged]);
        if drawn.len() == strip.tiles.len() {
            return drawn.into();
        }
        let mut blocks = Vec::with_capacity(strip.tiles.len());
        blocks.extend_from_slice(drawn);
        let (phase, name) =
            if drawn.is_empty() { (Phase::Kernel, KERNEL.name) } else { (Phase::Host, PLAIN_TILES) };
        trace::span(
            phase,
            name,
            strip.layers.len() as u64,
            || vectorised!(simd => twin(simd, strip, softness, &mut blocks)),
        );
        blocks.into()
    }
}

/// Adds the tiles that `blocks` lacks.
#[inline(always)]
fn twin<S: Simd>(simd: S, strip: &Strip, softness: f32, blocks: &mut Vec<Block>) {
    for &tile in &strip.tiles[blocks.len()..] {
        let mut planes = [f32x16::splat(simd, 0.0); 3];
        for layer in strip.stack(tile) {
            let paint = strip.paints[layer.paint as usize];
            let alpha = coverage(ramp(&nearest(simd, &strip.edges[layer.edges()]), softness)) * paint[3];
            for (plane, colour) in planes.iter_mut().zip(paint) {
                *plane -= alpha * (*plane - colour);
            }
        }
        let mut block = Block::default();
        for (lane, pixel) in block.as_flattened_mut().iter_mut().enumerate() {
            *pixel = [planes[0][lane], planes[1][lane], planes[2][lane]];
        }
        blocks.push(block);
    }
}
