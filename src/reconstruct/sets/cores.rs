//! Other ways to draw a part whose sets share a small *core*: a zone of several sets, with few zones around it.
//!
//! Where three sets share members only all together, each set is the core and a petal. The petals must not overlap, so
//! their outlines have to meet at the core's corners and nowhere else. Rounded bodies can do that only while the petals
//! are short, and so the core takes most of the picture.
//!
//! Here the core's sets are intersections of hidden bodies instead. There is one hidden body for each petal, which
//! holds the core and all other petals. For three sets the picture is then the three lenses of a Venn diagram, and for
//! four it is a cross. However the hidden bodies move, no two petals can overlap, so descent is free to make them long.
//! Past four petals, convexity bounds their area in any picture: five make a pentagram at best.
//!
//! In general the hidden bodies stand for the meet-irreducible elements of the lattice that the zones generate within
//! the core. Cruz, Giusti, Itskov and Kronholm ("On open and closed convex codes") do the same with half-spaces.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::part::{DrawnSet, Part, Wanted, has_body};
use crate::kernels::zones::{MAX_BODIES, MAX_INTERSECTIONS, members};

/// This many cores of a part are tried at most, one at a time.
const MAX_CORES: usize = 2;
/// A core may have this many hidden bodies. With more, it is crowded enough to be large anyway.
const MAX_HIDDEN: usize = 10;

/// A zone of the part that no other zone includes.
struct Core {
    bodies: u32,
    /// For each hidden body, the mask of the core's bodies that it holds.
    hidden: Vec<u32>,
    /// How many outlines have to coincide with others around the core. Where none do, ordinary bodies serve.
    coincidences: u32,
}

impl Core {
    fn new(bodies: u32, zones: &[u32]) -> Self {
        // These are the zones as they would be with only the core's bodies, the outside included.
        let traces: BTreeSet<u32> = zones.iter().map(|zone| zone & bodies).chain([0]).collect();
        let mut core = Self { bodies, hidden: Vec::new(), coincidences: 0 };
        for &trace in &traces {
            let larger = traces.iter().filter(|&&other| other != trace && other & trace == trace);
            // These bodies are entered together on every way from this zone towards the core.
            let entered = larger.fold(bodies, |all, other| all & other) & !trace;
            if entered != 0 {
                core.hidden.push(bodies & !trace);
                core.coincidences += entered.count_ones() - 1;
            }
        }
        core
    }

    /// Returns the part with the hidden bodies in place of the core's own, unless that cannot be drawn.
    fn redraw(&self, part: &Part) -> Option<Part> {
        // The hidden bodies come first, and are followed by the bodies outside the core.
        let others: Vec<usize> = (0..part.bodies).filter(|&body| !has_body(self.bodies, body)).collect();
        let bodies = self.hidden.len() + others.len();
        let shapes = self.bodies.count_ones() as usize;
        if shapes > MAX_INTERSECTIONS || self.hidden.len() > MAX_HIDDEN || bodies > MAX_BODIES {
            return None;
        }
        let holds: Vec<u32> =
            self.hidden.iter().copied().chain(others.iter().map(|body| 1 << body)).collect();
        let new_mask = |old: u32| -> u32 {
            (0..bodies).filter(|&body| holds[body] & old != 0).map(|body| 1 << body).sum()
        };

        let mut wanted: Vec<Wanted> =
            part.wanted.iter().map(|zone| Wanted { bodies: new_mask(zone.bodies), ..*zone }).collect();
        wanted.sort_unstable_by_key(|zone| zone.bodies);
        let redrawn = Part {
            bodies,
            sets: part.sets.iter().map(|set| DrawnSet { bodies: new_mask(set.bodies), ..*set }).collect(),
            shapes: part.shapes.iter().map(|&shape| new_mask(shape)).collect(),
            intersections: members(self.bodies).map(|body| new_mask(1 << body)).collect(),
            wanted,
            expected_empty: part.expected_empty.iter().map(|&zone| new_mask(zone)).collect(),
            ..*part
        };
        // An empty zone that cannot be avoided must still be a zone of its own.
        let zones = redrawn.wanted.iter().map(|zone| &zone.bodies).chain(&redrawn.expected_empty);
        let are_distinct =
            zones.collect::<BTreeSet<_>>().len() == part.wanted.len() + part.expected_empty.len();
        are_distinct.then_some(redrawn)
    }
}

/// Returns whether one of a part's `zones` is a core: no other includes it, and outlines have to coincide around it.
pub fn is_core(zone: u32, zones: &[u32]) -> bool {
    let is_maximal = zones.iter().all(|&other| other == zone || other & zone != zone);
    is_maximal && Core::new(zone, zones).coincidences > 0
}

/// Returns the part redrawn around each of the cores that stand to gain most.
pub fn redrawn(part: &Part) -> Vec<Part> {
    let zones: Vec<u32> = part.wanted.iter().map(|zone| zone.bodies).collect();
    let core_zones = part.wanted.iter().filter(|zone| zone.is_core);
    let mut cores: Vec<Core> = core_zones.map(|zone| Core::new(zone.bodies, &zones)).collect();
    cores.sort_by_key(|core| Reverse(core.coincidences));
    cores.iter().filter_map(|core| core.redraw(part)).take(MAX_CORES).collect()
}
