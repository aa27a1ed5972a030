//! The twins of `restore.wgsl` and `step_vertices.wgsl`, which load the vertices and move them by Adam.

use fearless_simd::f32x8;
use glam::Vec3;

use super::Layout;
use super::points::Points;
use crate::kernels::witness::*;
use crate::simd::*;

/// Adam's moments for a piece, and the springs that pull it.
#[derive(Clone, Copy, Default)]
pub struct Motion {
    pub first_moment: Piece,
    pub anchor: Piece,
    second_moment: [f32; PIECE],
    pub stiffness: f32,
}

/// Ends a wait: loads the kept vertices, through the warp if there is one, and resets their moments and springs.
#[inline(always)]
pub fn restore<S: Simd, const D: usize>(simd: S, layout: &mut Layout) {
    let Layout { trial, pieces, kept, motion, sites, .. } = layout;
    for ((piece, kept), motion) in pieces.iter_mut().zip(&*kept).zip(motion) {
        *piece = *kept;
        if trial.warping != 0 {
            Points::<S, D>::load(simd, kept).warped(&trial.warp).store(piece);
        }
        *motion = Motion { anchor: *piece, ..Motion::default() };
    }
    sites.fill(Site { spring_scale: 1.0, ..Site::default() });
    trial.status.waiting = 0;
}

/// Takes the forces that the witnesses have left, adds those of the springs, and takes an Adam step.
#[inline(always)]
pub fn step<S: Simd, const D: usize>(simd: S, layout: &mut Layout) {
    let Layout { trial, pieces, motion, forces, .. } = layout;
    let Parameters { learning_rate, frame, .. } = trial.parameters;
    for ((piece, motion), force) in pieces.iter_mut().zip(motion).zip(forces) {
        let points = Points::<S, D>::load(simd, piece);
        let stretch = points.minus(Points::load(simd, &motion.anchor));
        let gradient =
            Points::load(simd, force).plus(stretch, motion.stiffness).shifted(Vec3::splat(GRADIENT_FLOOR));
        Points::<S, D>::zero(simd).store(force);

        let first_moment = Points::load(simd, &motion.first_moment).scaled(BETA1).plus(gradient, 1.0 - BETA1);
        let second_moment = f32x8::load_array_ref(simd, &motion.second_moment) * BETA2
            + gradient.lengths_squared() * (1.0 - BETA2);
        first_moment.store(&mut motion.first_moment);
        second_moment.store_array(&mut motion.second_moment);

        // Dividing by at least the first moment keeps the step within the learning rate.
        let divisor = (second_moment.max(first_moment.lengths_squared()) + EPSILON).sqrt();
        let mut moved = points.plus(first_moment, f32x8::splat(simd, -learning_rate) / divisor);
        for axis in 0..D {
            moved.0[axis] = moved.0[axis].max(-frame).min(frame);
        }
        moved.store(piece);
    }
}
