//! Measures how much of the pairwise relations a decoder delivers.
//!
//! The decoder's answers are compared with the relations that exact arithmetic finds. The pairs of one scene are not
//! independent, so confidence intervals come from a percentile bootstrap over whole scenes.

use std::f64::consts::LN_2;

use rayon::prelude::*;
use separoid_core::random::{RngExt, seeded};
use separoid_core::require;

use super::model::{MAX_LOGIT, batch_length};
use super::network::cross_entropy;
use super::sensor::truth;
use super::{Channel, Decoder, Model};
use crate::compute::Task;
use crate::{Device, Result, Scene};

/// The bootstrap draws this number of resamples.
const RESAMPLES: usize = 1000;
/// A 95% interval leaves out this number of resamples at each end.
const TAIL: usize = RESAMPLES / 40;
/// Recalibration sorts answers into bins of log-odds that have this width.
const BIN_WIDTH: f32 = 2.0;
/// There is this number of bins on each side of zero. The outermost also take whatever lies beyond them.
const BINS_PER_SIDE: usize = 8;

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
    /// The number of scenes in the sample.
    pub scenes: usize,
    /// The number of pairs of bodies in the sample.
    pub pairs: usize,
    /// The accuracy of always giving the commoner answer.
    pub base_rate: f64,
    /// The entropy of a scene's pairs in bits, summed as if they were independent.
    pub entropy: f64,
    /// The fraction of pairs for which the likelier answer is right.
    pub accuracy: Estimate,
    /// The paper's information score: one less the cross-entropy over the entropy. Times `entropy`, it is the
    /// bits delivered for a scene. It is negative for a decoder that is sure and wrong.
    pub information: Estimate,
    /// The information score after each answer is replaced by how often such answers were right in the other
    /// scenes. This is the fair figure when the scenes sent differ from their sources in a way that the model
    /// never saw.
    pub recalibrated: Estimate,
}

/// The decoder's log-odds that a pair is apart, and whether it truly is.
type Answer = (f32, bool);

/// Sums over the pairs of one scene or of many.
#[derive(Clone, Copy, Default)]
struct Tally {
    pairs: f64,
    /// The number of pairs that are truly apart.
    apart: f64,
    /// The number of pairs for which the likelier answer is right.
    correct: f64,
    /// The cross-entropy of the answers, in nats.
    cross_entropy: f64,
    /// The cross-entropy of the recalibrated answers, in nats.
    recalibrated_cross_entropy: f64,
}

impl Tally {
    /// Tallies the answers on one scene. `everywhere` holds the answers on all the scenes, this one included.
    fn of_scene(answers: &[Answer], everywhere: &Histogram) -> Self {
        let here = Histogram::of(answers);
        let mut tally = Self::default();
        for &(logit, is_apart) in answers {
            // The recalibrated probability is Krichevsky and Trofimov's estimate, from the other scenes alone.
            let elsewhere = |is_apart| everywhere.count(logit, is_apart) - here.count(logit, is_apart) + 0.5;
            tally.pairs += 1.0;
            tally.apart += f64::from(is_apart);
            tally.correct += f64::from((logit > 0.0) == is_apart);
            tally.cross_entropy += cross_entropy(logit.clamp(-MAX_LOGIT, MAX_LOGIT), is_apart);
            tally.recalibrated_cross_entropy +=
                ((elsewhere(false) + elsewhere(true)) / elsewhere(is_apart)).ln();
        }
        tally
    }

    fn sum<'a>(tallies: impl Iterator<Item = &'a Self>) -> Self {
        let mut sum = Self::default();
        for tally in tallies {
            sum.pairs += tally.pairs;
            sum.apart += tally.apart;
            sum.correct += tally.correct;
            sum.cross_entropy += tally.cross_entropy;
            sum.recalibrated_cross_entropy += tally.recalibrated_cross_entropy;
        }
        sum
    }

    /// Returns the entropy of the true relations in nats, summed as if the pairs were independent.
    fn entropy(&self) -> f64 {
        let term = |count: f64| if count > 0.0 { count * (self.pairs / count).ln() } else { 0.0 };
        term(self.apart) + term(self.pairs - self.apart)
    }

    /// Returns the information score of answers that have this cross-entropy. It is 0 if all pairs are alike.
    fn information(&self, cross_entropy: f64) -> f64 {
        let entropy = self.entropy();
        if entropy > 0.0 { 1.0 - cross_entropy / entropy } else { 0.0 }
    }
}

/// For each bin of log-odds, the numbers of pairs that truly cross and that are truly apart.
struct Histogram([[f64; 2]; 2 * BINS_PER_SIDE]);

impl Histogram {
    fn of<'a>(answers: impl IntoIterator<Item = &'a Answer>) -> Self {
        let mut counts = [[0.0; 2]; 2 * BINS_PER_SIDE];
        for &(logit, is_apart) in answers {
            counts[Self::bin(logit)][usize::from(is_apart)] += 1.0;
        }
        Self(counts)
    }

    fn bin(logit: f32) -> usize {
        // The conversion takes a negative number to bin 0.
        ((logit / BIN_WIDTH + BINS_PER_SIDE as f32) as usize).min(2 * BINS_PER_SIDE - 1)
    }

    /// Returns the number of pairs in the bin of `logit` whose truth is `is_apart`.
    fn count(&self, logit: f32, is_apart: bool) -> f64 {
        self.0[Self::bin(logit)][usize::from(is_apart)]
    }
}

impl Score {
    /// Scores the answers on each scene of a sample.
    pub(super) fn of(scenes: &[Vec<Answer>]) -> Self {
        let everywhere = Histogram::of(scenes.iter().flatten());
        let tallies: Vec<Tally> =
            scenes.iter().map(|answers| Tally::of_scene(answers, &everywhere)).collect();
        let total = Tally::sum(tallies.iter());

        let mut rng = seeded(0, 0);
        let mut resamples = Vec::with_capacity(RESAMPLES);
        for _ in 0..RESAMPLES {
            let drawn =
                (0..scenes.len()).map(|_| &tallies[rng.random_range(0..scenes.len() as u64) as usize]);
            resamples.push(Tally::sum(drawn));
        }
        let estimate = |statistic: fn(&Tally) -> f64| {
            let mut values: Vec<f64> = resamples.iter().map(statistic).collect();
            values.sort_by(f64::total_cmp);
            Estimate { value: statistic(&total), low: values[TAIL], high: values[RESAMPLES - 1 - TAIL] }
        };
        Self {
            scenes: scenes.len(),
            pairs: total.pairs as usize,
            base_rate: total.apart.max(total.pairs - total.apart) / total.pairs,
            entropy: total.entropy() / LN_2 / scenes.len() as f64,
            accuracy: estimate(|tally| tally.correct / tally.pairs),
            information: estimate(|tally| tally.information(tally.cross_entropy)),
            recalibrated: estimate(|tally| tally.information(tally.recalibrated_cross_entropy)),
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
        let device = &device.for_work(Task::Other, None);
        channel.renderer(device).check()?;
        require!(!sent.is_empty(), "there are no scenes to score");
        require!(sent.len() == sources.len(), "{} scenes are sent for {} sources", sent.len(), sources.len());
        for (k, (scene, source)) in sent.iter().zip(sources).enumerate() {
            let bodies = scene.bodies().len();
            let source_bodies = source.bodies().len();
            require!(
                bodies == source_bodies,
                "scene {k} has {bodies} bodies, and its source {source_bodies}"
            );
            require!(bodies > 1, "scene {k} has no pair of bodies");
        }

        // The scenes of a batch must have the same number of bodies.
        let length = batch_length(device, (channel.size * channel.size) as usize);
        let runs = sent.chunk_by(|a, b| a.bodies().len() == b.bodies().len());
        let batches: Vec<_> = runs.flat_map(|run| run.chunks(length)).collect();
        let decode = |batch: &[Scene]| -> Result<Vec<Vec<f32>>> {
            let sites = batch[0].bodies().len();
            let images = channel.images(device, batch)?;
            let mut logits = Vec::with_capacity(batch.len());
            for image in decoder.extract(device, &images, sites, self.largest(sites))? {
                logits.push(image.features.iter().map(|pair| network.logit(pair)).collect());
            }
            Ok(logits)
        };
        let logits_by_batch = batches.into_par_iter().map(decode).collect::<Result<Vec<_>>>()?;

        let mut answers = Vec::with_capacity(sources.len());
        for (logits, source) in logits_by_batch.into_iter().flatten().zip(sources) {
            answers.push(logits.into_iter().zip(truth(source)?).collect());
        }
        Ok(Score::of(&answers))
    }
}
