//! Reconstruction for Python, in two calls. The first reads and checks a whole batch, so that Python can refuse it or
//! warn before any search begins. The second solves it.

use std::collections::HashMap;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Duration;

use pyo3::prelude::*;
use rayon::prelude::*;
use separoid::formats::Record as Any;
use separoid::reconstruct::{self, Goal, Method, Options, Reconstruction};
use separoid::{Error, Result, Scene, exact};

use crate::job::{self, Progress, Watch};
use crate::kernels::weights;
use crate::records::{Record, spell_all};
use crate::{Device, choice};

/// The keywords of a search, as the dict that `_search.search_options` has checked and completed.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Search {
    seed: u64,
    restarts: Option<u32>,
    time_limit: Option<f64>,
    polish: bool,
    pairwise: bool,
    rearrange: bool,
    /// A number of rows or a percentage, as the command takes it.
    outliers: Option<String>,
    dimensions: usize,
    areas: String,
    rotate: f64,
    /// The variant of the paper's method, or `None` for witness descent.
    variant: Option<String>,
    /// The weights of the objective's terms by name, with that of the information term as `info`.
    weights: HashMap<String, f64>,
}

impl Search {
    fn options(&self) -> Result<Options> {
        let mut options = Options::default();
        options.seed = self.seed;
        options.restarts = self.restarts;
        options.polish = self.polish;
        options.time_limit = self.time_limit.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        options.dimensions = self.dimensions;
        options.rotate = self.rotate;
        options.areas = choice("areas", Some(&self.areas))?.unwrap_or_default();
        options.method = match choice("variant", self.variant.as_deref())? {
            Some(variant) => Method::Paper(variant),
            None => Method::Witness,
        };
        options.weights = weights(&self.weights);
        options.info_weight = self.weights.get("info").copied().unwrap_or(0.0);
        Ok(options)
    }
}

/// One item of a batch. Text is parsed here and not in Python, so that all cores share the parsing.
#[derive(FromPyObject)]
enum Item {
    Record(Record),
    Json(String),
}

/// An item that the search will take.
struct Accepted {
    goal: Goal,
    warning: Option<String>,
}

impl Item {
    /// Chooses the item's goal, and fails if the search would refuse it.
    fn accept(self, search: &Search, options: &Options, watch: &Watch) -> Result<Accepted> {
        watch.stop_if_cancelled();
        let record = match self {
            Self::Record(record) => Arc::unwrap_or_clone(record.0),
            Self::Json(text) => Any::from_json(&text)?,
        };
        let table_of =
            |scene: &Scene| exact::table_with(scene, search.pairwise, &watch.listener("computing the table"));
        let &Search { pairwise, rearrange, .. } = search;
        let outliers = search.outliers.as_deref().map(str::parse).transpose()?;
        let goal = match record {
            Any::Scene(scene) if scene.source().is_some() => {
                Goal::Points { scene, outliers, pairwise, rearrange }
            }
            _ if outliers.is_some() => {
                return Err(Error::Input(
                    "outliers sets aside rows of labelled points, and this holds none".into(),
                ));
            }
            record => Goal::from_record(record, options, pairwise, rearrange, table_of)?,
        };
        let warning = goal.warning(options)?;
        Ok(Accepted { goal, warning })
    }
}

/// A batch that has been read and checked, and is ready to be solved.
#[pyclass(frozen)]
pub struct Batch {
    /// The goals of the items that were not refused, in order.
    goals: Arc<[Goal]>,
    options: Options,
    /// The index of each item that was refused, with the reason.
    #[pyo3(get)]
    errors: Vec<(usize, String)>,
    /// The index of each item whose picture will be hard to read, with the warning.
    #[pyo3(get)]
    warnings: Vec<(usize, String)>,
}

#[pymethods]
impl Batch {
    #[new]
    fn new(py: Python, items: Vec<Item>, search: Search, progress: Progress) -> PyResult<Self> {
        job::long(py, progress, move |watch| {
            let options = search.options()?;
            let results: Vec<Result<Accepted>> =
                items.into_par_iter().map(|item| item.accept(&search, &options, watch)).collect();
            let mut goals = Vec::new();
            let mut errors = Vec::new();
            let mut warnings = Vec::new();
            for (index, result) in results.into_iter().enumerate() {
                match result {
                    Ok(Accepted { goal, warning }) => {
                        goals.push(goal);
                        if let Some(warning) = warning {
                            warnings.push((index, warning));
                        }
                    }
                    Err(Error::Input(message)) => errors.push((index, message)),
                    Err(error) => return Err(error),
                }
            }
            Ok(Self { goals: goals.into(), options, errors, warnings })
        })
    }

    /// Returns a result for each item that was not refused, in order.
    fn solve(&self, py: Python, device: &Device, progress: Progress) -> PyResult<Vec<Found>> {
        // The work runs on a thread that may outlive this call, so it owns all that it uses.
        let device = device.0.clone();
        let goals = Arc::clone(&self.goals);
        let options = self.options.clone();
        job::long(py, progress, move |watch| {
            let on_progress = |progress: &reconstruct::Progress| {
                let fraction = progress.done as f64 / goals.len().max(1) as f64;
                if watch.goes_on(fraction, &progress.activity) {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            };
            let results = reconstruct::goals(&device, &goals, &options, on_progress)?;
            Ok(results.into_iter().map(|found| Found(Arc::new(found))).collect())
        })
    }
}

/// A finished reconstruction.
#[pyclass(frozen, from_py_object)]
#[derive(Clone)]
pub struct Found(pub Arc<Reconstruction>);

#[pymethods]
impl Found {
    fn status(&self) -> &'static str {
        self.0.status.name()
    }

    fn scene(&self) -> Record {
        Any::Scene(self.0.scene.clone()).into()
    }

    /// Returns the sets or the table that the scene was to keep.
    fn goal(&self) -> Record {
        match self.0.sets() {
            Some(sets) => Any::Sets(sets.clone()).into(),
            None => Any::Table(self.0.table().clone()).into(),
        }
    }

    /// Returns what the user should be told of the rows of labelled points.
    fn notes(&self) -> Vec<String> {
        spell_all(self.0.notes())
    }

    fn to_json(&self, py: Python) -> PyResult<String> {
        job::brief(py, || Ok(self.0.to_json()))
    }
}
