//! How much of the pairwise relations a decoder delivers.

use std::array::from_fn;
use std::f64::consts::LN_2;

use rayon::prelude::*;
use separoid_core::random::{RngExt, seeded};
use separoid_core::require;

use super::model::{SUREST, batch_length};
use super::network::surprise;
use super::sensor::truth;
use super::{Channel, Decoder, Model};
use crate::{Device, Result, Scene};

const RESAMPLES: usize = 1000;
/// Recalibration sorts answers into classes of log-odds this wide, and this many on each side of zero.
const CLASS_WIDTH: f32 = 2.0;
const CLASSES_A_SIDE: usize = 8;

/// A measured value with its 95% confidence interval, from a bootstrap over scenes.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The value on the whole sample.
    pub value: f64,
    /// The lower end of the interval.
    pub low: f64,
    /// The upper end of the interval.
    pub high: f64,
}

/// A decoder's results on a sample of scenes.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Score {
    /// Scenes in the sample.
    pub scenes: usize,
    /// Pairs of bodies in the sample.
    pub pairs: usize,
    /// The accuracy of always giving the commoner answer.
    pub base_rate: f64,
    /// The entropy of a scene's pairs in bits, summed as if they were independent.
    pub entropy: f64,
    /// The share of pairs for which the likelier answer is right.
    pub accuracy: Estimate,
    /// The paper's information score: one less the cross-entropy over the entropy. Times `entropy`, it is the
    /// bits delivered for a scene. It is negative for a decoder that is sure and wrong.
    pub information: Estimate,
    /// The same, after each answer is replaced by how often such answers were right in the other scenes. This is
    /// the fair figure when the scenes sent differ from their sources in a way that the model never saw.
    pub recalibrated: Estimate,
}

/// A pair's log-odds of being apart, and the truth.
type Answer = (f32, bool);
/// Pairs, pairs apart, right answers, and the cross-entropy in nats before and after recalibration.
type Tally = [f64; 5];

fn entropy(tally: &Tally) -> f64 {
    let part = |count: f64| if count > 0.0 { count * (tally[0] / count).ln() } else { 0.0 };
    part(tally[1]) + part(tally[0] - tally[1])
}

fn figures(tally: &Tally) -> [f64; 3] {
    let share = |nats: f64| if entropy(tally) > 0.0 { 1.0 - nats / entropy(tally) } else { 0.0 };
    [tally[2] / tally[0], share(tally[3]), share(tally[4])]
}

fn total<'a>(tallies: impl Iterator<Item = &'a Tally>) -> Tally {
    tallies.fold([0.0; 5], |sum, tally| from_fn(|k| sum[k] + tally[k]))
}

fn tallies(scenes: &[Vec<Answer>]) -> Vec<Tally> {
    let class =
        |logit: f32| ((logit / CLASS_WIDTH + CLASSES_A_SIDE as f32) as usize).min(2 * CLASSES_A_SIDE - 1);
    let count = |answers: &mut dyn Iterator<Item = &Answer>| {
        let mut counts = [[0.0; 2]; 2 * CLASSES_A_SIDE];
        answers.for_each(|&(logit, apart)| counts[class(logit)][usize::from(apart)] += 1.0);
        counts
    };
    let everywhere = count(&mut scenes.iter().flatten());
    let of_scene = |answers: &Vec<Answer>| {
        let here = count(&mut answers.iter());
        let of_pair = |&(logit, apart): &Answer| {
            // Krichevsky and Trofimov's estimate, from the other scenes alone.
            let others: [f64; 2] = from_fn(|k| everywhere[class(logit)][k] - here[class(logit)][k] + 0.5);
            let recalibrated = ((others[0] + others[1]) / others[usize::from(apart)]).ln();
            let is_right = (logit > 0.0) == apart;
            [1.0, apart.into(), is_right.into(), surprise(logit.clamp(-SUREST, SUREST), apart), recalibrated]
        };
        total(answers.iter().map(of_pair).collect::<Vec<_>>().iter())
    };
    scenes.iter().map(of_scene).collect()
}

impl Score {
    pub(super) fn of(scenes: &[Vec<Answer>]) -> Self {
        let (tallies, mut rng) = (tallies(scenes), seeded(0, 0));
        let mut resample =
            || total(scenes.iter().map(|_| &tallies[rng.random_range(0..scenes.len() as u64) as usize]));
        let mut resamples: Vec<_> = (0..RESAMPLES).map(|_| figures(&resample())).collect();
        let all = total(tallies.iter());
        let [accuracy, information, recalibrated] = from_fn(|k| {
            resamples.sort_by(|a, b| a[k].total_cmp(&b[k]));
            let (low, high) = (resamples[RESAMPLES / 40][k], resamples[RESAMPLES - 1 - RESAMPLES / 40][k]);
            Estimate { value: figures(&all)[k], low, high }
        });
        let (base_rate, entropy) =
            (all[1].max(all[0] - all[1]) / all[0], entropy(&all) / LN_2 / scenes.len() as f64);
        Self {
            scenes: scenes.len(),
            pairs: all[0] as usize,
            base_rate,
            entropy,
            accuracy,
            information,
            recalibrated,
        }
    }
}

impl Model {
    /// Sends each scene of `sent` through the channel, decodes its image, and scores the answers against the
    /// exact pairwise relations of the same scene of `sources`, body for body. Pass one list twice to measure
    /// the channel alone, or altered copies (quantised ones, say) as `sent` to measure what is left of the sources.
    ///
    /// # Errors
    /// The lists are empty or do not match, a scene has one body or is not planar, the model lacks this
    /// decoder, the channel is out of range, or the device fails.
    pub fn score(
        &self,
        device: &Device,
        decoder: Decoder,
        channel: &Channel,
        sent: &[Scene],
        sources: &[Scene],
    ) -> Result<Score> {
        let network = self.network(decoder)?;
        channel.renderer(device).check()?;
        require!(!sent.is_empty(), "there are no scenes to score");
        require!(sent.len() == sources.len(), "{} scenes are sent for {} sources", sent.len(), sources.len());
        for (k, [sent, source]) in
            sent.iter().zip(sources).map(|(a, b)| [a, b].map(|s| s.bodies().len())).enumerate()
        {
            require!(sent == source, "scene {k} has {sent} bodies, and its source {source}");
            require!(sent > 1, "scene {k} has no pair of bodies");
        }
        let length = batch_length(device, (channel.size * channel.size) as usize);
        let alike = sent.chunk_by(|a, b| a.bodies().len() == b.bodies().len());
        let logits = |batch: &[Scene]| -> Result<Vec<Vec<f32>>> {
            let sites = batch[0].bodies().len();
            let sights = decoder.look(device, &channel.images(device, batch)?, sites, self.largest(sites))?;
            Ok(sights
                .iter()
                .map(|sight| sight.features.iter().map(|pair| network.logit(pair)).collect())
                .collect())
        };
        let batches: Vec<_> = alike.flat_map(|run| run.chunks(length)).collect();
        let logits = batches.into_par_iter().map(logits).collect::<Result<Vec<_>>>()?;
        let answers =
            |(logits, source): (Vec<f32>, &Scene)| Ok(logits.into_iter().zip(truth(source)?).collect());
        Ok(Score::of(&logits.into_iter().flatten().zip(sources).map(answers).collect::<Result<Vec<_>>>()?))
    }
}
