//! The CPU twin of `descend.wgsl`. It runs one trial, with sixteen sides of a body to a vector.
//!
//! It computes what the kernel does, up to rounding. It sums in floating point, since the order is fixed here. The
//! shaders describe the method, so these files comment mainly on what differs.

mod pieces;
mod row;
mod shapes;
mod witnesses;

use glam::Vec2;
use row::{Row, ZEROS};

use super::start::{Layout, Outcome, Start};
use super::state::{Body, Ellipse, Header, Schedule, Status, Zone};
use super::{BETA1, BETA2, DILATED_SQUEEZE, DILATION_PERIOD, KERNEL, MOMENT_FLOOR, normal};
use crate::compute::trace::{self, Phase};
use crate::simd::*;

/// A dilated step does not see the true layout, so it gets this score, which is worse than any other.
const NO_SCORE: u32 = u32::MAX;

/// What depends on the number of the step alone.
#[derive(Clone, Copy, Default)]
struct Parameters {
    /// This includes Adam's bias correction.
    learning_rate: f32,
    /// One over the schedule's softness.
    hardness: f32,
    squeeze: f32,
    dilated: bool,
}

fn interpolate_geometrically([first, last]: [f32; 2], progress: f32) -> f32 {
    first * (last / first).powf(progress)
}

impl Parameters {
    fn new(schedule: &Schedule, step: u32) -> Self {
        let progress = step as f32 / schedule.steps as f32;
        let dilated = schedule.dilation > 0.0 && step % DILATION_PERIOD == 1;
        let bias_correction = |beta: f32| 1.0 - beta.powf((step + 1) as f32).max(MOMENT_FLOOR);
        let learning_rate = interpolate_geometrically(schedule.learning_rates, progress * progress);
        let squeeze = interpolate_geometrically(schedule.squeeze, progress);
        Self {
            learning_rate: learning_rate * bias_correction(BETA2).sqrt() / bias_correction(BETA1),
            hardness: 1.0 / interpolate_geometrically(schedule.softness, progress),
            squeeze: squeeze * if dilated { DILATED_SQUEEZE } else { 1.0 },
            dilated,
        }
    }
}

/// What a step finds out about one body.
#[derive(Clone)]
struct Outline {
    /// The support numbers before blurring.
    raw: Row,
    /// The sum of the influences of the body's ellipses.
    total_influence: Row,
    /// The support numbers after blurring, twice over.
    support: Row,
    /// The derivative of the loss with respect to `support`.
    force: Row,
    /// The mask of the bodies whose outlines or insides this one meets.
    meeting: u32,
}

/// What a step finds out about one zone.
#[derive(Clone, Copy, Default)]
struct Sums {
    area: f32,
    perimeter: f32,
    witness_gradient: Vec2,
    at_fault: bool,
}

/// A trial on the CPU.
pub struct Twin {
    header: Header,
    bodies: Vec<Body>,
    pub(super) ellipses: Vec<Ellipse>,
    pub(super) zones: Vec<Zone>,
    parameters: Parameters,
    sides: usize,
    /// The x and the y of the sides' normals, and one over the y.
    cosines: Row,
    sines: Row,
    cosecants: Row,
    /// The support numbers of each ellipse.
    ellipse_supports: Vec<Row>,
    outlines: Vec<Outline>,
    sums: Vec<Sums>,
    pieces: Vec<pieces::Piece>,
}

impl Twin {
    pub fn new(start: &Start) -> Self {
        let Start { header, bodies, layout: Layout { ellipses, zones, .. }, .. } = start.clone();
        let sides = header.schedule.sides as usize;
        let normals: Vec<Vec2> = (0..sides).map(|k| normal(k, sides).as_vec2()).collect();
        let sines: Row = std::array::from_fn(|k| normals[k % sides].y);
        let outline =
            Outline { raw: ZEROS, total_influence: ZEROS, support: ZEROS, force: ZEROS, meeting: 0 };
        Self {
            parameters: Parameters::new(&header.schedule, 0),
            sides,
            cosines: std::array::from_fn(|k| normals[k % sides].x),
            sines,
            cosecants: sines.map(f32::recip),
            ellipse_supports: vec![ZEROS; ellipses.len()],
            outlines: vec![outline; bodies.len()],
            sums: vec![Sums::default(); zones.len()],
            pieces: Vec::new(),
            header,
            bodies,
            ellipses,
            zones,
        }
    }

    pub fn status(&self) -> Status {
        self.header.status
    }

    /// Takes `steps` steps, or those that are left.
    pub fn advance(&mut self, steps: usize) {
        trace::span(Phase::Kernel, KERNEL.name, 1, || {
            for _ in 0..steps {
                if self.header.status.over == 0 {
                    vectorised!(simd => self.step(simd));
                }
            }
        });
    }

    /// Returns the best layout so far.
    pub fn outcome(&self) -> Outcome {
        Outcome::new(self.header.status, &self.ellipses, &self.zones[..self.header.allowed as usize])
    }

    #[inline(always)]
    fn step<S: Simd>(&mut self, simd: S) {
        let Header { schedule, status, .. } = self.header;
        self.parameters = Parameters::new(&schedule, status.step);
        let dilated = self.parameters.dilated;

        // Survey the layout.
        self.sums.fill(Sums::default());
        self.find_outlines(simd);
        self.press_pairs(simd);
        if !dilated {
            self.press_witnesses(simd);
        }
        self.measure_sides(simd);
        let faults = self.weigh_zones();
        let score = if dilated { NO_SCORE } else { faults };

        // Take an Adam step, and keep the layout from before it if that is the best so far.
        let keep = score <= status.score;
        self.force_sides(simd);
        self.move_ellipses(simd, keep);
        if !dilated {
            self.move_witnesses(keep);
        }

        let step = status.step + 1;
        let exits_early = score == 0 && schedule.early_exit != 0;
        let over = u32::from(step >= schedule.steps || exits_early);
        self.header.status = Status { step, score: status.score.min(score), over };
    }

    fn normal(&self, side: usize) -> Vec2 {
        Vec2::new(self.cosines[side], self.sines[side])
    }
}

/// Returns the support numbers of each body of a layout, under a schedule's sides and blur.
pub fn supports(schedule: Schedule, layout: Layout) -> Vec<Vec<f32>> {
    let mut twin = Twin::new(&Start::new(schedule, layout));
    vectorised!(simd => twin.find_outlines(simd));
    twin.outlines.iter().map(|outline| outline.support[..twin.sides].to_vec()).collect()
}
