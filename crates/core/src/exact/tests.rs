//! Tests the exact methods against one another, on scenes that touch, nearly touch, overflow and underflow.

use std::cmp::Ordering;

use serde_json::json;

use super::polygon::{hull, hull_by, union};
use super::predicates::{cross, turn};
use super::reduction::{Method, Reduction};
use super::*;
use crate::random::{RngExt, seeded};
use crate::scene::{Point, awkward_scene};
use crate::table::all_pairs;
use crate::{Body, Generator, Kind, Pair, Relation, Scene, Table};

/// Returns two powers of two, under which products of coordinates overflow and underflow.
fn extreme_scales() -> [f64; 2] {
    [2f64.powi(1020), 2f64.powi(-1000)]
}

/// Applies `transform` to every vertex of a planar scene.
fn transformed(scene: &Scene, transform: impl Fn(Point) -> Point) -> Scene {
    let bodies = scene.planar().unwrap();
    let polygons = bodies.iter().map(|body| body.iter().map(|&point| transform(point)).collect()).collect();
    Scene::from_polygons(&scene.names(), polygons).unwrap()
}

/// Lays a planar scene into a slanted plane of a four-dimensional space, without rounding.
fn embedded(scene: &Scene) -> Scene {
    let embed = |body: &Body| {
        let coordinates = body.vertices().flat_map(|v| [v[0], 7.0, -2.0 * v[0], v[1]]).collect();
        Body::in_dimension(body.name(), 4, coordinates)
    };
    Scene::new(scene.bodies().iter().map(embed).collect()).unwrap().with_id(scene.id().map(String::from))
}

fn by_linear_programs(scene: &Scene, pairwise: bool) -> Table {
    Reduction::new(scene, pairwise, Some(Method::Lp)).unwrap().run(&|_| {}).unwrap()
}

/// Decides every pair of groups of a planar scene by a test of their two hulls.
fn full_table_by_hull_tests(scene: &Scene) -> Table {
    let pairs = all_pairs(scene.bodies().len());
    let all_apart = pairs.clone().map(|pair| Relation { kind: Kind::Apart, pair });
    let (broken, _) = verify::planar(&scene.planar().unwrap(), all_apart);
    let is_apart = |pair: &Pair| broken.iter().all(|relation| relation.pair != *pair);
    Table::deciding(scene.names(), pairs, |pair| Some(Kind::of(is_apart(pair))))
}

#[test]
fn the_sweep_gives_the_skeleton_of_the_table_of_hull_tests() {
    let random = (0..40).map(|index| Generator::new(7, 5).scene(index).unwrap().with_id(None));
    for scene in (0..300).map(awkward_scene).chain(random) {
        let full = full_table_by_hull_tests(&scene);
        assert_eq!(skeleton(&scene).unwrap(), full.skeleton(), "{scene:?}");
        assert_eq!(pairwise(&scene).unwrap(), full.pairwise());
    }
}

#[test]
fn tables_survive_overflowing_and_underflowing_scales() {
    for scene in (0..60).map(awkward_scene) {
        for scale in extreme_scales() {
            let scaled = transformed(&scene, |[x, y]| [-y * scale, x * scale]);
            assert_eq!(skeleton(&scaled).unwrap(), skeleton(&scene).unwrap());
        }
    }
}

#[test]
fn predicates_see_the_last_bit() {
    assert_eq!(turn([0.5, 0.5f64.next_up()], [12.0, 12.0], [24.0, 24.0]), Ordering::Greater);
    assert_eq!(turn([0.0, 5e-324], [1e300, 1e300], [-1e300, -1e300]), Ordering::Less);
    assert_eq!(cross([[1.0, 1.0], [2.0, 4.0]], [[0.5, 7.0], [1.5, 10.0]]), Ordering::Equal);
    assert_eq!(cross([[1.0, 1.0], [2.0, 4.0]], [[1e-200, 7.0], [1.0, 10.0]]), Ordering::Greater);
}

#[test]
fn clearance_and_distortion_have_their_defined_values() {
    // The scene is 10 wide, and a overlaps b by 0.5.
    let square = |name, x: f64| Body::new(name, vec![[x, 0.0], [x + 2.0, 0.0], [x + 2.0, 2.0], [x, 2.0]]);
    let scene = Scene::new(vec![square("c", 8.0), square("a", 0.0), square("b", 1.5)]).unwrap();
    let table =
        |relations: &[(Kind, &[&str], &[&str])]| Table::from_names(&["a", "b", "c"], relations).unwrap();

    let kept = table(&[(Kind::Cross, &["a"], &["b"]), (Kind::Apart, &["a", "b"], &["c"])]);
    assert_eq!(check(&scene, &kept).unwrap(), Verdict { broken: vec![], clearance: Some(0.05) });

    let missed = table(&[(Kind::Apart, &["a"], &["b", "c"]), (Kind::Cross, &["b"], &["c"])]);
    assert_eq!(check(&scene, &missed).unwrap().broken.len(), 2);
    let found = distortion(&scene, &missed).unwrap();
    assert_eq!(found.hamming, Some(4));
    assert_eq!(found.certificate, 6.0);
    assert_eq!(found.certificate_share, 1.0);
}

#[test]
fn linear_programs_and_the_sweep_give_the_same_tables() {
    let random = (5..17).map(|sites| Generator::new(sites, 5).scene(0).unwrap());
    for scene in (0..120).map(awkward_scene).chain(random) {
        assert_eq!(by_linear_programs(&scene, false), skeleton(&scene).unwrap(), "{scene:?}");
        assert_eq!(by_linear_programs(&scene, true), pairwise(&scene).unwrap());
    }
    for scene in (0..20).map(awkward_scene) {
        assert_eq!(skeleton(&embedded(&scene)).unwrap(), skeleton(&scene).unwrap());
        for scale in extreme_scales() {
            let stretched = transformed(&scene, |[x, y]| [-y * scale, x / scale]);
            assert_eq!(by_linear_programs(&stretched, false), skeleton(&scene).unwrap());
        }
    }
}

#[test]
fn the_incremental_search_finds_the_skeleton_of_all_pairs_in_space() {
    for seed in 0..12 {
        // Points and segments alternate, on a lattice that is small enough for them to touch.
        let mut rng = seeded(seed, 5);
        let lattice_side = 4 + seed as u8;
        let mut bodies = Vec::new();
        for site in 0..6 {
            let vertices = 1 + site % 2;
            let coordinates =
                (0..3 * vertices).map(|_| f64::from(rng.random_range(0..lattice_side))).collect();
            bodies.push(Body::in_dimension(format!("s{site}"), 3, coordinates));
        }
        let scene = Scene::new(bodies).unwrap();
        let full =
            Table::deciding(scene.names(), all_pairs(6), |pair| Some(witness(&scene, pair).unwrap().kind()));
        assert_eq!(skeleton(&scene).unwrap(), full.skeleton());
    }
}

#[test]
fn verdicts_and_distortion_do_not_depend_on_the_dimension() {
    let generator = Generator::new(6, 8);
    for index in 0..6 {
        // Only scene 0 is checked against its own table.
        let scene = generator.scene(index).unwrap();
        let table = skeleton(&generator.scene(index / 2).unwrap()).unwrap();
        let verdict = check(&embedded(&scene), &table).unwrap();
        assert_eq!(verdict.is_exact(), index == 0);
        assert_eq!(verdict.clearance, None);
        assert_eq!(verdict.broken, check(&scene, &table).unwrap().broken);
        assert_eq!(distortion(&embedded(&scene), &table).unwrap(), distortion(&scene, &table).unwrap());
    }
}

#[test]
fn witnesses_give_fractions_only_where_floats_fall_short() {
    let witness_json = |a: Vec<Point>, b: Vec<Point>| {
        let scene = Scene::new(vec![Body::new("a", a), Body::new("b", b)]).unwrap();
        serde_json::to_value(witness(&scene, &Pair::of_sites(0, 1)).unwrap()).unwrap()
    };
    let wide_gap = witness_json(vec![[0.0, 0.0]], vec![[2.0, 0.0]]);
    assert_eq!(wide_gap, json!({"normal": [1.0, 0.0], "offset": 1.0}));

    let at_a_third = witness_json(vec![[0.0, 0.0], [1.0, 1.0]], vec![[0.0, 0.5], [1.0, 0.0]]);
    assert_eq!(at_a_third["exact_point"], json!(["1/3", "1/3"]));
    assert_eq!(at_a_third["weights"][1][0]["exact_weight"], "2/3");

    let at_a_quarter = witness_json(vec![[0.0, 0.0], [2.0, 0.0]], vec![[0.5, 0.0]]);
    assert!(at_a_quarter.get("exact_point").is_none());

    let tight_gap = witness_json(vec![[1.0, -1.0], [1.0, 1.0]], vec![[1f64.next_up(), 0.0]]);
    assert!(tight_gap["exact_offset"].is_string(), "{tight_gap}");
}

#[test]
fn a_union_of_hulls_is_the_hull_of_their_points() {
    let random = (0..30).map(|seed| Generator::new(6, seed).scene(0).unwrap());
    for scene in (0..300).map(awkward_scene).chain(random) {
        let bodies = scene.planar().unwrap();
        let mut expected = Vec::new();
        hull_by(&mut bodies.concat(), |&point| point, &mut expected);

        let hulls: Vec<_> = bodies.iter().map(|body| hull(body)).collect();
        let slices: Vec<&[Point]> = hulls.iter().map(Vec::as_slice).collect();
        assert_eq!(union(&slices), expected);

        // Corners in order are taken as they are, but not if they go round twice.
        let mut rotated = expected.clone();
        rotated.rotate_left(expected.len() / 2);
        assert_eq!(hull(&rotated), expected);
        assert_eq!(hull(&rotated.repeat(2)), expected);
    }
}
