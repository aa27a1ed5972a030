//! Drives solvers through a batch of any length in bounded memory: one thread reads, workers solve, and results
//! leave in input order. All the threads and clocks of a reconstruction are here.

use std::collections::{BTreeMap, VecDeque};
use std::ops::ControlFlow;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use separoid_core::sync::lock;

use super::report::Subject;
use super::search::{Given, InPlace, TableSearch};
use super::sets::SetsSearch;
use super::solver::{Finished, Solver};
use super::weighted::{self, Answer};
use super::{Fingerprints, Goal, Method, Options, Progress, Reconstruction};
use crate::compute::trace::{self, Phase};
use crate::kernels::witness::WitnessDescent;
use crate::kernels::zones::ZoneDescent;
use crate::objective::Deadline;
use crate::{Device, Failure, Table};

type Result<T> = std::result::Result<T, Failure>;

/// How often finished results are handed over, and how often a worker says what it is doing.
const BEAT: Duration = Duration::from_millis(20);
/// The bytes of input that are read ahead, an item counting as at least `LEAST_BYTES`.
const READ_AHEAD: usize = 4 << 20;
const LEAST_BYTES: usize = 1024;
/// Results that the sink has yet to see, past which workers take on nothing new.
const MOST_UNSEEN: usize = 4096;
/// Results that may wait for a slower one before them. Past that the batch waits too.
const MOST_WAITING: u64 = 400_000;
/// A GPU gets a worker for so many cores, up to the second number. One worker's host work overlaps its own kernels.
const GPU_WORKERS: [usize; 2] = [2, 4];

/// What is done with an item before and after solving. Only the workers call `prepare` and `finish`.
pub trait Work: Sync {
    type Item: Send + 'static;
    /// What `finish` needs to know of an item.
    type Note;
    type Output: Send;

    /// It may refuse an item, and `finish` then gets the error.
    fn prepare(&self, item: Self::Item) -> (Self::Note, Result<Goal>);
    fn finish(&self, note: Self::Note, result: Result<Reconstruction>) -> Self::Output;
    /// Is told of an output that has to wait for an earlier one, and may move it out of memory.
    fn shelve(&self, _: &mut Self::Output) {}
}

pub type Sink<'a, O> = dyn FnMut(Vec<O>, &Progress) -> Result<ControlFlow<()>> + 'a;

struct Board<I> {
    /// Items with their positions and sizes, and the sum of those.
    ready: VecDeque<(u64, I, usize)>,
    bytes: usize,
    /// The position of the first result that has not left.
    next: u64,
    unseen: usize,
    input_ended: bool,
    stopped: bool,
    failure: Option<Failure>,
    workers: usize,
    /// Of the oldest item that a worker has spoken of.
    activity: (u64, String),
}

struct Shared<I> {
    board: Mutex<Board<I>>,
    item_ready: Condvar,
    room_made: Condvar,
    worker_ended: Condvar,
    cancelled: AtomicBool,
    /// Workers that have nothing to do.
    idle: AtomicUsize,
}

impl<I> Shared<I> {
    fn change(&self, change: impl FnOnce(&mut Board<I>)) {
        change(&mut lock(&self.board));
        [&self.item_ready, &self.room_made, &self.worker_ended].into_iter().for_each(Condvar::notify_all);
    }

    fn read(&self, source: impl Iterator<Item = (I, usize)>, workers: usize) {
        for (index, (item, bytes)) in (0..).zip(source) {
            let is_full = |board: &mut Board<I>| {
                !board.stopped
                    && ((board.bytes > READ_AHEAD && board.ready.len() >= workers)
                        || index >= board.next + MOST_WAITING)
            };
            let mut board =
                self.room_made.wait_while(lock(&self.board), is_full).unwrap_or_else(PoisonError::into_inner);
            if board.stopped {
                return;
            }
            board.bytes += bytes.max(LEAST_BYTES);
            board.ready.push_back((index, item, bytes.max(LEAST_BYTES)));
            if board.ready.len() <= workers {
                self.item_ready.notify_one();
            }
        }
    }

    /// The next item. A worker with nothing in hand waits for it.
    fn take(&self, wait: bool) -> Option<(u64, I)> {
        let is_blocked = |board: &mut Board<I>| {
            !board.stopped && ((board.ready.is_empty() && !board.input_ended) || board.unseen > MOST_UNSEEN)
        };
        let mut board = lock(&self.board);
        if wait && is_blocked(&mut board) {
            self.idle.fetch_add(1, Relaxed);
            board = self.item_ready.wait_while(board, is_blocked).unwrap_or_else(PoisonError::into_inner);
            self.idle.fetch_sub(1, Relaxed);
        }
        if board.stopped || is_blocked(&mut board) {
            return None;
        }
        let (index, item, bytes) = board.ready.pop_front()?;
        board.bytes -= bytes;
        // The reader is woken for many items at a time.
        if board.bytes <= READ_AHEAD / 2 && board.bytes + bytes > READ_AHEAD / 2 || bytes > READ_AHEAD / 2 {
            self.room_made.notify_one();
        }
        Some((index, item))
    }
}

/// Changes the board when dropped, so that a thread that panics does not leave the others waiting.
struct OnExit<'a, I>(&'a Shared<I>, fn(&mut Board<I>));

impl<I> Drop for OnExit<'_, I> {
    fn drop(&mut self) {
        self.0.change(|board| {
            board.stopped |= std::thread::panicking();
            self.1(board);
        });
    }
}

/// The searches that one thread has in hand.
struct Worker<'a, T> {
    device: &'a Device,
    options: &'a Options,
    fingerprints: Fingerprints,
    cancelled: &'a AtomicBool,
    solver: Solver<T, WitnessDescent>,
    zones: Solver<T, ZoneDescent>,
    published: weighted::Queue<T>,
}

impl<T> Worker<'_, T> {
    fn is_empty(&self) -> bool {
        self.solver.is_empty() && self.zones.is_empty() && self.published.is_empty()
    }

    fn has_room(&self) -> bool {
        self.solver.has_room() && self.zones.has_room() && self.published.has_room(self.device)
    }

    /// A goal that is refused goes to `finish` at once.
    fn admit(&mut self, ticket: T, goal: Result<Goal>, finish: &dyn Fn(T, Result<Reconstruction>)) {
        match goal.and_then(|goal| goal.check(self.options).map(|()| goal)) {
            Ok(Goal::Scene { scene, table }) if self.options.keeps_place_of(&scene) => {
                match InPlace::new(self.study(table), &scene, self.options) {
                    Ok(search) => self.solver.admit(ticket, Box::new(search), self.options.time_limit),
                    Err(error) => finish(ticket, Err(error.into())),
                }
            }
            Ok(Goal::Scene { scene, table }) if (scene.dimension(), self.options.dimensions) == (3, 3) => {
                match Given::new(&scene, &table) {
                    Ok(given) => self.admit_table(ticket, table, Some(given)),
                    Err(error) => finish(ticket, Err(error.into())),
                }
            }
            Ok(Goal::Table(table) | Goal::Scene { table, .. }) => self.admit_table(ticket, table, None),
            Ok(Goal::Sets(sets)) => {
                match SetsSearch::new(sets, self.device, self.options, &self.fingerprints) {
                    Ok(search) => self.zones.admit(ticket, Box::new(search), self.options.time_limit),
                    Err(error) => finish(ticket, Err(error)),
                }
            }
            Err(error) => finish(ticket, Err(error)),
        }
    }

    fn study(&self, table: Table) -> Subject {
        trace::span(Phase::Host, "study table", 1, || {
            Subject::new(table, self.options.dimensions, &self.fingerprints)
        })
    }

    fn admit_table(&mut self, ticket: T, table: Table, given: Option<Given>) {
        let subject = self.study(table);
        if self.options.method != Method::Witness {
            return self.published.push(ticket, subject);
        }
        let search =
            trace::span(Phase::Host, "study table", 0, || TableSearch::new(subject, given, self.options));
        self.solver.admit(ticket, Box::new(search), self.options.time_limit);
    }

    fn step(&mut self, idle_threads: usize, finish: &dyn Fn(T, Result<Reconstruction>)) -> Result<()> {
        let answers = match self.options.method {
            Method::Paper(variant) => {
                self.published.solve(self.device, self.options, variant, self.cancelled)?
            }
            Method::Witness => self.step_solver(idle_threads, finish)?,
        };
        answers.into_iter().for_each(|(ticket, result)| finish(ticket, result));
        let start = Instant::now();
        if self.cancelled.load(Relaxed) {
            self.zones.cancel();
        }
        self.zones.step(idle_threads, &mut |Finished { ticket, result, .. }| {
            finish(ticket, result.map_err(Failure::from))
        })?;
        self.zones.charge(start.elapsed());
        Ok(())
    }

    /// Results go to `finish` one by one, or are given together if the objective's weights have refined them.
    fn step_solver(
        &mut self,
        idle_threads: usize,
        finish: &dyn Fn(T, Result<Reconstruction>),
    ) -> Result<Vec<Answer<T>>> {
        let (start, mut answers, mut time) = (Instant::now(), Vec::new(), Some(Duration::ZERO));
        if self.cancelled.load(Relaxed) {
            self.solver.cancel();
        }
        self.solver.step(idle_threads, &mut |Finished { ticket, result, time_left }| {
            let result = result.map_err(Failure::from);
            if self.options.is_weighted() && time_left != Some(Duration::ZERO) {
                time = time.zip(time_left).and_then(|(sum, left)| sum.checked_add(left));
                answers.push((ticket, result));
            } else {
                finish(ticket, result);
            }
        })?;
        if self.options.time_limit.is_some() {
            self.solver.charge(start.elapsed());
        }
        weighted::refine_exact(
            self.device,
            self.options,
            &mut answers,
            Deadline::after(time, self.cancelled),
        )?;
        Ok(answers)
    }
}

fn drive<W: Work>(
    device: &Device,
    options: &Options,
    shared: &Shared<W::Item>,
    work: &W,
    finished: &Mutex<Vec<(u64, W::Output)>>,
) -> Result<()> {
    let (solver, published) =
        (Solver::new(device, WitnessDescent { dimension: options.dimensions }), weighted::Queue::new());
    let mut worker = Worker {
        device,
        options,
        fingerprints: Fingerprints::new(options),
        cancelled: &shared.cancelled,
        solver,
        zones: Solver::new(device, ZoneDescent),
        published,
    };
    let finish = |(index, note): (u64, W::Note), result| {
        let output = work.finish(note, result);
        lock(&shared.board).unseen += 1;
        lock(finished).push((index, output));
    };
    let mut spoke = Instant::now();
    loop {
        while let Some((index, item)) = worker.has_room().then(|| shared.take(worker.is_empty())).flatten() {
            let (note, goal) = work.prepare(item);
            worker.admit((index, note), goal, &finish);
        }
        if worker.is_empty() {
            return Ok(());
        }
        worker.step(shared.idle.load(Relaxed), &finish)?;
        if spoke.elapsed() > BEAT {
            spoke = Instant::now();
            let mut board = lock(&shared.board);
            if board.stopped && !shared.cancelled.load(Relaxed) {
                return Ok(());
            }
            if let Some((&(index, _), activity)) = worker
                .solver
                .oldest()
                .or_else(|| worker.zones.oldest())
                .filter(|((index, _), _)| *index <= board.activity.0 || board.activity.0 < board.next)
            {
                board.activity = (index, activity);
            }
        }
    }
}

/// A caller with one thread keeps the work off rayon's global pool, which has no threads in a forked process.
fn confined(threads: usize, work: &(dyn Fn() -> Result<()> + Sync)) -> Result<()> {
    match (threads == 1).then(|| rayon::ThreadPoolBuilder::new().num_threads(1).build()) {
        Some(Ok(pool)) => pool.install(work),
        _ => work(),
    }
}

/// Reconstructs the goal of each item of `source`, which also gives the item's size in bytes.
///
/// `sink` is called many times a second with the next results in order, perhaps none, and with the progress. If
/// it breaks, the items that have been begun end with their best scenes so far. When the device fails, all that
/// was finished before the first unfinished item is handed over.
pub fn run<W: Work>(
    device: &Device,
    options: &Options,
    source: impl Iterator<Item = (W::Item, usize)> + Send + 'static,
    work: &W,
    sink: &mut Sink<W::Output>,
) -> Result<()> {
    options.check()?;
    let (threads, [cores_each, most]) = (rayon::current_num_threads(), GPU_WORKERS);
    let workers = match (device.gpu(), options.method) {
        (None, _) => threads,
        (Some(_), Method::Witness) => (threads / cores_each).clamp(1, most),
        (Some(_), _) => threads.clamp(2, most),
    };
    let (ready, activity) = (VecDeque::new(), (u64::MAX, String::new()));
    let board = Board {
        ready,
        bytes: 0,
        next: 0,
        unseen: 0,
        input_ended: false,
        stopped: false,
        failure: None,
        workers,
        activity,
    };
    let (item_ready, room_made, worker_ended, cancelled, idle) = Default::default();
    let shared =
        Arc::new(Shared { board: Mutex::new(board), item_ready, room_made, worker_ended, cancelled, idle });
    // The reader is not joined: it may be waiting on a pipe that nobody closes.
    let for_reader = shared.clone();
    std::thread::spawn(move || {
        let _exit = OnExit(&for_reader, |board| board.input_ended = true);
        for_reader.read(source, workers);
    });
    let finished = Mutex::default();
    std::thread::scope(|scope| {
        for _ in 0..workers {
            scope.spawn(|| {
                let _exit = OnExit(&shared, |board| board.workers -= 1);
                if let Err(error) = confined(threads, &|| drive(device, options, &shared, work, &finished)) {
                    shared.change(|board| {
                        (board.stopped, board.failure) = (true, board.failure.take().or(Some(error)))
                    });
                }
                shared.idle.fetch_add(1, Relaxed);
            });
        }
        let _exit = OnExit(&shared, |board| board.stopped = true);
        let (mut waiting, mut next, mut done) = (BTreeMap::new(), 0, 0);
        loop {
            let waited =
                shared.worker_ended.wait_timeout_while(lock(&shared.board), BEAT, |board| board.workers > 0);
            let (is_over, activity) = {
                let board = waited.unwrap_or_else(PoisonError::into_inner).0;
                (
                    board.workers == 0,
                    if board.activity.0 >= next { board.activity.1.clone() } else { String::new() },
                )
            };
            let arrived = std::mem::take(&mut *lock(&finished));
            let indices: Vec<u64> = arrived.iter().map(|(index, _)| *index).collect();
            waiting.extend(arrived);
            let ready: Vec<_> = (next..).map_while(|index| waiting.remove(&index)).collect();
            indices
                .iter()
                .for_each(|index| waiting.get_mut(index).into_iter().for_each(|output| work.shelve(output)));
            (next, done) = (next + ready.len() as u64, done + indices.len());
            let cancels = sink(ready, &Progress { done, activity })?.is_break();
            let mut failure = None;
            shared.change(|board| {
                (board.next, board.unseen) = (next, board.unseen - indices.len());
                // The first item is always begun, so that there is a best scene so far.
                if cancels && board.ready.front().map_or(board.input_ended || done > 0, |item| item.0 > 0) {
                    shared.cancelled.store(true, Relaxed);
                    board.stopped = true;
                }
                failure = board.failure.take_if(|_| is_over);
            });
            if is_over {
                return failure.map_or(Ok(()), Err);
            }
        }
    })
}

/// Gives the goal at each position.
type Goals<'a> = &'a (dyn Fn(usize) -> Goal + Sync);

impl Work for Goals<'_> {
    type Item = usize;
    type Note = ();
    type Output = Result<Reconstruction>;

    fn prepare(&self, index: usize) -> ((), Result<Goal>) {
        ((), Ok(self(index)))
    }

    fn finish(&self, (): (), result: Result<Reconstruction>) -> Result<Reconstruction> {
        result
    }
}

/// The results for goals that are all in memory.
pub fn collect(
    device: &Device,
    count: usize,
    goals: Goals,
    options: &Options,
    watch: &mut dyn FnMut(&Progress) -> ControlFlow<()>,
) -> crate::Result<Vec<Reconstruction>> {
    let (mut results, mut flow) = (Vec::with_capacity(count), ControlFlow::Continue(()));
    run(device, options, (0..count).map(|index| (index, 0)), &goals, &mut |finished, progress| {
        finished.into_iter().try_for_each(|result| result.map(|found| results.push(found)))?;
        if flow.is_continue() {
            flow = watch(progress);
        }
        Ok(flow)
    })?;
    Ok(results)
}
