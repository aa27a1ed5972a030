//! The twins of `backward.wgsl` and `sum_rows.wgsl`. They go along each span and piece, and so add up its tiles as
//! they come.

use super::draw::Row;
use super::tile::{coverage, probe, ramp};
use crate::kernels::raster::records::Span;
use crate::simd::*;

/// A pixel that is nearer to the outline than this is taken to lie on it.
const ON_OUTLINE: f32 = 1e-5;

/// The results of one strip.
#[derive(Default)]
pub struct RowSums {
    /// For each span, the gradient by its colour and its opacity.
    pub paints: Vec<[f32; 4]>,
    /// For each piece, the gradient by a shift of its side along the normal and along the tangent, and then the
    /// moments of those about the side's start.
    pub pulls: Vec<[f32; 4]>,
}

impl RowSums {
    pub fn clear(&mut self) {
        self.paints.clear();
        self.pulls.clear();
    }
}

/// A pixel pulls on the nearest point of the outline. From inside or on the outline it pulls along the side's normal,
/// and from outside along the way from that point to the pixel. One of its two weights is zero.
#[derive(Clone, Copy)]
pub struct Weights<S: Simd> {
    of_normal: f32x16<S>,
    /// This one is already divided by the length of the way.
    of_way: f32x16<S>,
}

impl<S: Simd> Weights<S> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self { of_normal: f32x16::splat(simd, 0.0), of_way: f32x16::splat(simd, 0.0) }
    }

    /// `by_growth` is the gradient by an outward move of the outline.
    #[inline(always)]
    fn new(signed_distance: f32x16<S>, by_growth: f32x16<S>) -> Self {
        let zero = f32x16::splat(by_growth.simd, 0.0);
        let is_along_normal = signed_distance.simd_lt(ON_OUTLINE);
        let of_way = by_growth / signed_distance.max(ON_OUTLINE);
        Self {
            of_normal: is_along_normal.select(by_growth, zero),
            of_way: is_along_normal.select(zero, of_way),
        }
    }
}

/// Appends the sums of a row that has just been drawn, and whose tiles now hold the gradient by their pixels.
/// `weights` is working space, with an entry for each column.
#[inline(always)]
pub fn add_row<S: Simd>(row: &mut Row<S>, weights: &mut [Weights<S>], sums: &mut RowSums) {
    for &column in &row.covered {
        let tile = &mut row.tiles[column];
        tile.carried = dot(&tile.planes, row.background);
    }
    for span in row.spans() {
        sums.paints.push(paint_gradient(row, span, weights));
        for piece in span.pieces() {
            sums.pulls.push(pull(row, span, piece, weights));
        }
    }
}

/// The gradient by a span's paint. It also sets the weights of the span's tiles, and puts the span on what is beneath.
#[inline(always)]
fn paint_gradient<S: Simd>(row: &mut Row<S>, span: &Span, weights: &mut [Weights<S>]) -> [f32; 4] {
    let [red, green, blue, opacity] = span.paint;
    // The smooth step has the derivative 6t(1 − t), and t grows by 1 / (2 softness) for each pixel of growth.
    let steepness = 3.0 * opacity / row.softness;
    let mut sums = [f32x16::splat(row.simd, 0.0); 4];
    for (layer, column) in row.layers[span.first_layer as usize..].iter().zip(span.columns()) {
        let tile = &mut row.tiles[column];
        let contrast = dot(&tile.planes, [red, green, blue]) - tile.carried;
        let by_alpha = layer.transmittance * contrast;
        let mut covered = f32x16::splat(row.simd, 1.0);
        if !layer.nearest.is_deep_inside() {
            let t = ramp(layer.signed_distance, row.softness);
            covered = coverage(t);
            weights[column] = Weights::new(layer.signed_distance, by_alpha * (t - t * t) * steepness);
        }
        let alpha = covered * opacity;
        tile.carried += alpha * contrast;
        let visible = layer.transmittance * alpha;
        sums[0] += visible * tile.planes[0];
        sums[1] += visible * tile.planes[1];
        sums[2] += visible * tile.planes[2];
        sums[3] += by_alpha * covered;
    }
    totals(&sums)
}

/// The pull of a piece's tiles on its side.
#[inline(always)]
fn pull<S: Simd>(row: &Row<S>, span: &Span, index: usize, weights: &[Weights<S>]) -> [f32; 4] {
    let zero = f32x16::splat(row.simd, 0.0);
    let layers = &row.layers[span.first_layer as usize..];
    let piece = row.strip.pieces[index];
    let side = row.sides[piece.side as usize];
    let mut sums = [zero; 4];
    for column in piece.columns() {
        let seen = probe(row.simd, &side, column, row.number);
        let weights = &weights[column];
        let is_own = layers[column - span.first_column as usize].nearest.piece.simd_eq(index as u32);
        let across = is_own.select(weights.of_normal + weights.of_way * seen.excess, zero);
        let along = is_own.select(weights.of_way * seen.past, zero);
        sums[0] += across;
        sums[1] += along;
        sums[2] += across * seen.foot;
        sums[3] += along * seen.foot;
    }
    totals(&sums)
}

/// Colours matter only by their dot product with the image gradient, so one number stands for each.
#[inline(always)]
fn dot<S: Simd>(planes: &[f32x16<S>; 3], colour: [f32; 3]) -> f32x16<S> {
    planes[0] * colour[0] + planes[1] * colour[1] + planes[2] * colour[2]
}

/// The sum over the lanes of each of four vectors. Adding neighbours in all four at once takes far fewer instructions
/// than four separate sums would.
#[inline(always)]
fn totals<S: Simd>([a, b, c, d]: &[f32x16<S>; 4]) -> [f32; 4] {
    let halves = [a.unzip_low(*b) + a.unzip_high(*b), c.unzip_low(*d) + c.unzip_high(*d)];
    let quarters = halves[0].unzip_low(halves[1]) + halves[0].unzip_high(halves[1]);
    let (low, high) = quarters.split();
    let (low, high) = (low.unzip_low(high) + low.unzip_high(high)).split();
    *(low.unzip_low(high) + low.unzip_high(high))
}
