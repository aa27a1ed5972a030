//! Checks each solver's proofs from their definition, and its verdicts against the other methods.

use num_bigint::BigInt;
use num_traits::Signed;

use super::columns::Columns;
use super::*;
use crate::Body;
use crate::exact::arcs::Arcs;
use crate::exact::dyadic::Dyadics;
use crate::random::{normal, seeded};
use crate::scene::awkward_scene;
use crate::table::all_pairs;

/// Asserts that a proof is valid, in integers alone, and returns what it proves.
fn verified_kind(problem: &PointSets, proof: &Proof) -> Kind {
    match proof {
        Proof::Plane(plane) => {
            let from_floats = || Dyadics::new(plane.normal.iter().copied().chain([plane.offset])).integers;
            let integers = plane.integers.clone().unwrap_or_else(from_floats);
            let exact = Plane { normal: vec![], offset: 0.0, integers: Some(integers) };
            assert!(exact.separates(problem));
            Kind::Apart
        }
        Proof::CommonPoint(CommonPoint { numerators, denominator }) => {
            let columns = Columns::new(problem, 0..problem.points.len());
            assert!(numerators.iter().all(|(_, numerator)| numerator.is_positive()));
            for (row, target) in columns.target().iter().enumerate() {
                let sum: BigInt = numerators
                    .iter()
                    .map(|(point, numerator)| &columns.column(*point)[row] * numerator)
                    .sum();
                assert_eq!(sum, target * denominator);
            }
            Kind::Cross
        }
    }
}

/// Makes two Gaussian clouds of `points` points each, the second moved by `shift` along every axis. The axes have
/// scales from 10⁻³ to 10³.
fn clouds(seed: u64, dimension: usize, points: usize, shift: f64) -> Scene {
    let mut rng = seeded(seed, 4);
    let mut cloud = |name: &str, shift: f64| {
        let mut coordinates = Vec::new();
        for _ in 0..points {
            for axis in 0..dimension {
                let scale = 10f64.powi((axis % 7) as i32 - 3);
                coordinates.push((normal(&mut rng) + shift) * scale);
            }
        }
        Body::in_dimension(name, dimension, coordinates)
    };
    Scene::new(vec![cloud("a", 0.0), cloud("b", shift)]).unwrap()
}

#[test]
fn every_solver_agrees_with_the_sweep() {
    // With no solver, the simplex method in integers decides.
    let solver_lists: [&[Solver]; 3] = [&[program::solve], &[least_squares::solve], &[]];
    for scene in (0..60).map(awkward_scene) {
        let arcs = Arcs::new(&scene.planar().unwrap());
        for pair in all_pairs(scene.bodies().len()) {
            let problem = PointSets::new(&scene, &pair);
            for solvers in solver_lists {
                let proof = problem.solve_with(solvers).unwrap();
                assert_eq!(
                    verified_kind(&problem, &proof),
                    Kind::of(arcs.is_apart(&pair)),
                    "{pair:?} of {scene:?}"
                );
            }
        }
    }
}

#[test]
fn proposals_are_confirmed_without_the_fallback() {
    const POINTS: usize = 150;
    let mut verdicts = Vec::new();
    for seed in 0..24 {
        let dimension = [3, 6, 12][seed as usize % 3];
        let distance = (seed / 3) as f64;
        let scene = clouds(seed, dimension, POINTS, distance / (dimension as f64).sqrt());
        let problem = PointSets::new(&scene, &Pair::of_sites(0, 1));
        let expected = verified_kind(&problem, &simplex::solve(&problem, &[]).unwrap());
        for solver in [program::solve as Solver, least_squares::solve] {
            let mut one_of_each = vec![0, POINTS];
            let proof = problem.propose_and_confirm(solver, &mut one_of_each).expect("a confirmed proposal");
            assert_eq!(verified_kind(&problem, &proof), expected);
        }
        verdicts.push(expected);
    }
    for kind in [Kind::Apart, Kind::Cross] {
        assert!(verdicts.iter().filter(|&&verdict| verdict == kind).count() >= 4, "{verdicts:?}");
    }
}

#[test]
fn many_dimensions_get_exact_proofs() {
    for (points, expected) in [(40, Kind::Apart), (160, Kind::Cross)] {
        let scene = clouds(1, 80, points, 0.0);
        let problem = PointSets::new(&scene, &Pair::of_sites(0, 1));
        assert_eq!(verified_kind(&problem, &problem.solve().unwrap()), expected);
    }
}

#[test]
fn proportions_that_sum_to_one_cross_without_the_fallback() {
    const DIMENSION: usize = 30;
    let to_proportions = |body: &Body| {
        let mut coordinates = Vec::new();
        for vertex in body.vertices() {
            let total: f64 = vertex.iter().map(|x| x.abs()).sum();
            coordinates.extend(vertex.iter().map(|x| x.abs() / total));
        }
        Body::in_dimension(body.name(), DIMENSION, coordinates)
    };
    let scene =
        Scene::new(clouds(2, DIMENSION, 150, 0.0).bodies().iter().map(to_proportions).collect()).unwrap();
    let problem = PointSets::new(&scene, &Pair::of_sites(0, 1));
    let mut all_points = (0..problem.points.len()).collect();
    assert!(problem.propose_and_confirm(least_squares::solve, &mut all_points).is_none());
    let common = flat::common_point(&problem, &all_points).unwrap();
    assert_eq!(verified_kind(&problem, &Proof::CommonPoint(common)), Kind::Cross);
}
