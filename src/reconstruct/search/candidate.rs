//! A trial's outcome as written bodies, and what exact arithmetic says of them.

use super::Stage;
use crate::compute::trace::{self, Phase};
use crate::exact::confirm::{self, Hint};
use crate::kernels::witness::{Outcome, PIECE, Piece, widening_and_room};
use crate::reconstruct::outline::{Outlines, Rounding};
use crate::reconstruct::polytopes::Ball;
use crate::reconstruct::report::Bodies;
use crate::{Relation, Table};

pub struct Candidate {
    pub bodies: Bodies,
    /// Of the relations that it was checked against.
    pub broken: Vec<Relation>,
    pub clearance: f64,
    /// The cores, and their least gap, for a later trial to start from.
    pub pieces: Vec<Piece>,
    pub gap: f32,
}

impl Candidate {
    /// `goal` has the relations of the stage's plan, in its order.
    pub fn new(goal: &Table, stage: &Stage, dimension: usize, outcome: Outcome) -> Self {
        if dimension == 2 { Self::planar(goal, stage, outcome) } else { Self::solid(goal, stage, outcome) }
    }

    fn solid(goal: &Table, stage: &Stage, outcome: Outcome) -> Self {
        let (ball, status) = (Ball::get(stage.polish), outcome.status);
        let bodies = Bodies::Solid(trace::span(Phase::Host, "outline", 1, || {
            let (diameter, room) = widening_and_room(status.gap, status.distance, ball.overshoot());
            let points = |core: Vec<glam::Vec3>| core.iter().map(|vertex| vertex.as_dvec3().into()).collect();
            ball.polytopes(
                &outcome.cores(&stage.plan).map(points).collect::<Vec<_>>(),
                diameter.into(),
                room.into(),
            )
        }));
        let (broken, clearance) = bodies.verdict(goal);
        Self { bodies, broken, clearance, pieces: outcome.pieces, gap: status.gap }
    }

    fn planar(goal: &Table, stage: &Stage, outcome: Outcome) -> Self {
        let (plan, status) = (&stage.plan, outcome.status);
        let Outlines { polygons, cores } = trace::span(Phase::Host, "outline", 1, || {
            let rounding = if stage.polish { Rounding::FINE } else { Rounding::COARSE };
            let (diameter, room) = widening_and_room(status.gap, status.distance, rounding.overshoot());
            let flat = |core: Vec<glam::Vec3>| {
                core.into_iter().map(|vertex| [vertex.x, vertex.y].map(f64::from)).collect()
            };
            rounding.outlines(outcome.cores(plan).map(flat).collect(), diameter.into(), room.into())
        });
        let (broken, clearance) = trace::span(Phase::Host, "exact check", 1, || {
            let owners =
                (0..cores.len()).flat_map(|site| plan.pieces_of(site).map(move |piece| (site, piece)));
            let owners: Vec<_> =
                owners.map(|(site, piece)| (site, PIECE * (piece - plan.pieces_of(site).start))).collect();
            let within_core =
                |number: usize| (owners[number / PIECE].0, owners[number / PIECE].1 + number % PIECE);
            let hint = |k: usize| match k.checked_sub(goal.apart().len()) {
                None => outcome
                    .lines
                    .get(k)
                    .map(|line| Hint::Normal([line.normal.x, line.normal.y].map(f64::from))),
                Some(k) => outcome.contacts.get(k).map(|contact| {
                    Hint::Triangle(
                        outcome.triangle(contact).map(|(ends, share)| (ends.map(within_core), share.into())),
                    )
                }),
            };
            confirm::planar(&polygons, &cores, goal, &hint)
        });
        Self { bodies: Bodies::Planar(polygons), broken, clearance, pieces: outcome.pieces, gap: status.gap }
    }
}
