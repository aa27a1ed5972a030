//! Memory on the device.

use std::sync::Mutex;

/// The most bytes in one binding under wgpu's default limits. Callers split their batches to fit.
pub const MAX_BINDING: usize = 128 << 20;
/// The sizes of transfer buffers are multiples of this many bytes, so that a buffer often fits the next transfer too.
const TRANSFER_GRANULARITY: u64 = 64 << 10;

/// Device memory, usable as a storage or a uniform binding.
pub struct Buffer {
    pub(super) raw: wgpu::Buffer,
    /// For each pipeline, the latest bind group that began with this buffer. A loop seldom changes its bindings, and
    /// making them anew is a large part of what a submission costs the host.
    pub(super) bindings: Mutex<Vec<Binding>>,
}

/// A bind group, with what it was made of.
pub(super) struct Binding {
    pub pipeline: wgpu::ComputePipeline,
    pub buffers: Vec<wgpu::Buffer>,
    pub group: wgpu::BindGroup,
}

impl Buffer {
    pub(super) fn new(raw: wgpu::Buffer) -> Self {
        Self { raw, bindings: Mutex::default() }
    }

    /// Returns how many values of type `T` fit.
    pub fn capacity<T>(&self) -> usize {
        self.raw.size() as usize / size_of::<T>()
    }
}

/// Allocates `size` zeroed bytes. wgpu reports a failure to the device's error handler, and not to the caller.
pub fn allocate(device: &wgpu::Device, size: u64, usage: wgpu::BufferUsages) -> wgpu::Buffer {
    device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
}

/// Allocates a staging or readback buffer of at least `size` bytes.
pub fn allocate_for_transfer(device: &wgpu::Device, size: u64, usage: wgpu::BufferUsages) -> wgpu::Buffer {
    allocate(device, size.next_multiple_of(TRANSFER_GRANULARITY), usage)
}
