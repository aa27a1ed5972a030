//! The objective's constants, and the weights of its terms.

use separoid_core::require;

use crate::Result;
use crate::kernels::objective::MAX_DIRECTIONS;

/// The kernels work in `f32`. Lengths within this and its inverse keep every square and quotient in range.
pub(super) const LARGEST: f64 = 1e9;

/// The constants of the terms.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Equally spaced directions at which margins are sampled (96; from 1 to 4,096).
    pub directions: usize,
    /// The temperature of the smooth margin (0.1).
    pub tau: f64,
    /// The smooth margin that a separation should reach (0.3).
    pub gamma: f64,
    /// The temperature of the view term's logistic (0.05).
    pub tau_view: f64,
    /// The quantisation step of the rate (0.05).
    pub quantum: f64,
    /// Sums `sep`, `view` and `direction_entropy` over the skeleton, not the full table (false).
    /// Past 14 sites those terms need it.
    pub skeleton: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self { directions: 96, tau: 0.1, gamma: 0.3, tau_view: 0.05, quantum: 0.05, skeleton: false }
    }
}

impl Settings {
    pub(crate) fn check(&self) -> Result<()> {
        let directions = self.directions;
        require!(
            (1..=MAX_DIRECTIONS).contains(&directions),
            "directions must be from 1 to {MAX_DIRECTIONS}, not {directions}"
        );
        for (name, value) in [("tau", self.tau), ("tau-view", self.tau_view), ("quantum", self.quantum)] {
            require!((1e-9..=LARGEST).contains(&value), "{name} must be from 1e-9 to 1e9, not {value:?}");
        }
        require!((0.0..=LARGEST).contains(&self.gamma), "gamma must be from 0 to 1e9, not {:?}", self.gamma);
        Ok(())
    }
}

/// What each term is multiplied by. All are zero by default, and a term without a weight costs nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Weights {
    /// The separation loss: a squared hinge on the smooth margin of every pair that the table decides.
    pub sep: f64,
    /// The certificate loss: the same hinge over the skeleton, times each certificate's consequence weight.
    pub cert: f64,
    /// The squared distance between the two witness points of each minimal crossing.
    pub radon: f64,
    /// The entropy of the witnesses' barycentric weights. Positive makes them sparse, negative distributed.
    pub witness_entropy: f64,
    /// The entropy of each separation's direction distribution. Positive narrows it, negative spreads it.
    pub direction_entropy: f64,
    /// The rate: the code length of the coordinates and the entropy of each body's turning angles, in nats.
    pub rate: f64,
    /// The shape prior: the squared coefficient of variation of each body's radii.
    pub shape: f64,
    /// The view term: the soft share of directions that do not witness each separation.
    pub view: f64,
}

/// Picks one of the weights.
pub(crate) type Term = fn(&mut Weights) -> &mut f64;

const TERMS: [(&str, Term); 8] = [
    ("sep", |weights| &mut weights.sep),
    ("cert", |weights| &mut weights.cert),
    ("radon", |weights| &mut weights.radon),
    ("witness-entropy", |weights| &mut weights.witness_entropy),
    ("direction-entropy", |weights| &mut weights.direction_entropy),
    ("rate", |weights| &mut weights.rate),
    ("shape", |weights| &mut weights.shape),
    ("view", |weights| &mut weights.view),
];

impl Weights {
    /// Each term with its weight.
    pub(crate) fn terms(mut self) -> impl Iterator<Item = (Term, f64)> {
        TERMS.into_iter().map(move |(_, term)| (term, *term(&mut self)))
    }

    pub(crate) fn is_zero(&self) -> bool {
        *self == Self::default()
    }

    pub(crate) fn check(&self) -> Result<()> {
        for ((name, _), (_, weight)) in TERMS.into_iter().zip(self.terms()) {
            let least = if name.ends_with("entropy") { -LARGEST } else { 0.0 };
            require!(
                (least..=LARGEST).contains(&weight),
                "{name}-weight must be from {} to 1e9, not {weight:?}",
                if least < 0.0 { "-1e9" } else { "0" }
            );
        }
        Ok(())
    }

    /// As [`Self::check`], and refuses a weight that could move no vertex.
    pub(crate) fn check_for_descent(&self) -> Result<()> {
        self.check()?;
        require!(
            self.witness_entropy == 0.0 || self.radon != 0.0,
            "witness-entropy-weight acts through the Radon witnesses, so it needs radon-weight as well"
        );
        Ok(())
    }
}
