//! Decides whether the hulls of two sets of points meet, in any dimension, with a proof.
//!
//! The hulls meet exactly when there are weights λ ≥ 0 with `Σ λ·column = (0, …, 0, 1, 1)`, where a point x
//! of the first set has the column `(x, 1, 0)` and one of the second `(−x, 0, 1)`. Otherwise, by Farkas's lemma,
//! a plane separates them.
//!
//! Floating-point solvers propose weights or a plane from a small *working set* of points, and exact arithmetic
//! confirms the proposal on all of them. Where none is confirmed, the simplex method runs in integers.
//!
//! | Modules | Job | Must they be right for a proof to be? |
//! |---|---|---|
//! | `problem`, `columns` | State the problem, in floats and in integers. | Yes. |
//! | `proof` | Confirms a plane. | Yes. |
//! | `lifting` | Finds exact weights, and confirms them. | Only its last check. |
//! | `simplex` | Solves the problem in integers. | Yes. |
//! | `sample`, `program`, `least_squares`, `qr`, `flat`, `vector` | Make proposals. | No. |
//! | `hinge`, `widest` | Propose a plane with few points on its wrong side, and measure a gap. | No. |

mod columns;
mod flat;
mod hinge;
mod least_squares;
mod lifting;
mod problem;
mod program;
mod proof;
mod qr;
mod sample;
mod simplex;
#[cfg(test)]
mod tests;
pub mod vector;
mod widest;

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

pub use hinge::Hinge;
pub use problem::PointSets;
pub use proof::{CommonPoint, Plane, Proof};
use rayon::prelude::*;
use sample::{Proposal, Sample};
use vector::{dot, extents, gap, normalised};
pub use widest::{Gap, widest_gap};

use crate::{Failure, Kind, Pair, Result, Scene};

/// Up to this dimension the linear program is tried before least squares. Its solver is sparse, and slow on many
/// dense rows.
const MAX_DIMENSION_FOR_PROGRAM_FIRST: usize = 8;
/// Past this dimension the floating-point linear program is not tried at all.
const MAX_DIMENSION_FOR_PROGRAM: usize = 128;
/// A solver is given up after its working set has grown this many times.
const MAX_ROUNDS: usize = 60;

/// A floating-point solver. It may fail or be wrong.
type Solver = fn(&Sample) -> Option<Proposal>;

/// Decides each of `pairs` in parallel, and tells `progress` how many are done.
///
/// # Errors
/// The errors are those of [`PointSets::solve`].
pub fn decide_all(
    scene: &Scene,
    pairs: &[Pair],
    progress: &(dyn Fn(u64) + Sync),
) -> Result<Vec<Kind>, Failure> {
    let done = AtomicU64::new(0);
    let decide = |pair: &Pair| {
        let proof = PointSets::new(scene, pair).solve()?;
        progress(done.fetch_add(1, Relaxed) + 1);
        Ok(proof.kind())
    };
    pairs.par_iter().map(decide).collect()
}

impl PointSets<'_> {
    /// Finds a separating plane or a common point. Either has been confirmed exactly.
    ///
    /// # Errors
    /// No proposal is confirmed, and the problem is too large for the simplex method in integers.
    pub fn solve(&self) -> Result<Proof, Failure> {
        if self.dimension() <= MAX_DIMENSION_FOR_PROGRAM_FIRST {
            self.solve_with(&[program::solve, least_squares::solve])
        } else {
            self.solve_by_least_squares()
        }
    }

    /// Does as [`PointSets::solve`], with least squares first in any dimension. That is quicker, and gives a plane whose
    /// gap may be far from the widest.
    pub fn solve_by_least_squares(&self) -> Result<Proof, Failure> {
        if self.dimension() <= MAX_DIMENSION_FOR_PROGRAM {
            self.solve_with(&[least_squares::solve, program::solve])
        } else {
            self.solve_with(&[least_squares::solve])
        }
    }

    /// Returns a plane with this normal, if one is confirmed to separate the sets.
    pub fn plane_along(&self, normal: Vec<f64>) -> Option<Plane> {
        let heights = self.heights(&normal);
        Plane::confirm(self, normal, &heights)
    }

    /// Tries a guess, then each of `solvers`, and then the simplex method in integers.
    fn solve_with(&self, solvers: &[Solver]) -> Result<Proof, Failure> {
        // The direction between the means settles the easy cases, and otherwise chooses the first working set.
        let normal = self.direction_between_means();
        let heights = self.heights(&normal);
        if let Some(plane) = Plane::confirm(self, normal, &heights) {
            return Ok(Proof::Plane(plane));
        }
        let mut working = Vec::new();
        self.grow(&mut working, &heights, |_| true);

        for &solver in solvers {
            if let Some(proof) = self.propose_and_confirm(solver, &mut working) {
                return Ok(proof);
            }
            if let Some(common) = flat::common_point(self, &working) {
                return Ok(Proof::CommonPoint(common));
            }
        }
        simplex::solve(self, &working)
    }

    /// Solves on the working set, and grows that by the points that the answer gets wrong, until an answer is
    /// confirmed. This is column generation. It returns `None` when the solver is of no further use.
    fn propose_and_confirm(&self, solver: Solver, working: &mut Vec<usize>) -> Option<Proof> {
        for _ in 0..MAX_ROUNDS {
            let sample = Sample::new(self, working);
            let normal = match solver(&sample)? {
                Proposal::Normal(scaled) => sample.unscaled_normal(&scaled, self.dimension()),
                Proposal::Weights(weights) => {
                    return lifting::confirm(self, working, &weights).map(Proof::CommonPoint);
                }
            };
            let heights = self.heights(&normal);
            if let Some(plane) = Plane::confirm(self, normal, &heights) {
                return Some(Proof::Plane(plane));
            }

            let intrudes = self.intruders(working, &heights)?;
            if self.grow(working, &heights, intrudes).is_empty() {
                break;
            }
        }
        None
    }

    /// Returns the test of whether a point reaches into the gap that the sorted `working` set leaves, if it leaves one.
    fn intruders<'h>(
        &self,
        working: &[usize],
        heights: &'h [f64],
    ) -> Option<impl Fn(usize) -> bool + use<'h>> {
        let split = self.split;
        let (first, second) = working.split_at(working.partition_point(|&point| point < split));
        let height = |&point: &usize| heights[point];
        let gap = gap(first.iter().map(height), second.iter().map(height))?;
        Some(
            move |point: usize| {
                if point < split { heights[point] > gap.start } else { heights[point] < gap.end }
            },
        )
    }

    /// Returns the unit normal that points from the first set's mean to the second's, as it would be if every
    /// coordinate had the same range.
    pub fn direction_between_means(&self) -> Vec<f64> {
        let mut direction = vec![0.0; self.dimension()];
        for (points, sign) in [(self.first(), -1.0), (self.second(), 1.0)] {
            let weight = sign / points.len() as f64;
            for point in points {
                for (sum, x) in direction.iter_mut().zip(*point) {
                    *sum += weight * x;
                }
            }
        }
        // One division scales the difference, and the other takes the normal back to the original coordinates.
        let extents = extents(self.points.iter().copied(), self.dimension());
        for (x, extent) in direction.iter_mut().zip(extents) {
            *x = if extent.half_range > 0.0 { *x / extent.half_range / extent.half_range } else { 0.0 };
        }
        normalised(direction)
    }

    /// Returns the rounded height of every point along `normal`.
    fn heights(&self, normal: &[f64]) -> Vec<f64> {
        self.points.iter().map(|point| dot(point, normal)).collect()
    }

    /// Does as [`Self::grow_by`]. A common point needs at most d + 2 points, and each side may add twice that.
    fn grow(
        &self,
        working: &mut Vec<usize>,
        heights: &[f64],
        is_eligible: impl Fn(usize) -> bool,
    ) -> Vec<usize> {
        self.grow_by(2 * (self.dimension() + 2), working, heights, is_eligible)
    }

    /// Adds to the sorted `working` set, from each side, the `count` eligible points that reach farthest toward the
    /// other, and returns those that it has added.
    fn grow_by(
        &self,
        count: usize,
        working: &mut Vec<usize>,
        heights: &[f64],
        is_eligible: impl Fn(usize) -> bool,
    ) -> Vec<usize> {
        // A large working set grows geometrically, so that the rounds stay few.
        let max_added = count.max(working.len() / 4);
        let mut added = Vec::new();
        // The highest points of the first set are wanted, and the lowest of the second.
        for (side, sign) in [(0..self.split, -1.0), (self.split..self.points.len(), 1.0)] {
            let mut candidates: Vec<usize> =
                side.filter(|&point| is_eligible(point) && working.binary_search(&point).is_err()).collect();
            if candidates.len() > max_added {
                candidates.select_nth_unstable_by(max_added, |&i, &j| {
                    (sign * heights[i]).total_cmp(&(sign * heights[j])).then(i.cmp(&j))
                });
                candidates.truncate(max_added);
            }
            added.extend(candidates);
        }
        added.sort_unstable();
        working.extend(&added);
        working.sort_unstable();
        added
    }
}
