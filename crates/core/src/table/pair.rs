//! Unordered pairs of groups, and the ways to enumerate them.
//!
//! One pair lies *within* another, or is a *sub-pair* of it, when each of its groups is a subset of a different one
//! of the other's. The larger pair is then an *extension* of the smaller.

use super::group::Group;

/// An unordered pair of groups. It is stored with the group that holds the lowest site first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Pair {
    #[doc(hidden)]
    pub a: Group,
    #[doc(hidden)]
    pub b: Group,
}

impl Pair {
    /// Makes the pair of two groups, which may come in either order.
    pub fn new(a: Group, b: Group) -> Self {
        if a.first() <= b.first() { Self { a, b } } else { Self { a: b, b: a } }
    }

    /// Makes the pair of two single sites.
    #[doc(hidden)]
    pub fn of_sites(i: usize, j: usize) -> Self {
        Self::new(Group::single(i), Group::single(j))
    }

    /// Returns both groups, the one with the lowest site first.
    #[inline]
    pub fn sides(&self) -> [Group; 2] {
        [self.a, self.b]
    }

    /// Returns the sites of both groups together.
    #[doc(hidden)]
    pub fn sites(&self) -> Group {
        self.a | self.b
    }

    /// Returns the number of sites in both groups together.
    #[inline]
    pub(crate) fn size(&self) -> usize {
        self.sites().len()
    }

    /// Returns whether neither group is empty. Only such a pair can be in a table.
    pub(crate) fn is_proper(&self) -> bool {
        !self.a.is_empty() && !self.b.is_empty()
    }

    /// Returns whether this is a sub-pair of `other`, either way round.
    #[doc(hidden)]
    pub fn is_within(&self, other: &Self) -> bool {
        (self.a.is_subset(other.a) && self.b.is_subset(other.b))
            || (self.a.is_subset(other.b) && self.b.is_subset(other.a))
    }

    /// Returns the pair with `site` removed, which may leave a group empty.
    pub(crate) fn without(&self, site: usize) -> Self {
        Self::new(self.a.without(site), self.b.without(site))
    }

    /// Returns the pair with only `sites` kept, which may leave a group empty.
    pub(crate) fn restricted_to(&self, sites: Group) -> Self {
        Self::new(self.a & sites, self.b & sites)
    }

    /// Iterates over the sub-pairs that have one site fewer and no empty group.
    #[doc(hidden)]
    pub fn removals(self) -> impl Iterator<Item = Self> {
        self.sites().iter().map(move |site| self.without(site)).filter(Self::is_proper)
    }

    /// Iterates over the extensions that have one more of the sites `0..count`.
    #[doc(hidden)]
    pub fn extensions(self, count: usize) -> impl Iterator<Item = Self> {
        let others = Group::all(count) - self.sites();
        others.iter().flat_map(move |site| {
            [Self::new(self.a.with(site), self.b), Self::new(self.a, self.b.with(site))]
        })
    }

    /// Returns the pair with each site replaced by its `new_number`.
    #[doc(hidden)]
    pub fn renumbered(&self, new_number: impl Fn(usize) -> usize) -> Self {
        Self::new(self.a.iter().map(&new_number).collect(), self.b.iter().map(&new_number).collect())
    }
}

/// Iterates over every pair of two single sites among `0..count`.
pub fn site_pairs(count: usize) -> impl Iterator<Item = Pair> {
    (0..count).flat_map(move |i| (i + 1..count).map(move |j| Pair::of_sites(i, j)))
}

/// Iterates once over every pair of disjoint, non-empty groups of the sites `0..count`. `count` is at most 63.
pub fn all_pairs(count: usize) -> impl Iterator<Item = Pair> + Clone {
    let all_sites = (1u64 << count) - 1;
    (1..=all_sites).flat_map(move |a| {
        // The first group has the lowest site, so the second may have only sites above that one.
        let below_lowest = (1 << a.trailing_zeros()) - 1;
        let available = all_sites & !a & !below_lowest;
        non_empty_subsets(available).map(move |b| Pair { a: Group::from_mask(a), b: Group::from_mask(b) })
    })
}

/// Iterates over the non-empty subsets of the bits of `mask`, in increasing order.
fn non_empty_subsets(mask: u64) -> impl Iterator<Item = u64> + Clone {
    let mut subset = 0u64;
    std::iter::from_fn(move || {
        if subset == mask {
            return None;
        }
        // Subtracting the mask adds one, with carries that pass through the bits outside the mask.
        subset = subset.wrapping_sub(mask) & mask;
        Some(subset)
    })
}

/// Returns the number of pairs that [`all_pairs`] yields.
pub fn pair_count(count: usize) -> usize {
    // Each site is on the left, on the right or in neither group. Of those 3ⁿ ways, 2·2ⁿ − 1 leave a group empty,
    // and the rest count each pair twice.
    (3usize.pow(count as u32) + 1 - (2 << count)) / 2
}
