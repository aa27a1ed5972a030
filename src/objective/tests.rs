//! Tests of the objective. The kernels and their twins are compared with the definitions, which are written out
//! plainly in `f64`, and with each other.

use std::f64::consts::TAU;

use glam::DVec2;
use separoid_core::random::{RngExt, seeded};

use super::*;
use crate::kernels::objective::spans;
use crate::{Body, Generator, Group, Kind, Pair, Relation, exact};

/// Returns, for each term, the weights in which it is one and the others are zero. The order is that of the fields.
fn terms() -> [Weights; 8] {
    let mut all = [Weights::default(); 8];
    for (weights, (term, _)) in all.iter_mut().zip(Weights::default().terms()) {
        *term(weights) = 1.0;
    }
    all
}

fn devices() -> [Device; 2] {
    [Device::cpu(), Device::for_tests()]
}

/// Returns a scene whose bodies each have `vertices` vertices, and the skeleton of another scene.
fn mismatched(sites: usize, vertices: usize, seed: u64) -> (Scene, Table) {
    let generator = Generator::new(sites, seed).with_vertices(vertices).with_radius([0.3, 0.6]);
    (generator.scene(0).unwrap(), exact::skeleton(&generator.scene(1).unwrap()).unwrap())
}

fn prepare(device: &Device, cases: &[(Scene, Table)], settings: &Settings) -> Objective {
    let batch: Vec<_> = cases.iter().map(|(scene, table)| (scene, table)).collect();
    Objective::new(device, &batch, settings).unwrap()
}

/// Evaluates each case at its own scene.
fn evaluate(
    device: &Device,
    cases: &[(Scene, Table)],
    settings: &Settings,
    weights: &Weights,
) -> Vec<Evaluation> {
    let mut objective = prepare(device, cases, settings);
    objective.evaluate(&objective.start(), weights).unwrap()
}

/// Returns all the numbers of `variables`, with the coordinates before the logits.
fn flat(variables: &Variables) -> Vec<f64> {
    [variables.vertices.as_flattened(), &variables.witnesses].concat()
}

/// Asserts that two lists agree to a thousandth of the largest expected entry.
#[track_caller]
fn assert_close(got: &[f64], expected: &[f64], what: impl std::fmt::Debug) {
    assert_eq!(got.len(), expected.len(), "{what:?}");
    let largest = expected.iter().map(|entry| entry.abs()).fold(0.0, f64::max);
    for (k, (got, expected)) in got.iter().zip(expected).enumerate() {
        assert!(
            (got - expected).abs() <= 1e-3 * largest + 1e-5,
            "{what:?}: entry {k} is {got}, not {expected}"
        );
    }
}

/// Returns the log-sum-exp of some numbers, and their softmax.
fn softmax(numbers: &[f64]) -> (f64, Vec<f64>) {
    let peak = numbers.iter().copied().fold(f64::MIN, f64::max);
    let log_total = peak + numbers.iter().map(|x| (x - peak).exp()).sum::<f64>().ln();
    (log_total, numbers.iter().map(|x| (x - log_total).exp()).collect())
}

fn entropy(probabilities: &[f64]) -> f64 {
    -probabilities.iter().filter(|&&p| p > 0.0).map(|p| p * p.ln()).sum::<f64>()
}

/// The definitions of the terms, for one scene.
struct Definition<'a> {
    bodies: Vec<&'a [DVec2]>,
    settings: &'a Settings,
}

impl Definition<'_> {
    fn vertices(&self, group: Group) -> Vec<DVec2> {
        group.iter().flat_map(|site| self.bodies[site]).copied().collect()
    }

    /// Returns the margin of a pair in each sampled direction.
    fn margins(&self, pair: Pair) -> Vec<f64> {
        let [a, b] = pair.sides().map(|group| self.vertices(group));
        let support =
            |vertices: &[DVec2], u: DVec2| vertices.iter().map(|v| v.dot(u)).fold(f64::MIN, f64::max);
        let count = self.settings.directions;
        let directions = (0..count).map(|k| DVec2::from_angle(TAU * k as f64 / count as f64));
        directions.map(|u| -support(&a, u) - support(&b, -u)).collect()
    }

    /// Returns the smooth margin of a pair, and its direction distribution.
    fn smooth_margin(&self, pair: Pair) -> (f64, Vec<f64>) {
        let scaled: Vec<f64> = self.margins(pair).iter().map(|margin| margin / self.settings.tau).collect();
        let (log_sum_exp, distribution) = softmax(&scaled);
        (self.settings.tau * log_sum_exp, distribution)
    }

    fn squared_hinge(&self, Relation { kind, pair }: Relation) -> f64 {
        let (margin, _) = self.smooth_margin(pair);
        let violation = if kind == Kind::Apart { self.settings.gamma - margin } else { margin };
        violation.max(0.0).powi(2)
    }

    fn view(&self, pair: Pair) -> f64 {
        let logistic = |margin: f64| 1.0 / (1.0 + (-margin / self.settings.tau_view).exp());
        1.0 - self.margins(pair).into_iter().map(logistic).sum::<f64>() / self.settings.directions as f64
    }

    fn rate(&self, body: &[DVec2]) -> f64 {
        let count = body.len();
        let edge = |k: usize| body[(k + 1) % count] - body[k % count];
        let turn = |k: usize| edge(k).perp_dot(edge(k + 1)).atan2(edge(k).dot(edge(k + 1))).abs();
        let total_turn: f64 = (0..count).map(turn).sum();
        let fractions: Vec<f64> = (0..count).map(|k| turn(k) / total_turn).collect();
        let code_length: f64 =
            body.iter().map(|v| (*v / self.settings.quantum).length_squared().ln_1p()).sum();
        code_length + entropy(&fractions)
    }

    fn shape(body: &[DVec2]) -> f64 {
        let count = body.len() as f64;
        let centre = body.iter().sum::<DVec2>() / count;
        let radii: Vec<f64> = body.iter().map(|vertex| vertex.distance(centre)).collect();
        let mean = radii.iter().sum::<f64>() / count;
        radii.iter().map(|radius| (radius / mean - 1.0).powi(2)).sum::<f64>() / count
    }
}

/// Returns the value of the objective by its definition. Slow terms are skipped when they have no weight.
fn defined(problem: &Problem, variables: &Variables, settings: &Settings, weights: &Weights) -> f64 {
    let points: Vec<DVec2> = variables.vertices.iter().map(|&vertex| vertex.into()).collect();
    let definition =
        Definition { bodies: spans(&problem.counts).map(|span| &points[span]).collect(), settings };
    let mut sum = 0.0;
    for relation in problem.relations().unwrap() {
        if weights.sep != 0.0 {
            sum += weights.sep * definition.squared_hinge(relation);
        }
        if relation.kind == Kind::Apart && (weights.view != 0.0 || weights.direction_entropy != 0.0) {
            let (_, distribution) = definition.smooth_margin(relation.pair);
            sum += weights.view * definition.view(relation.pair);
            sum += weights.direction_entropy * entropy(&distribution);
        }
    }
    if weights.cert != 0.0 {
        for relation in problem.table.relations() {
            sum += weights.cert * relation.weight(problem.counts.len()) * definition.squared_hinge(relation);
        }
    }
    // Missing logits count as zero.
    let mut logits = variables.witnesses.iter().copied().chain(std::iter::repeat(0.0));
    for pair in problem.table.cross() {
        let mut witnesses = Vec::new();
        for group in pair.sides() {
            let vertices = definition.vertices(group);
            let own_logits: Vec<f64> = logits.by_ref().take(vertices.len()).collect();
            let (_, barycentric) = softmax(&own_logits);
            sum += weights.witness_entropy * entropy(&barycentric);
            witnesses
                .push(vertices.into_iter().zip(barycentric).map(|(v, weight)| weight * v).sum::<DVec2>());
        }
        sum += weights.radon * witnesses[0].distance_squared(witnesses[1]);
    }
    for body in &definition.bodies {
        sum += weights.rate * definition.rate(body);
        sum += weights.shape * Definition::shape(body);
    }
    sum
}

/// Returns the gradient of the definition by central differences, in the order of [`flat`].
fn defined_gradient(
    problem: &Problem,
    variables: &Variables,
    settings: &Settings,
    weights: &Weights,
) -> Vec<f64> {
    const STEP: f64 = 1e-8;
    let numbers = flat(variables);
    let value_with = |entry: usize, change: f64| {
        let mut numbers = numbers.clone();
        numbers[entry] += change;
        let witnesses = numbers.split_off(2 * variables.vertices.len());
        let moved = Variables { vertices: numbers.as_chunks().0.to_vec(), witnesses };
        defined(problem, &moved, settings, weights)
    };
    (0..numbers.len())
        .map(|entry| (value_with(entry, STEP) - value_with(entry, -STEP)) / (2.0 * STEP))
        .collect()
}

/// Asserts that both devices give the value and the gradient of the definition, at random witness logits.
fn assert_defined(cases: &[(Scene, Table)], settings: &Settings, weights: &Weights) {
    let mut objectives = devices().map(|device| prepare(&device, cases, settings));
    let mut variables = objectives[0].start();
    let mut rng = seeded(5, 0);
    // A first evaluation tells how many logits each scene has.
    let first = objectives[0].evaluate(&variables, weights).unwrap();
    for (variables, evaluation) in variables.iter_mut().zip(first) {
        variables.witnesses =
            evaluation.gradient.witnesses.iter().map(|_| rng.random_range(-2.0..2.0)).collect();
    }
    let results = objectives.each_mut().map(|objective| objective.evaluate(&variables, weights).unwrap());
    for (scene, (problem, variables)) in objectives[0].problems().iter().zip(&variables).enumerate() {
        let value = defined(problem, variables, settings, weights);
        let gradient = defined_gradient(problem, variables, settings, weights);
        for (device, results) in results.iter().enumerate() {
            let what = (device, scene, weights, settings);
            assert_close(&[results[scene].value], &[value], what);
            assert_close(&flat(&results[scene].gradient), &gradient, what);
        }
    }
}

/// Returns scenes of mixed sizes. The last has bodies of different sizes and a partial table.
fn mixed() -> Vec<(Scene, Table)> {
    let (scene, table) = mismatched(5, 7, 4);
    let polygons = scene.planar().unwrap().into_iter().zip(3..).map(|(body, count)| body[..count].to_vec());
    let ragged = Scene::from_polygons(table.sites(), polygons.collect()).unwrap();
    let partial =
        Table::new(table.sites().to_vec(), table.apart()[..1].to_vec(), table.cross()[..2].to_vec());
    vec![mismatched(3, 4, 1), mismatched(5, 3, 2), mismatched(1, 5, 3), (ragged, partial.unwrap())]
}

#[test]
fn every_term_has_its_defined_value_and_gradient() {
    for weights in terms() {
        assert_defined(&mixed(), &Settings::default(), &weights);
    }
}

#[test]
fn other_settings_keep_the_definitions() {
    let base = Settings { directions: 22, gamma: 0.2, tau_view: 0.2, quantum: 3.0, ..Settings::default() };
    let weights =
        Weights { sep: 2.0, cert: 0.5, view: 0.7, direction_entropy: -0.1, rate: 0.3, ..Weights::default() };
    // The second scene is within the range of the tiled kernels at a temperature of 0.045, and past it at 0.02.
    let temperatures = [0.045, 0.02, 1e-3, 50.0].map(|tau| Settings { tau, ..base });
    let odd_directions = [1, 7].map(|directions| Settings { directions, ..base });
    for settings in
        temperatures.into_iter().chain(odd_directions).chain([Settings { skeleton: true, ..base }])
    {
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
    let cases = [mismatched(5, 6, 1)];
    let settings = Settings { directions: 50, ..Settings::default() };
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
    let (_, table) = mismatched(6, 5, 0);
    let cases = [1.0, 1e9, 0.0].map(|scale| {
        let scaled = polygons.iter().map(|body| body.iter().map(|v| v.map(|c| c * scale)).collect());
        (Scene::from_polygons(table.sites(), scaled.collect()).unwrap(), table.clone())
    });
    for device in devices() {
        for length in [0.1, 1e-9, 1e9] {
            let settings = Settings { tau: length, tau_view: length, quantum: length, ..Settings::default() };
            for weights in terms() {
                for Evaluation { value, gradient } in evaluate(&device, &cases, &settings, &weights) {
                    assert!(value.is_finite(), "{weights:?} at {length}");
                    assert!(flat(&gradient).iter().all(|entry| entry.is_finite()), "{weights:?} at {length}");
                }
            }
        }
    }
}

/// Asserts that the kernels and their twins agree on a case, under each of `weights`.
fn assert_twins_agree(case: (Scene, Table), settings: &Settings, weights: &[Weights]) {
    let mut objectives = devices().map(|device| prepare(&device, std::slice::from_ref(&case), settings));
    for weights in weights {
        let [cpu, gpu] = objectives
            .each_mut()
            .map(|objective| objective.evaluate(&objective.start(), weights).unwrap().remove(0));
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
    let [sep, cert, radon, _, _, rate, shape, _] = terms();
    for directions in [4095, 4096] {
        let settings = Settings { directions, ..Settings::default() };
        assert_twins_agree(mismatched(6, 8, 1), &settings, &[sep, cert]);
    }
    let (scene, table) = mismatched(2, 2048, 2);
    let crossing = Table::new(table.sites().to_vec(), Vec::new(), vec![Pair::of_sites(0, 1)]).unwrap();
    assert_twins_agree((scene, crossing), &Settings::default(), &[radon]);
    let (scene, _) = mismatched(4, 4096, 2);
    let (_, table) = mismatched(4, 4, 2);
    assert_twins_agree((scene, table), &Settings::default(), &[sep, rate, shape]);
}

/// A broken crossing weighs 3^254 and a broken separation 1; neither may be lost or overflow.
#[test]
fn consequence_weights_keep_their_range_on_256_sites() {
    let scene = Generator::new(256, 0).with_vertices(3).scene(0).unwrap();
    let apart = separoid_core::table::site_pairs(256).skip(1).collect();
    let cross = vec![Pair::of_sites(0, 1)];
    let case = (scene.clone(), Table::new(scene.names(), apart, cross).unwrap());
    let settings = Settings { directions: 16, skeleton: true, ..Settings::default() };
    let [sep, cert, ..] = terms();
    assert_twins_agree(case.clone(), &settings, &[sep, cert]);
    let [plain, weighted] = [sep, cert].map(|weights| {
        evaluate(&Device::for_tests(), std::slice::from_ref(&case), &settings, &weights).remove(0)
    });
    assert!(weighted.value > 1e120);
    // The first twelve numbers belong to the two triangles of the heavy crossing.
    assert_close(&flat(&weighted.gradient)[12..], &flat(&plain.gradient)[12..], "the light certificates");
}

#[test]
fn bad_weights_and_variables_are_refused() {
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
    let large = Scene::new(vec![Body::new("s0", vec![[0.0; 2]; 4097])]).unwrap();
    let (_, table) = mismatched(1, 3, 0);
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
    let cases = [mismatched(5, 4, 1), mismatched(4, 5, 2)];
    let settings = Settings::default();
    let weights = Weights { sep: 1.0, cert: 0.1, radon: 1.0, rate: 0.1, ..Weights::default() };
    let expected = evaluate(&Device::cpu(), &cases, &settings, &weights);
    for submission in 1..=4 {
        let device = Device::lost_at(submission);
        for (found, expected) in evaluate(&device, &cases, &settings, &weights).iter().zip(&expected) {
            assert_close(&[found.value], &[expected.value], submission);
            assert_close(&flat(&found.gradient), &flat(&expected.gradient), submission);
        }
        assert!(device.failure().is_some());
        assert!(device.adapter().is_none());
    }
}
