//! The kernels of the paper's objective, each with its backward pass and its CPU twin.
//!
//! [`PairSum`] has the terms that sum over pairs of groups, [`radon`] those of the Radon witnesses, and [`priors`]
//! those of single bodies. The tests of `crate::objective` check them on both devices.
//!
//! A sum over relations is cut into jobs. A job belongs to one scene, is small enough for every device
//! limit, and shares nothing with its neighbours; the host adds up the jobs in `f64` and in order. So a
//! scene's result does not depend on the rest of its batch.

mod directions;
mod groups;
mod job;
mod layout;
mod margins;
mod pairs;
mod pairs_gpu;
pub mod priors;
pub mod radon;
mod sum;
mod support;
mod tiles;
mod work;

use std::ops::Range;

pub use directions::{Directions, MAX_DIRECTIONS};
use glam::{DVec2, Vec2};
pub use job::Job;
pub use pairs::PairSum;
use separoid_core::scene::{Point, bounds};
pub use sum::{Smoothing, Sum};
pub use tiles::{TILED_SITES, fits_factors};

use crate::compute::{Buffer, Dispatch, Kernel};

/// A body, or the two sides of a Radon witness, may have this many vertices. That keeps loops under drivers' caps.
pub const MAX_VERTICES: usize = 4096;
/// A workgroup has this many threads.
const THREADS: usize = 64;

/// What the objective of one scene depends on.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Variables {
    /// The vertices of all bodies, end to end, with sites in the table's order.
    pub vertices: Vec<[f64; 2]>,
    /// The logits of the Radon witnesses' barycentric weights: for each crossing of the table's skeleton,
    /// one for each vertex of its first side and then of its second. Empty stands for all zero.
    pub witnesses: Vec<f64>,
}

/// The objective of one scene.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Evaluation {
    /// The weighted sum of the terms.
    pub value: f64,
    /// The derivative of the value with respect to each variable. `witnesses` is empty unless a Radon term has a weight.
    pub gradient: Variables,
}

impl Evaluation {
    /// Adds `weight` times a term whose gradient starts at vertex `first`.
    fn add(&mut self, weight: f64, value: f64, first: usize, gradient: &[Vec2]) {
        self.value += weight * value;
        for (sum, part) in self.gradient.vertices[first..].iter_mut().zip(gradient) {
            *sum = (DVec2::from(*sum) + weight * part.as_dvec2()).into();
        }
    }
}

/// Returns a scene's vertices relative to the middle of their box. Margins stay the same, and `f32` keeps more digits.
pub fn centred(vertices: &[Point]) -> Vec<Vec2> {
    let [low, high] = bounds(vertices).map(DVec2::from);
    let middle = (low + high) / 2.0;
    vertices.iter().map(|&vertex| (DVec2::from(vertex) - middle).as_vec2()).collect()
}

/// Cuts a list into runs whose costs add up to at most `budget`. An item past the budget runs alone.
pub fn runs(costs: impl IntoIterator<Item = usize>, budget: usize) -> Vec<Range<usize>> {
    let mut runs: Vec<Range<usize>> = Vec::new();
    let mut spent = 0usize;
    for (index, cost) in costs.into_iter().enumerate() {
        match runs.last_mut() {
            Some(run) if spent.saturating_add(cost) <= budget => {
                run.end = index + 1;
                spent += cost;
            }
            _ => {
                runs.push(index..index + 1);
                spent = cost;
            }
        }
    }
    runs
}

/// Returns where each body's vertices lie among those of its scene, given how many each body has.
pub fn spans(counts: &[usize]) -> impl Iterator<Item = Range<usize>> + '_ {
    let mut end = 0;
    counts.iter().map(move |count| {
        let start = end;
        end += count;
        start..end
    })
}

/// Sums in `f64`, so that many small values are not lost.
fn total(values: &[f32]) -> f64 {
    values.iter().copied().map(f64::from).sum()
}

/// Returns a dispatch with one thread for each of `items`.
fn dispatch<'a>(
    kernel: &'a Kernel,
    constants: &'a [(&'static str, u32)],
    buffers: &'a [&'a Buffer],
    items: usize,
) -> Dispatch<'a> {
    Dispatch { kernel, constants, buffers, groups: items.div_ceil(THREADS) as u32, items: items as u64 }
}
