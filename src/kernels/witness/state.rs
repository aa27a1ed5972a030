//! The structs that the kernels of witness descent and their twins share.
//!
//! They mirror `state.wgsl` and `tally.wgsl`, where their fields are described. A test compares the layouts.

use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec3};

use super::{DECAY_RATIO, FOUND, FRAMING, LAZY, POLISHING, RELAXING, ROUND, STARTING, STEPS, WARM_START};
use crate::kernels::runner::TrialStatus;

/// A piece has this many vertices. A core is one or more pieces.
pub const PIECE: usize = 8;

/// The coordinates of a piece, axis by axis. In the plane the third are zero.
#[repr(C, align(32))]
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
pub struct Piece(pub [[f32; PIECE]; 3]);

impl Piece {
    pub fn new(vertices: &[Vec3; PIECE]) -> Self {
        Self([0, 1, 2].map(|axis| vertices.map(|vertex| vertex[axis])))
    }

    #[inline(always)]
    pub fn vertex(&self, k: usize) -> Vec3 {
        Vec3::new(self.0[0][k], self.0[1][k], self.0[2][k])
    }

    /// Returns the support function: the greatest height of a vertex along `direction`.
    pub fn support(&self, direction: Vec3) -> f32 {
        let heights: [f32; PIECE] = std::array::from_fn(|k| direction.dot(self.vertex(k)));
        heights.into_iter().fold(f32::MIN, |max, height| if height > max { height } else { max })
    }

    pub fn vertices(&self) -> [Vec3; PIECE] {
        std::array::from_fn(|k| self.vertex(k))
    }
}

/// What the host asks of a trial.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Schedule {
    pub flags: u32,
    pub segments: u32,
    pub polish_segments: u32,
    pub seed: u32,
    pub margins: [f32; 2],
    pub learning_rates: [f32; 2],
    pub start_radius: f32,
    pub radius: f32,
    pub overshoot: f32,
    pub max_weight: f32,
}

/// One number for each kind of item: how many a trial has, or where in the device's arrays they start.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Counts {
    pub sites: u32,
    pub pieces: u32,
    pub lines: u32,
    pub contacts: u32,
}

/// What the host reads after each round.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
pub struct Status {
    pub phase: u32,
    pub waiting: u32,
    pub segment: u32,
    pub awake_lines: u32,
    pub awake_contacts: u32,
    pub strained: u32,
    pub gap: f32,
    pub distance: f32,
}

/// The settings of one segment, which steering chooses.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Parameters {
    pub margin: f32,
    pub allowance: f32,
    pub learning_rate: f32,
    pub frame: f32,
    pub tolerance: f32,
    pub growth: f32,
    pub max_weight: f32,
    pub spring: f32,
}

/// The state of a trial, apart from its arrays.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Trial {
    pub warp: Mat4,
    pub schedule: Schedule,
    pub counts: Counts,
    pub first: Counts,
    pub status: Status,
    pub parameters: Parameters,
    pub plan: u32,
    pub running: u32,
    pub thorough: u32,
    pub warping: u32,
    pub keep: u32,
    pub score: f32,
    pub target_clearance: f32,
    pub breaking_strain: f32,
}

/// What a survey gathers for steering.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Tally {
    pub max_shortfall: f32,
    pub max_distance: f32,
    pub max_strain: f32,
    pub strained: u32,
    pub awake_lines: u32,
    pub awake_contacts: u32,
}

/// A separation's witness: a line, or in space a plane.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Line {
    pub normal: Vec3,
    pub weight: f32,
    pub pivot: Vec3,
    pub turn_ratio: f32,
    pub first_moment: Vec3,
    pub padding: u32,
    pub second_moments: [f32; 2],
    pub near: [u32; 2],
}

/// A crossing's witness: a GJK simplex in the Minkowski difference of its two hulls.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Contact {
    pub corners: [u32; 4],
    pub weight: f32,
    pub idle: f32,
    pub padding: [u32; 2],
}

/// A core's shape, as the ellipsoid with the same moments.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Site {
    pub centre: Vec3,
    pub width: f32,
    pub diagonal: Vec3,
    pub spring_scale: f32,
    pub off_diagonal: Vec3,
    pub push: f32,
    pub occlusion: f32,
    pub padding: [u32; 3],
}

impl Status {
    /// Says whether the trial has ended with a layout that keeps every relation that it has not given up.
    pub fn is_found(&self) -> bool {
        self.phase == FOUND
    }
}

impl TrialStatus for Status {
    fn is_over(&self) -> bool {
        self.phase >= FOUND
    }

    fn is_polishing(&self) -> bool {
        self.phase == POLISHING
    }

    fn is_solved(&self) -> bool {
        (FRAMING..=FOUND).contains(&self.phase)
    }
}

impl Schedule {
    /// Combines the flags that `tuning.wgsl` describes.
    pub fn flags(lazy: bool, relaxing: bool, warm_start: bool) -> u32 {
        u32::from(lazy) * LAZY + u32::from(relaxing) * RELAXING + u32::from(warm_start) * WARM_START
    }

    /// Converts `steps` to segments, rounded up to whole rounds.
    pub fn segments(steps: u32) -> u32 {
        steps.div_ceil(STEPS).next_multiple_of(ROUND)
    }

    pub fn has(&self, flag: u32) -> bool {
        self.flags & flag != 0
    }
}

/// Returns the diameter by which to widen cores so that the tightest crossing has as much clearance as the
/// tightest separation, and that clearance. The clearance is positive when every relation holds.
///
/// `gap` is the least gap of a separation, and `distance` the greatest distance across a crossing.
pub fn widening_and_clearance(gap: f32, distance: f32, overshoot: f32) -> (f32, f32) {
    let diameter = (gap + distance) / (1.0 + overshoot);
    (diameter, diameter - distance)
}

impl Parameters {
    /// Returns a witness's weight after a survey that found it short by `shortfall`.
    #[inline(always)]
    pub fn reweighted(&self, weight: f32, shortfall: f32) -> f32 {
        if shortfall > self.tolerance {
            (weight * (1.0 + self.growth)).min(self.max_weight)
        } else {
            (weight / (1.0 + DECAY_RATIO * self.growth)).max(1.0)
        }
    }
}

impl Trial {
    /// Says whether this survey has to apply the warp. For a trial that was waiting, `restore` has done so.
    #[inline(always)]
    pub fn is_warp_due(&self) -> bool {
        self.running & self.warping != 0
    }

    /// Returns a trial that waits to start.
    pub fn new(schedule: Schedule, counts: Counts) -> Self {
        let margin = schedule.margins[0];
        Self {
            schedule,
            counts,
            status: Status {
                phase: STARTING,
                waiting: 1,
                strained: u32::MAX,
                gap: margin,
                ..Status::default()
            },
            parameters: Parameters {
                margin,
                learning_rate: schedule.learning_rates[0],
                ..Parameters::default()
            },
            thorough: 1,
            ..Self::default()
        }
    }
}
