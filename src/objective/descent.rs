//! The parts that every descent on the objective needs: the Adam optimiser, a count of steps and a deadline.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use crate::kernels::adam::Adam;

/// Adam's usual decay rate for the mean of the gradient.
const BETA_1: f32 = 0.9;
/// Adam's usual decay rate for the mean of the squared gradient.
const BETA_2: f32 = 0.999;
/// Gradients are clipped to this size, so that their squares fit an `f32`.
const MAX_GRADIENT: f64 = 1e18;

/// The moment at which a descent must stop and return what it has.
#[derive(Clone, Copy)]
pub(crate) struct Deadline<'a> {
    /// The time at which the deadline passes, if there is a time limit.
    time: Option<Instant>,
    /// A flag that makes the deadline pass at once when it is set.
    cancelled: Option<&'a AtomicBool>,
}

impl<'a> Deadline<'a> {
    #[cfg(test)]
    pub const NEVER: Self = Self { time: None, cancelled: None };

    /// Returns the deadline that passes after `limit` or once `cancelled` is set. A limit that is too long for the
    /// clock counts as none.
    pub fn after(limit: Option<Duration>, cancelled: &'a AtomicBool) -> Self {
        Self { time: limit.and_then(|limit| Instant::now().checked_add(limit)), cancelled: Some(cancelled) }
    }

    pub fn has_passed(self) -> bool {
        let is_cancelled = self.cancelled.is_some_and(|cancelled| cancelled.load(Relaxed));
        is_cancelled || self.time.is_some_and(|time| Instant::now() >= time)
    }
}

/// Yields, for each step of a descent, the fraction of the descent that the step completes. It ends early if the
/// deadline passes.
pub(crate) fn shares(steps: u32, deadline: Deadline) -> impl Iterator<Item = f64> {
    (1..=steps)
        .take_while(move |_| !deadline.has_passed())
        .map(move |step| f64::from(step) / f64::from(steps))
}

/// The Adam optimiser for one vector of `f64` parameters.
#[derive(Clone, Default)]
pub(crate) struct Optimiser {
    /// The state is created at the first step, when the number of parameters is known.
    adam: Option<Adam>,
}

impl Optimiser {
    /// Moves `parameters` against `gradient`, by about `learning_rate` each.
    pub fn step(&mut self, parameters: &mut [f64], gradient: &[f64], learning_rate: f32) {
        let gradient: Vec<f32> =
            gradient.iter().map(|entry| entry.clamp(-MAX_GRADIENT, MAX_GRADIENT) as f32).collect();
        let adam = self.adam.get_or_insert_with(|| Adam::new(gradient.len(), [BETA_1, BETA_2]));
        // Adam works in `f32`. It is applied to zeros to get the updates, so the parameters keep their precision.
        let mut updates = vec![0.0; gradient.len()];
        adam.step(&mut updates, &gradient, learning_rate);
        for (parameter, update) in parameters.iter_mut().zip(updates) {
            *parameter += f64::from(update);
        }
    }

    /// Does as [`Self::step`] for witness logits, which are empty before their first step.
    pub fn step_logits(&mut self, logits: &mut Vec<f64>, gradient: &[f64], learning_rate: f32) {
        logits.resize(gradient.len(), 0.0);
        self.step(logits, gradient, learning_rate);
    }
}
