//! Compares the kernels of witness descent with their twins, and the gradients of both with finite differences.

use glam::DVec3;
use separoid_core::random::{RngExt, seeded};

use super::device::{AWAKE_BYTES, FORCE_BYTES, KERNELS, MOTION_BYTES, Resident};
use super::snapshot::Snapshot;
use super::twins::Layout;
use super::*;
use crate::compute::assert_layout;
use crate::simd::assert_same_on_every_level;
use crate::{Body, Device, Generator, Group, Kind, Pair, Scene, Table, exact};

/// Under this schedule nothing moves, and no weight changes.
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

/// A tangle of this many sites has more pieces than a pack holds.
const UNPACKED_SITES: usize = 44;

/// Returns a schedule that moves fast, and goes through every phase in a few rounds.
fn brief(segments: u32, polish_segments: u32) -> Schedule {
    Schedule {
        flags: 0,
        segments,
        polish_segments,
        margins: [0.05, 0.005],
        learning_rates: [0.02, 0.005],
        ..STILL
    }
}

/// Returns the twins' state after the segments that a GPU runs in `rounds` rounds.
fn twins_after(rounds: u32, dimension: usize, start: &Start) -> Snapshot {
    let mut twin = Layout::new(start);
    for _ in 0..rounds {
        // Ending a wait counts as a segment, and is all that a lazy trial does in that round.
        let segments = match twin.trial.status.waiting != 0 {
            true if start.schedule.has(LAZY) => 1,
            true => 1 + ROUND,
            false => ROUND,
        };
        for _ in 0..segments {
            twin.advance(dimension, 1);
            // A trial that starts to wait sits out the rest of the round.
            if twin.trial.status.waiting != 0 {
                break;
            }
        }
    }
    twin.snapshot()
}

/// Starts `rounds` rounds of one trial, whose key is 1.
fn run_rounds(gpu: &Gpu, resident: &mut Resident, rounds: u32, start: &Start) {
    let mut entries = [None, Some(Entry::new(start.clone()))];
    for _ in 0..rounds {
        resident.advance(gpu, &mut entries).unwrap();
    }
}

fn gpu_after(rounds: u32, dimension: usize, start: &Start) -> Snapshot {
    let device = Device::for_tests();
    let gpu = device.gpu().unwrap();
    let mut resident = Resident::new(gpu, dimension).unwrap();
    run_rounds(gpu, &mut resident, rounds, start);
    resident.snapshot(gpu, Key(1))
}

/// Returns the state after `rounds` rounds, on the twins and on the GPU.
fn after(rounds: u32, dimension: usize, start: &Start) -> [Snapshot; 2] {
    [twins_after(rounds, dimension, start), gpu_after(rounds, dimension, start)]
}

/// A start whose relations do not hold, with those relations.
struct Tangle {
    dimension: usize,
    start: Start,
    apart: Vec<Pair>,
    cross: Vec<Pair>,
}

/// Makes cores of one or two pieces, some collapsed to a segment, under random relations with up to `max_side` sites
/// on a side.
fn tangle(seed: u64, dimension: usize, sites: usize, max_side: usize, schedule: Schedule) -> Tangle {
    const RELATIONS_OF_A_KIND: usize = 9;
    let mut rng = seeded(seed, 2);
    let piece_counts: Vec<u32> = (0..sites as u32).map(|site| 1 + site % 2).collect();
    let mut pieces = Vec::new();
    for (site, &count) in piece_counts.iter().enumerate() {
        let mut random_point = || {
            Vec3::from([0, 1, 2].map(|axis| if axis < dimension { rng.random_range(-1.0..1.0) } else { 0.0 }))
        };
        let centre = random_point();
        let is_segment = site % 5 == 4;
        let size = if is_segment { Vec3::X } else { Vec3::ONE } * 0.3;
        for _ in 0..count {
            pieces.push(Piece::new(&std::array::from_fn(|_| centre + random_point() * size)));
        }
    }

    // The sides take alternate sites from a random first one on, so that they are disjoint.
    let mut random_pair = |_| {
        let first = rng.random_range(0..sites);
        let [a, b] = [0, 1].map(|side| {
            (0..rng.random_range(1..=max_side)).map(|k| (first + 2 * k + side) % sites).collect::<Group>()
        });
        Pair::new(a, b)
    };
    let apart: Vec<Pair> = (0..RELATIONS_OF_A_KIND).map(&mut random_pair).collect();
    let cross: Vec<Pair> = (0..RELATIONS_OF_A_KIND).map(&mut random_pair).collect();
    let costs: Vec<f32> = (0..2 * RELATIONS_OF_A_KIND).map(|k| k as f32 / 4.0).collect();
    let plan = Arc::new(Plan::new(&piece_counts, &apart, &cross, &costs));
    Tangle { dimension, start: Start { plan, schedule, pieces }, apart, cross }
}

/// Makes a start that is solved already: a random scene's own bodies, under its own table.
fn solved(seed: u64, dimension: usize, schedule: Schedule) -> Start {
    const SITES: usize = 6;
    let generator = if dimension == 2 { Generator::new(SITES, seed) } else { Generator::solid(SITES, seed) };
    let scene = generator.with_vertices(PIECE).scene(0).unwrap();
    let table = exact::skeleton(&scene).unwrap();
    let vertex = |point: &[f64]| Vec3::from([0, 1, 2].map(|axis| point.get(axis).map_or(0.0, |&c| c as f32)));
    let piece =
        |body: &Body| Piece::new(&body.vertices().map(vertex).collect::<Vec<_>>().try_into().unwrap());
    let plan = Arc::new(Plan::new(&[1; SITES], table.apart(), table.cross(), &[]));
    Start { plan, schedule, pieces: scene.bodies().iter().map(piece).collect() }
}

/// Returns the mean distance between corresponding points.
fn mean_distance(a: &[Vec3], b: &[Vec3]) -> f32 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| a.distance(*b)).sum::<f32>() / a.len() as f32
}

/// Asserts that corresponding numbers agree within the relative `tolerance`.
#[track_caller]
fn assert_all_near(twin: &[f32], gpu: &[f32], tolerance: f32) {
    for (twin, gpu) in twin.iter().zip(gpu) {
        assert!(
            (twin - gpu).abs() <= tolerance * twin.abs().max(gpu.abs()) + 1e-5,
            "{twin} on the twins, {gpu} on the GPU"
        );
    }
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
        Parameters { margin, allowance, learning_rate, frame, tolerance, growth, max_weight, spring }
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
            target_clearance,
            breaking_strain
        }
    );
    assert_layout!(
        steer,
        Line { normal, weight, pivot, turn_ratio, first_moment, padding, second_moments, near }
    );
    assert_layout!(steer, Contact { corners, weight, idle, padding });
    assert_layout!(
        steer,
        Site { centre, width, diagonal, spring_scale, off_diagonal, push, occlusion, padding }
    );
    assert_eq!(steer.layout("Motion").0, MOTION_BYTES);
    assert_eq!(steer.layout("Awake").0, AWAKE_BYTES);
    for kernel in KERNELS.iter().filter(|kernel| kernel.source().contains("struct Force")) {
        assert_eq!(kernel.layout("Force").0, FORCE_BYTES);
    }
    for kernel in KERNELS.iter().filter(|kernel| kernel.source().contains("struct Tally")) {
        assert_layout!(
            kernel,
            Tally { max_shortfall, max_distance, max_strain, strained, awake_lines, awake_contacts }
        );
    }
}

/// A line in double precision.
#[derive(Clone, Copy)]
struct PreciseLine {
    normal: DVec3,
    pivot: DVec3,
}

impl PreciseLine {
    /// The part of `change` along the normal shifts the line, and the rest turns it.
    fn moved(self, change: DVec3, amount: f64) -> Self {
        Self {
            normal: (self.normal + change.reject_from(self.normal) * amount).normalize(),
            pivot: self.pivot + change.project_onto(self.normal) * amount,
        }
    }
}

/// Returns the distance between two hulls, from the exact checker and not from the GJK that is being tested.
fn hull_distance(dimension: usize, a: &[DVec3], b: &[DVec3]) -> f64 {
    // A clearance is a fraction of the scene's longer side, so a third body gives that side a known length.
    const SIDE: f64 = 8.0;
    let far = [DVec3::X * (-SIDE / 2.0), DVec3::X * (SIDE / 2.0)];
    let body = |name, points: &[DVec3]| {
        let coordinates = points.iter().flat_map(|point| point.to_array()[..dimension].to_vec());
        Body::in_dimension(name, dimension, coordinates.collect())
    };
    let scene = Scene::new(vec![body("a", a), body("b", b), body("far", &far)]).unwrap();
    let separation = Table::from_names(&["a", "b", "far"], &[(Kind::Apart, &["a"], &["b"])]).unwrap();
    SIDE * exact::check(&scene, &separation).unwrap().clearance.unwrap()
}

/// Returns the loss that `lines.wgsl` and `contacts.wgsl` state, with all weights at one.
fn loss(tangle: &Tangle, vertices: &[DVec3], lines: &[PreciseLine]) -> f64 {
    let margin = f64::from(tangle.start.schedule.margins[0]);
    let points = |group: Group| -> Vec<DVec3> {
        group.iter().flat_map(|site| &vertices[tangle.start.plan.vertices_of(site)]).copied().collect()
    };
    let mut sum = 0.0;
    for (pair, line) in tangle.apart.iter().zip(lines) {
        for (group, outward) in [(pair.a, 1.0), (pair.b, -1.0)] {
            for point in points(group) {
                let depth = outward * line.normal.dot(point - line.pivot) + margin;
                sum += depth.max(0.0).powi(2);
            }
        }
    }
    for pair in &tangle.cross {
        sum += hull_distance(tangle.dimension, &points(pair.a), &points(pair.b)).powi(2);
    }
    sum / (2.0 * margin)
}

/// Asserts that `found` is the derivative of `loss` at zero, by a central difference.
#[track_caller]
fn assert_derivative(seed: u64, found: f64, loss: impl Fn(f64) -> f64) {
    const STEP: f64 = 1e-5;
    let expected = (loss(STEP) - loss(-STEP)) / (2.0 * STEP);
    assert!((found - expected).abs() < 0.05 + 0.005 * expected.abs(), "seed {seed}: {found} for {expected}");
}

/// Returns the dot product of a gradient with a direction in which everything moves at once.
fn directional_derivative(gradient: impl Iterator<Item = Vec3>, changes: &[DVec3]) -> f64 {
    gradient.zip(changes).map(|(gradient, change)| gradient.as_dvec3().dot(*change)).sum()
}

#[test]
fn gradients_match_finite_differences_on_both_devices() {
    for (seed, dimension, sites) in
        [(0, 2, 6), (1, 2, 6), (2, 3, 6), (3, 3, 6), (4, 2, UNPACKED_SITES), (5, 3, UNPACKED_SITES)]
    {
        let mut tangle = tangle(seed, dimension, sites, 2, STILL);
        // A distance has no derivative where its closest point lies among collinear vertices, so all are moved a little.
        let mut rng = seeded(seed, 3);
        for Piece(axes) in &mut tangle.start.pieces {
            for coordinate in axes[..dimension].as_flattened_mut() {
                *coordinate += rng.random_range(-0.05..0.05);
            }
        }
        for state in after(2, dimension, &tangle.start) {
            let vertices: Vec<DVec3> = state.vertices.iter().map(|vertex| vertex.as_dvec3()).collect();
            let precise =
                |line: &Line| PreciseLine { normal: line.normal.as_dvec3(), pivot: line.pivot.as_dvec3() };
            let lines: Vec<PreciseLine> = state.lines.iter().map(precise).collect();
            let mut rng = seeded(seed, 4);
            let mut random_changes = |count: usize| -> Vec<DVec3> {
                let mut coordinate = |axis| if axis < dimension { rng.random_range(-1.0..1.0) } else { 0.0 };
                (0..count).map(|_| DVec3::from([0, 1, 2].map(&mut coordinate))).collect()
            };
            for _ in 0..4 {
                let changes = random_changes(vertices.len());
                let found = directional_derivative(state.gradient.iter().copied(), &changes);
                assert_derivative(seed, found, |amount| {
                    let moved =
                        vertices.iter().zip(&changes).map(|(vertex, change)| vertex + change * amount);
                    loss(&tangle, &moved.collect::<Vec<_>>(), &lines)
                });

                let changes = random_changes(lines.len());
                let found =
                    directional_derivative(state.lines.iter().map(|line| line.first_moment), &changes);
                assert_derivative(seed, found, |amount| {
                    let moved = lines.iter().zip(&changes).map(|(line, &change)| line.moved(change, amount));
                    loss(&tangle, &vertices, &moved.collect::<Vec<_>>())
                });
            }
        }
    }
}

#[test]
fn a_spring_pulls_with_the_gradient_of_its_energy() {
    const STEP: f32 = 0.01;
    let stiffness = DESCENT_SPRING / STILL.radius;
    for dimension in [2, 3] {
        // One crossing that cannot be mended keeps the trial from ending. The third core feels its springs alone.
        let mut start = tangle(5, dimension, 3, 1, Schedule { flags: LAZY, ..STILL }).start;
        start.plan = Arc::new(Plan::new(&[1, 2, 1], &[Pair::of_sites(0, 1)], &[Pair::of_sites(0, 1)], &[]));
        let before = twins_after(1, dimension, &start);
        for state in after(2, dimension, &start) {
            for k in start.plan.vertices_of(2) {
                let energy = |shift: Vec3| {
                    0.5 * stiffness * (before.vertices[k] + shift).distance_squared(before.anchors[k])
                };
                let derivative = |axis: Vec3| (energy(axis * STEP) - energy(axis * -STEP)) / (2.0 * STEP);
                let expected = Vec3::from(Vec3::AXES.map(derivative));
                assert!(expected.length() > 1e-4);
                assert!(state.gradient[k].distance(expected) < 0.02 * expected.length());
            }
        }
    }
}

/// Makes two cores that are points, two apart, under `copies` copies of their crossing. Each copy pulls on the same
/// two vertices, with this `force` or the greatest that there is.
fn tug_of_war(copies: usize, force: f32) -> Start {
    let pieces = [-Vec3::X, Vec3::X].map(|point| Piece::new(&[point; PIECE])).to_vec();
    let plan = Arc::new(Plan::new(&[1, 1], &[], &vec![Pair::of_sites(0, 1); copies], &[]));
    Start { plan, schedule: Schedule { margins: [2.0 / force; 2], ..STILL }, pieces }
}

#[test]
fn any_number_of_relations_add_up_on_one_vertex() {
    // Up to 2,000 copies are in a pack. The forces are saturated, or on either side of what the fine word takes.
    for (copies, force) in
        [(600, 1e5), (2000, 1e5), (2000, 4000.0), (2000, 4200.0), (3000, 1e5), (3000, 20.0)]
    {
        for state in after(2, 2, &tug_of_war(copies, force)) {
            let expected = copies as f32 * MAX_FORCE.min(force);
            assert_all_near(&[-expected, expected], &[state.gradient[0].x, state.gradient[PIECE].x], 1e-3);
        }
    }
}

#[test]
fn the_fullest_pack_takes_all_its_steps() {
    // Every relation has every piece. The margin is so wide that each line pushes each vertex, and the two halves are
    // so far apart that each contact searches them. That makes a thread's loops as long as they can be.
    let sites = UNPACKED_SITES - 1;
    let mut start = tangle(0, 2, sites, 1, Schedule { margins: [10.0; 2], ..STILL }).start;
    let half = sites / 2;
    for piece in &mut start.pieces[start.plan.pieces_of(half).start..] {
        *piece = Piece::new(&piece.vertices().map(|vertex| vertex + 4.0 * Vec3::X));
    }
    let interleaved = Pair::new((0..sites).step_by(2).collect(), (1..sites).step_by(2).collect());
    let halves = Pair::new((0..half).collect(), (half..sites).collect());
    let piece_counts: Vec<u32> = (0..sites).map(|site| start.plan.pieces_of(site).len() as u32).collect();
    start.plan = Arc::new(Plan::new(&piece_counts, &[interleaved; 384], &vec![halves; 2048], &[]));
    let [twin, gpu] = after(1, 2, &start);
    let lengths = |state: &Snapshot| state.gradient.iter().map(|force| force.length()).collect::<Vec<_>>();
    assert_all_near(&lengths(&twin), &lengths(&gpu), 0.05);
}

#[test]
fn a_small_trial_takes_the_steps_of_a_segment_in_one_dispatch() {
    let device = Device::for_tests();
    let gpu = device.gpu().unwrap();
    let step_dispatches = |sites: usize| {
        let mut resident = Resident::new(gpu, 2).unwrap();
        run_rounds(gpu, &mut resident, 1, &tangle(0, 2, sites, 2, STILL).start);
        assert_eq!(resident.submission_count(), 1);
        resident.kernels_run().iter().filter(|name| name.starts_with("witness/step_")).count() as u32
    };
    assert_eq!(step_dispatches(UNPACKED_SITES - 1), ROUND);
    assert_eq!(step_dispatches(UNPACKED_SITES), ROUND * STEPS * 3);
}

#[test]
fn a_lone_trial_that_runs_long_gets_longer_rounds_and_the_same_bits() {
    let device = Device::for_tests();
    let gpu = device.gpu().unwrap();
    let start = tangle(0, 2, 7, 2, brief(40, 0)).start;
    let mut resident = Resident::new(gpu, 2).unwrap();
    run_rounds(gpu, &mut resident, 5, &start);
    let alone = resident.snapshot(gpu, Key(1));
    assert_eq!(alone.trial.status.segment, 8 * ROUND);

    // A lazy trial beside it keeps all rounds at their usual length.
    let lazy = tangle(1, 2, 7, 2, Schedule { flags: LAZY, ..STILL }).start;
    let mut entries = [Some(Entry::new(start)), Some(Entry::new(lazy))];
    let mut resident = Resident::new(gpu, 2).unwrap();
    for _ in 0..8 {
        resident.advance(gpu, &mut entries).unwrap();
    }
    let beside = resident.snapshot(gpu, Key(0));
    assert_eq!(beside.trial.status, alone.trial.status);
    assert!(beside.vertices.starts_with(&alone.vertices));
}

#[test]
fn a_round_gives_the_same_bits_however_it_is_cut_into_submissions() {
    let device = Device::for_tests();
    let gpu = device.gpu().unwrap();
    let start = tangle(0, 2, UNPACKED_SITES, 2, brief(8, 0)).start;
    let mut resident = Resident::new(gpu, 2).unwrap();
    resident.max_submitted_work = 1000;
    run_rounds(gpu, &mut resident, 2, &start);
    assert!(resident.submission_count() > 10);
    let cut = resident.snapshot(gpu, Key(1));
    let whole = gpu_after(2, 2, &start);
    assert_eq!(cut.trial.status, whole.trial.status);
    assert_eq!(cut.vertices, whole.vertices);
}

/// Returns the weights of the lines and then of the contacts.
fn weights(state: &Snapshot) -> Vec<f32> {
    let lines = state.lines.iter().map(|line| line.weight);
    lines.chain(state.contacts.iter().map(|contact| contact.weight)).collect()
}

#[test]
fn descent_agrees_with_its_twins() {
    let moving =
        Schedule { flags: 0, segments: 40, margins: [0.08, 0.01], learning_rates: [1e-3, 1e-4], ..STILL };
    let relaxing = Schedule { flags: RELAXING | LAZY, segments: ROUND, learning_rates: [1e-4; 2], ..STILL };
    // The last case has relations of as many pieces as any may have, which is where a thread's loops are longest.
    for (seed, dimension, sites, max_side, schedule) in [
        (0, 2, 7, 2, moving),
        (1, 3, 7, 2, moving),
        (2, 2, 12, 3, relaxing),
        (3, 3, 12, 3, relaxing),
        // These two fill a pack's memory.
        (5, 2, 43, 21, moving),
        (6, 3, 28, 14, moving),
        (4, 2, 256, 128, moving),
    ] {
        let start = tangle(seed, dimension, sites, max_side, schedule).start;
        let rounds = if schedule.has(RELAXING) { 4 } else { 1 };
        let [twin, gpu] = after(rounds, dimension, &start);
        let started: Vec<Vec3> = start.pieces.iter().flat_map(Piece::vertices).collect();
        assert!(mean_distance(&started, &twin.vertices) > 0.01);
        for (on_twins, on_gpu) in
            [(&twin.vertices, &gpu.vertices), (&twin.kept, &gpu.kept), (&twin.anchors, &gpu.anchors)]
        {
            let distance = mean_distance(on_twins, on_gpu);
            assert!(distance < 1e-3, "seed {seed}: {distance}");
        }
        // The statuses are equal, apart from the rounding of the gap.
        assert_eq!(
            twin.trial.status,
            Status { gap: twin.trial.status.gap, ..gpu.trial.status },
            "seed {seed}"
        );
        assert_all_near(&weights(&twin), &weights(&gpu), 1e-3);
        let has_given_up_a_relation = weights(&twin).contains(&0.0);
        assert_eq!(has_given_up_a_relation, schedule.has(RELAXING));
        assert!(twin.lines.iter().zip(&gpu.lines).all(|(twin, gpu)| twin.normal.distance(gpu.normal) < 0.01));
    }
}

/// Returns all the numbers by which polish steers. Those that may be zero are raised by one, so that a relative
/// tolerance suits them.
fn steering_numbers(state: &Snapshot) -> Vec<f32> {
    let mut numbers = bytemuck::cast::<Parameters, [f32; 8]>(state.trial.parameters).to_vec();
    numbers.extend([state.trial.score, state.trial.target_clearance]);
    for site in &state.sites {
        numbers.extend([site.width, site.spring_scale, 1.0 + site.push, 1.0 + site.occlusion]);
    }
    numbers
}

#[test]
fn polish_agrees_with_its_twins() {
    for (seed, dimension) in [(0, 2), (2, 3)] {
        let schedule =
            Schedule { flags: WARM_START | LAZY, polish_segments: 16, margins: [1e-4; 2], ..STILL };
        let start = solved(seed, dimension, schedule);
        // The first round finds the start solved, the second frames it, and the third takes steps.
        for (rounds, tolerance) in [(2, 1e-3), (3, 0.15)] {
            let [twin, gpu] = after(rounds, dimension, &start);
            assert_eq!(twin.trial.status.phase, POLISHING);
            assert_eq!(gpu.trial.status.phase, POLISHING);
            assert!(twin.vertices.iter().all(|vertex| vertex.abs().max_element() <= 1.001));
            assert!(mean_distance(&twin.vertices, &gpu.vertices) < 0.1 * tolerance);
            assert!(mean_distance(&twin.anchors, &gpu.anchors) < 0.1 * tolerance);
            assert_all_near(&steering_numbers(&twin), &steering_numbers(&gpu), 2.0 * tolerance);
        }
    }
}

#[test]
fn the_twins_give_the_same_bits_with_every_instruction_set() {
    let schedule = brief(12, 8);
    let relaxing = Schedule { flags: RELAXING, ..schedule };
    for dimension in [2, 3] {
        for start in [solved(0, dimension, schedule), tangle(0, dimension, 7, 2, relaxing).start] {
            assert_same_on_every_level(|| {
                let mut twin = Layout::new(&start);
                twin.advance(dimension, 30);
                let Snapshot { vertices, kept, .. } = twin.snapshot();
                bytemuck::cast_slice::<_, u32>(&[vertices, kept].concat()).to_vec()
            });
        }
    }
}

/// Runs all `starts` on the GPU, adding `per_round` of them before each round, and returns how each ended.
fn run_staggered(starts: &[Start], per_round: usize) -> Vec<Option<(Status, Vec<Piece>)>> {
    let mut runner = runner::Runner::new(&Device::for_tests(), WitnessDescent { dimension: 2 });
    // A start that has been added has a key until it ends.
    let mut keys: Vec<Option<Key>> = Vec::new();
    let mut ends = vec![None; starts.len()];
    while ends.contains(&None) {
        for start in starts[keys.len()..].iter().take(per_round) {
            keys.push(Some(runner.add(start.clone())));
        }
        // One more trial is discarded while it runs, so that its place is reused.
        let discarded = runner.add(starts[0].clone());
        let outcomes = runner.advance().unwrap();
        runner.discard(discarded);
        for (key, outcome) in outcomes {
            let index = keys.iter().position(|known| *known == Some(key)).unwrap();
            keys[index] = None;
            ends[index] = Some((outcome.status, outcome.pieces));
        }
    }
    ends
}

#[test]
fn trials_come_and_go_on_the_gpu_without_touching_one_another() {
    let schedule = brief(8, 4);
    let start = |seed: u64| match seed % 2 {
        0 => solved(seed, 2, schedule),
        _ => tangle(seed, 2, 4 + seed as usize, 2, schedule).start,
    };
    let starts: Vec<Start> = (0..12).map(start).collect();
    // When trials are added one by one, arrays grow and places are reused while others run.
    assert_eq!(run_staggered(&starts, 1), run_staggered(&starts, starts.len()));
}
