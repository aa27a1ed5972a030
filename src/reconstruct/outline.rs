//! From planar cores to the polygons that are written: widened, fitted to the frame and rounded.

use std::f64::consts::TAU;

use glam::DVec2;

use crate::exact::polygon::hull;
use crate::scene::{FRAME, Point, bounds};

/// The part of the frame that stays free, for soft edges.
const BORDER: f64 = 0.1;
/// Coordinates are rounded to a grid that is at least this many times finer than the room, and has at least
/// so many decimals.
const GRID: (f64, f64) = (200.0, 4.0);

/// The scale at which a scene whose longest side is `side` fills the frame, and the steps in a unit of the
/// grid that its coordinates are then rounded to.
pub fn scale_and_grid(side: f64, room: f64) -> (f64, f64) {
    let scale = 2.0 * (FRAME - BORDER) / side.max(1e-12);
    (scale, 10f64.powi((GRID.0 / (room * scale).max(1e-10)).log10().ceil().max(GRID.1) as i32))
}

/// How corners are rounded off.
#[derive(Clone, Copy)]
pub struct Rounding {
    /// The greatest turn at a vertex of the widened polygon, in radians.
    turn: f64,
    /// About how far the polygon may be from the smooth curve, in the frame ±1.
    error: f64,
}

/// The written polygons, and the cores' vertices in the same frame.
pub struct Outlines {
    pub polygons: Vec<Vec<Point>>,
    pub cores: Vec<Vec<Point>>,
}

impl Rounding {
    /// Adds few vertices.
    pub const COARSE: Self = Self { turn: TAU / 6.0, error: f64::MAX };
    /// Looks smooth.
    pub const FINE: Self = Self { turn: TAU / 16.0, error: 0.0006 };

    /// How many times as far as the widening a corner may reach.
    pub fn overshoot(self) -> f32 {
        (1.0 / (self.turn / 2.0).cos()) as f32
    }

    /// A polygon whose edges all touch the set of points within `radius` of a hull.
    fn widen(self, corners: &[Point], radius: f64) -> Vec<Point> {
        let (count, corner) = (corners.len(), |k: usize| DVec2::from(corners[k]));
        let normal = |k: usize| -(corner((k + 1) % count) - corner(k)).normalize_or(DVec2::Y).perp();
        let greatest_turn = self.turn.min((8.0 * self.error / radius).sqrt());
        let mut polygon = Vec::with_capacity(count + (TAU / greatest_turn) as usize);
        let mut from = normal(count - 1);
        for k in 0..count {
            let to = normal(k);
            let turn = if count == 1 { TAU } else { from.perp_dot(to).abs().atan2(from.dot(to)) };
            let steps = (turn / greatest_turn).ceil().max(1.0);
            let half = DVec2::from_angle(turn / steps / 2.0);
            let spokes =
                std::iter::successors(Some(from.rotate(half)), |spoke| Some(spoke.rotate(half).rotate(half)));
            polygon.extend(
                spokes.take(steps as usize).map(|spoke| (corner(k) + spoke * (radius / half.x)).to_array()),
            );
            from = to;
        }
        polygon
    }

    /// The bodies of these cores, widened by `diameter`, centred in the default frame, with as few decimals as
    /// `room` allows.
    pub fn outlines(self, mut cores: Vec<Vec<Point>>, diameter: f64, room: f64) -> Outlines {
        let radius = (diameter / 2.0).max(1e-7);
        let mut polygons: Vec<_> = cores.iter().map(|core| self.widen(&hull(core), radius)).collect();
        let [low, high] = bounds(polygons.iter().flatten()).map(DVec2::from);
        let (scale, grid) = scale_and_grid((high - low).max_element(), room);
        let framed = |point: &Point| (DVec2::from(*point) - low.midpoint(high)) * scale;
        cores.iter_mut().flatten().for_each(|point| *point = framed(point).to_array());
        polygons
            .iter_mut()
            .flatten()
            .for_each(|point| *point = ((framed(point) * grid).round() / grid + 0.0).to_array());
        Outlines { polygons, cores }
    }
}
