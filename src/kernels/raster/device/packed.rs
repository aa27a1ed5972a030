//! Images and their gradients cross between host and device as a list of the tiles that some shape covers.
//!
//! The other tiles show the background, and no gradient depends on them. The list has no fixed order, and no result
//! depends on its order.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::TILE_HEIGHT;
use crate::compute::{Buffer, Gpu};
use crate::kernels::raster::Pixel;
use crate::kernels::raster::records::{FlatDrawing, TILE_WIDTH};
use crate::kernels::raster::twins::pixels::clear;
use crate::simd::{prefetch, vectorised};

/// The pixels of a tile are asked for this many tiles before they are copied, which about covers a miss of the cache.
const PREFETCH_DISTANCE: usize = 24;

/// One line of a tile.
type Line = [Pixel; TILE_WIDTH];

/// Where a tile lies. Its row is counted from the top of its band.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Place {
    drawing: u32,
    row: u32,
    column: u32,
}

/// An entry of the list, as `tile.wgsl` lays it out. Pixels that lie outside the image mean nothing.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct PackedTile {
    pub place: Place,
    lines: [Line; TILE_HEIGHT],
}

impl Place {
    /// Where line `y` of the tile lies among the `pixels` that a band has in an image of the given width. At the right
    /// or the bottom of the image it may be short or empty.
    #[inline(always)]
    fn line(self, y: usize, width: usize, pixels: usize) -> Range<usize> {
        let left = TILE_WIDTH * self.column as usize;
        let first = (TILE_HEIGHT * self.row as usize + y) * width + left;
        if first < pixels { first..first + TILE_WIDTH.min(width - left) } else { 0..0 }
    }
}

/// Overwrites the pixels `band` of each image with its tiles, and with its drawing's background elsewhere.
pub fn unpack(
    tiles: &[PackedTile],
    drawings: &[FlatDrawing],
    images: &mut [&mut [Pixel]],
    band: Range<usize>,
    width: usize,
) {
    // An image is cleared when its first tile comes. Most of the others soon follow, and find it in the cache.
    let mut is_cleared = vec![false; images.len()];
    vectorised!(_simd => for PackedTile { place, lines } in tiles {
        let drawing = place.drawing as usize;
        let pixels = &mut images[drawing][band.clone()];
        if !is_cleared[drawing] {
            is_cleared[drawing] = true;
            clear(pixels, drawings[drawing].background);
        }
        for (y, line) in lines.iter().enumerate() {
            let into = &mut pixels[place.line(y, width, band.len())];
            // A whole line has a branch of its own, in which the length of the copy is a constant.
            match <&mut Line>::try_from(&mut *into) {
                Ok(whole) => *whole = *line,
                Err(_) => copy_start(line, into),
            }
        }
    });
    for drawing in (0..images.len()).filter(|&drawing| !is_cleared[drawing]) {
        clear(&mut images[drawing][band.clone()], drawings[drawing].background);
    }
}

/// Uploads the tiles at `places`, from the pixels that one band has in each image.
pub fn pack(gpu: &Gpu, buffer: &Buffer, places: &[Place], bands: &[&[Pixel]], width: usize) {
    gpu.write_with(buffer, 0, places.len() * size_of::<PackedTile>(), |mut staging| {
        for (number, &place) in places.iter().enumerate() {
            if let Some(later) = places.get(number + PREFETCH_DISTANCE) {
                let pixels = bands[later.drawing as usize];
                for y in 0..TILE_HEIGHT {
                    let line = later.line(y, width, pixels.len());
                    prefetch(pixels, line.start);
                    prefetch(pixels, line.end);
                }
            }
            staging.push(&[place]);
            let pixels = bands[place.drawing as usize];
            for y in 0..TILE_HEIGHT {
                let from = &pixels[place.line(y, width, pixels.len())];
                if let Ok(whole) = <&Line>::try_from(from) {
                    staging.push(whole);
                } else {
                    let mut padded = Line::default();
                    copy_start(from, &mut padded);
                    staging.push(&padded);
                }
            }
        }
    });
}

/// Copies as many pixels as both slices have.
#[cold]
#[inline(never)]
fn copy_start(from: &[Pixel], into: &mut [Pixel]) {
    let length = from.len().min(into.len());
    into[..length].copy_from_slice(&from[..length]);
}
