//! Experiments, with Python functions among their methods.

use crate::arrays::describe;
use crate::exception;
use crate::threads::{Caller, Errands, new_pool};
use nlbench::internal::{Column, Values};
use nlbench::{
    Control, DataFolder, Event, Experiment, Image, Observation, Problem, Runner, Selection, Setting, UserMethod, Value,
};
use numpy::PyReadonlyArray3;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(FromPyObject)]
pub(crate) struct Function {
    name: String,
    fingerprint: Option<String>,
    files: Vec<PathBuf>,
    workers: usize,
    /// Takes the observation and the parameters, and returns an image or the text of its failure.
    call: Py<PyAny>,
}

struct Installed {
    function: Arc<Function>,
    caller: Caller,
}

impl Function {
    fn call(&self, py: Python, observation: &Observation, params: &Setting) -> PyResult<Result<Image, String>> {
        let keywords = PyDict::new(py);
        for (key, value) in params.iter() {
            match *value {
                Value::Number(number) if f64::from(number as i32) == number => keywords.set_item(key, number as i32)?,
                Value::Number(number) => keywords.set_item(key, number)?,
                _ => keywords.set_item(key, value.to_string())?,
            }
        }
        let answer = self.call.bind(py).call1((describe(py, observation)?, keywords))?;
        Ok(match answer.extract::<PyReadonlyArray3<f64>>() {
            Ok(image) => Ok(image.as_array().as_standard_layout().into_owned()),
            Err(_) => Err(answer.to_string()),
        })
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

    /// A lone worker is the caller's own thread, where Ctrl-C arrives and where libraries keep their settings.
    fn restore(&self, problem: &Problem, params: &Setting, _: &Control) -> Result<Image, String> {
        let (function, observation, params) =
            (Arc::clone(&self.function), Observation::Known(problem.clone()), params.clone());
        let call = move |py: Python| function.call(py, &observation, &params);
        let answer = if self.function.workers == 1 { self.caller.ask(call) } else { Python::attach(call).ok() };
        answer.unwrap_or_else(|| Err("it was interrupted".into()))
    }
}

/// Experiments that are ready to be run or checked.
#[pyclass(frozen)]
pub(crate) struct Study {
    experiments: Vec<Experiment>,
    runner: Runner,
    control: Control,
    errands: Errands,
}

#[derive(IntoPyObject)]
pub(crate) struct Tally {
    solved: usize,
    cached: usize,
    kept: usize,
    failed: usize,
    pending: usize,
}

#[pymethods]
impl Study {
    /// Reads `text` as if it were the file `path`, or else what `path` names. `listen` takes a kind of event and a text.
    #[new]
    fn new(
        py: Python,
        path: PathBuf,
        text: Option<String>,
        functions: Vec<Function>,
        results: PathBuf,
        data: Option<PathBuf>,
        listen: Py<PyAny>,
    ) -> PyResult<Self> {
        let (errands, control, listen) = (Errands::new(), Control::default(), Arc::new(listen));
        let install = |function| {
            Arc::new(Installed { function: Arc::new(function), caller: errands.caller.clone() }) as Arc<dyn UserMethod>
        };
        let (methods, caller): (Vec<_>, _) = (functions.into_iter().map(install).collect(), errands.caller.clone());
        let read = || {
            text.map_or_else(
                || Experiment::open_with(&[&path], &methods),
                |text| Ok(vec![Experiment::parse(&text, &path, &methods)?]),
            )
        };
        let experiments = py.detach(read).map_err(exception)?;
        let runner =
            Runner::new(results).data(DataFolder::new(data, None)).control(control.clone()).listen(move |event| {
                let (kind, text) = match event {
                    Event::Notice(text) | Event::Failure(text) => ("notice", text.to_owned()),
                    Event::Status(text) => ("status", text.to_owned()),
                    Event::Progress { summary, item: Some(item), .. } => ("status", format!("[{summary}] {item}")),
                    _ => return,
                };
                let listen = Arc::clone(&listen);
                caller.ask(move |py| listen.call1(py, (kind, text)).map(drop));
            });
        Ok(Self { experiments, runner, control, errands })
    }

    fn run(
        &self,
        py: Python,
        limit: Option<usize>,
        only: Vec<(String, String)>,
        cached_only: bool,
        top_up: bool,
    ) -> PyResult<(Vec<Results>, Tally)> {
        let mut selection = Selection::default();
        (selection.limit, selection.cached_only, selection.top_up) = (limit, cached_only, top_up);
        selection.only = only.into_iter().map(|(key, value)| (key, Value::parse(&value))).collect();
        let outcome = self.serve(py, || self.runner.run(&self.experiments, &selection))?;
        let nlbench::Tally { solved, cached, kept, failed, pending, .. } = outcome.tally;
        Ok((outcome.results.into_iter().map(Results).collect(), Tally { solved, cached, kept, failed, pending }))
    }

    /// Returns the complaints.
    fn check(&self, py: Python, tolerance: f64, update: bool) -> PyResult<Vec<String>> {
        let compare = || {
            if update {
                self.runner.update_baselines(&self.experiments)
            } else {
                self.runner.check(&self.experiments, tolerance)
            }
        };
        Ok(self.serve(py, compare)?.complaints().map(ToString::to_string).collect())
    }
}

impl Study {
    /// In a pool of its own, so that a user's function may itself restore an array meanwhile.
    fn serve<T: Send>(&self, py: Python, work: impl FnOnce() -> Result<T, nlbench::Error> + Send) -> PyResult<T> {
        self.errands.serve(py, &new_pool()?, &self.control, work)?.map_err(exception)
    }
}

#[pyclass(frozen)]
pub(crate) struct Results(nlbench::Results);

#[pymethods]
impl Results {
    fn name(&self) -> &str {
        self.0.name()
    }

    /// For each column its name, the name of its type, and its values.
    fn columns(&self, py: Python) -> PyResult<Vec<(String, &'static str, Py<PyAny>)>> {
        let convert = |Column { name, values }| match values {
            Values::Whole(values) => Ok((name, "int", values.into_py_any(py)?)),
            Values::Real(values) => Ok((name, "float", values.into_py_any(py)?)),
            Values::Text(values) => Ok((name, "str", values.into_py_any(py)?)),
        };
        self.0.columns().into_iter().map(convert).collect()
    }

    fn failures(&self) -> Vec<&str> {
        let mut failures: Vec<_> = self.0.scores().filter_map(|score| score.failure).collect();
        // The scores of one cell share its text.
        failures.dedup_by_key(|failure| failure.as_ptr());
        failures
    }

    fn tables(&self, py: Python, format: &str) -> String {
        py.detach(|| match format {
            "latex" => self.0.to_latex(),
            "markdown" => self.0.to_markdown(),
            "html" => self.0.to_html(),
            _ => self.0.to_string(),
        })
    }
}

#[pyfunction]
pub(crate) fn open_results(folder: PathBuf) -> PyResult<Vec<Results>> {
    Ok(nlbench::Results::open_all(folder).map_err(exception)?.into_iter().map(Results).collect())
}
