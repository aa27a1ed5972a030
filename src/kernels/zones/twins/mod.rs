//! The twin of `descend.wgsl`. A vector holds sixteen sides of one body.

mod pieces;
mod shapes;
mod witnesses;

use glam::Vec2;

use super::{
    BETA1, BETA2, Body, DILATED_SQUEEZE, DILATION_PERIOD, Ellipse, FLOOR, Header, Layout, Outcome, SIDES,
    Schedule, Start, Status, Zone,
};
use crate::compute::trace::{self, Phase};
use crate::simd::*;

const LANES: usize = 16;

/// A number for each side of a body. Those of `support` are there twice over, so that any turn of them is a slice.
type Row = [f32; 2 * SIDES as usize];
const ZEROS: Row = [0.0; 2 * SIDES as usize];

#[inline(always)]
fn get<S: Simd>(simd: S, row: &Row, k: usize) -> f32x16<S> {
    f32x16::from_slice(simd, &row[k..k + LANES])
}

#[inline(always)]
fn put<S: Simd>(row: &mut Row, k: usize, value: f32x16<S>) {
    value.store_slice(&mut row[k..k + LANES]);
}

/// What depends on the number of the step alone.
#[derive(Clone, Copy, Default)]
struct Parameters {
    rate: f32,
    hardness: f32,
    squeeze: f32,
    dilated: bool,
}

impl Parameters {
    fn new(schedule: &Schedule, step: u32) -> Self {
        let between = |[first, last]: [f32; 2], share: f32| first * (last / first).powf(share);
        let done = step as f32 / schedule.steps as f32;
        let dilated = schedule.dilation > 0.0 && step % DILATION_PERIOD == 1;
        let remains = [BETA1, BETA2].map(|beta| beta.powf((step + 1) as f32).max(FLOOR));
        Self {
            rate: between(schedule.learning_rates, done * done) * (1.0 - remains[1]).sqrt()
                / (1.0 - remains[0]),
            hardness: 1.0 / between(schedule.softness, done),
            squeeze: between(schedule.squeeze, done) * if dilated { DILATED_SQUEEZE } else { 1.0 },
            dilated,
        }
    }
}

/// What a step finds out about one body.
#[derive(Clone)]
struct Outline {
    raw: Row,
    shares: Row,
    support: Row,
    force: Row,
    meeting: u32,
}

/// What a step finds out about one zone.
#[derive(Clone, Copy, Default)]
struct Sums {
    area: f32,
    perimeter: f32,
    pull: Vec2,
    pressed: bool,
}

/// A trial on the CPU.
pub struct Twin {
    header: Header,
    bodies: Vec<Body>,
    pub(super) ellipses: Vec<Ellipse>,
    pub(super) zones: Vec<Zone>,
    parameters: Parameters,
    sides: usize,
    /// The x and the y of the normals.
    normals: [Row; 2],
    cosecants: Row,
    /// Each ellipse's support numbers.
    reaches: Vec<Row>,
    outlines: Vec<Outline>,
    sums: Vec<Sums>,
    pieces: Vec<pieces::Piece>,
}

impl Twin {
    pub fn new(start: &Start) -> Self {
        let Start { header, bodies, layout: Layout { ellipses, zones } } = start.clone();
        let sides = header.schedule.sides as usize;
        let unit = Vec::from_iter((0..sides).map(|k| super::normal(k, sides)));
        let normals: [Row; 2] = [0, 1].map(|axis| std::array::from_fn(|k| unit[k % sides][axis] as f32));
        let outline = Outline { raw: ZEROS, shares: ZEROS, support: ZEROS, force: ZEROS, meeting: 0 };
        Self {
            reaches: vec![ZEROS; ellipses.len()],
            outlines: vec![outline; bodies.len()],
            sums: vec![Sums::default(); zones.len()],
            pieces: Vec::new(),
            cosecants: normals[1].map(f32::recip),
            parameters: Parameters::new(&header.schedule, 0),
            header,
            bodies,
            ellipses,
            zones,
            sides,
            normals,
        }
    }

    pub fn status(&self) -> Status {
        self.header.status
    }

    /// Takes so many steps, or those that are left.
    pub fn advance(&mut self, steps: usize) {
        trace::span(Phase::Kernel, super::KERNEL.name, 1, || {
            for _ in 0..steps {
                if self.header.status.over == 0 {
                    vectorised!(simd => self.step(simd));
                }
            }
        });
    }

    pub fn outcome(&self) -> Outcome {
        Outcome::new(self.header.status, &self.ellipses, &self.zones[..self.header.allowed as usize])
    }

    #[inline(always)]
    fn step<S: Simd>(&mut self, simd: S) {
        let Header { schedule, status, .. } = self.header;
        self.parameters = Parameters::new(&schedule, status.step);
        self.sums.fill(Sums::default());
        self.find_supports(simd);
        self.press_pairs(simd);
        if !self.parameters.dilated {
            self.press_witnesses(simd);
        }
        self.measure_sides(simd);
        let faults = self.weigh_zones();
        let found = if self.parameters.dilated { u32::MAX } else { faults };
        self.force_sides(simd);
        self.move_ellipses(simd, found <= status.score);
        if !self.parameters.dilated {
            self.move_witnesses(found <= status.score);
        }
        let over = status.step + 1 >= schedule.steps || (found == 0 && schedule.early_exit != 0);
        self.header.status =
            Status { step: status.step + 1, score: status.score.min(found), over: over.into() };
    }

    fn normal(&self, k: usize) -> Vec2 {
        Vec2::new(self.normals[0][k], self.normals[1][k])
    }
}

/// The support numbers of each body of a layout, under a schedule's sides and blur.
pub fn supports(schedule: Schedule, layout: Layout) -> Vec<Vec<f32>> {
    let mut twin = Twin::new(&Start::new(schedule, layout));
    vectorised!(simd => twin.find_supports(simd));
    twin.outlines.iter().map(|outline| outline.support[..twin.sides].to_vec()).collect()
}
