//! An open wgpu device: buffers, pipelines, submission and read-back.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use bytemuck::Pod;
use wgpu::BufferUsages as Usage;

use super::trace::{self, Phase};
use super::{Dispatch, lock};
use crate::{Error, Result};

/// The most bytes in one binding under wgpu's default limits. Callers split their batches to fit.
pub const MAX_BINDING: usize = 128 << 20;
const MAX_GROUPS: u32 = 65_535;
const TIME_OUT: Duration = Duration::from_secs(120);
/// Every read-back starts with this many bytes: the serial number of its submission.
const STAMP: u64 = 8;

/// Device memory, usable as a storage or a uniform binding.
pub struct Buffer(wgpu::Buffer);

impl Buffer {
    /// How many values of type `T` fit.
    pub fn capacity<T>(&self) -> usize {
        self.0.size() as usize / size_of::<T>()
    }
}

type PipelineKey = (&'static str, Vec<(&'static str, u32)>);

/// An open device. Threads may share it; their submissions take turns.
pub struct Gpu {
    device: wgpu::Device,
    queue: wgpu::Queue,
    pipelines: Mutex<HashMap<PipelineKey, wgpu::ComputePipeline>>,
    staging: Mutex<Option<wgpu::Buffer>>,
    stamp: wgpu::Buffer,
    timestamps: Option<(wgpu::QuerySet, wgpu::Buffer)>,
    serial: AtomicU64,
    /// The first error that the driver reported. Nothing is trusted after it.
    failure: Arc<OnceLock<String>>,
    /// `SEPAROID_FAULT=lost:N` or `memory:N` causes that fault at the Nth submission.
    fault: Option<(String, u64)>,
}

fn failed(cause: impl std::fmt::Display) -> Error {
    Error::Device(format!("the device failed: {cause}"))
}

fn allocate(device: &wgpu::Device, size: u64, usage: Usage) -> wgpu::Buffer {
    device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
}

impl Gpu {
    pub(super) fn open(adapter: &wgpu::Adapter) -> Result<Self> {
        let timed = trace::is_enabled() && adapter.features().contains(wgpu::Features::TIMESTAMP_QUERY);
        let required_features = if timed { wgpu::Features::TIMESTAMP_QUERY } else { wgpu::Features::empty() };
        let memory_hints = wgpu::MemoryHints::MemoryUsage;
        let descriptor = wgpu::DeviceDescriptor { required_features, memory_hints, ..Default::default() };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor)).map_err(failed)?;
        let failure = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (failure.clone(), failure.clone());
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| drop(on_error.set(error.to_string()))));
        device.set_device_lost_callback(move |reason, text| {
            drop(on_loss.set(format!("it was lost ({reason:?}) {text}")))
        });
        let timestamps = timed.then(|| {
            let set = wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: 2 };
            (device.create_query_set(&set), allocate(&device, 16, Usage::QUERY_RESOLVE | Usage::COPY_SRC))
        });
        let fault = std::env::var("SEPAROID_FAULT").ok().and_then(|text| {
            let (kind, at) = text.split_once(':')?;
            Some((kind.to_string(), at.parse().ok()?))
        });
        let stamp = allocate(&device, STAMP, Usage::COPY_SRC | Usage::COPY_DST);
        let (pipelines, staging, serial) = Default::default();
        Ok(Self { device, queue, pipelines, staging, stamp, timestamps, serial, failure, fault })
    }

    fn healthy(&self) -> Result<()> {
        self.failure
            .get()
            .map_or(Ok(()), |cause| Err(failed(cause.split_whitespace().collect::<Vec<_>>().join(" "))))
    }

    /// A zeroed buffer for at least `count` values.
    pub fn zeros<T: Pod>(&self, count: usize) -> Result<Buffer> {
        let bytes = (count.max(1).saturating_mul(size_of::<T>())).next_multiple_of(16);
        if bytes > MAX_BINDING {
            return Err(failed(format_args!("a buffer of {bytes} bytes is past its limit of {MAX_BINDING}")));
        }
        let usage = Usage::STORAGE | Usage::UNIFORM | Usage::COPY_SRC | Usage::COPY_DST;
        let buffer = allocate(&self.device, bytes as u64, usage);
        self.healthy().map(|()| Buffer(buffer))
    }

    /// A buffer that holds `values`.
    pub fn upload<T: Pod>(&self, values: &[T]) -> Result<Buffer> {
        let buffer = self.zeros::<T>(values.len())?;
        self.write(&buffer, 0, values);
        Ok(buffer)
    }

    /// Overwrites values from position `first` on, before the next submission. A fault shows in that submission.
    pub fn write<T: Pod>(&self, buffer: &Buffer, first: usize, values: &[T]) {
        let bytes: &[u8] = bytemuck::cast_slice(values);
        if !bytes.is_empty() {
            let offset = (first * size_of::<T>()) as u64;
            trace::span(Phase::Transfer, "upload", bytes.len() as u64, || {
                self.queue.write_buffer(&buffer.0, offset, bytes)
            });
        }
    }

    fn pipeline(&self, dispatch: &Dispatch) -> wgpu::ComputePipeline {
        let label = Some(dispatch.kernel.name);
        let compile = || {
            let source = wgpu::ShaderSource::Wgsl(dispatch.kernel.source().into());
            let module = self.device.create_shader_module(wgpu::ShaderModuleDescriptor { label, source });
            let constants: Vec<_> =
                dispatch.constants.iter().map(|&(name, value)| (name, f64::from(value))).collect();
            self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label,
                layout: None,
                module: &module,
                entry_point: Some("main"),
                // Kernels write workgroup memory before they read it.
                compilation_options: wgpu::PipelineCompilationOptions {
                    constants: &constants,
                    zero_initialize_workgroup_memory: false,
                },
                cache: None,
            })
        };
        let key = (dispatch.kernel.name, dispatch.constants.to_vec());
        lock(&self.pipelines)
            .entry(key)
            .or_insert_with(|| trace::span(Phase::StartUp, "compile shaders", 1, compile))
            .clone()
    }

    fn encode(&self, dispatches: &[Dispatch], timed: bool) -> Result<wgpu::CommandEncoder> {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let timestamp_writes = self.timestamps.as_ref().filter(|_| timed).map(|(query_set, _)| {
            wgpu::ComputePassTimestampWrites {
                query_set,
                beginning_of_pass_write_index: Some(0),
                end_of_pass_write_index: Some(1),
            }
        });
        let mut pass =
            encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
        for dispatch in dispatches.iter().filter(|dispatch| dispatch.groups > 0) {
            let pipeline = self.pipeline(dispatch);
            self.healthy()?;
            let entry = |(binding, buffer): (u32, &&Buffer)| (binding, buffer.0.clone());
            let bound: Vec<_> = (0..).zip(dispatch.buffers).map(entry).collect();
            let entries: Vec<_> = bound
                .iter()
                .map(|(binding, buffer)| wgpu::BindGroupEntry {
                    binding: *binding,
                    resource: buffer.as_entire_binding(),
                })
                .collect();
            let layout = pipeline.get_bind_group_layout(0);
            let group = self.device.create_bind_group(&wgpu::BindGroupDescriptor {
                label: None,
                layout: &layout,
                entries: &entries,
            });
            pass.set_pipeline(&pipeline);
            pass.set_bind_group(0, &group, &[]);
            let rows = dispatch.groups.div_ceil(MAX_GROUPS);
            pass.dispatch_workgroups(dispatch.groups.div_ceil(rows), rows, 1);
        }
        drop(pass);
        Ok(encoder)
    }

    /// Runs the dispatches in order, waits, and fills each slice of `reads` from the start of its buffer.
    ///
    /// Keep one call short: laptops reset a GPU that stays busy for about two seconds.
    pub fn run(&self, dispatches: &[Dispatch], reads: &mut [(&Buffer, &mut [f32])]) -> Result<()> {
        if !trace::is_enabled() {
            return self.submit(self.encode(dispatches, false)?, reads);
        }
        dispatches
            .iter()
            .filter(|dispatch| dispatch.groups > 0)
            .try_for_each(|dispatch| self.run_timed(dispatch))?;
        let bytes = reads.iter().map(|(_, into)| size_of_val(*into) as u64).sum();
        trace::span(Phase::Transfer, "read back", bytes, || self.submit(self.encode(&[], false)?, reads))
    }

    /// Runs one dispatch alone, timed by the device where it can tell and by the wall clock otherwise.
    fn run_timed(&self, dispatch: &Dispatch) -> Result<()> {
        let mut encoder = self.encode(std::slice::from_ref(dispatch), true)?;
        let mut ticks = [0u64; 2];
        let start = Instant::now();
        match &self.timestamps {
            Some((set, resolved)) => {
                encoder.resolve_query_set(set, 0..2, resolved, 0);
                self.submit(
                    encoder,
                    &mut [(&Buffer(resolved.clone()), bytemuck::cast_slice_mut(&mut ticks))],
                )?;
            }
            None => self.submit(encoder, &mut [])?,
        }
        let wall = start.elapsed();
        let nanoseconds =
            ticks[1].saturating_sub(ticks[0]) as f64 * f64::from(self.queue.get_timestamp_period());
        let stamped =
            Some(Duration::from_nanos(nanoseconds as u64)).filter(|time| !time.is_zero() && *time <= wall);
        trace::device_span(
            dispatch.kernel.name,
            dispatch.items,
            start,
            stamped.unwrap_or(wall),
            stamped.is_some(),
        );
        Ok(())
    }

    fn submit(&self, mut encoder: wgpu::CommandEncoder, reads: &mut [(&Buffer, &mut [f32])]) -> Result<()> {
        let mut kept = lock(&self.staging);
        let serial = self.serial.fetch_add(1, Relaxed) + 1;
        match self.fault.as_ref().filter(|fault| fault.1 == serial).map(|fault| fault.0.as_str()) {
            Some("lost") => self.device.destroy(),
            Some("memory") => drop(allocate(&self.device, 1 << 50, Usage::STORAGE)),
            _ => {}
        }
        let size = STAMP + reads.iter().map(|(_, into)| size_of_val(*into) as u64).sum::<u64>();
        let staging = match &mut *kept {
            Some(staging) if staging.size() >= size => staging,
            slot => slot.insert(allocate(
                &self.device,
                size.next_multiple_of(1 << 16),
                Usage::MAP_READ | Usage::COPY_DST,
            )),
        };
        let mut offset = STAMP;
        for (buffer, into) in reads.iter().filter(|(_, into)| !into.is_empty()) {
            encoder.copy_buffer_to_buffer(&buffer.0, 0, staging, offset, size_of_val(*into) as u64);
            offset += size_of_val(*into) as u64;
        }
        // Copied last: a driver that drops the work without an error leaves an older serial number here.
        self.queue.write_buffer(&self.stamp, 0, &serial.to_le_bytes());
        encoder.copy_buffer_to_buffer(&self.stamp, 0, staging, 0, STAMP);
        let commands = encoder.finish();
        self.healthy()?;
        let submission_index = self.queue.submit([commands]);
        self.healthy()?;
        let (sender, mapped) = std::sync::mpsc::channel();
        staging.map_async(wgpu::MapMode::Read, ..size, move |result| drop(sender.send(result)));
        let waited = self.device.poll(wgpu::PollType::Wait { submission_index, timeout: Some(TIME_OUT) });
        self.healthy()?;
        waited.map_err(failed)?;
        mapped.recv_timeout(TIME_OUT).map_err(failed)?.map_err(failed)?;
        let view = staging.get_mapped_range(..size).map_err(failed)?;
        let (stamp, mut rest) = view.split_at(STAMP as usize);
        let complete = stamp == serial.to_le_bytes();
        for (_, into) in reads {
            let (bytes, after) = rest.split_at(size_of_val(*into));
            bytemuck::cast_slice_mut(into).copy_from_slice(bytes);
            rest = after;
        }
        drop(view);
        staging.unmap();
        if complete { Ok(()) } else { Err(failed("it dropped a submission, as after a driver reset")) }
    }
}
