//! A recording as a table, as JSON and as a Chrome trace.

use std::collections::BTreeSet;
use std::fmt;
use std::time::Duration;

use serde::Serialize;
use serde_json::json;

use crate::Device;
use crate::compute::trace::{self, Event, Phase, Recording};

#[derive(Serialize)]
struct Row {
    name: &'static str,
    phase: Phase,
    ms: f64,
    /// Of all recorded time, which adds up the threads.
    share: f64,
    dispatches: u64,
    items: u64,
    items_per_second: f64,
    /// The mean in a dispatch; zero for all but a kernel on a GPU.
    workgroups: f64,
}

#[derive(Serialize)]
pub struct Report {
    #[serde(skip_serializing_if = "Option::is_none")]
    ms_per_step: Option<f64>,
    device: String,
    /// What timed the kernels: `timestamps` or `wall`.
    clock: &'static str,
    wall_ms: f64,
    kernel_ms: f64,
    transfer_ms: f64,
    host_ms: f64,
    start_up_ms: f64,
    bytes_uploaded: u64,
    bytes_read_back: u64,
    host_share: f64,
    kernels: Vec<Row>,
    /// Transfers, host work and start-up.
    others: Vec<Row>,
}

fn milliseconds(duration: Duration) -> f64 {
    duration.as_secs_f64() * 1e3
}

/// The share of the time from the first piece of work to the last, start-up aside, in which no kernel ran.
fn host_share(events: &[Event]) -> f64 {
    let mut events = events.to_vec();
    events.sort_unstable_by_key(|event| event.start);
    let work = events.iter().filter(|event| event.phase != Phase::StartUp);
    let first = work.clone().next().map_or(Duration::ZERO, |event| event.start);
    let last = work.map(|event| event.start + event.duration).max().unwrap_or_default();
    let covered = |phases: &[Phase]| {
        let (mut sum, mut reached) = (Duration::ZERO, first);
        for event in events.iter().filter(|event| phases.contains(&event.phase)) {
            let end = (event.start + event.duration).clamp(reached, last);
            sum += end.saturating_sub(event.start.max(reached));
            reached = end;
        }
        sum
    };
    let [idle, whole] = [&[Phase::Kernel, Phase::StartUp][..], &[Phase::StartUp]]
        .map(|phases| last - first - covered(phases));
    idle.as_secs_f64() / whole.as_secs_f64().max(1e-9)
}

impl Report {
    pub fn new(device: &Device, recording: &Recording, ms_per_step: Option<f64>) -> Self {
        let all: Duration = recording.totals.values().map(|total| total.duration).sum();
        let seconds = |duration: Duration| duration.as_secs_f64().max(1e-9);
        let rows = recording.totals.iter().map(|(&(phase, name), total)| Row {
            name,
            phase,
            ms: milliseconds(total.duration),
            share: total.duration.as_secs_f64() / seconds(all),
            dispatches: total.calls,
            items: total.items,
            items_per_second: total.items as f64 / seconds(total.duration),
            workgroups: total.groups as f64 / total.calls as f64,
        });
        let mut rows: Vec<Row> = rows.collect();
        rows.sort_by(|a, b| a.phase.cmp(&b.phase).then(b.ms.total_cmp(&a.ms)));
        let [kernel_ms, transfer_ms, host_ms, start_up_ms] =
            [Phase::Kernel, Phase::Transfer, Phase::Host, Phase::StartUp]
                .map(|phase| rows.iter().filter(|row| row.phase == phase).fold(0.0, |sum, row| sum + row.ms));
        let (kernels, others) = rows.into_iter().partition(|row| row.phase == Phase::Kernel);
        let clock = if recording.timestamps { "timestamps" } else { "wall" };
        let (device, wall_ms) = (device.to_string(), milliseconds(trace::elapsed()));
        let bytes = |name| recording.totals.get(&(Phase::Transfer, name)).map_or(0, |total| total.items);
        Self {
            ms_per_step,
            device,
            clock,
            wall_ms,
            kernel_ms,
            transfer_ms,
            host_ms,
            start_up_ms,
            bytes_uploaded: bytes(trace::UPLOAD),
            bytes_read_back: bytes(trace::READ_BACK),
            host_share: host_share(&recording.events),
            kernels,
            others,
        }
    }
}

/// A number with its metric prefix, and a unit.
fn scaled(value: f64, unit: &str) -> String {
    let scales = [(1e9, "G"), (1e6, "M"), (1e3, "k")];
    let (scale, prefix) = scales.into_iter().find(|(scale, _)| value >= *scale).unwrap_or((1.0, ""));
    format!("{:.1} {prefix}{unit}", value / scale)
}

fn throughput(row: &Row) -> String {
    match row.phase {
        Phase::StartUp => String::new(),
        Phase::Transfer => scaled(row.items_per_second, "B/s"),
        _ => scaled(row.items_per_second, "/s"),
    }
}

impl fmt::Display for Report {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            formatter,
            "{:>37}{:>8}{:>12}{:>14}{:>12}",
            "ms", "share", "dispatches", "throughput", "workgroups"
        )?;
        let sections = [
            (Phase::Kernel, "kernels", self.kernel_ms),
            (Phase::Transfer, "transfers", self.transfer_ms),
            (Phase::Host, "host", self.host_ms),
            (Phase::StartUp, "start-up", self.start_up_ms),
        ];
        for (phase, title, ms) in sections {
            let rows = self.kernels.iter().chain(&self.others).filter(|row| row.phase == phase);
            let share = rows.clone().fold(0.0, |sum, row| sum + 100.0 * row.share);
            writeln!(formatter, "{title:<26}{ms:>11.2}{share:>7.1}%")?;
            for row @ Row { name, ms, share, dispatches, workgroups, .. } in rows {
                let workgroups =
                    if *workgroups > 0.0 { format!("{workgroups:>12.0}") } else { String::new() };
                writeln!(
                    formatter,
                    "  {name:<24}{ms:>11.2}{:>7.1}%{dispatches:>12}{:>14}{workgroups}",
                    100.0 * share,
                    throughput(row)
                )?;
            }
        }
        let [up, down] = [self.bytes_uploaded, self.bytes_read_back].map(|bytes| scaled(bytes as f64, "B"));
        writeln!(formatter, "{up} uploaded and {down} read back; workgroups are the mean in a dispatch")?;
        writeln!(
            formatter,
            "the host's share is {:.0}%: for so much of the time no kernel ran",
            100.0 * self.host_share
        )?;
        let clock = if self.clock == "wall" { "the wall clock" } else { "device timestamps" };
        write!(
            formatter,
            "{:.0} ms of wall time; the rows add up all threads; kernels are timed by {clock}",
            self.wall_ms
        )?;
        self.ms_per_step.map_or(Ok(()), |ms| write!(formatter, "\n{ms:.3} ms a step, unrecorded"))
    }
}

/// The events in the Trace Event Format, which Perfetto opens.
pub fn chrome_trace(recording: &Recording) -> String {
    let threads: BTreeSet<u32> = recording.events.iter().map(|event| event.thread).collect();
    let names = threads.into_iter().map(|thread| {
        let name = if thread == 0 { "device".into() } else { format!("host {thread}") };
        json!({"name": "thread_name", "ph": "M", "pid": 1, "tid": thread, "args": {"name": name}})
    });
    let spans = recording.events.iter().map(|event| {
        let [start, duration] = [event.start, event.duration].map(|time| time.as_nanos() as f64 / 1e3);
        json!({"name": event.name, "cat": event.phase, "ph": "X", "ts": start, "dur": duration,
               "pid": 1, "tid": event.thread, "args": {"items": event.items}})
    });
    let events: Vec<String> = names.chain(spans).map(|event| event.to_string()).collect();
    format!("{{\"displayTimeUnit\":\"ms\",\"traceEvents\":[\n{}\n]}}\n", events.join(",\n"))
}

#[test]
fn the_hosts_share_is_the_time_without_a_kernel_or_start_up() {
    use Phase::*;
    let spans = [
        (StartUp, 0, 50),
        (Kernel, 70, 20),
        (Host, 50, 50),
        (Kernel, 60, 20),
        (StartUp, 90, 10),
        (Kernel, 62, 3),
    ];
    let events = spans.map(|(phase, start, length)| {
        let [start, duration] = [start, length].map(Duration::from_millis);
        Event { phase, name: "", start, duration, items: 0, groups: 0, thread: 0 }
    });
    assert_eq!((host_share(&events), host_share(&[])), (0.25, 0.0));
}
