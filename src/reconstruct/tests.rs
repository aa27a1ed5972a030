use super::*;
use crate::random::{RngExt, seeded};
use crate::table::site_pairs;
use crate::{Generator, Kind, Pair, exact};

fn tables(sites: usize, count: u64) -> Vec<Table> {
    (0..count)
        .map(|index| exact::skeleton(&Generator::new(sites, 11).scene(index).unwrap()).unwrap())
        .collect()
}

fn graph(sites: usize, edges: &[[usize; 2]]) -> Table {
    let is_edge = |pair: &Pair| edges.iter().any(|&[a, b]| Pair::of_sites(a, b) == *pair);
    Table::deciding((0..sites).map(|k| k.to_string()).collect(), site_pairs(sites), |pair| {
        Some(Kind::of(!is_edge(pair)))
    })
}

/// A maximal planar graph, made by putting each vertex into a face, less some of its edges.
fn planar_edges(sites: usize, seed: u64, kept: f64) -> Vec<[usize; 2]> {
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

fn petersen() -> Vec<[usize; 2]> {
    (0..5).flat_map(|k| [[k, (k + 1) % 5], [k, k + 5], [k + 5, (k + 2) % 5 + 5]]).collect()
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
    let awkward = (0..40).map(|seed| exact::skeleton(&exact::tests::awkward_scene(seed)).unwrap());
    let points = Generator { vertices: 1, ..Generator::new(7, 3) };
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
fn a_packing_keeps_a_planar_graph_as_it_stands() {
    for seed in 0..12 {
        let table = graph(24, &planar_edges(24, seed, [1.0, 0.7, 0.3][seed as usize % 3]));
        let start = packing::start(&table, false, &mut seeded(seed, 0)).unwrap();
        let (promised, segment) = (start.gap.unwrap(), layout::Layout::new(&table, &start.cores).segment);
        assert!(segment.lines.iter().all(|line| line.gap > 0.9 * promised), "seed {seed}");
        assert!(segment.contacts.iter().all(|contact| contact.distance < 0.1 * promised), "seed {seed}");
    }
}

#[test]
fn an_embedding_is_complete_just_for_planar_graphs() {
    for seed in 0..60 {
        let sites = 3 + seed as usize % 25;
        let edges = planar_edges(sites, seed, [1.0, 0.7, 0.3][seed as usize % 3]);
        let embedding = embedding::embed(sites, &edges, &mut seeded(seed, 0));
        let sides: Vec<[usize; 2]> =
            embedding.faces.iter().flat_map(|face| exact::polygon::edges(face)).collect();
        assert!(embedding.complete && edges.iter().all(|edge| sides.contains(edge)));
        assert!(sides.iter().all(|&[a, b]| sides.iter().filter(|&&side| side == [b, a]).count() == 1));
        assert_eq!(embedding.vertices + embedding.faces.len(), sides.len() / 2 + 2, "Euler's formula");
        assert!(!embedding::embed(10, &petersen(), &mut seeded(seed, 0)).complete);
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
    // K5 with every edge subdivided: a picture of it would be a planar drawing of K5.
    let pairs = (0..5).flat_map(|a| (0..a).map(move |b| [a, b]));
    let edges: Vec<_> = pairs.zip(5..).flat_map(|([a, b], middle)| [[a, middle], [b, middle]]).collect();
    let table = graph(15, &edges);
    let found = one(&Device::cpu(), &table, &Options { restarts: Some(16), ..Options::default() }).unwrap();
    assert_eq!((found.status, found.broken.len()), (Status::NotFound, 1));
    let hurried =
        Options { restarts: Some(u32::MAX), time_limit: Some(Duration::ZERO), ..Options::default() };
    assert_eq!(one(&Device::cpu(), &table, &hurried).unwrap().status, Status::NotFound);
}

#[test]
fn more_separations_than_a_body_can_hold_are_taken_up_lazily() {
    let far = Generator { radius: [0.01, 0.02], ..Generator::new(13, 1) };
    let full = exact::skeleton(&far.scene(0).unwrap()).unwrap().full().unwrap();
    // Separations of one size imply nothing of each other.
    let apart = full.apart().iter().copied().filter(|pair| pair.sites().len() == 7).collect::<Vec<_>>();
    assert!(apart.len() * 7 / 13 > crate::kernels::witness::MOST_LINKS);
    all_exact(
        &Device::cpu(),
        &[Table::new(full.sites().to_vec(), apart, Vec::new()).unwrap()],
        &unpolished(),
    );
}
