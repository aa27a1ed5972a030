//! How to search.

use std::time::Duration;

use separoid_core::require;

use super::{Areas, Goal, Variant};
use crate::message::OptionName;
use crate::objective::Weights;
use crate::{Failure, Result, Sets, Table, message};

/// How a scene is looked for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Witness descent from a start that is read off the table, then polish.
    #[default]
    Witness,
    /// The published recipe, which is far slower and often ends short of an exact scene.
    Paper(Variant),
}

/// How to search. The same table, options and device give the same scene, unless a time limit cuts in.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The seed of every restart (0).
    pub seed: u64,
    /// The most restarts spent on looking for an exact scene. By default small tables get more.
    pub restarts: Option<u32>,
    /// The time spent on one table, after which its best scene so far is given. Tables that share a device are
    /// each charged their share of the wall time.
    pub time_limit: Option<Duration>,
    /// Whether to widen gaps and overlaps and round the bodies, once a scene is found (true).
    pub polish: bool,
    /// What the areas of zones say, in a picture of sets.
    pub areas: Areas,
    /// Witness descent, or the paper's method, which has no polish.
    pub method: Method,
    /// The objective's weights (none). They refine an exact scene, or join the paper's method.
    pub weights: Weights,
    /// The weight of the moment decoder's log-likelihood (0). It refines an exact scene, under either method.
    pub info_weight: f64,
    /// The model of that decoder, instead of the built-in one.
    pub model: Option<crate::channel::Model>,
    /// 2 for polygons, or 3 for solid bodies (2). The paper's method, the weights and sets are planar.
    pub dimensions: usize,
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
        }
    }
}

impl Options {
    pub(crate) fn check(&self) -> Result<(), Failure> {
        require!(self.restarts != Some(0), "restarts must be at least 1");
        require!(matches!(self.dimensions, 2 | 3), "dimensions must be 2 or 3");
        if self.dimensions == 3 && (self.method != Method::Witness || self.is_weighted()) {
            return Err(Failure::Input(message!(
                "the paper's method and the objective's weights are planar, and do not go with ",
                OptionName::Dimensions.set_to(3)
            )));
        }
        self.check_information()?;
        Ok(self.weights.check_for_descent()?)
    }

    /// Whether the picture of a given scene starts from that scene.
    pub(super) fn keeps_place_of(&self, scene: &crate::Scene) -> bool {
        self.method == Method::Witness && self.dimensions == 2 && scene.dimension() == 2
    }

    /// Whether any term of the objective has a weight.
    pub(super) fn is_weighted(&self) -> bool {
        !self.weights.is_zero() || self.info_weight > 0.0
    }
}

/// Digests all that decides a table's result, except the device and the time limit. A half-written batch resumes
/// only if the digests agree, so what goes into one never changes: a new option adds to it unless it has its default.
#[derive(Clone)]
pub(crate) struct Fingerprints(crc32fast::Hasher);

impl Fingerprints {
    pub fn new(options: &Options) -> Self {
        let Options {
            seed,
            restarts,
            time_limit: _,
            polish,
            areas,
            method,
            weights,
            info_weight,
            model,
            dimensions,
        } = options;
        let text = format!(
            "Options {{ seed: {seed}, restarts: {restarts:?}, time_limit: None, polish: {polish}, method: {method:?}, \
             weights: {weights:?}, info_weight: {info_weight:?}, model: {model:?} }}"
        );
        let mut digest = crc32fast::Hasher::new();
        digest.update(text.as_bytes());
        if *dimensions != 2 {
            digest.update(format!(" dimensions: {dimensions}").as_bytes());
        }
        if *areas != Areas::default() {
            digest.update(format!(" areas: {areas:?}").as_bytes());
        }
        Self(digest)
    }

    pub fn of(&self, table: &Table) -> String {
        let mut bytes = format!(" {:?} {:?} {}", table.id(), table.sites(), table.apart().len()).into_bytes();
        for group in table.relations().flat_map(|relation| relation.pair.sides()) {
            bytes.push(group.len() as u8);
            bytes.extend(group.iter().map(|site| site as u8));
        }
        self.of_bytes(&bytes)
    }

    pub fn of_sets(&self, sets: &Sets) -> String {
        let mut bytes = format!(" sets {:?} {:?}", sets.id(), sets.sites()).into_bytes();
        for zone in sets.zones() {
            bytes.push(zone.sites.len() as u8);
            bytes.extend(zone.sites.iter().map(|site| site as u8).chain(zone.count.to_le_bytes()));
        }
        self.of_bytes(&bytes)
    }

    pub fn of_goal(&self, goal: &Goal) -> String {
        match goal {
            Goal::Table(table) | Goal::Scene { table, .. } => self.of(table),
            Goal::Sets(sets) => self.of_sets(sets),
        }
    }

    fn of_bytes(&self, bytes: &[u8]) -> String {
        let mut digest = self.0.clone();
        digest.update(bytes);
        format!("{:08x}", digest.finalize())
    }
}
