//! Sets, as the zones that their members fall into. No geometry.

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

/// The members of exactly some sets, and of no other.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Zone {
    /// The sets, each by its position among the sites.
    pub sites: Group,
    /// How many members it holds. Any positive number will do, such as an area.
    pub count: f64,
    /// The members' names, or none where only the count is known.
    pub members: Vec<String>,
}

impl Zone {
    /// A zone of which only the count is known.
    pub fn new(sites: Group, count: f64) -> Self {
        Self { sites, count, members: Vec::new() }
    }

    /// The zone that holds these members.
    pub fn of_members(sites: Group, members: Vec<String>) -> Self {
        Self { sites, count: members.len() as f64, members }
    }
}

/// The order in which zones are listed: those of fewer sets first, and then as the sites are.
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
    zones: Vec<Zone>,
}

impl Sets {
    /// Checks the names and the zones. A set may be in no zone, and is then empty.
    ///
    /// # Errors
    /// An empty or repeated name, more than 256 sets, a zone that is repeated or names no set, a count that
    /// is not positive, or members that are not as many as the count.
    pub fn new(sites: Vec<String>, mut zones: Vec<Zone>) -> Result<Self> {
        check_names(sites.iter().map(String::as_str))?;
        let everyone = Group::all(sites.len());
        for (k, zone) in zones.iter().enumerate() {
            require!(!zone.sites.is_empty(), "zones[{k}]: it names no set");
            require!(zone.sites.is_subset(everyone), "zones[{k}]: a site is out of range");
        }
        zones.sort_by(|a, b| zone_order(&a.sites, &b.sites));
        let sets = Self { id: None, sites, zones };
        for (k, Zone { sites, count, members }) in sets.zones.iter().enumerate() {
            let name = || sets.describe(*sites);
            require!(k == 0 || sets.zones[k - 1].sites != *sites, "zone `{}` is repeated", name());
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

    /// As [`Sets::new`], with each zone given by the names of its sets and its count.
    pub fn from_names(sites: &[&str], zones: &[(&[&str], f64)]) -> Result<Self> {
        check_names(sites.iter().copied())?;
        let find = |name: &str| sites.iter().position(|site| *site == name);
        let zones = zones
            .iter()
            .map(|(names, count)| Ok(Zone::new(group_of(names.iter().copied(), sites, find)?, *count)));
        Self::new(sites.iter().map(|&site| site.into()).collect(), zones.collect::<Result<_>>()?)
    }

    /// From each set's name and members. A member that a set lists twice counts once.
    ///
    /// # Errors
    /// An empty or repeated name, or more than 256 sets.
    pub fn from_members<N: Into<String>, M: IntoIterator<Item: AsRef<str>>>(
        sets: impl IntoIterator<Item = (N, M)>,
    ) -> Result<Self> {
        let (sites, lists): (Vec<String>, Vec<M>) =
            sets.into_iter().map(|(name, members)| (name.into(), members)).unzip();
        check_names(sites.iter().map(String::as_str))?;
        let (mut places, mut rows) = (HashMap::<String, usize>::new(), Vec::new());
        for (site, members) in lists.into_iter().enumerate() {
            for member in members {
                let place = places.get(member.as_ref()).copied().unwrap_or_else(|| {
                    places.insert(member.as_ref().into(), rows.len());
                    rows.push((String::new(), Group::default()));
                    rows.len() - 1
                });
                rows[place].1 = rows[place].1.with(site);
            }
        }
        places.into_iter().for_each(|(member, place)| rows[place].0 = member);
        Self::from_rows(sites, rows)
    }

    /// From each member's name and the sets that hold it, as in the rows of a membership matrix. Every row is
    /// one member, and one that is in no set is left out.
    ///
    /// # Errors
    /// As [`Sets::new`].
    pub fn from_rows(sites: Vec<String>, rows: impl IntoIterator<Item = (String, Group)>) -> Result<Self> {
        let mut zones: HashMap<Group, Vec<String>> = HashMap::new();
        for (member, sites) in rows.into_iter().filter(|(_, sites)| !sites.is_empty()) {
            zones.entry(sites).or_default().push(member);
        }
        Self::new(sites, zones.into_iter().map(|(sites, members)| Zone::of_members(sites, members)).collect())
    }

    /// The same sets under another id.
    pub fn with_id(mut self, id: Option<String>) -> Self {
        self.id = id;
        self
    }

    /// The same sets with counts alone.
    pub fn without_members(mut self) -> Self {
        self.zones.iter_mut().for_each(|zone| zone.members = Vec::new());
        self
    }

    /// The id that is carried from input to output.
    pub fn id(&self) -> Option<&str> {
        self.id.as_deref()
    }

    /// The names of the sets.
    pub fn sites(&self) -> &[String] {
        &self.sites
    }

    /// The zones that have members, those of fewer sets first.
    pub fn zones(&self) -> &[Zone] {
        &self.zones
    }

    /// The zone of exactly these sets, unless it is empty.
    pub fn zone(&self, sites: Group) -> Option<&Zone> {
        self.zones.binary_search_by(|zone| zone_order(&zone.sites, &sites)).ok().map(|k| &self.zones[k])
    }

    /// Whether every zone names its members.
    pub fn has_members(&self) -> bool {
        self.zones.iter().all(|zone| !zone.members.is_empty())
    }

    /// The number of members in all.
    pub fn total(&self) -> f64 {
        self.zones.iter().fold(0.0, |sum, zone| sum + zone.count)
    }

    /// The number of members of each set.
    pub fn sizes(&self) -> Vec<f64> {
        let mut sizes = vec![0.0; self.sites.len()];
        for zone in &self.zones {
            zone.sites.iter().for_each(|site| sizes[site] += zone.count);
        }
        sizes
    }

    /// The names of the sets of a zone.
    pub fn names(&self, zone: Group) -> impl Iterator<Item = &str> {
        zone.iter().filter_map(|site| self.sites.get(site)).map(String::as_str)
    }

    /// A zone as people write it: `a & b`.
    pub fn describe(&self, zone: Group) -> String {
        self.names(zone).collect::<Vec<_>>().join(" & ")
    }

    /// These sets alone, in this order. Zones that only the others told apart become one.
    ///
    /// # Errors
    /// A name is unknown or repeated, or there is none.
    pub fn choose(&self, names: &[impl AsRef<str>]) -> Result<Self> {
        check_names(names.iter().map(AsRef::as_ref))?;
        let find = |name: &str| self.sites.iter().position(|site| site == name);
        group_of(names.iter().map(AsRef::as_ref), &self.sites, find)?;
        Ok(self.keeping(&names.iter().filter_map(|name| find(name.as_ref())).collect::<Vec<_>>()))
    }

    /// The `count` largest sets alone (one at least), in their present order. Of equals, the first is kept.
    pub fn largest(&self, count: usize) -> Self {
        let (sizes, mut kept) = (self.sizes(), Vec::from_iter(0..self.sites.len()));
        kept.sort_by(|&a, &b| sizes[b].total_cmp(&sizes[a]));
        kept.truncate(count.max(1));
        kept.sort_unstable();
        self.keeping(&kept)
    }

    fn keeping(&self, kept: &[usize]) -> Self {
        let (mut merged, named) = (HashMap::new(), self.has_members());
        for zone in &self.zones {
            let sites: Group = (0..kept.len()).filter(|&k| zone.sites.contains(kept[k])).collect();
            if !sites.is_empty() {
                let sum = merged.entry(sites).or_insert_with(|| Zone::new(sites, 0.0));
                sum.count += zone.count;
                sum.members.extend(zone.members.iter().filter(|_| named).cloned());
            }
        }
        let mut zones: Vec<Zone> = merged.into_values().collect();
        zones.sort_by(|a, b| zone_order(&a.sites, &b.sites));
        Self { id: self.id.clone(), sites: kept.iter().map(|&k| self.sites[k].clone()).collect(), zones }
    }

    /// For each set, the sets with which it shares a member: itself too, unless it is empty.
    #[doc(hidden)]
    pub fn neighbours(&self) -> Vec<Group> {
        let mut neighbours = vec![Group::default(); self.sites.len()];
        for zone in &self.zones {
            zone.sites.iter().for_each(|site| neighbours[site] = neighbours[site] | zone.sites);
        }
        neighbours
    }

    /// The table in which two sets cross when they share a member, and are otherwise apart.
    pub fn pairwise(&self) -> Table {
        let neighbours = self.neighbours();
        let table = Table::deciding(self.sites.clone(), site_pairs(self.sites.len()), |pair| {
            pair.a.iter().next().map(|site| Kind::of(!pair.b.is_subset(neighbours[site])))
        });
        table.with_id(self.id.clone())
    }
}
