//! Witness descent: the state that its three kernels share, and one segment of steps on either device.
//!
//! The structs mirror those of `witness.wgsl`, where their fields are described.

mod device;
#[cfg(test)]
mod tests;
pub mod witness_contact;
pub mod witness_line;
mod witness_vertex;

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec4};
use rayon::prelude::*;

use crate::compute::trace::{self, Phase};
use crate::{Device, Result};

/// Steps in a segment: what the device does between two looks by the host.
pub const STEPS: u32 = 10;
/// Lines, and likewise contacts, that one body may take part in. It keeps a thread's loops short.
pub const MOST_LINKS: usize = 6000;
const BETAS: Vec2 = Vec2::new(0.9, 0.99);
const FLOOR: f32 = 1e-24;

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Job {
    pub margin: f32,
    pub allowance: f32,
    pub rate: f32,
    pub frame: f32,
    pub tolerance: f32,
    pub growth: f32,
    pub sinking: f32,
    pub heaviest: f32,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Span {
    pub first: u32,
    pub middle: u32,
    pub end: u32,
    pub job: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Quad {
    pub x: Vec4,
    pub y: Vec4,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Line {
    pub normal: Vec2,
    pub pivot: Vec2,
    first: Vec2,
    second: Vec2,
    powers: Vec2,
    pub weight: f32,
    agility: f32,
    pub gap: f32,
    pub idle: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Contact {
    corners: [u32; 4],
    force: Vec2,
    along: f32,
    pub distance: f32,
    pub weight: f32,
    pub idle: u32,
    padding: [u32; 2],
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Inertia {
    pub anchor: Quad,
    first: Quad,
    second: Quad,
    powers: Vec2,
    pub stiffness: f32,
    padding: f32,
}

impl Job {
    fn reweighted(&self, weight: f32, shortfall: f32) -> f32 {
        if shortfall > self.tolerance {
            (weight * self.growth).min(self.heaviest)
        } else {
            (weight * self.sinking).max(1.0)
        }
    }

    /// The rate with Adam's correction for moments that start at zero.
    fn corrected_rate(&self, powers: Vec2) -> f32 {
        self.rate * (1.0 - powers.y).sqrt() / (1.0 - powers.x).max(FLOOR)
    }
}

/// The powers of the betas one step on.
fn decayed(powers: Vec2) -> Vec2 {
    (powers * BETAS).max(Vec2::splat(FLOOR))
}

impl Span {
    /// The two runs of `list`.
    #[inline]
    pub fn runs<'a>(&self, list: &'a [u32]) -> [&'a [u32]; 2] {
        [&list[self.first as usize..self.middle as usize], &list[self.middle as usize..self.end as usize]]
    }
}

impl Quad {
    pub fn new(points: [Vec2; 4]) -> Self {
        Self { x: points.map(|point| point.x).into(), y: points.map(|point| point.y).into() }
    }

    pub fn points(&self) -> [Vec2; 4] {
        std::array::from_fn(|lane| Vec2::new(self.x[lane], self.y[lane]))
    }

    /// How far each vertex reaches past the margin of a line whose `normal` points away from its side.
    #[inline]
    pub fn reach(&self, normal: Vec2, pivot: Vec2, margin: f32) -> Vec4 {
        (self.x - pivot.x) * normal.x + (self.y - pivot.y) * normal.y + margin
    }
}

impl Line {
    pub fn new(normal: Vec2, pivot: Vec2, agility: f32, gap: f32) -> Self {
        Self { normal, pivot, agility, gap, powers: Vec2::ONE, weight: 1.0, ..Default::default() }
    }
}

impl Contact {
    pub fn new(distance: f32) -> Self {
        Self { distance, weight: 1.0, ..Default::default() }
    }
}

impl Inertia {
    pub fn at_rest() -> Self {
        Self { powers: Vec2::ONE, ..Default::default() }
    }
}

/// Which quads each line and contact involves, and the same read the other way.
#[derive(Clone, Debug, Default)]
pub struct Wiring {
    pub line_spans: Vec<Span>,
    pub contact_spans: Vec<Span>,
    pub members: Vec<u32>,
    quad_spans: Vec<Span>,
    links: Vec<u32>,
}

impl Wiring {
    /// Lists the quads of a relation's two groups, and gives their span.
    pub fn list(&mut self, sides: [impl Iterator<Item = u32>; 2]) -> Span {
        let first = self.members.len() as u32;
        let [middle, end] = sides.map(|side| {
            self.members.extend(side);
            self.members.len() as u32
        });
        Span { first, middle, end, job: 0 }
    }

    /// Derives each quad's links, once every span is listed.
    pub fn link(&mut self, quads: usize) {
        let mut counts = vec![[0; 2]; quads];
        for (kind, spans) in [&self.line_spans, &self.contact_spans].into_iter().enumerate() {
            let members = spans.iter().flat_map(|span| &self.members[span.first as usize..span.end as usize]);
            members.for_each(|&quad| counts[quad as usize][kind] += 1);
        }
        let mut end = 0;
        let mut span = |&[lines, contacts]: &[u32; 2]| {
            let first = end;
            end += lines + contacts;
            Span { first, middle: first + lines, end, job: 0 }
        };
        self.quad_spans = counts.iter().map(&mut span).collect();
        self.links = vec![0; end as usize];
        let mut next: Vec<u32> = self.quad_spans.iter().map(|span| span.first).collect();
        for (is_line, spans) in [(true, &self.line_spans), (false, &self.contact_spans)] {
            for (index, span) in (0..).zip(spans) {
                for (side, run) in (0..).zip(span.runs(&self.members)) {
                    for &quad in run {
                        self.links[next[quad as usize] as usize] =
                            if is_line { 2 * index + side } else { index };
                        next[quad as usize] += 1;
                    }
                }
            }
        }
    }
}

/// One job's whole state. After [`Runner::run`], gaps and distances describe the quads as they then are.
#[derive(Clone, Debug, Default)]
pub struct Segment {
    pub job: Job,
    pub quads: Vec<Quad>,
    pub inertia: Vec<Inertia>,
    pub lines: Vec<Line>,
    pub contacts: Vec<Contact>,
    pub wiring: Wiring,
}

impl Segment {
    /// A measure of the work in one step, and of the memory.
    pub fn size(&self) -> usize {
        self.wiring.members.len() + 4 * self.quads.len()
    }

    fn run_twins(&mut self, steps: u32) {
        for _ in 0..steps {
            trace::span(Phase::Kernel, "witness_vertex", self.quads.len() as u64, || {
                witness_vertex::twin(self)
            });
            trace::span(Phase::Kernel, "witness_line", self.lines.len() as u64, || witness_line::twin(self));
            trace::span(Phase::Kernel, "witness_contact", self.contacts.len() as u64, || {
                witness_contact::twin(self)
            });
        }
    }
}

/// Runs segments, keeping its device buffers from call to call.
pub struct Runner {
    device: Device,
    batch: device::Batch,
}

impl Runner {
    pub fn new(device: &Device) -> Self {
        Self { device: device.clone(), batch: device::Batch::default() }
    }

    /// Takes `steps` steps in every segment. What becomes of one does not depend on the others.
    pub fn run(&mut self, segments: &mut [&mut Segment], steps: u32) -> Result<()> {
        /// Below this much work, waking another thread costs more than it saves.
        const WORTH_SHARING: usize = 2000;
        match self.device.gpu() {
            Some(gpu) => return self.batch.run(gpu, segments, steps),
            None if segments.len() > 1
                && segments.iter().map(|segment| segment.size()).sum::<usize>() > WORTH_SHARING =>
            {
                segments.par_iter_mut().for_each(|segment| segment.run_twins(steps));
            }
            None => segments.iter_mut().for_each(|segment| segment.run_twins(steps)),
        }
        Ok(())
    }
}
