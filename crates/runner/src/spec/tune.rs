//! The key `tune` of a method: its parameters are chosen on other images than those that it is reported on.

use super::Context;
use super::methods::Variant;
use super::part::{Images, Part};
use super::yaml::{Fields, Node, Place, Shape};
use crate::error::Result;
use crate::model::{Metric, Series, Setting};
use itertools::Itertools;
use nlbench_core::Value;
use std::sync::Arc;

/// In the name of a tuned series, this key has the set that it was tuned on.
const TUNED: &str = "tuned";

/// What the variants of one tuned item share.
pub(crate) struct Tune {
    /// The name of whichever variant is chosen.
    pub(crate) series: Series,
    /// The parameters in which the variants differ.
    swept: Vec<String>,
    pub(crate) metric: Metric,
    /// How many images the file asks to tune on.
    pub(crate) images: usize,
    pub(crate) place: Place,
}

/// What the cells of a variant are for.
#[derive(Clone)]
pub(crate) enum Role {
    Reported,
    /// They are reported in the settings in which this variant is chosen.
    Candidate(Arc<Tune>),
    /// They are on the tuning set, and only decide the choice.
    Trial(Arc<Tune>),
}

impl Tune {
    /// What tells a variant from its rivals.
    pub(crate) fn swept(&self, variant: &Variant) -> Setting {
        variant.params().filtered(|key| self.swept.iter().any(|swept| swept == key))
    }
}

impl Variant {
    /// The series of its cells in a grid. A candidate's is marked, so that it is no twin of an untuned variant.
    pub(crate) fn series_in_grid(&self) -> Series {
        let Series { method, params } = self.series();
        match &self.role {
            Role::Candidate(tune) => Series { method, params: params.joined(&tune.series.params) },
            Role::Reported | Role::Trial(_) => Series { method, params },
        }
    }

    /// The series of its cells in a record.
    pub(crate) fn reported_series(&self) -> Series {
        if let Role::Candidate(tune) = &self.role { tune.series.clone() } else { self.series() }
    }
}

/// Makes candidates of the variants of each item that has `tune`, and gives the part the trials that decide among them.
pub(super) fn read(methods: &Node, part: &mut Part, context: &mut Context) -> Result<()> {
    for (sweep, item) in methods.items()?.iter().enumerate() {
        let entries = if matches!(item.shape, Shape::Map(_)) { item.entries()? } else { Vec::new() };
        if let Some(entry) = entries.iter().find(|entry| entry.key == "tune") {
            let trials = trials(entry.value, sweep, part, context)?;
            part.trials.push(trials);
        }
    }
    Ok(())
}

fn trials(node: &Node, sweep: usize, part: &mut Part, context: &mut Context) -> Result<Part> {
    let fields = match node.shape {
        Shape::Scalar { .. } => Fields::only("dataset", node),
        Shape::Empty | Shape::List(_) | Shape::Map(_) => node.fields(&["dataset", "images", "first", "metric"])?,
    };
    let dataset = fields.require("dataset")?;
    let mut trials = part.on_other_images(Images::read(&fields, dataset, context.folder)?, &dataset.place);
    let variants = part.variants.iter().filter(|variant| variant.sweep == sweep).collect_vec();
    let first = variants[0].series();
    let is_swept = |key: &str| variants.iter().any(|variant| variant.series().params.get(key) != first.params.get(key));
    let swept = first.params.keys().filter(|key| is_swept(key)).map(String::from).collect_vec();
    if swept.is_empty() {
        return Err(node.fault("`tune` has nothing to choose from; list several values of a parameter under `params`"));
    }
    if first.params.get(TUNED).is_some() {
        return Err(node.fault(format_args!("`tune` marks its choice with the key `{TUNED}`; rename that parameter")));
    }
    let mark = [(TUNED, Value::Word(trials.dataset.name.clone()))].into_iter().collect();
    let tune = Arc::new(Tune {
        series: Series {
            method: first.method.clone(),
            params: first.params.filtered(|key| !is_swept(key)).joined(&mark),
        },
        swept,
        metric: metric(&fields, node, &variants[0].metrics)?,
        images: trials.members(usize::MAX).count(),
        place: node.place.clone(),
    });
    for variant in part.variants.iter_mut().filter(|variant| variant.sweep == sweep).map(Arc::make_mut) {
        let mut trial = variant.clone();
        trial.role = Role::Trial(Arc::clone(&tune));
        trial.metrics = vec![tune.metric];
        trials.variants.push(Arc::new(trial));
        variant.role = Role::Candidate(Arc::clone(&tune));
    }
    Ok(trials)
}

/// By default, the method's first.
fn metric(fields: &Fields, node: &Node, own: &[Metric]) -> Result<Metric> {
    let named = fields.read("metric", |node| node.parse(|name| Metric::among(name, own)))?;
    let metric = named.unwrap_or(own[0]);
    // A time would choose differently from run to run.
    if metric.ranks() && metric.is_checked() {
        return Ok(metric);
    }
    Err(node.fault(format_args!("`tune` cannot choose by `{}`; give it a `metric` such as psnr", metric.name())))
}
