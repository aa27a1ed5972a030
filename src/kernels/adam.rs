//! Kingma and Ba's Adam, for the optimisers that the host runs between kernel calls.

/// This stands in for Adam's epsilon, and keeps decaying moments from becoming subnormal, which is slow.
const MOMENT_FLOOR: f32 = 1e-24;

/// The moment estimates for one vector of parameters.
#[derive(Clone, Debug)]
pub struct Adam {
    betas: [f32; 2],
    /// Each beta to the power of the number of steps taken.
    beta_powers: [f32; 2],
    first_moments: Vec<f32>,
    second_moments: Vec<f32>,
}

impl Adam {
    pub fn new(count: usize, betas: [f32; 2]) -> Self {
        Self {
            betas,
            beta_powers: [1.0; 2],
            first_moments: vec![0.0; count],
            second_moments: vec![0.0; count],
        }
    }

    /// Moves `parameters` against `gradient`, by about `learning_rate` each.
    pub fn step(&mut self, parameters: &mut [f32], gradient: &[f32], learning_rate: f32) {
        for (power, beta) in self.beta_powers.iter_mut().zip(self.betas) {
            *power *= beta;
            if *power < MOMENT_FLOOR {
                *power = 0.0;
            }
        }
        // The correction of the moments' bias is the same for all parameters, and so goes into the step size.
        let step_size = learning_rate * (1.0 - self.beta_powers[1]).sqrt() / (1.0 - self.beta_powers[0]);
        let [beta1, beta2] = self.betas;
        let moments = self.first_moments.iter_mut().zip(&mut self.second_moments);
        for ((parameter, &derivative), (first, second)) in parameters.iter_mut().zip(gradient).zip(moments) {
            *first = beta1 * *first + (1.0 - beta1) * derivative + MOMENT_FLOOR;
            *second = beta2 * *second + (1.0 - beta2) * derivative * derivative + MOMENT_FLOOR;
            *parameter -= step_size * *first / second.sqrt();
        }
    }
}
