//! Reconstruction: a batch is first read and checked, so that Python can refuse or warn, and then solved.

use std::collections::HashMap;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Duration;

use pyo3::prelude::*;
use rayon::prelude::*;
use separoid::formats::Record as Any;
use separoid::reconstruct::{self, Goal, Method, Options, Reconstruction};
use separoid::{Error, Result};

use crate::job::{self, Progress, Watch};
use crate::kernels::weights;
use crate::records::Record;
use crate::{Device, choice};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Search {
    seed: u64,
    restarts: Option<u32>,
    time_limit: Option<f64>,
    polish: bool,
    pairwise: bool,
    rearrange: bool,
    dimensions: usize,
    areas: String,
    /// That of the paper's method, if it is to be used.
    variant: Option<String>,
    weights: HashMap<String, f64>,
}

impl Search {
    fn options(&self) -> Result<Options> {
        let mut options = Options::default();
        (options.seed, options.restarts, options.polish) = (self.seed, self.restarts, self.polish);
        options.time_limit = self.time_limit.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        options.dimensions = self.dimensions;
        options.areas = choice("areas", Some(&self.areas))?.unwrap_or_default();
        options.method = choice("variant", self.variant.as_deref())?.map_or(Method::Witness, Method::Paper);
        options.weights = weights(&self.weights);
        options.info_weight = self.weights.get("info").copied().unwrap_or(0.0);
        Ok(options)
    }
}

#[derive(FromPyObject)]
enum Item {
    Record(Record),
    Json(String),
}

impl Item {
    fn goal(self, &Search { pairwise, rearrange, dimensions, .. }: &Search, watch: &Watch) -> Result<Goal> {
        let record = match self {
            Self::Record(record) => record,
            Self::Json(text) => Any::from_json(&text)?.into(),
        };
        Ok(match &*record.0 {
            Any::Sets(sets) if !pairwise => Goal::Sets(sets.clone()),
            Any::Scene(scene) if scene.dimension() == dimensions && !rearrange => {
                Goal::Scene { table: record.table(pairwise, watch)?, scene: scene.clone() }
            }
            _ => Goal::Table(record.table(pairwise, watch)?),
        })
    }
}

/// The goals of the items that are sound, and by their positions the errors of the others and any warnings.
#[pyclass(frozen)]
pub struct Batch {
    goals: Arc<[Goal]>,
    options: Options,
    #[pyo3(get)]
    errors: Vec<(usize, String)>,
    #[pyo3(get)]
    warnings: Vec<(usize, String)>,
}

#[pymethods]
impl Batch {
    #[new]
    fn new(py: Python, items: Vec<Item>, search: Search, progress: Progress) -> PyResult<Self> {
        job::long(py, progress, move |watch| {
            let options = search.options()?;
            let study = |item: Item| {
                watch.stop_if_cancelled();
                let goal = item.goal(&search, watch)?;
                goal.warning(&options).map(|warning| (goal, warning))
            };
            let (mut goals, mut errors, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
            for (k, studied) in items.into_par_iter().map(study).collect::<Vec<_>>().into_iter().enumerate() {
                match studied {
                    Ok((goal, warning)) => {
                        goals.push(goal);
                        warnings.extend(warning.map(|warning| (k, warning)));
                    }
                    Err(Error::Input(message)) => errors.push((k, message)),
                    Err(error) => return Err(error),
                }
            }
            Ok(Self { goals: goals.into(), options, errors, warnings })
        })
    }

    fn solve(&self, py: Python, device: &Device, progress: Progress) -> PyResult<Vec<Found>> {
        let (device, goals, options) = (device.0.clone(), self.goals.clone(), self.options.clone());
        job::long(py, progress, move |watch| {
            let follow = |progress: &reconstruct::Progress| match watch
                .goes_on(progress.done as f64 / goals.len().max(1) as f64, &progress.activity)
            {
                true => ControlFlow::Continue(()),
                false => ControlFlow::Break(()),
            };
            let results = reconstruct::goals(&device, &goals, &options, follow)?;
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

    fn goal(&self) -> Record {
        self.0.sets().cloned().map_or_else(|| Any::Table(self.0.table().clone()), Any::Sets).into()
    }

    fn to_json(&self, py: Python) -> PyResult<String> {
        job::brief(py, || Ok(self.0.to_json()))
    }
}
