//! Memory on the device.

/// The most bytes in one binding under wgpu's default limits. Callers split their batches to fit.
pub const MAX_BINDING: usize = 128 << 20;
/// The sizes of transfer buffers are multiples of this many bytes, so that a buffer often fits the next transfer too.
const TRANSFER_GRANULARITY: u64 = 64 << 10;

/// Device memory, usable as a storage or a uniform binding.
pub struct Buffer(pub(super) wgpu::Buffer);

impl Buffer {
    /// Returns how many values of type `T` fit.
    pub fn capacity<T>(&self) -> usize {
        self.0.size() as usize / size_of::<T>()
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
