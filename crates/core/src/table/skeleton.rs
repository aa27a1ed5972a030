//! Drops the relations that others imply, which leaves a table's *skeleton*.
//!
//! Comparing every two relations would be too slow for tables of millions, so each is looked up in an index.

use std::cmp::Reverse;
use std::collections::HashSet;

use super::closure::{Closure, DenseIndex, SeparationIndex};
use super::pair::Pair;
use crate::limits;

/// A crossing of at most this many sites has few enough sub-pairs for each to be looked up.
const MAX_SMALL_SIZE: usize = 6;
/// A member of a [`SmallPair`] takes this many bits of a key.
const MEMBER_BITS: u32 = u64::BITS / MAX_SMALL_SIZE as u32;
const _: () = assert!(2 * (limits::SITES + 1) <= 1 << MEMBER_BITS);

type KeySet = HashSet<u64, foldhash::fast::RandomState>;

/// Returns those of the distinct `separations` among `sites` sites that lie within no other, in the same order.
pub fn maximal(separations: &[Pair], sites: usize) -> Vec<Pair> {
    if DenseIndex::is_quicker(sites, separations.len(), separations.len()) {
        let index = DenseIndex::new(sites, separations, &[]);
        let is_implied = |pair: &Pair| pair.extensions(sites).any(|extension| index.is_apart(&extension));
        return separations.iter().filter(|pair| !is_implied(pair)).copied().collect();
    }
    // Only a larger pair can hold another. With the largest first, each is compared with a prefix of the list.
    let mut largest_first = separations.to_vec();
    largest_first.sort_by_cached_key(|pair| Reverse(pair.size()));
    let index = SeparationIndex::new(sites, &largest_first);
    let is_implied = |pair: &Pair| {
        let larger = largest_first.partition_point(|other| other.size() > pair.size());
        index.any_of_first_holds(larger, pair)
    };
    separations.iter().filter(|pair| !is_implied(pair)).copied().collect()
}

/// Returns those of the distinct `crossings` among `sites` sites that hold no other, in the same order.
pub fn minimal(crossings: &[Pair], sites: usize) -> Vec<Pair> {
    // A small crossing is settled by looking up its sub-pairs, which are smaller than the largest small crossing.
    let largest_small = crossings.iter().map(Pair::size).max().unwrap_or(0).min(MAX_SMALL_SIZE);
    let smaller = crossings.iter().filter(|pair| pair.size() < largest_small);
    let listed: KeySet = smaller.map(|pair| SmallPair::new(pair).key()).collect();

    // A large crossing asks the closure once for each of its sites.
    let large_count = crossings.iter().filter(|pair| pair.size() > MAX_SMALL_SIZE).count();
    let closure = Closure::of_relations(sites, &[], crossings, large_count * sites);

    let is_implied = |pair: &Pair| {
        if pair.size() <= MAX_SMALL_SIZE {
            SmallPair::new(pair).has_sub_pair_in(&listed)
        } else {
            pair.removals().any(|smaller| closure.is_cross(&smaller))
        }
    };
    crossings.iter().filter(|pair| !is_implied(pair)).copied().collect()
}

/// A pair of at most [`MAX_SMALL_SIZE`] sites, in a form that gives each of its sub-pairs a key of one word.
struct SmallPair {
    /// For each site in order, twice its number counted from 1, plus 1 if it is in the second group.
    members: [u64; MAX_SMALL_SIZE],
    size: usize,
}

impl SmallPair {
    #[inline]
    fn new(pair: &Pair) -> Self {
        let mut small = Self { members: [0; MAX_SMALL_SIZE], size: 0 };
        for site in pair.sites().iter() {
            small.members[small.size] = 2 * (site as u64 + 1) + u64::from(pair.b.contains(site));
            small.size += 1;
        }
        small
    }

    /// Returns the members end to end. Two pairs are equal exactly if their keys are.
    fn key(&self) -> u64 {
        self.members[..self.size].iter().fold(0, |key, member| (key << MEMBER_BITS) | member)
    }

    /// Returns whether the key of some sub-pair, other than the pair itself, is in `listed`.
    fn has_sub_pair_in(&self, listed: &KeySet) -> bool {
        let own_key = self.key();
        // Each sub-pair is built from its lowest site up. If that site is in the second group, the groups are swapped.
        let mut keys = [0; 1 << (MAX_SMALL_SIZE - 1)];
        for lowest in 0..self.size - 1 {
            let swap = self.members[lowest] % 2;
            keys[0] = self.members[lowest] ^ swap;
            let mut count = 1;
            for member in &self.members[lowest + 1..self.size] {
                for k in 0..count {
                    keys[count + k] = (keys[k] << MEMBER_BITS) | (member ^ swap);
                }
                count *= 2;
            }
            // A selection that leaves a group empty is never listed.
            if keys[1..count].iter().any(|key| *key != own_key && listed.contains(key)) {
                return true;
            }
        }
        false
    }
}
