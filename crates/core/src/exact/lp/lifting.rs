//! The exact weights on a proposed set of points, by Dixon's p-adic lifting.
//!
//! One LU factorisation modulo a prime yields the solution digit by digit in machine words, and rational
//! reconstruction turns the digits into fractions. That reaches a thousand dimensions, where elimination in big
//! integers stops near a hundred. [`confirm`] then checks the result against every equation, so nothing else in this
//! module has to be trusted.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::columns::Columns;
use super::problem::PointSets;
use super::proof::CommonPoint;
use crate::exact::dyadic::integer_dot;

/// The prime is small enough that 4,096 products of residues sum within 128 bits.
const PRIME: u64 = (1 << 58) - 27;
/// Each digit in base [`PRIME`] carries at least this many bits.
const DIGIT_BITS: u64 = 57;
/// A matrix entry is multiplied in pieces of this many bits, so that a row of products sums within an `i128`.
const LIMB_BITS: usize = 56;

/// Looks for an exact common point on those points of `working` whose proposed weight is positive.
pub fn confirm(problem: &PointSets, working: &[usize], proposed: &[f64]) -> Option<CommonPoint> {
    // Where the columns are dependent the earlier ones are used, so the heaviest points come first.
    let mut positions: Vec<usize> = (0..working.len()).filter(|&k| proposed[k] > 0.0).collect();
    positions.sort_by(|&i, &j| proposed[j].total_cmp(&proposed[i]));
    let support: Vec<usize> = positions.iter().map(|&k| working[k]).collect();

    let equations = Columns::new(problem, support.iter().copied());
    let columns: Vec<Vec<BigInt>> = support.iter().map(|&point| equations.column(point)).collect();
    let target = equations.target();
    let lu = ModularLu::new(&columns, target.len());
    let rows: Vec<Vec<BigInt>> = (0..target.len())
        .map(|row| lu.pivot_columns.iter().map(|&column| columns[column][row].clone()).collect())
        .collect();
    let Solution { numerators, denominator } = solve(&lu, &rows, &target)?;

    // This is the proof: no weight is negative, and every equation holds, including those that had no pivot.
    let are_weights = denominator.is_positive() && !numerators.iter().any(BigInt::is_negative);
    let holds =
        |(row, target): (&Vec<BigInt>, &BigInt)| integer_dot(row, &numerators) == target * &denominator;
    if !are_weights || !rows.iter().zip(&target).all(holds) {
        return None;
    }
    let points = lu.pivot_columns.iter().map(|&column| support[column]);
    let numerators = points.zip(numerators).filter(|(_, numerator)| numerator.is_positive()).collect();
    Some(CommonPoint { numerators, denominator })
}

/// A vector of fractions with a common denominator.
struct Solution {
    numerators: Vec<BigInt>,
    denominator: BigInt,
}

/// Solves the pivot rows of `rows · x = target`. It returns `None` if an entry of x is negative.
fn solve(lu: &ModularLu, rows: &[Vec<BigInt>], target: &[BigInt]) -> Option<Solution> {
    // By Cramer's rule the numerators and the denominator are determinants. Hadamard's bound on those is the product
    // of the rows' lengths, and a row of n entries is at most √n times as long as its largest entry.
    let root_n_bits = u64::from(target.len().ilog2() / 2 + 1);
    let bound_bits: u64 = lu.pivot_rows.iter().map(|&row| max_bits(&rows[row]) + root_n_bits).sum();
    // A fraction is determined by its residue once the modulus exceeds twice the square of that bound.
    let digit_count = ((2 * bound_bits + 2) / DIGIT_BITS + 1) as u32;
    let modulus = BigInt::from(PRIME).pow(digit_count);

    let mut numerators: Vec<BigInt> = Vec::new();
    let mut denominator = BigInt::one();
    for residue in lift(lu, rows, target, digit_count) {
        // The entries share most of their denominator, so after the first there is little left to reconstruct.
        let scaled = residue * &denominator % &modulus;
        let extra_factor = reconstruct_denominator(scaled.clone(), &modulus, bound_bits);
        let numerator = scaled * &extra_factor % &modulus;
        // A negative numerator comes out as a number near the modulus.
        if numerator.bits() > bound_bits {
            return None;
        }
        if !extra_factor.is_one() {
            for earlier in &mut numerators {
                *earlier *= &extra_factor;
            }
            denominator *= extra_factor;
            if denominator.bits() > bound_bits {
                return None;
            }
        }
        numerators.push(numerator);
    }
    Some(Solution { numerators, denominator })
}

/// Solves the pivot rows modulo `PRIME^digit_count`, by Dixon's iteration.
fn lift(lu: &ModularLu, rows: &[Vec<BigInt>], target: &[BigInt], digit_count: u32) -> Vec<BigInt> {
    let rows_in_limbs: Vec<_> = lu.pivot_rows.iter().map(|&row| split_into_limbs(&rows[row])).collect();
    let mut residual: Vec<BigInt> = lu.pivot_rows.iter().map(|&row| target[row].clone()).collect();
    let mut digits: Vec<Vec<u64>> = Vec::with_capacity(digit_count as usize);
    for _ in 0..digit_count {
        // Solving modulo the prime gives the next digit of every unknown, and leaves a multiple of the prime.
        let digit = lu.solve(&residual);
        for (entry, row) in residual.iter_mut().zip(&rows_in_limbs) {
            for (index, limbs) in row.iter().enumerate() {
                // Both factors are widened from `i64`, so that their product is one machine multiplication.
                let products = limbs.iter().zip(&digit).map(|(&a, &x)| i128::from(a) * i128::from(x as i64));
                *entry -= BigInt::from(products.sum::<i128>()) << (index * LIMB_BITS);
            }
            *entry /= PRIME;
        }
        digits.push(digit);
    }
    // Horner's rule puts each unknown together from its digits.
    let unknown = |k: usize| digits.iter().rev().fold(BigInt::zero(), |sum, digit| sum * PRIME + digit[k]);
    (0..lu.pivot_rows.len()).map(unknown).collect()
}

/// Returns the denominator of the fraction that equals `residue` modulo `modulus` and has a numerator of at most
/// `bound_bits` bits. This is rational reconstruction: the extended Euclidean algorithm, stopped halfway.
fn reconstruct_denominator(residue: BigInt, modulus: &BigInt, bound_bits: u64) -> BigInt {
    // Throughout, remainder ≡ cofactor · residue, and likewise for the previous two.
    let mut previous_remainder = modulus.clone();
    let mut previous_cofactor = BigInt::zero();
    let mut remainder = residue;
    let mut cofactor = BigInt::one();
    while remainder.bits() > bound_bits {
        let (quotient, next_remainder) = previous_remainder.div_rem(&remainder);
        let next_cofactor = previous_cofactor - quotient * &cofactor;
        previous_remainder = remainder;
        previous_cofactor = cofactor;
        remainder = next_remainder;
        cofactor = next_cofactor;
    }
    cofactor.abs()
}

/// Writes a row as `Σ 2^(k · LIMB_BITS) · rows[k]`, and returns those rows of machine words.
fn split_into_limbs(row: &[BigInt]) -> Vec<Vec<i64>> {
    let limb = |entry: &BigInt, index: usize| {
        let low_word = (entry.magnitude() >> (index * LIMB_BITS)).iter_u64_digits().next().unwrap_or(0);
        let magnitude = (low_word & ((1 << LIMB_BITS) - 1)) as i64;
        if entry.is_negative() { -magnitude } else { magnitude }
    };
    let limb_count = (max_bits(row) as usize).div_ceil(LIMB_BITS);
    (0..limb_count).map(|index| row.iter().map(|entry| limb(entry, index)).collect()).collect()
}

/// Returns the number of bits in the largest entry of a row.
fn max_bits(row: &[BigInt]) -> u64 {
    row.iter().map(BigInt::bits).max().unwrap_or(0)
}

/// The LU factorisation, modulo the prime, of a largest invertible submatrix. `L` has ones on its diagonal.
#[derive(Default)]
struct ModularLu {
    /// The rows of the submatrix, in the order of their pivots.
    pivot_rows: Vec<usize>,
    /// The columns of the submatrix, in the order of their pivots.
    pivot_columns: Vec<usize>,
    /// For every row of the whole matrix, its entries of `L` left of the diagonal.
    lower: Vec<Vec<u64>>,
    /// For each pivot, the entries of `U` to its right.
    upper: Vec<Vec<u64>>,
    /// The modular inverse of each pivot.
    inverse_pivots: Vec<u64>,
}

impl ModularLu {
    /// Factors a column at a time, and skips each column that depends on the earlier ones.
    fn new(columns: &[Vec<BigInt>], row_count: usize) -> Self {
        let mut lu = Self { lower: vec![Vec::new(); row_count], ..Self::default() };
        let mut free_rows: Vec<usize> = (0..row_count).collect();
        for (index, column) in columns.iter().enumerate() {
            // Apply the eliminations so far to this column, first in the pivot rows and then in the others.
            let in_pivot_rows = lu.forward_substitute(lu.pivot_rows.iter().map(|&row| reduce(&column[row])));
            let eliminate = |&row: &usize| subtract_dot(reduce(&column[row]), &lu.lower[row], &in_pivot_rows);
            let mut in_free_rows: Vec<u64> = free_rows.iter().map(eliminate).collect();
            let Some(pivot) = in_free_rows.iter().position(|&entry| entry != 0) else { continue };

            let inverse_pivot = invert(in_free_rows.remove(pivot));
            lu.pivot_rows.push(free_rows.remove(pivot));
            lu.pivot_columns.push(index);
            lu.inverse_pivots.push(inverse_pivot);
            for (&row, entry) in free_rows.iter().zip(in_free_rows) {
                lu.lower[row].push(multiply(entry, inverse_pivot));
            }
            for (row, entry) in lu.upper.iter_mut().zip(in_pivot_rows) {
                row.push(entry);
            }
            lu.upper.push(Vec::new());
        }
        lu
    }

    /// Solves `L·y = right_side`.
    fn forward_substitute(&self, right_side: impl Iterator<Item = u64>) -> Vec<u64> {
        let mut solution = Vec::with_capacity(self.pivot_rows.len());
        for (&row, entry) in self.pivot_rows.iter().zip(right_side) {
            solution.push(subtract_dot(entry, &self.lower[row], &solution));
        }
        solution
    }

    /// Solves `L·U·x = right_side`.
    fn solve(&self, right_side: &[BigInt]) -> Vec<u64> {
        let mut solution = self.forward_substitute(right_side.iter().map(reduce));
        for k in (0..solution.len()).rev() {
            let rest = subtract_dot(solution[k], &self.upper[k], &solution[k + 1..]);
            solution[k] = multiply(rest, self.inverse_pivots[k]);
        }
        solution
    }
}

/// Returns `x` modulo the prime.
fn reduce(x: &BigInt) -> u64 {
    let magnitude = (x.magnitude() % PRIME).to_u64().unwrap_or(0);
    if x.is_negative() { (PRIME - magnitude) % PRIME } else { magnitude }
}

/// Returns `x · y` modulo the prime.
fn multiply(x: u64, y: u64) -> u64 {
    (u128::from(x) * u128::from(y) % u128::from(PRIME)) as u64
}

/// Returns `start − x · y` modulo the prime, where `x` and `y` are vectors.
fn subtract_dot(start: u64, x: &[u64], y: &[u64]) -> u64 {
    let sum: u128 = x.iter().zip(y).map(|(&x, &y)| u128::from(x) * u128::from(y)).sum();
    (start + PRIME - (sum % u128::from(PRIME)) as u64) % PRIME
}

/// Returns `1 / x` modulo the prime.
fn invert(x: u64) -> u64 {
    (x as i64).extended_gcd(&(PRIME as i64)).x.rem_euclid(PRIME as i64) as u64
}
