//! Linear operators: ours for Python to call, and a user's two functions for our solvers to call.

use crate::threads::interruptible;
use crate::{exception, refusal};
use nlbench::internal::{self, MeasurementKind, parse_boundary, parse_task};
use nlbench::{Control, Image, Kernel, KeyValue, Problem, Shape, SolverError, Value};
use numpy::{IntoPyArray, PyArray3, PyReadonlyArray2, PyReadonlyArray3, ToPyArray};
use pyo3::prelude::*;
use std::sync::{Arc, Mutex, PoisonError};

type Array<'py> = Bound<'py, PyArray3<f64>>;

fn image_of(array: &PyReadonlyArray3<f64>) -> Image {
    array.as_array().as_standard_layout().into_owned()
}

/// What a user's function has raised, on its way past the library, which knows errors only as text.
#[derive(Clone, Default)]
pub(crate) struct Raised(Arc<Mutex<Option<PyErr>>>);

impl Raised {
    fn keep(&self, error: PyErr) -> SolverError {
        let text = error.to_string();
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Some(error);
        SolverError::Operator(text)
    }

    /// The user's own exception, if that is the cause of this error.
    pub(crate) fn exception(&self, error: impl Into<nlbench::Error>) -> PyErr {
        let error = error.into();
        let raised = self.0.lock().unwrap_or_else(PoisonError::into_inner).take();
        raised.filter(|raised| error.to_string().contains(&raised.to_string())).unwrap_or_else(|| exception(error))
    }
}

/// A `_Maps` of `_operator.py`. Its functions take and return planes.
#[derive(FromPyObject)]
struct Maps {
    image_shape: Shape,
    measurement_shape: Shape,
    forward: Py<PyAny>,
    adjoint: Py<PyAny>,
    start: Option<Py<PyAny>>,
    precondition: Option<Py<PyAny>>,
    identity: Option<String>,
}

struct UserOperator {
    maps: Maps,
    raised: Raised,
}

impl UserOperator {
    fn apply(&self, map: &Py<PyAny>, planes: &Image, mu: Option<f64>) -> Result<Image, SolverError> {
        Python::attach(|py| {
            let (map, planes) = (map.bind(py), planes.to_pyarray(py));
            let answer = mu.map_or_else(|| map.call1((&planes,)), |mu| map.call1((&planes, mu)));
            answer.and_then(|answer| Ok(image_of(&answer.extract()?))).map_err(|error| self.raised.keep(error))
        })
    }
}

impl nlbench::Operator for UserOperator {
    fn image_shape(&self) -> Shape {
        self.maps.image_shape
    }

    fn measurement_shape(&self) -> Shape {
        self.maps.measurement_shape
    }

    fn forward(&self, image: &Image) -> Result<Image, SolverError> {
        self.apply(&self.maps.forward, image, None)
    }

    fn adjoint(&self, measurements: &Image) -> Result<Image, SolverError> {
        self.apply(&self.maps.adjoint, measurements, None)
    }

    fn precondition(&self, residual: &Image, mu: f64) -> Option<Result<Image, SolverError>> {
        Some(self.apply(self.maps.precondition.as_ref()?, residual, Some(mu)))
    }

    fn start(&self, measurements: &Image) -> Option<Result<Image, SolverError>> {
        Some(self.apply(self.maps.start.as_ref()?, measurements, None))
    }

    fn identity(&self) -> Option<String> {
        self.maps.identity.clone()
    }
}

/// An operator for images of one shape.
#[pyclass(frozen)]
pub(crate) struct CheckedOperator {
    pub(crate) operator: nlbench::CheckedOperator,
    raised: Raised,
}

impl From<nlbench::CheckedOperator> for CheckedOperator {
    fn from(operator: nlbench::CheckedOperator) -> Self {
        Self { operator, raised: Raised::default() }
    }
}

impl CheckedOperator {
    fn apply<'py>(
        &self,
        array: &PyReadonlyArray3<'py, f64>,
        map: fn(&nlbench::CheckedOperator, &Image) -> Result<Image, SolverError>,
    ) -> PyResult<Array<'py>> {
        let (py, planes) = (array.py(), image_of(array));
        let result = interruptible(py, &Control::default(), || map(&self.operator, &planes))?;
        Ok(result.map_err(|error| self.raised.exception(error))?.into_pyarray(py))
    }
}

#[pymethods]
impl CheckedOperator {
    /// Tests the adjoint and measures the norm, on the caller's thread, where Ctrl-C arrives.
    #[new]
    fn new(maps: Maps) -> PyResult<Self> {
        let raised = Raised::default();
        let operator = nlbench::CheckedOperator::new(UserOperator { maps, raised: raised.clone() });
        Ok(Self { operator: operator.map_err(|error| raised.exception(error))?, raised })
    }

    fn task(&self) -> &'static str {
        self.operator.task().name()
    }

    fn norm(&self) -> f64 {
        self.operator.norm()
    }

    fn image_shape(&self) -> Shape {
        self.operator.image_shape()
    }

    fn measurement_shape(&self) -> Shape {
        self.operator.measurement_shape()
    }

    /// Whether its measurements are the two parts of complex numbers. A user's operator does not say.
    fn is_complex(&self) -> bool {
        internal::measurement_kind(self.operator.task()) == MeasurementKind::Complex
    }

    fn forward<'py>(&self, image: PyReadonlyArray3<'py, f64>) -> PyResult<Array<'py>> {
        self.apply(&image, nlbench::CheckedOperator::forward)
    }

    fn adjoint<'py>(&self, measurements: PyReadonlyArray3<'py, f64>) -> PyResult<Array<'py>> {
        self.apply(&measurements, nlbench::CheckedOperator::adjoint)
    }

    fn start<'py>(&self, measurements: PyReadonlyArray3<'py, f64>) -> PyResult<Array<'py>> {
        self.apply(&measurements, nlbench::CheckedOperator::start)
    }

    fn acquisition(&self) -> Acquisition {
        Acquisition { acquisition: self.operator.clone().into(), raised: self.raised.clone() }
    }
}

/// How measurements are taken, of images of any size.
#[pyclass(frozen)]
pub(crate) struct Acquisition {
    pub(crate) acquisition: nlbench::Acquisition,
    pub(crate) raised: Raised,
}

impl From<nlbench::Acquisition> for Acquisition {
    fn from(acquisition: nlbench::Acquisition) -> Self {
        Self { acquisition, raised: Raised::default() }
    }
}

#[derive(FromPyObject)]
enum KeyArgument<'py> {
    Text(String),
    Array(PyReadonlyArray2<'py, f64>),
}

#[pymethods]
impl Acquisition {
    /// That of a built-in task, with the notices about any files that its keys name.
    #[staticmethod]
    fn of_task(task: &str, keys: Vec<(String, KeyArgument)>) -> PyResult<(Self, Vec<String>)> {
        let value = |argument| match argument {
            KeyArgument::Text(text) => KeyValue::Value(Value::parse(&text)),
            KeyArgument::Array(array) => KeyValue::Array(array.as_array().as_standard_layout().into_owned()),
        };
        let arguments = keys.into_iter().map(|(key, argument)| (key, value(argument))).collect();
        let given = internal::acquisition_from(parse_task(task).map_err(refusal)?, arguments, false);
        given.map(|given| (given.acquisition.into(), given.notices)).map_err(exception)
    }

    #[staticmethod]
    fn blur_with_impulses(taps: PyReadonlyArray2<f64>, boundary: &str) -> PyResult<Self> {
        let kernel = Kernel::new(taps.as_array().to_owned()).map_err(exception)?;
        Ok(nlbench::Acquisition::blur_with_impulses(kernel, parse_boundary(boundary).map_err(refusal)?).into())
    }

    #[staticmethod]
    fn of_mask(known: PyReadonlyArray3<bool>) -> Self {
        nlbench::Acquisition::of_mask(known.as_array().as_standard_layout().into_owned()).into()
    }

    /// `picture`, `real` or `complex`.
    fn kind(&self) -> &'static str {
        match self.acquisition.measurement_kind() {
            MeasurementKind::Picture => "picture",
            MeasurementKind::Real => "real",
            MeasurementKind::Complex => "complex",
        }
    }

    fn operator(&self, shape: Shape) -> PyResult<CheckedOperator> {
        let operator = self.acquisition.operator(shape).map_err(exception)?;
        Ok(CheckedOperator { operator, raised: self.raised.clone() })
    }

    /// The shape of the image that these measurements restore to.
    fn image_shape(&self, measurements: PyReadonlyArray3<f64>) -> PyResult<Shape> {
        self.acquisition.image_shape(&image_of(&measurements)).map_err(exception)
    }

    fn measure<'py>(&self, clean: PyReadonlyArray3<'py, f64>, sigma: f64, seed: u16) -> PyResult<Array<'py>> {
        let (py, clean) = (clean.py(), image_of(&clean));
        let problem = interruptible(py, &Control::default(), || self.acquisition.measure(&clean, sigma, seed))?;
        let problem: Problem = problem.map_err(|error| self.raised.exception(error))?;
        Ok(problem.observed().to_pyarray(py))
    }
}

/// The keys of a built-in linear task, and nothing for any other task.
#[pyfunction]
pub(crate) fn operator_keys(task: &str) -> PyResult<Vec<&'static str>> {
    Ok(parse_task(task).map_err(refusal)?.operator_keys().iter().map(|key| key.name).collect())
}
