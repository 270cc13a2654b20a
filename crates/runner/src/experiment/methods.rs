//! The `methods` list of an experiment.

use super::axes::{self, Choice, Point};
use super::yaml::{Fields, Kind, Node, Place};
use crate::error::{Error, Result, unknown};
use crate::execute::external::External;
use crate::execute::probe::Probe;
use crate::metric::{Estimator, Metric};
use nlbench_core::{Method, Task, Value};
use std::path::Path;
use std::sync::Arc;

/// The observation itself, scored as if it were a result.
pub(crate) const DEGRADED: &str = "degraded";
const KEYS: &[&str] =
    &["name", "params", "metrics", "compare", "start", "estimate-sigma", "probe", "command", "files", "timeout"];

#[derive(Clone)]
pub(crate) enum Solver {
    BuiltIn(&'static Method),
    Degraded,
    External(Arc<External>),
}

impl Solver {
    pub(crate) fn name(&self) -> &str {
        match self {
            Self::BuiltIn(method) => method.name(),
            Self::Degraded => DEGRADED,
            Self::External(external) => &external.name,
        }
    }

    fn named(node: &Node) -> Result<Self> {
        let names: Vec<_> = Method::all().iter().map(Method::name).chain([DEGRADED]).collect();
        match node.text()?.trim() {
            name if name.eq_ignore_ascii_case(DEGRADED) => Ok(Self::Degraded),
            name => Method::named(name).map(Self::BuiltIn).map_err(|_| node.fault(unknown("method", name, &names))),
        }
    }
}

/// A method with one choice of its parameters.
#[derive(Clone)]
pub(crate) struct Variant {
    pub(crate) solver: Solver,
    /// Sorted by key.
    pub(crate) params: Point,
    /// Which item of the list it comes from; the variants of one item form a sweep.
    pub(crate) sweep: usize,
    pub(crate) metrics: Vec<Metric>,
    /// Set it beside the published scores of its method, although it overrides parameters.
    pub(crate) compare: bool,
    pub(crate) start: Option<Solver>,
    pub(crate) estimator: Option<Estimator>,
    pub(crate) probe: Option<Probe>,
    pub(crate) place: Place,
}

impl Variant {
    /// What the file overrides.
    pub(crate) fn spell(&self) -> String {
        let start = self.start.as_ref().map(|start| format!("start={}", start.name()));
        let estimator = self.estimator.map(|estimator| format!("estimate-sigma={}", estimator.name()));
        let parts = [Some(axes::spell(&self.params)), start, estimator];
        parts.into_iter().flatten().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(";")
    }

    /// Points a complaint of the solver crate at the parameter that it is about.
    pub(crate) fn fault(&self, error: nlbench_core::Error) -> Error {
        use nlbench_core::Error::{OutOfRange, UnknownParameter};
        let about = |choice: &&Choice| matches!(&error, OutOfRange { name, .. } | UnknownParameter { name, .. } if *name == choice.key);
        self.params.iter().find(about).map_or(&self.place, |choice| &choice.place).fault(Error::Solver(error))
    }

    /// The value that `degraded` gives to missing pixels.
    pub(crate) fn holes(&self) -> f64 {
        match self.params.first() {
            Some(Choice { value: Value::Number(holes), .. }) if matches!(self.solver, Solver::Degraded) => *holes,
            _ => 0.0,
        }
    }
}

pub(super) fn read(list: &Node, task: Task, metrics: &[Metric], folder: &Path) -> Result<Vec<Variant>> {
    let mut variants = Vec::new();
    for (sweep, item) in list.items()?.iter().enumerate() {
        let plain = |solver| Variant {
            solver,
            params: Point::new(),
            sweep,
            metrics: metrics.into(),
            compare: false,
            start: None,
            estimator: None,
            probe: None,
            place: item.place.clone(),
        };
        if !matches!(item.kind, Kind::Map(_)) {
            variants.push(plain(Solver::named(item)?));
            continue;
        }
        let fields = item.fields(KEYS)?;
        let mut variant = plain(solver(&fields, folder)?);
        variant.metrics = fields.names("metrics")?.unwrap_or(variant.metrics);
        variant.compare = fields.read("compare", Node::flag)?.unwrap_or(false);
        variant.start = fields.read("start", Solver::named)?;
        variant.estimator = fields.read("estimate-sigma", |node| node.parse(str::parse))?;
        variant.probe = fields.read("probe", probe)?;
        let built_in = matches!(variant.solver, Solver::BuiltIn(_));
        if let Some(node) =
            ["start", "estimate-sigma", "probe"].iter().find_map(|key| fields.get(key)).filter(|_| !built_in)
        {
            return Err(node.fault("only built-in methods take `start`, `estimate-sigma` and `probe`"));
        }
        if let Some(node) = fields.get("estimate-sigma").filter(|_| !matches!(task, Task::Denoise | Task::Deblur)) {
            return Err(node.fault("`estimate-sigma` is for denoising and deblurring"));
        }
        for mut params in fields.read("params", axes::expand)?.unwrap_or_else(|| vec![Point::new()]) {
            params.sort_by(|a, b| a.key.cmp(&b.key));
            check_params(&variant.solver, task, &mut params)?;
            variants.push(Variant { params, ..variant.clone() });
        }
        if let Solver::External(external) = &variant.solver {
            let keys = variants
                .last()
                .map_or_else(Vec::new, |last| last.params.iter().map(|choice| choice.key.as_str()).collect());
            external
                .check_placeholders(task, &keys)
                .map_err(|cause| fields.get("command").unwrap_or(item).fault(cause))?;
        }
        if variants.len() > axes::MOST_CELLS {
            return Err(axes::too_many(&item.place));
        }
    }
    Ok(variants)
}

/// A built-in method checks its own parameters, once the conditions are known.
fn check_params(solver: &Solver, task: Task, params: &mut Point) -> Result<()> {
    for Choice { key, value, place } in params {
        match (solver, value) {
            (Solver::Degraded, Value::Number(0.0..=255.0)) if key == "holes" && task == Task::Inpaint => {}
            (Solver::Degraded, _) => {
                return Err(place.fault("`degraded` has one parameter, for inpainting: `holes`, from 0 to 255"));
            }
            (Solver::BuiltIn(_), Value::Word(word)) => word.make_ascii_lowercase(),
            _ => {}
        }
    }
    Ok(())
}

fn solver(fields: &Fields, folder: &Path) -> Result<Solver> {
    let name = fields.require("name")?;
    let Some(command) = fields.get("command") else {
        return match fields.get("files").or(fields.get("timeout")) {
            Some(node) => Err(node.fault("`files` and `timeout` go with `command`")),
            None => Solver::named(name),
        };
    };
    if Solver::named(name).is_ok() || name.text()?.trim().is_empty() {
        return Err(name.fault("give your method a name of its own, which no built-in method has"));
    }
    if !matches!(command.kind, Kind::List(_)) {
        return Err(command.fault(
            "`command` is a list of arguments, and no shell reads it: [python3, mine.py, \"{input}\", \"{output}\"]",
        ));
    }
    let arguments = command.each(|item| item.text().map(String::from))?;
    let declared = |item: &Node| {
        item.parse(|file| {
            if folder.join(file).exists() {
                Ok(file.to_owned())
            } else {
                Err(format!("there is no file {}", folder.join(file).display()))
            }
        })
    };
    let files = fields.read("files", |node| node.each(declared))?.unwrap_or_default();
    let timeout = fields.read("timeout", |node| node.number(0.01..=1e7))?.unwrap_or(600.0);
    Ok(Solver::External(Arc::new(External::new(name.text()?, arguments, &files, timeout, folder)?)))
}

fn probe(node: &Node) -> Result<Probe> {
    let fields = node.fields(&["kind", "iterations", "patch", "group", "radius"])?;
    let size = |key, default, most| Ok::<_, Error>(fields.read(key, |node| node.count(4, most))?.unwrap_or(default));
    Ok(Probe {
        kind: fields.require("kind")?.parse(str::parse)?,
        iterations: fields.require("iterations")?.each(|item| item.count(0, 100_000))?,
        patch: size("patch", 8, 32)?,
        group: size("group", 60, 512)?,
        radius: size("radius", 20, 100)?,
    })
}
