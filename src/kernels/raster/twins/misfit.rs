//! The twin of `misfit.wgsl`: the squared error of an image, and its outliers after two blurs.

use crate::compute::trace::{self, Phase};
use crate::kernels::raster::Pixel;
use crate::kernels::raster::records::Residual;
use crate::simd::vectorised;

/// Compares an image of the given width with its target. The image is used up.
pub fn measure(image: &mut [Pixel], target: &[Pixel], width: usize, bound: f32) -> Residual {
    trace::span(Phase::Kernel, "raster/misfit", image.len() as u64, || {
        for (value, aim) in image.as_flattened_mut().iter_mut().zip(target.as_flattened()) {
            *value -= aim;
        }
        let squared_length = |[r, g, b]: &Pixel| r * r + g * g + b * b;
        let squared_error = image.iter().map(squared_length).sum();
        for _ in 0..2 {
            blur(image.as_flattened_mut(), width, 3);
        }
        Residual {
            squared_error,
            outliers: image.iter().filter(|pixel| squared_length(pixel) > bound).count(),
        }
    })
}

/// Sets each of `into` to a quarter of the values `step` before and after its own in `from`, and half its own.
/// Values past either end count as zero.
#[inline(always)]
fn smooth(from: &[f32], into: &mut [f32], step: usize) {
    smooth_ends(from, into, step);
    if from.len() > 2 * step {
        let neighbours = from.iter().zip(&from[2 * step..]);
        for ((sum, own), (before, after)) in into[step..].iter_mut().zip(&from[step..]).zip(neighbours) {
            *sum = 0.5 * own + 0.25 * after + 0.25 * before;
        }
    }
}

/// As [`smooth`], for only the first and the last `step` values. There must be at least `step`.
#[inline(always)]
fn smooth_ends(from: &[f32], into: &mut [f32], step: usize) {
    let last = from.len() - step;
    for index in 0..step {
        into[index] = 0.5 * from[index] + 0.25 * from.get(index + step).unwrap_or(&0.0);
    }
    if last > 0 {
        for index in last..from.len() {
            into[index] = 0.5 * from[index] + 0.25 * from[index - step];
        }
    }
}

/// Smooths an image of `channels` values a pixel by (1, 2, 1) / 4 along both axes, with zeros outside. This map is
/// its own transpose.
pub fn blur(values: &mut [f32], width: usize, channels: usize) {
    let row = width * channels;
    let mut across = vec![0.0; values.len()];
    vectorised!(_simd => {
        // One long run is far quicker than many short ones. It only gets the two ends of each row wrong.
        smooth(values, &mut across, channels);
        for (from, into) in values.chunks(row).zip(across.chunks_mut(row)) {
            smooth_ends(from, into, channels);
        }
        smooth(&across, values, row);
    });
}
