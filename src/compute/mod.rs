//! Devices, buffers, dispatch and timing. The only user of wgpu.

mod adapter;
mod device;
mod gpu;
mod health;
mod kernel;
mod submission;
pub(crate) mod trace;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use adapter::Adapter;
pub use device::Device;
pub(crate) use gpu::{Buffer, Gpu, MAX_BINDING};
#[cfg(test)]
pub(crate) use kernel::assert_layout;
pub(crate) use kernel::{Dispatch, Kernel, kernel};
pub(crate) use submission::Pending;

/// Locks a mutex even if a thread panicked while holding it, so that one panic does not cause more.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
