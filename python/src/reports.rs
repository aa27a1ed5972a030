//! What is made of a scene: verdicts, figures, views and codes.

use std::path::PathBuf;

use pyo3::prelude::*;
use separoid::check::Report;
use separoid::figure::Figure;
use separoid::formats::Record as Any;
use separoid::{Result, codec, views};

use crate::job::{self, Progress, Watch};
use crate::records::Record;
use crate::search::Found;

fn checked(scene: &Record, goal: &Record, witnesses: bool, watch: &Watch) -> Result<Report> {
    match &*goal.0 {
        Any::Sets(sets) => Report::of_sets(scene.scene()?, sets.clone(), witnesses),
        _ => Report::of_table_with(
            scene.scene()?,
            goal.table(false, watch)?,
            witnesses,
            &watch.listener("checking"),
        ),
    }
}

/// The report as JSON and in words.
#[pyfunction]
pub fn check(
    py: Python,
    scene: Record,
    goal: Record,
    witnesses: bool,
    progress: Progress,
) -> PyResult<[String; 2]> {
    job::long(py, progress, move |watch| {
        checked(&scene, &goal, witnesses, watch).map(|report| [report.to_json(), report.to_string()])
    })
}

/// What a figure shows.
#[derive(FromPyObject)]
pub enum Subject {
    Found(Found),
    Scene(Record),
    /// A scene, its goal, and the JSON of its reconstruction if it had one.
    Checked(Record, Record, Option<String>),
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Style {
    title: Option<String>,
    caption: Option<String>,
    colors: Vec<String>,
    skeleton: Option<Record>,
    members: bool,
    broken: bool,
    status: bool,
    width: Option<u32>,
}

/// Writes the figure to `path`, or else gives its SVG.
#[pyfunction]
pub fn figure(py: Python, subject: Subject, style: Style, path: Option<PathBuf>) -> PyResult<String> {
    job::long(py, None, move |watch| {
        let report;
        let mut figure = match &subject {
            Subject::Found(found) => found.0.figure(),
            Subject::Scene(scene) => Figure::new(scene.scene()?),
            Subject::Checked(scene, goal, json) => {
                report = checked(scene, goal, false, watch)?;
                json.as_deref().into_iter().try_fold(report.figure(), Figure::restating)?
            }
        };
        let skeleton = style.skeleton.map(|record| record.table(false, watch)).transpose()?;
        figure = skeleton.iter().fold(figure, Figure::skeleton);
        figure = style.title.iter().fold(figure, Figure::title);
        figure = style.caption.iter().fold(figure, Figure::caption);
        figure = style.colors.iter().fold(figure, Figure::colors);
        figure = style.width.into_iter().fold(figure, Figure::png_width);
        figure = figure.members(style.members).list_broken(style.broken).status(style.status);
        path.map_or_else(|| figure.svg(), |path| figure.save(path).map(|()| String::new()))
    })
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Request {
    eta: f64,
    count: Option<usize>,
    angles: Vec<f64>,
    directions: Vec<[f64; 3]>,
    cones: bool,
}

/// The report as JSON and in words.
#[pyfunction(name = "views")]
pub fn best_views(py: Python, scene: Record, given: Request) -> PyResult<[String; 2]> {
    let mut request = views::Request::default();
    (request.eta, request.count, request.cones) = (given.eta, given.count, given.cones);
    (request.angles, request.directions) = (given.angles, given.directions);
    job::long(py, None, move |_| {
        views::Report::new(scene.scene()?, &request).map(|report| [report.to_json(), report.to_string()])
    })
}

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
    (options.bits, options.effort, options.seed) = (bits, effort, seed);
    job::long(py, progress, move |watch| {
        Ok(codec::compress_with(scene.scene()?, &options, &watch.listener("compressing"))?.to_bytes())
    })
}

/// The scene, and the bits of its geometry.
#[pyfunction]
pub fn decompress(py: Python, bytes: Vec<u8>) -> PyResult<(Record, u64)> {
    job::sized(py, bytes.len(), move || {
        let code = codec::Code::from_bytes(&bytes)?;
        Ok((Any::Scene(code.scene().clone()).into(), code.rate().geometry))
    })
}
