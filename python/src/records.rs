//! Scenes, tables and sets: reading, making, converting and writing them.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use separoid::formats::{self, Labels, Record as Any};
use separoid::{Body, Error, Generator, Result, Scene, Table, exact};

use crate::choice;
use crate::job::{self, Progress, Watch};

/// A scene, a table or sets.
#[pyclass(frozen, from_py_object)]
#[derive(Clone)]
pub struct Record(pub Arc<Any>);

impl From<Any> for Record {
    fn from(record: Any) -> Self {
        Self(Arc::new(record))
    }
}

impl Record {
    pub fn scene(&self) -> Result<&Scene> {
        match &*self.0 {
            Any::Scene(scene) => Ok(scene),
            _ => Err(Error::Input("a scene is needed".into())),
        }
    }

    /// The record's own table, or that of its scene. Of sets there is only the pairwise one.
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

    /// Roughly the bytes of its JSON.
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
    #[new]
    fn new(py: Python, text: String) -> PyResult<Self> {
        job::sized(py, text.len(), move || Any::from_json(&text).map(Self::from))
    }

    #[staticmethod]
    fn of_bodies(
        py: Python,
        bodies: Vec<(String, usize, PyBuffer<f64>)>,
        id: Option<String>,
    ) -> PyResult<Self> {
        let body = |(name, dimension, values): (_, _, PyBuffer<_>)| {
            Ok(Body::in_dimension(name, dimension, values.to_vec(py)?))
        };
        let bodies = bodies.into_iter().map(body).collect::<PyResult<_>>()?;
        job::brief(py, || Ok(Any::Scene(Scene::new(bodies)?.with_id(id)).into()))
    }

    fn kind(&self) -> &'static str {
        match &*self.0 {
            Any::Scene(_) => "scene",
            Any::Table(_) => "table",
            _ => "sets",
        }
    }

    fn header(&self) -> (Option<&str>, Vec<&str>) {
        match &*self.0 {
            Any::Scene(scene) => (scene.id(), scene.bodies().iter().map(Body::name).collect()),
            Any::Table(table) => (table.id(), table.sites().iter().map(String::as_str).collect()),
            Any::Sets(sets) => (sets.id(), sets.sites().iter().map(String::as_str).collect()),
            _ => (None, Vec::new()),
        }
    }

    fn dimension(&self) -> usize {
        self.scene().map_or(0, Scene::dimension)
    }

    fn vertices<'py>(&self, py: Python<'py>) -> Vec<Bound<'py, PyBytes>> {
        let bytes = |body: &Body| body.vertices().flatten().flat_map(|x| x.to_ne_bytes()).collect::<Vec<_>>();
        self.scene()
            .map_or(&[][..], Scene::bodies)
            .iter()
            .map(|body| PyBytes::new(py, &bytes(body)))
            .collect()
    }

    fn equals(&self, other: &Self) -> bool {
        self.0 == other.0
    }

    /// JSON; or, if `typed`, a table's `.sep` and the CSV of sets.
    fn text(&self, py: Python, typed: bool) -> PyResult<String> {
        let record = self.0.clone();
        job::sized(py, self.size(), move || match &*record {
            Any::Scene(scene) => Ok(scene.to_json()),
            Any::Table(table) => Ok(if typed { table.to_sep() } else { table.to_json() }),
            Any::Sets(sets) => Ok(if typed { sets.to_csv() } else { sets.to_json() }),
            _ => Err(Error::Input("this kind of record cannot be written".into())),
        })
    }

    fn reduced(&self, py: Python, pairwise: bool, full: bool, progress: Progress) -> PyResult<Self> {
        let record = self.clone();
        job::long(py, progress, move |watch| {
            let table = record.table(pairwise, watch)?;
            let is_given = record.kind() == "table";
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

    fn zones(&self, py: Python) -> PyResult<Self> {
        let record = self.clone();
        job::long(py, None, move |_| Ok(Any::Sets(exact::sets(record.scene()?)?).into()))
    }
}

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
}

impl Reading {
    fn options(self) -> Result<formats::Options> {
        let mut options = formats::Options::default();
        options.format = choice("format", self.format.as_deref())?;
        options.decimal = choice("decimal", self.decimal.as_deref())?;
        options.sizes = choice("sizes", self.sizes.as_deref())?;
        options.labels = self.labels.map(Labels::new).transpose()?;
        (options.label, options.columns, options.drop) = (self.label, self.columns, self.drop);
        (options.header, options.encoding, options.sheet) = (self.header, self.encoding, self.sheet);
        (options.weight, options.sets, options.largest) = (self.weight, self.sets, self.largest);
        Ok(options)
    }
}

/// Reads the file at `path`, or else `bytes`.
#[pyfunction]
pub fn read(
    py: Python,
    path: Option<PathBuf>,
    bytes: &[u8],
    reading: Reading,
) -> PyResult<(Record, Vec<String>)> {
    let bytes = bytes.to_vec();
    job::long(py, None, move |_| {
        let options = reading.options()?;
        let read = match path {
            Some(path) => formats::read(path, &options)?,
            None => formats::read_bytes(&bytes, &options)?,
        };
        Ok((read.record.into(), read.notes.iter().map(|note| job::in_keywords(note)).collect()))
    })
}

#[pyfunction]
pub fn write(py: Python, path: PathBuf, bytes: &[u8]) -> PyResult<()> {
    job::brief(py, || formats::write(&path, bytes))
}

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
