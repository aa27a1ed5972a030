//! Means with their spread.

use separoid_core::random::{RngExt, seeded};
use serde::Serialize;

use super::lab::SEED;

const RESAMPLES: usize = 2000;
/// The normal quantile of a two-sided 95% interval.
const Z: f64 = 1.959964;

/// A mean over scenes, with their standard deviation and the mean's 95% confidence interval.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Summary {
    pub n: usize,
    pub mean: f64,
    pub sd: f64,
    pub low: f64,
    pub high: f64,
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

/// The least value that this share of the values do not exceed.
pub fn quantile(values: &[f64], share: f64) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[((share * sorted.len() as f64).ceil() as usize).clamp(1, sorted.len()) - 1]
}

impl Summary {
    /// The interval is a percentile bootstrap. Without values, `n` is zero and so is the rest.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let values = Vec::from_iter(values);
        let n = values.len();
        if n == 0 {
            return Self::default();
        }
        let centre = mean(values.iter().copied());
        let squares: f64 = values.iter().map(|value| (value - centre).powi(2)).sum();
        let mut rng = seeded(SEED, 0);
        let resample = |_| mean((0..n).map(|_| values[rng.random_range(0..n as u64) as usize]));
        let means: Vec<_> = (0..RESAMPLES).map(resample).collect();
        let (low, high) = (quantile(&means, 0.025), quantile(&means, 0.975));
        Self { n, mean: centre, sd: (squares / (n - 1).max(1) as f64).sqrt(), low, high }
    }

    /// The share of scenes that succeed. Wilson's interval keeps its width when all or none do.
    pub fn share(outcomes: impl IntoIterator<Item = bool>) -> Self {
        let plain = Self::of(outcomes.into_iter().map(f64::from));
        let (n, p) = (plain.n.max(1) as f64, plain.mean);
        let (centre, reach) = (n * p + Z * Z / 2.0, Z * (n * p * (1.0 - p) + Z * Z / 4.0).sqrt());
        let [low, high] = [-reach, reach].map(|reach| (centre + reach) / (n + Z * Z));
        Self { low: low.clamp(0.0, p), high: high.clamp(p, 1.0), ..plain }
    }

    /// `a` less `b`, scene by scene.
    pub fn difference(a: &[f64], b: &[f64]) -> Self {
        Self::of(a.iter().zip(b).map(|(a, b)| a - b))
    }

    /// `12.3 [11.9, 12.8]`
    pub fn text(&self, digits: usize) -> String {
        interval([self.mean, self.low, self.high], digits, "")
    }

    /// `12.3% [11.9, 12.8]`
    pub fn percent(&self) -> String {
        percent([self.mean, self.low, self.high])
    }

    /// A difference of shares: `+1.20 points [0.90, 1.55]`.
    pub fn points(&self) -> String {
        let sign = if self.mean > 0.0 { "+" } else { "" };
        sign.to_string() + &interval([self.mean, self.low, self.high].map(|x| 100.0 * x), 2, " points")
    }

    /// A share as a count: `55 of 64`.
    pub fn count(&self) -> String {
        format!("{:.0} of {}", self.mean * self.n as f64, self.n)
    }
}

/// A value with the ends of its interval, which do not break across lines.
pub fn interval([value, low, high]: [f64; 3], digits: usize, unit: &str) -> String {
    let written = |x: f64| {
        let size = format!("{:.digits$}", x.abs());
        if x < 0.0 && size.contains(|c| ('1'..='9').contains(&c)) { format!("−{size}") } else { size }
    };
    format!("{}{unit} [{},\u{a0}{}]", written(value), written(low), written(high))
}

/// As [`interval`], for shares. Only the whole is written as 100.
pub fn percent(shares: [f64; 3]) -> String {
    let digits = if (0.995..1.0).contains(&shares[0]) { 2 } else { 1 };
    let most = 100.0 - 0.1f64.powi(digits);
    interval(shares.map(|x| if x < 1.0 { (100.0 * x).min(most) } else { 100.0 * x }), digits as usize, "%")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bootstrap_agrees_with_the_standard_error() {
        let summary = Summary::of((0..100).map(f64::from));
        assert_eq!((summary.n, summary.mean), (100, 49.5));
        assert!((summary.sd - 29.0115).abs() < 1e-4);
        assert!(((summary.high - summary.low) / (2.0 * Z * summary.sd / 10.0) - 1.0).abs() < 0.1);
    }

    #[test]
    fn shares_have_wilsons_interval() {
        assert_eq!(Summary::share([true; 10]).percent(), "100.0% [72.2,\u{a0}100.0]");
        assert_eq!(Summary::share((0..20).map(|k| k < 5)).percent(), "25.0% [11.2,\u{a0}46.9]");
    }

    #[test]
    fn zero_has_no_sign() {
        assert_eq!(interval([-0.001, -0.02, 0.0], 2, ""), "0.00 [−0.02,\u{a0}0.00]");
    }

    #[test]
    fn nearly_all_is_not_written_as_all() {
        assert_eq!(percent([0.99999, 0.9999, 1.0]), "99.99% [99.99,\u{a0}100.00]");
    }
}
