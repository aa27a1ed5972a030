use std::collections::HashSet;

use super::*;
use crate::exact::polygon::edges;
use crate::exact::predicates::side_of_plane;
use crate::random::{RngExt, seeded};
use crate::table::all_pairs;
use crate::{Body, Generator};

/// Points, segments and flat bodies on a coarse grid, so that they touch; at any scale, and off the origin.
fn awkward(seed: u64) -> Scene {
    let mut rng = seeded(seed, 0);
    let (scale, shift) = [(1.0, 0.0), (0.1, 0.0), (1e300, 0.0), (5e-324, 0.0), (0.1, 1e9)][seed as usize % 5];
    let body = |site| {
        let count = 3 * rng.random_range(1..7);
        let coordinates = (0..count).map(|_| f64::from(rng.random_range(-1..=2)) * scale + shift);
        Body::in_dimension(format!("s{site}"), 3, coordinates.collect())
    };
    Scene::new((0..3).map(body).collect()).unwrap()
}

#[test]
fn verdicts_are_those_of_the_linear_program() {
    let random = (0..3).map(|k| Generator::solid(4, 5).scene(k).unwrap());
    for scene in (0..100).map(awkward).chain(random) {
        let solids = Solids::new(&scene).unwrap();
        for pair in all_pairs(scene.bodies().len()) {
            let is_apart = matches!(PointSets::new(&scene, &pair).solve().unwrap(), Proof::Plane(_));
            for enough in [0.0, f64::MAX] {
                let (kind, margin) = solids.measure(&pair, enough).unwrap();
                assert!(kind == Kind::of(is_apart) && (0.0..2.0).contains(&margin), "{pair:?} of {scene:?}");
            }
        }
    }
}

/// The distance from the origin to the nearest point of a hull's surface.
fn distance_to_surface(hull: &Hull) -> f64 {
    let to_triangle = |triangle: &[usize; 3]| {
        let corners = triangle.map(|k| DVec3::from(hull.corners[k]));
        let normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]).normalize();
        if edges(&corners).all(|[a, b]| a.cross(b).dot(normal) >= 0.0) {
            return normal.dot(corners[0]).abs();
        }
        let to_edge = |[a, b]: [DVec3; 2]| a.lerp(b, (a.dot(a - b) / a.distance_squared(b)).clamp(0.0, 1.0));
        edges(&corners).map(|edge| to_edge(edge).length()).fold(f64::MAX, f64::min)
    };
    hull.triangles.iter().map(to_triangle).fold(f64::MAX, f64::min)
}

#[test]
fn margins_are_distances_to_the_whole_difference_and_need_no_program() {
    for index in 0..20 {
        let scene =
            Generator { vertices: 6, radius: [0.5, 1.0], ..Generator::solid(3, 1) }.scene(index).unwrap();
        let solids = Solids::new(&scene).unwrap();
        for pair in all_pairs(3) {
            let points = |group: Group| group.iter().flat_map(|site| &solids.bodies[site].vertices);
            let differences: Vec<_> =
                points(pair.a).flat_map(|&a| points(pair.b).map(move |&b| (b - a).to_array())).collect();
            let (kind, margin) = solids.measure(&pair, f64::MAX).unwrap();
            assert!(
                (margin - distance_to_surface(&Hull::new(&differences))).abs() < 1e-11,
                "{index} {pair:?}"
            );
            let gap = solids.gap(&pair);
            assert_eq!(gap.is_certain(), kind == Kind::Apart);
            let depth = depth::depth(&|direction| solids.lowest(&pair, direction), &gap.simplex, 0.0);
            assert_eq!(depth.is_certain, kind == Kind::Cross);
        }
    }
}

#[test]
fn cubes_have_their_defined_clearance() {
    let cube = |name: &str, x: f64| {
        Body::solid(
            name,
            (0..8).map(|k| [x + f64::from(k & 1), f64::from(k >> 1 & 1), f64::from(k >> 2)]).collect(),
        )
    };
    let cases = [(3.0, Kind::Apart, 0.5), (0.75, Kind::Cross, 0.25 / 1.75), (0.0, Kind::Cross, 1.0)];
    for (x, kind, clearance) in
        cases.into_iter().chain([(1.0, Kind::Cross, 0.0), (1f64.next_up(), Kind::Apart, 0.0)])
    {
        let scene = Scene::new(vec![cube("a", 0.0), cube("b", x)]).unwrap();
        let table = crate::Table::from_names(&["a", "b"], &[(kind, &["a"], &["b"])]).unwrap();
        let verdict = crate::exact::check(&scene, &table).unwrap();
        assert!(
            verdict.is_exact() && (verdict.clearance.unwrap() - clearance).abs() < 1e-12,
            "{x}: {verdict:?}"
        );
    }
}

#[test]
fn hulls_are_closed_and_hold_every_point() {
    let mut dimensions = HashSet::new();
    for scene in
        (0..200).map(awkward).chain([Generator { vertices: 200, ..Generator::solid(1, 0) }.scene(0).unwrap()])
    {
        let bodies = scene.solid().unwrap();
        for points in [bodies[0].to_vec(), bodies.concat()] {
            let hull = Hull::new(&points);
            dimensions.insert(hull.dimension);
            for triangle in &hull.triangles {
                let side = |point: &[f64; 3]| side_of_plane(triangle.map(|k| hull.corners[k]), *point);
                assert!(points.iter().all(|point| side(point).is_le()));
                assert_eq!(points.iter().any(|point| side(point).is_lt()), hull.dimension == 3);
            }
            if hull.dimension == 3 {
                let all: HashSet<[usize; 2]> =
                    hull.triangles.iter().flat_map(|triangle| edges(triangle)).collect();
                assert!(
                    all.len() == 3 * hull.triangles.len() && all.iter().all(|&[a, b]| all.contains(&[b, a]))
                );
                assert_eq!(hull.triangles.len(), 2 * hull.corners.len() - 4);
            }
        }
    }
    assert_eq!(dimensions.len(), 4);
}
