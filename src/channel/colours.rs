//! The colours of a picture that was not drawn in the palette.

use glam::Vec3;

use super::sensor::median;
use crate::raster::{BACKGROUND, Image, Shape};

/// The most pixels that vote on the colours.
const VOTERS: usize = 2000;
/// Colours closer than this, beyond their noise, count as one.
const SAME: f32 = 0.06;

/// The median colour of the border, or the channel's own background if it is that within the noise.
pub fn background(image: &Image, noise: f32) -> [f32; 3] {
    let (width, pixels) = (image.width() as usize, image.pixels());
    let ends = pixels.chunks(width).flat_map(|row| [&row[0], &row[width - 1]]);
    let border: Vec<_> = ends.chain(&pixels[..width]).chain(&pixels[pixels.len() - width..]).collect();
    let colour = [0, 1, 2].map(|c| median(border.iter().map(|pixel| pixel[c]).collect()));
    if Vec3::from(colour).abs_diff_eq(BACKGROUND.into(), 0.02 + noise) { BACKGROUND } else { colour }
}

/// Shapes without vertices in the `count` commonest colours of the image's flat parts, background aside.
/// They are fewer when the image has fewer colours.
pub fn commonest(image: &Image, background: [f32; 3], noise: f32, count: usize) -> Vec<Shape> {
    let (width, same) = (image.width() as usize, SAME + 2.5 * noise);
    let at = |index: usize| image.pixels().get(index).map_or(background, |&pixel| pixel).into();
    let is_flat =
        |index: &usize| [1, width].iter().all(|step| Vec3::distance(at(*index), at(index + step)) < same);
    let marked = (0..image.pixels().len()).filter(is_flat).map(at);
    let marked: Vec<Vec3> = marked.filter(|colour| colour.distance(background.into()) > 1.5 * same).collect();
    let mut voters: Vec<Vec3> =
        marked.iter().step_by(marked.len().div_ceil(VOTERS).max(1)).copied().collect();
    let next = || {
        let near = |colour: Vec3| voters.iter().filter(move |other| other.distance(colour) < same);
        let winner = *voters.iter().max_by_key(|&&colour| near(colour).count())?;
        let mean = near(winner).sum::<Vec3>() / near(winner).count() as f32;
        voters.retain(|other| other.distance(mean) > 1.5 * same && *other != winner);
        // As clear as its colour can be and stay in range, but no clearer than the channel's own.
        let needed =
            |c: usize| (mean[c] - background[c]) / (f32::from(mean[c] > background[c]) - background[c]);
        let opacity = (0..3).map(needed).fold(crate::raster::OPACITY, f32::max).min(1.0);
        let colour = Vec3::from(background).lerp(mean, 1.0 / opacity).into();
        Some(Shape { vertices: Vec::new(), colour, opacity })
    };
    std::iter::from_fn(next).take(count).collect()
}
