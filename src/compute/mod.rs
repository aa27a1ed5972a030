//! Devices, buffers, dispatch and timing. This is the only module that uses wgpu.
//!
//! A [`Device`] is the user's choice of where kernels run: on a [`Gpu`], or as their *twins*, which are the Rust
//! functions that compute the same on the CPU. A kernel's host side fills [`Buffer`]s, describes each run of the
//! shader as a [`Dispatch`], and hands a list of them to [`Gpu::start`] or [`Gpu::run`].
//!
//! Nothing that a failed device returns is used. Every wait has a time-out, every submission carries a serial number
//! that must come back with its results, and after the first failure every call returns an error.

mod adapter;
mod buffer;
mod device;
mod gpu;
mod health;
mod kernel;
mod submission;
mod task;
mod timer;
pub(crate) mod trace;
mod upload;

pub use adapter::Adapter;
pub(crate) use buffer::{Buffer, MAX_BINDING};
pub use device::Device;
pub(crate) use gpu::Gpu;
#[cfg(test)]
pub(crate) use kernel::assert_layout;
pub(crate) use kernel::{Dispatch, Kernel, kernel};
pub(crate) use submission::{GROUPS_IN_ROW, Pending};
pub(crate) use task::Task;
