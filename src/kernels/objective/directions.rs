//! The sampled directions, laid out as `shaders/objective/shared.wgsl` describes.
//!
//! A row has a number for each direction, and then one for each opposite direction. The kernels take a row in
//! *quads* of four numbers, and the twins in *blocks* of sixteen.

use bytemuck::{Pod, Zeroable};

use crate::simd::Lanes;

/// A thread loops over all directions twice, and with this many stays well under lavapipe's limit on iterations.
pub const MAX_DIRECTIONS: usize = 4096;
/// This stands for infinity, as in the shaders.
pub const HUGE: f32 = 1e30;

/// Four unit vectors, axis by axis. A padding lane is zero.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Quad {
    pub x: [f32; 4],
    pub y: [f32; 4],
}

/// Equally spaced directions, the first of which is along x.
#[derive(Clone)]
pub struct Directions {
    pub count: usize,
    /// The first half of the quads hold directions, and the second half their opposites.
    pub(super) quads: Vec<Quad>,
    /// The twins' form of `quads`: the x and the y of sixteen directions at a time.
    pub(super) blocks: Vec<[Lanes; 2]>,
}

/// Returns the x and the y of `N` directions at a time, and then of their opposites. Each half is padded with zeros.
fn halves<const N: usize>(count: usize) -> Vec<[[f32; N]; 2]> {
    // With an even count, the second half of the directions are the opposites of the first.
    let in_half = if count.is_multiple_of(2) { count / 2 } else { count };
    let mut half = vec![[[0.0; N]; 2]; in_half.div_ceil(N)];
    for k in 0..in_half {
        let angle = std::f64::consts::TAU * k as f64 / count as f64;
        let [x, y] = &mut half[k / N];
        x[k % N] = angle.cos() as f32;
        y[k % N] = angle.sin() as f32;
    }
    let opposites = half.iter().map(|axes| axes.map(|axis| axis.map(|coordinate| -coordinate)));
    half.iter().copied().chain(opposites).collect()
}

impl Directions {
    pub fn new(count: usize) -> Self {
        let quads = halves(count).into_iter().map(|[x, y]| Quad { x, y }).collect();
        Self { count, quads, blocks: halves(count) }
    }

    /// Returns the number of quads in a row.
    pub(super) fn width(&self) -> usize {
        self.quads.len()
    }

    /// Returns the number of quads that are sampled. With an odd count, the opposites are not among the directions.
    pub(super) fn sampled_quads(&self) -> usize {
        if self.count.is_multiple_of(2) { self.width() } else { self.width() / 2 }
    }

    /// Returns the index of each sampled block, with that of its opposite.
    pub(super) fn facing_blocks(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        let half = self.blocks.len() / 2;
        let sampled = if self.count.is_multiple_of(2) { 2 * half } else { half };
        (0..sampled).map(move |block| (block, if block < half { block + half } else { block - half }))
    }
}
