//! Python functions that an experiment names. The library has no interpreter; the Python package lends it one.

use super::{UserMethod, UserMetric};
use nlbench_metrics::Better;
use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Where a Python object is: `module:attribute`.
#[derive(Clone, Debug)]
pub struct Reference {
    /// The absolute folder in which the module is looked for first.
    pub folder: PathBuf,
    /// It may have dots.
    pub module: String,
    /// So may this.
    pub attribute: String,
}

impl Reference {
    /// The module may also be given as a file, such as `nets/models.py`, relative to `folder`.
    pub(crate) fn parse(text: &str, folder: &Path) -> Result<Self, String> {
        let malformed = || format!("`python` is `{text}`; write \"module:function\", such as \"models:restore\"");
        let is_name = |name: &str| {
            name.split('.').all(|part| !part.is_empty() && !part.contains(|c: char| c.is_whitespace() || c == ':'))
        };
        let (path, attribute) = text.rsplit_once(':').ok_or_else(malformed)?;
        let path = path.trim().replace('\\', "/");
        let (within, file) = path.split_at(path.rfind('/').map_or(0, |slash| slash + 1));
        let (module, attribute) = (file.strip_suffix(".py").unwrap_or(file), attribute.trim());
        if !is_name(module) || !is_name(attribute) {
            return Err(malformed());
        }
        let folder = std::path::absolute(folder.join(".").join(within)).map_err(|error| error.to_string())?;
        Ok(Self { folder, module: module.into(), attribute: attribute.into() })
    }
}

/// What an experiment says of a function. Each overrides what an `nl.Method` says of itself.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "the fields are the keys of the experiment")]
pub struct MethodOptions {
    pub name: String,
    pub files: Vec<PathBuf>,
    pub workers: Option<usize>,
    pub peak: Option<f64>,
    pub layout: Option<String>,
}

/// A function that is ready to be called.
pub struct LoadedMethod {
    /// It has the name that the experiment gives.
    pub method: Arc<dyn UserMethod>,
    /// For an experiment that gives none.
    pub label: Option<String>,
    /// The JSON text of the parameters that it brings along.
    pub params: Option<String>,
}

/// The function of a metric, with what an `nl.Metric` says of itself. An experiment's keys override that.
#[allow(missing_docs, reason = "the fields are the keys of the experiment")]
pub struct LoadedMetric {
    pub function: Arc<dyn UserMetric>,
    pub better: Option<Better>,
    pub title: Option<String>,
    pub unit: Option<String>,
    pub digits: Option<u8>,
    pub tolerance: Option<f64>,
}

/// Imports what experiments name. An error is the text of what went wrong.
pub trait Interpreter: Send + Sync {
    /// A function or an `nl.Method`.
    fn method(&self, reference: &Reference, options: MethodOptions) -> Result<LoadedMethod, String>;

    /// A function or an `nl.Metric`.
    fn metric(&self, reference: &Reference, options: MethodOptions) -> Result<LoadedMetric, String>;

    /// One that the caller has given along with the experiment, if there is one of this name.
    fn given_metric(&self, name: &str) -> Result<Option<LoadedMetric>, String>;
}

thread_local! {
    static CURRENT: RefCell<Option<Arc<dyn Interpreter>>> = const { RefCell::new(None) };
}

/// Experiments that `work` reads on this thread may name Python functions, if there is an interpreter.
pub fn with_interpreter<T>(interpreter: Option<Arc<dyn Interpreter>>, work: impl FnOnce() -> T) -> T {
    let outer = CURRENT.replace(interpreter);
    let result = work();
    CURRENT.set(outer);
    result
}

pub(crate) fn interpreter() -> Result<Arc<dyn Interpreter>, String> {
    CURRENT.with_borrow(Clone::clone).ok_or_else(|| {
        "`python` needs the Python package of nlbench, and this is the plain program; install the package with pip, \
         and use the `nlbench` command that it brings, or `python -m nlbench`"
            .into()
    })
}
