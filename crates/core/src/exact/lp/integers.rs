//! Floating-point numbers as the integers that they are, and back.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};

use super::PointSets;
use crate::exact::predicates::dyadic;

/// The numbers `integers[k] · 2^exponent`.
pub struct Dyadics {
    pub integers: Vec<BigInt>,
    pub exponent: i32,
}

/// The highest power of two, at most 2⁰, of which every number is a multiple.
fn common_exponent(numbers: impl Iterator<Item = f64>) -> i32 {
    numbers.map(|x| dyadic(x).1).fold(0, i32::min)
}

fn integer(x: f64, exponent: i32) -> BigInt {
    let (odd, own) = dyadic(x);
    BigInt::from(odd) << (own - exponent)
}

impl Dyadics {
    /// The exponent is never positive.
    pub fn new(numbers: impl Iterator<Item = f64> + Clone) -> Self {
        let exponent = common_exponent(numbers.clone());
        Self { integers: numbers.map(|x| integer(x, exponent)).collect(), exponent }
    }
}

pub fn dot(x: &[BigInt], y: &[BigInt]) -> BigInt {
    x.iter().zip(y).map(|(x, y)| x * y).sum()
}

/// A fraction with a positive denominator, to within a unit in the last place.
pub fn ratio(numerator: &BigInt, denominator: &BigInt) -> f64 {
    if numerator.is_zero() {
        return 0.0;
    }
    let shift = 80 + denominator.bits() as i64 - numerator.bits() as i64;
    let quotient = (numerator.abs() << shift.max(0)) / (denominator << (-shift).max(0));
    let power = |exponent: i64| 2f64.powi(exponent.clamp(-1000, 1000) as i32);
    let size = quotient.to_f64().unwrap_or(0.0) * power(-shift / 2) * power(shift / 2 - shift);
    size.min(f64::MAX).copysign(if numerator.is_negative() { -1.0 } else { 1.0 })
}

/// A problem's columns in integers: coordinate j is counted in units of `2^exponents[j]`.
pub struct Columns<'a> {
    problem: &'a PointSets<'a>,
    pub exponents: Vec<i32>,
}

impl<'a> Columns<'a> {
    /// Chooses units that suit the points `among`.
    pub fn new(problem: &'a PointSets<'a>, among: impl Iterator<Item = usize> + Clone) -> Self {
        let exponent = |j: usize| common_exponent(among.clone().map(|k| problem.points[k][j]));
        Self { problem, exponents: (0..problem.dimension()).map(exponent).collect() }
    }

    pub fn of(&self, point: usize) -> Vec<BigInt> {
        let first = point < self.problem.split;
        let coordinates = self.problem.points[point].iter().zip(&self.exponents);
        let signed = coordinates.map(|(&x, &exponent)| integer(if first { x } else { -x }, exponent));
        signed.chain([first, !first].map(|flag| BigInt::from(u8::from(flag)))).collect()
    }

    /// What the weighted columns must sum to.
    pub fn target(&self) -> Vec<BigInt> {
        self.exponents.iter().map(|_| 0).chain([1, 1]).map(BigInt::from).collect()
    }
}
