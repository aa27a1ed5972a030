//! Proofs that no picture by convex shapes in the plane shows exactly the zones that have members.
//!
//! A zone is *maximal* if no other zone with members has all its sets and more. There are two kinds of proof.
//!
//! - A *local obstruction* (Curto et al., "What makes a neural code convex?"). The common part of some shapes is
//!   convex. If their zone is to be empty, the other shapes must cover that part, and by the nerve theorem the pattern
//!   of their overlaps there, the zone's *link*, is then contractible. A link that is disconnected, or whose Euler
//!   characteristic is not 1, is not contractible.
//! - Helly's theorem. Convex shapes in the plane of which every three meet have a common point.
//!
//! Each proof is sound, and the search for them is not complete.

use std::collections::BTreeSet;

use super::{Sets, zone_order};
use crate::Group;

/// Proofs are not looked for in a connected part with more zones than this, which bounds the time.
const MAX_ZONES: usize = 1024;
/// Local obstructions are not looked for where the maximal zones have more intersections than this.
const MAX_INTERSECTIONS: usize = 2048;

/// An empty zone that convex shapes cannot avoid: a picture that lacks no zone has this one, or some other fault.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Forced {
    /// The sets of the zone.
    pub sites: Group,
    /// The name of the theorem that the proof rests on: `connected`, `nerve` or `helly`.
    pub theorem: &'static str,
    /// The proof in plain words.
    pub explanation: String,
}

impl Sets {
    /// Looks for proofs that no picture of these sets by convex shapes in the plane is exact. Finding none proves
    /// nothing.
    ///
    /// ```
    /// let sets = separoid_core::Sets::from_names(&["a", "b", "c"], &[(&["a", "b"], 1.0), (&["a", "c"], 1.0)])?;
    /// assert_eq!(sets.describe(sets.forced()[0].sites), "a");
    /// # Ok::<(), separoid_core::Error>(())
    /// ```
    pub fn forced(&self) -> Vec<Forced> {
        let mut proofs = Vec::new();
        for part in self.parts() {
            let zones: Vec<Group> =
                self.zones.iter().map(|zone| zone.sites).filter(|zone| zone.is_subset(part)).collect();
            if zones.len() > MAX_ZONES {
                continue;
            }
            let maximal = maximal_zones(&zones);
            for obstruction in local_obstructions(&zones, &maximal) {
                if let Some(proof) = self.explain_local(obstruction, &maximal) {
                    proofs.push(proof);
                }
            }
            if let Some(sites) = helly_obstruction(&maximal) {
                proofs.push(self.explain_helly(sites));
            }
        }
        proofs
    }

    /// Returns the groups of sets that are connected by common members. An empty set is in none of them.
    #[doc(hidden)]
    pub fn parts(&self) -> Vec<Group> {
        connected_components(self.zones.iter().map(|zone| zone.sites))
    }

    /// Writes out a local obstruction as a proof, unless outlines that pass through one point could escape it.
    fn explain_local(&self, obstruction: LocalObstruction, maximal: &[Group]) -> Option<Forced> {
        let LocalObstruction { zone: sites, euler_characteristic } = obstruction;
        let name = self.describe(sites);
        let link = link(sites, maximal);
        let other_sets = union_of(&link);
        let components = connected_components(link.iter().copied());
        if components.len() > 1 {
            let first = self.list_names(components[0], "or");
            let rest = self.list_names(other_sets - components[0], "or");
            let explanation = format!(
                "Each member of {name} is either in {first}, or else in {rest}, and never both. \
                 A convex shape is in one piece, so between the two lies a zone with no members."
            );
            return Some(Forced { sites, theorem: "connected", explanation });
        }
        if has_hollow_triangle(&link, maximal) {
            return None;
        }
        let explanation = format!(
            "Each member of {name} is also in {}, and there these overlap around a hole (their Euler \
             characteristic is {euler_characteristic}, not 1). A convex shape has no hole, so it has a zone with no \
             members.",
            self.list_names(other_sets, "or")
        );
        Some(Forced { sites, theorem: "nerve", explanation })
    }

    fn explain_helly(&self, sites: Group) -> Forced {
        let explanation = format!(
            "Every three of {} have a common member, and no member is in them all. By Helly's theorem, convex \
             shapes in the plane that overlap three by three all overlap, so they have a zone with no members.",
            self.list_names(sites, "and")
        );
        Forced { sites, theorem: "helly", explanation }
    }

    /// Lists the names of some sets as `a, b or c`, with `conjunction` before the last.
    fn list_names(&self, sites: Group, conjunction: &str) -> String {
        let mut names: Vec<&str> = self.names(sites).collect();
        let last = names.pop().unwrap_or_default();
        if names.is_empty() { last.into() } else { format!("{} {conjunction} {last}", names.join(", ")) }
    }
}

/// Given the `zones` with members, returns empty zones that a picture with no other fault has, unless three of its
/// outlines pass through one point.
#[doc(hidden)]
pub fn expected_empty(zones: &[Group]) -> Vec<Group> {
    let maximal = maximal_zones(zones);
    let local = local_obstructions(zones, &maximal);
    // Helly's zone might fill the hole of a local obstruction, so the two kinds are not added up.
    if local.is_empty() {
        helly_obstruction(&maximal).into_iter().collect()
    } else {
        local.iter().map(|obstruction| obstruction.zone).collect()
    }
}

/// An intersection of maximal zones that has no members, and whose link is not contractible.
struct LocalObstruction {
    zone: Group,
    /// The Euler characteristic of the link.
    euler_characteristic: i64,
}

/// Finds the local obstructions, those of fewer sets first. Only an intersection of maximal zones can be one.
fn local_obstructions(zones: &[Group], maximal: &[Group]) -> Vec<LocalObstruction> {
    // With only some of the intersections the characteristics would be wrong, so past the limit nothing is claimed.
    let Some(mut intersections) = all_intersections(maximal) else { return Vec::new() };
    intersections.sort_by(|a, b| zone_order(b, a));

    // By inclusion and exclusion, each intersection has a coefficient such that its own and those of all larger
    // intersections that hold it sum to one. The sum without its own is the Euler characteristic of its link.
    let mut coefficients: Vec<i64> = Vec::with_capacity(intersections.len());
    let mut obstructions = Vec::new();
    for &zone in &intersections {
        let mut euler_characteristic = 0i64;
        for (&larger, &coefficient) in intersections.iter().zip(&coefficients) {
            if zone.is_subset(larger) {
                euler_characteristic = euler_characteristic.wrapping_add(coefficient);
            }
        }
        coefficients.push(1i64.wrapping_sub(euler_characteristic));

        let is_disconnected = || connected_components(link(zone, maximal).into_iter()).len() > 1;
        if !zones.contains(&zone) && (euler_characteristic != 1 || is_disconnected()) {
            obstructions.push(LocalObstruction { zone, euler_characteristic });
        }
    }
    obstructions.reverse();
    obstructions
}

/// Returns the non-empty intersections of one or more maximal zones, or `None` if there are too many.
fn all_intersections(maximal: &[Group]) -> Option<Vec<Group>> {
    let mut intersections = BTreeSet::new();
    for &zone in maximal {
        let with_zone: Vec<Group> = intersections.iter().map(|&other| zone & other).chain([zone]).collect();
        intersections.extend(with_zone.into_iter().filter(|group| !group.is_empty()));
        if intersections.len() > MAX_INTERSECTIONS {
            return None;
        }
    }
    Some(intersections.into_iter().collect())
}

/// Returns whether three sets meet two by two in a zone's link, and have no common member anywhere. Their outlines
/// could then pass through one point, which would close the hole between them without making a zone.
fn has_hollow_triangle(link: &[Group], maximal: &[Group]) -> bool {
    let neighbours =
        |site: usize, groups: &[Group]| union_of(groups.iter().filter(|group| group.contains(site)));
    for a in union_of(link).iter() {
        let zones_with_a = containing(a, maximal);
        let beside_a = neighbours(a, link);
        for b in beside_a.iter() {
            let third_corners = beside_a & neighbours(b, link);
            let meeting_both = neighbours(b, &zones_with_a);
            if !third_corners.is_subset(meeting_both) {
                return true;
            }
        }
    }
    false
}

/// Looks for sets of which every three have a common member, and which have none all together.
///
/// It tries one `outsider` against sets taken from a maximal zone that the outsider is not in. Any three sets of that
/// zone meet, so only triples with the outsider need testing.
fn helly_obstruction(maximal: &[Group]) -> Option<Group> {
    for outsider in union_of(maximal).iter() {
        // There are at least four sets, so the outsider is in three triples that lie in different maximal zones.
        let zones_with_outsider = containing(outsider, maximal);
        if zones_with_outsider.len() < 3 {
            continue;
        }
        for &zone in maximal {
            if zone.len() < 3 || zone.contains(outsider) {
                continue;
            }
            for first in zone.iter() {
                let candidates = zone.iter().filter(|&site| site >= first);
                if let Some(chosen) = meeting_only_in_twos(candidates, &zones_with_outsider) {
                    return Some(chosen.with(outsider));
                }
            }
        }
    }
    None
}

/// Greedily chooses candidates of which every two are together in one of `zones`, until no zone holds them all.
fn meeting_only_in_twos(candidates: impl Iterator<Item = usize>, zones: &[Group]) -> Option<Group> {
    let are_together = |sites: Group| zones.iter().any(|&zone| sites.is_subset(zone));
    let mut chosen = Group::default();
    for site in candidates {
        let extended = chosen.with(site);
        if extended.iter().all(|other| are_together(Group::single(site).with(other))) {
            chosen = extended;
        }
        if !are_together(chosen) {
            return Some(chosen);
        }
    }
    None
}

/// Returns the zones that lie within no other.
fn maximal_zones(zones: &[Group]) -> Vec<Group> {
    let is_within_another = |zone: Group| zones.iter().any(|&other| other != zone && zone.is_subset(other));
    zones.iter().copied().filter(|&zone| !is_within_another(zone)).collect()
}

/// Returns the link of a zone: for each maximal zone that has all its sets, the other sets which that one has.
fn link(zone: Group, maximal: &[Group]) -> Vec<Group> {
    maximal.iter().filter(|&&larger| zone.is_subset(larger)).map(|&larger| larger - zone).collect()
}

/// Returns those of `zones` that have `site`.
fn containing(site: usize, zones: &[Group]) -> Vec<Group> {
    zones.iter().copied().filter(|zone| zone.contains(site)).collect()
}

fn union_of<'a>(groups: impl IntoIterator<Item = &'a Group>) -> Group {
    groups.into_iter().fold(Group::default(), |union, &group| union | group)
}

/// Merges groups that share a site until none do, and returns the results in order of their lowest sites.
fn connected_components(groups: impl Iterator<Item = Group>) -> Vec<Group> {
    let mut components: Vec<Group> = Vec::new();
    for group in groups {
        let mut merged = group;
        for overlapping in components.extract_if(.., |component| !(*component & group).is_empty()) {
            merged = merged | overlapping;
        }
        components.push(merged);
    }
    components.sort_unstable_by_key(|component| component.first());
    components
}
