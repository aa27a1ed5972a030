//! The exact weights on a proposed set of points, by Dixon's p-adic lifting.
//!
//! One factorisation modulo a prime yields the solution digit by digit in machine words, which reaches a
//! thousand dimensions where elimination in big integers stops near a hundred. The result is then checked
//! against every equation, so nothing here has to be trusted.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::integers::{Columns, dot};
use super::{Mixture, PointSets};

/// Small enough that 4,096 products sum within 128 bits.
const PRIME: u64 = (1 << 58) - 27;
/// The bits of a matrix entry that are multiplied at a time.
const LIMB: usize = 56;

fn times(x: u64, y: u64) -> u64 {
    (u128::from(x) * u128::from(y) % u128::from(PRIME)) as u64
}

/// `start − x · y`, modulo the prime.
fn less_dot(start: u64, x: &[u64], y: &[u64]) -> u64 {
    let sum: u128 = x.iter().zip(y).map(|(&x, &y)| u128::from(x) * u128::from(y)).sum();
    (start + PRIME - (sum % u128::from(PRIME)) as u64) % PRIME
}

fn inverse(x: u64) -> u64 {
    (x as i64).extended_gcd(&(PRIME as i64)).x.rem_euclid(PRIME as i64) as u64
}

fn residue(x: &BigInt) -> u64 {
    let rest = (x.magnitude() % PRIME).to_u64().unwrap_or(0);
    if x.is_negative() { (PRIME - rest) % PRIME } else { rest }
}

/// `L·U` modulo the prime, of as many rows and columns as are independent.
#[derive(Default)]
struct Factors {
    rows: Vec<usize>,
    columns: Vec<usize>,
    /// For every row of the matrix, its entries of `L` left of the diagonal.
    lower: Vec<Vec<u64>>,
    /// For each chosen row, its entries of `U` right of the diagonal.
    upper: Vec<Vec<u64>>,
    inverse_diagonal: Vec<u64>,
}

impl Factors {
    fn new(columns: &[Vec<BigInt>], height: usize) -> Self {
        let mut factors = Self { lower: vec![Vec::new(); height], ..Self::default() };
        let mut free: Vec<usize> = (0..height).collect();
        for (index, column) in columns.iter().enumerate() {
            let above = factors.forward(factors.rows.iter().map(|&row| residue(&column[row])));
            let reduced = |&row: &usize| less_dot(residue(&column[row]), &factors.lower[row], &above);
            let mut below: Vec<u64> = free.iter().map(reduced).collect();
            let Some(pivot) = below.iter().position(|&entry| entry != 0) else { continue };
            let scale = inverse(below.remove(pivot));
            factors.rows.push(free.remove(pivot));
            free.iter().zip(below).for_each(|(&row, entry)| factors.lower[row].push(times(entry, scale)));
            factors.upper.iter_mut().zip(above).for_each(|(row, entry)| row.push(entry));
            factors.upper.push(Vec::new());
            factors.inverse_diagonal.push(scale);
            factors.columns.push(index);
        }
        factors
    }

    fn forward(&self, right: impl Iterator<Item = u64>) -> Vec<u64> {
        let mut solved = Vec::with_capacity(self.rows.len());
        for (&row, entry) in self.rows.iter().zip(right) {
            solved.push(less_dot(entry, &self.lower[row], &solved));
        }
        solved
    }

    fn solve(&self, right: &[BigInt]) -> Vec<u64> {
        let mut solved = self.forward(right.iter().map(residue));
        for k in (0..solved.len()).rev() {
            solved[k] =
                times(less_dot(solved[k], &self.upper[k], &solved[k + 1..]), self.inverse_diagonal[k]);
        }
        solved
    }
}

/// A row cut into rows of machine words, the least significant first.
fn limbs(row: &[BigInt]) -> Vec<Vec<i64>> {
    let limb = |entry: &BigInt, index: usize| {
        let low = (entry.magnitude() >> (index * LIMB)).iter_u64_digits().next().unwrap_or(0);
        (low & ((1 << LIMB) - 1)) as i64 * if entry.is_negative() { -1 } else { 1 }
    };
    let count = (widest(row) as usize).div_ceil(LIMB);
    (0..count).map(|index| row.iter().map(|entry| limb(entry, index)).collect()).collect()
}

fn widest(row: &[BigInt]) -> u64 {
    row.iter().map(BigInt::bits).max().unwrap_or(0)
}

/// The solution of the factored rows modulo `PRIME^digits`.
fn lift(factors: &Factors, rows: &[Vec<BigInt>], target: &[BigInt], digits: u32) -> Vec<BigInt> {
    let cut: Vec<_> = factors.rows.iter().map(|&row| limbs(&rows[row])).collect();
    let mut residual: Vec<BigInt> = factors.rows.iter().map(|&row| target[row].clone()).collect();
    let next_digit = |_| {
        let digit = factors.solve(&residual);
        for (entry, row) in residual.iter_mut().zip(&cut) {
            for (index, limb) in row.iter().enumerate() {
                let products = limb.iter().zip(&digit).map(|(&a, &x)| i128::from(a) * i128::from(x as i64));
                *entry -= BigInt::from(products.sum::<i128>()) << (index * LIMB);
            }
            *entry /= PRIME;
        }
        digit
    };
    let digits: Vec<Vec<u64>> = (0..digits).map(next_digit).collect();
    (0..cut.len())
        .map(|k| digits.iter().rev().fold(BigInt::zero(), |sum, digit| sum * PRIME + digit[k]))
        .collect()
}

/// The denominator of the fraction with a numerator of at most `bits` bits that is `value` modulo `modulus`.
fn denominator_of(value: BigInt, modulus: &BigInt, bits: u64) -> BigInt {
    let (mut remainders, mut factors) = ((modulus.clone(), value), (BigInt::zero(), BigInt::one()));
    while remainders.1.bits() > bits {
        let (quotient, remainder) = remainders.0.div_rem(&remainders.1);
        let factor = factors.0 - quotient * &factors.1;
        (remainders, factors) = ((remainders.1, remainder), (factors.1, factor));
    }
    factors.1.abs()
}

/// The weights on `support` that give a common point, if there are any. Earlier points are preferred.
pub fn mixture(problem: &PointSets, support: &[usize]) -> Option<Mixture> {
    let integers = Columns::new(problem, support.iter().copied());
    let (columns, target) = (support.iter().map(|&k| integers.of(k)).collect::<Vec<_>>(), integers.target());
    let factors = Factors::new(&columns, target.len());
    let row = |j: usize| factors.columns.iter().map(|&k| columns[k][j].clone()).collect();
    let rows: Vec<Vec<BigInt>> = (0..target.len()).map(row).collect();
    // Hadamard's bound on the determinants in Cramer's rule.
    let spread = u64::from(target.len().ilog2() / 2 + 1);
    let bits: u64 = factors.rows.iter().map(|&row| widest(&rows[row]) + spread).sum();
    let digits = ((2 * bits + 2) / 57 + 1) as u32;
    let (solution, modulus) = (lift(&factors, &rows, &target, digits), BigInt::from(PRIME).pow(digits));
    let (mut numerators, mut denominator) = (Vec::<BigInt>::new(), BigInt::one());
    for value in solution {
        let scaled = value * &denominator % &modulus;
        let more = denominator_of(scaled.clone(), &modulus, bits);
        // A negative weight comes out as a number near the modulus.
        let numerator = Some(scaled * &more % &modulus).filter(|numerator| numerator.bits() <= bits)?;
        if !more.is_one() {
            numerators.iter_mut().for_each(|earlier| *earlier *= &more);
            denominator = Some(denominator * more).filter(|denominator| denominator.bits() <= bits)?;
        }
        numerators.push(numerator);
    }
    let holds = rows.iter().zip(&target).all(|(row, target)| dot(row, &numerators) == target * &denominator);
    let weights =
        factors.columns.iter().map(|&k| support[k]).zip(numerators).filter(|(_, w)| w.is_positive());
    (holds && denominator.is_positive()).then(|| Mixture { weights: weights.collect(), denominator })
}
