//! The small network that all pairs share: features in, the log-odds of "apart" out.

use std::array::from_fn;

use bytemuck::{Pod, Zeroable};
use separoid_core::random::{RngExt, normal, seeded};
use separoid_core::require;

use crate::Result;
use crate::compute::trace::{self, Phase};
use crate::kernels::adam::Adam;

pub const INPUTS: usize = 11;
const HIDDEN: usize = 24;
const BATCH: usize = 128;
const EPOCHS: usize = 30;
/// The steps of one training, whatever the number of examples.
const STEPS: [usize; 2] = [500, 20_000];
/// How often in a training the network is tried on the validation pairs.
const TRIALS: usize = 20;
const RATE: f32 = 0.004;

/// The first is a signed gap: positive when the pair looks apart.
pub type Features = [f32; INPUTS];
/// A pair's features, and whether it is apart.
pub type Example = (Features, bool);
type Units = [f32; HIDDEN];

/// Two hidden layers, beside a direct path from the first feature. A layer's last row is its bias.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
pub struct Network {
    first: [Units; INPUTS + 1],
    second: [Units; HIDDEN + 1],
    last: Units,
    bias: f32,
    direct: f32,
}

fn dot(a: &Units, b: &Units) -> f32 {
    let products: [f32; 4] = from_fn(|lane| (0..HIDDEN / 4).map(|k| a[4 * k + lane] * b[4 * k + lane]).sum());
    products.iter().sum()
}

fn add_scaled(sum: &mut Units, part: &Units, scale: f32) {
    sum.iter_mut().zip(part).for_each(|(sum, part)| *sum += scale * part);
}

/// A layer's outputs and their derivatives. The activation is a smooth rectifier, (x + √(x² + 1)) / 2.
fn layer(rows: &[Units], inputs: &[f32]) -> [Units; 2] {
    let mut sums = rows[inputs.len()];
    rows.iter().zip(inputs).for_each(|(row, &input)| add_scaled(&mut sums, row, input));
    let roots: Units = from_fn(|k| (sums[k] * sums[k] + 1.0).sqrt());
    [from_fn(|k| 0.5 * (sums[k] + roots[k])), from_fn(|k| 0.5 + 0.5 * sums[k] / roots[k])]
}

pub fn probability(logit: f32) -> f64 {
    1.0 / (1.0 + f64::from(-logit).exp())
}

/// The cross-entropy of one answer, in nats.
pub fn surprise(logit: f32, apart: bool) -> f64 {
    let against = f64::from(if apart { -logit } else { logit });
    against.max(0.0) + (-against.abs()).exp().ln_1p()
}

impl Network {
    /// The widths of the layers, as a model file records them.
    pub const SHAPE: [usize; 4] = [INPUTS, HIDDEN, HIDDEN, 1];

    pub fn weights(&self) -> &[f32] {
        bytemuck::cast_slice(std::slice::from_ref(self))
    }

    fn weights_mut(&mut self) -> &mut [f32] {
        bytemuck::cast_slice_mut(std::slice::from_mut(self))
    }

    pub fn from_weights(shape: &[usize], weights: &[f32]) -> Result<Self> {
        let mut network = Self::zeroed();
        let (count, needed) = (weights.len(), network.weights().len());
        require!(
            shape == Self::SHAPE,
            "wrong shape: its layers are {shape:?}, and must be {:?}",
            Self::SHAPE
        );
        require!(count == needed, "wrong shape: it has {count} weights, and must have {needed}");
        require!(weights.iter().all(|weight| weight.abs() <= 1e4), "a weight is not a number within ±10,000");
        network.weights_mut().copy_from_slice(weights);
        Ok(network)
    }

    pub fn logit(&self, features: &Features) -> f32 {
        let [second, _] = layer(&self.second, &layer(&self.first, features)[0]);
        self.bias + self.direct * features[0] + dot(&self.last, &second)
    }

    /// Adds the gradient of the cross-entropy by the weights to `sum`, and gives that by the first layer's sums.
    fn backward(&self, (features, apart): &Example, sum: &mut Self) -> (f32, Units) {
        let [first, first_slopes] = layer(&self.first, features);
        let [second, second_slopes] = layer(&self.second, &first);
        let logit = self.bias + self.direct * features[0] + dot(&self.last, &second);
        // The clamp keeps the products below away from subnormal numbers, which are slow.
        let error = (probability(logit.clamp(-25.0, 25.0)) - f64::from(*apart)) as f32;
        let by_second: Units = from_fn(|k| error * self.last[k] * second_slopes[k]);
        let by_first: Units = from_fn(|k| dot(&self.second[k], &by_second) * first_slopes[k]);
        for (rows, inputs, slopes) in
            [(&mut sum.first[..], &features[..], by_first), (&mut sum.second, &first, by_second)]
        {
            rows.iter_mut().zip(inputs).for_each(|(row, &input)| add_scaled(row, &slopes, input));
            add_scaled(&mut rows[inputs.len()], &slopes, 1.0);
        }
        add_scaled(&mut sum.last, &second, error);
        sum.bias += error;
        sum.direct += error * features[0];
        (error, by_first)
    }

    /// The gradient of the cross-entropy by the features.
    pub fn slopes(&self, example: &Example) -> Features {
        let (error, by_first) = self.backward(example, &mut Self::zeroed());
        from_fn(|k| dot(&self.first[k], &by_first) + if k == 0 { error * self.direct } else { 0.0 })
    }

    /// Minimises the cross-entropy on `examples` by Adam, and keeps the weights that do best on `validation`.
    pub fn train(examples: &[Example], validation: &[Example], seed: u64) -> Self {
        let mut rng = seeded(seed, 0);
        // At first the direct path alone answers, so that a few examples already give a fair decoder.
        let mut network = Self { direct: 3.0, ..Self::zeroed() };
        for rows in [&mut network.first[..INPUTS], &mut network.second[..HIDDEN]] {
            let scale = (rows.len() as f64).sqrt();
            rows.as_flattened_mut().fill_with(|| (normal(&mut rng) / scale) as f32);
        }
        let trial = |network: &Self| {
            validation.iter().map(|(x, apart)| surprise(network.logit(x), *apart)).sum::<f64>()
        };
        let steps = (EPOCHS * examples.len() / BATCH).clamp(STEPS[0], STEPS[1]) / TRIALS * TRIALS;
        let (mut adam, mut best) =
            (Adam::new(network.weights().len(), [0.9, 0.999]), (trial(&network), network));
        trace::span(Phase::Host, "train network", steps as u64, || {
            for step in 1..=steps {
                let mut gradient = Self::zeroed();
                for _ in 0..BATCH {
                    network.backward(
                        &examples[rng.random_range(0..examples.len() as u64) as usize],
                        &mut gradient,
                    );
                }
                adam.step(
                    network.weights_mut(),
                    gradient.weights(),
                    RATE * (1.02 - step as f32 / steps as f32),
                );
                if step % (steps / TRIALS) == 0 {
                    let loss = trial(&network);
                    best = if loss < best.0 { (loss, network) } else { best };
                }
            }
        });
        best.1
    }
}

#[test]
fn weight_gradients_match_finite_differences() {
    let mut rng = seeded(1, 0);
    let mut network = Network::zeroed();
    network.weights_mut().fill_with(|| 0.2 * normal(&mut rng) as f32);
    let (example, mut gradient) = ((from_fn(|_| normal(&mut rng) as f32), true), Network::zeroed());
    network.backward(&example, &mut gradient);
    for (k, &exact) in gradient.weights().iter().enumerate() {
        let [ahead, behind] = [0.01, -0.01].map(|by| {
            let mut moved = network;
            moved.weights_mut()[k] += by;
            surprise(moved.logit(&example.0), true)
        });
        assert!(((ahead - behind) / 0.02 - f64::from(exact)).abs() < 2e-4, "weight {k}");
    }
}
