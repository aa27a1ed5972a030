//! The kernels of the paper's objective.
//!
//! A sum over relations is cut into jobs. A job belongs to one scene, is small enough for every device
//! limit, and shares nothing with its neighbours; the host adds up the jobs in `f64` and in order. So a
//! scene's result does not depend on the rest of its batch.

mod directions;
mod groups;
mod job;
mod margins;
mod pairs;
mod pairs_gpu;
pub mod priors;
pub mod radon;
mod support;
mod tiles;

use std::ops::Range;

pub use directions::{Directions, MAX_DIRECTIONS};
use glam::{DVec2, Vec2};
pub use job::Job;
pub use pairs::{PairSum, Smoothing, Sum};
use separoid_core::scene::{Point, bounds};
pub use tiles::{TILED_SITES, fits_factors};

/// The most vertices in a body, or in the two sides of a Radon witness. Keeps loops under drivers' caps.
pub const MAX_VERTICES: usize = 4096;
/// Threads in a workgroup.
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
    /// Its derivative by each variable. `witnesses` is empty unless a Radon term has a weight.
    pub gradient: Variables,
}

impl Evaluation {
    /// Adds `weight` times a part whose gradient starts at vertex `first`.
    fn add(&mut self, weight: f64, value: f64, first: usize, gradient: &[Vec2]) {
        self.value += weight * value;
        for (sum, slope) in self.gradient.vertices[first..].iter_mut().zip(gradient) {
            *sum = (DVec2::from(*sum) + weight * slope.as_dvec2()).into();
        }
    }
}

/// A scene's vertices from the middle of their box. Margins stay the same, and `f32` keeps more digits.
pub fn centred(vertices: &[Point]) -> Vec<Vec2> {
    let [low, high] = bounds(vertices).map(DVec2::from);
    vertices.iter().map(|&vertex| (DVec2::from(vertex) - (low + high) / 2.0).as_vec2()).collect()
}

/// Cuts a list into runs whose costs add up to at most `budget`. An item past the budget runs alone.
pub fn runs(costs: impl IntoIterator<Item = usize>, budget: usize) -> Vec<Range<usize>> {
    let (mut runs, mut spent) = (Vec::<Range<usize>>::new(), 0usize);
    for (k, cost) in costs.into_iter().enumerate() {
        match runs.last_mut() {
            Some(run) if spent.saturating_add(cost) <= budget => (run.end, spent) = (k + 1, spent + cost),
            _ => {
                runs.push(k..k + 1);
                spent = cost;
            }
        }
    }
    runs
}

/// Where each body's vertices lie among those of its scene.
pub fn spans(counts: &[usize]) -> impl Iterator<Item = Range<usize>> + '_ {
    counts.iter().scan(0, |next, count| Some(std::mem::replace(next, *next + count)..*next))
}

fn total(values: &[f32]) -> f64 {
    values.iter().copied().map(f64::from).sum()
}

/// One thread for each of `threads` items.
fn dispatch<'a>(
    kernel: &'a crate::compute::Kernel,
    constants: &'a [(&'static str, u32)],
    buffers: &'a [&'a crate::compute::Buffer],
    threads: usize,
) -> crate::compute::Dispatch<'a> {
    let groups = threads.div_ceil(THREADS) as u32;
    crate::compute::Dispatch { kernel, constants, buffers, groups, items: threads as u64 }
}
