//! JSON that other programs write, and the tables in it as sheets.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use separoid_core::files::json::syntax_error;
use separoid_core::{Error, Result};
use serde_json::{Map, Value};

use super::{Sheet, check_spread};

/// A whole number of more digits may not fit in 64 bits.
pub const SAFE_DIGITS: usize = 18;

/// The text with quotes round each whole number that a float would round, so that long ids stay different.
fn quote_long_numbers(text: &str) -> Cow<'_, str> {
    let (bytes, mut quoted) = (text.as_bytes(), String::new());
    let (mut at, mut copied, mut in_string) = (0, 0, false);
    while let Some(&byte) = bytes.get(at) {
        let start = at;
        at += 1 + usize::from(in_string && byte == b'\\');
        in_string ^= byte == b'"';
        if !in_string && (byte == b'-' || byte.is_ascii_digit()) {
            at += bytes[at..].iter().take_while(|byte| b"0123456789.eE+-".contains(byte)).count();
            if at - start > SAFE_DIGITS && bytes[start + 1..at].iter().all(u8::is_ascii_digit) {
                quoted.extend([&text[copied..start], "\"", &text[start..at], "\""]);
                copied = at;
            }
        }
    }
    if copied == 0 { text.into() } else { (quoted + &text[copied..]).into() }
}

/// The values of a text: one, or several in a row, with or without the record separators of RFC 7464.
pub fn values(text: &str) -> Result<Vec<Value>> {
    let text: Cow<str> = if text.contains('\x1e') { text.replace('\x1e', " ").into() } else { text.into() };
    let text = quote_long_numbers(&text);
    let values = serde_json::Deserializer::from_str(&text).into_iter().collect::<Result<_, _>>();
    values.map_err(|error| syntax_error(&text, &error))
}

/// A value as the text of a cell. A list becomes `a|b`.
pub fn cell(value: &Value) -> Cow<'_, str> {
    match value {
        Value::Null => "".into(),
        Value::String(text) => text.into(),
        Value::Array(items) => items.iter().map(cell).collect::<Vec<_>>().join("|").into(),
        other => other.to_string().into(),
    }
}

fn is_plain(value: &Value) -> bool {
    !value.is_array() && !value.is_object()
}

fn list(value: &Value) -> Option<&Vec<Value>> {
    value.as_array().filter(|items| items.iter().all(is_plain))
}

/// A sheet of `rows` under `header`. A record's number stands for its line.
fn sheet<'a>(header: Option<Vec<Cow<str>>>, rows: impl Iterator<Item = Vec<Cow<'a, str>>>) -> Result<Sheet> {
    let mut sheet = Sheet::default();
    if let Some(header) = header {
        sheet.push(0, header.iter().map(|name| &**name))?;
        sheet.headed = sheet.len() > 0;
    }
    rows.zip(1..).try_for_each(|(row, line)| sheet.push(line, row.iter().map(|cell| &**cell)))?;
    Ok(sheet)
}

/// An object for each row, after its name if it has one.
fn of_records(records: &[(Option<&str>, &Map<String, Value>)]) -> Result<Sheet> {
    let mut seen = HashSet::new();
    let keys: Vec<&String> =
        records.iter().flat_map(|(_, all)| all.keys()).filter(|key| seen.insert(*key)).collect();
    check_spread(records.len(), keys.len())?;
    let corner = records.first().and_then(|(name, _)| name.map(|_| Cow::from("")));
    let rows = records.iter().map(|&(name, record)| {
        let cells = keys.iter().map(|key| record.get(*key).map_or("".into(), cell));
        name.map(Cow::from).into_iter().chain(cells).collect()
    });
    sheet(Some(corner.into_iter().chain(keys.iter().map(|key| key.as_str().into())).collect()), rows)
}

/// pandas writes an object for each column by default, and one for each row on request. There are more rows.
fn of_objects(object: &Map<String, Value>) -> Option<Result<Sheet>> {
    let inner = object.iter().map(|(name, value)| Some((Some(name.as_str()), value.as_object()?)));
    let inner: Vec<_> = inner.collect::<Option<_>>()?;
    inner.iter().all(|(_, values)| values.values().all(is_plain)).then_some(())?;
    let is_numbered = |keys: &Map<String, Value>| keys.keys().all(|key| key.parse::<u64>().is_ok());
    if !is_numbered(inner[0].1) && (is_numbered(object) || inner[0].1.len() < inner.len()) {
        return Some(of_records(&inner));
    }
    let (mut rows, mut places) = (Vec::<(&str, Map<String, Value>)>::new(), HashMap::new());
    for (column, values) in object {
        for (row, value) in values.as_object()? {
            let place = *places.entry(row).or_insert(rows.len());
            rows.extend((place == rows.len()).then(|| (row.as_str(), Map::new())));
            rows[place].1.insert(column.clone(), value.clone());
        }
    }
    Some(of_records(&rows.iter().map(|(name, record)| (Some(*name), record)).collect::<Vec<_>>()))
}

/// A list or a number under each name. Lists of one length in which values repeat, or are measured, are columns.
fn of_lists(object: &Map<String, Value>) -> Option<Result<Sheet>> {
    let lists = object.values().map(|value| match value {
        Value::Number(_) => Some(std::slice::from_ref(value)),
        _ => list(value).map(Vec::as_slice),
    });
    let lists: Vec<&[Value]> = lists.collect::<Option<_>>()?;
    let is_column = |values: &&[Value]| {
        let mut seen = HashSet::new();
        values.iter().any(|value| value.is_f64() || !seen.insert(cell(value)))
    };
    let length = lists[0].len();
    if length > 1 && lists.iter().all(|values| values.len() == length) && lists.iter().any(is_column) {
        let rows = (0..length).map(|k| lists.iter().map(|values| cell(&values[k])).collect());
        return Some(sheet(Some(object.keys().map(|key| key.as_str().into()).collect()), rows));
    }
    let rows = object.keys().zip(lists);
    let rows = rows.map(|(name, values)| [name.into()].into_iter().chain(values.iter().map(cell)).collect());
    Some(sheet(None, rows).map(|mut sheet| {
        sheet.keyed = true;
        sheet
    }))
}

fn table(values: &[Value]) -> Option<Result<Sheet>> {
    match values {
        [] => None,
        [Value::Array(items)] if !items.iter().all(is_plain) => table(items),
        [Value::Object(object)] if object.is_empty() => None,
        [whole @ Value::Object(object)] => match (list(&whole["columns"]), whole["data"].as_array()) {
            (Some(names), Some(rows)) => {
                let rows: Vec<_> = rows.iter().map(list).collect::<Option<_>>()?;
                let rows = rows.into_iter().map(|row| row.iter().map(cell).collect());
                Some(sheet(Some(names.iter().map(cell).collect()), rows))
            }
            (None, Some(rows)) if rows.first().is_some_and(Value::is_object) => table(rows),
            _ => of_lists(object).or_else(|| of_objects(object)),
        },
        [Value::Object(_), ..] => {
            let records: Vec<_> =
                values.iter().map(|row| Some((None, row.as_object()?))).collect::<Option<_>>()?;
            // A list of numbers could be coordinates, which a cell would hide.
            let is_cell = |value: &Value| {
                is_plain(value) || list(value).is_some_and(|all| !all.iter().any(Value::is_f64))
            };
            records.iter().all(|(_, record)| record.values().all(is_cell)).then(|| of_records(&records))
        }
        _ => {
            let rows: Vec<_> = values.iter().map(list).collect::<Option<_>>()?;
            Some(sheet(None, rows.into_iter().map(|row| row.iter().map(cell).collect())))
        }
    }
}

/// Records, rows, columns or named lists as a sheet.
pub fn read(values: &[Value]) -> Result<Sheet> {
    table(values).unwrap_or_else(|| {
        Err(Error::input(
            "this JSON is of no kind that is read: a scene needs \"bodies\" and a table needs \"sites\"; a graph \
             needs \"nodes\", and records must not be nested",
        ))
    })
}
