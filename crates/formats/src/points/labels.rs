//! Labels in a file of their own, as clustering programs and benchmarks keep them.

use std::collections::{HashMap, HashSet};
use std::io::Read;
use std::path::Path;

use separoid_core::{Error, Result, require};

use crate::bytes::text::{Opened, open, whole};
use crate::tabular::cell::number;
use crate::tabular::frame::Frame;
use crate::tabular::names::{find, is_label_name};
use crate::tabular::{Row, Sheet, records, workbook};
use crate::{Options, counted, listed};

/// The labels of points that have none in their own file: one for each point in order, or each beside a point's id.
///
/// ```
/// use separoid_formats::{Labels, Options, Record, read_bytes};
/// let mut options = Options::default();
/// options.labels = Some(Labels::new(["left", "left", "right"])?);
/// let Record::Scene(scene) = read_bytes(b"0.5,1\n0.5,2\n7.5,1", &options)?.record else { panic!() };
/// assert_eq!(scene.bodies()[1].name(), "right");
/// # Ok::<(), separoid_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Labels(Sheet);

impl Labels {
    /// One label for each point, in order. An empty one drops its point.
    pub fn new(labels: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        let mut sheet = Sheet::default();
        for (label, line) in labels.into_iter().zip(1..) {
            sheet.push(
                line,
                [Some(label.as_ref().trim()).filter(|label| !label.is_empty()).unwrap_or("NA")].into_iter(),
            )?;
        }
        Ok(Self(sheet))
    }

    /// Reads a file of labels: a column or a row of them, or a table with ids. `encoding` is as in [`Options`].
    pub fn read(path: impl AsRef<Path>, encoding: Option<&str>) -> Result<Self> {
        let file = std::fs::File::open(&path).map_err(Error::input);
        file.and_then(|file| Self::from_stream(Box::new(file), encoding))
            .map_err(|error| error.at(path.as_ref().display()))
    }

    /// As [`Labels::read`], from memory.
    pub fn from_bytes(bytes: &[u8], encoding: Option<&str>) -> Result<Self> {
        Self::from_stream(Box::new(std::io::Cursor::new(bytes.to_vec())), encoding)
    }

    fn from_stream(stream: Box<dyn Read + Send>, encoding: Option<&str>) -> Result<Self> {
        let text = match open(stream, encoding)? {
            Opened::Zip(bytes) => return workbook::read(&bytes, None, &mut Vec::new()).map(Self),
            Opened::Text(lines) => whole(lines, &mut Vec::new())?,
        };
        if text.trim_start().starts_with('[') {
            return records::read(&records::values(&text)?).map(Self);
        }
        // The partitions of the Joensuu benchmarks have a heading, down to a rule.
        let ruled =
            text.lines().take(10).position(|line| line.starts_with("-----")).map_or(0, |rule| rule + 1);
        let text = text.splitn(ruled + 1, '\n').last().unwrap_or("");
        let sheet = Sheet::from_text(text)?;
        // `T cell` is one label, and `p1 setosa` is an id and a label.
        let rows = sheet.rows();
        let is_split = sheet.separator != b' '
            || rows.len() == 1
            || (is_key(&rows, 0) && rows.iter().all(|row| row.len() > 1));
        if is_split { Ok(Self(sheet)) } else { Sheet::from_lines(text).map(Self) }
    }

    /// The column of labels in a table of them.
    fn column(rows: &[Row], key: Option<usize>, options: &Options) -> Result<usize> {
        let (names, width) = (rows[0].cells().collect::<Vec<_>>(), rows[rows.len() - 1].len());
        // R writes no name above its row names.
        let names = [vec![""; width.saturating_sub(names.len())], names].concat();
        if let Some(wanted) = &options.label {
            return find("column", wanted, &names, width);
        }
        let others: Vec<usize> =
            (0..width).filter(|&k| Some(k) != key && rows.iter().any(|row| !row.get(k).is_empty())).collect();
        let named: Vec<usize> = others.iter().copied().filter(|&k| is_label_name(names[k])).collect();
        match (&others[..], &named[..]) {
            (&[column], _) | (_, &[column]) => Ok(column),
            _ => Err(Error::input(format!(
                "they could be in {}; choose with the option `label`",
                listed(others.iter().map(|&k| format!("column {} ({:?})", k + 1, names[k])))
            ))),
        }
    }

    /// Each point's label.
    fn of<'a>(&'a self, frame: &Frame, options: &Options, notes: &mut Vec<String>) -> Result<Vec<&'a str>> {
        let (rows, count) = (self.0.rows(), frame.rows.len());
        require!(!rows.is_empty(), "there are none");
        if let [row] = rows[..]
            && row.reach() == count
        {
            return Ok(row.cells().take(count).collect());
        }
        let body = &rows[1.min(rows.len() - 1)..];
        let key = (0..body[0].len()).find(|&k| body[0].reach() > 1 && is_key(body, k));
        let column = Self::column(&rows, key, options)?;
        if let Some(key) = key {
            let labels: HashMap<&str, &str> =
                rows.iter().map(|row| (row.get(key), row.get(column))).collect();
            let matches = |k: usize| frame.rows.iter().filter(|row| labels.contains_key(row.get(k))).count();
            let is_named = number(body[0].get(key)).is_none();
            let is_id = |&k: &usize| {
                (is_named || k == 0) && 2 * matches(k) > count.min(body.len()) && is_key(&frame.rows, k)
            };
            if let Some(id) = (0..frame.width).find(is_id) {
                notes.push(format!(
                    "labels are matched to points by {}: {} of {count} have one",
                    frame.title(id),
                    matches(id)
                ));
                return Ok(frame
                    .rows
                    .iter()
                    .map(|row| labels.get(row.get(id)).copied().unwrap_or(""))
                    .collect());
            }
            let has_ids =
                (0..frame.width).any(|k| number(frame.rows[0].get(k)).is_none() && is_key(&frame.rows, k));
            require!(
                !(is_named && has_ids),
                "their ids, such as {:?}, are not those of the points",
                body[0].get(key)
            );
        }
        let first = rows[0].get(column);
        let recurs = body.iter().any(|row| row.get(column) == first);
        let is_named = number(first).is_none()
            && (is_label_name(first) || body.iter().all(|row| number(row.get(column)).is_some()));
        // pandas writes `0` above a column that has no name.
        let has_header = (is_named && !recurs && rows.len() > 1)
            || rows[0].len() < body[0].len()
            || (rows.len() == count + 1 && (!recurs || rows[0].get(0).is_empty()));
        let labels = &rows[usize::from(has_header)..];
        require!(
            labels.len() == count,
            "there are {} for {}",
            counted(labels.len(), "label"),
            counted(count, "point")
        );
        notes.extend(
            has_header.then(|| format!("the first line of the labels, {first:?}, is taken as a header")),
        );
        Ok(labels.iter().map(|row| row.get(column)).collect())
    }

    /// The frame's rows, each with its label in one more column.
    pub(super) fn beside(&self, frame: &Frame, options: &Options, notes: &mut Vec<String>) -> Result<Sheet> {
        let mut sheet = Sheet::default();
        let labels = self.of(frame, options, notes).map_err(|error| error.at("the labels"))?;
        for (row, label) in frame.rows.iter().zip(labels) {
            sheet.push_exact(row.line, (0..frame.width).map(|column| row.get(column)).chain([label]))?;
        }
        Ok(sheet)
    }
}

/// Whether no value of a column is repeated.
fn is_key(rows: &[Row], column: usize) -> bool {
    let mut seen = HashSet::new();
    rows.iter().all(|row| seen.insert(row.get(column)))
}
