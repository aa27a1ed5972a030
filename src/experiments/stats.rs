//! Computes means with 95% confidence intervals, and formats them for the report.
//!
//! The interval of a mean is a percentile bootstrap, and that of a proportion is Wilson's score interval.

use separoid_core::random::{RngExt, seeded};
use serde::Serialize;

use super::lab::SEED;
use crate::channel::Estimate;

/// The bootstrap draws this number of resamples.
const RESAMPLES: usize = 2000;
/// The normal quantile of a two-sided 95% interval.
const Z: f64 = 1.959964;

/// A value with the two ends of its interval.
#[derive(Clone, Copy, Serialize)]
pub struct Interval {
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

/// A mean over scenes, with their standard deviation and the mean's 95% confidence interval.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Summary {
    /// The number of scenes.
    pub n: usize,
    pub mean: f64,
    /// The sample standard deviation.
    pub sd: f64,
    pub low: f64,
    pub high: f64,
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut sum = 0.0;
    let mut count = 0.0;
    for value in values {
        sum += value;
        count += 1.0;
    }
    sum / count
}

/// Returns the least value that this `fraction` of the values do not exceed.
pub fn quantile(values: &[f64], fraction: f64) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let rank = ((fraction * sorted.len() as f64).ceil() as usize).clamp(1, sorted.len());
    sorted[rank - 1]
}

impl Summary {
    /// Summarises some values. Without any, every field is zero.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let values = Vec::from_iter(values);
        let n = values.len();
        if n == 0 {
            return Self::default();
        }
        let sample_mean = mean(values.iter().copied());
        let squares: f64 = values.iter().map(|value| (value - sample_mean).powi(2)).sum();
        let sd = (squares / (n - 1).max(1) as f64).sqrt();

        let mut rng = seeded(SEED, 0);
        let resampled_mean = |_| mean((0..n).map(|_| values[rng.random_range(0..n as u64) as usize]));
        let means: Vec<_> = (0..RESAMPLES).map(resampled_mean).collect();
        Self { n, mean: sample_mean, sd, low: quantile(&means, 0.025), high: quantile(&means, 0.975) }
    }

    /// Summarises the proportion of scenes that succeed. Wilson's interval keeps its width when all or none do.
    pub fn proportion(outcomes: impl IntoIterator<Item = bool>) -> Self {
        let plain = Self::of(outcomes.into_iter().map(f64::from));
        let n = plain.n.max(1) as f64;
        let p = plain.mean;
        let centre = n * p + Z * Z / 2.0;
        let half_width = Z * (n * p * (1.0 - p) + Z * Z / 4.0).sqrt();
        let low = (centre - half_width) / (n + Z * Z);
        let high = (centre + half_width) / (n + Z * Z);
        Self { low: low.clamp(0.0, p), high: high.clamp(p, 1.0), ..plain }
    }

    /// Summarises the paired differences, which are `a` less `b` scene by scene.
    pub fn difference(a: &[f64], b: &[f64]) -> Self {
        Self::of(a.iter().zip(b).map(|(a, b)| a - b))
    }

    /// Returns the mean with its interval.
    pub fn interval(&self) -> Interval {
        Interval { value: self.mean, low: self.low, high: self.high }
    }

    /// Formats the mean as in `12.3 [11.9, 12.8]`.
    pub fn text(&self, digits: usize) -> String {
        self.interval().text(digits)
    }

    /// Formats a fraction as in `12.3% [11.9, 12.8]`.
    pub fn percent(&self) -> String {
        self.interval().percent()
    }

    /// Formats a difference of fractions in percentage points, as in `+1.20 points [0.90, 1.55]`.
    pub fn points(&self) -> String {
        let sign = if self.mean > 0.0 { "+" } else { "" };
        sign.to_string() + &self.interval().map(|fraction| 100.0 * fraction).text_with_unit(2, " points")
    }

    /// Formats a proportion as a count, as in `55 of 64`.
    pub fn count(&self) -> String {
        format!("{:.0} of {}", self.mean * self.n as f64, self.n)
    }
}

/// Formats a number with a true minus sign. A number that rounds to zero gets no sign.
fn format_number(number: f64, digits: usize) -> String {
    let magnitude = format!("{:.digits$}", number.abs());
    let is_nonzero = magnitude.contains(|c| ('1'..='9').contains(&c));
    if number < 0.0 && is_nonzero { format!("−{magnitude}") } else { magnitude }
}

impl Interval {
    /// Applies a function to the value and to both ends.
    pub fn map(self, convert: impl Fn(f64) -> f64) -> Self {
        Self { value: convert(self.value), low: convert(self.low), high: convert(self.high) }
    }

    /// Formats the value and its interval, as in `12.3 [11.9, 12.8]`.
    pub fn text(self, digits: usize) -> String {
        self.text_with_unit(digits, "")
    }

    fn text_with_unit(self, digits: usize, unit: &str) -> String {
        let [value, low, high] =
            [self.value, self.low, self.high].map(|number| format_number(number, digits));
        // The no-break space keeps the two ends on one line.
        format!("{value}{unit} [{low},\u{a0}{high}]")
    }

    /// Formats fractions as percentages. Nothing less than the whole is rounded up to 100.
    pub fn percent(self) -> String {
        let digits = if (0.995..1.0).contains(&self.value) { 2 } else { 1 };
        let just_below_whole = 100.0 - 0.1f64.powi(digits);
        let percentage = |x: f64| if x < 1.0 { (100.0 * x).min(just_below_whole) } else { 100.0 * x };
        self.map(percentage).text_with_unit(digits as usize, "%")
    }
}

impl From<Estimate> for Interval {
    fn from(estimate: Estimate) -> Self {
        Self { value: estimate.value, low: estimate.low, high: estimate.high }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bootstrap_agrees_with_the_standard_error() {
        let summary = Summary::of((0..100).map(f64::from));
        assert_eq!((summary.n, summary.mean), (100, 49.5));
        assert!((summary.sd - 29.0115).abs() < 1e-4);
        let standard_error = summary.sd / 10.0;
        assert!(((summary.high - summary.low) / (2.0 * Z * standard_error) - 1.0).abs() < 0.1);
    }

    #[test]
    fn proportions_have_wilsons_interval() {
        assert_eq!(Summary::proportion([true; 10]).percent(), "100.0% [72.2,\u{a0}100.0]");
        assert_eq!(Summary::proportion((0..20).map(|k| k < 5)).percent(), "25.0% [11.2,\u{a0}46.9]");
    }

    #[test]
    fn zero_has_no_sign() {
        assert_eq!(Interval { value: -0.001, low: -0.02, high: 0.0 }.text(2), "0.00 [−0.02,\u{a0}0.00]");
    }

    #[test]
    fn nearly_all_is_not_written_as_all() {
        assert_eq!(
            Interval { value: 0.99999, low: 0.9999, high: 1.0 }.percent(),
            "99.99% [99.99,\u{a0}100.00]"
        );
    }
}
