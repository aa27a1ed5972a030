//! What every command shares: the global flags, the device, and the way to standard error.

use std::fmt::Display;
use std::path::PathBuf;
use std::sync::OnceLock;

use indicatif::MultiProgress;

use super::terminal::print_above;
pub use super::terminal::{Progress, printable};
use super::wording::flag;
use crate::cli::Result;
use crate::message::Note;
use crate::{Device, Failure};

/// Flags that every command takes.
#[derive(clap::Args)]
#[command(next_help_heading = "Global options")]
pub struct Global {
    /// Where kernels run: auto, gpu (software Vulkan included), cpu, or part of an adapter's name
    #[arg(long, global = true, default_value = "auto", value_name = "auto|gpu|cpu|NAME")]
    device: String,
    /// Write a Chrome trace of this run, for Perfetto
    #[arg(long, global = true, value_name = "FILE")]
    pub trace: Option<PathBuf>,
    /// Print no notices and no progress; errors are still printed
    #[arg(short, long, global = true)]
    quiet: bool,
}

/// The surroundings of a running command.
pub struct Context {
    pub global: Global,
    /// The device, which is opened when a command first asks for it.
    device: OnceLock<Device>,
    /// The progress bars on standard error. Text goes through them, so that it is not drawn over.
    bars: MultiProgress,
}

/// Mesa's device-selection layer looks for a display and complains when there is none. No window is ever
/// opened here, so the layer is turned off unless the user has set it up.
pub fn quieten_vulkan_loader() {
    let variables = ["XDG_RUNTIME_DIR", "NODEVICE_SELECT", "MESA_VK_DEVICE_SELECT"];
    let is_set_up = variables.into_iter().any(|name| std::env::var_os(name).is_some());
    if cfg!(target_os = "linux") && !is_set_up {
        // SAFETY: this runs first in `main`, before any other thread exists.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
}

impl Context {
    pub fn new(global: Global) -> Self {
        Self { global, device: OnceLock::new(), bars: MultiProgress::new() }
    }

    /// Returns the device that `--device` names. A notice says once which it is: under `auto`, that is when
    /// [`Device::for_work`] or the first kernel makes the choice.
    pub fn device(&self) -> Result<&Device> {
        if let Some(device) = self.device.get() {
            return Ok(device);
        }
        let device = Device::open_with(&self.global.device, Box::new(self.notifier()))?;
        Ok(self.device.get_or_init(|| device))
    }

    /// Opens the device that `--device` names, with `auto` read as `gpu`, so that the twins never stand in for it.
    pub fn named_device(&self) -> Result<Device> {
        let choice =
            if self.global.device.eq_ignore_ascii_case("auto") { "gpu" } else { &self.global.device };
        Device::open_with(choice, Box::new(self.notifier()))
    }

    /// Returns the progress bars, unless `--quiet` forbids notices and progress.
    fn bars_unless_quiet(&self) -> Option<&MultiProgress> {
        if self.global.quiet { None } else { Some(&self.bars) }
    }

    /// Returns a function that does what [`Context::notice`] does, for code that cannot borrow the context.
    pub fn notifier(&self) -> impl Fn(&str) + Send + Sync + use<> {
        let bars = self.bars_unless_quiet().cloned();
        move |text: &str| {
            if let Some(bars) = &bars {
                print_above(bars, text);
            }
        }
    }

    /// Prints a line on standard error, unless `--quiet` was given.
    pub fn notice(&self, text: impl Display) {
        if !self.global.quiet {
            print_above(&self.bars, text);
        }
    }

    /// Prints a note from the library as a notice, with each option spelt as its flag.
    pub fn note(&self, note: &Note) {
        self.notice(note.spelt(flag));
    }

    /// Prints an error on standard error, even under `--quiet`.
    pub fn error(&self, error: &Failure) {
        print_above(&self.bars, format_args!("error: {}", error.message().spelt(flag)));
    }

    /// Starts to report the progress of work that has `total` steps, where that is known.
    pub fn progress(&self, what: &str, total: Option<u64>) -> Progress<'_> {
        Progress::new(self.bars_unless_quiet(), what, total)
    }
}
