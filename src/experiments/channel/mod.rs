//! Experiment C, which measures how much of the pairwise relations an image delivers.
//!
//! The resolution and the noise are varied one at a time. For each condition the paper's decoder and ours are trained
//! anew, and both are scored on the same test scenes, which no training has seen.

mod capacity;
mod claims;
mod condition;
mod exhibits;

use capacity::Capacity;
use condition::{Condition, NOISE, SIZE};
use serde_json::json;

use super::lab::{Lab, SEED, SITES, scenes};
use super::page::Section;
use crate::Result;
use crate::channel::Channel;

pub fn run(lab: &Lab) -> Result<Section> {
    let test = scenes(SITES, lab.pick(40, 400))?;
    let training_scenes = lab.pick(96, 800);
    // The paper's own condition lies on both sweeps, and is measured only once.
    let nominal = Condition::new(lab, &test, training_scenes, SIZE, NOISE)?;
    let measure = |size, noise| {
        if size == SIZE && noise == NOISE {
            Ok(nominal.clone())
        } else {
            Condition::new(lab, &test, training_scenes, size, noise)
        }
    };
    let sizes: &[u32] = lab.pick(&[8, SIZE, 64], &[8, 12, 16, 24, 32, SIZE, 64, 96]);
    let noises: &[f32] = lab.pick(&[NOISE, 0.3, 1.6], &[0.0, NOISE, 0.1, 0.2, 0.3, 0.5, 0.8, 1.6]);
    let sizes = sizes.iter().map(|&size| measure(size, NOISE)).collect::<Result<Vec<_>>>()?;
    let noises = noises.iter().map(|&noise| measure(SIZE, noise)).collect::<Result<Vec<_>>>()?;
    let other_noises = noises.iter().filter(|condition| condition.noise != nominal.noise);
    let conditions: Vec<_> = sizes.iter().chain(other_noises).collect();
    let capacity = Capacity::new(lab, &Channel { size: SIZE, noise: NOISE, seed: SEED })?;

    let mut claims = vec![claims::landmark_claim(&nominal)];
    claims.extend(claims::trend_claims(&sizes, &noises));
    claims.extend([claims::floor_claim(&noises), claims::limit_claim(&nominal, &conditions)]);
    let mut exhibits = Vec::from(exhibits::sweeps(&sizes, &noises, &conditions));
    exhibits.extend([exhibits::samples(lab, &test)?, capacity.exhibit()]);
    Ok(Section {
        id: "c",
        title: "C. The rendered channel",
        method: format!(
            "Scenes of {SITES} bodies are rendered with Gaussian noise, and a decoder says which pairs are \
             apart. The paper's decoder, which judges the claims, reads each body's moments; ours fits \
             polygons through the rasteriser. Both are trained anew for each condition on {training_scenes} \
             scenes, and scored on {} others. The information score is one less the cross-entropy over the \
             entropy.",
            test.len()
        ),
        results: json!({
            "sites": SITES, "training_scenes": training_scenes,
            "resolution": sizes, "noise": noises, "capacity": capacity,
        }),
        claims,
        exhibits,
    })
}
