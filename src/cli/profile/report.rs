//! Sums up a recording, as a table of text or as JSON. The fields of the structs here are those of `--json`.

use std::fmt;
use std::time::Duration;

use serde::Serialize;

use crate::Device;
use crate::compute::trace::{self, Event, Phase, Recording};

/// All spans of one name.
#[derive(Serialize)]
struct Row {
    name: &'static str,
    phase: Phase,
    ms: f64,
    /// This row's fraction of all recorded time, in which the times of all threads are added up.
    share: f64,
    dispatches: u64,
    items: u64,
    items_per_second: f64,
    /// The mean number of workgroups in a dispatch. It is zero for all but a kernel on a GPU.
    workgroups: f64,
}

#[derive(Serialize)]
pub struct Report {
    #[serde(skip_serializing_if = "Option::is_none")]
    ms_per_step: Option<f64>,
    device: String,
    clock: Clock,
    wall_ms: f64,
    kernel_ms: f64,
    transfer_ms: f64,
    host_ms: f64,
    start_up_ms: f64,
    bytes_uploaded: u64,
    bytes_read_back: u64,
    /// See [`host_fraction`].
    host_share: f64,
    kernels: Vec<Row>,
    /// The rows of transfers, host work and start-up.
    others: Vec<Row>,
}

/// What timed the kernels.
#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum Clock {
    Timestamps,
    Wall,
}

pub fn milliseconds(duration: Duration) -> f64 {
    duration.as_secs_f64() * 1e3
}

/// Returns a duration in seconds, but at least a nanosecond, so that it can be divided by.
fn nonzero_seconds(duration: Duration) -> f64 {
    duration.as_secs_f64().max(1e-9)
}

/// Returns the fraction of the working time in which no kernel ran.
///
/// The working time runs from the first piece of work to the last, and leaves out start-up.
fn host_fraction(events: &[Event]) -> f64 {
    let mut events = events.to_vec();
    events.sort_unstable_by_key(|event| event.start);
    let work = || events.iter().filter(|event| event.phase != Phase::StartUp);
    let first = work().next().map_or(Duration::ZERO, |event| event.start);
    let last = work().map(|event| event.start + event.duration).max().unwrap_or_default();
    // Spans of several threads overlap, so the length of their union is found by a sweep from `first` to `last`.
    let time_outside = |phases: &[Phase]| {
        let mut covered = Duration::ZERO;
        let mut reached = first;
        for event in events.iter().filter(|event| phases.contains(&event.phase)) {
            let end = (event.start + event.duration).clamp(reached, last);
            covered += end.saturating_sub(event.start.max(reached));
            reached = end;
        }
        last - first - covered
    };
    let working = time_outside(&[Phase::StartUp]);
    let without_kernel = time_outside(&[Phase::Kernel, Phase::StartUp]);
    without_kernel.as_secs_f64() / nonzero_seconds(working)
}

/// Returns a row for each name, by phase, and within a phase the longest first.
fn rows(recording: &Recording) -> Vec<Row> {
    let recorded: Duration = recording.totals.values().map(|total| total.duration).sum();
    let mut rows = Vec::new();
    for (&(phase, name), total) in &recording.totals {
        rows.push(Row {
            name,
            phase,
            ms: milliseconds(total.duration),
            share: total.duration.as_secs_f64() / nonzero_seconds(recorded),
            dispatches: total.calls,
            items: total.items,
            items_per_second: total.items as f64 / nonzero_seconds(total.duration),
            workgroups: total.groups as f64 / total.calls as f64,
        });
    }
    rows.sort_by(|a, b| a.phase.cmp(&b.phase).then(b.ms.total_cmp(&a.ms)));
    rows
}

/// Adds numbers up. `Iterator::sum` would give −0 for none, and that would be printed with its sign.
fn sum(numbers: impl Iterator<Item = f64>) -> f64 {
    numbers.fold(0.0, |sum, number| sum + number)
}

impl Report {
    /// Sums up the `recording`. `ms_per_step` is the time of an unrecorded step, where the work has steps.
    pub fn new(device: &Device, recording: &Recording, ms_per_step: Option<f64>) -> Self {
        let (kernels, others): (Vec<_>, Vec<_>) =
            rows(recording).into_iter().partition(|row| row.phase == Phase::Kernel);
        let ms_in =
            |phase| sum(kernels.iter().chain(&others).filter(|row| row.phase == phase).map(|row| row.ms));
        let bytes = |name| recording.totals.get(&(Phase::Transfer, name)).map_or(0, |total| total.items);
        Self {
            ms_per_step,
            device: device.to_string(),
            clock: if recording.timestamps { Clock::Timestamps } else { Clock::Wall },
            wall_ms: milliseconds(trace::elapsed()),
            kernel_ms: ms_in(Phase::Kernel),
            transfer_ms: ms_in(Phase::Transfer),
            host_ms: ms_in(Phase::Host),
            start_up_ms: ms_in(Phase::StartUp),
            bytes_uploaded: bytes(trace::UPLOAD),
            bytes_read_back: bytes(trace::READ_BACK),
            host_share: host_fraction(&recording.events),
            kernels,
            others,
        }
    }

    /// Writes the total of a phase, which is `ms`, and then its rows.
    fn write_phase(&self, out: &mut fmt::Formatter<'_>, phase: Phase, title: &str, ms: f64) -> fmt::Result {
        let rows = || self.kernels.iter().chain(&self.others).filter(|row| row.phase == phase);
        let percent = sum(rows().map(|row| 100.0 * row.share));
        writeln!(out, "{title:<26}{ms:>11.2}{percent:>7.1}%")?;
        for row in rows() {
            writeln!(out, "  {row}")?;
        }
        Ok(())
    }
}

/// Writes a number with a metric prefix and a unit, as in `1.5 MB`.
fn with_prefix(value: f64, unit: &str) -> String {
    let scales = [(1e9, "G"), (1e6, "M"), (1e3, "k")];
    let (scale, prefix) = scales.into_iter().find(|(scale, _)| value >= *scale).unwrap_or((1.0, ""));
    format!("{:.1} {prefix}{unit}", value / scale)
}

impl fmt::Display for Row {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { name, ms, dispatches, workgroups, .. } = *self;
        let percent = 100.0 * self.share;
        let throughput = match self.phase {
            Phase::StartUp => String::new(),
            Phase::Transfer => with_prefix(self.items_per_second, "B/s"),
            Phase::Kernel | Phase::Host => with_prefix(self.items_per_second, "/s"),
        };
        write!(out, "{name:<24}{ms:>11.2}{percent:>7.1}%{dispatches:>12}{throughput:>14}")?;
        if workgroups > 0.0 {
            write!(out, "{workgroups:>12.0}")?;
        }
        Ok(())
    }
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            out,
            "{:>37}{:>8}{:>12}{:>14}{:>12}",
            "ms", "share", "dispatches", "throughput", "workgroups"
        )?;
        self.write_phase(out, Phase::Kernel, "kernels", self.kernel_ms)?;
        self.write_phase(out, Phase::Transfer, "transfers", self.transfer_ms)?;
        self.write_phase(out, Phase::Host, "host", self.host_ms)?;
        self.write_phase(out, Phase::StartUp, "start-up", self.start_up_ms)?;

        let uploaded = with_prefix(self.bytes_uploaded as f64, "B");
        let read_back = with_prefix(self.bytes_read_back as f64, "B");
        writeln!(
            out,
            "{uploaded} uploaded and {read_back} read back; workgroups are the mean in a dispatch"
        )?;
        let percent = 100.0 * self.host_share;
        writeln!(out, "the host's share is {percent:.0}%: for so much of the time no kernel ran")?;
        let clock = match self.clock {
            Clock::Timestamps => "device timestamps",
            Clock::Wall => "the wall clock",
        };
        let wall_ms = self.wall_ms;
        write!(
            out,
            "{wall_ms:.0} ms of wall time; the rows add up all threads; kernels are timed by {clock}"
        )?;
        if let Some(ms) = self.ms_per_step {
            write!(out, "\n{ms:.3} ms a step, unrecorded")?;
        }
        Ok(())
    }
}

#[test]
fn the_hosts_fraction_is_the_time_without_a_kernel_or_start_up() {
    let span = |phase, start_ms, length_ms| Event {
        phase,
        name: "",
        start: Duration::from_millis(start_ms),
        duration: Duration::from_millis(length_ms),
        items: 0,
        groups: 0,
        thread: 0,
    };
    // Work lasts from 50 to 100 ms, of which the last 10 are start-up. Kernels run from 60 to 90 ms.
    let events = [
        span(Phase::StartUp, 0, 50),
        span(Phase::Kernel, 70, 20),
        span(Phase::Host, 50, 50),
        span(Phase::Kernel, 60, 20),
        span(Phase::StartUp, 90, 10),
        span(Phase::Kernel, 62, 3),
    ];
    assert_eq!(host_fraction(&events), 0.25);
    assert_eq!(host_fraction(&[]), 0.0);
}
