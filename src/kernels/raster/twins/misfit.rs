//! The twin of `misfit.wgsl`: the squared error of an image, and its outliers after two blurs.

use super::blur::blur;
use crate::compute::trace::{self, Phase};
use crate::kernels::raster::Pixel;
use crate::kernels::raster::records::Residual;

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
