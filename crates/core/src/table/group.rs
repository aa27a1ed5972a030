//! Sets of sites, and unordered pairs of them.

use std::ops::{BitAnd, BitOr, Sub};

use crate::limits;

const WORDS: usize = limits::SITES / 64;

/// A set of sites, each named by its position in the table or scene.
///
/// ```
/// let group: separoid_core::Group = [4, 1].into_iter().collect();
/// assert_eq!(group.iter().collect::<Vec<_>>(), [1, 4]);
/// ```
///
/// # Panics
/// Collecting a position of 256 or more panics, as indexing past the end of a slice does.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Group([u64; WORDS]);

impl Group {
    #[doc(hidden)]
    pub fn single(site: usize) -> Self {
        Self::default().with(site)
    }

    /// Sites `0..count`.
    #[doc(hidden)]
    pub fn all(count: usize) -> Self {
        (0..count).collect()
    }

    /// The group whose members are the set bits of `mask`.
    #[doc(hidden)]
    pub fn from_mask(mask: u64) -> Self {
        let mut words = [0; WORDS];
        words[0] = mask;
        Self(words)
    }

    /// The members below 64, as bits.
    #[doc(hidden)]
    pub fn mask(self) -> u64 {
        self.0[0]
    }

    #[doc(hidden)]
    pub fn with(mut self, site: usize) -> Self {
        self.0[site / 64] |= 1 << (site % 64);
        self
    }

    #[doc(hidden)]
    pub fn without(mut self, site: usize) -> Self {
        self.0[site / 64] &= !(1 << (site % 64));
        self
    }

    /// Whether the site is a member.
    pub fn contains(self, site: usize) -> bool {
        self.0.get(site / 64).is_some_and(|word| word >> (site % 64) & 1 == 1)
    }

    /// The number of members.
    pub fn len(self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// Whether there is no member.
    pub fn is_empty(self) -> bool {
        self.0 == [0; WORDS]
    }

    #[doc(hidden)]
    pub fn is_subset(self, other: Self) -> bool {
        (self - other).is_empty()
    }

    /// The members, in increasing order.
    pub fn iter(self) -> impl Iterator<Item = usize> + Clone {
        let (mut index, mut word) = (0, self.0[0]);
        std::iter::from_fn(move || {
            while word == 0 {
                index += 1;
                word = *self.0.get(index)?;
            }
            let bit = word.trailing_zeros() as usize;
            word &= word - 1;
            Some(index * 64 + bit)
        })
    }

    fn zip(self, other: Self, join: impl Fn(u64, u64) -> u64) -> Self {
        Self(std::array::from_fn(|k| join(self.0[k], other.0[k])))
    }
}

impl FromIterator<usize> for Group {
    fn from_iter<I: IntoIterator<Item = usize>>(sites: I) -> Self {
        sites.into_iter().fold(Self::default(), Self::with)
    }
}

impl BitOr for Group {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        self.zip(other, |a, b| a | b)
    }
}

impl BitAnd for Group {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        self.zip(other, |a, b| a & b)
    }
}

impl Sub for Group {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self.zip(other, |a, b| a & !b)
    }
}

impl std::fmt::Debug for Group {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_set().entries(self.iter()).finish()
    }
}

/// An unordered pair of groups. Side `a` is the one that holds the lowest site.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Pair {
    #[doc(hidden)]
    pub a: Group,
    #[doc(hidden)]
    pub b: Group,
}

impl Pair {
    /// The pair of two groups, in either order.
    pub fn new(a: Group, b: Group) -> Self {
        if a.iter().next() <= b.iter().next() { Self { a, b } } else { Self { a: b, b: a } }
    }

    #[doc(hidden)]
    pub fn of_sites(i: usize, j: usize) -> Self {
        Self::new(Group::single(i), Group::single(j))
    }

    /// Both groups, the one with the lowest site first.
    pub fn sides(&self) -> [Group; 2] {
        [self.a, self.b]
    }

    /// Every site on either side.
    #[doc(hidden)]
    pub fn sites(&self) -> Group {
        self.a | self.b
    }

    /// Whether this is a sub-pair of `other`, either way round.
    #[doc(hidden)]
    pub fn is_within(&self, other: &Self) -> bool {
        (self.a.is_subset(other.a) && self.b.is_subset(other.b))
            || (self.a.is_subset(other.b) && self.b.is_subset(other.a))
    }

    /// The pairs with one site fewer, both sides staying non-empty.
    #[doc(hidden)]
    pub fn removals(self) -> impl Iterator<Item = Self> {
        let smaller =
            self.sites().iter().map(move |site| Self::new(self.a.without(site), self.b.without(site)));
        smaller.filter(|pair| !pair.a.is_empty() && !pair.b.is_empty())
    }

    /// The pairs with one more of the `count` sites.
    #[doc(hidden)]
    pub fn extensions(self, count: usize) -> impl Iterator<Item = Self> {
        let free = (Group::all(count) - self.sites()).iter();
        free.flat_map(move |site| {
            [Self::new(self.a.with(site), self.b), Self::new(self.a, self.b.with(site))]
        })
    }

    /// The pair under a renumbering of the sites.
    #[doc(hidden)]
    pub fn renumbered(&self, new: impl Fn(usize) -> usize) -> Self {
        Self::new(self.a.iter().map(&new).collect(), self.b.iter().map(&new).collect())
    }
}

/// Every pair of disjoint non-empty groups of `count` (at most 63) sites, once each.
#[doc(hidden)]
pub fn all_pairs(count: usize) -> impl Iterator<Item = Pair> + Clone {
    let everything = (1u64 << count) - 1;
    (1..=everything).flat_map(move |a| {
        let free = everything & !a & !((a & a.wrapping_neg()) - 1);
        let subsets = std::iter::successors(Some(0u64), move |&b| {
            Some(b.wrapping_sub(free) & free).filter(|&b| b != 0)
        });
        subsets.skip(1).map(move |b| Pair { a: Group::from_mask(a), b: Group::from_mask(b) })
    })
}

/// How many pairs [`all_pairs`] yields.
#[doc(hidden)]
pub fn pair_count(count: usize) -> usize {
    (3usize.pow(count as u32) + 1 - (2 << count)) / 2
}
