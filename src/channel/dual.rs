//! Forward-mode automatic differentiation by dual numbers.
//!
//! It serves the few formulas that lead from a pair's moments to its features. Each formula is written once, and its
//! gradient follows by the chain rule.

use std::array::from_fn;
use std::ops::{Add, Div, Mul, Sub};

/// The number of independent variables. They are the six moments of each of two bodies.
pub const VARIABLES: usize = 12;

/// A value and its derivative by each variable.
#[derive(Clone, Copy, Debug)]
pub struct Dual {
    pub value: f64,
    pub gradient: [f64; VARIABLES],
}

impl Dual {
    /// Returns the independent variable that has the number `index`.
    pub fn variable(value: f64, index: usize) -> Self {
        Self { value, gradient: from_fn(|k| f64::from(k == index)) }
    }

    /// Applies the chain rule for a function that has this `value` and `derivative` at `self`.
    fn chain(self, value: f64, derivative: f64) -> Self {
        Self { value, gradient: self.gradient.map(|inner| inner * derivative) }
    }

    pub fn sqrt(self) -> Self {
        self.chain(self.value.sqrt(), 0.5 / self.value.sqrt())
    }

    pub fn ln(self) -> Self {
        self.chain(self.value.ln(), 1.0 / self.value)
    }
}

/// A plain number is a constant, whose gradient is zero.
impl From<f64> for Dual {
    fn from(value: f64) -> Self {
        Self { value, gradient: [0.0; VARIABLES] }
    }
}

/// Implements a binary operator. The rule gives its value and its derivatives by the left and the right operand.
macro_rules! operator {
    ($name:ident, $method:ident, |$a:ident, $b:ident| $rule:expr) => {
        impl<T: Into<Dual>> $name<T> for Dual {
            type Output = Self;
            fn $method(self, other: T) -> Self {
                let other = other.into();
                let rule = |$a: f64, $b: f64| $rule;
                let [value, by_left, by_right] = rule(self.value, other.value);
                let gradient =
                    from_fn(|k| by_left.mul(self.gradient[k]).add(by_right.mul(other.gradient[k])));
                Self { value, gradient }
            }
        }
    };
}

operator!(Add, add, |a, b| [a + b, 1.0, 1.0]);
operator!(Sub, sub, |a, b| [a - b, 1.0, -1.0]);
operator!(Mul, mul, |a, b| [a * b, b, a]);
operator!(Div, div, |a, b| [a / b, 1.0 / b, -a / (b * b)]);
