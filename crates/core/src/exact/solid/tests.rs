//! Tests GJK and EPA against the linear program and against brute force, and hulls against their definition.

use std::collections::HashSet;

use super::*;
use crate::exact::check;
use crate::exact::polygon::edges;
use crate::exact::predicates::side_of_plane;
use crate::random::{RngExt, seeded};
use crate::table::all_pairs;
use crate::{Body, Generator, Table};

/// Makes three bodies on a coarse grid, so that they touch and are often flat. The seed also chooses the grid.
fn awkward_solids(seed: u64) -> Scene {
    let (spacing, origin) = match seed % 5 {
        0 => (1.0, 0.0),
        1 => (0.1, 0.0),    // The coordinates are rounded.
        2 => (1e300, 0.0),  // Products overflow.
        3 => (5e-324, 0.0), // Halves underflow.
        _ => (0.1, 1e9),    // Differences cancel.
    };
    let mut rng = seeded(seed, 0);
    let mut bodies = Vec::new();
    for site in 0..3 {
        let vertices = rng.random_range(1..7);
        let coordinates = (0..3 * vertices).map(|_| f64::from(rng.random_range(-1..=2)) * spacing + origin);
        bodies.push(Body::in_dimension(format!("s{site}"), 3, coordinates.collect()));
    }
    Scene::new(bodies).unwrap()
}

#[test]
fn verdicts_are_those_of_the_linear_program() {
    let random = (0..3).map(|index| Generator::solid(4, 5).scene(index).unwrap());
    for scene in (0..100).map(awkward_solids).chain(random) {
        let solids = Solids::new(&scene).unwrap();
        for pair in all_pairs(scene.bodies().len()) {
            let expected = PointSets::new(&scene, &pair).solve().unwrap().kind();
            for enough in [0.0, f64::MAX] {
                let (kind, margin) = solids.measure(&pair, enough).unwrap();
                assert_eq!(kind, expected, "{pair:?} of {scene:?}");
                assert!((0.0..2.0).contains(&margin), "{pair:?} of {scene:?}");
            }
        }
    }
}

/// Returns the distance from the origin to the nearest point of a triangle.
fn distance_to_triangle(corners: [DVec3; 3]) -> f64 {
    let normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]).normalize();
    let is_over_interior = edges(&corners).all(|[a, b]| a.cross(b).dot(normal) >= 0.0);
    if is_over_interior {
        return normal.dot(corners[0]).abs();
    }
    let distance_to_edge = |[a, b]: [DVec3; 2]| {
        let fraction = (a.dot(a - b) / a.distance_squared(b)).clamp(0.0, 1.0);
        a.lerp(b, fraction).length()
    };
    edges(&corners).map(distance_to_edge).fold(f64::MAX, f64::min)
}

/// Builds the whole Minkowski difference of a pair, and returns the distance from the origin to its surface.
fn margin_by_brute_force(solids: &Solids, pair: &Pair) -> f64 {
    let vertices = |group: Group| group.iter().flat_map(|site| &solids.bodies[site].vertices);
    let mut differences = Vec::new();
    for &a in vertices(pair.a) {
        for &b in vertices(pair.b) {
            differences.push((b - a).to_array());
        }
    }
    let hull = Hull::new(&differences);
    let triangles = hull.triangles.iter().map(|triangle| triangle.map(|k| DVec3::from(hull.corners[k])));
    triangles.map(distance_to_triangle).fold(f64::MAX, f64::min)
}

#[test]
fn margins_are_distances_to_the_whole_difference_and_need_no_program() {
    let generator = Generator { vertices: 6, radius: [0.5, 1.0], ..Generator::solid(3, 1) };
    for index in 0..20 {
        let scene = generator.scene(index).unwrap();
        let solids = Solids::new(&scene).unwrap();
        for pair in all_pairs(3) {
            let (kind, margin) = solids.measure(&pair, f64::MAX).unwrap();
            assert!((margin - margin_by_brute_force(&solids, &pair)).abs() < 1e-11, "{index} {pair:?}");
            let gap = solids.gap(&pair);
            assert_eq!(gap.is_certain(), kind == Kind::Apart);
            let depth =
                epa::penetration_depth(&|direction| solids.lowest(&pair, direction), &gap.simplex, 0.0);
            assert_eq!(depth.is_certain, kind == Kind::Cross);
        }
    }
}

#[test]
fn cubes_have_their_defined_clearance() {
    let unit_cube = |name: &str, x: f64| {
        let corner = |bits: u8| [x + f64::from(bits & 1), f64::from((bits >> 1) & 1), f64::from(bits >> 2)];
        Body::solid(name, (0..8).map(corner).collect())
    };
    for (shift, kind, clearance) in [
        (3.0, Kind::Apart, 0.5),
        (0.75, Kind::Cross, 0.25 / 1.75),
        (0.0, Kind::Cross, 1.0),
        (1.0, Kind::Cross, 0.0),
        (1f64.next_up(), Kind::Apart, 0.0),
    ] {
        let scene = Scene::new(vec![unit_cube("a", 0.0), unit_cube("b", shift)]).unwrap();
        let table = Table::from_names(&["a", "b"], &[(kind, &["a"], &["b"])]).unwrap();
        let verdict = check(&scene, &table).unwrap();
        assert!(verdict.is_exact(), "{shift}: {verdict:?}");
        assert!((verdict.clearance.unwrap() - clearance).abs() < 1e-12, "{shift}: {verdict:?}");
    }
}

/// Asserts that every edge of a hull is used once in each direction, and that Euler's formula for a sphere holds.
fn assert_closed(hull: &Hull) {
    let directed_edges: HashSet<[usize; 2]> =
        hull.triangles.iter().flat_map(|triangle| edges(triangle)).collect();
    assert_eq!(directed_edges.len(), 3 * hull.triangles.len());
    assert!(directed_edges.iter().all(|&[from, to]| directed_edges.contains(&[to, from])));
    assert_eq!(hull.triangles.len(), 2 * hull.corners.len() - 4);
}

#[test]
fn hulls_are_closed_and_hold_every_point() {
    let round = Generator { vertices: 200, ..Generator::solid(1, 0) }.scene(0).unwrap();
    let mut dimensions = HashSet::new();
    for scene in (0..200).map(awkward_solids).chain([round]) {
        let bodies = scene.solid().unwrap();
        for points in [bodies[0].to_vec(), bodies.concat()] {
            let hull = Hull::new(&points);
            dimensions.insert(hull.dimension);
            for triangle in &hull.triangles {
                let side = |point: &Point3| side_of_plane(triangle.map(|k| hull.corners[k]), *point);
                assert!(points.iter().all(|point| side(point).is_le()));
                assert_eq!(points.iter().any(|point| side(point).is_lt()), hull.dimension == 3);
            }
            if hull.dimension == 3 {
                assert_closed(&hull);
            }
        }
    }
    assert_eq!(dimensions.len(), 4);
}
