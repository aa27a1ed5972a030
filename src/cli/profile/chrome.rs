//! Writes a recording in Chrome's Trace Event Format, which Perfetto opens.

use std::collections::BTreeSet;
use std::time::Duration;

use serde_json::{Value, json};

use crate::compute::trace::{DEVICE_THREAD, Event, Recording};

fn microseconds(time: Duration) -> f64 {
    time.as_nanos() as f64 / 1e3
}

/// Returns the metadata event (`M`) that names a thread's track.
fn thread_name(thread: u32) -> Value {
    let name = if thread == DEVICE_THREAD { "device".into() } else { format!("host {thread}") };
    json!({"name": "thread_name", "ph": "M", "pid": 1, "tid": thread, "args": {"name": name}})
}

/// Returns the complete event (`X`) of a span.
fn span(event: &Event) -> Value {
    json!({
        "name": event.name,
        "cat": event.phase,
        "ph": "X",
        "ts": microseconds(event.start),
        "dur": microseconds(event.duration),
        "pid": 1,
        "tid": event.thread,
        "args": {"items": event.items},
    })
}

/// Returns the text of the file, with one event on each line.
pub fn trace_file(recording: &Recording) -> String {
    let threads: BTreeSet<u32> = recording.events.iter().map(|event| event.thread).collect();
    let names = threads.into_iter().map(thread_name);
    let spans = recording.events.iter().map(span);
    let lines: Vec<String> = names.chain(spans).map(|event| event.to_string()).collect();
    format!("{{\"displayTimeUnit\":\"ms\",\"traceEvents\":[\n{}\n]}}\n", lines.join(",\n"))
}
