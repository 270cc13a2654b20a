//! Running experiments, and reading their results.

use crate::functions::{Function, Importer};
use crate::operators::CheckedOperator;
use crate::threads::{Errands, new_pool};
use crate::{exception, refusal};
use nlbench::internal::{Column, Values, with_interpreter};
use nlbench::{Control, DataFolder, Event, Experiment, Export, Runner, Selection, Value};
use numpy::{IntoPyArray, PyArray3};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use std::path::PathBuf;
use std::sync::Arc;

/// The keywords from which the text of an experiment was made. Each has a line, from the second on.
struct Keywords {
    /// The file that the text stands for, which does not exist.
    path: Option<PathBuf>,
    names: Vec<String>,
}

impl Keywords {
    fn exception(&self, error: nlbench::Error) -> PyErr {
        match &error {
            nlbench::Error::Line { path, line, cause } if self.path.as_ref() == Some(path) => {
                let keyword = (*line as usize).checked_sub(2).and_then(|index| self.names.get(index));
                refusal(keyword.map_or_else(|| cause.clone(), |keyword| format!("{keyword}: {cause}")))
            }
            _ => exception(error),
        }
    }
}

/// Experiments that are ready to be run or checked.
#[pyclass(frozen)]
pub(crate) struct Study {
    experiments: Vec<Experiment>,
    runner: Runner,
    control: Control,
    errands: Errands,
    keywords: Keywords,
}

#[derive(IntoPyObject)]
pub(crate) struct Tally {
    solved: usize,
    cached: usize,
    kept: usize,
    failed: usize,
    pending: usize,
}

fn selection(limit: Option<usize>, only: Vec<(String, String)>, cached_only: bool) -> Selection {
    let mut selection = Selection::default();
    selection.limit = limit;
    selection.only = only.into_iter().map(|(key, value)| (key, Value::parse(&value))).collect();
    selection.cached_only = cached_only;
    selection
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct ExportOptions {
    folder: PathBuf,
    format: String,
    inputs_only: bool,
}

#[pymethods]
impl Study {
    /// Reads `text` as if it were the file `path`, or else what `path` names. `listen` takes a kind of event and a text.
    #[new]
    #[allow(clippy::too_many_arguments, reason = "Python calls it in one place")]
    fn new(
        py: Python,
        path: PathBuf,
        text: Option<String>,
        keywords: Vec<String>,
        functions: Vec<Function>,
        operators: Vec<(String, Py<CheckedOperator>)>,
        results: PathBuf,
        data: Option<PathBuf>,
        listen: Py<PyAny>,
    ) -> PyResult<Self> {
        let (errands, control, listen) = (Errands::new(), Control::default(), Arc::new(listen));
        let caller = errands.caller.clone();
        let methods: Vec<_> = functions.into_iter().map(|function| function.install(&caller)).collect();
        let keywords = Keywords { path: text.is_some().then(|| path.clone()), names: keywords };
        let read = || {
            with_interpreter(Some(Arc::new(Importer(caller.clone()))), || match text {
                Some(text) => Ok(vec![Experiment::parse(&text, &path, &methods)?]),
                None => Experiment::open_with(&[&path], &methods),
            })
        };
        let experiments =
            errands.serve(py, &new_pool()?, &control, read)?.map_err(|error| keywords.exception(error))?;
        let with_operators = |experiment: Experiment| {
            operators
                .iter()
                .fold(experiment, |experiment, (name, own)| experiment.with_operator(name, own.get().operator.clone()))
        };
        let experiments = experiments.into_iter().map(with_operators).collect();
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
        Ok(Self { experiments, runner, control, errands, keywords })
    }

    fn run(
        &self,
        py: Python,
        limit: Option<usize>,
        only: Vec<(String, String)>,
        cached_only: bool,
        top_up: bool,
        refresh: bool,
    ) -> PyResult<(Vec<Results>, Tally)> {
        let mut selection = selection(limit, only, cached_only);
        selection.top_up = top_up;
        selection.refresh = refresh;
        let outcome = self.serve(py, || self.runner.run(&self.experiments, &selection))?;
        let nlbench::Tally { solved, cached, kept, failed, pending, .. } = outcome.tally;
        Ok((outcome.results.into_iter().map(Results).collect(), Tally { solved, cached, kept, failed, pending }))
    }

    /// Returns the path of the index.
    fn export(
        &self,
        py: Python,
        options: ExportOptions,
        limit: Option<usize>,
        only: Vec<(String, String)>,
        cached_only: bool,
    ) -> PyResult<PathBuf> {
        let [experiment] = &self.experiments[..] else {
            return Err(refusal("these are several experiments; export each by itself"));
        };
        let mut export = Export::new(options.folder);
        export.format = options.format.parse().map_err(|cause: String| refusal(cause))?;
        export.inputs_only = options.inputs_only;
        let selection = selection(limit, only, cached_only);
        Ok(self.serve(py, || self.runner.export(experiment, &selection, &export))?.index)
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
        self.errands.serve(py, &new_pool()?, &self.control, work)?.map_err(|error| self.keywords.exception(error))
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

#[pyclass(frozen)]
pub(crate) struct ResultImages(nlbench::ResultImages);

#[pymethods]
impl ResultImages {
    #[new]
    fn new(py: Python, results: PathBuf) -> Self {
        Self(py.detach(|| nlbench::ResultImages::open(results)))
    }

    /// With the number of its frames.
    fn image<'py>(
        &self,
        py: Python<'py>,
        parts: Vec<Py<Results>>,
        wanted: Vec<(String, String)>,
    ) -> PyResult<(Bound<'py, PyArray3<f64>>, usize)> {
        let parts: Vec<_> = parts.iter().map(|part| &part.get().0).collect();
        let wanted: Vec<_> = wanted.iter().map(|(key, value)| (key.as_str(), value.as_str())).collect();
        let image = py.detach(|| self.0.image(&parts, &wanted)).map_err(exception)?;
        Ok((image.into_pyarray(py), self.0.frames(&parts, &wanted).map_err(exception)?))
    }
}

#[pyfunction]
pub(crate) fn open_results(folder: PathBuf) -> PyResult<Vec<Results>> {
    Ok(nlbench::Results::open_all(folder).map_err(exception)?.into_iter().map(Results).collect())
}
