use std::f64::consts::TAU;

use separoid_core::exact::arcs::Arcs;
use separoid_core::exact::polygon::{edges, hull};
use separoid_core::scene::FRAME;

use super::*;
use crate::{Generator, Scene, exact};

/// A scene within the frame, with its own skeleton.
struct Case {
    polygons: Polygons,
    table: Table,
}

/// Returns a random case for each of these numbers of sites.
fn cases(sizes: &[usize]) -> Vec<Case> {
    let case = |(index, &sites): (usize, &usize)| {
        let generator = Generator::new(sites, 11).with_vertices(6 + index).with_radius([0.25, 0.45]);
        let scene = generator.scene(index as u64).unwrap();
        let scale = 0.8 / (sites as f64 / 7.0).sqrt().max(1.0);
        let scaled =
            |body: &[Point]| hull(&body.iter().map(|point| point.map(|c| c * scale)).collect::<Vec<_>>());
        let polygons: Polygons = scene.planar().unwrap().into_iter().map(scaled).collect();
        let table =
            exact::skeleton(&Scene::from_polygons(&scene.names(), polygons.clone()).unwrap()).unwrap();
        Case { polygons, table }
    };
    sizes.iter().enumerate().map(case).collect()
}

/// Returns the minimum width of a polygon's hull, which it has across one of its edges.
fn width(polygon: &[Point]) -> f64 {
    let corners: Vec<DVec2> = hull(polygon).into_iter().map(DVec2::from).collect();
    let width_across = |[from, to]: [DVec2; 2]| {
        let along = (to - from).normalize();
        corners.iter().map(|&corner| along.perp_dot(corner - from)).fold(0.0, f64::max)
    };
    edges(&corners).map(width_across).fold(f64::MAX, f64::min)
}

/// Refines the cases, and checks that every result is exact, lies within the frame and has no collapsed body.
fn refined(device: &Device, cases: &[Case], weights: &Weights, extra: Option<ExtraTerm>) -> Vec<Polygons> {
    let tables: Vec<&Table> = cases.iter().map(|case| &case.table).collect();
    let scenes = cases.iter().map(|case| case.polygons.clone()).collect();
    let results = refine(device, &tables, scenes, weights, extra, Deadline::NEVER).unwrap();
    for (case, result) in cases.iter().zip(&results) {
        let (broken, _) = verify::planar(result, case.table.relations());
        assert_eq!(broken, []);
        assert!(result.iter().flatten().flatten().all(|c| c.abs() <= FRAME));
        assert!(case.polygons.iter().zip(result).all(|(before, after)| width(after) > 0.59 * width(before)));
    }
    results
}

/// Evaluates the objective on a scene.
fn value(polygons: &Polygons, table: &Table, weights: &Weights) -> f64 {
    let scene = Scene::from_polygons(table.sites(), polygons.clone()).unwrap();
    let mut objective = Objective::new(&Device::cpu(), &[(&scene, table)], &Settings::default()).unwrap();
    objective.evaluate(&objective.start(), weights).unwrap()[0].value
}

/// Returns the mean angle of the cones that witness a table's listed separations.
fn mean_cone(polygons: &Polygons, table: &Table) -> f64 {
    let arcs = Arcs::new(polygons);
    let cones = table.apart().iter().map(|pair| arcs.cone(pair.a, pair.b));
    let angles =
        cones.map(|cone| (arcs.angle(cone.start + cone.length) - arcs.angle(cone.start)).rem_euclid(TAU));
    angles.sum::<f64>() / table.apart().len() as f64
}

#[test]
fn each_weight_lowers_its_term() {
    let cases = cases(&[5, 6, 7]);
    for (term, _) in Weights::default().terms() {
        let mut weights = Weights::default();
        *term(&mut weights) = 1.0;
        // The entropy of the witnesses moves nothing by itself.
        if weights.witness_entropy != 0.0 {
            continue;
        }
        for (case, result) in cases.iter().zip(refined(&Device::cpu(), &cases, &weights, None)) {
            let before = value(&case.polygons, &case.table, &weights);
            let after = value(&result, &case.table, &weights);
            assert!(after < 0.995 * before, "{weights:?}: from {before} to {after}");
        }
    }
}

#[test]
fn distributed_witnesses_bring_crossing_groups_closer_than_sparse_ones() {
    let cases = cases(&[6, 7]);
    let radon = Weights { radon: 1.0, ..Weights::default() };
    let radon_term_after = |witness_entropy: f64| {
        let results = refined(&Device::cpu(), &cases, &Weights { witness_entropy, ..radon }, None);
        results.iter().zip(&cases).map(|(result, case)| value(result, &case.table, &radon)).sum::<f64>()
    };
    let distributed = radon_term_after(-2.0);
    let sparse = radon_term_after(2.0);
    assert!(distributed < 0.95 * sparse, "{distributed} and {sparse}");
}

#[test]
fn raising_the_view_weight_widens_the_mean_cone() {
    let cases = cases(&[6, 7, 16]);
    let [none, light, heavy] = [0.0, 0.2, 2.0]
        .map(|view| refined(&Device::cpu(), &cases, &Weights { view, ..Weights::default() }, None));
    for (k, case) in cases.iter().enumerate() {
        // The full table of sixteen sites is too long, so its skeleton stands for it.
        let table = case.table.full().unwrap_or_else(|_| case.table.clone());
        let cones = [&none, &light, &heavy].map(|results| mean_cone(&results[k], &table));
        assert!(cones[0] < cones[1] && cones[1] < cones[2], "{cones:?}");
    }
}

#[test]
fn huge_weights_keep_scenes_exact_and_a_scene_is_the_same_in_any_batch() {
    let cases = cases(&[1, 5, 2]);
    let weights = Weights { rate: 1e9, cert: 1e9, radon: 1e9, view: 1.0, ..Weights::default() };
    for device in [Device::cpu(), Device::for_tests()] {
        let together = refined(&device, &cases, &weights, None);
        let alone = refined(&device, &cases[1..2], &weights, None);
        assert_ne!(together[1], cases[1].polygons);
        assert_eq!(together[1], alone[0]);
    }
}

#[test]
fn an_extra_term_is_lowered_too() {
    // The term is the sum of the heights of all vertices.
    let height = |scene: &Polygons| scene.iter().flatten().map(|point| point[1]).sum::<f64>();
    let evaluate = |_: &[&Table], scenes: &[Polygons]| {
        let evaluation = |scene: &Polygons| {
            let gradient =
                Variables { vertices: vec![[0.0, 1.0]; scene.concat().len()], witnesses: Vec::new() };
            Evaluation { value: height(scene), gradient }
        };
        Ok(scenes.iter().map(evaluation).collect())
    };
    let cases = cases(&[5]);
    let extra = ExtraTerm { weight: 1.0, evaluate: &evaluate };
    let results = refined(&Device::cpu(), &cases, &Weights::default(), Some(extra));
    assert!(height(&results[0]) < height(&cases[0].polygons) - 1.0);
}
