//! Tests of the codec. The integer arithmetic of the search is compared with the exact planar sweep, and every
//! code is read back from its bytes.

use super::bits::{Reader, Sink, Writer};
use super::proof::Proof;
use super::*;
use crate::exact::arcs::Arcs;
use crate::random::RngExt;
use crate::table::all_pairs;
use crate::{Body, Generator, Kind};

/// Returns options for a short search.
fn quick(bits: Option<u64>) -> Options {
    Options { bits, effort: 0.1, seed: 0 }
}

/// Returns five bodies of one to three random vertices, on a square grid with `nodes` along a side.
fn random_grid(seed: u64, nodes: i64) -> Grid {
    let mut rng = seeded(seed, 0);
    let mut bodies = vec![Vec::new(); 5];
    for body in &mut bodies {
        for _ in 0..rng.random_range(1..4) {
            body.push([rng.random_range(0..nodes), rng.random_range(0..nodes)]);
        }
    }
    Grid { size: [nodes; 2], bodies }
}

/// Returns a scene whose bodies often touch, or miss each other by one unit in the last place.
fn lattice(seed: u64) -> Scene {
    let mut bodies = random_grid(seed, 5).points();
    let mut rng = seeded(seed, 1);
    for coordinate in bodies.iter_mut().flatten().flatten() {
        match rng.random_range(0..5usize) {
            0 => *coordinate = coordinate.next_down(),
            4 => *coordinate = coordinate.next_up(),
            _ => {}
        }
    }
    Scene::from_polygons(&["a", "b", "c", "d", "é"], bodies).unwrap()
}

/// Asserts that a code can be read back, that its rate adds up to its bytes, and that it keeps the scene's table.
#[track_caller]
fn assert_keeps(scene: &Scene, code: &Code) {
    let bytes = code.to_bytes();
    assert_eq!(&Code::from_bytes(&bytes).unwrap(), code);
    let rate = code.rate();
    assert_eq!(rate.geometry + rate.names + rate.header, 8 * bytes.len() as u64);
    assert_eq!(exact::skeleton(code.scene()).unwrap(), exact::skeleton(scene).unwrap());
}

#[test]
fn numbers_round_trip() {
    let mut bounded: Vec<(u128, u128)> = Vec::new();
    for range in (1..40).chain([(1 << 100) + 1]) {
        bounded.extend([(0, range), (range / 2, range), (range - 1, range)]);
    }
    let unbounded = [1, 2, 7, u64::MAX];

    let mut writer = Writer::default();
    for &(value, range) in &bounded {
        writer.below(value, range);
    }
    for value in unbounded {
        writer.gamma(value);
    }

    let mut reader = Reader::new(&writer.bytes);
    for &(value, range) in &bounded {
        assert_eq!(reader.below(range).unwrap(), value);
    }
    for value in unbounded {
        assert_eq!(reader.gamma().unwrap(), value);
    }
    reader.finish().unwrap();
}

#[test]
fn integer_proofs_agree_with_the_sweep() {
    for seed in 0..100 {
        for nodes in [2, 4, 9, MAX_NODES] {
            let grid = random_grid(seed, nodes);
            let arcs = Arcs::new(&grid.points());
            for pair in all_pairs(5) {
                assert_eq!(Proof::find(&grid.bodies, &pair, &mut 0).is_apart(), arcs.is_apart(&pair));
            }
        }
    }
}

#[test]
fn the_walk_knows_what_it_breaks() {
    for seed in 0..10 {
        let table = exact::skeleton(&lattice(seed)).unwrap();
        let mut walk = Walk::new(5, table.relations().collect(), seeded(seed, 0));
        walk.restart(random_grid(seed, 7));
        for _ in 0..500 {
            // The condition refuses some moves late, which tests that they are undone.
            walk.step(1.0, 1.0, |grid| grid.bodies[0].len() != 4);
            let arcs = Arcs::new(&walk.grid.points());
            let broken =
                table.relations().filter(|relation| Kind::of(arcs.is_apart(&relation.pair)) != relation.kind);
            assert_eq!(walk.loss(), broken.count() as f64);
        }
    }
}

#[test]
fn the_search_takes_a_third_of_plain_quantisation() {
    let mut searched_bits = 0;
    let mut plain_bits = 0;
    for seed in 0..12 {
        let scene = Generator::new(7, seed).scene(0).unwrap();
        let searched = compress(&scene, &quick(None)).unwrap();
        let cells = coarsest_grid(&scene).unwrap().unwrap();
        let plain = quantise(&scene, cells).unwrap();
        assert_keeps(&scene, &searched);
        assert_keeps(&scene, &plain);
        let table = exact::skeleton(&scene).unwrap();
        for fewer_cells in 1..cells {
            let coarser = quantise(&scene, fewer_cells).unwrap();
            assert_ne!(exact::skeleton(coarser.scene()).unwrap(), table);
        }
        searched_bits += searched.rate().geometry;
        plain_bits += plain.rate().geometry;
    }
    assert!(3 * searched_bits <= plain_bits, "{searched_bits} against {plain_bits}");
}

#[test]
fn awkward_scenes_keep_their_tables() {
    let disc = |name: &str, x: f64| {
        let angles = (0..3000).map(|k| TAU * f64::from(k) / 3000.0);
        Body::new(name, angles.map(|angle| [x + angle.cos(), angle.sin()]).collect())
    };
    let one_body = vec![Body::new("alone", vec![[1.0, 2.0], [3.0, 4.0]])];
    let one_point = vec![Body::new("a", vec![[1.0, 2.0]]), Body::new("b", vec![[1.0, 2.0]])];
    let extreme_numbers = vec![
        Body::new("a", vec![[-1.7e308, 0.0], [0.0, 0.0]]),
        Body::new("b", vec![[5e-324, 0.0], [1.7e308, 1.0]]),
    ];
    let many_corners = vec![disc("a", 0.0), disc("b", 1.999), disc("c", 4.0)];

    let mut scenes: Vec<Scene> = (0..12).map(lattice).collect();
    for bodies in [one_body, one_point, extreme_numbers, many_corners] {
        scenes.push(Scene::new(bodies).unwrap());
    }
    scenes.push(Generator::new(24, 0).scene(0).unwrap());
    for scene in scenes {
        // With no effort, a scene that no plain grid serves is stored whole.
        for effort in [0.0, 0.03] {
            assert_keeps(&scene, &compress(&scene, &Options { effort, ..quick(None) }).unwrap());
        }
    }
}

#[test]
fn a_budget_is_kept_and_beats_plain_quantisation() {
    const BUDGETS: [u64; 4] = [3, 30, 45, 400];
    // For each budget, these hold the distortion summed over the scenes.
    let mut searched = [0.0; BUDGETS.len()];
    let mut plain = [0.0; BUDGETS.len()];
    for seed in 0..6 {
        let scene = Generator::new(7, seed).scene(0).unwrap();
        let table = exact::skeleton(&scene).unwrap();
        let distortion = |code: Code| exact::distortion(code.scene(), &table).unwrap().certificate_share;
        for (k, bits) in BUDGETS.into_iter().enumerate() {
            let code = compress(&scene, &quick(Some(bits))).unwrap();
            assert!(code.rate().geometry <= bits);
            assert_eq!(Code::from_bytes(&code.to_bytes()).unwrap(), code);
            searched[k] += distortion(code);
            let roundings = (1..30).map(|cells| quantise(&scene, cells).unwrap());
            let within_budget = roundings.filter(|code| code.rate().geometry <= bits);
            plain[k] += within_budget.map(distortion).fold(1.0, f64::min);
        }
    }
    assert!(searched.is_sorted_by(|a, b| a > b), "{searched:?}");
    assert_eq!(searched[3], 0.0);
    assert!(searched[1] < plain[1] && searched[2] < plain[2], "{searched:?} {plain:?}");
    assert!(compress(&lattice(0), &quick(Some(MIN_BITS - 1))).is_err());
}

#[test]
fn every_cut_and_every_flipped_bit_is_refused() {
    let scene = Generator::new(5, 0).scene(0).unwrap();
    let searched = compress(&scene, &quick(None)).unwrap();
    let plain = quantise(&scene, 1000).unwrap();
    let raw = Code::new(&lattice(0), hulls(&lattice(0)).unwrap(), Geometry::Raw).unwrap();
    let batch = [searched.record(true), plain.record(false)].concat();
    let is_read = |bytes: &[u8]| stream::Records::new(bytes).all(|code| code.is_ok());
    for bytes in [searched.to_bytes(), plain.to_bytes(), raw.to_bytes(), batch] {
        assert!(is_read(&bytes));
        assert!(!is_read(&[&bytes[..], &[0]].concat()), "a byte too many");
        for length in 0..bytes.len() {
            assert!(!is_read(&bytes[..length]), "length {length}");
        }
        for bit in 0..8 * bytes.len() {
            let mut damaged = bytes.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            assert!(!is_read(&damaged), "bit {bit}");
        }
    }
}

#[test]
fn nonsense_under_a_right_checksum_is_read_or_refused() {
    const TRIES: usize = 20_000;
    let scene = Generator::new(3, 0).scene(0).unwrap();
    let good = compress(&scene, &quick(None)).unwrap().to_bytes();
    // The signature, the version and the length take six bytes, and the checksum takes four.
    let payload = 6..good.len() - 4;
    let mut rng = seeded(0, 0);
    let mut accepted = 0;
    for _ in 0..TRIES {
        let mut bytes = good[..payload.end].to_vec();
        for _ in 0..2 {
            bytes[rng.random_range(payload.clone())] = rng.random();
        }
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        if let Ok(code) = Code::from_bytes(&bytes) {
            assert_eq!(Code::from_bytes(&code.to_bytes()).unwrap(), code);
            accepted += 1;
        }
    }
    assert!((1..TRIES).contains(&accepted));
}
