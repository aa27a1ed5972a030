//! The hinge loss of a full table, 27 pairs at a time and with no exponential in the inner loop.
//! `shaders/objective/tiles_shared.wgsl` says what a tile is.

use bytemuck::{Pod, Zeroable};
use glam::Vec2;
use wide::f32x4;

use super::Smoothing;
use super::groups::MOST_EXPONENT;
use crate::compute::{Kernel, kernel};

pub const FORWARD: Kernel =
    kernel!("objective/tiles", "objective/threads", "objective/shared", "objective/tiles_shared");
pub const BACKWARD: Kernel =
    kernel!("objective/tiles_backward", "objective/threads", "objective/shared", "objective/tiles_shared");

/// The sites whose choices make up a tile.
pub const TILED_SITES: usize = 3;

/// For each pair of a tile, the first three sites that join either side, as bits.
pub const CHOICES: [[usize; 2]; 27] = {
    let (mut choices, mut k) = ([[0; 2]; 27], 0);
    while k < 27 * TILED_SITES {
        let (pair, site) = (k / TILED_SITES, k % TILED_SITES);
        let choice = pair / 3usize.pow(site as u32) % 3;
        if choice > 0 {
            choices[pair][choice - 1] |= 1 << site;
        }
        k += 1;
    }
    choices
};

/// Repeats a statement for each pair and its [`CHOICES`]. The optimiser leaves a loop of 27 rolled, and the
/// factors then live in memory and not in registers.
macro_rules! each_pair {
    (|$pair:ident, $a:ident, $b:ident| $statement:expr) => {
        each_pair!($pair, $a, $b, $statement; 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26)
    };
    ($pair:ident, $a:ident, $b:ident, $statement:expr; $($k:literal)+) => {
        $({
            let ($pair, [$a, $b]) = ($k, CHOICES[$k]);
            $statement;
        })+
    };
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Tile {
    pub low: u32,
    pub a: u32,
    pub b: u32,
    pub apart: u32,
    pub cross: u32,
}

/// Whether the factors of a centred scene, their products and the quotients by those all fit an `f32`.
pub fn fits_factors(points: &[Vec2], Smoothing { tau, gamma }: Smoothing) -> bool {
    let radius = (MOST_EXPONENT - 1.0) * tau;
    gamma <= 100.0 * tau && points.iter().all(|point| point.length_squared() <= radius * radius)
}

/// The factors of a group with each subset of the first three sites.
#[inline(always)]
fn joined(factors: &[f32x4], width: usize, row: u32, quad: usize) -> [f32x4; 8] {
    let mut joined = [factors[row as usize * width + quad]; 8];
    for subset in 1..8usize {
        let site = subset.trailing_zeros() as usize;
        joined[subset] = joined[subset & (subset - 1)].fast_min(factors[site * width + quad]);
    }
    joined
}

/// Hands the slopes by the results of [`joined`] to the rows that gave them, as slopes by the supports.
#[inline(always)]
fn joined_backward(
    joined: &[f32x4; 8],
    mut by: [f32x4; 8],
    [width, row, quad]: [usize; 3],
    slopes: &mut [f32x4],
) {
    for subset in (1..8usize).rev() {
        let (site, rest) = (subset.trailing_zeros() as usize, subset & (subset - 1));
        let own = joined[subset].simd_lt(joined[rest]) & by[subset];
        slopes[site * width + quad] -= joined[subset] * own;
        by[rest] += by[subset] - own;
    }
    slopes[row * width + quad] -= joined[0] * by[0];
}

fn facing(width: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..width).zip((width / 2..width).chain(0..width / 2))
}

/// The loss, and for each pair the slope by its sum over directions, divided by tau squared.
pub fn tiles(tiles: &[Tile], width: usize, smoothing: Smoothing, factors: &[f32x4]) -> (f64, Vec<[f32; 27]>) {
    let Smoothing { tau, gamma } = smoothing;
    let mut loss = 0.0;
    let pulls = tiles.iter().map(|tile| {
        let mut sums = [f32x4::ZERO; 27];
        for (quad, facing) in facing(width) {
            let (a, b) = (joined(factors, width, tile.a, quad), joined(factors, width, tile.b, facing));
            each_pair!(|pair, i, j| sums[pair] += a[i] * b[j]);
        }
        std::array::from_fn(|pair| {
            let sum = sums[pair].reduce_add();
            let excess = match (tile.apart >> pair & 1, tile.cross >> pair & 1) {
                (1, _) => (sum.ln() - gamma / tau).min(0.0),
                (_, 1) => sum.ln().max(0.0),
                _ => 0.0,
            };
            loss += f64::from(excess * excess);
            2.0 * excess / sum
        })
    });
    let pulls = pulls.collect();
    (loss * f64::from(tau).powi(2), pulls)
}

pub fn tiles_backward(
    tiles: &[Tile],
    (width, tau): (usize, f32),
    factors: &[f32x4],
    pulls: &[[f32; 27]],
    slopes: &mut [f32x4],
) {
    for (tile, pulls) in tiles.iter().zip(pulls).filter(|(_, pulls)| **pulls != [0.0; 27]) {
        let pulls = pulls.map(f32x4::splat);
        for (quad, facing) in facing(width) {
            let (a, b) = (joined(factors, width, tile.a, quad), joined(factors, width, tile.b, facing));
            let (mut by_a, mut by_b) = ([f32x4::ZERO; 8], [f32x4::ZERO; 8]);
            each_pair!(|pair, i, j| by_a[i] += pulls[pair] * b[j]);
            each_pair!(|pair, i, j| by_b[j] += pulls[pair] * a[i]);
            joined_backward(&a, by_a, [width, tile.a as usize, quad], slopes);
            joined_backward(&b, by_b, [width, tile.b as usize, facing], slopes);
        }
    }
    slopes.iter_mut().for_each(|slope| *slope *= f32x4::splat(tau));
}
