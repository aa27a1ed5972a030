//! The choice of where kernels run: on the CPU, on a GPU that the user names, or under `auto`.
//!
//! `auto` puts off its choice until the work is known, and [`Task`] says whether a GPU could speed that up.
//! If its GPU fails, it goes on with the CPU twins. A GPU that was named is never replaced: its failure is an error.

use std::sync::{Arc, Once, OnceLock};

use super::adapter::{Adapter, enumerate};
use super::gpu::Gpu;
use super::task::Task;
use super::trace::{self, Phase};
use crate::message::OptionName;
use crate::{Error, Failure, Result, message};

/// Where kernels run: on a wgpu adapter, or as their CPU twins. Clones share the device.
///
/// ```
/// let device = separoid::Device::open("cpu")?;
/// assert!(device.adapter().is_none());
/// # Ok::<(), separoid::Error>(())
/// ```
#[derive(Clone)]
pub struct Device(Choice);

#[derive(Clone)]
enum Choice {
    /// The CPU twins.
    Twins,
    /// The GPU that the user asked for.
    Named(Arc<Open>),
    /// `auto`, before the work is known.
    Auto(Arc<Auto>),
    /// `auto`, for work that is known to suit a GPU.
    Large(Arc<Auto>),
}

/// An open GPU, and its description.
struct Open {
    adapter: Adapter,
    gpu: Gpu,
}

/// This is said when there is no adapter. Metal and DX12 come with their systems, so nothing can be installed for them.
const DRIVER_ADVICE: &str = if cfg!(any(target_vendor = "apple", windows)) {
    ""
} else {
    ", or install a Vulkan driver \
     (software Vulkan on Debian and Ubuntu: apt-get install mesa-vulkan-drivers libvulkan1)"
};

/// A listener is given a line of text when a device is chosen, and when `auto` falls back to the twins.
type Listener = Box<dyn Fn(&str) + Send + Sync>;

/// The state of `auto`, which all clones of the device share.
struct Auto {
    /// The best hardware GPU, which is opened when large work first asks for it.
    hardware: OnceLock<Option<Open>>,
    /// Why that GPU was given up.
    failure: OnceLock<String>,
    /// Whether the listener has been told that the twins run.
    twins_announced: Once,
    listener: Listener,
}

impl Open {
    fn new(adapter: &Adapter, handle: &wgpu::Adapter) -> Result<Self> {
        Ok(Self { adapter: adapter.clone(), gpu: Gpu::open(handle)? })
    }

    /// Opens the best adapter whose name contains the lower-case `choice`. For `gpu`, any adapter will do.
    fn named(choice: &str) -> Result<Self, Failure> {
        let adapters = enumerate();
        // Mesa's software Vulkan driver is called lavapipe and calls itself llvmpipe.
        let part = choice.replace("lavapipe", "llvmpipe");
        match adapters.iter().find(|(info, _)| choice == "gpu" || info.name.to_lowercase().contains(&part)) {
            Some((adapter, handle)) => Ok(Self::new(adapter, handle)?),
            None if adapters.is_empty() => Err(Failure::Device(message!(
                "no GPU adapter was found; use ",
                OptionName::Device.set_to("cpu"),
                DRIVER_ADVICE
            ))),
            None => {
                let names: Vec<_> = adapters.iter().map(|(info, _)| info.name.as_str()).collect();
                Err(Failure::Device(message!(
                    "no adapter is named {choice:?}; use auto, gpu, cpu or one of {names:?}"
                )))
            }
        }
    }
}

impl Auto {
    fn new(listener: Listener) -> Self {
        Self { hardware: OnceLock::new(), failure: OnceLock::new(), twins_announced: Once::new(), listener }
    }

    fn announce_twins(&self) {
        self.twins_announced.call_once(|| (self.listener)(&format!("device: {}", Device::cpu())));
    }

    /// Stops using the GPU. The listener hears of the first cause only.
    fn give_up(&self, cause: &Error) {
        if self.failure.set(cause.to_string()).is_ok() {
            (self.listener)(&format!("{cause}; going on with the CPU twins"));
        }
    }

    /// Tries each hardware GPU, best first, until one opens.
    fn open_hardware(&self) -> Option<Open> {
        let mut failure = None;
        for (adapter, handle) in enumerate().iter().filter(|(adapter, _)| adapter.hardware) {
            match Open::new(adapter, handle) {
                Ok(open) => {
                    (self.listener)(&format!("device: {}", open.adapter));
                    return Some(open);
                }
                Err(error) => failure = Some(error),
            }
        }
        if let Some(error) = failure {
            self.give_up(&error);
        }
        self.announce_twins();
        None
    }

    /// Returns the hardware GPU, which the first call opens. There is none once it has been given up.
    fn hardware(&self) -> Option<&Open> {
        let open = || trace::span(Phase::StartUp, "open device", 1, || self.open_hardware());
        let hardware = self.hardware.get_or_init(open);
        if self.failure.get().is_some() { None } else { hardware.as_ref() }
    }
}

impl Device {
    /// The kernels' CPU twins, on all cores.
    pub fn cpu() -> Self {
        Self(Choice::Twins)
    }

    /// Opens `cpu`, `gpu` (the best adapter, software Vulkan included), `auto`, or the adapter whose name
    /// contains `choice`.
    ///
    /// `auto` is a hardware GPU, which is opened on first use. It is the CPU twins where there is none, for work
    /// that is too small for a GPU or that none could speed up by half, and once the GPU has failed. Devices round
    /// differently, so name one to repeat bytes.
    ///
    /// # Errors
    /// No adapter matches, or it does not open. `auto` and `cpu` do not fail.
    pub fn open(choice: &str) -> Result<Self> {
        Ok(Self::open_with(choice, Box::new(|_| ()))?)
    }

    /// Opens a device as [`Self::open`] does. `listener` gets a line that names the device when it is chosen, and
    /// another if it is given up.
    pub(crate) fn open_with(choice: &str, listener: Listener) -> Result<Self, Failure> {
        let device = match choice.to_lowercase().as_str() {
            // `auto` tells the listener later, when it chooses.
            "auto" => return Ok(Self(Choice::Auto(Arc::new(Auto::new(listener))))),
            "cpu" => Self::cpu(),
            name => {
                let open = trace::span(Phase::StartUp, "open device", 1, || Open::named(name))?;
                Self(Choice::Named(Arc::new(open)))
            }
        };
        listener(&format!("device: {device}"));
        Ok(device)
    }

    /// The adapters of this machine, best first.
    pub fn adapters() -> Vec<Adapter> {
        enumerate().into_iter().map(|(info, _)| info).collect()
    }

    fn in_use(&self) -> Option<&Open> {
        match &self.0 {
            Choice::Twins => None,
            Choice::Named(open) => Some(open),
            Choice::Auto(auto) | Choice::Large(auto) => auto.hardware(),
        }
    }

    fn auto(&self) -> Option<&Auto> {
        match &self.0 {
            Choice::Auto(auto) | Choice::Large(auto) => Some(auto),
            Choice::Twins | Choice::Named(_) => None,
        }
    }

    /// The adapter in use; `None` for the CPU twins.
    pub fn adapter(&self) -> Option<&Adapter> {
        self.in_use().map(|open| &open.adapter)
    }

    /// Why `auto` gave up its GPU and went on with the CPU twins, if it has.
    pub fn failure(&self) -> Option<&str> {
        self.auto()?.failure.get().map(String::as_str)
    }

    /// Returns the device for `count` tasks like `task`, or for any number of them if that is unknown.
    ///
    /// Only `auto` makes a choice here, and the choice is final: asked again about a small part of large work, the
    /// returned device stays on the GPU. Every public function that runs kernels asks before it runs any.
    pub(crate) fn for_work(&self, task: Task, count: Option<u64>) -> Self {
        match &self.0 {
            Choice::Auto(auto) if !task.suits_gpu(count) => {
                auto.announce_twins();
                Self::cpu()
            }
            _ => self.preferring_gpu(),
        }
    }

    /// Returns the device that `auto` chooses for work that suits a GPU. Any other choice is returned as it is.
    pub(crate) fn preferring_gpu(&self) -> Self {
        let Choice::Auto(auto) = &self.0 else { return self.clone() };
        // Opening it now tells the listener before the work begins.
        auto.hardware();
        Self(Choice::Large(auto.clone()))
    }

    /// Returns the twins if `error` is the device's and the choice was `auto`. From then on this device and its
    /// clones run on the twins too.
    pub(crate) fn fall_back(&self, error: &Error) -> Option<Self> {
        if !matches!(error, Error::Device(_)) {
            return None;
        }
        self.auto()?.give_up(error);
        Some(Self::cpu())
    }

    /// Returns the GPU, unless the twins are to run. Under `auto` it may be gone at the next call.
    pub(crate) fn gpu(&self) -> Option<&Gpu> {
        self.in_use().map(|open| &open.gpu)
    }

    /// Runs `work` on the GPU. `None` says that the twin is to do it: there is no GPU, or `auto` has fallen back.
    pub(crate) fn on_gpu<T>(&self, work: impl FnOnce(&Gpu) -> Result<T>) -> Result<Option<T>> {
        let Some(gpu) = self.gpu() else { return Ok(None) };
        match work(gpu) {
            Ok(result) => Ok(Some(result)),
            Err(error) if self.fall_back(&error).is_some() => Ok(None),
            Err(error) => Err(error),
        }
    }

    /// Returns `auto` on the best adapter, software or not, once it has chosen that. The adapter is lost at the
    /// submission numbered `submission`.
    #[cfg(test)]
    pub(crate) fn lost_at(submission: u64) -> Self {
        let open = Open::named("gpu").unwrap();
        separoid_core::sync::lock(&open.gpu.uploads).fault = Some(super::upload::Fault::Lost(submission));
        let device = Self::open("auto").unwrap();
        device.auto().unwrap().hardware.get_or_init(|| Some(open));
        device.preferring_gpu()
    }

    /// Returns whether `work`, when it is given a fresh `auto`, looks for a GPU, whether or not there is one.
    #[cfg(test)]
    pub(crate) fn is_gpu_wanted(work: impl FnOnce(&Self)) -> bool {
        let auto = Arc::new(Auto::new(Box::new(|_| ())));
        work(&Self(Choice::Auto(auto.clone())));
        auto.hardware.get().is_some()
    }

    /// Returns the best adapter, which is opened once for all tests. Without one the test fails.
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
            Some(adapter) => write!(formatter, "{adapter}"),
        }
    }
}

impl std::fmt::Debug for Device {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(self, formatter)
    }
}
