//! Tests closures, skeletons and weights against their definitions, on random partial tables.

use std::collections::HashSet;

use super::*;
use crate::random::{Rng, RngExt, seeded};

/// Draws fewer than `limit` of `pairs`, with repeats.
fn random_pairs(rng: &mut Rng, pairs: &[Pair], limit: usize) -> Vec<Pair> {
    let count = rng.random_range(0..limit);
    (0..count).map(|_| pairs[rng.random_range(0..pairs.len())]).collect()
}

/// Makes a consistent table from fewer than `apart_limit` separations and `cross_limit` crossings among `pairs`.
pub(super) fn random_table_of(
    rng: &mut Rng,
    sites: usize,
    pairs: &[Pair],
    apart_limit: usize,
    cross_limit: usize,
) -> Table {
    let apart = random_pairs(rng, pairs, apart_limit);
    let mut cross = random_pairs(rng, pairs, cross_limit);
    cross.retain(|crossing| !apart.iter().any(|separation| crossing.is_within(separation)));
    Table::new((0..sites).map(|site| format!("s{site}")).collect(), apart, cross).unwrap()
}

/// Makes a consistent partial table with redundant relations in it.
fn random_table(seed: u64) -> Table {
    let mut rng = seeded(seed, 0);
    let sites = rng.random_range(2..=8);
    let pairs: Vec<Pair> = all_pairs(sites).collect();
    random_table_of(&mut rng, sites, &pairs, 90, 40)
}

#[test]
fn pairs_are_enumerated_once_each() {
    for (sites, expected) in [(1, 0), (2, 1), (5, 90), (6, 301), (7, 966)] {
        // Exchanging the sides shows that each pair is yielded in its stored order.
        let distinct: HashSet<Pair> = all_pairs(sites).map(|pair| Pair::new(pair.b, pair.a)).collect();
        assert_eq!(distinct.len(), expected);
        assert_eq!(all_pairs(sites).count(), expected);
        assert_eq!(pair_count(sites), expected);
        assert!(all_pairs(sites).all(|pair| distinct.contains(&pair)));
    }
}

#[test]
fn both_closure_indexes_follow_the_definition() {
    for table in (0..40).map(random_table) {
        let sparse = Closure::new(&table, 0);
        let dense = Closure::new(&table, usize::MAX);
        for pair in all_pairs(table.sites.len()) {
            let expected = if table.apart.iter().any(|separation| pair.is_within(separation)) {
                Some(Kind::Apart)
            } else if table.cross.iter().any(|crossing| crossing.is_within(&pair)) {
                Some(Kind::Cross)
            } else {
                None
            };
            assert_eq!(sparse.decide(&pair), expected);
            assert_eq!(dense.decide(&pair), expected);
        }
    }
}

#[test]
fn the_skeleton_is_an_antichain_with_the_same_closure() {
    for table in (0..40).map(random_table) {
        let skeleton = table.skeleton();
        let full = table.full().unwrap();
        assert_eq!(skeleton.full().unwrap(), full);
        assert_eq!(full.skeleton(), skeleton);
        assert_eq!(full.pairwise(), table.pairwise());
        for pairs in [skeleton.apart(), skeleton.cross()] {
            for pair in pairs {
                assert!(pairs.iter().all(|other| pair == other || !pair.is_within(other)));
            }
        }
    }
}

#[test]
fn a_weight_counts_the_implied_entries() {
    let table = random_table(3);
    assert!(table.len() > 0);
    for relation in table.relations() {
        let alone =
            Table::deciding(table.sites.clone(), std::iter::once(relation.pair), |_| Some(relation.kind));
        assert_eq!(alone.full().unwrap().len() as f64, relation.weight(table.sites.len()));
    }
}

#[test]
fn a_contradiction_names_both_relations() {
    let relations: [(Kind, &[&str], &[&str]); 2] =
        [(Kind::Apart, &["b", "c"], &["a"]), (Kind::Cross, &["a"], &["c"])];
    let message = Table::from_names(&["a", "b", "c"], &relations).unwrap_err().to_string();
    assert!(message.contains("apart: a | b, c"), "{message}");
    assert!(message.contains("cross: a | c"), "{message}");
}
