use std::cmp::Ordering;

use super::predicates::{cross, turn};
use super::reduction::Method;
use super::*;
use crate::random::{RngExt, seeded};
use crate::scene::awkward_scene;
use crate::{Body, Generator};

fn mapped(scene: &Scene, change: impl Fn([f64; 2]) -> [f64; 2]) -> Scene {
    let polygons =
        scene.planar().unwrap().iter().map(|body| body.iter().map(|&p| change(p)).collect()).collect();
    Scene::from_polygons(&scene.names(), polygons).unwrap()
}

#[test]
fn the_sweep_gives_the_skeleton_of_the_table_of_hull_tests() {
    let random = (0..40).map(|k| Generator::new(7, 5).scene(k).unwrap().with_id(None));
    for scene in (0..300).map(awkward_scene).chain(random) {
        let all = all_pairs(scene.bodies().len());
        let claims = all.clone().map(|pair| Relation { kind: Kind::Apart, pair });
        let (crossing, _) = verify::planar(&scene.planar().unwrap(), claims);
        let decide =
            |pair: &crate::Pair| Some(Kind::of(!crossing.iter().any(|relation| relation.pair == *pair)));
        let full = Table::deciding(scene.names(), all, decide);
        assert_eq!(skeleton(&scene).unwrap(), full.skeleton(), "{scene:?}");
        assert_eq!(pairwise(&scene).unwrap(), full.pairwise());
    }
}

#[test]
fn tables_survive_overflowing_and_underflowing_scales() {
    for scene in (0..60).map(awkward_scene) {
        for scale in [2f64.powi(1020), 2f64.powi(-1000)] {
            let scaled = mapped(&scene, |[x, y]| [-y * scale, x * scale]);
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
    let square = |name, x: f64| Body::new(name, vec![[x, 0.0], [x + 2.0, 0.0], [x + 2.0, 2.0], [x, 2.0]]);
    let scene = Scene::new(vec![square("c", 8.0), square("a", 0.0), square("b", 1.5)]).unwrap();
    let sites = ["a", "b", "c"];
    let kept =
        Table::from_names(&sites, &[(Kind::Cross, &["a"], &["b"]), (Kind::Apart, &["a", "b"], &["c"])])
            .unwrap();
    assert_eq!(check(&scene, &kept).unwrap(), Verdict { broken: vec![], clearance: Some(0.05) });
    let missed =
        Table::from_names(&sites, &[(Kind::Apart, &["a"], &["b", "c"]), (Kind::Cross, &["b"], &["c"])])
            .unwrap();
    assert_eq!(check(&scene, &missed).unwrap().broken.len(), 2);
    let found = distortion(&scene, &missed).unwrap();
    assert_eq!((found.hamming, found.certificate, found.certificate_share), (Some(4), 6.0, 1.0));
}

fn by_programs(scene: &Scene, pairwise: bool) -> Table {
    Reduction::new(scene, pairwise, Some(Method::Lp)).unwrap().run(&|_| {}).unwrap()
}

/// The scene laid into a slanted plane of a four-dimensional space, without rounding.
fn embedded(scene: &Scene) -> Scene {
    let body = |body: &Body| {
        Body::in_dimension(
            body.name(),
            4,
            body.vertices().flat_map(|v| [v[0], 7.0, -2.0 * v[0], v[1]]).collect(),
        )
    };
    Scene::new(scene.bodies().iter().map(body).collect()).unwrap().with_id(scene.id().map(Into::into))
}

#[test]
fn linear_programs_and_the_sweep_give_the_same_tables() {
    let random = (0..12).map(|k| Generator::new(5 + k, 5).scene(0).unwrap());
    for scene in (0..120).map(awkward_scene).chain(random) {
        assert_eq!(by_programs(&scene, false), skeleton(&scene).unwrap(), "{scene:?}");
        assert_eq!(by_programs(&scene, true), pairwise(&scene).unwrap());
    }
    for scene in (0..20).map(awkward_scene) {
        assert_eq!(skeleton(&embedded(&scene)).unwrap(), skeleton(&scene).unwrap());
        for scale in [2f64.powi(1020), 2f64.powi(-1000)] {
            let scaled = mapped(&scene, |[x, y]| [-y * scale, x / scale]);
            assert_eq!(by_programs(&scaled, false), skeleton(&scene).unwrap());
        }
    }
}

#[test]
fn the_search_finds_the_skeleton_of_all_pairs_in_space() {
    for seed in 0..12 {
        let mut rng = seeded(seed, 5);
        let mut body = |k: u64| {
            let coordinates = (0..3 * (1 + k % 2)).map(|_| f64::from(rng.random_range(0..4 + seed as u8)));
            Body::in_dimension(format!("s{k}"), 3, coordinates.collect())
        };
        let scene = Scene::new((0..6).map(&mut body).collect()).unwrap();
        let full =
            Table::deciding(scene.names(), all_pairs(6), |pair| Some(witness(&scene, pair).unwrap().kind()));
        assert_eq!(skeleton(&scene).unwrap(), full.skeleton());
    }
}

#[test]
fn verdicts_and_distortion_do_not_depend_on_the_dimension() {
    let generator = Generator::new(6, 8);
    for k in 0..6 {
        let (scene, table) =
            (generator.scene(k).unwrap(), skeleton(&generator.scene(k / 2).unwrap()).unwrap());
        let verdict = check(&embedded(&scene), &table).unwrap();
        assert_eq!((verdict.is_exact(), verdict.clearance), (k == 0, None));
        assert_eq!(verdict.broken, check(&scene, &table).unwrap().broken);
        assert_eq!(distortion(&embedded(&scene), &table).unwrap(), distortion(&scene, &table).unwrap());
    }
}

#[test]
fn witnesses_give_fractions_only_where_floats_fall_short() {
    let of = |a: Vec<[f64; 2]>, b: Vec<[f64; 2]>| {
        let scene = Scene::new(vec![Body::new("a", a), Body::new("b", b)]).unwrap();
        serde_json::to_value(witness(&scene, &Pair::of_sites(0, 1)).unwrap()).unwrap()
    };
    assert_eq!(
        of(vec![[0.0, 0.0]], vec![[2.0, 0.0]]),
        serde_json::json!({"normal": [1.0, 0.0], "offset": 1.0})
    );
    let third = of(vec![[0.0, 0.0], [1.0, 1.0]], vec![[0.0, 0.5], [1.0, 0.0]]);
    assert_eq!(third["exact_point"], serde_json::json!(["1/3", "1/3"]));
    assert_eq!(third["weights"][1][0]["exact_weight"], "2/3");
    assert!(of(vec![[0.0, 0.0], [2.0, 0.0]], vec![[0.5, 0.0]]).get("exact_point").is_none());
    let tight = of(vec![[1.0, -1.0], [1.0, 1.0]], vec![[1f64.next_up(), 0.0]]);
    assert!(tight["exact_offset"].is_string(), "{tight}");
}

#[test]
fn a_union_of_hulls_is_the_hull_of_their_points() {
    use super::polygon::{hull, hull_by, union};
    for scene in (0..300)
        .map(awkward_scene)
        .chain((0..30).map(|seed| crate::Generator::new(6, seed).scene(0).unwrap()))
    {
        let bodies = scene.planar().unwrap();
        let (hulls, mut expected): (Vec<_>, _) = (bodies.iter().map(|body| hull(body)).collect(), Vec::new());
        hull_by(&mut bodies.concat(), |&point| point, &mut expected);
        assert_eq!(union(&hulls.iter().map(Vec::as_slice).collect::<Vec<_>>()), expected);
        // Corners in order are taken as they are, but not if they go round twice.
        let turned = [&expected[expected.len() / 2..], &expected[..expected.len() / 2]].concat();
        assert_eq!([hull(&turned), hull(&turned.repeat(2))], [expected.clone(), expected]);
    }
}
