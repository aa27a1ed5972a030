//! Published claims, and the rules by which a run's numbers judge them.
//!
//! The rules use confidence intervals, so a run that is too small to tell says so and takes no side.

use serde::Serialize;

use super::stats::Summary;

/// What a run says about a claim.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// The run agrees with the claim.
    Reproduced,
    /// The run's whole interval is above the published score.
    Exceeded,
    /// The run's interval allows both answers.
    Inconclusive,
    /// The run contradicts the claim.
    NotReproduced,
    /// The figure depends on something that the paper does not give, such as its scenes.
    NotComparable,
    /// No measurement could confirm the claim, so none judges it.
    Remark,
}

impl Verdict {
    /// Every verdict, in the order of the report. [`Self::all`] takes a later one to be worse.
    pub const ALL: [Self; 6] = [
        Self::Reproduced,
        Self::Exceeded,
        Self::Inconclusive,
        Self::NotReproduced,
        Self::NotComparable,
        Self::Remark,
    ];

    /// Returns the verdict as the report words it.
    pub fn words(self) -> &'static str {
        match self {
            Self::Reproduced => "reproduced",
            Self::Exceeded => "exceeded",
            Self::Inconclusive => "inconclusive",
            Self::NotReproduced => "not reproduced",
            Self::NotComparable => "not comparable",
            Self::Remark => "remark",
        }
    }

    /// Judges a claim that either holds or does not.
    pub fn of(holds: bool) -> Self {
        if holds { Self::Reproduced } else { Self::NotReproduced }
    }

    /// Judges a claim that the run may show to be true, or to be false, or neither.
    pub fn shown(is_true: bool, is_false: bool) -> Self {
        if is_false {
            Self::NotReproduced
        } else if is_true {
            Self::Reproduced
        } else {
            Self::Inconclusive
        }
    }

    /// Judges a claim that a mean is above `level`. A single value shows nothing.
    pub fn above(ours: &Summary, level: f64) -> Self {
        if ours.n <= 1 {
            return Self::Inconclusive;
        }
        Self::shown(ours.low > level, ours.high < level)
    }

    /// Judges a published score, which was rounded to `unit`, against our interval. A higher score is better.
    pub fn score(published: f64, unit: f64, [low, high]: [f64; 2]) -> Self {
        if low > published + unit / 2.0 { Self::Exceeded } else { Self::of(high >= published - unit / 2.0) }
    }

    /// Judges a claim of several parts, which is as good as the worst of them.
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        let parts = Vec::from_iter(parts);
        Self::ALL.into_iter().rfind(|verdict| parts.contains(verdict)).unwrap_or(Self::Inconclusive)
    }
}

/// A claim of the paper, with what this run found.
#[derive(Serialize)]
pub struct Claim {
    /// The claim's name in `results.json`.
    pub id: &'static str,
    /// The claim in words.
    pub published: String,
    /// Our finding in words.
    pub ours: String,
    pub verdict: Verdict,
    /// This says why the two differ, or what to keep in mind. It may be empty.
    pub note: String,
}

impl Claim {
    pub fn new(id: &'static str, published: impl Into<String>, ours: String, verdict: Verdict) -> Self {
        let note = match verdict {
            Verdict::Inconclusive => "This run does not settle it either way.",
            _ => "",
        };
        Self { id, published: published.into(), ours, verdict, note: note.into() }
    }

    /// Adds a remark that holds whatever the verdict.
    pub fn note(self, text: &str) -> Self {
        Self { note: format!("{} {text}", self.note).trim().into(), ..self }
    }

    /// Adds a reason, which is given only if our result differs from the published one.
    pub fn why(self, text: &str) -> Self {
        if matches!(self.verdict, Verdict::Exceeded | Verdict::NotReproduced) {
            self.note(text)
        } else {
            self
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Verdict::*;
    use super::*;

    #[test]
    fn verdicts_follow_the_interval() {
        let scores = [[0.70, 0.716], [0.724, 0.8], [0.73, 0.8], [0.6, 0.71]]
            .map(|ours| Verdict::score(0.72, 0.01, ours));
        assert_eq!(scores, [Reproduced, Reproduced, Exceeded, NotReproduced]);
        let ours = Summary { n: 9, mean: 2.0, sd: 1.0, low: 1.0, high: 3.0 };
        assert_eq!(
            [0.0, 2.0, 4.0].map(|level| Verdict::above(&ours, level)),
            [Reproduced, Inconclusive, NotReproduced]
        );
        assert_eq!(Verdict::above(&Summary::of([5.0]), 0.0), Inconclusive);
        assert_eq!(Verdict::all([Exceeded, NotReproduced, Inconclusive]), NotReproduced);
    }

    #[test]
    fn a_reason_is_given_only_for_a_difference() {
        let note = |verdict| Claim::new("x", "", String::new(), verdict).why("Because.").note;
        assert_eq!([note(Reproduced), note(NotReproduced)], ["", "Because."]);
    }
}
