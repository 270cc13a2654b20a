//! The `methods` list of an experiment.

use super::axes::{self, Choice, Point};
use super::kernel_search::{self, KernelSearch};
use super::user_methods::{self, UserSource};
use super::yaml::{Fields, Node, Place, Shape};
use super::{Context, Role};
use crate::error::{Error, Result, unknown};
use crate::model::{DEGRADED, Metric, ProbeKind, Series, Setting};
use crate::support::names::{Named, NoiseChoice, parse_estimator};
use crate::user_method::{Folder, Installed, InstalledMetric};
use nlbench_core::{Estimator, Frames, Method, Restorer, Task, Value};
use std::sync::Arc;

const KEYS: &[&str] = &["name", "label", "params", "metrics", "compare", "tune", "frames"];
const KEYS_OF_BUILT_IN: &[&str] = &["start", "estimate-sigma", "noise", "strength", "probe"];

#[derive(Clone)]
pub(crate) enum Solver {
    BuiltIn(&'static Method),
    Degraded,
    User(Installed),
}

impl Solver {
    pub(crate) fn name(&self) -> &str {
        match self {
            Self::BuiltIn(method) => method.name(),
            Self::Degraded => DEGRADED,
            Self::User(method) => method.name(),
        }
    }

    /// Where its results are, if they were computed elsewhere.
    pub(crate) fn folder(&self) -> Option<&Arc<Folder>> {
        if let Self::User(method) = self { method.folder.as_ref() } else { None }
    }

    /// Why a result that has just been computed may not be what its key stands for.
    pub(crate) fn doubt(&self) -> Option<String> {
        if let Self::User(method) = self { method.doubt() } else { None }
    }

    fn built_in(node: &Node) -> Result<Self> {
        let names: Vec<_> = Method::all().iter().map(Method::name).chain([DEGRADED]).collect();
        match node.text()?.trim() {
            name if name.eq_ignore_ascii_case(DEGRADED) => Ok(Self::Degraded),
            name => Method::named(name).map(Self::BuiltIn).map_err(|_| node.fault(unknown("method", name, &names))),
        }
    }
}

/// What to compare with the clean image as a run goes, and in which groups.
#[derive(Clone)]
pub(crate) struct Probe {
    pub(crate) kind: ProbeKind,
    pub(crate) iterations: Vec<usize>,
    pub(crate) patch: usize,
    pub(crate) group: usize,
    pub(crate) radius: usize,
}

/// A method with one choice of its parameters.
#[derive(Clone)]
pub(crate) struct Variant {
    pub(crate) solver: Solver,
    /// Sorted by key.
    choices: Point,
    /// Which item of the list it comes from; the variants of one item form a sweep.
    pub(crate) sweep: usize,
    pub(crate) label: Option<String>,
    pub(crate) metrics: Vec<Metric>,
    /// The functions of those that are a user's.
    pub(crate) user_metrics: Vec<Arc<InstalledMetric>>,
    /// Set it beside the published scores of its method, although it overrides parameters.
    pub(crate) compare: bool,
    pub(crate) start: Option<Solver>,
    pub(crate) estimator: Option<Estimator>,
    /// The method is not told the noise, and estimates one of this kind.
    pub(crate) noise: Option<NoiseChoice>,
    pub(crate) strength: Option<f64>,
    pub(crate) kernel_search: Option<KernelSearch>,
    /// What the frames of a clip are taken for.
    pub(crate) frames: Option<Frames>,
    pub(crate) probe: Option<Probe>,
    pub(crate) role: Role,
    pub(crate) place: Place,
}

impl Variant {
    pub(crate) fn with_solver(self, solver: Solver) -> Self {
        Self { solver, ..self }
    }

    /// Whether it estimates the noise even where that is known.
    pub(crate) fn is_blind(&self) -> bool {
        self.noise.is_some() || self.kernel_search.is_some()
    }

    pub(crate) fn params(&self) -> Setting {
        axes::setting_of(&self.choices)
    }

    /// The method, with all that the file overrides.
    pub(crate) fn series(&self) -> Series {
        let others = [
            ("start", self.start.as_ref().map(|start| Value::parse(start.name()))),
            ("estimate-sigma", self.estimator.map(|estimator| Value::parse(estimator.name()))),
            ("noise", self.noise.map(|noise| Value::parse(noise.into()))),
            ("strength", self.strength.map(Value::Number)),
            ("frames", self.frames.map(|frames| Value::parse(frames.name()))),
        ];
        let others: Setting = others.into_iter().filter_map(|(key, value)| Some((key, value?))).collect();
        let others = self.kernel_search.iter().fold(others, |others, search| others.joined(&search.setting()));
        Series { method: self.solver.name().into(), params: self.params().joined(&others) }
    }

    /// Points a complaint of the solver crate at the parameter that it is about.
    pub(crate) fn fault(&self, error: nlbench_core::Error) -> Error {
        use nlbench_core::Error::{OutOfRange, UnknownParameter};
        let about = |choice: &&Choice| matches!(&error, OutOfRange { name, .. } | UnknownParameter { name, .. } if *name == choice.key);
        self.choices.iter().find(about).map_or(&self.place, |choice| &choice.place).fault(Error::Solver(error))
    }

    /// The value that `degraded` gives to missing pixels.
    pub(crate) fn holes(&self) -> f64 {
        self.params().number("holes").unwrap_or(0.0)
    }
}

/// What an item of the list names, before its parameters are chosen.
enum Source {
    BuiltIn(Solver),
    User(UserSource),
}

impl Source {
    fn label(&self) -> Option<String> {
        if let Self::User(method) = self { method.label.clone() } else { None }
    }
}

pub(super) fn read(list: &Node, task: Task, metrics: &[Metric], context: &mut Context) -> Result<Vec<Variant>> {
    let mut variants = Vec::new();
    for (sweep, item) in list.items()?.iter().enumerate() {
        let allowed = [KEYS, KEYS_OF_BUILT_IN, kernel_search::KEYS, &user_methods::keys()].concat();
        let fields =
            if matches!(item.shape, Shape::Map(_)) { item.fields(&allowed)? } else { Fields::only("name", item) };
        let source = source(&fields, task, context)?;
        check_keys(&fields, &source, task)?;
        let shared = Variant {
            solver: Solver::Degraded,
            choices: Point::new(),
            sweep,
            label: fields.text("label")?.or_else(|| source.label()),
            metrics: super::metrics::read(&fields, task, context)?.unwrap_or_else(|| metrics.into()),
            user_metrics: context.user_metrics.clone(),
            compare: fields.read("compare", Node::flag)?.unwrap_or(false),
            start: fields.read("start", Solver::built_in)?,
            estimator: fields.read("estimate-sigma", |node| node.parse(parse_estimator))?,
            noise: fields.read("noise", |node| node.parse(NoiseChoice::parse))?,
            strength: fields.read("strength", |node| node.number(0.0..=100.0))?,
            frames: fields.read("frames", |node| frames(node, &source, task))?,
            kernel_search: KernelSearch::read(&fields, task, matches!(source, Source::BuiltIn(Solver::BuiltIn(_))))?,
            probe: fields.read("probe", probe)?,
            role: Role::Reported,
            place: item.place.clone(),
        };
        let points = match &source {
            Source::BuiltIn(_) => fields.read("params", axes::expand)?.unwrap_or_else(|| vec![Point::new()]),
            Source::User(method) => method.points(fields.get("params"))?,
        };
        for mut choices in points {
            choices.sort_by(|a, b| a.key.cmp(&b.key));
            let solver = match &source {
                Source::BuiltIn(solver) => check_params(solver, task, &mut choices).map(|()| solver.clone())?,
                Source::User(method) => Solver::User(method.install(task, &mut choices, context)?),
            };
            variants.push(Variant { solver, choices, ..shared.clone() });
        }
        if variants.len() > axes::MOST_CELLS {
            return Err(axes::too_many(&item.place));
        }
    }
    Ok(variants)
}

fn check_keys(fields: &Fields, source: &Source, task: Task) -> Result<()> {
    let first_of = |keys: &[&str]| keys.iter().find_map(|key| fields.get(key));
    let has_noise = matches!(task, Task::Denoise | Task::Deblur);
    let rules = [
        (
            first_of(KEYS_OF_BUILT_IN).filter(|_| !matches!(source, Source::BuiltIn(Solver::BuiltIn(_)))),
            "only built-in methods take `start`, `estimate-sigma`, `noise`, `strength` and `probe`",
        ),
        (
            first_of(&["estimate-sigma", "noise", "strength"]).filter(|_| !has_noise),
            "`estimate-sigma`, `noise` and `strength` are for denoising and deblurring",
        ),
        (
            fields.get("estimate-sigma").and(fields.get("noise")),
            "`estimate-sigma` is for white noise; give either it or `noise`",
        ),
    ];
    rules.into_iter().find_map(|(node, rule)| Some(node?.fault(rule))).map_or(Ok(()), Err)
}

/// A built-in method checks its own parameters, once the conditions are known.
fn check_params(solver: &Solver, task: Task, choices: &mut Point) -> Result<()> {
    for Choice { key, value, place, .. } in choices {
        match (solver, value) {
            (Solver::Degraded, Value::Number(0.0..=255.0)) if key == "holes" && task == Task::Inpaint => {}
            (Solver::Degraded, _) => {
                return Err(place.fault("`degraded` has one parameter, for inpainting: `holes`, from 0 to 255"));
            }
            (_, Value::Word(word)) => word.make_ascii_lowercase(),
            _ => {}
        }
    }
    Ok(())
}

fn source(fields: &Fields, task: Task, context: &mut Context) -> Result<Source> {
    let built_in = Solver::built_in(fields.require("name")?);
    // The baselines of the linear tasks came later than experiments in which users had given methods those names.
    let is_free = |method: &Method| method.tasks().iter().all(|&own| own != task && matches!(own, Task::Linear(_)));
    let is_taken = built_in.as_ref().is_ok_and(|solver| !matches!(solver, Solver::BuiltIn(method) if is_free(method)));
    match UserSource::read(fields, is_taken, context)? {
        Some(source) => Ok(Source::User(source)),
        None => built_in.map(Source::BuiltIn),
    }
}

fn frames(node: &Node, source: &Source, task: Task) -> Result<Frames> {
    let frames = node.parse(|word| word.parse().map_err(|error: nlbench_core::Error| error.to_string()))?;
    if let Source::BuiltIn(Solver::BuiltIn(method)) = source {
        Restorer::new(method).check_frames(frames, task).map_err(|error| node.fault(error))?;
    }
    Ok(frames)
}

fn probe(node: &Node) -> Result<Probe> {
    let fields = node.fields(&["kind", "iterations", "patch", "group", "radius"])?;
    let size = |key, default, most| Ok::<_, Error>(fields.read(key, |node| node.count(4, most))?.unwrap_or(default));
    Ok(Probe {
        kind: fields.require("kind")?.parse(ProbeKind::parse)?,
        iterations: fields.require("iterations")?.each(|item| item.count(0, 100_000))?,
        patch: size("patch", 8, 32)?,
        group: size("group", 60, 512)?,
        radius: size("radius", 20, 100)?,
    })
}
