//! Answers the records of a batch on every core, and writes the answers in order.

use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::context::Progress;
use super::input::CHUNK;
use super::output::Lines;
use super::{Context, Outcome};
use crate::cli::Result;

/// A chunk's answers are held until all are ready, so chunks grow only while their answers take fewer bytes than this.
const MAX_CHUNK_BYTES: usize = 8 << 20;
/// Chunks grow only while they take less time than this, so that output and progress keep flowing.
const MAX_CHUNK_TIME: Duration = Duration::from_millis(500);

/// A record's line in its batch, and what is to be written for it.
pub type Answer = (Option<usize>, Result<(String, Outcome)>);

/// Reads records until there are no more, answers them in parallel, and writes each answer to `lines`.
///
/// `next_chunk(max)` gives up to `max` records, and none at the end. The result is the number of records, and the
/// number of those whose outcome was [`Outcome::Done`].
pub fn answer_all<T: Send>(
    mut next_chunk: impl FnMut(usize) -> Result<Vec<T>>,
    answer: impl Fn(T) -> Answer + Sync,
    lines: &mut Lines,
    progress: Option<Progress>,
    context: &Context,
) -> Result<[u64; 2]> {
    let min_size = rayon::current_num_threads().min(CHUNK);
    let mut size = min_size;
    let mut answered = 0;
    let mut succeeded = 0;
    loop {
        let records = next_chunk(size)?;
        if records.is_empty() {
            return Ok([answered, succeeded]);
        }
        let start = Instant::now();
        let answers: Vec<Answer> = records.into_par_iter().map(&answer).collect();
        let mut bytes = 0;
        for (line, result) in answers {
            answered += 1;
            if let Ok((text, outcome)) = &result {
                bytes += text.len();
                succeeded += u64::from(*outcome == Outcome::Done);
            }
            lines.record(context, line, result)?;
        }
        let was_light = bytes < MAX_CHUNK_BYTES && start.elapsed() < MAX_CHUNK_TIME;
        let next_size = if was_light { 2 * size } else { size / 2 };
        size = next_size.clamp(min_size, CHUNK);
        if let Some(progress) = &progress {
            progress.update(answered, "");
        }
    }
}
