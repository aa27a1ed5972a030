//! The twin of `spans.wgsl`: scan conversion of each shape into spans and pieces.

use std::ops::Range;

use fearless_simd::{f32x8, i32x8};

use super::cull::{Grid, Masks};
use super::hull::{Hulls, LANES, SideLanes};
use crate::kernels::raster::records::{FlatDrawing, Span, TILE_WIDTH};
use crate::simd::*;

/// A piece reaches this much farther than its span does, so that no rounding can leave out a side that matters.
const SLACK: f32 = 0.03125;

/// The tiles of a span that one side comes near. Unlike the shader's, it refers to its side and holds no copy.
#[derive(Clone, Copy)]
pub struct Piece {
    /// The side's number among those of the drawing.
    pub side: u32,
    pub first_column: u32,
    pub end_column: u32,
}

impl Piece {
    #[inline(always)]
    pub fn columns(&self) -> Range<usize> {
        self.first_column as usize..self.end_column as usize
    }
}

/// Some consecutive rows of tiles of one image, with their spans. It is the unit of work of a thread.
pub struct Strip {
    pub rows: Range<usize>,
    /// Row by row, and within a row from the bottom up.
    pub spans: Vec<Span>,
    pub pieces: Vec<Piece>,
    /// The most layers in any row.
    pub max_layers: usize,
    /// Where the spans of each row begin, and then where the last ones end.
    row_starts: Vec<usize>,
}

impl Strip {
    pub fn new(rows: Range<usize>) -> Self {
        Self { rows, spans: Vec::new(), pieces: Vec::new(), max_layers: 0, row_starts: Vec::new() }
    }

    /// Replaces the spans by those of `drawing`.
    #[inline(always)]
    pub fn find<S: Simd>(
        &mut self,
        simd: S,
        drawing: &FlatDrawing,
        hulls: &Hulls,
        masks: &Masks,
        grid: &Grid,
    ) {
        self.spans.clear();
        self.pieces.clear();
        self.row_starts.clear();
        self.row_starts.push(0);
        self.max_layers = 0;
        for row in self.rows.clone() {
            let y = (row as f32 + 0.5) * grid.tile.y;
            let mut layers = 0;
            for (word, &mask) in masks.of_row(row).iter().enumerate() {
                let mut bits = mask;
                while bits != 0 {
                    let shape = 32 * word + bits.trailing_zeros() as usize;
                    bits &= bits - 1;
                    let first_piece = self.pieces.len() as u32;
                    let columns = self.scan_convert(simd, hulls, shape, grid, y);
                    self.spans.push(Span {
                        paint: drawing.paint(shape),
                        first_column: columns.start,
                        end_column: columns.end,
                        first_piece,
                        end_piece: self.pieces.len() as u32,
                        first_layer: layers,
                        shape: shape as u32,
                        padding: [0; 2],
                    });
                    layers += columns.end - columns.start;
                }
            }
            self.row_starts.push(self.spans.len());
            self.max_layers = self.max_layers.max(layers as usize);
        }
    }

    /// The spans of a row, from the bottom up. Their layers are numbered from the start of the row.
    #[inline(always)]
    pub fn spans_in(&self, row: usize) -> &[Span] {
        let at = row - self.rows.start;
        &self.spans[self.row_starts[at]..self.row_starts[at + 1]]
    }

    /// Adds the pieces of one shape in the row whose middle is at `y`, and gives the columns of its span.
    #[inline(always)]
    fn scan_convert<S: Simd>(
        &mut self,
        simd: S,
        hulls: &Hulls,
        shape: usize,
        grid: &Grid,
        y: f32,
    ) -> Range<u32> {
        let mut leftmost = f32x8::splat(simd, f32::MAX);
        let mut rightmost = f32x8::splat(simd, f32::MIN);
        for lanes in hulls.lanes_of(shape) {
            let (left, right) = intervals_near(simd, lanes, grid, y);
            leftmost = leftmost.min(left);
            rightmost = rightmost.max(right);
        }
        let columns = grid.columns_within(leftmost.reduce_min(), rightmost.reduce_max());

        let mut first_side = hulls.hulls[shape].first_side;
        for lanes in hulls.lanes_of(shape) {
            let (left, right) = intervals_near(simd, lanes, grid, y);
            let first_columns = columns_before(left - SLACK, &columns);
            let end_columns = columns_before(right + SLACK, &columns);
            let near = first_columns.simd_lt(end_columns).to_bitmask();
            // Every side is written and only the near ones are kept, which needs no branch that could be mispredicted.
            let mut count = self.pieces.len();
            self.pieces.extend_from_slice(&[Piece { side: 0, first_column: 0, end_column: 0 }; LANES]);
            for lane in 0..LANES {
                self.pieces[count] = Piece {
                    side: first_side + lane as u32,
                    first_column: first_columns[lane] as u32,
                    end_column: end_columns[lane] as u32,
                };
                count += (near >> lane) as usize & 1;
            }
            self.pieces.truncate(count);
            first_side += LANES as u32;
        }
        columns
    }
}

/// For each side, the interval of x in which a tile's middle at the height `y` is within reach of it. It may be empty.
#[inline(always)]
fn intervals_near<S: Simd>(simd: S, sides: &SideLanes, grid: &Grid, y: f32) -> (f32x8<S>, f32x8<S>) {
    let start_x = f32x8::simd_from(simd, sides.start_x);
    let start_y = f32x8::simd_from(simd, sides.start_y);
    let end_y = f32x8::simd_from(simd, sides.end_y);
    let x_per_y = f32x8::simd_from(simd, sides.x_per_y);
    let top = start_y.min(end_y).max(y - grid.reach.y);
    let bottom = start_y.max(end_y).min(y + grid.reach.y);
    // A level side that is in reach at all is so from end to end.
    let a = start_x + (top - start_y) * x_per_y;
    let b = start_y
        .simd_eq(end_y)
        .select(f32x8::simd_from(simd, sides.end_x), start_x + (bottom - start_y) * x_per_y);
    let is_near = top.simd_le(bottom);
    let never = f32x8::splat(simd, f32::MAX);
    (is_near.select(a.min(b) - grid.reach.x, never), is_near.select(a.max(b) + grid.reach.x, -never))
}

/// How many columns have their middles at or before each x, kept within `span`.
#[inline(always)]
fn columns_before<S: Simd>(x: f32x8<S>, span: &Range<u32>) -> i32x8<S> {
    i32x8::truncate_from((x * (1.0 / TILE_WIDTH as f32) + 0.5).max(span.start as f32).min(span.end as f32))
}
