//! The stages of a picture of sets, and the parameters of each. `state.wgsl` says what each does.
//!
//! Lengths are in a picture of unit area. The values were chosen by sweeps over real and random sets.

use super::Areas;
use super::part::Part;
use crate::kernels::zones::{MAX_SIDES, Schedule};

/// With more bodies than this each is small, and looks smooth with half the sides.
const MOST_SMOOTHED: usize = 24;

/// Finds the zones, on coarse polygons with little regard for their looks.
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

/// As [`rough`], for sets that cannot do without empty zones: it cares less for them, and more for the areas.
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

/// For a layout that lacks zones, which then come before all else.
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

/// Gives the zones their areas and the bodies their looks.
pub fn fine(part: &Part) -> Schedule {
    // The side of a zone of average area.
    let size = (part.wanted.len() as f32).sqrt().recip();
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
        // Hard at first, so that outlines that coincide are not shaken apart.
        squeeze: [1.5, 0.1],
        min_perimeter: 0.02,
        max_weight: 300.0,
        dilation: 0.1 * size,
        gap: 0.15 * size,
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

/// As [`fine`], for a layout that does not survive it: small steps, sharper corners, and zones before looks.
pub fn gentle(fine: Schedule) -> Schedule {
    Schedule {
        blur: 1,
        learning_rates: [fine.learning_rates[0] * 0.25, fine.learning_rates[1]],
        area: fine.area * 0.3,
        roundness: fine.roundness * 0.2,
        squeeze: fine.squeeze.map(|force| 3.0 * force),
        dilation: 0.5 * fine.dilation,
        ..fine
    }
}

/// The radius of corners in the fine stage, over the root of a zone's area. Exact areas need sharp ones.
pub fn rounding(areas: Areas) -> f32 {
    match areas {
        Areas::Legible => 0.4,
        Areas::Proportional => 0.07,
    }
}

/// Doubles the sides of a layout that `fine` has settled, unless there is no need.
pub fn smooth(part: &Part, fine: Schedule) -> Option<Schedule> {
    (part.bodies <= MOST_SMOOTHED && fine.sides < MAX_SIDES).then_some(Schedule {
        sides: MAX_SIDES,
        blur: 2 * fine.blur,
        steps: 120,
        learning_rates: [3.0 * fine.learning_rates[1], fine.learning_rates[1] / 2.0],
        softness: [fine.softness[1]; 2],
        squeeze: [fine.squeeze[0] * 2.0, fine.squeeze[1]],
        ..fine
    })
}

/// For the layout of last resort, whose caps would not survive fewer sides, blur or long steps.
pub fn caps() -> Schedule {
    Schedule { sides: MAX_SIDES, learning_rates: [0.005, 0.001], softness: [0.01; 2], ..lenient() }
}
