//! The forward and backward passes over a batch.

use std::ops::Range;

use glam::DVec2;
use rayon::prelude::*;

use super::binning::{Binned, Outline};
use super::{Camera, Drawing, Gradient, Image, Shape};
use crate::compute::trace::{self, Phase};
use crate::error::require;
use crate::kernels::raster::{Block, Strip, TILE};
use crate::kernels::{raster_backward, raster_forward, raster_noise};
use crate::random::{RngExt, seeded};
use crate::{Device, Error, Result};

/// About this many pixels make a strip, the unit of work of a host thread.
const STRIP_PIXELS: usize = 1 << 15;
/// About this many pixels are binned at a time, which bounds memory and the length of a submission.
const ROUND_PIXELS: usize = 1 << 20;
const MOST_SOFTNESS: f32 = 32.0;
/// A softness of zero is drawn with this one.
const LEAST_SOFTNESS: f32 = 1e-3;

/// Draws batches of [`Drawing`]s, and carries image gradients back to their shapes.
///
/// On one device, an image and a gradient are the same to the bit in every run and every batch.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Renderer {
    /// What the images show, and their size.
    pub camera: Camera,
    /// Coverage falls from 1 to 0 between this many pixels inside an outline and as many outside it (1).
    /// From 0, which is the hard polygon, to 32.
    pub softness: f32,
    /// The standard deviation of the Gaussian noise that is added to every value (0).
    pub noise: f32,
    /// With a drawing's stream, this picks its noise (0).
    pub seed: u64,
    device: Device,
}

/// Rows of tiles of the drawing with this number.
type Job = (usize, Range<usize>);

/// The strips that are in work together.
struct Round<'a> {
    jobs: &'a [Job],
    binned: &'a [Binned],
    strips: Vec<&'a Strip>,
}

impl Renderer {
    /// A renderer with a softness of one pixel and no noise.
    pub fn new(device: &Device, camera: Camera) -> Self {
        Self { camera, softness: 1.0, noise: 0.0, seed: 0, device: device.clone() }
    }

    /// An image of each drawing.
    ///
    /// # Errors
    /// A setting or a shape is out of range (it is named), or the device fails.
    pub fn render(&self, drawings: &[Drawing]) -> Result<Vec<Image>> {
        let outlines = self.outlines(drawings)?;
        let Camera { width, height, .. } = self.camera;
        let blank =
            |d: &Drawing| Image { width, height, pixels: vec![d.background; (width * height) as usize] };
        let mut images: Vec<Image> = drawings.par_iter().map(blank).collect();
        self.in_rounds(drawings, &outlines, |round| {
            let blocks = raster_forward::run(&self.device, &round.strips, self.ramp())?;
            trace::span(Phase::Host, "assemble images", blocks.len() as u64, || {
                for (((number, _), binned), blocks) in round.jobs.iter().zip(round.binned).zip(&blocks) {
                    binned.scatter(blocks, &mut images[*number]);
                }
            });
            Ok(())
        })?;
        if self.noise > 0.0 {
            let keys = drawings.iter().map(|drawing| seeded(self.seed, drawing.stream).random());
            let values = images.iter_mut().map(|image| image.pixels.as_flattened_mut());
            raster_noise::add(&self.device, keys.zip(values), self.noise)?;
        }
        Ok(images)
    }

    /// From the gradient of a loss by each drawing's image, its gradient by each of the drawing's shapes.
    ///
    /// # Errors
    /// As [`Renderer::render`]; also when the image gradients differ from the images in number or size.
    pub fn backward(&self, drawings: &[Drawing], slopes: &[Image]) -> Result<Vec<Vec<Gradient>>> {
        self.check_images(drawings, slopes.iter())?;
        self.descend(drawings, |round| {
            let gather = |(job, binned): (&Job, &Binned)| binned.gather(&slopes[job.0], |_, slope| slope);
            Ok(round.jobs.par_iter().zip(round.binned).map(gather).collect())
        })
    }

    /// The gradient of half the squared difference between each noiseless image and its target. One forward
    /// and one backward pass, which share their tiles and never touch the uncovered pixels.
    pub(crate) fn toward(&self, drawings: &[Drawing], targets: &[&Image]) -> Result<Vec<Vec<Gradient>>> {
        self.check_images(drawings, targets.iter().copied())?;
        self.descend(drawings, |round| {
            let blocks = raster_forward::run(&self.device, &round.strips, self.ramp())?;
            let subtract = |(((number, _), binned), blocks): ((&Job, &Binned), Vec<Block>)| {
                let background = drawings[*number].background;
                binned.gather(targets[*number], |[tile, c, lane], aim| {
                    blocks[tile][c][lane] + background[c] - aim
                })
            };
            Ok(round.jobs.par_iter().zip(round.binned).zip(blocks).map(subtract).collect())
        })
    }

    /// The backward pass, from the image gradient that `slopes` gives on the tiles of a round.
    fn descend(
        &self,
        drawings: &[Drawing],
        slopes: impl Fn(&Round) -> Result<Vec<Vec<Block>>>,
    ) -> Result<Vec<Vec<Gradient>>> {
        let outlines = self.outlines(drawings)?;
        let zero = |s: &Shape| Gradient {
            vertices: vec![[0.0; 2]; s.vertices.len()],
            colour: [0.0; 3],
            opacity: 0.0,
        };
        let mut gradients: Vec<Vec<_>> =
            drawings.iter().map(|d| d.shapes.iter().map(zero).collect()).collect();
        self.in_rounds(drawings, &outlines, |round| {
            let shares = raster_backward::run(&self.device, &round.strips, &slopes(round)?, self.ramp())?;
            trace::span(Phase::Host, "add gradients", shares.len() as u64, || {
                for (((number, _), binned), shares) in round.jobs.iter().zip(round.binned).zip(&shares) {
                    binned.reduce(shares, &outlines[*number], &mut gradients[*number]);
                }
            });
            Ok(())
        })?;
        let back = self.camera.matrix().transpose();
        for vertex in gradients.iter_mut().flatten().flat_map(|gradient| &mut gradient.vertices) {
            *vertex = (back * DVec2::from(*vertex)).into();
        }
        Ok(gradients)
    }

    fn ramp(&self) -> f32 {
        self.softness.max(LEAST_SOFTNESS)
    }

    pub(crate) fn check(&self) -> Result<()> {
        require!(
            (0.0..=MOST_SOFTNESS).contains(&self.softness),
            "softness must be from 0 to {MOST_SOFTNESS} pixels"
        );
        require!((0.0..=100.0).contains(&self.noise), "noise must be from 0 to 100");
        self.camera.check()
    }

    fn check_images<'a>(
        &self,
        drawings: &[Drawing],
        images: impl ExactSizeIterator<Item = &'a Image>,
    ) -> Result<()> {
        let Camera { width, height, .. } = self.camera;
        require!(images.len() == drawings.len(), "{} images for {} drawings", images.len(), drawings.len());
        for (k, image) in images.enumerate() {
            require!(
                (image.width, image.height) == (width, height),
                "image {k} has {} × {} pixels, and the camera {width} × {height}",
                image.width,
                image.height
            );
        }
        Ok(())
    }

    /// The hulls of one drawing's shapes; an error names the shape.
    pub(crate) fn outline(&self, drawing: &Drawing) -> Result<Vec<Outline>> {
        require!(drawing.background.iter().all(|c| c.is_finite()), "the background is not finite");
        let matrix = self.camera.matrix();
        let outline = |(k, shape)| {
            Outline::new(shape, &self.camera, matrix).map_err(|error| error.at(format_args!("shape {k}")))
        };
        trace::span(Phase::Host, "hulls", drawing.shapes.len() as u64, || {
            drawing.shapes.iter().enumerate().map(outline).collect()
        })
    }

    fn outlines(&self, drawings: &[Drawing]) -> Result<Vec<Vec<Outline>>> {
        self.check()?;
        let results: Vec<_> = drawings.par_iter().map(|drawing| self.outline(drawing)).collect();
        let placed =
            |(k, result): (usize, Result<_>)| result.map_err(|e: Error| e.at(format_args!("drawing {k}")));
        results.into_iter().enumerate().map(placed).collect()
    }

    fn in_rounds(
        &self,
        drawings: &[Drawing],
        outlines: &[Vec<Outline>],
        mut work: impl FnMut(&Round) -> Result<()>,
    ) -> Result<()> {
        let Camera { width, height, .. } = self.camera;
        let (rows, row_pixels) =
            ((height as usize).div_ceil(TILE), (width as usize).next_multiple_of(TILE) * TILE);
        let step = (STRIP_PIXELS / row_pixels).clamp(1, rows);
        let strips = |number| (0..rows).step_by(step).map(move |row| (number, row..rows.min(row + step)));
        let jobs: Vec<Job> = (0..drawings.len()).flat_map(strips).collect();
        jobs.chunks(ROUND_PIXELS / (step * row_pixels)).try_for_each(|jobs| {
            let bin = |(number, rows): &Job| {
                trace::span(Phase::Host, "bin tiles", rows.len() as u64, || {
                    Binned::new(&drawings[*number], &outlines[*number], rows.clone(), width, self.ramp())
                })
            };
            let binned: Vec<Binned> = jobs.par_iter().map(bin).collect();
            work(&Round {
                jobs,
                binned: &binned,
                strips: binned.iter().map(|binned| &binned.strip).collect(),
            })
        })
    }
}
