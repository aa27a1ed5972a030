//! The cases of the rasteriser and its optimiser, on drawings of random translucent shapes.

use std::f32::consts::TAU;

use glam::Vec2;
use separoid_core::random::{RngExt, seeded};

use super::{Job, Quantity, displacement};
use crate::kernels::raster::{self, FlatDrawing, Optimiser, Passes, Pixel, Size, Step};
use crate::{Device, Result};

/// WGSL allows a sine or a cosine an absolute error of 2⁻¹¹, which is 5e-4, and every variate is a multiple of one.
pub const NOISE_TOLERANCE: f64 = 5e-3;

/// Neither side is a whole number of tiles.
const SIZE: Size = Size { width: 190, height: 127 };
const DRAWINGS: u64 = 8;
/// A drawing's shapes fill several words of a mask.
const SHAPES: usize = 100;
const SOFTNESS: f32 = 1.0;
const STEPS: usize = 4;

/// Makes polygons of three to nine vertices, in or near the image. A few of the vertices lie inside their hulls.
fn drawing(seed: u64) -> FlatDrawing {
    let mut rng = seeded(seed, 0);
    let mut drawing = FlatDrawing::with_capacity(rng.random(), 0, 0);
    for shape in 0..SHAPES {
        let centre = [SIZE.width, SIZE.height].map(|side| rng.random_range(-3.0..side as f32 + 3.0));
        let radius: f32 = rng.random_range(4.0..24.0);
        let phase = rng.random_range(0.0..TAU);
        let count = 3 + shape % 7;
        let vertex = |k: usize| {
            let direction = Vec2::from_angle(phase + TAU * k as f32 / count as f32);
            (Vec2::from(centre) + direction * radius * rng.random_range(0.8..1.2f32)).to_array()
        };
        let vertices: Vec<_> = (0..count).map(vertex).collect();
        drawing.push(rng.random(), rng.random_range(0.2..0.9), vertices.into_iter());
    }
    drawing
}

fn images(passes: &Passes) -> Result<Vec<Vec<Pixel>>> {
    let mut images = vec![vec![[0.0; 3]; SIZE.pixels()]; passes.drawings.len()];
    passes.forward(&mut Vec::from_iter(images.iter_mut().map(Vec::as_mut_slice)))?;
    Ok(images)
}

/// Returns some drawings, and for each the image of another.
fn drawings_and_targets() -> Result<(Vec<FlatDrawing>, Vec<Vec<Pixel>>)> {
    let others = (DRAWINGS..2 * DRAWINGS).map(drawing).collect();
    let targets = images(&Passes::new(&Device::cpu(), others, SIZE, SOFTNESS))?;
    Ok(((0..DRAWINGS).map(drawing).collect(), targets))
}

/// The images, and the gradients when the targets stand for the gradients by those images.
pub fn passes() -> Result<Job> {
    let (drawings, targets) = drawings_and_targets()?;
    Ok(Box::new(move |device| {
        let passes = Passes::new(device, drawings.clone(), SIZE, SOFTNESS);
        let mut quantities = Vec::new();
        for image in images(&passes)? {
            quantities.push(Quantity::single(image.into_flattened()));
        }
        let gradients = passes.backward(&Vec::from_iter(targets.iter().map(Vec::as_slice)))?;
        quantities.extend(gradients.into_iter().map(Quantity::single));
        Ok(quantities)
    }))
}

pub fn noise() -> Result<Job> {
    const KEY: u64 = 0x1234_5678_9abc_def0;
    const VALUES: usize = 1 << 20;
    Ok(Box::new(|device| {
        let mut values = vec![0.0f32; VALUES];
        raster::noise::add(device, std::iter::once((KEY, &mut values[..])), 1.0)?;
        Ok(vec![Quantity::single(values)])
    }))
}

/// The error that each shape of a drawing saves.
pub fn worths() -> Result<Job> {
    let (drawings, targets) = drawings_and_targets()?;
    Ok(Box::new(move |device| {
        let worths = Optimiser::new(device, SIZE, vec![&targets[0]]).worths(&drawings[0], SOFTNESS)?;
        Ok(vec![Quantity::single(worths)])
    }))
}

/// The squared error of each drawing against its target, and its number of outlying pixels.
pub fn residuals() -> Result<Job> {
    /// About half of the pixels differ by more than this, so a wrong blur changes their number.
    const OUTLIER_BOUND: f32 = 0.2;
    let (drawings, targets) = drawings_and_targets()?;
    Ok(Box::new(move |device| {
        let mut optimiser = Optimiser::new(device, SIZE, targets.iter().map(Vec::as_slice).collect());
        let residuals = optimiser.residuals(&drawings, SOFTNESS, &[OUTLIER_BOUND; DRAWINGS as usize])?;
        Ok(vec![
            Quantity::single(residuals.iter().map(|residual| residual.squared_error)),
            Quantity::single(residuals.iter().map(|residual| residual.outliers as f64)),
        ])
    }))
}

/// How far the parameters of each drawing move toward its target.
pub fn optimiser() -> Result<Job> {
    let (starts, targets) = drawings_and_targets()?;
    let step = |number: usize| Step {
        softness: SOFTNESS,
        vertex_learning_rate: 0.1,
        colour_learning_rate: 0.03,
        opacity_learning_rate: 0.02,
        beta1: 0.8,
        beta2: 0.9,
        revives: (number == STEPS - 1).into(),
    };
    let schedule: Vec<Step> = (0..STEPS).map(step).collect();
    Ok(Box::new(move |device| {
        let mut ends = starts.clone();
        let mut optimiser = Optimiser::new(device, SIZE, targets.iter().map(Vec::as_slice).collect());
        optimiser.run(&mut ends, &schedule, &|_| ())?;
        let sample =
            |(start, end): (&FlatDrawing, FlatDrawing)| displacement(&start.parameters, &end.parameters);
        Ok(vec![Quantity { samples: starts.iter().zip(ends).map(sample).collect() }])
    }))
}
