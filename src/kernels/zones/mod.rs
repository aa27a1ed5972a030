//! Zone descent: whole trials that shape bodies into a picture of sets, on either device.
//!
//! Each wanted zone owns a witness point, which is pushed inside its bodies and outside the others. Every zone's
//! area is measured in each step: an unwanted one is squeezed, and a wanted one is drawn towards its target.
//! A trial keeps its latest layout with the fewest faults. What becomes of it does not depend on other trials.

mod device;
mod state;
#[cfg(test)]
mod tests;
mod twins;

use glam::{DVec2, Vec2};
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

pub const MAX_BODIES: usize = BODIES as usize;
pub const MAX_ALLOWED: usize = ALLOWED as usize;
pub const MAX_SIDES: u32 = SIDES;
pub const MAX_ELLIPSES: usize = 32 * ELLIPSE_WORDS as usize;
/// The threads of a workgroup in `descend.wgsl`, and the loop iterations that each may spend on one dispatch.
const THREADS: usize = ALLOWED as usize / 4;
const ITERATIONS: usize = 16_000;

/// The binding `normals`: four x and then four y at a time.
fn normals() -> Vec<[[f32; 4]; 2]> {
    let counts = (FEWEST_SIDES..=SIDES).filter(|sides| sides.is_power_of_two()).map(|sides| sides as usize);
    let quad =
        |q: usize, sides| [0, 1].map(|axis| [0, 1, 2, 3].map(|k| normal(4 * q + k, sides)[axis] as f32));
    counts.flat_map(|sides| (0..sides / 4).map(move |q| quad(q, sides))).collect()
}

/// The outward normal of side `k` of a body with so many sides.
pub fn normal(k: usize, sides: usize) -> DVec2 {
    DVec2::from_angle(std::f64::consts::TAU * k as f64 / sides as f64)
}

/// The positions of the set bits.
pub fn members(mask: u32) -> impl Iterator<Item = usize> + Clone {
    let rests = std::iter::successors(Some(mask), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
}

/// Ellipses, and the zones that may be drawn.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    pub ellipses: Vec<Ellipse>,
    pub zones: Vec<Zone>,
}

/// All that the host says of a trial.
#[derive(Clone)]
pub struct Start {
    header: Header,
    bodies: Vec<Body>,
    /// Its zones are sorted, and followed by the buckets.
    layout: Layout,
}

/// The layout that a trial kept, with its allowed zones sorted by mask.
pub struct Outcome {
    pub status: Status,
    pub layout: Layout,
}

impl Start {
    /// Every body must be in a wanted zone and have an ellipse.
    pub fn new(schedule: Schedule, mut layout: Layout) -> Self {
        layout.zones.sort_unstable_by_key(|zone| zone.bodies);
        let count = BODIES - layout.zones.last().map_or(0, |zone| zone.bodies).leading_zeros();
        let mut bodies = vec![Body { supersets: !0, ..Default::default() }; count as usize];
        for (index, ellipse) in layout.ellipses.iter().enumerate() {
            members(ellipse.bodies).for_each(|body| bodies[body].ellipses[index / 32] |= 1 << (index % 32));
        }
        for zone in &layout.zones {
            for index in members(zone.bodies) {
                let body = &mut bodies[index];
                body.neighbours |= zone.bodies;
                body.supersets &= zone.bodies & !(1 << index);
                body.radius = body.radius.hypot(zone.target_area.sqrt());
            }
        }
        for index in 0..bodies.len() {
            members(bodies[index].supersets).for_each(|superset| bodies[superset].subsets |= 1 << index);
        }
        // With twice as many buckets as allowed zones, unwanted zones seldom share one.
        let allowed = layout.zones.len();
        layout.zones.resize(3 * allowed, Zone::new(0, false, 0.0, Vec2::ZERO));
        let header = Header {
            status: Status { step: 0, score: u32::MAX, over: 0 },
            schedule,
            counts: Counts {
                bodies: count,
                ellipses: layout.ellipses.len() as u32,
                zones: layout.zones.len() as u32,
                quads: count * schedule.sides / 4,
            },
            allowed: allowed as u32,
            ..Default::default()
        };
        let mut start = Self { header, bodies, layout };
        start.header.stride = (ITERATIONS / start.iterations()).max(1) as u32;
        start
    }

    /// About the most loop iterations of a thread in one step.
    fn iterations(&self) -> usize {
        let (bodies, each) = (self.bodies.len(), self.header.schedule.sides as usize / 4);
        let ellipses =
            self.bodies.iter().map(|body| body.ellipses.iter().map(|word| word.count_ones()).sum::<u32>());
        let sharing = self.layout.ellipses.iter().map(|ellipse| ellipse.bodies.count_ones() as usize).max();
        // A quad is clipped twice against each body, and twice cut into pieces, of which there are about four.
        let pieces = 4 * (bodies + self.header.allowed as usize / 4);
        let quad = 2 * (ellipses.max().unwrap_or(0) as usize + bodies * (each / 2 + 2) + pieces) + 40;
        let runs =
            (bodies * self.header.allowed as usize).div_ceil(THREADS) + (bodies * bodies).div_ceil(THREADS);
        let moves = self.layout.ellipses.len().div_ceil(THREADS) * sharing.unwrap_or(0);
        (bodies * each).div_ceil(THREADS) * quad + (1 + runs + moves) * each
    }

    pub fn schedule(&self) -> Schedule {
        self.header.schedule
    }
}

impl Outcome {
    fn new(status: Status, ellipses: &[Ellipse], zones: &[Zone]) -> Self {
        let ellipses = ellipses
            .iter()
            .map(|ellipse| Ellipse::new(ellipse.kept_centre, ellipse.kept_shape, ellipse.bodies));
        let zones =
            zones.iter().map(|zone| Zone::new(zone.bodies, zone.wanted != 0, zone.target_area, zone.kept));
        Self { status, layout: Layout { ellipses: ellipses.collect(), zones: zones.collect() } }
    }
}

/// A workgroup is as busy in a round as so many threads of witness descent, whatever the size of its trial.
const LOAD: usize = 1024;
/// The sides times the bodies times the steps that a twin runs between two looks by the host: a millisecond or so.
const TWIN_WORK: usize = 200_000;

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
        twin.advance(TWIN_WORK.div_ceil((4 * quads * bodies) as usize));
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
