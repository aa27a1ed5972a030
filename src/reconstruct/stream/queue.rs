//! The queue of items between the reader and the workers, with all the state by which the threads of a batch wait for
//! and stop one another.
//!
//! Memory stays bounded through back-pressure. The reader waits while enough input is queued, or while it is too far
//! ahead of the oldest unfinished item. Workers take no new item while the sink lags behind them.
//!
//! A batch can end early in two ways. If it is *stopped*, because the device or the sink failed or a thread panicked,
//! the searches under way are abandoned. If it is *cancelled* as well, they end with their best scenes so far.

use std::collections::VecDeque;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;

use separoid_core::sync::lock;

use super::Position;
use crate::Failure;

/// The reader waits once more than this many bytes of input are queued.
const READ_AHEAD_BYTES: usize = 4 << 20;
/// The reader is woken only when the queue has drained to this many bytes, so that it reads many items at a time.
const LOW_WATER_BYTES: usize = READ_AHEAD_BYTES / 2;
/// An item counts as at least this many bytes, which bounds the number of small items in the queue.
const MIN_ITEM_BYTES: usize = 1024;
/// Workers take no new item while more than this many outputs wait for the caller's thread to deal with them.
const MAX_UNACKNOWLEDGED: usize = 4096;
/// The reader gets at most this many items ahead of the oldest one whose output has not been delivered.
const MAX_ITEMS_AHEAD: u64 = 400_000;

struct Queued<I> {
    position: Position,
    item: I,
    bytes: usize,
}

/// What a worker last said that it was doing, for the progress line.
struct Activity {
    position: Position,
    text: String,
}

struct State<I> {
    /// The items that have been read and not yet taken, oldest first.
    items: VecDeque<Queued<I>>,
    /// The summed size of `items`.
    queued_bytes: usize,
    /// The position of the first output that the sink has not been given.
    next_to_deliver: Position,
    /// The number of outputs that workers have finished and the caller's thread has not dealt with.
    unacknowledged: usize,
    /// Whether the caller's thread wants to be woken for the next output.
    is_output_awaited: bool,
    has_input_ended: bool,
    /// Whether no more items are to be read or taken.
    is_stopped: bool,
    /// The first failure of any worker.
    failure: Option<Failure>,
    running_workers: usize,
    /// The activity of the oldest undelivered item that any worker has reported on.
    activity: Option<Activity>,
}

impl<I> State<I> {
    /// Returns whether a worker that wants an item has to wait, because there is none yet or the sink lags.
    fn blocks_workers(&self) -> bool {
        let is_starved = self.items.is_empty() && !self.has_input_ended;
        let is_sink_behind = self.unacknowledged > MAX_UNACKNOWLEDGED;
        !self.is_stopped && (is_starved || is_sink_behind)
    }

    /// Returns the last activity that was reported, unless its item has been delivered since.
    fn current_activity(&self) -> Option<&Activity> {
        self.activity.as_ref().filter(|activity| activity.position >= self.next_to_deliver)
    }
}

/// The state that all threads of a batch share.
pub struct Queue<I> {
    state: Mutex<State<I>>,
    wake_reader: Condvar,
    wake_workers: Condvar,
    wake_caller: Condvar,
    /// The batch will have no more workers than this.
    max_workers: usize,
    /// The number of workers that wait for an item or have ended. The others may use their cores.
    idle_workers: AtomicUsize,
    /// Whether the searches under way are to end now. It is atomic so that a long descent can poll it without the lock.
    cancelled: AtomicBool,
}

impl<I> Queue<I> {
    pub fn new(max_workers: usize) -> Self {
        let state = State {
            items: VecDeque::new(),
            queued_bytes: 0,
            next_to_deliver: 0,
            unacknowledged: 0,
            is_output_awaited: false,
            has_input_ended: false,
            is_stopped: false,
            failure: None,
            running_workers: 0,
            activity: None,
        };
        Self {
            state: Mutex::new(state),
            wake_reader: Condvar::new(),
            wake_workers: Condvar::new(),
            wake_caller: Condvar::new(),
            max_workers,
            idle_workers: AtomicUsize::new(0),
            cancelled: AtomicBool::new(false),
        }
    }

    /// Changes the state, and wakes every thread to look at it again.
    fn update(&self, change: impl FnOnce(&mut State<I>)) {
        change(&mut lock(&self.state));
        self.wake_workers.notify_all();
        self.wake_reader.notify_all();
        self.wake_caller.notify_all();
    }

    /// Counts one more worker, until the guard that is returned is dropped.
    pub fn add_worker(&self) -> ExitGuard<'_, I> {
        lock(&self.state).running_workers += 1;
        self.exit_guard(Role::Worker)
    }

    /// Returns the guard that a thread holds for as long as it plays `role`.
    pub fn exit_guard(&self, role: Role) -> ExitGuard<'_, I> {
        ExitGuard { queue: self, role }
    }
}

/// These are the methods that the reader calls.
impl<I> Queue<I> {
    /// Queues all of `items`, waiting whenever the queue is full. It returns early if the batch is stopped.
    pub fn fill(&self, items: impl Iterator<Item = I>, bytes_of: fn(&I) -> usize) {
        for (position, item) in (0..).zip(items) {
            let bytes = bytes_of(&item).max(MIN_ITEM_BYTES);
            let must_wait = |state: &mut State<I>| {
                // However large the items are, there is space for one for each worker.
                let is_full = state.queued_bytes > READ_AHEAD_BYTES && state.items.len() >= self.max_workers;
                let is_too_far_ahead = position >= state.next_to_deliver + MAX_ITEMS_AHEAD;
                !state.is_stopped && (is_full || is_too_far_ahead)
            };
            let mut state = self
                .wake_reader
                .wait_while(lock(&self.state), must_wait)
                .unwrap_or_else(PoisonError::into_inner);
            if state.is_stopped {
                return;
            }
            state.queued_bytes += bytes;
            state.items.push_back(Queued { position, item, bytes });
            // In a longer queue, every worker has already been woken for an earlier item.
            if state.items.len() <= self.max_workers {
                self.wake_workers.notify_one();
            }
        }
    }
}

/// These are the methods that workers call.
impl<I> Queue<I> {
    /// Takes the next item. If `may_wait` is set, `None` means that there will be no more; otherwise it may also mean
    /// that there is none just now.
    pub fn take(&self, may_wait: bool) -> Option<(Position, I)> {
        let mut state = lock(&self.state);
        if may_wait && state.blocks_workers() {
            self.idle_workers.fetch_add(1, Relaxed);
            state = self
                .wake_workers
                .wait_while(state, |state| state.blocks_workers())
                .unwrap_or_else(PoisonError::into_inner);
            self.idle_workers.fetch_sub(1, Relaxed);
        }
        if state.is_stopped || state.blocks_workers() {
            return None;
        }
        let Queued { position, item, bytes } = state.items.pop_front()?;
        let was_above_low_water = state.queued_bytes > LOW_WATER_BYTES;
        state.queued_bytes -= bytes;
        let has_drained = was_above_low_water && state.queued_bytes <= LOW_WATER_BYTES;
        // A queue of very large items never drains that far before the workers run out of them.
        let is_large_item = bytes > LOW_WATER_BYTES;
        if has_drained || is_large_item {
            self.wake_reader.notify_one();
        }
        Some((position, item))
    }

    /// Records that a worker has finished one more output.
    pub fn count_output(&self) {
        let mut state = lock(&self.state);
        state.unacknowledged += 1;
        if std::mem::take(&mut state.is_output_awaited) {
            self.wake_caller.notify_one();
        }
    }

    /// Records what the item at `position` is going through, unless an older item's activity is being shown.
    pub fn report_activity(&self, position: Position, text: String) {
        let mut state = lock(&self.state);
        if state.current_activity().is_none_or(|shown| position <= shown.position) {
            state.activity = Some(Activity { position, text });
        }
    }

    /// Stops the batch because a worker has failed. Only the first failure is kept.
    pub fn fail(&self, failure: Failure) {
        self.update(|state| {
            state.is_stopped = true;
            state.failure.get_or_insert(failure);
        });
    }

    pub fn idle_workers(&self) -> usize {
        self.idle_workers.load(Relaxed)
    }

    /// Returns the flag that tells searches to end with their best scenes so far.
    pub fn cancelled(&self) -> &AtomicBool {
        &self.cancelled
    }

    /// Returns whether the batch has been stopped and nobody wants the results of the searches under way.
    pub fn is_abandoned(&self) -> bool {
        let state = lock(&self.state);
        state.is_stopped && !self.cancelled.load(Relaxed)
    }
}

/// These are the methods that the caller's thread calls.
impl<I> Queue<I> {
    /// Waits until all workers have ended or `timeout` has passed, and returns whether they have ended.
    pub fn wait_for_workers(&self, timeout: Duration) -> bool {
        let (state, _) = self
            .wake_caller
            .wait_timeout_while(lock(&self.state), timeout, |state| state.running_workers > 0)
            .unwrap_or_else(PoisonError::into_inner);
        state.running_workers == 0
    }

    /// Does as [`Queue::wait_for_workers`], but also ends the wait once there is an output.
    pub fn wait_for_output(&self, timeout: Duration) -> bool {
        let mut state = lock(&self.state);
        state.is_output_awaited = true;
        let (state, _) = self
            .wake_caller
            .wait_timeout_while(state, timeout, |state| {
                state.running_workers > 0 && state.unacknowledged == 0
            })
            .unwrap_or_else(PoisonError::into_inner);
        state.running_workers == 0
    }

    /// Returns whether workers have finished outputs that have not been acknowledged.
    pub fn has_outputs(&self) -> bool {
        lock(&self.state).unacknowledged > 0
    }

    /// Returns what the oldest unfinished item is going through, or an empty string if no worker has said.
    pub fn activity(&self) -> String {
        match lock(&self.state).current_activity() {
            Some(activity) => activity.text.clone(),
            None => String::new(),
        }
    }

    /// Records that `count` more outputs have been dealt with, and that all before `next_to_deliver` have been
    /// delivered. That may let the reader and the workers go on.
    pub fn acknowledge(&self, count: usize, next_to_deliver: Position) {
        self.update(|state| {
            state.unacknowledged -= count;
            state.next_to_deliver = next_to_deliver;
        });
    }

    /// Cancels the batch if a worker has begun its first item, so that there is a best scene so far. Otherwise it does
    /// nothing, and the caller tries again later. `has_output` says whether any item is finished.
    pub fn cancel_once_begun(&self, has_output: bool) {
        self.update(|state| {
            let has_begun = match state.items.front() {
                Some(oldest) => oldest.position > 0,
                // The queue is also empty before the first item has been read.
                None => state.has_input_ended || has_output,
            };
            if has_begun {
                self.cancelled.store(true, Relaxed);
                state.is_stopped = true;
            }
        });
    }

    pub fn take_failure(&self) -> Option<Failure> {
        lock(&self.state).failure.take()
    }
}

/// The part that a thread plays in a batch.
#[derive(Clone, Copy)]
pub enum Role {
    Reader,
    Worker,
    Caller,
}

/// Tells the other threads when its own has left, even by a panic, so that none of them waits for ever.
pub struct ExitGuard<'a, I> {
    queue: &'a Queue<I>,
    role: Role,
}

impl<I> Drop for ExitGuard<'_, I> {
    fn drop(&mut self) {
        self.queue.update(|state| {
            if std::thread::panicking() {
                state.is_stopped = true;
            }
            match self.role {
                Role::Reader => state.has_input_ended = true,
                Role::Worker => {
                    state.running_workers -= 1;
                    self.queue.idle_workers.fetch_add(1, Relaxed);
                }
                Role::Caller => state.is_stopped = true,
            }
        });
    }
}
