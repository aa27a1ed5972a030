//! Reads labels from a file of their own, as clustering programs and benchmarks keep them, and matches them to points.
//!
//! They are matched by id if both files have the same ids, and otherwise by order, for which their numbers must agree.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::{Cursor, Read};
use std::path::Path;

use separoid_core::Error;

use crate::bytes::text::{self, Opened};
use crate::tabular::cell::number;
use crate::tabular::frame::Frame;
use crate::tabular::names::{find_by_name_or_position, is_label_name};
use crate::tabular::{MAX_TITLE_ROWS, Row, Sheet, records, workbook};
use crate::wording::{counted, listed};
use crate::{Failure, Note, OptionName, Options, Result, failure, require};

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
    /// Takes one label for each point, in order. An empty one drops its point.
    pub fn new(labels: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self, Error> {
        let mut sheet = Sheet::default();
        for (label, line) in labels.into_iter().zip(1..) {
            // A sheet skips an empty row, which would shift the labels after it.
            let label = match label.as_ref().trim() {
                "" => "NA",
                label => label,
            };
            sheet.push(line, std::iter::once(label))?;
        }
        Ok(Self(sheet))
    }

    /// Reads a file of labels: a column or a row of them, or a table with ids. `encoding` is as in [`Options`].
    pub fn read(path: impl AsRef<Path>, encoding: Option<&str>) -> Result<Self, Error> {
        Ok(Self::read_typed(path.as_ref(), encoding)?)
    }

    /// Does the work of [`Labels::read`], and keeps the options that its error names as data.
    #[doc(hidden)]
    pub fn read_typed(path: &Path, encoding: Option<&str>) -> Result<Self> {
        let at_path = |error: Failure| error.at(path.display());
        let file = File::open(path).map_err(Failure::input).map_err(at_path)?;
        read_sheet(file, encoding).map(Self).map_err(at_path)
    }

    /// Reads from memory what [`Labels::read`] reads from a file.
    pub fn from_bytes(bytes: &[u8], encoding: Option<&str>) -> Result<Self, Error> {
        Ok(Self(read_sheet(Cursor::new(bytes.to_vec()), encoding)?))
    }

    /// Returns the rows of a frame of points, each with its label in one more column.
    pub(super) fn append_to(
        &self,
        points: &Frame,
        options: &Options,
        notes: &mut Vec<Note>,
    ) -> Result<Sheet> {
        let labels = self.match_to(points, options, notes).map_err(|error| error.at("the labels"))?;
        let mut sheet = Sheet::default();
        for (row, label) in points.rows.iter().zip(labels) {
            sheet.push_exact(row.line, (0..points.width).map(|column| row.get(column)).chain([label]))?;
        }
        Ok(sheet)
    }

    /// Returns each point's label, which is empty if it has none.
    fn match_to(&self, points: &Frame, options: &Options, notes: &mut Vec<Note>) -> Result<Vec<&str>> {
        let rows: Vec<Row> = self.0.rows().collect();
        let point_count = points.rows.len();
        require!(!rows.is_empty(), "there are none");
        if let [row] = rows[..]
            && row.trimmed_len() == point_count
        {
            return Ok(row.cells().take(point_count).collect());
        }
        let table = LabelTable::new(&rows, options)?;
        match table.match_by_id(points, notes)? {
            Some(labels) => Ok(labels),
            None => table.match_by_order(point_count, notes),
        }
    }
}

fn read_sheet(stream: impl Read + Send + 'static, encoding: Option<&str>) -> Result<Sheet> {
    let text = match text::open(stream, encoding)? {
        Opened::Workbook(bytes) => return workbook::read(&bytes, None, &mut Vec::new()),
        Opened::Text(lines) => text::join_lines(lines, &mut Vec::new())?,
    };
    if text.trim_start().starts_with('[') {
        return records::to_sheet(&records::parse_values(&text)?);
    }
    // The partitions of the Joensuu benchmarks have a heading, down to a rule.
    let rule = text.lines().take(MAX_TITLE_ROWS).position(|line| line.starts_with("-----"));
    let heading_lines = rule.map_or(0, |rule| rule + 1);
    let text = text.splitn(heading_lines + 1, '\n').last().unwrap_or("");

    // Spaces need not separate cells: `T cell` is one label, but `p1 setosa` is an id and a label.
    let sheet = Sheet::from_text(text)?;
    let rows: Vec<Row> = sheet.rows().collect();
    let has_ids = || is_unique(&rows, 0) && rows.iter().all(|row| row.len() > 1);
    if sheet.is_space_separated() && rows.len() != 1 && !has_ids() {
        return Sheet::from_lines(text);
    }
    Ok(sheet)
}

/// Whether no value of a column is repeated.
fn is_unique(rows: &[Row], column: usize) -> bool {
    let mut seen = HashSet::new();
    rows.iter().all(|row| seen.insert(row.get(column)))
}

/// A file of labels with a row for each point.
struct LabelTable<'r, 'a> {
    /// All rows, of which the first may be a header.
    rows: &'r [Row<'a>],
    /// The rows that are data in either case. A lone row counts as data.
    body: &'r [Row<'a>],
    id_column: Option<usize>,
    label_column: usize,
}

impl<'r, 'a> LabelTable<'r, 'a> {
    fn new(rows: &'r [Row<'a>], options: &Options) -> Result<Self> {
        let body = if rows.len() > 1 { &rows[1..] } else { rows };
        let has_several_columns = body[0].trimmed_len() > 1;
        let id_column = (0..body[0].len()).find(|&column| has_several_columns && is_unique(body, column));
        let label_column = Self::choose_label_column(rows, id_column, options)?;
        Ok(Self { rows, body, id_column, label_column })
    }

    fn choose_label_column(rows: &[Row], id_column: Option<usize>, options: &Options) -> Result<usize> {
        let width = rows[rows.len() - 1].len();
        // R writes no name above its row names.
        let mut names = vec![""; width.saturating_sub(rows[0].len())];
        names.extend(rows[0].cells());
        if let Some(wanted) = &options.label {
            return find_by_name_or_position("column", wanted, &names, width);
        }
        let is_filled = |column: usize| rows.iter().any(|row| !row.get(column).is_empty());
        let candidates: Vec<usize> =
            (0..width).filter(|&column| Some(column) != id_column && is_filled(column)).collect();
        let named: Vec<usize> =
            candidates.iter().copied().filter(|&column| is_label_name(names[column])).collect();
        if let (&[column], _) | (_, &[column]) = (&candidates[..], &named[..]) {
            return Ok(column);
        }
        let candidates =
            listed(candidates.iter().map(|&column| format!("column {} ({:?})", column + 1, names[column])));
        Err(failure!("they could be in {candidates}; choose with ", OptionName::Label))
    }

    /// Matches labels to points by their ids. The result is `None` if either file has no ids.
    fn match_by_id(&self, points: &Frame, notes: &mut Vec<Note>) -> Result<Option<Vec<&'a str>>> {
        let Some(id_column) = self.id_column else { return Ok(None) };
        let label_of_id: HashMap<&str, &str> =
            self.rows.iter().map(|row| (row.get(id_column), row.get(self.label_column))).collect();
        let matches = |column: usize| {
            points.rows.iter().filter(|row| label_of_id.contains_key(row.get(column))).count()
        };
        let point_count = points.rows.len();
        let first_id = self.body[0].get(id_column);
        let are_ids_words = number(first_id).is_none();
        // A coordinate could match numbers by chance, so those are looked for in the first column alone.
        let holds_ids = |&column: &usize| {
            (are_ids_words || column == 0)
                && 2 * matches(column) > point_count.min(self.body.len())
                && is_unique(&points.rows, column)
        };
        if let Some(column) = (0..points.width).find(holds_ids) {
            notes.push(Note::info(format!(
                "labels are matched to points by {}: {} of {point_count} have one",
                points.title(column),
                matches(column)
            )));
            let labels =
                points.rows.iter().map(|row| label_of_id.get(row.get(column)).copied().unwrap_or(""));
            return Ok(Some(labels.collect()));
        }
        // If both files name their rows and the names differ, matching by order would be wrong.
        let points_have_names = (0..points.width)
            .any(|column| number(points.rows[0].get(column)).is_none() && is_unique(&points.rows, column));
        require!(
            !(are_ids_words && points_have_names),
            "their ids, such as {first_id:?}, are not those of the points"
        );
        Ok(None)
    }

    fn match_by_order(&self, point_count: usize, notes: &mut Vec<Note>) -> Result<Vec<&'a str>> {
        let has_header = self.has_header(point_count);
        let rows = &self.rows[usize::from(has_header)..];
        require!(
            rows.len() == point_count,
            "there are {} for {}",
            counted(rows.len(), "label"),
            counted(point_count, "point")
        );
        if has_header {
            let first = self.rows[0].get(self.label_column);
            notes.push(Note::info(format!("the first line of the labels, {first:?}, is taken as a header")));
        }
        Ok(rows.iter().map(|row| row.get(self.label_column)).collect())
    }

    fn has_header(&self, point_count: usize) -> bool {
        let first_row = self.rows[0];
        let first = first_row.get(self.label_column);
        let later_labels = || self.body.iter().map(|row| row.get(self.label_column));
        let recurs = later_labels().any(|label| label == first);
        let is_heading = number(first).is_none()
            && (is_label_name(first) || later_labels().all(|label| number(label).is_some()));
        let is_short = first_row.len() < self.body[0].len();
        // pandas writes `0` above a column that has no name. That may recur as a label, but the corner is then empty.
        let is_spare = self.rows.len() == point_count + 1 && (!recurs || first_row.get(0).is_empty());
        (is_heading && !recurs) || is_short || is_spare
    }
}
