//! Sets, described by the zones that their members fall into. There is no geometry here.
//!
//! A *zone* holds the members that are in exactly some of the sets, so the zones with members are the regions that
//! an Euler diagram must show. `obstruction` looks for proofs that convex shapes cannot show exactly those.

mod obstruction;
#[cfg(test)]
mod tests;

use std::cmp::Ordering;
use std::collections::HashMap;

pub use obstruction::Forced;
#[doc(hidden)]
pub use obstruction::expected_empty;

use crate::table::{check_names, group_of, site_pairs};
use crate::{Group, Kind, Result, Table, require};

/// The members that are in each of some sets, and in no other set.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Zone {
    /// The sets that the members are in, each by its position among the sites.
    pub sites: Group,
    /// The number of members. Any positive number will do, such as an area.
    pub count: f64,
    /// The members' names. The list is empty where only the count is known.
    pub members: Vec<String>,
}

impl Zone {
    /// Makes a zone of which only the count is known.
    pub fn new(sites: Group, count: f64) -> Self {
        Self { sites, count, members: Vec::new() }
    }

    /// Makes the zone that holds `members`.
    pub fn of_members(sites: Group, members: Vec<String>) -> Self {
        Self { sites, count: members.len() as f64, members }
    }
}

/// Orders zones as they are listed: those of fewer sets first, and then lexicographically by their sites.
#[doc(hidden)]
pub fn zone_order(a: &Group, b: &Group) -> Ordering {
    a.len().cmp(&b.len()).then_with(|| a.iter().cmp(b.iter()))
}

/// Named sets, and the zones that have members. All other zones are empty.
///
/// ```
/// let sets = separoid_core::Sets::from_members([("winds", vec!["flute", "horn"]), ("brass", vec!["horn"])])?;
/// let zones: Vec<String> = sets.zones().iter().map(|zone| sets.describe(zone.sites)).collect();
/// assert_eq!(zones, ["winds", "winds & brass"]);
/// # Ok::<(), separoid_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Sets {
    id: Option<String>,
    sites: Vec<String>,
    /// The zones that have members, sorted by [`zone_order`].
    zones: Vec<Zone>,
    /// The number of members that are in none of the sets.
    in_no_set: f64,
}

/// Returns what follows the name of a zone among `set_count` sets: " only", unless it is where they all overlap.
#[doc(hidden)]
pub fn only_suffix(zone: Group, set_count: usize) -> &'static str {
    if zone.len() > 1 && zone.len() == set_count { "" } else { " only" }
}

impl Sets {
    /// Makes sets after checking the names and the zones. A set that is in no zone is empty.
    ///
    /// # Errors
    /// A name is empty or repeated; there are more than 256 sets; a zone is repeated or names no set; a count is not
    /// positive; or a zone lists members, and not as many as its count.
    pub fn new(sites: Vec<String>, mut zones: Vec<Zone>) -> Result<Self> {
        check_names(sites.iter().map(String::as_str))?;
        let all_sites = Group::all(sites.len());
        for (k, zone) in zones.iter().enumerate() {
            require!(!zone.sites.is_empty(), "zones[{k}]: it names no set");
            require!(zone.sites.is_subset(all_sites), "zones[{k}]: a site is out of range");
        }
        zones.sort_by(|a, b| zone_order(&a.sites, &b.sites));
        let sets = Self { id: None, sites, zones, in_no_set: 0.0 };
        for (k, Zone { sites, count, members }) in sets.zones.iter().enumerate() {
            let name = || sets.describe(*sites);
            // After the sort, a repeated zone follows its first copy.
            let is_repeated = k > 0 && sets.zones[k - 1].sites == *sites;
            require!(!is_repeated, "zone `{}` is repeated", name());
            require!(
                *count > 0.0,
                "zone `{}`: the count is {count}, and must be positive; leave an empty zone out",
                name()
            );
            require!(
                members.is_empty() || members.len() as f64 == *count,
                "zone `{}`: the count is {count}, and {} members are listed",
                name(),
                members.len()
            );
        }
        require!(sets.total().is_finite(), "the counts are too large to add up; scale them down");
        Ok(sets)
    }

    /// Does the same as [`Sets::new`], with each zone given by the names of its sets and its count.
    pub fn from_names(sites: &[&str], zones: &[(&[&str], f64)]) -> Result<Self> {
        check_names(sites.iter().copied())?;
        let find = |name: &str| sites.iter().position(|site| *site == name);
        let mut numbered = Vec::with_capacity(zones.len());
        for &(names, count) in zones {
            numbered.push(Zone::new(group_of(names.iter().copied(), sites, find)?, count));
        }
        Self::new(sites.iter().map(|&site| site.into()).collect(), numbered)
    }

    /// Makes sets from each set's name and members. A member that a set lists twice counts once.
    ///
    /// # Errors
    /// A name is empty or repeated, or there are more than 256 sets.
    pub fn from_members<N: Into<String>, M: IntoIterator<Item: AsRef<str>>>(
        sets: impl IntoIterator<Item = (N, M)>,
    ) -> Result<Self> {
        let (sites, lists): (Vec<String>, Vec<M>) =
            sets.into_iter().map(|(name, members)| (name.into(), members)).unzip();
        check_names(sites.iter().map(String::as_str))?;

        // Each member gets a row, in order of first appearance. The map owns the names until the end, so that each
        // is copied only once.
        let mut row_of_member: HashMap<String, usize> = HashMap::new();
        let mut memberships: Vec<Group> = Vec::new();
        for (site, members) in lists.into_iter().enumerate() {
            for member in members {
                if let Some(&row) = row_of_member.get(member.as_ref()) {
                    memberships[row] = memberships[row].with(site);
                } else {
                    row_of_member.insert(member.as_ref().into(), memberships.len());
                    memberships.push(Group::single(site));
                }
            }
        }
        let mut names = vec![String::new(); memberships.len()];
        for (member, row) in row_of_member {
            names[row] = member;
        }
        let rows = names.into_iter().zip(memberships);
        Self::from_rows(sites, rows)
    }

    /// Makes sets from each member's name and the sets that hold it, as in the rows of a membership matrix. Every
    /// row is one member, and a member that is in no set is left out of the zones and [counted](Sets::in_no_set).
    ///
    /// # Errors
    /// The errors are those of [`Sets::new`].
    pub fn from_rows(sites: Vec<String>, rows: impl IntoIterator<Item = (String, Group)>) -> Result<Self> {
        let mut members_by_zone: HashMap<Group, Vec<String>> = HashMap::new();
        let mut in_no_set = 0.0;
        for (member, zone) in rows {
            if zone.is_empty() {
                in_no_set += 1.0;
            } else {
                members_by_zone.entry(zone).or_default().push(member);
            }
        }
        let zones =
            members_by_zone.into_iter().map(|(zone, members)| Zone::of_members(zone, members)).collect();
        Self::new(sites, zones)?.with_in_no_set(in_no_set)
    }

    /// Returns the same sets, with `count` members that are in none of them.
    ///
    /// # Errors
    /// The count is negative or not finite.
    pub fn with_in_no_set(mut self, count: f64) -> Result<Self> {
        require!(count >= 0.0, "the number of members in no set is {count}, and must be zero or more");
        require!((self.total() + count).is_finite(), "the counts are too large to add up; scale them down");
        self.in_no_set = count;
        Ok(self)
    }

    /// Returns the same sets under another id.
    pub fn with_id(mut self, id: Option<String>) -> Self {
        self.id = id;
        self
    }

    /// Returns the same sets with their counts, and without the names of their members.
    pub fn without_members(mut self) -> Self {
        for zone in &mut self.zones {
            zone.members = Vec::new();
        }
        self
    }

    /// Returns the id, which is carried from input to output.
    pub fn id(&self) -> Option<&str> {
        self.id.as_deref()
    }

    /// Returns the names of the sets.
    pub fn sites(&self) -> &[String] {
        &self.sites
    }

    /// Returns the zones that have members, those of fewer sets first.
    pub fn zones(&self) -> &[Zone] {
        &self.zones
    }

    /// Returns the zone of exactly the sets in `sites`, or `None` if it has no members.
    pub fn zone(&self, sites: Group) -> Option<&Zone> {
        let position = self.zones.binary_search_by(|zone| zone_order(&zone.sites, &sites)).ok()?;
        Some(&self.zones[position])
    }

    /// Returns whether every zone names its members.
    pub fn has_members(&self) -> bool {
        self.zones.iter().all(|zone| !zone.members.is_empty())
    }

    /// Returns the number of members in all zones together.
    pub fn total(&self) -> f64 {
        // With no zones, `sum` would give −0.
        self.zones.iter().fold(0.0, |sum, zone| sum + zone.count)
    }

    /// Returns the number of members that are in none of the sets. They are in no zone, so they are no part of
    /// [`Sets::total`] and take no area in a picture.
    pub fn in_no_set(&self) -> f64 {
        self.in_no_set
    }

    /// Returns the number of members of each set.
    pub fn sizes(&self) -> Vec<f64> {
        let mut sizes = vec![0.0; self.sites.len()];
        for zone in &self.zones {
            for site in zone.sites.iter() {
                sizes[site] += zone.count;
            }
        }
        sizes
    }

    /// Iterates over the names of the sets of a zone.
    pub fn names(&self, zone: Group) -> impl Iterator<Item = &str> {
        zone.iter().filter_map(|site| self.sites.get(site)).map(String::as_str)
    }

    /// Writes a zone as people do: `a & b`.
    pub fn describe(&self, zone: Group) -> String {
        self.names(zone).collect::<Vec<_>>().join(" & ")
    }

    /// Writes a zone so that it cannot be taken for all that its sets share: `a & b only`.
    #[doc(hidden)]
    pub fn describe_exactly(&self, zone: Group) -> String {
        self.describe(zone) + only_suffix(zone, self.sites.len())
    }

    /// Keeps only the sets in `names`, in that order. Zones that differed only in the other sets become one, and
    /// the members of the other sets alone are then [in no set](Sets::in_no_set).
    ///
    /// # Errors
    /// A name is unknown or repeated, or `names` is empty.
    pub fn choose(&self, names: &[impl AsRef<str>]) -> Result<Self> {
        check_names(names.iter().map(AsRef::as_ref))?;
        let find = |name: &str| self.sites.iter().position(|site| site == name);
        // A group forgets the order, so it serves only to refuse an unknown name.
        group_of(names.iter().map(AsRef::as_ref), &self.sites, find)?;
        let kept: Vec<usize> = names.iter().filter_map(|name| find(name.as_ref())).collect();
        Ok(self.restricted_to(&kept))
    }

    /// Keeps only the `count` largest sets, and at least one, in their present order. Of sets that are equally
    /// large, the earlier is preferred.
    pub fn largest(&self, count: usize) -> Self {
        let sizes = self.sizes();
        let mut kept: Vec<usize> = (0..self.sites.len()).collect();
        kept.sort_by(|&a, &b| sizes[b].total_cmp(&sizes[a]));
        kept.truncate(count.max(1));
        kept.sort_unstable();
        self.restricted_to(&kept)
    }

    /// Keeps the sets at the positions `kept`, in that order, and merges the zones that then coincide.
    fn restricted_to(&self, kept: &[usize]) -> Self {
        let has_members = self.has_members();
        let mut merged: HashMap<Group, Zone> = HashMap::new();
        let mut in_no_set = self.in_no_set;
        for zone in &self.zones {
            let sites: Group =
                (0..kept.len()).filter(|&new_site| zone.sites.contains(kept[new_site])).collect();
            if sites.is_empty() {
                in_no_set += zone.count;
                continue;
            }
            let target = merged.entry(sites).or_insert_with(|| Zone::new(sites, 0.0));
            target.count += zone.count;
            // If only some zones named their members, a merged list would be shorter than its count.
            if has_members {
                target.members.extend_from_slice(&zone.members);
            }
        }
        let mut zones: Vec<Zone> = merged.into_values().collect();
        zones.sort_by(|a, b| zone_order(&a.sites, &b.sites));
        let sites = kept.iter().map(|&site| self.sites[site].clone()).collect();
        Self { id: self.id.clone(), sites, zones, in_no_set }
    }

    /// Returns, for each set, the sets with which it shares a member. Those include itself, unless it is empty.
    #[doc(hidden)]
    pub fn neighbours(&self) -> Vec<Group> {
        let mut neighbours = vec![Group::default(); self.sites.len()];
        for zone in &self.zones {
            for site in zone.sites.iter() {
                neighbours[site] = neighbours[site] | zone.sites;
            }
        }
        neighbours
    }

    /// Returns the table in which two sets cross when they share a member, and are otherwise apart.
    pub fn pairwise(&self) -> Table {
        let neighbours = self.neighbours();
        let table = Table::deciding(self.sites.clone(), site_pairs(self.sites.len()), |pair| {
            let share_a_member = pair.b.is_subset(neighbours[pair.a.first()?]);
            Some(Kind::of(!share_a_member))
        });
        table.with_id(self.id.clone())
    }
}
