//! Judges the paper's claims about the rendered channel.

use super::condition::{Condition, NOISE, SIZE, accuracy_text, fano_error, information_text};
use crate::channel::{Estimate, Score};
use crate::experiments::claim::{Claim, Verdict};
use crate::experiments::stats::Interval;

/// A decoder is near the channel's limit when no other that we have scores this much more.
const NEAR_LIMIT: f64 = 0.05;
/// A score below this has collapsed.
const COLLAPSED_SCORE: f64 = 0.25;

/// The amount by which a measurement goes past a bound.
#[derive(Clone, Copy)]
struct Excess {
    /// The amount as it was measured.
    value: f64,
    /// The smallest amount that the confidence intervals allow.
    min: f64,
}

impl Excess {
    /// Returns how much less our decoder errs than the paper's error floor allows.
    fn below_floor(condition: &Condition) -> Self {
        let information = condition.moments.information;
        let accuracy = condition.fit.accuracy;
        let excess =
            |information, accuracy: f64| fano_error(&condition.moments, information) - (1.0 - accuracy);
        Self { value: excess(information.value, accuracy.value), min: excess(information.high, accuracy.low) }
    }

    /// Returns how much more than [`NEAR_LIMIT`] our decoder scores above the paper's.
    fn past_limit(condition: &Condition) -> Self {
        let ours = condition.fit.information;
        let paper = condition.moments.information;
        Self { value: ours.value - paper.value - NEAR_LIMIT, min: ours.low - paper.high - NEAR_LIMIT }
    }
}

/// Judges a claim that a bound always holds. Returns the verdict, and the number of conditions that clearly break it.
fn bound_holds(excesses: &[Excess]) -> (Verdict, usize) {
    let always_holds = excesses.iter().all(|excess| excess.value <= 0.0);
    let clearly_broken = excesses.iter().filter(|excess| excess.min > 0.0).count();
    (Verdict::shown(always_holds, clearly_broken > 0), clearly_broken)
}

/// Judges a claim that the paper's decoder scores higher under the condition `better` than under `worse`.
fn scores_higher(better: &Condition, worse: &Condition) -> Verdict {
    let better = better.moments.information;
    let worse = worse.moments.information;
    Verdict::shown(better.low > worse.high, better.high < worse.low)
}

/// Sets our scores beside the paper's one figure. `nominal` is the condition nearest to the paper's.
pub fn landmark_claim(nominal: &Condition) -> Claim {
    let Condition { moments, fit, .. } = nominal;
    let score_and_accuracy =
        |score: &Score| format!("{} at {}", information_text(score), accuracy_text(score));
    Claim::new(
        "score-at-48",
        "A 48 × 48 image with mild noise delivers a score of 0.72, at 92.1% accuracy.",
        format!(
            "The paper's decoder scores {}, and ours {}. Always giving the commoner answer is {:.1}% \
             accurate.",
            score_and_accuracy(moments),
            score_and_accuracy(fit),
            100.0 * moments.base_rate
        ),
        Verdict::NotComparable,
    )
    .note(
        "The paper gives neither its palette, its noise nor its base rate, so its figure is a landmark and \
         not like for like.",
    )
}

/// Judges the claims on how the score follows the resolution and the noise. Each sweep is in ascending order.
pub fn trend_claims(sizes: &[Condition], noises: &[Condition]) -> [Claim; 2] {
    let ([small, .., large, largest], [quiet, .., loud]) = (sizes, noises) else {
        unreachable!("each sweep has three conditions or more")
    };
    let score = |condition: &Condition| information_text(&condition.moments);
    let gain =
        |to: &Condition, from: &Condition| to.moments.information.value - from.moments.information.value;
    let saturates = Verdict::of(gain(largest, large) < gain(largest, small) / 10.0);
    let at_loudest = loud.moments.information;
    let collapses = Verdict::shown(at_loudest.high < COLLAPSED_SCORE, at_loudest.low > COLLAPSED_SCORE);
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
            Verdict::all([scores_higher(largest, small), saturates]),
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
            Verdict::all([scores_higher(quiet, loud), collapses]),
        )
        .note("The test is a score under 0.25 at the greatest noise."),
    ]
}

/// Judges the claim that no decoder can err less than Fano's curve for the paper's decoder.
pub fn floor_claim(noises: &[Condition]) -> Claim {
    let (verdict, beaten) = bound_holds(&Vec::from_iter(noises.iter().map(Excess::below_floor)));
    let margin = |condition: &Condition| Excess::below_floor(condition).value;
    let clearest = noises.iter().max_by(|a, b| margin(a).total_cmp(&margin(b))).unwrap_or(&noises[0]);
    let Estimate { value, low, high } = clearest.fit.accuracy;
    let our_error = Interval { value: 1.0 - value, low: 1.0 - high, high: 1.0 - low };
    Claim::new(
        "fano-floor",
        "By Fano's inequality the score sets an error floor that no decoder can beat.",
        format!(
            "On the same images, our decoder errs significantly less than that floor at {beaten} of {} \
             noise levels. At noise {} the floor is {:.1}%, and our error {}.",
            noises.len(),
            clearest.noise,
            100.0 * clearest.fano_error,
            our_error.percent()
        ),
        verdict,
    )
    .note("The test is that our decoder errs no less than the floor, at every level.")
    .note(
        "Fano's inequality needs an upper bound on the information, and the score is a lower one. The \
         curve only checks that one decoder's score and error are consistent.",
    )
}

/// Judges the claim that the paper's decoder is near the best that any could do.
pub fn limit_claim(nominal: &Condition, conditions: &[&Condition]) -> Claim {
    let excesses: Vec<_> = conditions.iter().copied().map(Excess::past_limit).collect();
    let (verdict, better) = bound_holds(&excesses);
    Claim::new(
        "near-channel-limit",
        "The score is a property of the channel, and the decoder operates near its limit.",
        format!(
            "Our decoder scores over {NEAR_LIMIT} more, beyond both intervals, in {better} of {} conditions. At {SIZE} \
             pixels and noise {NOISE} it scores {} against {}.",
            conditions.len(),
            information_text(&nominal.fit),
            information_text(&nominal.moments)
        ),
        verdict,
    )
    .note(&format!("The test is that our decoder scores at most {NEAR_LIMIT} more, in every condition."))
    .why(
        "The score measures a decoder as well as a channel. Moments discard the outlines, which decide \
         whether two near bodies touch. The paper's own decoder may differ from our reading of it.",
    )
}

#[test]
fn a_bound_can_get_each_verdict() {
    let verdict = |value: f64| bound_holds(&[-1.0, value].map(|value| Excess { value, min: value - 0.2 }));
    assert_eq!(verdict(-0.1), (Verdict::Reproduced, 0));
    assert_eq!(verdict(0.1), (Verdict::Inconclusive, 0));
    assert_eq!(verdict(0.3), (Verdict::NotReproduced, 1));
}
