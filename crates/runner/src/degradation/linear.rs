//! Linear tasks, whose keys their operators declare.

use super::NamedFiles;
use crate::error::{Error, Result, unknown};
use crate::model::Setting;
use crate::support::hash::{Hasher, Precision};
use itertools::Itertools;
use nlbench_core::inspect::KeyKind;
use nlbench_core::{Acquisition, KeyValue, Task};

/// The key that names an operator of the user's own.
pub(crate) const OPERATOR: &str = "operator";

/// Linear measurements, and white noise.
#[derive(Clone)]
pub(super) struct Measuring {
    pub(super) acquisition: Acquisition,
    pub(super) sigma: f64,
    /// Tells it from the other operators of an experiment.
    pub(super) identity: String,
    /// Whether that covers all that the operator depends on. For an operator of the user's own, it may not.
    pub(super) is_cacheable: bool,
}

impl Measuring {
    /// Holes that differ from channel to channel.
    pub(super) fn of_mask(known: ndarray::Array3<bool>, sigma: f64) -> Self {
        let identity = Hasher::default().with("masks").with_samples(known.mapv(f64::from).view()).finish();
        Self { acquisition: Acquisition::of_mask(known), sigma, identity, is_cacheable: true }
    }

    pub(super) fn read(task: Task, setting: &Setting, sigma: f64, files: &mut NamedFiles) -> Result<Self> {
        if task == Task::LINEAR {
            let name = setting.get(OPERATOR).ok_or(nlbench_core::Error::NoOperator(task))?.to_string();
            let Some((_, operator)) = files.operators.iter().find(|(own, _)| own.eq_ignore_ascii_case(&name)) else {
                let known = files.operators.iter().map(|(name, _)| name.as_str()).collect_vec();
                return Err(match known.is_empty() {
                    true => nlbench_core::Error::NoOperator(task).into(),
                    false => Error::Usage(unknown(OPERATOR, &name, &known)),
                });
            };
            let shapes = format!("{:?} {:?}", operator.image_shape(), operator.measurement_shape());
            let of_built_in = || {
                let parts = operator.parts().iter().map(|(key, part)| ((*key).to_owned(), part.clone())).collect_vec();
                (operator.task() != Task::LINEAR).then(|| identity(operator.task(), &parts))
            };
            let identity =
                operator.identity().or_else(of_built_in).map(|own| Hasher::default().with(own).with(shapes).finish());
            return Ok(Self {
                acquisition: operator.clone().into(),
                sigma,
                is_cacheable: identity.is_some(),
                identity: identity.unwrap_or(name),
            });
        }
        let typed = setting.iter().filter(|(key, _)| *key != "sigma");
        let typed = typed.map(|(key, value)| (key.to_owned(), KeyValue::Value(value.clone())));
        let arguments = with_files_read(task, typed.collect(), files)?;
        Ok(Self {
            acquisition: Acquisition::new(task, &arguments)?,
            sigma,
            identity: identity(task, &arguments),
            is_cacheable: true,
        })
    }
}

/// Replaces each argument that names a file, or a public kernel or mask, by its array. Any other name is the operator's.
pub(crate) fn with_files_read(
    task: Task,
    mut arguments: Vec<(String, KeyValue)>,
    files: &mut NamedFiles,
) -> Result<Vec<(String, KeyValue)>> {
    let keys = task.operator_keys();
    for (name, argument) in &mut arguments {
        let (Some(key), KeyValue::Value(value)) = (keys.iter().find(|key| key.name == name), &*argument) else {
            continue;
        };
        let text = value.to_string();
        *argument = match key.kind {
            KeyKind::Kernel if files.has_kernel(&text) => KeyValue::Array(files.kernel(&text)?.taps().to_owned()),
            KeyKind::Mask if files.has_mask(&text) => KeyValue::Array(files.mask(&text)?.known.mapv(f64::from)),
            KeyKind::Kernel | KeyKind::Mask | KeyKind::Value | KeyKind::Switch => continue,
        };
    }
    Ok(arguments)
}

fn identity(task: Task, arguments: &[(String, KeyValue)]) -> String {
    let add = |hasher: Hasher, (key, argument): &(String, KeyValue)| match argument {
        KeyValue::Array(array) => {
            hasher.with(key).with_samples(array.mapv(|entry| Precision::Portable.of(entry)).view())
        }
        KeyValue::Value(value) => hasher.with(key).with(value.to_string()),
    };
    arguments.iter().sorted_by_key(|(key, _)| key).fold(Hasher::default().with(task.name()), add).finish()
}
