//! The twins of `restore.wgsl` and `step_vertices.wgsl`.

use fearless_simd::f32x8;
use glam::Vec3;

use super::Layout;
use super::points::Points;
use crate::kernels::witness::*;
use crate::simd::*;

/// Adam's moments for a piece, and the springs that pull it.
#[derive(Clone, Copy, Default)]
pub struct Motion {
    pub first: Piece,
    pub anchor: Piece,
    second: [f32; PIECE],
    pub stiffness: f32,
}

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
    sites.fill(Site { firmness: 1.0, ..Site::default() });
    trial.status.waiting = 0;
}

#[inline(always)]
pub fn step<S: Simd, const D: usize>(simd: S, layout: &mut Layout) {
    let Layout { trial, pieces, motion, forces, .. } = layout;
    for ((piece, motion), force) in pieces.iter_mut().zip(motion).zip(forces) {
        let points = Points::<S, D>::load(simd, piece);
        let stretch = points.minus(Points::load(simd, &motion.anchor));
        let gradient = Points::load(simd, force).plus(stretch, motion.stiffness).shifted(Vec3::splat(FAINT));
        Points::<S, D>::zero(simd).store(force);
        let first = Points::load(simd, &motion.first).scaled(FIRST_DECAY).plus(gradient, 1.0 - FIRST_DECAY);
        let second = f32x8::load_array_ref(simd, &motion.second) * SECOND_DECAY
            + gradient.squares() * (1.0 - SECOND_DECAY);
        first.store(&mut motion.first);
        second.store_array(&mut motion.second);
        let pace = f32x8::splat(simd, -trial.parameters.rate) / (second.max(first.squares()) + TINY).sqrt();
        let mut moved = points.plus(first, pace);
        for axis in 0..D {
            moved.0[axis] = moved.0[axis].max(-trial.parameters.frame).min(trial.parameters.frame);
        }
        moved.store(piece);
    }
}
