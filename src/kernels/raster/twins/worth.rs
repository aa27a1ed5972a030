//! The twin of `worth.wgsl`: how much greater the squared error would be without each shape.

use super::draw::Row;
use super::tile::{coverage, in_image, ramp};
use crate::kernels::raster::records::Size;
use crate::simd::*;

/// The worth of each span of a row that has just been drawn, and whose tiles now hold their difference from the target.
#[inline(always)]
pub fn of_spans<S: Simd>(drawn: &Row<S>, size: Size) -> Vec<f32> {
    let simd = drawn.simd;
    let [red, green, blue] = drawn.background;
    let blank = [f32x16::splat(simd, red), f32x16::splat(simd, green), f32x16::splat(simd, blue)];
    let mut beneath = vec![blank; size.columns()];
    let mut worths = Vec::new();
    for span in drawn.spans() {
        let mut saved = f32x16::splat(simd, 0.0);
        for (layer, column) in drawn.layers[span.first_layer as usize..].iter().zip(span.columns()) {
            let alpha = coverage(ramp(layer.nearest.signed_distance(), drawn.softness)) * span.paint[3];
            let transmittance = layer.transmittance * in_image(simd, size, column, drawn.number);
            for (channel, beneath) in beneath[column].iter_mut().enumerate() {
                let change = alpha * (-*beneath + span.paint[channel]);
                *beneath += change;
                // Without the layer, the difference would be less by what is seen of the change.
                let seen = transmittance * change;
                saved += seen * (seen - drawn.tiles[column].planes[channel] * 2.0);
            }
        }
        worths.push(saved.reduce_sum());
    }
    worths
}
