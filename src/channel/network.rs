//! The small neural network that maps the features of a pair of bodies to the log-odds that they are apart.
//!
//! It is a perceptron with two hidden layers and a skip connection from the first feature. It is trained on the
//! cross-entropy by Adam, with early stopping. Backpropagation is written out by hand, and a test compares it with
//! finite differences.

use std::array::from_fn;

use bytemuck::{Pod, Zeroable};
use separoid_core::random::{Rng, RngExt, normal, seeded};
use separoid_core::require;

use crate::Result;
use crate::compute::trace::{self, Phase};
use crate::kernels::adam::Adam;

/// The number of features of a pair.
pub const INPUTS: usize = 11;
/// The number of units in each hidden layer.
const HIDDEN: usize = 24;

/// Each step of Adam uses this number of examples.
const BATCH_SIZE: usize = 128;
/// A training draws each example about this number of times, unless that takes too few or too many steps.
const EPOCHS: usize = 30;
const MIN_STEPS: usize = 500;
const MAX_STEPS: usize = 20_000;
/// The network is tried on the validation examples this number of times in a training.
const VALIDATIONS: usize = 20;
const LEARNING_RATE: f32 = 0.004;
/// The learning rate is multiplied by this less the fraction of the training that is done, so it never reaches zero.
const SCHEDULE_START: f32 = 1.02;
/// Adam's usual decay rate for the mean of the gradient.
const BETA_1: f32 = 0.9;
/// Adam's usual decay rate for the mean of the squared gradient.
const BETA_2: f32 = 0.999;
/// At first only the skip connection answers, with this weight, so that a few examples already give a fair decoder.
const INITIAL_SKIP_WEIGHT: f32 = 3.0;
/// Backpropagation clamps logits to this size, which keeps its products away from slow subnormal numbers.
const MAX_BACKWARD_LOGIT: f32 = 25.0;
/// A model file with a weight larger than this is refused.
const MAX_WEIGHT: f32 = 1e4;

/// The features of a pair. The first is a signed gap, which is positive when the pair seems to be apart.
pub type Features = [f32; INPUTS];
/// A pair's features, and whether it is apart.
pub type Example = (Features, bool);
/// A number for each unit of a hidden layer.
type Units = [f32; HIDDEN];

/// The weights of the network, in the order in which a model file stores them. A gradient has the same type.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
pub struct Network {
    /// The first hidden layer has a row for each feature, and then a row of biases.
    first: [Units; INPUTS + 1],
    /// The second hidden layer has a row for each unit of the first, and then a row of biases.
    second: [Units; HIDDEN + 1],
    /// The weights from the second hidden layer to the output.
    output: Units,
    output_bias: f32,
    /// The weight from the first feature straight to the output.
    skip: f32,
}

/// The result of a hidden layer.
struct Activations {
    values: Units,
    /// The derivative of each value by its unit's weighted sum.
    derivatives: Units,
}

/// Returns the dot product. It is summed in four lanes, so that the compiler can vectorise it.
fn dot(a: &Units, b: &Units) -> f32 {
    let lanes: [f32; 4] = from_fn(|lane| (0..HIDDEN / 4).map(|k| a[4 * k + lane] * b[4 * k + lane]).sum());
    lanes.iter().sum()
}

fn add_scaled(sums: &mut Units, terms: &Units, scale: f32) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum += scale * term;
    }
}

/// Applies a hidden layer. The activation is the smooth rectifier (x + √(x² + 1)) / 2, known as squareplus.
fn apply_layer(rows: &[Units], inputs: &[f32]) -> Activations {
    let mut sums = rows[inputs.len()];
    for (row, &input) in rows.iter().zip(inputs) {
        add_scaled(&mut sums, row, input);
    }
    let roots: Units = from_fn(|k| (sums[k] * sums[k] + 1.0).sqrt());
    Activations {
        values: from_fn(|k| 0.5 * (sums[k] + roots[k])),
        derivatives: from_fn(|k| 0.5 + 0.5 * sums[k] / roots[k]),
    }
}

/// Adds the gradient by a layer's weights to `rows`, given its inputs and the gradient by its weighted sums.
fn add_layer_gradient(rows: &mut [Units], inputs: &[f32], by_sums: &Units) {
    for (row, &input) in rows.iter_mut().zip(inputs) {
        add_scaled(row, by_sums, input);
    }
    add_scaled(&mut rows[inputs.len()], by_sums, 1.0);
}

/// Converts log-odds to a probability.
pub fn probability(logit: f32) -> f64 {
    1.0 / (1.0 + f64::from(-logit).exp())
}

/// Returns the cross-entropy of one answer in nats, given the truth.
pub fn cross_entropy(logit: f32, is_apart: bool) -> f64 {
    // This is ln(1 + eˣ) of the log-odds against the truth, in a form that cannot overflow.
    let against = f64::from(if is_apart { -logit } else { logit });
    against.max(0.0) + (-against.abs()).exp().ln_1p()
}

impl Network {
    /// The widths of the layers, as a model file records them.
    pub const SHAPE: [usize; 4] = [INPUTS, HIDDEN, HIDDEN, 1];

    /// Returns all the weights as one list.
    pub fn weights(&self) -> &[f32] {
        bytemuck::cast_slice(std::slice::from_ref(self))
    }

    fn weights_mut(&mut self) -> &mut [f32] {
        bytemuck::cast_slice_mut(std::slice::from_mut(self))
    }

    /// Makes a network from the shape and the weights in a model file, and checks both.
    pub fn from_weights(shape: &[usize], weights: &[f32]) -> Result<Self> {
        let mut network = Self::zeroed();
        let count = weights.len();
        let needed = network.weights().len();
        require!(
            shape == Self::SHAPE,
            "wrong shape: its layers are {shape:?}, and must be {:?}",
            Self::SHAPE
        );
        require!(count == needed, "wrong shape: it has {count} weights, and must have {needed}");
        require!(
            weights.iter().all(|weight| weight.abs() <= MAX_WEIGHT),
            "a weight is not a number within ±10,000"
        );
        network.weights_mut().copy_from_slice(weights);
        Ok(network)
    }

    /// Returns the log-odds that a pair with these features is apart.
    pub fn logit(&self, features: &Features) -> f32 {
        let first = apply_layer(&self.first, features);
        let second = apply_layer(&self.second, &first.values);
        self.output_layer(features, &second.values)
    }

    fn output_layer(&self, features: &Features, second: &Units) -> f32 {
        self.output_bias + self.skip * features[0] + dot(&self.output, second)
    }

    /// Backpropagates the cross-entropy of one example, and adds its gradient by the weights to `gradient`. Returns
    /// its gradients by the logit and by the first layer's weighted sums.
    fn backward(&self, (features, is_apart): &Example, gradient: &mut Self) -> (f32, Units) {
        let first = apply_layer(&self.first, features);
        let second = apply_layer(&self.second, &first.values);
        let logit =
            self.output_layer(features, &second.values).clamp(-MAX_BACKWARD_LOGIT, MAX_BACKWARD_LOGIT);

        let by_logit = (probability(logit) - f64::from(*is_apart)) as f32;
        let by_second: Units = from_fn(|k| by_logit * self.output[k] * second.derivatives[k]);
        let by_first: Units = from_fn(|k| dot(&self.second[k], &by_second) * first.derivatives[k]);

        add_layer_gradient(&mut gradient.first, features, &by_first);
        add_layer_gradient(&mut gradient.second, &first.values, &by_second);
        add_scaled(&mut gradient.output, &second.values, by_logit);
        gradient.output_bias += by_logit;
        gradient.skip += by_logit * features[0];
        (by_logit, by_first)
    }

    /// Returns the gradient of an example's cross-entropy by its features.
    pub fn feature_gradient(&self, example: &Example) -> Features {
        let (by_logit, by_first) = self.backward(example, &mut Self::zeroed());
        from_fn(|k| {
            let through_skip = if k == 0 { by_logit * self.skip } else { 0.0 };
            dot(&self.first[k], &by_first) + through_skip
        })
    }

    /// Returns an untrained network. Hidden weights are normal with a variance of one over the layer's inputs, which
    /// is LeCun's initialisation. The output weights and all biases are zero.
    fn initial(rng: &mut Rng) -> Self {
        let mut network = Self { skip: INITIAL_SKIP_WEIGHT, ..Self::zeroed() };
        for rows in [&mut network.first[..INPUTS], &mut network.second[..HIDDEN]] {
            let scale = (rows.len() as f64).sqrt();
            rows.as_flattened_mut().fill_with(|| (normal(rng) / scale) as f32);
        }
        network
    }

    /// Returns the cross-entropy summed over `examples`.
    fn loss(&self, examples: &[Example]) -> f64 {
        examples.iter().map(|(features, is_apart)| cross_entropy(self.logit(features), *is_apart)).sum()
    }

    /// Minimises the cross-entropy on `examples` by Adam, and keeps the weights that do best on `validation`.
    pub fn train(examples: &[Example], validation: &[Example], seed: u64) -> Self {
        let mut rng = seeded(seed, 0);
        let mut network = Self::initial(&mut rng);
        let mut adam = Adam::new(network.weights().len(), [BETA_1, BETA_2]);
        let steps_per_validation =
            (EPOCHS * examples.len() / BATCH_SIZE).clamp(MIN_STEPS, MAX_STEPS) / VALIDATIONS;
        let steps = steps_per_validation * VALIDATIONS;
        let mut best = network;
        let mut best_loss = network.loss(validation);
        trace::span(Phase::Host, "train network", steps as u64, || {
            for step in 1..=steps {
                let mut gradient = Self::zeroed();
                for _ in 0..BATCH_SIZE {
                    let example = &examples[rng.random_range(0..examples.len() as u64) as usize];
                    network.backward(example, &mut gradient);
                }
                let learning_rate = LEARNING_RATE * (SCHEDULE_START - step as f32 / steps as f32);
                adam.step(network.weights_mut(), gradient.weights(), learning_rate);
                if step % steps_per_validation == 0 {
                    let loss = network.loss(validation);
                    if loss < best_loss {
                        best = network;
                        best_loss = loss;
                    }
                }
            }
        });
        best
    }
}

#[test]
fn weight_gradients_match_finite_differences() {
    const STEP: f32 = 0.01;
    let mut rng = seeded(1, 0);
    let mut network = Network::zeroed();
    network.weights_mut().fill_with(|| 0.2 * normal(&mut rng) as f32);
    let example: Example = (from_fn(|_| normal(&mut rng) as f32), true);
    let mut gradient = Network::zeroed();
    network.backward(&example, &mut gradient);
    for (k, &exact) in gradient.weights().iter().enumerate() {
        let [ahead, behind] = [STEP, -STEP].map(|change| {
            let mut moved = network;
            moved.weights_mut()[k] += change;
            moved.loss(&[example])
        });
        let estimate = (ahead - behind) / f64::from(2.0 * STEP);
        assert!((estimate - f64::from(exact)).abs() < 2e-4, "weight {k}");
    }
}
