//! The cases of zone descent: a few steps from random ellipses, with every term of the loss.
//!
//! A GPU gives a large trial more threads than a small one, so there is a case of each.

use glam::{Vec2, Vec4};
use separoid_core::random::{RngExt, seeded};

use super::trials::outcomes;
use super::{Job, Quantity, displacement};
use crate::Result;
use crate::kernels::zones::{Ellipse, Layout, Outcome, Schedule, Start, Zone, ZoneDescent};

const STEPS: u32 = 4;

/// Trials of one size.
struct Batch {
    trials: u64,
    bodies: u32,
    zones: usize,
    sides: u32,
    has_proportional_areas: bool,
}

pub fn few_sets() -> Result<Job> {
    Ok(job(&Batch { trials: 64, bodies: 6, zones: 14, sides: 32, has_proportional_areas: true }))
}

pub fn many_sets() -> Result<Job> {
    Ok(job(&Batch { trials: 16, bodies: 26, zones: 100, sides: 128, has_proportional_areas: false }))
}

/// The job returns a sample for each trial: how far its ellipses have moved, or nothing if it never ended.
fn job(batch: &Batch) -> Job {
    let layouts: Vec<_> = (0..batch.trials).map(|seed| layout(batch, seed)).collect();
    let starts: Vec<_> = layouts
        .iter()
        .map(|layout| {
            Start::new(Schedule::gentle(batch.sides, 2, batch.has_proportional_areas, STEPS), layout.clone())
        })
        .collect();
    let sample = |(start, outcome): (&Layout, Option<Outcome>)| match outcome {
        Some(end) => displacement(&numbers(&start.ellipses), &numbers(&end.layout.ellipses)),
        None => Vec::new(),
    };
    Box::new(move |device| {
        let outcomes = outcomes(device, ZoneDescent, &starts)?;
        Ok(vec![Quantity { samples: layouts.iter().zip(outcomes).map(sample).collect() }])
    })
}

/// Makes random zones, each with an ellipse. The second body is a subset of the first, and the last meets no other.
fn layout(batch: &Batch, seed: u64) -> Layout {
    const FIRST: u32 = 0b01;
    const SECOND: u32 = 0b10;
    let nested = |mask: u32| if mask & SECOND != 0 { mask | FIRST } else { mask };
    let mut rng = seeded(seed, 0);
    let mut masks: Vec<u32> = (0..batch.bodies).map(|body| nested(1 << body)).collect();
    while masks.len() < batch.zones {
        let mask = nested(rng.random_range(1..1 << (batch.bodies - 1)));
        if !masks.contains(&mask) {
            masks.push(mask);
        }
    }

    let mut layout = Layout::default();
    for mask in masks {
        let mut within = |limit: f32| rng.random_range(-limit..limit);
        let point = Vec2::new(within(0.4), within(0.4));
        let shape = Vec4::new(0.15 + within(0.1), within(0.05), 0.15 + within(0.1), 0.03);
        layout.ellipses.push(Ellipse::new(point + within(0.1), shape, mask));
        layout.zones.push(Zone::new(mask, true, (1.0 + within(0.5)) / batch.zones as f32, point));
    }
    layout
}

fn numbers(ellipses: &[Ellipse]) -> Vec<f32> {
    let of_one = |ellipse: &Ellipse| ellipse.shape.to_array().into_iter().chain(ellipse.centre.to_array());
    ellipses.iter().flat_map(of_one).collect()
}
