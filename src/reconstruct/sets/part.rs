//! Sets that are linked by common members, reduced to the bodies that have to be searched for.
//!
//! A set that is the intersection of others needs no body of its own: it is drawn as the intersection of theirs, and
//! then coincides with them exactly.

use separoid_core::sets::expected_empty;

use super::{Areas, cores};
use crate::kernels::zones::{MAX_BODIES, MAX_ELLIPSES, MAX_SIDES, members};
use crate::message::{Message, OptionName};
use crate::{Failure, Group, Result, Sets, message};

/// The maximum number of zones in a part. The layout of last resort needs a side for each.
const MAX_ZONES: usize = MAX_SIDES as usize;
/// A start has an ellipse for each body and each zone, which leaves this many for the empty zones that are expected.
const MAX_EXPECTED_EMPTY: usize = MAX_ELLIPSES - MAX_BODIES - MAX_ZONES;
/// In a part with more zones than this, some come out as slivers.
const MAX_READABLE_ZONES: usize = 64;
/// In a dense part, slivers begin past this many zones, as in a Venn diagram of six sets.
const MAX_READABLE_DENSE_ZONES: usize = 31;
/// Five sets with this many zones, and no exact picture, get the whole Venn diagram. A search would save a few empty
/// zones, at the price of a middle zone that takes most of the picture.
const MIN_ZONES_OF_FIVE_ELLIPSES: usize = 26;
/// With legible areas, no zone is more than this many times as large as another.
const LEGIBLE_RANGE: f64 = 12.0;
/// With proportional areas, a zone gets at least this fraction of the picture, which is about that of a full stop.
const MIN_AREA_FRACTION: f64 = 1e-4;

/// A zone with members. Its areas are fractions of its part's.
#[derive(Clone)]
pub struct Wanted {
    /// The mask of the bodies that it lies in.
    pub bodies: u32,
    /// The area that it would have with legible areas. Restarts aim at this whatever the options say.
    pub legible_area: f32,
    /// The area that it is to have in the end.
    pub target_area: f32,
    /// Whether it is a core with petals, which tends to be drawn too large. See [`cores`].
    pub is_core: bool,
}

/// One of a part's sets.
#[derive(Clone)]
pub struct DrawnSet {
    /// Its index among all the sets.
    pub site: usize,
    /// The mask of the bodies whose intersection it is drawn as.
    pub bodies: u32,
}

#[derive(Clone)]
pub struct Part {
    pub areas: Areas,
    /// The number of bodies.
    pub bodies: usize,
    pub sets: Vec<DrawnSet>,
    /// The sets that are not intersections of other sets, each as the mask of the bodies that it is drawn from. That
    /// is one body, except around a core: see [`cores`].
    pub shapes: Vec<u32>,
    /// Those of the `shapes` whose bodies are hidden.
    pub intersections: Vec<u32>,
    /// The zones with members, sorted by their masks.
    pub wanted: Vec<Wanted>,
    /// The empty zones that are as good as certain to be drawn. Their number is the *bound* that the search aims at.
    pub expected_empty: Vec<u32>,
    /// Its fraction of the picture's area.
    pub area_fraction: f64,
}

/// Returns whether a mask of bodies includes this one.
pub fn has_body(mask: u32, body: usize) -> bool {
    (mask >> body) & 1 == 1
}

/// Adds the ways to draw less to a complaint that there is too much to read.
fn with_advice(complaint: String) -> Message {
    message!(
        complaint,
        "; choose sets with ",
        OptionName::Sets,
        " or ",
        OptionName::Largest,
        ", or draw ",
        OptionName::Pairwise
    )
}

/// Returns areas for the zones that rise with their counts: as the square roots, or more slowly if those would differ
/// by more than [`LEGIBLE_RANGE`].
fn legible_areas(sets: &Sets) -> Vec<f64> {
    let logarithms: Vec<f64> = sets.zones().iter().map(|zone| zone.count.ln()).collect();
    let min = logarithms.iter().copied().fold(f64::MAX, f64::min);
    let max = logarithms.iter().copied().fold(f64::MIN, f64::max);
    let power = (LEGIBLE_RANGE.ln() / (max - min)).min(0.5);
    logarithms.iter().map(|logarithm| ((logarithm - max) * power).exp()).collect()
}

fn proportional_areas(sets: &Sets) -> Vec<f64> {
    let total = sets.total();
    sets.zones().iter().map(|zone| (zone.count / total).max(MIN_AREA_FRACTION)).collect()
}

/// Returns those of the sets `among` that hold every member of the set `site`.
fn supersets(site: usize, among: Group, zones: &[Group]) -> Group {
    zones.iter().filter(|zone| zone.contains(site)).fold(among, |all, &zone| all & zone)
}

/// Returns the sets of a part that need a body, in order. Of several equal sets, the first is kept.
fn irreducible(sites: Group, zones: &[Group]) -> Vec<usize> {
    let mut kept = sites;
    let in_order: Vec<usize> = sites.iter().collect();
    for &site in in_order.iter().rev() {
        // A set is the intersection of its supersets if every zone that lies in all of them lies in it too.
        let supersets = supersets(site, kept.without(site), zones);
        let is_intersection = !supersets.is_empty()
            && zones.iter().all(|zone| zone.contains(site) || !supersets.is_subset(*zone));
        if is_intersection {
            kept = kept.without(site);
        }
    }
    kept.iter().collect()
}

impl Part {
    /// Splits sets into their parts.
    ///
    /// # Errors
    /// A part has too many zones or sets to draw.
    pub fn all(sets: &Sets, areas: Areas) -> Result<Vec<Self>, Failure> {
        let legible = legible_areas(sets);
        let targets = match areas {
            Areas::Legible => legible.clone(),
            Areas::Proportional => proportional_areas(sets),
        };
        sets.parts().into_iter().map(|sites| Self::new(sets, sites, areas, &legible, &targets)).collect()
    }

    /// Makes the part of these `sites`. `legible` and `targets` have an area for every zone of `sets`, in any unit.
    fn new(
        sets: &Sets,
        sites: Group,
        areas: Areas,
        legible: &[f64],
        targets: &[f64],
    ) -> Result<Self, Failure> {
        let indices: Vec<usize> =
            (0..targets.len()).filter(|&k| sets.zones()[k].sites.is_subset(sites)).collect();
        if indices.len() > MAX_ZONES {
            return Err(Failure::Input(with_advice(format!(
                "{} overlapping sets make {} zones, too many to read (the limit is {MAX_ZONES})",
                sites.len(),
                indices.len()
            ))));
        }
        let zones: Vec<Group> = indices.iter().map(|&k| sets.zones()[k].sites).collect();
        // Body k is that of the set `body_sites[k]`.
        let body_sites = irreducible(sites, &zones);
        if body_sites.len() > MAX_BODIES {
            return Err(Failure::Input(with_advice(format!(
                "{} sets are linked by common members, too many to read (the limit is {MAX_BODIES})",
                body_sites.len()
            ))));
        }
        let mask_of = |group: Group| -> u32 {
            let bodies = (0..body_sites.len()).filter(|&body| group.contains(body_sites[body]));
            bodies.map(|body| 1 << body).sum()
        };

        let legible_sum: f64 = indices.iter().map(|&k| legible[k]).sum();
        let target_sum: f64 = indices.iter().map(|&k| targets[k]).sum();
        let masks: Vec<u32> = zones.iter().map(|&zone| mask_of(zone)).collect();
        let wanted_zone = |&k: &usize| Wanted {
            bodies: mask_of(sets.zones()[k].sites),
            legible_area: (legible[k] / legible_sum) as f32,
            target_area: (targets[k] / target_sum) as f32,
            is_core: cores::is_core(mask_of(sets.zones()[k].sites), &masks),
        };
        let mut wanted: Vec<Wanted> = indices.iter().map(wanted_zone).collect();
        wanted.sort_unstable_by_key(|zone| zone.bodies);

        let drawn_set = |site: usize| match body_sites.binary_search(&site) {
            Ok(body) => DrawnSet { site, bodies: 1 << body },
            Err(_) => DrawnSet { site, bodies: mask_of(supersets(site, sites, &zones)) },
        };
        Ok(Self {
            areas,
            bodies: body_sites.len(),
            sets: sites.iter().map(drawn_set).collect(),
            shapes: (0..body_sites.len()).map(|body| 1 << body).collect(),
            intersections: Vec::new(),
            wanted,
            expected_empty: expected_empty(&zones)
                .into_iter()
                .map(mask_of)
                .take(MAX_EXPECTED_EMPTY)
                .collect(),
            area_fraction: target_sum / targets.iter().sum::<f64>(),
        })
    }

    /// Returns the zone of these bodies, if it has members.
    pub fn zone(&self, bodies: u32) -> Option<&Wanted> {
        let index = self.wanted.binary_search_by_key(&bodies, |zone| zone.bodies).ok()?;
        Some(&self.wanted[index])
    }

    /// Returns the mask of a body and of all that hold it.
    pub fn with_supersets(&self, body: usize) -> u32 {
        let own_zones = self.wanted.iter().filter(|zone| has_body(zone.bodies, body));
        own_zones.fold(u32::MAX, |all, zone| all & zone.bodies)
    }

    /// Returns whether the part is more a Venn diagram than an Euler diagram: it has more than three bodies and more
    /// than three zones for each, and the mean zone lies in more than two bodies.
    pub fn is_dense(&self) -> bool {
        let zones = self.wanted.len();
        let memberships: usize = self.wanted.iter().map(|zone| members(zone.bodies).count()).sum();
        self.bodies > 3 && zones > 3 * self.bodies && memberships > 2 * zones
    }

    /// Returns whether the part has been redrawn around a core.
    pub fn has_hidden_bodies(&self) -> bool {
        !self.intersections.is_empty()
    }

    /// Returns whether the picture is known beforehand: a disc, or the Venn diagram of four or five ellipses. Fitting
    /// those to the counts would make them harder to read, so it is done only for proportional areas.
    pub fn needs_no_search(&self) -> bool {
        let unavoidable = self.wanted.len() + self.expected_empty.len();
        let is_inexact_anyway = !self.expected_empty.is_empty();
        match (self.bodies, self.areas) {
            (1, _) => true,
            (4, Areas::Legible) => unavoidable == 15,
            (5, Areas::Legible) => {
                unavoidable == 31 || (is_inexact_anyway && self.wanted.len() >= MIN_ZONES_OF_FIVE_ELLIPSES)
            }
            _ => false,
        }
    }

    /// Returns what to tell the user before the search, if the picture will be hard to read.
    pub fn warning(&self) -> Option<Message> {
        let sets = self.sets.len();
        let zones = self.wanted.len();
        let max_readable = if self.is_dense() { MAX_READABLE_DENSE_ZONES } else { MAX_READABLE_ZONES };
        if zones <= max_readable {
            return None;
        }
        Some(with_advice(format!("{sets} overlapping sets make {zones} zones, too many to read with ease")))
    }
}
