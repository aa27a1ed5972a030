//! The forward and the backward pass over a batch, on a device or on the twins.

use std::sync::Mutex;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use bytemuck::Zeroable;
use rayon::prelude::*;
use separoid_core::sync::lock;

use super::Pixel;
use super::device::packed::{pack, unpack};
use super::device::part::Part;
use super::device::records::Status;
use super::device::{Outcome, for_each_part};
use super::records::{FlatDrawing, Size};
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
    /// The twin that has drawn a batch of one, with its lists. Larger batches bin their drawings again, which costs less
    /// than memory for the lists of each.
    lone_twin: Mutex<Option<Twin>>,
}

impl Passes {
    pub fn new(device: &Device, drawings: Vec<FlatDrawing>, size: Size, softness: f32) -> Self {
        static BATCHES: AtomicU64 = AtomicU64::new(0);
        let serial = BATCHES.fetch_add(1, Relaxed);
        Self { drawings, device: device.clone(), size, softness, serial, lone_twin: Mutex::default() }
    }

    fn on_device(&self, work: impl FnMut(&mut Part) -> Result<Outcome>) -> Result<Vec<bool>> {
        for_each_part(&self.device, &self.drawings, self.size, self.softness, work)
    }

    /// Does `work` on the twins for each drawing that the device has not done, with its number and its entry of `results`.
    fn on_twins<T: Send>(
        &self,
        is_done: &[bool],
        results: &mut [T],
        work: impl Fn(&mut Twin, usize, &mut T) + Sync,
    ) {
        if let ([false], [result]) = (is_done, &mut *results) {
            let mut twin = lock(&self.lone_twin).take().unwrap_or_else(|| Twin::new(self.size));
            work(&mut twin, 0, result);
            twin.expect_repeat();
            *lock(&self.lone_twin) = Some(twin);
            return;
        }
        let left: Vec<_> = results.iter_mut().enumerate().filter(|(number, _)| !is_done[*number]).collect();
        left.into_par_iter()
            .for_each_init(|| Twin::new(self.size), |twin, (number, result)| work(twin, number, result));
    }

    /// Overwrites each image with its drawing.
    pub fn forward(&self, images: &mut [&mut [Pixel]]) -> Result<()> {
        let is_done = self.on_device(|part| self.forward_part(part, &mut images[part.numbers.clone()]))?;
        self.on_twins(&is_done, images, |twin, number, image| {
            twin.draw(&self.drawings[number], self.softness, image)
        });
        Ok(())
    }

    pub(super) fn forward_part(&self, part: &mut Part, images: &mut [&mut [Pixel]]) -> Result<Outcome> {
        part.upload(self.softness)?;
        let outcome = part.until_it_fits(|part, _| {
            let mut status = Status::zeroed();
            for band in 0..part.bands.len() {
                let drawings = part.drawings;
                let pixels = part.pixels(band);
                status = part
                    .draw(band, |tiles| unpack(tiles, drawings, images, pixels.clone(), self.size.width))?;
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
        self.on_twins(&is_done, &mut gradients, |twin, number, gradient| {
            twin.backward(
                &self.drawings[number],
                self.softness,
                Loss::Given(image_gradients[number]),
                gradient,
            );
        });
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
            part.upload(self.softness)?;
        }
        part.until_it_fits(|part, _| {
            let mut status = Status::zeroed();
            for band in 0..part.bands.len() {
                if !is_drawn {
                    status = part.draw(band, |_| ())?;
                    if !status.is_sound() {
                        break;
                    }
                }
                let pixels: Vec<_> = image_gradients.iter().map(|image| &image[part.pixels(band)]).collect();
                let covered = &part.workspace.covered;
                pack(part.gpu, &part.workspace.image, covered, &pixels, self.size.width);
                let launcher = part.launcher(band);
                let mut launches = vec![launcher.backward(covered.len() as u32)];
                launches.extend(launcher.sums());
                // The gradients are whole after the last band, and only then are they read.
                let is_last = band + 1 == part.bands.len();
                let result = (&part.workspace.gradients, if is_last { part.parameter_count() } else { 0 });
                status = part.submit(&launches, 1, result, |_, values| part.split(values, gradients))?;
            }
            Ok(status)
        })
    }
}
