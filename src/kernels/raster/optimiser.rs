//! Adam's descent on the squared error between drawings and their target images.
//!
//! On a device the targets are uploaded once. A run uploads the shapes and the schedule, starts many steps in each
//! submission, and reads the shapes back at the end. No image and no gradient crosses.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::ops::Range;
use std::sync::OnceLock;

use bytemuck::Zeroable;
use rayon::prelude::*;

use super::Pixel;
use super::device::part::Part;
use super::device::records::{COVERED_DIFFERENCE, Status, WHOLE_DIFFERENCE};
use super::device::workspace::{reserve, upload};
use super::device::{Outcome, for_each_part};
use super::records::{FlatDrawing, Moments, Residual, Size, Step};
use super::twins::pixels::TiledImage;
use super::twins::{Twin, misfit};
use crate::compute::{Buffer, MAX_BINDING};
use crate::{Device, Result};

/// The steps of a submission draw about this many pixels, which takes a laptop's GPU well under a second.
const SUBMISSION_PIXELS: usize = 1 << 24;
/// However small the images, progress is reported at least this often.
const MAX_SUBMISSION_STEPS: usize = 64;

/// Fits drawings to some images of one size.
pub struct Optimiser<'a> {
    device: Device,
    size: Size,
    targets: Vec<&'a [Pixel]>,
    /// The targets of each part that the device has been given.
    uploaded: HashMap<Range<usize>, Buffer>,
    /// The targets that the twins have needed.
    tiled: Vec<OnceLock<TiledImage>>,
}

impl<'a> Optimiser<'a> {
    pub fn new(device: &Device, size: Size, targets: Vec<&'a [Pixel]>) -> Self {
        assert!(size.pixels() * size_of::<Pixel>() <= MAX_BINDING, "callers reduce a larger target");
        let tiled = targets.iter().map(|_| OnceLock::new()).collect();
        Self { device: device.clone(), size, targets, uploaded: HashMap::new(), tiled }
    }

    /// Takes the steps of `schedule` from one drawing for each target. Adam's moments start at zero.
    ///
    /// `progress` is told now and then how many steps the first drawing has taken.
    pub fn run(
        &mut self,
        drawings: &mut [FlatDrawing],
        schedule: &[Step],
        progress: &(dyn Fn(usize) + Sync),
    ) -> Result<()> {
        if schedule.is_empty() {
            return Ok(());
        }
        let max_softness = schedule.iter().map(|step| step.softness).fold(0.0, f32::max);
        let mut results = vec![Vec::new(); drawings.len()];
        let is_done = for_each_part(&self.device.clone(), drawings, self.size, max_softness, |part| {
            self.run_part(part, schedule, progress, &mut results[part.numbers.clone()])
        })?;

        let mut left = Vec::new();
        for (number, (drawing, parameters)) in drawings.iter_mut().zip(results).enumerate() {
            if is_done[number] {
                drawing.parameters = parameters;
            } else {
                left.push((number, drawing));
            }
        }
        if !left.is_empty() {
            // Within the pool, each step can share out its strips without waking a thread to do so.
            rayon::scope(|_| {
                left.into_par_iter().for_each(|(number, drawing)| {
                    let progress = if number == 0 { progress } else { &|_| () };
                    Twin::new(self.size).descend(drawing, self.tiled(number), schedule, progress);
                })
            });
        }
        Ok(())
    }

    /// For each shape of a drawing of the first target, how much greater the squared error would be without it.
    pub fn worths(&mut self, drawing: &FlatDrawing, softness: f32) -> Result<Vec<f32>> {
        let mut worths = None;
        for_each_part(&self.device.clone(), std::slice::from_ref(drawing), self.size, softness, |part| {
            let targets = self.upload(part, COVERED_DIFFERENCE, softness)?;
            part.until_it_fits(|part, _| {
                let mut launches = vec![part.launcher(0).hull()];
                for band in (0..part.bands.len()).map(|band| part.launcher(band)) {
                    launches.extend(band.bin_and_draw(Some(targets)));
                    launches.push(band.worth());
                    launches.extend(band.sums());
                }
                part.submit(&launches, 1, (&part.workspace.gradients, part.parameter_count()), |_, sums| {
                    worths =
                        Some((0..drawing.shapes()).map(|shape| sums[drawing.range(shape).start]).collect());
                })
            })
        })?;
        Ok(worths.unwrap_or_else(|| Twin::new(self.size).worths(drawing, softness, self.tiled(0))))
    }

    /// How far each drawing is from its target. Each has a bound on the squared length of a blurred difference, past
    /// which a pixel is an outlier.
    pub fn residuals(
        &mut self,
        drawings: &[FlatDrawing],
        softness: f32,
        bounds: &[f32],
    ) -> Result<Vec<Residual>> {
        let mut residuals = vec![Residual::default(); drawings.len()];
        let height = self.size.height;
        let is_done = for_each_part(&self.device.clone(), drawings, self.size, softness, |part| {
            if part.bands.len() > 1 {
                return Ok(Outcome::Unsuited);
            }
            let targets = self.upload(part, WHOLE_DIFFERENCE, softness)?;
            let sum_count = 2 * part.numbers.len() * height;
            upload(part.gpu, &mut part.workspace.bounds, &bounds[part.numbers.clone()])?;
            reserve::<f32>(part.gpu, &mut part.workspace.line_sums, sum_count)?;
            part.until_it_fits(|part, _| {
                let band = part.launcher(0);
                let mut launches = vec![band.hull()];
                launches.extend(band.bin_and_draw(Some(targets)));
                launches.push(band.misfit());
                part.submit(&launches, 1, (&part.workspace.line_sums, sum_count), |_, sums| {
                    let of_drawings = sums.as_chunks::<2>().0.chunks(height);
                    for (residual, lines) in residuals[part.numbers.clone()].iter_mut().zip(of_drawings) {
                        residual.squared_error = lines.iter().map(|[error, _]| error).sum();
                        residual.outliers = lines.iter().map(|&[_, outliers]| outliers as usize).sum();
                    }
                })
            })
        })?;
        let mut twin = Twin::new(self.size);
        let mut image = Vec::new();
        for number in (0..drawings.len()).filter(|&number| !is_done[number]) {
            image.resize(self.size.pixels(), [0.0; 3]);
            twin.draw(&drawings[number], softness, &mut image);
            residuals[number] =
                misfit::measure(&mut image, self.targets[number], self.size.width, bounds[number]);
        }
        Ok(residuals)
    }

    fn tiled(&self, number: usize) -> &TiledImage {
        self.tiled[number].get_or_init(|| TiledImage::new(self.targets[number], self.size))
    }

    /// Uploads a part's drawings, and its targets unless they are there already. It gives the buffer of those.
    fn upload(&mut self, part: &mut Part, output: u32, softness: f32) -> Result<&Buffer> {
        for band in &mut part.bands {
            band.output = output;
        }
        part.upload(softness)?;
        Ok(match self.uploaded.entry(part.numbers.clone()) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let pixels = part.numbers.len() * self.size.pixels();
                let buffer = part.gpu.zeros::<Pixel>(pixels)?;
                part.gpu.write_with(&buffer, 0, pixels * size_of::<Pixel>(), |mut staging| {
                    for target in &self.targets[part.numbers.clone()] {
                        staging.push(target);
                    }
                });
                entry.insert(buffer)
            }
        })
    }

    /// Sets `results` to the final parameters of each drawing, if the device could do all the steps.
    pub(super) fn run_part(
        &mut self,
        part: &mut Part,
        schedule: &[Step],
        progress: &dyn Fn(usize),
        results: &mut [Vec<f32>],
    ) -> Result<Outcome> {
        let gpu = part.gpu;
        let pixels = part.numbers.len() * self.size.pixels();
        let targets = self.upload(part, COVERED_DIFFERENCE, schedule[0].softness)?;
        let parameter_count = part.parameter_count();
        reserve::<Moments>(gpu, &mut part.workspace.moments, parameter_count)?;
        upload(gpu, &mut part.workspace.schedule, schedule)?;

        let steps_at_once = (SUBMISSION_PIXELS / pixels).clamp(1, MAX_SUBMISSION_STEPS);
        part.until_it_fits(|part, first_step| {
            let whole = part.launcher(0);
            let mut step = vec![whole.next_step(), whole.hull()];
            for band in (0..part.bands.len()).map(|band| part.launcher(band)) {
                step.extend(band.bin_and_draw(Some(targets)));
                step.push(band.backward(band.band.tiles()));
                step.extend(band.sums());
            }
            step.push(whole.adam());

            let mut status = Status::zeroed();
            for first in (first_step..schedule.len()).step_by(steps_at_once) {
                let end = schedule.len().min(first + steps_at_once);
                let is_last = end == schedule.len();
                let result = (&part.workspace.parameters, if is_last { parameter_count } else { 0 });
                status = part.submit(&step, end - first, result, |_, values| part.split(values, results))?;
                if !status.is_sound() {
                    break;
                }
                if part.numbers.start == 0 {
                    progress(end);
                }
            }
            Ok(status)
        })
    }
}
