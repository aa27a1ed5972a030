//! Zone descent: whole trials that shape bodies into a picture of sets, on either device.
//!
//! A *zone* is the region inside some bodies and outside all others, and is named by the mask of those bodies. A zone
//! is *wanted* if it has members, and *allowed* if it may be drawn; all others are unwanted. Each wanted zone owns a
//! *witness* point, which is pushed inside its bodies and outside the others. Every zone's area is measured in each
//! step, by Green's theorem: an unwanted one is squeezed, and an allowed one is drawn towards its target. Adam moves
//! the witnesses, and the ellipses whose hulls the bodies are.
//!
//! A set may also be the *intersection* of bodies that are otherwise hidden. Sets that are cut from the same hidden
//! bodies have outlines that coincide, and corners at the very same points.
//!
//! A trial keeps its latest layout with the fewest *faults*, which are zones that are absent, too small or unwanted.
//! What becomes of it does not depend on other trials.
//!
//! Everything here is in `f32` and proves nothing: the search finds each outcome's zones exactly. The tests compare
//! the kernel with its twin, and the gradient with finite differences of the exact zones.

mod device;
#[cfg(any(test, feature = "cli"))]
pub mod samples;
mod start;
mod state;
#[cfg(test)]
mod tests;
mod twins;

use glam::DVec2;
pub use start::{Layout, Outcome, Start};
pub use state::*;
pub use twins::{Twin, supports};

use super::runner::{Descent, Entry, Key, TrialStatus};
use crate::Result;
use crate::compute::{Gpu, Kernel, kernel};

include!("../../../shaders/zones/tuning.wgsl");

static KERNEL: Kernel = kernel!(
    "zones/descend",
    "zones/tuning",
    "zones/state",
    "zones/shapes",
    "zones/witnesses",
    "zones/pieces"
);

// These are the limits of one trial.
pub const MAX_BODIES: usize = BODIES as usize;
pub const MAX_ALLOWED: usize = ALLOWED as usize;
pub const MAX_INTERSECTIONS: usize = INTERSECTIONS as usize;
pub const MAX_SIDES: u32 = SIDES;
pub const MAX_ELLIPSES: usize = 32 * ELLIPSE_WORDS as usize;

/// In a round, a workgroup is as busy as this many threads of witness descent, whatever the size of its trial.
const LOAD: usize = 1024;
/// Before it returns to the host, a twin runs until all its sides, times its bodies, times its steps reach this: a
/// millisecond or so.
const TWIN_WORK: usize = 200_000;

/// Returns the outward normal of side `k` of a body that has `sides` sides.
pub fn normal(k: usize, sides: usize) -> DVec2 {
    DVec2::from_angle(std::f64::consts::TAU * k as f64 / sides as f64)
}

/// Returns the positions of the set bits, from the lowest up.
pub fn members(mask: u32) -> impl Iterator<Item = usize> + Clone {
    // Each mask is the one before without its lowest bit.
    let masks = std::iter::successors(Some(mask), |rest| Some(rest & rest.wrapping_sub(1)));
    masks.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
}

#[inline(always)]
fn has_bit(mask: u32, bit: usize) -> bool {
    (mask >> bit) & 1 == 1
}

/// Zone descent as a kind of trial that a [`Runner`](super::runner::Runner) can run.
pub struct ZoneDescent;

impl TrialStatus for Status {
    fn is_over(&self) -> bool {
        self.over != 0
    }

    fn is_solved(&self) -> bool {
        self.score == 0
    }

    fn is_polishing(&self) -> bool {
        false
    }
}

impl Descent for ZoneDescent {
    type Start = Start;
    type Status = Status;
    type Outcome = Outcome;
    type Twin = Twin;
    type Resident = device::Resident;
    type Place = device::Place;

    fn load(_: &Start) -> usize {
        LOAD
    }

    fn first_status(start: &Start) -> Status {
        start.header.status
    }

    fn last_status(outcome: &Outcome) -> Status {
        outcome.status
    }

    fn twin(start: &Start) -> Twin {
        Twin::new(start)
    }

    fn advance_twin(&self, twin: &mut Twin, start: &Start) -> Status {
        let Counts { bodies, quads, .. } = start.header.counts;
        let work_per_step = (4 * quads * bodies) as usize;
        twin.advance(TWIN_WORK.div_ceil(work_per_step));
        twin.status()
    }

    fn outcome(twin: Twin) -> Outcome {
        twin.outcome()
    }

    fn resident(&self, gpu: &Gpu) -> Result<Self::Resident> {
        device::Resident::new(gpu)
    }

    fn fits(_: &Start) -> bool {
        true
    }

    fn advance(
        resident: &mut Self::Resident,
        gpu: &Gpu,
        entries: &mut [Option<Entry<Self>>],
    ) -> Result<Vec<(Key, Outcome)>> {
        resident.advance(gpu, entries)
    }

    fn release(resident: &mut Self::Resident, place: &Self::Place) {
        resident.release(place);
    }
}
