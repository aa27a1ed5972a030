//! The structs that the kernel of zone descent and its twin share.
//!
//! They mirror `state.wgsl`, where their fields are described. A test compares the layouts.

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec4};

use super::{ELLIPSE_WORDS, MAX_INTERSECTIONS};

/// What the host asks of a trial.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Schedule {
    pub sides: u32,
    pub blur: u32,
    pub steps: u32,
    pub early_exit: u32,
    pub circles: u32,
    pub learning_rates: [f32; 2],
    pub softness: [f32; 2],
    pub area_difference: f32,
    pub area_ratio: f32,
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

/// What the host reads after each round.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
pub struct Status {
    pub step: u32,
    pub score: u32,
    pub over: u32,
}

/// One number for each kind of item: how many a trial has, or where in the device's arrays they start.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Counts {
    pub bodies: u32,
    pub ellipses: u32,
    pub zones: u32,
    pub quads: u32,
}

/// The state of a trial, apart from its arrays.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Header {
    pub status: Status,
    pub schedule: Schedule,
    pub counts: Counts,
    pub first: Counts,
    pub allowed: u32,
    pub steps_per_dispatch: u32,
    pub intersections: [u32; MAX_INTERSECTIONS],
    pub hidden: u32,
}

/// A set's body: which ellipses it is the hull of, and how it stands to the other bodies.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Body {
    pub ellipses: [u32; ELLIPSE_WORDS as usize],
    pub neighbours: u32,
    pub supersets: u32,
    pub subsets: u32,
    pub radius: f32,
}

/// The image of the unit disc under a symmetric matrix, widened by a radius that rounds it.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Ellipse {
    pub shape: Vec4,
    pub centre: Vec2,
    pub bodies: u32,
    pub(super) second_moment: f32,
    pub(super) shape_moment: Vec4,
    pub(super) kept_shape: Vec4,
    pub(super) centre_moment: Vec2,
    pub(super) kept_centre: Vec2,
}

/// An allowed zone with its witness, or a bucket of unwanted zones.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Zone {
    pub point: Vec2,
    pub(super) kept_point: Vec2,
    pub(super) first_moment: Vec2,
    pub(super) second_moment: f32,
    pub bodies: u32,
    pub wanted: u32,
    pub target_area: f32,
    pub(super) weights: [f32; 2],
    pub(super) pressure: f32,
    // Only the shader uses these sums. The twin has its own, in floating point.
    pub(super) area: i32,
    pub(super) perimeter: i32,
    pub(super) witness_gradient: [i32; 2],
    pub(super) at_fault: u32,
}

/// This is the size of `Quad` in `state.wgsl`, which the host never sees.
pub const QUAD_BYTES: usize = 144;

impl Ellipse {
    /// `shape` has the entries xx, xy and yy of the matrix, and the radius. `bodies` is a mask.
    pub fn new(centre: Vec2, shape: Vec4, bodies: u32) -> Self {
        Self { shape, centre, bodies, kept_shape: shape, kept_centre: centre, ..Default::default() }
    }
}

impl Zone {
    /// `bodies` is a mask, `target_area` is positive, and `point` is where the witness starts.
    pub fn new(bodies: u32, wanted: bool, target_area: f32, point: Vec2) -> Self {
        let wanted = wanted.into();
        Self {
            point,
            kept_point: point,
            bodies,
            wanted,
            target_area,
            weights: [1.0; 2],
            ..Default::default()
        }
    }
}
