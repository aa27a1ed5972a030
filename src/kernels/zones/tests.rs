use glam::Vec4;
use separoid_core::exact::polygon::{Difference, edges, hull};
use separoid_core::exact::zones::regions_of;
use separoid_core::random::{RngExt, seeded};

use super::*;
use crate::Device;
use crate::compute::assert_layout;
use crate::kernels::runner::Runner;

fn schedule(sides: u32, blur: u32, proportional: bool, steps: u32) -> Schedule {
    Schedule {
        sides,
        blur,
        steps,
        early_exit: 0,
        proportional: proportional.into(),
        learning_rates: [0.002, 0.001],
        softness: [0.1, 0.05],
        area: 0.5,
        roundness: 0.2,
        apart: 2.0,
        nesting: 3.0,
        squeeze: [0.2, 0.1],
        min_perimeter: 0.1,
        max_weight: 10.0,
        dilation: 0.01,
        gap: 0.03,
        margin: 0.2,
    }
}

/// Random zones, each with an ellipse, in which the second body is a subset of the first and the last is alone.
fn layout(bodies: u32, zones: usize, seed: u64) -> Layout {
    let mut random = seeded(seed, 0);
    let mut masks = Vec::from_iter((0..bodies).map(|body| 1u32 << body));
    masks[1] = 3;
    while masks.len() < zones {
        let mask = random.random_range(1..1 << (bodies - 1));
        masks.extend(Some(mask | (mask >> 1 & 1)).filter(|mask| !masks.contains(mask)));
    }
    let mut layout = Layout::default();
    for (k, &mask) in masks.iter().enumerate() {
        let mut number = |reach: f32| random.random_range(-reach..reach);
        let point = Vec2::new(number(0.4), number(0.4));
        let shape = Vec4::new(0.15 + number(0.1), number(0.05), 0.15 + number(0.1), 0.03);
        layout.ellipses.push(Ellipse::new(point + number(0.1), shape, mask));
        layout.zones.push(Zone::new(mask, k != zones - 1, (1.0 + number(0.5)) / zones as f32, point));
    }
    layout
}

fn run(device: &Device, starts: &[Start]) -> Vec<Outcome> {
    let (mut runner, mut outcomes) = (Runner::new(device, ZoneDescent), Vec::new());
    starts.iter().for_each(|start| _ = runner.add(start.clone()));
    while outcomes.len() < starts.len() {
        outcomes.extend(runner.advance().unwrap());
    }
    outcomes.sort_by_key(|(key, _)| key.0);
    outcomes.into_iter().map(|(_, outcome)| outcome).collect()
}

fn numbers(layout: &Layout) -> Vec<f32> {
    let ellipses = layout
        .ellipses
        .iter()
        .flat_map(|ellipse| ellipse.shape.to_array().into_iter().chain(ellipse.centre.to_array()));
    ellipses.chain(layout.zones.iter().flat_map(|zone| zone.point.to_array())).collect()
}

#[test]
fn structs_are_laid_out_as_in_the_shader() {
    assert_layout!(
        KERNEL,
        Schedule {
            sides,
            blur,
            steps,
            early_exit,
            proportional,
            learning_rates,
            softness,
            area,
            roundness,
            apart,
            nesting,
            squeeze,
            min_perimeter,
            max_weight,
            dilation,
            gap,
            margin
        }
    );
    assert_layout!(KERNEL, Status { step, score, over });
    assert_layout!(KERNEL, Counts { bodies, ellipses, zones, quads });
    assert_layout!(KERNEL, Header { status, schedule, counts, first, allowed, stride });
    assert_layout!(KERNEL, Body { ellipses, neighbours, supersets, subsets, radius });
    assert_layout!(
        KERNEL,
        Ellipse { shape, centre, bodies, second, first_shape, kept_shape, first_centre, kept_centre }
    );
    assert_layout!(
        KERNEL,
        Zone {
            point,
            kept,
            first,
            second,
            bodies,
            wanted,
            target_area,
            weights,
            pressure,
            area,
            perimeter,
            pull,
            pressed
        }
    );
    assert_eq!(KERNEL.layout("Quad").0, QUAD_BYTES);
}

#[test]
fn the_kernel_and_its_twin_agree_up_to_the_largest_trial() {
    let shapes =
        [(5, 7, 32, 0), (6, 14, 64, 3), (5, 12, 128, 6), (16, 60, 128, 2), (32, MAX_ALLOWED, 128, 0)];
    let start = |(seed, (bodies, zones, sides, blur))| {
        let steps = if bodies < 16 { 7 } else { 3 };
        Start::new(schedule(sides, blur, seed % 2 == 1, steps), layout(bodies, zones, seed))
    };
    let starts = Vec::from_iter((0..).zip(shapes).map(start));
    let [gpu, cpu] = [Device::for_tests(), Device::cpu()].map(|device| run(&device, &starts));
    let mut moved = 0;
    for ((gpu, cpu), start) in gpu.iter().zip(&cpu).zip(&starts) {
        assert_eq!(gpu.status, cpu.status);
        let [gpu, cpu, given] = [&gpu.layout, &cpu.layout, &start.layout].map(numbers);
        let farthest =
            |a: &[f32], b: &[f32]| a.iter().zip(b).fold(0f32, |most, (a, b)| most.max((a - b).abs()));
        assert!(farthest(&gpu, &cpu) < 2e-4, "{}", farthest(&gpu, &cpu));
        moved += usize::from(farthest(&gpu, &given) > 1e-3);
    }
    assert!(moved >= 4, "{moved}");
}

#[test]
fn the_twin_gives_the_same_bits_with_every_instruction_set() {
    crate::simd::assert_same_on_every_level(|| {
        let mut twin = Twin::new(&Start::new(schedule(64, 2, false, 5), layout(5, 10, 1)));
        twin.advance(5);
        bytemuck::cast_slice::<Ellipse, u32>(&twin.ellipses).to_vec()
    });
}

/// The loss whose gradient a first step follows, from the exact zones. The buckets' pressures are held fixed.
fn loss(start: &Start, layout: &Layout, pressure_of: &dyn Fn(u32) -> f32) -> f64 {
    let (schedule, bodies) = (start.schedule(), &start.bodies);
    let (sides, supports) = (schedule.sides as usize, supports(schedule, layout.clone()));
    let at = |body: usize, k: usize| f64::from(supports[body][k % sides]);
    let turn = normal(1, sides);
    let corner = |body, k| {
        normal(k, sides).rotate(DVec2::new(at(body, k), (at(body, k + 1) - at(body, k) * turn.x) / turn.y))
    };
    let hulls = Vec::from_iter(
        (0..bodies.len()).map(|body| hull(&Vec::from_iter((0..sides).map(|k| corner(body, k).to_array())))),
    );
    let (regions, mut loss) = (regions_of(&hulls), 0.0);
    let hinge = |weight: f32, shortfall: f64| f64::from(weight) * shortfall.max(0.0).powi(2) / 2.0;
    let largest = |values: &dyn Fn(usize) -> f64| (0..sides).map(values).fold(f64::MIN, f64::max);
    for region in regions
        .iter()
        .filter(|region| layout.zones.iter().all(|zone| u64::from(zone.bodies) != region.sites.mask()))
    {
        loss += f64::from(pressure_of(region.sites.mask() as u32)) * region.area;
    }
    for zone in &layout.zones {
        let area = regions
            .iter()
            .find(|region| region.sites.mask() == u64::from(zone.bodies))
            .map_or(0.0, |region| region.area);
        let (goal, cushion) = (f64::from(zone.target_area), f64::from(CUSHION));
        let ratio = ((area + cushion * goal) / ((1.0 + cushion) * goal)).ln();
        loss += hinge(
            schedule.area,
            if schedule.proportional == 0 { goal.powf(0.25) * ratio } else { area - goal }.abs(),
        );
        for body in (0..bodies.len()).filter(|_| zone.wanted != 0) {
            let outside = largest(&|k| normal(k, sides).dot(zone.point.as_dvec2()) - at(body, k));
            let way = if zone.bodies >> body & 1 == 1 { 1.0 } else { -1.0 };
            loss += hinge(WITNESS_STIFFNESS, way * outside + f64::from(schedule.margin) * goal.sqrt());
        }
    }
    for (a, body) in bodies.iter().enumerate() {
        let outline = || edges(&hulls[a]).map(|edge| edge.map(DVec2::from));
        let (perimeter, area): (f64, f64) =
            (outline().map(|[p, q]| p.distance(q)).sum(), outline().map(|[p, q]| p.perp_dot(q)).sum());
        loss += f64::from(schedule.roundness * body.radius) * (perimeter * perimeter / area).ln();
        for b in (0..a).filter(|b| body.neighbours >> b & 1 == 0) {
            let gap = largest(&|k| -at(a, k) - at(b, k + sides / 2));
            assert_eq!(gap > 0.0, Difference::new(&hulls[a], &hulls[b]).is_apart());
            loss += hinge(
                schedule.apart,
                f64::from(schedule.gap.min(WIDEST_GAP * body.radius.min(bodies[b].radius))) - gap,
            );
        }
        for outer in members(body.supersets) {
            let gap = f64::from(schedule.gap.min(WIDEST_GAP * (bodies[outer].radius - body.radius)));
            loss += (0..sides)
                .map(|k| turn.y * hinge(schedule.nesting, at(a, k) + gap - at(outer, k)))
                .sum::<f64>();
        }
    }
    loss
}

#[test]
fn the_gradient_agrees_with_finite_differences_of_the_exact_zones() {
    const STEP: f32 = 2e-4;
    for (seed, blur) in [(0, 0), (1, 2)] {
        // With no softness, all of the force on an outline goes to the ellipse that makes it.
        let schedule = Schedule { softness: [1e-9; 2], ..schedule(32, blur, seed == 1, 1) };
        let start = Start::new(schedule, layout(5, 7, seed));
        let mut twin = Twin::new(&start);
        twin.advance(1);
        let given = Layout { zones: start.layout.zones[..7].to_vec(), ..start.layout.clone() };
        let pressure_of = |mask| twin.zones[twin.zone_of(mask).unwrap()].pressure;
        let mut misses = Vec::new();
        for (item, number) in (0..7).flat_map(|item| (0..7).map(move |number| (item, number))) {
            let [less, more] = [-STEP, STEP].map(|shift| {
                let mut layout = given.clone();
                *match number {
                    0..3 => &mut layout.ellipses[item].shape[number],
                    3..5 => &mut layout.ellipses[item].centre[number - 3],
                    _ => &mut layout.zones[item].point[number - 5],
                } += shift;
                loss(&start, &layout, &pressure_of)
            });
            let (ellipse, zone) = (twin.ellipses[item], twin.zones[item]);
            let moments = [
                &ellipse.first_shape.to_array()[..3],
                &ellipse.first_centre.to_array(),
                &zone.first.to_array(),
            ]
            .concat();
            let (found, expected) =
                (f64::from(moments[number] / (1.0 - BETA1)), (more - less) / f64::from(2.0 * STEP));
            misses.extend(
                ((found - expected).abs() > 0.01 + 0.01 * expected.abs())
                    .then_some((item, number, found, expected)),
            );
        }
        // A step may straddle a kink, where another side becomes the nearest or another ellipse the outermost.
        assert!(misses.len() <= 2, "{misses:?}");
    }
}
