//! Estimates quickly whether a view of a solid scene shows a separation.
//!
//! The normals of the planes that separate two groups by at least some gap form a convex patch of the sphere. A view
//! shows that gap when it is perpendicular to a normal in the patch. The patch is stood in for by an inscribed
//! polygon in `f32`, which is enough to guide a search. The views that it leads to are measured again.

use std::f64::consts::{FRAC_PI_2, TAU};

use glam::{DVec3, Vec3, Vec4};

use crate::Pair;
use crate::exact::solid::Solids;

/// The polygon that stands for a patch has this number of corners.
const CORNERS: usize = 24;
/// The corners are compared in this number of independent lanes, so that the compiler can vectorise the loop.
const LANES: usize = 4;
/// Two unit vectors count as perpendicular when their dot product is smaller than this.
const PERPENDICULAR_TOLERANCE: f64 = 8.0 * f64::EPSILON;

/// The patch of normals of one separation.
pub struct Normals {
    /// The normal of the widest gap.
    pub widest: DVec3,
    /// Points on the rim of the patch, stored as all their x, all their y and all their z.
    rim: [[f32; CORNERS]; 3],
}

/// Returns the normal at which the patch ends, going from `widest` toward the perpendicular unit vector `aside`.
fn rim_point(solids: &Solids, pair: &Pair, widest: DVec3, aside: DVec3, gap: f64) -> DVec3 {
    let tilted = |angle: f64| widest * angle.cos() + aside * angle.sin();
    // Start too far out. Each step tilts back until the two vertices that were closest leave the gap.
    let mut angle = FRAC_PI_2;
    loop {
        let closest = solids.lowest(pair, tilted(angle));
        let x = closest.dot(widest);
        let y = closest.dot(aside);
        // Their gap is x cos θ + y sin θ, and this is the largest θ at which that equals `gap`.
        let max_angle = (y.atan2(x) + (gap / x.hypot(y)).min(1.0).acos()).max(0.0);
        if max_angle >= angle {
            return tilted(angle);
        }
        angle = max_angle;
    }
}

impl Normals {
    /// Traces the patch of normals that leave at least `gap`. The normal `widest` must be one of them.
    pub fn new(solids: &Solids, pair: &Pair, widest: DVec3, gap: f64) -> Self {
        let (across, along) = widest.any_orthonormal_pair();
        let mut rim = [[0.0; CORNERS]; 3];
        for corner in 0..CORNERS {
            let (sin, cos) = (TAU * corner as f64 / CORNERS as f64).sin_cos();
            let point = rim_point(solids, pair, widest, across * cos + along * sin, gap);
            for (axis, coordinates) in rim.iter_mut().enumerate() {
                coordinates[corner] = point[axis] as f32;
            }
        }
        Self { widest, rim }
    }

    /// Returns roughly the angle by which a view can turn and still show the gap. It is negative if the view does
    /// not show the gap.
    pub fn slack(&self, view: Vec3) -> f32 {
        // Some normal is perpendicular to the view when the rim has heights of both signs along it.
        let [x, y, z] = &self.rim;
        let mut low = [f32::MAX; LANES];
        let mut high = [f32::MIN; LANES];
        for corner in 0..CORNERS {
            let height = x[corner] * view.x + y[corner] * view.y + z[corner] * view.z;
            let lane = corner % LANES;
            low[lane] = if height < low[lane] { height } else { low[lane] };
            high[lane] = if height > high[lane] { height } else { high[lane] };
        }
        let lowest = Vec4::from(low).min_element();
        let highest = Vec4::from(high).max_element();
        -f32::max(lowest, -highest)
    }

    /// Returns whether a view shows the gap. A patch that is too small for `f32` is still shown by a view that is
    /// perpendicular to its widest normal.
    pub fn is_shown_by(&self, view: DVec3) -> bool {
        self.slack(view.as_vec3()) > 0.0 || self.widest.dot(view).abs() < PERPENDICULAR_TOLERANCE
    }
}
