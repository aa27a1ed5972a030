//! The search for a scene that keeps a table.
//!
//! The search proposes trials and reviews their outcomes, and the solver runs them. It goes through up to three phases:
//!
//! 1. Restarts try to keep the whole skeleton. The first that does ends the search.
//! 2. If none does, further restarts give up relations until the rest hold, and the best approximation is kept.
//! 3. That approximation is polished.
//!
//! Descent works in `f32` and is never trusted. An outcome counts only after it has been turned into the bodies that
//! would be written, and those have been checked exactly. `docs/design/search.md` describes the method and its terms.

mod approximation;
mod candidate;
mod effort;
mod gather;
mod given;
mod in_place;
mod restarts;
mod schedule;
mod stage;

use std::cell::OnceCell;

use candidate::Candidate;
pub use given::Given;
pub use in_place::InPlace;
use restarts::{Origin, Restart, Series, Traits};
use schedule::{Purpose, Request};
use separoid_core::random::{Rng, RngExt, seeded};
use stage::Stage;

use super::Options;
use super::report::{Drawn, Reconstruction, Subject};
use super::solver::Search;
use super::start::{self, Annealing, Guess};
use crate::compute::trace;
use crate::kernels::runner::TrialStatus;
use crate::kernels::witness::{Outcome, Piece, Start};
use crate::{Result, Table};

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// Restarts try to keep the whole skeleton.
    Exact,
    /// Restarts give up relations until the rest hold.
    Approximation,
    /// The best approximation is being polished.
    Polish,
    Done,
}

pub struct TableSearch {
    subject: Subject,
    /// The solid scene that the table was read off, if there is one.
    given: Option<Given>,
    seed: u64,
    /// Whether the result is to be polished.
    polish: bool,
    dimension: usize,
    /// The number of exact restarts that the options allow.
    max_restarts: u32,
    traits: Traits,
    /// The number of pieces of each site's core.
    piece_counts: Vec<u32>,
    /// The relations by which approximations are judged. They are listed only once they are needed.
    approximation_goal: OnceCell<Table>,

    phase: Phase,
    stage: Stage,
    /// The annealing that is making the next restart's start.
    annealing: Option<Box<Annealing>>,
    /// The failed exact restart that strained the fewest relations. It is checked only if no later one succeeds.
    nearest_failure: Option<Outcome>,
    /// The cores of that restart, once the exact phase is over. Half of the relaxing restarts start from them.
    near_miss: Option<Vec<Piece>>,
    /// The goals that polish has yet to try, from last to first. See [`approximation::polish_goals`].
    polish_goals: Vec<Table>,
    /// The best scene so far. Unless it is exact, its broken relations are those of the approximation goal.
    best: Option<Candidate>,
}

impl TableSearch {
    pub fn new(subject: Subject, given: Option<Given>, options: &Options) -> Self {
        let skeleton = subject.skeleton();
        let mut piece_counts = start::piece_counts(skeleton);
        if given.is_some() {
            for count in &mut piece_counts {
                *count = (*count).max(given::MIN_PIECES);
            }
        }
        let size = skeleton.len() + skeleton.sites().len();
        let max_restarts = options.restarts.unwrap_or(effort::exact_restarts(size, options.dimensions));
        // No restart is spent on looking for an exact scene where there provably is none.
        let trials = if subject.obstruction.is_some() { 0 } else { max_restarts };
        Self {
            traits: Traits::new(skeleton, options.dimensions, given.is_some()),
            stage: Stage::exact(skeleton, &piece_counts, options.polish, trials),
            subject,
            given,
            seed: options.seed,
            polish: options.polish,
            dimension: options.dimensions,
            max_restarts,
            piece_counts,
            approximation_goal: OnceCell::new(),
            phase: Phase::Exact,
            annealing: None,
            nearest_failure: None,
            near_miss: None,
            polish_goals: Vec::new(),
            best: None,
        }
    }

    fn approximation_goal(&self) -> &Table {
        self.approximation_goal.get_or_init(|| approximation::goal(self.subject.skeleton()))
    }

    /// Checks an outcome of the present stage exactly, and keeps it if it is an improvement.
    fn offer(&mut self, outcome: Outcome) {
        let mut candidate = self.draw_and_check(outcome);
        if self.phase == Phase::Polish {
            self.keep_if_polish_succeeded(candidate);
        } else if candidate.broken.is_empty() {
            self.keep_exact(candidate);
        } else {
            if self.phase == Phase::Exact {
                // It was checked against the skeleton, but has to compete with the approximations.
                candidate.check_against(self.approximation_goal());
            }
            self.keep_if_better_approximation(candidate);
        }
    }

    /// Turns an outcome into bodies, and checks them against the present stage's goal.
    fn draw_and_check(&self, mut outcome: Outcome) -> Candidate {
        let skeleton = self.subject.skeleton();
        let goal = self.stage.goal.as_ref().unwrap_or(skeleton);
        if self.stage.polish && outcome.status.is_solved() {
            let radius = start::radius(self.piece_counts.len(), self.dimension);
            gather::slide_components(skeleton, goal, &self.stage.plan, radius, &mut outcome);
        }
        Candidate::new(goal, &self.stage, self.dimension, outcome)
    }

    /// Keeps a scene that breaks nothing, which no other trial of its stage can improve on.
    fn keep_exact(&mut self, candidate: Candidate) {
        self.best = Some(candidate);
        self.stage.end_early();
        // A relaxing restart may turn out to lose nothing. It has not been polished, so the search goes on to that.
        let awaits_polish = self.polish && !self.stage.polish;
        if !awaits_polish {
            self.phase = Phase::Done;
        }
    }

    fn keep_if_better_approximation(&mut self, candidate: Candidate) {
        let loss =
            |candidate: &Candidate| approximation::Loss::new(self.subject.skeleton(), &candidate.broken);
        if self.best.as_ref().is_none_or(|best| loss(&candidate) < loss(best)) {
            self.best = Some(candidate);
        }
    }

    /// Keeps a polished approximation if it holds all that it was asked to. While there is a lesser goal to fall back
    /// on, its bodies must also be large enough to see.
    fn keep_if_polish_succeeded(&mut self, mut candidate: Candidate) {
        let has_fallback = !self.polish_goals.is_empty();
        let is_legible = candidate.gap >= approximation::MIN_LEGIBLE_GAP;
        if candidate.broken.is_empty() && (is_legible || !has_fallback) {
            candidate.check_against(self.approximation_goal());
            self.best = Some(candidate);
            self.polish_goals.clear();
        }
    }

    /// Goes on from a stage whose trials have all been reviewed.
    fn next_stage(&mut self) {
        if let Some(failure) = self.nearest_failure.take() {
            self.near_miss = Some(failure.pieces.clone());
            self.offer(failure);
        }
        match (self.phase, &self.best) {
            (Phase::Exact, _) => {
                self.stage = self.relaxing_stage();
                self.phase = Phase::Approximation;
            }
            (Phase::Approximation, Some(best)) if self.polish => {
                let skeleton = self.subject.skeleton();
                self.polish_goals =
                    approximation::polish_goals(skeleton, self.approximation_goal(), &best.broken);
                self.phase = Phase::Polish;
            }
            (Phase::Polish, _) => match self.polish_goals.pop() {
                Some(goal) => self.stage = Stage::polishing(goal, &self.piece_counts),
                None => self.phase = Phase::Done,
            },
            (Phase::Approximation | Phase::Done, _) => self.phase = Phase::Done,
        }
    }

    /// Makes the stage that follows the exact one.
    fn relaxing_stage(&self) -> Stage {
        let goal = self.approximation_goal();
        let was_exact_stage_skipped = self.stage.trials == 0;
        let trials = effort::relaxing_restarts(self.max_restarts, was_exact_stage_skipped, goal.len());
        Stage::relaxing(goal.clone(), &self.piece_counts, trials)
    }

    /// Looks up what the present stage's restart of this number does.
    fn restart(&self, number: u32) -> Restart {
        let series = match self.phase {
            Phase::Exact => Series::Exact,
            _ => Series::Approximate { has_near_miss: self.near_miss.is_some() },
        };
        Restart::new(number, series, &self.traits)
    }

    /// Makes the first layout of a restart. An annealed one must have been prepared.
    fn restart_guess(&mut self, restart: Restart, rng: &mut Rng) -> Guess {
        let counts = &self.piece_counts;
        let guess = match restart.origin {
            Origin::Fresh(method) => {
                let skeleton = self.subject.skeleton();
                Some(start::guess(skeleton, counts, self.dimension, method, restart.perturbs_distances, rng))
            }
            Origin::Annealed => self.annealing.take().map(|annealing| annealing.guess(counts)),
            Origin::GivenScene => self.given.as_ref().map(|given| given.guess(counts, rng)),
            Origin::NearMiss => self.near_miss.clone().map(|pieces| Guess { pieces, gap: None }),
        };
        guess.expect("the rules choose only an origin that is at hand")
    }

    /// Makes the layout from which the best approximation is polished.
    fn polish_guess(&self) -> Guess {
        let best = self.best.as_ref().expect("polish follows an approximation");
        // There is a fallback only while polish tries to keep the triples, for which a ring leaves most space.
        let has_fallback = !self.polish_goals.is_empty();
        if has_fallback && self.dimension == 2 {
            Guess { pieces: approximation::ring(&self.stage.plan, &best.pieces), gap: None }
        } else {
            Guess { pieces: best.pieces.clone(), gap: Some(best.gap) }
        }
    }
}

impl Search for TableSearch {
    fn propose(&mut self) -> Option<Start> {
        while self.phase != Phase::Done && self.stage.is_over() {
            self.next_stage();
        }
        if self.phase == Phase::Done || self.stage.proposed == self.stage.trials {
            return None;
        }
        let number = self.stage.proposed;
        let restart = self.restart(number);

        // An annealed restart is proposed only after the solver has run its annealing to the end, through `prepare`.
        if restart.origin == Origin::Annealed && self.annealing.is_none() {
            let doublings = restarts::annealing_doublings(number);
            let rng = seeded(self.seed, number.into());
            self.annealing = Some(Box::new(start::annealing(self.subject.skeleton(), doublings, rng)));
        }
        if self.is_preparing() {
            return None;
        }
        self.stage.proposed += 1;

        // Each trial has a random stream of its own, so it does not matter which others have run.
        let mut rng = seeded(self.seed, number.into());
        let (purpose, guess) = trace::span(trace::Phase::Host, "start", 1, || match self.phase {
            Phase::Exact => (Purpose::Exact(restart), self.restart_guess(restart, &mut rng)),
            Phase::Approximation => (Purpose::Relaxing, self.restart_guess(restart, &mut rng)),
            Phase::Polish | Phase::Done => (Purpose::Settling, self.polish_guess()),
        });
        let request = Request {
            plan: &self.stage.plan,
            dimension: self.dimension,
            purpose,
            warm_start_gap: guess.gap,
            polish: self.stage.polish,
            seed: rng.random(),
        };
        Some(Start { plan: self.stage.plan.clone(), schedule: request.schedule(), pieces: guess.pieces })
    }

    fn is_preparing(&self) -> bool {
        self.phase == Phase::Exact && self.annealing.as_ref().is_some_and(|annealing| !annealing.is_over())
    }

    fn prepare(&mut self) {
        if let Some(annealing) = &mut self.annealing {
            trace::span(trace::Phase::Host, "anneal", 1, || annealing.advance());
        }
    }

    fn review(&mut self, outcome: Outcome) -> bool {
        self.stage.reviewed += 1;
        let is_failed_restart = self.phase == Phase::Exact && !outcome.status.is_solved();
        if is_failed_restart {
            // Drawing and checking every failure would be wasted if a later restart succeeds.
            let is_nearer = |other: &Outcome| outcome.status.strained < other.status.strained;
            if self.nearest_failure.as_ref().is_none_or(is_nearer) {
                self.nearest_failure = Some(outcome);
            }
        } else {
            self.offer(outcome);
        }
        self.phase == Phase::Done || self.stage.is_over()
    }

    fn takes_first_solution(&self) -> bool {
        self.phase == Phase::Exact
    }

    fn activity(&self) -> String {
        let Stage { reviewed, trials, .. } = self.stage;
        match self.phase {
            Phase::Exact => format!("restart {} of {trials}", reviewed + 1),
            Phase::Approximation => format!("best approximation, try {} of {trials}", reviewed + 1),
            Phase::Polish | Phase::Done => "best approximation".into(),
        }
    }

    fn finish(mut self: Box<Self>) -> Result<Reconstruction> {
        // A search that is stopped in its exact phase has not checked its nearest failure yet.
        if self.phase != Phase::Done
            && let Some(failure) = self.nearest_failure.take()
        {
            self.offer(failure);
        }
        let Candidate { bodies, mut broken, clearance, .. } =
            self.best.expect("every search reviews a trial");
        let table = &self.subject.table;
        if !broken.is_empty()
            && let Some(given) = &self.given
            && let Some(drawn) = given.drawn_if_exact(table)
        {
            return Reconstruction::new(self.subject, drawn);
        }

        // A scene that keeps the skeleton keeps the table, with the same clearance. But if it breaks the skeleton of
        // a table that lists more, it has to be checked against the whole table.
        let is_verdict_known = broken.is_empty() || table.len() == self.subject.skeleton().len();
        broken.retain(|relation| approximation::is_listed(table, relation));
        let verdict = is_verdict_known.then_some((broken, clearance));
        Reconstruction::new(self.subject, Drawn { bodies, verdict })
    }
}
