//! The choice of where kernels run.

use std::sync::{Arc, Once, OnceLock};

use super::Gpu;
use super::adapter::{Adapter, enumerate};
use super::trace::{self, Phase};
use crate::message::OptionName;
use crate::{Error, Failure, Result, message};

/// Under `auto`, work that takes the twins fewer CPU-seconds than this stays with them. A driver that has yet to
/// compile the shaders can take about as long to get ready. It does not vary with the cores, so the choice repeats.
const SMALL_WORK: f64 = 1.0;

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
    Twins,
    Named(Arc<Open>),
    /// `auto`, before the size of the work is known.
    Auto(Arc<Auto>),
    /// `auto`, for work that is known to be large.
    Large(Arc<Auto>),
}

struct Open {
    adapter: Adapter,
    gpu: Gpu,
}

/// Hears which device `auto` takes, and when it falls back.
type Listener = Box<dyn Fn(&str) + Send + Sync>;

struct Auto {
    /// The best hardware GPU, which is opened when large work first asks for it.
    hardware: OnceLock<Option<Open>>,
    /// Why that GPU was given up.
    failure: OnceLock<String>,
    twins_named: Once,
    listener: Listener,
}

impl Open {
    fn new((adapter, raw): &(Adapter, wgpu::Adapter)) -> Result<Self> {
        Ok(Self { adapter: adapter.clone(), gpu: Gpu::open(raw)? })
    }

    fn named(choice: &str) -> Result<Self, Failure> {
        let adapters = enumerate();
        // Mesa's software Vulkan driver is called lavapipe and calls itself llvmpipe.
        let part = choice.replace("lavapipe", "llvmpipe");
        match adapters.iter().find(|(info, _)| choice == "gpu" || info.name.to_lowercase().contains(&part)) {
            Some(found) => Ok(Self::new(found)?),
            None if adapters.is_empty() => Err(Failure::Device(message!(
                "no GPU adapter was found; use ",
                OptionName::Device.set_to("cpu"),
                ", or install a Vulkan driver ",
                "(software Vulkan on Debian and Ubuntu: apt-get install mesa-vulkan-drivers libvulkan1)"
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
    fn name_twins(&self) {
        self.twins_named.call_once(|| (self.listener)(&format!("device: {}", Device::cpu())));
    }

    fn give_up(&self, cause: &Error) {
        if self.failure.set(cause.to_string()).is_ok() {
            (self.listener)(&format!("{cause}; going on with the CPU twins"));
        }
    }

    fn open_hardware(&self) -> Option<Open> {
        let mut failure = None;
        for found in enumerate().iter().filter(|(adapter, _)| adapter.hardware) {
            match Open::new(found) {
                Ok(open) => {
                    (self.listener)(&format!("device: {}", open.adapter));
                    return Some(open);
                }
                Err(error) => failure = Some(error),
            }
        }
        failure.iter().for_each(|error| self.give_up(error));
        self.name_twins();
        None
    }

    fn hardware(&self) -> Option<&Open> {
        let open = || trace::span(Phase::StartUp, "open device", 1, || self.open_hardware());
        self.hardware.get_or_init(open).as_ref().filter(|_| self.failure.get().is_none())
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
    /// `auto` is a hardware GPU, which is opened on first use. It is the CPU twins where there is none, for a
    /// small reconstruction, and once the GPU has failed. Devices round differently, so name one to repeat bytes.
    ///
    /// # Errors
    /// No adapter matches, or it does not open. `auto` and `cpu` do not fail.
    pub fn open(choice: &str) -> Result<Self> {
        Ok(Self::open_with(choice, Box::new(|_| ()))?)
    }

    /// As [`Self::open`]. `listener` gets a line that names the device when it is chosen, and one if it is given up.
    pub(crate) fn open_with(choice: &str, listener: Listener) -> Result<Self, Failure> {
        let device = match choice.to_lowercase().as_str() {
            "auto" => {
                let (hardware, failure) = Default::default();
                let auto = Auto { hardware, failure, twins_named: Once::new(), listener };
                return Ok(Self(Choice::Auto(Arc::new(auto))));
            }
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

    /// The device for work that would take the twins about `cpu_seconds`, or infinity where nobody knows.
    /// It differs from this one under `auto` alone, and gives itself when asked again about a part of that work.
    pub(crate) fn for_work(&self, cpu_seconds: f64) -> Self {
        match &self.0 {
            Choice::Auto(auto) if cpu_seconds < SMALL_WORK => {
                auto.name_twins();
                Self::cpu()
            }
            Choice::Auto(auto) => {
                auto.hardware();
                Self(Choice::Large(auto.clone()))
            }
            _ => self.clone(),
        }
    }

    /// Under `auto`, answers a device error with the twins, on which this device and its clones then run too.
    pub(crate) fn fall_back(&self, error: &Error) -> Option<Self> {
        let auto = self.auto().filter(|_| matches!(error, Error::Device(_)))?;
        auto.give_up(error);
        Some(Self::cpu())
    }

    /// The GPU, unless the twins are to run. Under `auto` it may be gone at the next call.
    pub(crate) fn gpu(&self) -> Option<&Gpu> {
        self.in_use().map(|open| &open.gpu)
    }

    /// Runs `work` on the GPU. `None` says that the twin is to do it: there is no GPU, or `auto` has fallen back.
    pub(crate) fn on_gpu<T>(&self, work: impl FnOnce(&Gpu) -> Result<T>) -> Result<Option<T>> {
        self.gpu().map(work).transpose().or_else(|error| self.fall_back(&error).map(|_| None).ok_or(error))
    }

    /// `auto` on the best adapter, software or not, which is lost at its submission of this number.
    #[cfg(test)]
    pub(crate) fn lost_at(submission: u64) -> Self {
        let (device, open) = (Self::open("auto").unwrap(), Open::named("gpu").unwrap());
        separoid_core::sync::lock(&open.gpu.uploads).fault = Some(("lost".into(), submission));
        device.auto().unwrap().hardware.get_or_init(|| Some(open));
        device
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
            Some(adapter) => write!(formatter, "{adapter}"),
        }
    }
}

impl std::fmt::Debug for Device {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(self, formatter)
    }
}
