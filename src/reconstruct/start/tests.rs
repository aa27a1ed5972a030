use separoid_core::exact::polygon::{Difference, edges as sides_of, hull};
use separoid_core::random::seeded;
use separoid_core::scene::Point;

use super::*;
use crate::Pair;
use crate::reconstruct::tests::{graph, petersen, planar_edges};

/// Returns the edges of a random planar graph, which is dense, middling or sparse according to the seed.
fn random_planar_graph(sites: usize, seed: u64) -> Vec<[usize; 2]> {
    let densities = [1.0, 0.7, 0.3];
    planar_edges(sites, seed, densities[seed as usize % densities.len()])
}

/// Returns the convex hull of each site's core.
fn core_hulls(guess: &Guess, piece_counts: &[u32]) -> Vec<Vec<Point>> {
    let mut pieces = guess.pieces.iter();
    let mut hulls = Vec::new();
    for &count in piece_counts {
        let vertices = pieces.by_ref().take(count as usize).flat_map(Piece::vertices);
        let points: Vec<Point> = vertices.map(|vertex| vertex.truncate().as_dvec2().to_array()).collect();
        hulls.push(hull(&points));
    }
    hulls
}

#[test]
fn a_packing_keeps_a_planar_graph_as_it_stands() {
    for seed in 0..12 {
        let table = graph(24, &random_planar_graph(24, seed));
        let counts = piece_counts(&table);
        let guess = packing::start(&table, &counts, false, &mut seeded(seed, 0)).unwrap();
        let cores = core_hulls(&guess, &counts);
        let gap = |pair: &Pair| {
            let [a, b] = pair.sides().map(|group| &cores[group.iter().next().unwrap()]);
            let difference = Difference::new(a, b);
            if difference.is_apart() { difference.margin(1.0) as f32 } else { 0.0 }
        };
        let promised = guess.gap.unwrap();
        assert!(table.apart().iter().all(|pair| gap(pair) > 0.9 * promised), "seed {seed}");
        assert!(table.cross().iter().all(|pair| gap(pair) < 0.1 * promised), "seed {seed}");
    }
}

#[test]
fn an_embedding_is_complete_just_for_planar_graphs() {
    for seed in 0..60 {
        let sites = 3 + seed as usize % 25;
        let edges = random_planar_graph(sites, seed);
        let embedding = embedding::embed(sites, &edges, &mut seeded(seed, 0));
        let sides: Vec<[usize; 2]> = embedding.faces.iter().flat_map(|face| sides_of(face)).collect();
        assert!(embedding.is_complete);
        assert!(edges.iter().all(|edge| sides.contains(edge)));
        // Each side of a face is run through backwards by exactly one face.
        for &[a, b] in &sides {
            assert_eq!(sides.iter().filter(|&&side| side == [b, a]).count(), 1);
        }
        assert_eq!(embedding.vertices + embedding.faces.len(), sides.len() / 2 + 2, "Euler's formula");

        assert!(!embedding::embed(10, &petersen(), &mut seeded(seed, 0)).is_complete);
    }
}
