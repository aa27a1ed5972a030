//! How long and how finely a trial runs.

use crate::kernels::witness::{Plan, Schedule};
use crate::reconstruct::outline::Rounding;
use crate::reconstruct::outline::solid::Ball;
use crate::reconstruct::start::{self, sites_along_a_side};

/// Up to this many relations are all surveyed after every segment.
const FEW_RELATIONS: u32 = 300;
/// Steps of a first descent for each site, and the least and the most in all.
const DESCENT_STEPS: [f32; 3] = [40.0, 160.0, 8000.0];
/// The same for polish. Few sites settle so quickly that the first `FREE_SITES` add nothing.
const POLISH_STEPS: [f32; 3] = [55.0, 160.0, 4000.0];
const FREE_SITES: f32 = 4.5;
/// The first margin times the sites along a side, and the first rate.
const FIRST_MARGIN: f32 = 0.13;
const FIRST_RATE: f32 = 0.03;
/// The last margin and rate are this many times the number of sites smaller than the first margin.
const FINENESS: f32 = 3.0;
/// Free cores grow to this many times their first size: large ones cross more easily.
const GROWTH: f32 = 2.0;
/// Later restarts go on this many times as long, and as finely: by then the table is known to be hard.
const LATER_EFFORT: f32 = 2.0;
/// An approximation, and a scene that keeps its place, are polished this many times as long.
const SETTLING_EFFORT: f32 = 5.0;
/// The radius that polish would like a body to have in the frame ±1, times the sites along a side.
const POLISHED_RADIUS: f32 = 0.7;
/// The same for a scene that keeps its place. Its bodies keep their sizes, so this only sets the room that is enough.
const ANCHORED_RADIUS: f32 = 0.2;
/// The most weight in polish, and that for each site. It is light, since every relation is short of what is asked,
/// but among many sites the tightest has more to push aside. In a scene that keeps its place, it alone opens gaps.
const HEAVIEST: [f32; 2] = [16.0, 1.5];
const ANCHORED_WEIGHT: f32 = 1000.0;
/// Below this many sites a descent is shorter still, in proportion.
const FEW_SITES: f32 = 12.0;
/// Up to that size a descent that succeeds mostly does so early. So this many restarts are brief: the first with
/// the first number of steps, and the others with the second.
const BRIEF_RESTARTS: u32 = 32;
const BRIEF_STEPS: [u32; 2] = [120, 160];
/// From cores with a known gap: the margins and the learning rates, as shares of it.
const WARM_START_MARGINS: [f32; 2] = [0.5, 0.05];
const WARM_START_RATES: [f32; 2] = [0.125, 0.025];

/// In space, polish takes this many times as long, and a body would like to be this many times as large.
const SOLID_POLISH: f32 = 1.5;
const SOLID_RADIUS: f32 = 1.15;
/// In space, and for a large table that is mostly crossings, the starts are much alike and fail alike. So from the
/// third restart on, the first margin, the first rate and the growth are each raised by a random factor of up to this.
const VARIETY: f32 = 3.0;

/// What a trial is for.
#[derive(Clone, Copy)]
pub enum Purpose {
    /// Keeps every relation, as the restart of this number.
    Exact(u32),
    /// Gives up relations until the rest hold.
    Relaxing,
    /// Polishes an approximation, which is cramped by what it has given up and has far to go.
    Settling,
    /// Keeps a given scene in its place, from a margin of this share of the usual.
    InPlace(f32),
}

/// Whole rounds of at least so many steps, within bounds.
fn segments([each, least, most]: [f32; 3], sites: f32) -> u32 {
    Schedule::segments((each * sites).clamp(least, most) as u32)
}

/// `gap` is the least gap of a start that keeps the table already.
pub fn schedule(
    plan: &Plan,
    dimension: usize,
    purpose: Purpose,
    gap: Option<f32>,
    polish: bool,
    seed: u32,
) -> Schedule {
    let (sites, is_relaxing) = (plan.counts.sites as usize, matches!(purpose, Purpose::Relaxing));
    let (n, side) = (sites as f32, sites_along_a_side(sites, dimension));
    let effort = if matches!(purpose, Purpose::Exact(1..)) { LATER_EFFORT } else { 1.0 };
    let settling =
        if matches!(purpose, Purpose::Settling | Purpose::InPlace(_)) { SETTLING_EFFORT } else { 1.0 };
    let (polishing, plumpness) = if dimension == 3 { (SOLID_POLISH, SOLID_RADIUS) } else { (1.0, 1.0) };
    // In the plane some tables need the usual values, so every other restart keeps them.
    let is_mostly_crossings = n > FEW_SITES && plan.counts.contacts > plan.counts.lines;
    let is_varied = matches!(purpose, Purpose::Exact(restart @ 2..)
        if dimension == 3 || (is_mostly_crossings && restart.is_multiple_of(2)));
    let [wider, faster, larger, _] =
        seed.to_le_bytes().map(|byte| if is_varied { VARIETY.powf(f32::from(byte) / 255.0) } else { 1.0 });
    let margin = FIRST_MARGIN / side;
    // A relaxing trial would rather lose a relation than keep it by a hair.
    let finest = margin / if is_relaxing { side.max(FINENESS) } else { FINENESS * effort * n };
    let (margins, learning_rates) = match gap {
        Some(gap) => (WARM_START_MARGINS.map(|share| share * gap), WARM_START_RATES.map(|share| share * gap)),
        None => ([wider * margin, finest], [faster * FIRST_RATE, finest]),
    };
    let (is_anchored, margins, learning_rates) = match purpose {
        Purpose::InPlace(share) => {
            (true, margins.map(|margin| share * margin), [share * margin, share * finest])
        }
        _ => (false, margins, learning_rates),
    };
    // A small table is quicker started again than gone on with.
    let share = (n / FEW_SITES).min(1.0);
    let length = n * share * (1.0 + share * (effort - 1.0));
    let is_lazy = plan.counts.lines + plan.counts.contacts > FEW_RELATIONS;
    Schedule {
        flags: Schedule::flags(is_lazy, is_relaxing, gap.is_some() || is_anchored, is_anchored),
        segments: match purpose {
            Purpose::Exact(restart @ ..BRIEF_RESTARTS)
                if n <= FEW_SITES && dimension == 2 && gap.is_none() =>
            {
                Schedule::segments(BRIEF_STEPS[usize::from(restart > 0)])
            }
            _ => segments(DESCENT_STEPS, length),
        },
        polish_segments: if polish {
            segments(POLISH_STEPS, polishing * settling * (n - FREE_SITES))
        } else {
            0
        },
        seed,
        margins,
        learning_rates,
        start_radius: larger * GROWTH * start::radius(sites, dimension),
        radius: if is_anchored { ANCHORED_RADIUS } else { plumpness * POLISHED_RADIUS } / side,
        overshoot: match dimension {
            2 => if polish { Rounding::FINE } else { Rounding::COARSE }.overshoot(),
            _ => Ball::get(polish).overshoot(),
        },
        max_weight: if is_anchored { ANCHORED_WEIGHT } else { HEAVIEST[0].max(HEAVIEST[1] * n) },
    }
}
