//! The schedule of a trial: how many steps it takes, and at which margins and learning rates.
//!
//! A descent lowers its margin and its learning rate geometrically from a first value to a last. A wide margin
//! untangles the layout, and a fine one lets the tightest relations hold. Lengths are in the frame ±1, and most are
//! divided by the number of sites along a side of the layout, since bodies and gaps shrink in that proportion.

use super::restarts::{FEW_SITES, Origin, Restart};
use crate::kernels::witness::{Plan, Schedule};
use crate::reconstruct::outline::Rounding;
use crate::reconstruct::outline::solid::Ball;
use crate::reconstruct::start::{self, sites_along_a_side};

/// The length of a descent.
const DESCENT: Length = Length { steps_per_site: 40.0, min_steps: 160.0, max_steps: 8000.0 };
/// The maximum number of steps from an annealed start, which has little to mend or else is past mending.
const MAX_STEPS_AFTER_ANNEALING: u32 = 800;
/// The first margin, times the number of sites along a side.
const FIRST_MARGIN: f32 = 0.13;
/// The first learning rate, which is the longest step of a vertex.
const FIRST_LEARNING_RATE: f32 = 0.03;
/// The last margin and the last learning rate are the first margin divided by this and by the number of sites.
const FINENESS: f32 = 3.0;
/// The margins of a warm start, as fractions of its smallest gap.
const WARM_START_MARGINS: Ramp = Ramp { first: 0.5, last: 0.05 };
/// The learning rates of a warm start, as fractions of its smallest gap.
const WARM_START_LEARNING_RATES: Ramp = Ramp { first: 0.125, last: 0.025 };
/// Cores that nothing holds back grow to this many times their first size, since large ones cross more easily.
const CORE_GROWTH: f32 = 2.0;
/// The largest random factor of a [`Variation`].
const MAX_VARIATION: f32 = 3.0;
/// A trial of more relations than this is lazy: it surveys those that sleep once a round, and not after every segment.
const MAX_EAGER_RELATIONS: u32 = 300;

/// The length of a polish.
const POLISH: Length = Length { steps_per_site: 55.0, min_steps: 160.0, max_steps: 4000.0 };
/// Few sites settle so quickly that the length of a polish does not count the first of them, up to this number.
const SITES_POLISHED_FOR_FREE: f32 = 4.5;
/// The polish of an approximation is this many times as long as others.
const SETTLING_POLISH_FACTOR: f32 = 5.0;
/// In space, polish is this many times as long as in the plane.
const SOLID_POLISH_FACTOR: f32 = 1.5;
/// The radius that polish aims to give a body, times the number of sites along a side.
const POLISHED_RADIUS: f32 = 0.7;
/// In space, that radius is this many times as large.
const SOLID_RADIUS_FACTOR: f32 = 1.15;
/// The limit on a relation's weight in polish. It is low, since every relation falls short of what polish asks.
const POLISH_MAX_WEIGHT: f32 = 16.0;
/// The limit rises to this for each site, since among many sites the tightest relation has more to push aside.
const POLISH_MAX_WEIGHT_PER_SITE: f32 = 1.5;

/// What a trial is for.
#[derive(Clone, Copy)]
pub enum Purpose {
    /// It is a restart that has to keep every relation.
    Exact(Restart),
    /// It gives up relations until the rest hold.
    Relaxing,
    /// It polishes an approximation, which is cramped by what it has given up and has far to go.
    Settling,
}

/// All that a trial's schedule depends on.
pub struct Request<'a> {
    pub plan: &'a Plan,
    pub dimension: usize,
    pub purpose: Purpose,
    /// The smallest gap of a warm start, which keeps the table already or nearly so.
    pub warm_start_gap: Option<f32>,
    /// Whether a layout that descent finds is polished.
    pub polish: bool,
    /// The radius that polish aims to give a body, as a fraction of the usual one.
    pub radius_fraction: f32,
    pub seed: u32,
}

/// A number of steps that is in proportion to the number of sites, within bounds.
struct Length {
    steps_per_site: f32,
    min_steps: f32,
    max_steps: f32,
}

impl Length {
    /// Returns the length in segments, rounded up to whole rounds.
    fn segments(&self, sites: f32) -> u32 {
        Schedule::segments((self.steps_per_site * sites).clamp(self.min_steps, self.max_steps) as u32)
    }
}

/// The values of a parameter at the first segment of a descent and at the last.
#[derive(Clone, Copy)]
struct Ramp {
    first: f32,
    last: f32,
}

impl Ramp {
    fn times(self, factor: f32) -> Self {
        Self { first: factor * self.first, last: factor * self.last }
    }
}

/// The factors by which a restart raises its parameters, so that starts that are alike do not fail alike.
struct Variation {
    first_margin: f32,
    first_learning_rate: f32,
    core_radius: f32,
}

impl Variation {
    const NONE: Self = Self { first_margin: 1.0, first_learning_rate: 1.0, core_radius: 1.0 };

    /// Makes each factor from one byte of the seed, log-uniformly between one and [`MAX_VARIATION`].
    fn random(seed: u32) -> Self {
        let factor = |byte: usize| MAX_VARIATION.powf(f32::from(seed.to_le_bytes()[byte]) / 255.0);
        Self { first_margin: factor(0), first_learning_rate: factor(1), core_radius: factor(2) }
    }
}

/// Returns the radius that polish usually aims to give a body.
pub fn polished_radius(sites: usize, dimension: usize) -> f32 {
    let radius = if dimension == 3 { SOLID_RADIUS_FACTOR * POLISHED_RADIUS } else { POLISHED_RADIUS };
    radius / sites_along_a_side(sites, dimension)
}

impl Request<'_> {
    pub fn schedule(&self) -> Schedule {
        let variation = match self.purpose {
            Purpose::Exact(restart) if restart.varies_parameters => Variation::random(self.seed),
            _ => Variation::NONE,
        };
        let (margins, learning_rates) = self.margins_and_learning_rates(&variation);
        let core_radius = start::radius(self.plan.counts.sites as usize, self.dimension);
        Schedule {
            flags: self.flags(),
            segments: self.descent_segments(),
            polish_segments: self.polish_segments(),
            seed: self.seed,
            margins: [margins.first, margins.last],
            learning_rates: [learning_rates.first, learning_rates.last],
            start_radius: variation.core_radius * CORE_GROWTH * core_radius,
            radius: self.radius_fraction * polished_radius(self.plan.counts.sites as usize, self.dimension),
            overshoot: self.overshoot(),
            max_weight: POLISH_MAX_WEIGHT.max(POLISH_MAX_WEIGHT_PER_SITE * self.sites()),
        }
    }

    fn sites(&self) -> f32 {
        self.plan.counts.sites as f32
    }

    fn sites_along_a_side(&self) -> f32 {
        sites_along_a_side(self.plan.counts.sites as usize, self.dimension)
    }

    fn effort(&self) -> f32 {
        match self.purpose {
            Purpose::Exact(restart) => restart.effort,
            _ => 1.0,
        }
    }

    fn flags(&self) -> u32 {
        let is_lazy = self.plan.counts.lines + self.plan.counts.contacts > MAX_EAGER_RELATIONS;
        let is_relaxing = matches!(self.purpose, Purpose::Relaxing);
        Schedule::flags(is_lazy, is_relaxing, self.warm_start_gap.is_some())
    }

    fn margins_and_learning_rates(&self, variation: &Variation) -> (Ramp, Ramp) {
        if let Some(gap) = self.warm_start_gap {
            return (WARM_START_MARGINS.times(gap), WARM_START_LEARNING_RATES.times(gap));
        }
        let side = self.sites_along_a_side();
        let refinement = match self.purpose {
            // A relaxing trial would rather lose a relation than keep it by a hair.
            Purpose::Relaxing => side.max(FINENESS),
            _ => FINENESS * self.effort() * self.sites(),
        };
        let first = FIRST_MARGIN / side;
        let last = first / refinement;
        let margins = Ramp { first: variation.first_margin * first, last };
        let learning_rates = Ramp { first: variation.first_learning_rate * FIRST_LEARNING_RATE, last };
        (margins, learning_rates)
    }

    fn descent_segments(&self) -> u32 {
        // A small table is quicker started again than gone on with. So below `FEW_SITES`, both the length and what
        // effort adds to it shrink in proportion.
        let size = (self.sites() / FEW_SITES as f32).min(1.0);
        let usual = DESCENT.segments(self.sites() * size * (1.0 + size * (self.effort() - 1.0)));
        let Purpose::Exact(restart) = self.purpose else { return usual };
        if restart.origin == Origin::Annealed {
            return usual.min(Schedule::segments(MAX_STEPS_AFTER_ANNEALING));
        }
        match restart.brief_steps {
            Some(steps) if self.warm_start_gap.is_none() => Schedule::segments(steps),
            _ => usual,
        }
    }

    fn polish_segments(&self) -> u32 {
        if !self.polish {
            return 0;
        }
        let for_dimension = if self.dimension == 3 { SOLID_POLISH_FACTOR } else { 1.0 };
        let for_purpose = match self.purpose {
            Purpose::Settling => SETTLING_POLISH_FACTOR,
            Purpose::Exact(_) | Purpose::Relaxing => 1.0,
        };
        POLISH.segments(for_dimension * for_purpose * (self.sites() - SITES_POLISHED_FOR_FREE))
    }

    /// Returns the overshoot of the outline that the trial's cores will be given, which its gaps must allow for.
    fn overshoot(&self) -> f32 {
        match (self.dimension, self.polish) {
            (2, true) => Rounding::FINE.overshoot(),
            (2, false) => Rounding::COARSE.overshoot(),
            _ => Ball::get(self.polish).overshoot(),
        }
    }
}
