//! Kingma and Ba's Adam, run by the host between kernel calls.

/// The moment estimates for one vector of parameters.
#[derive(Clone, Debug)]
pub struct Adam {
    betas: [f32; 2],
    /// Each beta to the power of the number of steps taken.
    decayed: [f32; 2],
    first: Vec<f32>,
    second: Vec<f32>,
}

impl Adam {
    pub fn new(count: usize, betas: [f32; 2]) -> Self {
        Self { betas, decayed: [1.0; 2], first: vec![0.0; count], second: vec![0.0; count] }
    }

    /// Moves `parameters` against `gradient`, by about `rate` each.
    pub fn step(&mut self, parameters: &mut [f32], gradient: &[f32], rate: f32) {
        // Keeps decaying moments away from subnormal numbers, which are slow.
        const FLOOR: f32 = 1e-24;
        let [beta1, beta2] = self.betas;
        self.decayed = [self.decayed[0] * beta1, self.decayed[1] * beta2]
            .map(|power| if power < FLOOR { 0.0 } else { power });
        let rate = rate * (1.0 - self.decayed[1]).sqrt() / (1.0 - self.decayed[0]);
        let moments = self.first.iter_mut().zip(&mut self.second);
        for ((parameter, &slope), (first, second)) in parameters.iter_mut().zip(gradient).zip(moments) {
            *first = beta1 * *first + (1.0 - beta1) * slope + FLOOR;
            *second = beta2 * *second + (1.0 - beta2) * slope * slope + FLOOR;
            *parameter -= rate * *first / second.sqrt();
        }
    }
}
