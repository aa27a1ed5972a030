//! The hinge loss of a full table, 27 pairs at a time and with no exponential in the inner loop.
//!
//! A tile is the pairs that come from two groups when each of the first three sites joins neither, the first or the
//! second. exp(margin / tau) is a product of one factor a side, and a group's factor is the least of its members', so
//! five rows serve a whole tile. [`fits_factors`] says when that cannot overflow.

use bytemuck::{Pod, Zeroable};
use glam::Vec2;

use super::groups::MAX_EXPONENT;
use super::sum::Smoothing;
use crate::compute::{Kernel, kernel};
use crate::simd::*;

pub const FORWARD: Kernel =
    kernel!("objective/tiles", "objective/threads", "objective/shared", "objective/tiles_shared");
pub const BACKWARD: Kernel =
    kernel!("objective/tiles_backward", "objective/threads", "objective/shared", "objective/tiles_shared");

/// The choices of this many sites make up a tile.
pub const TILED_SITES: usize = 3;
/// A tile has this many pairs, since each of those sites has three choices.
pub const TILE_PAIRS: usize = 27;
/// Those sites have this many subsets.
const SUBSETS: usize = 1 << TILED_SITES;
/// A block has this many lanes.
const LANES: usize = 16;
/// Tiles serve a target margin of at most this many times tau.
const MAX_GAMMA: f32 = 100.0;

/// For each pair of a tile, this has the masks of the sites that join the first side and the second. A site's choice
/// is one digit of the pair's number in base three.
pub const CHOICES: [[usize; 2]; TILE_PAIRS] = {
    let mut choices = [[0; 2]; TILE_PAIRS];
    let mut pair = 0;
    while pair < TILE_PAIRS {
        let mut site = 0;
        while site < TILED_SITES {
            match pair / 3usize.pow(site as u32) % 3 {
                1 => choices[pair][0] |= 1 << site,
                2 => choices[pair][1] |= 1 << site,
                _ => {}
            }
            site += 1;
        }
        pair += 1;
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

/// The struct of `tiles.wgsl`, where its fields are described.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Tile {
    pub low: u32,
    pub a: u32,
    pub b: u32,
    pub apart: u32,
    pub cross: u32,
}

/// Says whether the factors of a centred scene, their products and the quotients by those all fit an `f32`.
pub fn fits_factors(points: &[Vec2], Smoothing { tau, gamma }: Smoothing) -> bool {
    let radius = (MAX_EXPONENT - 1.0) * tau;
    gamma <= MAX_GAMMA * tau && points.iter().all(|point| point.length_squared() <= radius * radius)
}

/// The same lanes of the same block in every row.
///
/// A tile needs dozens of vectors at once. To keep them in registers, a block is taken in slices of the processor's
/// own width. No lane meets another before the final sums, so the bits do not depend on that width.
#[derive(Clone, Copy)]
struct Slice {
    /// The number of blocks in a row.
    width: usize,
    block: usize,
    first_lane: usize,
}

impl Slice {
    /// Returns the slice from `first_lane` on of each block, with that of the opposite block.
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

/// Returns the factors of the group in `row` when it is joined by each subset of the first three sites.
#[inline(always)]
fn joined<S: Simd>(simd: S, factors: &[Lanes], slice: Slice, row: u32) -> [S::f32s; SUBSETS] {
    let mut joined = [slice.load(simd, factors, row as usize); SUBSETS];
    for subset in 1..SUBSETS {
        // A subset is a smaller one plus its lowest site, whose row has the site's own number.
        let site = subset.trailing_zeros() as usize;
        let rest = subset & (subset - 1);
        joined[subset] = joined[rest].min(slice.load(simd, factors, site));
    }
    joined
}

/// The backward pass of [`joined`]: each minimum hands its gradient to the row that attains it. The gradients become
/// ones with respect to the supports, but for a factor of tau.
#[inline(always)]
fn joined_backward<S: Simd>(
    simd: S,
    joined: &[S::f32s; SUBSETS],
    mut by_joined: [S::f32s; SUBSETS],
    slice: Slice,
    row: u32,
    row_gradients: &mut [Lanes],
) {
    for subset in (1..SUBSETS).rev() {
        let site = subset.trailing_zeros() as usize;
        let rest = subset & (subset - 1);
        let site_is_least = joined[subset].simd_lt(joined[rest]);
        let by_site = site_is_least.select(by_joined[subset], S::f32s::splat(simd, 0.0));
        slice.subtract(simd, row_gradients, site, joined[subset] * by_site);
        by_joined[rest] += by_joined[subset] - by_site;
    }
    slice.subtract(simd, row_gradients, row as usize, joined[0] * by_joined[0]);
}

/// Returns, for each pair of a tile, the sum over directions of exp(margin / tau). The rest is padded with ones.
#[inline(always)]
fn sums<S: Simd>(simd: S, tile: &Tile, width: usize, factors: &[Lanes]) -> [Lanes; 2] {
    let mut lane_sums = [[0.0; LANES]; TILE_PAIRS];
    for first_lane in (0..LANES).step_by(S::f32s::LEN) {
        let mut sums = [S::f32s::splat(simd, 0.0); TILE_PAIRS];
        for [slice, facing] in Slice::facing(width, first_lane) {
            let a = joined(simd, factors, slice, tile.a);
            let b = joined(simd, factors, facing, tile.b);
            each_pair!(|pair, i, j| sums[pair] += a[i] * b[j]);
        }
        each_pair!(|pair, _i, _j| sums[pair].store_slice(&mut lane_sums[pair][first_lane..][..S::f32s::LEN]));
    }
    let mut sums = [[1.0; LANES]; 2];
    for (sum, lanes) in sums.as_flattened_mut().iter_mut().zip(&lane_sums) {
        *sum = load(simd, lanes).reduce_sum();
    }
    sums
}

/// For each pair of a tile, the loss's derivative with respect to its sum over directions, divided by tau squared.
/// The rest is padded with zeros.
pub type SumGradients = [Lanes; 2];

/// Returns the loss, and what the backward pass needs of each tile. A row of `factors` has `width` blocks.
pub fn forward(
    tiles: &[Tile],
    width: usize,
    smoothing: Smoothing,
    factors: &[Lanes],
) -> (f64, Vec<SumGradients>) {
    let Smoothing { tau, gamma } = smoothing;
    // Margins are in units of tau until the end, which keeps them in range at any scale.
    let mut loss = 0.0;
    let mut sum_gradients = vec![SumGradients::default(); tiles.len()];
    vectorised!(simd => for (tile, by_sum) in tiles.iter().zip(&mut sum_gradients) {
        let lane_bits = i32x16::from_fn(simd, |lane| 1 << lane);
        let zero = f32x16::splat(simd, 0.0);
        for (half, sums) in sums(simd, tile, width, factors).iter().enumerate() {
            let is_apart = (lane_bits & (tile.apart >> (LANES * half)) as i32).simd_gt(0);
            let is_crossing = (lane_bits & (tile.cross >> (LANES * half)) as i32).simd_gt(0);
            let sums = load(simd, sums);
            let smooth_margins = ln(sums);
            // A separation pays for a margin below gamma, and a crossing for one above zero.
            let too_far = is_crossing.select(smooth_margins.max(zero), zero);
            let excess = is_apart.select((smooth_margins - gamma / tau).min(zero), too_far);
            loss += f64::from((excess * excess).reduce_sum());
            by_sum[half] = *(excess * 2.0 / sums);
        }
    });
    (loss * f64::from(tau).powi(2), sum_gradients)
}

#[inline(always)]
fn tile_backward<S: Simd>(
    simd: S,
    tile: &Tile,
    by_sum: &[f32],
    width: usize,
    factors: &[Lanes],
    row_gradients: &mut [Lanes],
) {
    for first_lane in (0..LANES).step_by(S::f32s::LEN) {
        for [slice, facing] in Slice::facing(width, first_lane) {
            let a = joined(simd, factors, slice, tile.a);
            let b = joined(simd, factors, facing, tile.b);
            let [mut by_a, mut by_b] = [[S::f32s::splat(simd, 0.0); SUBSETS]; 2];
            each_pair!(|pair, i, j| by_a[i] += b[j] * by_sum[pair]);
            each_pair!(|pair, i, j| by_b[j] += a[i] * by_sum[pair]);
            joined_backward(simd, &a, by_a, slice, tile.a, row_gradients);
            joined_backward(simd, &b, by_b, facing, tile.b, row_gradients);
        }
    }
}

/// Fills `row_gradients`, which must be zero, with the loss's gradient with respect to the groups' supports.
pub fn backward(
    tiles: &[Tile],
    width: usize,
    tau: f32,
    factors: &[Lanes],
    sum_gradients: &[SumGradients],
    row_gradients: &mut [Lanes],
) {
    vectorised!(simd => for (tile, by_sum) in tiles.iter().zip(sum_gradients) {
        if *by_sum != SumGradients::default() {
            tile_backward(simd, tile, by_sum.as_flattened(), width, factors, row_gradients);
        }
    });
    for gradient in row_gradients.as_flattened_mut() {
        *gradient *= tau;
    }
}
