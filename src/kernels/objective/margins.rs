//! Margins of listed pairs in every direction, and what is summed from them: the hinge on the smooth
//! margin, the view term, or the entropy of the direction distribution. Safe at any tau.

use bytemuck::{Pod, Zeroable};
use wide::f32x4;

use super::directions::{Directions, HUGE};
use super::{Smoothing, Sum};
use crate::compute::{Kernel, kernel};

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
    reaches: &[f32x4],
    slopes: &mut [f32x4],
) -> f64 {
    let width = directions.width();
    let mut row = vec![f32x4::ZERO; directions.used()];
    let mut value = 0.0;
    for link in links {
        let (a, b) = (link.a as usize * width, link.b as usize * width);
        for (margin, (quad, facing)) in row.iter_mut().zip(directions.facing()) {
            *margin = -(reaches[a + quad] + reaches[b + facing]);
        }
        let (part, factor) = match sum {
            Sum::View => view(&mut row, smoothing.tau, directions.count as f32),
            Sum::Entropy => entropy(&mut row, smoothing.tau),
            Sum::Hinge | Sum::TiledHinge => hinge(&mut row, smoothing, link.apart != 0),
        };
        value += f64::from(link.weight * part);
        if factor != 0.0 {
            for (&slope, (quad, facing)) in row.iter().zip(directions.facing()) {
                let slope = slope * (link.weight * factor);
                slopes[a + quad] -= slope;
                slopes[b + facing] -= slope;
            }
        }
    }
    value
}

#[inline]
fn exponents(margins: f32x4, peak: f32, tau: f32) -> f32x4 {
    (margins - peak).fast_max(f32x4::splat(-DEPTH * tau)) * (1.0 / tau)
}

fn peak(row: &[f32x4]) -> f32 {
    let peaks = row.iter().fold(f32x4::splat(-HUGE), |peaks, &margins| peaks.fast_max(margins));
    peaks.to_array().into_iter().fold(-HUGE, f32::max)
}

// Each of these gives a pair's value and a factor, and turns its margins into their slopes over that factor.

fn hinge(row: &mut [f32x4], Smoothing { tau, gamma }: Smoothing, apart: bool) -> (f32, f32) {
    let peak = peak(row);
    if apart && peak >= gamma {
        return (0.0, 0.0);
    }
    let mut totals = f32x4::ZERO;
    for margins in row {
        *margins = exponents(*margins, peak, tau).exp();
        totals += *margins;
    }
    let total = totals.reduce_add();
    let soft = peak + tau * total.ln();
    let excess = if apart { (soft - gamma).min(0.0) } else { soft.max(0.0) };
    (excess * excess, 2.0 * excess / total)
}

fn entropy(row: &mut [f32x4], tau: f32) -> (f32, f32) {
    let peak = peak(row);
    let (mut totals, mut moments) = (f32x4::ZERO, f32x4::ZERO);
    for margins in row.iter_mut() {
        *margins = exponents(*margins, peak, tau);
        let shares = margins.exp();
        totals += shares;
        moments += shares * *margins;
    }
    let total = totals.reduce_add();
    let mean = moments.reduce_add() / total;
    for exponents in row {
        *exponents = exponents.exp() * (*exponents - mean);
    }
    (total.ln() - mean, -1.0 / (total * tau))
}

fn view(row: &mut [f32x4], tau: f32, directions: f32) -> (f32, f32) {
    let mut seen = f32x4::ZERO;
    for margins in row {
        let tails = exponents(-margins.abs(), 0.0, tau).exp();
        let inverse = f32x4::ONE / (tails + 1.0);
        seen += margins.simd_gt(f32x4::ZERO).select(f32x4::ONE, tails) * inverse;
        *margins = tails * inverse * inverse;
    }
    (1.0 - seen.reduce_add() / directions, -1.0 / (directions * tau))
}
