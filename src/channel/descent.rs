//! Moves polygons down the squared error of their image, through the rasteriser.
//!
//! Coordinates here are pixels, with y up: the image's top left corner is the origin.

use std::f64::consts::TAU;

use glam::{DVec2, Vec3};
use separoid_core::exact::polygon::{edges, hull};
use separoid_core::scene::Point;

use super::key::Key;
use super::plane::Plane;
use super::sensor::{noise_of, unclip};
use crate::compute::trace::{self, Phase};
use crate::kernels::adam::Adam;
use crate::raster::{Camera, Drawing, Gradient, Image, Renderer, Shape};
use crate::{Device, Result};

const STEPS: usize = 40;
/// The first and the last step's length, in pixels.
const RATES: [f32; 2] = [0.33, 0.03];
/// A change of one in a colour or an opacity counts as this many pixels.
const PAINT_SCALE: f32 = 12.0;
/// Added to the noise in the key, for the coverages between those that it lists.
const KEY_SPREAD: f32 = 0.04;
const REPAIRS: usize = 3;

/// One image under fit.
#[derive(Clone)]
pub struct Sketch {
    pub image: Image,
    pub noise: f32,
    pub drawing: Drawing,
    pub misfit: Misfit,
}

/// How an image differs from its drawing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Misfit {
    /// The sum of the squared differences.
    pub error: f32,
    /// The pixels that differ by more than noise does.
    pub pixels: usize,
    /// The same, as a share of those that differ from the bare background.
    pub share: f32,
}

fn squares<'a>(a: &'a Image, b: &'a Image) -> impl Iterator<Item = f32> + 'a {
    a.pixels().iter().zip(b.pixels()).map(|(&a, &b)| Vec3::from(a).distance_squared(b.into()))
}

/// The polygon of `count` points around the given pixels of a map; a speck in the corner for none.
fn polygon_around(map: &Plane, region: &[usize], count: usize) -> Vec<Point> {
    let centres: Vec<DVec2> =
        region.iter().map(|&index| DVec2::from(map.centre(index)) * DVec2::new(1.0, -1.0)).collect();
    let farthest = |k: usize| {
        let direction = DVec2::from_angle(TAU * (k as f64 + 0.1) / count as f64);
        let centre = centres.iter().max_by(|a, b| a.dot(direction).total_cmp(&b.dot(direction)));
        (centre.copied().unwrap_or_default() + 0.3 * direction).into()
    };
    (0..count).map(farthest).collect()
}

/// A vertex inside the hull has no gradient, so each is put back as a corner on the longest edge.
fn revive(vertices: &mut [Point]) {
    let mut corners = hull(vertices);
    let idle: Vec<usize> = (0..vertices.len()).filter(|&k| !corners.contains(&vertices[k])).collect();
    for k in idle {
        let sides = edges(&corners).map(|ends| ends.map(DVec2::from)).enumerate();
        let longest = sides.max_by(|(_, [a, b]), (_, [c, d])| a.distance(*b).total_cmp(&c.distance(*d)));
        let Some((at, [a, b])) = longest else { return };
        vertices[k] = (a.midpoint(b) - 0.01 * (b - a).normalize_or_zero().perp()).into();
        corners.insert(at + 1, vertices[k]);
    }
}

impl Sketch {
    /// Starts each shape of `drawing` around the largest patch of its colour.
    pub fn new(mut image: Image, mut drawing: Drawing, vertices: usize) -> Self {
        trace::span(Phase::Host, "colour key", image.pixels().len() as u64, || {
            let noise = noise_of(&image);
            unclip(&mut image, drawing.background, noise);
            let key = Key::new(&drawing.shapes, drawing.background, noise.hypot(KEY_SPREAD));
            for (shape, map) in drawing.shapes.iter_mut().zip(key.maps(&image)) {
                let map = if noise > 0.1 { map.blurred() } else { map };
                // The floor stays above zero, or a body that is nowhere would start everywhere.
                shape.vertices =
                    polygon_around(&map, &map.heaviest_region(0.45 * map.peak().max(1e-6)).0, vertices);
            }
            Self { image, noise, drawing, misfit: Misfit::default() }
        })
    }

    /// The pixels where the smoothed difference from `model` is more than noise explains.
    fn outliers(&self, model: impl Fn(usize) -> [f32; 3]) -> usize {
        // Two blurs leave 0.273 of the noise, and its length in three channels stays within five times that.
        let bound = (0.273 * 5.0 * self.noise + 0.05).powi(2);
        let [red, green, blue] = [0, 1, 2].map(|c| {
            let values =
                self.image.pixels().iter().enumerate().map(|(k, pixel)| pixel[c] - model(k)[c]).collect();
            Plane { width: self.image.width() as usize, values }.blurred().blurred().values
        });
        red.iter().zip(&green).zip(&blue).filter(|&((r, g), b)| r * r + g * g + b * b > bound).count()
    }

    fn measure(&mut self, render: &Image) {
        self.misfit = trace::span(Phase::Host, "residuals", render.pixels().len() as u64, || {
            let pixels = self.outliers(|k| render.pixels()[k]);
            let marked = if pixels > 0 { self.outliers(|_| self.drawing.background) } else { 0 };
            let share = pixels as f32 / marked.max(pixels).max(1) as f32;
            Misfit { error: squares(&self.image, render).sum(), pixels, share }
        });
    }
}

/// Descent on images of one size.
pub struct Fitter<'a> {
    renderer: Renderer,
    /// Whether colours and opacities move too.
    paints: bool,
    /// Called at each step, for a display of progress.
    tick: &'a dyn Fn(),
}

impl<'a> Fitter<'a> {
    /// For images like `image`, which were drawn with a softness of one pixel and then reduced by `factor`.
    pub fn new(device: &Device, image: &Image, factor: u32, paints: bool, tick: &'a dyn Fn()) -> Self {
        let [width, height] = [image.width(), image.height()];
        let centre = [f64::from(width) / 2.0, -f64::from(height) / 2.0];
        let camera =
            Camera { width, height, centre, frame: f64::from(width.min(height)) / 2.0, rotation: 0.0 };
        let mut renderer = Renderer::new(device, camera);
        // Variances add: a smooth step's is a fifth of its softness squared, and a box's is a twelfth.
        let kept = (factor as f32).powi(-2);
        renderer.softness = (kept + (1.0 - kept) * 5.0 / 12.0).sqrt();
        Self { renderer, paints, tick }
    }

    fn advance(&self, shape: &mut Shape, gradient: &Gradient, adam: &mut Adam, rate: f32) {
        let coordinates = gradient.vertices.as_flattened().iter().map(|&slope| slope as f32);
        let slopes: Vec<f32> =
            gradient.colour.into_iter().chain([gradient.opacity]).chain(coordinates).collect();
        let mut moves = vec![0.0; slopes.len()];
        adam.step(&mut moves, &slopes, rate);
        shape
            .vertices
            .as_flattened_mut()
            .iter_mut()
            .zip(&moves[4..])
            .for_each(|(c, by)| *c += f64::from(*by));
        if self.paints {
            shape.colour =
                std::array::from_fn(|c| (shape.colour[c] + moves[c] / PAINT_SCALE).clamp(0.0, 1.0));
            shape.opacity = (shape.opacity + moves[3] / PAINT_SCALE).clamp(0.05, 1.0);
        }
    }

    /// Descends from each job's drawing, and measures what is left.
    pub fn run(&self, jobs: &mut [Sketch]) -> Result<()> {
        let mut drawings: Vec<Drawing> = jobs.iter().map(|job| job.drawing.clone()).collect();
        let targets: Vec<&Image> = jobs.iter().map(|job| &job.image).collect();
        let shapes = drawings.iter().flat_map(|drawing| &drawing.shapes);
        let mut adams: Vec<Adam> =
            shapes.map(|shape| Adam::new(4 + 2 * shape.vertices.len(), [0.7, 0.95])).collect();
        let steps = STEPS * if self.paints { 3 } else { 1 };
        for step in 0..steps {
            (self.tick)();
            let gradients = self.renderer.toward(&drawings, &targets)?;
            let rate = RATES[0] * (RATES[1] / RATES[0]).powf(step as f32 / steps as f32);
            trace::span(Phase::Host, "move polygons", adams.len() as u64, || {
                let shapes = drawings.iter_mut().flat_map(|drawing| &mut drawing.shapes);
                for ((shape, gradient), adam) in shapes.zip(gradients.iter().flatten()).zip(&mut adams) {
                    self.advance(shape, gradient, adam, rate);
                    if step % 4 == 0 {
                        revive(&mut shape.vertices);
                    }
                }
            });
        }
        let renders = self.renderer.render(&drawings)?;
        for ((job, drawing), render) in jobs.iter_mut().zip(drawings).zip(&renders) {
            job.drawing = drawing;
            job.measure(render);
        }
        Ok(())
    }

    /// Moves each shape that would explain clearly more somewhere else. Says whether any moved.
    fn reseat(&self, job: &mut Sketch) -> Result<bool> {
        let mut moved = false;
        for k in (0..job.drawing.shapes.len()).rev() {
            (self.tick)();
            let mut trials = [(); 3].map(|()| job.drawing.clone());
            trials[1].shapes[k].opacity = 0.0;
            trials[2].shapes[k].vertices = vec![[-1e5, -1e5], [1e5, -1e5], [0.0, 1e5]];
            let renders = self.renderer.render(&trials)?;
            let [as_is, nowhere, everywhere] = [0, 1, 2].map(|trial| squares(&job.image, &renders[trial]));
            let nowhere: Vec<f32> = nowhere.collect();
            let explained: f32 = nowhere.iter().zip(as_is).map(|(without, with)| without - with).sum();
            let values = nowhere.iter().zip(everywhere).map(|(without, with)| without - with).collect();
            let gains = Plane { width: job.image.width() as usize, values }.blurred();
            let (region, gain) = gains.heaviest_region(1e-3);
            if gain > 1.1 * explained + 4.0 * job.noise.powi(2) + 0.01 {
                let shape = &mut job.drawing.shapes[k];
                shape.vertices = polygon_around(&gains, &region, shape.vertices.len());
                moved = true;
            }
        }
        Ok(moved)
    }

    /// [`Descent::run`], then new starts for the shapes of any image that is left partly unexplained.
    pub fn solve(&self, jobs: &mut [Sketch]) -> Result<()> {
        self.run(jobs)?;
        let mut doubtful: Vec<usize> = (0..jobs.len()).collect();
        for _ in 0..REPAIRS {
            let (mut numbers, mut retries) = (Vec::new(), Vec::new());
            for number in doubtful.drain(..).filter(|&number| jobs[number].misfit.pixels > 0) {
                let mut retry = jobs[number].clone();
                if self.reseat(&mut retry)? {
                    numbers.push(number);
                    retries.push(retry);
                }
            }
            self.run(&mut retries)?;
            for (number, retry) in numbers.into_iter().zip(retries) {
                if retry.misfit.error < jobs[number].misfit.error {
                    jobs[number] = retry;
                    doubtful.push(number);
                }
            }
        }
        Ok(())
    }

    /// Lifts a shape above a later one wherever that lessens the error, for images of unknown layering.
    pub fn restack(&self, job: &mut Sketch) -> Result<()> {
        for [lower, upper] in super::pairs(job.drawing.shapes.len()) {
            (self.tick)();
            let mut trials = [job.drawing.clone(), job.drawing.clone()];
            trials[0].shapes[lower..=upper].rotate_left(1);
            trials[1].shapes[lower..=upper].rotate_right(1);
            let renders = self.renderer.render(&trials)?;
            for (trial, render) in trials.into_iter().zip(&renders) {
                let error = squares(&job.image, render).sum();
                if error < job.misfit.error {
                    (job.drawing, job.misfit.error) = (trial, error);
                }
            }
        }
        Ok(())
    }
}
