//! Reconstructs a batch of any length in bounded memory, and hands the results over in the order of the input.
//!
//! All the threads and clocks of a reconstruction are in this module. The threads form a pipeline:
//!
//! ```text
//! reader ──items──▶ workers ──outputs, in any order──▶ the caller's thread ──outputs, in order──▶ sink
//! ```
//!
//! - The reader pulls items from the caller's iterator, a bounded amount ahead (`queue`).
//! - Each worker turns items into goals, steps solvers of its own, and turns results into outputs (`worker`).
//!   The first worker starts the others, once its first goal has shown which device suits the batch.
//! - The caller's thread wakes many times a second, restores the order (`reorder`) and calls the sink.
//!
//! A result depends only on its goal, the options and the device, so it does not matter which worker takes which item.

mod in_memory;
mod queue;
mod reorder;
mod worker;

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};
use std::thread::Scope;
use std::time::Duration;

pub(super) use in_memory::collect;
use queue::{Queue, Role};
use reorder::ReorderBuffer;
use separoid_core::sync::lock;
use worker::{Worker, first_goal};

use super::{Goal, Method, Options, Progress, Reconstruction};
use crate::{Device, Failure, Result};

/// This is how often the sink is called, and how often a worker says what it is doing.
const REPORT_INTERVAL: Duration = Duration::from_millis(20);
/// Once the sink has been given nothing, it is next called for the first output, or after this long.
const IDLE_REPORT_INTERVAL: Duration = Duration::from_millis(100);
/// A GPU gets one worker for this many cores, since a worker's work on the host overlaps its own kernels.
const CORES_PER_GPU_WORKER: usize = 2;
/// A GPU gets at most this many workers.
const MAX_GPU_WORKERS: usize = 4;
/// The paper's method gets at least this many workers on a GPU.
const MIN_PAPER_GPU_WORKERS: usize = 2;

/// Says how the items of a [`stream()`] become goals, and what becomes of their results.
///
/// [`Batch::prepare`] and [`Batch::finish`] are called on the worker threads, in no particular order. Parsing and
/// writing that is done in them therefore uses all cores.
pub trait Batch: Sync {
    /// One piece of the input, such as a line of JSON.
    type Item: Send + 'static;
    /// What is remembered of an item while its goal is solved, such as its line number.
    type Ticket;
    /// What the sink gets for an item.
    type Output: Send;

    /// Turns an item into its goal. If that is an error, [`Batch::finish`] gets the error and the batch goes on.
    fn prepare(&self, item: Self::Item) -> (Self::Ticket, Result<Goal, Failure>);

    /// Turns the result for an item into its output.
    fn finish(&self, ticket: Self::Ticket, result: Result<Reconstruction, Failure>) -> Self::Output;

    /// Returns roughly the bytes that an item holds, so that only a few megabytes of large items are read ahead.
    /// By default every item counts as a kilobyte.
    fn item_bytes(_item: &Self::Item) -> usize {
        0
    }

    /// Returns the number of items. The device `auto` judges a batch by that and by its first goal, to keep small work
    /// off a GPU. By default the number is unknown, and the work counts as large.
    fn item_count(&self) -> Option<u64> {
        None
    }

    /// Is called for an output that has to wait for an earlier one, and may move its content out of memory. Up to
    /// 400,000 outputs can wait behind one slow item. By default they stay in memory.
    fn spill(&self, _output: &mut Self::Output) {}
}

/// Reconstructs the goals of any number of `items` in bounded memory, on all cores or on a GPU. Each result is what
/// [`goals`](super::goals) would give on the same device.
///
/// `sink` is called on this thread many times a second, with the next outputs in the order of the items (perhaps
/// none) and with the progress. Once it breaks, the items that have been begun end with their best scenes so far, and
/// the later ones are left out. The first item is always begun. Such scenes must not be stored in a batch that will
/// be resumed, where they would pass for finished. To stop without them, return an error from `sink`.
///
/// `items` is read on a thread of its own, so it may block, as a pipe does. If the batch ends early, that thread is
/// left to end when the iterator next returns.
///
/// This example completes a file of scenes, or begins it if there is none. The command's `--resume` can complete
/// the same file.
///
/// ```
/// use std::fs::File;
/// use std::io::{BufRead, BufReader, Write};
/// use std::ops::ControlFlow;
/// use separoid::reconstruct::{self, Batch, Goal, Options, Reconstruction};
/// use separoid::{Device, Failure, Generator, Table, exact};
///
/// struct TablesToLines;
///
/// impl Batch for TablesToLines {
///     type Item = Table;
///     type Ticket = ();
///     type Output = Result<String, Failure>;
///
///     fn prepare(&self, table: Table) -> ((), Result<Goal, Failure>) {
///         ((), Ok(Goal::Table(table)))
///     }
///
///     fn finish(&self, _: (), result: Result<Reconstruction, Failure>) -> Self::Output {
///         Ok(result?.to_json() + "\n")
///     }
/// }
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("scenes.jsonl");
/// # std::fs::write(&path, "{\"format\":")?;
/// let options = Options::default();
/// let mut tables = (0..5).map(|k| exact::skeleton(&Generator::new(4, 0).scene(k).unwrap()).unwrap());
/// let file = File::options().read(true).append(true).create(true).open(&path)?;
///
/// // Skip the tables that the file's whole lines answer, and drop a last line that was cut short.
/// let recognise = options.recogniser();
/// let mut reader = BufReader::new(&file);
/// let mut line = Vec::new();
/// let mut kept_bytes = 0;
/// while reader.read_until(b'\n', &mut line)? > 0 && line.ends_with(b"\n") {
///     let goal = Goal::Table(tables.next().ok_or("the file has too many lines")?);
///     recognise(&goal, &line).ok_or("the file comes from other tables or options")?;
///     kept_bytes += line.len() as u64;
///     line.clear();
/// }
/// File::options().write(true).open(&path)?.set_len(kept_bytes)?;
///
/// reconstruct::stream(&Device::cpu(), tables, &TablesToLines, &options, |lines, _progress| {
///     for line in lines {
///         (&file).write_all(line?.as_bytes())?;
///     }
///     Ok::<_, Box<dyn std::error::Error>>(ControlFlow::Continue(()))
/// })?;
/// assert_eq!(std::fs::read_to_string(&path)?.lines().count(), 5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// The options are out of range, `sink` fails, or the device does. When the device fails, `sink` still gets every
/// output before the first unfinished item.
pub fn stream<B: Batch, E: From<Failure>>(
    device: &Device,
    items: impl Iterator<Item = B::Item> + Send + 'static,
    batch: &B,
    options: &Options,
    sink: impl FnMut(Vec<B::Output>, &Progress) -> Result<ControlFlow<()>, E>,
) -> Result<(), E> {
    options.check()?;
    let thread_count = rayon::current_num_threads();
    let queue = Arc::new(Queue::new(thread_count.max(MIN_PAPER_GPU_WORKERS)));

    // The reader is never joined, since it may be waiting on a pipe that nobody closes.
    let reader_queue = Arc::clone(&queue);
    std::thread::spawn(move || {
        let _guard = reader_queue.exit_guard(Role::Reader);
        reader_queue.fill(items, B::item_bytes);
    });

    let pipeline = Pipeline { options, batch, thread_count, queue: &queue, outputs: Mutex::default() };
    std::thread::scope(|scope| {
        pipeline.spawn_worker(scope, || pipeline.begin(scope, device));
        pipeline.deliver(sink)
    })
}

fn worker_count(device: &Device, method: Method, thread_count: usize) -> usize {
    if device.gpu().is_none() {
        return thread_count;
    }
    match method {
        Method::Witness => (thread_count / CORES_PER_GPU_WORKER).clamp(1, MAX_GPU_WORKERS),
        Method::Paper(_) => thread_count.clamp(MIN_PAPER_GPU_WORKERS, MAX_GPU_WORKERS),
    }
}

/// An item's position in the input, counted from 0.
type Position = u64;

/// What the workers and the caller's thread have in common while a batch runs.
struct Pipeline<'a, B: Batch> {
    options: &'a Options,
    batch: &'a B,
    /// The size of the caller's rayon pool.
    thread_count: usize,
    queue: &'a Queue<B::Item>,
    /// The outputs that workers have finished and the caller's thread has yet to collect.
    outputs: Mutex<Vec<(Position, B::Output)>>,
}

impl<B: Batch> Pipeline<'_, B> {
    /// Does the work of the first worker, which chooses the device and starts the other workers.
    fn begin<'scope>(&'scope self, scope: &'scope Scope<'scope, '_>, device: &Device) -> Result<(), Failure> {
        let Some((job, goal)) = first_goal(self) else { return Ok(()) };
        let device = device.for_work(goal.task(self.options), self.batch.item_count());
        for _ in 1..worker_count(&device, self.options.method, self.thread_count) {
            let device = device.clone();
            self.spawn_worker(scope, move || Worker::new(self, &device).run());
        }
        let mut worker = Worker::new(self, &device);
        worker.admit(job, Ok(goal));
        worker.run()
    }

    /// Runs `work` on a new thread, which counts as a worker from now until it ends.
    fn spawn_worker<'scope>(
        &'scope self,
        scope: &'scope Scope<'scope, '_>,
        work: impl FnOnce() -> Result<(), Failure> + Send + 'scope,
    ) {
        let guard = self.queue.add_worker();
        scope.spawn(move || {
            let _guard = guard;
            // A new thread would use rayon's global pool, which has no threads in a forked process. Such a process
            // calls from a pool of one thread, so the worker then gets a pool of its own.
            let result = if self.thread_count == 1
                && let Ok(pool) = rayon::ThreadPoolBuilder::new().num_threads(1).build()
            {
                pool.install(work)
            } else {
                work()
            };
            if let Err(failure) = result {
                self.queue.fail(failure);
            }
        });
    }

    /// Hands the outputs to `sink` in order, until the last worker has ended.
    fn deliver<E: From<Failure>>(
        &self,
        mut sink: impl FnMut(Vec<B::Output>, &Progress) -> Result<ControlFlow<()>, E>,
    ) -> Result<(), E> {
        let _guard = self.queue.exit_guard(Role::Caller);
        let mut buffer = ReorderBuffer::new();
        let mut done = 0;
        let mut is_idle = false;
        loop {
            // This is asked before the outputs are collected, so that the last pass cannot miss any.
            let is_over = if is_idle {
                self.queue.wait_for_output(IDLE_REPORT_INTERVAL)
            } else {
                self.queue.wait_for_workers(REPORT_INTERVAL)
            };
            let activity = self.queue.activity();

            let collected = std::mem::take(&mut *lock(&self.outputs));
            let collected_count = collected.len();
            done += collected_count;
            let in_order = buffer.advance(collected, |waiting| self.batch.spill(waiting));
            let flow = sink(in_order, &Progress { done, activity })?;

            is_idle = collected_count == 0 && flow.is_continue() && !self.queue.has_outputs();
            if flow.is_break() {
                self.queue.cancel_once_begun(done > 0);
            }
            self.queue.acknowledge(collected_count, buffer.next_position());
            if is_over {
                return match self.queue.take_failure() {
                    Some(failure) => Err(failure.into()),
                    None => Ok(()),
                };
            }
        }
    }
}
