//! An open wgpu device, with its buffers and pipelines.

use std::collections::HashMap;
use std::sync::Mutex;

use bytemuck::Pod;
use separoid_core::sync::lock;
use wgpu::BufferUsages as Usage;

use super::Dispatch;
use super::health::{Health, failed};
use super::submission::{Timer, UploadQueue};
use super::trace::{self, Phase};
use crate::Result;

/// The most bytes in one binding under wgpu's default limits. Callers split their batches to fit.
pub const MAX_BINDING: usize = 128 << 20;
/// A submission that takes this many seconds has hung. Callers aim at under two on a hardware GPU.
const HARDWARE_PATIENCE: u32 = 30;
/// A software driver is slower, and shares its cores with whatever else runs.
const SOFTWARE_PATIENCE: u32 = 120;

/// Device memory, usable as a storage or a uniform binding.
pub struct Buffer(pub(super) wgpu::Buffer);

impl Buffer {
    /// How many values of type `T` fit.
    pub fn capacity<T>(&self) -> usize {
        self.0.size() as usize / size_of::<T>()
    }
}

/// A kernel, compiled for one set of constants.
struct Pipeline {
    constants: Vec<(&'static str, u32)>,
    compiled: wgpu::ComputePipeline,
    layout: wgpu::BindGroupLayout,
}

/// An open device. Threads may share it; it runs their submissions in the order in which they start.
pub struct Gpu {
    pub(super) device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    pub(super) health: Health,
    /// The seconds that a wait may take.
    pub(super) patience: u32,
    pub(super) uploads: Mutex<UploadQueue>,
    /// Read-back buffers that no submission is using.
    pub(super) spare: Mutex<Vec<wgpu::Buffer>>,
    pub(super) timer: Mutex<Timer>,
    pipelines: Mutex<HashMap<&'static str, Vec<Pipeline>>>,
}

pub(super) fn allocate(device: &wgpu::Device, size: u64, usage: Usage) -> wgpu::Buffer {
    device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
}

impl Gpu {
    pub(super) fn open(adapter: &wgpu::Adapter) -> Result<Self> {
        let timed = trace::is_enabled() && adapter.features().contains(wgpu::Features::TIMESTAMP_QUERY);
        let required_features = if timed { wgpu::Features::TIMESTAMP_QUERY } else { wgpu::Features::empty() };
        let memory_hints = wgpu::MemoryHints::MemoryUsage;
        let descriptor = wgpu::DeviceDescriptor { required_features, memory_hints, ..Default::default() };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor)).map_err(failed)?;
        let is_software = adapter.get_info().device_type == wgpu::DeviceType::Cpu;
        Ok(Self {
            health: Health::of(&device),
            patience: if is_software { SOFTWARE_PATIENCE } else { HARDWARE_PATIENCE },
            uploads: Mutex::new(UploadQueue::new()),
            spare: Mutex::default(),
            timer: Mutex::new(Timer::new(&device, timed)),
            pipelines: Mutex::default(),
            device,
            queue,
        })
    }

    /// A zeroed buffer for at least `count` values.
    pub fn zeros<T: Pod>(&self, count: usize) -> Result<Buffer> {
        let bytes = (count.max(1).saturating_mul(size_of::<T>())).next_multiple_of(16);
        if bytes > MAX_BINDING {
            return Err(failed(format_args!("a buffer of {bytes} bytes is past its limit of {MAX_BINDING}")));
        }
        let usage = Usage::STORAGE | Usage::UNIFORM | Usage::COPY_SRC | Usage::COPY_DST;
        let buffer = allocate(&self.device, bytes as u64, usage);
        self.health.check().map(|()| Buffer(buffer))
    }

    /// A buffer that holds `values`.
    pub fn upload<T: Pod>(&self, values: &[T]) -> Result<Buffer> {
        let buffer = self.zeros::<T>(values.len())?;
        self.write(&buffer, 0, values);
        Ok(buffer)
    }

    /// Overwrites values from position `first` on: after every submission that has started, and before the next.
    /// A fault shows in that submission. A small write costs a copy, and no call to the driver.
    pub fn write<T: Pod>(&self, buffer: &Buffer, first: usize, values: &[T]) {
        let bytes: &[u8] = bytemuck::cast_slice(values);
        if !bytes.is_empty() {
            let (mut uploads, offset) = (lock(&self.uploads), (first * size_of::<T>()) as u64);
            trace::span(Phase::Transfer, trace::UPLOAD, bytes.len() as u64, || {
                uploads.write(&self.queue, &buffer.0, offset, bytes)
            });
        }
    }

    fn compile(&self, dispatch: &Dispatch) -> Result<Pipeline> {
        let label = Some(dispatch.kernel.name);
        let source = wgpu::ShaderSource::Wgsl(dispatch.kernel.source().into());
        let module = self.device.create_shader_module(wgpu::ShaderModuleDescriptor { label, source });
        let constants: Vec<_> =
            dispatch.constants.iter().map(|&(name, value)| (name, f64::from(value))).collect();
        let compiled = self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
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
        });
        self.health.check()?;
        let layout = compiled.get_bind_group_layout(0);
        Ok(Pipeline { constants: dispatch.constants.to_vec(), compiled, layout })
    }

    /// The dispatch's pipeline, compiled on first use, and its buffers bound to it.
    pub(super) fn bind(&self, dispatch: &Dispatch) -> Result<(wgpu::ComputePipeline, wgpu::BindGroup)> {
        let mut pipelines = lock(&self.pipelines);
        let variants = pipelines.entry(dispatch.kernel.name).or_default();
        let known = variants.iter().position(|pipeline| pipeline.constants == dispatch.constants);
        if known.is_none() {
            variants.push(trace::span(Phase::StartUp, "compile shaders", 1, || self.compile(dispatch))?);
        }
        let Pipeline { compiled, layout, .. } = &variants[known.unwrap_or(variants.len() - 1)];
        let entries: Vec<_> = (0..)
            .zip(dispatch.buffers)
            .map(|(binding, buffer)| wgpu::BindGroupEntry { binding, resource: buffer.0.as_entire_binding() })
            .collect();
        let descriptor = wgpu::BindGroupDescriptor { label: None, layout, entries: &entries };
        Ok((compiled.clone(), self.device.create_bind_group(&descriptor)))
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        // wgpu drops a queue by waiting for it without a time-out, so one that has failed is never dropped.
        if self.health.wait(&self.device, None, self.patience).is_err() {
            std::mem::forget((self.device.clone(), self.queue.clone()));
        }
    }
}
