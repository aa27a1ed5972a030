//! Polish: the same descent in a fixed frame, with a margin that is raised as far as the table lets it.

use glam::{Mat2, Vec2};

use super::layout::{Cores, Layout, Slack};
use super::looks::Looks;
use super::outline::{Rounding, whitening};
use crate::Table;
use crate::kernels::witness::{Job, STEPS};

/// Segments from one look at the relations that are not held to the next.
const REFRESH_EVERY: u32 = 4;
// Shares of the radius that a body would like to have.
/// Room that is enough.
const COMFORTABLE: f32 = 0.5;
/// Room below which looks start to give way.
const SCARCE: f32 = 0.35;
/// The demand at which bodies are nearly discs.
const HIGHEST_DEMAND: f32 = 0.85;

pub struct Polish {
    pub layout: Layout,
    /// The relations to keep.
    goal: Table,
    looks: Looks,
    segment: u32,
    segments: u32,
    /// The room that is asked of every relation. What passes a comfortable amount goes into rounder bodies.
    demand: f32,
    /// The best cores so far that keep the goal by the floats, with their slack and score.
    best: Option<(Cores, Slack, f32)>,
}

impl Polish {
    /// Starts from cores that keep `goal`, or nearly.
    pub fn new(goal: Table, cores: &Cores) -> Self {
        let layout = Layout::new(&goal, &framed(cores));
        let n = goal.sites().len() as f32;
        let segments = ((60.0 * n).clamp(400.0, 4000.0) as u32).div_ceil(STEPS);
        let looks = Looks::new(&goal);
        let gap = layout.segment.lines.iter().fold(looks.radius, |least, line| least.min(line.gap));
        let demand = (gap / 2.0).max(0.02 / (n * n));
        let mut polish = Self { layout, goal, looks, segment: 0, segments, demand, best: None };
        polish.schedule();
        polish.consider(true);
        polish
    }

    pub fn progress(&self) -> f32 {
        self.segment as f32 / self.segments as f32
    }

    /// The share of the room asked for that may be missing. Asking for too much at first lets bodies pass
    /// one another and the whole layout settle; asking for little more than there is evens out the margins.
    fn shortfall(&self) -> f32 {
        0.85 - 0.7 * self.progress()
    }

    fn room(&self) -> f32 {
        self.demand.min(COMFORTABLE * self.looks.radius)
    }

    fn schedule(&mut self) {
        let (room, progress) = (self.room(), self.progress());
        let allowance = room + 2.0 * (self.demand - room);
        let growth = 1.03f32;
        self.layout.segment.job = Job {
            margin: room + allowance / 2.0,
            allowance,
            rate: room * 0.4 * 0.075f32.powf(progress * progress),
            frame: 1.0,
            tolerance: self.shortfall() * room * 0.6,
            growth,
            sinking: growth.powf(-0.5),
            heaviest: 16.0,
        };
        // Looks count for less where room is scarce, or they would squeeze it to nothing.
        let vanity = (room / (SCARCE * self.looks.radius)).min(1.0).powf(1.5);
        self.looks.anchor(&mut self.layout, (room + allowance) / 2.0, vanity * room);
    }

    /// Gives the room that the layout has, and keeps it if it is the best and all relations are `measured`.
    fn consider(&mut self, measured: bool) -> f32 {
        // Cores may stand as far apart as the allowance, whether or not any do.
        let slack = self.layout.slack();
        let slack = Slack {
            distance: slack
                .distance
                .max(self.layout.segment.job.allowance.min(slack.gap - 2.0 * self.room())),
            ..slack
        };
        let (radius, room) = Rounding::FINE.radius_and_room(slack);
        let (radius, room) = (radius as f32, room as f32);
        // Later layouts have had longer to settle.
        let score = room * self.looks.judge(&self.layout, radius) * (1.0 + self.progress());
        if measured && room > 0.0 && self.best.as_ref().is_none_or(|best| score > best.2) {
            self.best = Some((self.layout.cores(), slack, score));
        }
        room
    }

    /// Looks at the segment that has just run, and sets up the next. Gives whether there is one.
    pub fn review(&mut self) -> bool {
        self.segment += 1;
        let due = self.segment.is_multiple_of(REFRESH_EVERY) || self.segment == self.segments;
        let measured = !self.layout.is_lazy() || (due && self.layout.refresh(&self.goal));
        let room = self.consider(measured);
        let spare = room / self.room() - (1.0 - self.shortfall());
        // Steps are in proportion to the demand, so it may not fall far below what there is to mend.
        let least = (-0.7 * room).clamp(1e-6, self.demand.max(1e-6));
        self.demand = (self.demand * (0.6 * spare.clamp(-0.3, 0.6)).exp())
            .max(least)
            .min(HIGHEST_DEMAND * self.looks.radius);
        self.schedule();
        self.segment < self.segments
    }

    pub fn best(&self) -> Option<(&Cores, Slack)> {
        self.best.as_ref().map(|(cores, slack, _)| (cores, *slack))
    }
}

/// The cores, made about as wide as high, and turned and scaled to fill the frame ±1 best.
fn framed(cores: &Cores) -> Cores {
    let points = || cores.iter().flatten().copied();
    let (round, centre) = whitening(points(), 1.0);
    let fit = |k: u8| {
        let matrix = Mat2::from_angle(f32::from(k) * std::f32::consts::FRAC_PI_2 / 8.0) * round;
        let mapped = points().map(|point| matrix * (point - centre));
        let (low, high) =
            mapped.fold((Vec2::MAX, Vec2::MIN), |(low, high), point| (low.min(point), high.max(point)));
        (matrix, low.midpoint(high), (high - low).max_element().max(1e-6) / 2.0)
    };
    let (matrix, middle, half) =
        (1..8).map(fit).fold(fit(0), |best, other| if other.2 < best.2 { other } else { best });
    cores
        .iter()
        .map(|core| core.iter().map(|&point| (matrix * (point - centre) - middle) / half).collect())
        .collect()
}
