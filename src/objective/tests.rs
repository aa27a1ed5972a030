//! Both devices against the definitions, written out plainly in `f64`.

use std::f64::consts::TAU;

use glam::DVec2;
use separoid_core::random::{RngExt, seeded};

use super::*;
use crate::kernels::objective::spans;
use crate::{Body, Generator, Group, Kind, Pair, exact};

/// Each term with a weight of one.
fn terms() -> [Weights; 8] {
    let mut all = [Weights::default(); 8];
    all.iter_mut().zip(Weights::default().terms()).for_each(|(weights, (term, _))| *term(weights) = 1.0);
    all
}

fn devices() -> [Device; 2] {
    [Device::cpu(), Device::for_tests()]
}

/// A scene with `vertices` to a body, and the skeleton of another scene.
fn mismatched(sites: usize, vertices: usize, seed: u64) -> (Scene, Table) {
    let generator = Generator::new(sites, seed).with_vertices(vertices).with_radius([0.3, 0.6]);
    (generator.scene(0).unwrap(), exact::skeleton(&generator.scene(1).unwrap()).unwrap())
}

fn prepare(device: &Device, cases: &[(Scene, Table)], settings: &Settings) -> Objective {
    let batch: Vec<_> = cases.iter().map(|(scene, table)| (scene, table)).collect();
    Objective::new(device, &batch, settings).unwrap()
}

fn evaluate(
    device: &Device,
    cases: &[(Scene, Table)],
    settings: &Settings,
    weights: &Weights,
) -> Vec<Evaluation> {
    let mut objective = prepare(device, cases, settings);
    objective.evaluate(&objective.start(), weights).unwrap()
}

fn flat(variables: &Variables) -> Vec<f64> {
    [variables.vertices.as_flattened(), &variables.witnesses].concat()
}

#[track_caller]
fn assert_close(got: &[f64], expected: &[f64], what: impl std::fmt::Debug) {
    assert_eq!(got.len(), expected.len(), "{what:?}");
    let largest = expected.iter().fold(0.0, |most: f64, x| most.max(x.abs()));
    for (k, (got, expected)) in got.iter().zip(expected).enumerate() {
        assert!(
            (got - expected).abs() <= 1e-3 * largest + 1e-5,
            "{what:?}: entry {k} is {got}, not {expected}"
        );
    }
}

/// The log-sum-exp of some numbers, and their softmax.
fn softmax(numbers: &[f64]) -> (f64, Vec<f64>) {
    let peak = numbers.iter().copied().fold(f64::MIN, f64::max);
    let log_total = peak + numbers.iter().map(|x| (x - peak).exp()).sum::<f64>().ln();
    (log_total, numbers.iter().map(|x| (x - log_total).exp()).collect())
}

fn entropy(shares: &[f64]) -> f64 {
    -shares.iter().filter(|&&p| p > 0.0).map(|p| p * p.ln()).sum::<f64>()
}

fn defined(problem: &Problem, variables: &Variables, settings: &Settings, weights: &Weights) -> f64 {
    let points: Vec<DVec2> = variables.vertices.iter().map(|&vertex| vertex.into()).collect();
    let bodies: Vec<_> = spans(&problem.counts).map(|span| &points[span]).collect();
    let members = |group: Group| group.iter().flat_map(|site| bodies[site]).copied();
    let margins = |pair: Pair| {
        let support = |group, u: DVec2| members(group).map(|v| v.dot(u)).fold(f64::MIN, f64::max);
        let units =
            (0..settings.directions).map(|k| DVec2::from_angle(TAU * k as f64 / settings.directions as f64));
        units.map(move |u| -support(pair.a, u) - support(pair.b, -u))
    };
    let smooth = |pair| softmax(&margins(pair).map(|s| s / settings.tau).collect::<Vec<_>>());
    let hinge = |kind, pair| {
        let soft = settings.tau * smooth(pair).0;
        (if kind == Kind::Apart { settings.gamma - soft } else { soft }).max(0.0).powi(2)
    };
    let mut sum = 0.0;
    for crate::Relation { kind, pair } in problem.relations().unwrap() {
        if weights.sep != 0.0 {
            sum += weights.sep * hinge(kind, pair);
        }
        if kind == Kind::Apart && (weights.view != 0.0 || weights.direction_entropy != 0.0) {
            let seen: f64 = margins(pair).map(|s| 1.0 / (1.0 + (-s / settings.tau_view).exp())).sum();
            sum += weights.view * (1.0 - seen / settings.directions as f64);
            sum += weights.direction_entropy * entropy(&smooth(pair).1);
        }
    }
    for relation in problem.table.relations().filter(|_| weights.cert != 0.0) {
        sum += weights.cert * relation.weight(bodies.len()) * hinge(relation.kind, relation.pair);
    }
    let mut logits = variables.witnesses.iter().copied().chain(std::iter::repeat(0.0));
    for pair in problem.table.cross() {
        let [a, b] = pair.sides().map(|group| {
            let shares = softmax(&logits.by_ref().take(members(group).count()).collect::<Vec<_>>()).1;
            sum += weights.witness_entropy * entropy(&shares);
            members(group).zip(shares).map(|(v, share)| share * v).sum::<DVec2>()
        });
        sum += weights.radon * a.distance_squared(b);
    }
    for body in &bodies {
        let count = body.len();
        let edge = |k: usize| body[(k + 1) % count] - body[k % count];
        let turns = (0..count).map(|k| edge(k).perp_dot(edge(k + 1)).atan2(edge(k).dot(edge(k + 1))).abs());
        let shares: Vec<_> = turns.clone().map(|turn| turn / turns.clone().sum::<f64>()).collect();
        let code: f64 = body.iter().map(|v| (*v / settings.quantum).length_squared().ln_1p()).sum();
        sum += weights.rate * (code + entropy(&shares));
        let radii = body.iter().map(|v| v.distance(body.iter().sum::<DVec2>() / count as f64));
        let mean = radii.clone().sum::<f64>() / count as f64;
        sum += weights.shape * radii.map(|r| (r / mean - 1.0).powi(2)).sum::<f64>() / count as f64;
    }
    sum
}

/// Values against the definitions, and gradients against their central differences, on both devices.
fn assert_defined(cases: &[(Scene, Table)], settings: &Settings, weights: &Weights) {
    let mut objectives = devices().map(|device| prepare(&device, cases, settings));
    let (mut variables, mut rng) = (objectives[0].start(), seeded(5, 0));
    let sized = objectives[0].evaluate(&variables, weights).unwrap();
    for (variables, evaluation) in variables.iter_mut().zip(sized) {
        variables.witnesses =
            evaluation.gradient.witnesses.iter().map(|_| rng.random_range(-2.0..2.0)).collect();
    }
    let results = objectives.each_mut().map(|objective| objective.evaluate(&variables, weights).unwrap());
    for (k, (problem, variables)) in objectives[0].problems().iter().zip(&variables).enumerate() {
        let numbers = flat(variables);
        let moved = |entry: usize, by: f64| {
            let mut numbers = numbers.clone();
            numbers[entry] += by;
            let witnesses = numbers.split_off(2 * variables.vertices.len());
            defined(
                problem,
                &Variables { vertices: numbers.as_chunks().0.to_vec(), witnesses },
                settings,
                weights,
            )
        };
        let slopes: Vec<_> = (0..numbers.len()).map(|k| (moved(k, 1e-8) - moved(k, -1e-8)) / 2e-8).collect();
        for (device, results) in results.iter().enumerate() {
            let what = (device, k, weights, settings);
            assert_close(&[results[k].value], &[moved(0, 0.0)], what);
            assert_close(&flat(&results[k].gradient), &slopes, what);
        }
    }
}

/// Scenes of mixed sizes; the last has bodies of different sizes and a partial table.
fn mixed() -> Vec<(Scene, Table)> {
    let (scene, table) = mismatched(5, 7, 4);
    let polygons = scene.planar().unwrap().into_iter().zip(3..).map(|(body, count)| body[..count].to_vec());
    let ragged = Scene::from_polygons(table.sites(), polygons.collect()).unwrap();
    let partial =
        Table::new(table.sites().to_vec(), table.apart()[..1].to_vec(), table.cross()[..2].to_vec());
    vec![mismatched(3, 4, 1), mismatched(5, 3, 2), mismatched(1, 5, 3), (ragged, partial.unwrap())]
}

#[test]
fn every_term_has_its_defined_value_and_slope() {
    for weights in terms() {
        assert_defined(&mixed(), &Settings::default(), &weights);
    }
}

#[test]
fn other_settings_keep_the_definitions() {
    let base = Settings { directions: 22, gamma: 0.2, tau_view: 0.2, quantum: 3.0, ..Settings::default() };
    let weights =
        Weights { sep: 2.0, cert: 0.5, view: 0.7, direction_entropy: -0.1, rate: 0.3, ..Weights::default() };
    // The second scene is within the range of the factors at 0.045, and past it at 0.02.
    let cold = [0.045, 0.02, 1e-3, 50.0].map(|tau| Settings { tau, ..base });
    let odd = [1, 7].map(|directions| Settings { directions, ..base });
    for settings in cold.into_iter().chain(odd).chain([Settings { skeleton: true, ..base }]) {
        assert_defined(&mixed(), &settings, &weights);
    }
}

#[test]
fn a_scene_gives_the_same_bits_in_any_batch() {
    let mut cases = mixed();
    cases.push(mismatched(7, 8, 9));
    let weights = Weights { sep: 1.0, cert: 1.0, radon: 1.0, view: 1.0, rate: 1.0, ..Weights::default() };
    for device in devices() {
        let settings = Settings { tau: 0.04, ..Settings::default() };
        let together = evaluate(&device, &cases, &settings, &weights);
        for (case, expected) in cases.chunks(1).zip(together) {
            assert_eq!(evaluate(&device, case, &settings, &weights), [expected]);
        }
    }
}

#[test]
fn every_instruction_set_gives_the_same_bits() {
    let (cases, settings) = ([mismatched(5, 6, 1)], Settings { directions: 50, ..Settings::default() });
    crate::simd::assert_same_on_every_level(|| {
        terms().map(|weights| evaluate(&Device::cpu(), &cases, &settings, &weights))
    });
}

#[test]
fn degenerate_bodies_and_extreme_settings_stay_finite() {
    let polygons = [
        vec![[0.5, 0.5]; 4],
        vec![[0.0, 0.0], [0.1, 0.1], [0.2, 0.2], [0.3, 0.3]],
        vec![[0.0, 0.0], [0.0, 0.0], [1.0, 0.0], [1.0, 0.0], [0.0, 1.0], [0.0, 1.0]],
        vec![[0.5, 0.5]],
        vec![[-1.0, 0.0], [0.0, 0.0], [1.0, 0.0]],
        vec![[0.0, 0.0], [1e-30, 0.0], [0.0, 1e-11]],
    ];
    let table = mismatched(6, 5, 0).1;
    let cases = [1.0, 1e9, 0.0].map(|scale| {
        let scaled = polygons.iter().map(|body| body.iter().map(|v| v.map(|c| c * scale)).collect());
        (Scene::from_polygons(table.sites(), scaled.collect()).unwrap(), table.clone())
    });
    for (device, length) in
        devices().iter().flat_map(|device| [0.1, 1e-9, 1e9].map(|length| (device, length)))
    {
        let settings = Settings { tau: length, tau_view: length, quantum: length, ..Settings::default() };
        for weights in terms() {
            for Evaluation { value, gradient } in evaluate(device, &cases, &settings, &weights) {
                assert!(
                    value.is_finite() && flat(&gradient).iter().all(|x| x.is_finite()),
                    "{weights:?} at {length}"
                );
            }
        }
    }
}

fn assert_twins_agree(case: (Scene, Table), settings: &Settings, weights: &[Weights]) {
    let mut objectives = devices().map(|device| prepare(&device, std::slice::from_ref(&case), settings));
    for weights in weights {
        let [cpu, gpu] = objectives.each_mut().map(|o| o.evaluate(&o.start(), weights).unwrap().remove(0));
        assert!(cpu.value > 0.0 && cpu.value.is_finite());
        assert_close(&[gpu.value], &[cpu.value], weights);
        assert_close(&flat(&gpu.gradient), &flat(&cpu.gradient), weights);
    }
}

#[test]
fn the_largest_full_table_agrees_with_the_twin() {
    let [sep, .., view] = terms();
    assert_twins_agree(mismatched(14, 8, 0), &Settings::default(), &[sep, view]);
    assert_twins_agree(mismatched(14, 8, 0), &Settings { directions: 7, ..Settings::default() }, &[sep]);
}

#[test]
fn the_most_directions_and_vertices_agree_with_the_twin() {
    for directions in [4095, 4096] {
        assert_twins_agree(
            mismatched(6, 8, 1),
            &Settings { directions, ..Settings::default() },
            &terms()[..2],
        );
    }
    let [sep, _, radon, _, _, rate, shape, _] = terms();
    let (scene, table) = mismatched(2, 2048, 2);
    let crossing = Table::new(table.sites().to_vec(), Vec::new(), vec![Pair::of_sites(0, 1)]).unwrap();
    assert_twins_agree((scene, crossing), &Settings::default(), &[radon]);
    let case = (mismatched(4, 4096, 2).0, mismatched(4, 4, 2).1);
    assert_twins_agree(case, &Settings::default(), &[sep, rate, shape]);
}

/// A broken crossing weighs 3^254 and a broken separation 1; neither may be lost or overflow.
#[test]
fn consequence_weights_keep_their_range_on_256_sites() {
    let scene = Generator::new(256, 0).with_vertices(3).scene(0).unwrap();
    let (apart, cross) =
        (separoid_core::table::site_pairs(256).skip(1).collect(), vec![Pair::of_sites(0, 1)]);
    let case = (scene.clone(), Table::new(scene.names(), apart, cross).unwrap());
    let settings = Settings { directions: 16, skeleton: true, ..Settings::default() };
    let [sep, cert, ..] = terms();
    assert_twins_agree(case.clone(), &settings, &[sep, cert]);
    let [plain, weighted] = [sep, cert].map(|weights| {
        evaluate(&Device::for_tests(), std::slice::from_ref(&case), &settings, &weights).remove(0)
    });
    assert!(weighted.value > 1e120);
    assert_close(&flat(&weighted.gradient)[12..], &flat(&plain.gradient)[12..], "the light certificates");
}

#[test]
fn misfits_are_refused() {
    let says =
        |result: Result<Vec<Evaluation>>, text: &str| assert!(result.unwrap_err().to_string().contains(text));
    let [sep, _, radon, ..] = terms();
    let mut objective =
        prepare(&Device::cpu(), &[mismatched(5, 3, 2), mismatched(15, 3, 0)], &Settings::default());
    let mut variables = objective.start();
    says(objective.evaluate(&variables, &sep), "scene 2: the full table is enumerated for at most 14");
    says(objective.evaluate(&variables, &Weights { rate: f64::NAN, ..sep }), "rate-weight");
    says(objective.evaluate(&variables[..1], &sep), "a batch of 2");
    variables[0].witnesses = vec![0.0];
    says(objective.evaluate(&variables, &radon), "1 witness logits");
    variables[1].vertices[3][0] = f64::NAN;
    says(objective.evaluate(&variables, &radon), "scene 2: body \"s1\"");
    assert!(objective.set_tau(0.0).is_err());
    let (large, table) =
        (Scene::new(vec![Body::new("s0", vec![[0.0; 2]; 4097])]).unwrap(), mismatched(1, 3, 0).1);
    let refusal = Objective::new(&Device::cpu(), &[(&large, &table)], &Settings::default()).unwrap_err();
    assert!(refusal.to_string().contains("4097 vertices"));
}

#[test]
fn right_angles_have_their_rate_in_either_direction() {
    let corners = vec![[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.5, 1.5], [0.0, 1.0]];
    let bodies = vec![Body::new("a", corners.clone()), Body::new("b", corners.into_iter().rev().collect())];
    let scene = Scene::new(bodies).unwrap();
    let cases = [(scene.clone(), exact::skeleton(&scene).unwrap())];
    let weights = Weights { rate: 1.0, ..Weights::default() };
    let [twin, shader] =
        devices().map(|device| evaluate(&device, &cases, &Settings::default(), &weights).remove(0));
    assert_close(&[shader.value], &[twin.value], "value");
    assert_close(&flat(&shader.gradient), &flat(&twin.gradient), "gradient");
}

#[test]
fn under_auto_the_twins_finish_what_a_lost_gpu_began() {
    let (cases, settings) = ([mismatched(5, 4, 1), mismatched(4, 5, 2)], Settings::default());
    let weights = Weights { sep: 1.0, cert: 0.1, radon: 1.0, rate: 0.1, ..Weights::default() };
    let expected = evaluate(&Device::cpu(), &cases, &settings, &weights);
    for submission in 1..=4 {
        let device = Device::lost_at(submission);
        for (found, expected) in evaluate(&device, &cases, &settings, &weights).iter().zip(&expected) {
            assert_close(&[found.value], &[expected.value], submission);
            assert_close(&flat(&found.gradient), &flat(&expected.gradient), submission);
        }
        assert!(device.failure().is_some() && device.adapter().is_none());
    }
}
