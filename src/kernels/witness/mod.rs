//! Witness descent and polish: whole trials that run by themselves, on either device.
//!
//! A *trial* moves the *cores* of one table's bodies from one start. Each separation owns a *line* and each
//! crossing a *contact*, which push on the vertices. Ten steps, a survey of the relations and the steering that
//! follows from it make a *segment*. A trial keeps its best layout, goes on to polish when descent has found one,
//! and ends with an [`Outcome`]. What becomes of it does not depend on the other trials.

mod device;
mod plan;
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

/// Steps in a segment.
const STEPS: u32 = 10;
/// The standard deviation along each axis that a start should have.
pub const START_SPREAD: f32 = SPREAD;

/// All that the host says of a trial.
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

/// The simplex of a planar contact.
pub struct Triangle {
    /// For each corner a vertex of either side, numbered through all the cores, and its weight in the points where
    /// the two sides come closest.
    pub corners: [([usize; 2], f32); 3],
    pub distance: f32,
}

impl Outcome {
    /// The vertices of a site's core.
    pub fn core(&self, plan: &Plan, site: usize) -> impl Iterator<Item = Vec3> {
        self.pieces[plan.pieces_of(site)].iter().flat_map(Piece::vertices)
    }

    pub fn triangle(&self, contact: &Contact) -> Triangle {
        let (shares, distance) = simplex::planar_shares(&self.pieces, &contact.corners);
        let corner = |k: usize| (simplex::ends(contact.corners[k]), shares[k]);
        Triangle { corners: [corner(0), corner(1), corner(2)], distance }
    }
}

/// The load times the segments that a twin runs between two looks by the host: a millisecond or so.
const TWIN_WORK: usize = 8000;

pub struct WitnessDescent {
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
        twin.advance(self.dimension, (TWIN_WORK / start.plan.load()).max(ROUND as usize));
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
