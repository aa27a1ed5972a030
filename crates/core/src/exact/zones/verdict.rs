//! The verdict on a planar scene as a picture of sets: it compares the zones that are drawn with those that have
//! members.

use std::collections::HashMap;

use super::region::{Region, regions_of};
use crate::exact::polygon::{Difference, hull};
use crate::scene::Point;
use crate::{Group, Pair, Result, Scene, Sets};

/// What exact arithmetic says of a scene as a picture of sets. Sites are numbered as in the sets.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SetsVerdict {
    /// The zones that have members and are not drawn.
    pub missing: Vec<Group>,
    /// The zones that are drawn and have no member.
    pub empty: Vec<Group>,
    /// The pairs of sets that have no common member, and whose bodies share a point but no area.
    pub touching: Vec<Pair>,
    /// The greatest difference between a zone's fraction of the area and its fraction of the members.
    pub area_error: f64,
    /// The greatest factor, either way, between a zone's fraction of the area and its fraction of the members. Only
    /// zones that are drawn and have members count.
    pub area_ratio: f64,
    /// The zone that has that factor, with its fraction of the area divided by its fraction of the members.
    #[doc(hidden)]
    pub worst_zone: Option<(Group, f64)>,
    /// The smallest fraction of the area that a zone with members has.
    pub smallest_zone: f64,
}

/// Compares the zones of `scene` with those of `sets`. Bodies are matched to sets by name, and any other bodies are
/// ignored.
///
/// # Errors
/// A set has no body, or the scene is not planar.
pub fn check_sets(scene: &Scene, sets: &Sets) -> Result<SetsVerdict> {
    let scene = scene.ordered_as(sets.sites())?;
    let hulls: Vec<_> = scene.planar()?.into_iter().map(hull).collect();
    Ok(SetsVerdict::new(&hulls, &regions_of(&hulls), sets))
}

impl SetsVerdict {
    /// Judges results of [`hull`], which are in the order of the sets' sites, given their regions.
    #[doc(hidden)]
    pub fn new(hulls: &[Vec<Point>], regions: &[Region], sets: &Sets) -> Self {
        let area_fractions = area_fractions(regions);
        let total_members = sets.total();
        let mut verdict = Self {
            missing: Vec::new(),
            empty: Vec::new(),
            touching: touching_pairs(hulls, regions, sets),
            area_error: 0.0,
            area_ratio: 1.0,
            worst_zone: None,
            smallest_zone: 1.0,
        };
        for zone in sets.zones() {
            let drawn = area_fractions.get(&zone.sites).copied();
            let of_members = zone.count / total_members;
            match drawn {
                Some(of_area) => verdict.note_ratio(zone.sites, of_area / of_members),
                None => verdict.missing.push(zone.sites),
            }
            let fraction = drawn.unwrap_or(0.0);
            verdict.area_error = verdict.area_error.max((fraction - of_members).abs());
            verdict.smallest_zone = verdict.smallest_zone.min(fraction);
        }
        for region in regions {
            if sets.zone(region.sites).is_none() {
                verdict.empty.push(region.sites);
                verdict.area_error = verdict.area_error.max(area_fractions[&region.sites]);
            }
        }
        verdict
    }

    /// Makes `zone` the worst if its `ratio` of area to members is further from one than any so far.
    fn note_ratio(&mut self, zone: Group, ratio: f64) {
        // Counts can differ by more than the range of `f64`, and JSON has no infinity.
        let ratio = ratio.clamp(f64::MIN_POSITIVE, f64::MAX);
        let factor = ratio.max(ratio.recip());
        if factor > self.area_ratio {
            self.area_ratio = factor;
            self.worst_zone = Some((zone, ratio));
        }
    }

    /// Returns whether the zones drawn are those with members, and sets with no common member are strictly apart.
    pub fn is_exact(&self) -> bool {
        self.missing.is_empty() && self.empty.is_empty() && self.touching.is_empty()
    }

    /// Returns whether the same zones are missing or empty as in `other`, and the same bodies touch.
    #[doc(hidden)]
    pub fn has_faults_of(&self, other: &Self) -> bool {
        self.missing == other.missing && self.empty == other.empty && self.touching == other.touching
    }

    /// Returns the greatest k such that any k of the sets, taken alone, show no zone that they lack. It is 1 if a
    /// zone is missing or two bodies touch, and `None` for an exact picture.
    #[doc(hidden)]
    pub fn exact_up_to(&self, sets: &Sets) -> Option<usize> {
        if self.is_exact() {
            return None;
        }
        if !self.missing.is_empty() || !self.touching.is_empty() {
            return Some(1);
        }
        // A choice of sets shows an empty zone if it tells that zone from each zone with members, and from the
        // outside. So it must have a site of each of these differences: it is a hitting set of them.
        let mut differences_by_zone = Vec::with_capacity(self.empty.len());
        for &empty in &self.empty {
            let mut differences: Vec<Group> =
                sets.zones().iter().map(|zone| zone.sites.symmetric_difference(empty)).collect();
            differences.push(empty);
            differences_by_zone.push(differences);
        }
        let shows_empty_zone =
            |size: usize| differences_by_zone.iter().any(|differences| has_hitting_set(differences, size));
        (1..=sets.sites().len()).find(|&size| shows_empty_zone(size + 1))
    }
}

/// Returns each drawn zone's fraction of the whole area.
fn area_fractions(regions: &[Region]) -> HashMap<Group, f64> {
    // Dividing by the largest area first keeps the sum from overflowing.
    let largest = regions.iter().map(|region| region.area).fold(0.0, f64::max);
    let total: f64 = regions.iter().map(|region| region.area / largest).sum();
    regions.iter().map(|region| (region.sites, region.area / largest / total)).collect()
}

/// Returns the pairs of bodies that share a point, though they share neither a member nor a region.
fn touching_pairs(hulls: &[Vec<Point>], regions: &[Region], sets: &Sets) -> Vec<Pair> {
    let mut sharing = sets.neighbours();
    for region in regions {
        for site in region.sites.iter() {
            sharing[site] = sharing[site] | region.sites;
        }
    }
    let mut touching = Vec::new();
    for i in 0..hulls.len() {
        for j in i + 1..hulls.len() {
            if !sharing[i].contains(j) && !Difference::new(&hulls[i], &hulls[j]).is_apart() {
                touching.push(Pair::of_sites(i, j));
            }
        }
    }
    touching
}

/// Returns whether at most `max_size` sites can be chosen so that each of `groups` has one of them.
fn has_hitting_set(groups: &[Group], max_size: usize) -> bool {
    // Some site of the smallest group must be chosen, so the search branches on that group.
    let Some(smallest) = groups.iter().min_by_key(|group| group.len()) else { return true };
    if max_size == 0 {
        return false;
    }
    smallest.iter().any(|site| {
        let not_hit: Vec<Group> = groups.iter().filter(|group| !group.contains(site)).copied().collect();
        has_hitting_set(&not_hit, max_size - 1)
    })
}
