//! Sites, groups and the relations between them. No geometry.

mod closure;
mod distortion;
mod group;
#[doc(hidden)]
pub mod obstruction;
mod scope;
#[cfg(test)]
mod tests;

use std::collections::HashSet;

#[doc(hidden)]
pub use closure::Closure;
pub use distortion::Distortion;
pub use group::{Group, Pair};
#[doc(hidden)]
pub use group::{all_pairs, pair_count};
#[doc(hidden)]
pub use scope::Scope;

use crate::message::{Message, OptionName};
use crate::{Error, Failure, Result, limits, message, require};

/// The two things that can be said of a pair of groups.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Kind {
    /// The hulls of the two groups share no point.
    Apart,
    /// The hulls share a point. Touching is crossing.
    Cross,
}

impl Kind {
    #[doc(hidden)]
    pub fn of(apart: bool) -> Self {
        if apart { Self::Apart } else { Self::Cross }
    }

    /// The word that files use: `apart` or `cross`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Apart => "apart",
            Self::Cross => "cross",
        }
    }
}

/// One statement of a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Relation {
    /// Apart or crossing.
    pub kind: Kind,
    /// The two groups.
    pub pair: Pair,
}

/// Named sites and a consistent list of relations between groups of them.
///
/// A separation implies all its sub-pairs and a crossing all its extensions. What neither implies is free.
///
/// ```
/// use separoid_core::{Kind, Table};
/// let table = Table::from_names(&["a", "b", "c"], &[(Kind::Apart, &["a"], &["b", "c"])])?;
/// assert_eq!(table.full()?.apart().len(), 3); // a | b, a | c and a | b, c
/// # Ok::<(), separoid_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Table {
    id: Option<String>,
    sites: Vec<String>,
    apart: Vec<Pair>,
    cross: Vec<Pair>,
    /// Set where that is known, so that nothing has to find it out again.
    is_skeleton: bool,
}

impl PartialEq for Table {
    fn eq(&self, other: &Self) -> bool {
        (&self.id, &self.sites, &self.apart, &self.cross)
            == (&other.id, &other.sites, &other.apart, &other.cross)
    }
}

/// Refuses too many sites, none, an empty name and a repeated one.
#[doc(hidden)]
pub fn check_names<'a>(names: impl ExactSizeIterator<Item = &'a str>) -> Result<()> {
    let count = names.len();
    require!(count > 0, "there are no sites; at least one is needed");
    require!(
        count <= limits::SITES,
        "{count} sites are past the limit of {}; merge or drop some",
        limits::SITES
    );
    let mut seen = HashSet::with_capacity(count);
    for (k, name) in names.enumerate() {
        require!(!name.is_empty(), "site {} has an empty name", k + 1);
        require!(seen.insert(name), "site {name:?} is repeated");
    }
    Ok(())
}

/// Refuses more relations than a table on `sites` sites may hold.
#[doc(hidden)]
pub fn check_relation_count(relations: usize, sites: usize) -> Result<(), Failure> {
    let fits =
        relations <= limits::RELATIONS || (sites == limits::FULL_SITES && relations <= pair_count(sites));
    if !fits {
        let limit = limits::RELATIONS;
        return Err(Failure::Input(message!(
            "more than {limit} relations are past the limit; use ",
            OptionName::Pairwise,
            ", or fewer sites"
        )));
    }
    Ok(())
}

/// Refuses to enumerate the full table on too many sites; `way_out` says what to do instead.
#[doc(hidden)]
pub fn check_full(sites: usize, way_out: impl Into<Message>) -> Result<(), Failure> {
    let limit = limits::FULL_SITES;
    if sites > limit {
        return Err(Failure::Input(message!(
            "the full table is enumerated for at most {limit} sites, and there are {sites}; ",
            way_out
        )));
    }
    Ok(())
}

/// The group of `names`, given a look-up of a name's position among `sites`.
#[doc(hidden)]
pub fn group_of<'a>(
    names: impl Iterator<Item = &'a str>,
    sites: &[impl AsRef<str>],
    find: impl Fn(&str) -> Option<usize>,
) -> Result<Group> {
    let mut group = Group::default();
    for name in names {
        let site = find(name)
            .ok_or_else(|| Error::input(format!("unknown site {name:?}{}", suggestion(name, sites))))?;
        require!(!group.contains(site), "site {name:?} is repeated in one group");
        group = group.with(site);
    }
    Ok(group)
}

/// ` (did you mean "x"?)` for the known name nearest to `name`, or nothing when none is near.
#[doc(hidden)]
pub fn suggestion(name: &str, known: &[impl AsRef<str>]) -> String {
    let name = name.to_lowercase();
    let scored = known.iter().map(|other| {
        (strsim::normalized_damerau_levenshtein(&name, &other.as_ref().to_lowercase()), other.as_ref())
    });
    let best = scored.filter(|(score, _)| *score >= 0.6).max_by(|a, b| a.0.total_cmp(&b.0));
    best.map_or_else(String::new, |(_, other)| format!(" (did you mean {other:?}?)"))
}

impl Table {
    /// Checks the names and the relations, and drops repeated relations.
    ///
    /// # Errors
    /// An empty or repeated name, an empty group, a site out of range or on both sides, a contradiction
    /// (both relations are named), or a size past the limits.
    pub fn new(sites: Vec<String>, apart: Vec<Pair>, cross: Vec<Pair>) -> Result<Self> {
        check_names(sites.iter().map(String::as_str))?;
        check_relation_count(apart.len() + cross.len(), sites.len())?;
        let everyone = Group::all(sites.len());
        for (kind, pairs) in [("apart", &apart), ("cross", &cross)] {
            for (k, pair) in pairs.iter().enumerate() {
                require!(!pair.a.is_empty() && !pair.b.is_empty(), "{kind}[{k}]: a group is empty");
                require!(pair.sites().is_subset(everyone), "{kind}[{k}]: a site is out of range");
                if let Some(site) = (pair.a & pair.b).iter().next() {
                    return Err(Error::input(format!(
                        "{kind}[{k}]: site {:?} is on both sides",
                        sites[site]
                    )));
                }
            }
        }
        let table = Self::trusted(sites, apart, cross);
        if let Some([separation, crossing]) = table.contradiction() {
            let (separation, crossing) = (table.describe(&separation), table.describe(&crossing));
            return Err(Error::input(format!(
                "the table contradicts itself: `{separation}` rules out `{crossing}`"
            )));
        }
        Ok(table)
    }

    /// As [`Table::new`], with groups given by name.
    pub fn from_names(sites: &[&str], relations: &[(Kind, &[&str], &[&str])]) -> Result<Self> {
        check_names(sites.iter().copied())?;
        let group = |names: &[&str]| {
            group_of(names.iter().copied(), sites, |name| sites.iter().position(|s| *s == name))
        };
        let list = |wanted: Kind| -> Result<Vec<Pair>> {
            let chosen = relations.iter().filter(|(kind, ..)| *kind == wanted);
            chosen.map(|(_, a, b)| Ok(Pair::new(group(a)?, group(b)?))).collect()
        };
        Self::new(sites.iter().map(|&site| site.into()).collect(), list(Kind::Apart)?, list(Kind::Cross)?)
    }

    /// A table of well-formed relations, not checked for contradiction. Sorts them and drops repeats.
    #[doc(hidden)]
    pub fn trusted(sites: Vec<String>, mut apart: Vec<Pair>, mut cross: Vec<Pair>) -> Self {
        for pairs in [&mut apart, &mut cross] {
            pairs.sort_unstable();
            pairs.dedup();
        }
        Self { id: None, sites, apart, cross, is_skeleton: false }
    }

    /// The same table, which its maker knows to be a skeleton.
    #[doc(hidden)]
    pub fn known_as_skeleton(self) -> Self {
        Self { is_skeleton: true, ..self }
    }

    /// The table of `pairs` in which `is_apart` decides each; a pair it leaves undecided is left out.
    #[doc(hidden)]
    pub fn deciding(
        sites: Vec<String>,
        pairs: impl Iterator<Item = Pair>,
        mut decide: impl FnMut(&Pair) -> Option<Kind>,
    ) -> Self {
        let (mut apart, mut cross) = (Vec::new(), Vec::new());
        for pair in pairs {
            match decide(&pair) {
                Some(Kind::Apart) => apart.push(pair),
                Some(Kind::Cross) => cross.push(pair),
                None => {}
            }
        }
        Self::trusted(sites, apart, cross)
    }

    /// A separation, and a crossing that it rules out.
    #[doc(hidden)]
    pub fn contradiction(&self) -> Option<[Relation; 2]> {
        let closure = Closure::new(self, self.cross.len());
        let crossing = *self.cross.iter().find(|pair| closure.is_apart(pair))?;
        let separation = *self.apart.iter().find(|pair| crossing.is_within(pair))?;
        Some([
            Relation { kind: Kind::Apart, pair: separation },
            Relation { kind: Kind::Cross, pair: crossing },
        ])
    }

    /// The same table under another id.
    pub fn with_id(mut self, id: Option<String>) -> Self {
        self.id = id;
        self
    }

    /// The id that is carried from input to output.
    pub fn id(&self) -> Option<&str> {
        self.id.as_deref()
    }

    /// The names of the sites.
    pub fn sites(&self) -> &[String] {
        &self.sites
    }

    /// The listed separations.
    pub fn apart(&self) -> &[Pair] {
        &self.apart
    }

    /// The listed crossings.
    pub fn cross(&self) -> &[Pair] {
        &self.cross
    }

    /// The listed separations, then the listed crossings.
    pub fn relations(&self) -> impl Iterator<Item = Relation> + Clone + '_ {
        let apart = self.apart.iter().map(|&pair| Relation { kind: Kind::Apart, pair });
        apart.chain(self.cross.iter().map(|&pair| Relation { kind: Kind::Cross, pair }))
    }

    /// The listed relation at this position of [`Table::relations`].
    #[doc(hidden)]
    pub fn relation(&self, k: usize) -> Relation {
        match k.checked_sub(self.apart.len()) {
            None => Relation { kind: Kind::Apart, pair: self.apart[k] },
            Some(k) => Relation { kind: Kind::Cross, pair: self.cross[k] },
        }
    }

    /// The number of listed relations.
    #[doc(hidden)]
    #[allow(clippy::len_without_is_empty, reason = "nothing asks whether a table is empty")]
    pub fn len(&self) -> usize {
        self.apart.len() + self.cross.len()
    }

    /// The same statements with nothing implied: the maximal separations and the minimal crossings.
    pub fn skeleton(&self) -> Self {
        self.reduced().unwrap_or_else(|| self.clone())
    }

    /// The skeleton, unless this table is one.
    #[doc(hidden)]
    pub fn reduced(&self) -> Option<Self> {
        if self.is_skeleton {
            return None;
        }
        let (apart, cross) =
            (closure::maximal(&self.apart, &self.sites), closure::minimal(&self.cross, &self.sites));
        (apart.len() + cross.len() < self.len()).then(|| Self {
            id: self.id.clone(),
            sites: self.sites.clone(),
            apart,
            cross,
            is_skeleton: true,
        })
    }

    /// Every relation that the table implies.
    ///
    /// # Errors
    /// More than 14 sites.
    pub fn full(&self) -> Result<Self> {
        check_full(self.sites.len(), message!("use the skeleton or ", OptionName::Pairwise))?;
        Ok(self.restricted(all_pairs(self.sites.len()), pair_count(self.sites.len())))
    }

    /// What the table implies about pairs of single sites.
    pub fn pairwise(&self) -> Self {
        self.restricted(site_pairs(self.sites.len()), self.sites.len().pow(2) / 2)
    }

    fn restricted(&self, pairs: impl Iterator<Item = Pair>, count: usize) -> Self {
        let closure = Closure::new(self, count);
        let decide = |pair: &Pair| match pair.sites().len() {
            2 if self.cross.binary_search(pair).is_ok() => Some(Kind::Cross),
            2 => closure.is_apart(pair).then_some(Kind::Apart),
            _ => closure.decide(pair),
        };
        Self::deciding(self.sites.clone(), pairs, decide).with_id(self.id.clone())
    }

    /// The names of a group's members.
    #[doc(hidden)]
    pub fn names(&self, group: Group) -> impl Iterator<Item = &str> {
        group.iter().filter_map(|site| self.sites.get(site)).map(String::as_str)
    }

    /// A relation as people type it: `apart: a | b, c`.
    pub fn describe(&self, relation: &Relation) -> String {
        let [a, b] = relation.pair.sides().map(|group| self.names(group).collect::<Vec<_>>().join(", "));
        format!("{}: {a} | {b}", relation.kind.name())
    }
}

/// Every pair of two single sites among `count`.
#[doc(hidden)]
pub fn site_pairs(count: usize) -> impl Iterator<Item = Pair> {
    (0..count).flat_map(move |i| (i + 1..count).map(move |j| Pair::of_sites(i, j)))
}
