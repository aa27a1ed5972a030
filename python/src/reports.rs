//! What Python can make of a scene: verdicts, figures, views and compressed codes.

use std::path::PathBuf;

use pyo3::prelude::*;
use separoid::check::Report;
use separoid::figure::Figure;
use separoid::formats::Record as Any;
use separoid::{Result, codec, views};

use crate::job::{self, Progress, Watch};
use crate::records::Record;
use crate::search::Found;

/// Checks a scene against sets, against a table, or against the table of another scene.
fn check_against(scene: &Record, goal: &Record, witnesses: bool, watch: &Watch) -> Result<Report> {
    let scene = scene.scene()?;
    if let Any::Sets(sets) = &*goal.0 {
        return Report::of_sets(scene, sets.clone(), witnesses);
    }
    let table = goal.table(false, watch)?;
    Report::of_table_with(scene, table, witnesses, &watch.listener("checking"))
}

/// Checks a scene in exact arithmetic, and returns the report as JSON and in words.
#[pyfunction]
pub fn check(
    py: Python,
    scene: Record,
    goal: Record,
    witnesses: bool,
    progress: Progress,
) -> PyResult<[String; 2]> {
    job::long(py, progress, move |watch| {
        let report = check_against(&scene, &goal, witnesses, watch)?;
        Ok([report.to_json(), report.to_string()])
    })
}

/// What a figure shows.
#[derive(FromPyObject)]
pub enum Subject {
    /// A reconstruction is drawn with its own verdict.
    Found(Found),
    /// A scene alone is drawn without a verdict.
    Scene(Record),
    /// A scene is checked against its goal, and drawn with that verdict. The third item is the JSON of the scene's
    /// reconstruction, if it had one, whose report may add a proof.
    Checked(Record, Record, Option<String>),
}

/// The keywords that say how a figure looks, as a dict that Python has checked and completed.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Style {
    title: Option<String>,
    rotate: f64,
    caption: Option<String>,
    colors: Vec<String>,
    skeleton: Option<Record>,
    members: bool,
    broken: bool,
    status: bool,
    width: Option<u32>,
    counts: String,
    totals: bool,
    legend: bool,
    bare: bool,
    size: Option<String>,
    font_size: Option<f64>,
}

impl Style {
    /// Applies all of the style but its skeleton, which the figure has to borrow as a table.
    fn apply<'a>(&self, mut figure: Figure<'a>) -> Result<Figure<'a>> {
        if let Some(title) = &self.title {
            figure = figure.title(title);
        }
        if let Some(caption) = &self.caption {
            figure = figure.caption(caption);
        }
        for colors in &self.colors {
            figure = figure.colors(colors);
        }
        if let Some(width) = self.width {
            figure = figure.png_width(width);
        }
        if let Some(size) = &self.size {
            figure = figure.size(size);
        }
        if let Some(points) = self.font_size {
            figure = figure.font_size(points);
        }
        figure = figure.counts(self.counts.parse()?).totals(self.totals).legend(self.legend).bare(self.bare);
        Ok(figure.members(self.members).list_broken(self.broken).status(self.status))
    }
}

/// Writes the figure to `path` and returns an empty string, or without a path returns its SVG. Warnings come with it.
#[pyfunction]
pub fn figure(
    py: Python,
    subject: Subject,
    style: Style,
    path: Option<PathBuf>,
) -> PyResult<(String, Vec<String>)> {
    job::long(py, None, move |watch| {
        // The figure borrows these, so they are declared first.
        let report;
        let skeleton;
        let mut figure = match &subject {
            Subject::Found(found) => found.0.figure(),
            Subject::Scene(scene) => Figure::new(scene.scene()?),
            Subject::Checked(scene, goal, json) => {
                report = check_against(scene, goal, false, watch)?;
                match json {
                    Some(json) => report.figure().restating(json)?,
                    None => report.figure(),
                }
            }
        };
        let posed = figure.posed(style.rotate)?;
        figure = figure.showing(posed.as_ref());
        if let Some(record) = &style.skeleton {
            skeleton = record.table(false, watch)?;
            figure = figure.skeleton(&skeleton);
        }
        figure = style.apply(figure)?;
        let warnings = figure.remarks()?.warnings;
        let Some(path) = path else { return Ok((figure.svg()?, warnings)) };
        figure.save(path)?;
        Ok((String::new(), warnings))
    })
}

/// The keywords of `views`, as a dict that Python has checked and completed.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Request {
    eta: f64,
    count: Option<usize>,
    angles: Vec<f64>,
    directions: Vec<[f64; 3]>,
    cones: bool,
}

/// Finds the views of a scene, and returns the report as JSON and in words.
#[pyfunction(name = "views")]
pub fn best_views(py: Python, scene: Record, given: Request) -> PyResult<[String; 2]> {
    let mut request = views::Request::default();
    request.eta = given.eta;
    request.count = given.count;
    request.cones = given.cones;
    request.angles = given.angles;
    request.directions = given.directions;
    job::long(py, None, move |_| {
        let report = views::Report::new(scene.scene()?, &request)?;
        Ok([report.to_json(), report.to_string()])
    })
}

/// Compresses a scene, and returns the content of its `.sepz` file.
#[pyfunction]
pub fn compress(
    py: Python,
    scene: Record,
    bits: Option<u64>,
    effort: f64,
    seed: u64,
    progress: Progress,
) -> PyResult<Vec<u8>> {
    let mut options = codec::Options::default();
    options.bits = bits;
    options.effort = effort;
    options.seed = seed;
    job::long(py, progress, move |watch| {
        let code = codec::compress_with(scene.scene()?, &options, &watch.listener("compressing"))?;
        Ok(code.to_bytes())
    })
}

/// Decodes one code, and returns its scene and the number of bits that the geometry takes.
#[pyfunction]
pub fn decompress(py: Python, bytes: Vec<u8>) -> PyResult<(Record, u64)> {
    job::sized(py, bytes.len(), move || {
        let code = codec::Code::from_bytes(&bytes)?;
        Ok((Any::Scene(code.scene().clone()).into(), code.rate().geometry))
    })
}
