//! From cores to the polygons that are written: widened, fitted to the frame and rounded.

use std::f64::consts::TAU;

use glam::{DVec2, Mat2, Vec2};

use super::layout::{Cores, Slack, widened};
use crate::exact::polygon::hull;
use crate::scene::{FRAME, Point, bounds};

/// How corners are rounded off.
#[derive(Clone, Copy)]
pub struct Rounding {
    /// The greatest turn at a vertex of the widened polygon, in radians.
    turn: f64,
    /// About how far a vertex may stand out from the true arc.
    bulge: f64,
}

impl Rounding {
    /// Adds few vertices.
    pub const COARSE: Self = Self { turn: TAU / 6.0, bulge: f64::MAX };
    /// Looks smooth.
    pub const FINE: Self = Self { turn: TAU / 16.0, bulge: 0.001 };

    /// The widening that leaves as much room in the tightest crossing as in the tightest separation, and
    /// that room. It is positive when every held relation holds.
    pub fn radius_and_room(self, Slack { gap, distance }: Slack) -> (f64, f64) {
        let overshoot = 1.0 / (self.turn / 2.0).cos();
        let diameter = f64::from(gap + distance) / (1.0 + overshoot);
        (diameter / 2.0, diameter - f64::from(distance))
    }

    /// A polygon whose edges all touch the set of points within `radius` of the core's hull.
    fn widen(self, core: &[Vec2], radius: f64) -> Vec<Point> {
        let corners: Vec<DVec2> = hull(&widened(core)).into_iter().map(DVec2::from).collect();
        let count = corners.len();
        let normal = |k: usize| -(corners[(k + 1) % count] - corners[k]).normalize_or(DVec2::Y).perp();
        let mut polygon = Vec::with_capacity(2 * count + 8);
        let mut from = normal(count - 1);
        for (k, &corner) in corners.iter().enumerate() {
            let to = normal(k);
            let turn = if count == 1 { TAU } else { from.perp_dot(to).abs().atan2(from.dot(to)) };
            let pieces = (turn / self.turn.min((self.bulge / radius * 8.0).sqrt())).ceil().max(1.0);
            let half = DVec2::from_angle(turn / pieces / 2.0);
            let spokes =
                std::iter::successors(Some(from.rotate(half)), |spoke| Some(spoke.rotate(half).rotate(half)));
            polygon.extend(
                spokes.take(pieces as usize).map(|spoke| (corner + spoke * (radius / half.x)).to_array()),
            );
            from = to;
        }
        polygon
    }

    /// The bodies of these cores, centred in the default frame, with as few decimals as `room` allows.
    pub fn outlines(self, cores: &Cores, radius: f64, room: f64) -> Vec<Vec<Point>> {
        let mut polygons: Vec<_> = cores.iter().map(|core| self.widen(core, radius)).collect();
        let [low, high] = bounds(polygons.iter().flatten()).map(DVec2::from);
        // A little of the frame stays free, for soft edges.
        let scale = 2.0 * (FRAME - 0.1) / (high - low).max_element().max(1e-12);
        let grid = 10f64.powi((200.0 / (room * scale).max(1e-10)).log10().ceil().max(4.0) as i32);
        for point in polygons.iter_mut().flatten() {
            *point = (((DVec2::from(*point) - low.midpoint(high)) * (scale * grid)).round() / grid + 0.0)
                .to_array();
        }
        polygons
    }
}

/// The map `point ↦ matrix × (point − centre)` that gives the points equal variance in all directions, with
/// this standard deviation.
pub fn whitening(points: impl Iterator<Item = Vec2> + Clone, deviation: f32) -> (Mat2, Vec2) {
    let count = points.clone().count() as f32;
    let centre = points.clone().sum::<Vec2>() / count;
    let spread =
        points.map(|point| point - centre).map(|d| Mat2::from_cols(d * d.x, d * d.y)).sum::<Mat2>() / count;
    let trace = spread.x_axis.x + spread.y_axis.y;
    // The floor keeps points that lie on one line, or on one spot, from being stretched without bound.
    let spread = spread + Mat2::IDENTITY * (1e-3 * trace + 1e-12);
    let root = spread.determinant().sqrt();
    let square_root =
        (spread + Mat2::IDENTITY * root) / (spread.x_axis.x + spread.y_axis.y + 2.0 * root).sqrt();
    (square_root.inverse() * deviation, centre)
}
