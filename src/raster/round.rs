//! The strips that are in work together, and the two passes over them.

use std::ops::Range;

use rayon::prelude::*;

use super::binning::{Legend, bin};
use super::outline::Outlines;
use super::{Camera, Drawing, Gradient, Image};
use crate::compute::trace::{self, Phase};
use crate::kernels::raster::{Block, Lists, TILE};
use crate::kernels::raster_forward::Pixels;
use crate::kernels::{raster_backward, raster_forward};
use crate::{Device, Result};

/// About this many pixels make a strip, the unit of work of a host thread.
const STRIP_PIXELS: usize = 1 << 15;
/// About this many pixels make a round, which bounds memory and the length of a submission.
const ROUND_PIXELS: usize = 1 << 20;
/// Pixels are cleared by copying a run of this many, which is several times faster than setting each.
const RUN: usize = 256;

/// How each image of a camera is cut into strips. The strips of a batch are numbered through.
#[derive(Clone, Copy)]
struct Cut {
    camera: Camera,
    /// Rows of tiles in an image, and in a strip.
    rows: usize,
    step: usize,
}

impl Cut {
    fn new(camera: Camera) -> Self {
        let rows = (camera.height as usize).div_ceil(TILE);
        Self { camera, rows, step: (STRIP_PIXELS / (camera.width as usize * TILE)).clamp(1, rows) }
    }

    fn strips_in_image(&self) -> usize {
        self.rows.div_ceil(self.step)
    }

    fn pixels_in_strip(&self) -> usize {
        self.step * TILE * self.camera.width as usize
    }

    fn drawing(&self, strip: usize) -> usize {
        strip / self.strips_in_image()
    }

    fn rows(&self, strip: usize) -> Range<usize> {
        let first = strip % self.strips_in_image() * self.step;
        first..self.rows.min(first + self.step)
    }

    fn pixels<'a>(&self, strip: usize, image: &'a [[f32; 3]]) -> &'a [[f32; 3]] {
        let rest = &image[strip % self.strips_in_image() * self.pixels_in_strip()..];
        &rest[..rest.len().min(self.pixels_in_strip())]
    }
}

/// A run of a batch's strips, binned and ready for the kernels.
pub struct Round {
    cut: Cut,
    strips: Range<usize>,
    lists: Lists,
    legends: Vec<Legend>,
}

/// Bins a batch, a round at a time.
pub fn rounds<'a>(
    device: &'a Device,
    camera: Camera,
    softness: f32,
    drawings: &'a [Drawing],
    outlines: Vec<Outlines>,
) -> impl Iterator<Item = Result<Round>> + 'a {
    let cut = Cut::new(camera);
    let (count, length) = (drawings.len() * cut.strips_in_image(), ROUND_PIXELS / cut.pixels_in_strip());
    (0..count).step_by(length).map(move |first| {
        let strips = first..count.min(first + length);
        let bin = |strip: usize| {
            let (number, rows) = (cut.drawing(strip), cut.rows(strip));
            trace::span(Phase::Host, "bin tiles", rows.len() as u64, || {
                bin(&drawings[number], &outlines[number], rows, camera.width, softness)
            })
        };
        let (lists, legends) = strips.clone().into_par_iter().map(bin).unzip();
        Ok(Round { cut, strips, lists: Lists::new(device, lists, softness)?, legends })
    })
}

impl Round {
    /// The items of `all`, one for each drawing, that this round has a part in: each with the drawing's
    /// number and the batch's numbers of its strips here.
    fn parts<'a, T: Send>(
        &'a self,
        all: &'a mut [T],
    ) -> impl ParallelIterator<Item = (&'a mut T, usize, Range<usize>)> {
        let (first, last) = (self.cut.drawing(self.strips.start), self.cut.drawing(self.strips.end - 1));
        all[first..=last].par_iter_mut().zip(first..last + 1).map(|(item, number)| {
            let [start, end] = [number, number + 1].map(|k| k * self.cut.strips_in_image());
            (item, number, start.max(self.strips.start)..end.min(self.strips.end))
        })
    }

    /// Draws the strips. An image gets its pixels when its first strip comes, while they can stay in the cache.
    pub fn forward(&self, drawings: &[Drawing], images: &mut [Image]) -> Result<()> {
        let (drawn, width) = (raster_forward::run(&self.lists)?, self.cut.camera.width as usize);
        self.parts(images).for_each(|(image, number, strips)| {
            if image.pixels.is_empty() {
                let count = width * image.height as usize;
                trace::span(Phase::Host, "clear images", count as u64, || {
                    fill(&mut image.pixels, drawings[number].background, count)
                });
            }
            self.place(&drawn, &mut image.pixels, strips, None);
        });
        Ok(())
    }

    /// Draws the strips over whatever `images` hold, each image on its background.
    pub fn forward_over(&self, backgrounds: &[[f32; 3]], images: &mut [&mut [[f32; 3]]]) -> Result<()> {
        let drawn = raster_forward::run(&self.lists)?;
        self.parts(images)
            .for_each(|(image, number, strips)| self.place(&drawn, image, strips, Some(backgrounds[number])));
        Ok(())
    }

    /// Adds the tiles of `strips` to their image, which is cleared there first if a `background` is given.
    fn place(
        &self,
        drawn: &Pixels,
        image: &mut [[f32; 3]],
        strips: Range<usize>,
        background: Option<[f32; 3]>,
    ) {
        let bands = image.par_chunks_mut(self.cut.pixels_in_strip());
        bands.skip(strips.start % self.cut.strips_in_image()).zip(strips).for_each(|(pixels, strip)| {
            if let Some(run) = background.map(|colour| [colour; RUN]) {
                pixels.chunks_mut(RUN).for_each(|part| part.copy_from_slice(&run[..part.len()]));
            }
            let at = strip - self.strips.start;
            let blocks = drawn.of(at);
            trace::span(Phase::Host, "place tiles", blocks.len() as u64, || {
                self.legends[at].scatter(&blocks, pixels, self.cut.camera.width as usize)
            });
        });
    }

    /// Adds the strips' shares of the gradients, given the gradient by each image's pixels.
    pub fn backward(&self, slopes: &[&[[f32; 3]]], gradients: &mut [Vec<Gradient>]) -> Result<()> {
        self.descend(gradients, &|at, number, blocks| {
            self.gather(at, slopes[number], blocks, |_, slope| slope)
        })
    }

    /// The same for half the squared difference between each image and its target.
    pub fn toward(
        &self,
        drawings: &[Drawing],
        targets: &[&Image],
        gradients: &mut [Vec<Gradient>],
    ) -> Result<()> {
        let drawn = raster_forward::run(&self.lists)?;
        self.descend(gradients, &|at, number, blocks| {
            let (own, background) = (drawn.of(at), [drawings[number].background; TILE]);
            self.gather(at, &targets[number].pixels, blocks, |[tile, row, place], aim| {
                own[tile][row].as_flattened()[place] + background.as_flattened()[place] - aim
            });
        })
    }

    fn gather(
        &self,
        at: usize,
        image: &[[f32; 3]],
        blocks: &mut [Block],
        join: impl Fn([usize; 3], f32) -> f32,
    ) {
        let pixels = self.cut.pixels(self.strips.start + at, image);
        trace::span(Phase::Host, "take tiles", blocks.len() as u64, || {
            self.legends[at].gather(blocks, pixels, self.cut.camera.width as usize, join)
        });
    }

    /// `slopes` is given a strip's position in the round and its drawing's number, and fills its tiles.
    fn descend(
        &self,
        gradients: &mut [Vec<Gradient>],
        slopes: &(dyn Fn(usize, usize, &mut [Block]) + Sync),
    ) -> Result<()> {
        let number = |at: usize| self.cut.drawing(self.strips.start + at);
        let shares = raster_backward::run(&self.lists, &|at, blocks| slopes(at, number(at), blocks))?;
        let back = self.cut.camera.matrix().transpose();
        trace::span(Phase::Host, "add gradients", shares.len() as u64, || {
            for (at, (legend, share)) in self.legends.iter().zip(&shares).enumerate() {
                legend.add(share, back, &mut gradients[number(at)]);
            }
        });
        Ok(())
    }
}

/// Adds `count` pixels of one colour.
fn fill(pixels: &mut Vec<[f32; 3]>, colour: [f32; 3], count: usize) {
    let run = [colour; RUN];
    pixels.reserve_exact(count);
    (0..count).step_by(RUN).for_each(|first| pixels.extend_from_slice(&run[..RUN.min(count - first)]));
}
