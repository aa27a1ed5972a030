//! Reads the JSON of venn.js: records such as `{"sets": ["A", "B"], "size": 2}`, whose sizes are inclusive.

use std::collections::HashMap;

use separoid_core::files::composed;
use separoid_core::files::json::ignored_note;
use serde_json::Value;

use super::combinations::Combinations;
use super::sizes::{bad_size, parse_size};
use crate::tabular::records::cell_text;
use crate::{Note, Options, Record, Result, Sizes, require};

/// The number of unknown fields that are warned of.
const MAX_IGNORED_FIELDS: usize = 20;

/// Returns the field in which a record has its size.
fn size_key(record: &Value) -> Option<&'static str> {
    ["size", "value", "count"].into_iter().find(|key| !record[key].is_null())
}

/// Returns the records, if the JSON is that of venn.js.
pub fn records(values: &[Value]) -> Option<&[Value]> {
    let records = match values {
        [Value::Array(records)] => records,
        _ => values,
    };
    let first = records.first()?;
    (first["sets"].is_array() && size_key(first).is_some()).then_some(records)
}

fn set_ids(record: &Value) -> Vec<String> {
    let ids = record["sets"].as_array().into_iter().flatten();
    ids.map(|id| composed(cell_text(id).trim()).into()).collect()
}

/// Collects the names of the sets that are given as numbers, from the `"label"` of each one's own record.
fn labels_by_id(records: &[Value]) -> HashMap<String, String> {
    let mut labels = HashMap::new();
    for record in records {
        let label = record["label"].as_str().unwrap_or("").trim();
        if let [id] = &set_ids(record)[..]
            && id.parse::<u64>().is_ok()
            && !label.is_empty()
        {
            labels.insert(id.clone(), composed(label).into());
        }
    }
    labels
}

fn add_record(
    combinations: &mut Combinations,
    record: &Value,
    labels: &HashMap<String, String>,
) -> Result<()> {
    let ids = set_ids(record);
    require!(!ids.is_empty(), "\"sets\" must list some sets");
    let names: Vec<&str> = ids.iter().map(|id| labels.get(id).unwrap_or(id).as_str()).collect();
    let text = cell_text(&record[size_key(record).unwrap_or("size")]);
    let size = parse_size(&text, None).map_err(|cause| bad_size(&names.join("&"), &text, cause))?;
    combinations.add(&names, size)
}

pub fn read(records: &[Value], options: &Options, notes: &mut Vec<Note>) -> Result<Record> {
    let labels = labels_by_id(records);
    let mut combinations = Combinations::default();
    let mut ignored_fields = Vec::new();
    for (record, number) in records.iter().zip(1..) {
        add_record(&mut combinations, record, &labels)
            .map_err(|error| error.at(format_args!("record {number}")))?;
        for field in record.as_object().into_iter().flat_map(|fields| fields.keys()) {
            let is_read = field == "sets"
                || Some(field.as_str()) == size_key(record)
                || (field == "label" && !labels.is_empty());
            if !is_read && ignored_fields.len() < MAX_IGNORED_FIELDS && !ignored_fields.contains(&field) {
                ignored_fields.push(field);
            }
        }
    }
    let record = combinations.into_record(Some(Sizes::Inclusive), options, notes)?;
    notes.extend(ignored_fields.into_iter().map(|field| ignored_note(field)));
    Ok(record)
}
