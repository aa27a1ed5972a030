use super::device::Counts;
use super::*;
use crate::compute::assert_layout;
use crate::exact::polygon::{Difference, hull};
use crate::random::{RngExt, seeded};

/// Bodies of one to three quads, some collapsed to a segment, under random relations.
fn random_segment(seed: u64, sites: u32, relations: usize) -> Segment {
    let mut rng = seeded(seed, 2);
    let job = Job {
        margin: 0.08,
        allowance: 0.02,
        rate: 0.0,
        frame: 8.0,
        tolerance: 0.05,
        growth: 1.0,
        sinking: 1.0,
        heaviest: 9.0,
    };
    let mut segment = Segment { job, ..Default::default() };
    let mut bodies = Vec::new();
    for site in 0..sites {
        let mut point =
            |size: Vec2| Vec2::new(rng.random_range(-1.0..1.0), rng.random_range(-1.0..1.0)) * size;
        let (centre, size) = (point(Vec2::ONE), if site % 5 == 4 { Vec2::X } else { Vec2::ONE } * 0.3);
        let first = segment.quads.len() as u32;
        for _ in 0..=site % 3 {
            segment.quads.push(Quad::new([(); 4].map(|()| centre + point(size))));
            let anchor = Quad::new([(); 4].map(|()| centre + point(size)));
            segment.inertia.push(Inertia { anchor, stiffness: 0.3, ..Inertia::at_rest() });
        }
        bodies.push(first..segment.quads.len() as u32);
    }
    for k in 0..relations {
        let first = rng.random_range(0..sites);
        let sides = [[0, 2], [1, 3]].map(|offsets| {
            let chosen = offsets.into_iter().take(rng.random_range(1..=2));
            chosen.flat_map(|offset| bodies[((first + offset) % sites) as usize].clone())
        });
        let (span, weight) = (segment.wiring.list(sides), rng.random_range(1.0..3.0));
        if k % 2 == 0 {
            let normal = Vec2::from_angle(rng.random_range(0.0..6.0));
            segment.lines.push(Line { weight, ..Line::new(normal, normal.perp() * 0.3, 1.5, 0.0) });
            segment.wiring.line_spans.push(span);
        } else {
            segment.contacts.push(Contact { weight, ..Contact::new(0.0) });
            segment.wiring.contact_spans.push(span);
        }
    }
    segment.wiring.link(segment.quads.len());
    segment
}

fn run(device: &Device, mut segments: Vec<Segment>, steps: u32) -> Vec<Segment> {
    Runner::new(device).run(&mut segments.iter_mut().collect::<Vec<_>>(), steps).unwrap();
    segments
}

fn points(segment: &Segment, quads: &[u32]) -> Vec<[f64; 2]> {
    quads
        .iter()
        .flat_map(|&quad| segment.quads[quad as usize].points())
        .map(|p| p.as_dvec2().to_array())
        .collect()
}

fn distance(segment: &Segment, span: &Span) -> f64 {
    let [a, b] = span.runs(&segment.wiring.members).map(|run| hull(&points(segment, run)));
    let difference = Difference::new(&a, &b);
    if difference.is_apart() { difference.margin(1.0) } else { 0.0 }
}

/// The loss as the shaders' headers define it, in `f64` and with none of their code.
fn loss(segment: &Segment) -> f64 {
    let Segment { job, quads, inertia, lines, contacts, wiring } = segment;
    let hinge = |weight: f32, value: f64| f64::from(weight) * value.max(0.0).powi(2) / 2.0;
    let mut sum = 0.0;
    for (line, span) in lines.iter().zip(&wiring.line_spans) {
        for (run, sign) in span.runs(&wiring.members).into_iter().zip([1.0, -1.0]) {
            let height =
                |point| (glam::DVec2::from(point) - line.pivot.as_dvec2()).dot(line.normal.as_dvec2());
            sum += points(segment, run)
                .into_iter()
                .map(|p| hinge(line.weight, sign * height(p) + f64::from(job.margin)))
                .sum::<f64>();
        }
    }
    for (contact, span) in contacts.iter().zip(&wiring.contact_spans) {
        sum += hinge(contact.weight, distance(segment, span) - f64::from(job.allowance));
    }
    for (quad, state) in quads.iter().zip(inertia) {
        let stretches = quad.points().into_iter().zip(state.anchor.points());
        sum +=
            stretches.map(|(p, q)| hinge(state.stiffness, p.as_dvec2().distance(q.as_dvec2()))).sum::<f64>();
    }
    sum
}

fn slope(segment: &Segment, nudge: impl Fn(&mut Segment, f32)) -> f32 {
    const STEP: f32 = 1.0 / 4096.0;
    let [after, before] = [STEP, -STEP].map(|step| {
        let mut moved = segment.clone();
        nudge(&mut moved, step);
        loss(&moved)
    });
    ((after - before) / f64::from(2.0 * STEP)) as f32
}

#[test]
fn structs_are_laid_out_as_in_the_shaders() {
    let kernel = &witness_vertex::KERNEL;
    assert_layout!(kernel, Job { margin, allowance, rate, frame, tolerance, growth, sinking, heaviest });
    assert_layout!(kernel, Span { first, middle, end, job });
    assert_layout!(kernel, Quad { x, y });
    assert_layout!(kernel, Counts { lines, contacts, quads, padding });
    assert_layout!(kernel, Inertia { anchor, first, second, powers, stiffness, padding });
    assert_layout!(
        witness_line::KERNEL,
        Line { normal, pivot, first, second, powers, weight, agility, gap, idle }
    );
    assert_layout!(
        witness_contact::KERNEL,
        Contact { corners, force, along, distance, weight, idle, padding }
    );
}

#[test]
fn gradients_match_finite_differences() {
    for device in [Device::cpu(), Device::for_tests()] {
        let segments: Vec<_> = (0..12).map(|seed| random_segment(seed, 4, 12)).collect();
        // At rate zero nothing moves, and Adam's first moment is a known share of the gradient.
        let measured = run(&device, segments.clone(), 1);
        let at_rest = |(measured, fresh): (&Segment, &Segment)| Segment {
            inertia: fresh.inertia.clone(),
            ..measured.clone()
        };
        let stepped = run(&device, measured.iter().zip(&segments).map(at_rest).collect(), 1);
        let close = |moment: f32, expected: f32| {
            let got = moment / (1.0 - BETAS.x);
            assert!(
                (got - expected).abs() <= 5e-3 * expected.abs().max(1.0),
                "{got} against {expected} on {device}"
            );
        };
        for ((segment, measured), stepped) in segments.iter().zip(measured).zip(stepped) {
            for (k, lane) in (0..segment.quads.len()).flat_map(|k| (0..4).map(move |lane| (k, lane))) {
                close(
                    stepped.inertia[k].first.x[lane],
                    slope(segment, |moved, step| moved.quads[k].x[lane] += step),
                );
                close(
                    stepped.inertia[k].first.y[lane],
                    slope(segment, |moved, step| moved.quads[k].y[lane] += step),
                );
            }
            for (k, line) in segment.lines.iter().enumerate() {
                let turn = |moved: &mut Segment, step| {
                    moved.lines[k].normal = Vec2::from_angle(step).rotate(line.normal)
                };
                close(measured.lines[k].first.x, slope(segment, turn));
                close(
                    measured.lines[k].first.y,
                    slope(segment, |moved, step| moved.lines[k].pivot += line.normal * step),
                );
            }
        }
    }
}

#[test]
fn distances_are_those_of_the_exact_hulls() {
    for device in [Device::cpu(), Device::for_tests()] {
        for segment in run(&device, (0..60).map(|seed| random_segment(seed, 10, 40)).collect(), 1) {
            for (contact, span) in segment.contacts.iter().zip(&segment.wiring.contact_spans) {
                assert!(
                    (f64::from(contact.distance) - distance(&segment, span)).abs() < 2e-4,
                    "{contact:?} on {device}"
                );
            }
        }
    }
}

#[test]
fn shaders_and_twins_agree_on_mixed_sizes_and_at_the_most_links() {
    let mut segments: Vec<_> =
        (0..9).map(|seed| random_segment(seed, 4 + 7 * seed as u32, 5 + 30 * seed as usize)).collect();
    segments.push(random_segment(9, 4, 2 * MOST_LINKS));
    segments.push(random_segment(10, 4, 0));
    for segment in &mut segments {
        segment.job = Job { rate: 0.003, growth: 1.1, sinking: 0.9, frame: 1.1, ..segment.job };
    }
    let (shaded, twins) = (run(&Device::for_tests(), segments.clone(), 3), run(&Device::cpu(), segments, 3));
    let numbers = |segment: &Segment| -> Vec<f32> {
        let lines =
            segment.lines.iter().flat_map(|line| [line.normal.x, line.pivot.y, line.gap, line.weight]);
        let contacts = segment.contacts.iter().flat_map(|contact| [contact.distance, contact.weight]);
        let sums = segment.inertia.iter().map(|state| state.first.x.element_sum());
        bytemuck::cast_slice(&segment.quads)
            .iter()
            .copied()
            .chain(lines)
            .chain(contacts)
            .chain(sums)
            .collect()
    };
    for (shaded, twin) in shaded.iter().zip(&twins) {
        for (k, (a, b)) in numbers(shaded).into_iter().zip(numbers(twin)).enumerate() {
            assert!(
                (a - b).abs() <= 1e-3 * b.abs().max(1.0),
                "number {k} of {} quads: {a} against {b}",
                twin.quads.len()
            );
        }
    }
}
