//! Arithmetic on a whole piece in vector registers. It does for the twins what `vertices.wgsl` does for quads.

use fearless_simd::f32x8;
use glam::{Mat4, Vec3};

use crate::kernels::witness::{PIECE, Piece};
use crate::simd::*;

/// Eight points in `D` dimensions, with one vector for each axis and one lane for each point.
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

    /// Moves each point by `shift`.
    #[inline(always)]
    pub fn shifted(mut self, shift: Vec3) -> Self {
        for axis in 0..D {
            self.0[axis] += shift[axis];
        }
        self
    }

    /// Moves each point by its own multiple of `direction`.
    #[inline(always)]
    pub fn pushed(mut self, direction: Vec3, factor: f32x8<S>) -> Self {
        for axis in 0..D {
            self.0[axis] += factor * direction[axis];
        }
        self
    }

    /// Adds to each point its own multiple of the corresponding point of `other`.
    #[inline(always)]
    pub fn plus(mut self, other: Self, factor: impl SimdInto<f32x8<S>, S>) -> Self {
        let factor = factor.simd_into(self.0[0].simd);
        for axis in 0..D {
            self.0[axis] += other.0[axis] * factor;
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
    pub fn scaled(mut self, factor: impl SimdInto<f32x8<S>, S>) -> Self {
        let factor = factor.simd_into(self.0[0].simd);
        for axis in 0..D {
            self.0[axis] *= factor;
        }
        self
    }

    /// Returns each point's dot product with `direction`.
    #[inline(always)]
    pub fn heights_along(self, direction: Vec3) -> f32x8<S> {
        let mut sum = self.0[0] * direction.x;
        for axis in 1..D {
            sum += self.0[axis] * direction[axis];
        }
        sum
    }

    #[inline(always)]
    pub fn lengths_squared(self) -> f32x8<S> {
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

    /// Returns the same points, each in the lane of the one before.
    #[inline(always)]
    pub fn rotated_lanes(mut self) -> Self {
        for axis in 0..D {
            self.0[axis] = self.0[axis].rotate_elements_left::<1>();
        }
        self
    }

    /// Returns the image of each point under an affine map.
    #[inline(always)]
    pub fn warped(self, warp: &Mat4) -> Self {
        let mut image = Self::zero(self.0[0].simd).shifted(warp.w_axis.truncate());
        for axis in 0..D {
            image = image.pushed(warp.col(axis).truncate(), self.0[axis]);
        }
        image
    }
}

/// Returns the first lane that holds the greatest value, and that value.
#[inline(always)]
pub fn argmax<S: Simd>(values: f32x8<S>) -> (usize, f32) {
    let max = values.reduce_max();
    (values.simd_eq(max).to_bitmask().trailing_zeros() as usize % PIECE, max)
}
