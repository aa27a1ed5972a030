//! Fits sketches to their images: the optimiser's schedule, and new starts for shapes that end in the wrong place.

use super::plane::Plane;
use super::sketch::{Sketch, polygon_around, squared_errors};
use crate::compute::trace::{self, Phase};
use crate::kernels::raster::{GUARD_BAND, Optimiser, Step};
use crate::raster::{Camera, Drawing, Image, Renderer, flatten, shapes_of};
use crate::{Device, Result};

/// A start from the colour key is within a pixel or two of the answer, so few steps are needed.
const STEPS: usize = 40;
/// Colours that are taken from the image start farther from theirs.
const STEPS_WITH_PAINTS: usize = 120;
/// The length of the first and of the last step, in pixels. Between them it falls geometrically.
const FIRST_LEARNING_RATE: f32 = 0.33;
const LAST_LEARNING_RATE: f32 = 0.03;
/// A change of one in a colour or an opacity counts as this many pixels.
const PAINT_SCALE: f32 = 12.0;
/// So short a descent needs a short memory.
const BETA1: f32 = 0.7;
const BETA2: f32 = 0.95;
const STEPS_BETWEEN_REVIVALS: usize = 4;
/// How often an image's misplaced shapes are given new starts.
const REPAIRS: usize = 3;
/// A shape is moved if it would explain this many times as much elsewhere, and more than noise could.
const CLEAR_GAIN: f32 = 1.1;

/// Descent on images of one size.
pub struct Fitter<'a> {
    device: Device,
    renderer: Renderer,
    schedule: Vec<Step>,
    /// This is called now and then, for a display of progress.
    tick: &'a (dyn Fn() + Sync),
}

/// Whether a descent moves the colours and opacities as well as the vertices.
#[derive(Clone, Copy, PartialEq)]
pub enum Paints {
    Fixed,
    Free,
}

fn schedule(softness: f32, paints: Paints) -> Vec<Step> {
    let steps = if paints == Paints::Free { STEPS_WITH_PAINTS } else { STEPS };
    let step = |number: usize| {
        let decay = (LAST_LEARNING_RATE / FIRST_LEARNING_RATE).powf(number as f32 / steps as f32);
        let learning_rate = FIRST_LEARNING_RATE * decay;
        let paint_learning_rate = if paints == Paints::Free { learning_rate / PAINT_SCALE } else { 0.0 };
        Step {
            softness,
            vertex_learning_rate: learning_rate,
            colour_learning_rate: paint_learning_rate,
            opacity_learning_rate: paint_learning_rate,
            beta1: BETA1,
            beta2: BETA2,
            revives: number.is_multiple_of(STEPS_BETWEEN_REVIVALS).into(),
        }
    };
    (0..steps).map(step).collect()
}

impl<'a> Fitter<'a> {
    /// For images like `image`, which were drawn with a softness of one pixel and then reduced by `factor`.
    pub fn new(
        device: &Device,
        image: &Image,
        factor: u32,
        paints: Paints,
        tick: &'a (dyn Fn() + Sync),
    ) -> Self {
        let mut renderer = Renderer::new(device, Camera::in_pixels(image.width(), image.height()));
        // Variances add: a smooth step's is a fifth of its softness squared, and a box's is a twelfth.
        let kept = (factor as f32).powi(-2);
        renderer.softness = (kept + (1.0 - kept) * 5.0 / 12.0).sqrt();
        Self { device: device.clone(), schedule: schedule(renderer.softness, paints), renderer, tick }
    }

    /// Descends from each sketch's drawing, and measures what is left.
    pub fn run(&self, sketches: &mut [Sketch]) -> Result<()> {
        let camera = &self.renderer.camera;
        let flat = sketches.iter().map(|sketch| Ok(flatten(&sketch.drawing, camera)?.0));
        let mut flat = flat.collect::<Result<Vec<_>>>()?;
        let targets = sketches.iter().map(|sketch| sketch.image.pixels()).collect();
        let mut optimiser = Optimiser::new(&self.device, camera.size(), targets);
        optimiser.run(&mut flat, &self.schedule, &|_| (self.tick)())?;
        let bounds: Vec<f32> = sketches.iter().map(Sketch::outlier_bound).collect();
        let residuals = optimiser.residuals(&flat, self.renderer.softness, &bounds)?;
        for ((sketch, flat), residual) in sketches.iter_mut().zip(&flat).zip(residuals) {
            sketch.drawing.shapes = shapes_of(flat, camera, 1);
            sketch.set_misfit(residual);
        }
        Ok(())
    }

    /// Runs the descent, and then repairs each image that is left partly unexplained for as long as that helps.
    pub fn solve(&self, sketches: &mut [Sketch]) -> Result<()> {
        self.run(sketches)?;
        let mut doubtful: Vec<usize> = (0..sketches.len()).collect();
        for _ in 0..REPAIRS {
            doubtful.retain(|&number| sketches[number].misfit.pixels > 0);
            let mut retries: Vec<Sketch> = doubtful.iter().map(|&number| sketches[number].clone()).collect();
            let has_moved = self.move_misplaced(&mut retries)?;
            let moved = doubtful.drain(..).zip(retries).zip(has_moved).filter(|(_, has_moved)| *has_moved);
            let (numbers, mut retries): (Vec<usize>, Vec<Sketch>) = moved.map(|(retry, _)| retry).unzip();
            self.run(&mut retries)?;
            for (number, retry) in numbers.into_iter().zip(retries) {
                if retry.misfit.error < sketches[number].misfit.error {
                    sketches[number] = retry;
                    doubtful.push(number);
                }
            }
        }
        Ok(())
    }

    /// Moves each shape that would explain clearly more somewhere else. It tells for each sketch whether any moved.
    /// The sketches must have equally many shapes.
    fn move_misplaced(&self, sketches: &mut [Sketch]) -> Result<Vec<bool>> {
        let mut has_moved = vec![false; sketches.len()];
        let shapes = sketches.first().map_or(0, |sketch| sketch.drawing.shapes.len());
        for shape in (0..shapes).rev() {
            (self.tick)();
            let variants: Vec<Drawing> = sketches.iter().flat_map(|sketch| variants(sketch, shape)).collect();
            let renders = self.renderer.render(&variants)?;
            for ((sketch, renders), has_moved) in
                sketches.iter_mut().zip(renders.as_chunks().0).zip(&mut has_moved)
            {
                let pixels = sketch.image.pixels().len() as u64;
                *has_moved |=
                    trace::span(Phase::Host, "repair", pixels, || move_if_better(sketch, shape, renders));
            }
        }
        Ok(has_moved)
    }

    /// Lifts a shape above a later one wherever that lessens the error, for images of unknown layering.
    pub fn restack(&self, sketch: &mut Sketch) -> Result<()> {
        for [lower, upper] in super::pairs(sketch.drawing.shapes.len()) {
            (self.tick)();
            let mut orders = [sketch.drawing.clone(), sketch.drawing.clone()];
            orders[0].shapes[lower..=upper].rotate_left(1);
            orders[1].shapes[lower..=upper].rotate_right(1);
            let renders = self.renderer.render(&orders)?;
            for (drawing, render) in orders.into_iter().zip(&renders) {
                let error = squared_errors(&sketch.image, render).sum();
                if error < sketch.misfit.error {
                    sketch.drawing = drawing;
                    sketch.misfit.error = error;
                }
            }
        }
        Ok(())
    }
}

/// A sketch's drawing as it is, without one shape, and with that shape over the whole image.
fn variants(sketch: &Sketch, shape: usize) -> [Drawing; 3] {
    let mut without = sketch.drawing.clone();
    without.shapes[shape].opacity = 0.0;
    let margin = f64::from(GUARD_BAND) / 2.0;
    let right = f64::from(sketch.image.width()) + margin;
    let bottom = -f64::from(sketch.image.height()) - margin;
    let mut everywhere = sketch.drawing.clone();
    everywhere.shapes[shape].vertices =
        vec![[-margin, margin], [right, margin], [right, bottom], [-margin, bottom]];
    [sketch.drawing.clone(), without, everywhere]
}

/// Given the images of a shape's [`variants`], moves it to the region where it would do the most good, if that is
/// clearly more than it does now.
fn move_if_better(sketch: &mut Sketch, shape: usize, [as_is, without, everywhere]: &[Image; 3]) -> bool {
    let errors_without: Vec<f32> = squared_errors(&sketch.image, without).collect();
    let gains_of =
        |render| errors_without.iter().zip(squared_errors(&sketch.image, render)).map(|(a, b)| a - b);
    let present_gain: f32 = gains_of(as_is).sum();
    let gains =
        Plane { width: sketch.image.width() as usize, values: gains_of(everywhere).collect() }.blurred();
    let (region, best_gain) = gains.heaviest_region(1e-3);
    let gain_by_chance = 4.0 * sketch.noise.powi(2) + 0.01;
    let is_better = best_gain > CLEAR_GAIN * present_gain + gain_by_chance;
    if is_better {
        let vertices = &mut sketch.drawing.shapes[shape].vertices;
        *vertices = polygon_around(&gains, &region, vertices.len());
    }
    is_better
}
