//! Which directions of view show which separations.
//!
//! A view at angle θ sees each body's shadow on the line through (cos θ, sin θ), and certifies two groups as
//! apart when one group's shadow ends before the other's starts. So θ and θ + π are the same view. Whether an
//! angle certifies a pair is decided exactly, for its cosine and sine as `f64`s. [`SolidViews`] does the same
//! on the sphere for a solid scene, and a [`Report`] sums up either.
//!
//! ```
//! use separoid_core::{Generator, views::Views};
//! let views = Views::new(&Generator::new(7, 0).scene(0)?)?;
//! let minimum = views.minimum();
//! assert_eq!(views.coverage(&minimum)?, 1.0);
//! assert!(minimum.len() <= views.greedy(0.0)?.len());
//! assert!(views.informativeness(0.3)? <= views.best().informativeness);
//! # Ok::<(), separoid_core::Error>(())
//! ```

mod candidates;
mod circle;
mod cover;
mod normals;
mod planar;
mod report;
mod solid;
#[cfg(test)]
mod tests;

pub use planar::{Cone, View, Views};
pub use report::{Report, Request};
pub use solid::{Gap, SolidView, SolidViews};

use crate::{Result, require};

/// A larger `eta` is lowered to this, so that its product with a count cannot overflow.
const MAX_ETA: f64 = 1e100;

/// Checks the penalty that a greedy view pays for each separation that it shares, and returns the value to use.
fn checked_eta(eta: f64) -> Result<f64> {
    require!(eta >= 0.0 && eta.is_finite(), "eta must be a finite number, 0 or more");
    Ok(eta.min(MAX_ETA))
}

/// Returns the first of the candidates that have the highest gain.
fn first_best(candidates: impl Iterator<Item = usize>, gain: impl Fn(usize) -> f64) -> Option<usize> {
    let mut best = None;
    for candidate in candidates {
        let gain = gain(candidate);
        if best.is_none_or(|(_, best_gain)| gain > best_gain) {
            best = Some((candidate, gain));
        }
    }
    best.map(|(candidate, _)| candidate)
}
