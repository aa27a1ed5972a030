//! A trial's outcome as written bodies, and what exact arithmetic says of them.

use super::Stage;
use crate::compute::trace::{self, Phase};
use crate::kernels::witness::{Outcome, Piece, widening_and_clearance};
use crate::reconstruct::outline::solid::Ball;
use crate::reconstruct::outline::{self, Checked, Finish};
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
            let (diameter, room) = widening_and_clearance(status.gap, status.distance, ball.overshoot());
            let core =
                |site| outcome.core(&stage.plan, site).map(|vertex| vertex.as_dvec3().into()).collect();
            ball.polytopes(
                &(0..goal.sites().len()).map(core).collect::<Vec<_>>(),
                diameter.into(),
                room.into(),
            )
        }));
        let (broken, clearance) = bodies.verdict(goal);
        Self { bodies, broken, clearance, pieces: outcome.pieces, gap: status.gap }
    }

    fn planar(goal: &Table, stage: &Stage, outcome: Outcome) -> Self {
        let finish = match (stage.polish, &stage.goal) {
            (false, _) => Finish::Rough,
            (true, None) => Finish::Smooth,
            (true, Some(_)) => Finish::Plump,
        };
        let Checked { polygons, broken, clearance } = outline::draw(goal, &stage.plan, &outcome, finish);
        Self {
            bodies: Bodies::Planar(polygons),
            broken,
            clearance,
            pieces: outcome.pieces,
            gap: outcome.status.gap,
        }
    }
}
