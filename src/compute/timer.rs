//! Times a compute pass by the device's own clock, with two timestamp queries.

use std::ops::Range;
use std::time::Duration;

use wgpu::BufferUsages as Usage;

use super::buffer::{Buffer, allocate};

/// One query is written at the start of the pass, and one at its end.
const QUERIES: u32 = 2;
/// A resolved query is a `u64`.
const RESOLVED_BYTES: usize = QUERIES as usize * size_of::<u64>();

/// The timestamp queries, and the buffer that they resolve to.
pub struct Timer {
    queries: wgpu::QuerySet,
    resolved: Buffer,
}

impl Timer {
    /// Makes a timer on a device that was opened with `TIMESTAMP_QUERY`.
    pub fn new(device: &wgpu::Device) -> Self {
        let descriptor =
            wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: QUERIES };
        Self {
            queries: device.create_query_set(&descriptor),
            resolved: Buffer::new(allocate(
                device,
                RESOLVED_BYTES as u64,
                Usage::QUERY_RESOLVE | Usage::COPY_SRC,
            )),
        }
    }

    /// Returns what a compute pass needs in order to be timed.
    pub fn timestamp_writes(&self) -> wgpu::ComputePassTimestampWrites<'_> {
        wgpu::ComputePassTimestampWrites {
            query_set: &self.queries,
            beginning_of_pass_write_index: Some(0),
            end_of_pass_write_index: Some(1),
        }
    }

    /// Encodes the copy of both timestamps to where [`Self::timestamps`] finds them.
    pub fn resolve(&self, encoder: &mut wgpu::CommandEncoder) {
        encoder.resolve_query_set(&self.queries, 0..QUERIES, &self.resolved.raw, 0);
    }

    /// Returns the buffer and the 32-bit words to read back after a timed pass.
    pub fn timestamps(&self) -> (&Buffer, Range<usize>) {
        (&self.resolved, 0..RESOLVED_BYTES / size_of::<u32>())
    }

    /// Returns the time between the two timestamps in `words`, or `None` unless there are two and they increase.
    pub fn duration(words: &[u32], nanoseconds_per_tick: f32) -> Option<Duration> {
        match bytemuck::pod_collect_to_vec::<u32, u64>(words)[..] {
            [start, end] if end > start => {
                let nanoseconds = (end - start) as f64 * f64::from(nanoseconds_per_tick);
                Some(Duration::from_nanos(nanoseconds as u64))
            }
            _ => None,
        }
    }
}
