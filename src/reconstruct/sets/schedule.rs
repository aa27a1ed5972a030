//! The schedule of each stage of the search for a picture of sets. `shaders/zones/state.wgsl` says what each parameter
//! does. Where one is a pair, it gives the values at the first step and at the last.
//!
//! Lengths are in a picture of unit area. The values were chosen by sweeps over real and random sets.

use super::Areas;
use super::part::Part;
use crate::kernels::zones::{MAX_SIDES, Schedule};

/// A part with more bodies than this is not smoothed. Each is small, and looks smooth with half the sides.
const MAX_SMOOTHED_BODIES: usize = 24;

/// Returns whether a schedule only looks for the zones, and ends as soon as it has them.
pub fn is_rough(schedule: &Schedule) -> bool {
    schedule.early_exit != 0
}

/// Returns the schedule of a restart, which finds the zones on coarse polygons with little regard for their shapes.
pub fn rough() -> Schedule {
    Schedule {
        sides: 32,
        blur: 0,
        steps: 400,
        early_exit: 1,
        proportional: 0,
        learning_rates: [0.05, 0.007],
        softness: [0.3, 0.1],
        area: 0.02,
        roundness: 0.02,
        apart: 50.0,
        nesting: 0.0,
        squeeze: [0.2; 2],
        min_perimeter: 0.1,
        max_weight: 100.0,
        dilation: 0.0,
        gap: 0.03,
        margin: 0.15,
    }
}

/// Returns the schedule of a restart for sets that cannot do without empty zones. It squeezes those less hard than
/// [`rough`] does, and cares more for the areas.
pub fn lenient() -> Schedule {
    Schedule {
        learning_rates: [0.025, 0.007],
        softness: [0.05; 2],
        area: 0.1,
        apart: 5.0,
        max_weight: 3.0,
        ..rough()
    }
}

/// Returns the schedule that mends a layout with missing zones. Finding those comes before all else.
pub fn mend() -> Schedule {
    Schedule {
        steps: 200,
        learning_rates: [0.008, 0.003],
        area: 0.03,
        apart: 1.0,
        squeeze: [0.01; 2],
        ..lenient()
    }
}

/// Returns the schedule that refines a rough layout: it gives the zones their areas and makes the bodies round.
pub fn fine(part: &Part) -> Schedule {
    // This is the side of a square zone of average area.
    let zone_side = (part.wanted.len() as f32).sqrt().recip();
    let legible = Schedule {
        sides: 64,
        blur: 3,
        steps: 300,
        early_exit: 0,
        proportional: 0,
        learning_rates: [0.025, 0.0008],
        softness: [0.2, 0.05],
        area: 0.14,
        roundness: 0.2,
        apart: 50.0,
        nesting: 3.0,
        // The squeeze is hard at first, so that outlines that coincide are not shaken apart.
        squeeze: [1.5, 0.1],
        min_perimeter: 0.02,
        max_weight: 300.0,
        dilation: 0.1 * zone_side,
        gap: 0.15 * zone_side,
        margin: 0.25,
    };
    match part.areas {
        Areas::Legible => legible,
        Areas::Proportional => Schedule {
            proportional: 1,
            blur: 1,
            learning_rates: [0.017, 0.0005],
            softness: [0.15, 0.02],
            area: 20.0,
            roundness: 0.003,
            nesting: 0.1,
            dilation: 0.001,
            gap: 0.006,
            margin: 0.1,
            ..legible
        },
    }
}

/// Returns the schedule for a layout whose zones did not survive `fine`. It has smaller steps and sharper corners, and
/// puts the zones before the shapes.
pub fn gentle(fine: Schedule) -> Schedule {
    let [first_learning_rate, last_learning_rate] = fine.learning_rates;
    Schedule {
        blur: 1,
        learning_rates: [first_learning_rate * 0.25, last_learning_rate],
        area: fine.area * 0.3,
        roundness: fine.roundness * 0.2,
        squeeze: fine.squeeze.map(|force| 3.0 * force),
        dilation: 0.5 * fine.dilation,
        ..fine
    }
}

/// Returns the radius of corners in the fine stage, divided by the square root of a zone's area. Proportional areas
/// need sharp corners.
pub fn rounding(areas: Areas) -> f32 {
    match areas {
        Areas::Legible => 0.4,
        Areas::Proportional => 0.07,
    }
}

/// Returns the schedule that doubles the sides of a layout which `fine` has settled, unless there is no need for that.
pub fn smooth(part: &Part, fine: Schedule) -> Option<Schedule> {
    if part.bodies > MAX_SMOOTHED_BODIES || fine.sides >= MAX_SIDES {
        return None;
    }
    // It goes on from about where `fine` ended.
    let [_, last_learning_rate] = fine.learning_rates;
    let [_, last_softness] = fine.softness;
    let [first_squeeze, last_squeeze] = fine.squeeze;
    Some(Schedule {
        sides: MAX_SIDES,
        blur: 2 * fine.blur,
        steps: 120,
        learning_rates: [3.0 * last_learning_rate, last_learning_rate / 2.0],
        softness: [last_softness; 2],
        squeeze: [first_squeeze * 2.0, last_squeeze],
        ..fine
    })
}

/// Returns the schedule for the layout of last resort, whose caps would not survive fewer sides, blur or long steps.
pub fn caps() -> Schedule {
    Schedule { sides: MAX_SIDES, learning_rates: [0.005, 0.001], softness: [0.01; 2], ..lenient() }
}
