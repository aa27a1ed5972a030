//! `--resume`: matches the lines of an interrupted output with the first records of the input.
//!
//! A batch writes one line for each record, in order. So line k of the output must be this run's answer to record k:
//! either a scene with the fingerprint of that record and these options, or the refusal of a record that is still bad.

use std::path::Path;

use serde::Deserialize;

use super::Args;
use super::answers::outcome_of;
use super::tally::Tally;
use crate::Failure;
use crate::cli::input::{Entry, Input};
use crate::cli::journal::Journal;
use crate::cli::{Context, Outcome, Result};
use crate::reconstruct::{Goal, Options};

/// Opens the output at `path` to go on after its last whole line. The records that it answers are taken from `input`
/// and counted in `tally`. If any line is not this run's, the file is left untouched.
pub fn open(
    path: &Path,
    input: &mut Input,
    tally: &mut Tally,
    args: &Args,
    options: &Options,
    context: &Context,
) -> Result<Journal> {
    let recognise = options.recogniser();
    Journal::resume(path, |number, line| {
        let refuse = |cause: &str| {
            Failure::input(cause).at(format_args!("cannot resume {}: line {number}", path.display()))
        };
        let Some(entry) = input.next().transpose()? else {
            return Err(refuse("the input has no record for it"));
        };
        let input_line = entry.line;
        let outcome = match accepted_goal(entry, args, options, context) {
            Ok(goal) => recognise(&goal, line).map(outcome_of),
            Err(_) if is_refusal_of(line, input_line) => Some(Outcome::BadInput),
            Err(_) => None,
        };
        let Some(outcome) = outcome else {
            return Err(refuse("it was not written from this input with these options"));
        };
        tally.add(outcome);
        Ok(())
    })
}

/// Returns the goal of a record, or the error with which the search would refuse it. No warning is repeated.
fn accepted_goal(entry: Entry, args: &Args, options: &Options, context: &Context) -> Result<Goal> {
    let goal = entry.read(|record| args.goal(record, options, context))?;
    goal.note(options)?;
    Ok(goal)
}

/// Returns whether `written` is the `{"line": N, "error": …}` that stands for this line of the input.
fn is_refusal_of(written: &[u8], input_line: Option<usize>) -> bool {
    #[derive(Deserialize)]
    struct Refusal {
        line: usize,
    }
    serde_json::from_slice::<Refusal>(written).is_ok_and(|refusal| Some(refusal.line) == input_line)
}
