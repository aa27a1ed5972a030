//! Hands work to the device, and reads its results back.
//!
//! A submission is one command buffer: the gathered uploads, one compute pass with all dispatches, the copies of the
//! results to a readback buffer, and last the copy of its [`Stamp`]. Results are used only if that stamp has arrived.

use std::ops::Range;
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use separoid_core::sync::lock;
use wgpu::BufferUsages as Usage;

use super::buffer::{Buffer, allocate_for_transfer};
use super::gpu::Gpu;
use super::kernel::Dispatch;
use super::timer::Timer;
use super::trace::{self, Phase};
use super::upload::Stamp;
use crate::Result;

/// The workgroups in one row of a folded dispatch, as in `shaders/common.wgsl`. An axis holds 65,535 workgroups, but
/// a shorter row leaves fewer idle in the last.
pub const GROUPS_IN_ROW: u32 = 16_384;
const WORD_BYTES: u64 = size_of::<u32>() as u64;

/// A part of a buffer to read back, in 32-bit words.
pub type Read<'a> = (&'a Buffer, Range<usize>);

/// A dispatch that is ready to be encoded.
#[derive(Clone)]
struct Bound {
    pipeline: wgpu::ComputePipeline,
    buffers: wgpu::BindGroup,
    groups: u32,
}

/// A submission that the device may still be running. Dropping it discards the results, not the work.
#[must_use]
pub struct Pending {
    index: wgpu::SubmissionIndex,
    serial: u64,
    /// The buffer that receives the stamp, and after it the words that were asked for.
    readback: wgpu::Buffer,
    /// How many bytes of `readback` are in use.
    size: u64,
    /// Hears when the host may read `readback`.
    mapped: Receiver<Result<(), wgpu::BufferAsyncError>>,
}

/// Whether two dispatches can share a pipeline and a bind group.
fn have_same_bindings(a: &Dispatch, b: &Dispatch) -> bool {
    a.kernel.name == b.kernel.name
        && a.constants == b.constants
        && a.buffers.iter().map(|buffer| &buffer.raw).eq(b.buffers.iter().map(|buffer| &buffer.raw))
}

fn bytes_of(reads: &[Read]) -> u64 {
    reads.iter().map(|(_, words)| WORD_BYTES * words.len() as u64).sum()
}

/// Encodes the dispatches as one compute pass.
fn encode_pass(encoder: &mut wgpu::CommandEncoder, dispatches: &[Bound], timer: Option<&Timer>) {
    let timestamp_writes = timer.map(Timer::timestamp_writes);
    let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
    for Bound { pipeline, buffers, groups } in dispatches {
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, buffers, &[]);
        pass.dispatch_workgroups(GROUPS_IN_ROW.min(*groups), groups.div_ceil(GROUPS_IN_ROW), 1);
    }
}

/// Encodes the copies that fill `readback`: the stamp at its start, and then the reads end to end.
fn encode_reads(encoder: &mut wgpu::CommandEncoder, reads: &[Read], stamp: &Stamp, readback: &wgpu::Buffer) {
    let mut offset = Stamp::BYTES;
    for (buffer, words) in reads.iter().filter(|(_, words)| !words.is_empty()) {
        let length = WORD_BYTES * words.len() as u64;
        encoder.copy_buffer_to_buffer(&buffer.raw, WORD_BYTES * words.start as u64, readback, offset, length);
        offset += length;
    }
    // The stamp is copied last, so that it vouches for all that came before.
    encoder.copy_buffer_to_buffer(&stamp.buffer, stamp.offset, readback, 0, Stamp::BYTES);
}

impl Gpu {
    /// Submits the dispatches, to run in order, and then the reads. It does not wait, except while recording.
    ///
    /// Keep one submission short: laptops reset a GPU that stays busy for about two seconds.
    pub fn start(&self, dispatches: &[Dispatch], reads: &[Read]) -> Result<Pending> {
        let dispatches: Vec<_> = dispatches.iter().filter(|dispatch| dispatch.groups > 0).collect();
        let mut bound: Vec<Bound> = Vec::with_capacity(dispatches.len());
        for dispatch in &dispatches {
            // A submission often repeats a few dispatches many times, and each is bound only once.
            let earlier =
                dispatches.iter().zip(&bound).find(|(earlier, _)| have_same_bindings(earlier, dispatch));
            let (pipeline, buffers) = match earlier {
                Some((_, same)) => (same.pipeline.clone(), same.buffers.clone()),
                None => self.bind(dispatch)?,
            };
            bound.push(Bound { pipeline, buffers, groups: dispatch.groups });
        }
        if trace::is_enabled() {
            self.start_recorded(&dispatches, &bound, reads)
        } else {
            self.submit(&bound, None, reads)
        }
    }

    /// Sleeps until the submission is done, and gives the words of its reads end to end.
    pub fn finish(&self, pending: Pending) -> Result<Vec<u32>> {
        self.finish_with(pending, bytemuck::pod_collect_to_vec)
    }

    /// Runs the dispatches in order, waits, and fills each slice of `reads` from the start of its buffer.
    pub fn run(&self, dispatches: &[Dispatch], reads: &mut [(&Buffer, &mut [f32])]) -> Result<()> {
        let ranges: Vec<_> = reads.iter().map(|(buffer, into)| (*buffer, 0..into.len())).collect();
        self.finish_with(self.start(dispatches, &ranges)?, |mut rest| {
            for (_, into) in reads {
                let (bytes, after) = rest.split_at(size_of_val(*into));
                bytemuck::cast_slice_mut(into).copy_from_slice(bytes);
                rest = after;
            }
        })
    }

    /// Runs each dispatch alone, timed by the device where it can tell and by the wall clock otherwise.
    fn start_recorded(&self, dispatches: &[&Dispatch], bound: &[Bound], reads: &[Read]) -> Result<Pending> {
        // The lock is taken before any clock starts, so that no thread counts another's work as its own.
        let timer = lock(&self.timer);
        // An empty submission takes the waiting uploads, which would otherwise count towards the first kernel.
        trace::span(Phase::Transfer, trace::UPLOAD, 0, || self.finish(self.submit(&[], None, &[])?))?;
        let timestamps = timer.as_ref().map(Timer::timestamps);
        for (dispatch, bound) in dispatches.iter().zip(bound) {
            let start = Instant::now();
            let pending = self.submit(std::slice::from_ref(bound), timer.as_ref(), timestamps.as_slice())?;
            let words = self.finish(pending)?;
            let wall_time = start.elapsed();
            // A device that claims more time than has passed has a clock that cannot be believed.
            let device_time =
                Timer::duration(&words, self.queue.get_timestamp_period()).filter(|time| *time <= wall_time);
            trace::device_span(dispatch, start, device_time.unwrap_or(wall_time), device_time.is_some());
        }
        trace::span(Phase::Transfer, trace::READ_BACK, bytes_of(reads), || {
            let pending = self.submit(&[], None, reads)?;
            self.health.wait(&self.device, Some(&pending.index), self.timeout_seconds)?;
            Ok(pending)
        })
    }

    /// Returns a readback buffer of at least `size` bytes, a spare one if possible.
    fn readback(&self, size: u64) -> wgpu::Buffer {
        let mut spare = lock(&self.spare_readbacks);
        match spare.iter().position(|buffer| buffer.size() >= size) {
            Some(index) => spare.swap_remove(index),
            None => {
                // The new buffer replaces one that is too small, so there are never more than were in use at once.
                spare.pop();
                allocate_for_transfer(&self.device, size, Usage::MAP_READ | Usage::COPY_DST)
            }
        }
    }

    /// Encodes and submits one command buffer.
    fn submit(&self, dispatches: &[Bound], timer: Option<&Timer>, reads: &[Read]) -> Result<Pending> {
        self.health.check()?;
        let size = Stamp::BYTES + bytes_of(reads);
        let readback = self.readback(size);
        let mut encoder = self.device.create_command_encoder(&Default::default());
        // The lock is held until the end of this function, so that writes reach the device in their order.
        let mut uploads = lock(&self.uploads);
        let stamp = uploads.flush(&self.device, &mut encoder).map_err(|error| self.health.fail(error))?;
        if !dispatches.is_empty() {
            encode_pass(&mut encoder, dispatches, timer);
        }
        if let Some(timer) = timer {
            timer.resolve(&mut encoder);
        }
        encode_reads(&mut encoder, reads, &stamp, &readback);
        let (sender, mapped) = channel();
        encoder.map_buffer_on_submit(&readback, wgpu::MapMode::Read, ..size, move |result| {
            // Nobody listens if the `Pending` has been dropped.
            let _ = sender.send(result);
        });
        let commands = encoder.finish();
        self.health.check()?;
        let index =
            self.queue.submit([commands]).ok_or_else(|| self.health.fail("it refused a submission"))?;
        self.health.check()?;
        Ok(Pending { index, serial: stamp.serial, readback, size, mapped })
    }

    /// Sleeps until the submission is done, checks its stamp, and lends the bytes of its reads to `read`.
    pub fn finish_with<T>(&self, pending: Pending, read: impl FnOnce(&[u8]) -> T) -> Result<T> {
        let Pending { index, serial, readback, size, mapped } = pending;
        self.health.wait(&self.device, Some(&index), self.timeout_seconds)?;
        // The answer may be on its way from another thread, whose wait ended at the same time.
        let timeout = Duration::from_secs(self.timeout_seconds.into());
        let answer = mapped.recv_timeout(timeout).map_err(|error| self.health.fail(error))?;
        answer.map_err(|error| self.health.fail(error))?;
        let view = readback.get_mapped_range(..size).map_err(|error| self.health.fail(error))?;
        let (stamp, bytes) = view.split_at(Stamp::BYTES as usize);
        let is_complete = stamp == serial.to_le_bytes();
        let result = if is_complete { Some(read(bytes)) } else { None };
        drop(view);
        readback.unmap();
        lock(&self.spare_readbacks).push(readback);
        result.ok_or_else(|| self.health.fail("it dropped a submission, as after a driver reset"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Device;
    use crate::compute::Kernel;

    #[test]
    fn a_folded_dispatch_gives_every_thread_an_index_of_its_own() {
        const SOURCE: &str = "@group(0) @binding(0) var<storage, read_write> seen: array<atomic<u32>>;
            @compute @workgroup_size(2) fn main(thread: Thread) {
                let index = thread_index(thread, 2u);
                if index < arrayLength(&seen) { atomicAdd(&seen[index], 1u); }
            }";
        let device = Device::for_tests();
        let gpu = device.gpu().unwrap();
        // These are more workgroups than one axis holds.
        let groups = 70_000;
        let threads = 2 * groups as usize;
        let kernel = &Kernel { name: "count", parts: &[SOURCE] };
        let seen = gpu.zeros::<u32>(threads).unwrap();
        let dispatch = Dispatch { kernel, constants: &[], buffers: &[&seen], groups, items: 0 };
        let pending = gpu.start(&[dispatch, dispatch], &[(&seen, 0..threads)]).unwrap();
        assert!(gpu.finish(pending).unwrap() == vec![2; threads]);
    }

    #[test]
    fn submissions_in_flight_each_see_the_writes_before_them() {
        let device = Device::for_tests();
        let gpu = device.gpu().unwrap();
        std::thread::scope(|scope| {
            for thread in 0..3u32 {
                scope.spawn(move || {
                    let mut mirror = vec![0u32; 40_000];
                    let buffer = gpu.zeros::<u32>(mirror.len()).unwrap();
                    let mut in_flight = Vec::new();
                    for round in 1..6 {
                        // The writes are a small one, one that adjoins it, a large one over both, and a small one again.
                        let parts = [3..9, 9..12, 5..5 + 7_000 * round, 7..8];
                        for (turn, part) in (0..).zip(parts) {
                            mirror[part.clone()].fill(100 * round as u32 + 10 * turn + thread);
                            gpu.write(&buffer, part.start, &mirror[part]);
                        }
                        let reads = [(&buffer, 20_000..20_002), (&buffer, 0..0), (&buffer, 2..14)];
                        let expected = [&mirror[20_000..20_002], &mirror[2..14]].concat();
                        in_flight.push((gpu.start(&[], &reads).unwrap(), expected));
                    }
                    for (pending, expected) in in_flight.into_iter().rev() {
                        assert_eq!(gpu.finish(pending).unwrap(), expected);
                    }
                });
            }
        });
    }
}
