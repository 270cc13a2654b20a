//! The built-in metrics on arrays, and Python functions as metrics.

use crate::functions::INTERRUPTED;
use crate::threads::{Caller, interruptible};
use crate::{exception, refusal};
use nlbench::internal::{self, LoadedMetric, UserMetric};
use nlbench::{Control, Image, Metric};
use nlbench_metrics::{Better, Function};
use numpy::{IntoPyArray, PyReadonlyArray3};
use pyo3::prelude::*;
use std::path::PathBuf;
use std::sync::Arc;

/// ISNR takes the degraded image third. BSNR takes the blurred image and then the degraded one.
#[pyfunction]
pub(crate) fn score(py: Python, metric: &str, images: Vec<PyReadonlyArray3<f64>>) -> PyResult<f64> {
    let metric: Metric = metric.parse().map_err(refusal)?;
    let views: Vec<_> = images.iter().map(PyReadonlyArray3::as_array).collect();
    interruptible(py, &Control::default(), || internal::score_arrays(metric, &views))?.map_err(exception)
}

#[derive(IntoPyObject)]
pub(crate) struct PairMetric {
    name: &'static str,
    summary: String,
    needs_colour: bool,
}

/// The built-in metrics that take just a reference and an image to test.
#[pyfunction]
pub(crate) fn pair_metrics() -> Vec<PairMetric> {
    let describe = |own: &nlbench_metrics::Definition| {
        let in_colour = own.in_colour.map(|rule| format!("; in colour, {rule}")).unwrap_or_default();
        let summary = format!("{}: {}{in_colour}.", own.title, own.convention);
        PairMetric { name: own.name, summary, needs_colour: own.needs_colour }
    };
    nlbench_metrics::DEFINITIONS
        .iter()
        .filter(|own| matches!(own.function, Function::OfPair(_)))
        .map(describe)
        .collect()
}

/// An `Installed` of `_metric.py`, which describes the callables.
#[derive(FromPyObject)]
pub(crate) struct MetricFunction {
    better: Option<String>,
    title: Option<String>,
    unit: Option<String>,
    digits: Option<u8>,
    tolerance: Option<f64>,
    fingerprint: Option<String>,
    files: Vec<PathBuf>,
    call: Py<PyAny>,
    gap: Py<PyAny>,
}

impl MetricFunction {
    pub(crate) fn install(self, caller: &Caller) -> LoadedMetric {
        let Self { better, title, unit, digits, tolerance, fingerprint, files, call, gap } = self;
        let function = Arc::new(Installed { fingerprint, files, call: Arc::new(call), gap, caller: caller.clone() });
        let better = better.map(|better| if better == "lower" { Better::Lower } else { Better::Higher });
        LoadedMetric { function, better, title, unit, digits, tolerance }
    }
}

struct Installed {
    fingerprint: Option<String>,
    files: Vec<PathBuf>,
    call: Arc<Py<PyAny>>,
    gap: Py<PyAny>,
    caller: Caller,
}

impl UserMetric for Installed {
    fn fingerprint(&self) -> Option<String> {
        self.fingerprint.clone()
    }

    fn files(&self) -> Vec<PathBuf> {
        self.files.clone()
    }

    /// It runs on the caller's own thread, where Ctrl-C arrives and where libraries keep their settings.
    fn score(&self, clean: &Image, restored: &Image, _: &Control) -> Result<f64, String> {
        let call = Arc::clone(&self.call);
        let [clean, restored] = [clean, restored].map(Image::clone);
        let answer = self.caller.ask(move |py| {
            let answer = call.bind(py).call1((clean.into_pyarray(py), restored.into_pyarray(py)))?;
            Ok(answer.extract::<f64>().map_err(|_| answer.to_string()))
        });
        answer.ok_or(INTERRUPTED)?
    }

    fn fingerprint_gap(&self) -> Option<String> {
        Python::attach(|py| {
            self.gap.call0(py).and_then(|gap| gap.extract(py)).unwrap_or_else(|error| Some(error.to_string()))
        })
    }
}
