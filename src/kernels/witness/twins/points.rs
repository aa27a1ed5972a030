//! A piece in vector registers: the eight vertices side by side, in `D` dimensions.

use fearless_simd::f32x8;
use glam::{Mat4, Vec3};

use super::super::Piece;
use crate::simd::*;

#[derive(Clone, Copy)]
pub struct Points<S: Simd, const D: usize>(pub [f32x8<S>; D]);

impl<S: Simd, const D: usize> Points<S, D> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self([f32x8::splat(simd, 0.0); D])
    }

    #[inline(always)]
    pub fn load(simd: S, piece: &Piece) -> Self {
        let mut points = Self::zero(simd);
        for axis in 0..D {
            points.0[axis] = f32x8::load_array_ref(simd, &piece.0[axis]);
        }
        points
    }

    #[inline(always)]
    pub fn store(self, piece: &mut Piece) {
        for axis in 0..D {
            self.0[axis].store_array(&mut piece.0[axis]);
        }
    }

    /// Each point moved by `shift`.
    #[inline(always)]
    pub fn shifted(mut self, shift: Vec3) -> Self {
        for axis in 0..D {
            self.0[axis] += shift[axis];
        }
        self
    }

    /// Each point moved by its own multiple of `way`.
    #[inline(always)]
    pub fn pushed(mut self, way: Vec3, by: f32x8<S>) -> Self {
        for axis in 0..D {
            self.0[axis] += by * way[axis];
        }
        self
    }

    /// Each point plus its own multiple of the other's.
    #[inline(always)]
    pub fn plus(mut self, other: Self, by: impl SimdInto<f32x8<S>, S>) -> Self {
        let by = by.simd_into(self.0[0].simd);
        for axis in 0..D {
            self.0[axis] += other.0[axis] * by;
        }
        self
    }

    #[inline(always)]
    pub fn minus(mut self, other: Self) -> Self {
        for axis in 0..D {
            self.0[axis] -= other.0[axis];
        }
        self
    }

    #[inline(always)]
    pub fn scaled(mut self, by: impl SimdInto<f32x8<S>, S>) -> Self {
        let by = by.simd_into(self.0[0].simd);
        for axis in 0..D {
            self.0[axis] *= by;
        }
        self
    }

    #[inline(always)]
    pub fn along(self, way: Vec3) -> f32x8<S> {
        let mut sum = self.0[0] * way.x;
        for axis in 1..D {
            sum += self.0[axis] * way[axis];
        }
        sum
    }

    #[inline(always)]
    pub fn squares(self) -> f32x8<S> {
        let mut sum = self.0[0] * self.0[0];
        for axis in 1..D {
            sum += self.0[axis] * self.0[axis];
        }
        sum
    }

    #[inline(always)]
    pub fn sum(self) -> Vec3 {
        let mut sum = Vec3::ZERO;
        for axis in 0..D {
            sum[axis] = self.0[axis].reduce_sum();
        }
        sum
    }

    /// The same points, each in the place of the one before.
    #[inline(always)]
    pub fn rotated(mut self) -> Self {
        for axis in 0..D {
            self.0[axis] = self.0[axis].rotate_elements_left::<1>();
        }
        self
    }

    #[inline(always)]
    pub fn warped(self, warp: &Mat4) -> Self {
        let mut image = Self::zero(self.0[0].simd).shifted(warp.w_axis.truncate());
        for axis in 0..D {
            image = image.pushed(warp.col(axis).truncate(), self.0[axis]);
        }
        image
    }
}

/// The first lane that holds the greatest value, and that value.
#[inline(always)]
pub fn greatest<S: Simd>(values: f32x8<S>) -> (usize, f32) {
    let most = values.reduce_max();
    (values.simd_eq(most).to_bitmask().trailing_zeros() as usize % 8, most)
}
