//! The search for the layout of one part, in one [`Style`].
//!
//! Rough restarts look only for the zones. A layout is *at the bound* if it has every wanted zone, and no more empty
//! ones than the part cannot do without. Such a layout is refined at once, and restarts go on until one looks good or
//! they run out. [`PartSearch::choose_next_stage`] lists what is tried after that. Every outcome, of whatever stage,
//! competes for the best layout.

use separoid_core::random::seeded;

use super::candidate::Candidate;
use super::part::Part;
use super::{Areas, petals, schedule, start, symmetry};
use crate::kernels::zones::{Layout, Outcome, Schedule, Start};

/// The default number of restarts while the best layout is far from the bound on empty zones.
const RESTARTS_WHEN_FAR: u32 = 24;
/// The default number of restarts once the best layout is near the bound.
const RESTARTS_WHEN_NEAR: u32 = 64;
/// A layout is near the bound if it has at most this many empty zones beyond it, and lacks none.
const NEAR_BOUND: usize = 4;
/// By default, no further restart is begun after this much work on a part. It takes the twins about 1.5 seconds.
const MAX_WORK: u64 = 250_000_000;
/// The limit on the work for a software driver, which is twenty times slower. It takes about six seconds.
const MAX_SOFTWARE_WORK: u64 = 40_000_000;
/// From the restart of this number on, starts stray from the first as far as they ever will.
const FULL_VARIETY_RESTART: u32 = 4;
/// The restarts in which bodies share no ellipses. They often fail, and otherwise look best.
const PLAIN_RESTARTS: [u32; 4] = [0, 1, 3, 5];
/// Restarts end once this many rough layouts have been refined. Twice as many are allowed if the best is still a rough
/// one, and for proportional areas, which depend more on the layout.
const MAX_REFINED: usize = 6;
/// This many of the rough layouts that are not at the bound are kept, to be refined if nothing better comes.
const MAX_RESERVE: usize = MAX_REFINED / 2;
/// A layout with missing zones is mended this many times at most, before the layout of last resort is taken.
const MAX_MENDS: u32 = 8;

/// The best layout is pressed towards proportional areas this many times at most.
const MAX_PRESSES: u32 = 2;
/// A search that is only an alternative gets this many restarts. Circles have few ways to go wrong, and around a core
/// most layouts have the right zones from the start.
const RESTARTS_OF_ALTERNATIVE: u32 = 8;
/// Its limit on the work is divided by this.
const WORK_DIVISOR_OF_ALTERNATIVE: u64 = 4;

/// The kind of body that a search draws.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Circles,
    /// A body is any hull of ellipses.
    Free,
}

/// What the running trial is doing.
enum Stage {
    /// It is a restart, which looks for the zones. Only in this stage do several trials run at once.
    Rough,
    /// It refines this rough layout.
    Fine(Box<Candidate>),
    /// It refines a rough layout again and more gently, after the first try made its zones worse.
    Gentle,
    /// It mends a layout with missing zones, whose witnesses have been put in new places.
    Mend,
    /// It improves the layout of last resort.
    Caps,
    /// It presses the areas of the best layout towards the counts.
    Press,
    /// It doubles the sides of the best layout.
    Smooth,
    Over,
}

#[derive(Clone, Copy)]
pub struct Settings {
    pub seed: u64,
    /// The number of restarts, if the user has set one. There is then no limit on the work.
    pub restarts: Option<u32>,
    pub polish: bool,
    /// Whether the trials run on a software driver.
    pub is_software: bool,
}

pub struct PartSearch {
    pub part: Part,
    pub style: Style,
    settings: Settings,
    stage: Stage,
    /// The number of restarts that have been started.
    proposed: u32,
    /// The number of restarts whose outcomes have come back.
    reviewed: u32,
    /// The number of restarts in a row that have not reached the bound. As many more may run at once.
    failures: u32,
    /// The trial of a stage other than the rough one, until it is proposed.
    next: Option<Start>,
    /// The schedule of that trial.
    schedule: Schedule,
    /// The best rough layouts that are not at the bound, the best last.
    reserve: Vec<Candidate>,
    /// The number of rough layouts that have been refined.
    refined: usize,
    /// The number of trials that have mended a layout.
    mended: u32,
    /// The number of trials that have pressed a layout's areas.
    pressed: u32,
    has_tried_caps: bool,
    /// The work of the trials that have been reviewed. It stands in for a clock, so that results repeat.
    work: u64,
    best: Option<Candidate>,
}

impl PartSearch {
    pub fn new(part: Part, style: Style, settings: Settings) -> Self {
        Self {
            stage: if part.needs_no_search() { Stage::Over } else { Stage::Rough },
            part,
            style,
            settings,
            proposed: 0,
            reviewed: 0,
            failures: 0,
            next: None,
            schedule: schedule::rough(),
            reserve: Vec::new(),
            refined: 0,
            mended: 0,
            pressed: 0,
            has_tried_caps: false,
            work: 0,
            best: None,
        }
    }

    pub fn is_over(&self) -> bool {
        matches!(self.stage, Stage::Over)
    }

    pub fn activity(&self) -> String {
        match self.stage {
            Stage::Rough => format!("restart {} of {}", self.reviewed + 1, self.max_restarts()),
            _ => "polishing".into(),
        }
    }

    /// Returns the next trial, unless the search is over or has to see an outcome first.
    pub fn propose(&mut self) -> Option<Start> {
        let may_start = self.max_restarts().min(self.reviewed + self.failures + 1);
        if self.is_restarting() && self.proposed < may_start {
            let start = self.restart(self.proposed);
            self.proposed += 1;
            return Some(start);
        }
        self.next.take()
    }

    /// Takes the outcome of the oldest trial. Returns whether those proposed after it are of no more use.
    pub fn review(&mut self, outcome: Outcome) -> bool {
        // A lenient restart has the same sides and blur as a rough one, which is all that matters here.
        let schedule = if self.is_restarting() { schedule::rough() } else { self.schedule };
        let bodies = self.part.bodies as u64;
        let work_per_side = bodies * (bodies + 4);
        self.work += u64::from(outcome.status.step * schedule.sides) * work_per_side;
        let found = Candidate::new(&self.part, schedule, outcome.layout);
        let found = if self.settings.polish { symmetry::made_symmetric(&self.part, found) } else { found };
        self.keep_if_best(&found);

        // The search is over unless one of these arms begins another stage.
        match std::mem::replace(&mut self.stage, Stage::Over) {
            Stage::Rough => self.after_restart(found),
            Stage::Mend if !found.missing.is_empty() && self.mended < MAX_MENDS => self.begin_mend(&found),
            Stage::Mend => {
                self.add_to_reserve(found);
                self.choose_next_stage();
            }
            Stage::Fine(rough) if !found.keeps_zones_of(&rough) => self.begin_gentle(&rough),
            Stage::Fine(_) | Stage::Gentle | Stage::Caps | Stage::Press => self.choose_next_stage(),
            Stage::Smooth => self.smooth_again_if_rejected(),
            Stage::Over => {}
        }
        if self.is_restarting() {
            return false;
        }
        // The restarts that ran ahead are dropped, and will be proposed again if the search comes back to them.
        self.proposed = self.reviewed;
        true
    }

    /// Returns the best layout so far, unless it lacks a zone. Circles are offered only when they are finished.
    pub fn best(&self) -> Option<&Candidate> {
        self.best
            .as_ref()
            .filter(|best| best.missing.is_empty() && (self.style == Style::Free || best.is_finished()))
    }

    /// Returns a layout that needs no search and lacks no zone.
    pub fn ready_made(&self) -> Candidate {
        let layout = match self.part.bodies {
            1 => start::disc(&self.part),
            4 if self.part.needs_no_search() => petals::four_ellipses(&self.part, &mut seeded(0, 0)),
            5 if self.part.needs_no_search() => petals::five_ellipses(&self.part, &mut seeded(0, 0)),
            _ => start::caps(&self.part),
        };
        Candidate::new(&self.part, schedule::caps(), layout)
    }

    fn is_restarting(&self) -> bool {
        matches!(self.stage, Stage::Rough)
    }

    /// Returns whether this search may give up. Each part has one that may not: the free one of its own bodies.
    fn is_alternative(&self) -> bool {
        self.style == Style::Circles || self.part.has_hidden_bodies()
    }

    fn is_out_of_work(&self) -> bool {
        let max_work = if self.settings.is_software { MAX_SOFTWARE_WORK } else { MAX_WORK };
        let divisor = if self.is_alternative() { WORK_DIVISOR_OF_ALTERNATIVE } else { 1 };
        self.settings.restarts.is_none() && self.work * divisor > max_work
    }

    fn max_restarts(&self) -> u32 {
        let is_near_bound = |best: &Candidate| {
            best.missing.is_empty() && best.empty.len() <= self.part.expected_empty.len() + NEAR_BOUND
        };
        if self.is_out_of_work() {
            return self.reviewed;
        }
        match self.settings.restarts {
            limit if self.is_alternative() => RESTARTS_OF_ALTERNATIVE.min(limit.unwrap_or(u32::MAX)),
            Some(restarts) => restarts,
            None if self.best.as_ref().is_some_and(is_near_bound) => RESTARTS_WHEN_NEAR,
            None => RESTARTS_WHEN_FAR,
        }
    }

    /// Makes the restart of this number. The first four lines are all that its number decides, besides its random stream.
    fn restart(&self, number: u32) -> Start {
        let is_plain = self.settings.polish && PLAIN_RESTARTS.contains(&number);
        let is_lenient = matches!(number % 8, 6 | 7);
        let is_venn_diagram = self.part.is_dense() && number % 2 == 1;
        let variety = number.min(FULL_VARIETY_RESTART) as f32 / FULL_VARIETY_RESTART as f32;

        let mut rng = seeded(self.settings.seed, number.into());
        let layout = match self.style {
            Style::Circles => start::circles(&self.part, variety, &mut rng),
            Style::Free if is_venn_diagram && self.part.bodies == 4 && number == 1 => {
                petals::four_ellipses(&self.part, &mut rng)
            }
            Style::Free if is_venn_diagram => petals::turned(&self.part, !is_plain, &mut rng),
            Style::Free => start::spread(&self.part, !is_plain, variety, &mut rng),
        };
        self.start(if is_lenient { schedule::lenient() } else { schedule::rough() }, layout)
    }

    fn start(&self, schedule: Schedule, layout: Layout) -> Start {
        Start::new(
            if self.style == Style::Circles { schedule::of_circles(schedule) } else { schedule },
            layout,
        )
    }

    fn keep_if_best(&mut self, found: &Candidate) {
        let is_best = match (&self.best, &self.stage) {
            (None, _) => true,
            (Some(best), Stage::Smooth) => found.is_about_as_good_as(best),
            (Some(best), _) => found.is_better_than(best),
        };
        if is_best {
            self.best = Some(found.clone());
        }
    }

    fn add_to_reserve(&mut self, rough: Candidate) {
        let position = self.reserve.partition_point(|other| rough.is_better_than(other));
        self.reserve.insert(position, rough);
        if self.reserve.len() > MAX_RESERVE {
            self.reserve.remove(0);
        }
    }

    fn after_restart(&mut self, found: Candidate) {
        self.reviewed += 1;
        if found.is_at_bound {
            self.failures = 0;
            // Without polish, the first layout at the bound ends the search.
            if self.settings.polish {
                self.begin_fine(found);
            }
        } else {
            self.failures += 1;
            self.add_to_reserve(found);
            self.choose_next_stage();
        }
    }

    /// Begins the first of six things that applies. If none does, the search is over.
    fn choose_next_stage(&mut self) {
        let Some(best) = &self.best else { return };
        let is_best_rough = schedule::is_rough(&best.schedule);
        let lacks_zones = !best.missing.is_empty();
        let persists = !self.is_alternative();

        // 1. Restart again.
        let is_hard = is_best_rough || self.part.areas == Areas::Proportional;
        let max_refined = if is_hard { 2 * MAX_REFINED } else { MAX_REFINED };
        let is_content = best.looks_good() || self.refined >= max_refined;
        if !is_content && self.reviewed < self.max_restarts() {
            self.stage = Stage::Rough;
            return;
        }
        // 2. Mend the best layout.
        if persists && lacks_zones && self.mended < MAX_MENDS {
            self.begin_mend(&best.clone());
            return;
        }
        // 3. Refine the best layout of the reserve. It leaves the reserve even if it is not needed.
        if let Some(rough) = self.reserve.pop()
            && persists
            && self.settings.polish
            && !best.is_at_bound
        {
            if self.is_out_of_work() {
                self.reserve.clear();
            }
            self.begin_fine(rough);
            return;
        }
        // 4. Take the layout of last resort.
        if persists && lacks_zones && !self.has_tried_caps {
            self.begin_caps();
            return;
        }
        // 5. Press the best layout's areas towards the counts.
        let is_off = self.part.areas == Areas::Proportional && !is_best_rough && !best.looks_good();
        if is_off && self.style != Style::Circles && self.pressed < MAX_PRESSES && !self.is_out_of_work() {
            self.begin_press(&best.clone());
            return;
        }
        // 6. Smooth the best layout.
        if !is_best_rough && let Some(smooth) = schedule::smooth(&self.part, best.schedule) {
            self.begin(Stage::Smooth, smooth, best.next_layout(&self.part));
        }
    }

    fn begin(&mut self, stage: Stage, schedule: Schedule, layout: Layout) {
        let start = self.start(schedule, layout);
        self.stage = stage;
        self.schedule = start.schedule();
        self.next = Some(start);
    }

    fn begin_fine(&mut self, rough: Candidate) {
        self.refined += 1;
        let rounding = schedule::rounding(self.part.areas);
        let layout = start::refined(rough.next_layout(&self.part), !rough.is_plain(), rounding);
        let schedule = schedule::fine(&self.part, rough.is_plain());
        self.begin(Stage::Fine(Box::new(rough)), schedule, layout);
    }

    fn begin_gentle(&mut self, rough: &Candidate) {
        let rounding = schedule::rounding(self.part.areas) / 2.0;
        let shares_ellipses = self.style != Style::Circles;
        let layout = start::refined(rough.next_layout(&self.part), shares_ellipses, rounding);
        self.begin(Stage::Gentle, schedule::gentle(schedule::fine(&self.part, !shares_ellipses)), layout);
    }

    /// The first press keeps the layout's ellipses, and each later one adds more.
    fn begin_press(&mut self, best: &Candidate) {
        let layout =
            start::refined(best.next_layout(&self.part), self.pressed > 0, schedule::PRESSED_ROUNDING);
        self.pressed += 1;
        self.begin(Stage::Press, schedule::press(schedule::fine(&self.part, false)), layout);
    }

    fn begin_mend(&mut self, lacking: &Candidate) {
        self.mended += 1;
        // These random streams count down from the last, so that none is a restart's.
        let mut rng = seeded(self.settings.seed, u64::MAX - u64::from(self.mended));
        let layout =
            start::mended(lacking.next_layout(&self.part), &lacking.supports, &lacking.missing, &mut rng);
        self.begin(Stage::Mend, schedule::mend(), layout);
    }

    fn begin_caps(&mut self) {
        self.has_tried_caps = true;
        let caps = self.ready_made();
        self.begin(Stage::Caps, schedule::caps(), caps.next_layout(&self.part));
        self.best = Some(caps);
    }

    /// Tries again with half the blur if the smoothed layout was not taken. With less blur, the stretches of outline
    /// that bodies share stay longer.
    fn smooth_again_if_rejected(&mut self) {
        let Some(best) = &self.best else { return };
        let was_rejected = best.schedule.sides < self.schedule.sides;
        let blur = self.schedule.blur / 2;
        if was_rejected && blur > 0 {
            self.begin(Stage::Smooth, Schedule { blur, ..self.schedule }, best.next_layout(&self.part));
        }
    }
}
