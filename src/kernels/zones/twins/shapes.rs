//! The twin of `shapes.wgsl`: from ellipses to the support numbers of bodies, and from the forces on those back to
//! the ellipses.

use glam::{Vec2, Vec4};

use super::row::{LANES, Row, add, get, put};
use super::{Outline, Twin};
use crate::kernels::zones::state::Ellipse;
use crate::kernels::zones::{BETA1, BETA2, ELLIPSE_EPSILON, MOMENT_FLOOR, members};
use crate::simd::*;

/// Sixteen normals under an ellipse's matrix.
struct Image<S: Simd> {
    x: f32x16<S>,
    y: f32x16<S>,
    length: f32x16<S>,
}

#[inline(always)]
fn image<S: Simd>(shape: Vec4, cosines: f32x16<S>, sines: f32x16<S>) -> Image<S> {
    let [xx, xy, yy, _] = shape.to_array();
    let x = cosines * xx + sines * xy;
    let y = cosines * xy + sines * yy;
    Image { x, y, length: (x * x + y * y + ELLIPSE_EPSILON).sqrt() }
}

/// Returns an ellipse's support function at sixteen normals u, which is centre · u + |matrix u| + radius.
#[inline(always)]
fn ellipse_support<S: Simd>(ellipse: &Ellipse, cosines: f32x16<S>, sines: f32x16<S>) -> f32x16<S> {
    let Ellipse { centre, shape, .. } = *ellipse;
    cosines * centre.x + sines * centre.y + image(shape, cosines, sines).length + shape.w
}

/// Returns the influence of an ellipse that is `depth` inside an outline, which is 1 / (1 + depth × hardness)⁴.
#[inline(always)]
fn influence<S: Simd>(depth: f32x16<S>, hardness: f32) -> f32x16<S> {
    let root = f32x16::splat(depth.simd, 1.0) / (depth * hardness + 1.0);
    (root * root) * (root * root)
}

/// Averages the first `sides` numbers of a row over `radius` sides either way, and leaves them there twice over.
#[inline(always)]
fn blur<S: Simd>(simd: S, row: &mut Row, sides: usize, radius: u32, cosines: &Row) {
    row.copy_within(..sides, sides);
    if radius == 0 {
        return;
    }
    let given = *row;
    let turns = 1..radius as usize + 1;
    // With this weight, the support numbers of a point stay as they are.
    let weight = 1.0 / (1.0 + 2.0 * cosines[turns.clone()].iter().sum::<f32>());
    for k in (0..sides).step_by(LANES) {
        let mut sum = get(simd, &given, k);
        for turn in turns.clone() {
            sum += get(simd, &given, k + sides - turn) + get(simd, &given, k + turn);
        }
        put(row, k, sum * weight);
    }
    row.copy_within(..sides, sides);
}

struct EllipseGradient {
    shape: Vec4,
    centre: Vec2,
}

impl Ellipse {
    /// Takes an Adam step, with one second moment for the whole ellipse. The radius stays as it is.
    #[inline(always)]
    fn step(&mut self, gradient: &EllipseGradient, learning_rate: f32) {
        let squared = gradient.shape.length_squared() + gradient.centre.length_squared();
        self.second_moment = BETA2 * self.second_moment + (1.0 - BETA2) * squared + MOMENT_FLOOR;
        self.shape_moment = BETA1 * self.shape_moment + (1.0 - BETA1) * gradient.shape + MOMENT_FLOOR;
        self.centre_moment = BETA1 * self.centre_moment + (1.0 - BETA1) * gradient.centre + MOMENT_FLOOR;
        let step_size = learning_rate / self.second_moment.sqrt();
        self.shape -= step_size * self.shape_moment.with_w(0.0);
        self.centre -= step_size * self.centre_moment;
    }
}

impl Twin {
    /// Clears the outlines, and finds each body's support numbers from its ellipses.
    #[inline(always)]
    pub(super) fn find_outlines<S: Simd>(&mut self, simd: S) {
        let sides = self.sides;
        for outline in &mut self.outlines {
            outline.raw[..sides].fill(f32::MIN);
            outline.total_influence[..sides].fill(0.0);
            outline.force[..sides].fill(0.0);
            outline.meeting = 0;
        }
        for (ellipse, supports) in self.ellipses.iter().zip(&mut self.ellipse_supports) {
            for k in (0..sides).step_by(LANES) {
                let own = ellipse_support(ellipse, get(simd, &self.cosines, k), get(simd, &self.sines, k));
                put(supports, k, own);
                for body in members(ellipse.bodies) {
                    let raw = &mut self.outlines[body].raw;
                    put(raw, k, get(simd, raw, k).max(own));
                }
            }
        }

        let schedule = &self.header.schedule;
        let dilation = if self.parameters.dilated { schedule.dilation } else { 0.0 };
        for Outline { raw, support, .. } in &mut self.outlines {
            support[..sides].copy_from_slice(&raw[..sides]);
            blur(simd, support, sides, schedule.blur, &self.cosines);
            for k in (0..2 * sides).step_by(LANES) {
                add(support, k, f32x16::splat(simd, dilation));
            }
        }
    }

    /// Takes each outline's force back through the blur, and divides it by the total influence of its ellipses.
    #[inline(always)]
    fn find_force_per_influence<S: Simd>(&mut self, simd: S) {
        let sides = self.sides;
        let hardness = self.parameters.hardness;
        for (ellipse, supports) in self.ellipses.iter().zip(&self.ellipse_supports) {
            for body in members(ellipse.bodies) {
                let Outline { raw, total_influence, .. } = &mut self.outlines[body];
                for k in (0..sides).step_by(LANES) {
                    let depth = get(simd, raw, k) - get(simd, supports, k);
                    add(total_influence, k, influence(depth, hardness));
                }
            }
        }
        for Outline { force, total_influence, .. } in &mut self.outlines {
            blur(simd, force, sides, self.header.schedule.blur, &self.cosines);
            for k in (0..sides).step_by(LANES) {
                put(force, k, get(simd, force, k) / get(simd, total_influence, k));
            }
        }
    }

    /// Sums an ellipse's part of the force on every side of every body that has it.
    #[inline(always)]
    fn ellipse_gradient<S: Simd>(&self, simd: S, index: usize) -> EllipseGradient {
        let ellipse = &self.ellipses[index];
        let supports = &self.ellipse_supports[index];
        let [mut by_x, mut by_y] = [f32x16::splat(simd, 0.0); 2];
        let [mut by_xx, mut by_xy, mut by_yy] = [f32x16::splat(simd, 0.0); 3];
        for k in (0..self.sides).step_by(LANES) {
            let mut force = f32x16::splat(simd, 0.0);
            for body in members(ellipse.bodies) {
                let outline = &self.outlines[body];
                let depth = get(simd, &outline.raw, k) - get(simd, supports, k);
                force += get(simd, &outline.force, k) * influence(depth, self.parameters.hardness);
            }
            let cosines = get(simd, &self.cosines, k);
            let sines = get(simd, &self.sines, k);
            let image = image(ellipse.shape, cosines, sines);
            let stretch = force / image.length;
            by_x += force * cosines;
            by_y += force * sines;
            by_xx += stretch * image.x * cosines;
            by_xy += stretch * (image.x * sines + image.y * cosines);
            by_yy += stretch * image.y * sines;
        }
        EllipseGradient {
            shape: Vec4::new(by_xx.reduce_sum(), by_xy.reduce_sum(), by_yy.reduce_sum(), 0.0),
            centre: Vec2::new(by_x.reduce_sum(), by_y.reduce_sum()),
        }
    }

    /// Moves the ellipses by an Adam step. `keep` says to keep them as they were before the step.
    #[inline(always)]
    pub(super) fn move_ellipses<S: Simd>(&mut self, simd: S, keep: bool) {
        self.find_force_per_influence(simd);
        for index in 0..self.ellipses.len() {
            let mut gradient = self.ellipse_gradient(simd, index);
            if self.header.schedule.circles != 0 {
                gradient.shape = (gradient.shape.x + gradient.shape.z) * Vec4::new(0.5, 0.0, 0.5, 0.0);
            }
            let ellipse = &mut self.ellipses[index];
            if keep {
                ellipse.kept_shape = ellipse.shape;
                ellipse.kept_centre = ellipse.centre;
            }
            ellipse.step(&gradient, self.parameters.learning_rate);
        }
    }
}
