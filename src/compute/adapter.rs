//! Lists the GPUs of this machine, in the order in which they are preferred.

/// A GPU, or a software driver that stands in for one.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Adapter {
    /// The name that [`Device::open`](crate::Device::open) matches.
    pub name: String,
    /// The graphics interface: `vulkan`, `metal` or `dx12`.
    pub backend: String,
    /// The driver and its version.
    pub driver: String,
    /// Whether this is a real GPU, and not a software driver such as lavapipe.
    pub hardware: bool,
}

impl std::fmt::Display for Adapter {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let kind = if self.hardware { "" } else { ", software" };
        write!(formatter, "{} ({}{kind})", self.name, self.backend)
    }
}

fn describe(info: wgpu::AdapterInfo) -> Adapter {
    Adapter {
        name: info.name,
        backend: info.backend.to_string(),
        driver: format!("{} {}", info.driver, info.driver_info).trim().into(),
        hardware: info.device_type != wgpu::DeviceType::Cpu,
    }
}

/// Ranks the kinds of adapter by their likely speed. The lowest rank is preferred.
fn rank(kind: wgpu::DeviceType) -> u8 {
    match kind {
        wgpu::DeviceType::DiscreteGpu => 0,
        wgpu::DeviceType::IntegratedGpu => 1,
        wgpu::DeviceType::VirtualGpu | wgpu::DeviceType::Other => 2,
        wgpu::DeviceType::Cpu => 3,
    }
}

/// Returns every adapter that can run compute shaders, best first, each with wgpu's handle to it.
pub fn enumerate() -> Vec<(Adapter, wgpu::Adapter)> {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    descriptor.flags = wgpu::InstanceFlags::empty();
    let instance = wgpu::Instance::new(descriptor.with_env());
    let mut handles = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::PRIMARY));
    handles.retain(|handle| {
        handle.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
    });
    handles.sort_by_key(|handle| rank(handle.get_info().device_type));
    handles.into_iter().map(|handle| (describe(handle.get_info()), handle)).collect()
}
