//! The schedule of each stage of the search for a picture of sets. `shaders/zones/state.wgsl` says what each parameter
//! does. Where one is a pair, it gives the values at the first step and at the last.
//!
//! Lengths are in a picture of unit area. The values were chosen by sweeps over random sets, and for the zones
//! over real ones too.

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
        circles: 0,
        learning_rates: [0.05, 0.007],
        softness: [0.3, 0.1],
        area_difference: 0.0,
        area_ratio: 0.02,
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
        area_ratio: 0.1,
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
        area_ratio: 0.03,
        apart: 1.0,
        squeeze: [0.01; 2],
        ..lenient()
    }
}

/// Returns the schedule that refines a rough layout: it gives the zones their areas and makes the bodies round.
/// `is_plain` says that the layout has just one ellipse for each body.
pub fn fine(part: &Part, is_plain: bool) -> Schedule {
    // This is the side of a square zone of average area.
    let zone_side = (part.wanted.len() as f32).sqrt().recip();
    let legible = Schedule {
        sides: 64,
        blur: 3,
        steps: 300,
        early_exit: 0,
        circles: 0,
        learning_rates: [0.025, 0.0008],
        softness: [0.2, 0.05],
        area_difference: 0.0,
        area_ratio: 0.14,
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
    let schedule = match part.areas {
        Areas::Legible => legible,
        Areas::Proportional => Schedule {
            blur: 1,
            // Ellipses that are not shared have few ways to reach the areas, and find them slowly.
            steps: if is_plain { 600 } else { 200 },
            learning_rates: [0.03, 0.0005],
            softness: [0.08, 0.008],
            area_difference: 20.0,
            area_ratio: 0.25,
            roundness: 0.003,
            nesting: 0.1,
            dilation: 0.001,
            gap: 0.006,
            margin: 0.05,
            ..legible
        },
    };
    if !part.has_hidden_bodies() {
        return schedule;
    }
    // A petal can be long only if the sides of the hidden bodies that bound it are straight.
    Schedule { blur: 0, roundness: schedule.roundness.min(0.008), nesting: 0.0, ..schedule }
}

/// Returns the schedule for a refined layout whose proportional areas are still off. It runs long, and lets sides be
/// straight, which slivers need.
pub fn press(fine: Schedule) -> Schedule {
    Schedule { blur: 0, steps: 1000, roundness: 0.5 * fine.roundness, ..fine }
}

/// Adapts a schedule to circles. They cannot bend around a witness, so those get less margin. Nor do they share an
/// outline, so they are kept well clear of each other.
pub fn of_circles(schedule: Schedule) -> Schedule {
    let nesting = if is_rough(&schedule) { 0.0 } else { 20.0 };
    Schedule { circles: 1, gap: schedule.gap.max(0.05), nesting, margin: 0.7 * schedule.margin, ..schedule }
}

/// Returns the schedule for a layout whose zones did not survive `fine`. It has smaller steps and sharper corners, and
/// puts the zones before the shapes.
pub fn gentle(fine: Schedule) -> Schedule {
    let [first_learning_rate, last_learning_rate] = fine.learning_rates;
    Schedule {
        blur: 1,
        learning_rates: [first_learning_rate * 0.25, last_learning_rate],
        area_difference: fine.area_difference * 0.3,
        area_ratio: fine.area_ratio * 0.3,
        roundness: fine.roundness * 0.2,
        squeeze: fine.squeeze.map(|force| 3.0 * force),
        dilation: 0.5 * fine.dilation,
        ..fine
    }
}

/// In [`press`], this is the radius of corners, divided by the square root of a zone's area.
pub const PRESSED_ROUNDING: f32 = 0.07;

/// Returns the radius of corners in the fine stage, divided by the square root of a zone's area. Proportional areas
/// need sharper corners.
pub fn rounding(areas: Areas) -> f32 {
    match areas {
        Areas::Legible => 0.4,
        Areas::Proportional => 0.2,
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
