//! Reads the sparse points of LIBSVM and SVMlight: `label 1:0.5 7:2`.
//!
//! Every index that occurs anywhere becomes a coordinate, which is zero wherever a line leaves it out.

use std::collections::BTreeSet;

use separoid_core::{Scene, limits};

use crate::tabular::frame::Frame;
use crate::tabular::{Sheet, check_cell_count};
use crate::{Note, OptionName, Options, Result, failure, require};

/// The number of lines by which the format is recognised.
const JUDGED_LINES: usize = 10;

struct SparsePoint<'a> {
    label: &'a str,
    /// The indices, which rise, each with the text of its value.
    entries: Vec<(u32, &'a str)>,
}

/// Returns the lines without their comments, each with its number. Empty ones are left out.
fn content_lines(text: &str) -> impl Iterator<Item = (&str, usize)> {
    let lines = text.lines().map(|line| line.split('#').next().unwrap_or("").trim());
    lines.zip(1..).filter(|(line, _)| !line.is_empty())
}

fn parse_line(line: &str) -> Option<SparsePoint<'_>> {
    // `qid:3` groups the points of a ranking problem, and is no coordinate.
    let mut words = line.split_whitespace().filter(|word| !word.starts_with("qid:"));
    let label = words.next().filter(|label| !label.contains(':'))?;
    let mut entries = Vec::new();
    for word in words {
        let (index, value) = word.split_once(':')?;
        let index: u32 = index.parse().ok()?;
        let rises = entries.last().is_none_or(|&(previous, _)| previous < index);
        if !rises || value.parse::<f64>().is_err() {
            return None;
        }
        entries.push((index, value));
    }
    Some(SparsePoint { label, entries })
}

fn require_point(line: &str, number: usize) -> Result<SparsePoint<'_>> {
    parse_line(line).ok_or_else(|| {
        failure!("line {number}: expected a label, and then `index:value` with rising indices")
    })
}

pub fn is_libsvm(text: &str) -> bool {
    let points: Option<Vec<_>> =
        content_lines(text).take(JUDGED_LINES).map(|(line, _)| parse_line(line)).collect();
    let Some(points) = points else { return false };
    // Several labels between commas are recognised, so that they are refused as such.
    let has_numeric_labels =
        |point: &SparsePoint| point.label.split(',').all(|label| label.parse::<f64>().is_ok());
    points.iter().all(has_numeric_labels) && points.iter().any(|point| !point.entries.is_empty())
}

/// Checks every line, and returns the indices that occur in rising order.
fn used_indices(text: &str, options: &Options) -> Result<Vec<u32>> {
    let limit = limits::DIMENSIONS;
    let mut indices = BTreeSet::new();
    let mut point_count = 0;
    for (line, number) in content_lines(text) {
        let point = require_point(line, number)?;
        require!(!point.label.contains(','), "line {number}: a point has several labels, and needs one");
        indices.extend(point.entries.iter().map(|&(index, _)| index));
        point_count += 1;
        if indices.len() > limit && options.columns.is_empty() {
            return Err(failure!(
                "line {number}: past the limit of {limit} dimensions; choose some with ",
                OptionName::Columns
            ));
        }
    }
    check_cell_count(point_count, indices.len())?;
    Ok(indices.into_iter().collect())
}

pub fn read(text: &str, options: &Options, notes: &mut Vec<Note>) -> Result<Scene> {
    let indices = used_indices(text, options)?;
    let mut sheet = Sheet::default();
    for (line, number) in content_lines(text) {
        let point = require_point(line, number)?;
        let mut entries = point.entries.into_iter().peekable();
        let values = indices
            .iter()
            .map(|&wanted| entries.next_if(|&(index, _)| index == wanted).map_or("0", |(_, value)| value));
        sheet.push_exact(number, values.chain([point.label.trim_start_matches('+')]))?;
    }
    require!(!indices.is_empty(), "no point has a coordinate");

    // The format says that every index is a coordinate, whatever its values look like.
    let mut names: Vec<String> = indices.iter().map(u32::to_string).collect();
    let mut options = options.clone();
    if options.columns.is_empty() {
        options.columns = names.clone();
    }
    names.push("label".into());
    super::read_frame(&Frame::new(Some(names), sheet.rows().collect(), indices.len() + 1), &options, notes)
}
