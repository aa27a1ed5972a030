//! Witness descent and polish: whole trials that run by themselves, on either device.
//!
//! A *trial* is one descent from one start, with its polish. It moves the *cores* of one table's bodies: convex
//! hulls of one or more *pieces* of eight vertices, which are widened into bodies afterwards. Each relation owns a
//! *witness*, which shows that it holds or pushes on the vertices until it does. A separation's witness is a *line*
//! between its groups, and a crossing's is a *contact*, the closest points of its two hulls as GJK finds them. Adam
//! moves the vertices and the lines.
//!
//! Ten steps, a *survey* of the relations and the steering that follows from it make a *segment*. A trial keeps its
//! best layout, goes on to polish when descent has found one, and ends with an [`Outcome`]. What becomes of it does
//! not depend on the other trials.
//!
//! Everything here is in `f32` and proves nothing: the search checks each outcome exactly. The tests compare the
//! kernels with their twins, and the gradients of both with finite differences.

mod device;
mod plan;
#[cfg(test)]
mod snapshot;
mod state;
#[cfg(test)]
mod tests;
mod twins;

include!("../../../shaders/witness/tuning.wgsl");

use std::sync::Arc;

use glam::Vec3;
pub use plan::Plan;
pub use state::*;
use twins::simplex;

use super::runner::{self, Descent, Key};
use crate::Result;
use crate::compute::Gpu;

/// A start should have this standard deviation along each axis.
pub const START_SPREAD: f32 = SPREAD;
/// Before it returns to the host, a twin runs until its load times its segments reach this: a millisecond or so.
const TWIN_WORK: usize = 8000;

/// Everything that the host says about a trial.
#[derive(Clone)]
pub struct Start {
    pub plan: Arc<Plan>,
    pub schedule: Schedule,
    pub pieces: Vec<Piece>,
}

/// The best layout of a trial. The witnesses are that layout's if it was found; otherwise they may be missing.
pub struct Outcome {
    pub status: Status,
    pub pieces: Vec<Piece>,
    pub lines: Vec<Line>,
    pub contacts: Vec<Contact>,
}

/// The GJK simplex of a planar contact.
pub struct Triangle {
    /// Each corner has a vertex of either side, numbered through all the cores, and its weight in the points where
    /// the two sides come closest.
    pub corners: [([usize; 2], f32); 3],
    /// The distance between the two sides, which is zero if they overlap.
    pub distance: f32,
}

impl Outcome {
    /// Returns the vertices of a site's core.
    pub fn core(&self, plan: &Plan, site: usize) -> impl Iterator<Item = Vec3> {
        self.pieces[plan.pieces_of(site)].iter().flat_map(Piece::vertices)
    }

    /// Returns the simplex of one of this outcome's contacts, which must be planar.
    pub fn triangle(&self, contact: &Contact) -> Triangle {
        let (weights, distance) = simplex::planar_weights(&self.pieces, &contact.corners);
        let corners = std::array::from_fn(|k| (simplex::vertices_of(contact.corners[k]), weights[k]));
        Triangle { corners, distance }
    }
}

/// Witness descent as a kind of trial that a [`runner::Runner`] can run.
pub struct WitnessDescent {
    /// This is 2 or 3.
    pub dimension: usize,
}

type Entry = runner::Entry<WitnessDescent>;

impl Descent for WitnessDescent {
    type Start = Start;
    type Status = Status;
    type Outcome = Outcome;
    type Twin = twins::Layout;
    type Resident = device::Resident;
    type Place = device::Place;

    fn load(start: &Start) -> usize {
        start.plan.load()
    }

    fn first_status(start: &Start) -> Status {
        Trial::new(start.schedule, start.plan.counts).status
    }

    fn last_status(outcome: &Outcome) -> Status {
        outcome.status
    }

    fn twin(start: &Start) -> Self::Twin {
        twins::Layout::new(start)
    }

    fn advance_twin(&self, twin: &mut Self::Twin, start: &Start) -> Status {
        let segments = (TWIN_WORK / start.plan.load()).max(ROUND as usize);
        twin.advance(self.dimension, segments);
        twin.trial.status
    }

    fn outcome(twin: Self::Twin) -> Outcome {
        twin.into_outcome()
    }

    fn resident(&self, gpu: &Gpu) -> Result<Self::Resident> {
        device::Resident::new(gpu, self.dimension)
    }

    fn fits(start: &Start) -> bool {
        device::Resident::fits(&start.plan)
    }

    fn advance(
        resident: &mut Self::Resident,
        gpu: &Gpu,
        entries: &mut [Option<Entry>],
    ) -> Result<Vec<(Key, Outcome)>> {
        resident.advance(gpu, entries)
    }

    fn release(resident: &mut Self::Resident, place: &Self::Place) {
        resident.release(place);
    }
}
