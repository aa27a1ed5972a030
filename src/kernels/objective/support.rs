//! Each body's support function at the sampled directions, which is the greatest height of a vertex along each.
//! The gradient goes to the vertex that attains it.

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
    /// The numbers are kept as floats, so that one mask selects both them and the values.
    pub winners: Vec<Lanes>,
}

impl Maxima {
    /// Starts afresh with `blocks` blocks, in which no candidate has competed.
    pub fn reset(&mut self, blocks: usize) {
        self.values.clear();
        self.values.resize(blocks, [-HUGE; 16]);
        self.winners.clear();
        self.winners.resize(blocks, [0.0; 16]);
    }

    /// Lets one candidate compete in one block.
    #[inline(always)]
    pub fn offer<S: Simd>(&mut self, block: usize, candidate: usize, value: f32x16<S>) {
        let simd = value.simd;
        let best = &mut self.values[block];
        let winner = &mut self.winners[block];
        let wins = value.simd_gt(load(simd, best));
        *winner = *wins.select(f32x16::splat(simd, candidate as f32), load(simd, winner));
        *best = *wins.select(value, load(simd, best));
    }
}

/// Fills a row of `supports` for each body. `counts` says how many of `points` each body has.
pub fn forward(directions: &Directions, counts: &[usize], points: &[Vec2], supports: &mut Maxima) {
    let width = directions.blocks.len();
    supports.reset(counts.len() * width);
    vectorised!(simd => for (body, vertices) in spans(counts).enumerate() {
        for (block, [x, y]) in (body * width..).zip(&directions.blocks) {
            let x = load(simd, x);
            let y = load(simd, y);
            for vertex in vertices.clone() {
                supports.offer(block, vertex, x * points[vertex].x + y * points[vertex].y);
            }
            // A padding lane gets a margin so low that it drops out of every sum.
            let is_padding = (x.abs() + y.abs()).simd_eq(0.0);
            let values = &mut supports.values[block];
            *values = *is_padding.select(f32x16::splat(simd, HUGE), load(simd, values));
        }
    })
}

/// Adds the gradients with respect to the bodies' supports to the `gradient` of the vertices that attain them.
pub fn backward(directions: &Directions, supports: &Maxima, body_gradients: &[Lanes], gradient: &mut [Vec2]) {
    let blocks = supports.winners.iter().zip(body_gradients).zip(directions.blocks.iter().cycle());
    for ((winners, by_support), [x, y]) in blocks {
        for (lane, &vertex) in winners.iter().enumerate() {
            gradient[vertex as u32 as usize] += Vec2::new(x[lane], y[lane]) * by_support[lane];
        }
    }
}
