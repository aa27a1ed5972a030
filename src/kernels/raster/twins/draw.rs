//! The twin of `draw.wgsl`: compositing from the top down, one row of tiles at a time.

use super::cull::Culled;
use super::pixels::Planes;
use super::spans::Strip;
use super::tile::{Nearest, coverage, probe, ramp};
use crate::kernels::raster::Pixel;
use crate::kernels::raster::records::{Side, Span};
use crate::simd::*;

/// A tile that some shape touches.
#[derive(Clone, Copy)]
pub struct Tile<S: Simd> {
    /// After drawing, its red, green and blue. The backward pass expects the gradient by them here.
    pub planes: Planes<S>,
    /// The transmittance while drawing. The backward pass keeps the colour beneath the current shape here.
    pub carried: f32x16<S>,
}

/// One shape in one tile. The shader finds the nearest sides a second time, but here it is cheaper to keep them.
#[derive(Clone, Copy)]
pub struct Layer<S: Simd> {
    pub nearest: Nearest<S>,
    /// This is set only where the tile is not deep inside the shape.
    pub signed_distance: f32x16<S>,
    pub transmittance: f32x16<S>,
}

/// Draws the rows of one strip, and holds the row that is in work.
pub struct Row<'a, S: Simd> {
    pub simd: S,
    pub strip: &'a Strip,
    /// The sides of the whole drawing.
    pub sides: &'a [Side],
    pub background: Pixel,
    pub softness: f32,
    /// The row of tiles, counted from the top of the image.
    pub number: usize,
    /// The columns that some shape touches. The other tiles hold nothing of meaning.
    pub covered: Vec<usize>,
    pub tiles: Vec<Tile<S>>,
    pub layers: Vec<Layer<S>>,
    is_covered: Vec<bool>,
}

impl<'a, S: Simd> Row<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, strip: &'a Strip, culled: &Culled<'a>) -> Self {
        let columns = culled.grid.columns;
        let zero = f32x16::splat(simd, 0.0);
        let blank =
            Layer { nearest: Nearest::without_sides(simd), signed_distance: zero, transmittance: zero };
        Self {
            simd,
            strip,
            sides: &culled.hulls.sides,
            background: culled.drawing.background,
            softness: culled.softness,
            number: 0,
            covered: Vec::with_capacity(columns),
            tiles: vec![clear_tile(simd); columns],
            layers: vec![blank; strip.max_layers],
            is_covered: vec![false; columns],
        }
    }

    /// The spans of the row, from the bottom up.
    #[inline(always)]
    pub fn spans(&self) -> &'a [Span] {
        self.strip.spans_in(self.number)
    }

    /// Goes to a row, and draws the tiles that its spans touch.
    #[inline(always)]
    pub fn draw(&mut self, number: usize) {
        self.number = number;
        for column in self.covered.drain(..) {
            self.is_covered[column] = false;
        }
        for span in self.spans().iter().rev() {
            self.add_span(span);
        }
        for &column in &self.covered {
            let tile = &mut self.tiles[column];
            for (plane, level) in tile.planes.iter_mut().zip(self.background) {
                *plane += tile.carried * level;
            }
        }
    }

    /// Puts a span beneath those that have been drawn.
    #[inline(always)]
    fn add_span(&mut self, span: &Span) {
        let simd = self.simd;
        let first_column = span.first_column as usize;
        let layers = &mut self.layers[span.first_layer as usize..][..span.columns().len()];
        for layer in layers.iter_mut() {
            layer.nearest = Nearest::without_sides(simd);
        }
        for index in span.pieces() {
            let piece = self.strip.pieces[index];
            let side = self.sides[piece.side as usize];
            for column in piece.columns() {
                layers[column - first_column].nearest.add(&probe(simd, &side, column, self.number), index);
            }
        }

        let [red, green, blue, opacity] = span.paint;
        for (layer, column) in layers.iter_mut().zip(span.columns()) {
            let tile = &mut self.tiles[column];
            if !self.is_covered[column] {
                self.is_covered[column] = true;
                self.covered.push(column);
                *tile = clear_tile(simd);
            }
            layer.transmittance = tile.carried;
            let mut visible = tile.carried * opacity;
            if !layer.nearest.is_deep_inside() {
                layer.signed_distance = layer.nearest.signed_distance();
                visible *= coverage(ramp(layer.signed_distance, self.softness));
            }
            tile.planes[0] += visible * red;
            tile.planes[1] += visible * green;
            tile.planes[2] += visible * blue;
            tile.carried -= visible;
        }
    }
}

#[inline(always)]
fn clear_tile<S: Simd>(simd: S) -> Tile<S> {
    Tile { planes: [f32x16::splat(simd, 0.0); 3], carried: f32x16::splat(simd, 1.0) }
}
