//! The CPU twins of the kernels in `shaders/witness/`. They run one trial at a time, a piece to a vector.
//!
//! A twin computes what its kernel does, up to rounding. It sums forces in floating point, since their order is
//! fixed here. `step_packs.wgsl` has the same twins as the three kernels whose steps it takes. The shaders describe the
//! method, so these files comment mainly on what differs.

mod contacts;
mod lines;
mod points;
mod shapes;
pub mod simplex;
mod steer;
mod tally;
mod vertices;

use std::sync::Arc;

use vertices::Motion;

use crate::compute::trace::{self, Phase};
use crate::kernels::runner::TrialStatus;
use crate::kernels::witness::*;
use crate::simd::vectorised;

/// All the state of one trial on the CPU.
pub struct Layout {
    pub trial: Trial,
    plan: Arc<Plan>,
    pieces: Vec<Piece>,
    /// The vertices of the best layout so far.
    kept: Vec<Piece>,
    motion: Vec<Motion>,
    /// The gradient that the witnesses have left for each vertex in this step.
    forces: Vec<Piece>,
    sites: Vec<Site>,
    lines: Vec<Line>,
    contacts: Vec<Contact>,
    awake_lines: Vec<u32>,
    awake_contacts: Vec<u32>,
    tally: Tally,
}

/// Runs a twin with the best instruction set, and records it in the profile under its kernel's name.
macro_rules! twin {
    ($layout:ident, $name:literal, $items:expr, $module:ident::$function:ident) => {
        trace::span(Phase::Kernel, $name, $items as u64, || {
            vectorised!(simd => $module::$function::<_, D>(simd, $layout))
        })
    };
}

impl Layout {
    pub fn new(Start { plan, schedule, pieces }: &Start) -> Self {
        let counts = plan.counts;
        Self {
            trial: Trial::new(*schedule, counts),
            plan: plan.clone(),
            pieces: pieces.clone(),
            kept: pieces.clone(),
            motion: vec![Motion::default(); pieces.len()],
            forces: vec![Piece::default(); pieces.len()],
            sites: vec![Site::default(); counts.sites as usize],
            lines: vec![Line::default(); counts.lines as usize],
            contacts: vec![Contact::default(); counts.contacts as usize],
            awake_lines: Vec::with_capacity(counts.lines as usize),
            awake_contacts: Vec::new(),
            tally: Tally::default(),
        }
    }

    fn step<const D: usize>(&mut self) {
        twin!(self, "witness/step_lines", self.awake_lines.len(), lines::step);
        twin!(self, "witness/step_contacts", self.awake_contacts.len(), contacts::step);
        twin!(self, "witness/step_vertices", 2 * self.pieces.len(), vertices::step);
    }

    /// Takes a segment of steps, or ends a wait, and then surveys and steers.
    fn segment<const D: usize>(&mut self) {
        if self.trial.status.waiting != 0 {
            twin!(self, "witness/restore", self.sites.len(), vertices::restore);
            twin!(self, "witness/aim_lines", self.lines.len(), lines::aim);
        } else {
            for _ in 0..STEPS {
                self.step::<D>();
            }
        }
        let thorough = self.trial.thorough != 0;
        let surveyed_lines = if thorough { self.lines.len() } else { self.awake_lines.len() };
        let surveyed_contacts = if thorough { self.contacts.len() } else { self.awake_contacts.len() };
        twin!(self, "witness/measure", self.sites.len(), shapes::measure);
        twin!(self, "witness/survey_lines", surveyed_lines, lines::survey);
        twin!(self, "witness/survey_contacts", surveyed_contacts, contacts::survey);
        twin!(self, "witness/steer", 1, steer::steer);
        twin!(self, "witness/anchor", self.sites.len(), shapes::anchor);
    }

    /// Runs `segments` segments, or until the trial ends. Here a trial never has to wait for the next round.
    pub fn advance(&mut self, dimension: usize, segments: usize) {
        for _ in 0..segments {
            if self.trial.status.is_over() {
                return;
            }
            match dimension {
                2 => self.segment::<2>(),
                _ => self.segment::<3>(),
            }
        }
    }

    pub fn into_outcome(self) -> Outcome {
        Outcome { status: self.trial.status, pieces: self.kept, lines: self.lines, contacts: self.contacts }
    }

    #[cfg(test)]
    pub fn snapshot(self) -> snapshot::Snapshot {
        snapshot::Snapshot {
            trial: self.trial,
            vertices: self.pieces.iter().flat_map(Piece::vertices).collect(),
            kept: self.kept.iter().flat_map(Piece::vertices).collect(),
            gradient: self.motion.iter().flat_map(|motion| motion.first_moment.vertices()).collect(),
            anchors: self.motion.iter().flat_map(|motion| motion.anchor.vertices()).collect(),
            sites: self.sites,
            lines: self.lines,
            contacts: self.contacts,
        }
    }
}
