//! Sites, groups of sites, and the relations between groups. There is no geometry here.
//!
//! A [`Table`] lists some relations and implies many more. `closure` answers what it implies, `skeleton` drops the
//! relations that others imply, and `obstruction` looks for a proof that no scene has the table. All of this is
//! arithmetic on bit sets, and the tests compare it with the definitions.

mod closure;
mod distortion;
mod group;
mod names;
#[doc(hidden)]
pub mod obstruction;
mod pair;
mod relation;
mod scope;
mod skeleton;
#[cfg(test)]
mod tests;

#[doc(hidden)]
pub use closure::Closure;
pub use distortion::Distortion;
pub use group::Group;
#[doc(hidden)]
pub use names::{check_names, group_of, suggestion};
pub use pair::Pair;
#[doc(hidden)]
pub use pair::{all_pairs, pair_count, site_pairs};
pub use relation::{Kind, Relation};
#[doc(hidden)]
pub use scope::Scope;

use crate::message::{Message, OptionName};
use crate::{Error, Failure, Result, Scene, SetAside, limits, message, require};

/// Named sites, and a consistent list of relations between groups of them.
///
/// A separation implies that all its sub-pairs are apart, and a crossing implies that all its extensions cross. A
/// pair that neither implies is left free.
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
    /// The separations, sorted and without repeats.
    apart: Vec<Pair>,
    /// The crossings, sorted and without repeats.
    cross: Vec<Pair>,
    /// This is set where the table is known to be a skeleton, so that nothing has to find that out again.
    is_skeleton: bool,
    /// The rows of labelled points that the table leaves out, or `None` if none was allowed to be.
    set_aside: Option<Vec<SetAside>>,
    /// Whether the relations were computed from the convex hulls of a map's regions, or of labelled points.
    is_of_hulls: bool,
}

impl PartialEq for Table {
    fn eq(&self, other: &Self) -> bool {
        // `is_skeleton` is only a cache, so it is not compared. Nor are the rows that were set aside, since the table
        // is that of the other rows, nor is where the relations came from.
        self.id == other.id
            && self.sites == other.sites
            && self.apart == other.apart
            && self.cross == other.cross
    }
}

/// Refuses more relations than a table on `sites` sites may hold.
#[doc(hidden)]
pub fn check_relation_count(relations: usize, sites: usize) -> Result<(), Failure> {
    let limit = limits::RELATIONS;
    // The largest full table is a little past the limit, and is let through.
    let fits_largest_full_table = sites == limits::FULL_SITES && relations <= pair_count(sites);
    if relations > limit && !fits_largest_full_table {
        return Err(Failure::Input(message!(
            "more than {limit} relations are past the limit; use ",
            OptionName::Pairwise,
            ", or fewer sites"
        )));
    }
    Ok(())
}

/// Refuses to enumerate the full table on too many sites. The error ends with `advice` on what to do instead.
#[doc(hidden)]
pub fn check_full(sites: usize, advice: impl Into<Message>) -> Result<(), Failure> {
    let limit = limits::FULL_SITES;
    if sites > limit {
        return Err(Failure::Input(message!(
            "the full table is enumerated for at most {limit} sites, and there are {sites}; ",
            advice
        )));
    }
    Ok(())
}

/// Refuses a pair that has an empty group, a site that is not among `sites`, or a site on both sides.
fn check_pairs(kind: Kind, pairs: &[Pair], sites: &[String]) -> Result<()> {
    let kind = kind.name();
    let all_sites = Group::all(sites.len());
    for (k, pair) in pairs.iter().enumerate() {
        require!(pair.is_proper(), "{kind}[{k}]: a group is empty");
        require!(pair.sites().is_subset(all_sites), "{kind}[{k}]: a site is out of range");
        if let Some(site) = (pair.a & pair.b).first() {
            return Err(Error::input(format!("{kind}[{k}]: site {:?} is on both sides", sites[site])));
        }
    }
    Ok(())
}

impl Table {
    /// Makes a table after checking the names and the relations. Repeated relations are dropped.
    ///
    /// # Errors
    /// A name is empty or repeated; a group is empty; a site is out of range or on both sides; two relations
    /// contradict each other, in which case both are named; or a size is past the limits.
    pub fn new(sites: Vec<String>, apart: Vec<Pair>, cross: Vec<Pair>) -> Result<Self> {
        check_names(sites.iter().map(String::as_str))?;
        check_relation_count(apart.len() + cross.len(), sites.len())?;
        check_pairs(Kind::Apart, &apart, &sites)?;
        check_pairs(Kind::Cross, &cross, &sites)?;
        let table = Self::trusted(sites, apart, cross);
        if let Some([separation, crossing]) = table.contradiction() {
            let separation = table.describe(&separation);
            let crossing = table.describe(&crossing);
            return Err(Error::input(format!(
                "the table contradicts itself: `{separation}` rules out `{crossing}`"
            )));
        }
        Ok(table)
    }

    /// Does the same as [`Table::new`], with each group given by the names of its sites.
    pub fn from_names(sites: &[&str], relations: &[(Kind, &[&str], &[&str])]) -> Result<Self> {
        check_names(sites.iter().copied())?;
        let find = |name: &str| sites.iter().position(|site| *site == name);
        let group = |names: &[&str]| group_of(names.iter().copied(), sites, find);
        let pairs_of_kind = |wanted: Kind| -> Result<Vec<Pair>> {
            let mut pairs = Vec::new();
            for &(kind, a, b) in relations {
                if kind == wanted {
                    pairs.push(Pair::new(group(a)?, group(b)?));
                }
            }
            Ok(pairs)
        };
        let apart = pairs_of_kind(Kind::Apart)?;
        let cross = pairs_of_kind(Kind::Cross)?;
        Self::new(sites.iter().map(|&site| site.into()).collect(), apart, cross)
    }

    /// Makes a table of relations that the caller knows to be well formed. They are sorted and repeats are dropped,
    /// but nothing is checked, not even for contradictions.
    #[doc(hidden)]
    pub fn trusted(sites: Vec<String>, mut apart: Vec<Pair>, mut cross: Vec<Pair>) -> Self {
        for pairs in [&mut apart, &mut cross] {
            pairs.sort_unstable();
            pairs.dedup();
        }
        Self { id: None, sites, apart, cross, is_skeleton: false, set_aside: None, is_of_hulls: false }
    }

    /// Records that the table is a skeleton, which the caller must know.
    #[doc(hidden)]
    pub fn known_as_skeleton(self) -> Self {
        Self { is_skeleton: true, ..self }
    }

    /// Makes a [trusted](Self::trusted) table in which `decide` gives the kind of each of `pairs`. A pair for which
    /// it gives `None` is left out.
    #[doc(hidden)]
    pub fn deciding(
        sites: Vec<String>,
        pairs: impl Iterator<Item = Pair>,
        mut decide: impl FnMut(&Pair) -> Option<Kind>,
    ) -> Self {
        let mut apart = Vec::new();
        let mut cross = Vec::new();
        for pair in pairs {
            match decide(&pair) {
                Some(Kind::Apart) => apart.push(pair),
                Some(Kind::Cross) => cross.push(pair),
                None => {}
            }
        }
        Self::trusted(sites, apart, cross)
    }

    /// Finds a listed separation and a listed crossing that it rules out, if there are any.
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

    /// Returns the same table under another id.
    pub fn with_id(mut self, id: Option<String>) -> Self {
        self.id = id;
        self
    }

    /// Gives a table that was computed from `scene` that scene's id, and its rows that were set aside.
    pub(crate) fn read_off(self, scene: &Scene) -> Self {
        Self {
            id: scene.id().map(String::from),
            set_aside: scene.listed_aside(),
            is_of_hulls: scene.has_stand_ins(),
            ..self
        }
    }

    /// Gives a table that was derived from `other` that table's id, its origin, and its rows that were set aside.
    fn derived_from(self, other: &Self) -> Self {
        Self {
            id: other.id.clone(),
            set_aside: other.set_aside.clone(),
            is_of_hulls: other.is_of_hulls,
            ..self
        }
    }

    pub(crate) fn with_set_aside(self, set_aside: Option<Vec<SetAside>>) -> Self {
        Self { set_aside, ..self }
    }

    /// Returns the rows of labelled points that the table leaves out, in the order of their lines. See
    /// [`exact::without_outliers`](crate::exact::without_outliers).
    pub fn set_aside(&self) -> &[SetAside] {
        self.set_aside.as_deref().unwrap_or_default()
    }

    /// Returns the same rows as [`Table::set_aside`], or `None` if none was allowed to be set aside.
    #[doc(hidden)]
    pub fn listed_aside(&self) -> Option<Vec<SetAside>> {
        self.set_aside.clone()
    }

    /// Lists the rows that a check of `scene` against this table leaves out. If the scene is labelled points, they are
    /// its own, whatever the table says of the points that it came from.
    #[doc(hidden)]
    pub fn set_aside_with(&self, scene: &Scene) -> Option<Vec<SetAside>> {
        if scene.source().is_some() { scene.listed_aside() } else { self.listed_aside() }
    }

    /// Returns the id, which is carried from input to output.
    pub fn id(&self) -> Option<&str> {
        self.id.as_deref()
    }

    /// Returns the names of the sites.
    pub fn sites(&self) -> &[String] {
        &self.sites
    }

    /// Returns the listed separations.
    pub fn apart(&self) -> &[Pair] {
        &self.apart
    }

    /// Returns the listed crossings.
    pub fn cross(&self) -> &[Pair] {
        &self.cross
    }

    /// Iterates over the listed separations, and then the listed crossings.
    pub fn relations(&self) -> impl Iterator<Item = Relation> + Clone + '_ {
        let apart = self.apart.iter().map(|&pair| Relation { kind: Kind::Apart, pair });
        let cross = self.cross.iter().map(|&pair| Relation { kind: Kind::Cross, pair });
        apart.chain(cross)
    }

    /// Returns the relation that [`Table::relations`] yields at `position`.
    #[doc(hidden)]
    pub fn relation(&self, position: usize) -> Relation {
        if position < self.apart.len() {
            Relation { kind: Kind::Apart, pair: self.apart[position] }
        } else {
            Relation { kind: Kind::Cross, pair: self.cross[position - self.apart.len()] }
        }
    }

    /// Returns the number of listed relations.
    #[doc(hidden)]
    #[allow(clippy::len_without_is_empty, reason = "nothing asks whether a table is empty")]
    pub fn len(&self) -> usize {
        self.apart.len() + self.cross.len()
    }

    /// Returns the table that says the same and lists nothing implied: the maximal separations and the minimal
    /// crossings.
    pub fn skeleton(&self) -> Self {
        self.reduced().unwrap_or_else(|| self.clone())
    }

    /// Returns the skeleton, or `None` if this table already is one.
    #[doc(hidden)]
    pub fn reduced(&self) -> Option<Self> {
        if self.is_skeleton {
            return None;
        }
        let apart = skeleton::maximal(&self.apart, self.sites.len());
        let cross = skeleton::minimal(&self.cross, self.sites.len());
        if apart.len() + cross.len() == self.len() {
            return None;
        }
        Some(Self::trusted(self.sites.clone(), apart, cross).known_as_skeleton().derived_from(self))
    }

    /// Returns the table that lists every relation which this one implies.
    ///
    /// # Errors
    /// The table has more than 14 sites.
    pub fn full(&self) -> Result<Self> {
        let sites = self.sites.len();
        check_full(sites, message!("use the skeleton or ", OptionName::Pairwise))?;
        Ok(self.implied_among(all_pairs(sites), pair_count(sites)))
    }

    /// Returns the table of what this one implies about pairs of single sites.
    pub fn pairwise(&self) -> Self {
        let sites = self.sites.len();
        self.implied_among(site_pairs(sites), sites * sites / 2)
    }

    /// Returns the table of what this one implies about `pairs`, of which there are about `count`.
    fn implied_among(&self, pairs: impl Iterator<Item = Pair>, count: usize) -> Self {
        let closure = Closure::new(self, count);
        let decide = |pair: &Pair| {
            // Two single sites cross only where that is listed, so a search saves a scan of all the crossings.
            if pair.size() != 2 {
                closure.decide(pair)
            } else if self.cross.binary_search(pair).is_ok() {
                Some(Kind::Cross)
            } else if closure.is_apart(pair) {
                Some(Kind::Apart)
            } else {
                None
            }
        };
        Self::deciding(self.sites.clone(), pairs, decide).derived_from(self)
    }

    /// Iterates over the names of a group's sites.
    #[doc(hidden)]
    pub fn names(&self, group: Group) -> impl Iterator<Item = &str> {
        group.iter().filter_map(|site| self.sites.get(site)).map(String::as_str)
    }

    /// Writes a relation as people type it: `apart: a | b, c`.
    pub fn describe(&self, relation: &Relation) -> String {
        let [a, b] = relation.pair.sides().map(|group| self.names(group).collect::<Vec<_>>().join(", "));
        format!("{}: {a} | {b}", relation.kind.name())
    }
}
