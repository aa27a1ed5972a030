//! A batch of any length in bounded memory: one thread reads, lanes solve, and results leave in input order.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::lane::{GPU_SLOTS, Lane};
use super::{Options, Reconstruction};
use crate::compute::lock;
use crate::{Device, Error, Result, Table};

/// How often finished results are handed over.
const BEAT: Duration = Duration::from_millis(5);
/// An item counts as one, and as one more for each so many bytes.
const BYTES_PER_PLACE: usize = 2048;

/// What the lanes do before and after solving. `prepare` may refuse an item, and `finish` then gets the error.
pub struct Work<P, F> {
    pub prepare: P,
    pub finish: F,
}

/// An item's position in the input, and how much of the window it takes up.
#[derive(Clone, Copy)]
struct Ticket {
    index: u64,
    places: usize,
}

struct Board<I> {
    waiting: VecDeque<(Ticket, I)>,
    /// The places of all items that are read and not yet handed over.
    taken: usize,
    input_ended: bool,
    stopped: bool,
    failure: Option<Error>,
    lanes: usize,
    activity: String,
}

struct Shared<I> {
    board: Mutex<Board<I>>,
    item_ready: Condvar,
    place_free: Condvar,
    lane_ended: Condvar,
}

impl<I> Shared<I> {
    fn change(&self, change: impl FnOnce(&mut Board<I>)) {
        change(&mut lock(&self.board));
        [&self.item_ready, &self.place_free, &self.lane_ended].into_iter().for_each(Condvar::notify_all);
    }

    fn read(&self, source: impl Iterator<Item = (I, usize)>, window: usize, lanes: usize) {
        for (index, (item, bytes)) in (0..).zip(source) {
            let places = (1 + bytes / BYTES_PER_PLACE).min(window / (2 * lanes));
            let full = |board: &mut Board<I>| !board.stopped && board.taken + places > window;
            let mut board =
                self.place_free.wait_while(lock(&self.board), full).unwrap_or_else(PoisonError::into_inner);
            if board.stopped {
                return;
            }
            board.taken += places;
            board.waiting.push_back((Ticket { index, places }, item));
            if board.waiting.len() <= lanes {
                self.item_ready.notify_one();
            }
        }
    }

    /// The next item. A lane with nothing in hand waits for it.
    fn take(&self, wait: bool) -> Option<(Ticket, I)> {
        let idle =
            |board: &mut Board<I>| wait && board.waiting.is_empty() && !board.input_ended && !board.stopped;
        let mut board =
            self.item_ready.wait_while(lock(&self.board), idle).unwrap_or_else(PoisonError::into_inner);
        if board.stopped { None } else { board.waiting.pop_front() }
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

type Finished<O> = Mutex<BTreeMap<u64, (usize, O)>>;

fn drive<I, M, O>(
    mut lane: Lane<(Ticket, M)>,
    shared: &Shared<I>,
    work: &Work<impl Fn(I) -> (M, Result<Table>), impl Fn(M, Result<Reconstruction>) -> O>,
    finished: &Finished<O>,
) -> Result<()> {
    let finish = |(ticket, note): (Ticket, M), result| {
        let output = (work.finish)(note, result);
        lock(finished).insert(ticket.index, (ticket.places, output));
    };
    let mut reported = Instant::now();
    loop {
        while let Some((ticket, item)) = lane.has_room().then(|| shared.take(lane.is_empty())).flatten() {
            match (work.prepare)(item) {
                (note, Ok(table)) => lane.admit((ticket, note), table),
                (note, Err(error)) => finish((ticket, note), Err(error)),
            }
        }
        if lane.is_empty() {
            return Ok(());
        }
        lane.round()?.into_iter().for_each(|(ticket, result)| finish(ticket, result));
        if reported.elapsed() > 10 * BEAT {
            reported = Instant::now();
            let mut board = lock(&shared.board);
            if board.stopped {
                return Ok(());
            }
            board.activity = lane.activity();
        }
    }
}

/// Reconstructs the table of each item of `source`, which also gives the item's size in bytes.
///
/// `sink` is called many times a second with the next results in order, perhaps none, and with what a lane
/// is doing. When the device fails, all that was finished before the first unfinished item is handed over.
pub fn run<I: Send + 'static, M, O: Send>(
    device: &Device,
    options: &Options,
    source: impl Iterator<Item = (I, usize)> + Send + 'static,
    work: &Work<impl Fn(I) -> (M, Result<Table>) + Sync, impl Fn(M, Result<Reconstruction>) -> O + Sync>,
    mut sink: impl FnMut(Vec<O>, &str) -> Result<()>,
) -> Result<()> {
    options.check()?;
    // On a GPU, one lane's host work overlaps another's kernels.
    let threads = rayon::current_num_threads();
    let lanes = if device.gpu().is_some() { threads.clamp(2, 8) } else { threads };
    let window = lanes * if device.gpu().is_some() { 2 * GPU_SLOTS } else { 512 };
    let board = Board {
        waiting: VecDeque::new(),
        taken: 0,
        input_ended: false,
        stopped: false,
        failure: None,
        lanes,
        activity: String::new(),
    };
    let (item_ready, place_free, lane_ended) = Default::default();
    let shared = Arc::new(Shared { board: Mutex::new(board), item_ready, place_free, lane_ended });
    // The reader is not joined: it may be waiting on a pipe that nobody closes.
    let for_reader = shared.clone();
    std::thread::spawn(move || {
        let _exit = OnExit(&for_reader, |board| board.input_ended = true);
        for_reader.read(source, window, lanes);
    });
    let finished = Finished::default();
    std::thread::scope(|scope| {
        for _ in 0..lanes {
            scope.spawn(|| {
                let _exit = OnExit(&shared, |board| board.lanes -= 1);
                if let Err(error) = drive(Lane::new(device, options), &shared, work, &finished) {
                    shared.change(|board| {
                        (board.stopped, board.failure) = (true, board.failure.take().or(Some(error)))
                    });
                }
            });
        }
        let _exit = OnExit(&shared, |board| board.stopped = true);
        let mut next = 0;
        loop {
            let waited =
                shared.lane_ended.wait_timeout_while(lock(&shared.board), BEAT, |board| board.lanes > 0);
            let (over, activity) = {
                let board = waited.unwrap_or_else(PoisonError::into_inner).0;
                (board.lanes == 0, board.activity.clone())
            };
            let (places, ready): (Vec<usize>, Vec<O>) = {
                let mut finished = lock(&finished);
                (next..).map_while(|index| finished.remove(&index)).unzip()
            };
            next += ready.len() as u64;
            sink(ready, &activity)?;
            let mut board = lock(&shared.board);
            board.taken -= places.iter().sum::<usize>();
            shared.place_free.notify_one();
            if over {
                return board.failure.take().map_or(Ok(()), Err);
            }
        }
    })
}
