//! Each body's support function at the sampled directions.

use glam::Vec2;
use wide::f32x4;

use super::directions::{Directions, HUGE};
use super::spans;
use crate::compute::{Kernel, kernel};

pub const FORWARD: Kernel = kernel!("objective/support", "objective/threads", "objective/shared");
pub const BACKWARD: Kernel = kernel!("objective/support_backward", "objective/threads", "objective/shared");

/// Rows of greatest values, and the number of the candidate that gave each. The first wins a tie.
#[derive(Default)]
pub struct Maxima {
    pub values: Vec<f32x4>,
    pub winners: Vec<f32x4>,
}

impl Maxima {
    pub fn reset(&mut self, quads: usize) {
        self.values.clear();
        self.values.resize(quads, f32x4::splat(-HUGE));
        self.winners.clear();
        self.winners.resize(quads, f32x4::ZERO);
    }

    /// Lets one candidate compete in the row that starts at quad `first`.
    #[inline]
    pub fn offer(&mut self, first: usize, candidate: usize, row: impl Iterator<Item = f32x4>) {
        let candidate = f32x4::splat(candidate as f32);
        for ((best, winner), value) in
            self.values[first..].iter_mut().zip(&mut self.winners[first..]).zip(row)
        {
            *winner = value.simd_gt(*best).select(candidate, *winner);
            *best = best.fast_max(value);
        }
    }
}

pub fn support(directions: &Directions, counts: &[usize], points: &[Vec2], supports: &mut Maxima) {
    let width = directions.width();
    supports.reset(counts.len() * width);
    for (body, span) in spans(counts).enumerate() {
        for vertex in span {
            let point = points[vertex];
            supports.offer(
                body * width,
                vertex,
                directions.quads.iter().map(|u| point.x * u.x + point.y * u.y),
            );
        }
        for (value, u) in supports.values[body * width..].iter_mut().zip(&directions.quads) {
            *value = (u.x.abs() + u.y.abs()).simd_eq(f32x4::ZERO).select(f32x4::splat(HUGE), *value);
        }
    }
}

pub fn support_backward(directions: &Directions, supports: &Maxima, slopes: &[f32x4], gradient: &mut [Vec2]) {
    for ((corners, &slope), u) in supports.winners.iter().zip(slopes).zip(directions.quads.iter().cycle()) {
        let (x, y) = ((slope * u.x).to_array(), (slope * u.y).to_array());
        for (lane, corner) in corners.fast_trunc_int().to_array().into_iter().enumerate() {
            gradient[corner as usize] += Vec2::new(x[lane], y[lane]);
        }
    }
}
