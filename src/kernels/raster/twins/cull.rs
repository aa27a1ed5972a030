//! The twin of `cull.wgsl`: which shapes reach each line of tiles.

use std::ops::Range;

use glam::Vec2;

use super::hull::Hulls;
use crate::kernels::raster::records::{FlatDrawing, Hull, Size, TILE_WIDTH};

/// How an image is cut into tiles.
#[derive(Clone, Copy)]
pub struct Grid {
    /// The width and height of a tile.
    pub tile: Vec2,
    pub columns: usize,
    pub rows: usize,
    /// A shape can colour a tile only if it comes this near to the tile's middle, along each axis.
    pub reach: Vec2,
}

impl Grid {
    pub fn new(size: Size, tile_height: usize, softness: f32) -> Self {
        let tile = Vec2::new(TILE_WIDTH as f32, tile_height as f32);
        let rows = size.height.div_ceil(tile_height);
        Self { tile, columns: size.columns(), rows, reach: 0.5 * (tile - 1.0) + softness }
    }

    /// The columns whose middles lie between `left` and `right`.
    #[inline(always)]
    pub fn columns_within(&self, left: f32, right: f32) -> Range<u32> {
        tiles_within(left / TILE_WIDTH as f32, right / TILE_WIDTH as f32, self.columns)
    }

    /// The rows that a hull reaches.
    pub fn rows_reached(&self, hull: &Hull) -> Range<u32> {
        let (top, bottom) = (hull.low.y - self.reach.y, hull.high.y + self.reach.y);
        tiles_within(top / self.tile.y, bottom / self.tile.y, self.rows)
    }
}

/// The tiles of a line whose middles lie between `low` and `high`, which are measured in tiles.
#[inline(always)]
fn tiles_within(low: f32, high: f32, tiles: usize) -> Range<u32> {
    let [first, end] = [low, high].map(|position| ((position + 0.5) as u32).min(tiles as u32));
    first..end.max(first)
}

/// For each row of tiles, a bit for each shape. The twins go through a row span by span and not tile by tile, so they
/// need no masks for the columns.
#[derive(Default)]
pub struct Masks {
    words_in_row: usize,
    words: Vec<u32>,
}

impl Masks {
    /// Replaces the masks by those of `hulls`.
    pub fn find(&mut self, hulls: &[Hull], grid: &Grid) {
        self.words_in_row = hulls.len().div_ceil(32);
        self.words.clear();
        self.words.resize(grid.rows * self.words_in_row, 0);
        for (shape, hull) in hulls.iter().enumerate() {
            for row in grid.rows_reached(hull) {
                self.words[row as usize * self.words_in_row + shape / 32] |= 1 << (shape % 32);
            }
        }
    }

    #[inline(always)]
    pub fn of_row(&self, row: usize) -> &[u32] {
        &self.words[row * self.words_in_row..][..self.words_in_row]
    }
}

/// A drawing with its hulls and masks: what the strips of one pass share.
#[derive(Clone, Copy)]
pub struct Culled<'a> {
    pub drawing: &'a FlatDrawing,
    pub hulls: &'a Hulls,
    pub masks: &'a Masks,
    pub grid: Grid,
    pub size: Size,
    pub softness: f32,
    /// Whether the strips still have this drawing's spans.
    pub has_spans: bool,
}
