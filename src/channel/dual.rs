//! Forward-mode derivatives, for the few formulas between a pair's moments and its features.

use std::array::from_fn;
use std::ops::{Add, Div, Mul, Sub};

/// Six sums for each of two bodies.
pub const VARIABLES: usize = 12;

/// A value and its derivative by each variable.
#[derive(Clone, Copy, Debug)]
pub struct Dual {
    pub value: f64,
    pub slopes: [f64; VARIABLES],
}

impl Dual {
    pub fn variable(value: f64, index: usize) -> Self {
        Self { value, slopes: from_fn(|k| f64::from(k == index)) }
    }

    fn chain(self, value: f64, slope: f64) -> Self {
        Self { value, slopes: self.slopes.map(|inner| inner * slope) }
    }

    pub fn sqrt(self) -> Self {
        self.chain(self.value.sqrt(), 0.5 / self.value.sqrt())
    }

    pub fn ln(self) -> Self {
        self.chain(self.value.ln(), 1.0 / self.value)
    }
}

impl From<f64> for Dual {
    fn from(value: f64) -> Self {
        Self { value, slopes: [0.0; VARIABLES] }
    }
}

/// An operator, from its value and its derivatives by the left and the right operand.
macro_rules! operator {
    ($name:ident, $method:ident, |$a:ident, $b:ident| $rule:expr) => {
        impl<T: Into<Dual>> $name<T> for Dual {
            type Output = Self;
            fn $method(self, other: T) -> Self {
                let other = other.into();
                let rule = |$a: f64, $b: f64| $rule;
                let [value, left, right] = rule(self.value, other.value);
                Self { value, slopes: from_fn(|k| left.mul(self.slopes[k]).add(right.mul(other.slopes[k]))) }
            }
        }
    };
}

operator!(Add, add, |a, b| [a + b, 1.0, 1.0]);
operator!(Sub, sub, |a, b| [a - b, 1.0, -1.0]);
operator!(Mul, mul, |a, b| [a * b, b, a]);
operator!(Div, div, |a, b| [a / b, 1.0 / b, -a / (b * b)]);
