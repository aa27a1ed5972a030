//! Each body's support function at the sampled directions.

use glam::Vec2;

use super::directions::{Directions, HUGE};
use super::spans;
use crate::compute::{Kernel, kernel};
use crate::simd::*;

pub const FORWARD: Kernel = kernel!("objective/support", "objective/threads", "objective/shared");
pub const BACKWARD: Kernel = kernel!("objective/support_backward", "objective/threads", "objective/shared");

/// Rows of greatest values, and the number of the candidate that gave each. The first wins a tie.
#[derive(Default)]
pub struct Maxima {
    pub values: Vec<Lanes>,
    pub winners: Vec<Lanes>,
}

impl Maxima {
    pub fn reset(&mut self, blocks: usize) {
        self.values.clear();
        self.values.resize(blocks, [-HUGE; 16]);
        self.winners.clear();
        self.winners.resize(blocks, [0.0; 16]);
    }

    /// Lets one candidate compete in one block.
    #[inline(always)]
    pub fn offer<S: Simd>(&mut self, block: usize, candidate: usize, value: f32x16<S>) {
        let (simd, best, winner) = (value.simd, &mut self.values[block], &mut self.winners[block]);
        let wins = value.simd_gt(load(simd, best));
        *winner = *wins.select(f32x16::splat(simd, candidate as f32), load(simd, winner));
        *best = *wins.select(value, load(simd, best));
    }
}

pub fn support(directions: &Directions, counts: &[usize], points: &[Vec2], supports: &mut Maxima) {
    let width = directions.blocks.len();
    supports.reset(counts.len() * width);
    vectorised!(simd => for (body, span) in spans(counts).enumerate() {
        for (block, [x, y]) in (body * width..).zip(&directions.blocks) {
            let (x, y) = (load(simd, x), load(simd, y));
            for vertex in span.clone() {
                supports.offer(block, vertex, x * points[vertex].x + y * points[vertex].y);
            }
            let (is_padding, value) = ((x.abs() + y.abs()).simd_eq(0.0), &mut supports.values[block]);
            *value = *is_padding.select(f32x16::splat(simd, HUGE), load(simd, value));
        }
    })
}

pub fn support_backward(directions: &Directions, supports: &Maxima, slopes: &[Lanes], gradient: &mut [Vec2]) {
    let blocks = supports.winners.iter().zip(slopes).zip(directions.blocks.iter().cycle());
    for ((corners, slopes), [x, y]) in blocks {
        for (lane, &corner) in corners.iter().enumerate() {
            gradient[corner as u32 as usize] += Vec2::new(x[lane], y[lane]) * slopes[lane];
        }
    }
}
