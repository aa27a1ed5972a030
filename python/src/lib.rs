//! `separoid._native`: the library behind the Python package. Arguments are checked, named and documented in
//! Python; what crosses here is records, flat buffers and JSON.

mod float_mode;
mod job;
mod kernels;
mod pictures;
mod records;
mod reports;
mod search;

use std::ffi::OsString;

use pyo3::prelude::*;

/// The device on which kernels run. Opening one may take long, so it can be interrupted.
#[pyclass(frozen)]
struct Device(separoid::Device);

#[pymethods]
impl Device {
    #[new]
    fn new(py: Python, choice: String) -> PyResult<Self> {
        job::long(py, None, move |_| separoid::Device::open(&choice).map(Self))
    }

    /// Says why `auto` gave up its GPU, if it has.
    fn failure(&self) -> Option<&str> {
        self.0.failure()
    }
}

/// Lists each adapter's name, backend and driver, and whether it is hardware. Python's `Adapter` names these fields.
#[pyfunction]
fn adapters(py: Python) -> PyResult<Vec<(String, String, String, bool)>> {
    let adapters = job::long(py, None, |_| Ok(separoid::Device::adapters()))?;
    let fields =
        |adapter: separoid::Adapter| (adapter.name, adapter.backend, adapter.driver, adapter.hardware);
    Ok(adapters.into_iter().map(fields).collect())
}

/// Runs the command on `arguments`, its name first, and returns its exit code.
#[pyfunction]
fn main(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| float_mode::with_default(|| separoid::cli::run(arguments)))
}

/// Parses `name` as a value of `option`, spelt as on the command line. An error lists the values that there are.
fn choice<T: clap::ValueEnum>(option: &str, name: Option<&str>) -> separoid::Result<Option<T>> {
    let Some(name) = name else { return Ok(None) };
    let ignore_case = false;
    if let Ok(value) = T::from_str(name, ignore_case) {
        return Ok(Some(value));
    }
    let values = T::value_variants().iter().filter_map(T::to_possible_value);
    let known: Vec<_> = values.map(|value| value.get_name().to_owned()).collect();
    Err(separoid::Error::Input(format!("{option}: {name:?} is none of {}", known.join(", "))))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::kernels::{Objective, Tape, project, project_backward};
    #[pymodule_export]
    use super::pictures::Picture;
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
