//! The search for a picture of sets: a scene whose regions are the zones that have members.
//!
//! Sets that are linked by common members form a [`Part`], and each part is searched for by itself, by the zone descent
//! of `kernels/zones`. The parts are then set side by side. Every layout is judged by its exact regions, and the final
//! polygons are checked once more. No zone with members is ever missing, since a layout of last resort has them all.
//!
//! `styles` chooses among the searches for one part, and `search` runs one of them. `symmetry`, `pose` and `arrange`
//! then make the picture look as people expect.
//!
//! Within a part, a zone is a bit mask of the bodies that it lies in.

mod arrange;
mod candidate;
mod cores;
mod outline;
mod part;
mod petals;
mod pose;
mod schedule;
mod search;
mod start;
mod styles;
mod symmetry;
#[cfg(test)]
mod tests;

use arrange::Drawing;
pub use part::Part;
use search::Settings;
use separoid_core::scene::Point;
use styles::Styles;

use super::solver::{Proposal, Search};
use super::{Fingerprints, Options, Reconstruction};
use crate::compute::trace::{self, Phase};
use crate::kernels::zones::{Outcome, ZoneDescent};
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

pub struct SetsSearch {
    zoning: Zoning,
    fingerprint: String,
    /// The searches for the parts, which run one after another.
    parts: Vec<Styles>,
}

impl Search<ZoneDescent> for SetsSearch {
    fn propose(&mut self) -> Option<Proposal<ZoneDescent>> {
        let part = self.current()?;
        trace::span(Phase::Host, "start", 1, || self.parts[part].propose()).map(Proposal::Ready)
    }

    fn review(&mut self, outcome: Outcome) -> bool {
        match self.current() {
            Some(part) => self.parts[part].review(outcome),
            None => true,
        }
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
        let parts = Part::all(&sets, options.areas)?;
        let parts = parts.into_iter().map(|part| Styles::new(part, settings)).collect();
        let fingerprint = fingerprints.of_sets(&sets);
        let forced = sets.forced();
        Ok(Self { zoning: Zoning { sets, forced, areas: options.areas }, fingerprint, parts })
    }

    /// Returns the index of the part that is being searched for, unless all are finished.
    fn current(&self) -> Option<usize> {
        self.parts.iter().position(|part| !part.is_over())
    }

    /// Returns a polygon for each set, from the best layouts so far.
    fn polygons(&self) -> Vec<Vec<Point>> {
        // `sites` has the site of every polygon of the drawings, in their order.
        let mut drawings = Vec::new();
        let mut sites = Vec::new();
        for search in &self.parts {
            drawings.push(search.drawing());
            sites.extend(search.sites());
        }
        // An empty set is in no part, and is drawn as a point.
        let count = self.zoning.sets.sites().len();
        for site in 0..count {
            if !sites.contains(&site) {
                drawings.push(Drawing { scale: 0.0, polygons: vec![vec![[0.0; 2]]], is_upright: true });
                sites.push(site);
            }
        }
        arrange::arrange(&mut drawings);

        let mut polygons = vec![Vec::new(); count];
        for (site, polygon) in
            sites.into_iter().zip(drawings.into_iter().flat_map(|drawing| drawing.polygons))
        {
            polygons[site] = polygon;
        }
        polygons
    }
}
