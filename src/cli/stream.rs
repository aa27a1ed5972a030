//! The non-blank lines of an input, with a way to ask whether the next one has arrived.

use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::Duration;

use crate::Result;
use crate::formats::bytes::text::{Line, Lines};

/// What lies ahead in a stream.
pub enum Ahead<'a> {
    Line(&'a Line),
    /// The end, or a failure that the next read reports.
    End,
    /// A pipe whose writer has not sent the line yet.
    Pending,
}

enum Source {
    Direct(Lines),
    /// A thread reads, so that waiting can have a limit.
    Thread(Receiver<Result<Line>>),
}

pub struct Stream {
    source: Source,
    is_file: bool,
    seen: VecDeque<Result<Line>>,
}

fn is_content(line: &Result<Line>) -> bool {
    !line.as_ref().is_ok_and(Line::is_blank)
}

impl Stream {
    pub fn new(lines: Lines, is_file: bool) -> Self {
        Self { source: Source::Direct(lines), is_file, seen: VecDeque::new() }
    }

    /// The line `skip` places ahead. On a pipe it is awaited for `patience`, or for ever.
    pub fn peek(&mut self, skip: usize, patience: Option<Duration>) -> Ahead<'_> {
        while self.seen.len() <= skip {
            if patience.is_some() && !self.is_file {
                self.hand_to_thread();
            }
            let line = match (&mut self.source, patience) {
                (Source::Direct(lines), _) => lines.find(is_content),
                (Source::Thread(lines), None) => lines.recv().ok(),
                (Source::Thread(lines), Some(patience)) => match lines.recv_timeout(patience) {
                    Err(RecvTimeoutError::Timeout) => return Ahead::Pending,
                    received => received.ok(),
                },
            };
            let Some(line) = line else { return Ahead::End };
            self.seen.push_back(line);
        }
        self.seen[skip].as_ref().map_or(Ahead::End, Ahead::Line)
    }

    fn hand_to_thread(&mut self) {
        if matches!(self.source, Source::Direct(_)) {
            let (sender, receiver) = sync_channel(16);
            if let Source::Direct(lines) = std::mem::replace(&mut self.source, Source::Thread(receiver)) {
                std::thread::spawn(move || lines.filter(is_content).all(|line| sender.send(line).is_ok()));
            }
        }
    }
}

impl Iterator for Stream {
    type Item = Result<Line>;

    fn next(&mut self) -> Option<Self::Item> {
        self.peek(0, None);
        self.seen.pop_front()
    }
}
