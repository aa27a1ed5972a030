use super::bits::{Reader, Sink, Writer};
use super::proof::Proof;
use super::*;
use crate::exact::arcs::Arcs;
use crate::random::RngExt;
use crate::table::all_pairs;
use crate::{Body, Generator, Kind};

fn quick(bits: Option<u64>) -> Options {
    Options { bits, effort: 0.1, seed: 0 }
}

fn random_grid(seed: u64, nodes: i64) -> Grid {
    let mut rng = seeded(seed, 0);
    let mut body =
        || (0..rng.random_range(1..4)).map(|_| [(); 2].map(|()| rng.random_range(0..nodes))).collect();
    Grid { size: [nodes; 2], bodies: (0..5).map(|_| body()).collect() }
}

/// Bodies that touch, or miss by one unit in the last place.
fn lattice(seed: u64) -> Scene {
    let (mut bodies, mut rng) = (random_grid(seed, 5).points(), seeded(seed, 1));
    for x in bodies.iter_mut().flatten().flatten() {
        *x = [x.next_down(), *x, *x, *x, x.next_up()][rng.random_range(0..5)];
    }
    Scene::from_polygons(&["a", "b", "c", "d", "é"], bodies).unwrap()
}

#[track_caller]
fn assert_keeps(scene: &Scene, code: &Code) {
    let (bytes, rate) = (code.to_bytes(), code.rate());
    assert_eq!(&Code::from_bytes(&bytes).unwrap(), code);
    assert_eq!(rate.geometry + rate.names + rate.header, 8 * bytes.len() as u64);
    assert_eq!(exact::skeleton(code.scene()).unwrap(), exact::skeleton(scene).unwrap());
}

#[test]
fn numbers_round_trip() {
    let ranges = || (1..40).chain([(1 << 100) + 1]).flat_map(|n: u128| [(0, n), (n / 2, n), (n - 1, n)]);
    let mut writer = Writer::default();
    ranges().for_each(|(value, range)| writer.below(value, range));
    [1, 2, 7, u64::MAX].into_iter().for_each(|value| writer.gamma(value));
    let mut reader = Reader::new(&writer.bytes);
    ranges().for_each(|(value, range)| assert_eq!(reader.below(range).unwrap(), value));
    [1, 2, 7, u64::MAX].into_iter().for_each(|value| assert_eq!(reader.gamma().unwrap(), value));
    reader.finish().unwrap();
}

#[test]
fn integer_proofs_agree_with_the_sweep() {
    for (seed, nodes) in (0..100).flat_map(|seed| [2, 4, 9, MOST_NODES].map(|nodes| (seed, nodes))) {
        let grid = random_grid(seed, nodes);
        let arcs = Arcs::new(&grid.points());
        for pair in all_pairs(5) {
            assert_eq!(Proof::find(&grid.bodies, &pair, &mut 0).is_apart(), arcs.is_apart(&pair));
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
            walk.step(1.0, 1.0, |grid| grid.bodies[0].len() != 4);
            let arcs = Arcs::new(&walk.grid.points());
            let broken = table.relations().filter(|r| Kind::of(arcs.is_apart(&r.pair)) != r.kind);
            assert_eq!(walk.loss(), broken.count() as f64);
        }
    }
}

#[test]
fn the_search_takes_a_third_of_plain_quantisation() {
    let (mut searched, mut plain) = (0, 0);
    for seed in 0..12 {
        let scene = Generator::new(7, seed).scene(0).unwrap();
        let (code, cells) =
            (compress(&scene, &quick(None)).unwrap(), coarsest_grid(&scene).unwrap().unwrap());
        assert_keeps(&scene, &code);
        assert_keeps(&scene, &quantise(&scene, cells).unwrap());
        let table = exact::skeleton(&scene).unwrap();
        assert!(
            (1..cells)
                .all(|cells| exact::skeleton(quantise(&scene, cells).unwrap().scene()).unwrap() != table)
        );
        searched += code.rate().geometry;
        plain += quantise(&scene, cells).unwrap().rate().geometry;
    }
    assert!(3 * searched <= plain, "{searched} against {plain}");
}

#[test]
fn awkward_scenes_keep_their_tables() {
    let disc = |name: &str, x: f64| {
        let rim = (0..3000).map(|k| (TAU * f64::from(k) / 3000.0).sin_cos()).map(|(s, c)| [x + c, s]);
        Body::new(name, rim.collect())
    };
    let odd = [
        vec![Body::new("alone", vec![[1.0, 2.0], [3.0, 4.0]])],
        vec![Body::new("a", vec![[1.0, 2.0]]), Body::new("b", vec![[1.0, 2.0]])],
        vec![
            Body::new("a", vec![[-1.7e308, 0.0], [0.0, 0.0]]),
            Body::new("b", vec![[5e-324, 0.0], [1.7e308, 1.0]]),
        ],
        vec![disc("a", 0.0), disc("b", 1.999), disc("c", 4.0)],
    ];
    let large = Generator::new(24, 0).scene(0).unwrap();
    for scene in (0..12).map(lattice).chain(odd.map(|bodies| Scene::new(bodies).unwrap())).chain([large]) {
        // With no effort, what no grid serves is stored whole.
        for effort in [0.0, 0.03] {
            assert_keeps(&scene, &compress(&scene, &Options { effort, ..quick(None) }).unwrap());
        }
    }
}

#[test]
fn a_budget_is_kept_and_beats_plain_quantisation() {
    let (mut ours, mut plain) = ([0.0; 4], [0.0; 4]);
    for seed in 0..6 {
        let scene = Generator::new(7, seed).scene(0).unwrap();
        let table = exact::skeleton(&scene).unwrap();
        let share = |code: &Code| exact::distortion(code.scene(), &table).unwrap().certificate_share;
        for (k, bits) in [3, 30, 45, 400].into_iter().enumerate() {
            let code = compress(&scene, &quick(Some(bits))).unwrap();
            assert!(code.rate().geometry <= bits);
            assert_eq!(Code::from_bytes(&code.to_bytes()).unwrap(), code);
            ours[k] += share(&code);
            let grids = (1..30).map(|cells| quantise(&scene, cells).unwrap());
            plain[k] +=
                grids.filter(|code| code.rate().geometry <= bits).map(|c| share(&c)).fold(1.0, f64::min);
        }
    }
    assert!(ours.is_sorted_by(|a, b| a > b) && ours[3] == 0.0, "{ours:?}");
    assert!(ours[1] < plain[1] && ours[2] < plain[2], "{ours:?} {plain:?}");
    assert!(compress(&lattice(0), &quick(Some(2))).is_err());
}

#[test]
fn every_cut_and_every_flipped_bit_is_refused() {
    let scene = Generator::new(5, 0).scene(0).unwrap();
    let raw = Code::new(&lattice(0), hulls(&lattice(0)).unwrap(), Geometry::Raw).unwrap();
    let codes = [compress(&scene, &quick(None)).unwrap(), quantise(&scene, 1000).unwrap(), raw];
    let batch = [codes[0].record(true), codes[1].record(false)].concat();
    let reads = |bytes: &[u8]| stream::Records::new(bytes).all(|code| code.is_ok());
    for bytes in codes.iter().map(Code::to_bytes).chain([batch]) {
        assert!(reads(&bytes) && !reads(&[&bytes[..], &[0]].concat()));
        assert!((0..bytes.len()).all(|length| !reads(&bytes[..length])));
        for bit in 0..8 * bytes.len() {
            let mut damaged = bytes.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            assert!(!reads(&damaged), "bit {bit}");
        }
    }
}

#[test]
fn nonsense_under_a_right_checksum_is_read_or_refused() {
    let scene = Generator::new(3, 0).scene(0).unwrap();
    let good = compress(&scene, &quick(None)).unwrap().to_bytes();
    let (mut rng, mut read) = (seeded(0, 0), 0);
    for _ in 0..20_000 {
        let mut bytes = good[..good.len() - 4].to_vec();
        for _ in 0..2 {
            bytes[rng.random_range(6..good.len() - 4)] = rng.random();
        }
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        if let Ok(code) = Code::from_bytes(&bytes) {
            assert_eq!(Code::from_bytes(&code.to_bytes()).unwrap(), code);
            read += 1;
        }
    }
    assert!((1..20_000).contains(&read));
}
