//! The writes that wait for the next submission, which copies them to their targets in order.
//!
//! They cross through mapped memory that is used again. A large write goes straight there. Small ones are first laid end
//! to end on the host, with the submission's serial number after them; see [`Stamp`].

use bytemuck::Pod;
use wgpu::util::StagingBelt;
use wgpu::{BufferUsages as Usage, WriteOnly};

use super::buffer::allocate;

/// Up to this many bytes, a second copy on the host is cheaper than a call to the driver.
const SMALL_WRITE: usize = 64 << 10;
/// Once this many bytes have been gathered for one submission, further writes count as large.
const MAX_GATHERED: usize = 16 << 20;
/// The least size of a piece of mapped memory.
const BELT_CHUNK: u64 = 1 << 20;

/// A write that waits for the next submission.
struct Write {
    /// The buffer that holds the bytes, or `None` if they are among the gathered ones.
    source: Option<wgpu::Buffer>,
    source_offset: u64,
    target: wgpu::Buffer,
    target_offset: u64,
    size: u64,
}

/// The memory that is left to fill for one write. It may be mapped from the device, and is then slow to read.
pub struct Staging<'a>(WriteOnly<'a, [u8]>);

impl Staging<'_> {
    /// Puts `values` after those that were pushed before.
    #[inline(always)]
    pub fn push<T: Pod>(&mut self, values: &[T]) {
        let (mut own, rest) = std::mem::take(&mut self.0).split_at(size_of_val(values));
        own.copy_from_slice(bytemuck::cast_slice(values));
        self.0 = rest;
    }
}

/// The serial number of a submission, and where on the device a copy of it lies.
///
/// A submission's last command copies the number to its readback buffer. A driver that drops the work without
/// reporting an error leaves an older number there, and so is found out.
pub struct Stamp {
    pub serial: u64,
    pub buffer: wgpu::Buffer,
    pub offset: u64,
}

impl Stamp {
    /// The length of a serial number on the device.
    pub const BYTES: u64 = size_of::<u64>() as u64;
}

/// A failure that a test causes on purpose, at the submission with the given serial number.
#[derive(Clone, Copy)]
pub enum Fault {
    Lost(u64),
    OutOfMemory(u64),
}

impl Fault {
    /// Reads `SEPAROID_FAULT=lost:N` or `SEPAROID_FAULT=memory:N`.
    fn from_environment() -> Option<Self> {
        let text = std::env::var("SEPAROID_FAULT").ok()?;
        let (kind, serial) = text.split_once(':')?;
        let serial = serial.parse().ok()?;
        match kind {
            "lost" => Some(Self::Lost(serial)),
            "memory" => Some(Self::OutOfMemory(serial)),
            _ => None,
        }
    }

    fn cause_if_due(self, device: &wgpu::Device, serial: u64) {
        const MORE_THAN_ANY_DEVICE_HAS: u64 = 1 << 50;
        match self {
            Self::Lost(due) if due == serial => device.destroy(),
            Self::OutOfMemory(due) if due == serial => {
                allocate(device, MORE_THAN_ANY_DEVICE_HAS, Usage::STORAGE);
            }
            _ => {}
        }
    }
}

/// The writes that the next submission takes with it.
pub struct UploadQueue {
    /// The contents of the small writes, end to end.
    bytes: Vec<u8>,
    writes: Vec<Write>,
    belt: StagingBelt,
    /// The serial number of the latest submission. The first has number 1.
    serial: u64,
    pub fault: Option<Fault>,
}

impl UploadQueue {
    pub fn new(device: &wgpu::Device) -> Self {
        Self {
            bytes: Vec::new(),
            writes: Vec::new(),
            belt: StagingBelt::new(device.clone(), BELT_CHUNK),
            serial: 0,
            fault: Fault::from_environment(),
        }
    }

    /// Arranges that the `size` bytes which `fill` writes lie from `target_offset` on before the next submission's
    /// dispatches run.
    pub fn write(
        &mut self,
        target: &wgpu::Buffer,
        target_offset: u64,
        size: usize,
        fill: impl FnOnce(Staging),
    ) {
        let Some(nonzero_size) = wgpu::BufferSize::new(size as u64) else { return };
        let mut write = Write {
            source: None,
            source_offset: 0,
            target: target.clone(),
            target_offset,
            size: size as u64,
        };
        if size > SMALL_WRITE || self.bytes.len() > MAX_GATHERED {
            let slice = self.belt.allocate(nonzero_size, wgpu::BufferSize::MIN);
            // Where there is no mapped memory the device has failed, which the next submission reports.
            let Ok(mut view) = slice.get_mapped_range_mut() else { return };
            fill(Staging(view.slice(..)));
            write.source = Some(slice.buffer().clone());
            write.source_offset = slice.offset();
        } else {
            let start = self.bytes.len();
            self.bytes.resize(start + size, 0);
            fill(Staging(WriteOnly::from_mut(&mut self.bytes[start..])));
            write.source_offset = start as u64;
        }
        // A write that continues the last one, in the source and in the target, shares its copy command.
        if let Some(last) = self.writes.last_mut()
            && (&last.source, last.source_offset + last.size) == (&write.source, write.source_offset)
            && (&last.target, last.target_offset + last.size) == (&write.target, write.target_offset)
        {
            last.size += write.size;
        } else {
            self.writes.push(write);
        }
    }

    /// Begins the next submission: uploads what was gathered, and encodes the copies to the targets.
    pub fn flush(
        &mut self,
        device: &wgpu::Device,
        encoder: &mut wgpu::CommandEncoder,
    ) -> Result<Stamp, wgpu::MapRangeError> {
        self.serial += 1;
        if let Some(fault) = self.fault {
            fault.cause_if_due(device, self.serial);
        }
        let stamp_offset = self.bytes.len() as u64;
        self.bytes.extend(self.serial.to_le_bytes());
        let size = wgpu::BufferSize::new(self.bytes.len() as u64).expect("there is at least the stamp");
        let slice = self.belt.allocate(size, wgpu::BufferSize::MIN);
        slice.get_mapped_range_mut()?.copy_from_slice(&self.bytes);
        self.bytes.clear();
        let gathered = slice.buffer().clone();
        let start = slice.offset();
        for Write { source, source_offset, target, target_offset, size } in self.writes.drain(..) {
            let (source, source_offset) = match &source {
                Some(own) => (own, source_offset),
                None => (&gathered, start + source_offset),
            };
            encoder.copy_buffer_to_buffer(source, source_offset, &target, target_offset, size);
        }
        self.belt.finish_and_recall_on_submit(encoder);
        self.belt.discard_free_chunks();
        Ok(Stamp { serial: self.serial, buffer: gathered, offset: start + stamp_offset })
    }
}
