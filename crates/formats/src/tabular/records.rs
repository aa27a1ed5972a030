//! Parses the JSON that other programs write, and turns the tables in it into sheets.
//!
//! A table may be an array of records or of rows, or any of the objects that pandas writes. Errors then give a
//! record's number in place of a line.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use separoid_core::files::json::syntax_error;
use serde_json::{Map, Value};

use super::{Sheet, check_cell_count};
use crate::detect::program::AS_JSON;
use crate::{Failure, Result, failure};

/// A whole number of more digits may not fit in 64 bits.
pub const MAX_SAFE_DIGITS: usize = 18;

type Object = Map<String, Value>;
type Cells<'a> = Vec<Cow<'a, str>>;

/// Puts quotes round each whole number that a float would round, so that long ids stay different.
fn quote_long_numbers(text: &str) -> Cow<'_, str> {
    let bytes = text.as_bytes();
    let mut quoted = String::new();
    // The text before this offset has been copied to `quoted`.
    let mut copied = 0;
    let mut offset = 0;
    let mut in_string = false;
    while let Some(&byte) = bytes.get(offset) {
        let start = offset;
        offset += 1;
        match byte {
            b'\\' if in_string => offset += 1,
            b'"' => in_string = !in_string,
            b'-' | b'0'..=b'9' if !in_string => {
                offset += bytes[offset..].iter().take_while(|byte| b"0123456789.eE+-".contains(byte)).count();
                let is_long = offset - start > MAX_SAFE_DIGITS;
                if is_long && bytes[start + 1..offset].iter().all(u8::is_ascii_digit) {
                    quoted.extend([&text[copied..start], "\"", &text[start..offset], "\""]);
                    copied = offset;
                }
            }
            _ => {}
        }
    }
    if copied == 0 { text.into() } else { (quoted + &text[copied..]).into() }
}

/// Parses one value, or several in a row, with or without the record separators of RFC 7464.
pub fn parse_values(text: &str) -> Result<Vec<Value>> {
    let text: Cow<str> = if text.contains('\x1e') { text.replace('\x1e', " ").into() } else { text.into() };
    let text = quote_long_numbers(&text);
    let values = serde_json::Deserializer::from_str(&text).into_iter().collect::<Result<_, _>>();
    values.map_err(|error| {
        let failure: Failure = syntax_error(&text, &error).into();
        // JavaScript leaves a key bare, and Python puts it in single quotes.
        let first_key = text.split_once('{').and_then(|(_, rest)| rest.trim_start().chars().next());
        if first_key.is_some_and(|letter| letter.is_alphabetic() || letter == '\'') {
            return failure!(failure.message().clone(), "; if this is JavaScript or Python, {AS_JSON}");
        }
        failure
    })
}

/// Writes a value as the text of a cell. A list becomes `a|b`.
pub fn cell_text(value: &Value) -> Cow<'_, str> {
    match value {
        Value::Null => "".into(),
        Value::String(text) => text.into(),
        Value::Array(items) => cells(items).join("|").into(),
        other => other.to_string().into(),
    }
}

fn cells(values: &[Value]) -> Cells<'_> {
    values.iter().map(cell_text).collect()
}

pub fn is_scalar(value: &Value) -> bool {
    !value.is_array() && !value.is_object()
}

/// Returns the items of an array in which nothing is nested.
fn flat_list(value: &Value) -> Option<&[Value]> {
    let items = value.as_array()?;
    items.iter().all(is_scalar).then_some(items)
}

/// Turns records, rows, columns or named lists into a sheet.
pub fn to_sheet(values: &[Value]) -> Result<Sheet> {
    from_values(values).unwrap_or_else(|| {
        Err(failure!(
            "this JSON is of no kind that is read: a scene needs \"bodies\" and a table needs \"sites\"; a graph \
             needs \"nodes\", and records must not be nested"
        ))
    })
}

// Each of the next functions returns `None` if the JSON does not have its shape.

fn from_values(values: &[Value]) -> Option<Result<Sheet>> {
    match values {
        [] => None,
        [Value::Array(items)] if !items.iter().all(is_scalar) => from_values(items),
        [Value::Object(object)] if object.is_empty() => None,
        [whole @ Value::Object(object)] => match (flat_list(&whole["columns"]), whole["data"].as_array()) {
            // These two are what pandas calls the orientations `split` and `table`.
            (Some(names), Some(rows)) => from_arrays(Some(cells(names)), rows),
            (None, Some(rows)) if rows.first().is_some_and(Value::is_object) => from_values(rows),
            _ => from_named_lists(object).or_else(|| from_named_objects(object)),
        },
        [Value::Object(_), ..] => from_objects(values),
        _ => from_arrays(None, values),
    }
}

/// Reads an array for each row.
fn from_arrays(header: Option<Cells>, rows: &[Value]) -> Option<Result<Sheet>> {
    let rows: Vec<&[Value]> = rows.iter().map(flat_list).collect::<Option<_>>()?;
    Some(build_sheet(header, rows.into_iter().map(cells)).map(|mut sheet| {
        sheet.is_from_arrays = true;
        sheet
    }))
}

/// Reads an object for each row.
fn from_objects(rows: &[Value]) -> Option<Result<Sheet>> {
    // A list with fractions could be coordinates, which a cell would hide.
    let fits_in_cell = |value: &Value| {
        is_scalar(value) || flat_list(value).is_some_and(|items| !items.iter().any(Value::is_f64))
    };
    let mut records = Vec::with_capacity(rows.len());
    for row in rows {
        let fields = row.as_object()?;
        if !fields.values().all(fits_in_cell) {
            return None;
        }
        records.push(JsonRow { name: None, fields });
    }
    Some(build_sheet_of_records(&records))
}

/// Reads an object of objects. pandas writes an inner one for each column by default, and for each row on request.
fn from_named_objects(object: &Object) -> Option<Result<Sheet>> {
    let mut inner = Vec::with_capacity(object.len());
    for (name, value) in object {
        let fields = value.as_object()?;
        if !fields.values().all(is_scalar) {
            return None;
        }
        inner.push(JsonRow { name: Some(name), fields });
    }
    // Numbers for keys belong to rows. Failing that, there are more rows than columns.
    let is_numbered = |object: &Object| object.keys().all(|key| key.parse::<u64>().is_ok());
    let first = inner[0].fields;
    let are_rows = !is_numbered(first) && (is_numbered(object) || first.len() < inner.len());
    if are_rows {
        return Some(build_sheet_of_records(&inner));
    }

    let mut transposed: Vec<(&str, Object)> = Vec::new();
    let mut positions = HashMap::new();
    for (column_name, column) in object {
        for (row_name, value) in column.as_object()? {
            let position = *positions.entry(row_name).or_insert_with(|| {
                transposed.push((row_name, Object::new()));
                transposed.len() - 1
            });
            transposed[position].1.insert(column_name.clone(), value.clone());
        }
    }
    let rows: Vec<JsonRow> =
        transposed.iter().map(|(name, fields)| JsonRow { name: Some(name), fields }).collect();
    Some(build_sheet_of_records(&rows))
}

/// Reads a list or a number under each name. Lists of one length are columns if one of them has fractions or repeats
/// a value. Any others are keyed rows, such as the members of sets.
fn from_named_lists(object: &Object) -> Option<Result<Sheet>> {
    let mut lists: Vec<&[Value]> = Vec::with_capacity(object.len());
    for value in object.values() {
        lists.push(if value.is_number() { std::slice::from_ref(value) } else { flat_list(value)? });
    }
    let is_column = |list: &&[Value]| {
        let mut seen = HashSet::new();
        list.iter().any(|value| value.is_f64() || !seen.insert(cell_text(value)))
    };
    let length = lists[0].len();
    if length > 1 && lists.iter().all(|list| list.len() == length) && lists.iter().any(is_column) {
        let header = object.keys().map(Cow::from).collect();
        let rows = (0..length).map(|row| lists.iter().map(|list| cell_text(&list[row])).collect());
        return Some(build_sheet(Some(header), rows));
    }
    let rows = object.keys().zip(lists);
    let rows = rows.map(|(name, list)| [name.into()].into_iter().chain(list.iter().map(cell_text)).collect());
    Some(build_sheet(None, rows).map(|mut sheet| {
        sheet.is_keyed = true;
        sheet
    }))
}

/// One row as an object. If it has a name, that becomes its first cell.
struct JsonRow<'a> {
    name: Option<&'a str>,
    fields: &'a Object,
}

/// Builds a sheet with a column for every key that any of the records has.
fn build_sheet_of_records(records: &[JsonRow]) -> Result<Sheet> {
    let mut seen = HashSet::new();
    let keys: Vec<&String> =
        records.iter().flat_map(|record| record.fields.keys()).filter(|key| seen.insert(*key)).collect();
    check_cell_count(records.len(), keys.len())?;
    let mut header: Cells = keys.iter().map(|&key| key.into()).collect();
    if records.first().is_some_and(|record| record.name.is_some()) {
        header.insert(0, "".into());
    }
    let rows = records.iter().map(|record| {
        let values = keys.iter().map(|&key| record.fields.get(key).map_or("".into(), cell_text));
        record.name.map(Cow::from).into_iter().chain(values).collect()
    });
    build_sheet(Some(header), rows)
}

/// Builds a sheet in which the header is line 0, and each row's line is its number.
fn build_sheet<'a>(header: Option<Cells>, rows: impl Iterator<Item = Cells<'a>>) -> Result<Sheet> {
    let mut sheet = Sheet::default();
    if let Some(header) = header {
        sheet.push(0, header.iter().map(AsRef::as_ref))?;
        sheet.header = (sheet.len() > 0).then_some(true);
    }
    for (row, number) in rows.zip(1..) {
        sheet.push(number, row.iter().map(AsRef::as_ref))?;
    }
    Ok(sheet)
}
