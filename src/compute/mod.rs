//! Devices, buffers, dispatch and timing. The only user of wgpu.

mod adapter;
mod device;
mod gpu;
mod health;
mod kernel;
mod submission;
pub(crate) mod trace;

pub use adapter::Adapter;
pub use device::Device;
pub(crate) use gpu::{Buffer, Gpu, MAX_BINDING};
#[cfg(test)]
pub(crate) use kernel::assert_layout;
pub(crate) use kernel::{Dispatch, Kernel, kernel};
pub(crate) use submission::Pending;
