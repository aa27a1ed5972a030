//! Adam on the objective's variables.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use crate::kernels::adam::Adam;

/// When a descent has to give what it has: at a time, or once it is cancelled.
#[derive(Clone, Copy)]
pub(crate) struct Deadline<'a>(Option<Instant>, Option<&'a AtomicBool>);

impl<'a> Deadline<'a> {
    #[cfg(test)]
    pub const NEVER: Self = Self(None, None);

    pub fn after(time: Option<Duration>, cancelled: &'a AtomicBool) -> Self {
        Self(time.and_then(|time| Instant::now().checked_add(time)), Some(cancelled))
    }

    pub fn has_passed(self) -> bool {
        self.1.is_some_and(|cancelled| cancelled.load(Relaxed))
            || self.0.is_some_and(|time| Instant::now() >= time)
    }
}

/// For each step the share of a descent that it completes, until the deadline.
pub(crate) fn shares(steps: u32, deadline: Deadline) -> impl Iterator<Item = f64> {
    (1..=steps)
        .take_while(move |_| !deadline.has_passed())
        .map(move |step| f64::from(step) / f64::from(steps))
}

/// Adam, with its usual betas, for one vector of `f64` whose length shows at the first step.
#[derive(Clone, Default)]
pub(crate) struct Optimiser(Option<Adam>);

impl Optimiser {
    /// Moves `parameters` against `gradient`, by about `rate` each.
    pub fn step(&mut self, parameters: &mut [f64], gradient: &[f64], rate: f32) {
        // The square of a slope has to fit an `f32`.
        let slopes: Vec<f32> = gradient.iter().map(|slope| slope.clamp(-1e18, 1e18) as f32).collect();
        let mut moves = vec![0.0; slopes.len()];
        self.0.get_or_insert_with(|| Adam::new(slopes.len(), [0.9, 0.999])).step(&mut moves, &slopes, rate);
        parameters.iter_mut().zip(moves).for_each(|(parameter, by)| *parameter += f64::from(by));
    }

    /// The same for witness logits, which are empty before their first step.
    pub fn step_logits(&mut self, logits: &mut Vec<f64>, gradient: &[f64], rate: f32) {
        logits.resize(gradient.len(), 0.0);
        self.step(logits, gradient, rate);
    }
}
