//! The options of a search, and the rules on which of them go together.

use std::time::Duration;

use separoid_core::files::report::Report;
use separoid_core::require;
use separoid_core::scene::Rotation;

use super::{Areas, Fingerprints, Goal, Status, Variant};
use crate::channel::Model;
use crate::message::OptionName;
use crate::objective::Weights;
use crate::{Failure, Result, Scene, message};

/// How a scene is looked for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Descends on a witness of each relation, from a start that is read off the table, and then polishes.
    #[default]
    Witness,
    /// Follows the published recipe, which is far slower and often ends short of an exact scene.
    Paper(Variant),
}

/// How to search. The same table, options and device give the same scene, unless a time limit cuts in.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The seed of every restart. The default is 0.
    pub seed: u64,
    /// The maximum number of restarts spent on looking for an exact scene. By default small tables get more.
    pub restarts: Option<u32>,
    /// The time spent on one table, after which its best scene so far is given. Tables that run on a device together
    /// are each charged their fraction of the wall time. By default there is no limit.
    pub time_limit: Option<Duration>,
    /// Whether to widen gaps and overlaps and round the bodies, once a scene is found. The default is true.
    pub polish: bool,
    /// What the areas of zones say, in a picture of sets.
    pub areas: Areas,
    /// Whether to use witness descent or the paper's method, which has no polish.
    pub method: Method,
    /// The weights of the objective's terms, all 0 by default. They refine an exact scene, or join the paper's method.
    pub weights: Weights,
    /// The weight of the moment decoder's log-likelihood, 0 by default. It refines an exact scene under either method.
    pub info_weight: f64,
    /// The model of the moment decoder, if it is not to be the built-in one.
    pub model: Option<Model>,
    /// The default of 2 gives polygons, and 3 gives solid bodies. The paper's method, the weights and sets are planar.
    pub dimensions: usize,
    /// The angle in degrees by which a planar scene is turned anticlockwise before its final check, 0 by default.
    pub rotate: f64,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            seed: 0,
            restarts: None,
            time_limit: None,
            polish: true,
            areas: Areas::default(),
            method: Method::default(),
            weights: Weights::default(),
            info_weight: 0.0,
            model: None,
            dimensions: 2,
            rotate: 0.0,
        }
    }
}

impl Options {
    /// Checks the options as every search does first. Call it to refuse them before an output is opened.
    ///
    /// # Errors
    /// An option is out of range, or two of them do not go together.
    pub fn check(&self) -> Result<(), Failure> {
        require!(self.restarts != Some(0), "restarts must be at least 1");
        require!(matches!(self.dimensions, 2 | 3), "dimensions must be 2 or 3");
        if self.dimensions == 3 && self.uses_objective() {
            return Err(Failure::Input(message!(
                "the paper's method and the objective's weights are planar, and do not go with ",
                OptionName::Dimensions.set_to(3)
            )));
        }
        if Rotation::new(self.rotate)?.is_some() && self.dimensions == 3 {
            return Err(Failure::Input(message!(
                OptionName::Rotate,
                " turns a picture in the plane, and does not go with ",
                OptionName::Dimensions.set_to(3)
            )));
        }
        self.check_information()?;
        self.weights.check_for_descent()?;
        Ok(())
    }

    /// Returns the test by which an interrupted batch is resumed. [`stream`](super::stream()) has an example.
    ///
    /// The test takes a goal and a line that [`Reconstruction::to_json`](super::Reconstruction::to_json) wrote, in
    /// this release or an earlier one. It gives the line's status if the line answers that goal under these options,
    /// whatever the device and the time limit were, and otherwise `None`. It compares the fingerprint in the line's
    /// report, and does not check the scene again.
    pub fn recogniser(&self) -> impl Fn(&Goal, &[u8]) -> Option<Status> + Send + Sync + use<> {
        let fingerprints = Fingerprints::new(self);
        move |goal, line| {
            let report = Report::read_status_and_fingerprint(line)?;
            if report.fingerprint? != fingerprints.of_goal(goal) {
                return None;
            }
            // A status that only a later release knows is read as the one that claims least.
            Some(Status::from_name(&report.status?).unwrap_or(Status::NotFound))
        }
    }

    /// Returns the rotation, unless it changes nothing or [`Options::check`] refuses it.
    pub(super) fn rotation(&self) -> Option<Rotation> {
        Rotation::new(self.rotate).ok()?
    }

    /// Returns whether the picture of `scene` keeps its bodies where they are.
    pub(super) fn keeps_place_of(&self, scene: &Scene) -> bool {
        self.method == Method::Witness && self.dimensions == 2 && scene.dimension() == 2
    }

    /// Returns whether any term of the objective has a weight.
    pub(super) fn is_weighted(&self) -> bool {
        !self.weights.is_zero() || self.info_weight > 0.0
    }

    /// Returns whether the paper's objective is descended on, which is defined only for tables in the plane.
    pub(super) fn uses_objective(&self) -> bool {
        self.method != Method::Witness || self.is_weighted()
    }
}
