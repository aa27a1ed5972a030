//! The CPU twins of the rasteriser's kernels, and the passes over one drawing that they make up.
//!
//! They keep the shaders' records and formulas. Where a device has a thread for each tile, a twin goes along a span
//! with the tile's pixels in a vector, and the strips of a large image are shared among the cores.

pub mod adam;
pub mod backward;
pub mod blur;
pub mod cull;
pub mod draw;
pub mod hull;
pub mod misfit;
pub mod pixels;
pub mod spans;
pub mod sum_shapes;
pub mod tile;
pub mod worth;

use rayon::prelude::*;

use self::backward::{RowSums, Weights};
use self::cull::{Culled, Grid, Masks};
use self::draw::Row;
use self::hull::Hulls;
use self::pixels::{TiledImage, clear, read_tile, write_tile};
use self::spans::Strip;
use self::tile::{TILE_HEIGHT, in_image};
use super::Pixel;
use super::records::{FlatDrawing, Moments, Size, Step, TILE_WIDTH};
use crate::compute::trace::{self, Phase};
use crate::simd::*;

/// An image is cut into about this many strips, to keep several cores busy. But a strip must be worth a task, and its
/// pixels should stay in the cache.
const STRIPS: usize = 8;
const MIN_STRIP_PIXELS: usize = 1 << 13;
const MAX_STRIP_PIXELS: usize = 1 << 15;

/// Records a twin's time in the profile, under the name of its kernel.
fn timed<T>(kernel: &'static str, items: usize, work: impl FnOnce() -> T) -> T {
    trace::span(Phase::Kernel, kernel, items as u64, work)
}

/// Runs the passes over one drawing after another, and keeps its lists' memory from each to the next.
pub struct Twin {
    size: Size,
    hulls: Hulls,
    masks: Masks,
    strips: Vec<(Strip, RowSums)>,
    /// Whether the next pass has the drawing and the softness of the last, and can use its lists as they are.
    repeats: bool,
}

/// Where the gradient by the pixels comes from.
#[derive(Clone, Copy)]
pub enum Loss<'a> {
    Given(&'a [Pixel]),
    /// The loss is half the squared difference from this target.
    SquaredError(&'a TiledImage),
}

impl Twin {
    pub fn new(size: Size) -> Self {
        let rows = size.height.div_ceil(TILE_HEIGHT);
        let strip_pixels = (size.pixels() / STRIPS).clamp(MIN_STRIP_PIXELS, MAX_STRIP_PIXELS);
        let strip_rows = (strip_pixels / (size.width * TILE_HEIGHT)).max(1);
        let strip = |first: usize| (Strip::new(first..rows.min(first + strip_rows)), RowSums::default());
        let strips = (0..rows).step_by(strip_rows).map(strip).collect();
        Self { size, hulls: Hulls::default(), masks: Masks::default(), strips, repeats: false }
    }

    /// Promises that the next pass has the drawing and the softness of the last.
    pub fn expect_repeat(&mut self) {
        self.repeats = true;
    }

    /// Runs the kernels that see the drawing whole, and gives the strips that are then to be filled.
    fn cull<'a>(
        &'a mut self,
        drawing: &'a FlatDrawing,
        softness: f32,
    ) -> (Culled<'a>, &'a mut [(Strip, RowSums)]) {
        let Self { size, hulls, masks, strips, repeats } = self;
        let has_spans = std::mem::take(repeats);
        let grid = Grid::new(*size, TILE_HEIGHT, softness);
        if !has_spans {
            timed("raster/hull", drawing.shapes(), || hulls.find(drawing));
            timed("raster/cull", drawing.shapes(), || masks.find(&hulls.hulls, &grid));
        }
        (Culled { drawing, hulls, masks, grid, size: *size, softness, has_spans }, strips)
    }

    /// Overwrites `image` with the drawing.
    pub fn draw(&mut self, drawing: &FlatDrawing, softness: f32, image: &mut [Pixel]) {
        let (culled, strips) = self.cull(drawing, softness);
        let strip_pixels = strips[0].0.rows.len() * TILE_HEIGHT * culled.size.width;
        image.par_chunks_mut(strip_pixels).zip(strips).for_each(|(pixels, (strip, _))| {
            culled.find_spans(strip);
            timed("raster/draw", pixels.len(), || vectorised!(simd => culled.draw(simd, strip, pixels)));
        });
    }

    /// Sets `gradient` to that of the loss by the drawing's parameters.
    pub fn backward(&mut self, drawing: &FlatDrawing, softness: f32, loss: Loss, gradient: &mut Vec<f32>) {
        let (culled, strips) = self.cull(drawing, softness);
        strips.par_iter_mut().for_each(|(strip, sums)| {
            culled.find_spans(strip);
            timed(
                "raster/backward",
                strip.spans.len(),
                || vectorised!(simd => culled.backward(simd, strip, loss, sums)),
            );
        });
        timed("raster/sum_shapes", drawing.shapes(), || {
            gradient.clear();
            gradient.resize(drawing.parameters.len(), 0.0);
            for (strip, sums) in strips.iter() {
                sum_shapes::add_strip(drawing, &culled.hulls.sides, strip, sums, gradient);
            }
        });
    }

    /// Takes the steps of `schedule` down the squared error between a drawing's image and `target`, and tells
    /// `progress` how many are done. The loop over the schedule is the twin of `next_step.wgsl`.
    pub fn descend(
        &mut self,
        drawing: &mut FlatDrawing,
        target: &TiledImage,
        schedule: &[Step],
        progress: &dyn Fn(usize),
    ) {
        let mut gradient = Vec::new();
        let mut moments = vec![Moments::default(); drawing.parameters.len()];
        for (number, step) in schedule.iter().enumerate() {
            self.backward(drawing, step.softness, Loss::SquaredError(target), &mut gradient);
            timed("raster/adam", drawing.shapes(), || {
                adam::update(drawing, &self.hulls, &mut gradient, &mut moments, step, self.size)
            });
            progress(number + 1);
        }
    }

    /// For each shape, how much greater the squared error would be without it.
    pub fn worths(&mut self, drawing: &FlatDrawing, softness: f32, target: &TiledImage) -> Vec<f32> {
        let (culled, strips) = self.cull(drawing, softness);
        let of_strips = strips.par_iter_mut().map(|(strip, _)| {
            culled.find_spans(strip);
            timed(
                "raster/worth",
                strip.spans.len(),
                || vectorised!(simd => culled.worths(simd, strip, target)),
            )
        });
        let of_spans: Vec<Vec<f32>> = of_strips.collect();
        let mut worths = vec![0.0; drawing.shapes()];
        for (span, worth) in strips.iter().flat_map(|(strip, _)| &strip.spans).zip(of_spans.concat()) {
            worths[span.shape as usize] += worth;
        }
        worths
    }
}

impl Culled<'_> {
    fn find_spans(&self, strip: &mut Strip) {
        if self.has_spans {
            return;
        }
        timed(
            "raster/spans",
            strip.rows.len(),
            || vectorised!(simd => strip.find(simd, self.drawing, self.hulls, self.masks, &self.grid)),
        );
    }

    /// `pixels` are those of the strip.
    #[inline(always)]
    fn draw<S: Simd>(&self, simd: S, strip: &Strip, pixels: &mut [Pixel]) {
        let mut drawn = Row::new(simd, strip, self);
        for (row, pixels) in strip.rows.clone().zip(pixels.chunks_mut(TILE_HEIGHT * self.size.width)) {
            clear(pixels, self.drawing.background);
            drawn.draw(row);
            for &column in &drawn.covered {
                write_tile(&drawn.tiles[column].planes, pixels, self.size.width, column);
            }
        }
    }

    /// Draws each row for its transmittances, and goes back through it while it is in the cache.
    #[inline(always)]
    fn backward<S: Simd>(&self, simd: S, strip: &Strip, loss: Loss, sums: &mut RowSums) {
        sums.clear();
        let mut drawn = Row::new(simd, strip, self);
        let mut weights = vec![Weights::zero(simd); self.size.columns()];
        for row in strip.rows.clone() {
            if let Loss::Given(image) = loss
                && row + 1 < strip.rows.end
            {
                prefetch_row(strip, row + 1, image, self.size);
            }
            drawn.draw(row);
            replace_by_gradient(&mut drawn, self.size, loss);
            backward::add_row(&mut drawn, &mut weights, sums);
        }
    }

    /// The worth of each span of the strip.
    #[inline(always)]
    fn worths<S: Simd>(&self, simd: S, strip: &Strip, target: &TiledImage) -> Vec<f32> {
        let mut drawn = Row::new(simd, strip, self);
        let mut worths = Vec::new();
        for row in strip.rows.clone() {
            drawn.draw(row);
            replace_by_gradient(&mut drawn, self.size, Loss::SquaredError(target));
            worths.extend(worth::of_spans(&drawn, self.size));
        }
        worths
    }
}

/// Asks for the tiles of `image` that a row's spans cover. A caller's image gradient is seldom in the cache.
#[inline(always)]
fn prefetch_row(strip: &Strip, row: usize, image: &[Pixel], size: Size) {
    for span in strip.spans_in(row) {
        for y in row * TILE_HEIGHT..(row + 1) * TILE_HEIGHT {
            for column in span.first_column..=span.end_column {
                prefetch(image, y * size.width + column as usize * TILE_WIDTH);
            }
        }
    }
}

/// Replaces the colours of a row that has just been drawn by the gradient of the loss by them.
#[inline(always)]
fn replace_by_gradient<S: Simd>(drawn: &mut Row<S>, size: Size, loss: Loss) {
    let Row { simd, number: row, .. } = *drawn;
    for &column in &drawn.covered {
        let planes = &mut drawn.tiles[column].planes;
        match loss {
            Loss::Given(image) => {
                let top = row * TILE_HEIGHT;
                let pixels = &image[top * size.width..size.height.min(top + TILE_HEIGHT) * size.width];
                *planes = read_tile(simd, pixels, size.width, column);
            }
            Loss::SquaredError(target) => {
                let counts = in_image(simd, size, column, row);
                for (plane, aim) in planes.iter_mut().zip(target.tile(column, row)) {
                    *plane = (*plane - load(simd, aim)) * counts;
                }
            }
        }
    }
}
