//! An open wgpu device: it allocates and fills buffers, and compiles each kernel once.
//!
//! The methods that run kernels and read their results are in `submission.rs`.

use std::any::Any;
use std::collections::HashMap;
use std::sync::Mutex;

use bytemuck::Pod;
use separoid_core::sync::lock;
use wgpu::BufferUsages as Usage;

use super::buffer::{Binding, Buffer, MAX_BINDING, allocate};
use super::health::{Health, device_error};
use super::kernel::{Dispatch, Kernel};
use super::timer::Timer;
use super::trace::{self, Phase};
use super::upload::{Staging, UploadQueue};
use crate::Result;

/// A submission that takes this many seconds has hung. Callers aim at under two on a hardware GPU.
const HARDWARE_TIMEOUT_SECONDS: u32 = 30;
/// A software driver is given longer, since it is slower and shares its cores with whatever else runs.
const SOFTWARE_TIMEOUT_SECONDS: u32 = 120;
/// The size of a buffer is a multiple of this many bytes, as that of a uniform binding must be.
const SIZE_ALIGNMENT: usize = 16;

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
    /// How long a wait may take before the device counts as hung.
    pub(super) timeout_seconds: u32,
    /// The writes for the next submission. The lock is held from encoding to submitting, which keeps the order.
    pub(super) uploads: Mutex<UploadQueue>,
    /// The readback buffers that no submission is using.
    pub(super) spare_readbacks: Mutex<Vec<wgpu::Buffer>>,
    /// The device's own clock, if it has one and a trace is being recorded. During a recording, a thread holds the
    /// lock for as long as the device works for it.
    pub(super) timer: Mutex<Option<Timer>>,
    /// Sets of buffers that their users have given back; see [`Gpu::keep_spare`].
    spares: Mutex<Vec<Box<dyn Any + Send>>>,
    /// For each kernel's name, the variants that have been compiled.
    pipelines: Mutex<HashMap<&'static str, Vec<Pipeline>>>,
}

impl Gpu {
    /// Opens the adapter with wgpu's default limits. It asks only for features that the adapter has.
    pub(super) fn open(adapter: &wgpu::Adapter) -> Result<Self> {
        let is_timed = trace::is_enabled() && adapter.features().contains(wgpu::Features::TIMESTAMP_QUERY);
        // On Metal and DX12, buffers are coherent within a workgroup anyway. Every Vulkan adapter has the feature.
        let marks_coherent = adapter.get_info().backend == wgpu::Backend::Vulkan;
        let mut required_features = wgpu::Features::empty();
        required_features.set(wgpu::Features::TIMESTAMP_QUERY, is_timed);
        required_features.set(wgpu::Features::MEMORY_DECORATION_COHERENT, marks_coherent);
        let descriptor = wgpu::DeviceDescriptor {
            required_features,
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (device, queue) =
            pollster::block_on(adapter.request_device(&descriptor)).map_err(device_error)?;
        let is_software = adapter.get_info().device_type == wgpu::DeviceType::Cpu;
        Ok(Self {
            health: Health::watch(&device),
            timeout_seconds: if is_software { SOFTWARE_TIMEOUT_SECONDS } else { HARDWARE_TIMEOUT_SECONDS },
            uploads: Mutex::new(UploadQueue::new(&device)),
            spare_readbacks: Mutex::default(),
            timer: Mutex::new(is_timed.then(|| Timer::new(&device))),
            spares: Mutex::default(),
            pipelines: Mutex::default(),
            device,
            queue,
        })
    }

    /// Allocates a zeroed buffer for at least `count` values.
    pub fn zeros<T: Pod>(&self, count: usize) -> Result<Buffer> {
        let bytes = count.max(1).saturating_mul(size_of::<T>()).next_multiple_of(SIZE_ALIGNMENT);
        if bytes > MAX_BINDING {
            return Err(device_error(format_args!(
                "a buffer of {bytes} bytes is past its limit of {MAX_BINDING}"
            )));
        }
        let usage = Usage::STORAGE | Usage::UNIFORM | Usage::COPY_SRC | Usage::COPY_DST;
        let buffer = allocate(&self.device, bytes as u64, usage);
        self.health.check()?;
        Ok(Buffer::new(buffer))
    }

    /// Allocates a buffer that holds `values`.
    pub fn upload<T: Pod>(&self, values: &[T]) -> Result<Buffer> {
        let buffer = self.zeros::<T>(values.len())?;
        self.write(&buffer, 0, values);
        Ok(buffer)
    }

    /// Overwrites values from position `first` on: after every submission that has started, and before the next.
    /// A fault shows in that submission. A small write costs a copy, and no call to the driver.
    pub fn write<T: Pod>(&self, buffer: &Buffer, first: usize, values: &[T]) {
        self.write_with(buffer, first * size_of::<T>(), size_of_val(values), |mut staging| {
            staging.push(values)
        });
    }

    /// As [`Gpu::write`], for `size` bytes from `offset` on, which `fill` must push one after another.
    pub fn write_with(&self, buffer: &Buffer, offset: usize, size: usize, fill: impl FnOnce(Staging)) {
        let mut uploads = lock(&self.uploads);
        let write = || uploads.write(&buffer.raw, offset as u64, size, fill);
        trace::span(Phase::Transfer, trace::UPLOAD, size as u64, write);
    }

    /// Keeps a set of buffers for the next caller that wants one of its type. Making them anew for each call would
    /// cost the host more than the call itself.
    pub fn keep_spare<T: Any + Send>(&self, spare: T) {
        lock(&self.spares).push(Box::new(spare));
    }

    /// The set of this type that was last given to [`Gpu::keep_spare`].
    pub fn take_spare<T: Any>(&self) -> Option<T> {
        let mut spares = lock(&self.spares);
        let position = spares.iter().rposition(|spare| spare.is::<T>())?;
        spares.remove(position).downcast().ok().map(|spare| *spare)
    }

    /// Returns the WGSL that this device compiles for a kernel.
    ///
    /// In WGSL, what a thread writes to a buffer before a storage barrier is visible to its workgroup after it. On
    /// Vulkan that holds only for a buffer that is marked coherent, and naga marks none by itself (wgpu issue 9221).
    /// The attribute is naga's own, so it cannot stand in the shaders, which are standard WGSL.
    fn source_of(&self, kernel: &Kernel) -> String {
        let source = kernel.source();
        let marks_coherent = self.device.features().contains(wgpu::Features::MEMORY_DECORATION_COHERENT);
        if marks_coherent && source.contains("storageBarrier") {
            return source.replace("var<storage, read_write>", "@coherent var<storage, read_write>");
        }
        source
    }

    fn compile(&self, dispatch: &Dispatch) -> Result<Pipeline> {
        let label = Some(dispatch.kernel.name);
        let source = wgpu::ShaderSource::Wgsl(self.source_of(dispatch.kernel).into());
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

    /// Returns the dispatch's pipeline, which is compiled on first use, and the bind group of its buffers.
    pub(super) fn bind(&self, dispatch: &Dispatch) -> Result<(wgpu::ComputePipeline, wgpu::BindGroup)> {
        let mut pipelines = lock(&self.pipelines);
        let variants = pipelines.entry(dispatch.kernel.name).or_default();
        let index = match variants.iter().position(|pipeline| pipeline.constants == dispatch.constants) {
            Some(index) => index,
            None => {
                variants.push(trace::span(Phase::StartUp, "compile shaders", 1, || self.compile(dispatch))?);
                variants.len() - 1
            }
        };
        let Pipeline { compiled, layout, .. } = &variants[index];
        let buffers = dispatch.buffers.iter().map(|buffer| &buffer.raw);
        let mut bindings = lock(&dispatch.buffers[0].bindings);
        let is_same =
            |binding: &&Binding| binding.pipeline == *compiled && buffers.clone().eq(&binding.buffers);
        if let Some(binding) = bindings.iter().find(is_same) {
            return Ok((compiled.clone(), binding.group.clone()));
        }

        let entries: Vec<_> = (0..)
            .zip(dispatch.buffers)
            .map(|(binding, buffer)| wgpu::BindGroupEntry {
                binding,
                resource: buffer.raw.as_entire_binding(),
            })
            .collect();
        let descriptor = wgpu::BindGroupDescriptor { label: None, layout, entries: &entries };
        let group = self.device.create_bind_group(&descriptor);
        bindings.retain(|binding| binding.pipeline != *compiled);
        bindings.push(Binding {
            pipeline: compiled.clone(),
            buffers: buffers.cloned().collect(),
            group: group.clone(),
        });
        Ok((compiled.clone(), group))
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        // wgpu drops a queue by waiting for it without a time-out, so one that has failed is never dropped.
        if self.health.wait(&self.device, None, self.timeout_seconds).is_err() {
            std::mem::forget((self.device.clone(), self.queue.clone()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Device;

    #[test]
    fn buffers_are_coherent_on_vulkan_in_a_kernel_with_a_storage_barrier() {
        const HEAD: &str = "@group(0) @binding(0) var<storage, read_write> words: array<u32>;
            @compute @workgroup_size(2) fn main(@builtin(local_invocation_index) k: u32) { words[k] = k;";
        let device = Device::for_tests();
        let is_coherent = |parts| {
            let source = device.gpu().unwrap().source_of(&Kernel { name: "test", parts });
            let module = naga::front::wgsl::parse_str(&source).unwrap();
            let (_, words) = module.global_variables.iter().next().unwrap();
            words.memory_decorations.contains(naga::MemoryDecorations::COHERENT)
        };
        let is_vulkan = device.adapter().unwrap().backend == "vulkan";
        assert_eq!(is_coherent(&[HEAD, "storageBarrier(); words[2u + k] = words[1u - k]; }"]), is_vulkan);
        assert!(!is_coherent(&[HEAD, "}"]));
    }
}
