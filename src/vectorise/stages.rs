//! The course of a fit. In each *stage* the least useful shapes are taken away, new ones are placed where the error
//! is, and all of them descend together. The number of shapes grows through the first half of the stages.
//!
//! The constants were tuned on generated pictures. The result hardly depends on them: halving or doubling a
//! learning rate, or the number of stages, changes it by about 0.1 dB.

use std::f32::consts::PI;

use super::Options;
use super::placement::place;
use crate::compute::trace::{self, Phase};
use crate::kernels::raster::{FlatDrawing, Optimiser, Passes, Pixel, Step};
use crate::raster::Image;
use crate::{Device, Result};

const MAX_STAGES: usize = 24;
/// A stage that is shorter than this does not let new shapes settle, so a short fit has fewer stages.
const MIN_STAGE_STEPS: usize = 20;
/// The last stage has this fraction of all steps besides its share, since it must come to rest.
const EXTRA_FOR_LAST_STAGE: f32 = 0.12;
/// Up to this fraction of the shapes is replaced in a stage. In the second half it falls to a third of that.
const REPLACED: f32 = 0.1;
/// A shape is replaced only if it is worth less than this fraction of the median.
const LITTLE_WORTH: f32 = 0.6;

/// A smooth step of this softness has the variance of the box by which SVG is anti-aliased: √(5/12).
const SOFTNESS: f32 = 0.65;
/// A vertex first moves by this fraction of the shapes' spacing in a step, but by no more than a few pixels.
const VERTEX_LEARNING_RATE: f32 = 0.1;
const MAX_VERTEX_LEARNING_RATE: f32 = 5.0;
const COLOUR_LEARNING_RATE: f32 = 0.01;
const OPACITY_LEARNING_RATE: f32 = 0.02;
/// Within a stage the learning rates fall along a cosine to this fraction, and in the last stage to zero.
const LEARNING_RATE_AT_END: f32 = 0.2;
/// Adam starts each stage without moments, when its first steps would be of full length in every parameter.
const WARM_UP_STEPS: f32 = 5.0;
const BETA1: f32 = 0.9;
const BETA2: f32 = 0.99;
/// Without revival, shapes lose corners and the fit is half a decibel worse.
const STEPS_BETWEEN_REVIVALS: usize = 8;

/// A shape cannot follow the detail of more pixels than this, so a larger picture is fitted in a reduced copy.
const PIXELS_FOR_SHAPE: usize = 1024;
const MIN_WORKING_PIXELS: usize = 512 * 512;
const MAX_WORKING_PIXELS: usize = 2048 * 2048;

/// The factor by which an image is reduced for a fit of this many shapes.
pub fn reduction(image: &Image, shapes: usize) -> u32 {
    let max_pixels = (PIXELS_FOR_SHAPE * shapes).clamp(MIN_WORKING_PIXELS, MAX_WORKING_PIXELS);
    let pixels_at =
        |factor: u32| image.width().div_ceil(factor) as usize * image.height().div_ceil(factor) as usize;
    (1..).find(|&factor| pixels_at(factor) <= max_pixels).expect("some factor leaves one pixel")
}

struct Stage {
    /// The most shapes that are taken away, as a fraction of those that there are.
    replaced: f32,
    /// The number of shapes after new ones are placed.
    shapes: usize,
    steps: usize,
    is_last: bool,
}

fn stages(options: &Options) -> Vec<Stage> {
    let count = (options.steps / MIN_STAGE_STEPS).clamp(1, MAX_STAGES);
    let growing = count.div_ceil(2);
    let usual_steps = (options.steps as f32 * (1.0 - EXTRA_FOR_LAST_STAGE)) as usize / count;
    let stage = |number: usize| {
        let is_last = number + 1 == count;
        let lateness = number.saturating_sub(growing) as f32 / growing as f32;
        Stage {
            replaced: REPLACED * (1.0 - 0.7 * lateness),
            shapes: (options.shapes * growing.min(number + 1)).div_ceil(growing),
            steps: if is_last { options.steps - usual_steps * number } else { usual_steps },
            is_last,
        }
    };
    (0..count).map(stage).collect()
}

impl Stage {
    /// `spacing` is the side of the square that falls to each shape, in pixels.
    fn schedule(&self, spacing: f32) -> Vec<Step> {
        let at_end = if self.is_last { 0.0 } else { LEARNING_RATE_AT_END };
        let step = |number: usize| {
            let cosine = 0.5 + 0.5 * (PI * number as f32 / self.steps as f32).cos();
            let warmth = ((number + 1) as f32 / WARM_UP_STEPS).min(1.0);
            let scale = warmth * (at_end + (1.0 - at_end) * cosine);
            Step {
                softness: SOFTNESS,
                vertex_learning_rate: scale * (VERTEX_LEARNING_RATE * spacing).min(MAX_VERTEX_LEARNING_RATE),
                colour_learning_rate: scale * COLOUR_LEARNING_RATE,
                opacity_learning_rate: scale * OPACITY_LEARNING_RATE,
                beta1: BETA1,
                beta2: BETA2,
                revives: (number + 1).is_multiple_of(STEPS_BETWEEN_REVIVALS).into(),
            }
        };
        (0..self.steps).map(step).collect()
    }
}

/// The median of each channel. Where a picture has a plain ground, that is its colour.
fn median_colour(image: &Image) -> Pixel {
    [0, 1, 2].map(|channel| {
        let mut counts = [0; 256];
        for pixel in image.pixels() {
            counts[usize::from(Image::byte(pixel[channel]))] += 1;
        }
        let mut below = 0;
        let level = counts.iter().position(|count| {
            below += count;
            2 * below >= image.pixels().len()
        });
        level.unwrap_or(0) as f32 / 255.0
    })
}

/// The drawing without those of its `max_count` least useful shapes that do little.
fn without_idlers(drawing: &FlatDrawing, worths: &[f32], max_count: usize) -> FlatDrawing {
    let mut sorted = worths.to_vec();
    sorted.sort_by(f32::total_cmp);
    let min_worth = sorted[max_count].min(LITTLE_WORTH * sorted[sorted.len() / 2]);
    let mut kept = FlatDrawing::with_capacity(drawing.background, drawing.shapes(), 0);
    for shape in (0..drawing.shapes()).filter(|&shape| worths[shape] >= min_worth) {
        let [red, green, blue, opacity] = drawing.paint(shape);
        kept.push([red, green, blue], opacity, drawing.vertices(shape).iter().copied());
    }
    kept
}

/// Fits shapes to `image`, in its own pixels.
pub fn fit(
    device: &Device,
    image: &Image,
    options: &Options,
    progress: &(dyn Fn(usize) + Sync),
) -> Result<FlatDrawing> {
    let size = image.size();
    let mut optimiser = Optimiser::new(device, size, vec![image.pixels()]);
    let mut drawing = FlatDrawing::with_capacity(median_colour(image), 0, 0);
    let mut render = Image::black(size);
    let mut steps_done = 0;
    for stage in stages(options) {
        let max_replaced = (stage.replaced * drawing.shapes() as f32).round() as usize;
        if max_replaced > 0 {
            drawing = without_idlers(&drawing, &optimiser.worths(&drawing, SOFTNESS)?, max_replaced);
        }
        let spacing = (size.pixels() as f32 / stage.shapes as f32).sqrt();
        let missing = stage.shapes - drawing.shapes();
        if missing > 0 {
            Passes::new(device, vec![drawing.clone()], size, SOFTNESS).forward(&mut [render.pixels_mut()])?;
            trace::span(Phase::Host, "place shapes", missing as u64, || {
                place(&mut drawing, image, &render, missing, options.vertices, spacing)
            });
        }
        let drawings = std::slice::from_mut(&mut drawing);
        optimiser.run(drawings, &stage.schedule(spacing), &|steps| progress(steps_done + steps))?;
        steps_done += stage.steps;
    }
    Ok(drawing)
}
