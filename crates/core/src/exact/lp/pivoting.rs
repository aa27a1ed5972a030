//! The simplex method in integers, for what floating point cannot settle: sets that touch or nearly touch.
//!
//! Phase one, with the inverse of the basis kept as integers over its determinant. The lexicographic rule
//! rules out cycling.

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use super::integers::{Columns, dot};
use super::{Mixture, Plane, PointSets, Proof};
use crate::{Result, require};

/// The products of machine words after which the problem is refused: a few minutes.
const BUDGET: u64 = 100_000_000_000;

struct Tableau {
    /// Each row is the basic variable's value and then a row of the inverse, all times `determinant`.
    rows: Vec<Vec<BigInt>>,
    determinant: BigInt,
    /// The point of each row; `None` for an artificial variable.
    basis: Vec<Option<usize>>,
}

impl Tableau {
    fn new(target: Vec<BigInt>) -> Self {
        let size = target.len();
        let row =
            |(k, value)| std::iter::once(value).chain((0..size).map(|j| u8::from(j == k).into())).collect();
        let rows = target.into_iter().enumerate().map(row).collect();
        Self { rows, determinant: BigInt::one(), basis: vec![None; size] }
    }

    /// The sum of the artificial variables, and then the price of each equation.
    fn objective(&self) -> Vec<BigInt> {
        let artificial = || self.rows.iter().zip(&self.basis).filter(|(_, point)| point.is_none());
        (0..=self.rows.len()).map(|j| artificial().map(|(row, _)| &row[j]).sum()).collect()
    }

    fn enter(&mut self, point: usize, column: &[BigInt]) {
        let entries: Vec<BigInt> = self.rows.iter().map(|row| dot(&row[1..], column)).collect();
        let by_ratio = |&i: &usize, &j: &usize| {
            let scaled = |row: usize, other: usize| {
                let factor = &entries[other];
                self.rows[row].iter().map(move |x| x * factor)
            };
            scaled(i, j).cmp(scaled(j, i))
        };
        let rising = (0..entries.len()).filter(|&k| entries[k].is_positive());
        let leaving = rising.min_by(by_ratio).expect("a column that gains is positive in an artificial row");
        let pivot_row = self.rows[leaving].clone();
        for (k, row) in self.rows.iter_mut().enumerate().filter(|&(k, _)| k != leaving) {
            for (x, y) in row.iter_mut().zip(&pivot_row) {
                *x = (&*x * &entries[leaving] - y * &entries[k]) / &self.determinant;
            }
        }
        (self.determinant, self.basis[leaving]) = (entries[leaving].clone(), Some(point));
    }

    fn into_mixture(self) -> Mixture {
        let values = self
            .basis
            .iter()
            .zip(self.rows)
            .filter_map(|(point, mut row)| Some(((*point)?, row.swap_remove(0))));
        Mixture {
            weights: values.filter(|(_, value)| value.is_positive()).collect(),
            denominator: self.determinant,
        }
    }
}

/// By Farkas's lemma, prices `(w, α, β)` under which no column gains have `w·a ≤ −α < β ≤ w·b`.
fn plane(problem: &PointSets, columns: &Columns, prices: &[BigInt]) -> Plane {
    let normal = prices.iter().zip(&columns.exponents).map(|(w, exponent)| w << (1 - exponent));
    let offset = &prices[prices.len() - 1] - &prices[prices.len() - 2];
    Plane::from_integers(problem, normal.chain([offset]).collect())
}

/// Starts from the points of `working`, and brings in others as they are needed.
pub fn solve(problem: &PointSets, working: &[usize]) -> Result<Proof> {
    let columns = Columns::new(problem, 0..problem.points.len());
    let mut working: Vec<(usize, Vec<BigInt>)> = working.iter().map(|&k| (k, columns.of(k))).collect();
    let mut tableau = Tableau::new(columns.target());
    let (size, mut spent) = (tableau.rows.len() as u64, 0);
    loop {
        let objective = tableau.objective();
        let prices = &objective[1..];
        if objective[0].is_zero() {
            return Ok(Proof::Mixture(tableau.into_mixture()));
        }
        let words = tableau.determinant.bits() / 64 + 8;
        spent += size * words * (3 * size * words + 8 * working.len() as u64);
        require!(
            spent < BUDGET,
            "two groups touch or nearly touch in {} dimensions, too many to settle that exactly; drop columns \
             that are sums or copies of others, or choose fewer columns",
            problem.dimension()
        );
        let gains = working.iter().map(|(k, column)| (dot(prices, column), *k, column));
        if let Some((_, point, column)) = gains.max().filter(|best| best.0.is_positive()) {
            tableau.enter(point, column);
            continue;
        }
        let gains = (0..problem.points.len()).map(|k| (dot(prices, &columns.of(k)), k));
        let mut gaining: Vec<_> = gains.filter(|(gain, _)| gain.is_positive()).collect();
        if gaining.is_empty() {
            return Ok(Proof::Plane(plane(problem, &columns, prices)));
        }
        gaining.sort_unstable();
        working.extend(gaining.iter().rev().take(4 * size as usize).map(|&(_, k)| (k, columns.of(k))));
    }
}
