//! Tracks whether a device can still be trusted, and waits for one that may be lost or hung.
//!
//! wgpu reports most failures through callbacks, and not from the call that caused them. [`Health`] keeps the first
//! one, and callers check it before they use anything that the device has made.

use std::cell::Cell;
use std::fmt::Display;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Once, OnceLock};
use std::time::Duration;

use crate::{Error, Result};

/// A wait is cut into slices of one second, so that it ends soon after another thread has met a failure.
const SLICE: Duration = Duration::from_secs(1);

/// The first failure of a device. Nothing is trusted after it. Clones share it.
#[derive(Clone, Default)]
pub struct Health(Arc<OnceLock<String>>);

/// Makes the error of a failed device. wgpu's messages span several lines, and are joined into one.
pub fn device_error(cause: impl Display) -> Error {
    let cause = cause.to_string();
    let words: Vec<_> = cause.split_whitespace().collect();
    Error::Device(format!("the device failed: {}", words.join(" ")))
}

impl Health {
    /// Listens to the errors that wgpu reports for this device.
    pub fn watch(device: &wgpu::Device) -> Self {
        let health = Self::default();
        let on_error = health.clone();
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| {
            on_error.fail(error);
        }));
        let on_loss = health.clone();
        device.set_device_lost_callback(move |reason, text| {
            on_loss.fail(format_args!("it was lost ({reason:?}) {text}"));
        });
        health
    }

    /// Notes a failure, and returns the first one, since later ones are its effects.
    pub fn fail(&self, cause: impl Display) -> Error {
        device_error(self.0.get_or_init(|| cause.to_string()))
    }

    /// Returns the first failure, if there has been one.
    pub fn check(&self) -> Result<()> {
        match self.0.get() {
            Some(cause) => Err(device_error(cause)),
            None => Ok(()),
        }
    }

    /// Sleeps for at most `seconds`, until `submission` is done. Without a `submission`, it waits for all.
    pub fn wait(
        &self,
        device: &wgpu::Device,
        submission: Option<&wgpu::SubmissionIndex>,
        seconds: u32,
    ) -> Result<()> {
        for _ in 0..seconds {
            self.check()?;
            let wait = wgpu::PollType::Wait { submission_index: submission.cloned(), timeout: Some(SLICE) };
            match catch_quietly(|| device.poll(wait)) {
                Some(Ok(_)) => return self.check(),
                Some(Err(wgpu::PollError::Timeout)) => {}
                Some(Err(error)) => return Err(self.fail(error)),
                None => return Err(self.fail("it was lost during a wait")),
            }
        }
        Err(self.fail(format_args!("it hung: a submission timed out after {seconds} seconds")))
    }
}

/// Runs `work`, and gives `None` if it panics, with no message printed.
///
/// wgpu's `poll` panics when the driver reports a lost device, and has no variant that returns the error.
/// The panic hook that was in place goes on seeing every other panic.
fn catch_quietly<T>(work: impl FnOnce() -> T) -> Option<T> {
    static HOOK: Once = Once::new();
    thread_local!(static QUIET: Cell<bool> = const { Cell::new(false) });
    // The hook cannot be changed by a thread that is unwinding, as when it drops a device.
    if !std::thread::panicking() {
        HOOK.call_once(|| {
            let earlier = panic::take_hook();
            panic::set_hook(Box::new(move |info| {
                if !QUIET.get() {
                    earlier(info);
                }
            }));
        });
    }
    QUIET.set(true);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    QUIET.set(false);
    result.ok()
}
