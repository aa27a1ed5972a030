//! The non-blank lines of an input, with a way to look ahead and to ask whether a line has arrived.

use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::Duration;

use crate::Result;
use crate::bytes::text::{Line, Lines};

/// How many lines the reading thread may be ahead of the caller.
const QUEUED_LINES: usize = 16;

/// What lies ahead in an input.
pub enum Ahead<'a> {
    Line(&'a Line),
    /// The input ends here, or has an error that reading on will report.
    End,
    /// The writer of a pipe has not sent the line yet.
    Pending,
}

enum Source {
    Direct(Lines),
    /// A read cannot time out, so a thread does the reading and the caller waits on a channel.
    Thread(Receiver<Result<Line>>),
}

pub struct Lookahead {
    source: Source,
    /// Whether the input is a regular file, which never keeps its reader waiting.
    is_file: bool,
    /// The lines that have been peeked at and not yet yielded.
    peeked: VecDeque<Result<Line>>,
}

fn is_not_blank(line: &Result<Line>) -> bool {
    !line.as_ref().is_ok_and(Line::is_blank)
}

impl Lookahead {
    pub fn new(lines: Lines, is_file: bool) -> Self {
        Self { source: Source::Direct(lines), is_file, peeked: VecDeque::new() }
    }

    /// Returns the line `skip` places ahead. On a pipe it is awaited for `timeout`, or without one for ever.
    pub fn peek(&mut self, skip: usize, timeout: Option<Duration>) -> Ahead<'_> {
        while self.peeked.len() <= skip {
            if timeout.is_some() && !self.is_file {
                self.start_thread();
            }
            let line = match (&mut self.source, timeout) {
                (Source::Direct(lines), _) => lines.find(is_not_blank),
                (Source::Thread(lines), None) => lines.recv().ok(),
                (Source::Thread(lines), Some(timeout)) => match lines.recv_timeout(timeout) {
                    Err(RecvTimeoutError::Timeout) => return Ahead::Pending,
                    received => received.ok(),
                },
            };
            let Some(line) = line else { return Ahead::End };
            self.peeked.push_back(line);
        }
        self.peeked[skip].as_ref().map_or(Ahead::End, Ahead::Line)
    }

    /// Hands the reading to a thread, unless one has it already.
    fn start_thread(&mut self) {
        if matches!(self.source, Source::Thread(_)) {
            return;
        }
        let (sender, receiver) = sync_channel(QUEUED_LINES);
        if let Source::Direct(lines) = std::mem::replace(&mut self.source, Source::Thread(receiver)) {
            std::thread::spawn(move || {
                for line in lines.filter(is_not_blank) {
                    if sender.send(line).is_err() {
                        break;
                    }
                }
            });
        }
    }
}

impl Iterator for Lookahead {
    type Item = Result<Line>;

    fn next(&mut self) -> Option<Self::Item> {
        self.peek(0, None);
        self.peeked.pop_front()
    }
}
