//! The estimate of the noise, and the statistics of a noisy crop for the program that fits it.

use crate::refusal;
use nlbench::{NoiseModel, internal};
use numpy::{IntoPyArray, PyArray2, PyArray3, PyReadonlyArray3, ToPyArray};
use pyo3::prelude::*;

/// The curve and the spectrum have a row for each channel.
#[derive(IntoPyObject)]
pub(crate) struct Estimate {
    kind: String,
    sigma: f64,
    is_doubtful: bool,
    curve: Vec<Vec<f64>>,
    spectrum: Vec<Vec<f64>>,
}

impl Estimate {
    pub(crate) fn of(model: &NoiseModel, channels: usize, values: &[f64], frequencies: &[f64]) -> Self {
        let levels = |channel: usize| frequencies.iter().map(|&frequency| model.level_at(channel, frequency)).collect();
        Self {
            kind: format!("{:?}", model.kind()).to_lowercase(),
            sigma: model.sigma(),
            is_doubtful: model.is_doubtful(),
            curve: (0..channels).map(|channel| model.deviations_at(channel, values.iter().copied())).collect(),
            spectrum: (0..channels).map(levels).collect(),
        }
    }
}

#[pyclass(frozen)]
pub(crate) struct NoiseProbe(internal::NoiseProbe);

#[derive(IntoPyObject)]
struct Evened<'py> {
    inputs: Bound<'py, PyArray2<f32>>,
    anchors: Bound<'py, PyArray2<f32>>,
    candidates: Bound<'py, PyArray2<f32>>,
    noisy: Bound<'py, PyArray3<f64>>,
    clean: Bound<'py, PyArray3<f64>>,
    ignored: Bound<'py, PyArray2<bool>>,
}

#[pymethods]
impl NoiseProbe {
    #[staticmethod]
    fn of(noisy: PyReadonlyArray3<f64>) -> Option<Self> {
        internal::NoiseProbe::new(noisy.as_array().to_owned()).map(Self)
    }

    fn inputs(&self) -> Vec<f32> {
        self.0.inputs().into()
    }

    fn knots(&self) -> Vec<f64> {
        self.0.knots().into()
    }

    fn ignored<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray2<bool>> {
        self.0.ignored().to_pyarray(py)
    }

    fn evened<'py>(&self, py: Python<'py>, outputs: Vec<f32>, clean: PyReadonlyArray3<f64>) -> PyResult<Evened<'py>> {
        let evened = self.0.evened(&outputs, clean.as_array().to_owned());
        let rows = |rows: &[Vec<f32>]| PyArray2::from_vec2(py, rows).map_err(refusal);
        Ok(Evened {
            inputs: rows(&evened.inputs)?,
            anchors: rows(&evened.anchors)?,
            candidates: rows(&evened.candidates)?,
            noisy: evened.noisy.into_pyarray(py),
            clean: evened.clean.into_pyarray(py),
            ignored: evened.ignored.into_pyarray(py),
        })
    }
}
