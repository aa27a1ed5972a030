//! Whether two sets of points have hulls that meet, in any dimension, with a proof.
//!
//! The hulls meet exactly when there are weights λ ≥ 0 with `Σ λ·column = (0, …, 0, 1, 1)`, where a point x
//! of the first set has the column `(x, 1, 0)` and one of the second `(−x, 0, 1)`. Floating-point solvers
//! propose weights or a plane from a small working set of points, and exact arithmetic confirms the proposal
//! on all of them. Where none is confirmed, the simplex method runs in integers.

mod flat;
mod integers;
mod least_squares;
mod lifting;
mod pivoting;
mod plane;
mod program;
#[cfg(test)]
mod tests;

pub use integers::{Dyadics, ratio};
use num_bigint::BigInt;
pub use plane::Plane;

use crate::{Pair, Result, Scene};

/// Up to here the linear program is tried first. Its solver is sparse, and slow on many dense rows.
const PROGRAM_FIRST: usize = 8;
/// Past here the linear program is not tried at all.
const PROGRAM_AT_ALL: usize = 128;
/// How often a working set may grow.
const ROUNDS: usize = 60;

/// What settles a [`PointSets`]. Both kinds have been confirmed exactly.
pub enum Proof {
    /// The first set is strictly below the plane and the second strictly above.
    Plane(Plane),
    Mixture(Mixture),
}

/// Positive weights, summing to one on each set, under which both sets have the same mean.
pub struct Mixture {
    /// Points by their position in the problem, each with the numerator of its weight.
    pub weights: Vec<(usize, BigInt)>,
    pub denominator: BigInt,
}

/// Two sets of points, the first `split` against the rest.
pub struct PointSets<'a> {
    pub points: Vec<&'a [f64]>,
    pub split: usize,
    /// Each site with the position of its first point.
    starts: Vec<(usize, usize)>,
}

/// A working set in coordinates that span [−1, 1]. Coordinates that do not vary in it are left out.
struct Sample {
    points: Vec<Vec<f64>>,
    split: usize,
    /// For each coordinate kept, its position in the problem and half its range.
    axes: Vec<(usize, f64)>,
}

/// A floating-point answer on a [`Sample`].
enum Proposal {
    /// A direction in which the first set comes before the second.
    Normal(Vec<f64>),
    /// A weight for each point.
    Weights(Vec<f64>),
}

type Solver = fn(&Sample) -> Option<Proposal>;

/// Eight running sums, so that the compiler can use vector registers.
#[inline(always)]
fn dot(x: &[f64], y: &[f64]) -> f64 {
    let ((xs, x_rest), (ys, y_rest)) = (x.as_chunks::<8>(), y.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (x, y) in xs.iter().zip(ys) {
        for k in 0..8 {
            sums[k] += x[k] * y[k];
        }
    }
    let [a, b, c, d, e, f, g, h] = sums;
    ((a + e) + (c + g)) + ((b + f) + (d + h)) + x_rest.iter().zip(y_rest).map(|(x, y)| x * y).sum::<f64>()
}

/// The middle and half the range of each coordinate.
fn extents<'a>(points: impl Iterator<Item = &'a [f64]>, dimension: usize) -> Vec<(f64, f64)> {
    let mut bounds = vec![(f64::INFINITY, f64::NEG_INFINITY); dimension];
    for point in points {
        bounds.iter_mut().zip(point).for_each(|((low, high), &x)| (*low, *high) = (low.min(x), high.max(x)));
    }
    bounds.iter().map(|(low, high)| (low * 0.5 + high * 0.5, high * 0.5 - low * 0.5)).collect()
}

impl<'a> PointSets<'a> {
    /// The vertices of the pair's first group against those of its second.
    pub fn new(scene: &'a Scene, pair: &Pair) -> Self {
        let mut problem = Self { points: Vec::new(), split: 0, starts: Vec::new() };
        for group in pair.sides() {
            problem.split = problem.points.len();
            for site in group.iter() {
                problem.starts.push((site, problem.points.len()));
                problem.points.extend(scene.bodies()[site].vertices());
            }
        }
        problem
    }

    /// The site of a point, and its position among that site's vertices.
    pub fn origin(&self, point: usize) -> (usize, usize) {
        let (site, start) = self.starts[self.starts.partition_point(|&(_, start)| start <= point) - 1];
        (site, point - start)
    }

    fn dimension(&self) -> usize {
        self.points[0].len()
    }

    /// # Errors
    /// No proposal is confirmed, and the problem is too large for the simplex method in integers.
    pub fn solve(&self) -> Result<Proof> {
        let solvers: &[Solver] = match self.dimension() {
            ..=PROGRAM_FIRST => &[program::solve, least_squares::solve],
            dimension if dimension <= PROGRAM_AT_ALL => &[least_squares::solve, program::solve],
            _ => &[least_squares::solve],
        };
        self.solve_by(solvers)
    }

    fn solve_by(&self, solvers: &[Solver]) -> Result<Proof> {
        let normal = self.between_means();
        let heights = self.heights(&normal);
        if let Some(plane) = Plane::between(self, normal, &heights) {
            return Ok(Proof::Plane(plane));
        }
        let mut working = Vec::new();
        self.grow(&mut working, &heights, |_| true);
        let confirmed = solvers.iter().find_map(|&solver| {
            self.propose(solver, &mut working).or_else(|| flat::mixture(self, &working).map(Proof::Mixture))
        });
        confirmed.map_or_else(|| pivoting::solve(self, &working), Ok)
    }

    /// The direction from one set's mean to the other's, in scaled coordinates. It settles the easy cases.
    fn between_means(&self) -> Vec<f64> {
        let mut difference = vec![0.0; self.dimension()];
        let (first, second) = self.points.split_at(self.split);
        for (points, sign) in [(first, -1.0), (second, 1.0)] {
            let share = sign / points.len() as f64;
            for point in points {
                difference.iter_mut().zip(*point).for_each(|(sum, x)| *sum += share * x);
            }
        }
        let extents = extents(self.points.iter().copied(), self.dimension());
        let scaled = |(d, (_, half)): (&f64, (f64, f64))| if half > 0.0 { d / half / half } else { 0.0 };
        plane::unit(difference.iter().zip(extents).map(scaled).collect())
    }

    fn heights(&self, normal: &[f64]) -> Vec<f64> {
        self.points.iter().map(|point| dot(point, normal)).collect()
    }

    /// Adds to the sorted `working` set, from each side, the `wanted` points that reach farthest into the other.
    fn grow(&self, working: &mut Vec<usize>, heights: &[f64], wanted: impl Fn(usize) -> bool) {
        let most = (2 * self.dimension() + 4).max(working.len() / 4);
        let mut added = Vec::new();
        for (side, sign) in [(0..self.split, -1.0), (self.split..self.points.len(), 1.0)] {
            let mut fresh: Vec<usize> =
                side.filter(|&k| wanted(k) && working.binary_search(&k).is_err()).collect();
            if fresh.len() > most {
                let order = |&i: &usize, &j: &usize| (sign * heights[i]).total_cmp(&(sign * heights[j]));
                fresh.select_nth_unstable_by(most, |i, j| order(i, j).then(i.cmp(j)));
            }
            added.extend(fresh.into_iter().take(most));
        }
        working.extend(added);
        working.sort_unstable();
    }

    fn sample(&self, working: &[usize]) -> Sample {
        let points = working.iter().map(|&k| self.points[k]);
        let extents = extents(points.clone(), self.dimension());
        let axes: Vec<_> = extents.iter().map(|e| e.1).enumerate().filter(|&(_, half)| half > 0.0).collect();
        let scaled = |point: &[f64]| axes.iter().map(|&(j, half)| (point[j] - extents[j].0) / half).collect();
        Sample {
            points: points.map(scaled).collect(),
            split: working.partition_point(|&k| k < self.split),
            axes,
        }
    }

    /// The exact weights on the points of `working` that have a proposed one.
    fn confirm(&self, working: &[usize], weights: &[f64]) -> Option<Mixture> {
        let mut support: Vec<usize> = (0..working.len()).filter(|&k| weights[k] > 0.0).collect();
        support.sort_by(|&i, &j| weights[j].total_cmp(&weights[i]));
        lifting::mixture(self, &support.iter().map(|&k| working[k]).collect::<Vec<_>>())
    }

    /// Solves on the working set, and grows it by the points that the answer gets wrong.
    fn propose(&self, solver: Solver, working: &mut Vec<usize>) -> Option<Proof> {
        for _ in 0..ROUNDS {
            let sample = self.sample(working);
            let scaled = match solver(&sample)? {
                Proposal::Normal(scaled) => scaled,
                Proposal::Weights(weights) => return self.confirm(working, &weights).map(Proof::Mixture),
            };
            let mut normal = vec![0.0; self.dimension()];
            sample.axes.iter().zip(scaled).for_each(|(&(j, half), w)| normal[j] = w / half);
            let normal = plane::unit(normal);
            let heights = self.heights(&normal);
            if let Some(plane) = Plane::between(self, normal, &heights) {
                return Some(Proof::Plane(plane));
            }
            let (first, second) = working.split_at(sample.split);
            let [top, bottom] =
                plane::gap(first.iter().map(|&k| heights[k]), second.iter().map(|&k| heights[k]))?;
            self.grow(
                working,
                &heights,
                |k| if k < self.split { heights[k] > top } else { heights[k] < bottom },
            );
            if working.len() == sample.points.len() {
                break;
            }
        }
        None
    }
}
