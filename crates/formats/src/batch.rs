//! Batches of the project's own records.

use separoid_core::files::json::is_record;
use serde_json::value::RawValue;

use crate::bytes::text::Line;

/// The records of a text that holds an array of them, or several one after another as `jq` prints them.
/// Each is numbered by the line that it starts on.
pub fn split(text: &str) -> Option<Vec<Line>> {
    let records: Vec<&RawValue> = match text.trim_start().as_bytes().first()? {
        b'[' => serde_json::from_str(text).ok()?,
        b'{' => {
            let values = serde_json::Deserializer::from_str(text).into_iter();
            values.collect::<Result<Vec<_>, _>>().ok().filter(|records| records.len() > 1)?
        }
        _ => return None,
    };
    records.iter().take(8).find(|record| is_record(record.get().as_bytes()))?;
    let (mut number, mut counted) = (1, 0);
    let lines = records.iter().map(|record| {
        let start = record.get().as_ptr().addr() - text.as_ptr().addr();
        number += text[std::mem::replace(&mut counted, start)..start].matches('\n').count();
        Line { number, bytes: record.get().into(), encoding: None }
    });
    Some(lines.collect())
}
