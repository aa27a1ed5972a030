//! Answers the records of a batch on every core, and writes the answers in order.

use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::context::Progress;
use super::input::CHUNK;
use super::output::Lines;
use super::{Context, Outcome};
use crate::cli::Result;

/// A chunk's answers are held until all are ready, so chunks grow only while they stay small and quick.
const MOST_BYTES: usize = 8 << 20;
const MOST_TIME: Duration = Duration::from_millis(500);

/// A record's line in its batch, and what is to be written for it.
pub type Answer = (Option<usize>, Result<(String, Outcome)>);

/// Gives the number of records, and of those whose outcome was [`Outcome::Done`].
pub fn answer_all<T: Send>(
    mut chunk: impl FnMut(usize) -> Result<Vec<T>>,
    answer: impl Fn(T) -> Answer + Sync,
    lines: &mut Lines,
    progress: Option<Progress>,
    context: &Context,
) -> Result<[u64; 2]> {
    let least = rayon::current_num_threads().min(CHUNK);
    let (mut size, mut count, mut done) = (least, 0, 0);
    loop {
        let records = chunk(size)?;
        if records.is_empty() {
            return Ok([count, done]);
        }
        let (start, mut bytes) = (Instant::now(), 0);
        for (line, result) in records.into_par_iter().map(&answer).collect::<Vec<_>>() {
            bytes += result.as_ref().map_or(0, |(text, _)| text.len());
            (count, done) = (count + 1, done + u64::from(matches!(result, Ok((_, Outcome::Done)))));
            lines.record(context, line, result)?;
        }
        let is_light = bytes < MOST_BYTES && start.elapsed() < MOST_TIME;
        size = if is_light { 2 * size } else { size / 2 }.clamp(least, CHUNK);
        progress.iter().for_each(|progress| progress.update(count, ""));
    }
}
