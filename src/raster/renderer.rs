//! The forward and backward passes over a batch.

use separoid_core::random::{RngExt, seeded};
use separoid_core::require;

use super::flatten::{Unflatten, flatten};
use super::{Camera, Drawing, Gradient, Image};
use crate::compute::Task;
use crate::compute::trace::{self, Phase};
use crate::kernels::raster::{Passes, Pixel, noise};
use crate::{Device, Result};

const MAX_SOFTNESS: f32 = 32.0;
/// A softness of zero is drawn with this one.
const MIN_SOFTNESS: f32 = 1e-3;
const MAX_NOISE: f32 = 100.0;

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

/// What [`Renderer::forward`] keeps for the backward pass: the shapes, as the kernels read them.
pub struct Tape {
    camera: Camera,
    passes: Passes,
    /// One for each drawing.
    unflatten: Vec<Unflatten>,
}

impl Tape {
    /// As [`Renderer::backward`], for the drawings and settings of the forward pass.
    ///
    /// # Errors
    /// The image gradients differ from the images in number or size, or the device fails.
    pub fn backward(&self, image_gradients: &[Image]) -> Result<Vec<Vec<Gradient>>> {
        let Camera { width, height, .. } = self.camera;
        let drawings = self.unflatten.len();
        require!(
            image_gradients.len() == drawings,
            "{} images for {drawings} drawings",
            image_gradients.len()
        );
        for (number, image) in image_gradients.iter().enumerate() {
            require!(
                (image.width, image.height) == (width, height),
                "image {number} has {} × {} pixels, and the camera {width} × {height}",
                image.width,
                image.height
            );
        }
        self.gradients(&Vec::from_iter(image_gradients.iter().map(Image::pixels)))
    }

    /// Draws the images, without noise, end to end into memory of the caller's, such as a tensor's. In a loop that
    /// spares the system's work on fresh memory, which can cost as much as the drawing.
    ///
    /// # Errors
    /// The pixels are too few or too many, or the device fails.
    pub fn forward_flat(&self, pixels: &mut [[f32; 3]]) -> Result<()> {
        let each = self.pixels_in_each(pixels.len())?;
        self.passes.forward(&mut Vec::from_iter(pixels.chunks_mut(each)))
    }

    /// As [`Tape::backward`], from image gradients that lie end to end. They are not checked to be finite.
    ///
    /// # Errors
    /// As [`Tape::forward_flat`].
    pub fn backward_flat(&self, image_gradients: &[[f32; 3]]) -> Result<Vec<Vec<Gradient>>> {
        let each = self.pixels_in_each(image_gradients.len())?;
        self.gradients(&Vec::from_iter(image_gradients.chunks(each)))
    }

    /// The pixels of one image, once `total` has been found to be those of all.
    fn pixels_in_each(&self, total: usize) -> Result<usize> {
        let each = self.camera.size().pixels();
        let images = self.unflatten.len();
        require!(total == each * images, "{total} pixels for {images} images of {each}");
        Ok(each)
    }

    fn gradients(&self, image_gradients: &[&[Pixel]]) -> Result<Vec<Vec<Gradient>>> {
        let flat_gradients = self.passes.backward(image_gradients)?;
        let drawings = self.unflatten.iter().zip(&self.passes.drawings).zip(&flat_gradients);
        Ok(trace::span(Phase::Host, "unpack gradients", flat_gradients.len() as u64, || {
            drawings.map(|((unflatten, flat), gradient)| unflatten.gradients(flat, gradient)).collect()
        }))
    }
}

impl std::fmt::Debug for Tape {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Tape").field("drawings", &self.unflatten.len()).finish_non_exhaustive()
    }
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
        // A forward pass alone is mostly the crossing of its images.
        let device = self.device.for_work(Task::Other, None);
        Ok(Self { device, ..*self }.forward(drawings)?.0)
    }

    /// As [`Renderer::render`], with a [`Tape`] for the backward pass. On a GPU, that pass then finds the shapes already
    /// uploaded and binned.
    ///
    /// # Errors
    /// As [`Renderer::render`].
    pub fn forward(&self, drawings: &[Drawing]) -> Result<(Vec<Image>, Tape)> {
        let tape = self.tape(drawings)?;
        let mut images: Vec<Image> = drawings.iter().map(|_| Image::black(self.camera.size())).collect();
        tape.passes.forward(&mut Vec::from_iter(images.iter_mut().map(Image::pixels_mut)))?;
        if self.noise > 0.0 {
            let keys = drawings.iter().map(|drawing| seeded(self.seed, drawing.stream).random());
            let values = images.iter_mut().map(|image| image.pixels.as_flattened_mut());
            noise::add(&self.device_for(drawings), keys.zip(values), self.noise)?;
        }
        Ok((images, tape))
    }

    /// The [`Tape`] alone, from which either pass can be run.
    ///
    /// # Errors
    /// As [`Renderer::render`].
    pub fn tape(&self, drawings: &[Drawing]) -> Result<Tape> {
        self.check()?;
        let flatten_one = |(number, drawing)| {
            flatten(drawing, &self.camera).map_err(|error| error.at(format_args!("drawing {number}")))
        };
        let (flat, unflatten) = trace::span(Phase::Host, "pack shapes", drawings.len() as u64, || {
            drawings.iter().enumerate().map(flatten_one).collect::<Result<_>>()
        })?;
        let passes = Passes::new(
            &self.device_for(drawings),
            flat,
            self.camera.size(),
            self.softness.max(MIN_SOFTNESS),
        );
        Ok(Tape { camera: self.camera, passes, unflatten })
    }

    /// From the gradient of a loss by each drawing's image, its gradient by each of the drawing's shapes.
    ///
    /// # Errors
    /// As [`Renderer::render`]; also when the image gradients differ from the images in number or size.
    pub fn backward(&self, drawings: &[Drawing], image_gradients: &[Image]) -> Result<Vec<Vec<Gradient>>> {
        self.tape(drawings)?.backward(image_gradients)
    }

    /// Returns the device that suits a loop of passes over `drawings`, if the renderer's own leaves that open.
    fn device_for(&self, drawings: &[Drawing]) -> Device {
        let task = Task::Passes { images: drawings.len(), pixels: self.camera.size().pixels() };
        self.device.for_work(task, None)
    }

    /// Refuses a setting that is out of range.
    pub(crate) fn check(&self) -> Result<()> {
        require!(
            (0.0..=MAX_SOFTNESS).contains(&self.softness),
            "softness must be from 0 to {MAX_SOFTNESS} pixels"
        );
        require!((0.0..=MAX_NOISE).contains(&self.noise), "noise must be from 0 to {MAX_NOISE}");
        self.camera.check()
    }

    /// Refuses a drawing that cannot be drawn. The error names the shape.
    #[cfg(feature = "cli")]
    pub(crate) fn check_drawing(&self, drawing: &Drawing) -> Result<()> {
        flatten(drawing, &self.camera).map(drop)
    }
}
