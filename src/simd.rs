//! SIMD vectors and elementary functions for the kernels' CPU twins.
//!
//! The instruction set is chosen at run time, and every one gives the same bits.
//!
//! A twin is a function that is generic over [`Simd`], and is entered through [`vectorised!`]. It and all
//! that it calls with vectors, closures too, must be `#[inline(always)]`: what is not inlined is compiled
//! for the oldest processor, and is many times slower.
//!
//! The bits agree because a twin keeps to these rules:
//! - no `mul_add` and no `approximate_recip`, which round as the processor likes;
//! - sums across lanes only on types of fixed width, such as `f32x16`;
//! - no NaN into `min` or `max`, and no use of the sign of a zero that comes out of them.

pub use fearless_simd::prelude::*;
pub use fearless_simd::{Level, f32x16, i32x16, u32x16};

/// Sixteen numbers in memory, as an `f32x16` loads and stores them.
pub type Lanes = [f32; 16];

/// Loads [`Lanes`] into a vector.
#[inline(always)]
pub fn load<S: Simd>(simd: S, lanes: &Lanes) -> f32x16<S> {
    f32x16::load_array_ref(simd, lanes)
}

/// Returns the best instruction set of this processor.
pub fn level() -> Level {
    #[cfg(test)]
    if let Some(level) = *separoid_core::sync::lock(&FORCED) {
        return level;
    }
    Level::new()
}

/// `vectorised!(simd => twin(simd, …))` runs the expression with the best instruction set as `simd`.
///
/// Unlike `fearless_simd::dispatch!`, it has no copy for SSE4.2, which costs build time and gains little.
macro_rules! vectorised {
    ($simd:ident => $work:expr) => {{
        let level = $crate::simd::level();
        #[cfg(target_arch = "x86_64")]
        let result = match (level.as_avx512(), level.as_avx2(), level.as_sse2()) {
            (Some($simd), ..) => $crate::simd::vectorised!(@with $simd, $work),
            (_, Some($simd), _) => $crate::simd::vectorised!(@with $simd, $work),
            (.., Some($simd)) => $crate::simd::vectorised!(@with $simd, $work),
            _ => unreachable!("x86-64 has SSE2"),
        };
        #[cfg(not(target_arch = "x86_64"))]
        let result = fearless_simd::dispatch!(level, $simd => $work);
        result
    }};
    (@with $simd:ident, $work:expr) => {
        fearless_simd::Simd::vectorize($simd, #[inline(always)] || $work)
    };
}
pub(crate) use vectorised;

/// Hints that the value at `index`, if there is one, will soon be read. Only x86-64 has a stable way to say so.
#[inline(always)]
pub fn prefetch<T>(values: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    if let Some(value) = values.get(index) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: the instruction reads nothing into the program, and every x86-64 processor has it.
        #[allow(unused_unsafe, reason = "later compilers count this function as safe")]
        unsafe {
            _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(value).cast());
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (values, index);
}

/// Evaluates a polynomial by Horner's rule. The coefficient of the highest power comes first.
#[inline(always)]
fn polynomial<S: Simd>(x: f32x16<S>, coefficients: &[f32]) -> f32x16<S> {
    let mut sum = f32x16::splat(x.simd, coefficients[0]);
    for &coefficient in &coefficients[1..] {
        sum = sum * x + coefficient;
    }
    sum
}

/// Rounds values within ±2²² to the nearest whole numbers, and returns those as floats and as integers.
///
/// Between 2²³ and 2²⁴ an `f32` has no fraction. So adding 1.5 × 2²³ rounds, and leaves the result in the low bits.
#[inline(always)]
fn rounded<S: Simd>(x: f32x16<S>) -> (f32x16<S>, i32x16<S>) {
    const SHIFT: f32 = 12_582_912.0;
    let shifted = x + SHIFT;
    (shifted - SHIFT, shifted.bitcast::<i32x16<S>>() - SHIFT.to_bits() as i32)
}

/// The number of bits of an `f32` below its exponent.
const MANTISSA_BITS: u32 = f32::MANTISSA_DIGITS - 1;

/// Computes eˣ for x within ±87.
///
/// Cody and Waite's range reduction writes x = n ln 2 + r with |r| ≤ (ln 2) / 2. Taylor's series gives eʳ, and adding
/// n to its exponent multiplies it by 2ⁿ.
#[inline(always)]
pub fn exp<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    // ln 2 is the sum of these. The first has so few digits that its multiples are exact.
    const LN_2_HIGH: f32 = 355.0 / 512.0;
    const LN_2_LOW: f32 = -2.121_944_4e-4;
    let (power, whole_power) = rounded(x * std::f32::consts::LOG2_E);
    let remainder = x - power * LN_2_HIGH - power * LN_2_LOW;
    let series = [1.0 / 5040.0, 1.0 / 720.0, 1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0];
    (polynomial(remainder, &series).bitcast::<i32x16<S>>() + (whole_power << MANTISSA_BITS)).bitcast()
}

/// Computes the natural logarithm of positive normal numbers.
///
/// With x = 2ⁿ m and m from √½ to √2, ln x = n ln 2 + 2 artanh((m − 1) / (m + 1)), whose series converges quickly.
#[inline(always)]
pub fn ln<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    let bits: i32x16<S> = x.bitcast();
    // Subtracting the bits of √½ makes the exponent step at √2, and not at 2.
    let power = (bits - std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32) >> MANTISSA_BITS;
    let mantissa: f32x16<S> = (bits - (power << MANTISSA_BITS)).bitcast();
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let series = polynomial(ratio * ratio, &[2.0 / 9.0, 2.0 / 7.0, 2.0 / 5.0, 2.0 / 3.0, 2.0]);
    ratio * series + f32x16::float_from(power) * std::f32::consts::LN_2
}

/// Computes the sine and cosine of angles within ±π, by Taylor's series for half the angle and the double-angle
/// formulas.
#[inline(always)]
pub fn sin_cos<S: Simd>(angle: f32x16<S>) -> (f32x16<S>, f32x16<S>) {
    let half = angle * 0.5;
    let sine_series = [-1.0 / 39_916_800.0, 1.0 / 362_880.0, -1.0 / 5040.0, 1.0 / 120.0, -1.0 / 6.0, 1.0];
    let cosine_series = [-1.0 / 3_628_800.0, 1.0 / 40_320.0, -1.0 / 720.0, 1.0 / 24.0, -0.5, 1.0];
    let sin = half * polynomial(half * half, &sine_series);
    let cos = polynomial(half * half, &cosine_series);
    (sin * cos * 2.0, cos * cos - sin * sin)
}

/// The instruction set that a test has imposed on all threads.
#[cfg(test)]
static FORCED: std::sync::Mutex<Option<Level>> = std::sync::Mutex::new(None);

/// Runs `work` with each instruction set that this processor has, on all threads, and asserts that the
/// results are equal. Other tests may run meanwhile: their bits do not depend on the instruction set.
#[cfg(test)]
#[track_caller]
pub fn assert_same_on_every_level<T: PartialEq>(mut work: impl FnMut() -> T) {
    use separoid_core::sync::lock;
    // Only one test at a time may impose an instruction set.
    static TURN: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _turn = lock(&TURN);
    let best = Level::new();
    #[cfg(target_arch = "x86_64")]
    let others = [best.as_avx512().and(best.as_avx2()).map(Level::Avx2), best.as_sse2().map(Level::Sse2)];
    #[cfg(not(target_arch = "x86_64"))]
    let others = [Some(Level::baseline())];
    let expected = work();
    for level in others.into_iter().flatten() {
        *lock(&FORCED) = Some(level);
        let result = work();
        *lock(&FORCED) = None;
        assert!(result == expected, "{level:?} and {best:?} give different results");
    }
}

#[test]
fn elementary_functions_are_accurate_and_the_same_on_every_level() {
    let values = |x: [f32; 16]| {
        vectorised!(simd => {
            let x = f32x16::simd_from(simd, x);
            let (sin, cos) = sin_cos(x * std::f32::consts::PI);
            [*exp(x * 80.0), *ln(x * x), *sin, *cos]
        })
    };
    // The 4,000 arguments cover −1 to 1, and miss zero, which has no logarithm.
    for start in 0..250 {
        let x: [f32; 16] = std::array::from_fn(|k| (start * 16 + k) as f32 / 2000.0 - 0.9997);
        assert_same_on_every_level(|| values(x));
        let [exp, ln, sin, cos] = values(x);
        for (k, x) in x.into_iter().enumerate() {
            let angle = x * std::f32::consts::PI;
            assert!((exp[k] / (x * 80.0).exp() - 1.0).abs() < 3e-7, "exp at {x}");
            assert!((ln[k] / (x * x).ln() - 1.0).abs() < 5e-7, "ln at {x}");
            assert!((sin[k] - angle.sin()).abs() < 2e-6 && (cos[k] - angle.cos()).abs() < 2e-6, "{x}");
        }
    }
}
