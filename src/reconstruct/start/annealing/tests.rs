use separoid_core::exact::polygon::{Difference, hull};
use separoid_core::random::seeded;
use separoid_core::scene::Point;

use super::*;
use crate::reconstruct::tests::{graph, petersen};
use crate::{Body, Generator, Scene, exact};

fn outline(shape: &Shape) -> Vec<Point> {
    let vertices = shape.pieces(1).flat_map(|piece| piece.vertices()).take(shape.count);
    vertices.map(|vertex| vertex.truncate().as_dvec2().to_array()).collect()
}

/// From one heap, so that the bodies have to pass one another.
fn annealed(table: &Table, budget: usize) -> Annealing {
    let mut annealing = Annealing::new(table, &vec![Vec2::ZERO; table.sites().len()], budget, seeded(0, 0));
    while !annealing.is_over() {
        annealing.advance();
    }
    annealing
}

fn broken(annealing: &Annealing, table: &Table) -> usize {
    let body = |(name, shape): (&String, &Shape)| Body::new(name, outline(shape));
    let scene = Scene::new(table.sites().iter().zip(&annealing.best.1).map(body).collect()).unwrap();
    exact::check(&scene, table).unwrap().broken.len()
}

#[test]
fn changed_shapes_stay_convex_and_their_gaps_agree_with_exact_arithmetic() {
    let (mut rng, mut shapes) = (seeded(1, 0), [Shape::speck(Vec2::ZERO); 2]);
    let mut verdicts = [0; 2];
    for k in 0..3000 {
        let Some(new) = shapes[k % 2].changed(&shapes, &[0, 1][..k % 3], &mut rng) else { continue };
        shapes[k % 2] = new;
        let [a, b] = [0, 1].map(|k| hull(&outline(&shapes[k])));
        let (gap, difference) =
            (vectorised!(simd => shapes[0].gap(simd, &shapes[1])), Difference::new(&a, &b));
        let margin = difference.margin(1.0) as f32;
        if difference.is_apart() {
            assert!((-1e-4..margin + 1e-4).contains(&gap), "{gap} for a distance of {margin}");
        } else {
            assert!((gap + margin).abs() < 1e-4, "{gap} for a depth of {margin}");
        }
        verdicts[usize::from(difference.is_apart())] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 200), "{verdicts:?}");
}

#[test]
fn a_heap_is_annealed_into_petersens_graph_on_every_level() {
    let table = graph(10, &petersen());
    assert_same_on_every_level(|| {
        let annealing = annealed(&table, 40_000);
        assert_eq!((annealing.best.0, broken(&annealing, &table)), (0, 0));
        annealing.guess(&[1; 10]).pieces
    });
}

#[test]
fn relations_of_groups_are_annealed_too() {
    let table = exact::skeleton(&Generator::new(6, 0).scene(0).unwrap()).unwrap();
    assert!(
        [table.apart(), table.cross()].iter().all(|pairs| pairs.iter().any(|pair| pair.sites().len() > 2))
    );
    let annealing = annealed(&table, 20_000);
    assert_eq!((annealing.best.0, broken(&annealing, &table)), (0, 0));
}

#[test]
fn an_annealing_that_is_too_short_stops_and_counts_what_it_breaks() {
    let table = graph(10, &petersen());
    let annealing = annealed(&table, 600);
    assert!(annealing.tried < 600 + 10 * TRIES[1]);
    assert!((1..=annealing.best.0).contains(&broken(&annealing, &table)));
}
