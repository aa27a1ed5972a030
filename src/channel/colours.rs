//! Estimates the background and the bodies' colours in a picture that was not drawn in the palette.
//!
//! The bodies' colours are found by greedy clustering of the pixels that lie in flat regions, which leaves out the
//! blended pixels along edges. They are only the starting point of a fit.

use glam::Vec3;

use super::sensor::median;
use crate::raster::{BACKGROUND, Image, OPACITY, Shape};

/// At most this number of pixels are clustered, since the cost grows with its square.
const MAX_SAMPLES: usize = 2000;
/// In an image without noise, colours that are closer than this count as the same.
const SAME_COLOUR: f32 = 0.06;
/// That tolerance grows by this multiple of the noise's standard deviation.
const TOLERANCE_PER_NOISE: f32 = 2.5;
/// A colour is distinct from another when they are this multiple of the tolerance apart.
const DISTINCT_FACTOR: f32 = 1.5;
/// A border within this of the channel's own background, beyond the noise, is taken to be that background.
const BACKGROUND_TOLERANCE: f32 = 0.02;

/// Returns the median colour of the image's border, or the channel's own background if the two nearly agree.
pub fn background(image: &Image, noise: f32) -> [f32; 3] {
    let width = image.width() as usize;
    let pixels = image.pixels();
    let sides = pixels.chunks(width).flat_map(|row| [&row[0], &row[width - 1]]);
    let top = &pixels[..width];
    let bottom = &pixels[pixels.len() - width..];
    let border: Vec<_> = sides.chain(top).chain(bottom).collect();
    let colour = [0, 1, 2].map(|channel| median(border.iter().map(|pixel| pixel[channel]).collect()));
    let is_usual = Vec3::from(colour).abs_diff_eq(BACKGROUND.into(), BACKGROUND_TOLERANCE + noise);
    if is_usual { BACKGROUND } else { colour }
}

/// Returns shapes without vertices in the `count` commonest colours of the image's flat regions, other than the
/// background. It returns fewer when the image has fewer colours.
pub fn commonest(image: &Image, background: [f32; 3], noise: f32, count: usize) -> Vec<Shape> {
    let background = Vec3::from(background);
    let tolerance = SAME_COLOUR + TOLERANCE_PER_NOISE * noise;
    let mut samples = sample_flat_regions(image, background, tolerance);
    let mut shapes = Vec::new();
    while shapes.len() < count {
        // The next cluster lies around the sample that has the most neighbours.
        let neighbours =
            |colour: Vec3| samples.iter().filter(move |other| other.distance(colour) < tolerance);
        let Some(&mode) = samples.iter().max_by_key(|&&colour| neighbours(colour).count()) else { break };
        let mean = neighbours(mode).sum::<Vec3>() / neighbours(mode).count() as f32;
        samples.retain(|&other| other.distance(mean) > DISTINCT_FACTOR * tolerance && other != mode);
        shapes.push(shape_that_shows(mean, background));
    }
    shapes
}

/// Returns an even sample of the pixels that differ from the background and match their next neighbours, to the
/// right and below.
fn sample_flat_regions(image: &Image, background: Vec3, tolerance: f32) -> Vec<Vec3> {
    let width = image.width() as usize;
    let colour_at = |index: usize| image.pixels().get(index).map_or(background, |&pixel| pixel.into());
    let mut colours = Vec::new();
    for index in 0..image.pixels().len() {
        let colour = colour_at(index);
        let is_flat = [1, width].iter().all(|step| colour.distance(colour_at(index + step)) < tolerance);
        if is_flat && colour.distance(background) > DISTINCT_FACTOR * tolerance {
            colours.push(colour);
        }
    }
    let stride = colours.len().div_ceil(MAX_SAMPLES).max(1);
    colours.into_iter().step_by(stride).collect()
}

/// Returns a shape without vertices that appears as `seen` over the background. It is as transparent as it can be
/// with a colour from 0 to 1, but no more so than the channel's own shapes.
fn shape_that_shows(seen: Vec3, background: Vec3) -> Shape {
    let min_opacity = |channel: usize| {
        let extreme = if seen[channel] > background[channel] { 1.0 } else { 0.0 };
        (seen[channel] - background[channel]) / (extreme - background[channel])
    };
    let opacity = (0..3).map(min_opacity).fold(OPACITY, f32::max).min(1.0);
    let colour = background.lerp(seen, 1.0 / opacity).into();
    Shape { vertices: Vec::new(), colour, opacity }
}
