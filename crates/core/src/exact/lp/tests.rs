use num_traits::Signed;

use super::integers::Columns;
use super::*;
use crate::Body;
use crate::exact::arcs::Arcs;
use crate::random::{normal, seeded};
use crate::scene::awkward_scene;
use crate::table::all_pairs;

/// Checks a proof from its definition, and tells whether it says "apart".
fn is_apart(problem: &PointSets, proof: &Proof) -> bool {
    match proof {
        Proof::Plane(plane) => {
            let rounded = || Dyadics::new(plane.normal.iter().copied().chain([plane.offset])).integers;
            let exact = Plane {
                normal: vec![],
                offset: 0.0,
                integers: plane.integers.clone().or_else(|| Some(rounded())),
            };
            assert!(exact.separates(problem));
            true
        }
        Proof::Mixture(Mixture { weights, denominator }) => {
            let columns = Columns::new(problem, 0..problem.points.len());
            assert!(weights.iter().all(|(_, weight)| weight.is_positive()));
            for (j, target) in columns.target().iter().enumerate() {
                let sum: BigInt = weights.iter().map(|(k, weight)| &columns.of(*k)[j] * weight).sum();
                assert_eq!(sum, target * denominator);
            }
            false
        }
    }
}

fn clouds(seed: u64, dimension: usize, points: usize, shift: f64) -> Scene {
    let mut rng = seeded(seed, 4);
    let mut cloud = |name: &str, shift: f64| {
        let coordinate = |k: usize| (normal(&mut rng) + shift) * 10f64.powi((k % dimension % 7) as i32 - 3);
        Body::in_dimension(name, dimension, (0..points * dimension).map(coordinate).collect())
    };
    Scene::new(vec![cloud("a", 0.0), cloud("b", shift)]).unwrap()
}

#[test]
fn every_solver_agrees_with_the_sweep() {
    let ladders: [&[Solver]; 3] = [&[program::solve], &[least_squares::solve], &[]];
    for scene in (0..60).map(awkward_scene) {
        let arcs = Arcs::new(&scene.planar().unwrap());
        for pair in all_pairs(scene.bodies().len()) {
            let problem = PointSets::new(&scene, &pair);
            for solvers in ladders {
                let proof = problem.solve_by(solvers).unwrap();
                assert_eq!(is_apart(&problem, &proof), arcs.is_apart(&pair), "{pair:?} of {scene:?}");
            }
        }
    }
}

#[test]
fn proposals_are_confirmed_without_the_fallback() {
    let mut verdicts = [0; 2];
    for seed in 0..24 {
        let dimension = [3, 6, 12][seed as usize % 3];
        let scene = clouds(seed, dimension, 150, (seed / 3) as f64 / (dimension as f64).sqrt());
        let problem = PointSets::new(&scene, &Pair::of_sites(0, 1));
        let expected = is_apart(&problem, &pivoting::solve(&problem, &[]).unwrap());
        for solver in [program::solve as Solver, least_squares::solve] {
            let proof = problem.propose(solver, &mut vec![0, 150]).expect("a confirmed proposal");
            assert_eq!(is_apart(&problem, &proof), expected);
        }
        verdicts[usize::from(expected)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count >= 4), "{verdicts:?}");
}

#[test]
fn many_dimensions_get_exact_proofs() {
    for (points, apart) in [(40, true), (160, false)] {
        let scene = clouds(1, 80, points, 0.0);
        let problem = PointSets::new(&scene, &Pair::of_sites(0, 1));
        assert_eq!(is_apart(&problem, &problem.solve().unwrap()), apart);
    }
}

#[test]
fn fractions_are_rounded_at_every_scale() {
    let one = BigInt::from(1);
    assert_eq!(ratio(&BigInt::from(-3), &BigInt::from(4)), -0.75);
    assert_eq!(ratio(&(&one << 5000), &(BigInt::from(3) << 5000)), 1.0 / 3.0);
    assert_eq!(ratio(&one, &(&one << 1074)), 5e-324);
    assert_eq!(ratio(&(&one << 1023), &one), 2f64.powi(1023));
}

#[test]
fn shares_that_sum_to_one_cross_without_the_fallback() {
    let shares = |body: &Body| {
        let rows =
            body.vertices().flat_map(|v| v.iter().map(|x| x.abs() / v.iter().map(|x| x.abs()).sum::<f64>()));
        Body::in_dimension(body.name(), 30, rows.collect())
    };
    let scene = Scene::new(clouds(2, 30, 150, 0.0).bodies().iter().map(shares).collect()).unwrap();
    let (problem, mut all) = (PointSets::new(&scene, &Pair::of_sites(0, 1)), (0..300).collect());
    assert!(problem.propose(least_squares::solve, &mut all).is_none());
    assert!(!is_apart(&problem, &Proof::Mixture(flat::mixture(&problem, &all).unwrap())));
}
