//! Tests zones against an independent computation of their areas, and on slivers that floating point cannot see.

use super::*;
use crate::exact::polygon::{edges, hull};
use crate::exact::predicates::Vector;
use crate::random::{Rng, RngExt, seeded};
use crate::scene::Point;
use crate::{Body, Group, Pair, Scene, Sets};

/// Makes a scene whose bodies are named `a`, `b`, `c` and so on.
fn lettered_scene(polygons: &[Vec<Point>]) -> Scene {
    let bodies = polygons.iter().zip('a'..).map(|(polygon, name)| Body::new(name, polygon.clone()));
    Scene::new(bodies.collect()).unwrap()
}

/// Makes the hull of one to six points of a 4 × 4 lattice.
fn lattice_hull(rng: &mut Rng) -> Vec<Point> {
    let count = rng.random_range(1..7);
    let points: Vec<Point> =
        (0..count).map(|_| std::array::from_fn(|_| f64::from(rng.random_range(0..4)))).collect();
    hull(&points)
}

fn twice_signed_area([p, q]: Vector, r: Point) -> f64 {
    (q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0])
}

/// Returns the part of a convex polygon on the left of a line, by a step of Sutherland and Hodgman's clipping.
fn left_part(polygon: &[Point], line: Vector) -> Vec<Point> {
    let mut kept = Vec::new();
    for [a, b] in edges(polygon) {
        let height_a = twice_signed_area(line, a);
        let height_b = twice_signed_area(line, b);
        if height_a >= 0.0 {
            kept.push(a);
        }
        if height_a * height_b < 0.0 {
            kept.push([0, 1].map(|axis| a[axis] + (b[axis] - a[axis]) * height_a / (height_a - height_b)));
        }
    }
    kept
}

/// Returns the area that the hulls of `sites` have in common.
fn common_area(hulls: &[Vec<Point>], sites: Group) -> f64 {
    let mut common = hulls[sites.first().unwrap()].clone();
    for site in sites.iter().skip(1) {
        if hulls[site].len() < 3 {
            return 0.0;
        }
        for line in edges(&hulls[site]) {
            common = left_part(&common, line);
        }
    }
    edges(&common).map(|edge| twice_signed_area(edge, [0.0, 0.0]) / 2.0).sum()
}

#[test]
fn zones_on_a_small_lattice_agree_with_inclusion_and_exclusion() {
    let all_zones: Vec<Group> = (1..16).map(Group::from_mask).collect();
    let mut rng = seeded(1, 0);
    for _ in 0..300 {
        let hulls: [Vec<Point>; 4] = std::array::from_fn(|_| lattice_hull(&mut rng));
        let regions = regions_of(&hulls);
        for &zone in &all_zones {
            let mut expected = 0.0;
            for &superset in all_zones.iter().filter(|&&other| zone.is_subset(other)) {
                let sign = if (superset - zone).len().is_multiple_of(2) { 1.0 } else { -1.0 };
                expected += sign * common_area(&hulls, superset);
            }
            let found = regions.iter().find(|region| region.sites == zone).map(|region| region.area);
            assert_eq!(found.is_some(), expected > 1e-9, "{hulls:?}");
            assert!((found.unwrap_or(0.0) - expected).abs() < 1e-9, "{hulls:?}");
        }
    }
}

#[test]
fn a_sliver_of_one_unit_in_the_last_place_is_a_zone_at_any_scale() {
    for scale in [1.0, 2f64.powi(-400), 2f64.powi(400)] {
        let triangle = |tip: f64| vec![[0.0, 0.0], [3.0 * scale, scale], [scale, tip * scale]];
        let found = regions(&lettered_scene(&[triangle(3.0), triangle(3f64.next_up())])).unwrap();
        let areas: Vec<_> = found.iter().map(|zone| (zone.sites.mask(), zone.area / scale / scale)).collect();
        assert_eq!(areas, [(0b10, 3.0 * f64::EPSILON), (0b11, 4.0)]);
    }
}

#[test]
fn the_verdict_names_what_is_missing_empty_and_touching() {
    let rectangle = |left: f64, right: f64| vec![[left, 0.0], [right, 0.0], [right, 1.0], [left, 1.0]];
    let scene = lettered_scene(&[rectangle(0.0, 2.0), rectangle(1.0, 2.0), rectangle(2.0, 3.0)]);
    let sets = Sets::from_names(&["a", "b", "c"], &[(&["a", "b"], 1.0), (&["b", "c"], 2.0), (&["c"], 1.0)]);
    let verdict = check_sets(&scene, &sets.unwrap()).unwrap();
    assert_eq!(verdict.missing, [Group::from_iter([1, 2])]);
    assert_eq!(verdict.empty, [Group::single(0)]);
    assert_eq!(verdict.touching, [Pair::of_sites(0, 2)]);
    assert_eq!(verdict.area_error, 0.5);
    // Both zones that are drawn and have members take a third of the area for a quarter of the members.
    assert!((verdict.area_ratio - 4.0 / 3.0).abs() < 1e-12);
}

#[test]
fn the_area_ratio_finds_a_small_zone_that_the_area_error_overlooks() {
    let rectangle = |left: f64, right: f64| vec![[left, 0.0], [right, 0.0], [right, 1.0], [left, 1.0]];
    let scene = lettered_scene(&[rectangle(0.0, 512.0), rectangle(511.0, 1024.0)]);
    let zones: [(&[&str], f64); 3] = [(&["a"], 508.0), (&["a", "b"], 8.0), (&["b"], 508.0)];
    let verdict = check_sets(&scene, &Sets::from_names(&["a", "b"], &zones).unwrap()).unwrap();
    assert!(verdict.area_error < 0.01);
    assert_eq!((verdict.area_ratio, verdict.worst_zone), (8.0, Some((Group::from_iter([0, 1]), 0.125))));
}
