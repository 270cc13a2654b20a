//! The `methods` list of an experiment.

use super::Context;
use super::axes::{self, Choice, Point};
use super::yaml::{Fields, Node, Place, Shape};
use crate::error::{Error, InFile, Result, unknown};
use crate::model::{DEGRADED, Metric, ProbeKind, Series, Setting};
use crate::support::names::{Named, NoiseChoice, parse_estimator};
use crate::support::units::parse_peak;
use crate::user_method::{Command, Installed, UserMethod, Workers};
use nlbench_core::{Estimator, Method, Task, Value};
use std::sync::Arc;
use std::time::Duration;

const KEYS: &[&str] = &["name", "label", "params", "metrics", "compare"];
const KEYS_OF_BUILT_IN: &[&str] = &["start", "estimate-sigma", "noise", "strength", "probe"];
const KEYS_OF_COMMAND: &[&str] = &["command", "files", "timeout", "workers", "peak"];
const USUAL_TIMEOUT: f64 = 600.0;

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
    /// Set it beside the published scores of its method, although it overrides parameters.
    pub(crate) compare: bool,
    pub(crate) start: Option<Solver>,
    pub(crate) estimator: Option<Estimator>,
    /// The method is not told the noise, and estimates one of this kind.
    pub(crate) noise: Option<NoiseChoice>,
    pub(crate) strength: Option<f64>,
    pub(crate) probe: Option<Probe>,
    pub(crate) place: Place,
}

impl Variant {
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
        ];
        let others: Setting = others.into_iter().filter_map(|(key, value)| Some((key, value?))).collect();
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
    Command(Arc<Command>),
    Function(Arc<dyn UserMethod>),
}

pub(super) fn read(list: &Node, task: Task, metrics: &[Metric], context: &mut Context) -> Result<Vec<Variant>> {
    let mut variants = Vec::new();
    for (sweep, item) in list.items()?.iter().enumerate() {
        let allowed = [KEYS, KEYS_OF_BUILT_IN, KEYS_OF_COMMAND].concat();
        let fields =
            if matches!(item.shape, Shape::Map(_)) { item.fields(&allowed)? } else { Fields::only("name", item) };
        let (source, workers) = (source(&fields, context)?, Arc::<Workers>::default());
        check_keys(&fields, &source, task)?;
        let shared = Variant {
            solver: Solver::Degraded,
            choices: Point::new(),
            sweep,
            label: fields.text("label")?,
            metrics: super::metrics::read(&fields, task)?.unwrap_or_else(|| metrics.into()),
            compare: fields.read("compare", Node::flag)?.unwrap_or(false),
            start: fields.read("start", Solver::built_in)?,
            estimator: fields.read("estimate-sigma", |node| node.parse(parse_estimator))?,
            noise: fields.read("noise", |node| node.parse(NoiseChoice::parse))?,
            strength: fields.read("strength", |node| node.number(0.0..=100.0))?,
            probe: fields.read("probe", probe)?,
            place: item.place.clone(),
        };
        for mut choices in fields.read("params", axes::expand)?.unwrap_or_else(|| vec![Point::new()]) {
            choices.sort_by(|a, b| a.key.cmp(&b.key));
            check_params(&source, task, &mut choices)?;
            let params = axes::setting_of(&choices);
            let solver = match &source {
                Source::BuiltIn(solver) => solver.clone(),
                Source::Function(function) => {
                    // A parameter may name the weights.
                    let named: Vec<_> = params
                        .iter()
                        .map(|(_, value)| context.folder.join(value.to_string()))
                        .filter(|path| path.is_file())
                        .collect();
                    Solver::User(Installed::new(
                        Arc::clone(function),
                        &named,
                        Arc::clone(&workers),
                        &mut context.hashes,
                    )?)
                }
                Source::Command(command) => {
                    command
                        .check_placeholders(task, &params.keys().collect::<Vec<_>>())
                        .map_err(|cause| fields.get("command").unwrap_or(item).fault(cause))?;
                    let mut installed = Installed::new(
                        Arc::clone(command) as _,
                        &command.named_files(&params),
                        Arc::clone(&workers),
                        &mut context.hashes,
                    )?;
                    installed.time_limit = Some(command.timeout);
                    Solver::User(installed)
                }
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
            first_of(KEYS_OF_COMMAND).filter(|_| !matches!(source, Source::Command(_))),
            "`files`, `timeout`, `workers` and `peak` go with `command`",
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
fn check_params(source: &Source, task: Task, choices: &mut Point) -> Result<()> {
    for Choice { key, value, typed, place } in choices {
        match (source, value) {
            (Source::BuiltIn(Solver::Degraded), Value::Number(0.0..=255.0))
                if key == "holes" && task == Task::Inpaint => {}
            (Source::BuiltIn(Solver::Degraded), _) => {
                return Err(place.fault("`degraded` has one parameter, for inpainting: `holes`, from 0 to 255"));
            }
            (Source::BuiltIn(_), Value::Word(word)) => word.make_ascii_lowercase(),
            (Source::BuiltIn(_), _) => {}
            (Source::Command(_) | Source::Function(_), value) => value.clone_from(typed),
        }
    }
    Ok(())
}

fn source(fields: &Fields, context: &mut Context) -> Result<Source> {
    let (name, command) = (fields.require("name")?, fields.get("command"));
    let function = context.user_methods.iter().find(|method| name.text().is_ok_and(|name| name == method.name()));
    if command.is_none() && function.is_none() {
        return Solver::built_in(name).map(Source::BuiltIn);
    }
    if Solver::built_in(name).is_ok() || name.text()?.trim().is_empty() {
        return Err(name.fault("give your method a name of its own, which no built-in method has"));
    }
    let Some(command) = command else {
        let function = Arc::clone(function.expect("there is a command or a function"));
        if function.fingerprint().is_none() {
            context.notices.push(format!("`{}` cannot be fingerprinted, so its cells are not cached", function.name()));
        }
        return Ok(Source::Function(function));
    };
    if !matches!(command.shape, Shape::List(_)) {
        return Err(command.fault(
            "`command` is a list of arguments, and no shell reads it: [python3, mine.py, \"{input}\", \"{output}\"]",
        ));
    }
    let folder = std::path::absolute(context.folder).in_file(context.folder)?;
    let declared = |file: &str| {
        Some(folder.join(file))
            .filter(|path| path.exists())
            .ok_or_else(|| format!("there is no file {}", context.folder.join(file).display()))
    };
    let files = fields.read("files", |node| node.each(|item| item.parse(declared)))?;
    if files.is_none() {
        let blind_spot = "a command's cells are cached by its arguments and the files that they name; list imported modules, folders and any other files that it reads under `files`";
        context.notices.push(blind_spot.into());
    }
    Ok(Source::Command(Arc::new(Command {
        name: name.text()?.into(),
        arguments: command.each(|item| item.text().map(String::from))?,
        files: files.unwrap_or_default(),
        timeout: Duration::from_secs_f64(
            fields.read("timeout", |node| node.number(0.01..=1e7))?.unwrap_or(USUAL_TIMEOUT),
        ),
        workers: fields.read("workers", |node| node.count(1, 1024))?,
        peak: fields.read("peak", |node| node.parse(parse_peak))?.unwrap_or(255.0),
        folder,
    })))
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
