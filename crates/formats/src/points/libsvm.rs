//! The sparse points of LIBSVM and SVMlight: `label 1:0.5 7:2`.

use std::collections::BTreeSet;

use separoid_core::{Error, Result, Scene, limits, require};

use crate::Options;
use crate::tabular::frame::Frame;
use crate::tabular::{Sheet, check_spread};

fn content(text: &str) -> impl Iterator<Item = (&str, usize)> + Clone {
    let lines = text.lines().map(|line| line.split('#').next().unwrap_or("").trim());
    lines.zip(1..).filter(|(line, _)| !line.is_empty())
}

/// A line's label, and its values under their rising indices.
fn row(line: &str) -> Option<(&str, Vec<(u32, &str)>)> {
    let mut words = line.split_whitespace().filter(|word| !word.starts_with("qid:"));
    let label = words.next().filter(|label| !label.contains(':'))?;
    let entries = words.map(|word| {
        let (index, value) = word.split_once(':').filter(|(_, value)| value.parse::<f64>().is_ok())?;
        Some((index.parse().ok()?, value))
    });
    let entries: Vec<(u32, &str)> = entries.collect::<Option<_>>()?;
    entries.is_sorted_by(|a, b| a.0 < b.0).then_some((label, entries))
}

pub fn is_libsvm(text: &str) -> bool {
    let rows: Option<Vec<_>> = content(text).take(10).map(|(line, _)| row(line)).collect();
    rows.is_some_and(|rows| {
        rows.iter().all(|(label, _)| label.split(',').all(|label| label.parse::<f64>().is_ok()))
            && rows.iter().any(|(_, entries)| !entries.is_empty())
    })
}

pub fn read(text: &str, options: &Options, notes: &mut Vec<String>) -> Result<Scene> {
    let rows = content(text).map(|(line, number)| {
        let fault = || {
            Error::input(format!(
                "line {number}: expected a label, and then `index:value` with rising indices"
            ))
        };
        row(line).map(|row| (number, row)).ok_or_else(fault)
    });
    let (mut indices, mut count, limit) = (BTreeSet::new(), 0, limits::DIMENSIONS);
    for row in rows.clone() {
        let (number, (label, entries)) = row?;
        require!(!label.contains(','), "line {number}: a point has several labels, and needs one");
        indices.extend(entries.iter().map(|&(index, _)| index));
        count += 1;
        require!(
            indices.len() <= limit || !options.columns.is_empty(),
            "line {number}: past the limit of {limit} dimensions; choose some with the option `columns`"
        );
    }
    check_spread(count, indices.len())?;
    let (indices, mut sheet) = (Vec::from_iter(indices), Sheet::default());
    for row in rows {
        let (number, (label, entries)) = row?;
        let mut entries = entries.into_iter().peekable();
        let cells = indices
            .iter()
            .map(|&index| entries.next_if(|entry| entry.0 == index).map_or("0", |entry| entry.1));
        sheet.push_exact(number, cells.chain([label.trim_start_matches('+')]))?;
    }
    require!(!indices.is_empty(), "no point has a coordinate");
    let names: Vec<String> = indices.iter().map(u32::to_string).collect();
    // The format says that every index is a coordinate, whatever its values look like.
    let mut options = options.clone();
    options.columns.extend(options.columns.is_empty().then(|| names.clone()).into_iter().flatten());
    let frame = Frame::of(Some([names, vec!["label".into()]].concat()), sheet.rows(), indices.len() + 1);
    super::scene(&frame, &options, notes)
}
