use separoid_core::exact::polygon::{Difference, hull};
use separoid_core::random::seeded;
use separoid_core::scene::Point;

use super::*;
use crate::reconstruct::tests::{graph, petersen};
use crate::{Body, Generator, Scene, exact};

fn corners(shape: &Shape) -> Vec<Point> {
    let vertices = shape.pieces(1).flat_map(|piece| piece.vertices()).take(shape.count);
    vertices.map(|vertex| vertex.truncate().as_dvec2().to_array()).collect()
}

/// Anneals from one heap at the origin, so that the bodies have to pass one another.
fn annealed(table: &Table, max_moves: usize) -> Annealing {
    let centres = vec![Vec2::ZERO; table.sites().len()];
    let mut annealing = Annealing::new(table, &centres, max_moves, seeded(0, 0));
    while !annealing.is_over() {
        annealing.advance();
    }
    annealing
}

/// Counts in exact arithmetic the relations that the best shapes break.
fn exactly_broken(annealing: &Annealing, table: &Table) -> usize {
    let body = |(name, shape): (&String, &Shape)| Body::new(name, corners(shape));
    let scene = Scene::new(table.sites().iter().zip(&annealing.best_shapes).map(body).collect()).unwrap();
    exact::check(&scene, table).unwrap().broken.len()
}

#[test]
fn changed_shapes_stay_convex_and_their_gaps_agree_with_exact_arithmetic() {
    let mut rng = seeded(1, 0);
    let mut shapes = [Shape::tiny(Vec2::ZERO); 2];
    let mut apart = 0;
    let mut overlapping = 0;
    for k in 0..3000 {
        // The shapes move in turn, with no partner, one or two.
        let partners = &[0, 1][..k % 3];
        let Some(new) = shapes[k % 2].random_move(&shapes, partners, &mut rng) else { continue };
        shapes[k % 2] = new;

        let gap = vectorised!(simd => shapes[0].gap(simd, &shapes[1]));
        let [a, b] = shapes.map(|shape| hull(&corners(&shape)));
        let difference = Difference::new(&a, &b);
        let margin = difference.margin(1.0) as f32;
        if difference.is_apart() {
            assert!((-1e-4..margin + 1e-4).contains(&gap), "{gap} for a distance of {margin}");
            apart += 1;
        } else {
            assert!((gap + margin).abs() < 1e-4, "{gap} for a depth of {margin}");
            overlapping += 1;
        }
    }
    assert!(apart > 200 && overlapping > 200, "{apart} apart and {overlapping} overlapping");
}

#[test]
fn a_heap_is_annealed_into_petersens_graph_on_every_level() {
    let table = graph(10, &petersen());
    assert_same_on_every_level(|| {
        let annealing = annealed(&table, 40_000);
        assert_eq!(annealing.fewest_broken, 0);
        assert_eq!(exactly_broken(&annealing, &table), 0);
        annealing.guess(&[1; 10]).pieces
    });
}

#[test]
fn relations_of_groups_are_annealed_too() {
    let table = exact::skeleton(&Generator::new(6, 0).scene(0).unwrap()).unwrap();
    for pairs in [table.apart(), table.cross()] {
        assert!(pairs.iter().any(|pair| pair.sites().len() > 2));
    }
    let annealing = annealed(&table, 20_000);
    assert_eq!(annealing.fewest_broken, 0);
    assert_eq!(exactly_broken(&annealing, &table), 0);
}

#[test]
fn an_annealing_that_is_too_short_stops_and_counts_what_it_breaks() {
    let table = graph(10, &petersen());
    let annealing = annealed(&table, 600);
    let longest_sweep = 10 * MOVES_WHEN_BROKEN;
    assert!(annealing.moves_tried < 600 + longest_sweep);
    assert!((1..=annealing.fewest_broken).contains(&exactly_broken(&annealing, &table)));
}
