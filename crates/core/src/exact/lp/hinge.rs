//! Proposes a plane that has few points on its wrong side, by minimising a weighted hinge loss.
//!
//! A point's *slack* is how far it falls short of standing one unit behind the plane, and the loss is the weighted sum
//! of the slacks that are positive. That is a linear program. It is solved as Barrodale and Roberts solve a regression
//! of least absolute deviations: the simplex method goes along an edge for as long as the loss falls, past any number
//! of vertices. A vertex stays a vertex under other weights, so each solution is a warm start for the next.

use fearless_simd::{Level, dispatch};

use super::problem::PointSets;
use super::vector::{dot, extents, normalised, subtract_multiple};
use crate::random::{RngExt, seeded};

/// Each point's unit of margin is lengthened at random by up to this. Points on a grid would otherwise make the
/// method cycle.
const PERTURBATION: f64 = 1e-4;
/// A rate of change below this, for each unit of an edge's length and of weight, is rounding noise.
const NOISE: f64 = 1e-10;

/// Where a point stands against its margin.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    /// Its slack is positive, and counts toward the loss.
    Short,
    /// Its slack is zero, and the point is one of those that fix the vertex.
    Basic,
    /// Its slack is negative.
    Clear,
}

/// An edge along which the loss falls.
struct Edge {
    /// The position in the basis of the constraint that is given up.
    position: usize,
    /// This is 1 if that constraint's point becomes clear, and −1 if it becomes short.
    sign: f64,
    /// How fast the loss falls at first.
    gain: f64,
}

/// A place on an edge at which a point's slack passes through zero.
struct Breakpoint {
    step: f64,
    point: usize,
    /// How much more slowly the loss falls from there on.
    lost_gain: f64,
}

/// A vertex of the linear program. The unknowns are a plane's normal in scaled coordinates, and then its offset.
pub struct Hinge {
    /// The constraints, laid end to end: `−(x, 1)` for a point x of the first set, and `(x, 1)` for one of the second.
    constraints: Vec<f64>,
    /// The unit of each scaled coordinate. It is zero for a coordinate that does not vary.
    units: Vec<f64>,
    unknowns: Vec<f64>,
    slacks: Vec<f64>,
    places: Vec<Place>,
    /// The points that fix the vertex. Until a position has a point, it holds one unknown at zero.
    basis: Vec<Option<usize>>,
    /// The columns of the basis's inverse. Each changes the slack of one basic point alone.
    directions: Vec<Vec<f64>>,
}

impl Hinge {
    /// Starts at the plane whose normal is zero, of which every point is short.
    pub fn new(problem: &PointSets) -> Self {
        let extents = extents(problem.points.iter().copied(), problem.dimension());
        let width = problem.dimension() + 1;
        let mut constraints = Vec::with_capacity(width * problem.points.len());
        for (index, point) in problem.points.iter().enumerate() {
            let sign = if problem.is_in_first(index) { -1.0 } else { 1.0 };
            for (x, extent) in point.iter().zip(&extents) {
                let varies = extent.half_range > 0.0;
                constraints.push(if varies { sign * (x - extent.middle) / extent.half_range } else { 0.0 });
            }
            constraints.push(sign);
        }
        let mut rng = seeded(0, 0);
        let axis = |position: usize| (0..width).map(|k| f64::from(k == position)).collect();
        Self {
            constraints,
            units: extents.iter().map(|extent| extent.half_range).collect(),
            unknowns: vec![0.0; width],
            slacks: problem.points.iter().map(|_| 1.0 + PERTURBATION * rng.random::<f64>()).collect(),
            places: vec![Place::Short; problem.points.len()],
            basis: vec![None; width],
            directions: (0..width).map(axis).collect(),
        }
    }

    /// Returns the slack of each point. It is over 1 for a point on the wrong side of the plane.
    pub fn slacks(&self) -> &[f64] {
        &self.slacks
    }

    /// Returns the plane's unit normal in the problem's coordinates. It points from the first set to the second.
    pub fn normal(&self) -> Vec<f64> {
        let unscaled = |(x, &unit): (&f64, &f64)| if unit > 0.0 { x / unit } else { 0.0 };
        normalised(self.unknowns.iter().zip(&self.units).map(unscaled).collect())
    }

    /// Moves to the vertex of least loss under these positive `weights`, and returns whether it has moved at all.
    /// `may_pivot` is asked before each pivot, and must say no in the end, since rounding can make the method cycle.
    pub fn minimise(&mut self, weights: &[f64], mut may_pivot: impl FnMut() -> bool) -> bool {
        let mut descent = vec![0.0; self.unknowns.len()];
        for (point, &weight) in weights.iter().enumerate() {
            if self.places[point] == Place::Short {
                subtract_multiple(&mut descent, -weight, self.constraint(point));
            }
        }
        let min_gain = NOISE * weights.iter().sum::<f64>();
        let mut pivot = || {
            dispatch!(Level::new(), _simd => {
                let edge = self.steepest_edge(&descent, weights, min_gain);
                edge.is_some_and(|edge| self.follow(&edge, &mut descent, weights))
            })
        };
        let mut has_moved = false;
        while may_pivot() && pivot() {
            has_moved = true;
        }
        has_moved
    }

    #[inline(always)]
    fn constraint(&self, point: usize) -> &[f64] {
        let width = self.unknowns.len();
        &self.constraints[point * width..][..width]
    }

    /// Returns the edge along which the loss falls fastest for its length. `descent` is the negative gradient of the
    /// short points' loss.
    #[inline(always)]
    fn steepest_edge(&self, descent: &[f64], weights: &[f64], min_gain: f64) -> Option<Edge> {
        let mut steepest = None;
        let mut best_gain = min_gain;
        for (position, direction) in self.directions.iter().enumerate() {
            let along = dot(descent, direction);
            // Going backward makes the basic point short, and its weight then counts.
            let gain = match self.basis[position] {
                Some(point) if along < 0.0 => -along - weights[point],
                _ => along.abs(),
            };
            let gain_per_length = gain / dot(direction, direction).sqrt();
            if gain_per_length > best_gain {
                best_gain = gain_per_length;
                steepest = Some(Edge { position, sign: along.signum(), gain });
            }
        }
        steepest
    }

    /// Goes to the lowest vertex on an edge, and keeps `descent` up to date. Returns `false` if rounding hides it.
    #[inline(always)]
    fn follow(&mut self, edge: &Edge, descent: &mut [f64], weights: &[f64]) -> bool {
        let direction: Vec<f64> = self.directions[edge.position].iter().map(|x| edge.sign * x).collect();
        let min_rate = NOISE * dot(&direction, &direction).sqrt();
        let mut rates = Vec::with_capacity(self.slacks.len());
        let mut breakpoints = Vec::new();
        for (point, constraint) in self.constraints.chunks_exact(direction.len()).enumerate() {
            let rate = dot(constraint, &direction);
            rates.push(rate);
            let nears_margin = match self.places[point] {
                Place::Short => rate > min_rate,
                Place::Clear => rate < -min_rate,
                Place::Basic => false,
            };
            if nears_margin {
                let step = (self.slacks[point] / rate).max(0.0);
                breakpoints.push(Breakpoint { step, point, lost_gain: weights[point] * rate.abs() });
            }
        }
        if breakpoints.is_empty() {
            return false;
        }
        let passed = weighted_select(&mut breakpoints, edge.gain * (1.0 - NOISE));
        let Breakpoint { step, point: entering, .. } = breakpoints[passed];
        subtract_multiple(&mut self.slacks, step, &rates);
        subtract_multiple(&mut self.unknowns, -step, &direction);

        for &Breakpoint { point, .. } in &breakpoints[..passed] {
            let place = if self.places[point] == Place::Short { Place::Clear } else { Place::Short };
            self.move_point(point, place, descent, weights);
        }
        self.move_point(entering, Place::Basic, descent, weights);
        if let Some(leaving) = self.basis[edge.position].replace(entering) {
            let place = if edge.sign > 0.0 { Place::Clear } else { Place::Short };
            self.move_point(leaving, place, descent, weights);
        }

        // One step of Gauss–Jordan elimination gives the inverse of the new basis.
        let constraint = self.constraint(entering).to_vec();
        let pivot: Vec<f64> = direction.iter().map(|x| x / rates[entering]).collect();
        for other in &mut self.directions {
            let rate = dot(&constraint, other);
            subtract_multiple(other, rate, &pivot);
        }
        self.directions[edge.position] = pivot;
        true
    }

    /// Gives a point another place, and adds it to `descent` or takes it out.
    #[inline(always)]
    fn move_point(&mut self, point: usize, place: Place, descent: &mut [f64], weights: &[f64]) {
        let change = f64::from(place == Place::Short) - f64::from(self.places[point] == Place::Short);
        subtract_multiple(descent, -change * weights[point], self.constraint(point));
        self.places[point] = place;
    }
}

/// Finds the breakpoint at which `gain` is used up, or else the last. It returns that one's position, and leaves the
/// earlier ones before it. This is quickselect, so it takes linear time.
fn weighted_select(breakpoints: &mut [Breakpoint], mut gain: f64) -> usize {
    let mut low = 0;
    let mut high = breakpoints.len();
    while high - low > 1 {
        let middle = low.midpoint(high);
        breakpoints[low..high].select_nth_unstable_by(middle - low, |a, b| {
            a.step.total_cmp(&b.step).then(a.point.cmp(&b.point))
        });
        let lost_gain: f64 = breakpoints[low..middle].iter().map(|breakpoint| breakpoint.lost_gain).sum();
        if lost_gain >= gain {
            high = middle;
        } else {
            gain -= lost_gain;
            low = middle;
        }
    }
    low
}
