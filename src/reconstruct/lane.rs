//! One thread's share of a batch: the tables that it has in hand, advanced together a segment at a time.

use super::objective_stage::{Queue, refined};
use super::report::{Drawn, Problem, Reconstruction};
use super::search::Search;
use super::{Method, Options};
use crate::compute::trace::{self, Phase};
use crate::kernels::witness::{Runner, STEPS};
use crate::table::obstruction::obstruction;
use crate::{Device, Result, Table};

/// Tables in hand on a GPU, and the relations that they may have between them. The twins take one at a time.
pub const GPU_SLOTS: usize = 1024;
const GPU_RELATIONS: usize = 200_000;

/// `T` is whatever the caller wants back with each result.
pub struct Lane<'a, T> {
    device: &'a Device,
    options: &'a Options,
    runner: Runner,
    active: Vec<(T, Problem, Search)>,
    relations: usize,
    published: Queue<T>,
}

impl<'a, T> Lane<'a, T> {
    pub fn new(device: &'a Device, options: &'a Options) -> Self {
        Self {
            device,
            options,
            runner: Runner::new(device),
            active: Vec::new(),
            relations: 0,
            published: Queue::new(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.active.is_empty() && self.published.is_empty()
    }

    pub fn has_room(&self) -> bool {
        self.is_empty()
            || (self.device.gpu().is_some()
                && self.published.has_room()
                && self.active.len() < GPU_SLOTS
                && self.relations < GPU_RELATIONS)
    }

    pub fn admit(&mut self, ticket: T, table: Table) {
        let (skeleton, problem) = trace::span(Phase::Host, "study table", 1, || {
            let skeleton = table.skeleton();
            let (obstruction, fingerprint) = (obstruction(&skeleton, 2), self.options.fingerprint(&table));
            (skeleton, Problem { table, obstruction, fingerprint })
        });
        if self.options.method != Method::Witness {
            return self.published.push(ticket, problem);
        }
        let search = Search::new(skeleton, self.options, problem.obstruction.is_some());
        self.relations += problem.table.len();
        self.active.push((ticket, problem, search));
    }

    /// What the oldest table in hand is going through.
    pub fn activity(&self) -> String {
        self.active.first().map(|(_, _, search)| search.activity()).unwrap_or_default()
    }

    /// Runs one segment of every table, and retires those that are finished.
    pub fn round(&mut self) -> Result<Vec<(T, Result<Reconstruction>)>> {
        if let Method::Paper(variant) = self.options.method {
            return self.published.solve(self.device, self.options, variant);
        }
        let mut segments: Vec<_> =
            self.active.iter_mut().flat_map(|(_, _, search)| search.segments()).collect();
        self.runner.run(&mut segments, STEPS)?;
        let retired = self.active.extract_if(.., |(_, _, search)| search.review());
        let finished = retired.map(|(ticket, problem, search)| {
            self.relations -= problem.table.len();
            let deadline = search.deadline;
            let drawn: Drawn = search.finish(&problem.table);
            ((ticket, Reconstruction::new(problem, drawn)), deadline)
        });
        refined(self.device, self.options, finished.collect())
    }
}
