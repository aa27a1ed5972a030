//! The twin of `tally.wgsl`: what the surveys gather for steering, and how they change a relation's weight.

use crate::kernels::witness::*;

/// This is 2³² over the golden ratio, the multiplier of Fibonacci hashing.
const GOLDEN: u32 = 0x9e37_79b9;

/// Returns the binary logarithm of how hard a relation resists, for what it would cost to give it up.
#[inline(always)]
fn strain_of(trial: &Trial, plan: &Plan, relation: usize, weight: f32, shortfall: f32) -> f32 {
    // A number from 0 to 1 makes each trial give up relations in a slightly different order.
    let jitter = (relation as u32 ^ trial.schedule.seed).wrapping_mul(GOLDEN) as f32 / u32::MAX as f32;
    (weight * shortfall).log2() + jitter - plan.cost(relation) + STRAIN_OFFSET
}

impl Tally {
    /// Counts a surveyed relation, and returns its new weight, which is zero if the relation is given up.
    #[inline(always)]
    pub fn record(
        &mut self,
        trial: &Trial,
        plan: &Plan,
        relation: usize,
        weight: f32,
        shortfall: f32,
    ) -> f32 {
        // A trial that has been waiting has taken no steps. It has no tolerance of its own, and its weights stay.
        if trial.running == 0 {
            self.strained += u32::from(shortfall > DESCENT_TOLERANCE * trial.parameters.margin);
            return weight;
        }
        if shortfall > trial.parameters.tolerance {
            if trial.schedule.has(RELAXING) {
                let strain = strain_of(trial, plan, relation, weight, shortfall);
                if trial.breaking_strain > 0.0 && strain >= trial.breaking_strain {
                    return 0.0;
                }
                self.max_strain = self.max_strain.max(strain);
            }
            self.strained += 1;
        }
        trial.parameters.reweighted(weight, shortfall)
    }
}
