//! The keys of a degradation, and the values that each may have.

use super::OPERATOR;
use crate::error::unknown;
use crate::support::names::{choose, parse_boundary};
use crate::support::unlisted_variant;
use nlbench_core::{Task, Value};

/// The key and value that stand for the captures of a paired set, in place of any simulation.
pub(crate) const SOURCE: &str = "source";
pub(crate) const REAL: &str = "real";

/// The key that says what impulses are, and its values.
pub(crate) const IMPULSE_VALUES: &str = "impulse-values";
const SALT_AND_PEPPER: &str = "salt-and-pepper";
pub(super) const RANDOM: &str = "random";

/// In the order in which they are printed.
#[warn(clippy::wildcard_enum_match_arm)]
pub(crate) fn keys(task: Task) -> Vec<&'static str> {
    match task {
        Task::Denoise => vec![SOURCE, "sigma", "gain", "correlation"],
        Task::Deblur => vec![SOURCE, "scenario", "kernel", "sigma", "bsnr", "boundary", "impulse", IMPULSE_VALUES],
        Task::Inpaint => vec!["keep", "mask", "sigma"],
        Task::Deblock => vec!["quality"],
        Task::MixedNoise => vec!["sigma", "impulse"],
        Task::Cs => vec!["ratio"],
        Task::LINEAR => vec![OPERATOR, "sigma"],
        Task::Linear(_) => task.operator_keys().iter().map(|key| key.name).chain(["sigma"]).collect(),
        unlisted => unlisted_variant(unlisted),
    }
}

pub(crate) fn check_key(task: Task, key: &str) -> Result<(), String> {
    if keys(task).contains(&key) {
        Ok(())
    } else {
        Err(unknown(&format!("key of a {task} degradation"), key, &keys(task)))
    }
}

/// Checks a value against its key's range, and returns the number that it stands for, if the key takes numbers.
pub(crate) fn check_value(key: &str, value: &Value) -> Result<Option<f64>, String> {
    let range = match key {
        "sigma" | "gain" => 0.0..=1000.0,
        "correlation" => 0.0..=16.0,
        "bsnr" => 0.0..=200.0,
        "scenario" => 1.0..=6.0,
        "quality" => 1.0..=100.0,
        "keep" => 0.001..=1.0,
        "ratio" => 0.01..=1.0,
        "impulse" => 0.0..=0.99,
        "boundary" => return parse_boundary(&value.to_string()).map(|_| None),
        IMPULSE_VALUES => {
            return choose(key, &value.to_string(), &[SALT_AND_PEPPER, RANDOM], |name| name).map(|_| None);
        }
        SOURCE if !value.to_string().eq_ignore_ascii_case(REAL) => {
            return Err(unknown(SOURCE, &value.to_string(), &[REAL]));
        }
        _ => return Ok(None),
    };
    let is_whole = matches!(key, "scenario" | "quality");
    match *value {
        // The papers' √2 is spelt 1.4142 in settings.
        #[allow(clippy::approx_constant, reason = "this is the spelling")]
        Value::Number(1.4142) if key == "sigma" => Ok(Some(std::f64::consts::SQRT_2)),
        Value::Number(number) if range.contains(&number) && (!is_whole || number.fract() == 0.0) => Ok(Some(number)),
        _ => Err(format!(
            "`{key}` is {value}, but must be a {}number from {} to {}",
            if is_whole { "whole " } else { "" },
            range.start(),
            range.end()
        )),
    }
}
