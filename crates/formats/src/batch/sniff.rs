//! Tells a batch of separoid's own records from any other input, and counts its records.

use std::fs::File;
use std::path::Path;
use std::time::Duration;

use separoid_core::files::json::{is_object, is_record};
use serde_json::value::RawValue;

use super::lookahead::{Ahead, Lookahead};
use crate::Options;
use crate::bytes::text::{self, Line, Opened};

/// How long a pipe may stay open after its first record, and still count as holding that record alone.
const SECOND_LINE_TIMEOUT: Duration = Duration::from_millis(500);
/// How many bad lines or values may stand before the first record of a batch that is not named `.jsonl`.
const SNIFFED_RECORDS: usize = 8;
/// A longer batch is not counted ahead, so that work on it starts at once.
const MAX_SURVEYED_BYTES: u64 = 256 << 20;

/// Tells JSON Lines from everything else, by the first lines and the file's extension. No line is consumed.
pub fn is_json_lines(lines: &mut Lookahead, extension: &str) -> bool {
    let is_named_so = matches!(extension, "jsonl" | "ndjson");
    let Ahead::Line(first) = lines.peek(0, None) else { return is_named_so };
    let first = first.bytes.trim_ascii();
    if matches!(first, b"{" | b"[") {
        return false;
    }
    if is_record(first) {
        return is_named_so || !matches!(lines.peek(1, Some(SECOND_LINE_TIMEOUT)), Ahead::End);
    }

    // What is left is a batch that starts badly, a record over several lines, or another format.
    let opens_object = first.starts_with(b"{");
    let opens_array_of_objects = first.starts_with(b"[") && first[1..].trim_ascii_start().starts_with(b"{");
    // A map's features, or rows of data, may stand one on each line too.
    let is_other_format = first.starts_with(b"\x1e") || is_object(first);
    let mut is_indented = false;
    for skip in 1..=SNIFFED_RECORDS {
        let Ahead::Line(line) = lines.peek(skip, None) else { break };
        if is_record(&line.bytes) && !opens_array_of_objects {
            return true;
        }
        is_indented |= line.bytes[0].is_ascii_whitespace();
    }
    let spans_lines = opens_array_of_objects || (opens_object && is_indented);
    is_named_so && !is_other_format && !spans_lines
}

/// What a first pass over a file of JSON Lines finds.
#[derive(Clone, Copy)]
pub struct Survey {
    pub records: u64,
    /// Whether some line is not UTF-8, and will be read as Windows-1252.
    pub has_windows_1252: bool,
}

/// Reads a file of JSON Lines through. The result is `None` if the file is too long for that, or is damaged.
pub fn survey(path: &Path, options: &Options) -> Option<Survey> {
    let file = File::open(path).ok()?;
    if file.metadata().ok()?.len() > MAX_SURVEYED_BYTES {
        return None;
    }
    let Opened::Text(lines) = text::open(file, options.encoding.as_deref()).ok()? else { return None };
    let mut survey = Survey { records: 0, has_windows_1252: false };
    let mut unpacked_bytes = 0;
    for line in lines {
        let line = line.ok()?;
        if unpacked_bytes > MAX_SURVEYED_BYTES {
            return None;
        }
        unpacked_bytes += line.bytes.len() as u64 + 1;
        survey.records += u64::from(!line.is_blank());
        survey.has_windows_1252 |= !line.is_utf8() && line.decode().is_ok();
    }
    Some(survey)
}

/// Splits a text that holds an array of records, or several one after another as `jq` prints them. Each record is
/// numbered by the line that it starts on. The result is `None` for any other text.
pub fn split_records(text: &str) -> Option<Vec<Line>> {
    let values: Vec<&RawValue> = match text.trim_start().as_bytes().first()? {
        b'[' => serde_json::from_str(text).ok()?,
        b'{' => {
            let stream = serde_json::Deserializer::from_str(text).into_iter();
            let values = stream.collect::<Result<Vec<_>, _>>().ok()?;
            if values.len() < 2 {
                return None;
            }
            values
        }
        _ => return None,
    };
    if !values.iter().take(SNIFFED_RECORDS).any(|value| is_record(value.get().as_bytes())) {
        return None;
    }
    let mut lines = Vec::with_capacity(values.len());
    let mut number = 1;
    let mut previous_start = 0;
    for value in values {
        // A raw value borrows from the text, so its address tells where it starts.
        let start = value.get().as_ptr().addr() - text.as_ptr().addr();
        number += text[previous_start..start].matches('\n').count();
        previous_start = start;
        lines.push(Line { number, bytes: value.get().into(), encoding: None });
    }
    Some(lines)
}
