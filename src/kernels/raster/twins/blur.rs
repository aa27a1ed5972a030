//! The small blur that the count of outliers and the colour key share.

use crate::simd::vectorised;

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
