//! Runs goals that are all in memory through the stream, and gathers their results in a vector.

use std::ops::ControlFlow;

use super::{Batch, stream};
use crate::reconstruct::{Goal, Options, Progress, Reconstruction};
use crate::{Device, Failure, Result};

/// A batch whose items are indices. The goals are borrowed, so they cannot be sent to the reader's thread.
struct Indexed<'a> {
    count: usize,
    goal_at: &'a (dyn Fn(usize) -> Goal + Sync),
}

impl Batch for Indexed<'_> {
    type Item = usize;
    type Ticket = ();
    type Output = Result<Reconstruction, Failure>;

    fn prepare(&self, index: usize) -> ((), Result<Goal, Failure>) {
        ((), Ok((self.goal_at)(index)))
    }

    fn finish(&self, _: (), result: Result<Reconstruction, Failure>) -> Self::Output {
        result
    }

    fn item_count(&self) -> Option<u64> {
        Some(self.count as u64)
    }
}

/// Reconstructs `goal_at(index)` for each index below `count`. The first goal that is refused ends the batch.
pub fn collect(
    device: &Device,
    count: usize,
    goal_at: &(dyn Fn(usize) -> Goal + Sync),
    options: &Options,
    watch: &mut dyn FnMut(&Progress) -> ControlFlow<()>,
) -> Result<Vec<Reconstruction>> {
    let mut results = Vec::with_capacity(count);
    let mut flow = ControlFlow::Continue(());
    stream(device, 0..count, &Indexed { count, goal_at }, options, |finished, progress| -> Result<_> {
        for result in finished {
            results.push(result?);
        }
        // Once `watch` has asked to stop it is not called again, and its answer stands.
        if flow.is_continue() {
            flow = watch(progress);
        }
        Ok(flow)
    })?;
    Ok(results)
}
