//! From sets to a scene that has their zones. Each part of linked sets is searched for by itself.

mod arrange;
mod candidate;
mod outline;
mod part;
mod schedule;
mod search;
mod start;
#[cfg(test)]
mod tests;

pub use part::Part;
use search::{PartSearch, Settings};
use separoid_core::files::json::{counts_value, zones_value};
use separoid_core::scene::Point;
use serde_json::{Value, json};

use super::solver::Search;
use super::{Fingerprints, Options, Reconstruction};
use crate::compute::trace::{self, Phase};
use crate::exact::SetsVerdict;
use crate::kernels::zones::{Outcome, Start, ZoneDescent};
use crate::{Device, Failure, Forced, Result, Sets};

/// What the areas of zones say.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Areas {
    /// Each zone is large enough to see, and larger ones tend to hold more
    #[default]
    Legible,
    /// A zone's share of the area is its share of the members
    Proportional,
}

/// Sets, and what is known of them before any search.
#[derive(Clone, Debug, PartialEq)]
pub struct Zoning {
    pub sets: Sets,
    pub forced: Vec<Forced>,
    pub areas: Areas,
}

impl Zoning {
    /// Adds the fields of a picture of sets to its report.
    pub fn describe(&self, verdict: &SetsVerdict, report: &mut Value) {
        let sets = &self.sets;
        report["missing_zones"] = zones_value(sets, verdict.missing.iter().copied());
        report["empty_zones"] = zones_value(sets, verdict.empty.iter().copied());
        report["areas"] = if self.areas == Areas::Legible { "legible" } else { "proportional" }.into();
        report["area_error"] = verdict.area_error.into();
        report["zones"] = counts_value(sets);
        let proof = |Forced { sites, theorem, explanation, .. }: &Forced| json!({"theorem": theorem, "sites": sets.names(*sites).collect::<Value>(), "explanation": explanation});
        if let Some(first) = self.forced.first() {
            report["proof"] = proof(first);
            report["forced"] = self.forced.iter().map(proof).collect();
        }
    }
}

pub struct SetsSearch {
    zoning: Zoning,
    fingerprint: String,
    /// They are searched for in turn.
    parts: Vec<PartSearch>,
}

impl Search<ZoneDescent> for SetsSearch {
    fn propose(&mut self) -> Option<Start> {
        let part = self.current()?;
        trace::span(Phase::Host, "start", 1, || self.parts[part].propose())
    }

    fn review(&mut self, outcome: Outcome) -> bool {
        self.current().is_none_or(|part| self.parts[part].review(outcome))
    }

    fn takes_first_solution(&self) -> bool {
        true
    }

    fn activity(&self) -> String {
        self.current().map_or_else(String::new, |part| self.parts[part].activity())
    }

    fn finish(self: Box<Self>) -> Result<Reconstruction> {
        let polygons = self.polygons();
        Reconstruction::of_sets(self.zoning, polygons, self.fingerprint)
    }
}

impl SetsSearch {
    /// # Errors
    /// There are too many zones to read.
    pub fn new(
        sets: Sets,
        device: &Device,
        options: &Options,
        fingerprints: &Fingerprints,
    ) -> Result<Self, Failure> {
        let is_software = device.adapter().is_some_and(|adapter| !adapter.hardware);
        let settings =
            Settings { seed: options.seed, restarts: options.restarts, polish: options.polish, is_software };
        let parts = Part::all(&sets, options.areas)?.into_iter().map(|part| PartSearch::new(part, settings));
        let (fingerprint, forced) = (fingerprints.of_sets(&sets), sets.forced());
        Ok(Self {
            zoning: Zoning { sets, forced, areas: options.areas },
            fingerprint,
            parts: parts.collect(),
        })
    }

    fn current(&self) -> Option<usize> {
        self.parts.iter().position(|part| !part.is_over())
    }

    /// A polygon for each set. An empty set is a point.
    fn polygons(&self) -> Vec<Vec<Point>> {
        let (mut drawn, mut owners) = (Vec::new(), Vec::new());
        for search in &self.parts {
            let (best, (sites, shapes)): (_, (Vec<usize>, Vec<u32>)) =
                (search.best(), search.part.sites.iter().copied().unzip());
            drawn.push(((search.part.share / best.area).sqrt(), outline::polygons(&best.supports, &shapes)));
            owners.extend(sites);
        }
        for site in Vec::from_iter((0..self.zoning.sets.sites().len()).filter(|site| !owners.contains(site)))
        {
            drawn.push((0.0, vec![vec![[0.0; 2]]]));
            owners.push(site);
        }
        arrange::arrange(&mut drawn);
        let mut polygons = vec![Vec::new(); owners.len()];
        owners
            .into_iter()
            .zip(drawn.into_iter().flat_map(|(_, part)| part))
            .for_each(|(site, polygon)| polygons[site] = polygon);
        polygons
    }
}
