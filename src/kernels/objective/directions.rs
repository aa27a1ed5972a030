//! The sampled directions, laid out as `shaders/objective/shared.wgsl` describes.

use bytemuck::{Pod, Zeroable};
use wide::f32x4;

/// A thread loops over all directions twice, and must stay well under lavapipe's limit on iterations.
pub const MOST_DIRECTIONS: usize = 4096;
/// Stands for infinity, as in the shaders.
pub const HUGE: f32 = 1e30;

/// Four unit vectors; a padding lane is zero.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Quad {
    pub x: f32x4,
    pub y: f32x4,
}

/// Equally spaced directions, the first along x.
#[derive(Clone)]
pub struct Directions {
    pub count: usize,
    /// Half of them hold directions, and the other half their opposites.
    pub(super) quads: Vec<Quad>,
}

impl Directions {
    pub fn new(count: usize) -> Self {
        let own = if count.is_multiple_of(2) { count / 2 } else { count };
        let lanes = |first: usize, wave: fn(f64) -> f64| {
            let angle = |k: usize| std::f64::consts::TAU * k as f64 / count as f64;
            f32x4::from_array(
                [0, 1, 2, 3].map(|k| if first + k < own { wave(angle(first + k)) as f32 } else { 0.0 }),
            )
        };
        let half = (0..own).step_by(4).map(|k| Quad { x: lanes(k, f64::cos), y: lanes(k, f64::sin) });
        let opposites = half.clone().map(|quad| Quad { x: -quad.x, y: -quad.y });
        Self { count, quads: half.chain(opposites).collect() }
    }

    /// Quads in a row.
    pub(super) fn width(&self) -> usize {
        self.quads.len()
    }

    /// The quads that are sampled. With an odd count the opposites are not among the directions.
    pub(super) fn used(&self) -> usize {
        if self.count.is_multiple_of(2) { self.width() } else { self.width() / 2 }
    }

    /// Each sampled quad with its opposite.
    pub(super) fn facing(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        let half = self.width() / 2;
        (0..self.used()).map(move |quad| (quad, if quad < half { quad + half } else { quad - half }))
    }
}
