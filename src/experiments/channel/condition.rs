//! Trains and scores both decoders under one resolution and one level of noise.

use serde::Serialize;

use crate::channel::{Channel, Decoder, Model, Score, Training};
use crate::experiments::lab::{Lab, SEED, SITES};
use crate::experiments::stats::Interval;
use crate::{Result, Scene};

/// The paper's images have this number of pixels along a side.
pub const SIZE: u32 = 48;
/// This standard deviation is our reading of the paper's "mild noise".
pub const NOISE: f32 = 0.05;

/// Formats a decoder's information score with its interval.
pub fn information_text(score: &Score) -> String {
    Interval::from(score.information).text(3)
}

/// Formats a decoder's accuracy with its interval.
pub fn accuracy_text(score: &Score) -> String {
    Interval::from(score.accuracy).percent()
}

/// Returns the probability, at most a half, whose binary entropy is `bits`. It is found by bisection.
fn inverse_entropy(bits: f64) -> f64 {
    const BISECTIONS: usize = 50;

    let entropy = |p: f64| -p * p.log2() - (1.0 - p) * (1.0 - p).log2();
    let mut low = 0f64;
    let mut high = 0.5;
    for _ in 0..BISECTIONS {
        let middle = low.midpoint(high);
        if entropy(middle) < bits {
            low = middle;
        } else {
            high = middle;
        }
    }
    low
}

/// Returns the paper's "error floor" for an information score IS on the sample of `score`. By Fano's inequality it is
/// H_b⁻¹((1 − IS) H), where H is the entropy of one pair.
pub fn fano_error(score: &Score, information: f64) -> f64 {
    inverse_entropy((1.0 - information.max(0.0)) * score.entropy * score.scenes as f64 / score.pairs as f64)
}

/// The scores of both decoders, each trained for one channel and scored on it.
#[derive(Clone, Serialize)]
pub struct Condition {
    pub size: u32,
    pub noise: f64,
    /// The score of the paper's decoder, which reads moments.
    pub moments: Score,
    /// The score of our decoder, which fits polygons.
    pub fit: Score,
    /// Fano's error for the score of the paper's decoder.
    pub fano_error: f64,
}

impl Condition {
    pub fn new(lab: &Lab, test: &[Scene], training_scenes: usize, size: u32, noise: f32) -> Result<Self> {
        lab.begin(format_args!("C, {size} pixels, noise {noise}"));
        let channel = Channel { size, noise, seed: SEED };
        let training = Training { scenes: training_scenes, seed: SEED, ..Training::at(SITES, &channel) };
        let model = Model::train(lab.device, &training, |_| ())?;
        let moments = model.score(lab.device, Decoder::Moments, &channel, test, test)?;
        let fit = model.score(lab.device, Decoder::Fit, &channel, test, test)?;
        // Rounding makes the `f32` 0.05 print as 0.05 when it is an `f64`.
        let noise = (f64::from(noise) * 1e6).round() / 1e6;
        Ok(Self { size, noise, fano_error: fano_error(&moments, moments.information.value), moments, fit })
    }
}

#[test]
fn the_binary_entropy_is_inverted() {
    for (bits, error) in [(0.0, 0.0), (0.468_995_593_6, 0.1), (1.0, 0.5)] {
        assert!((inverse_entropy(bits) - error).abs() < 1e-7);
    }
}
