//! The forward and backward passes over a batch.

use rayon::prelude::*;
use separoid_core::random::{RngExt, seeded};
use separoid_core::require;

use super::outline::Outlines;
use super::round::{Round, rounds};
use super::{Camera, Drawing, Gradient, Image};
use crate::compute::trace::{self, Phase};
use crate::kernels::raster_noise;
use crate::{Device, Error, Result};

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

/// What [`Renderer::forward`] keeps for the backward pass: the shapes' tiles, where the kernels read them.
pub struct Tape {
    camera: Camera,
    /// For each drawing, how many vertices each shape has.
    counts: Vec<Vec<usize>>,
    backgrounds: Vec<[f32; 3]>,
    rounds: Vec<Round>,
}

impl Tape {
    fn new(camera: Camera, drawings: &[Drawing], rounds: Vec<Round>) -> Self {
        let backgrounds = drawings.iter().map(|drawing| drawing.background).collect();
        Self { camera, counts: counts(drawings), backgrounds, rounds }
    }

    /// As [`Renderer::backward`], for the drawings and settings of the forward pass.
    ///
    /// # Errors
    /// The image gradients differ from the images in number or size, or the device fails.
    pub fn backward(&self, slopes: &[Image]) -> Result<Vec<Vec<Gradient>>> {
        check_images(&self.camera, self.counts.len(), slopes.iter())?;
        self.descend(&Vec::from_iter(slopes.iter().map(Image::pixels)))
    }

    /// Draws the images, without noise, end to end into memory of the caller's, such as a tensor's. In a loop that
    /// spares the system's work on fresh memory, which can cost as much as the drawing.
    ///
    /// # Errors
    /// The pixels are too few or too many, or the device fails.
    pub fn forward_flat(&self, pixels: &mut [[f32; 3]]) -> Result<()> {
        let mut images: Vec<_> = pixels.chunks_mut(self.pixels_each(pixels.len())?).collect();
        self.rounds.iter().try_for_each(|round| round.forward_over(&self.backgrounds, &mut images))
    }

    /// As [`Tape::backward`], from image gradients that lie end to end. They are not checked to be finite.
    ///
    /// # Errors
    /// As [`Tape::forward_flat`].
    pub fn backward_flat(&self, slopes: &[[f32; 3]]) -> Result<Vec<Vec<Gradient>>> {
        self.descend(&Vec::from_iter(slopes.chunks(self.pixels_each(slopes.len())?)))
    }

    fn pixels_each(&self, all: usize) -> Result<usize> {
        let (each, images) = (self.camera.width as usize * self.camera.height as usize, self.counts.len());
        require!(all == each * images, "{all} pixels for {images} images of {each}");
        Ok(each)
    }

    fn descend(&self, slopes: &[&[[f32; 3]]]) -> Result<Vec<Vec<Gradient>>> {
        let mut gradients = zeros(&self.counts);
        self.rounds.iter().try_for_each(|round| round.backward(slopes, &mut gradients))?;
        Ok(gradients)
    }
}

impl std::fmt::Debug for Tape {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Tape").field("drawings", &self.counts.len()).finish_non_exhaustive()
    }
}

fn counts(drawings: &[Drawing]) -> Vec<Vec<usize>> {
    drawings.iter().map(|drawing| drawing.shapes.iter().map(|shape| shape.vertices.len()).collect()).collect()
}

fn zeros(counts: &[Vec<usize>]) -> Vec<Vec<Gradient>> {
    let zero = |&count: &usize| Gradient { vertices: vec![[0.0; 2]; count], colour: [0.0; 3], opacity: 0.0 };
    counts.iter().map(|counts| counts.iter().map(zero).collect()).collect()
}

fn check_images<'a>(
    camera: &Camera,
    drawings: usize,
    images: impl ExactSizeIterator<Item = &'a Image>,
) -> Result<()> {
    let Camera { width, height, .. } = *camera;
    require!(images.len() == drawings, "{} images for {drawings} drawings", images.len());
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
        self.draw(drawings, &mut drop)
    }

    /// As [`Renderer::render`], with a [`Tape`] that spares the backward pass all work on the shapes. Its
    /// memory follows the area that they cover.
    ///
    /// # Errors
    /// As [`Renderer::render`].
    pub fn forward(&self, drawings: &[Drawing]) -> Result<(Vec<Image>, Tape)> {
        let mut rounds = Vec::new();
        let images = self.draw(drawings, &mut |round| rounds.push(round))?;
        Ok((images, Tape::new(self.camera, drawings, rounds)))
    }

    /// The [`Tape`] alone, from which either pass can be run.
    ///
    /// # Errors
    /// As [`Renderer::render`].
    pub fn tape(&self, drawings: &[Drawing]) -> Result<Tape> {
        Ok(Tape::new(self.camera, drawings, self.rounds(drawings)?.collect::<Result<_>>()?))
    }

    fn draw(&self, drawings: &[Drawing], done: &mut dyn FnMut(Round)) -> Result<Vec<Image>> {
        let Camera { width, height, .. } = self.camera;
        let mut images = vec![Image { width, height, pixels: Vec::new() }; drawings.len()];
        for round in self.rounds(drawings)? {
            let round = round?;
            round.forward(drawings, &mut images)?;
            done(round);
        }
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
        check_images(&self.camera, drawings.len(), slopes.iter())?;
        let mut gradients = zeros(&counts(drawings));
        let slopes: Vec<_> = slopes.iter().map(Image::pixels).collect();
        self.rounds(drawings)?.try_for_each(|round| round?.backward(&slopes, &mut gradients))?;
        Ok(gradients)
    }

    /// The gradient of half the squared difference between each noiseless image and its target. One forward
    /// and one backward pass, which share their tiles and never touch the uncovered pixels.
    pub(crate) fn toward(&self, drawings: &[Drawing], targets: &[&Image]) -> Result<Vec<Vec<Gradient>>> {
        check_images(&self.camera, drawings.len(), targets.iter().copied())?;
        let mut gradients = zeros(&counts(drawings));
        self.rounds(drawings)?.try_for_each(|round| round?.toward(drawings, targets, &mut gradients))?;
        Ok(gradients)
    }

    pub(crate) fn check(&self) -> Result<()> {
        require!(
            (0.0..=MOST_SOFTNESS).contains(&self.softness),
            "softness must be from 0 to {MOST_SOFTNESS} pixels"
        );
        require!((0.0..=100.0).contains(&self.noise), "noise must be from 0 to 100");
        self.camera.check()
    }

    /// The hulls of one drawing's shapes; an error names the shape.
    pub(crate) fn outline(&self, drawing: &Drawing) -> Result<Outlines> {
        trace::span(Phase::Host, "hulls", drawing.shapes.len() as u64, || {
            Outlines::new(drawing, &self.camera)
        })
    }

    fn rounds<'a>(&'a self, drawings: &'a [Drawing]) -> Result<impl Iterator<Item = Result<Round>> + 'a> {
        self.check()?;
        let results: Vec<_> = drawings.par_iter().map(|drawing| self.outline(drawing)).collect();
        let placed =
            |(k, result): (usize, Result<_>)| result.map_err(|e: Error| e.at(format_args!("drawing {k}")));
        let outlines = results.into_iter().enumerate().map(placed).collect::<Result<_>>()?;
        Ok(rounds(&self.device, self.camera, self.softness.max(LEAST_SOFTNESS), drawings, outlines))
    }
}
