//! Gathers small writes to the device, so that a submission uploads them all in one transfer.
//!
//! The writes are laid end to end on the host, cross to one staging buffer, and are copied to their targets on the
//! device. The submission's serial number crosses after them; see [`Stamp`].

use std::ops::Range;

use wgpu::BufferUsages as Usage;

use super::buffer::{allocate, allocate_for_transfer};

/// The driver allocates for each write that it is given. Up to this many bytes, a second copy is cheaper.
const SMALL_WRITE: usize = 64 << 10;
/// Once this many bytes have been gathered for one submission, further writes go to the driver directly.
const MAX_GATHERED: usize = 16 << 20;

/// A write that waits for the next submission.
struct Write {
    target: wgpu::Buffer,
    /// Where in `target` the bytes go.
    offset: u64,
    /// Where in [`UploadQueue::bytes`] they are.
    source: Range<usize>,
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
    /// The contents of all waiting writes, end to end.
    bytes: Vec<u8>,
    writes: Vec<Write>,
    /// The buffer that `bytes` cross to. It is kept for as long as it is large enough.
    staging: Option<wgpu::Buffer>,
    /// The serial number of the latest submission. The first has number 1.
    serial: u64,
    pub fault: Option<Fault>,
}

impl UploadQueue {
    pub fn new() -> Self {
        Self {
            bytes: Vec::new(),
            writes: Vec::new(),
            staging: None,
            serial: 0,
            fault: Fault::from_environment(),
        }
    }

    /// Arranges that `bytes` are at `offset` in `target` before the next submission's dispatches run.
    pub fn write(&mut self, queue: &wgpu::Queue, target: &wgpu::Buffer, offset: u64, bytes: &[u8]) {
        if bytes.len() > SMALL_WRITE || self.bytes.len() > MAX_GATHERED {
            // A direct write takes effect before the gathered ones, so earlier writes to its buffer go first.
            for earlier in self.writes.extract_if(.., |write| write.target == *target) {
                queue.write_buffer(target, earlier.offset, &self.bytes[earlier.source]);
            }
            queue.write_buffer(target, offset, bytes);
            return;
        }
        let source = self.bytes.len()..self.bytes.len() + bytes.len();
        self.bytes.extend_from_slice(bytes);
        // A write that continues the last one, in the target and in `bytes`, shares its copy command.
        if let Some(last) = self.writes.last_mut()
            && last.target == *target
            && last.offset + last.source.len() as u64 == offset
            && last.source.end == source.start
        {
            last.source.end = source.end;
        } else {
            self.writes.push(Write { target: target.clone(), offset, source });
        }
    }

    /// Begins the next submission: uploads what was gathered, and encodes the copies to the targets.
    pub fn flush(
        &mut self,
        device: &wgpu::Device,
        queue: &wgpu::Queue,
        encoder: &mut wgpu::CommandEncoder,
    ) -> Stamp {
        self.serial += 1;
        if let Some(fault) = self.fault {
            fault.cause_if_due(device, self.serial);
        }
        let stamp_offset = self.bytes.len() as u64;
        self.bytes.extend(self.serial.to_le_bytes());
        let size = self.bytes.len() as u64;
        let reusable = self.staging.take().filter(|staging| staging.size() >= size);
        let staging = reusable
            .unwrap_or_else(|| allocate_for_transfer(device, size, Usage::COPY_SRC | Usage::COPY_DST));
        queue.write_buffer(&staging, 0, &self.bytes);
        self.bytes.clear();
        for Write { target, offset, source } in self.writes.drain(..) {
            encoder.copy_buffer_to_buffer(
                &staging,
                source.start as u64,
                &target,
                offset,
                source.len() as u64,
            );
        }
        self.staging = Some(staging.clone());
        Stamp { serial: self.serial, buffer: staging, offset: stamp_offset }
    }
}
