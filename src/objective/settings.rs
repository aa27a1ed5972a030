//! Defines the objective's constants and the weights of its terms, and checks their ranges.

use separoid_core::table::pair_count;
use separoid_core::{limits, require};

use crate::compute::Task;
use crate::kernels::objective::MAX_DIRECTIONS;
use crate::{Result, Table};

/// The kernels work in `f32`. Lengths between this and its inverse keep every square and quotient in range.
pub(super) const MAX_MAGNITUDE: f64 = 1e9;

/// The constants of the terms.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The number of equally spaced directions at which margins are sampled, from 1 to 4,096. The default is 96.
    pub directions: usize,
    /// The temperature of the smooth margin. The default is 0.1.
    pub tau: f64,
    /// The smooth margin that a separation should reach. The default is 0.3.
    pub gamma: f64,
    /// The temperature of the view term's logistic. The default is 0.05.
    pub tau_view: f64,
    /// The quantisation step of the rate. The default is 0.05.
    pub quantum: f64,
    /// Whether `sep`, `view` and `direction_entropy` are summed over the skeleton and not the full table.
    /// The default is false, but past 14 sites those terms need it.
    pub skeleton: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self { directions: 96, tau: 0.1, gamma: 0.3, tau_view: 0.05, quantum: 0.05, skeleton: false }
    }
}

impl Settings {
    /// Describes one evaluation against all of `tables`, so that `auto` can choose a device for it.
    pub(crate) fn task<'a>(&self, tables: impl IntoIterator<Item = &'a Table>) -> Task {
        if self.skeleton {
            return Task::Other;
        }
        // A table with more sites is refused later.
        let pairs = |table: &Table| pair_count(table.sites().len().min(limits::FULL_SITES));
        let pairs: usize = tables.into_iter().map(pairs).sum();
        Task::Evaluation { margins: pairs as f64 * self.directions as f64 }
    }

    /// Refuses a setting that is out of range.
    pub(crate) fn check(&self) -> Result<()> {
        let directions = self.directions;
        require!(
            (1..=MAX_DIRECTIONS).contains(&directions),
            "directions must be from 1 to {MAX_DIRECTIONS}, not {directions}"
        );
        for (name, value) in [("tau", self.tau), ("tau-view", self.tau_view), ("quantum", self.quantum)] {
            require!(
                (1e-9..=MAX_MAGNITUDE).contains(&value),
                "{name} must be from 1e-9 to 1e9, not {value:?}"
            );
        }
        require!(
            (0.0..=MAX_MAGNITUDE).contains(&self.gamma),
            "gamma must be from 0 to 1e9, not {:?}",
            self.gamma
        );
        Ok(())
    }
}

/// The weight by which each term is multiplied. All are zero by default, and a term without a weight costs nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Weights {
    /// The separation loss: a squared hinge on the smooth margin of every pair that the table decides.
    pub sep: f64,
    /// The certificate loss: the same hinge over the skeleton, times each certificate's consequence weight.
    pub cert: f64,
    /// The squared distance between the two witness points of each minimal crossing.
    pub radon: f64,
    /// The entropy of the witnesses' barycentric weights. A positive weight makes them sparse, and a negative
    /// one spreads them.
    pub witness_entropy: f64,
    /// The entropy of each separation's direction distribution. A positive weight narrows it, and a negative
    /// one spreads it.
    pub direction_entropy: f64,
    /// The rate: the code length of the coordinates and the entropy of each body's turning angles, in nats.
    pub rate: f64,
    /// The shape prior: the squared coefficient of variation of each body's radii.
    pub shape: f64,
    /// The view term: the soft fraction of directions that do not witness each separation.
    pub view: f64,
}

/// A term, as the function that picks its weight.
pub(crate) type Term = fn(&mut Weights) -> &mut f64;

/// Every term, with its name in messages.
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
    /// Returns each term with its weight.
    pub(crate) fn terms(mut self) -> impl Iterator<Item = (Term, f64)> {
        TERMS.into_iter().map(move |(_, term)| (term, *term(&mut self)))
    }

    pub(crate) fn is_zero(&self) -> bool {
        *self == Self::default()
    }

    /// Refuses a weight that is out of range. Only the entropies may have a negative weight.
    pub(crate) fn check(&self) -> Result<()> {
        let mut weights = *self;
        for (name, term) in TERMS {
            let weight = *term(&mut weights);
            let (min, min_text) =
                if name.ends_with("entropy") { (-MAX_MAGNITUDE, "-1e9") } else { (0.0, "0") };
            require!(
                (min..=MAX_MAGNITUDE).contains(&weight),
                "{name}-weight must be from {min_text} to 1e9, not {weight:?}"
            );
        }
        Ok(())
    }

    /// Does as [`Self::check`], and also refuses a weight that could move no vertex.
    pub(crate) fn check_for_descent(&self) -> Result<()> {
        self.check()?;
        require!(
            self.witness_entropy == 0.0 || self.radon != 0.0,
            "witness-entropy-weight acts through the Radon witnesses, so it needs radon-weight as well"
        );
        Ok(())
    }
}
