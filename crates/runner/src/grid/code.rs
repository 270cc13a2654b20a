//! Which parts of the code a cell runs, by their fingerprints. An edit to any other part leaves its result in the cache.
//!
//! Readers of files count for no cell, since pixels, kernels and masks are hashed as they were read. Metrics count for
//! their own scores alone.

use super::users::ONE_OFF;
use crate::spec::{Solver, Variant};
use crate::support::hash::Hasher;
use itertools::Itertools;
use nlbench_core::fingerprints::{self, INSPECTION, NOISE, RESTORER};
use nlbench_core::{Method, Task};
use std::sync::LazyLock;

const JPEG_CODEC: &str = env!("JPEG_FINGERPRINT");
const PROBING: &str = env!("PROBING_FINGERPRINT");
/// Stands for the code of `degraded`, which has none of its own.
const NO_CODE: &str = "0";
/// So many digits of a part's fingerprint go into a key, which is also the name of a file.
const DIGITS_OF_A_PART: usize = 10;

/// The fingerprint of all code that every cell runs: the engine, and the runner's part in making a result.
pub(crate) static SHARED_CODE: LazyLock<String> = LazyLock::new(|| {
    let engine = Method::DEFAULT.fingerprint().split('-').next().unwrap_or_default();
    Hasher::default().with(engine).with(env!("SOLVING_FINGERPRINT")).finish_short()
});

/// What decides which code runs, besides the method.
pub(super) struct Route {
    pub(super) task: Task,
    /// Methods are not told the noise.
    pub(super) is_blind: bool,
    pub(super) is_colour_jpeg: bool,
}

fn of_method(method: &Method) -> &'static str {
    method.fingerprint().rsplit('-').next().unwrap_or_default()
}

fn of_solver(solver: &Solver) -> &str {
    match solver {
        Solver::BuiltIn(method) => of_method(method),
        Solver::Degraded => NO_CODE,
        Solver::User(method) => method.fingerprint.as_deref().unwrap_or("unknown"),
    }
}

/// The method's fingerprint, and after a `+` each, those of its start and of the parts that not every cell runs.
pub(super) fn of_cell(variant: &Variant, route: &Route) -> String {
    let is_blind = route.is_blind || variant.is_blind();
    let optional = [
        (route.task == Task::Deblock, JPEG_CODEC),
        (is_blind || route.is_colour_jpeg, RESTORER),
        (is_blind || variant.estimator.is_some(), NOISE),
        (variant.probe.is_some(), PROBING),
        (variant.probe.is_some(), INSPECTION),
    ];
    let parts = optional.into_iter().filter_map(|(is_run, part)| is_run.then_some(part));
    let parts = fingerprints::of_task(route.task).into_iter().chain(parts).map(|part| &part[..DIGITS_OF_A_PART]);
    [&variant.solver].into_iter().chain(&variant.start).map(of_solver).chain(parts.collect_vec()).join("+")
}

/// Whether this build has all the code that [`of_cell`] gave for this method. A user's own cannot be told from here.
pub(crate) fn is_current(method: &str, own_code: &str) -> bool {
    static CURRENT: LazyLock<Vec<&str>> = LazyLock::new(|| {
        let of_tasks = Task::ALL.iter().flat_map(|&task| fingerprints::of_task(task));
        let parts =
            of_tasks.chain([JPEG_CODEC, RESTORER, NOISE, PROBING, INSPECTION]).map(|part| &part[..DIGITS_OF_A_PART]);
        parts.chain(Method::all().iter().map(of_method)).chain([NO_CODE]).collect()
    });
    let mut codes = own_code.split('+');
    let own = codes.next().unwrap_or_default();
    let is_own_current = Method::named(method).map_or(!own.starts_with(ONE_OFF), |method| of_method(method) == own);
    is_own_current && codes.all(|code| CURRENT.contains(&code))
}
