//! The axes of a chart, with ranges that hold the data and ticks at round numbers.

use std::ops::Range;

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint};
use plotters::prelude::Ranged;

/// An axis goes on past its data by this fraction of their range, at each end.
const MARGIN: f64 = 0.035;
/// On a logarithmic axis the margin is a factor of at least this, so that a single value has a range too.
const MIN_LOG_MARGIN: f64 = 1.01;
/// Data whose range is no more than this count as a single value.
const MIN_RANGE: f64 = 1e-6;
/// Ticks divide the range of the data into at most this number of steps.
const MAX_STEPS: f64 = 7.0;
/// An axis of powers has this number of them to choose from.
const POWERS: i32 = 20;

#[derive(Clone)]
struct Tick {
    value: f64,
    text: String,
}

impl Tick {
    /// Returns a tick that shows its number, with `k` for thousands and `M` for millions where it is long.
    fn numbered(value: f64) -> Self {
        let text = match value {
            1e6.. => format!("{}M", value / 1e6),
            1e4.. => format!("{}k", value / 1e3),
            // Rounding hides the error of a multiple of 0.1, and adding zero turns −0 into 0.
            _ => format!("{}", (value * 1e6).round() / 1e6 + 0.0).replace('-', "−"),
        };
        Self { value, text }
    }
}

/// An axis. It is described before the data are known, and [`Axis::fitted_to`] then settles its range and its ticks.
#[derive(Clone)]
pub struct Axis {
    pub label: String,
    /// The lowest and the highest value that the axis must show.
    ends: [f64; 2],
    /// If there are no ticks, fitting chooses round numbers.
    ticks: Vec<Tick>,
    is_logarithmic: bool,
}

/// Returns the smallest round step that divides the range from `low` to `high` into at most [`MAX_STEPS`].
fn round_step(low: f64, high: f64) -> f64 {
    let power = 10f64.powf(((high - low) / MAX_STEPS).log10().floor());
    // Steps of three suit only degrees, and an axis of degrees is the only one that ends at 180.
    let factors: &[f64] = if high == 180.0 { &[1.0, 2.0, 3.0, 5.0] } else { &[1.0, 2.0, 5.0] };
    let mut steps = factors.iter().map(|factor| factor * power);
    steps.find(|step| (high - low) / step <= MAX_STEPS).unwrap_or(10.0 * power)
}

impl Axis {
    /// Makes a linear axis that holds the data.
    pub fn fitted(label: &str) -> Self {
        Self::holding(label, [f64::INFINITY, f64::NEG_INFINITY])
    }

    /// Makes a linear axis that holds the data and `ends`.
    pub fn holding(label: &str, ends: [f64; 2]) -> Self {
        Self { label: label.into(), ends, ticks: Vec::new(), is_logarithmic: false }
    }

    /// Makes a logarithmic axis that holds the data. Ticks outside the data are left out.
    pub fn log(label: &str, ticks: impl IntoIterator<Item = f64>) -> Self {
        let ticks = ticks.into_iter().map(Tick::numbered).collect();
        Self { ticks, is_logarithmic: true, ..Self::fitted(&format!("{label} (log scale)")) }
    }

    /// Makes a logarithmic axis with ticks at the powers of `base`.
    pub fn powers(label: &str, base: f64) -> Self {
        Self::log(label, (0..POWERS).map(|exponent| base.powi(exponent)))
    }

    /// Makes an axis of categories, whose names stand at 0, 1, 2 and so on.
    pub fn named(label: &str, names: impl IntoIterator<Item = impl ToString>) -> Self {
        let names = names.into_iter().enumerate();
        let ticks: Vec<_> = names.map(|(k, name)| Tick { value: k as f64, text: name.to_string() }).collect();
        Self { label: label.into(), ends: [-0.5, ticks.len() as f64 - 0.5], ticks, is_logarithmic: false }
    }

    /// Returns the axis with its final range and ticks, for these data.
    pub fn fitted_to(&self, values: impl Iterator<Item = f64>) -> Self {
        let [mut low, mut high] = self.ends;
        for value in values {
            low = low.min(value);
            high = high.max(value);
        }
        if self.is_logarithmic {
            let margin = (high / low).powf(MARGIN).max(MIN_LOG_MARGIN);
            let ends = [low / margin, high * margin];
            let ticks = self.ticks.iter().filter(|tick| (ends[0]..=ends[1]).contains(&tick.value));
            return Self { ends, ticks: ticks.cloned().collect(), ..self.clone() };
        }
        // An axis of categories has its ticks and its margins already.
        if !self.ticks.is_empty() {
            return Self { ends: [low, high], ..self.clone() };
        }
        // With one value or none, the axis goes on for one unit below.
        if high - low <= MIN_RANGE {
            high = high.max(0.0);
            low = low.min(high) - 1.0;
        }
        let step = round_step(low, high);
        let margin = (high - low) * MARGIN;
        let ends = [low - margin, high + margin];
        let multiples = (ends[0] / step).ceil() as i64..=(ends[1] / step).floor() as i64;
        let ticks = multiples.map(|multiple| Tick::numbered(multiple as f64 * step)).collect();
        Self { ends, ticks, ..self.clone() }
    }

    /// Returns the text of the tick at `value`.
    pub fn tick_text(&self, value: f64) -> String {
        self.ticks.iter().find(|tick| tick.value == value).map(|tick| tick.text.clone()).unwrap_or_default()
    }
}

/// This lets plotters use the axis as a coordinate.
impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        let scaled = |x: f64| if self.is_logarithmic { x.ln() } else { x };
        let [low, high] = self.ends.map(scaled);
        from + (f64::from(to - from) * (scaled(*value) - low) / (high - low)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        // Plotters asks once for the major grid lines and once for the minor ones, of which there are none.
        if hint.weight().allow_light_points() {
            return Vec::new();
        }
        self.ticks.iter().map(|tick| tick.value).collect()
    }

    fn range(&self) -> Range<f64> {
        self.ends[0]..self.ends[1]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fitted_axis_holds_any_data_with_a_few_ticks() {
        for data in [&[99.2, 100.0][..], &[100.0], &[0.0], &[-0.3, 0.9], &[3.0, 4100.0], &[]] {
            let axis = Axis::fitted("").fitted_to(data.iter().copied());
            assert!((2..=9).contains(&axis.ticks.len()), "{data:?}");
            assert!(data.iter().all(|value| axis.range().contains(value)), "{data:?}");
        }
    }

    #[test]
    fn a_logarithmic_axis_holds_its_data() {
        let axis = Axis::powers("", 2.0).fitted_to([3.0, 1100.0].into_iter());
        assert!(axis.map(&3.0, (0, 1000)) > 0 && axis.map(&1100.0, (0, 1000)) < 1000);
        assert_eq!((axis.ticks[0].value, axis.ticks.len()), (4.0, 9));
    }
}
