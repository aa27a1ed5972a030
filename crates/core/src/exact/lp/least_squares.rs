//! Proposals from non-negative least squares (Lawson and Hanson), which suits many dense dimensions.
//!
//! Where the residual reaches zero the weights give a common point. Where it cannot, it is itself the normal
//! of a separating plane, and nearly of the widest one.

use fearless_simd::{Level, dispatch};

use super::{Proposal, Sample, dot};

/// Lengths below this are rounding noise.
const NOISE: f64 = 1e-12;
/// A residual shorter than this is worked out afresh, since the rounding of its updates would show.
const DRIFT: f64 = 1e-5;

/// The columns in use, as `Q·R` with orthonormal `Q`.
#[derive(Default)]
pub struct Basis {
    pub members: Vec<usize>,
    weights: Vec<f64>,
    q: Vec<Vec<f64>>,
    /// By columns, each down to the diagonal.
    r: Vec<Vec<f64>>,
}

#[inline(always)]
fn subtract(from: &mut [f64], factor: f64, vector: &[f64]) {
    from.iter_mut().zip(vector).for_each(|(x, y)| *x -= factor * y);
}

impl Basis {
    /// The coordinates of `vector` along `Q`, and what is left of it. A second pass restores orthogonality.
    pub fn project(&self, vector: &[f64]) -> (Vec<f64>, Vec<f64>) {
        dispatch!(Level::new(), _simd => self.project_twice(vector))
    }

    #[inline(always)]
    fn project_twice(&self, vector: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (mut along, mut rest) = (vec![0.0; self.q.len()], vector.to_vec());
        for _ in 0..2 {
            for (sum, q) in along.iter_mut().zip(&self.q) {
                let part = dot(q, &rest);
                subtract(&mut rest, part, q);
                *sum += part;
            }
        }
        (along, rest)
    }

    /// The factors of the columns in use that give the coordinates `along` `Q`.
    pub fn solve(&self, mut along: Vec<f64>) -> Vec<f64> {
        for (k, column) in self.r.iter().enumerate().rev() {
            along[k] /= column[k];
            let factor = along[k];
            subtract(&mut along[..k], factor, column);
        }
        along
    }

    /// Fails when the column depends on those in use.
    pub fn add(&mut self, member: usize, column: &[f64]) -> Option<()> {
        let (mut along, rest) = self.project(column);
        let length = Some(dot(&rest, &rest).sqrt()).filter(|&length| length > NOISE)?;
        along.push(length);
        self.r.push(along);
        self.q.push(rest.iter().map(|x| x / length).collect());
        self.members.push(member);
        self.weights.push(0.0);
        Some(())
    }

    /// Drops a column, and rotates `R` back to a triangle. Gives the direction that `Q` has lost.
    fn remove(&mut self, position: usize) -> Vec<f64> {
        self.members.remove(position);
        self.weights.remove(position);
        self.r.remove(position);
        for k in position..self.r.len() {
            let length = self.r[k][k].hypot(self.r[k][k + 1]);
            let (cos, sin) = (self.r[k][k] / length, self.r[k][k + 1] / length);
            let turned = |x: f64, y: f64| (cos * x + sin * y, cos * y - sin * x);
            for column in &mut self.r[k..] {
                (column[k], column[k + 1]) = turned(column[k], column[k + 1]);
            }
            self.r[k].pop();
            let (before, after) = self.q.split_at_mut(k + 1);
            before[k].iter_mut().zip(&mut after[0]).for_each(|(x, y)| (*x, *y) = turned(*x, *y));
        }
        self.q.pop().unwrap_or_default()
    }

    /// After a column is added, moves to the best non-negative weights, dropping the columns whose weight reaches
    /// zero on the way. The target's `residual` is kept up to date.
    fn settle(&mut self, residual: &mut [f64]) {
        // The target is one in the last two rows and zero in the others.
        let of_target = |q: &Vec<f64>| q.iter().rev().take(2).sum::<f64>();
        self.q.last().into_iter().for_each(|q| subtract(residual, dot(q, residual), q));
        loop {
            let best = self.solve(self.q.iter().map(of_target).collect());
            let steps = self.weights.iter().zip(&best).enumerate().filter(|(_, (_, to))| **to < 0.0);
            let first =
                steps.map(|(k, (from, to))| (from / (from - to), k)).min_by(|a, b| a.0.total_cmp(&b.0));
            let Some((step, position)) = first else {
                self.weights = best;
                return;
            };
            self.weights
                .iter_mut()
                .zip(best)
                .for_each(|(from, to)| *from = (*from + step * (to - *from)).max(0.0));
            let lost = self.remove(position);
            subtract(residual, -of_target(&lost), &lost);
        }
    }
}

/// The column that goes farthest along the residual, and how far.
#[inline(always)]
fn steepest(columns: &[Vec<f64>], residual: &[f64]) -> (usize, f64) {
    let mut best = (0, f64::MIN);
    for (k, column) in columns.iter().enumerate() {
        let gain = dot(column, residual);
        best = if gain >= best.1 { (k, gain) } else { best };
    }
    best
}

pub fn solve(sample: &Sample) -> Option<Proposal> {
    let column = |(k, point): (usize, &Vec<f64>)| -> Vec<f64> {
        let (sign, ends) = if k < sample.split { (1.0, [1.0, 0.0]) } else { (-1.0, [0.0, 1.0]) };
        point.iter().map(|x| sign * x).chain(ends).collect()
    };
    let columns: Vec<Vec<f64>> = sample.points.iter().enumerate().map(column).collect();
    let target: Vec<f64> = sample.axes.iter().map(|_| 0.0).chain([1.0, 1.0]).collect();
    let (mut basis, mut residual) = (Basis::default(), target.clone());
    for _ in 0..20 * target.len() + 100 {
        if dot(&residual, &residual).sqrt() < DRIFT {
            residual = basis.project(&target).1;
        }
        let square = dot(&residual, &residual);
        if square.sqrt() < NOISE {
            let mut weights = vec![0.0; columns.len()];
            basis.members.iter().zip(&basis.weights).for_each(|(&k, &weight)| weights[k] = weight);
            return Some(Proposal::Weights(weights));
        }
        let (best, gain) = dispatch!(Level::new(), _simd => steepest(&columns, &residual));
        // The gap along the residual is `square`, less `gain` on either side.
        if gain < 0.1 * square {
            residual.truncate(sample.axes.len());
            return Some(Proposal::Normal(residual));
        }
        basis.add(best, &columns[best])?;
        basis.settle(&mut residual);
    }
    None
}
