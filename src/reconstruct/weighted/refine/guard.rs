//! Keeps a scene's margins while other forces move it, by the method of multipliers.
//!
//! The objective's own margins cannot do this: its sampled directions miss thin cones, and its smooth
//! margin overstates the true one.

use std::ops::Range;

use glam::DVec2;
use separoid_core::scene::Point;
use separoid_core::table::{Closure, site_pairs};

use super::signed_distance::{Contact, furthest, signed_distance};
use crate::kernels::objective::spans;
use crate::objective::Problem;
use crate::{Kind, Relation};

/// The share of a margin at which the guard starts to push, and the share that a result must keep.
const TARGET: f64 = 0.75;
const FLOOR: f64 = 0.5;
/// The force when a whole target is missing. Other forces come to at most about one for each body.
const STIFFNESS: f64 = 4.0;
/// The share of the way by which a multiplier follows its force in one step.
const MEMORY: f64 = 0.1;

#[derive(Clone, Copy)]
enum Rule {
    /// The gap of a separation, or the depth of a crossing.
    Holds(Relation),
    /// How far the first body sticks out past the second in a direction, which keeps it in sight.
    Shows([usize; 2], DVec2),
}

impl Rule {
    /// The margin, as the distance of a contact.
    fn measure(self, bodies: &[Range<usize>], vertices: &[Point]) -> Contact {
        match self {
            Self::Holds(Relation { kind, pair }) => {
                let sides = pair.sides().map(|group| group.iter().map(|site| bodies[site].clone()));
                let contact = signed_distance(vertices, sides);
                let sign = if kind == Kind::Apart { 1.0 } else { -1.0 };
                Contact { distance: sign * contact.distance, normal: sign * contact.normal, ..contact }
            }
            Self::Shows(sites, normal) => {
                let ends = sites.map(|site| furthest(vertices, [bodies[site].clone()].into_iter(), normal));
                let distance = normal.dot(DVec2::from(vertices[ends[0]]) - DVec2::from(vertices[ends[1]]));
                Contact { distance, normal, ends: [(ends, 1.0), (ends, 0.0)] }
            }
        }
    }
}

struct Watch {
    rule: Rule,
    /// The margin that counts as whole.
    whole: f64,
    multiplier: f64,
    /// Until the vertices have travelled this far, the margin cannot be below its target.
    safe_until: f64,
}

pub struct Guard {
    bodies: Vec<Range<usize>>,
    watches: Vec<Watch>,
    least: f64,
    last: Vec<Point>,
    /// The sum over all steps of the longest move of a vertex.
    travelled: f64,
}

impl Guard {
    /// Guards the start of a problem whose bodies have about this `radius`.
    pub fn new(problem: &Problem, radius: f64) -> Self {
        let (bodies, start) = (spans(&problem.counts).collect::<Vec<_>>(), &problem.start);
        let watch = |rule: Rule| Watch {
            rule,
            whole: rule.measure(&bodies, start).distance,
            multiplier: 0.0,
            safe_until: 0.0,
        };
        let mut watches: Vec<_> = problem.table.relations().map(Rule::Holds).map(watch).collect();
        let least = watches.iter().fold(radius, |least, watch| least.min(watch.whole)).max(1e-12);
        // A wide margin may shrink to the least one; the clearance of the scene is what counts.
        watches.iter_mut().for_each(|watch| watch.whole = watch.whole.clamp(least, least.max(0.1 * radius)));
        let centre = |site: usize| {
            start[bodies[site].clone()].iter().map(|&p| DVec2::from(p)).sum::<DVec2>()
                / bodies[site].len() as f64
        };
        let closure = Closure::new(&problem.table, bodies.len().pow(2));
        for pair in site_pairs(bodies.len()).filter(|pair| !closure.is_apart(pair)) {
            let sites: Vec<_> = pair.sites().iter().collect();
            for [own, other] in [[sites[0], sites[1]], [sites[1], sites[0]]] {
                let shows =
                    watch(Rule::Shows([own, other], (centre(own) - centre(other)).normalize_or_zero()));
                if shows.whole > 0.1 * radius {
                    watches.push(Watch { whole: shows.whole.min(radius), ..shows });
                }
            }
        }
        Self { bodies, watches, least, last: start.clone(), travelled: 0.0 }
    }

    /// The least margin of a relation at the start.
    pub fn least(&self) -> f64 {
        self.least
    }

    /// Adds the guard's forces to `gradient`, and gives whether every margin is above its floor.
    pub fn push_back(&mut self, vertices: &[Point], gradient: &mut [Point]) -> bool {
        let moves = vertices.iter().zip(&self.last).map(|(&now, &was)| DVec2::from(now).distance(was.into()));
        self.travelled += moves.fold(0.0, f64::max);
        self.last.copy_from_slice(vertices);
        let mut kept = true;
        for watch in self.watches.iter_mut().filter(|watch| watch.safe_until <= self.travelled) {
            let Contact { distance, normal, ends } = watch.rule.measure(&self.bodies, vertices);
            let spare = distance - TARGET * watch.whole;
            let force = (watch.multiplier - STIFFNESS * (spare / watch.whole).max(-2.0)).max(0.0);
            kept &= distance >= FLOOR * watch.whole;
            watch.multiplier += MEMORY * (force - watch.multiplier);
            watch.safe_until = if force > 0.0 { 0.0 } else { self.travelled + spare / 2.0 };
            for ([a, b], share) in ends {
                gradient[a] = (DVec2::from(gradient[a]) - force * share * normal).into();
                gradient[b] = (DVec2::from(gradient[b]) + force * share * normal).into();
            }
        }
        kept
    }
}
