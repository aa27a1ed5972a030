use super::*;
use crate::random::{RngExt, seeded};

/// A consistent partial table with redundant relations in it.
fn random_table(seed: u64) -> Table {
    let mut rng = seeded(seed, 0);
    let n = rng.random_range(2..=8);
    let pairs: Vec<Pair> = all_pairs(n).collect();
    let mut some = |most: usize| -> Vec<Pair> {
        (0..rng.random_range(0..most)).map(|_| pairs[rng.random_range(0..pairs.len())]).collect()
    };
    let (apart, mut cross) = (some(90), some(40));
    cross.retain(|crossing| !apart.iter().any(|separation| crossing.is_within(separation)));
    Table::new((0..n).map(|k| format!("s{k}")).collect(), apart, cross).unwrap()
}

#[test]
fn pairs_are_enumerated_once_each() {
    for (n, expected) in [(1, 0), (2, 1), (5, 90), (6, 301), (7, 966)] {
        let pairs: HashSet<Pair> = all_pairs(n).map(|pair| Pair::new(pair.b, pair.a)).collect();
        assert_eq!((pairs.len(), all_pairs(n).count(), pair_count(n)), (expected, expected, expected));
        assert!(all_pairs(n).all(|pair| pairs.contains(&pair)));
    }
}

#[test]
fn both_closure_indexes_follow_the_definition() {
    for table in (0..40).map(random_table) {
        let (sparse, dense) = (Closure::new(&table, 0), Closure::new(&table, usize::MAX));
        for pair in all_pairs(table.sites.len()) {
            let apart = table.apart.iter().any(|other| pair.is_within(other)).then_some(Kind::Apart);
            let expected =
                apart.or(table.cross.iter().any(|other| other.is_within(&pair)).then_some(Kind::Cross));
            assert_eq!((sparse.decide(&pair), dense.decide(&pair)), (expected, expected));
        }
    }
}

#[test]
fn the_skeleton_is_an_antichain_with_the_same_closure() {
    for table in (0..40).map(random_table) {
        let (skeleton, full) = (table.skeleton(), table.full().unwrap());
        assert_eq!(skeleton.full().unwrap(), full);
        assert_eq!(full.skeleton(), skeleton);
        assert_eq!(full.pairwise(), table.pairwise());
        for pairs in [skeleton.apart(), skeleton.cross()] {
            assert!(pairs.iter().all(|p| pairs.iter().all(|q| p == q || !p.is_within(q))));
        }
    }
}

#[test]
fn a_weight_counts_the_implied_entries() {
    let table = random_table(3);
    for relation in table.relations() {
        let alone =
            Table::deciding(table.sites.clone(), [relation.pair].into_iter(), |_| Some(relation.kind));
        assert_eq!(alone.full().unwrap().len() as f64, relation.weight(table.sites.len()));
    }
    assert!(table.len() > 0);
}

#[test]
fn a_contradiction_names_both_relations() {
    let relations: [(Kind, &[&str], &[&str]); 2] =
        [(Kind::Apart, &["b", "c"], &["a"]), (Kind::Cross, &["a"], &["c"])];
    let message = Table::from_names(&["a", "b", "c"], &relations).unwrap_err().to_string();
    assert!(message.contains("apart: a | b, c") && message.contains("cross: a | c"), "{message}");
}
