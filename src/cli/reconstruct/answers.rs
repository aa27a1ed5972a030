//! From a record of the input to its goal, and from its reconstruction to a line and figures.

use std::path::Path;

use super::Args;
use super::shelf::{Line, Shelf};
use super::verdict::verdict;
use crate::Failure;
use crate::cli::input::Entry;
use crate::cli::output::error_line;
use crate::cli::{Context, Outcome, Result, interrupt};
use crate::compute::trace::{self, Phase};
use crate::formats::Record;
use crate::reconstruct::stream::Work;
use crate::reconstruct::{Goal, Options, Reconstruction, Status};

/// One record's line of output, how it came out, and what to tell the user.
pub struct Answer {
    pub line: Line,
    pub outcome: Outcome,
    pub remark: Option<Result<String>>,
}

pub struct Answers<'a> {
    pub args: &'a Args,
    pub options: &'a Options,
    pub context: &'a Context,
    pub figures: &'a [&'a Path],
    /// Whether the input is one record, and no batch.
    pub is_single: bool,
    pub shelf: Shelf,
}

/// What is kept of a record while its table is solved.
pub struct Note {
    line: Option<usize>,
    is_rearranged: bool,
}

impl Work for Answers<'_> {
    type Item = Result<Entry>;
    type Note = Note;
    type Output = Result<Answer>;

    fn prepare(&self, entry: Result<Entry>) -> (Note, Result<Goal>) {
        let mut note = Note { line: entry.as_ref().ok().and_then(|entry| entry.line), is_rearranged: false };
        let reduce = |record: Record| {
            note.is_rearranged =
                self.args.rearrange && matches!(&record, Record::Scene(scene) if scene.dimension() == 2);
            let goal = self.args.goal(record, self.context)?;
            if let Some(warning) = goal.note(self.options)? {
                let place = note.line.map_or_else(String::new, |line| format!("line {line}: "));
                self.context.notice(place + &crate::cli::wording::with_flags(&warning.message));
            }
            self.args.figure.check(goal.sites()).map(|()| goal)
        };
        let goal = trace::span(Phase::Host, "read table", 1, || entry?.read(reduce));
        if self.is_single {
            // From here on there is a best scene so far to write.
            interrupt::defer();
        }
        (note, goal)
    }

    fn finish(&self, note: Note, result: Result<Reconstruction>) -> Result<Answer> {
        match (result, note.line) {
            (Ok(found), line) => trace::span(Phase::Host, "write scene", 1, || {
                if !self.figures.is_empty() {
                    self.args.figure.write(
                        found.figure(),
                        || Ok(found.table.skeleton()),
                        self.figures,
                        line,
                        self.context,
                    )?;
                }
                Ok(Answer {
                    line: Line::new(found.to_json()),
                    outcome: if found.status == Status::Exact { Outcome::Done } else { Outcome::NotExact },
                    remark: self.is_single.then(|| Ok(verdict(&found, note.is_rearranged))),
                })
            }),
            (Err(error @ Failure::Input(_)), Some(line)) => Ok(Answer {
                line: Line::new(error_line(line, &error)),
                outcome: Outcome::BadInput,
                remark: Some(Err(error)),
            }),
            (Err(error), _) => Err(error),
        }
    }

    fn shelve(&self, answer: &mut Result<Answer>) {
        if let Ok(answer) = answer {
            self.shelf.put(&mut answer.line);
        }
    }
}
