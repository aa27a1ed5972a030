//! Tests of planar views, against a direct comparison of shadows that uses neither arcs nor slots.

use std::collections::BTreeSet;
use std::f64::consts::PI;

use super::Views;
use crate::exact::predicates::cross;
use crate::random::{RngExt, seeded};
use crate::{Body, Generator, Group, Pair, Scene, exact};

/// Returns whether the shadows of the two groups are disjoint, by exact comparison of every two vertices.
fn certifies(scene: &Scene, pair: &Pair, angle: f64) -> bool {
    let bodies = scene.planar().unwrap();
    let vertices = |group: Group| group.iter().flat_map(|site| bodies[site]).copied().collect::<Vec<_>>();
    let [a, b] = pair.sides().map(vertices);
    let across = [[0.0, 0.0], [-angle.sin(), angle.cos()]];
    let sign = cross([a[0], b[0]], across);
    sign.is_ne() && a.iter().all(|&p| b.iter().all(|&q| cross([p, q], across) == sign))
}

/// Returns points and segments on a small lattice. Each coordinate is moved by one unit in the last place with
/// the probability `nudge`.
fn lattice(seed: u64, nudge: f64) -> Scene {
    let mut rng = seeded(seed, 0);
    let bodies = (0..5).map(|site| {
        let count = rng.random_range(1..=2);
        let mut coordinate = || {
            let x = f64::from(rng.random_range(1..6));
            if rng.random_bool(nudge) { x.next_up() } else { x }
        };
        Body::new(format!("s{site}"), (0..count).map(|_| [coordinate(), coordinate()]).collect())
    });
    Scene::new(bodies.collect()).unwrap()
}

/// Returns scenes in general position and scenes with many coincidences, in turn.
fn scenes() -> impl Iterator<Item = Scene> {
    (0..25).flat_map(|seed| [Generator::new(5, seed).scene(0).unwrap(), lattice(seed, 0.0)])
}

/// Returns every separation of a scene, maximal or not.
fn separations(scene: &Scene) -> Vec<Pair> {
    exact::skeleton(scene).unwrap().full().unwrap().apart().to_vec()
}

#[test]
fn fractions_agree_with_shadows() {
    for scene in scenes().chain((0..25).map(|seed| lattice(seed, 0.3))) {
        let views = Views::new(&scene).unwrap();
        let separations = separations(&scene);
        assert_eq!(views.separations(), separations.len() as u64);
        let true_coverage = |angles: &[f64]| {
            let is_certified = |pair: &&Pair| angles.iter().any(|&angle| certifies(&scene, pair, angle));
            views.fraction(separations.iter().filter(is_certified).count() as u64)
        };
        for angle in (-8..16).map(|k| f64::from(k) * PI / 8.0) {
            assert_eq!(views.informativeness(angle).unwrap(), true_coverage(&[angle]));
            assert!(true_coverage(&[angle]) <= views.best().informativeness);
        }
        let greedy = views.greedy(0.5).unwrap();
        let angles: Vec<_> = greedy.iter().map(|view| view.angle).collect();
        for (k, view) in greedy.iter().enumerate() {
            assert_eq!(view.informativeness, true_coverage(&angles[k..=k]));
            assert_eq!(view.coverage, true_coverage(&angles[..=k]));
        }
        let minimum = views.minimum();
        assert_eq!(views.coverage(&minimum).unwrap(), true_coverage(&minimum));
    }
}

/// Returns an angle within each range over which a view certifies the same pairs. What a view certifies changes
/// only where two vertices cast the same shadow.
fn representative_angles(scene: &Scene) -> Vec<f64> {
    let points = scene.planar().unwrap().concat();
    let mut critical = vec![0.0, PI];
    for p in &points {
        for q in &points {
            critical.push((p[0] - q[0]).atan2(q[1] - p[1]).rem_euclid(PI));
        }
    }
    critical.sort_by(f64::total_cmp);
    let ranges = critical.windows(2).filter(|ends| ends[1] - ends[0] > 1e-12);
    ranges.map(|ends| ends[0].midpoint(ends[1])).collect()
}

#[test]
fn the_minimum_equals_brute_force() {
    for scene in scenes() {
        // A set of maximal separations is held as a bit for each.
        let maximal = exact::skeleton(&scene).unwrap().apart().to_vec();
        let all = (1 << maximal.len()) - 1;
        let certified_from =
            |angle| maximal.iter().fold(0, |set, pair| 2 * set + u32::from(certifies(&scene, pair, angle)));
        let sets: BTreeSet<u32> = representative_angles(&scene).into_iter().map(certified_from).collect();

        // A breadth-first search finds the fewest sets whose union is everything.
        let mut unions = BTreeSet::from([0]);
        let mut fewest = 0;
        while !unions.contains(&all) {
            unions = unions.iter().flat_map(|union| sets.iter().map(move |set| union | set)).collect();
            fewest += 1;
        }
        let minimum = Views::new(&scene).unwrap().minimum();
        assert_eq!(minimum.len(), fewest);
        assert_eq!(minimum.into_iter().fold(0, |union, angle| union | certified_from(angle)), all);
    }
}

#[test]
fn the_profile_integrates_to_the_mean_cone() {
    for scene in scenes() {
        let views = Views::new(&scene).unwrap();
        let steps = views.profile();
        let ends = steps.iter().skip(1).map(|&(start, _)| start).chain([PI]);
        let area: f64 = steps.iter().zip(ends).map(|(&(start, height), end)| height * (end - start)).sum();
        let total_width: f64 = views.cones().iter().map(|cone| cone.width * cone.separations as f64).sum();
        assert!(views.separations() == 0 || (area - total_width / views.separations() as f64).abs() < 1e-9);
    }
}

#[test]
fn two_squares_have_a_right_angled_cone() {
    let square = |name, x: f64| Body::new(name, vec![[x, 0.0], [x + 1.0, 0.0], [x, 1.0], [x + 1.0, 1.0]]);
    let views = Views::new(&Scene::new(vec![square("a", 0.0), square("b", 2.0)]).unwrap()).unwrap();
    let cone = views.cone(&Pair::of_sites(0, 1)).unwrap();
    assert!((cone.start - 0.75 * PI).abs() < 1e-12);
    assert!((cone.width - PI / 2.0).abs() < 1e-12);
    assert!(views.best().angle.sin() < 1e-12);
    assert_eq!(views.cone(&Pair::of_sites(0, 2)), None);
    assert!(views.coverage(&[f64::NAN]).is_err());
    assert!(views.greedy(-1.0).is_err());
}

#[test]
fn a_cone_between_two_angles_is_not_claimed() {
    // A point lies very near a segment through the origin.
    let views_beside = |segment| {
        let bodies = vec![Body::new("a", segment), Body::new("b", vec![[1e-40, 0.0]])];
        Views::new(&Scene::new(bodies).unwrap()).unwrap()
    };
    let hidden = views_beside(vec![[-3.0, -7.0], [3.0, 7.0]]);
    assert_eq!(hidden.minimum().len(), 1);
    assert_eq!(hidden.coverage(&hidden.minimum()).unwrap(), 0.0);
    assert!(hidden.greedy(0.0).unwrap().is_empty());
    // This cone is as thin, but it lies next to 0, where `f64` angles are dense.
    let found = views_beside(vec![[-3e-40, -1.0], [3e-40, 1.0]]);
    assert_eq!(found.coverage(&found.minimum()).unwrap(), 1.0);
}

#[test]
fn eta_lowers_redundancy() {
    // The redundancy is what the first two views both certify, summed over ten scenes.
    let redundancy = |eta: f64| {
        let mut sum = 0.0;
        for seed in 0..10 {
            let greedy = Views::new(&Generator::new(7, seed).scene(0).unwrap()).unwrap().greedy(eta).unwrap();
            if let [first, second, ..] = greedy[..] {
                sum += first.coverage + second.informativeness - second.coverage;
            }
        }
        sum
    };
    assert!(redundancy(2.0) < redundancy(0.0));
}

#[test]
fn large_scenes_count_the_maximal_separations() {
    let scene = Generator::new(20, 0).scene(0).unwrap();
    let views = Views::new(&scene).unwrap();
    let table = exact::skeleton(&scene).unwrap();
    assert!(!views.counts_all());
    assert_eq!(views.separations(), table.apart().len() as u64);
    let minimum = views.minimum();
    assert!(table.apart().iter().all(|pair| minimum.iter().any(|&angle| certifies(&scene, pair, angle))));
}
