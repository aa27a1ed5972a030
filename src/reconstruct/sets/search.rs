//! The search for the layout of one part: rough restarts, of which the promising ones are refined.

use separoid_core::random::seeded;

use super::candidate::Candidate;
use super::part::Part;
use super::{schedule, start};
use crate::kernels::zones::{Outcome, Schedule, Start};

/// Restarts, unless the user says otherwise: while the best layout is further than [`NEAR`] from the bound on empty
/// zones, and after that.
const RESTARTS: [u32; 2] = [24, 64];
const NEAR: usize = 4;
/// The work on a part after which no further restart is begun, unless the user says otherwise: about a second and a
/// half of the twins', and six seconds of a software driver's, which is twenty times slower.
const WORK: u64 = 250_000_000;
const SOFTWARE_WORK: u64 = 40_000_000;
/// After so many restarts, they stray from the first as far as they ever will.
const VARIED_AFTER: u32 = 4;
/// How many rough layouts are refined before the best is taken.
const REFINED: usize = 6;
/// How often a layout that lacks zones is mended, before the layout of last resort is taken.
const MENDS: u32 = 8;
/// The restarts that share no ellipses. They often fail, and otherwise look best.
const PLAIN: [u32; 4] = [0, 1, 3, 5];

/// What the next outcome will be of.
enum Stage {
    Rough,
    Fine(Box<Candidate>),
    /// The fine stage again, after it has lost zones.
    Gentle,
    /// A layout that lacks zones, with their witnesses in new places.
    Mend,
    Caps,
    Smooth,
    Over,
}

#[derive(Clone, Copy)]
pub struct Settings {
    pub seed: u64,
    pub restarts: Option<u32>,
    pub polish: bool,
    pub is_software: bool,
}

pub struct PartSearch {
    pub part: Part,
    settings: Settings,
    stage: Stage,
    /// Rough restarts that have been proposed, and reviewed.
    proposed: u32,
    reviewed: u32,
    /// How many in a row have not reached the bound. As many more may run at once.
    failures: u32,
    /// The trial of a later stage, until it is proposed, and its schedule.
    next: Option<Start>,
    schedule: Schedule,
    /// The best rough layouts that are not at the bound, the best last.
    reserve: Vec<Candidate>,
    refined: usize,
    /// Of the trials that have been reviewed: their steps, times the sides, times a few more than the bodies.
    work: u64,
    mended: u32,
    has_tried_caps: bool,
    best: Option<Candidate>,
}

impl PartSearch {
    pub fn new(part: Part, settings: Settings) -> Self {
        Self {
            stage: if part.bodies == 1 { Stage::Over } else { Stage::Rough },
            part,
            settings,
            proposed: 0,
            reviewed: 0,
            failures: 0,
            next: None,
            schedule: schedule::rough(),
            reserve: Vec::new(),
            refined: 0,
            work: 0,
            mended: 0,
            has_tried_caps: false,
            best: None,
        }
    }

    pub fn is_over(&self) -> bool {
        matches!(self.stage, Stage::Over)
    }

    fn is_rough(&self) -> bool {
        matches!(self.stage, Stage::Rough)
    }

    pub fn activity(&self) -> String {
        match self.stage {
            Stage::Rough => format!("restart {} of {}", self.reviewed + 1, self.restarts()),
            _ => "polishing".into(),
        }
    }

    fn is_spent(&self) -> bool {
        self.settings.restarts.is_none()
            && self.work > if self.settings.is_software { SOFTWARE_WORK } else { WORK }
    }

    fn restarts(&self) -> u32 {
        if self.is_spent() {
            return self.reviewed;
        }
        let is_near =
            |best: &Candidate| best.missing.is_empty() && best.empty.len() <= self.part.gaps.len() + NEAR;
        self.settings.restarts.unwrap_or(RESTARTS[usize::from(self.best.as_ref().is_some_and(is_near))])
    }

    fn restart(&self, number: u32) -> Start {
        let (part, rng) = (&self.part, &mut seeded(self.settings.seed, number.into()));
        let variety = number.min(VARIED_AFTER) as f32 / VARIED_AFTER as f32;
        let shared = !(self.settings.polish && PLAIN.contains(&number));
        // Of every eight, two are lenient. Every other start of a dense part is a Venn diagram.
        let schedule = if number % 8 >= 6 { schedule::lenient() } else { schedule::rough() };
        match part.is_dense() && number % 2 == 1 {
            true => Start::new(schedule, start::petals(part, shared, rng)),
            false => Start::new(schedule, start::spread(part, shared, variety, rng)),
        }
    }

    pub fn propose(&mut self) -> Option<Start> {
        if self.is_rough() && self.proposed < self.restarts().min(self.reviewed + self.failures + 1) {
            self.proposed += 1;
            return Some(self.restart(self.proposed - 1));
        }
        self.next.take()
    }

    fn begin(&mut self, stage: Stage, start: Start) {
        (self.stage, self.schedule, self.next) = (stage, start.schedule(), Some(start));
    }

    fn refine(&mut self, rough: Box<Candidate>, gently: bool) {
        let (fine, rounding) = (schedule::fine(&self.part), schedule::rounding(self.part.areas));
        let (schedule, rounding) =
            if gently { (schedule::gentle(fine), rounding / 2.0) } else { (fine, rounding) };
        let layout = start::refined(rough.carried_on(&self.part), gently || !rough.is_plain(), rounding);
        self.refined += usize::from(!gently);
        self.begin(if gently { Stage::Gentle } else { Stage::Fine(rough) }, Start::new(schedule, layout));
    }

    fn mend(&mut self, lacking: &Candidate) {
        self.mended += 1;
        let rng = &mut seeded(self.settings.seed, u64::MAX - u64::from(self.mended));
        let layout = start::mended(lacking.carried_on(&self.part), &lacking.supports, &lacking.missing, rng);
        self.begin(Stage::Mend, Start::new(schedule::mend(), layout));
    }

    fn keep(&mut self, rough: Candidate) {
        self.reserve.insert(self.reserve.partition_point(|other| rough.is_better_than(other)), rough);
        self.reserve.drain(..self.reserve.len().saturating_sub(REFINED / 2));
    }

    /// Takes the outcome of the oldest trial. Gives whether those proposed after it are of no more use.
    pub fn review(&mut self, outcome: Outcome) -> bool {
        let schedule = if self.is_rough() { schedule::rough() } else { self.schedule };
        let bodies = self.part.bodies as u64;
        self.work += u64::from(outcome.status.step * schedule.sides) * bodies * (bodies + 4);
        let found = Candidate::new(&self.part, schedule, outcome.layout);
        let is_smoothed = matches!(self.stage, Stage::Smooth);
        let wins =
            |best: &Candidate| if is_smoothed { found.can_replace(best) } else { found.is_better_than(best) };
        if self.best.as_ref().is_none_or(wins) {
            self.best = Some(found.clone());
        }
        match std::mem::replace(&mut self.stage, Stage::Over) {
            Stage::Rough => {
                self.reviewed += 1;
                self.failures = if found.is_at_bound { 0 } else { self.failures + 1 };
                if found.is_at_bound && self.settings.polish {
                    self.refine(found.into(), false);
                } else if !found.is_at_bound {
                    self.keep(found);
                    self.go_on();
                }
            }
            Stage::Mend if !found.missing.is_empty() && self.mended < MENDS => self.mend(&found),
            Stage::Mend => {
                self.keep(found);
                self.go_on();
            }
            Stage::Fine(rough) if !found.keeps_zones_of(&rough) => self.refine(rough, true),
            Stage::Fine(_) | Stage::Gentle | Stage::Caps => self.go_on(),
            Stage::Smooth => {
                // With less blur, shared stretches of outline stay longer.
                let blur = self.schedule.blur / 2;
                if let Some(best) =
                    self.best.as_ref().filter(|best| best.schedule.sides < schedule.sides && blur > 0)
                {
                    self.begin(
                        Stage::Smooth,
                        Start::new(Schedule { blur, ..schedule }, best.carried_on(&self.part)),
                    );
                }
            }
            Stage::Over => {}
        }
        if !self.is_rough() {
            self.proposed = self.reviewed;
        }
        !self.is_rough()
    }

    /// Chooses what follows a restart that has been dealt with.
    fn go_on(&mut self) {
        let Some(best) = &self.best else { return };
        let enough = if best.schedule.early_exit == 0 { REFINED } else { 2 * REFINED };
        let is_content = best.looks_good() || self.refined >= enough;
        if !is_content && self.reviewed < self.restarts() {
            self.stage = Stage::Rough;
        } else if !best.missing.is_empty() && self.mended < MENDS {
            self.mend(&best.clone());
        } else if let Some(rough) = self.reserve.pop().filter(|_| self.settings.polish && !best.is_at_bound) {
            if self.is_spent() {
                self.reserve.clear();
            }
            self.refine(rough.into(), false);
        } else if !best.missing.is_empty() && !std::mem::replace(&mut self.has_tried_caps, true) {
            let caps = Candidate::new(&self.part, schedule::caps(), start::caps(&self.part));
            self.begin(Stage::Caps, Start::new(schedule::caps(), caps.carried_on(&self.part)));
            self.best = Some(caps);
        } else if let Some(smooth) =
            schedule::smooth(&self.part, best.schedule).filter(|_| best.schedule.early_exit == 0)
        {
            self.begin(Stage::Smooth, Start::new(smooth, best.carried_on(&self.part)));
        }
    }

    /// The best layout so far in which no zone is missing.
    pub fn best(&self) -> Candidate {
        let found = self.best.clone().filter(|best| best.missing.is_empty());
        let layout = || if self.part.bodies == 1 { start::disc(&self.part) } else { start::caps(&self.part) };
        found.unwrap_or_else(|| Candidate::new(&self.part, schedule::caps(), layout()))
    }
}
