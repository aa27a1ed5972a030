//! Each group's support function, which is the greatest of its bodies'. The gradient goes to the body that attains it.

use super::support::Maxima;
use crate::Group;
use crate::compute::{Kernel, kernel};
use crate::simd::*;

pub const FORWARD: Kernel = kernel!("objective/groups", "objective/threads", "objective/shared");
pub const BACKWARD: Kernel = kernel!("objective/groups_backward", "objective/threads", "objective/shared");

/// This is past the exponent of any real group, so the empty group's factor loses every comparison.
pub const MAX_EXPONENT: f32 = 39.0;

/// Fills a row of `width` blocks for each group, from the bodies' `supports`. With a `tau`, a row holds the factors
/// exp(-support / tau) that tiles need.
pub fn forward(groups: &[Group], width: usize, supports: &[Lanes], tau: Option<f32>, rows: &mut Maxima) {
    rows.reset(groups.len() * width);
    vectorised!(simd => {
        for (row, group) in groups.iter().enumerate() {
            for site in group.iter() {
                for (block, support) in supports[site * width..][..width].iter().enumerate() {
                    rows.offer(row * width + block, site, load(simd, support));
                }
            }
        }
        let Some(tau) = tau else { return };
        let limit = MAX_EXPONENT * tau;
        for lanes in &mut rows.values {
            let value = load(simd, lanes);
            let factor = exp(value.max(-limit).min(limit) * (-1.0 / tau));
            // A padding lane has a huge support, and gets the factor zero.
            *lanes = *value.simd_gt(limit).select(f32x16::splat(simd, 0.0), factor);
        }
    })
}

/// Adds the gradients with respect to the groups' supports to those of the bodies that attain them.
pub fn backward(
    groups: &[Group],
    width: usize,
    rows: &Maxima,
    row_gradients: &[Lanes],
    body_gradients: &mut [Lanes],
) {
    let rows = groups.iter().zip(rows.winners.chunks(width)).zip(row_gradients.chunks(width));
    vectorised!(simd => for ((group, winners), gradients) in rows {
        for site in group.iter() {
            let sums = &mut body_gradients[site * width..];
            for ((sum, winner), gradient) in sums.iter_mut().zip(winners).zip(gradients) {
                let is_own = load(simd, winner).simd_eq(site as f32);
                let before = load(simd, sum);
                *sum = *is_own.select(before + load(simd, gradient), before);
            }
        }
    })
}
