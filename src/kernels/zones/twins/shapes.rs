//! The twin of `shapes.wgsl`.

use glam::{Vec2, Vec4};

use super::super::{BETA1, BETA2, FLATTEST, FLOOR, members};
use super::{LANES, Outline, Row, Twin, get, put};
use crate::simd::*;

/// The normals under an ellipse's matrix, and their lengths.
#[inline(always)]
fn image<S: Simd>(shape: Vec4, x: f32x16<S>, y: f32x16<S>) -> [f32x16<S>; 3] {
    let [xx, xy, yy, _] = shape.to_array();
    let (across, up) = (x * xx + y * xy, x * xy + y * yy);
    [across, up, (across * across + up * up + FLATTEST).sqrt()]
}

#[inline(always)]
fn share<S: Simd>(depth: f32x16<S>, hardness: f32) -> f32x16<S> {
    let root = f32x16::splat(depth.simd, 1.0) / (depth * hardness + 1.0);
    (root * root) * (root * root)
}

/// Averages the first `sides` numbers of a row over `reach` either way, and repeats them after that.
#[inline(always)]
fn blur<S: Simd>(simd: S, row: &mut Row, sides: usize, reach: u32, cosines: &Row) {
    row.copy_within(..sides, sides);
    if reach > 0 {
        let (given, turns) = (*row, 1..reach as usize + 1);
        let tap = 1.0 / (1.0 + 2.0 * cosines[turns.clone()].iter().sum::<f32>());
        for k in (0..sides).step_by(LANES) {
            let mut sum = get(simd, &given, k);
            for turn in turns.clone() {
                sum += get(simd, &given, k + sides - turn) + get(simd, &given, k + turn);
            }
            put(row, k, sum * tap);
        }
        row.copy_within(..sides, sides);
    }
}

impl Twin {
    #[inline(always)]
    pub(super) fn find_supports<S: Simd>(&mut self, simd: S) {
        let (sides, [xs, ys], schedule) = (self.sides, &self.normals, &self.header.schedule);
        for outline in &mut self.outlines {
            outline.raw[..sides].fill(f32::MIN);
            outline.shares[..sides].fill(0.0);
            outline.force[..sides].fill(0.0);
            outline.meeting = 0;
        }
        for (ellipse, reach) in self.ellipses.iter().zip(&mut self.reaches) {
            for k in (0..sides).step_by(LANES) {
                let (x, y) = (get(simd, xs, k), get(simd, ys, k));
                let own = x * ellipse.centre.x
                    + y * ellipse.centre.y
                    + image(ellipse.shape, x, y)[2]
                    + ellipse.shape.w;
                put(reach, k, own);
                for body in members(ellipse.bodies) {
                    let raw = &mut self.outlines[body].raw;
                    put(raw, k, get(simd, raw, k).max(own));
                }
            }
        }
        let dilation = if self.parameters.dilated { schedule.dilation } else { 0.0 };
        for Outline { raw, support, .. } in &mut self.outlines {
            support[..sides].copy_from_slice(&raw[..sides]);
            blur(simd, support, sides, schedule.blur, xs);
            for k in (0..2 * sides).step_by(LANES) {
                put(support, k, get(simd, support, k) + dilation);
            }
        }
    }

    #[inline(always)]
    pub(super) fn move_ellipses<S: Simd>(&mut self, simd: S, keep: bool) {
        let (sides, [xs, ys], hardness) = (self.sides, &self.normals, self.parameters.hardness);
        for (ellipse, reach) in self.ellipses.iter().zip(&self.reaches) {
            for body in members(ellipse.bodies) {
                let Outline { raw, shares, .. } = &mut self.outlines[body];
                for k in (0..sides).step_by(LANES) {
                    put(
                        shares,
                        k,
                        get(simd, shares, k) + share(get(simd, raw, k) - get(simd, reach, k), hardness),
                    );
                }
            }
        }
        for Outline { force, shares, .. } in &mut self.outlines {
            blur(simd, force, sides, self.header.schedule.blur, xs);
            for k in (0..sides).step_by(LANES) {
                put(force, k, get(simd, force, k) / get(simd, shares, k));
            }
        }
        for (ellipse, reach) in self.ellipses.iter_mut().zip(&self.reaches) {
            let mut sums = [f32x16::splat(simd, 0.0); 5];
            for k in (0..sides).step_by(LANES) {
                let mut force = f32x16::splat(simd, 0.0);
                for body in members(ellipse.bodies) {
                    let outline = &self.outlines[body];
                    force += get(simd, &outline.force, k)
                        * share(get(simd, &outline.raw, k) - get(simd, reach, k), hardness);
                }
                let (x, y) = (get(simd, xs, k), get(simd, ys, k));
                let [across, up, length] = image(ellipse.shape, x, y);
                let stretch = force / length;
                sums[0] += force * x;
                sums[1] += force * y;
                sums[2] += stretch * across * x;
                sums[3] += stretch * (across * y + up * x);
                sums[4] += stretch * up * y;
            }
            let by_centre = Vec2::new(sums[0].reduce_sum(), sums[1].reduce_sum());
            let by_shape = Vec4::new(sums[2].reduce_sum(), sums[3].reduce_sum(), sums[4].reduce_sum(), 0.0);
            if keep {
                (ellipse.kept_shape, ellipse.kept_centre) = (ellipse.shape, ellipse.centre);
            }
            let squares = by_shape.length_squared() + by_centre.length_squared();
            ellipse.second = BETA2 * ellipse.second + (1.0 - BETA2) * squares + FLOOR;
            ellipse.first_shape = BETA1 * ellipse.first_shape + (1.0 - BETA1) * by_shape + FLOOR;
            ellipse.first_centre = BETA1 * ellipse.first_centre + (1.0 - BETA1) * by_centre + FLOOR;
            let rate = self.parameters.rate / ellipse.second.sqrt();
            ellipse.shape -= rate * ellipse.first_shape.with_w(0.0);
            ellipse.centre -= rate * ellipse.first_centre;
        }
    }
}
