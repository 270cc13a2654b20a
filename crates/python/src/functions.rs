//! Python functions as methods: those given to `nl.run`, and those that an experiment names.

use crate::metrics::MetricFunction;
use crate::operators::CheckedOperator;
use crate::threads::Caller;
use nlbench::internal::{
    Argument, Datum, Interpreter, Literal, LoadedMethod, LoadedMetric, MethodOptions, Reference, given, given_input,
    given_names,
};
use nlbench::{Call, Control, Image, Problem, Setting, Task, UserMethod, Value};
use numpy::{IntoPyArray, PyReadonlyArray3};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyIterator, PyString};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

pub(crate) const INTERRUPTED: &str = "it was interrupted";

/// An `Installed` of `_method.py`, which describes the callables.
#[derive(FromPyObject)]
pub(crate) struct Function {
    name: String,
    label: Option<String>,
    params: Option<String>,
    fingerprint: Option<String>,
    files: Vec<PathBuf>,
    workers: usize,
    uses_image_name: bool,
    check: Py<PyAny>,
    call: Py<PyAny>,
    gap: Py<PyAny>,
}

impl Function {
    pub(crate) fn install(self, caller: &Caller) -> Arc<dyn UserMethod> {
        Arc::new(Installed { function: Arc::new(self), caller: caller.clone() })
    }
}

struct Installed {
    function: Arc<Function>,
    caller: Caller,
}

/// What a call of a function, or a step of a generator, has come to.
enum Answer {
    Image(Image),
    Generator(Arc<Py<PyIterator>>),
    Ended,
    Failure(String),
}

impl Answer {
    fn of(answer: Bound<PyAny>) -> PyResult<Self> {
        Ok(if let Ok(image) = answer.extract::<PyReadonlyArray3<f64>>() {
            Self::Image(image.as_array().as_standard_layout().into_owned())
        } else if answer.is_instance_of::<PyString>() {
            Self::Failure(answer.to_string())
        } else {
            Self::Generator(Arc::new(answer.try_iter()?.unbind()))
        })
    }
}

fn literal(py: Python, value: &Literal) -> PyResult<Py<PyAny>> {
    match value {
        Literal::Null => Ok(py.None()),
        Literal::Flag(flag) => flag.into_py_any(py),
        Literal::Whole(number) => number.into_py_any(py),
        Literal::Real(number) => number.into_py_any(py),
        Literal::Text(text) => text.into_py_any(py),
        Literal::List(items) => {
            items.iter().map(|item| literal(py, item)).collect::<PyResult<Vec<_>>>()?.into_py_any(py)
        }
    }
}

fn keywords<'py>(py: Python<'py>, arguments: &[Argument]) -> PyResult<Bound<'py, PyDict>> {
    let keywords = PyDict::new(py);
    arguments.iter().try_for_each(|argument| keywords.set_item(&argument.name, literal(py, &argument.value)?))?;
    Ok(keywords)
}

/// With the name of its kind, from which `_method.py` knows whether to scale it.
pub(crate) fn datum(py: Python, datum: Datum) -> PyResult<(&'static str, Py<PyAny>)> {
    Ok(match datum {
        Datum::Level(level) => ("level", level.into_py_any(py)?),
        Datum::Samples(samples) => ("samples", samples.into_pyarray(py).into_py_any(py)?),
        Datum::Complex(planes) => ("complex", planes.into_pyarray(py).into_py_any(py)?),
        Datum::Operator(operator) => ("operator", CheckedOperator::from(operator).into_py_any(py)?),
        Datum::Plain(value) => ("plain", literal(py, &value)?),
        Datum::Array(array) => ("plain", array.into_pyarray(py).into_py_any(py)?),
        Datum::Mask(known) => ("plain", known.into_pyarray(py).into_py_any(py)?),
        Datum::Steps(steps) => ("plain", steps.into_pyarray(py).into_py_any(py)?),
    })
}

/// The names of what a task knows.
#[derive(IntoPyObject)]
struct Offer {
    by_position: Vec<&'static str>,
    by_name: Vec<&'static str>,
}

impl Offer {
    fn of(task: Task) -> Self {
        let names = given_names(task);
        Self { by_position: names.by_position, by_name: names.by_name }
    }
}

/// As `_Request` of `_method.py` has it.
#[derive(IntoPyObject)]
struct Request<'py> {
    degraded: (&'static str, Py<PyAny>),
    shape: nlbench::Shape,
    frames: usize,
    offer: Offer,
    known: Bound<'py, PyDict>,
    params: Bound<'py, PyDict>,
    seed: u16,
    image_name: Option<String>,
    operator_name: Option<String>,
}

/// A `ValueError` is a sentence for the user; anything else keeps the name of its class.
fn complaint(py: Python, error: &PyErr) -> String {
    if error.is_instance_of::<PyValueError>(py) { error.value(py).to_string() } else { error.to_string() }
}

impl Installed {
    /// A lone worker is the caller's own thread, where Ctrl-C arrives and where libraries keep their settings. The wait
    /// for that thread is not added to `time`.
    fn perform(
        &self,
        time: &mut Duration,
        step: impl FnOnce(Python) -> PyResult<Answer> + Send + 'static,
    ) -> Result<Answer, String> {
        let timed = move |py: Python| {
            let began = Instant::now();
            Ok((step(py)?, began.elapsed()))
        };
        let answer = if self.function.workers == 1 { self.caller.ask(timed) } else { Python::attach(timed).ok() };
        let (answer, elapsed) = answer.ok_or(INTERRUPTED)?;
        *time += elapsed;
        Ok(answer)
    }
}

impl UserMethod for Installed {
    fn name(&self) -> &str {
        &self.function.name
    }

    fn fingerprint(&self) -> Option<String> {
        self.function.fingerprint.clone()
    }

    fn files(&self) -> Vec<PathBuf> {
        self.function.files.clone()
    }

    fn workers(&self) -> Option<usize> {
        Some(self.function.workers)
    }

    fn takes_clips(&self) -> bool {
        true
    }

    fn uses_image_name(&self) -> bool {
        self.function.uses_image_name
    }

    fn check_call(&self, task: Task, arguments: &[Argument]) -> Result<Vec<String>, String> {
        Python::attach(|py| {
            let check = || self.function.check.call1(py, (Offer::of(task), keywords(py, arguments)?))?.extract(py);
            check().map_err(|error| complaint(py, &error))
        })
    }

    fn fingerprint_gap(&self) -> Option<String> {
        Python::attach(|py| {
            let gap = self.function.gap.call0(py).and_then(|gap| gap.extract(py));
            gap.unwrap_or_else(|error| Some(error.to_string()))
        })
    }

    fn restore(&self, problem: &Problem, params: &Setting, control: &Control) -> Result<Image, String> {
        let argument = |(name, value): (&str, &Value)| Argument {
            name: name.into(),
            value: match value {
                Value::Number(number) => Literal::Real(*number),
                other => Literal::Text(other.to_string()),
            },
        };
        let arguments: Vec<_> = params.iter().map(argument).collect();
        let mut call = Call::new(problem, params, control);
        call.arguments = &arguments;
        self.restore_cell(&mut call)
    }

    fn restore_cell(&self, call: &mut Call) -> Result<Image, String> {
        let function = Arc::clone(&self.function);
        let input = given_input(call.problem).map_err(|error| error.to_string())?;
        let data = given(call.problem).map_err(|error| error.to_string())?;
        let shape = call.problem.shape();
        let offer = Offer::of(call.problem.conditions().task());
        let arguments = call.arguments.to_vec();
        let (seed, frames) = (call.seed, call.frames);
        let image_name = call.image_name.map(String::from);
        let operator_name = call.operator_name.clone();
        let begin = move |py: Python| {
            let known = PyDict::new(py);
            data.into_iter().try_for_each(|(name, item)| known.set_item(name, datum(py, item)?))?;
            let (degraded, params) = (datum(py, input)?, keywords(py, &arguments)?);
            let request = Request { degraded, shape, frames, offer, known, params, seed, image_name, operator_name };
            Answer::of(function.call.bind(py).call1((request,))?)
        };
        let mut time = Duration::ZERO;
        let mut answer = self.perform(&mut time, begin)?;
        let (mut steps, mut last) = (None, None);
        loop {
            match answer {
                Answer::Failure(cause) => return Err(cause),
                Answer::Ended => break,
                Answer::Generator(generator) => steps = Some(generator),
                Answer::Image(image) if steps.is_some() => call.show_iterate(last.insert(image))?,
                Answer::Image(image) => last = Some(image),
            }
            let Some(generator) = steps.clone() else { break };
            if call.control.is_cancelled() {
                return Err(INTERRUPTED.into());
            }
            answer = self.perform(&mut time, move |py| {
                generator.bind(py).clone().next().map_or(Ok(Answer::Ended), |step| Answer::of(step?))
            })?;
        }
        call.state_time(time);
        last.ok_or_else(|| "it yielded nothing; yield each iterate, with the result as the last".into())
    }
}

/// Imports on the caller's thread, which must be serving errands.
pub(crate) struct Importer(pub(crate) Caller);

impl Importer {
    /// Calls a function of `nlbench._loader` with the reference and `options`. An exception is the experiment's fault,
    /// unless it is one that ends a program.
    fn load<T, O>(&self, loader: &'static str, reference: &Reference, options: O) -> Result<T, String>
    where
        T: for<'py> FromPyObjectOwned<'py> + Send + 'static,
        O: for<'py> IntoPyObject<'py> + Send + 'static,
    {
        let Reference { folder, module, attribute } = reference.clone();
        let answer = self.0.ask(move |py| {
            match py.import("nlbench._loader")?.call_method1(loader, (module, attribute, folder, options)) {
                Ok(loaded) => loaded.extract().map(Ok).map_err(Into::into),
                Err(error) if error.is_instance_of::<pyo3::exceptions::PyException>(py) => {
                    Ok(Err(complaint(py, &error)))
                }
                Err(error) => Err(error),
            }
        });
        answer.ok_or(INTERRUPTED)?
    }
}

#[derive(IntoPyObject)]
struct Overrides {
    name: String,
    files: Vec<PathBuf>,
    workers: Option<usize>,
    data_range: Option<f64>,
    layout: Option<String>,
}

impl From<MethodOptions> for Overrides {
    fn from(MethodOptions { name, files, workers, peak, layout }: MethodOptions) -> Self {
        Self { name, files, workers, data_range: peak, layout }
    }
}

impl Interpreter for Importer {
    fn metric(&self, reference: &Reference, options: MethodOptions) -> Result<LoadedMetric, String> {
        let function: MetricFunction = self.load("load_metric", reference, Overrides::from(options))?;
        Ok(function.install(&self.0))
    }

    fn given_metric(&self, name: &str) -> Result<Option<LoadedMetric>, String> {
        let name = name.to_owned();
        let find = move |py: Python| py.import("nlbench._metric")?.call_method1("given", (name,))?.extract();
        let function: Option<MetricFunction> = self.0.ask(find).ok_or(INTERRUPTED)?;
        Ok(function.map(|function| function.install(&self.0)))
    }

    fn method(&self, reference: &Reference, options: MethodOptions) -> Result<LoadedMethod, String> {
        let function: Function = self.load("load_method", reference, Overrides::from(options))?;
        Ok(LoadedMethod {
            label: function.label.clone(),
            params: function.params.clone(),
            method: function.install(&self.0),
        })
    }
}
