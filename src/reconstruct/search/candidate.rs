//! A trial's outcome as the bodies that would be written, with the exact verdict on them.

use separoid_core::scene::Point3;

use super::stage::Stage;
use crate::compute::trace::{self, Phase};
use crate::kernels::witness::{Outcome, Piece, widening_and_clearance};
use crate::reconstruct::outline::solid::Ball;
use crate::reconstruct::outline::{self, Checked, Finish};
use crate::reconstruct::report::Bodies;
use crate::{Relation, Table};

pub struct Candidate {
    pub bodies: Bodies,
    /// The relations that the bodies break, among those that they were last checked against.
    pub broken: Vec<Relation>,
    pub clearance: f64,
    /// The cores that the bodies were made from, for a later trial to start from.
    pub pieces: Vec<Piece>,
    /// The smallest gap of a separation between those cores.
    pub gap: f32,
}

impl Candidate {
    /// Draws an outcome of `stage` and checks it. `goal` has the relations of the stage's plan, in the same order.
    /// If `is_posed` is set, a planar picture gets its natural pose.
    pub fn new(goal: &Table, stage: &Stage, dimension: usize, outcome: Outcome, is_posed: bool) -> Self {
        if dimension == 2 {
            Self::planar(goal, stage, outcome, is_posed)
        } else {
            Self::solid(goal, stage, outcome)
        }
    }

    /// Replaces the verdict with that on the relations of another table.
    pub fn check_against(&mut self, table: &Table) {
        (self.broken, self.clearance) = self.bodies.verdict(table);
    }

    fn planar(goal: &Table, stage: &Stage, outcome: Outcome, is_posed: bool) -> Self {
        let is_approximation = stage.goal.is_some();
        let finish = match (stage.polish, is_approximation) {
            (false, _) => Finish::Rough,
            (true, false) => Finish::Smooth,
            (true, true) => Finish::Wide,
        };
        let Checked { polygons, broken, clearance } =
            outline::draw(goal, &stage.plan, &outcome, finish, is_posed);
        let bodies = Bodies::Planar(polygons);
        Self { bodies, broken, clearance, pieces: outcome.pieces, gap: outcome.status.gap }
    }

    fn solid(goal: &Table, stage: &Stage, outcome: Outcome) -> Self {
        let ball = Ball::get(stage.polish);
        let status = outcome.status;
        let polytopes = trace::span(Phase::Host, "outline", 1, || {
            let core =
                |site| outcome.core(&stage.plan, site).map(|vertex| vertex.as_dvec3().into()).collect();
            let cores: Vec<Vec<Point3>> = (0..goal.sites().len()).map(core).collect();
            let (diameter, clearance) = widening_and_clearance(status.gap, status.distance, ball.overshoot());
            ball.polytopes(&cores, diameter.into(), clearance.into())
        });
        let bodies = Bodies::Solid(polytopes);
        let (broken, clearance) = bodies.verdict(goal);
        Self { bodies, broken, clearance, pieces: outcome.pieces, gap: status.gap }
    }
}
