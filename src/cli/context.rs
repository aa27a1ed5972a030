//! What every command shares: the device, notices and progress on standard error.

use std::fmt::Display;
use std::io::{IsTerminal, Write};
use std::path::PathBuf;
use std::sync::{Mutex, OnceLock};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, MultiProgress, ProgressBar, ProgressStyle};

use super::wording::{flag, with_flags};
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

pub struct Context {
    pub global: Global,
    device: OnceLock<Device>,
    bars: MultiProgress,
}

/// Mesa's device-selection layer looks for a display and complains when there is none. No window is ever
/// opened here, so the layer is turned off unless the user has set it up.
pub fn quieten_vulkan_loader() {
    let unset = |name| std::env::var_os(name).is_none();
    if cfg!(target_os = "linux")
        && ["XDG_RUNTIME_DIR", "NODEVICE_SELECT", "MESA_VK_DEVICE_SELECT"].into_iter().all(unset)
    {
        // SAFETY: this runs first in `main`, before any other thread exists.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
}

/// Users' text with control characters spelt out, so that it cannot steer a terminal.
pub fn printable(text: impl Display) -> String {
    let spelt =
        |c: char| if c.is_control() && c != '\n' { c.escape_default().to_string() } else { c.to_string() };
    text.to_string().chars().map(spelt).collect()
}

fn print_above(bars: &MultiProgress, text: impl Display) {
    bars.suspend(|| drop(writeln!(std::io::stderr(), "{}", printable(text))));
}

impl Context {
    pub fn new(global: Global) -> Self {
        Self { global, device: OnceLock::new(), bars: MultiProgress::new() }
    }

    /// The device, named once. Under `auto` that is when it is chosen, by [`Device::for_work`] or the first kernel.
    pub fn device(&self) -> Result<&Device> {
        if let Some(device) = self.device.get() {
            return Ok(device);
        }
        let device = Device::open_with(&self.global.device, Box::new(self.notifier()))?;
        Ok(self.device.get_or_init(|| device))
    }

    /// [`Context::notice`], for what cannot borrow the context.
    pub fn notifier(&self) -> impl Fn(&str) + Send + Sync + use<> {
        let bars = (!self.global.quiet).then(|| self.bars.clone());
        move |text: &str| bars.iter().for_each(|bars| print_above(bars, text))
    }

    pub fn notice(&self, text: impl Display) {
        if !self.global.quiet {
            print_above(&self.bars, text);
        }
    }

    /// A notice from the library, with each option spelt as its flag.
    pub fn note(&self, note: &Note) {
        self.notice(note.spelt(flag));
    }

    pub fn error(&self, error: &Failure) {
        print_above(&self.bars, format_args!("error: {}", with_flags(error.message())));
    }

    /// Progress of long work, of `total` steps where that is known. Short work shows nothing.
    pub fn progress(&self, what: &str, total: Option<u64>) -> Progress<'_> {
        let shown = Mutex::new((Instant::now(), None));
        Progress { context: self, what: what.into(), total, start: Instant::now(), shown }
    }
}

/// A bar on a terminal, and a line now and then in a log.
pub struct Progress<'a> {
    context: &'a Context,
    what: String,
    total: Option<u64>,
    start: Instant,
    /// When a line is next due, and the bar once it is drawn.
    shown: Mutex<(Instant, Option<ProgressBar>)>,
}

impl Progress<'_> {
    /// Reports that `done` steps are finished; `detail` may be empty.
    pub fn update(&self, done: u64, detail: impl Display) {
        let elapsed = self.start.elapsed();
        if self.context.global.quiet || elapsed < Duration::from_secs(1) {
            return;
        }
        let Ok(mut shown) = self.shown.try_lock() else { return };
        if Instant::now() < shown.0 {
            return;
        }
        let state = match self.total {
            Some(total) if done > 0 => {
                let left = elapsed.mul_f64((total.saturating_sub(done) as f64 / done as f64).min(1e9));
                format!("{done} of {total}, about {} left", HumanDuration(left))
            }
            Some(1) => format!("{} so far", HumanDuration(elapsed)),
            Some(total) => format!("0 of {total}"),
            None => format!("{done} done"),
        };
        let message = printable(format!("{}: {state}; {detail}", self.what).trim_end_matches("; "));
        if std::io::stderr().is_terminal() {
            let bar = shown.1.get_or_insert_with(|| {
                let template =
                    if self.total.is_some() { "{bar:24} {wide_msg}" } else { "{spinner} {wide_msg}" };
                let style = ProgressStyle::with_template(template).expect("the templates are valid");
                self.context.bars.add(ProgressBar::new(self.total.unwrap_or(0)).with_style(style))
            });
            bar.set_position(done);
            bar.set_message(message);
            shown.0 = Instant::now() + Duration::from_millis(100);
        } else {
            self.context.notice(message);
            shown.0 = Instant::now() + Duration::from_secs(10);
        }
    }
}

impl Drop for Progress<'_> {
    fn drop(&mut self) {
        if let Ok((_, Some(bar))) = self.shown.get_mut() {
            bar.finish_and_clear();
        }
    }
}
