//! Approximates any picture by translucent convex shapes.
//!
//! To read a scene of a few named bodies back from an image that the renderer drew, use [`channel`](crate::channel).
//!
//! ```
//! use separoid::raster::Image;
//! use separoid::{Device, vectorise};
//!
//! let sunset = (0..32 * 24).map(|k| if k / 32 < 16 { [0.9, 0.02 * (k / 32) as f32, 0.2] } else { [0.0, 0.1, 0.3] });
//! let image = Image::new(32, 24, sunset.collect())?;
//! let picture = vectorise::fit(&Device::cpu(), &image, &vectorise::Options::new(8), |_| ())?;
//! assert_eq!(picture.svg().matches("<polygon").count(), 8);
//! assert!(picture.psnr(&image)? > 30.0);
//! # Ok::<(), separoid::Error>(())
//! ```

mod picture;
mod placement;
mod stages;
#[cfg(test)]
mod tests;

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use separoid_core::require;

use crate::compute::Task;
use crate::kernels::raster::MAX_UNSORTED_VERTICES;
use crate::raster::Image;
use crate::{Device, Result};
pub use picture::Picture;

const MAX_SHAPES: usize = 10_000;
const MAX_STEPS: usize = 1_000_000;

/// What to approximate a picture with, and how hard to try.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The number of shapes, from 1 to 10,000.
    pub shapes: usize,
    /// The most corners of a shape, from 3 to 64 (6).
    pub vertices: usize,
    /// The steps of descent in all (2,000). The time is in proportion.
    pub steps: usize,
}

impl Options {
    /// The defaults for this number of shapes.
    pub fn new(shapes: usize) -> Self {
        Self { shapes, vertices: 6, steps: 2000 }
    }
}

/// Finds shapes whose image is close to `image` in squared error. `progress` is told now and then how many steps are
/// done. The same image, options and device give the same shapes.
///
/// # Errors
/// An option is out of range, a pixel is not finite, or the device fails.
pub fn fit(
    device: &Device,
    image: &Image,
    options: &Options,
    progress: impl Fn(usize) + Sync,
) -> Result<Picture> {
    require!((1..=MAX_SHAPES).contains(&options.shapes), "shapes must be from 1 to {MAX_SHAPES}");
    require!(
        (3..=MAX_UNSORTED_VERTICES).contains(&options.vertices),
        "vertices must be from 3 to {MAX_UNSORTED_VERTICES}"
    );
    require!((1..=MAX_STEPS).contains(&options.steps), "steps must be from 1 to {MAX_STEPS}");
    require!(image.pixels().as_flattened().iter().all(|value| value.is_finite()), "a pixel is not finite");
    // Where the twins take over from a device they repeat some steps, which are not reported twice.
    let reported = AtomicUsize::new(0);
    let progress = |done: usize| {
        if reported.fetch_max(done, Relaxed) < done {
            progress(done);
        }
    };
    let factor = stages::reduction(image, options.shapes);
    let reduced = image.reduced(factor);
    let task = Task::PictureFit { pixels: reduced.pixels().len(), steps: options.steps };
    let device = device.for_work(task, Some(1));
    let drawing = stages::fit(&device, &reduced, options, &progress)?;
    Ok(Picture::new(&drawing, factor, image))
}
