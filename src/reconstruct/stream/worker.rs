//! One worker thread of a batch. It takes items while its device has capacity, starts the right kind of search for each
//! goal, and steps those searches until they end.

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use separoid_core::scene::Pose;
use separoid_core::sync::lock;

use super::{Batch, Pipeline, Position, REPORT_INTERVAL};
use crate::compute::trace::{self, Phase};
use crate::kernels::witness::WitnessDescent;
use crate::kernels::zones::ZoneDescent;
use crate::objective::Deadline;
use crate::reconstruct::points::{self, Classes, Clock};
use crate::reconstruct::report::Subject;
use crate::reconstruct::search::{Given, Guide, TableSearch};
use crate::reconstruct::sets::SetsSearch;
use crate::reconstruct::solver::{Finished, Search, Solver};
use crate::reconstruct::{Fingerprints, Goal, Method, Reconstruction, hulls, weighted};
use crate::{Device, Failure, Result, Scene, Table};

/// Identifies the item that a search belongs to. `T` is the batch's own ticket.
pub struct Job<T> {
    position: Position,
    ticket: T,
}

/// A goal that is ready to be solved, by the part of the worker that solves it.
enum Task {
    Table(Box<dyn Search>),
    Sets(Box<dyn Search<ZoneDescent>>),
    Paper(Box<Subject>),
    /// The goal needs no search.
    Done(Box<Reconstruction>),
}

/// The searches that one thread has in hand.
pub struct Worker<'a, B: Batch> {
    pipeline: &'a Pipeline<'a, B>,
    device: &'a Device,
    fingerprints: Fingerprints,
    table_solver: Solver<Job<B::Ticket>, WitnessDescent>,
    sets_solver: Solver<Job<B::Ticket>, ZoneDescent>,
    /// The tables for the paper's method, which takes no steps but solves all that it has at once.
    paper_queue: weighted::Queue<Job<B::Ticket>>,
}

impl<'a, B: Batch> Worker<'a, B> {
    pub fn new(pipeline: &'a Pipeline<'a, B>, device: &'a Device) -> Self {
        let options = pipeline.options;
        Self {
            pipeline,
            device,
            fingerprints: Fingerprints::new(options),
            table_solver: Solver::new(device, WitnessDescent { dimension: options.dimensions }),
            sets_solver: Solver::new(device, ZoneDescent),
            paper_queue: weighted::Queue::new(),
        }
    }

    /// Works until there are no more items, the batch is abandoned, or the device fails.
    pub fn run(mut self) -> Result<(), Failure> {
        let mut last_report = Instant::now();
        loop {
            self.take_items();
            if self.is_empty() {
                return Ok(());
            }
            self.step()?;
            if last_report.elapsed() > REPORT_INTERVAL {
                last_report = Instant::now();
                if self.pipeline.queue.is_abandoned() {
                    return Ok(());
                }
                self.report_activity();
            }
        }
    }

    fn is_empty(&self) -> bool {
        self.table_solver.is_empty() && self.sets_solver.is_empty() && self.paper_queue.is_empty()
    }

    fn has_capacity(&self) -> bool {
        self.table_solver.has_capacity()
            && self.sets_solver.has_capacity()
            && self.paper_queue.has_room(self.device)
    }

    fn report_activity(&self) {
        if let Some((job, activity)) = self.table_solver.oldest().or_else(|| self.sets_solver.oldest()) {
            self.pipeline.queue.report_activity(job.position, activity);
        }
    }

    /// Takes items from the queue while the device has capacity.
    fn take_items(&mut self) {
        let Pipeline { queue, batch, .. } = self.pipeline;
        while self.has_capacity() {
            // A worker that has searches in hand must go on stepping them, and cannot wait for input.
            let may_wait = self.is_empty();
            let Some((position, item)) = queue.take(may_wait) else { return };
            let (ticket, goal) = batch.prepare(item);
            self.admit(Job { position, ticket }, goal);
        }
    }

    /// Starts the search for a goal. One that is refused is finished at once.
    pub fn admit(&mut self, job: Job<B::Ticket>, goal: Result<Goal, Failure>) {
        let Pipeline { options, queue, .. } = self.pipeline;
        let is_points = matches!(goal, Ok(Goal::Points { .. }));
        let position = job.position;
        let clock = Clock {
            start: Instant::now(),
            time_limit: options.time_limit,
            cancelled: queue.cancelled(),
            report: &|activity| queue.report_activity(position, activity),
        };
        let task = goal.and_then(|goal| self.task_for(goal, &clock));
        // The time that the relations of labelled points have taken counts toward the limit.
        let spent = if is_points { clock.start.elapsed() } else { Duration::ZERO };
        let time_limit = options.time_limit.map(|limit| limit.saturating_sub(spent));
        match task {
            Ok(Task::Table(search)) => self.table_solver.admit(job, search, time_limit),
            Ok(Task::Sets(search)) => self.sets_solver.admit(job, search, time_limit),
            Ok(Task::Paper(subject)) => self.paper_queue.push(job, *subject),
            Ok(Task::Done(found)) => finish(self.pipeline, job, self.refined(*found, time_limit)),
            Err(failure) => finish(self.pipeline, job, Err(failure)),
        }
    }

    /// Applies the objective's weights, if it has any, to a scene that needed no search.
    fn refined(
        &self,
        found: Reconstruction,
        time_limit: Option<Duration>,
    ) -> Result<Reconstruction, Failure> {
        let Pipeline { options, queue, .. } = self.pipeline;
        let mut answers = [((), Ok(found))];
        weighted::refine_exact(
            self.device,
            options,
            &mut answers,
            Deadline::after(time_limit, queue.cancelled()),
        )?;
        let [((), result)] = answers;
        result
    }

    /// Chooses how a goal is to be solved. The `clock` watches the work on labelled points.
    fn task_for(&self, goal: Goal, clock: &Clock) -> Result<Task, Failure> {
        let options = self.pipeline.options;
        goal.check(options)?;
        match goal {
            Goal::Table(table) => Ok(self.task_for_table(self.study(table), None, None)),
            Goal::Scene { scene, table } => self.task_for_scene(&scene, self.study(table)),
            Goal::Sets(sets) => {
                let search = SetsSearch::new(sets, self.device, options, &self.fingerprints)?;
                Ok(Task::Sets(Box::new(search)))
            }
            Goal::Points { scene, outliers, pairwise, rearrange } => {
                let studied = points::study(scene, outliers, pairwise, options.dimensions, clock)?;
                let classes = Classes::new(studied, pairwise, options, &self.fingerprints);
                if rearrange {
                    Ok(self.task_for_table(classes.subject, None, None))
                } else {
                    self.task_for_classes(classes)
                }
            }
        }
    }

    /// Makes the task for labelled points, whose picture is to follow them.
    fn task_for_classes(&self, classes: Classes) -> Result<Task, Failure> {
        let options = self.pipeline.options;
        let Classes { scene, subject, distances } = classes;
        if options.keeps_place_of(&scene) {
            return Ok(Task::Done(Box::new(hulls::draw(subject, &scene, Pose::Plot, options)?)));
        }
        if scene.dimension() == options.dimensions {
            return self.task_for_scene(&scene, subject);
        }
        let decided_up_to = subject.findings.report.decided_up_to.unwrap_or(usize::MAX);
        let guide = Guide::new(&distances, decided_up_to, options.dimensions, options.seed);
        Ok(self.task_for_table(subject, None, Some(guide)))
    }

    /// Makes the task for a table that was read off `scene`.
    fn task_for_scene(&self, scene: &Scene, subject: Subject) -> Result<Task, Failure> {
        let options = self.pipeline.options;
        if options.keeps_place_of(scene) {
            return Ok(Task::Done(Box::new(hulls::draw(subject, scene, Pose::upright(scene)?, options)?)));
        }
        let is_solid = scene.dimension() == 3 && options.dimensions == 3;
        let given = if is_solid { Some(Given::new(scene, &subject.table)?) } else { None };
        Ok(self.task_for_table(subject, given, None))
    }

    /// Makes the task for a table, which may come with `given` solid bodies or a `guide` to start from.
    fn task_for_table(&self, subject: Subject, given: Option<Given>, guide: Option<Guide>) -> Task {
        let options = self.pipeline.options;
        if options.method != Method::Witness {
            return Task::Paper(Box::new(subject));
        }
        // The span counts no item, since `study` has counted this table.
        let search = trace::span(Phase::Host, "study table", 0, || TableSearch::new(subject, given, options));
        Task::Table(Box::new(match guide {
            Some(guide) => search.guided_by(guide),
            None => search,
        }))
    }

    /// Finds a table's skeleton, its fingerprint and any proof that it is impossible.
    fn study(&self, table: Table) -> Subject {
        let dimensions = self.pipeline.options.dimensions;
        trace::span(Phase::Host, "study table", 1, || Subject::new(table, dimensions, &self.fingerprints))
    }

    /// Takes all the worker's searches a little further, and finishes those that end.
    fn step(&mut self) -> Result<(), Failure> {
        let Pipeline { options, queue, .. } = self.pipeline;
        let idle_threads = queue.idle_workers();
        match options.method {
            Method::Witness => self.step_tables(idle_threads)?,
            Method::Paper(variant) => {
                for (job, result) in
                    self.paper_queue.solve(self.device, options, variant, queue.cancelled())?
                {
                    finish(self.pipeline, job, result);
                }
            }
        }
        self.step_sets(idle_threads)
    }

    /// Steps the searches for tables. If the objective has weights, the scenes that were found in this step are then
    /// refined together, within the time that their searches have left between them.
    fn step_tables(&mut self, idle_threads: usize) -> Result<(), Failure> {
        let pipeline = self.pipeline;
        let Pipeline { options, queue, .. } = pipeline;
        let start = Instant::now();
        if queue.cancelled().load(Relaxed) {
            self.table_solver.cancel();
        }
        let mut to_refine = Vec::new();
        let mut time_to_refine = Some(Duration::ZERO);
        self.table_solver.step(idle_threads, &mut |Finished { ticket: job, result, time_left }| {
            let result = result.map_err(Failure::from);
            if options.is_weighted() && time_left != Some(Duration::ZERO) {
                time_to_refine = sum_of_limits(time_to_refine, time_left);
                to_refine.push((job, result));
            } else {
                finish(pipeline, job, result);
            }
        })?;
        if options.time_limit.is_some() {
            self.table_solver.charge(start.elapsed());
        }

        let deadline = Deadline::after(time_to_refine, queue.cancelled());
        weighted::refine_exact(self.device, options, &mut to_refine, deadline)?;
        for (job, result) in to_refine {
            finish(pipeline, job, result);
        }
        Ok(())
    }

    fn step_sets(&mut self, idle_threads: usize) -> Result<(), Failure> {
        let pipeline = self.pipeline;
        let start = Instant::now();
        if pipeline.queue.cancelled().load(Relaxed) {
            self.sets_solver.cancel();
        }
        self.sets_solver.step(idle_threads, &mut |Finished { ticket: job, result, .. }| {
            finish(pipeline, job, result.map_err(Failure::from));
        })?;
        self.sets_solver.charge(start.elapsed());
        Ok(())
    }
}

/// Takes items from the queue until one gives a goal. Those before it are finished with their errors.
pub fn first_goal<B: Batch>(pipeline: &Pipeline<B>) -> Option<(Job<B::Ticket>, Goal)> {
    let may_wait = true;
    loop {
        let (position, item) = pipeline.queue.take(may_wait)?;
        let (ticket, goal) = pipeline.batch.prepare(item);
        let job = Job { position, ticket };
        match goal {
            Ok(goal) => return Some((job, goal)),
            Err(failure) => finish(pipeline, job, Err(failure)),
        }
    }
}

/// Turns a job's result if that is asked for, makes its output, and leaves it for the caller's thread.
fn finish<B: Batch>(pipeline: &Pipeline<B>, job: Job<B::Ticket>, result: Result<Reconstruction, Failure>) {
    let result = match (result, pipeline.options.rotation()) {
        (Ok(found), Some(rotation)) => found.turned(rotation).map_err(Failure::from),
        (result, _) => result,
    };
    let output = pipeline.batch.finish(job.ticket, result);
    // The output is counted first, so that the count cannot fall below zero when it is collected.
    pipeline.queue.count_output();
    lock(&pipeline.outputs).push((job.position, output));
}

/// Adds two time limits, where `None` is no limit. A sum that overflows is no limit either.
fn sum_of_limits(first: Option<Duration>, second: Option<Duration>) -> Option<Duration> {
    first?.checked_add(second?)
}
