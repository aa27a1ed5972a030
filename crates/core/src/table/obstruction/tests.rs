//! Tests that obstructions are sound on the tables of real scenes, and complete against brute force.

use super::*;
use crate::Generator;
use crate::exact::skeleton;
use crate::files::report::Proof;
use crate::random::{RngExt, seeded};
use crate::scene::awkward_scene;
use crate::table::tests::random_table_of;
use crate::table::{Closure, Pair, all_pairs, pair_count};

#[test]
fn no_planar_scene_is_called_impossible() {
    let random = (0..120).map(|index| Generator::new(4 + index % 8, 9).scene(index as u64).unwrap());
    for (scene, seed) in (0..300).map(awkward_scene).chain(random).zip(0..) {
        let table = skeleton(&scene).unwrap();
        assert_eq!(obstruction(&table, 2), None);

        // The scene also draws any part of its table.
        let whole = if table.sites.len() < 8 { table.full().unwrap() } else { table };
        let mut rng = seeded(seed, 2);
        let mut sample = |pairs: &[Pair]| pairs.iter().copied().filter(|_| rng.random_bool(0.6)).collect();
        let only_separations = Table::trusted(whole.sites.clone(), sample(&whole.apart), vec![]);
        assert_eq!(obstruction(&only_separations, 2), None);
        let partial = Table::trusted(whole.sites.clone(), sample(&whole.apart), sample(&whole.cross));
        assert_eq!(obstruction(&partial, 2), None);
    }
}

#[test]
fn solid_scenes_may_rule_out_the_plane_and_never_space() {
    let generator = Generator::solid(7, 4);
    let tables: Vec<_> = (0..6).map(|index| skeleton(&generator.scene(index).unwrap()).unwrap()).collect();
    assert!(tables.iter().all(|table| obstruction(table, 3).is_none()));
    assert!(tables.iter().any(|table| obstruction(table, 2).is_some()));
}

/// Applies both theorems to every pair of `size` sites.
fn has_obstruction_by_brute_force(table: &Table, closure: &Closure, size: usize) -> bool {
    let pairs: Vec<Pair> = all_pairs(table.sites.len()).filter(|pair| pair.size() == size).collect();
    let all_splits_are_apart =
        |sites: Group| pairs.iter().filter(|pair| pair.sites() == sites).all(|pair| closure.is_apart(pair));
    let all_parts_are_apart = |crossing: &Pair| {
        pairs.iter().filter(|pair| pair.is_within(crossing)).all(|pair| closure.is_apart(pair))
    };
    let by_radon = pairs.iter().any(|pair| all_splits_are_apart(pair.sites()));
    let by_kirchberger =
        table.cross.iter().any(|crossing| crossing.size() > size && all_parts_are_apart(crossing));
    by_radon || by_kirchberger
}

/// Asserts that the table implies the proof's relations, that they suffice, and that the proof can be written out.
fn assert_stands_alone(proof: &Obstruction, table: &Table, closure: &Closure) {
    assert!(proof.relations.iter().all(|relation| closure.decide(&relation.pair) == Some(relation.kind)));
    let kind_in_proof = |pair: &Pair| {
        proof.relations.iter().find(|relation| relation.pair == *pair).map(|relation| relation.kind)
    };
    let alone = Table::deciding(table.sites.clone(), all_pairs(table.sites.len()), kind_in_proof);
    assert_eq!(obstruction(&alone, proof.dimension).map(|again| again.sites), Some(proof.sites));
    assert!(proof.explain(table).contains(table.names(proof.sites).next().unwrap()));
    assert_eq!(Proof::of_obstruction(table, proof).sites.len(), proof.sites.len());
}

#[test]
fn every_obstruction_is_found_and_is_one_by_itself() {
    let mut outcomes = Vec::new();
    for (seed, dimension) in (0..2000).zip([2, 3].into_iter().cycle()) {
        let mut rng = seeded(seed, 3);
        let size = dimension + 2;
        let sites = rng.random_range(size..=7);
        // Large relations make obstructions common.
        let large: Vec<Pair> = all_pairs(sites).filter(|pair| pair.size() > 2 * dimension - 2).collect();
        let table = random_table_of(&mut rng, sites, &large, 20 * dimension, 8);
        let closure = Closure::new(&table, pair_count(sites));

        let found = obstruction(&table, dimension);
        assert_eq!(found.is_some(), has_obstruction_by_brute_force(&table, &closure, size), "{table:?}");
        if let Some(proof) = &found {
            assert_eq!(proof.dimension, dimension);
            assert_stands_alone(proof, &table, &closure);
        }
        outcomes.push((dimension, found.map(|proof| proof.theorem)));
    }
    for dimension in [2, 3] {
        for theorem in [Some(Theorem::Radon), Some(Theorem::Kirchberger), None] {
            let count = outcomes.iter().filter(|&&outcome| outcome == (dimension, theorem)).count();
            assert!(count > 3, "{count} of {theorem:?} in {dimension} dimensions");
        }
    }
}
