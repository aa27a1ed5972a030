//! Margins of listed pairs in every direction, and what is summed from them: the hinge on the smooth
//! margin, the view term, or the entropy of the direction distribution. Safe at any tau.

use bytemuck::{Pod, Zeroable};

use super::directions::{Directions, HUGE};
use super::{Smoothing, Sum};
use crate::compute::{Kernel, kernel};
use crate::simd::*;

pub const FORWARD: Kernel =
    kernel!("objective/margins", "objective/threads", "objective/shared", "objective/margins_shared");
pub const BACKWARD: Kernel = kernel!(
    "objective/margins_backward",
    "objective/threads",
    "objective/shared",
    "objective/margins_shared"
);

/// A share of exp(-DEPTH) is as good as none.
pub const DEPTH: f32 = 60.0;

/// A relation between the groups of two rows.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Link {
    pub a: u32,
    pub b: u32,
    pub apart: u32,
    pub weight: f32,
}

/// The forward pass over `links`, and the backward pass into the rows' `slopes`. Unlike the shaders, it
/// runs both on one pair before the next, and so takes each exponential once.
pub fn margins(
    links: &[Link],
    directions: &Directions,
    (sum, smoothing): (Sum, Smoothing),
    reaches: &[Lanes],
    slopes: &mut [Lanes],
) -> f64 {
    let (width, mut value) = (directions.blocks.len(), 0.0);
    vectorised!(simd => {
        let mut row = vec![f32x16::splat(simd, 0.0); directions.facing().count()];
        for link in links {
            let (a, b) = (link.a as usize * width, link.b as usize * width);
            for (margin, (block, facing)) in row.iter_mut().zip(directions.facing()) {
                *margin = -(load(simd, &reaches[a + block]) + load(simd, &reaches[b + facing]));
            }
            let (part, factor) = match sum {
                Sum::View => view(simd, &mut row, smoothing.tau, directions.count as f32),
                Sum::Entropy => entropy(simd, &mut row, smoothing.tau),
                Sum::Hinge | Sum::TiledHinge => hinge(simd, &mut row, smoothing, link.apart != 0),
            };
            value += f64::from(link.weight * part);
            if factor != 0.0 {
                for (&slope, (block, facing)) in row.iter().zip(directions.facing()) {
                    for at in [a + block, b + facing] {
                        slopes[at] = *(load(simd, &slopes[at]) - slope * (link.weight * factor));
                    }
                }
            }
        }
    });
    value
}

#[inline(always)]
fn exponents<S: Simd>(margins: f32x16<S>, peak: f32, tau: f32) -> f32x16<S> {
    (margins - peak).max(-DEPTH * tau) * (1.0 / tau)
}

#[inline(always)]
fn peak<S: Simd>(simd: S, row: &[f32x16<S>]) -> f32 {
    let mut peaks = f32x16::splat(simd, -HUGE);
    for &margins in row {
        peaks = peaks.max(margins);
    }
    peaks.reduce_max()
}

// Each of these gives a pair's value and a factor, and turns its margins into their slopes over that factor.

#[inline(always)]
fn hinge<S: Simd>(simd: S, row: &mut [f32x16<S>], smoothing: Smoothing, apart: bool) -> (f32, f32) {
    let (Smoothing { tau, gamma }, peak) = (smoothing, peak(simd, row));
    if apart && peak >= gamma {
        return (0.0, 0.0);
    }
    let mut totals = f32x16::splat(simd, 0.0);
    for margins in row {
        *margins = exp(exponents(*margins, peak, tau));
        totals += *margins;
    }
    let total = totals.reduce_sum();
    let soft = peak + tau * total.ln();
    let excess = if apart { (soft - gamma).min(0.0) } else { soft.max(0.0) };
    (excess * excess, 2.0 * excess / total)
}

#[inline(always)]
fn entropy<S: Simd>(simd: S, row: &mut [f32x16<S>], tau: f32) -> (f32, f32) {
    let peak = peak(simd, row);
    let [mut totals, mut moments] = [f32x16::splat(simd, 0.0); 2];
    for margins in row.iter_mut() {
        *margins = exponents(*margins, peak, tau);
        let shares = exp(*margins);
        totals += shares;
        moments += shares * *margins;
    }
    let total = totals.reduce_sum();
    let mean = moments.reduce_sum() / total;
    for exponents in row {
        *exponents = exp(*exponents) * (*exponents - mean);
    }
    (total.ln() - mean, -1.0 / (total * tau))
}

#[inline(always)]
fn view<S: Simd>(simd: S, row: &mut [f32x16<S>], tau: f32, directions: f32) -> (f32, f32) {
    let (mut seen, one) = (f32x16::splat(simd, 0.0), f32x16::splat(simd, 1.0));
    for margins in row {
        let tails = exp(exponents(-margins.abs(), 0.0, tau));
        let inverse = one / (tails + 1.0);
        seen += margins.simd_gt(0.0).select(one, tails) * inverse;
        *margins = tails * inverse * inverse;
    }
    (1.0 - seen.reduce_sum() / directions, -1.0 / (directions * tau))
}
