//! Gaussian sensor noise, from a counter-based hash: Jarzynski and Olano's pcg4d, then Box and Muller's transform.
//!
//! A value depends on its image's key and on its own position alone, so an image has the same noise in any batch.

use std::f32::consts::PI;

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use crate::compute::trace::{self, Phase};
use crate::compute::{Dispatch, Gpu, Kernel, kernel};
use crate::simd::*;
use crate::{Device, Result};

const KERNEL: Kernel = kernel!("raster/noise");
/// An image is cut into runs of at most this many values, so that threads and submissions can share it.
const RUN_VALUES: usize = 1 << 16;
const SUBMISSION_VALUES: usize = 1 << 22;
/// A workgroup has 64 threads, and each makes four values.
const WORKGROUP_VALUES: usize = 256;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Run {
    key: [u32; 2],
    /// The position of the run's first value in its image, in fours.
    start: u32,
    unused: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Extent {
    runs: u32,
    /// The length of the longest run, in fours.
    fours: u32,
}

/// Adds normal variates of standard deviation `deviation` to the values of each image, under its key.
pub fn add<'a>(
    device: &Device,
    images: impl Iterator<Item = (u64, &'a mut [f32])>,
    deviation: f32,
) -> Result<()> {
    let mut runs: Vec<(Run, &mut [f32])> = Vec::new();
    for (key, values) in images {
        let key = [key as u32, (key >> 32) as u32];
        let starts = (0..).step_by(RUN_VALUES / 4).map(|start| Run { key, start, unused: 0 });
        runs.extend(starts.zip(values.chunks_mut(RUN_VALUES)));
    }
    let fours = runs.iter().map(|(_, values)| values.len().div_ceil(4)).max().unwrap_or(1);
    for part in runs.chunks_mut(SUBMISSION_VALUES / (4 * fours)) {
        if device.on_gpu(|gpu| dispatch(gpu, part, fours, deviation))?.is_none() {
            part.par_iter_mut().for_each(|(run, values)| {
                trace::span(Phase::Kernel, KERNEL.name, values.len() as u64, || twin(*run, values, deviation))
            });
        }
    }
    Ok(())
}

fn dispatch(gpu: &Gpu, runs: &mut [(Run, &mut [f32])], fours: usize, deviation: f32) -> Result<()> {
    let extent = gpu.upload(&[Extent { runs: runs.len() as u32, fours: fours as u32 }])?;
    let keys = gpu.upload(&runs.iter().map(|(run, _)| *run).collect::<Vec<_>>())?;
    let mut noise = vec![0.0; runs.len() * fours * 4];
    let output = gpu.zeros::<f32>(noise.len())?;
    let dispatch = Dispatch {
        kernel: &KERNEL,
        constants: &[],
        buffers: &[&extent, &keys, &output],
        groups: noise.len().div_ceil(WORKGROUP_VALUES) as u32,
        items: noise.len() as u64,
    };
    gpu.run(&[dispatch], &mut [(&output, &mut noise)])?;
    for ((_, values), run_noise) in runs.iter_mut().zip(noise.chunks(fours * 4)) {
        for (value, variate) in values.iter_mut().zip(run_noise) {
            *value += deviation * variate;
        }
    }
    Ok(())
}

/// One mixing round of pcg4d.
#[inline(always)]
fn stir<S: Simd>(words: &mut [u32x16<S>; 4]) {
    words[0] += words[1] * words[3];
    words[1] += words[2] * words[0];
    words[2] += words[0] * words[1];
    words[3] += words[1] * words[2];
}

/// Four normal variates for each of sixteen positions from `first` on.
#[inline(always)]
fn variates<S: Simd>(simd: S, key: [u32; 2], first: u32) -> [f32x16<S>; 4] {
    // The hash begins with a step of a linear congruential generator.
    let position = u32x16::from_fn(simd, |lane| lane as u32) + first;
    let mut words = [u32x16::splat(simd, key[0]), u32x16::splat(simd, key[1]), position, position ^ key[0]];
    for word in &mut words {
        *word = *word * 1_664_525 + 1_013_904_223;
    }
    stir(&mut words);
    for word in &mut words {
        *word ^= *word >> 16;
    }
    stir(&mut words);

    // The upper 23 bits of each word give a uniform variate that is neither 0 nor 1.
    let mut values = [f32x16::splat(simd, 0.0); 4];
    for (value, word) in values.iter_mut().zip(words) {
        *value = (f32x16::float_from((word >> 9).bitcast::<i32x16<S>>()) + 0.5) / 8_388_608.0;
    }
    for k in 0..2 {
        let radius = (ln(values[k]) * -2.0).sqrt();
        let (sin, cos) = sin_cos((values[k + 2] * 2.0 - 1.0) * PI);
        values[k] = radius * cos;
        values[k + 2] = radius * sin;
    }
    values
}

fn twin(run: Run, values: &mut [f32], deviation: f32) {
    vectorised!(simd => for (values, first) in values.chunks_mut(64).zip((run.start..).step_by(16)) {
        let noise = variates(simd, run.key, first);
        for (at, value) in values.iter_mut().enumerate() {
            *value += deviation * noise[at % 4][at / 4];
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compute::assert_layout;

    fn noise(device: &Device, key: u64) -> Vec<f32> {
        let mut values = vec![0.0; 3 * RUN_VALUES + 7];
        add(device, [(key, &mut values[..])].into_iter(), 1.0).unwrap();
        values
    }

    #[test]
    fn the_twin_agrees() {
        assert_layout!(KERNEL, Run { key, start, unused });
        assert_layout!(KERNEL, Extent { runs, fours });
        let key = 0x1234_5678_9abc_def0;
        let (shader, twin) = (noise(&Device::for_tests(), key), noise(&Device::cpu(), key));
        assert!(shader.iter().zip(&twin).all(|(a, b)| (a - b).abs() < 5e-3));
        assert_same_on_every_level(|| noise(&Device::cpu(), key));
    }

    #[test]
    fn noise_is_standard_normal_and_uncorrelated() {
        let (values, other) = (noise(&Device::cpu(), 1 << 40), noise(&Device::cpu(), 7));
        let product = |b: &[f32], power: i32| {
            values.iter().zip(b).map(|(a, b)| f64::from(a.powi(power) * b)).sum::<f64>() / b.len() as f64
        };
        assert!(product(&values, 0).abs() < 0.01 && (product(&values, 1) - 1.0).abs() < 0.015);
        assert!((product(&values, 3) - 3.0).abs() < 0.1);
        assert!([1, 2, 3, 4, 144, RUN_VALUES].iter().all(|&lag| product(&values[lag..], 1).abs() < 0.012));
        assert!(product(&other, 1).abs() < 0.01);
    }
}
