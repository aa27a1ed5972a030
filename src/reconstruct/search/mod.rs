//! The search for a scene that keeps a table.
//!
//! The search proposes trials and reviews their outcomes, and the solver runs them. It goes through up to three phases:
//!
//! 1. Restarts try to keep the whole skeleton. The first that does ends the search.
//! 2. If none does, further restarts give up relations until the rest hold, and the best approximation is kept.
//! 3. That approximation is polished.
//!
//! For labelled points, a few restarts from a [`Guide`] come before all that, and approximations start from it too.
//!
//! Descent works in `f32` and is never trusted. An outcome counts only after it has been turned into the bodies that
//! would be written, and those have been checked exactly. `docs/design/search.md` describes the method and its terms.

mod approximation;
mod candidate;
mod effort;
mod gather;
mod given;
mod guide;
mod restarts;
mod schedule;
mod stage;

use std::cell::OnceCell;
use std::collections::VecDeque;

use approximation::Manner;
use candidate::Candidate;
pub use given::Given;
pub use guide::Guide;
use restarts::{Origin, Restart, Series, Traits};
use schedule::{Purpose, Request};
use separoid_core::random::{Rng, RngExt, seeded};
use stage::Stage;

use super::Options;
use super::report::{Drawn, Reconstruction, Subject};
use super::solver::{Proposal, Search};
use super::start::{self, Annealing, Guess};
use crate::compute::trace;
use crate::kernels::runner::TrialStatus;
use crate::kernels::witness::{Outcome, Piece, Start};
use crate::{Relation, Result, Table};

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// Restarts from the guide try to keep the whole skeleton.
    Guided,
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
    /// The layout of the labelled points that the table was read off, if there is one.
    guide: Option<Guide>,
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
    /// The numbers of the annealed restarts that have been proposed and have no start yet.
    deferred: VecDeque<u32>,
    /// The annealing that is making the start of the first of those.
    annealing: Option<Box<Annealing>>,
    /// The failed exact restart that strained the fewest relations. It is checked only if no later one succeeds.
    nearest_failure: Option<Outcome>,
    /// The cores of that restart, once the exact phase is over. Half of the relaxing restarts start from them.
    near_miss: Option<Vec<Piece>>,
    /// The goals that polish has yet to try, from last to first. See [`approximation::polish_goals`].
    polish_goals: Vec<(Table, Manner)>,
    /// How the present goal is polished.
    manner: Manner,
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
            guide: None,
            seed: options.seed,
            polish: options.polish,
            dimension: options.dimensions,
            max_restarts,
            piece_counts,
            approximation_goal: OnceCell::new(),
            phase: Phase::Exact,
            deferred: VecDeque::new(),
            annealing: None,
            nearest_failure: None,
            near_miss: None,
            polish_goals: Vec::new(),
            manner: Manner::Usual,
            best: None,
        }
    }

    /// Makes a new search follow `guide` as far as the table allows.
    pub fn guided_by(mut self, guide: Guide) -> Self {
        if self.stage.trials > 0 {
            self.stage.trials = guide::RESTARTS;
            self.phase = Phase::Guided;
        }
        self.guide = Some(guide);
        self
    }

    fn approximation_goal(&self) -> &Table {
        self.approximation_goal.get_or_init(|| {
            let goal = approximation::goal(self.subject.skeleton());
            match &self.guide {
                Some(guide) => guide.wanted(goal),
                None => goal,
            }
        })
    }

    /// Makes the start of the present stage's trial of this number from the guide, if that is where it starts.
    fn guided_guess(&self, number: u32, rng: &mut Rng) -> Option<Guess> {
        let restart = match self.phase {
            Phase::Guided => number,
            Phase::Approximation if number < guide::RESTARTS => number,
            Phase::Polish if self.manner == Manner::FromGuide => 0,
            _ => return None,
        };
        Some(self.guide.as_ref()?.guess(&self.piece_counts, restart, rng))
    }

    /// Checks an outcome of the present stage exactly, and keeps it if it is an improvement.
    fn offer(&mut self, outcome: Outcome) {
        let mut candidate = self.draw_and_check(outcome);
        if self.phase == Phase::Polish {
            self.keep_if_polish_succeeded(candidate);
        } else if candidate.broken.is_empty() {
            self.keep_exact(candidate);
        } else {
            if matches!(self.phase, Phase::Guided | Phase::Exact) {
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
        if self.stage.polish && outcome.status.is_solved() && self.guide.is_none() {
            let radius = start::radius(self.piece_counts.len(), self.dimension);
            gather::slide_components(skeleton, goal, &self.stage.plan, radius, &mut outcome);
        }
        Candidate::new(goal, &self.stage, self.dimension, outcome, self.polish)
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
        let is_legible = match &self.guide {
            Some(guide) => self.manner == Manner::FromGuide || guide.accepts(&candidate, &self.stage.plan),
            None => candidate.gap >= approximation::MIN_LEGIBLE_GAP,
        };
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
            // It does not follow the guide, whose own restarts have left a best scene already.
            if self.guide.is_none() {
                self.offer(failure);
            }
        }
        match (self.phase, &self.best) {
            (Phase::Guided, _) => {
                self.stage =
                    Stage::exact(self.subject.skeleton(), &self.piece_counts, self.polish, self.max_restarts);
                self.phase = Phase::Exact;
            }
            (Phase::Exact, _) => {
                self.stage = self.relaxing_stage();
                self.phase = Phase::Approximation;
            }
            (Phase::Approximation, Some(best)) if self.polish => {
                self.polish_goals = self.polishes(&best.broken);
                self.phase = Phase::Polish;
            }
            (Phase::Polish, _) => match self.polish_goals.pop() {
                Some((goal, manner)) => {
                    self.stage = Stage::polishing(goal, &self.piece_counts);
                    self.manner = manner;
                }
                None => self.phase = Phase::Done,
            },
            (Phase::Approximation | Phase::Done, _) => self.phase = Phase::Done,
        }
    }

    /// Lists the polishes to try, from last to first, for an approximation that has these relations `broken`.
    fn polishes(&self, broken: &[Relation]) -> Vec<(Table, Manner)> {
        let goals = approximation::polish_goals(self.subject.skeleton(), self.approximation_goal(), broken);
        // A scene that has turned out to be exact gives up nothing for the guide's sake.
        let is_exact = broken.is_empty() && self.subject.obstruction.is_none();
        if self.guide.is_some() && !is_exact {
            approximation::guided_polishes(goals, self.approximation_goal(), broken)
        } else {
            goals.into_iter().map(|goal| (goal, Manner::Usual)).collect()
        }
    }

    /// Returns the radius that polish aims to give a body in the present stage, as a fraction of the usual one.
    fn radius_fraction(&self) -> f32 {
        let Some(guide) = self.guide.as_ref().filter(|_| self.phase != Phase::Exact) else { return 1.0 };
        let fraction = guide.radius_fraction(self.stage.goal.as_ref().unwrap_or(self.subject.skeleton()));
        if self.manner == Manner::Small { approximation::SMALL_RADIUS_FRACTION * fraction } else { fraction }
    }

    /// Returns whether the restarts from the guide are over, and have drawn every pair rightly. Later ones might keep
    /// more groups, but would not follow the data.
    fn has_followed_guide(&self) -> bool {
        let has_all_pairs =
            |best: &Candidate| best.broken.iter().all(|relation| relation.pair.sites().len() > 2);
        self.guide.is_some()
            && self.stage.reviewed == guide::RESTARTS
            && self.best.as_ref().is_some_and(has_all_pairs)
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
        if has_fallback && self.dimension == 2 && self.guide.is_none() {
            Guess { pieces: approximation::ring(&self.stage.plan, &best.pieces), gap: None }
        } else {
            Guess { pieces: best.pieces.clone(), gap: Some(best.gap) }
        }
    }

    /// Makes the present stage's trial of this number.
    fn start(&mut self, number: u32) -> Start {
        let restart = self.restart(number);
        // Each trial has a random stream of its own, so it does not matter which others have run.
        let mut rng = seeded(self.seed, number.into());
        let guess =
            trace::span(trace::Phase::Host, "start", 1, || match self.guided_guess(number, &mut rng) {
                Some(guess) => guess,
                None if self.phase == Phase::Polish => self.polish_guess(),
                None => self.restart_guess(restart, &mut rng),
            });
        let purpose = match self.phase {
            Phase::Guided | Phase::Exact => Purpose::Exact(restart),
            Phase::Approximation => Purpose::Relaxing,
            Phase::Polish | Phase::Done => Purpose::Settling,
        };
        let request = Request {
            plan: &self.stage.plan,
            dimension: self.dimension,
            purpose,
            warm_start_gap: guess.gap,
            polish: self.stage.polish,
            radius_fraction: self.radius_fraction(),
            seed: rng.random(),
        };
        Start { plan: self.stage.plan.clone(), schedule: request.schedule(), pieces: guess.pieces }
    }
}

impl Search for TableSearch {
    fn propose(&mut self) -> Option<Proposal> {
        while self.phase != Phase::Done && self.stage.is_over() {
            self.next_stage();
        }
        if self.phase == Phase::Done || self.stage.proposed == self.stage.trials {
            return None;
        }
        let number = self.stage.proposed;
        self.stage.proposed += 1;
        if self.restart(number).origin == Origin::Annealed {
            self.deferred.push_back(number);
            return Some(Proposal::Deferred);
        }
        Some(Proposal::Ready(self.start(number)))
    }

    fn prepare(&mut self) -> Option<Start> {
        let number = *self.deferred.front()?;
        let annealing = self.annealing.get_or_insert_with(|| {
            let doublings = restarts::annealing_doublings(number);
            let rng = seeded(self.seed, number.into());
            Box::new(start::annealing(self.subject.skeleton(), doublings, rng))
        });
        trace::span(trace::Phase::Host, "anneal", 1, || annealing.advance());
        if !annealing.is_over() {
            return None;
        }
        self.deferred.pop_front();
        Some(self.start(number))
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
        if self.phase == Phase::Approximation && self.has_followed_guide() {
            self.stage.end_early();
        }
        self.phase == Phase::Done || self.stage.is_over()
    }

    fn takes_first_solution(&self) -> bool {
        matches!(self.phase, Phase::Guided | Phase::Exact)
    }

    fn activity(&self) -> String {
        let Stage { reviewed, trials, .. } = self.stage;
        match self.phase {
            Phase::Guided => "following the data".into(),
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
        // So has a scene that follows a guide, whose approximations are asked for less than the table.
        let is_verdict_known =
            self.guide.is_none() && (broken.is_empty() || table.len() == self.subject.skeleton().len());
        broken.retain(|relation| approximation::is_listed(table, relation));
        let verdict = is_verdict_known.then_some((broken, clearance));
        Reconstruction::new(self.subject, Drawn { bodies, verdict })
    }
}
