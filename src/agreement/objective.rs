//! The cases of the objective: the value and the gradient of each term, on scenes that break their tables.

use super::{Job, Quantity};
use crate::objective::{Objective, Settings, Weights};
use crate::{Generator, Result, exact};

/// The separation loss over a full table, which has kernels of its own.
pub fn tiles() -> Result<Job> {
    job(32, 9, vec![Weights { sep: 1.0, ..Weights::default() }])
}

/// The sums over lists of relations.
pub fn margins() -> Result<Job> {
    let none = Weights::default();
    let terms = vec![
        Weights { cert: 1.0, ..none },
        Weights { view: 1.0, ..none },
        Weights { direction_entropy: 1.0, ..none },
    ];
    job(32, 7, terms)
}

/// The Radon witnesses and the priors.
pub fn other_terms() -> Result<Job> {
    let none = Weights::default();
    let terms = vec![
        Weights { radon: 1.0, witness_entropy: 0.1, ..none },
        Weights { rate: 1.0, ..none },
        Weights { shape: 1.0, ..none },
    ];
    job(64, 9, terms)
}

/// Evaluates each of `terms` on `scenes` random scenes, each against the table of another.
fn job(scenes: u64, sites: usize, terms: Vec<Weights>) -> Result<Job> {
    let mut cases = Vec::new();
    for seed in 0..scenes {
        let generator = Generator::new(sites, seed).with_radius([0.3, 0.6]);
        cases.push((generator.scene(0)?, exact::skeleton(&generator.scene(1)?)?));
    }
    Ok(Box::new(move |device| {
        let batch: Vec<_> = cases.iter().map(|(scene, table)| (scene, table)).collect();
        let mut objective = Objective::new(device, &batch, &Settings::default())?;
        let variables = objective.start();
        let mut quantities = Vec::new();
        for weights in &terms {
            let evaluations = objective.evaluate(&variables, weights)?;
            quantities.push(Quantity::single(evaluations.iter().map(|scene| scene.value)));
            // Where two vertices tie for a body's support, rounding chooses which gets the gradient. That is rare, and
            // counts for little in a whole batch.
            let gradients = evaluations.iter().flat_map(|scene| {
                scene.gradient.vertices.as_flattened().iter().chain(&scene.gradient.witnesses)
            });
            quantities.push(Quantity::single(gradients.copied()));
        }
        Ok(quantities)
    }))
}
