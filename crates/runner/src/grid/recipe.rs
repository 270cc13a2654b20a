//! What a variant comes to on one observation: its parameters, its code and its cost.

use super::code::{self, Route};
use super::{first_release, later_parameters};
use crate::error::Result;
use crate::spec::{Solver, Variant};
use crate::support::hash::{Hasher, Precision};
use nlbench_core::{Backend, Conditions, Notice, Plan, Task, Value};

/// Seconds that reading, degrading and scoring take for each sample.
const OVERHEAD: f64 = 5e-7;
/// Nothing is known of the time of a user's method.
const USUAL_SECONDS_OF_A_USER: f64 = 1.0;
const USUAL_SECONDS_FOR_A_KERNEL: f64 = 1.0;

pub(super) struct Situation<'a> {
    pub(super) conditions: &'a Conditions,
    pub(super) is_blind: bool,
    pub(super) is_clip: bool,
    pub(super) channels: usize,
    pub(super) samples: usize,
    pub(super) backend: Backend,
}

impl Situation<'_> {
    fn is_colour_jpeg(&self) -> bool {
        self.conditions.task() == Task::Deblock && self.channels > 1
    }

    /// Then the restorer plans the method anew, and the plan that is made here is only a guide.
    fn is_planned_later(&self, variant: &Variant) -> bool {
        self.is_blind || self.is_clip || variant.is_blind()
    }
}

pub(super) struct Recipe {
    pub(super) parameters: String,
    pub(super) first_release_parameters: String,
    pub(super) code: String,
    pub(super) cost: f64,
    pub(super) notices: Vec<Notice>,
}

impl Recipe {
    pub(super) fn new(variant: &Variant, situation: &Situation) -> Result<Self> {
        let plan = |solver: &Solver, overrides: &[_]| match solver {
            Solver::BuiltIn(method) => {
                method.plan(situation.conditions, overrides).map(Some).map_err(|error| variant.fault(error))
            }
            Solver::Degraded | Solver::User(_) => Ok(None),
        };
        let own = plan(&variant.solver, &variant.params().overrides())?;
        let start = variant.start.as_ref().map(|start| plan(start, &[])).transpose()?.flatten();
        check(variant, own.as_ref(), situation)?;
        let plans = || own.iter().zip([&variant.solver]).chain(start.iter().zip(&variant.start));
        let of_user = if matches!(variant.solver, Solver::User(_)) { USUAL_SECONDS_OF_A_USER } else { 0.0 };
        let notices =
            plans().flat_map(|(plan, solver)| plan.typed_notices().iter().map(|notice| notice.about(solver.name())));
        let route = Route {
            task: situation.conditions.task(),
            // A clip goes through the restorer too.
            is_blind: situation.is_blind || situation.is_clip,
            is_colour_jpeg: situation.is_colour_jpeg(),
        };
        let identify = |precision| identify(variant, own.as_ref(), start.as_ref(), situation, precision);
        Ok(Self {
            parameters: identify(Precision::Portable),
            first_release_parameters: identify(Precision::AsFirstReleased),
            code: code::of_cell(variant, &route),
            cost: plans().map(|(plan, _)| plan.estimated_seconds(situation.samples)).sum::<f64>()
                + if variant.kernel_search.is_some() { USUAL_SECONDS_FOR_A_KERNEL } else { 0.0 }
                + OVERHEAD * situation.samples as f64
                + of_user,
            // Without the level of the noise, it is not yet known whose settings will be taken.
            notices: notices.filter(|_| !situation.is_blind && variant.kernel_search.is_none()).collect(),
        })
    }
}

fn check(variant: &Variant, plan: Option<&Plan>, situation: &Situation) -> Result<()> {
    if (variant.start.is_some() || variant.probe.is_some())
        && (situation.is_blind || variant.is_blind() || situation.is_colour_jpeg())
    {
        return Err(variant.place.fault("`start` and `probe` need known white noise, or a grey JPEG; remove them"));
    }
    if situation.is_clip && (variant.start.is_some() || variant.probe.is_some() || variant.estimator.is_some()) {
        return Err(variant
            .place
            .fault("`start`, `probe` and `estimate-sigma` are for images, not clips; remove them"));
    }
    if variant.kernel_search.is_some() && situation.conditions.task() != Task::Deblur {
        return Err(variant.place.fault("a kernel cannot be estimated under impulses; remove `kernel` or `impulse`"));
    }
    plan.filter(|_| variant.start.is_some())
        .map_or(Ok(()), Plan::check_takes_start)
        .map_err(|error| variant.fault(error))
}

fn identify(
    variant: &Variant,
    own: Option<&Plan>,
    start: Option<&Plan>,
    situation: &Situation,
    precision: Precision,
) -> String {
    let resolved = |plan: &Plan| {
        let value = |value: &Value| {
            if let Value::Number(number) = *value { Value::Number(precision.of(number)) } else { value.clone() }
        };
        let left_out = match situation.is_planned_later(variant) {
            true => &[],
            false => later_parameters::without_effect(plan, situation.conditions.task(), situation.channels),
        };
        let pairs = plan
            .parameters()
            .iter()
            .chain(plan.inner_parameters())
            .filter(|parameter| !left_out.contains(&parameter.name))
            .map(|parameter| format!(";{}={}", parameter.name, value(&parameter.value)));
        situation.backend.name().to_owned() + &pairs.collect::<String>()
    };
    let (typed, is_first_release) = (variant.params().to_string(), precision == Precision::AsFirstReleased);
    let mut parts = vec![own.map_or(typed.clone(), resolved)];
    if let Some(solver) = &variant.start {
        let code = is_first_release.then(|| first_release::own_code(solver.name()));
        parts.extend([Some("start"), Some(solver.name()), code].into_iter().flatten().map(String::from));
        parts.push(start.map(resolved).unwrap_or_default());
    }
    // The defaults will follow an estimate, so an override that equals today's default still counts.
    if let Some(estimator) = variant.estimator {
        parts.extend([estimator.name().into(), typed]);
    }
    if situation.is_planned_later(variant) || variant.strength.is_some() {
        parts.push(variant.series().to_string());
    }
    if let Some(probe) = &variant.probe {
        parts.push(format!(
            "{} {:?} {} {} {}",
            <&str>::from(probe.kind),
            probe.iterations,
            probe.patch,
            probe.group,
            probe.radius
        ));
        parts.extend(is_first_release.then(first_release::probe_source));
    }
    // A name in another script leaves nothing in a file's name.
    if matches!(variant.solver, Solver::User(_)) && !is_first_release {
        parts.push(variant.solver.name().into());
    }
    parts.into_iter().fold(Hasher::default(), Hasher::with).finish()
}
