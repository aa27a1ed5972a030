//! The sending side of the channel, and what an image tells of its own noise.

use separoid_core::exact::polygon::{Difference, hull};

use crate::raster::{Camera, Drawing, Image, Renderer};
use crate::simd::vectorised;
use crate::{Device, Result, Scene};

/// How scenes become images: the frame ±1.5, the fixed palette at opacity 0.7, a softness of one pixel,
/// Gaussian noise, and 8 bits a value.
///
/// ```
/// use separoid::{Device, Generator, channel::Channel, raster::Image};
/// let images = Channel::new(48, 0.05).images(&Device::cpu(), &[Generator::new(6, 0).scene(0)?])?;
/// assert_eq!(Image::from_bytes(&images[0].to_png()?)?, images[0]);
/// # Ok::<(), separoid::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Channel {
    /// Pixels along the side of an image.
    pub size: u32,
    /// The standard deviation of the noise, where values run from 0 to 1.
    pub noise: f32,
    /// The seed of the noise (0).
    pub seed: u64,
}

impl Channel {
    /// A channel with seed 0.
    pub fn new(size: u32, noise: f32) -> Self {
        Self { size, noise, seed: 0 }
    }

    /// The images that `separoid rasterize` writes for these scenes.
    ///
    /// # Errors
    /// A setting is out of range, a scene is not planar, or the device fails.
    pub fn images(&self, device: &Device, scenes: &[Scene]) -> Result<Vec<Image>> {
        let drawings = scenes.iter().map(Drawing::from_scene).collect::<Result<Vec<_>>>()?;
        let mut images = self.renderer(device).render(&drawings)?;
        for image in &mut images {
            image.quantise();
        }
        Ok(images)
    }

    pub(super) fn renderer(&self, device: &Device) -> Renderer {
        let mut renderer = Renderer::new(device, Camera::new(self.size));
        renderer.noise = self.noise;
        renderer.seed = self.seed;
        renderer
    }
}

/// Whether each pair of bodies is apart, in the order of [`super::pairs`]. Exact.
pub(super) fn truth(scene: &Scene) -> Result<Vec<bool>> {
    let hulls: Vec<_> = scene.planar()?.into_iter().map(hull).collect();
    Ok(super::pairs(hulls.len()).map(|[i, j]| Difference::new(&hulls[i], &hulls[j]).is_apart()).collect())
}

/// The middle value, or zero if there is none.
pub(super) fn median(mut values: Vec<f32>) -> f32 {
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f32::total_cmp).1 }
}

/// The value that would stand in the middle of `values` if they were sorted, or zero if there is none. None may have
/// its highest bit set. It is found bit by bit, since vectors count far faster than any selection can move values.
#[inline(always)]
fn median_by_bisection(values: &[u32]) -> u32 {
    let middle = values.len() as u32 / 2;
    let mut median = 0;
    if !values.is_empty() {
        for bit in (0..31).rev() {
            let trial = median | 1 << bit;
            let mut below = 0;
            for &value in values {
                below += u32::from((value as i32) < trial as i32);
            }
            if below <= middle {
                median = trial;
            }
        }
    }
    median
}

/// Estimates the noise's standard deviation from the differences between neighbouring pixels.
pub(super) fn noise_of(image: &Image) -> f32 {
    /// The median of |a − b| for two standard normal variates.
    const MEDIAN_STEP: f32 = 0.9539;
    let values = image.pixels().as_flattened();
    let mut steps = vec![0; values.len() - 3];
    let mut clipped = 0;
    let median_step = vectorised!(_simd => {
        for ((step, a), b) in steps.iter_mut().zip(values).zip(&values[3..]) {
            // The steps are not negative, so their bits are in the order of their values.
            *step = (a - b).abs().to_bits();
        }
        for &value in values {
            clipped += u32::from((value == 0.0) | (value == 1.0));
        }
        f32::from_bits(median_by_bisection(&steps))
    });
    // Clipping hides part of the noise: about as large a part as the fraction of values that it touches.
    median_step / MEDIAN_STEP * (1.0 + clipped as f32 / values.len() as f32)
}

/// Replaces each value that was clipped at zero by its mean before clipping, taking it for background.
/// Otherwise strong noise brightens everything that is dark.
pub(super) fn unclip(image: &mut Image, background: [f32; 3], noise: f32) {
    // Birnbaum's form of the normal hazard function, times the noise.
    let tail =
        |level: f32| (level + (level * level + noise * noise * 8.0 / std::f32::consts::PI).sqrt()) / 2.0;
    let means = background.map(|level| level - tail(level));
    // Four pixels at a time fill whole vectors.
    let means = [means; 4];
    for run in image.pixels_mut().as_flattened_mut().chunks_mut(12) {
        for (value, &mean) in run.iter_mut().zip(means.as_flattened()) {
            *value = if *value == 0.0 { mean } else { *value };
        }
    }
}
