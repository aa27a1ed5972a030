//! Measures the distance between the hulls of two sets that are apart, as a support vector machine of hard margin does.
//!
//! The method is that of [`super::least_squares`], run to its end, on a working set that grows by the points which
//! intrude on its gap. The result is a measurement in floating point, and no verdict rests on it.

use super::least_squares::Solver;
use super::problem::PointSets;
use super::vector::{dot, gap, normalised};

/// The equation that gives both sets the same total weight counts this many times as much as the others. The distance
/// is then right to about six digits, and a greater factor would lose those to rounding.
const BALANCE: f64 = 100.0;
/// The search ends when the gap could widen by no more than this fraction.
const TOLERANCE: f64 = 1e-6;
/// The working set grows by at least this many points of each side. The nearest points of two hulls rest on far fewer
/// points than a common point does.
const MIN_ADDED: usize = 32;
/// The search is given up after its working set has grown this many times.
const MAX_ROUNDS: usize = 60;

/// The widest gap that was found between two sets.
#[derive(Clone)]
pub struct Gap {
    /// The width of the gap, in the units that were given.
    pub width: f64,
    /// The direction from the first set to the second, in the problem's own coordinates. It is scaled so that a
    /// difference of heights along it is a distance in those units.
    pub normal: Vec<f64>,
}

/// Finds the widest gap after each coordinate is divided by its positive unit. `start` is the normal of a plane that
/// separates the sets.
pub fn widest_gap(problem: &PointSets, units: &[f64], start: &[f64]) -> Gap {
    let measure = |scaled_normal: Vec<f64>| {
        let normal: Vec<f64> =
            normalised(scaled_normal).iter().zip(units).map(|(x, unit)| x / unit).collect();
        let heights = problem.heights(&normal);
        let (first, second) = heights.split_at(problem.split);
        let width = gap(first.iter().copied(), second.iter().copied()).map_or(0.0, |gap| gap.end - gap.start);
        (Gap { width, normal }, heights)
    };
    let (mut widest, mut heights) = measure(start.iter().zip(units).map(|(x, unit)| x * unit).collect());
    let mut working = Vec::new();
    let mut added = problem.grow_by(MIN_ADDED, &mut working, &heights, |_| true);
    let frame = Frame::new(problem, &working, units);

    let mut solver = Solver::new(problem.dimension());
    for _ in 0..MAX_ROUNDS {
        solver.columns.extend(added.iter().map(|&point| frame.column(problem, point)));
        solver.descend(TOLERANCE);
        let found;
        (found, heights) = measure(solver.normal());
        if found.width > widest.width {
            widest = found;
        }
        let Some(intrudes) = problem.intruders(&working, &heights) else { break };
        added = problem.grow_by(MIN_ADDED, &mut working, &heights, intrudes);
        if added.is_empty() {
            break;
        }
    }
    widest
}

/// The coordinates in which the problem is solved. Their origin is near the gap, and their unit is such that the
/// points there lie within the unit ball.
struct Frame {
    origin: Vec<f64>,
    units: Vec<f64>,
}

impl Frame {
    fn new(problem: &PointSets, working: &[usize], units: &[f64]) -> Self {
        let mean =
            |axis: usize| working.iter().map(|&k| problem.points[k][axis] / working.len() as f64).sum();
        let mut frame = Self { origin: (0..units.len()).map(mean).collect(), units: units.to_vec() };
        let length = |&point: &usize| {
            let scaled: Vec<f64> = frame.scaled(problem.points[point]).collect();
            dot(&scaled, &scaled).sqrt()
        };
        let radius = working.iter().map(length).fold(f64::MIN_POSITIVE, f64::max);
        for unit in &mut frame.units {
            *unit *= radius;
        }
        frame
    }

    fn scaled(&self, point: &[f64]) -> impl Iterator<Item = f64> {
        point.iter().zip(&self.origin).zip(&self.units).map(|((x, origin), unit)| (x - origin) / unit)
    }

    /// Returns a point's column. The sum of its last two rows asks for a total weight of two, and their difference for
    /// equal weights on both sets.
    fn column(&self, problem: &PointSets, point: usize) -> Vec<f64> {
        let sign = if problem.is_in_first(point) { 1.0 } else { -1.0 };
        let membership = [0.5 + sign * BALANCE, 0.5 - sign * BALANCE];
        self.scaled(problem.points[point]).map(|x| sign * x).chain(membership).collect()
    }
}
