//! Runs the library without the GIL and in the default floating-point mode, and turns its errors and panics into
//! exceptions.
//!
//! Short work runs on the calling thread. Long work gets a thread of its own, so that the calling thread can go on
//! handling signals, which is how Ctrl-C reaches it.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, Once, OnceLock, PoisonError};
use std::time::Duration;

use pyo3::exceptions::{PyOSError, PyRuntimeError};
use pyo3::prelude::*;
use rayon::ThreadPoolBuilder;
use separoid::Result;
use separoid::exact::classes::{self, Stage};

use crate::float_mode;

pyo3::import_exception!(separoid._errors, Error);
pyo3::import_exception!(separoid._errors, DeviceError);

/// Python gets to see signals and progress at this interval.
const POLL_INTERVAL: Duration = Duration::from_millis(50);
/// Cancelled work may take this long to wind up. After that it is left to end by itself.
const GRACE_PERIOD: Duration = Duration::from_millis(300);
/// A job's thread has as much stack as the command's main thread.
const STACK_BYTES: usize = 8 << 20;
/// Work on fewer bytes or values than this is over within some hundredths of a second, and is not worth a thread.
const MIN_LONG_SIZE: usize = 1 << 22;

/// A Python function that is told the fraction of the work that is done, and what is going on.
pub type Progress<'py> = Option<Bound<'py, PyAny>>;

/// How far long work has come.
#[derive(Clone, Default)]
struct Status {
    fraction: f64,
    activity: String,
}

/// The state that long work shares with the thread that waits for it.
#[derive(Default)]
pub struct Watch {
    cancelled: AtomicBool,
    status: Mutex<Status>,
}

impl Watch {
    /// Notes how far the work has come, and tells whether it is still wanted.
    pub fn goes_on(&self, fraction: f64, activity: &str) -> bool {
        let status = Status { fraction, activity: activity.into() };
        *self.status.lock().unwrap_or_else(PoisonError::into_inner) = status;
        !self.cancelled.load(Relaxed)
    }

    /// Ends cancelled work that has no way to be told to stop. It unwinds, which prints nothing.
    pub fn stop_if_cancelled(&self) {
        if self.cancelled.load(Relaxed) {
            resume_unwind(Box::new("cancelled"));
        }
    }

    /// Returns a progress function for the library, which also ends the work once it is cancelled.
    pub fn listener<'a>(&'a self, activity: &'a str) -> impl Fn(f64) + Sync + 'a {
        move |fraction| {
            self.goes_on(fraction, activity);
            self.stop_if_cancelled();
        }
    }

    /// Lets Python handle its signals, and tells it of the progress. Either may raise an exception.
    fn poll(&self, py: Python, progress: &Progress) -> PyResult<()> {
        py.check_signals()?;
        if let Some(progress) = progress {
            let status = self.status.lock().unwrap_or_else(PoisonError::into_inner).clone();
            progress.call1((status.fraction, status.activity))?;
        }
        Ok(())
    }
}

impl classes::Watch for Watch {
    fn report(&self, stage: Stage, done: f64) {
        self.goes_on(done, &stage.to_string());
    }

    fn should_stop(&self, _: Stage) -> bool {
        self.cancelled.load(Relaxed)
    }
}

fn exception(error: separoid::Error) -> PyErr {
    match error {
        separoid::Error::Input(message) => Error::new_err(message),
        separoid::Error::Device(message) => DeviceError::new_err(message),
        other => PyOSError::new_err(other.to_string()),
    }
}

fn panic_exception(payload: &(dyn Any + Send)) -> PyErr {
    let formatted = payload.downcast_ref::<String>().map(String::as_str);
    let literal = payload.downcast_ref::<&str>().copied();
    let message = formatted.or(literal).unwrap_or("unknown");
    PyRuntimeError::new_err(format!("a fault in separoid itself: {message}"))
}

/// Tells whether this process was forked from one that had used the library.
fn is_forked() -> bool {
    static FIRST_PROCESS: OnceLock<u32> = OnceLock::new();
    *FIRST_PROCESS.get_or_init(std::process::id) != std::process::id()
}

/// Runs work where rayon has threads. A forked child has none of its parent's, so it gets a pool of one thread.
fn in_live_pool<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    if !is_forked() {
        return work();
    }
    match ThreadPoolBuilder::new().num_threads(1).stack_size(STACK_BYTES).build() {
        Ok(pool) => pool.install(work),
        Err(error) => Err(separoid::Error::Io(error.to_string())),
    }
}

/// Runs work on this thread. Any thread that the work starts inherits the default floating-point mode from it.
fn guarded<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> PyResult<T> {
    float_mode::with_default(|| match catch_unwind(AssertUnwindSafe(|| in_live_pool(work))) {
        Ok(result) => result.map_err(exception),
        Err(payload) => Err(panic_exception(payload.as_ref())),
    })
}

/// Runs work that is over before anyone could want to interrupt it.
pub fn brief<T: Send>(py: Python, work: impl FnOnce() -> Result<T> + Send) -> PyResult<T> {
    py.detach(|| guarded(work))
}

/// Runs work on a thread of its own. An exception from a signal's handler or from `progress` cancels it.
pub fn long<T: Send + 'static>(
    py: Python,
    progress: Progress,
    work: impl FnOnce(&Watch) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let watch = Arc::new(Watch::default());
    let workers_watch = watch.clone();
    let (sender, mut receiver) = channel();
    std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
        // Sending fails if the work was cancelled and its caller has gone.
        let _ = sender.send(guarded(|| work(&workers_watch)));
    })?;
    let mut wait = |timeout| {
        // A receiver is not `Sync`, so only a unique reference to it may be used without the GIL.
        let receiver = &mut receiver;
        py.detach(move || receiver.recv_timeout(timeout))
    };
    loop {
        match wait(POLL_INTERVAL) {
            Ok(result) => return result,
            Err(RecvTimeoutError::Disconnected) => return Err(PyRuntimeError::new_err("the work was lost")),
            Err(RecvTimeoutError::Timeout) => {}
        }
        if let Err(error) = watch.poll(py, &progress) {
            watch.cancelled.store(true, Relaxed);
            let _ = wait(GRACE_PERIOD);
            return Err(error);
        }
    }
}

/// Runs work on `size` bytes or values, as [`long`] does, or as [`brief`] does if they are few.
pub fn sized<T: Send + 'static>(
    py: Python,
    size: usize,
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> PyResult<T> {
    if size < MIN_LONG_SIZE { brief(py, work) } else { long(py, None, |_| work()) }
}

/// Makes the first thread that asks a member of a pool of its own, for good. It then begins parallel work itself.
/// Otherwise it would wait for a sleeping thread to wake, which takes as long as drawing a small image.
pub fn enlist() {
    static ONCE: Once = Once::new();
    if is_forked() {
        return;
    }
    ONCE.call_once(|| {
        // The pool's other threads start here, and inherit this thread's floating-point mode.
        let pool = float_mode::with_default(|| ThreadPoolBuilder::new().use_current_thread().build());
        // A thread cannot leave its pool, so the pool must never be shut down.
        std::mem::forget(pool);
    });
}
