//! The `metrics` list of an experiment, or of one of its methods.

use super::yaml::{Fields, Node, Shape};
use super::{Context, user_methods};
use crate::error::Result;
use crate::model::{Description, Metric};
use crate::support::hash::Hasher;
use crate::support::names::choose;
use crate::user_method::{CommandMetric, InstalledMetric, LoadedMetric, MethodOptions, Reference, interpreter};
use itertools::Itertools;
use nlbench_core::Task;
use nlbench_metrics::{Better, Function};
use std::sync::Arc;

const KEYS: &[&str] = &["name", "better", "title", "unit", "digits", "tolerance"];
const KEYS_OF_COMMAND: &[&str] = &["command", "files", "peak", "timeout", "workers"];
const KEYS_OF_PYTHON: &[&str] = &["python", "files", "peak", "layout"];
const USUAL_DIGITS: u8 = 4;
const MOST_DIGITS: usize = 12;
const LONGEST_NAME: usize = 60;

pub(super) fn read(fields: &Fields, task: Task, context: &mut Context) -> Result<Option<Vec<Metric>>> {
    let metrics = fields.read("metrics", |list| list.each(|item| metric(item, task, context)))?;
    Ok(metrics.map(|metrics| metrics.into_iter().unique().collect()))
}

fn metric(item: &Node, task: Task, context: &mut Context) -> Result<Metric> {
    let all_keys = [KEYS, KEYS_OF_COMMAND, KEYS_OF_PYTHON].concat().into_iter().unique().collect_vec();
    let fields = if matches!(item.shape, Shape::Map(_)) { item.fields(&all_keys)? } else { Fields::only("name", item) };
    let name = fields.require("name")?;
    let given_keys = all_keys.into_iter().filter(|key| fields.get(key).is_some()).collect_vec();
    let takes_only =
        |own: &[&str], kind: &str| match given_keys.iter().find(|key| !KEYS.contains(key) && !own.contains(key)) {
            Some(key) => Err(item.fault(format_args!("a metric {kind} takes no `{key}`; remove it"))),
            None => Ok(()),
        };
    let (loaded, source) = if let Some(node) = fields.get("command") {
        takes_only(KEYS_OF_COMMAND, "with `command`")?;
        let command = user_methods::command(name.text()?, node, &fields, context)?;
        let source = format!("{:?}", command.arguments);
        let function = Arc::new(CommandMetric::new(command).map_err(|cause| node.fault(cause))?);
        (LoadedMetric { function, better: None, title: None, unit: None, digits: None, tolerance: None }, source)
    } else if let Some(node) = fields.get("python") {
        takes_only(KEYS_OF_PYTHON, "with `python`")?;
        let options = MethodOptions {
            name: name.text()?.into(),
            files: user_methods::files(&fields, context.folder)?.unwrap_or_default(),
            workers: None,
            peak: user_methods::peak(&fields)?,
            layout: fields.text("layout")?,
        };
        let loaded = node.parse(|text| interpreter()?.metric(&Reference::parse(text, context.folder)?, options))?;
        (loaded, node.text()?.into())
    } else {
        takes_only(&[], "without `python` or `command`")?;
        let defined = context.user_metrics.iter().map(|own| own.metric).collect_vec();
        let known = name.parse(|name| Metric::among(name, &defined));
        let is_defined = known.as_ref().is_ok_and(|metric| metric.definition().is_none());
        let given = interpreter().ok().filter(|_| !is_defined || given_keys.len() > 1);
        match (name.parse(|name| given.map_or(Ok(None), |given| given.given_metric(name)))?, given_keys.get(1)) {
            (Some(loaded), _) => (loaded, String::new()),
            (None, None) => return fitting(known?, task, item),
            (None, Some(key)) => {
                return Err(item.fault(format_args!("`{key}` is for a metric of your own; add `python` or `command`")));
            }
        }
    };
    install(&fields, loaded, source, context)
}

fn fitting(metric: Metric, task: Task, item: &Node) -> Result<Metric> {
    let fits = match metric.function() {
        // Measurements are no image to gain over.
        Some(Function::OfGain(_)) => task != Task::Cs,
        Some(Function::OfBlur(_) | Function::OfKnownKernel(_)) => task == Task::Deblur,
        Some(Function::OfPair(_) | Function::OfTrace(_) | Function::Time) | None => true,
    };
    if fits { Ok(metric) } else { Err(item.fault(format_args!("{task} has no {}; remove it", metric.name()))) }
}

/// A name stands in CSV files as it is, so it begins as no formula does.
fn own_name(name: &str) -> Result<String, String> {
    let name = name.trim();
    if name.parse::<Metric>().is_ok() {
        return Err(format!("`{name}` is a built-in metric; give yours a name of its own"));
    }
    let is_plain = name.starts_with(char::is_alphanumeric) && !name.contains(char::is_control);
    if !is_plain || name.chars().count() > LONGEST_NAME {
        return Err(format!("a metric's `name` begins with a letter or a digit, and has at most {LONGEST_NAME}"));
    }
    Ok(name.into())
}

fn parse_better(text: &str) -> Result<Better, String> {
    let name = |better| if better == Better::Lower { "lower" } else { "higher" };
    choose("value of `better`", text, &[Better::Higher, Better::Lower], name)
}

fn install(fields: &Fields, loaded: LoadedMetric, source: String, context: &mut Context) -> Result<Metric> {
    let name_node = fields.require("name")?;
    let name = name_node.parse(own_name)?;
    let files: Vec<_> = loaded.function.files().iter().map(|path| context.hashes.of(path)).try_collect()?;
    let code = loaded.function.fingerprint().map(|own| {
        files.iter().fold(Hasher::default().with(own), |hasher, file| hasher.with(&file.hash)).finish_short()
    });
    if code.is_none() {
        context.notices.push(format!("the metric `{name}` cannot be fingerprinted, so it is taken again in every run"));
    }
    let better = fields.read("better", |node| node.parse(parse_better))?.or(loaded.better);
    if better.is_none() {
        context.notices.push(format!("a higher `{name}` is taken to be better; say which with `better`"));
    }
    let digits = fields.read("digits", |node| Ok(node.count(0, MOST_DIGITS)? as u8))?;
    let digits = digits.or(loaded.digits).unwrap_or(USUAL_DIGITS);
    let tolerance = fields.read("tolerance", |node| node.number(0.0..=1e9))?.or(loaded.tolerance);
    let metric = Metric::of_user(Description {
        title: fields.text("title")?.or(loaded.title).unwrap_or_else(|| name.clone()),
        unit: fields.text("unit")?.or(loaded.unit).unwrap_or_default(),
        digits,
        better: better.unwrap_or(Better::Higher),
        tolerance: Some(tolerance.unwrap_or(1.0 / 10f64.powi(digits.into()))),
        name,
        code,
    });
    match context.user_metrics.iter().find(|other| Metric::among(metric.name(), &[other.metric]).is_ok()) {
        Some(other) if other.metric.description() == metric.description() && other.source == source => {}
        Some(_) => {
            return Err(
                name_node.fault(format_args!("two different metrics are named `{}`; rename one", metric.name()))
            );
        }
        None => {
            context.user_metrics.push(Arc::new(InstalledMetric { metric, function: loaded.function, files, source }))
        }
    }
    Ok(metric)
}
