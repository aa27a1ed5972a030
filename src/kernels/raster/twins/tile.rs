//! The twin of `tile.wgsl`: a shape's coverage of a tile's pixels, which are the sixteen lanes of a vector.

use crate::kernels::raster::records::{Side, Size, TILE_WIDTH};
use crate::simd::*;

pub const TILE_HEIGHT: usize = 4;
/// The centres of a tile's pixels, from its middle.
const CENTRES_X: Lanes =
    [-1.5, -0.5, 0.5, 1.5, -1.5, -0.5, 0.5, 1.5, -1.5, -0.5, 0.5, 1.5, -1.5, -0.5, 0.5, 1.5];
const CENTRES_Y: Lanes =
    [-1.5, -1.5, -1.5, -1.5, -0.5, -0.5, -0.5, -0.5, 0.5, 0.5, 0.5, 0.5, 1.5, 1.5, 1.5, 1.5];
/// No rounding moves a side by this many pixels, even in the largest image.
const ROUNDING: f32 = 0.004;

#[inline(always)]
fn middle(tile: usize, tile_size: usize) -> f32 {
    (tile as i32 as f32 + 0.5) * tile_size as f32
}

/// A tile's pixels in the coordinates of a side.
pub struct Probe<S: Simd> {
    /// The distance outside the side's line: ⟨u, x⟩ − h(u) for its normal u.
    pub excess: f32x16<S>,
    /// The nearest point of the side, as its distance from the start.
    pub foot: f32x16<S>,
    /// How far the pixel lies past that point, along the tangent.
    pub past: f32x16<S>,
}

#[inline(always)]
pub fn probe<S: Simd>(simd: S, side: &Side, column: usize, row: usize) -> Probe<S> {
    let x = load(simd, &CENTRES_X) + (middle(column, TILE_WIDTH) - side.start.x);
    let y = load(simd, &CENTRES_Y) + (middle(row, TILE_HEIGHT) - side.start.y);
    let along = x * side.tangent.x + y * side.tangent.y;
    let foot = along.max(0.0).min(side.length);
    Probe { excess: x * side.tangent.y - y * side.tangent.x, foot, past: along - foot }
}

/// What the sides of a shape say of a tile's pixels.
#[derive(Clone, Copy)]
pub struct Nearest<S: Simd> {
    max_excess: f32x16<S>,
    squared_distance: f32x16<S>,
    /// The piece that is at that distance.
    pub piece: u32x16<S>,
    has_sides: bool,
}

impl<S: Simd> Nearest<S> {
    #[inline(always)]
    pub fn without_sides(simd: S) -> Self {
        Self {
            max_excess: f32x16::splat(simd, -1e9),
            squared_distance: f32x16::splat(simd, 1e18),
            piece: u32x16::splat(simd, 0),
            has_sides: false,
        }
    }

    /// A tile of a span that no side comes near lies deep inside the shape.
    #[inline(always)]
    pub fn is_deep_inside(&self) -> bool {
        !self.has_sides
    }

    #[inline(always)]
    pub fn add(&mut self, seen: &Probe<S>, piece: usize) {
        let squared_distance = seen.excess * seen.excess + seen.past * seen.past;
        let piece = u32x16::splat(seen.excess.simd, piece as u32);
        self.piece = squared_distance.simd_lt(self.squared_distance).select(piece, self.piece);
        self.squared_distance = self.squared_distance.min(squared_distance);
        self.max_excess = self.max_excess.max(seen.excess);
        self.has_sides = true;
    }

    /// The distance from the outline, negative inside. A pixel is inside if it is behind every side, but one that is
    /// barely behind must also be close to the outline.
    #[inline(always)]
    pub fn signed_distance(&self) -> f32x16<S> {
        let is_close = self.squared_distance.simd_lt(4.0 * ROUNDING * ROUNDING);
        let is_inside = self.max_excess.simd_lt(-ROUNDING) | (is_close & self.max_excess.simd_lt(0.0));
        is_inside.select(self.max_excess, self.squared_distance.sqrt())
    }
}

/// The ramp goes from 0 outside to 1 inside, and is linear in the signed distance.
#[inline(always)]
pub fn ramp<S: Simd>(signed_distance: f32x16<S>, softness: f32) -> f32x16<S> {
    (signed_distance * (-0.5 / softness) + 0.5).max(0.0).min(1.0)
}

/// The smooth step 3t² − 2t³ of the ramp.
#[inline(always)]
pub fn coverage<S: Simd>(t: f32x16<S>) -> f32x16<S> {
    t * t * (t * -2.0 + 3.0)
}

/// One for each pixel of a tile that lies in the image, and zero for the others.
#[inline(always)]
pub fn in_image<S: Simd>(simd: S, size: Size, column: usize, row: usize) -> f32x16<S> {
    let is_left = load(simd, &CENTRES_X).simd_lt(size.width as f32 - middle(column, TILE_WIDTH));
    let is_above = load(simd, &CENTRES_Y).simd_lt(size.height as f32 - middle(row, TILE_HEIGHT));
    (is_left & is_above).select(f32x16::splat(simd, 1.0), f32x16::splat(simd, 0.0))
}
