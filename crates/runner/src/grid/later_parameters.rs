//! Parameters that `auto` gained after results had been stored. Where they change nothing they are no part of a cell's
//! inputs, so that those results are still recognised.

use nlbench_core::{Plan, Task, Value};

/// Of denoising with a given level of noise.
const OF_DENOISING: &[&str] = &["last-step", "joint", "cover"];
const OF_LINEAR_TASKS: &[&str] = &["views"];

pub(super) fn without_effect(plan: &Plan, task: Task, channels: usize) -> &'static [&'static str] {
    let value = |name: &str| match plan.parameters().iter().find(|parameter| parameter.name == name)?.value {
        Value::Number(number) => Some(number),
        _ => None,
    };
    let leaves_colours_alone = channels != 3 || (value("joint") == Some(0.0) && value("cover") == Some(0.0));
    if task == Task::Denoise && value("last-step") == value("step") && leaves_colours_alone {
        OF_DENOISING
    } else if value("views") == Some(1.0) {
        OF_LINEAR_TASKS
    } else {
        &[]
    }
}
