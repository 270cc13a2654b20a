//! Scoring arrays.

use crate::threads::interruptible;
use crate::{exception, refusal};
use nlbench::{Control, Metric, internal};
use nlbench_metrics::Function;
use numpy::PyReadonlyArray3;
use pyo3::prelude::*;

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
