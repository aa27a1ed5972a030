//! Records where the time goes, for `profile` and `--trace`.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{LazyLock, Mutex};
use std::time::{Duration, Instant};

use separoid_core::sync::lock;

use super::Dispatch;

/// A trace keeps this many events; the totals go on counting after that.
const MOST_EVENTS: usize = 200_000;

/// The names of the two transfers.
pub const UPLOAD: &str = "upload";
pub const READ_BACK: &str = "read back";

/// What a span of time was spent on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Phase {
    /// A kernel, on the device or as its CPU twin.
    Kernel,
    /// Copies to and from the device; the items are bytes.
    Transfer,
    Host,
    /// Opening the device and compiling shaders.
    StartUp,
}

/// One timed span.
#[derive(Clone, Copy, Debug)]
pub struct Event {
    pub phase: Phase,
    pub name: &'static str,
    pub start: Duration,
    pub duration: Duration,
    pub items: u64,
    /// The workgroups of a dispatch; zero for anything else.
    pub groups: u32,
    /// Zero is the device; host threads count from one.
    pub thread: u32,
}

/// The sums over all spans of one name.
#[derive(Clone, Copy, Debug, Default)]
pub struct Total {
    pub duration: Duration,
    pub calls: u64,
    pub items: u64,
    pub groups: u64,
}

/// Everything recorded so far.
#[derive(Clone, Debug, Default)]
pub struct Recording {
    pub events: Vec<Event>,
    pub totals: BTreeMap<(Phase, &'static str), Total>,
    /// Whether any kernel time came from the device's own timestamps.
    pub timestamps: bool,
}

static ENABLED: AtomicBool = AtomicBool::new(false);
static EPOCH: LazyLock<Instant> = LazyLock::new(Instant::now);
static RECORDING: LazyLock<Mutex<Recording>> = LazyLock::new(Mutex::default);

/// Starts recording, for the whole process. Call it before the device is opened.
pub fn enable() {
    LazyLock::force(&EPOCH);
    ENABLED.store(true, Relaxed);
}

/// Runs `work` unrecorded, and so at full speed.
pub fn paused<T>(work: impl FnOnce() -> T) -> T {
    let was = ENABLED.swap(false, Relaxed);
    let result = work();
    ENABLED.store(was, Relaxed);
    result
}

/// The time since recording began.
pub fn elapsed() -> Duration {
    EPOCH.elapsed()
}

pub fn is_enabled() -> bool {
    ENABLED.load(Relaxed)
}

pub fn recording() -> Recording {
    lock(&RECORDING).clone()
}

fn record(event: Event, timestamps: bool) {
    let mut recording = lock(&RECORDING);
    let total = recording.totals.entry((event.phase, event.name)).or_default();
    *total = Total {
        duration: total.duration + event.duration,
        calls: total.calls + 1,
        items: total.items + event.items,
        groups: total.groups + u64::from(event.groups),
    };
    recording.timestamps |= timestamps;
    if recording.events.len() < MOST_EVENTS {
        recording.events.push(event);
    }
}

/// Records a kernel that ran on the device.
pub(super) fn device_span(dispatch: &Dispatch, start: Instant, duration: Duration, timestamps: bool) {
    let start = start.saturating_duration_since(*EPOCH);
    let (name, items, groups) = (dispatch.kernel.name, dispatch.items, dispatch.groups);
    record(Event { phase: Phase::Kernel, name, start, duration, items, groups, thread: 0 }, timestamps);
}

/// Runs `work`, and records it when recording is on. Spans must not nest, or time is counted twice.
#[inline]
pub fn span<T>(phase: Phase, name: &'static str, items: u64, work: impl FnOnce() -> T) -> T {
    static THREADS: AtomicU32 = AtomicU32::new(1);
    thread_local!(static THREAD: u32 = THREADS.fetch_add(1, Relaxed));
    let start = is_enabled().then(|| EPOCH.elapsed());
    let result = work();
    if let Some(start) = start {
        let (duration, thread) = (EPOCH.elapsed() - start, THREAD.with(|thread| *thread));
        record(Event { phase, name, start, duration, items, groups: 0, thread }, false);
    }
    result
}
