//! The CPU twins of the kernels in `shaders/witness/`. They run one trial at a time, a piece to a vector.

mod contacts;
mod lines;
mod looks;
mod points;
pub mod simplex;
mod steer;
mod vertices;

use std::sync::Arc;

use vertices::Motion;

use crate::compute::trace::{self, Phase};
use crate::kernels::runner::TrialStatus;
use crate::kernels::witness::*;
use crate::simd::vectorised;

/// All the state of one trial.
pub struct Layout {
    pub trial: Trial,
    plan: Arc<Plan>,
    pieces: Vec<Piece>,
    /// The best vertices so far.
    kept: Vec<Piece>,
    motion: Vec<Motion>,
    forces: Vec<Piece>,
    sites: Vec<Site>,
    lines: Vec<Line>,
    contacts: Vec<Contact>,
    awake_lines: Vec<u32>,
    awake_contacts: Vec<u32>,
    tally: Tally,
}

/// Updates Adam's second moment, and gives the factor that turns the first into a step of at most one.
#[inline(always)]
fn adam_moments(second: &mut f32, gradient_squared: f32, first_squared: f32) -> f32 {
    *second = *second * SECOND_DECAY + (gradient_squared + FAINT * FAINT) * (1.0 - SECOND_DECAY);
    1.0 / (second.max(first_squared) + TINY).sqrt()
}

/// Runs a twin under its kernel's name, with the best instruction set.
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

    /// A segment of steps, or the end of a wait, and then the survey and the steering.
    fn segment<const D: usize>(&mut self) {
        if self.trial.status.waiting != 0 {
            twin!(self, "witness/restore", self.sites.len(), vertices::restore);
            twin!(self, "witness/aim_lines", self.lines.len(), lines::aim);
        } else {
            (0..STEPS).for_each(|_| self.step::<D>());
        }
        let thorough = self.trial.thorough != 0;
        twin!(self, "witness/measure", self.sites.len(), looks::measure);
        twin!(
            self,
            "witness/survey_lines",
            if thorough { self.lines.len() } else { self.awake_lines.len() },
            lines::survey
        );
        let contacts = if thorough { self.contacts.len() } else { self.awake_contacts.len() };
        twin!(self, "witness/survey_contacts", contacts, contacts::survey);
        twin!(self, "witness/steer", 1, steer::steer);
        twin!(self, "witness/anchor", self.sites.len(), looks::anchor);
    }

    /// Runs at most so many segments. A trial does not have to wait for the next round here.
    pub fn advance(&mut self, dimension: usize, segments: usize) {
        for _ in 0..segments {
            match (self.trial.status.is_over(), dimension) {
                (true, _) => return,
                (_, 2) => self.segment::<2>(),
                _ => self.segment::<3>(),
            }
        }
    }

    pub fn into_outcome(self) -> Outcome {
        Outcome { status: self.trial.status, pieces: self.kept, lines: self.lines, contacts: self.contacts }
    }
}

#[cfg(test)]
impl Layout {
    pub fn snapshot(self) -> tests::Snapshot {
        let points = |pieces: &mut dyn Iterator<Item = &Piece>| pieces.flat_map(Piece::vertices).collect();
        tests::Snapshot {
            trial: self.trial,
            vertices: points(&mut self.pieces.iter()),
            kept: points(&mut self.kept.iter()),
            gradient: points(&mut self.motion.iter().map(|motion| &motion.first)),
            anchors: points(&mut self.motion.iter().map(|motion| &motion.anchor)),
            sites: self.sites,
            lines: self.lines,
            contacts: self.contacts,
        }
    }
}
