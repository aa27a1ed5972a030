//! A number for each side of a body, read and written sixteen sides at a time.

use crate::kernels::zones::SIDES;
use crate::simd::*;

pub const LANES: usize = 16;

/// A row can hold the sides twice over. Where it does, any rotation of them is a plain slice.
pub type Row = [f32; 2 * SIDES as usize];
pub const ZEROS: Row = [0.0; 2 * SIDES as usize];

/// Loads the numbers of the sixteen sides from `first` on.
#[inline(always)]
pub fn get<S: Simd>(simd: S, row: &Row, first: usize) -> f32x16<S> {
    f32x16::from_slice(simd, &row[first..first + LANES])
}

/// Stores the numbers of the sixteen sides from `first` on.
#[inline(always)]
pub fn put<S: Simd>(row: &mut Row, first: usize, value: f32x16<S>) {
    value.store_slice(&mut row[first..first + LANES]);
}

/// Adds to the numbers of the sixteen sides from `first` on.
#[inline(always)]
pub fn add<S: Simd>(row: &mut Row, first: usize, value: f32x16<S>) {
    put(row, first, get(value.simd, row, first) + value);
}
