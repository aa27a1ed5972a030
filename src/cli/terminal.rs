//! Writes to a terminal safely, and shows the progress of long work on standard error.

use std::fmt::Display;
use std::io::{IsTerminal, Write};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, MultiProgress, ProgressBar, ProgressStyle};

/// Work that is done within this time shows no progress at all.
const FIRST_UPDATE: Duration = Duration::from_secs(1);
/// The time between two redraws of a bar.
const BAR_INTERVAL: Duration = Duration::from_millis(100);
/// The time between two lines of progress, when standard error is not a terminal.
const LOG_INTERVAL: Duration = Duration::from_secs(10);
/// The time left is estimated as at most this multiple of the time so far, so that it fits a `Duration`.
const MAX_EXTRAPOLATION: f64 = 1e9;

/// Spells out the control characters in users' text, so that it cannot steer a terminal. Line ends are kept.
pub fn printable(text: impl Display) -> String {
    let mut safe = String::new();
    for character in text.to_string().chars() {
        if character.is_control() && character != '\n' {
            safe.extend(character.escape_default());
        } else {
            safe.push(character);
        }
    }
    safe
}

/// Prints a line on standard error, above any progress bars.
pub fn print_above(bars: &MultiProgress, text: impl Display) {
    bars.suspend(|| {
        // If standard error is closed, there is nowhere left to say so.
        let _ = writeln!(std::io::stderr(), "{}", printable(text));
    });
}

/// The progress of one piece of work. It is a bar on a terminal, and a line now and then in a log.
pub struct Progress<'a> {
    /// Where progress is shown, or `None` if it is not.
    bars: Option<&'a MultiProgress>,
    /// The name of what is counted, such as `scenes`.
    what: String,
    total: Option<u64>,
    start: Instant,
    shown: Mutex<Shown>,
}

/// What has been shown so far.
struct Shown {
    next_update: Instant,
    /// The bar, once it has been drawn.
    bar: Option<ProgressBar>,
}

impl<'a> Progress<'a> {
    pub fn new(bars: Option<&'a MultiProgress>, what: &str, total: Option<u64>) -> Self {
        let start = Instant::now();
        let shown = Mutex::new(Shown { next_update: start, bar: None });
        Self { bars, what: what.into(), total, start, shown }
    }

    /// Reports that `done` steps are finished. `detail` may be empty. Any thread may call this, as often as it likes.
    pub fn update(&self, done: u64, detail: impl Display) {
        let Some(bars) = self.bars else { return };
        let elapsed = self.start.elapsed();
        if elapsed < FIRST_UPDATE {
            return;
        }
        // If another thread is drawing, this one goes back to its work.
        let Ok(mut shown) = self.shown.try_lock() else { return };
        if Instant::now() < shown.next_update {
            return;
        }
        let message = format!("{}: {}; {detail}", self.what, self.state(done, elapsed));
        let message = printable(message.trim_end_matches("; "));
        if std::io::stderr().is_terminal() {
            let bar = shown.bar.get_or_insert_with(|| bars.add(self.new_bar()));
            bar.set_position(done);
            bar.set_message(message);
            shown.next_update = Instant::now() + BAR_INTERVAL;
        } else {
            print_above(bars, message);
            shown.next_update = Instant::now() + LOG_INTERVAL;
        }
    }

    /// Says in words how far the work has come.
    fn state(&self, done: u64, elapsed: Duration) -> String {
        match self.total {
            Some(total) if done > 0 => {
                let left_over_done = total.saturating_sub(done) as f64 / done as f64;
                let time_left = elapsed.mul_f64(left_over_done.min(MAX_EXTRAPOLATION));
                format!("{done} of {total}, about {} left", HumanDuration(time_left))
            }
            Some(1) => format!("{} so far", HumanDuration(elapsed)),
            Some(total) => format!("0 of {total}"),
            None => format!("{done} done"),
        }
    }

    fn new_bar(&self) -> ProgressBar {
        let template = if self.total.is_some() { "{bar:24} {wide_msg}" } else { "{spinner} {wide_msg}" };
        let style = ProgressStyle::with_template(template).expect("the templates are valid");
        ProgressBar::new(self.total.unwrap_or(0)).with_style(style)
    }
}

impl Drop for Progress<'_> {
    fn drop(&mut self) {
        if let Ok(Shown { bar: Some(bar), .. }) = self.shown.get_mut() {
            bar.finish_and_clear();
        }
    }
}
