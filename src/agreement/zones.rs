//! The cases of zone descent: a few steps from random ellipses, with every term of the loss.
//!
//! A GPU gives a large trial more threads than a small one, so there is a case of each. Every second trial has hidden
//! bodies, and every third moves its ellipses as circles.

use super::trials::outcomes;
use super::{Job, Quantity, displacement};
use crate::Result;
use crate::kernels::zones::{Ellipse, Layout, Outcome, Schedule, Start, ZoneDescent, samples};

const STEPS: u32 = 4;

/// Trials of one size.
struct Batch {
    trials: u64,
    bodies: u32,
    zones: usize,
    sides: u32,
}

pub fn few_sets() -> Result<Job> {
    Ok(job(&Batch { trials: 64, bodies: 6, zones: 14, sides: 32 }))
}

pub fn many_sets() -> Result<Job> {
    Ok(job(&Batch { trials: 16, bodies: 26, zones: 100, sides: 128 }))
}

/// The job returns a sample for each trial: how far its ellipses have moved, or nothing if it never ended.
fn job(batch: &Batch) -> Job {
    let layouts: Vec<_> = (0..batch.trials).map(|seed| layout(batch, seed)).collect();
    let start = |(index, layout): (usize, &Layout)| {
        Start::new(Schedule::gentle(batch.sides, 2, index % 3 == 2, STEPS), layout.clone())
    };
    let starts: Vec<_> = layouts.iter().enumerate().map(start).collect();
    let sample = |(start, outcome): (&Layout, Option<Outcome>)| match outcome {
        Some(end) => displacement(&numbers(&start.ellipses), &numbers(&end.layout.ellipses)),
        None => Vec::new(),
    };
    Box::new(move |device| {
        let outcomes = outcomes(device, ZoneDescent, &starts)?;
        Ok(vec![Quantity { samples: layouts.iter().zip(outcomes).map(sample).collect() }])
    })
}

fn layout(batch: &Batch, seed: u64) -> Layout {
    let layout = samples::layout(batch.bodies, batch.zones, seed);
    if seed % 2 == 1 { samples::with_hidden_bodies(layout) } else { layout }
}

fn numbers(ellipses: &[Ellipse]) -> Vec<f32> {
    let of_one = |ellipse: &Ellipse| ellipse.shape.to_array().into_iter().chain(ellipse.centre.to_array());
    ellipses.iter().flat_map(of_one).collect()
}
