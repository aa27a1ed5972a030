//! Keeps a scene's margins while other forces move it, by the method of multipliers (the augmented Lagrangian).
//!
//! The objective's own margins cannot do this: its sampled directions miss thin cones, and its smooth margin overstates
//! the true one. The guard measures true signed distances, and skips those that cannot be below their targets.

use std::ops::Range;

use glam::DVec2;
use separoid_core::scene::Point;
use separoid_core::table::{Closure, site_pairs};

use super::signed_distance::{Contact, VertexPair, furthest, signed_distance};
use crate::kernels::objective::spans;
use crate::objective::Problem;
use crate::{Kind, Relation};

/// The guard starts to push when a margin has shrunk to this fraction of its reference.
const TARGET: f64 = 0.75;
/// A scene is acceptable only while every margin is at least this fraction of its reference.
const FLOOR: f64 = 0.5;
/// The force on a margin that is a whole reference short of its target. Other forces are at most about one on a body.
const STIFFNESS: f64 = 4.0;
/// The force grows no further once a margin is this many references short of its target.
const MAX_SHORTFALL: f64 = 2.0;
/// In each step, a multiplier moves this fraction of the way to its constraint's force.
const MULTIPLIER_RATE: f64 = 0.1;
/// A length of this fraction of the bodies' mean radius counts as easy to see.
const VISIBLE_FRACTION: f64 = 0.1;

/// A length that has to stay positive.
#[derive(Clone, Copy)]
enum Margin {
    /// The gap of a separation, or the depth of a crossing.
    Of(Relation),
    /// How far a body sticks out past another in a direction, which keeps it in sight.
    Protrusion { site: usize, past: usize, direction: DVec2 },
}

impl Margin {
    /// Measures the margin, as the distance of a contact. `bodies` has the range of each site's vertices.
    fn measure(self, bodies: &[Range<usize>], vertices: &[Point]) -> Contact {
        match self {
            Self::Of(Relation { kind, pair }) => {
                let sides = pair.sides().map(|group| group.iter().map(|site| bodies[site].clone()));
                let contact = signed_distance(vertices, sides);
                let sign = if kind == Kind::Apart { 1.0 } else { -1.0 };
                Contact { distance: sign * contact.distance, normal: sign * contact.normal, ..contact }
            }
            Self::Protrusion { site, past, direction } => {
                let tip = |site: usize| furthest(vertices, std::iter::once(bodies[site].clone()), direction);
                let pair = VertexPair { first: tip(site), second: tip(past) };
                let offset = DVec2::from(vertices[pair.first]) - DVec2::from(vertices[pair.second]);
                Contact {
                    distance: direction.dot(offset),
                    normal: direction,
                    pairs: [(pair, 1.0), (pair, 0.0)],
                }
            }
        }
    }
}

struct Constraint {
    margin: Margin,
    /// The size of the margin that [`TARGET`] and [`FLOOR`] are fractions of.
    reference: f64,
    multiplier: f64,
    /// Until [`Guard::travelled`] reaches this, the margin cannot be below its target and is not measured.
    safe_until: f64,
}

impl Constraint {
    fn new(margin: Margin, reference: f64) -> Self {
        Self { margin, reference, multiplier: 0.0, safe_until: 0.0 }
    }
}

pub struct Guard {
    /// The range of each site's vertices.
    bodies: Vec<Range<usize>>,
    constraints: Vec<Constraint>,
    min_margin: f64,
    previous_vertices: Vec<Point>,
    /// The sum over all steps of the longest move of a vertex, which bounds how far any vertex has gone.
    travelled: f64,
}

impl Guard {
    /// Sets up the guard for the start of a problem whose bodies have about this `radius`.
    pub fn new(problem: &Problem, radius: f64) -> Self {
        let bodies: Vec<Range<usize>> = spans(&problem.counts).collect();
        let at_start =
            |margin: Margin| Constraint::new(margin, margin.measure(&bodies, &problem.start).distance);
        let mut constraints: Vec<Constraint> =
            problem.table.relations().map(Margin::Of).map(at_start).collect();
        let min_margin =
            constraints.iter().fold(radius, |min, constraint| min.min(constraint.reference)).max(1e-12);
        // A wide margin may shrink for as long as it is easy to see, since the scene's clearance is what counts.
        let max_reference = min_margin.max(VISIBLE_FRACTION * radius);
        for constraint in &mut constraints {
            constraint.reference = constraint.reference.clamp(min_margin, max_reference);
        }
        constraints.extend(protrusions(problem, &bodies, radius));
        Self { bodies, constraints, min_margin, previous_vertices: problem.start.clone(), travelled: 0.0 }
    }

    /// Returns the smallest margin of a relation at the start.
    pub fn min_margin(&self) -> f64 {
        self.min_margin
    }

    /// Adds the guard's forces to `gradient`, and returns whether every margin is above its floor.
    pub fn push_back(&mut self, vertices: &[Point], gradient: &mut [Point]) -> bool {
        let moves = vertices.iter().zip(&self.previous_vertices);
        self.travelled += moves.map(|(&now, &was)| DVec2::from(now).distance(was.into())).fold(0.0, f64::max);
        self.previous_vertices.copy_from_slice(vertices);

        let mut keeps_margins = true;
        for constraint in &mut self.constraints {
            let is_due = constraint.safe_until <= self.travelled;
            if !is_due {
                continue;
            }
            let Contact { distance, normal, pairs } = constraint.margin.measure(&self.bodies, vertices);
            keeps_margins &= distance >= FLOOR * constraint.reference;
            let slack = distance - TARGET * constraint.reference;
            let relative_slack = (slack / constraint.reference).max(-MAX_SHORTFALL);
            let force = (constraint.multiplier - STIFFNESS * relative_slack).max(0.0);
            constraint.multiplier += MULTIPLIER_RATE * (force - constraint.multiplier);
            // Both sides may move, so a margin shrinks by at most twice the distance that is travelled.
            constraint.safe_until = if force > 0.0 { 0.0 } else { self.travelled + slack / 2.0 };
            for (VertexPair { first, second }, weight) in pairs {
                let push = force * weight * normal;
                gradient[first] = (DVec2::from(gradient[first]) - push).into();
                gradient[second] = (DVec2::from(gradient[second]) + push).into();
            }
        }
        keeps_margins
    }
}

/// Returns constraints that keep each body sticking out of those that it may overlap, where it visibly does so at the
/// start. Otherwise a term could hide one body behind another.
fn protrusions(problem: &Problem, bodies: &[Range<usize>], radius: f64) -> Vec<Constraint> {
    let centre = |site: usize| {
        let vertices = &problem.start[bodies[site].clone()];
        vertices.iter().map(|&vertex| DVec2::from(vertex)).sum::<DVec2>() / vertices.len() as f64
    };
    let closure = Closure::new(&problem.table, bodies.len().pow(2));
    let mut constraints = Vec::new();
    for pair in site_pairs(bodies.len()).filter(|pair| !closure.is_apart(pair)) {
        let sites: Vec<usize> = pair.sites().iter().collect();
        for (site, past) in [(sites[0], sites[1]), (sites[1], sites[0])] {
            let direction = (centre(site) - centre(past)).normalize_or_zero();
            let margin = Margin::Protrusion { site, past, direction };
            let length = margin.measure(bodies, &problem.start).distance;
            if length > VISIBLE_FRACTION * radius {
                constraints.push(Constraint::new(margin, length.min(radius)));
            }
        }
    }
    constraints
}
