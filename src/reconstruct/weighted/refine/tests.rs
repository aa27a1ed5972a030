use std::f64::consts::TAU;

use separoid_core::exact::arcs::Arcs;
use separoid_core::exact::polygon::{edges, hull};
use separoid_core::scene::FRAME;

use super::*;
use crate::{Generator, Scene, exact};

/// Scenes within the frame, each with its own skeleton.
fn cases(sizes: &[usize]) -> Vec<(Polygons, Table)> {
    let case = |(&sites, k): (&usize, u64)| {
        let generator = Generator::new(sites, 11).with_vertices(6 + k as usize).with_radius([0.25, 0.45]);
        let scene = generator.scene(k).unwrap();
        let scale = 0.8 / (sites as f64 / 7.0).sqrt().max(1.0);
        let scaled =
            |body: &[Point]| hull(&body.iter().map(|point| point.map(|c| c * scale)).collect::<Vec<_>>());
        let polygons: Polygons = scene.planar().unwrap().into_iter().map(scaled).collect();
        let table =
            exact::skeleton(&Scene::from_polygons(&scene.names(), polygons.clone()).unwrap()).unwrap();
        (polygons, table)
    };
    sizes.iter().zip(0..).map(case).collect()
}

fn width(polygon: &[Point]) -> f64 {
    let corners: Vec<_> = hull(polygon).into_iter().map(DVec2::from).collect();
    let depth =
        |[p, q]: [DVec2; 2]| corners.iter().map(|&c| (q - p).normalize().perp_dot(c - p)).fold(0.0, f64::max);
    edges(&corners).map(depth).fold(f64::MAX, f64::min)
}

/// The refined scenes, after checking what every result promises.
fn refined(
    device: &Device,
    cases: &[(Polygons, Table)],
    terms: (&Weights, Option<(f64, &Source)>),
) -> Vec<Polygons> {
    let (scenes, tables): (Vec<_>, Vec<_>) =
        cases.iter().map(|(scene, table)| (scene.clone(), table)).unzip();
    let results = refine(device, &tables, scenes, terms, Deadline::NEVER).unwrap();
    for ((before, table), after) in cases.iter().zip(&results) {
        assert_eq!(verify::planar(after, table.relations()).0, []);
        assert!(after.iter().flatten().flatten().all(|c| c.abs() <= FRAME));
        assert!(before.iter().zip(after).all(|(before, after)| width(after) > 0.59 * width(before)));
    }
    results
}

fn value(polygons: &Polygons, table: &Table, weights: &Weights) -> f64 {
    let scene = Scene::from_polygons(table.sites(), polygons.clone()).unwrap();
    let mut objective = Objective::new(&Device::cpu(), &[(&scene, table)], &Settings::default()).unwrap();
    objective.evaluate(&objective.start(), weights).unwrap()[0].value
}

/// The mean angle of the cones that witness a table's listed separations.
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
        if weights.witness_entropy == 0.0 {
            for ((before, table), after) in
                cases.iter().zip(refined(&Device::cpu(), &cases, (&weights, None)))
            {
                let [before, after] = [before, &after].map(|scene| value(scene, table, &weights));
                assert!(after < 0.995 * before, "{weights:?}: from {before} to {after}");
            }
        }
    }
}

#[test]
fn distributed_witnesses_bring_crossing_groups_closer_than_sparse_ones() {
    let (cases, radon) = (cases(&[6, 7]), Weights { radon: 1.0, ..Weights::default() });
    let [distributed, sparse] = [-2.0, 2.0].map(|witness_entropy| {
        let scenes = refined(&Device::cpu(), &cases, (&Weights { witness_entropy, ..radon }, None));
        scenes.iter().zip(&cases).map(|(scene, (_, table))| value(scene, table, &radon)).sum::<f64>()
    });
    assert!(distributed < 0.95 * sparse, "{distributed} and {sparse}");
}

#[test]
fn raising_the_view_weight_widens_the_mean_cone() {
    let cases = cases(&[6, 7, 16]);
    let cones = [0.0, 0.2, 2.0].map(|view| {
        let scenes = refined(&Device::cpu(), &cases, (&Weights { view, ..Weights::default() }, None));
        let cone = |(scene, (_, table)): (&Polygons, &(Polygons, Table))| {
            mean_cone(scene, &table.full().unwrap_or_else(|_| table.clone()))
        };
        scenes.iter().zip(&cases).map(cone).collect::<Vec<_>>()
    });
    assert!((0..3).all(|k| cones[0][k] < cones[1][k] && cones[1][k] < cones[2][k]), "{cones:?}");
}

#[test]
fn huge_weights_keep_scenes_exact_and_a_scene_is_the_same_in_any_batch() {
    let cases = cases(&[1, 5, 2]);
    let weights = Weights { rate: 1e9, cert: 1e9, radon: 1e9, view: 1.0, ..Weights::default() };
    for device in [Device::cpu(), Device::for_tests()] {
        let together = refined(&device, &cases, (&weights, None));
        assert_ne!(together[1], cases[1].0);
        assert_eq!(together[1], refined(&device, &cases[1..2], (&weights, None))[0]);
    }
}

#[test]
fn an_extra_term_is_lowered_too() {
    let height = |scene: &Polygons| scene.iter().flatten().map(|point| point[1]).sum::<f64>();
    let source = |_: &[&Table], scenes: &[Polygons]| {
        let evaluate = |scene: &Polygons| {
            let gradient =
                Variables { vertices: vec![[0.0, 1.0]; scene.concat().len()], witnesses: Vec::new() };
            Evaluation { value: height(scene), gradient }
        };
        Ok(scenes.iter().map(evaluate).collect())
    };
    let cases = cases(&[5]);
    let after = refined(&Device::cpu(), &cases, (&Weights::default(), Some((1.0, &source))));
    assert!(height(&after[0]) < height(&cases[0].0) - 1.0);
}
