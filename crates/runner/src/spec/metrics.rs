//! The `metrics` list of an experiment, or of one of its methods.

use super::yaml::{Fields, Node};
use crate::error::Result;
use crate::model::Metric;
use nlbench_core::Task;
use nlbench_metrics::Function;

pub(super) fn read(fields: &Fields, task: Task) -> Result<Option<Vec<Metric>>> {
    fields.read("metrics", |list| list.each(|item| metric(item, task)))
}

fn metric(item: &Node, task: Task) -> Result<Metric> {
    let metric: Metric = item.parse(str::parse)?;
    let fits = match metric.function() {
        // Measurements are no image to gain over.
        Some(Function::OfGain(_)) => task != Task::Cs,
        Some(Function::OfBlur(_)) => task == Task::Deblur,
        Some(Function::OfPair(_) | Function::OfTrace(_) | Function::Time) | None => true,
    };
    if fits { Ok(metric) } else { Err(item.fault(format_args!("{task} has no {}; remove it", metric.name()))) }
}
