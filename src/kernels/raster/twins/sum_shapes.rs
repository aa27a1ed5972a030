//! The twin of `sum_shapes.wgsl`: from the sums of spans and pieces to the gradient by the parameters.

use glam::Vec2;

use super::backward::RowSums;
use super::spans::Strip;
use crate::kernels::raster::records::{FlatDrawing, PAINT_PARAMETERS, Side};

/// No side is shorter than this, except those of a point, which have no moment.
const MIN_LENGTH: f32 = 1e-7;

/// Adds the sums of one strip to its drawing's gradient.
pub fn add_strip(drawing: &FlatDrawing, sides: &[Side], strip: &Strip, sums: &RowSums, gradient: &mut [f32]) {
    for (span, paint_sum) in strip.spans.iter().zip(&sums.paints) {
        let (by_paint, by_coordinate) =
            gradient[drawing.range(span.shape as usize)].split_at_mut(PAINT_PARAMETERS);
        for (total, more) in by_paint.iter_mut().zip(paint_sum) {
            *total += more;
        }
        let by_vertex = by_coordinate.as_chunks_mut::<2>().0;
        for (piece, pull) in strip.pieces[span.pieces()].iter().zip(&sums.pulls[span.pieces()]) {
            // The two ends of a side share a pull as the two ends of a beam share a load.
            let side = &sides[piece.side as usize];
            let at_end = Vec2::new(pull[2], pull[3]) / side.length.max(MIN_LENGTH);
            let at_start = Vec2::new(pull[0], pull[1]) - at_end;
            for (vertex, part) in [(side.vertices[0], at_start), (side.vertices[1], at_end)] {
                let total = &mut by_vertex[vertex as usize];
                *total = (Vec2::from(*total) + side.normal() * part.x + side.tangent * part.y).into();
            }
        }
    }
}
