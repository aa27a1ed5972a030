//! The hinge loss of a full table, 27 pairs at a time and with no exponential in the inner loop.
//! `shaders/objective/tiles_shared.wgsl` says what a tile is.

use bytemuck::{Pod, Zeroable};
use glam::Vec2;

use super::Smoothing;
use super::groups::MOST_EXPONENT;
use crate::compute::{Kernel, kernel};
use crate::simd::*;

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

// A tile needs dozens of vectors at once. To keep them in registers, a block is taken in pieces of the
// processor's own width. No lane meets another before the final sums, so the bits do not depend on that width.

/// A piece of a block in rows of `width` blocks.
#[derive(Clone, Copy)]
struct Piece {
    width: usize,
    block: usize,
    first_lane: usize,
}

impl Piece {
    /// The pieces from this lane on of each block, and of its opposite.
    fn facing(width: usize, first_lane: usize) -> impl Iterator<Item = [Self; 2]> {
        let opposites = (width / 2..width).chain(0..width / 2);
        (0..width).zip(opposites).map(move |(a, b)| [a, b].map(|block| Self { width, block, first_lane }))
    }

    #[inline(always)]
    fn load<S: Simd>(self, simd: S, rows: &[Lanes], row: usize) -> S::f32s {
        S::f32s::from_slice(simd, &rows[row * self.width + self.block][self.first_lane..][..S::f32s::LEN])
    }

    #[inline(always)]
    fn subtract<S: Simd>(self, simd: S, rows: &mut [Lanes], row: usize, value: S::f32s) {
        let rest = self.load(simd, rows, row) - value;
        rest.store_slice(&mut rows[row * self.width + self.block][self.first_lane..][..S::f32s::LEN]);
    }
}

/// The factors of a group with each subset of the first three sites.
#[inline(always)]
fn joined<S: Simd>(simd: S, factors: &[Lanes], piece: Piece, row: u32) -> [S::f32s; 8] {
    let mut joined = [piece.load(simd, factors, row as usize); 8];
    for subset in 1..8usize {
        let site = subset.trailing_zeros() as usize;
        joined[subset] = joined[subset & (subset - 1)].min(piece.load(simd, factors, site));
    }
    joined
}

/// Hands the slopes by the results of [`joined`] to the rows that gave them, as slopes by the supports.
#[inline(always)]
fn joined_backward<S: Simd>(
    simd: S,
    joined: &[S::f32s; 8],
    mut by: [S::f32s; 8],
    (piece, row): (Piece, u32),
    slopes: &mut [Lanes],
) {
    for subset in (1..8usize).rev() {
        let (site, rest) = (subset.trailing_zeros() as usize, subset & (subset - 1));
        let own = joined[subset].simd_lt(joined[rest]).select(by[subset], S::f32s::splat(simd, 0.0));
        piece.subtract(simd, slopes, site, joined[subset] * own);
        by[rest] += by[subset] - own;
    }
    piece.subtract(simd, slopes, row as usize, joined[0] * by[0]);
}

/// For each pair of a tile, the sum over directions of the product of its factors. Padded with ones.
#[inline(always)]
fn sums<S: Simd>(simd: S, tile: &Tile, width: usize, factors: &[Lanes]) -> [Lanes; 2] {
    let mut by_lane = [[0.0; 16]; 27];
    for first_lane in (0..16).step_by(S::f32s::LEN) {
        let mut sums = [S::f32s::splat(simd, 0.0); 27];
        for [piece, facing] in Piece::facing(width, first_lane) {
            let (a, b) = (joined(simd, factors, piece, tile.a), joined(simd, factors, facing, tile.b));
            each_pair!(|pair, i, j| sums[pair] += a[i] * b[j]);
        }
        each_pair!(|pair, _i, _j| sums[pair].store_slice(&mut by_lane[pair][first_lane..][..S::f32s::LEN]));
    }
    let mut sums = [[1.0; 16]; 2];
    for (sum, lanes) in sums.as_flattened_mut().iter_mut().zip(&by_lane) {
        *sum = load(simd, lanes).reduce_sum();
    }
    sums
}

/// For each pair of a tile, the slope by its sum over directions, divided by tau squared. Padded with zeros.
pub type Pulls = [Lanes; 2];

/// The loss, and the pulls of each tile.
pub fn tiles(tiles: &[Tile], width: usize, smoothing: Smoothing, factors: &[Lanes]) -> (f64, Vec<Pulls>) {
    let Smoothing { tau, gamma } = smoothing;
    let (mut loss, mut all) = (0.0, vec![Pulls::default(); tiles.len()]);
    vectorised!(simd => for (tile, pulls) in tiles.iter().zip(&mut all) {
        let (bits, zero) = (i32x16::from_fn(simd, |lane| 1 << lane), f32x16::splat(simd, 0.0));
        for (half, sums) in sums(simd, tile, width, factors).iter().enumerate() {
            let is_apart = (bits & (tile.apart >> (16 * half)) as i32).simd_gt(0);
            let crosses = (bits & (tile.cross >> (16 * half)) as i32).simd_gt(0);
            let (sums, logarithms) = (load(simd, sums), ln(load(simd, sums)));
            let overlap = crosses.select(logarithms.max(zero), zero);
            let excess = is_apart.select((logarithms - gamma / tau).min(zero), overlap);
            loss += f64::from((excess * excess).reduce_sum());
            pulls[half] = *(excess * 2.0 / sums);
        }
    });
    (loss * f64::from(tau).powi(2), all)
}

#[inline(always)]
fn tile_backward<S: Simd>(
    simd: S,
    (tile, pulls): (&Tile, &[f32]),
    width: usize,
    factors: &[Lanes],
    slopes: &mut [Lanes],
) {
    for first_lane in (0..16).step_by(S::f32s::LEN) {
        for [piece, facing] in Piece::facing(width, first_lane) {
            let (a, b) = (joined(simd, factors, piece, tile.a), joined(simd, factors, facing, tile.b));
            let [mut by_a, mut by_b] = [[S::f32s::splat(simd, 0.0); 8]; 2];
            each_pair!(|pair, i, j| by_a[i] += b[j] * pulls[pair]);
            each_pair!(|pair, i, j| by_b[j] += a[i] * pulls[pair]);
            joined_backward(simd, &a, by_a, (piece, tile.a), slopes);
            joined_backward(simd, &b, by_b, (facing, tile.b), slopes);
        }
    }
}

pub fn tiles_backward(
    tiles: &[Tile],
    (width, tau): (usize, f32),
    factors: &[Lanes],
    pulls: &[Pulls],
    slopes: &mut [Lanes],
) {
    vectorised!(simd => for (tile, pulls) in tiles.iter().zip(pulls) {
        if *pulls != Pulls::default() {
            tile_backward(simd, (tile, pulls.as_flattened()), width, factors, slopes);
        }
    });
    slopes.as_flattened_mut().iter_mut().for_each(|slope| *slope *= tau);
}
