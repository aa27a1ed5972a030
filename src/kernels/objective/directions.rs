//! The sampled directions, laid out as `shaders/objective/shared.wgsl` describes.

use bytemuck::{Pod, Zeroable};

use crate::simd::Lanes;

/// A thread loops over all directions twice, and must stay well under lavapipe's limit on iterations.
pub const MAX_DIRECTIONS: usize = 4096;
/// Stands for infinity, as in the shaders.
pub const HUGE: f32 = 1e30;

/// Four unit vectors; a padding lane is zero.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Quad {
    pub x: [f32; 4],
    pub y: [f32; 4],
}

/// Equally spaced directions, the first along x.
#[derive(Clone)]
pub struct Directions {
    pub count: usize,
    /// Half of them hold directions, and the other half their opposites.
    pub(super) quads: Vec<Quad>,
    /// The same for the twins, as x and y of sixteen directions at a time.
    pub(super) blocks: Vec<[Lanes; 2]>,
}

/// The x and y of the directions and then of their opposites, each half padded to a multiple of `N`.
fn halves<const N: usize>(count: usize) -> impl Iterator<Item = [[f32; N]; 2]> {
    let own = if count.is_multiple_of(2) { count / 2 } else { count };
    let lanes = move |first: usize, wave: fn(f64) -> f64| {
        let angle = |k: usize| std::f64::consts::TAU * k as f64 / count as f64;
        std::array::from_fn(|k| if first + k < own { wave(angle(first + k)) as f32 } else { 0.0 })
    };
    let half = (0..own).step_by(N).map(move |k| [lanes(k, f64::cos), lanes(k, f64::sin)]);
    half.clone().chain(half.map(|block| block.map(|axis: [f32; N]| axis.map(|c| -c))))
}

impl Directions {
    pub fn new(count: usize) -> Self {
        let quads = halves(count).map(|[x, y]| Quad { x, y }).collect();
        Self { count, quads, blocks: halves(count).collect() }
    }

    /// Quads in a row.
    pub(super) fn width(&self) -> usize {
        self.quads.len()
    }

    /// The quads that are sampled. With an odd count the opposites are not among the directions.
    pub(super) fn used(&self) -> usize {
        if self.count.is_multiple_of(2) { self.width() } else { self.width() / 2 }
    }

    /// Each sampled block with its opposite.
    pub(super) fn facing(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        let half = self.blocks.len() / 2;
        let used = if self.count.is_multiple_of(2) { 2 * half } else { half };
        (0..used).map(move |block| (block, if block < half { block + half } else { block - half }))
    }
}
