//! Tile culling: scan-converts each hull into the tiles that it touches, with the edges that come near each.

use std::ops::Range;

use fearless_simd::f64x8;
use glam::{DMat2, DVec2, Vec2};

use super::outline::{CHAIN, Chain, Outlines};
use super::{Drawing, Gradient};
use crate::kernels::raster::{Block, Layer, SKIN, Strip, TILE, Tile};
use crate::kernels::raster_backward::Share;
use crate::simd::*;

/// From the middle of a tile to its outermost pixel centres.
const HALF_SPAN: f64 = (TILE - 1) as f64 / 2.0;
/// In pixels. A layer without edges covers its tile, so the outermost tile of a row must find the side that
/// put it there, however the division into tiles has rounded.
const TOUCH: f64 = 1e-9;
/// Marks a tile that no shape has touched.
const UNCOVERED: u32 = u32::MAX;

/// What a side of a strip stands for.
struct Source {
    shape: u32,
    ends: [u32; 2],
    normal: Vec2,
    length: f32,
}

/// What ties a [`Strip`] to its image and its drawing.
#[derive(Default)]
pub struct Legend {
    /// The column and row of each tile's first pixel, within the strip.
    origins: Vec<[u16; 2]>,
    /// The shape of each paint.
    shapes: Vec<u32>,
    sides: Vec<Source>,
}

/// A chain that comes near a row of tiles: the x between which a tile's middle is near each of its sides.
struct Spans {
    left: [f64; CHAIN],
    right: [f64; CHAIN],
    /// The number of its first side in the outlines, and in the strip.
    first: [usize; 2],
}

/// The x between which a tile's middle at height `y` is within `reach` of each side; an empty range if never.
#[inline(always)]
fn spans<S: Simd>(simd: S, chain: &Chain, y: f64, reach: f64) -> [f64x8<S>; 2] {
    let (x, run) = (f64x8::simd_from(simd, chain.x), f64x8::simd_from(simd, chain.run));
    let (top, bottom) = (f64x8::simd_from(simd, chain.top), f64x8::simd_from(simd, chain.bottom));
    // A level side that is in reach at all is so from end to end.
    let fall = f64x8::splat(simd, -1.0) / (bottom - top).max(1e-200);
    let enters = x + run * ((top - (y - reach)) * fall).max(0.0).min(1.0);
    let leaves = x + run * ((top - (y + reach)) * fall).max(0.0).min(1.0);
    let (is_near, never) = (top.simd_le(y + reach) & bottom.simd_ge(y - reach), f64x8::splat(simd, f64::MAX));
    [is_near.select(enters.min(leaves) - reach, never), is_near.select(enters.max(leaves) + reach, -never)]
}

fn middle(tile: usize) -> f64 {
    (f64::from(tile as i32) + 0.5) * TILE as f64
}

/// The tiles among `all` whose middles lie past `low` and not past `high`.
fn between([low, high]: [f64; 2], all: &Range<usize>) -> Range<usize> {
    let past = |x: f64| ((x / TILE as f64 + 0.5) as u32 as usize).max(all.start).min(all.end);
    past(low)..past(high)
}

/// The lists of one strip, as they grow shape by shape.
struct Binner<'a> {
    outlines: &'a Outlines,
    rows: Range<usize>,
    columns: usize,
    reach: f64,
    /// For each tile of the strip, its position among the covered ones.
    covered: Vec<u32>,
    /// The shape's chains that reach the strip, each with the strip's number for its first side.
    chains: Vec<(&'a Chain, usize)>,
    spans: Vec<Spans>,
    strip: Strip,
    legend: Legend,
}

impl Binner<'_> {
    #[inline(always)]
    fn add_shape<S: Simd>(&mut self, simd: S, shape: usize, paint: [f32; 4]) {
        let mut heights = [f64::MAX, f64::MIN];
        self.chains.clear();
        for chain in &self.outlines.chains[self.outlines.shapes[shape].clone()] {
            let [top, bottom] = [chain.heights[0] - self.reach, chain.heights[1] + self.reach];
            if between([top, bottom], &self.rows).is_empty() {
                continue;
            }
            heights = [heights[0].min(top), heights[1].max(bottom)];
            self.chains.push((chain, self.legend.sides.len()));
            self.legend.sides.extend(self.outlines.sides[chain.sides.clone()].iter().map(|side| Source {
                shape: shape as u32,
                ends: side.ends,
                normal: side.normal().as_vec2(),
                length: (side.high - side.low) as f32,
            }));
        }
        if !self.chains.is_empty() {
            for row in between(heights, &self.rows) {
                self.add_row(simd, row);
            }
            self.strip.paints.push(paint);
            self.legend.shapes.push(shape as u32);
        }
    }

    #[inline(always)]
    fn add_row<S: Simd>(&mut self, simd: S, row: usize) {
        let (y, mut extent) = (middle(row), [f64::MAX, f64::MIN]);
        self.spans.clear();
        for &(chain, first) in &self.chains {
            if chain.heights[0] <= y + self.reach && chain.heights[1] >= y - self.reach {
                let [left, right] = spans(simd, chain, y, self.reach);
                extent = [extent[0].min(left.reduce_min()), extent[1].max(right.reduce_max())];
                self.spans.push(Spans { left: *left, right: *right, first: [chain.sides.start, first] });
            }
        }
        for column in between(extent, &(0..self.columns)) {
            let (centre, first) = (DVec2::new(middle(column), y), self.strip.edges.len());
            for spans in &self.spans {
                let (left, right) = (f64x8::simd_from(simd, spans.left), f64x8::simd_from(simd, spans.right));
                let mut near =
                    (left.simd_le(centre.x + TOUCH) & right.simd_ge(centre.x - TOUCH)).to_bitmask();
                while near != 0 {
                    let lane = near.trailing_zeros() as usize;
                    let side = &self.outlines.sides[spans.first[0] + lane];
                    self.strip.edges.push(side.seen_from(centre, spans.first[1] + lane));
                    near &= near - 1;
                }
            }
            self.add_layer([column, row - self.rows.start], first..self.strip.edges.len());
        }
    }

    /// Puts the current shape on top of a tile's stack.
    #[inline(always)]
    fn add_layer(&mut self, [column, row]: [usize; 2], edges: Range<usize>) {
        let (strip, covered) = (&mut self.strip, &mut self.covered[row * self.columns + column]);
        let (own, paint) = (strip.layers.len() as u32, strip.paints.len() as u32);
        let mut below = own;
        if *covered == UNCOVERED {
            *covered = strip.tiles.len() as u32;
            strip.tiles.push(Tile { bottom: own, top: own, block: 0 });
            self.legend.origins.push([(column * TILE) as u16, (row * TILE) as u16]);
        } else {
            below = std::mem::replace(&mut strip.tiles[*covered as usize].top, own);
            strip.layers[below as usize].above = own;
        }
        strip.layers.push(Layer {
            first: edges.start as u32,
            end: edges.end as u32,
            paint,
            above: own,
            below,
        });
    }
}

/// Bins some rows of tiles of an image that is `width` pixels wide.
pub fn bin(
    drawing: &Drawing,
    outlines: &Outlines,
    rows: Range<usize>,
    width: u32,
    softness: f32,
) -> (Strip, Legend) {
    let columns = (width as usize).div_ceil(TILE);
    let mut binner = Binner {
        outlines,
        columns,
        reach: HALF_SPAN + f64::from(softness),
        covered: vec![UNCOVERED; rows.len() * columns],
        rows,
        chains: Vec::new(),
        spans: Vec::new(),
        strip: Strip::default(),
        legend: Legend::default(),
    };
    // Room for a typical strip, which spares most of the growing.
    let (tiles, sides) = (binner.covered.len() / 2, outlines.sides.len().min(binner.covered.len()));
    binner.strip.tiles.reserve(tiles);
    binner.strip.layers.reserve(tiles);
    binner.strip.edges.reserve(4 * sides);
    binner.legend.origins.reserve(tiles);
    binner.legend.sides.reserve(sides);
    vectorised!(simd => for (number, shape) in drawing.shapes.iter().enumerate() {
        let [red, green, blue] = std::array::from_fn(|c| shape.colour[c] - drawing.background[c]);
        binner.add_shape(simd, number, [red, green, blue, shape.opacity]);
    });
    let Binner { mut strip, mut legend, .. } = binner;
    strip.sides = legend.sides.len();
    for at in 0..strip.tiles.len() {
        if strip.stack(strip.tiles[at]).any(|layer| layer.first < layer.end) {
            strip.tiles.swap(at, strip.edged);
            legend.origins.swap(at, strip.edged);
            strip.edged += 1;
        }
    }
    (strip, legend)
}

impl Legend {
    /// Calls `visit` with each tile, each row of it, and the start and length of that row among the
    /// `pixels` of the strip. Whole tiles have a branch of their own, where the length is a constant.
    #[inline(always)]
    fn for_rows(&self, width: usize, pixels: usize, mut visit: impl FnMut(usize, usize, usize, usize)) {
        for (tile, origin) in self.origins.iter().enumerate() {
            let [x, y] = origin.map(usize::from);
            if x + TILE <= width && (y + TILE) * width <= pixels {
                (0..TILE).for_each(|row| visit(tile, row, (y + row) * width + x, TILE));
            } else {
                for row in 0..TILE.min(pixels / width - y) {
                    visit(tile, row, (y + row) * width + x, TILE.min(width - x));
                }
            }
        }
    }

    /// Adds the tiles to the strip's pixels.
    pub fn scatter(&self, blocks: &[Block], pixels: &mut [[f32; 3]], width: usize) {
        self.for_rows(
            width,
            pixels.len(),
            #[inline(always)]
            |tile, row, start, length| {
                let (values, tile_row) = (pixels[start..][..length].as_flattened_mut(), blocks[tile][row]);
                values.iter_mut().zip(tile_row.as_flattened()).for_each(|(value, more)| *value += more);
            },
        );
    }

    /// Sets each value of the tiles to `join` of its tile, row and place in the row, and of the strip's value
    /// there. What lies outside the image is left alone.
    pub fn gather(
        &self,
        blocks: &mut [Block],
        pixels: &[[f32; 3]],
        width: usize,
        join: impl Fn([usize; 3], f32) -> f32,
    ) {
        self.for_rows(
            width,
            pixels.len(),
            #[inline(always)]
            |tile, row, start, length| {
                let values = blocks[tile][row].as_flattened_mut().iter_mut().enumerate();
                for ((place, value), &seen) in values.zip(pixels[start..][..length].as_flattened()) {
                    *value = join([tile, row, place], seen);
                }
            },
        );
    }

    /// Adds the strip's share to its drawing's gradients. `back` takes a gradient from pixels to the plane.
    pub fn add(&self, share: &Share, back: DMat2, gradients: &mut [Gradient]) {
        for (&shape, paint) in self.shapes.iter().zip(&share.paints) {
            let gradient = &mut gradients[shape as usize];
            (0..3).for_each(|c| gradient.colour[c] += paint[c]);
            gradient.opacity += paint[3];
        }
        for (side, pull) in self.sides.iter().zip(&share.pulls) {
            let whole = Vec2::new(pull[0], pull[1]);
            let at_end = Vec2::new(pull[2], pull[3]) / side.length.max(SKIN);
            for (vertex, part) in side.ends.into_iter().zip([whole - at_end, at_end]) {
                let sum = &mut gradients[side.shape as usize].vertices[vertex as usize];
                *sum = (DVec2::from(*sum) + back * side.normal.rotate(part).as_dvec2()).into();
            }
        }
    }
}
