//! Each group's support function: the greatest of its members'.

use super::support::Maxima;
use crate::Group;
use crate::compute::{Kernel, kernel};
use crate::simd::*;

pub const FORWARD: Kernel = kernel!("objective/groups", "objective/threads", "objective/shared");
pub const BACKWARD: Kernel = kernel!("objective/groups_backward", "objective/threads", "objective/shared");

/// Past the exponent of any real group, so the empty group's factor loses every comparison.
pub const MOST_EXPONENT: f32 = 39.0;

/// With a `tau`, a row holds exp(-support / tau).
pub fn groups(groups: &[Group], width: usize, supports: &[Lanes], tau: Option<f32>, rows: &mut Maxima) {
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
        let most = MOST_EXPONENT * tau;
        for lanes in &mut rows.values {
            let value = load(simd, lanes);
            let factor = exp(value.max(-most).min(most) * (-1.0 / tau));
            *lanes = *value.simd_gt(most).select(f32x16::splat(simd, 0.0), factor);
        }
    })
}

pub fn groups_backward(groups: &[Group], width: usize, rows: &Maxima, slopes: &[Lanes], sums: &mut [Lanes]) {
    let rows = groups.iter().zip(rows.winners.chunks(width)).zip(slopes.chunks(width));
    vectorised!(simd => for ((group, leaders), slopes) in rows {
        for site in group.iter() {
            for ((sum, leader), slope) in sums[site * width..].iter_mut().zip(leaders).zip(slopes) {
                let before = load(simd, sum);
                *sum = *load(simd, leader).simd_eq(site as f32).select(before + load(simd, slope), before);
            }
        }
    })
}
