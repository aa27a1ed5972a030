//! The margins of listed pairs in every direction, and what is summed from them: the hinge on the smooth margin, the
//! view term, or the entropy of the direction distribution.
//!
//! The smooth margin is the log-sum-exp of the margins at the temperature tau, and the distribution is their softmax.
//! Both are shifted by the greatest margin, so they are safe at any tau.

use bytemuck::{Pod, Zeroable};

use super::directions::{Directions, HUGE};
use super::sum::{Smoothing, Sum};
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

/// A weight of exp(-UNDERFLOW) is as good as none, so exponents are clamped there.
pub const UNDERFLOW: f32 = 60.0;

/// A relation between the groups of rows `a` and `b`. It is a separation if `apart` is 1, and a crossing if it is 0.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Link {
    pub a: u32,
    pub b: u32,
    pub apart: u32,
    pub weight: f32,
}

/// One pair's term of a sum.
struct Term {
    value: f32,
    /// The function that finds a term also overwrites the pair's margins. Each becomes the term's derivative with
    /// respect to it, divided by this factor. If the factor is zero, they mean nothing.
    gradient_factor: f32,
}

/// Returns the sum over `links`, and adds its gradient with respect to `row_supports` to `row_gradients`. Unlike the
/// shaders, it runs both passes on one pair before the next, and so takes each exponential once.
pub fn forward_and_backward(
    links: &[Link],
    directions: &Directions,
    sum: Sum,
    smoothing: Smoothing,
    row_supports: &[Lanes],
    row_gradients: &mut [Lanes],
) -> f64 {
    let width = directions.blocks.len();
    let mut value = 0.0;
    vectorised!(simd => {
        let mut row = vec![f32x16::splat(simd, 0.0); directions.facing_blocks().count()];
        for link in links {
            let a = link.a as usize * width;
            let b = link.b as usize * width;
            for (margin, (block, facing)) in row.iter_mut().zip(directions.facing_blocks()) {
                *margin = -(load(simd, &row_supports[a + block]) + load(simd, &row_supports[b + facing]));
            }
            let term = match sum {
                Sum::View => view(simd, &mut row, smoothing.tau, directions.count as f32),
                Sum::Entropy => entropy(simd, &mut row, smoothing.tau),
                Sum::Hinge | Sum::TiledHinge => hinge(simd, &mut row, smoothing, link.apart != 0),
            };
            value += f64::from(link.weight * term.value);
            if term.gradient_factor == 0.0 {
                continue;
            }
            // A margin is minus the sum of two supports, so its gradient is taken off both.
            let factor = link.weight * term.gradient_factor;
            for (&gradient, (block, facing)) in row.iter().zip(directions.facing_blocks()) {
                for at in [a + block, b + facing] {
                    row_gradients[at] = *(load(simd, &row_gradients[at]) - gradient * factor);
                }
            }
        }
    });
    value
}

/// Returns the margins less the peak, in units of tau.
#[inline(always)]
fn exponents<S: Simd>(margins: f32x16<S>, peak: f32, tau: f32) -> f32x16<S> {
    (margins - peak).max(-UNDERFLOW * tau) * (1.0 / tau)
}

#[inline(always)]
fn peak<S: Simd>(simd: S, row: &[f32x16<S>]) -> f32 {
    let mut peaks = f32x16::splat(simd, -HUGE);
    for &margins in row {
        peaks = peaks.max(margins);
    }
    peaks.reduce_max()
}

/// A separation pays the square of what its smooth margin lacks of gamma, and a crossing of what it has above zero.
#[inline(always)]
fn hinge<S: Simd>(simd: S, row: &mut [f32x16<S>], smoothing: Smoothing, apart: bool) -> Term {
    let Smoothing { tau, gamma } = smoothing;
    let peak = peak(simd, row);
    // The smooth margin is at least the peak, so such a separation pays nothing.
    if apart && peak >= gamma {
        return Term { value: 0.0, gradient_factor: 0.0 };
    }
    let mut totals = f32x16::splat(simd, 0.0);
    for margins in row {
        *margins = exp(exponents(*margins, peak, tau));
        totals += *margins;
    }
    let total = totals.reduce_sum();
    let smooth_margin = peak + tau * total.ln();
    let excess = if apart { (smooth_margin - gamma).min(0.0) } else { smooth_margin.max(0.0) };
    Term { value: excess * excess, gradient_factor: 2.0 * excess / total }
}

/// A pair pays the entropy of the softmax of its margins.
#[inline(always)]
fn entropy<S: Simd>(simd: S, row: &mut [f32x16<S>], tau: f32) -> Term {
    let peak = peak(simd, row);
    let [mut totals, mut weighted_exponents] = [f32x16::splat(simd, 0.0); 2];
    for margins in row.iter_mut() {
        *margins = exponents(*margins, peak, tau);
        let weights = exp(*margins);
        totals += weights;
        weighted_exponents += weights * *margins;
    }
    let total = totals.reduce_sum();
    let mean = weighted_exponents.reduce_sum() / total;
    for exponents in row {
        *exponents = exp(*exponents) * (*exponents - mean);
    }
    Term { value: total.ln() - mean, gradient_factor: -1.0 / (total * tau) }
}

/// A pair pays the fraction of directions that do not show it apart, with a logistic for the step.
#[inline(always)]
fn view<S: Simd>(simd: S, row: &mut [f32x16<S>], tau: f32, directions: f32) -> Term {
    let one = f32x16::splat(simd, 1.0);
    let mut seen = f32x16::splat(simd, 0.0);
    for margins in row {
        // The logistic and its derivative follow from exp(-|margin| / tau), which cannot overflow.
        let tails = exp(exponents(-margins.abs(), 0.0, tau));
        let inverse = one / (tails + 1.0);
        seen += margins.simd_gt(0.0).select(one, tails) * inverse;
        *margins = tails * inverse * inverse;
    }
    Term { value: 1.0 - seen.reduce_sum() / directions, gradient_factor: -1.0 / (directions * tau) }
}
