use super::*;
use crate::exact::predicates::cross;
use crate::random::{RngExt, seeded};
use crate::{Body, Generator, exact};

/// Whether the shadows of the two groups are disjoint, by exact comparison of every two vertices.
fn certifies(scene: &Scene, pair: &Pair, angle: f64) -> bool {
    let (bodies, across) = (scene.planar().unwrap(), [[0.0, 0.0], [-angle.sin(), angle.cos()]]);
    let [a, b] = pair.sides().map(|side| side.iter().flat_map(|k| bodies[k]).copied().collect::<Vec<_>>());
    let sign = cross([a[0], b[0]], across);
    sign.is_ne() && a.iter().all(|&p| b.iter().all(|&q| cross([p, q], across) == sign))
}

/// Points and segments on a small lattice, some moved by one unit in the last place.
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

fn scenes() -> impl Iterator<Item = Scene> {
    (0..25).flat_map(|seed| [Generator::new(5, seed).scene(0).unwrap(), lattice(seed, 0.0)])
}

fn separations(scene: &Scene) -> Vec<Pair> {
    exact::skeleton(scene).unwrap().full().unwrap().apart().to_vec()
}

#[test]
fn shares_agree_with_shadows() {
    for scene in scenes().chain((0..25).map(|seed| lattice(seed, 0.3))) {
        let (views, all) = (Views::new(&scene).unwrap(), separations(&scene));
        assert_eq!(views.separations(), all.len() as u64);
        let share = |angles: &[f64]| {
            let seen = all.iter().filter(|pair| angles.iter().any(|&angle| certifies(&scene, pair, angle)));
            views.share(seen.count() as u64)
        };
        for angle in (-8..16).map(|k| f64::from(k) * PI / 8.0) {
            assert_eq!(views.informativeness(angle).unwrap(), share(&[angle]));
            assert!(share(&[angle]) <= views.best().informativeness);
        }
        let greedy = views.greedy(0.5).unwrap();
        let angles: Vec<_> = greedy.iter().map(|view| view.angle).collect();
        for (k, view) in greedy.iter().enumerate() {
            assert_eq!((view.informativeness, view.coverage), (share(&angles[k..=k]), share(&angles[..=k])));
        }
        assert_eq!(views.coverage(&views.minimum()).unwrap(), share(&views.minimum()));
    }
}

#[test]
fn the_minimum_equals_brute_force() {
    for scene in scenes() {
        let maximal = exact::skeleton(&scene).unwrap().apart().to_vec();
        // What a view certifies changes only across the line through two vertices.
        let points = scene.planar().unwrap().concat();
        let normal = |p: &[f64; 2], q: &[f64; 2]| (p[0] - q[0]).atan2(q[1] - p[1]).rem_euclid(PI);
        let mut turns: Vec<_> = points.iter().flat_map(|p| points.iter().map(|q| normal(p, q))).collect();
        turns.extend([0.0, PI]);
        turns.sort_by(f64::total_cmp);
        let between = turns.windows(2).filter(|w| w[1] - w[0] > 1e-12).map(|w| w[0].midpoint(w[1]));
        let seen =
            |angle| maximal.iter().fold(0, |set, pair| 2 * set + u32::from(certifies(&scene, pair, angle)));
        let sets: std::collections::BTreeSet<u32> = between.map(seen).collect();
        let (mut unions, mut fewest, all) =
            (std::collections::BTreeSet::from([0]), 0, (1 << maximal.len()) - 1);
        while !unions.contains(&all) {
            unions = unions.iter().flat_map(|union| sets.iter().map(move |set| union | set)).collect();
            fewest += 1;
        }
        let minimum = Views::new(&scene).unwrap().minimum();
        assert_eq!(minimum.len(), fewest);
        assert_eq!(minimum.into_iter().fold(0, |union, angle| union | seen(angle)), all);
    }
}

#[test]
fn the_profile_integrates_to_the_mean_cone() {
    for scene in scenes() {
        let views = Views::new(&scene).unwrap();
        let steps = views.profile();
        let ends = steps.iter().skip(1).map(|step| step.0).chain([PI]);
        let area: f64 = steps.iter().zip(ends).map(|(step, end)| step.1 * (end - step.0)).sum();
        let widths: f64 = views.cones().iter().map(|cone| cone.width * cone.separations as f64).sum();
        assert!(views.separations() == 0 || (area - widths / views.separations() as f64).abs() < 1e-9);
    }
}

#[test]
fn two_squares_have_a_right_angled_cone() {
    let square = |name, x: f64| Body::new(name, vec![[x, 0.0], [x + 1.0, 0.0], [x, 1.0], [x + 1.0, 1.0]]);
    let views = Views::new(&Scene::new(vec![square("a", 0.0), square("b", 2.0)]).unwrap()).unwrap();
    let cone = views.cone(&Pair::of_sites(0, 1)).unwrap();
    assert!((cone.start - 0.75 * PI).abs() < 1e-12 && (cone.width - PI / 2.0).abs() < 1e-12);
    assert!(views.best().angle.sin() < 1e-12);
    assert_eq!(views.cone(&Pair::of_sites(0, 2)), None);
    assert!(views.coverage(&[f64::NAN]).is_err() && views.greedy(-1.0).is_err());
}

#[test]
fn a_cone_between_two_angles_is_not_claimed() {
    let pair = |a, b| Scene::new(vec![Body::new("a", a), Body::new("b", b)]).unwrap();
    let hidden = Views::new(&pair(vec![[-3.0, -7.0], [3.0, 7.0]], vec![[1e-40, 0.0]])).unwrap();
    assert_eq!((hidden.minimum().len(), hidden.coverage(&hidden.minimum()).unwrap()), (1, 0.0));
    assert!(hidden.greedy(0.0).unwrap().is_empty());
    // As thin, but next to 0, where angles are dense.
    let found = Views::new(&pair(vec![[-3e-40, -1.0], [3e-40, 1.0]], vec![[1e-40, 0.0]])).unwrap();
    assert_eq!(found.coverage(&found.minimum()).unwrap(), 1.0);
}

#[test]
fn eta_lowers_redundancy_and_large_scenes_count_the_maximal() {
    let redundancy = |eta: f64| -> f64 {
        let second = |seed| {
            let greedy = Views::new(&Generator::new(7, seed).scene(0).unwrap()).unwrap().greedy(eta).unwrap();
            greedy.get(1).map_or(0.0, |view| greedy[0].coverage + view.informativeness - view.coverage)
        };
        (0..10).map(second).sum()
    };
    assert!(redundancy(2.0) < redundancy(0.0));
    let scene = Generator::new(20, 0).scene(0).unwrap();
    let (views, table) = (Views::new(&scene).unwrap(), exact::skeleton(&scene).unwrap());
    assert_eq!((views.counts_all(), views.separations()), (false, table.apart().len() as u64));
    let minimum = views.minimum();
    assert!(table.apart().iter().all(|pair| minimum.iter().any(|&angle| certifies(&scene, pair, angle))));
}
