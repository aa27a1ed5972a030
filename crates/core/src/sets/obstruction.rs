//! Proofs that no picture by convex shapes in the plane shows exactly the zones that have members.

use std::collections::BTreeSet;

use super::{Sets, zone_order};
use crate::Group;

/// The most zones among which proofs are looked for, and the most intersections of them. Both bound the time.
const MOST_ZONES: usize = 1024;
const MOST_INTERSECTIONS: usize = 2048;

/// An empty zone that convex shapes cannot avoid: a picture that lacks no zone has this one, or some other fault.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Forced {
    /// The sets of the zone.
    pub sites: Group,
    /// What the proof rests on: `connected`, `nerve` or `helly`.
    pub theorem: &'static str,
    /// The proof in plain words.
    pub explanation: String,
}

/// The zones that lie within no other.
fn maximal(zones: &[Group]) -> Vec<Group> {
    let is_maximal = |zone: &&Group| !zones.iter().any(|other| other != *zone && zone.is_subset(*other));
    zones.iter().filter(is_maximal).copied().collect()
}

/// Whether some member is in all of these sets.
fn meet(sets: Group, maximal: &[Group]) -> bool {
    maximal.iter().any(|zone| sets.is_subset(*zone))
}

/// The unions of the groups that are linked by common sites.
fn linked(groups: &mut dyn Iterator<Item = Group>) -> Vec<Group> {
    let mut unions: Vec<Group> = Vec::new();
    for group in groups {
        let joined = unions.extract_if(.., |union| !(*union & group).is_empty()).fold(group, |a, b| a | b);
        unions.push(joined);
    }
    unions.sort_unstable_by_key(|union| union.iter().next());
    unions
}

/// What the maximal zones around a zone have beyond it.
fn link(zone: Group, maximal: &[Group]) -> Vec<Group> {
    maximal.iter().filter(|above| zone.is_subset(**above)).map(|&above| above - zone).collect()
}

/// The intersections of maximal zones that have no members, and around which the other sets are not contractible
/// (Curto et al., "What makes a neural code convex?"). Each comes with the Euler characteristic of its link.
fn gaps(zones: &[Group]) -> Vec<(Group, i64)> {
    let maximal = maximal(zones);
    let mut intersections = BTreeSet::new();
    // Those of the first zones alone would have wrong characteristics, so past the limit there are none.
    for &zone in &maximal {
        let more: Vec<Group> = intersections.iter().map(|&other| zone & other).chain([zone]).collect();
        intersections.extend(more.into_iter().filter(|group| !group.is_empty()));
        if intersections.len() > MOST_INTERSECTIONS {
            return Vec::new();
        }
    }
    let mut intersections = Vec::from_iter(intersections);
    intersections.sort_by(|a, b| zone_order(b, a));
    // Inclusion and exclusion: the weights of an intersection and of all above it sum to one.
    let (mut weights, mut gaps) = (Vec::<i64>::new(), Vec::new());
    for &zone in &intersections {
        let above = intersections.iter().zip(&weights).filter(|(other, _)| zone.is_subset(**other));
        let characteristic = above.fold(0i64, |sum, (_, weight)| sum.wrapping_add(*weight));
        weights.push(1i64.wrapping_sub(characteristic));
        if !zones.contains(&zone)
            && (characteristic != 1 || linked(&mut link(zone, &maximal).into_iter()).len() > 1)
        {
            gaps.push((zone, characteristic));
        }
    }
    gaps.reverse();
    gaps
}

/// Empty zones that a picture with no other fault has, unless three outlines pass through one point.
#[doc(hidden)]
pub fn expected_empty(zones: &[Group]) -> Vec<Group> {
    let gaps = Vec::from_iter(gaps(zones).into_iter().map(|(gap, _)| gap));
    // Helly's zone might close a gap, so the two are not added up.
    if gaps.is_empty() { Vec::from_iter(helly(&maximal(zones))) } else { gaps }
}

/// Whether three sets meet two by two around a zone, and have no common member. Their outlines could then pass
/// through one point, which would close the hole between them without making a zone.
fn has_hollow_triangle(link: &[Group], maximal: &[Group]) -> bool {
    let beside = |site: usize, groups: &[Group]| {
        groups.iter().filter(|group| group.contains(site)).fold(Group::default(), |all, &group| all | group)
    };
    link.iter().fold(Group::default(), |all, &group| all | group).iter().any(|a| {
        let with_a: Vec<Group> = maximal.iter().filter(|zone| zone.contains(a)).copied().collect();
        beside(a, link).iter().any(|b| !(beside(a, link) & beside(b, link)).is_subset(beside(b, &with_a)))
    })
}

/// Sets of which every three have a common member, and which have none all together. The search is greedy.
fn helly(maximal: &[Group]) -> Option<Group> {
    let everyone = maximal.iter().fold(Group::default(), |all, &zone| all | zone);
    for newcomer in everyone.iter() {
        let around: Vec<Group> = maximal.iter().filter(|zone| zone.contains(newcomer)).copied().collect();
        // Four sets with no common member take three maximal zones around each.
        for zone in
            maximal.iter().filter(|zone| around.len() > 2 && zone.len() > 2 && !zone.contains(newcomer))
        {
            for first in zone.iter() {
                let mut chosen = Group::default();
                for site in zone.iter().filter(|&site| site >= first) {
                    if chosen.with(site).iter().all(|other| meet(Group::single(site).with(other), &around)) {
                        chosen = chosen.with(site);
                    }
                    if !meet(chosen, &around) {
                        return Some(chosen.with(newcomer));
                    }
                }
            }
        }
    }
    None
}

impl Sets {
    /// Proofs that no picture of these sets by convex shapes in the plane is exact. Finding none proves nothing.
    ///
    /// ```
    /// let sets = separoid_core::Sets::from_names(&["a", "b", "c"], &[(&["a", "b"], 1.0), (&["a", "c"], 1.0)])?;
    /// assert_eq!(sets.describe(sets.forced()[0].sites), "a");
    /// # Ok::<(), separoid_core::Error>(())
    /// ```
    pub fn forced(&self) -> Vec<Forced> {
        let (all, mut proofs) = (Vec::from_iter(self.zones.iter().map(|zone| zone.sites)), Vec::new());
        for part in self.parts() {
            let zones: Vec<Group> = all.iter().filter(|zone| zone.is_subset(part)).copied().collect();
            if zones.len() <= MOST_ZONES {
                let maximal = maximal(&zones);
                proofs.extend(gaps(&zones).into_iter().filter_map(|gap| self.explain_gap(gap, &maximal)));
                proofs.extend(helly(&maximal).map(|sites| self.explain_helly(sites)));
            }
        }
        proofs
    }

    /// The groups of sets that are linked by common members. An empty set is in none.
    #[doc(hidden)]
    pub fn parts(&self) -> Vec<Group> {
        linked(&mut self.zones.iter().map(|zone| zone.sites))
    }

    fn listed(&self, sites: Group, word: &str) -> String {
        let mut names: Vec<&str> = self.names(sites).collect();
        let last = names.pop().unwrap_or_default();
        if names.is_empty() { last.into() } else { format!("{} {word} {last}", names.join(", ")) }
    }

    fn explain_gap(&self, (sites, characteristic): (Group, i64), maximal: &[Group]) -> Option<Forced> {
        let (link, name) = (link(sites, maximal), self.describe(sites));
        let unions = linked(&mut link.iter().copied());
        let others = unions.iter().fold(Group::default(), |all, &union| all | union);
        if unions.len() > 1 {
            let [one, rest] = [unions[0], others - unions[0]].map(|group| self.listed(group, "or"));
            let explanation = format!(
                "Each member of {name} is either in {one}, or else in {rest}, and never both. \
                 A convex shape is in one piece, so between the two lies a zone with no members."
            );
            return Some(Forced { sites, theorem: "connected", explanation });
        }
        let explanation = format!(
            "Each member of {name} is also in {}, and there these overlap around a hole (their Euler \
             characteristic is {characteristic}, not 1). A convex shape has no hole, so it has a zone with no members.",
            self.listed(others, "or")
        );
        (!has_hollow_triangle(&link, maximal)).then_some(Forced { sites, theorem: "nerve", explanation })
    }

    fn explain_helly(&self, sites: Group) -> Forced {
        let explanation = format!(
            "Every three of {} have a common member, and no member is in them all. By Helly's theorem, convex \
             shapes in the plane that overlap three by three all overlap, so they have a zone with no members.",
            self.listed(sites, "and")
        );
        Forced { sites, theorem: "helly", explanation }
    }
}
