use std::time::Duration;

use separoid_core::random::{RngExt, seeded};
use separoid_core::table::site_pairs;

use super::*;
use crate::{Generator, Kind, Pair, exact};

fn tables(sites: usize, count: u64) -> Vec<Table> {
    (0..count)
        .map(|index| exact::skeleton(&Generator::new(sites, 11).scene(index).unwrap()).unwrap())
        .collect()
}

pub fn graph(sites: usize, edges: &[[usize; 2]]) -> Table {
    let is_edge = |pair: &Pair| edges.iter().any(|&[a, b]| Pair::of_sites(a, b) == *pair);
    Table::deciding((0..sites).map(|k| k.to_string()).collect(), site_pairs(sites), |pair| {
        Some(Kind::of(!is_edge(pair)))
    })
}

/// A maximal planar graph, made by putting each vertex into a face, less some of its edges.
pub fn planar_edges(sites: usize, seed: u64, kept: f64) -> Vec<[usize; 2]> {
    let mut rng = seeded(seed, 3);
    let (mut edges, mut faces) = (vec![[0, 1], [1, 2], [0, 2]], vec![[0, 1, 2]]);
    for new in 3..sites {
        let [a, b, c] = faces.swap_remove(rng.random_range(0..faces.len()));
        edges.extend([[a, new], [b, new], [c, new]]);
        faces.extend([[a, b, new], [b, c, new], [a, c, new]]);
    }
    edges.retain(|_| rng.random_bool(kept));
    edges
}

pub fn petersen() -> Vec<[usize; 2]> {
    (0..5).flat_map(|k| [[k, (k + 1) % 5], [k, k + 5], [k + 5, (k + 2) % 5 + 5]]).collect()
}

/// K5 with every edge subdivided: a picture of it would be a planar drawing of K5.
fn subdivided_k5() -> Table {
    let pairs = (0..5).flat_map(|a| (0..a).map(move |b| [a, b]));
    graph(15, &pairs.zip(5..).flat_map(|([a, b], middle)| [[a, middle], [b, middle]]).collect::<Vec<_>>())
}

fn unpolished() -> Options {
    Options { polish: false, ..Options::default() }
}

#[track_caller]
fn all_exact(device: &Device, tables: &[Table], options: &Options) -> Vec<Reconstruction> {
    let results = batch(device, tables, options).unwrap();
    assert_eq!(results.len(), tables.len());
    for (found, table) in results.iter().zip(tables) {
        assert_eq!(found.status, Status::Exact, "{} on {device}", table.to_json());
        let written = crate::Scene::from_json(&found.to_json()).unwrap();
        assert_eq!(exact::check(&written, table).unwrap().clearance, Some(found.clearance));
        assert!(found.clearance > 0.0);
        assert!(written.planar().unwrap().concat().as_flattened().iter().all(|c| c.abs() <= 1.5));
    }
    results
}

#[test]
fn mixed_sizes_come_out_exact_with_their_own_skeleton() {
    let mixed: Vec<Table> = [1, 2, 3, 5, 7, 12, 20].into_iter().flat_map(|sites| tables(sites, 3)).collect();
    for device in [Device::cpu(), Device::for_tests()] {
        for (found, table) in all_exact(&device, &mixed, &unpolished()).iter().zip(&mixed) {
            assert_eq!(exact::skeleton(&found.scene).unwrap(), *table);
        }
    }
}

#[test]
fn points_segments_and_partial_tables_come_out_exact() {
    let awkward = (0..40).map(|seed| exact::skeleton(&separoid_core::scene::awkward_scene(seed)).unwrap());
    let points = Generator::new(7, 3).with_vertices(1);
    let order_types = (0..10).map(|index| exact::skeleton(&points.scene(index).unwrap()).unwrap());
    let mut rng = seeded(0, 0);
    let partial = tables(8, 10).into_iter().map(|table| {
        let full = table.full().unwrap();
        let mut some = |pairs: &[Pair]| pairs.iter().copied().filter(|_| rng.random_bool(0.02)).collect();
        Table::new(table.sites().to_vec(), some(full.apart()), some(full.cross())).unwrap()
    });
    let free = Table::from_names(&["a", "b", "c"], &[]).unwrap();
    all_exact(
        &Device::cpu(),
        &awkward.chain(order_types).chain(partial).chain([free]).collect::<Vec<_>>(),
        &Options::default(),
    );
}

#[test]
fn a_result_does_not_depend_on_its_place_in_a_batch() {
    let mixed = [tables(9, 4), tables(4, 3), vec![graph(10, &petersen())]].concat();
    for device in [Device::cpu(), Device::for_tests()] {
        let options = Options { restarts: Some(3), ..Options::default() };
        let forward = batch(&device, &mixed, &options).unwrap();
        let reversed = batch(&device, &mixed.iter().rev().cloned().collect::<Vec<_>>(), &options).unwrap();
        assert!(forward.iter().eq(reversed.iter().rev()));
        assert_eq!(one(&device, &mixed[1], &options).unwrap(), forward[1]);
        assert_ne!(one(&device, &mixed[1], &Options { seed: 1, ..options }).unwrap().scene, forward[1].scene);
    }
}

#[test]
fn the_short_rounds_of_a_large_batch_change_no_result() {
    let (device, many) = (Device::for_tests(), tables(7, 600));
    for options in [unpolished(), Options::default()] {
        assert!(
            batch(&device, &many, &options).unwrap()[..40] == batch(&device, &many[..40], &options).unwrap()
        );
    }
}

#[test]
fn polish_widens_margins_and_keeps_bodies_plump() {
    let median = |mut values: Vec<f64>| *values.select_nth_unstable_by(10, f64::total_cmp).1;
    let thinnest = |found: &Reconstruction| {
        let width = |body: &[[f64; 2]]| {
            let along = |k: u8| {
                let (sin, cos) = f64::from(k).to_radians().sin_cos();
                let shadow = body.iter().map(|[x, y]| x * cos + y * sin);
                shadow.clone().fold(f64::MIN, f64::max) - shadow.fold(f64::MAX, f64::min)
            };
            (0..180).map(along).fold(f64::MAX, f64::min)
        };
        found.scene.planar().unwrap().into_iter().map(width).fold(f64::MAX, f64::min) / 3.0
    };
    for (sites, clearance, width) in [(7, 0.04, 0.10), (12, 0.008, 0.04)] {
        let polished = all_exact(&Device::cpu(), &tables(sites, 21), &Options::default());
        assert!(median(polished.iter().map(|found| found.clearance).collect()) >= clearance);
        assert!(median(polished.iter().map(thinnest).collect()) >= width);
    }
}

#[test]
fn bodies_that_all_cross_each_show_a_part_of_their_own() {
    let edges: Vec<_> = (0..4).flat_map(|a| (0..a).map(move |b| [a, b])).collect();
    let found = all_exact(&Device::cpu(), &[graph(4, &edges)], &Options::default()).remove(0);
    let bodies = found.scene.planar().unwrap();
    for (k, body) in bodies.iter().enumerate() {
        let others = bodies.iter().enumerate().filter(|&(other, _)| other != k);
        let clear_of = |point, other| {
            let difference = exact::polygon::Difference::new(&[point], &exact::polygon::hull(other));
            difference.is_apart() && difference.margin(1.0) > 0.2
        };
        assert!(body.iter().any(|&point| others.clone().all(|(_, other)| clear_of(point, other))));
    }
}

#[test]
fn bodies_that_need_not_cross_are_drawn_apart() {
    let table = Table::from_names(&["a", "b", "c", "d", "e"], &[(Kind::Cross, &["a"], &["b"])]).unwrap();
    let found = all_exact(&Device::cpu(), std::slice::from_ref(&table), &Options::default()).remove(0);
    assert_eq!(exact::pairwise(&found.scene).unwrap().cross(), table.cross());
}

#[test]
fn planar_graphs_and_petersens_come_out_exact() {
    let planar =
        [(0, 1.0), (1, 1.0), (2, 0.7), (3, 0.3)].map(|(seed, kept)| graph(50, &planar_edges(50, seed, kept)));
    all_exact(&Device::cpu(), &[&planar[..], &[graph(10, &petersen())]].concat(), &unpolished());
}

#[test]
fn sticks_that_defeat_descent_are_annealed_alike_on_any_number_of_threads() {
    let sticks = Generator::new(26, 0).with_vertices(2).with_radius([1.0, 2.0]);
    let table = [exact::pairwise(&sticks.scene(5).unwrap()).unwrap()];
    let descent = Options { restarts: Some(3), ..unpolished() };
    assert_eq!(one(&Device::cpu(), &table[0], &descent).unwrap().status, Status::NotFound);
    let [alone, together] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| all_exact(&Device::cpu(), &table, &unpolished()))
    });
    assert_eq!(alone, together);
    all_exact(&Device::for_tests(), &table, &unpolished());
}

#[test]
fn a_lone_node_sits_close_to_the_rest() {
    let clique = |first: usize| (first..first + 5).flat_map(move |a| (first..a).map(move |b| [a, b]));
    let table = graph(9, &clique(0).chain(clique(3)).collect::<Vec<_>>());
    for seed in 0..3 {
        let options = Options { seed, ..Options::default() };
        let found = all_exact(&Device::cpu(), std::slice::from_ref(&table), &options).remove(0);
        let bodies = found.scene.planar().unwrap();
        let hulls: Vec<_> = bodies.into_iter().map(exact::polygon::hull).collect();
        let gap = |hull: &Vec<_>| exact::polygon::Difference::new(hull, &hulls[8]).margin(2.8);
        let least = hulls[..8].iter().map(gap).fold(f64::MAX, f64::min);
        assert!(least < found.clearance + 0.08, "{least} with seed {seed}");
    }
}

#[test]
fn an_impossible_table_gets_its_proof_and_the_cheapest_approximation() {
    // A tetrahedron: every split of four sites is apart. The cheapest split to lose weighs 7.
    let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    let bodies = (0..4).map(|k| crate::Body::in_dimension(k.to_string(), 3, corners[k].to_vec()));
    let table = exact::skeleton(&crate::Scene::new(bodies.collect()).unwrap()).unwrap();
    let found = one(&Device::cpu(), &table, &Options::default()).unwrap();
    assert_eq!((found.status, found.clearance), (Status::Impossible, 0.0));
    assert!(found.proof().unwrap().contains("Radon"));
    assert_eq!(found.broken, exact::check(&found.scene, &table).unwrap().broken);
    assert_eq!(exact::distortion(&found.scene, &table).unwrap().certificate, 7.0);
}

#[test]
fn an_unrealisable_graph_ends_by_itself_and_is_not_called_exact() {
    let table = subdivided_k5();
    let found = one(&Device::cpu(), &table, &Options { restarts: Some(16), ..Options::default() }).unwrap();
    assert_eq!((found.status, found.broken.len()), (Status::NotFound, 1));
    let hurried =
        Options { restarts: Some(u32::MAX), time_limit: Some(Duration::ZERO), ..Options::default() };
    assert_eq!(one(&Device::cpu(), &table, &hurried).unwrap().status, Status::NotFound);
}

#[test]
fn tens_of_thousands_of_separations_sleep_until_they_are_needed() {
    let far = Generator::new(13, 1).with_radius([0.01, 0.02]);
    let full = exact::skeleton(&far.scene(0).unwrap()).unwrap().full().unwrap();
    // Separations of one size imply nothing of each other.
    let apart = full.apart().iter().copied().filter(|pair| pair.sites().len() == 7).collect::<Vec<_>>();
    assert!(apart.len() > 10_000);
    all_exact(
        &Device::cpu(),
        &[Table::new(full.sites().to_vec(), apart, Vec::new()).unwrap()],
        &unpolished(),
    );
}

#[test]
fn a_cancelled_batch_gives_the_tables_that_were_begun() {
    let endless = Options { restarts: Some(u32::MAX), ..Options::default() };
    let mixed = [vec![subdivided_k5()], tables(5, 3)].concat();
    for device in [Device::cpu(), Device::for_tests()] {
        let at_once = batch_with(&device, &mixed, &endless, |_| ControlFlow::Break(())).unwrap();
        assert_eq!(at_once[0].status, Status::NotFound);
        let mut activity = String::new();
        let found = batch_with(&device, &mixed[..1], &endless, |progress| {
            activity.clone_from(&progress.activity);
            if activity.is_empty() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        let found = found.unwrap().remove(0);
        assert!(activity.starts_with("restart"), "{activity}");
        assert_eq!(found.broken, exact::check(&found.scene, &mixed[0]).unwrap().broken);
    }
}

#[test]
fn a_table_that_never_ends_does_not_stall_those_behind_it() {
    let endless = Options { restarts: Some(u32::MAX), ..unpolished() };
    let many = [vec![subdivided_k5()], vec![tables(3, 1).remove(0); 10_000]].concat();
    let watch = |progress: &Progress| {
        if progress.done < 10_000 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    let threads = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    for device in [Device::cpu(), Device::for_tests()] {
        let found = threads.install(|| batch_with(&device, &many, &endless, watch)).unwrap();
        assert_eq!(found.iter().filter(|found| found.status == Status::Exact).count(), 10_000);
    }
}

#[test]
fn tables_that_share_a_device_are_each_charged_their_share_of_the_time() {
    let options = Options { restarts: Some(u32::MAX), ..Options::default() };
    let mut solver =
        solver::Solver::new(&Device::for_tests(), crate::kernels::witness::WitnessDescent { dimension: 2 });
    for _ in 0..4 {
        let subject = report::Subject::new(subdivided_k5(), 2, &Fingerprints::new(&options));
        solver.admit(
            (),
            Box::new(search::TableSearch::new(subject, None, &options)),
            Some(Duration::from_secs(1)),
        );
    }
    (0..4).for_each(|_| solver.step(0, &mut |_| panic!("none has a scene")).unwrap());
    for (seconds, expected) in [(3, 0), (2, 4)] {
        let mut finished = 0;
        solver.charge(Duration::from_secs(seconds));
        (0..4).for_each(|_| solver.step(0, &mut |_| finished += 1).unwrap());
        assert_eq!(finished, expected);
    }
}

#[test]
fn auto_goes_on_with_the_twins_when_its_gpu_is_lost() {
    let (device, tables) = (Device::lost_at(12).for_work(f64::INFINITY), tables(7, 6));
    all_exact(&device, &tables, &Options::default());
    assert!(device.failure().is_some());
}

#[test]
fn a_planar_scene_keeps_its_place_and_what_lies_inside_what() {
    use separoid_core::exact::polygon::{hull, union};

    use crate::{Body, Scene};
    let nested = |seed: u64| {
        let scene = Generator::new(3 + seed as usize, seed).scene(0).unwrap();
        let outer = scene.planar().unwrap()[0];
        let mean = [0, 1].map(|k| outer.iter().map(|point| point[k]).sum::<f64>() / outer.len() as f64);
        let shrunk = outer
            .windows(2)
            .map(|two| [0, 1].map(|k| 0.4 * (two[0][k] + two[1][k]) + 0.2 * mean[k]))
            .collect();
        Scene::new([scene.bodies(), &[Body::new("capital", shrunk)]].concat()).unwrap()
    };
    let goal = |scene: Scene| Goal::Scene { table: exact::skeleton(&scene).unwrap(), scene };
    let all: Vec<Goal> =
        (0..8).map(nested).chain((0..40).map(separoid_core::scene::awkward_scene)).map(goal).collect();
    let hurried = Options { time_limit: Some(Duration::ZERO), ..Options::default() };
    for (device, options) in [
        (Device::cpu(), Options::default()),
        (Device::for_tests(), Options::default()),
        (Device::cpu(), hurried),
        (Device::cpu(), unpolished()),
    ] {
        for (k, (found, goal)) in goals(&device, &all, &options, |_| ControlFlow::Continue(()))
            .unwrap()
            .iter()
            .zip(&all)
            .enumerate()
        {
            let Goal::Scene { scene, table } = goal else { unreachable!() };
            assert!(
                found.status == Status::Exact && exact::check(&found.scene, table).unwrap().is_exact(),
                "{k}"
            );
            let [given, drawn] = [scene, &found.scene]
                .map(|scene| scene.planar().unwrap().into_iter().map(hull).collect::<Vec<_>>());
            assert!(drawn.concat().as_flattened().iter().all(|c| c.abs() <= 1.5), "{k}");
            if k < 8 {
                assert_eq!(union(&[&drawn[0], &drawn[drawn.len() - 1]]), drawn[0], "{k}");
                let middle = |hull: &Vec<[f64; 2]>| {
                    separoid_core::scene::bounds(hull).map(glam::DVec2::from).iter().sum::<glam::DVec2>()
                        / 2.0
                };
                for (i, j) in (0..given.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
                    let [before, after] = [&given, &drawn].map(|hulls| middle(&hulls[i]) - middle(&hulls[j]));
                    assert!(before.length() < 0.5 || before.angle_to(after).abs() < 0.3, "{k}");
                }
            }
        }
    }
}

#[test]
fn classes_in_many_dimensions_keep_their_small_relations_and_stay_plump() {
    for (sites, expected) in [(7, 3), (12, 2)] {
        let names: Vec<String> = (0..sites).map(|k| k.to_string()).collect();
        let splits =
            separoid_core::table::all_pairs(sites).filter(|pair| pair.sites().len() == sites).collect();
        let table = Table::new(names, splits, Vec::new()).unwrap();
        let found =
            one(&Device::cpu(), &table, &Options { restarts: Some(4), ..Options::default() }).unwrap();
        assert!(
            found.status == Status::Impossible && found.exact_up_to >= Some(expected),
            "{:?}",
            found.exact_up_to
        );
        let size = |body: &[[f64; 2]]| separoid_core::scene::bounds(body).map(glam::DVec2::from);
        assert!(
            found
                .scene
                .planar()
                .unwrap()
                .into_iter()
                .map(size)
                .all(|[low, high]| (high - low).min_element() > 0.22)
        );
    }
}
