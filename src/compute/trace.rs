//! Records where the time goes, for `profile` and `--trace`.
//!
//! Work is wrapped in a [`span`], which costs one atomic load while recording is off. There is one recording for the
//! whole process. Only the command turns it on and reads it.

#![cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only the command reads a recording"))]

use std::collections::BTreeMap;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{LazyLock, Mutex};
use std::time::{Duration, Instant};

use separoid_core::sync::lock;

use super::kernel::Dispatch;

/// A trace keeps this many events; the totals go on counting after that.
const MAX_EVENTS: usize = 200_000;

/// The number that stands for the device among the threads of a trace. The host's threads count from one.
pub const DEVICE_THREAD: u32 = 0;

/// The name of a transfer to the device.
pub const UPLOAD: &str = "upload";
/// The name of a transfer from the device.
pub const READ_BACK: &str = "read back";

/// What a span of time was spent on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Phase {
    /// A kernel, on the device or as its CPU twin.
    Kernel,
    /// Copies to and from the device; the items are bytes.
    Transfer,
    /// Work on the CPU that is no kernel's twin, such as an exact check.
    Host,
    /// Opening the device and compiling shaders.
    StartUp,
}

/// One timed span.
#[derive(Clone, Copy, Debug)]
pub struct Event {
    pub phase: Phase,
    pub name: &'static str,
    /// When the span began, counted from the start of the recording.
    pub start: Duration,
    pub duration: Duration,
    /// The units of work that were done.
    pub items: u64,
    /// The workgroups of a dispatch; zero for anything else.
    pub groups: u32,
    /// The host thread that did the work, or [`DEVICE_THREAD`].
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
    /// The first [`MAX_EVENTS`] spans.
    pub events: Vec<Event>,
    /// The sums over all spans, by phase and name.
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
    let was_enabled = ENABLED.swap(false, Relaxed);
    let result = work();
    ENABLED.store(was_enabled, Relaxed);
    result
}

/// Runs `work` recorded, and returns with its result the names of the kernels that ran on a device meanwhile.
pub fn kernels_dispatched<T>(work: impl FnOnce() -> T) -> (T, Vec<&'static str>) {
    let was_enabled = is_enabled();
    let before = lock(&RECORDING).totals.clone();
    enable();
    let result = work();
    ENABLED.store(was_enabled, Relaxed);

    let mut names = Vec::new();
    for (key @ (_, name), total) in &lock(&RECORDING).totals {
        // A twin is recorded under its kernel's name too, but has no workgroups.
        if total.groups > before.get(key).map_or(0, |earlier| earlier.groups) {
            names.push(*name);
        }
    }
    (result, names)
}

/// Returns the time since recording began.
pub fn elapsed() -> Duration {
    EPOCH.elapsed()
}

/// Whether spans are being recorded.
pub fn is_enabled() -> bool {
    ENABLED.load(Relaxed)
}

/// Returns a copy of all that has been recorded.
pub fn recording() -> Recording {
    lock(&RECORDING).clone()
}

fn record(event: Event, timestamps: bool) {
    let mut recording = lock(&RECORDING);
    let total = recording.totals.entry((event.phase, event.name)).or_default();
    total.duration += event.duration;
    total.calls += 1;
    total.items += event.items;
    total.groups += u64::from(event.groups);
    recording.timestamps |= timestamps;
    if recording.events.len() < MAX_EVENTS {
        recording.events.push(event);
    }
}

/// Records a kernel that ran on the device. `timestamps` says whether the device's own clock gave the duration.
pub(super) fn device_span(dispatch: &Dispatch, start: Instant, duration: Duration, timestamps: bool) {
    let event = Event {
        phase: Phase::Kernel,
        name: dispatch.kernel.name,
        start: start.saturating_duration_since(*EPOCH),
        duration,
        items: dispatch.items,
        groups: dispatch.groups,
        thread: DEVICE_THREAD,
    };
    record(event, timestamps);
}

/// Runs `work`, and records it when recording is on. Spans must not nest, or time is counted twice.
#[inline]
pub fn span<T>(phase: Phase, name: &'static str, items: u64, work: impl FnOnce() -> T) -> T {
    static NEXT_THREAD: AtomicU32 = AtomicU32::new(DEVICE_THREAD + 1);
    thread_local!(static THREAD: u32 = NEXT_THREAD.fetch_add(1, Relaxed));
    let start = is_enabled().then(|| EPOCH.elapsed());
    let result = work();
    if let Some(start) = start {
        let duration = EPOCH.elapsed() - start;
        let thread = THREAD.with(|thread| *thread);
        record(Event { phase, name, start, duration, items, groups: 0, thread }, false);
    }
    result
}
