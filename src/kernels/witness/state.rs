//! The structs that the kernels and their twins share. They mirror `state.wgsl`, where their fields are described.

use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec3};

use super::{
    ANCHORED, FOUND, FRAMING, LAZY, POLISHING, RELAXING, ROUND, SINKING, STARTING, STEPS, WARM_START,
};
use crate::kernels::runner::TrialStatus;

/// Vertices in a piece. A core is one or more pieces.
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

    /// The greatest height of a vertex along a direction.
    pub fn support(&self, way: Vec3) -> f32 {
        let heights: [f32; PIECE] = std::array::from_fn(|k| way.dot(self.vertex(k)));
        heights.into_iter().fold(f32::MIN, |most, height| if height > most { height } else { most })
    }

    pub fn vertices(&self) -> [Vec3; PIECE] {
        std::array::from_fn(|k| self.vertex(k))
    }
}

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

/// The same four numbers say how many of each a trial has, and where in the device's arrays they start.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Counts {
    pub sites: u32,
    pub pieces: u32,
    pub lines: u32,
    pub contacts: u32,
}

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

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Parameters {
    pub margin: f32,
    pub allowance: f32,
    pub rate: f32,
    pub frame: f32,
    pub tolerance: f32,
    pub growth: f32,
    pub max_weight: f32,
    pub spring: f32,
}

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
    pub demand: f32,
    pub breaking_strain: f32,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Tally {
    pub lack: f32,
    pub distance: f32,
    pub strain: f32,
    pub strained: u32,
    pub awake_lines: u32,
    pub awake_contacts: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Line {
    pub normal: Vec3,
    pub weight: f32,
    pub pivot: Vec3,
    pub agility: f32,
    pub first: Vec3,
    pub padding: u32,
    pub second: [f32; 2],
    pub near: [u32; 2],
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Contact {
    pub corners: [u32; 4],
    pub weight: f32,
    pub idle: f32,
    pub padding: [u32; 2],
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Site {
    pub centre: Vec3,
    pub width: f32,
    pub diagonal: Vec3,
    pub firmness: f32,
    pub across: Vec3,
    pub urge: f32,
    pub hidden: f32,
    pub padding: [u32; 3],
}

impl Status {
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
    /// The flags that `tuning.wgsl` describes.
    pub fn flags(lazy: bool, relaxing: bool, warm_start: bool, anchored: bool) -> u32 {
        u32::from(lazy) * LAZY
            + u32::from(relaxing) * RELAXING
            + u32::from(warm_start) * WARM_START
            + u32::from(anchored) * ANCHORED
    }

    /// The segments of as many whole rounds as have so many steps.
    pub fn segments(steps: u32) -> u32 {
        steps.div_ceil(STEPS).next_multiple_of(ROUND)
    }

    pub fn has(&self, flag: u32) -> bool {
        self.flags & flag != 0
    }
}

/// The diameter by which to widen cores so that the tightest crossing has as much room as the tightest
/// separation, and that room. It is positive when every relation holds.
pub fn widening_and_clearance(gap: f32, distance: f32, overshoot: f32) -> (f32, f32) {
    let diameter = (gap + distance) / (1.0 + overshoot);
    (diameter, diameter - distance)
}

impl Parameters {
    /// A witness's weight after a survey that found it this far short.
    #[inline(always)]
    pub fn reweighted(&self, weight: f32, shortfall: f32) -> f32 {
        if shortfall > self.tolerance {
            (weight * (1.0 + self.growth)).min(self.max_weight)
        } else {
            (weight / (1.0 + SINKING * self.growth)).max(1.0)
        }
    }
}

impl Trial {
    /// A trial that waits to start.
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
            parameters: Parameters { margin, rate: schedule.learning_rates[0], ..Parameters::default() },
            thorough: 1,
            ..Self::default()
        }
    }
}
