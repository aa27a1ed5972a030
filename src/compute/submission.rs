//! Hands work to the device, and reads its results back.

use std::ops::Range;
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use separoid_core::sync::lock;
use wgpu::BufferUsages as Usage;

use super::gpu::allocate;
use super::trace::{self, Phase};
use super::{Buffer, Dispatch, Gpu};
use crate::Result;

/// As in `shaders/common.wgsl`. An axis holds 65,535 workgroups, but a shorter row leaves fewer idle in the last.
const GROUPS_IN_ROW: u32 = 16_384;
const WORD: u64 = 4;
/// Every read-back starts with this many bytes: the serial number of its submission.
const STAMP: u64 = 8;
/// The driver allocates for each write that it is given. Below this many bytes a second copy is cheaper.
const SMALL_WRITE: usize = 64 << 10;
/// The most bytes of small writes that one submission carries.
const MOST_GATHERED: usize = 16 << 20;
/// Transfer buffers grow in steps of this many bytes, so that they can be used again.
const GRAIN: u64 = 64 << 10;

/// A part of a buffer to read back, in 32-bit words.
pub type Read<'a> = (&'a Buffer, Range<usize>);

/// What the next submission takes with it. Its lock is held from encoding to submitting, which keeps the order.
pub(super) struct UploadQueue {
    /// Small writes end to end. They cross to `staging` in one piece, and are dealt out on the device.
    bytes: Vec<u8>,
    /// For each write: the target, the offset there, and its part of `bytes`.
    writes: Vec<(wgpu::Buffer, u64, Range<usize>)>,
    staging: Option<wgpu::Buffer>,
    serial: u64,
    /// `SEPAROID_FAULT=lost:N` or `memory:N` causes that fault at the Nth submission.
    pub fault: Option<(String, u64)>,
}

impl UploadQueue {
    pub fn new() -> Self {
        let fault = std::env::var("SEPAROID_FAULT").ok().and_then(|text| {
            let (kind, at) = text.split_once(':')?;
            Some((kind.to_string(), at.parse().ok()?))
        });
        Self { bytes: Vec::new(), writes: Vec::new(), staging: None, serial: 0, fault }
    }

    pub fn write(&mut self, queue: &wgpu::Queue, target: &wgpu::Buffer, offset: u64, bytes: &[u8]) {
        if bytes.len() > SMALL_WRITE || self.bytes.len() > MOST_GATHERED {
            // A direct write lands before the gathered ones, so earlier writes to its buffer go first.
            for (_, offset, part) in self.writes.extract_if(.., |write| write.0 == *target) {
                queue.write_buffer(target, offset, &self.bytes[part]);
            }
            return queue.write_buffer(target, offset, bytes);
        }
        let part = self.bytes.len()..self.bytes.len() + bytes.len();
        self.bytes.extend_from_slice(bytes);
        match self.writes.last_mut() {
            Some((buffer, at, last))
                if buffer == target && *at + last.len() as u64 == offset && last.end == part.start =>
            {
                last.end = part.end
            }
            _ => self.writes.push((target.clone(), offset, part)),
        }
    }

    /// Encodes the writes of the next submission, and gives the buffer and offset where its stamp lands.
    fn empty(&mut self, gpu: &Gpu, encoder: &mut wgpu::CommandEncoder) -> (wgpu::Buffer, u64) {
        self.serial += 1;
        match self.fault.as_ref().filter(|fault| fault.1 == self.serial).map(|fault| fault.0.as_str()) {
            Some("lost") => gpu.device.destroy(),
            Some("memory") => drop(allocate(&gpu.device, 1 << 50, Usage::STORAGE)),
            _ => {}
        }
        self.bytes.extend(self.serial.to_le_bytes());
        let size = self.bytes.len() as u64;
        let staging = self.staging.take().filter(|staging| staging.size() >= size).unwrap_or_else(|| {
            allocate(&gpu.device, size.next_multiple_of(GRAIN), Usage::COPY_SRC | Usage::COPY_DST)
        });
        gpu.queue.write_buffer(&staging, 0, &self.bytes);
        self.bytes.clear();
        for (target, offset, part) in self.writes.drain(..) {
            encoder.copy_buffer_to_buffer(&staging, part.start as u64, &target, offset, part.len() as u64);
        }
        (self.staging.insert(staging).clone(), size - STAMP)
    }
}

/// The device's own clock, where it has one: two queries and the buffer that they resolve to.
/// While recording, a thread holds its lock for as long as the device works for it.
pub(super) struct Timer(Option<(wgpu::QuerySet, Buffer)>);

impl Timer {
    pub fn new(device: &wgpu::Device, has_timestamps: bool) -> Self {
        let queries = wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: 2 };
        let resolved = || Buffer(allocate(device, 16, Usage::QUERY_RESOLVE | Usage::COPY_SRC));
        Self(has_timestamps.then(|| (device.create_query_set(&queries), resolved())))
    }
}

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
    readback: wgpu::Buffer,
    size: u64,
    mapped: Receiver<Result<(), wgpu::BufferAsyncError>>,
}

fn is_same_work(a: &Dispatch, b: &Dispatch) -> bool {
    a.kernel.name == b.kernel.name
        && a.constants == b.constants
        && a.buffers.iter().map(|buffer| &buffer.0).eq(b.buffers.iter().map(|buffer| &buffer.0))
}

impl Gpu {
    /// Submits the dispatches, to run in order, and then the reads. It does not wait, except while recording.
    ///
    /// Keep one submission short: laptops reset a GPU that stays busy for about two seconds.
    pub fn start(&self, dispatches: &[Dispatch], reads: &[Read]) -> Result<Pending> {
        let dispatches: Vec<_> = dispatches.iter().filter(|dispatch| dispatch.groups > 0).collect();
        let mut bound: Vec<Bound> = Vec::with_capacity(dispatches.len());
        for dispatch in &dispatches {
            let (pipeline, buffers) =
                match dispatches.iter().zip(&bound).find(|(earlier, _)| is_same_work(earlier, dispatch)) {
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
        // Taken before any clock starts, so that no thread counts another's work as its own.
        let timer = lock(&self.timer);
        trace::span(Phase::Transfer, trace::UPLOAD, 0, || self.finish(self.submit(&[], None, &[])?))?;
        for (dispatch, bound) in dispatches.iter().zip(bound) {
            let ticks: Vec<Read> = timer.0.iter().map(|(_, resolved)| (resolved, 0..4)).collect();
            let start = Instant::now();
            let ticks = self.finish(self.submit(std::slice::from_ref(bound), timer.0.as_ref(), &ticks)?)?;
            let wall = start.elapsed();
            let stamped = match bytemuck::pod_collect_to_vec::<u32, u64>(&ticks)[..] {
                [first, last] if last > first => {
                    let nanoseconds = (last - first) as f64 * f64::from(self.queue.get_timestamp_period());
                    Some(Duration::from_nanos(nanoseconds as u64)).filter(|time| *time <= wall)
                }
                _ => None,
            };
            trace::device_span(dispatch, start, stamped.unwrap_or(wall), stamped.is_some());
        }
        let bytes = reads.iter().map(|(_, words)| WORD * words.len() as u64).sum();
        trace::span(Phase::Transfer, trace::READ_BACK, bytes, || {
            let pending = self.submit(&[], None, reads)?;
            self.health.wait(&self.device, Some(&pending.index), self.patience).map(|()| pending)
        })
    }

    /// A read-back buffer of at least `size` bytes. There are never more than have been in use at once.
    fn readback(&self, size: u64) -> wgpu::Buffer {
        let mut spare = lock(&self.spare);
        match spare.iter().position(|buffer| buffer.size() >= size) {
            Some(index) => spare.swap_remove(index),
            None => {
                spare.pop();
                allocate(&self.device, size.next_multiple_of(GRAIN), Usage::MAP_READ | Usage::COPY_DST)
            }
        }
    }

    fn submit(
        &self,
        bound: &[Bound],
        clock: Option<&(wgpu::QuerySet, Buffer)>,
        reads: &[Read],
    ) -> Result<Pending> {
        self.health.check()?;
        let size = STAMP + reads.iter().map(|(_, words)| WORD * words.len() as u64).sum::<u64>();
        let readback = self.readback(size);
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let mut uploads = lock(&self.uploads);
        let (staging, stamp) = uploads.empty(self, &mut encoder);
        if !bound.is_empty() {
            let timestamp_writes = clock.map(|(query_set, _)| wgpu::ComputePassTimestampWrites {
                query_set,
                beginning_of_pass_write_index: Some(0),
                end_of_pass_write_index: Some(1),
            });
            let mut pass =
                encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
            for Bound { pipeline, buffers, groups } in bound {
                pass.set_pipeline(pipeline);
                pass.set_bind_group(0, buffers, &[]);
                pass.dispatch_workgroups(GROUPS_IN_ROW.min(*groups), groups.div_ceil(GROUPS_IN_ROW), 1);
            }
        }
        if let Some((queries, resolved)) = clock {
            encoder.resolve_query_set(queries, 0..2, &resolved.0, 0);
        }
        let mut offset = STAMP;
        for (buffer, words) in reads.iter().filter(|(_, words)| !words.is_empty()) {
            let length = WORD * words.len() as u64;
            encoder.copy_buffer_to_buffer(&buffer.0, WORD * words.start as u64, &readback, offset, length);
            offset += length;
        }
        // Copied last: a driver that drops the work without an error leaves an older serial number here.
        encoder.copy_buffer_to_buffer(&staging, stamp, &readback, 0, STAMP);
        let (sender, mapped) = channel();
        encoder.map_buffer_on_submit(&readback, wgpu::MapMode::Read, ..size, move |result| {
            drop(sender.send(result))
        });
        let commands = encoder.finish();
        self.health.check()?;
        let index =
            self.queue.submit([commands]).ok_or_else(|| self.health.fail("it refused a submission"))?;
        self.health.check()?;
        Ok(Pending { index, serial: uploads.serial, readback, size, mapped })
    }

    fn finish_with<T>(&self, pending: Pending, read: impl FnOnce(&[u8]) -> T) -> Result<T> {
        let Pending { index, serial, readback, size, mapped } = pending;
        self.health.wait(&self.device, Some(&index), self.patience)?;
        // The answer may be on its way from another thread, whose wait ended at the same time.
        let answer = mapped.recv_timeout(Duration::from_secs(self.patience.into()));
        answer.map_err(|error| self.health.fail(error))?.map_err(|error| self.health.fail(error))?;
        let view = readback.get_mapped_range(..size).map_err(|error| self.health.fail(error))?;
        let (stamp, bytes) = view.split_at(STAMP as usize);
        let result = (stamp == serial.to_le_bytes()).then(|| read(bytes));
        drop(view);
        readback.unmap();
        lock(&self.spare).push(readback);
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
        let (device, groups) = (Device::for_tests(), 70_000);
        let (gpu, threads) = (device.gpu().unwrap(), 2 * groups as usize);
        let (kernel, seen) =
            (&Kernel { name: "count", parts: &[SOURCE] }, gpu.zeros::<u32>(threads).unwrap());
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
                    let mut flights = Vec::new();
                    for round in 1..6 {
                        // Small, adjoining, large over both, and small again.
                        let parts = [3..9, 9..12, 5..5 + 7_000 * round, 7..8];
                        for (turn, part) in (0..).zip(parts) {
                            mirror[part.clone()].fill(100 * round as u32 + 10 * turn + thread);
                            gpu.write(&buffer, part.start, &mirror[part]);
                        }
                        let reads = [(&buffer, 20_000..20_002), (&buffer, 0..0), (&buffer, 2..14)];
                        let expected = [&mirror[20_000..20_002], &mirror[2..14]].concat();
                        flights.push((gpu.start(&[], &reads).unwrap(), expected));
                    }
                    for (pending, expected) in flights.into_iter().rev() {
                        assert_eq!(gpu.finish(pending).unwrap(), expected);
                    }
                });
            }
        });
    }
}
