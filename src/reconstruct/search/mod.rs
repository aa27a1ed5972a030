//! One table's way to a scene: restarts until one is exact, or else the best approximation, polished.

mod approximation;
mod candidate;
mod gather;
mod given;
mod in_place;
mod schedule;

use std::sync::Arc;

use candidate::Candidate;
pub use given::Given;
pub use in_place::InPlace;
use schedule::{Purpose, schedule};
use separoid_core::random::{RngExt, seeded};

use super::Options;
use super::report::{Drawn, Reconstruction, Subject};
use super::solver::Search;
use super::start::{self, Annealing, Guess};
use crate::compute::trace::{self, Phase};
use crate::kernels::runner::TrialStatus;
use crate::kernels::witness::{Outcome, Piece, Plan, Schedule, Start};
use crate::{Result, Table};

/// The restarts of a table times its size, and the least and the most of them. A failure then takes a few
/// seconds at most sizes. The least is for the hardest large skeletons, of which about one restart in eight succeeds.
const RESTARTS: [u32; 3] = [30_000, 32, 512];
/// One relaxing restart for so many that have failed; and, as for restarts, what limits their number.
const APPROXIMATIONS: [u32; 4] = [4, 12_000, 4, 32];
/// The most steps of a descent from an annealed start, which has little to mend or else is past mending.
const MENDING_STEPS: u32 = 800;

/// Trials of one plan. They do not depend on one another, so any number may run at once.
pub struct Stage {
    /// The relations, where they are not the skeleton's.
    goal: Option<Table>,
    plan: Arc<Plan>,
    polish: bool,
    trials: u32,
    proposed: u32,
    reviewed: u32,
}

#[derive(Clone, Copy, PartialEq)]
enum Aim {
    Exact,
    Approximation,
    /// Of the best approximation.
    Polish,
    Done,
}

pub struct TableSearch {
    subject: Subject,
    seed: u64,
    polish: bool,
    dimension: usize,
    restarts: u32,
    /// The solid scene that the table was read off.
    given: Option<Given>,
    /// How many each core has.
    pieces: Vec<u32>,
    aim: Aim,
    stage: Stage,
    /// Of the next restart's start.
    annealing: Option<Box<Annealing>>,
    /// The failed restart that strained the fewest relations. It is checked only if no later one succeeds.
    nearest: Option<Outcome>,
    /// Its cores, from which every other approximation starts.
    near_miss: Option<Vec<Piece>>,
    /// With its broken relations among those of the approximation's goal.
    best: Option<Candidate>,
    /// The approximation's goal, once it is needed.
    small_first: Option<Table>,
    /// What its polish may keep instead, if the present stage makes specks.
    choices: Vec<Table>,
}

impl Stage {
    fn new(
        skeleton: &Table,
        goal: Option<Table>,
        pieces: &[u32],
        costs: &[f32],
        polish: bool,
        trials: u32,
    ) -> Self {
        let table = goal.as_ref().unwrap_or(skeleton);
        let plan = Arc::new(Plan::new(pieces, table.apart(), table.cross(), costs));
        Self { goal, plan, polish, trials, proposed: 0, reviewed: 0 }
    }
}

impl TableSearch {
    /// No restart is spent on looking for an exact scene where there provably is none.
    pub fn new(subject: Subject, given: Option<Given>, options: &Options) -> Self {
        let (skeleton, [budget, least, most]) = (subject.skeleton(), RESTARTS);
        let size = (skeleton.len() + skeleton.sites().len()) as u32;
        let restarts = options.restarts.unwrap_or((budget / size).clamp(least, most));
        let (pieces, trials) =
            (start::pieces(skeleton), if subject.obstruction.is_some() { 0 } else { restarts });
        let least = if given.is_some() { given::PIECES } else { 1 };
        let pieces: Vec<u32> = pieces.into_iter().map(|count| count.max(least)).collect();
        Self {
            given,
            stage: Stage::new(skeleton, None, &pieces, &[], options.polish, trials),
            subject,
            seed: options.seed,
            polish: options.polish,
            dimension: options.dimensions,
            restarts,
            pieces,
            aim: Aim::Exact,
            annealing: None,
            nearest: None,
            near_miss: None,
            best: None,
            small_first: None,
            choices: Vec::new(),
        }
    }

    /// Checks an outcome of the present stage exactly, and keeps it if it is the best so far, or as good.
    fn offer(&mut self, mut outcome: Outcome) {
        let skeleton = self.subject.skeleton();
        if self.stage.polish && outcome.status.is_solved() {
            let (goal, radius) = (self.stage.goal.as_ref(), start::radius(self.pieces.len(), self.dimension));
            gather::components(skeleton, goal.unwrap_or(skeleton), &self.stage.plan, radius, &mut outcome);
        }
        let mut candidate = Candidate::new(
            self.stage.goal.as_ref().unwrap_or(skeleton),
            &self.stage,
            self.dimension,
            outcome,
        );
        if candidate.broken.is_empty() && self.aim != Aim::Polish {
            // An approximation that lost nothing still wants its polish.
            let is_finished = self.stage.polish == self.polish;
            (self.stage.trials, self.aim) =
                (self.stage.proposed, if is_finished { Aim::Done } else { self.aim });
            self.stage.reviewed = self.stage.trials;
            return self.best = Some(candidate);
        }
        let goal = self.small_first.get_or_insert_with(|| approximation::goal(skeleton));
        // A polished approximation keeps what it was asked to, or else is of no use.
        let is_plump = self.choices.is_empty() || candidate.gap >= approximation::PLUMP_GAP;
        let is_polished = (self.aim == Aim::Polish).then_some(candidate.broken.is_empty() && is_plump);
        if is_polished == Some(true) {
            self.choices.clear();
        }
        if self.aim != Aim::Approximation {
            (candidate.broken, candidate.clearance) = candidate.bodies.verdict(goal);
        }
        let loss = |candidate: &Candidate| approximation::loss(skeleton, &candidate.broken);
        if is_polished.unwrap_or_else(|| self.best.as_ref().is_none_or(|best| loss(&candidate) < loss(best)))
        {
            self.best = Some(candidate);
        }
    }

    /// Goes on from a stage whose trials have all been reviewed.
    fn next_stage(&mut self) {
        if let Some(nearest) = self.nearest.take() {
            self.near_miss = Some(nearest.pieces.clone());
            self.offer(nearest);
        }
        let (skeleton, pieces) = (self.subject.skeleton(), &self.pieces);
        match (self.aim, &self.best) {
            (Aim::Exact, _) => {
                let goal = self.small_first.get_or_insert_with(|| approximation::goal(skeleton));
                let [share, budget, least, most] = APPROXIMATIONS;
                let trials =
                    if self.stage.trials == 0 { self.restarts } else { self.restarts.div_ceil(share) };
                let trials = trials.min((budget / (goal.len() as u32 + 1)).clamp(least, most));
                self.stage = Stage::new(
                    skeleton,
                    Some(goal.clone()),
                    pieces,
                    &approximation::costs(goal),
                    false,
                    trials,
                );
                self.aim = Aim::Approximation;
            }
            (Aim::Approximation, Some(best)) if self.polish => {
                let goal = self.small_first.as_ref().unwrap_or(skeleton);
                (self.choices, self.aim) =
                    (approximation::choices(skeleton, goal, &best.broken), Aim::Polish);
            }
            (Aim::Polish, _) if !self.choices.is_empty() => {
                self.stage = Stage::new(skeleton, self.choices.pop(), pieces, &[], true, 1)
            }
            _ => self.aim = Aim::Done,
        }
    }
}

impl Search for TableSearch {
    fn propose(&mut self) -> Option<Start> {
        while self.aim != Aim::Done && self.stage.reviewed == self.stage.trials {
            self.next_stage();
        }
        if self.aim == Aim::Done || self.stage.proposed == self.stage.trials {
            return None;
        }
        let (restart, plan) = (self.stage.proposed, self.stage.plan.clone());
        if self.aim == Aim::Exact && self.annealing.is_none() {
            self.annealing =
                start::annealing(self.subject.skeleton(), self.dimension, restart, self.seed).map(Box::new);
        }
        if self.is_preparing() {
            return None;
        }
        let annealed = self.annealing.take().map(|annealing| annealing.guess(&self.pieces));
        let most_segments = if annealed.is_some() { Schedule::segments(MENDING_STEPS) } else { u32::MAX };
        self.stage.proposed += 1;
        let mut rng = seeded(self.seed, restart.into());
        let guess = trace::span(Phase::Host, "start", 1, || match (self.aim, &self.best) {
            (Aim::Polish, Some(best)) if !self.choices.is_empty() && self.dimension == 2 => {
                Guess { pieces: approximation::ring(&plan, &best.pieces), gap: None }
            }
            (Aim::Polish, Some(best)) => Guess { pieces: best.pieces.clone(), gap: Some(best.gap) },
            (Aim::Approximation, _) if restart % 2 == 1 && self.near_miss.is_some() => {
                Guess { pieces: self.near_miss.clone().unwrap_or_default(), gap: None }
            }
            _ => {
                annealed.unwrap_or_else(|| match self.given.as_ref().filter(|_| restart.is_multiple_of(2)) {
                    Some(given) => given.guess(&self.pieces, &mut rng),
                    None => {
                        start::guess(self.subject.skeleton(), &self.pieces, self.dimension, restart, &mut rng)
                    }
                })
            }
        });
        let purpose = match self.aim {
            Aim::Approximation => Purpose::Relaxing,
            Aim::Polish => Purpose::Settling,
            _ => Purpose::Exact(restart),
        };
        let schedule = schedule(&plan, self.dimension, purpose, guess.gap, self.stage.polish, rng.random());
        let schedule = Schedule { segments: schedule.segments.min(most_segments), ..schedule };
        Some(Start { plan, schedule, pieces: guess.pieces })
    }

    fn is_preparing(&self) -> bool {
        self.aim == Aim::Exact && self.annealing.as_ref().is_some_and(|annealing| !annealing.is_over())
    }

    fn prepare(&mut self) {
        if let Some(annealing) = &mut self.annealing {
            trace::span(Phase::Host, "anneal", 1, || annealing.advance());
        }
    }

    fn review(&mut self, outcome: Outcome) -> bool {
        self.stage.reviewed += 1;
        if self.aim != Aim::Exact || outcome.status.is_solved() {
            self.offer(outcome);
        } else if self
            .nearest
            .as_ref()
            .is_none_or(|nearest| outcome.status.strained < nearest.status.strained)
        {
            self.nearest = Some(outcome);
        }
        self.aim == Aim::Done || self.stage.reviewed == self.stage.trials
    }

    fn takes_first_solution(&self) -> bool {
        self.aim == Aim::Exact
    }

    fn activity(&self) -> String {
        let Stage { reviewed, trials, .. } = self.stage;
        match self.aim {
            Aim::Exact => format!("restart {} of {trials}", reviewed + 1),
            Aim::Approximation => format!("best approximation, try {} of {trials}", reviewed + 1),
            Aim::Polish | Aim::Done => "best approximation".into(),
        }
    }

    fn finish(mut self: Box<Self>) -> Result<Reconstruction> {
        if let Some(nearest) = self.nearest.take().filter(|_| self.aim != Aim::Done) {
            self.offer(nearest);
        }
        let Candidate { bodies, mut broken, clearance, .. } =
            self.best.expect("every search reviews a trial");
        let given = self.given.filter(|_| !broken.is_empty());
        if let Some(drawn) = given.and_then(|given| given.if_exact(&self.subject.table)) {
            return Reconstruction::new(self.subject, drawn);
        }
        // What keeps the skeleton keeps the table, and by as much. Of a longer table, the broken ones are not known.
        let is_known = broken.is_empty() || self.subject.table.len() == self.subject.skeleton().len();
        broken.retain(|relation| approximation::is_listed(&self.subject.table, relation));
        Reconstruction::new(self.subject, Drawn { bodies, verdict: is_known.then_some((broken, clearance)) })
    }
}
