//! The simplex method in integers, for what floating point cannot settle: sets that touch or nearly touch.
//!
//! This is phase one of the revised simplex method. It starts with an artificial variable for each equation, and
//! minimises their sum. If that reaches zero, the basis is a common point. Otherwise the dual prices are a separating
//! plane. Fraction-free pivoting (Edmonds, Bareiss) keeps every number an integer, so nothing is rounded, and the
//! lexicographic rule rules out cycling.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use super::columns::Columns;
use super::problem::PointSets;
use super::proof::{CommonPoint, Plane, Proof};
use crate::exact::dyadic::integer_dot;
use crate::message::OptionName;
use crate::{Failure, Result, message};

/// A problem is refused after about this many products of machine words, which take a few minutes.
const MAX_WORD_PRODUCTS: u64 = 100_000_000_000;
/// When the working set runs out of useful points, it takes in at most this many for each equation.
const NEW_POINTS_PER_EQUATION: usize = 4;

/// Decides the problem. It starts from the points of `working`, and brings in others as they are needed.
///
/// # Errors
/// The work is past [`MAX_WORD_PRODUCTS`].
pub fn solve(problem: &PointSets, working: &[usize]) -> Result<Proof, Failure> {
    let columns = Columns::new(problem, 0..problem.points.len());
    let mut working: Vec<(usize, Vec<BigInt>)> =
        working.iter().map(|&point| (point, columns.column(point))).collect();
    let mut tableau = Tableau::new(columns.target());
    let mut word_products = 0;
    loop {
        if tableau.infeasibility().is_zero() {
            return Ok(Proof::CommonPoint(tableau.into_common_point()));
        }
        word_products += tableau.iteration_cost(working.len());
        if word_products >= MAX_WORD_PRODUCTS {
            let dimension = problem.dimension();
            return Err(Failure::Input(message!(
                "two groups touch or nearly touch in {dimension} dimensions, too many to settle that exactly; drop \
                 columns that are sums or copies of others, or choose fewer with ",
                OptionName::Columns
            )));
        }

        // A column's *gain* is how fast it lowers the infeasibility. By Dantzig's rule the greatest gain enters.
        let prices = tableau.prices();
        let best = working.iter().map(|(point, column)| (integer_dot(&prices, column), *point, column)).max();
        if let Some((gain, point, column)) = best
            && gain.is_positive()
        {
            tableau.pivot(point, column);
            continue;
        }

        // Nothing in the working set gains, so price all the points.
        let mut gaining = Vec::new();
        for point in 0..problem.points.len() {
            let gain = integer_dot(&prices, &columns.column(point));
            if gain.is_positive() {
                gaining.push((gain, point));
            }
        }
        if gaining.is_empty() {
            return Ok(Proof::Plane(separating_plane(problem, &columns, &prices)));
        }
        gaining.sort_unstable();
        for &(_, point) in gaining.iter().rev().take(NEW_POINTS_PER_EQUATION * prices.len()) {
            working.push((point, columns.column(point)));
        }
    }
}

/// Converts the prices `(w, α, β)` of an infeasible optimum to a plane, by Farkas's lemma.
///
/// No column gains, so `w·a ≤ −α` for every point a of the first set and `β ≤ w·b` for every b of the second. The
/// infeasibility `α + β` is positive, so the plane `2w·x = β − α` lies strictly between them.
fn separating_plane(problem: &PointSets, columns: &Columns, prices: &[BigInt]) -> Plane {
    let dimension = problem.dimension();
    let alpha = &prices[dimension];
    let beta = &prices[dimension + 1];
    // The shift doubles w, and converts it from the columns' units to the scene's.
    let mut integers: Vec<BigInt> =
        prices.iter().zip(&columns.exponents).map(|(w, exponent)| w << (1 - exponent)).collect();
    integers.push(beta - alpha);
    Plane::from_integers(problem, integers)
}

/// A basis and its inverse.
struct Tableau {
    /// Each row holds its basic variable's value followed by a row of the inverse, all times `determinant`.
    rows: Vec<Vec<BigInt>>,
    /// The determinant of the basis, which is positive.
    determinant: BigInt,
    /// For each row, the point whose weight is its basic variable, or `None` for an artificial variable.
    basis: Vec<Option<usize>>,
}

impl Tableau {
    /// Starts with the identity as the basis, so that the artificial variables take the values of `target`.
    fn new(target: Vec<BigInt>) -> Self {
        let size = target.len();
        let mut rows = Vec::with_capacity(size);
        for (k, value) in target.into_iter().enumerate() {
            let mut row = vec![BigInt::zero(); 1 + size];
            row[0] = value;
            row[1 + k] = BigInt::one();
            rows.push(row);
        }
        Self { rows, determinant: BigInt::one(), basis: vec![None; size] }
    }

    /// Sums one column of the tableau over the rows of the artificial variables.
    fn artificial_sum(&self, column: usize) -> BigInt {
        self.rows
            .iter()
            .zip(&self.basis)
            .filter(|(_, point)| point.is_none())
            .map(|(row, _)| &row[column])
            .sum()
    }

    /// Returns the objective, which is the sum of the artificial variables, times the determinant.
    fn infeasibility(&self) -> BigInt {
        self.artificial_sum(0)
    }

    /// Returns the dual price of each equation, times the determinant.
    fn prices(&self) -> Vec<BigInt> {
        (1..=self.rows.len()).map(|column| self.artificial_sum(column)).collect()
    }

    /// Estimates the products of machine words in one iteration that prices `priced_columns` columns.
    fn iteration_cost(&self, priced_columns: usize) -> u64 {
        /// The words that are allowed for a coordinate, and for the overhead of any big integer.
        const BASE_WORDS: u64 = 8;

        let size = self.rows.len() as u64;
        let words = self.determinant.bits() / 64 + BASE_WORDS;
        // A pivot takes two multiplications and a division for each entry of the tableau.
        let pivoting = 3 * size * size * words * words;
        let pricing = priced_columns as u64 * size * words * BASE_WORDS;
        pivoting + pricing
    }

    /// Brings `point`, whose column has a positive gain, into the basis.
    fn pivot(&mut self, point: usize, column: &[BigInt]) {
        let entering: Vec<BigInt> = self.rows.iter().map(|row| integer_dot(&row[1..], column)).collect();
        let leaving = (0..entering.len())
            .filter(|&row| entering[row].is_positive())
            .min_by(|&i, &j| self.compare_ratios(i, j, &entering))
            .expect("a column that gains is positive in an artificial row");

        let pivot = &entering[leaving];
        let pivot_row = self.rows[leaving].clone();
        for (k, row) in self.rows.iter_mut().enumerate() {
            if k == leaving {
                continue;
            }
            for (x, y) in row.iter_mut().zip(&pivot_row) {
                // The result is a minor of the original matrix, so this division leaves no remainder.
                *x = (&*x * pivot - y * &entering[k]) / &self.determinant;
            }
        }
        self.determinant = pivot.clone();
        self.basis[leaving] = Some(point);
    }

    /// Compares rows `i` and `j` lexicographically, each divided by its positive entry of the `entering` column.
    /// The first entries make this the usual ratio test, and the others break its ties.
    fn compare_ratios(&self, i: usize, j: usize, entering: &[BigInt]) -> Ordering {
        let left = self.rows[i].iter().map(|x| x * &entering[j]);
        let right = self.rows[j].iter().map(|x| x * &entering[i]);
        left.cmp(right)
    }

    /// Reads the weights off a basis whose infeasibility is zero.
    fn into_common_point(self) -> CommonPoint {
        let mut numerators = Vec::new();
        for (point, mut row) in self.basis.into_iter().zip(self.rows) {
            let value = row.swap_remove(0);
            if let Some(point) = point
                && value.is_positive()
            {
                numerators.push((point, value));
            }
        }
        CommonPoint { numerators, denominator: self.determinant }
    }
}
