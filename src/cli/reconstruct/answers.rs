//! The command's work on the worker threads: it parses each record into a goal, and turns each result into a line of
//! JSON and any figures.

use std::path::Path;

use separoid_core::files::{atomic, points};

use super::Args;
use super::spill::{Line, SpillFile};
use super::verdict;
use crate::cli::input::Entry;
use crate::cli::output::error_line;
use crate::cli::wording::flag;
use crate::cli::{Context, Outcome, Result, interrupt};
use crate::compute::trace::{self, Phase};
use crate::formats::Record;
use crate::message::Message;
use crate::reconstruct::{Batch, Goal, Options, Reconstruction, Status};
use crate::{Failure, message};

/// All that the command has to write and say for one record.
pub struct Answer {
    pub line: Line,
    pub outcome: Outcome,
    pub remark: Option<Remark>,
}

/// What is said on standard error once a record's line has been written.
pub enum Remark {
    /// The input was a single record, and this is the verdict on it.
    Verdict(Message),
    /// This record of a batch was refused.
    Refusal(Failure),
}

/// The command's input as a [`Batch`] for the library.
pub struct Answers<'a> {
    pub args: &'a Args,
    pub options: &'a Options,
    pub context: &'a Context,
    /// The paths at which the figure of each record is written.
    pub figures: &'a [&'a Path],
    /// The paths at which the rows that are set aside are written.
    pub rows: &'a [&'a Path],
    /// Whether the input is one record, and not a batch.
    pub is_single: bool,
    /// The number of records that are to be solved, if it is known.
    pub count: Option<u64>,
    pub spill: &'a SpillFile,
}

/// What is remembered of a record while its goal is solved.
pub struct Ticket {
    /// The record's line number, if the input is a batch.
    line: Option<usize>,
    /// Whether the record is a planar scene that `--rearrange` has set aside.
    is_rearranged: bool,
}

impl Answers<'_> {
    /// Chooses a record's goal, warns if its picture will be hard to read, and refuses what could not be drawn.
    fn checked_goal(&self, record: Record, line: Option<usize>) -> Result<Goal> {
        let goal = self.args.goal(record, self.options, self.context)?;
        if let Some(note) = goal.note(self.options)? {
            let warning = match line {
                Some(line) => message!("line {line}: ", note.message),
                None => note.message,
            };
            self.context.notice(warning.spelt(flag));
        }
        self.args.figure.check(goal.sites())?;
        Ok(goal)
    }

    /// Writes the figures of a result, and makes its line.
    fn answer(&self, found: &Reconstruction, ticket: &Ticket) -> Result<Answer> {
        // Points of which not one pair was decided give no picture that is worth an old file.
        if found.decided_up_to().is_some() && found.pairs().is_empty() {
            interrupt::end_if_requested();
        }
        if !self.figures.is_empty() {
            let skeleton = || Ok(found.table().skeleton());
            // The verdict that this returns is said below, in more detail.
            self.args.figure.write(found.figure(), skeleton, self.figures, ticket.line, self.context)?;
        }
        for path in self.rows {
            atomic::write(path, points::to_csv(found.table().set_aside()).as_bytes())?;
        }
        for note in found.notes() {
            self.context.note(note);
        }
        let remark = if self.is_single {
            Some(Remark::Verdict(verdict::describe(found, self.options.areas, ticket.is_rearranged)))
        } else {
            None
        };
        Ok(Answer { line: Line::new(found.to_json()), outcome: outcome_of(found.status), remark })
    }
}

/// Returns the exit code that a scene of this status calls for.
pub fn outcome_of(status: Status) -> Outcome {
    if status == Status::Exact { Outcome::Done } else { Outcome::NotExact }
}

impl Batch for Answers<'_> {
    /// An item is an error if the input cannot be read any further.
    type Item = Result<Entry>;
    type Ticket = Ticket;
    /// An output is an error if the command must end.
    type Output = Result<Answer>;

    fn prepare(&self, entry: Result<Entry>) -> (Ticket, Result<Goal>) {
        let line = entry.as_ref().ok().and_then(|entry| entry.line);
        let mut is_planar_scene = false;
        let goal = trace::span(Phase::Host, "read table", 1, || {
            entry?.read(|record| {
                is_planar_scene = matches!(&record, Record::Scene(scene) if scene.dimension() == 2);
                self.checked_goal(record, line)
            })
        });
        if self.is_single {
            // From here on there is a best scene so far, which is written before Ctrl-C ends the command.
            interrupt::defer();
        }
        (Ticket { line, is_rearranged: self.args.rearrange && is_planar_scene }, goal)
    }

    fn finish(&self, ticket: Ticket, result: Result<Reconstruction>) -> Result<Answer> {
        match (result, ticket.line) {
            (Ok(found), _) => trace::span(Phase::Host, "write scene", 1, || self.answer(&found, &ticket)),
            // In a batch, a bad record costs only its own line.
            (Err(error @ Failure::Input(_)), Some(line)) => Ok(Answer {
                line: Line::new(error_line(line, &error)),
                outcome: Outcome::BadInput,
                remark: Some(Remark::Refusal(error)),
            }),
            (Err(error), _) => Err(error),
        }
    }

    fn item_bytes(entry: &Result<Entry>) -> usize {
        entry.as_ref().map_or(0, Entry::size)
    }

    fn item_count(&self) -> Option<u64> {
        self.count
    }

    fn spill(&self, answer: &mut Result<Answer>) {
        if let Ok(answer) = answer {
            self.spill.hold(&mut answer.line);
        }
    }
}
