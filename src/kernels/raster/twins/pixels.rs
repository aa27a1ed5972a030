//! Moves tiles between images, which hold the three values of a pixel together, and vectors of one channel each.

use fearless_simd::f32x4;

use super::tile::TILE_HEIGHT;
use crate::kernels::raster::Pixel;
use crate::kernels::raster::records::{Size, TILE_WIDTH};
use crate::simd::*;

/// The red, the green and the blue of a tile's pixels.
pub type Planes<S> = [f32x16<S>; 3];
/// One line of a tile.
type Line = [Pixel; TILE_WIDTH];

// A line is twelve values, or three quarters of four: r g b r, g b r g and b r g b. The four values of one channel
// thus lie in four different lanes of those quarters. For each channel, these give the lane of each pixel's value.
// Each of these permutations is its own inverse.
const RED_LANES: [usize; 4] = [0, 3, 2, 1];
const GREEN_LANES: [usize; 4] = [1, 0, 3, 2];
const BLUE_LANES: [usize; 4] = [2, 1, 0, 3];

/// Permutes each four lanes of a vector. The compiler makes this one instruction.
#[inline(always)]
fn permuted<S: Simd>(vector: f32x16<S>, order: [usize; 4]) -> f32x16<S> {
    f32x16::from_fn(
        vector.simd,
        #[inline(always)]
        |lane| vector[lane / 4 * 4 + order[lane % 4]],
    )
}

/// Of each four lanes, the first and the last are taken from `ends`, and the others from `second` and `third`.
#[inline(always)]
fn blend<S: Simd>(ends: f32x16<S>, second: f32x16<S>, third: f32x16<S>) -> f32x16<S> {
    let place = u32x16::from_fn(
        ends.simd,
        #[inline(always)]
        |lane| lane as u32 % 4,
    );
    place.simd_eq(1).select(second, place.simd_eq(2).select(third, ends))
}

/// The same quarter of each of a tile's lines.
#[inline(always)]
fn load_quarter<S: Simd>(simd: S, lines: [&Line; TILE_HEIGHT], quarter: usize) -> f32x16<S> {
    let a = f32x4::from_slice(simd, &lines[0].as_flattened()[4 * quarter..][..4]);
    let b = f32x4::from_slice(simd, &lines[1].as_flattened()[4 * quarter..][..4]);
    let c = f32x4::from_slice(simd, &lines[2].as_flattened()[4 * quarter..][..4]);
    let d = f32x4::from_slice(simd, &lines[3].as_flattened()[4 * quarter..][..4]);
    a.combine(b).combine(c.combine(d))
}

#[inline(always)]
fn to_planes<S: Simd>(simd: S, lines: [&Line; TILE_HEIGHT]) -> Planes<S> {
    let first = load_quarter(simd, lines, 0);
    let second = load_quarter(simd, lines, 1);
    let third = load_quarter(simd, lines, 2);
    [
        permuted(blend(first, third, second), RED_LANES),
        permuted(blend(second, first, third), GREEN_LANES),
        permuted(blend(third, second, first), BLUE_LANES),
    ]
}

/// Whether a tile lies wholly within `pixels`, which are those of one row of tiles.
#[inline(always)]
fn is_whole(pixels: &[Pixel], width: usize, column: usize) -> bool {
    (column + 1) * TILE_WIDTH <= width && pixels.len() == TILE_HEIGHT * width
}

/// Takes a tile from the `pixels` of one row of tiles. What lies outside the image is zero.
#[inline(always)]
pub fn read_tile<S: Simd>(simd: S, pixels: &[Pixel], width: usize, column: usize) -> Planes<S> {
    let left = column * TILE_WIDTH;
    if is_whole(pixels, width, column) {
        let line = |y: usize| pixels[y * width + left..].first_chunk().expect("the tile is whole");
        return to_planes(simd, [line(0), line(1), line(2), line(3)]);
    }
    let length = TILE_WIDTH.min(width - left);
    let mut lines = [Line::default(); TILE_HEIGHT];
    for (line, source) in lines.iter_mut().zip(pixels.chunks(width)) {
        line[..length].copy_from_slice(&source[left..][..length]);
    }
    to_planes(simd, lines.each_ref())
}

/// The reverse of [`read_tile`].
#[inline(always)]
pub fn write_tile<S: Simd>(planes: &Planes<S>, pixels: &mut [Pixel], width: usize, column: usize) {
    let red = permuted(planes[0], RED_LANES);
    let green = permuted(planes[1], GREEN_LANES);
    let blue = permuted(planes[2], BLUE_LANES);
    let quarters = [*blend(red, green, blue), *blend(green, blue, red), *blend(blue, red, green)];
    let line = |y: usize| -> Line {
        bytemuck::cast(quarters.each_ref().map(|quarter| quarter.as_chunks::<4>().0[y]))
    };
    let left = column * TILE_WIDTH;
    // A whole tile has a branch of its own, in which the lengths of the copies are constants.
    if is_whole(pixels, width, column) {
        for y in 0..TILE_HEIGHT {
            pixels[y * width + left..][..TILE_WIDTH].copy_from_slice(&line(y));
        }
    } else {
        let length = TILE_WIDTH.min(width - left);
        for (y, target) in pixels.chunks_mut(width).enumerate() {
            target[left..][..length].copy_from_slice(&line(y)[..length]);
        }
    }
}

/// Gives all pixels one colour. Copying runs of it is several times faster than setting each.
#[inline(always)]
pub fn clear(pixels: &mut [Pixel], colour: Pixel) {
    /// These fill three of the widest vectors.
    const RUN: usize = 16;
    let (runs, rest) = pixels.as_chunks_mut();
    runs.fill([colour; RUN]);
    rest.fill(colour);
}

/// An image in the layout in which the twins hold their tiles.
pub struct TiledImage {
    columns: usize,
    tiles: Vec<[Lanes; 3]>,
}

impl TiledImage {
    pub fn new(image: &[Pixel], size: Size) -> Self {
        let columns = size.columns();
        let mut tiles = Vec::with_capacity(columns * size.height.div_ceil(TILE_HEIGHT));
        vectorised!(simd => for pixels in image.chunks(TILE_HEIGHT * size.width) {
            for column in 0..columns {
                let [red, green, blue] = read_tile(simd, pixels, size.width, column);
                tiles.push([*red, *green, *blue]);
            }
        });
        Self { columns, tiles }
    }

    #[inline(always)]
    pub fn tile(&self, column: usize, row: usize) -> &[Lanes; 3] {
        &self.tiles[row * self.columns + column]
    }
}
