//! Compares the kernel of zone descent with its twin, and the twin's gradient with finite differences.

use std::collections::BTreeMap;

use glam::{Vec2, Vec4};
use separoid_core::exact::polygon::{Difference, edges, hull};
use separoid_core::exact::zones::regions_of;
use separoid_core::scene::Point;

use super::samples::{layout, with_hidden_bodies};
use super::*;
use crate::Device;
use crate::compute::assert_layout;
use crate::kernels::runner::Runner;

/// Runs all `starts` together, and returns their outcomes in the same order.
fn run(device: &Device, starts: &[Start]) -> Vec<Outcome> {
    let mut runner = Runner::new(device, ZoneDescent);
    for start in starts {
        runner.add(start.clone());
    }
    let mut outcomes = Vec::new();
    while outcomes.len() < starts.len() {
        outcomes.extend(runner.advance().unwrap());
    }
    outcomes.sort_by_key(|(key, _)| key.0);
    outcomes.into_iter().map(|(_, outcome)| outcome).collect()
}

/// Returns the greatest difference between two layouts in any number of an ellipse or a witness.
fn max_difference(a: &Layout, b: &Layout) -> f32 {
    let mut max = 0f32;
    for (a, b) in a.ellipses.iter().zip(&b.ellipses) {
        max = max.max((a.shape - b.shape).abs().max_element());
        max = max.max((a.centre - b.centre).abs().max_element());
    }
    for (a, b) in a.zones.iter().zip(&b.zones) {
        max = max.max((a.point - b.point).abs().max_element());
    }
    max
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
            circles,
            learning_rates,
            softness,
            area_difference,
            area_ratio,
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
    assert_layout!(
        KERNEL,
        Header { status, schedule, counts, first, allowed, steps_per_dispatch, intersections, hidden }
    );
    assert_layout!(KERNEL, Body { ellipses, neighbours, supersets, subsets, radius });
    assert_layout!(
        KERNEL,
        Ellipse {
            shape,
            centre,
            bodies,
            second_moment,
            shape_moment,
            kept_shape,
            centre_moment,
            kept_centre
        }
    );
    assert_layout!(
        KERNEL,
        Zone {
            point,
            kept_point,
            first_moment,
            second_moment,
            bodies,
            wanted,
            target_area,
            weights,
            pressure,
            area,
            perimeter,
            witness_gradient,
            at_fault
        }
    );
    assert_eq!(KERNEL.layout("Quad").0, QUAD_BYTES);
}

#[test]
fn the_kernel_and_its_twin_agree_up_to_the_largest_trial() {
    let mut starts = Vec::new();
    for (seed, bodies, zones, sides, blur) in [
        (0, 5, 7, 32, 0),
        (1, 6, 14, 64, 3),
        (2, 5, 12, 128, 6),
        (3, 16, 60, 128, 2),
        (4, 32, MAX_ALLOWED, 128, 0),
    ] {
        let steps = if bodies < 16 { 7 } else { 3 };
        let circles = seed % 2 == 1;
        starts.push(Start::new(Schedule::gentle(sides, blur, circles, steps), layout(bodies, zones, seed)));
    }
    starts.push(Start::new(Schedule::gentle(64, 0, false, 7), with_hidden_bodies(layout(6, 14, 5))));
    assert!(starts[4].is_wide && !starts[3].is_wide);
    let on_gpu = run(&Device::for_tests(), &starts);
    let on_cpu = run(&Device::cpu(), &starts);
    let mut moved = 0;
    for ((gpu, cpu), start) in on_gpu.iter().zip(&on_cpu).zip(&starts) {
        assert_eq!(gpu.status, cpu.status);
        let difference = max_difference(&gpu.layout, &cpu.layout);
        assert!(difference < 2e-4, "{difference}");
        if max_difference(&gpu.layout, &start.layout) > 1e-3 {
            moved += 1;
        }
    }
    // A trial may keep its start as its best layout, but then the comparison shows nothing.
    assert!(moved >= 5, "{moved}");
}

#[test]
fn the_first_step_on_a_new_device_counts_only_its_own_faults() {
    // On a device that other tests have used, workgroup memory may hold the zeros that they left.
    let device = Device::open("gpu").unwrap();
    let starts = [Start::new(Schedule::gentle(32, 0, false, 1), layout(5, 7, 0))];
    assert_eq!(run(&device, &starts)[0].status, run(&Device::cpu(), &starts)[0].status);
}

#[test]
fn the_kernel_and_its_twin_agree_on_sides_that_many_outlines_cross() {
    // A row of small discs, each a body, lies along the top side of a large disc, whose length is 0.39.
    const SMALL: u32 = 9;
    let mut layout = Layout::default();
    let mut add_disc = |mask: u32, centre: Vec2, radius: f32| {
        layout.ellipses.push(Ellipse::new(centre, Vec4::new(radius, 0.0, radius, 0.0), mask));
        // At the very centre a witness would be as far from every side, and rounding would choose among them.
        layout.zones.push(Zone::new(mask, true, radius * radius, centre + radius * Vec2::new(0.21, 0.13)));
    };
    add_disc(1, Vec2::new(0.0, -2.0), 2.0);
    for disc in 0..SMALL {
        // The discs overlap, and their order along the side is not that of their numbers.
        let place = (4 * disc % SMALL) as f32;
        add_disc(2 << disc, Vec2::new(0.035 * place - 0.14, 0.005), 0.025);
    }
    let start = Start::new(Schedule { dilation: 0.0, ..Schedule::gentle(32, 0, false, 4) }, layout);
    let starts = [start];
    let on_gpu = run(&Device::for_tests(), &starts).remove(0);
    let on_cpu = run(&Device::cpu(), &starts).remove(0);
    assert_eq!(on_gpu.status, on_cpu.status);
    let difference = max_difference(&on_gpu.layout, &on_cpu.layout);
    assert!(difference < 2e-5, "{difference}");
    assert!(max_difference(&on_gpu.layout, &starts[0].layout) > 1e-3);
}

#[test]
fn the_twin_gives_the_same_bits_with_every_instruction_set() {
    crate::simd::assert_same_on_every_level(|| {
        let mut twin = Twin::new(&Start::new(Schedule::gentle(64, 2, false, 5), layout(5, 10, 1)));
        twin.advance(5);
        bytemuck::cast_slice::<Ellipse, u32>(&twin.ellipses).to_vec()
    });
}

fn squared_hinge(weight: f32, shortfall: f64) -> f64 {
    f64::from(weight) * shortfall.max(0.0).powi(2) / 2.0
}

/// The loss whose gradient a first step follows, in double precision and from the exact zones.
struct Reference<'a> {
    schedule: Schedule,
    sides: usize,
    bodies: &'a [Body],
    intersections: &'a [u32],
    zones: &'a [Zone],
    supports: Vec<Vec<f32>>,
    hulls: Vec<Vec<Point>>,
}

impl<'a> Reference<'a> {
    fn new(start: &'a Start, layout: &'a Layout) -> Self {
        let schedule = start.schedule();
        let mut reference = Self {
            schedule,
            sides: schedule.sides as usize,
            bodies: &start.bodies,
            intersections: &layout.intersections,
            zones: &layout.zones,
            supports: supports(schedule, layout.clone()),
            hulls: Vec::new(),
        };
        for body in 0..start.bodies.len() {
            let corners: Vec<Point> = (0..reference.sides).map(|k| reference.corner(body, k)).collect();
            reference.hulls.push(hull(&corners));
        }
        reference
    }

    fn support(&self, body: usize, k: usize) -> f64 {
        f64::from(self.supports[body][k % self.sides])
    }

    /// Returns the point where a body's side `k` meets the next.
    fn corner(&self, body: usize, k: usize) -> Point {
        let turn = normal(1, self.sides);
        let offset = self.support(body, k);
        let along = (self.support(body, k + 1) - offset * turn.x) / turn.y;
        normal(k, self.sides).rotate(DVec2::new(offset, along)).to_array()
    }

    fn max_over_sides(&self, value: impl Fn(usize) -> f64) -> f64 {
        (0..self.sides).map(value).fold(f64::MIN, f64::max)
    }

    /// Returns the mask of the bodies that are drawn where exactly those of `mask` overlap.
    fn drawn(&self, mask: u32) -> u32 {
        let is_drawn = |&body: &usize| {
            let mut own = self.intersections.iter().filter(|&&overlap| has_bit(overlap, body)).peekable();
            own.peek().is_none() || own.any(|&overlap| overlap & !mask == 0)
        };
        members(mask).filter(is_drawn).map(|body| 1 << body).sum()
    }

    /// The pressures of the unwanted zones are held fixed, at what `pressure_of` gives for their masks.
    fn area_loss(&self, pressure_of: impl Fn(u32) -> f32) -> f64 {
        let mut areas = BTreeMap::new();
        for region in regions_of(&self.hulls) {
            *areas.entry(self.drawn(region.sites.mask() as u32)).or_insert(0.0) += region.area;
        }
        areas.remove(&0);
        let mut loss = 0.0;
        for zone in self.zones {
            let area = areas.remove(&zone.bodies).unwrap_or(0.0);
            let target = f64::from(zone.target_area);
            let cushion = f64::from(CUSHION);
            let log_ratio = ((area + cushion * target) / ((1.0 + cushion) * target)).ln();
            loss += squared_hinge(self.schedule.area_ratio, target.powf(0.25) * log_ratio.abs());
            loss += squared_hinge(self.schedule.area_difference, (area - target).abs());
        }
        for (mask, area) in areas {
            loss += f64::from(pressure_of(mask)) * area;
        }
        loss
    }

    fn witness_loss(&self) -> f64 {
        let mut loss = 0.0;
        for zone in self.zones.iter().filter(|zone| zone.wanted != 0) {
            let margin = f64::from(self.schedule.margin) * f64::from(zone.target_area).sqrt();
            let point = zone.point.as_dvec2();
            for body in 0..self.bodies.len() {
                let outside =
                    self.max_over_sides(|k| normal(k, self.sides).dot(point) - self.support(body, k));
                let misplacement = if has_bit(zone.bodies, body) { outside } else { -outside };
                loss += squared_hinge(WITNESS_STIFFNESS, misplacement + margin);
            }
        }
        loss
    }

    fn roundness_loss(&self) -> f64 {
        let mut loss = 0.0;
        for (body, hull) in self.bodies.iter().zip(&self.hulls) {
            let mut perimeter = 0.0;
            let mut twice_area = 0.0;
            for [from, to] in edges(hull).map(|edge| edge.map(DVec2::from)) {
                perimeter += from.distance(to);
                twice_area += from.perp_dot(to);
            }
            loss +=
                f64::from(self.schedule.roundness * body.radius) * (perimeter * perimeter / twice_area).ln();
        }
        loss
    }

    fn gap_loss(&self) -> f64 {
        let wanted_gap = |radius: f32| f64::from(self.schedule.gap.min(MAX_GAP_FRACTION * radius));
        let mut loss = 0.0;
        for (a, body) in self.bodies.iter().enumerate() {
            for b in (0..a).filter(|&b| !has_bit(body.neighbours, b)) {
                let gap = self.max_over_sides(|k| -self.support(a, k) - self.support(b, k + self.sides / 2));
                assert_eq!(gap > 0.0, Difference::new(&self.hulls[a], &self.hulls[b]).is_apart());
                let wanted = wanted_gap(body.radius.min(self.bodies[b].radius));
                loss += squared_hinge(self.schedule.apart, wanted - gap);
            }
            for outer in members(body.supersets) {
                let wanted = wanted_gap(self.bodies[outer].radius - body.radius);
                for k in 0..self.sides {
                    let shortfall = self.support(a, k) + wanted - self.support(outer, k);
                    loss += normal(1, self.sides).y * squared_hinge(self.schedule.nesting, shortfall);
                }
            }
        }
        loss
    }

    fn loss(&self, pressure_of: impl Fn(u32) -> f32) -> f64 {
        self.area_loss(pressure_of) + self.witness_loss() + self.roundness_loss() + self.gap_loss()
    }
}

/// One of the numbers that descent moves, of the ellipse or the zone with some index.
#[derive(Clone, Copy, Debug)]
enum Variable {
    Shape(usize),
    Centre(usize),
    Witness(usize),
}

impl Variable {
    fn all() -> impl Iterator<Item = Self> {
        (0..3).map(Self::Shape).chain((0..2).map(Self::Centre)).chain((0..2).map(Self::Witness))
    }

    fn value_in(self, layout: &mut Layout, index: usize) -> &mut f32 {
        match self {
            Self::Shape(entry) => &mut layout.ellipses[index].shape[entry],
            Self::Centre(axis) => &mut layout.ellipses[index].centre[axis],
            Self::Witness(axis) => &mut layout.zones[index].point[axis],
        }
    }

    /// After one step, Adam's first moment is a known multiple of the gradient.
    fn gradient_in(self, twin: &Twin, index: usize) -> f64 {
        let moment = match self {
            Self::Shape(entry) => twin.ellipses[index].shape_moment[entry],
            Self::Centre(axis) => twin.ellipses[index].centre_moment[axis],
            Self::Witness(axis) => twin.zones[index].first_moment[axis],
        };
        f64::from(moment / (1.0 - BETA1))
    }
}

#[test]
fn the_gradient_agrees_with_finite_differences_of_the_exact_zones() {
    const STEP: f32 = 2e-4;
    const ZONES: usize = 7;
    for (blur, layout) in
        [(0, layout(5, ZONES, 0)), (2, layout(5, ZONES, 1)), (0, with_hidden_bodies(layout(5, ZONES, 2)))]
    {
        // With no softness, all of the force on an outline goes to the ellipse that makes it.
        let schedule = Schedule { softness: [1e-9; 2], ..Schedule::gentle(32, blur, false, 1) };
        let start = Start::new(schedule, layout);
        let mut twin = Twin::new(&start);
        twin.advance(1);
        let without_buckets = Layout { zones: start.layout.zones[..ZONES].to_vec(), ..start.layout.clone() };
        let pressure_of = |mask| twin.zones[twin.zone_of(mask).unwrap()].pressure;

        let mut misses = Vec::new();
        for index in 0..ZONES {
            for variable in Variable::all() {
                let loss_at = |shift: f32| {
                    let mut layout = without_buckets.clone();
                    *variable.value_in(&mut layout, index) += shift;
                    Reference::new(&start, &layout).loss(pressure_of)
                };
                let expected = (loss_at(STEP) - loss_at(-STEP)) / f64::from(2.0 * STEP);
                let found = variable.gradient_in(&twin, index);
                if (found - expected).abs() > 0.01 + 0.01 * expected.abs() {
                    misses.push(format!("{variable:?} of item {index}: {found} for {expected}"));
                }
            }
        }
        // A step may straddle a kink, where another side becomes the nearest or another ellipse the outermost.
        assert!(misses.len() <= 2, "{misses:?}");
    }
}

#[test]
fn for_circles_the_gradient_of_a_shape_is_projected_onto_its_size() {
    let first_moments = |circles: bool| {
        let mut twin = Twin::new(&Start::new(Schedule::gentle(32, 0, circles, 1), layout(5, 7, 0)));
        twin.advance(1);
        twin.ellipses.iter().map(|ellipse| ellipse.shape_moment).collect::<Vec<_>>()
    };
    for (free, round) in first_moments(false).into_iter().zip(first_moments(true)) {
        let size = free.x.midpoint(free.z);
        assert!(round.abs_diff_eq(Vec4::new(size, 0.0, size, 0.0), 1e-6), "{round} for {free}");
    }
}
