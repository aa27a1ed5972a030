use glam::DVec3;
use separoid_core::random::{RngExt, seeded};

use super::device::{KERNELS, MOTION_BYTES, Resident};
use super::twins::Layout;
use super::*;
use crate::compute::assert_layout;
use crate::simd::assert_same_on_every_level;
use crate::{Body, Device, Generator, Group, Pair, Scene, Table, exact};

/// All that a trial holds, from either device.
#[derive(Debug)]
pub struct Snapshot {
    pub trial: Trial,
    pub vertices: Vec<Vec3>,
    pub kept: Vec<Vec3>,
    /// Adam's first moments, which are the gradient while nothing moves.
    pub gradient: Vec<Vec3>,
    pub anchors: Vec<Vec3>,
    pub sites: Vec<Site>,
    pub lines: Vec<Line>,
    pub contacts: Vec<Contact>,
}

/// The state after so many rounds, on the twins and on the GPU.
fn after(rounds: u32, dimension: usize, start: &Start) -> [Snapshot; 2] {
    let mut twin = Layout::new(start);
    for _ in 0..rounds {
        // A lazy trial that has been waiting is only surveyed. One that starts to wait sits out the round.
        let was_waiting = twin.trial.status.waiting != 0;
        let segments =
            u32::from(was_waiting) + if was_waiting && start.schedule.has(LAZY) { 0 } else { ROUND };
        for _ in 0..segments {
            twin.advance(dimension, 1);
            if twin.trial.status.waiting != 0 {
                break;
            }
        }
    }
    let device = Device::for_tests();
    let (gpu, mut entries) = (device.gpu().unwrap(), [None, Some(Entry::new(start.clone()))]);
    let mut resident = Resident::new(gpu, dimension).unwrap();
    for _ in 0..rounds {
        resident.advance(gpu, &mut entries).unwrap();
    }
    [twin.snapshot(), resident.snapshot(gpu, 2)]
}

/// Nothing moves, and no weight changes.
const STILL: Schedule = Schedule {
    flags: WARM_START,
    segments: 1 << 30,
    polish_segments: 0,
    seed: 7,
    margins: [0.08; 2],
    learning_rates: [1e-12; 2],
    start_radius: 0.2,
    radius: 0.25,
    overshoot: 1.02,
    max_weight: 16.0,
};

/// Cores of one or two pieces, some collapsed to a segment, under random relations that do not hold.
fn tangle(
    seed: u64,
    dimension: usize,
    sites: usize,
    side: usize,
    schedule: Schedule,
) -> (Start, [Vec<Pair>; 2]) {
    let mut rng = seeded(seed, 2);
    let counts: Vec<u32> = (0..sites as u32).map(|site| 1 + site % 2).collect();
    let mut pieces = Vec::new();
    for (site, &count) in counts.iter().enumerate() {
        let mut point = || {
            Vec3::from([0, 1, 2].map(|axis| if axis < dimension { rng.random_range(-1.0..1.0) } else { 0.0 }))
        };
        let (centre, size) = (point(), if site % 5 == 4 { Vec3::X } else { Vec3::ONE } * 0.3);
        pieces.extend((0..count).map(|_| Piece::new(&[(); PIECE].map(|()| centre + point() * size))));
    }
    let mut pair = |_| {
        let first = rng.random_range(0..sites);
        let [a, b] = [0, 1].map(|own| {
            (0..rng.random_range(1..=side)).map(|k| (first + 2 * k + own) % sites).collect::<Group>()
        });
        Pair::new(a, b)
    };
    let [apart, cross] = [(); 2].map(|()| (0..9).map(&mut pair).collect::<Vec<_>>());
    let costs: Vec<f32> = (0..18).map(|k| k as f32 / 4.0).collect();
    (Start { plan: Arc::new(Plan::new(&counts, &apart, &cross, &costs)), schedule, pieces }, [apart, cross])
}

/// A scene's own table, started from its own bodies.
fn solved(seed: u64, dimension: usize, schedule: Schedule) -> Start {
    let generator = if dimension == 2 { Generator::new(6, seed) } else { Generator::solid(6, seed) };
    let scene = generator.with_vertices(PIECE).scene(0).unwrap();
    let table = exact::skeleton(&scene).unwrap();
    let vertex = |point: &[f64]| Vec3::from([0, 1, 2].map(|axis| point.get(axis).map_or(0.0, |&c| c as f32)));
    let piece =
        |body: &Body| Piece::new(&body.vertices().map(vertex).collect::<Vec<_>>().try_into().unwrap());
    let plan = Arc::new(Plan::new(&[1; 6], table.apart(), table.cross(), &[]));
    Start { plan, schedule, pieces: scene.bodies().iter().map(piece).collect() }
}

/// The mean distance between corresponding points.
fn apart(a: &[Vec3], b: &[Vec3]) -> f32 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| a.distance(*b)).sum::<f32>() / a.len() as f32
}

#[track_caller]
fn assert_near(twin: f32, gpu: f32, share: f32) {
    assert!(
        (twin - gpu).abs() <= share * twin.abs().max(gpu.abs()) + 1e-5,
        "{twin} on the twins, {gpu} on the GPU"
    );
}

#[test]
fn structs_are_laid_out_as_in_the_shaders() {
    let steer = KERNELS.iter().find(|kernel| kernel.name == "witness/steer").unwrap();
    assert_layout!(
        steer,
        Schedule {
            flags,
            segments,
            polish_segments,
            seed,
            margins,
            learning_rates,
            start_radius,
            radius,
            overshoot,
            max_weight
        }
    );
    assert_layout!(steer, Counts { sites, pieces, lines, contacts });
    assert_layout!(
        steer,
        Status { phase, waiting, segment, awake_lines, awake_contacts, strained, gap, distance }
    );
    assert_layout!(
        steer,
        Parameters { margin, allowance, rate, frame, tolerance, growth, max_weight, spring }
    );
    assert_layout!(
        steer,
        Trial {
            warp,
            schedule,
            counts,
            first,
            status,
            parameters,
            plan,
            running,
            thorough,
            warping,
            keep,
            score,
            demand,
            breaking_strain
        }
    );
    assert_layout!(steer, Line { normal, weight, pivot, agility, first, padding, second, near });
    assert_layout!(steer, Contact { corners, weight, idle, padding });
    assert_layout!(steer, Site { centre, width, diagonal, firmness, across, urge, hidden, padding });
    assert_eq!(steer.layout("Motion").0, MOTION_BYTES);
    for kernel in KERNELS.iter().filter(|kernel| kernel.source().contains("struct Tally")) {
        assert_layout!(kernel, Tally { lack, distance, strain, strained, awake_lines, awake_contacts });
    }
}

/// The loss that the step kernels state, with distances from the exact side.
fn loss(
    start: &Start,
    relations: &[Vec<Pair>; 2],
    dimension: usize,
    vertices: &[DVec3],
    lines: &[[DVec3; 2]],
) -> f64 {
    let margin = f64::from(start.schedule.margins[0]);
    let points = |group: Group| {
        let pieces = group.iter().flat_map(|site| start.plan.pieces_of(site));
        pieces.flat_map(|piece| &vertices[PIECE * piece..][..PIECE]).copied().collect::<Vec<_>>()
    };
    let mut sum = 0.0;
    for (pair, [normal, pivot]) in relations[0].iter().zip(lines) {
        for (group, outward) in pair.sides().into_iter().zip([1.0, -1.0]) {
            let reach = |point: DVec3| (outward * normal.dot(point - pivot) + margin).max(0.0);
            sum += points(group).into_iter().map(|point| reach(point).powi(2)).sum::<f64>();
        }
    }
    let separation = Table::from_names(&["a", "b", "far"], &[(crate::Kind::Apart, &["a"], &["b"])]).unwrap();
    for pair in &relations[1] {
        let body = |name, points: &[DVec3]| {
            Body::in_dimension(
                name,
                dimension,
                points.iter().flat_map(|point| point.to_array()[..dimension].to_vec()).collect(),
            )
        };
        // The third body makes the scene's longer side eight.
        let bodies = vec![
            body("a", &points(pair.a)),
            body("b", &points(pair.b)),
            body("far", &[DVec3::X * -4.0, DVec3::X * 4.0]),
        ];
        sum += (8.0 * exact::check(&Scene::new(bodies).unwrap(), &separation).unwrap().clearance.unwrap())
            .powi(2);
    }
    sum / (2.0 * margin)
}

#[test]
fn gradients_match_finite_differences_on_both_devices() {
    const STEP: f64 = 1e-5;
    for (seed, dimension) in [(0, 2), (1, 2), (2, 3), (3, 3)] {
        let (start, relations) = tangle(seed, dimension, 6, 2, STILL);
        for state in after(2, dimension, &start) {
            let vertices: Vec<DVec3> = state.vertices.iter().map(|vertex| vertex.as_dvec3()).collect();
            let lines: Vec<_> =
                state.lines.iter().map(|line| [line.normal.as_dvec3(), line.pivot.as_dvec3()]).collect();
            let mut rng = seeded(seed, 4);
            let mut way = || {
                DVec3::from(
                    [0, 1, 2].map(|axis| if axis < dimension { rng.random_range(-1.0..1.0) } else { 0.0 }),
                )
            };
            let assert_slope = |slope: f64, loss: &dyn Fn(f64) -> f64| {
                let expected = (loss(STEP) - loss(-STEP)) / (2.0 * STEP);
                assert!(
                    (slope - expected).abs() < 0.05 + 0.005 * expected.abs(),
                    "seed {seed}: {slope} for {expected}"
                );
            };
            for _ in 0..4 {
                let ways: Vec<DVec3> = vertices.iter().map(|_| way()).collect();
                let moved = |by: f64| {
                    vertices.iter().zip(&ways).map(|(vertex, way)| vertex + way * by).collect::<Vec<_>>()
                };
                let slope = state
                    .gradient
                    .iter()
                    .zip(&ways)
                    .map(|(gradient, way)| gradient.as_dvec3().dot(*way))
                    .sum();
                assert_slope(slope, &|by| loss(&start, &relations, dimension, &moved(by), &lines));

                // The part of a way along the normal shifts a line, and the rest turns it.
                let ways: Vec<DVec3> = lines.iter().map(|_| way()).collect();
                let moved = |by: f64| {
                    let line = |([normal, pivot], way): (&[DVec3; 2], &DVec3)| {
                        [
                            (normal + way.reject_from(*normal) * by).normalize(),
                            pivot + way.project_onto(*normal) * by,
                        ]
                    };
                    lines.iter().zip(&ways).map(line).collect::<Vec<_>>()
                };
                let slope =
                    state.lines.iter().zip(&ways).map(|(line, way)| line.first.as_dvec3().dot(*way)).sum();
                assert_slope(slope, &|by| loss(&start, &relations, dimension, &vertices, &moved(by)));
            }
        }
    }
}

#[test]
fn a_spring_pulls_with_the_gradient_of_its_energy() {
    for dimension in [2, 3] {
        // One crossing that cannot be mended keeps the trial from ending. The third core feels its springs alone.
        let (mut start, _) = tangle(5, dimension, 3, 1, Schedule { flags: LAZY, ..STILL });
        start.plan = Arc::new(Plan::new(&[1, 2, 1], &[Pair::of_sites(0, 1)], &[Pair::of_sites(0, 1)], &[]));
        let before = after(1, dimension, &start);
        for state in after(2, dimension, &start) {
            let stiffness = DESCENT_SPRING / STILL.radius;
            for k in 3 * PIECE..4 * PIECE {
                let energy = |vertex: Vec3| 0.5 * stiffness * vertex.distance_squared(before[0].anchors[k]);
                let slope = |way: Vec3| {
                    (energy(before[0].vertices[k] + way * 0.01) - energy(before[0].vertices[k] - way * 0.01))
                        / 0.02
                };
                let expected = Vec3::from(Vec3::AXES.map(slope));
                assert!(
                    expected.length() > 1e-4
                        && state.gradient[k].distance(expected) < 0.02 * expected.length()
                );
            }
        }
    }
}

#[test]
fn descent_agrees_with_its_twins() {
    let moving =
        Schedule { flags: 0, segments: 40, margins: [0.08, 0.01], learning_rates: [1e-3, 1e-4], ..STILL };
    let relaxing = Schedule { flags: RELAXING | LAZY, segments: ROUND, learning_rates: [1e-4; 2], ..STILL };
    // The last has relations of as many pieces as any may have, which is where a thread's loops are longest.
    for (seed, dimension, sites, side, schedule) in [
        (0, 2, 7, 2, moving),
        (1, 3, 7, 2, moving),
        (2, 2, 12, 3, relaxing),
        (3, 3, 12, 3, relaxing),
        (4, 2, 256, 128, moving),
    ] {
        let (start, _) = tangle(seed, dimension, sites, side, schedule);
        let [twin, gpu] = after(if schedule.has(RELAXING) { 4 } else { 1 }, dimension, &start);
        let started: Vec<Vec3> = start.pieces.iter().flat_map(Piece::vertices).collect();
        assert!(apart(&started, &twin.vertices) > 0.01);
        for (own, other) in
            [(&twin.vertices, &gpu.vertices), (&twin.kept, &gpu.kept), (&twin.anchors, &gpu.anchors)]
        {
            assert!(apart(own, other) < 1e-3, "seed {seed}: {}", apart(own, other));
        }
        assert_eq!(
            twin.trial.status,
            Status { gap: twin.trial.status.gap, ..gpu.trial.status },
            "seed {seed}"
        );
        let weights = |state: &Snapshot| {
            [
                state.lines.iter().map(|line| line.weight).collect::<Vec<_>>(),
                state.contacts.iter().map(|contact| contact.weight).collect(),
            ]
            .concat()
        };
        weights(&twin).into_iter().zip(weights(&gpu)).for_each(|(twin, gpu)| assert_near(twin, gpu, 1e-3));
        assert_eq!(weights(&twin).contains(&0.0), schedule.has(RELAXING));
        assert!(twin.lines.iter().zip(&gpu.lines).all(|(twin, gpu)| twin.normal.distance(gpu.normal) < 0.01));
    }
}

#[test]
fn polish_agrees_with_its_twins() {
    for (seed, dimension, flags) in [(0, 2, 0), (1, 2, ANCHORED), (2, 3, 0)] {
        let start = solved(
            seed,
            dimension,
            Schedule { flags: WARM_START | LAZY | flags, polish_segments: 16, margins: [1e-4; 2], ..STILL },
        );
        // The first round finds the start solved, and the second frames it.
        for (rounds, share) in [(2, 1e-3), (3, 0.15)] {
            let [twin, gpu] = after(rounds, dimension, &start);
            assert_eq!((twin.trial.status.phase, gpu.trial.status.phase), (POLISHING, POLISHING));
            assert!(twin.vertices.iter().all(|vertex| vertex.abs().max_element() <= 1.001));
            assert!(
                apart(&twin.vertices, &gpu.vertices).max(apart(&twin.anchors, &gpu.anchors)) < 0.1 * share
            );
            let numbers = |state: &Snapshot| {
                let Trial { parameters, score, demand, .. } = state.trial;
                let looks = state
                    .sites
                    .iter()
                    .flat_map(|site| [site.width, site.firmness, 1.0 + site.urge, 1.0 + site.hidden]);
                bytemuck::cast::<_, [f32; 8]>(parameters)
                    .into_iter()
                    .chain([score, demand])
                    .chain(looks)
                    .collect::<Vec<_>>()
            };
            numbers(&twin)
                .into_iter()
                .zip(numbers(&gpu))
                .for_each(|(twin, gpu)| assert_near(twin, gpu, 2.0 * share));
        }
    }
}

#[test]
fn the_twins_give_the_same_bits_with_every_instruction_set() {
    for dimension in [2, 3] {
        let schedule = Schedule {
            flags: 0,
            segments: 12,
            polish_segments: 8,
            margins: [0.05, 0.005],
            learning_rates: [0.02, 0.005],
            ..STILL
        };
        for start in [
            solved(0, dimension, schedule),
            tangle(0, dimension, 7, 2, Schedule { flags: RELAXING, ..schedule }).0,
        ] {
            assert_same_on_every_level(|| {
                let mut twin = Layout::new(&start);
                twin.advance(dimension, 30);
                let Snapshot { vertices, kept, .. } = twin.snapshot();
                bytemuck::cast_slice::<_, u32>(&[vertices, kept].concat()).to_vec()
            });
        }
    }
}

#[test]
fn trials_come_and_go_on_the_gpu_without_touching_one_another() {
    let schedule = Schedule {
        flags: 0,
        segments: 8,
        polish_segments: 4,
        margins: [0.05, 0.005],
        learning_rates: [0.02, 0.005],
        ..STILL
    };
    let starts: Vec<Start> = (0..12)
        .map(
            |k| if k % 2 == 0 { solved(k, 2, schedule) } else { tangle(k, 2, 4 + k as usize, 2, schedule).0 },
        )
        .collect();
    // Each round adds so many, so arrays grow and places are reused while others run.
    let run = |each: usize| {
        let (mut runner, mut keys, mut ends) = (
            runner::Runner::new(&Device::for_tests(), WitnessDescent { dimension: 2 }),
            Vec::new(),
            vec![None; starts.len()],
        );
        while ends.contains(&None) {
            keys.extend(
                starts
                    .iter()
                    .skip(keys.len())
                    .take(each)
                    .map(|start| Some(runner.add(start.clone())))
                    .collect::<Vec<_>>(),
            );
            let idle = runner.add(starts[0].clone());
            let outcomes = runner.advance().unwrap();
            runner.discard(idle);
            for (key, outcome) in outcomes {
                let k = keys.iter().position(|known| *known == Some(key)).unwrap();
                (keys[k], ends[k]) = (None, Some((outcome.status, outcome.pieces)));
            }
        }
        ends
    };
    assert_eq!(run(1), run(starts.len()));
}
