//! Devices, buffers, dispatch and timing. The only user of wgpu.

mod gpu;
mod health;
mod kernel;
mod submission;
pub(crate) mod trace;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub(crate) use gpu::{Buffer, Gpu, MAX_BINDING};
#[cfg(test)]
pub(crate) use kernel::assert_layout;
pub(crate) use kernel::{Dispatch, Kernel, kernel};
#[allow(unused_imports)]
pub(crate) use submission::Pending;
use trace::Phase;

use crate::{Error, Result};

/// Locks a mutex even if a thread panicked while holding it, so that one panic does not cause more.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A GPU, or a software driver that stands in for one.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Adapter {
    /// The name that [`Device::open`] matches.
    pub name: String,
    /// `vulkan`, `metal` or `dx12`.
    pub backend: String,
    /// The driver and its version.
    pub driver: String,
    /// False for a software driver such as lavapipe.
    pub hardware: bool,
}

/// Where kernels run: on a wgpu adapter, or as their CPU twins. Clones share the device.
///
/// ```
/// let device = separoid::Device::open("cpu")?;
/// assert!(device.adapter().is_none());
/// # Ok::<(), separoid::Error>(())
/// ```
#[derive(Clone)]
pub struct Device(Option<Arc<(Adapter, Gpu)>>);

/// Every adapter that can run compute shaders, best first.
fn enumerate() -> Vec<(Adapter, wgpu::Adapter)> {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    descriptor.flags = wgpu::InstanceFlags::empty();
    let instance = wgpu::Instance::new(descriptor.with_env());
    let mut adapters = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::PRIMARY));
    adapters.retain(|adapter| {
        adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
    });
    adapters.sort_by_key(|adapter| match adapter.get_info().device_type {
        wgpu::DeviceType::DiscreteGpu => 0,
        wgpu::DeviceType::IntegratedGpu => 1,
        wgpu::DeviceType::Cpu => 3,
        _ => 2,
    });
    let describe = |info: wgpu::AdapterInfo| Adapter {
        name: info.name,
        backend: info.backend.to_string(),
        driver: format!("{} {}", info.driver, info.driver_info).trim().into(),
        hardware: info.device_type != wgpu::DeviceType::Cpu,
    };
    adapters.into_iter().map(|adapter| (describe(adapter.get_info()), adapter)).collect()
}

impl Device {
    /// The kernels' CPU twins, on all cores.
    pub fn cpu() -> Self {
        Self(None)
    }

    /// Opens `cpu`, `gpu` (the best adapter, software Vulkan included), `auto` (a hardware GPU, else the
    /// CPU twins, which are faster than software Vulkan), or the adapter whose name contains `choice`.
    ///
    /// # Errors
    /// No adapter matches, or it does not open. `auto` and `cpu` do not fail.
    pub fn open(choice: &str) -> Result<Self> {
        let choice = choice.to_lowercase();
        if choice == "cpu" {
            return Ok(Self::cpu());
        }
        trace::span(Phase::StartUp, "open device", 1, || {
            let adapters = enumerate();
            let open = |(info, adapter): &(Adapter, wgpu::Adapter)| {
                Ok(Self(Some(Arc::new((info.clone(), Gpu::open(adapter)?)))))
            };
            if choice == "auto" {
                let mut hardware = adapters.iter().filter(|(info, _)| info.hardware);
                return Ok(hardware.find_map(|found| open(found).ok()).unwrap_or_else(Self::cpu));
            }
            // Mesa's software Vulkan driver is called lavapipe and calls itself llvmpipe.
            let part = choice.replace("lavapipe", "llvmpipe");
            match adapters
                .iter()
                .find(|(info, _)| choice == "gpu" || info.name.to_lowercase().contains(&part))
            {
                Some(found) => open(found),
                None if adapters.is_empty() => Err(Error::Device(
                    "no GPU adapter was found; use --device cpu, or install a Vulkan driver \
                     (software Vulkan on Debian and Ubuntu: apt-get install mesa-vulkan-drivers libvulkan1)"
                        .into(),
                )),
                None => {
                    let names: Vec<_> = adapters.iter().map(|(info, _)| info.name.as_str()).collect();
                    Err(Error::Device(format!(
                        "no adapter is named {choice:?}; use auto, gpu, cpu or one of {names:?}"
                    )))
                }
            }
        })
    }

    /// The adapters of this machine, best first.
    pub fn adapters() -> Vec<Adapter> {
        enumerate().into_iter().map(|(info, _)| info).collect()
    }

    /// The adapter in use; `None` for the CPU twins.
    pub fn adapter(&self) -> Option<&Adapter> {
        self.0.as_ref().map(|open| &open.0)
    }

    pub(crate) fn gpu(&self) -> Option<&Gpu> {
        self.0.as_ref().map(|open| &open.1)
    }

    /// The best adapter, opened once for all tests. Without one the test fails.
    #[cfg(test)]
    pub(crate) fn for_tests() -> Self {
        static DEVICE: std::sync::LazyLock<Device> =
            std::sync::LazyLock::new(|| Device::open("gpu").unwrap());
        DEVICE.clone()
    }
}

impl std::fmt::Display for Device {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.adapter() {
            None => write!(formatter, "cpu ({} threads)", rayon::current_num_threads()),
            Some(info) => write!(
                formatter,
                "{} ({}{})",
                info.name,
                info.backend,
                if info.hardware { "" } else { ", software" }
            ),
        }
    }
}

impl std::fmt::Debug for Device {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(self, formatter)
    }
}
