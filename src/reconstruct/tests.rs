//! Tests of the search as a whole, from tables to verified scenes. The tests of the sub-modules share its graphs.

use std::time::Duration;

use glam::DVec2;
use separoid_core::exact::polygon::{Difference, hull};
use separoid_core::random::{RngExt, seeded};
use separoid_core::scene::{Point, awkward_scene, bounds};
use separoid_core::table::{all_pairs, site_pairs};

use super::report::Subject;
use super::search::TableSearch;
use super::solver::Solver;
use super::*;
use crate::kernels::witness::WitnessDescent;
use crate::{Body, Generator, Kind, Pair, Scene, exact};

/// No coordinate of a result lies further than this from zero.
const HALF_FRAME: f64 = 1.5;

/// Returns the skeletons of `count` random scenes, so an exact scene exists for each.
fn tables(sites: usize, count: u64) -> Vec<Table> {
    let generator = Generator::new(sites, 11);
    (0..count).map(|index| exact::skeleton(&generator.scene(index).unwrap()).unwrap()).collect()
}

fn numbered_sites(count: usize) -> Vec<String> {
    (0..count).map(|site| site.to_string()).collect()
}

/// Returns the table in which two sites cross if they share an edge, and are otherwise apart.
pub fn graph(sites: usize, edges: &[[usize; 2]]) -> Table {
    let is_edge = |pair: &Pair| edges.iter().any(|&[a, b]| Pair::of_sites(a, b) == *pair);
    Table::deciding(numbered_sites(sites), site_pairs(sites), |pair| Some(Kind::of(!is_edge(pair))))
}

/// Returns the edges of a random planar graph. Each vertex is put into a face and joined to its corners, which gives
/// an Apollonian network. Each edge is then kept with the probability `kept`.
pub fn planar_edges(sites: usize, seed: u64, kept: f64) -> Vec<[usize; 2]> {
    let mut rng = seeded(seed, 3);
    let mut edges = vec![[0, 1], [1, 2], [0, 2]];
    let mut faces = vec![[0, 1, 2]];
    for new in 3..sites {
        let [a, b, c] = faces.swap_remove(rng.random_range(0..faces.len()));
        edges.extend([[a, new], [b, new], [c, new]]);
        faces.extend([[a, b, new], [b, c, new], [a, c, new]]);
    }
    edges.retain(|_| rng.random_bool(kept));
    edges
}

/// Returns the edges of the Petersen graph: a pentagon, five spokes and a pentagram.
pub fn petersen() -> Vec<[usize; 2]> {
    (0..5).flat_map(|k| [[k, (k + 1) % 5], [k, k + 5], [k + 5, (k + 2) % 5 + 5]]).collect()
}

/// Returns the edges of the complete graph on `nodes`.
fn clique(nodes: std::ops::Range<usize>) -> Vec<[usize; 2]> {
    let first = nodes.start;
    nodes.flat_map(|a| (first..a).map(move |b| [a, b])).collect()
}

/// Returns K5 with every edge subdivided. It has no scene, since that would be a planar drawing of K5, and the search
/// has no proof of this. So it uses all the restarts that it is given.
fn subdivided_k5() -> Table {
    let mut edges = Vec::new();
    for ([a, b], middle) in clique(0..5).into_iter().zip(5..) {
        edges.extend([[a, middle], [b, middle]]);
    }
    graph(15, &edges)
}

fn unpolished() -> Options {
    Options { polish: false, ..Options::default() }
}

fn with_restarts(restarts: u32) -> Options {
    Options { restarts: Some(restarts), ..Options::default() }
}

fn hulls(scene: &Scene) -> Vec<Vec<Point>> {
    scene.planar().unwrap().into_iter().map(hull).collect()
}

fn is_within_frame(scene: &Scene) -> bool {
    let vertices = scene.planar().unwrap().concat();
    vertices.as_flattened().iter().all(|coordinate| coordinate.abs() <= HALF_FRAME)
}

/// Reconstructs `tables`, and asserts that every scene is exact, also once it has been written and read back.
#[track_caller]
fn all_exact(device: &Device, tables: &[Table], options: &Options) -> Vec<Reconstruction> {
    let results = batch(device, tables, options).unwrap();
    assert_eq!(results.len(), tables.len());
    for (found, table) in results.iter().zip(tables) {
        assert_eq!(found.status, Status::Exact, "{} on {device}", table.to_json());
        let written = Scene::from_json(&found.to_json()).unwrap();
        assert_eq!(exact::check(&written, table).unwrap().clearance, Some(found.clearance));
        assert!(found.clearance > 0.0);
        assert!(is_within_frame(&written));
    }
    results
}

/// Does what [`all_exact`] does for one table on the CPU.
#[track_caller]
fn one_exact(table: &Table, options: &Options) -> Reconstruction {
    all_exact(&Device::cpu(), std::slice::from_ref(table), options).remove(0)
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
    let mut all = Vec::new();
    for seed in 0..40 {
        all.push(exact::skeleton(&awkward_scene(seed)).unwrap());
    }
    // The table of a set of points is its order type.
    let points = Generator::new(7, 3).with_vertices(1);
    for index in 0..10 {
        all.push(exact::skeleton(&points.scene(index).unwrap()).unwrap());
    }
    let mut rng = seeded(0, 0);
    let mut sample = |pairs: &[Pair]| pairs.iter().copied().filter(|_| rng.random_bool(0.02)).collect();
    for table in tables(8, 10) {
        let full = table.full().unwrap();
        all.push(Table::new(table.sites().to_vec(), sample(full.apart()), sample(full.cross())).unwrap());
    }
    let without_relations = Table::from_names(&["a", "b", "c"], &[]).unwrap();
    all.push(without_relations);
    all_exact(&Device::cpu(), &all, &Options::default());
}

#[test]
fn a_result_does_not_depend_on_its_place_in_a_batch() {
    let mixed = [tables(9, 4), tables(4, 3), vec![graph(10, &petersen())]].concat();
    for device in [Device::cpu(), Device::for_tests()] {
        let options = with_restarts(3);
        let forward = batch(&device, &mixed, &options).unwrap();
        let reversed = batch(&device, &mixed.iter().rev().cloned().collect::<Vec<_>>(), &options).unwrap();
        assert!(forward.iter().eq(reversed.iter().rev()));
        assert_eq!(one(&device, &mixed[1], &options).unwrap(), forward[1]);
        assert_ne!(one(&device, &mixed[1], &Options { seed: 1, ..options }).unwrap().scene, forward[1].scene);
    }
}

#[test]
fn the_short_rounds_of_a_large_batch_change_no_result() {
    let device = Device::for_tests();
    let many = tables(7, 600);
    for options in [unpolished(), Options::default()] {
        let in_large_batch = batch(&device, &many, &options).unwrap();
        let in_small_batch = batch(&device, &many[..40], &options).unwrap();
        assert!(in_large_batch[..40] == in_small_batch);
    }
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Returns the shortest shadow of a body, among directions that are one degree apart.
fn width(body: &[Point]) -> f64 {
    let shadow_length = |degrees: u8| {
        let (sin, cos) = f64::from(degrees).to_radians().sin_cos();
        let shadow = body.iter().map(|[x, y]| x * cos + y * sin);
        shadow.clone().fold(f64::MIN, f64::max) - shadow.fold(f64::MAX, f64::min)
    };
    (0..180).map(shadow_length).fold(f64::MAX, f64::min)
}

#[test]
fn polish_widens_margins_and_leaves_no_body_thin() {
    let thinnest_over_frame = |found: &Reconstruction| {
        let thinnest = found.scene.planar().unwrap().into_iter().map(width).fold(f64::MAX, f64::min);
        thinnest / (2.0 * HALF_FRAME)
    };
    for (sites, min_clearance, min_width) in [(7, 0.04, 0.10), (12, 0.008, 0.04)] {
        let polished = all_exact(&Device::cpu(), &tables(sites, 21), &Options::default());
        assert!(median(polished.iter().map(|found| found.clearance)) >= min_clearance);
        assert!(median(polished.iter().map(thinnest_over_frame)) >= min_width);
    }
}

#[test]
fn bodies_that_all_cross_each_show_a_part_of_their_own() {
    let found = one_exact(&graph(4, &clique(0..4)), &Options::default());
    let bodies = found.scene.planar().unwrap();
    let is_well_outside = |point: Point, body: &[Point]| {
        let difference = Difference::new(&[point], &hull(body));
        difference.is_apart() && difference.margin(1.0) > 0.2
    };
    for (site, body) in bodies.iter().enumerate() {
        let others: Vec<usize> = (0..bodies.len()).filter(|&other| other != site).collect();
        let sticks_out = |&vertex: &Point| others.iter().all(|&other| is_well_outside(vertex, bodies[other]));
        assert!(body.iter().any(sticks_out));
    }
}

#[test]
fn bodies_that_need_not_cross_are_drawn_apart() {
    let table = Table::from_names(&["a", "b", "c", "d", "e"], &[(Kind::Cross, &["a"], &["b"])]).unwrap();
    let found = one_exact(&table, &Options::default());
    assert_eq!(exact::pairwise(&found.scene).unwrap().cross(), table.cross());
}

#[test]
fn planar_graphs_and_petersens_come_out_exact() {
    let mut graphs = Vec::new();
    for (seed, kept) in [(0, 1.0), (1, 1.0), (2, 0.7), (3, 0.3)] {
        graphs.push(graph(50, &planar_edges(50, seed, kept)));
    }
    graphs.push(graph(10, &petersen()));
    all_exact(&Device::cpu(), &graphs, &unpolished());
}

#[test]
fn sticks_that_defeat_descent_are_annealed_alike_on_any_number_of_threads() {
    let sticks = Generator::new(26, 0).with_vertices(2).with_radius([1.0, 2.0]);
    let table = [exact::pairwise(&sticks.scene(5).unwrap()).unwrap()];
    // Annealing begins only after more restarts than these have failed.
    let descent_only = Options { restarts: Some(3), ..unpolished() };
    assert_eq!(one(&Device::cpu(), &table[0], &descent_only).unwrap().status, Status::NotFound);
    let [alone, together] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| all_exact(&Device::cpu(), &table, &unpolished()))
    });
    assert_eq!(alone, together);
    all_exact(&Device::for_tests(), &table, &unpolished());
}

#[test]
fn a_lone_node_sits_close_to_the_rest() {
    // Two cliques share two nodes, and the last node has no edge.
    let lone = 8;
    let table = graph(lone + 1, &[clique(0..5), clique(3..lone)].concat());
    for seed in 0..3 {
        let found = one_exact(&table, &Options { seed, ..Options::default() });
        let hulls = hulls(&found.scene);
        // The scene's side is about 2.8, so the gap is in the units of the clearance.
        let gap_to_lone = |hull: &Vec<Point>| Difference::new(hull, &hulls[lone]).margin(2.8);
        let min_gap = hulls[..lone].iter().map(gap_to_lone).fold(f64::MAX, f64::min);
        assert!(min_gap < found.clearance + 0.08, "{min_gap} with seed {seed}");
    }
}

#[test]
fn an_impossible_table_gets_its_proof_and_the_cheapest_approximation() {
    // A tetrahedron: every split of four sites is apart. The cheapest split to lose weighs 7.
    let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    let bodies = (0..4).map(|k| Body::in_dimension(k.to_string(), 3, corners[k].to_vec()));
    let table = exact::skeleton(&Scene::new(bodies.collect()).unwrap()).unwrap();
    let found = one(&Device::cpu(), &table, &Options::default()).unwrap();
    assert_eq!((found.status, found.clearance), (Status::Impossible, 0.0));
    assert!(found.proof().unwrap().contains("Radon"));
    assert_eq!(found.broken, exact::check(&found.scene, &table).unwrap().broken);
    assert_eq!(exact::distortion(&found.scene, &table).unwrap().certificate, 7.0);
}

#[test]
fn an_unrealisable_graph_ends_by_itself_and_is_not_called_exact() {
    let table = subdivided_k5();
    let found = one(&Device::cpu(), &table, &with_restarts(16)).unwrap();
    assert_eq!((found.status, found.broken.len()), (Status::NotFound, 1));
    let without_time = Options { time_limit: Some(Duration::ZERO), ..with_restarts(u32::MAX) };
    assert_eq!(one(&Device::cpu(), &table, &without_time).unwrap().status, Status::NotFound);
}

#[test]
fn tens_of_thousands_of_separations_come_out_exact() {
    let far_apart = Generator::new(13, 1).with_radius([0.01, 0.02]);
    let full = exact::skeleton(&far_apart.scene(0).unwrap()).unwrap().full().unwrap();
    // Separations of one size imply nothing of each other.
    let apart = full.apart().iter().copied().filter(|pair| pair.sites().len() == 7).collect::<Vec<_>>();
    assert!(apart.len() > 10_000);
    one_exact(&Table::new(full.sites().to_vec(), apart, Vec::new()).unwrap(), &unpolished());
}

#[test]
fn a_cancelled_batch_gives_the_tables_that_were_begun() {
    let endless = with_restarts(u32::MAX);
    let mixed = [vec![subdivided_k5()], tables(5, 3)].concat();
    for device in [Device::cpu(), Device::for_tests()] {
        let at_once = batch_with(&device, &mixed, &endless, |_| ControlFlow::Break(())).unwrap();
        assert_eq!(at_once[0].status, Status::NotFound);

        // This time the batch is cancelled only once the search has said what it is doing.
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
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    for device in [Device::cpu(), Device::for_tests()] {
        let found = pool.install(|| batch_with(&device, &many, &endless, watch)).unwrap();
        assert_eq!(found.iter().filter(|found| found.status == Status::Exact).count(), 10_000);
    }
}

#[test]
fn tables_that_share_a_device_divide_the_time_between_them() {
    const SEARCHES: usize = 4;
    let options = with_restarts(u32::MAX);
    let mut solver = Solver::new(&Device::for_tests(), WitnessDescent { dimension: 2 });
    for _ in 0..SEARCHES {
        let subject = Subject::new(subdivided_k5(), 2, &Fingerprints::new(&options));
        let search = TableSearch::new(subject, None, &options);
        solver.admit((), Box::new(search), Some(Duration::from_secs(1)));
    }
    // Four steps get past the warm-up, in which no time is charged. They also let a search end whose time is up.
    let finished_in_four_steps = |solver: &mut Solver<(), WitnessDescent>| {
        let mut finished = 0;
        for _ in 0..4 {
            solver.step(0, &mut |_| finished += 1).unwrap();
        }
        finished
    };
    assert_eq!(finished_in_four_steps(&mut solver), 0);
    // The searches have four seconds between them.
    solver.charge(Duration::from_secs(3));
    assert_eq!(finished_in_four_steps(&mut solver), 0);
    solver.charge(Duration::from_secs(2));
    assert_eq!(finished_in_four_steps(&mut solver), SEARCHES);
}

#[test]
fn auto_goes_on_with_the_twins_when_its_gpu_is_lost() {
    let device = Device::lost_at(12);
    all_exact(&device, &tables(7, 6), &Options::default());
    assert!(device.failure().is_some());
}

/// Returns a random scene whose last body lies inside its first.
fn nested_scene(seed: u64) -> Scene {
    let scene = Generator::new(3 + seed as usize, seed).scene(0).unwrap();
    let outer = scene.planar().unwrap()[0];
    let centre = [0, 1].map(|axis| outer.iter().map(|vertex| vertex[axis]).sum::<f64>() / outer.len() as f64);
    // Each inner vertex is the middle of an outer edge, moved a fifth of the way to the centre.
    let inner = outer
        .windows(2)
        .map(|edge| [0, 1].map(|axis| 0.4 * (edge[0][axis] + edge[1][axis]) + 0.2 * centre[axis]))
        .collect();
    Scene::new([scene.bodies(), &[Body::new("capital", inner)]].concat()).unwrap()
}

/// Asserts that the hulls of `drawn` are those of `given`, moved and scaled alike on both axes.
#[track_caller]
fn assert_same_shapes(given: &Scene, drawn: &Scene, case: usize) {
    let normalised = |scene: &Scene| -> Vec<DVec2> {
        let corners = hulls(scene).concat();
        let [low, high] = bounds(&corners).map(DVec2::from);
        corners.iter().map(|&corner| (DVec2::from(corner) - low) / (high - low).max_element()).collect()
    };
    let [given, drawn] = [given, drawn].map(normalised);
    assert_eq!(given.len(), drawn.len(), "{case}");
    assert!(given.iter().zip(drawn).all(|(before, after)| before.distance(after) < 1e-12), "{case}");
}

#[test]
fn a_planar_scene_is_drawn_as_its_own_hulls() {
    const NESTED: usize = 8;
    let scenes = (0..NESTED as u64).map(nested_scene).chain((0..40).map(awkward_scene));
    let all: Vec<Goal> =
        scenes.map(|scene| Goal::Scene { table: exact::skeleton(&scene).unwrap(), scene }).collect();
    let without_time = Options { time_limit: Some(Duration::ZERO), ..Options::default() };
    for options in [Options::default(), without_time, unpolished()] {
        let results = goals(&Device::cpu(), &all, &options, |_| ControlFlow::Continue(())).unwrap();
        for (case, (found, goal)) in results.iter().zip(&all).enumerate() {
            let Goal::Scene { scene, table } = goal else { unreachable!() };
            assert_eq!(found.status, Status::Exact, "{case}");
            assert!(exact::check(&found.scene, table).unwrap().is_exact(), "{case}");
            assert!(is_within_frame(&found.scene), "{case}");
            if case < NESTED {
                assert_same_shapes(scene, &found.scene, case);
            }
        }
    }
}

#[test]
fn classes_in_many_dimensions_keep_their_small_relations_and_a_minimum_width() {
    for (sites, min_exact_up_to) in [(7, 3), (12, 2)] {
        // Every split of the sites is apart, as it is for the corners of a simplex.
        let splits = all_pairs(sites).filter(|pair| pair.sites().len() == sites).collect();
        let table = Table::new(numbered_sites(sites), splits, Vec::new()).unwrap();
        let found = one(&Device::cpu(), &table, &with_restarts(4)).unwrap();
        assert_eq!(found.status, Status::Impossible);
        assert!(found.exact_up_to >= Some(min_exact_up_to), "{:?}", found.exact_up_to);
        for body in found.scene.planar().unwrap() {
            let [low, high] = bounds(body).map(DVec2::from);
            assert!((high - low).min_element() > 0.22);
        }
    }
}

#[test]
fn a_record_becomes_the_goal_that_its_kind_and_the_choices_call_for() {
    use crate::formats::Record;

    let scene = Generator::new(5, 0).scene(0).unwrap();
    let table = exact::skeleton(&scene).unwrap();
    let sets = Sets::from_members([("a", ["x", "y"]), ("b", ["y", "z"])]).unwrap();
    let choose = |record: &Record, dimensions: usize, pairwise: bool, rearrange: bool| {
        let options = Options { dimensions, ..Options::default() };
        Goal::from_record(record.clone(), &options, pairwise, rearrange, exact::skeleton).unwrap()
    };

    let record = Record::Table(table.clone());
    assert_eq!(choose(&record, 2, false, false), Goal::Table(table.clone()));
    assert_eq!(choose(&record, 2, true, false), Goal::Table(table.pairwise()));

    let record = Record::Sets(sets.clone());
    assert_eq!(choose(&record, 2, true, false), Goal::Table(sets.pairwise()));
    assert_eq!(choose(&record, 2, false, false), Goal::Sets(sets));

    let record = Record::Scene(scene.clone());
    assert_eq!(choose(&record, 2, false, true), Goal::Table(table.clone()));
    assert_eq!(choose(&record, 3, false, false), Goal::Table(table.clone()));
    assert_eq!(choose(&record, 2, false, false), Goal::Scene { scene, table });
}
