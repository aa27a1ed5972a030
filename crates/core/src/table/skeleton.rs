//! Drops the relations that others imply, which leaves a table's *skeleton*.
//!
//! Comparing every two relations would be too slow for tables of millions, so each is looked up in an index.

use std::cmp::Reverse;
use std::collections::HashSet;

use super::closure::{Closure, DenseIndex, SeparationIndex};
use super::pair::Pair;

/// A crossing of at most this many sites has few enough sub-pairs for each to be looked up.
const MAX_SMALL_SIZE: usize = 6;

type PairSet = HashSet<Pair, foldhash::fast::RandomState>;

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
    let listed: PairSet = crossings.iter().copied().filter(|pair| pair.size() < largest_small).collect();

    // A large crossing asks the closure once for each of its sites.
    let large_count = crossings.iter().filter(|pair| pair.size() > MAX_SMALL_SIZE).count();
    let closure = Closure::of_relations(sites, &[], crossings, large_count * sites);

    let is_implied = |pair: &Pair| {
        if pair.size() <= MAX_SMALL_SIZE {
            has_listed_sub_pair(*pair, &listed)
        } else {
            pair.removals().any(|smaller| closure.is_cross(&smaller))
        }
    };
    crossings.iter().filter(|pair| !is_implied(pair)).copied().collect()
}

/// Returns whether some sub-pair of `pair`, other than itself, is in `listed`.
fn has_listed_sub_pair(pair: Pair, listed: &PairSet) -> bool {
    pair.size() > 2
        && pair.removals().any(|smaller| listed.contains(&smaller) || has_listed_sub_pair(smaller, listed))
}
