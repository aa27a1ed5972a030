//! Each group's support function: the greatest of its members'.

use wide::f32x4;

use super::support::Maxima;
use crate::Group;
use crate::compute::{Kernel, kernel};

pub const FORWARD: Kernel = kernel!("objective/groups", "objective/threads", "objective/shared");
pub const BACKWARD: Kernel = kernel!("objective/groups_backward", "objective/threads", "objective/shared");

/// Past the exponent of any real group, so the empty group's factor loses every comparison.
pub const MOST_EXPONENT: f32 = 39.0;

/// With a `tau`, a row holds exp(-support / tau).
pub fn groups(groups: &[Group], width: usize, supports: &[f32x4], tau: Option<f32>, rows: &mut Maxima) {
    rows.reset(groups.len() * width);
    for (row, group) in groups.iter().enumerate() {
        for site in group.iter() {
            rows.offer(row * width, site, supports[site * width..][..width].iter().copied());
        }
    }
    if let Some(tau) = tau {
        let most = f32x4::splat(MOST_EXPONENT * tau);
        for value in &mut rows.values {
            let factor = (value.fast_max(-most).fast_min(most) * (-1.0 / tau)).exp();
            *value = value.simd_gt(most).select(f32x4::ZERO, factor);
        }
    }
}

pub fn groups_backward(groups: &[Group], width: usize, rows: &Maxima, slopes: &[f32x4], sums: &mut [f32x4]) {
    for ((group, leaders), slopes) in groups.iter().zip(rows.winners.chunks(width)).zip(slopes.chunks(width))
    {
        for site in group.iter() {
            let number = f32x4::splat(site as f32);
            for ((sum, leader), &slope) in sums[site * width..].iter_mut().zip(leaders).zip(slopes) {
                *sum += leader.simd_eq(number) & slope;
            }
        }
    }
}
