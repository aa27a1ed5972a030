//! Sets of sites, as bit sets of a fixed size that are cheap to copy.

use std::ops::{BitAnd, BitOr, Sub};

use crate::limits;

/// The number of 64-bit words that hold one bit for each possible site.
const WORDS: usize = limits::SITES / 64;

/// A set of sites, each named by its position in the table or scene. The operators `|`, `&` and `-` give the union,
/// the intersection and the difference.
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
    /// Returns the group of one site.
    #[doc(hidden)]
    pub fn single(site: usize) -> Self {
        Self::default().with(site)
    }

    /// Returns the group of the sites `0..count`.
    #[doc(hidden)]
    pub fn all(count: usize) -> Self {
        (0..count).collect()
    }

    /// Returns the group whose members are the set bits of `mask`.
    #[doc(hidden)]
    pub fn from_mask(mask: u64) -> Self {
        let mut words = [0; WORDS];
        words[0] = mask;
        Self(words)
    }

    /// Returns the members below 64, as bits.
    #[doc(hidden)]
    pub fn mask(self) -> u64 {
        self.0[0]
    }

    /// Returns the group with `site` added.
    #[doc(hidden)]
    pub fn with(mut self, site: usize) -> Self {
        self.0[site / 64] |= 1 << (site % 64);
        self
    }

    /// Returns the group with `site` removed.
    #[doc(hidden)]
    pub fn without(mut self, site: usize) -> Self {
        self.0[site / 64] &= !(1 << (site % 64));
        self
    }

    /// Returns the group with `site` removed if it is a member, and otherwise added.
    pub(crate) fn toggled(mut self, site: usize) -> Self {
        self.0[site / 64] ^= 1 << (site % 64);
        self
    }

    /// Returns whether the site is a member.
    pub fn contains(self, site: usize) -> bool {
        self.0.get(site / 64).is_some_and(|word| (word >> (site % 64)) & 1 == 1)
    }

    /// Returns the number of members.
    #[inline]
    pub fn len(self) -> usize {
        // Most tables need only the first word, and the oldest x86-64 has no instruction that counts bits.
        if self.0[1..].iter().all(|&word| word == 0) {
            return self.0[0].count_ones() as usize;
        }
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// Returns whether the group has no member.
    pub fn is_empty(self) -> bool {
        self.0 == [0; WORDS]
    }

    /// Returns whether every member is also a member of `other`.
    #[doc(hidden)]
    pub fn is_subset(self, other: Self) -> bool {
        (self - other).is_empty()
    }

    /// Returns the sites that are in exactly one of the two groups.
    pub(crate) fn symmetric_difference(self, other: Self) -> Self {
        self.combine(other, |a, b| a ^ b)
    }

    /// Returns the lowest member.
    #[inline]
    pub(crate) fn first(self) -> Option<usize> {
        self.iter().next()
    }

    /// Iterates over the members in increasing order.
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = usize> + Clone {
        let mut word_index = 0;
        let mut remaining_bits = self.0[0];
        std::iter::from_fn(move || {
            while remaining_bits == 0 {
                word_index += 1;
                remaining_bits = *self.0.get(word_index)?;
            }
            let lowest_bit = remaining_bits.trailing_zeros() as usize;
            remaining_bits &= remaining_bits - 1;
            Some(word_index * 64 + lowest_bit)
        })
    }

    /// Applies a bitwise operation to each word of the two groups.
    fn combine(self, other: Self, operation: impl Fn(u64, u64) -> u64) -> Self {
        Self(std::array::from_fn(|k| operation(self.0[k], other.0[k])))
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
        self.combine(other, |a, b| a | b)
    }
}

impl BitAnd for Group {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        self.combine(other, |a, b| a & b)
    }
}

impl Sub for Group {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self.combine(other, |a, b| a & !b)
    }
}

impl std::fmt::Debug for Group {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_set().entries(self.iter()).finish()
    }
}
