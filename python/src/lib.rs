//! `separoid._native`: the library behind the Python package. Arguments are checked, named and documented in
//! Python; what crosses here is records, flat buffers and JSON.

mod job;
mod kernels;
mod records;
mod reports;
mod search;

use std::ffi::OsString;

use pyo3::prelude::*;

/// Where kernels run.
#[pyclass(frozen)]
struct Device(separoid::Device);

#[pymethods]
impl Device {
    #[new]
    fn new(py: Python, choice: String) -> PyResult<Self> {
        job::long(py, None, move |_| separoid::Device::open(&choice).map(Self))
    }

    fn failure(&self) -> Option<&str> {
        self.0.failure()
    }
}

#[pyfunction]
fn adapters(py: Python) -> PyResult<Vec<(String, String, String, bool)>> {
    let adapters = job::long(py, None, |_| Ok(separoid::Device::adapters()))?;
    Ok(adapters.into_iter().map(|it| (it.name, it.backend, it.driver, it.hardware)).collect())
}

#[pyfunction]
fn main(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| separoid::cli::run(arguments))
}

/// The choice of this name among those of `option`, as the command line spells them.
fn choice<T: clap::ValueEnum>(option: &str, name: Option<&str>) -> separoid::Result<Option<T>> {
    let refuse = |_| {
        let known = T::value_variants().iter().filter_map(T::to_possible_value);
        let known: Vec<_> = known.map(|value| value.get_name().to_owned()).collect();
        separoid::Error::Input(format!("{option}: {:?} is none of {}", name.unwrap_or(""), known.join(", ")))
    };
    name.map(|name| T::from_str(name, false).map_err(refuse)).transpose()
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::kernels::{Objective, Tape, project, project_backward};
    #[pymodule_export]
    use super::records::{Record, generate, read, write};
    #[pymodule_export]
    use super::reports::{best_views, check, compress, decompress, figure};
    #[pymodule_export]
    use super::search::{Batch, Found};
    #[pymodule_export]
    use super::{Device, adapters, main};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
