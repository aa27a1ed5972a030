//! Converts floating-point numbers to big integers without loss, and fractions back with rounding.
//!
//! Every finite `f64` is a *dyadic* rational: an integer times a power of two. Counted in units of a small enough
//! power of two, any set of them is a set of integers, whose sums and products are exact.

use num_bigint::BigInt;
use num_traits::{Float, Signed, ToPrimitive, Zero};

/// A finite number, written as `odd · 2^exponent`. Both fields are 0 for zero.
#[derive(Clone, Copy)]
pub struct Dyadic {
    pub odd: i64,
    pub exponent: i32,
}

impl Dyadic {
    pub fn new(x: f64) -> Self {
        let (mantissa, exponent, sign) = x.integer_decode();
        if mantissa == 0 {
            return Self { odd: 0, exponent: 0 };
        }
        let zeros = mantissa.trailing_zeros();
        Self {
            odd: i64::from(sign) * (mantissa >> zeros) as i64,
            exponent: i32::from(exponent) + zeros as i32,
        }
    }
}

/// Returns the exponent of the highest power of two, at most 2⁰, of which every number is a multiple.
pub fn common_exponent(numbers: impl Iterator<Item = f64>) -> i32 {
    numbers.map(|x| Dyadic::new(x).exponent).fold(0, i32::min)
}

/// Counts `x` in units of `2^unit_exponent`, where that exponent comes from [`common_exponent`].
pub fn to_integer(x: f64, unit_exponent: i32) -> BigInt {
    let Dyadic { odd, exponent } = Dyadic::new(x);
    BigInt::from(odd) << (exponent - unit_exponent)
}

/// Several numbers in one unit: number k is `integers[k] · 2^exponent`.
pub struct Dyadics {
    pub integers: Vec<BigInt>,
    /// The exponent of the unit, which is never positive.
    pub exponent: i32,
}

impl Dyadics {
    pub fn new(numbers: impl Iterator<Item = f64> + Clone) -> Self {
        let exponent = common_exponent(numbers.clone());
        let integers = numbers.map(|x| to_integer(x, exponent)).collect();
        Self { integers, exponent }
    }
}

/// Returns the exact dot product of two vectors of integers.
pub fn integer_dot(x: &[BigInt], y: &[BigInt]) -> BigInt {
    x.iter().zip(y).map(|(x, y)| x * y).sum()
}

/// Returns `2^exponent`, with the exponent clamped so that the result is neither zero nor infinite. To scale across
/// the whole range of `f64`, a caller applies half of its exponent at a time.
pub fn power_of_two(exponent: i64) -> f64 {
    2f64.powi(exponent.clamp(-1000, 1000) as i32)
}

/// Rounds a fraction with a positive denominator to within a unit in the last place. The result is finite.
pub fn ratio(numerator: &BigInt, denominator: &BigInt) -> f64 {
    /// The integer quotient is given this many bits, well above the 53 that an `f64` keeps.
    const QUOTIENT_BITS: i64 = 80;

    if numerator.is_zero() {
        return 0.0;
    }
    let shift = QUOTIENT_BITS + denominator.bits() as i64 - numerator.bits() as i64;
    let quotient = (numerator.abs() << shift.max(0)) / (denominator << (-shift).max(0));
    let scaled = quotient.to_f64().unwrap_or(0.0);
    let magnitude = (scaled * power_of_two(-shift / 2) * power_of_two(shift / 2 - shift)).min(f64::MAX);
    if numerator.is_negative() { -magnitude } else { magnitude }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fractions_are_rounded_at_every_scale() {
        let one = BigInt::from(1);
        assert_eq!(ratio(&BigInt::from(-3), &BigInt::from(4)), -0.75);
        assert_eq!(ratio(&(&one << 5000), &(BigInt::from(3) << 5000)), 1.0 / 3.0);
        assert_eq!(ratio(&one, &(&one << 1074)), 5e-324);
        assert_eq!(ratio(&(&one << 1023), &one), 2f64.powi(1023));
    }
}
