//! Experiment C: how much of the pairwise relations an image delivers.

use serde::Serialize;
use serde_json::json;

use super::capacity::Capacity;
use super::claim::{Claim, Verdict};
use super::lab::{Lab, SEED, SITES, scenes};
use super::page::chart::{Axis, Chart, Datum, Mark, Pen};
use super::page::sheet::{pixels, sheet};
use super::page::{Exhibit, Section};
use super::stats::{interval, percent};
use crate::channel::{Channel, Decoder, Estimate, Model, Score, Training};
use crate::{Result, Scene};

/// The paper's resolution, and our reading of its "mild noise".
const SIZE: u32 = 48;
const NOISE: f32 = 0.05;
const PUBLISHED_SCORE: f64 = 0.72;
const PUBLISHED_ACCURACY: f64 = 0.921;
/// A decoder is near the limit when no other that we have scores this much more.
const NEAR: f64 = 0.05;
const DECODERS: [(&str, Pen); 2] =
    [("Paper's decoder (moments)", Pen::Orange), ("Our decoder (fit)", Pen::Blue)];

fn ends(estimate: Estimate) -> [f64; 3] {
    [estimate.value, estimate.low, estimate.high]
}

fn information(score: &Score) -> String {
    interval(ends(score.information), 3, "")
}

/// The error p, up to a half, whose binary entropy is `bits`.
fn inverse_entropy(bits: f64) -> f64 {
    let entropy = |p: f64| -p * p.log2() - (1.0 - p) * (1.0 - p).log2();
    let halve = |[low, high]: [f64; 2], _| {
        let middle = low.midpoint(high);
        if entropy(middle) < bits { [middle, high] } else { [low, middle] }
    };
    (0..50).fold([0.0, 0.5], halve)[0]
}

/// The paper's "error floor", H_b⁻¹((1 − IS) H), where H is the entropy of one pair.
fn fano(score: &Score, information: f64) -> f64 {
    inverse_entropy((1.0 - information.max(0.0)) * score.entropy * score.scenes as f64 / score.pairs as f64)
}

/// Both decoders, trained for one channel and scored on it.
#[derive(Clone, Serialize)]
struct Condition {
    size: u32,
    noise: f64,
    moments: Score,
    fit: Score,
    /// Fano's error for the score of the moment decoder.
    fano_error: f64,
}

impl Condition {
    fn new(lab: &Lab, test: &[Scene], training_scenes: usize, size: u32, noise: f32) -> Result<Self> {
        lab.begin(format_args!("C, {size} pixels, noise {noise}"));
        let channel = Channel { size, noise, seed: SEED };
        let training = Training { scenes: training_scenes, seed: SEED, ..Training::at(SITES, &channel) };
        let model = Model::train(lab.device, &training, |_| ())?;
        let score = |decoder| model.score(lab.device, decoder, &channel, test, test);
        let (moments, fit) = (score(Decoder::Moments)?, score(Decoder::Fit)?);
        let noise = (f64::from(noise) * 1e6).round() / 1e6;
        Ok(Self { size, noise, fano_error: fano(&moments, moments.information.value), moments, fit })
    }

    fn scores(&self) -> [&Score; 2] {
        [&self.moments, &self.fit]
    }

    /// How much less the fitting decoder errs than the floor allows.
    fn below_floor(&self) -> Excess {
        let (information, accuracy) = (self.moments.information, self.fit.accuracy);
        let below = |information, accuracy: f64| fano(&self.moments, information) - (1.0 - accuracy);
        Excess {
            value: below(information.value, accuracy.value),
            least: below(information.high, accuracy.low),
        }
    }

    /// How much more than [`NEAR`] the fitting decoder scores above the paper's.
    fn past_limit(&self) -> Excess {
        let (ours, paper) = (self.fit.information, self.moments.information);
        Excess { value: ours.value - paper.value - NEAR, least: ours.low - paper.high - NEAR }
    }
}

/// How far a measurement goes past a bound: as measured, and with both intervals set against it.
#[derive(Clone, Copy)]
struct Excess {
    value: f64,
    least: f64,
}

/// For a claim that a bound always holds: the verdict, and the number of conditions that clearly pass it.
fn bound_holds(excesses: &[Excess]) -> (Verdict, usize) {
    let past = excesses.iter().filter(|excess| excess.least > 0.0).count();
    (Verdict::shown(excesses.iter().all(|excess| excess.value <= 0.0), past > 0), past)
}

/// For a claim that the moment decoder scores higher at `better` than at `worse`.
fn higher(better: &Condition, worse: &Condition) -> Verdict {
    let (a, b) = (better.moments.information, worse.moments.information);
    Verdict::shown(a.low > b.high, a.high < b.low)
}

fn landmark_claim(nominal: &Condition) -> Claim {
    let Condition { moments, fit, .. } = nominal;
    let both = |score: &Score| format!("{} at {}", information(score), percent(ends(score.accuracy)));
    Claim::new(
        "score-at-48",
        "A 48 × 48 image with mild noise delivers a score of 0.72, at 92.1% accuracy.",
        format!(
            "The paper's decoder scores {}, and ours {}. Always giving the commoner answer is {:.1}% \
             accurate.",
            both(moments),
            both(fit),
            100.0 * moments.base_rate
        ),
        Verdict::NotComparable,
    )
    .note(
        "The paper gives neither its palette, its noise nor its base rate, so its figure is a landmark and \
         not like for like.",
    )
}

fn trend_claims(sizes: &[Condition], noises: &[Condition]) -> [Claim; 2] {
    let ([small, .., large, largest], [quiet, .., loud]) = (sizes, noises) else {
        unreachable!("each sweep has three conditions or more")
    };
    let score = |condition: &Condition| information(&condition.moments);
    let gain =
        |to: &Condition, from: &Condition| to.moments.information.value - from.moments.information.value;
    let saturates = Verdict::of(gain(largest, large) < gain(largest, small) / 10.0);
    let end = loud.moments.information;
    [
        Claim::new(
            "rises-with-resolution",
            "The score rises with resolution, and saturates.",
            format!(
                "{} at {} pixels, {} at {} and {} at {}.",
                score(small),
                small.size,
                score(large),
                large.size,
                score(largest),
                largest.size
            ),
            Verdict::all([higher(largest, small), saturates]),
        )
        .note("We call it saturated when the last step adds under a tenth of the whole rise."),
        Claim::new(
            "collapses-with-noise",
            "The score collapses toward zero as the noise grows.",
            format!(
                "{} at noise {}, and {} at noise {}.",
                score(quiet),
                quiet.noise,
                score(loud),
                loud.noise
            ),
            Verdict::all([higher(quiet, loud), Verdict::shown(end.high < 0.25, end.low > 0.25)]),
        )
        .note("The test is a score under 0.25 at the greatest noise."),
    ]
}

fn floor_claim(noises: &[Condition]) -> Claim {
    let (verdict, beaten) = bound_holds(&Vec::from_iter(noises.iter().map(Condition::below_floor)));
    let margin = |condition: &&Condition| condition.below_floor().value;
    let clearest = noises.iter().max_by(|a, b| margin(a).total_cmp(&margin(b))).unwrap_or(&noises[0]);
    let Estimate { value, low, high } = clearest.fit.accuracy;
    Claim::new(
        "fano-floor",
        "By Fano's inequality the score sets an error floor that no decoder can beat.",
        format!(
            "On the same images, our decoder errs significantly less than that floor at {beaten} of {} \
             noise levels. At noise {} the floor is {:.1}%, and our error {}.",
            noises.len(),
            clearest.noise,
            100.0 * clearest.fano_error,
            percent([value, high, low].map(|accuracy| 1.0 - accuracy))
        ),
        verdict,
    )
    .note("The test is that our decoder errs no less than the floor, at every level.")
    .note(
        "Fano's inequality needs an upper bound on the information, and the score is a lower one. The \
         curve only checks that one decoder's score and error are consistent.",
    )
}

fn limit_claim(nominal: &Condition, conditions: &[&Condition]) -> Claim {
    let (verdict, better) = bound_holds(&Vec::from_iter(conditions.iter().map(|c| c.past_limit())));
    Claim::new(
        "near-channel-limit",
        "The score is a property of the channel, and the decoder operates near its limit.",
        format!(
            "Our decoder scores over {NEAR} more, beyond both intervals, in {better} of {} conditions. At {SIZE} \
             pixels and noise {NOISE} it scores {} against {}.",
            conditions.len(),
            information(&nominal.fit),
            information(&nominal.moments)
        ),
        verdict,
    )
    .note(&format!("The test is that our decoder scores at most {NEAR} more, in every condition."))
    .why(
        "The score measures a decoder as well as a channel. Moments discard the outlines, which decide \
         whether two near bodies touch. The paper's own decoder may differ from our reading of it.",
    )
}

/// The score and the accuracy of both decoders along a sweep. The paper's figures go at `nominal`.
fn sweep_charts(title: &str, x: &Axis, sweep: &[(f64, &Condition)], nominal: f64) -> [String; 2] {
    let mut score = Chart::new(
        &format!("Score against {title}"),
        x.clone(),
        Axis::holding("Information score", [0.0, 1.0]),
    );
    let mut accuracy = Chart::new(
        &format!("Accuracy against {title}"),
        x.clone(),
        Axis::holding("Pairs right (%)", [100.0; 2]),
    );
    for (k, (name, pen)) in DECODERS.into_iter().enumerate() {
        let data = |pick: fn(&Score) -> Estimate| {
            sweep.iter().map(move |&(x, c)| Datum { x, y: ends(pick(c.scores()[k])) })
        };
        score = score.with(name, pen, Mark::Line, data(|score| score.information));
        accuracy = accuracy.with(name, pen, Mark::Line, data(|score| score.accuracy).map(Datum::percent));
    }
    let base = sweep.iter().map(|&(x, condition)| Datum::bare(x, condition.moments.base_rate).percent());
    let accuracy = accuracy.with("Base rate", Pen::Black, Mark::Dashes, base);
    [(score, PUBLISHED_SCORE), (accuracy, 100.0 * PUBLISHED_ACCURACY)].map(|(chart, published)| {
        chart.with("As published", Pen::Black, Mark::Published, [Datum::bare(nominal, published)]).svg()
    })
}

fn fano_chart(x: Axis, sweep: &[(f64, &Condition)]) -> String {
    let mut chart = Chart::new("Error against Fano's curve", x, Axis::holding("Pairs wrong (%)", [0.0; 2]));
    for (k, (name, pen)) in DECODERS.into_iter().enumerate() {
        let error = |&(x, c): &(f64, &Condition)| {
            Datum { x, y: ends(c.scores()[k].accuracy).map(|right| 1.0 - right) }.percent()
        };
        chart = chart.with(name, pen, Mark::Line, sweep.iter().map(error));
    }
    let curve = sweep.iter().map(|&(x, condition)| Datum::bare(x, condition.fano_error).percent());
    chart.with("Fano's curve for the paper's decoder: not a floor", Pen::Black, Mark::Dashes, curve).svg()
}

fn sweep_exhibits(sizes: &[Condition], noises: &[Condition], conditions: &[&Condition]) -> [Exhibit; 2] {
    let by_size: Vec<_> = sizes.iter().map(|condition| (f64::from(condition.size), condition)).collect();
    let by_noise: Vec<_> = (0..).map(f64::from).zip(noises).collect();
    let size_axis = Axis::log("Pixels along a side", by_size.iter().map(|step| step.0));
    let noise_axis =
        Axis::named("Standard deviation of the noise (steps not to scale)", noises.iter().map(|c| c.noise));
    let mild = noises.iter().position(|condition| condition.noise as f32 == NOISE).unwrap_or(0);
    let [size_score, size_accuracy] = sweep_charts("resolution", &size_axis, &by_size, SIZE.into());
    let [noise_score, noise_accuracy] = sweep_charts("noise", &noise_axis, &by_noise, mild as f64);
    let rows = conditions.iter().map(|condition| {
        let ([a, b], [c, d]) = (
            condition.scores().map(information),
            condition.scores().map(|score| percent(ends(score.accuracy))),
        );
        [condition.size.to_string(), condition.noise.to_string(), a, b, c, d]
    });
    [
        Exhibit::new(
            "Published: Figure 4",
            "(a) Score and accuracy rise with resolution and saturate. (b) Both fall with noise, the score \
             toward zero. At 48 × 48 with mild noise: 0.72 and 92.1%.",
            format!(
                "{} test scenes, with 95% intervals. Resolution varies at noise {NOISE}, and noise at \
                 {SIZE} pixels. The crosses stand at our reading of “mild noise”. The score sums the \
                 entropies of single pairs, so it is no bound on the information in a whole scene.",
                sizes[0].fit.scenes
            ),
        )
        .figure("c-resolution-score", size_score)
        .figure("c-resolution-accuracy", size_accuracy)
        .figure("c-noise-score", noise_score)
        .figure("c-noise-accuracy", noise_accuracy)
        .table(
            ["Pixels", "Noise", "Score, moments", "Score, fit", "Accuracy, moments", "Accuracy, fit"],
            rows,
        ),
        Exhibit::new(
            "Published: Fano's bound",
            "The noise curve is “a hard error floor that no decoder can beat”.",
            "The dashed curve is the inverse binary entropy of (1 − score) × a pair's entropy. It binds \
             the decoder whose score it comes from, and no other.",
        )
        .figure("c-fano", fano_chart(noise_axis, &by_noise)),
    ]
}

fn samples(lab: &Lab, test: &[Scene]) -> Result<Exhibit> {
    let scenes = (0..5).map(|k| (k, SIZE, NOISE));
    let sizes = [8, 12, 16, 24, 96].map(|size| (0, size, NOISE));
    let noises = [0.1, 0.2, 0.3, 0.8, 1.6].map(|noise| (0, SIZE, noise));
    let panel = |(k, size, noise)| {
        let images = Channel { size, noise, seed: SEED }.images(lab.device, &test[k..=k])?;
        Ok((format!("{size} px, noise {noise}"), pixels(&images[0])?))
    };
    let panels = scenes.chain(sizes).chain(noises).map(panel).collect::<Result<Vec<_>>>()?;
    let exhibit = Exhibit::new(
        "Published: Figure 5",
        "Rendered scenes, corrupted by occlusion, finite resolution, colour collisions and noise.",
        "The first five test scenes; then the first of them at other resolutions, and under more noise.",
    );
    Ok(exhibit.figure("c-samples", sheet(5, 1.0, &panels)))
}

pub fn run(lab: &Lab) -> Result<Section> {
    let (test, training) = (scenes(SITES, lab.pick(40, 400))?, lab.pick(96, 800));
    let nominal = Condition::new(lab, &test, training, SIZE, NOISE)?;
    let at = |size, noise| match (size, noise) == (SIZE, NOISE) {
        true => Ok(nominal.clone()),
        false => Condition::new(lab, &test, training, size, noise),
    };
    let sizes: &[u32] = lab.pick(&[8, SIZE, 64], &[8, 12, 16, 24, 32, SIZE, 64, 96]);
    let noises: &[f32] = lab.pick(&[NOISE, 0.3, 1.6], &[0.0, NOISE, 0.1, 0.2, 0.3, 0.5, 0.8, 1.6]);
    let sizes = sizes.iter().map(|&size| at(size, NOISE)).collect::<Result<Vec<_>>>()?;
    let noises = noises.iter().map(|&noise| at(SIZE, noise)).collect::<Result<Vec<_>>>()?;
    let conditions: Vec<_> = sizes.iter().chain(noises.iter().filter(|c| c.noise != nominal.noise)).collect();
    let capacity = Capacity::new(lab, &Channel { size: SIZE, noise: NOISE, seed: SEED })?;

    let mut claims = vec![landmark_claim(&nominal)];
    claims.extend(trend_claims(&sizes, &noises));
    claims.extend([floor_claim(&noises), limit_claim(&nominal, &conditions)]);
    let mut exhibits = Vec::from(sweep_exhibits(&sizes, &noises, &conditions));
    exhibits.extend([samples(lab, &test)?, capacity.exhibit()]);
    Ok(Section {
        id: "c",
        title: "C. The rendered channel",
        method: format!(
            "Scenes of {SITES} bodies are rendered with Gaussian noise, and a decoder says which pairs are \
             apart. The paper's decoder, which judges the claims, reads each body's moments; ours fits \
             polygons through the rasteriser. Both are trained anew for each condition on {training} \
             scenes, and scored on {} others. The information score is one less the cross-entropy over the \
             entropy.",
            test.len()
        ),
        results: json!({
            "sites": SITES, "training_scenes": training,
            "resolution": sizes, "noise": noises, "capacity": capacity,
        }),
        claims,
        exhibits,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bound_can_get_each_verdict() {
        let verdict =
            |value: f64| bound_holds(&[-1.0, value].map(|value| Excess { value, least: value - 0.2 }));
        let expected = [(Verdict::Reproduced, 0), (Verdict::Inconclusive, 0), (Verdict::NotReproduced, 1)];
        assert_eq!([-0.1, 0.1, 0.3].map(verdict), expected);
    }

    #[test]
    fn the_binary_entropy_is_inverted() {
        for (bits, error) in [(0.0, 0.0), (0.468_995_593_6, 0.1), (1.0, 0.5)] {
            assert!((inverse_entropy(bits) - error).abs() < 1e-7);
        }
    }
}
