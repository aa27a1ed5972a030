use separoid_core::exact::polygon::{Difference, edges as sides_of, hull};
use separoid_core::random::seeded;

use super::*;
use crate::reconstruct::tests::{graph, petersen, planar_edges};

#[test]
fn a_packing_keeps_a_planar_graph_as_it_stands() {
    for seed in 0..12 {
        let table = graph(24, &planar_edges(24, seed, [1.0, 0.7, 0.3][seed as usize % 3]));
        let counts = pieces(&table);
        let guess = packing::start(&table, &counts, false, &mut seeded(seed, 0)).unwrap();
        let mut vertices =
            guess.pieces.iter().flat_map(Piece::vertices).map(|vertex| [vertex.x, vertex.y].map(f64::from));
        let cores: Vec<_> = counts
            .iter()
            .map(|&count| hull(&vertices.by_ref().take(PIECE * count as usize).collect::<Vec<_>>()))
            .collect();
        let gap = |pair: &crate::Pair| {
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
        let edges = planar_edges(sites, seed, [1.0, 0.7, 0.3][seed as usize % 3]);
        let embedding = embedding::embed(sites, &edges, &mut seeded(seed, 0));
        let sides: Vec<[usize; 2]> = embedding.faces.iter().flat_map(|face| sides_of(face)).collect();
        assert!(embedding.complete && edges.iter().all(|edge| sides.contains(edge)));
        assert!(sides.iter().all(|&[a, b]| sides.iter().filter(|&&side| side == [b, a]).count() == 1));
        assert_eq!(embedding.vertices + embedding.faces.len(), sides.len() / 2 + 2, "Euler's formula");
        assert!(!embedding::embed(10, &petersen(), &mut seeded(seed, 0)).complete);
    }
}
