//! Reads, makes, converts and writes scenes, tables and sets for Python.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use separoid::exact::classes::{self, Source};
use separoid::formats::{self, Labels, Record as Any};
use separoid::message::{Mention, Note, OptionName, Severity};
use separoid::{Body, Error, Failure, Generator, Result, Scene, Table, exact};

use crate::job::{self, Progress, Watch};
use crate::{choice, float_mode};

/// A scene, a table or sets. It is shared, so that work on another thread needs no copy.
#[pyclass(frozen, from_py_object)]
#[derive(Clone)]
pub struct Record(pub Arc<Any>);

impl From<Any> for Record {
    fn from(record: Any) -> Self {
        Self(Arc::new(record))
    }
}

impl Record {
    /// Returns the scene, which the record must be.
    pub fn scene(&self) -> Result<&Scene> {
        match &*self.0 {
            Any::Scene(scene) => Ok(scene),
            _ => Err(Error::Input("a scene is needed".into())),
        }
    }

    /// Returns the record's own table, or computes that of its scene. Of sets there is only the pairwise one.
    pub fn table(&self, pairwise: bool, watch: &Watch) -> Result<Table> {
        match &*self.0 {
            Any::Scene(scene) => exact::table_with(scene, pairwise, &watch.listener("computing the table")),
            Any::Table(table) => Ok(if pairwise { table.pairwise() } else { table.clone() }),
            Any::Sets(sets) if pairwise => Ok(sets.pairwise()),
            _ => Err(Error::Input(
                "these are sets, and a table is needed; their `pairwise` table is one".into(),
            )),
        }
    }

    /// Estimates the bytes of its JSON, by which a job decides whether it needs a thread.
    fn size(&self) -> usize {
        const ITEM_BYTES: usize = 32;
        let items = match &*self.0 {
            Any::Scene(scene) => {
                scene.dimension() * scene.bodies().iter().map(|body| body.vertices().len()).sum::<usize>()
            }
            Any::Table(table) => table.apart().len() + table.cross().len(),
            Any::Sets(sets) => sets.zones().iter().map(|zone| 1 + zone.members.len()).sum(),
            _ => 0,
        };
        items * ITEM_BYTES
    }
}

#[pymethods]
impl Record {
    /// Parses a record from its JSON.
    #[new]
    fn new(py: Python, text: String) -> PyResult<Self> {
        job::sized(py, text.len(), move || Any::from_json(&text).map(Self::from))
    }

    /// Makes a scene. Each body is its name, its dimension and its coordinates in one flat buffer.
    #[staticmethod]
    fn of_bodies(
        py: Python,
        bodies: Vec<(String, usize, PyBuffer<f64>)>,
        id: Option<String>,
    ) -> PyResult<Self> {
        let mut copies = Vec::with_capacity(bodies.len());
        for (name, dimension, coordinates) in bodies {
            copies.push(Body::in_dimension(name, dimension, coordinates.to_vec(py)?));
        }
        job::brief(py, || Ok(Any::Scene(Scene::new(copies)?.with_id(id)).into()))
    }

    /// Returns a scene as labelled points, given the line of each body's vertices and the name of each column.
    fn labelled(&self, py: Python, lines: Vec<Vec<usize>>, columns: Vec<String>) -> PyResult<Self> {
        job::brief(
            py,
            || Ok(Any::Scene(self.scene()?.clone().with_source(Source { lines, columns })?).into()),
        )
    }

    /// Returns whether the record is labelled points.
    fn is_points(&self) -> bool {
        self.scene().is_ok_and(|scene| scene.source().is_some())
    }

    /// Sets rows of labelled points aside, and returns the others with a note on that.
    fn without_outliers(
        &self,
        py: Python,
        outliers: String,
        progress: Progress,
    ) -> PyResult<(Self, Vec<String>)> {
        let record = self.clone();
        job::long(py, progress, move |watch| {
            let kept = classes::set_aside(record.scene()?, outliers.parse()?, watch)?;
            let notes = spell_all(classes::note_on_rows_aside(&kept).as_slice());
            Ok((Any::Scene(kept).into(), notes))
        })
    }

    /// Returns a note if a few rows of labelled points would change their `table`.
    fn advice(&self, py: Python, table: Self) -> PyResult<Vec<String>> {
        let record = self.clone();
        job::long(py, None, move |watch| {
            Ok(spell_all(classes::advice_on(record.scene()?, &table.table(false, watch)?).as_slice()))
        })
    }

    fn kind(&self) -> &'static str {
        match &*self.0 {
            Any::Scene(_) => "scene",
            Any::Table(_) => "table",
            _ => "sets",
        }
    }

    /// Returns the id and the names of the sites.
    fn header(&self) -> (Option<&str>, Vec<&str>) {
        match &*self.0 {
            Any::Scene(scene) => (scene.id(), scene.bodies().iter().map(Body::name).collect()),
            Any::Table(table) => (table.id(), table.sites().iter().map(String::as_str).collect()),
            Any::Sets(sets) => (sets.id(), sets.sites().iter().map(String::as_str).collect()),
            _ => (None, Vec::new()),
        }
    }

    /// Returns the dimension of a scene, and zero for any other record.
    fn dimension(&self) -> usize {
        self.scene().map_or(0, Scene::dimension)
    }

    /// Returns each body's coordinates as the bytes of native doubles. Any other record has no bodies.
    fn vertices<'py>(&self, py: Python<'py>) -> Vec<Bound<'py, PyBytes>> {
        let Ok(scene) = self.scene() else { return Vec::new() };
        let to_bytes = |body: &Body| {
            let bytes: Vec<u8> = body.vertices().flatten().flat_map(|x| x.to_ne_bytes()).collect();
            PyBytes::new(py, &bytes)
        };
        scene.bodies().iter().map(to_bytes).collect()
    }

    fn equals(&self, other: &Self) -> bool {
        float_mode::with_default(|| self.0 == other.0)
    }

    /// Writes the record as JSON. With `typed`, a table is written as `.sep` and sets as CSV.
    fn text(&self, py: Python, typed: bool) -> PyResult<String> {
        let record = self.0.clone();
        job::sized(py, self.size(), move || match &*record {
            Any::Scene(scene) => Ok(scene.to_json()),
            Any::Table(table) => Ok(if typed { table.to_sep() } else { table.to_json() }),
            Any::Sets(sets) => Ok(if typed { sets.to_csv() } else { sets.to_json() }),
            _ => Err(Error::Input("this kind of record cannot be written".into())),
        })
    }

    /// Returns the record's table as its skeleton or, with `full`, with every relation listed.
    fn reduced(&self, py: Python, pairwise: bool, full: bool, progress: Progress) -> PyResult<Self> {
        let record = self.clone();
        job::long(py, progress, move |watch| {
            let table = record.table(pairwise, watch)?;
            // A table that was computed here is a skeleton already.
            let is_given = matches!(*record.0, Any::Table(_));
            let table = if full {
                table.full()?
            } else if is_given {
                table.skeleton()
            } else {
                table
            };
            Ok(Any::Table(table).into())
        })
    }

    /// Computes the zones that a planar scene draws.
    fn zones(&self, py: Python) -> PyResult<Self> {
        let record = self.clone();
        job::long(py, None, move |_| Ok(Any::Sets(exact::sets(record.scene()?)?).into()))
    }
}

/// The keywords of `separoid.read`, which Python has checked. Each is a field of [`formats::Options`].
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Reading {
    format: Option<String>,
    label: Option<String>,
    labels: Option<Vec<String>>,
    columns: Vec<String>,
    header: Option<bool>,
    decimal: Option<String>,
    encoding: Option<String>,
    sheet: Option<String>,
    drop: Vec<String>,
    weight: Option<String>,
    sets: Vec<String>,
    largest: Option<usize>,
    sizes: Option<String>,
    pairwise: bool,
}

impl Reading {
    fn options(self) -> Result<formats::Options> {
        let mut options = formats::Options::default();
        options.format = choice("format", self.format.as_deref())?;
        options.decimal = choice("decimal", self.decimal.as_deref())?;
        options.sizes = choice("sizes", self.sizes.as_deref())?;
        options.labels = self.labels.map(Labels::new).transpose()?;
        options.label = self.label;
        options.columns = self.columns;
        options.drop = self.drop;
        options.header = self.header;
        options.encoding = self.encoding;
        options.sheet = self.sheet;
        options.weight = self.weight;
        options.sets = self.sets;
        options.largest = self.largest;
        options.pairwise = self.pairwise;
        Ok(options)
    }
}

/// Spells an option as Python's keyword. That is the library's name, except that `labels` also does the work of `label`.
fn keyword(mention: &Mention) -> String {
    let mut mention = mention.clone();
    if mention.option == OptionName::Label {
        mention.option = OptionName::Labels;
    }
    mention.to_string()
}

fn with_keywords(failure: Failure) -> Error {
    match failure {
        Failure::Input(message) => Error::Input(message.spelt(keyword)),
        other => other.into(),
    }
}

/// A note as Python gets it: the name of its severity, and its text.
type SpeltNote = (&'static str, String);

fn spell_note(note: &Note) -> SpeltNote {
    let severity = match note.severity {
        Severity::Info => "info",
        Severity::Omission => "omission",
        _ => "warning",
    };
    (severity, note.message.spelt(keyword))
}

/// Returns the text of notes that only inform.
pub fn spell_all(notes: &[Note]) -> Vec<String> {
    notes.iter().map(|note| note.spelt(keyword)).collect()
}

/// Reads the file at `path`, or else `bytes`.
#[pyfunction]
pub fn read(
    py: Python,
    path: Option<PathBuf>,
    bytes: &[u8],
    reading: Reading,
) -> PyResult<(Record, Vec<SpeltNote>)> {
    let bytes = bytes.to_vec();
    job::long(py, None, move |_| {
        let options = reading.options()?;
        let mut notes = Vec::new();
        let outcome = match path {
            Some(path) => formats::read_typed(&path, &options, &mut notes),
            None => formats::read_bytes_typed(bytes, &options, &mut notes),
        };
        let (_, record) = outcome.map_err(with_keywords)?;
        Ok((record.into(), notes.iter().map(spell_note).collect()))
    })
}

/// Writes a file whole or not at all.
#[pyfunction]
pub fn write(py: Python, path: PathBuf, bytes: &[u8]) -> PyResult<()> {
    job::brief(py, || formats::write(&path, bytes))
}

/// Makes `count` seeded random scenes, in the plane or `solid`.
#[pyfunction]
pub fn generate(py: Python, sites: usize, count: u64, seed: u64, solid: bool) -> PyResult<Vec<Record>> {
    let generator = if solid { Generator::solid(sites, seed) } else { Generator::new(sites, seed) };
    job::long(py, None, move |watch| {
        let scene = |index| {
            watch.stop_if_cancelled();
            Ok(Any::Scene(generator.scene(index)?).into())
        };
        (0..count).map(scene).collect()
    })
}
