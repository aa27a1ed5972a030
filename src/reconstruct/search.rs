//! One table's way from restarts to polish, a segment at a time, so that many tables can share a device.
//!
//! Restarts run in waves whose sizes depend on the table alone. So the result does too.

use std::time::Instant;

use super::Options;
use super::descent::{Descent, State};
use super::layout::{Cores, Slack};
use super::outline::Rounding;
use super::polish::Polish;
use super::report::Drawn;
use crate::compute::trace::{self, Phase};
use crate::exact::arcs::Arcs;
use crate::exact::verify;
use crate::kernels::witness::Segment;
use crate::objective::is_late;
use crate::scene::Point;
use crate::table::{Closure, site_pairs};
use crate::{Kind, Relation, Table};

/// Polygons, and what exact arithmetic says of them against the skeleton.
struct Candidate {
    polygons: Vec<Vec<Point>>,
    broken: Vec<Relation>,
    /// Known when the verdict came with it.
    clearance: Option<f64>,
    distortion: f64,
    cores: Cores,
}

impl Candidate {
    fn new(skeleton: &Table, cores: Cores, slack: Slack, rounding: Rounding) -> Self {
        let (radius, room) = rounding.radius_and_room(slack);
        let radius = radius.max(1e-7);
        let polygons = rounding.outlines(&cores, radius, if room > 0.0 { room } else { radius });
        let n = cores.len();
        // Arcs answer for many relations more cheaply than hulls do, but give no clearance.
        let (broken, clearance) = if skeleton.len() > 2 * n * n {
            let arcs = Arcs::new(&polygons);
            (
                skeleton
                    .relations()
                    .filter(|relation| Kind::of(arcs.is_apart(&relation.pair)) != relation.kind)
                    .collect(),
                None,
            )
        } else {
            let (broken, clearance) = verify::planar(&polygons, skeleton.relations());
            (broken, Some(clearance))
        };
        let distortion = broken.iter().map(|relation| relation.weight(n)).sum();
        Self { polygons, broken, clearance, distortion, cores }
    }

    /// What the polygons get right: the unbroken certificates, and the pairs of sites that are rightly apart.
    fn kept(&self, skeleton: &Table) -> Table {
        if self.broken.is_empty() {
            return skeleton.clone();
        }
        let (arcs, closure) = (Arcs::new(&self.polygons), Closure::new(skeleton, self.cores.len().pow(2)));
        let pairs = site_pairs(self.cores.len()).filter(|pair| closure.is_apart(pair));
        let apart = skeleton.apart().iter().copied().chain(pairs).filter(|pair| arcs.is_apart(pair));
        let cross = skeleton.cross().iter().copied().filter(|pair| !arcs.is_apart(pair));
        Table::trusted(skeleton.sites().to_vec(), apart.collect(), cross.collect()).skeleton()
    }
}

enum Stage {
    Wave(Vec<Descent>),
    Polish(Box<Polish>),
    Done,
}

pub struct Search {
    skeleton: Table,
    stage: Stage,
    seed: u64,
    polish: bool,
    pub deadline: Option<Instant>,
    /// Restarts begun, of those that insist on every relation and of all. The later ones may give way.
    started: u32,
    strict: u32,
    total: u32,
    best: Option<Candidate>,
}

impl Search {
    /// With `impossible`, no restart is spent on looking for an exact scene.
    pub fn new(skeleton: Table, options: &Options, impossible: bool) -> Self {
        // Small tables get more restarts, so that a failure takes a few seconds at most sizes.
        let size = (skeleton.len() + skeleton.sites().len()) as u32;
        let restarts = options.restarts.unwrap_or((30_000 / size).clamp(16, 512));
        let strict = if impossible { 0 } else { restarts };
        let yielding = if impossible { restarts.min(64) } else { (restarts / 4).clamp(1, 32) };
        let deadline = options.time_limit.and_then(|limit| Instant::now().checked_add(limit));
        let (seed, polish, total) = (options.seed, options.polish, strict.saturating_add(yielding));
        let mut search = Self {
            skeleton,
            stage: Stage::Done,
            seed,
            polish,
            deadline,
            started: 0,
            strict,
            total,
            best: None,
        };
        search.stage = search.next_wave();
        search
    }

    fn next_wave(&mut self) -> Stage {
        let widest = (20_000 / (self.skeleton.len() as u32 + 1)).clamp(2, 32);
        let yielding = self.started >= self.strict;
        let (base, end) = if yielding { (self.strict, self.total) } else { (0, self.strict) };
        let width = if yielding { widest } else { (self.started + 1).min(widest) };
        let restarts = self.started..self.started.saturating_add(width).min(end);
        self.started = restarts.end;
        let descent = |restart| Descent::new(&self.skeleton, self.seed, restart - base, yielding);
        Stage::Wave(trace::span(Phase::Host, "start", restarts.len() as u64, || {
            restarts.map(descent).collect()
        }))
    }

    /// The segments that are to run before the next [`Search::review`].
    pub fn segments(&mut self) -> impl Iterator<Item = &mut Segment> {
        let (wave, polish) = match &mut self.stage {
            Stage::Wave(wave) => (&mut wave[..], None),
            Stage::Polish(polish) => (&mut [][..], Some(&mut polish.layout.segment)),
            Stage::Done => (&mut [][..], None),
        };
        wave.iter_mut().map(|descent| &mut descent.layout.segment).chain(polish)
    }

    /// What is going on, for a progress line.
    pub fn activity(&self) -> String {
        match &self.stage {
            Stage::Polish(polish) => format!("polishing, {:.0}%", 100.0 * polish.progress()),
            _ if self.started > self.strict => format!(
                "best approximation, try {} of {}",
                self.started - self.strict,
                self.total - self.strict
            ),
            _ => format!("restart {} of {}", self.started, self.strict),
        }
    }

    /// Keeps the candidate if it is the best so far. On a tie the later one wins only if `preferred`.
    fn offer(&mut self, cores: Cores, slack: Slack, rounding: Rounding, preferred: bool) -> bool {
        let candidate = trace::span(Phase::Host, "exact check", 1, || {
            Candidate::new(&self.skeleton, cores, slack, rounding)
        });
        let exact = candidate.broken.is_empty();
        if self.best.as_ref().is_none_or(|best| {
            candidate.distortion < best.distortion || (preferred && candidate.distortion == best.distortion)
        }) {
            self.best = Some(candidate);
        }
        exact
    }

    /// Takes in the segments that have run. Gives whether the search is over.
    pub fn review(&mut self) -> bool {
        let late = is_late(self.deadline);
        self.stage = match std::mem::replace(&mut self.stage, Stage::Done) {
            Stage::Wave(wave) => self.review_wave(wave, late),
            Stage::Polish(mut polish) => {
                if trace::span(Phase::Host, "steer polish", 1, || polish.review()) && !late {
                    Stage::Polish(polish)
                } else {
                    polish
                        .best()
                        .map(|(cores, slack)| self.offer(cores.clone(), slack, Rounding::FINE, true));
                    Stage::Done
                }
            }
            Stage::Done => Stage::Done,
        };
        matches!(self.stage, Stage::Done)
    }

    /// The best polygons of a search that is over, for the table whose skeleton it was given.
    pub fn finish(self, table: &Table) -> Drawn {
        let Candidate { polygons, broken, clearance, .. } =
            self.best.expect("every restart ends by offering a candidate");
        Drawn {
            polygons,
            verdict: clearance
                .filter(|_| table.len() == self.skeleton.len())
                .map(|clearance| (broken, clearance)),
        }
    }

    fn review_wave(&mut self, wave: Vec<Descent>, late: bool) -> Stage {
        let mut running = Vec::with_capacity(wave.len());
        for mut descent in wave {
            let state = trace::span(Phase::Host, "steer descent", 1, || descent.review(&self.skeleton));
            if state != State::Running || late {
                let mut slack = descent.layout.slack();
                if state != State::Promising {
                    // The worst relations are lost anyway; widen for those that are near their margin.
                    slack = Slack { gap: descent.layout.segment.job.margin, distance: 0.0 };
                }
                let roomy = state == State::Promising && descent.yielding;
                if self.offer(descent.layout.cores(), slack, Rounding::COARSE, roomy) {
                    return self.after_descent(late);
                }
                if state == State::Spent || roomy || late {
                    continue;
                }
            }
            trace::span(Phase::Host, "steer descent", 0, || descent.proceed(&self.skeleton));
            running.push(descent);
        }
        match (running.is_empty(), late || self.started == self.total) {
            (false, _) => Stage::Wave(running),
            (true, false) => self.next_wave(),
            (true, true) => self.after_descent(late),
        }
    }

    fn after_descent(&self, late: bool) -> Stage {
        match &self.best {
            Some(best) if self.polish && !late => {
                let polish = trace::span(Phase::Host, "steer polish", 0, || {
                    Polish::new(best.kept(&self.skeleton), &best.cores)
                });
                Stage::Polish(Box::new(polish))
            }
            _ => Stage::Done,
        }
    }
}
