//! Runs the library without the GIL, and turns its errors and panics into exceptions.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, Once, OnceLock, PoisonError};
use std::time::Duration;

use pyo3::exceptions::{PyOSError, PyRuntimeError};
use pyo3::prelude::*;
use separoid::Result;

pyo3::import_exception!(separoid._errors, Error);
pyo3::import_exception!(separoid._errors, DeviceError);

/// How often Python gets to see signals and progress.
const BEAT: Duration = Duration::from_millis(50);
/// How long cancelled work may take to wind up. After that it is left to end by itself.
const GRACE: Duration = Duration::from_millis(300);
/// As much stack as the command's main thread has.
const STACK_BYTES: usize = 8 << 20;

/// A Python function of the share that is done and of what is going on.
pub type Progress<'py> = Option<Bound<'py, PyAny>>;

/// What long work and its caller share.
#[derive(Default)]
pub struct Watch {
    cancelled: AtomicBool,
    state: Mutex<(f64, String)>,
}

impl Watch {
    /// Notes how far the work has come, and tells whether it is still wanted.
    pub fn goes_on(&self, share: f64, activity: &str) -> bool {
        *self.state.lock().unwrap_or_else(PoisonError::into_inner) = (share, activity.into());
        !self.cancelled.load(Relaxed)
    }

    /// Ends work that has no way to be told to stop. It unwinds, which prints nothing.
    pub fn stop_if_cancelled(&self) {
        if self.cancelled.load(Relaxed) {
            resume_unwind(Box::new("cancelled"));
        }
    }

    /// The progress function of such work.
    pub fn listener<'a>(&'a self, activity: &'a str) -> impl Fn(f64) + Sync + 'a {
        move |share| {
            self.goes_on(share, activity);
            self.stop_if_cancelled();
        }
    }
}

fn exception(error: separoid::Error) -> PyErr {
    match error {
        separoid::Error::Input(message) => Error::new_err(message),
        separoid::Error::Device(message) => DeviceError::new_err(message),
        other => PyOSError::new_err(other.to_string()),
    }
}

/// A child that was forked from a process that had done work has none of the threads of rayon's global pool.
fn is_forked() -> bool {
    static FIRST: OnceLock<u32> = OnceLock::new();
    *FIRST.get_or_init(std::process::id) != std::process::id()
}

fn guarded<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> PyResult<T> {
    let run = || match is_forked() {
        false => work(),
        true => match rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(STACK_BYTES).build() {
            Ok(pool) => pool.install(work),
            Err(error) => Err(separoid::Error::Io(error.to_string())),
        },
    };
    let outcome = catch_unwind(AssertUnwindSafe(run)).map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
        PyRuntimeError::new_err(format!("a fault in separoid itself: {}", text.unwrap_or("unknown")))
    });
    outcome?.map_err(exception)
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
    let (watch, (sender, mut receiver)) = (Arc::new(Watch::default()), channel());
    let shared = watch.clone();
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
    thread.spawn(move || drop(sender.send(guarded(|| work(&shared)))))?;
    let mut wait = |time| {
        let receiver = &mut receiver;
        py.detach(move || receiver.recv_timeout(time))
    };
    loop {
        match wait(BEAT) {
            Ok(result) => return result,
            Err(RecvTimeoutError::Disconnected) => return Err(PyRuntimeError::new_err("the work was lost")),
            Err(RecvTimeoutError::Timeout) => {}
        }
        let state = watch.state.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let tell = |()| progress.as_ref().map(|progress| progress.call1(state)).transpose();
        if let Err(error) = py.check_signals().and_then(tell) {
            watch.cancelled.store(true, Relaxed);
            drop(wait(GRACE));
            return Err(error);
        }
    }
}

/// Makes the first thread that asks a member of a pool of its own, for good. It then begins parallel work itself,
/// where it would wait for a sleeping thread to wake, which takes as long as a small image does.
pub fn enlist() {
    static ONCE: Once = Once::new();
    if !is_forked() {
        ONCE.call_once(|| std::mem::forget(rayon::ThreadPoolBuilder::new().use_current_thread().build()));
    }
}

/// As [`long`] for `size` bytes or values, or as [`brief`] where they are too few to be worth a thread.
pub fn sized<T: Send + 'static>(
    py: Python,
    size: usize,
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> PyResult<T> {
    /// Parsing or drawing this many takes some hundredths of a second.
    const FEW: usize = 1 << 22;
    if size < FEW { brief(py, work) } else { long(py, None, |_| work()) }
}
