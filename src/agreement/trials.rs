//! Runs short trials of either kind of descent to their ends.

use crate::kernels::runner::{Descent, Runner};
use crate::{Device, Result};

/// These trials end within a few rounds. One that a faulty kernel keeps going is given up after this many.
const MAX_ROUNDS: usize = 64;

/// Runs a trial from each of `starts` together, and returns their outcomes. One that never ended has none.
pub fn outcomes<D: Descent<Start: Clone>>(
    device: &Device,
    descent: D,
    starts: &[D::Start],
) -> Result<Vec<Option<D::Outcome>>> {
    let mut runner = Runner::new(device, descent);
    let keys: Vec<_> = starts.iter().map(|start| runner.add(start.clone())).collect();
    let mut ended = Vec::new();
    for _ in 0..MAX_ROUNDS {
        ended.extend(runner.advance()?);
        if ended.len() == starts.len() {
            break;
        }
    }
    let take = |key| Some(ended.swap_remove(ended.iter().position(|(ended, _)| *ended == key)?).1);
    Ok(keys.into_iter().map(take).collect())
}
