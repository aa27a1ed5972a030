//! The forward and the backward pass over a batch, on a device or on the twins.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use bytemuck::Zeroable;
use rayon::prelude::*;

use super::Pixel;
use super::device::part::Part;
use super::device::records::Status;
use super::device::workspace::reserve;
use super::device::{Outcome, for_each_part};
use super::records::{FlatDrawing, Size, Step};
use super::twins::{Loss, Twin};
use crate::{Device, Result};

/// A batch of drawings that is ready for either pass.
pub struct Passes {
    pub drawings: Vec<FlatDrawing>,
    device: Device,
    size: Size,
    softness: f32,
    /// Tells this batch from every other, so that a workspace can know it again.
    serial: u64,
}

impl Passes {
    pub fn new(device: &Device, drawings: Vec<FlatDrawing>, size: Size, softness: f32) -> Self {
        static BATCHES: AtomicU64 = AtomicU64::new(0);
        Self { drawings, device: device.clone(), size, softness, serial: BATCHES.fetch_add(1, Relaxed) }
    }

    fn on_device(&self, work: impl FnMut(&mut Part) -> Result<Outcome>) -> Result<Vec<bool>> {
        for_each_part(&self.device, &self.drawings, self.size, self.softness, work)
    }

    pub(super) fn upload(&self, part: &mut Part) -> Result<()> {
        part.gpu.write(&part.workspace.settings, 0, &[Step { softness: self.softness, ..Step::default() }]);
        part.upload()
    }

    /// Overwrites each image with its drawing.
    pub fn forward(&self, images: &mut [&mut [Pixel]]) -> Result<()> {
        let is_done = self.on_device(|part| self.forward_part(part, &mut images[part.numbers.clone()]))?;
        let left: Vec<_> = images.iter_mut().enumerate().filter(|(number, _)| !is_done[*number]).collect();
        left.into_par_iter().for_each_init(
            || Twin::new(self.size),
            |twin, (number, image)| twin.draw(&self.drawings[number], self.softness, image),
        );
        Ok(())
    }

    pub(super) fn forward_part(&self, part: &mut Part, images: &mut [&mut [Pixel]]) -> Result<Outcome> {
        self.upload(part)?;
        let outcome = part.until_it_fits(|part, _| {
            let mut status = Status::zeroed();
            for band in 0..part.bands.len() {
                let launcher = part.launcher(band);
                let launches = [launcher.hull(), launcher.cull(), launcher.spans(), launcher.draw(None)];
                let pixels = part.pixels(band);
                let result = (&part.workspace.image, 3 * images.len() * pixels.len());
                status = part.submit(&launches, 1, result, |values| {
                    for (image, drawn) in images.iter_mut().zip(values.as_chunks().0.chunks(pixels.len())) {
                        image[pixels.clone()].copy_from_slice(drawn);
                    }
                })?;
                if !status.is_sound() {
                    break;
                }
            }
            Ok(status)
        })?;
        if outcome == Outcome::Done && part.bands.len() == 1 {
            part.workspace.last_drawn = Some((self.serial, part.numbers.clone()));
        }
        Ok(outcome)
    }

    /// From the gradient by each image, the gradient by each drawing's parameters.
    pub fn backward(&self, image_gradients: &[&[Pixel]]) -> Result<Vec<Vec<f32>>> {
        let mut gradients = vec![Vec::new(); self.drawings.len()];
        let is_done = self.on_device(|part| {
            let numbers = part.numbers.clone();
            self.backward_part(part, &image_gradients[numbers.clone()], &mut gradients[numbers])
        })?;
        let left: Vec<_> = gradients.iter_mut().enumerate().filter(|(number, _)| !is_done[*number]).collect();
        left.into_par_iter().for_each_init(
            || Twin::new(self.size),
            |twin, (number, gradient)| {
                twin.backward(
                    &self.drawings[number],
                    self.softness,
                    Loss::Given(image_gradients[number]),
                    gradient,
                )
            },
        );
        Ok(gradients)
    }

    pub(super) fn backward_part(
        &self,
        part: &mut Part,
        image_gradients: &[&[Pixel]],
        gradients: &mut [Vec<f32>],
    ) -> Result<Outcome> {
        let is_drawn = part.workspace.last_drawn == Some((self.serial, part.numbers.clone()));
        if !is_drawn {
            self.upload(part)?;
        }
        let band_pixels = image_gradients.len() * part.pixels(0).len();
        reserve::<Pixel>(part.gpu, &mut part.workspace.image_gradient, band_pixels)?;
        part.until_it_fits(|part, _| {
            let mut status = Status::zeroed();
            for band in 0..part.bands.len() {
                let pixels: Vec<_> = image_gradients.iter().map(|image| &image[part.pixels(band)]).collect();
                part.gpu.write_all(&part.workspace.image_gradient, &pixels);
                let launcher = part.launcher(band);
                let mut launches = Vec::new();
                if !is_drawn {
                    launches.extend([
                        launcher.hull(),
                        launcher.cull(),
                        launcher.spans(),
                        launcher.draw(None),
                    ]);
                }
                launches.push(launcher.backward(&part.workspace.image_gradient));
                launches.extend([launcher.sum_rows(), launcher.sum_shapes()]);
                // The gradients are whole after the last band, and only then are they read.
                let is_last = band + 1 == part.bands.len();
                let result = (&part.workspace.gradients, if is_last { part.parameter_count() } else { 0 });
                status = part.submit(&launches, 1, result, |values| {
                    for (gradient, own) in gradients.iter_mut().zip(part.split(values)) {
                        *gradient = own;
                    }
                })?;
                if !status.is_sound() {
                    break;
                }
            }
            Ok(status)
        })
    }
}
