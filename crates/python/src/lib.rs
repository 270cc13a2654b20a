//! The native part of the Python package. It converts arrays and errors; the work is the library's.
//!
//! Images cross as float64, indexed `[channel, row, column]`, on the 0..255 scale.

mod arrays;
mod clips;
mod experiments;
mod functions;
mod metrics;
mod noise;
mod operators;
mod threads;

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

#[global_allocator]
static ALLOCATOR: nlbench::internal::HugePages = nlbench::internal::HugePages;

fn refusal(cause: impl ToString) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

fn exception(error: impl Into<nlbench::Error>) -> PyErr {
    match error.into() {
        error @ (nlbench::Error::System(_) | nlbench::Error::Bug(_)) => PyRuntimeError::new_err(error.to_string()),
        error => refusal(error),
    }
}

/// The caller's thread imports and runs the functions that experiments name.
#[pyfunction]
fn run_command(py: Python, program: Vec<std::ffi::OsString>, arguments: Vec<std::ffi::OsString>) -> PyResult<u8> {
    let errands = threads::Errands::new();
    let importer = std::sync::Arc::new(functions::Importer(errands.caller.clone()));
    let command = || nlbench::internal::run_command_with(&program, arguments, Some(importer));
    errands.serve(py, &threads::pool_of(1)?, &nlbench::Control::default(), command)
}

#[pymodule(name = "_native")]
mod native {
    #[pymodule_export]
    use super::arrays::{
        Restorer, datasets, degrade, evident_white, kernel, load_dataset, mask_notices, methods, scale_mismatch,
    };
    #[pymodule_export]
    use super::experiments::{ResultImages, Results, Study, open_results};
    #[pymodule_export]
    use super::metrics::{pair_metrics, score};
    #[pymodule_export]
    use super::noise::NoiseProbe;
    #[pymodule_export]
    use super::operators::{Acquisition, CheckedOperator, operator_keys};
    #[pymodule_export]
    use super::{run_command, threads::set_threads};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
