//! The structs of `state.wgsl`, where their fields are described.

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec4};

use super::ELLIPSE_WORDS;

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Schedule {
    pub sides: u32,
    pub blur: u32,
    pub steps: u32,
    pub early_exit: u32,
    pub proportional: u32,
    pub learning_rates: [f32; 2],
    pub softness: [f32; 2],
    pub area: f32,
    pub roundness: f32,
    pub apart: f32,
    pub nesting: f32,
    pub squeeze: [f32; 2],
    pub min_perimeter: f32,
    pub max_weight: f32,
    pub dilation: f32,
    pub gap: f32,
    pub margin: f32,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
pub struct Status {
    pub step: u32,
    pub score: u32,
    pub over: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Counts {
    pub bodies: u32,
    pub ellipses: u32,
    pub zones: u32,
    pub quads: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Header {
    pub status: Status,
    pub schedule: Schedule,
    pub counts: Counts,
    pub first: Counts,
    pub allowed: u32,
    pub stride: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Body {
    pub ellipses: [u32; ELLIPSE_WORDS as usize],
    pub neighbours: u32,
    pub supersets: u32,
    pub subsets: u32,
    pub radius: f32,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Ellipse {
    pub shape: Vec4,
    pub centre: Vec2,
    pub bodies: u32,
    pub(super) second: f32,
    pub(super) first_shape: Vec4,
    pub(super) kept_shape: Vec4,
    pub(super) first_centre: Vec2,
    pub(super) kept_centre: Vec2,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Zone {
    pub point: Vec2,
    pub(super) kept: Vec2,
    pub(super) first: Vec2,
    pub(super) second: f32,
    pub bodies: u32,
    pub wanted: u32,
    pub target_area: f32,
    pub(super) weights: [f32; 2],
    pub(super) pressure: f32,
    // The shader's sums. The twin has its own, in floating point.
    pub(super) area: i32,
    pub(super) perimeter: i32,
    pub(super) pull: [i32; 2],
    pub(super) pressed: u32,
}

/// The size of `Quad`, which the host never sees.
pub const QUAD_BYTES: usize = 144;

impl Ellipse {
    pub fn new(centre: Vec2, shape: Vec4, bodies: u32) -> Self {
        Self { shape, centre, bodies, kept_shape: shape, kept_centre: centre, ..Default::default() }
    }
}

impl Zone {
    pub fn new(bodies: u32, wanted: bool, target_area: f32, point: Vec2) -> Self {
        let wanted = wanted.into();
        Self { point, kept: point, bodies, wanted, target_area, weights: [1.0; 2], ..Default::default() }
    }
}
