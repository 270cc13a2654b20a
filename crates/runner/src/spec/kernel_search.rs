//! The keys with which a method of an experiment is told to estimate its kernel.

use super::yaml::{Fields, Node};
use crate::error::Result;
use crate::model::Setting;
use crate::support::names::{ESTIMATE, choose, parse_encoding};
use nlbench_core::{Encoding, Restorer, Task, Value};

pub(super) const KEYS: &[&str] = &["kernel", "kernel-size", "encoding", "insist"];

/// The method is told neither the kernel nor the noise.
#[derive(Clone, Copy)]
pub(crate) struct KernelSearch {
    size: Option<usize>,
    encoding: Option<Encoding>,
    insists: bool,
}

impl KernelSearch {
    pub(super) fn read(fields: &Fields, task: Task, is_built_in: bool) -> Result<Option<Self>> {
        let Some(kernel) = fields.get("kernel") else {
            let stray = KEYS.iter().find_map(|key| fields.get(key));
            return stray
                .map_or(Ok(None), |node| Err(node.fault("this is for `kernel: estimate`; add that, or remove this")));
        };
        if task != Task::Deblur || !is_built_in {
            return Err(kernel.fault("only a built-in method in deblurring takes `kernel: estimate`; remove it"));
        }
        kernel.parse(|word| choose("value of a method's `kernel`", word, &[ESTIMATE], |name| name))?;
        Ok(Some(Self {
            size: fields.read("kernel-size", |node| node.count(5, 100_000))?,
            encoding: fields.read("encoding", |node| node.parse(parse_encoding))?,
            insists: fields.read("insist", Node::flag)?.unwrap_or(false),
        }))
    }

    /// As it stands in the name of a series.
    pub(super) fn setting(self) -> Setting {
        let pairs = [
            ("kernel", Some(Value::parse(ESTIMATE))),
            ("kernel-size", self.size.map(|size| Value::Number(size as f64))),
            ("encoding", self.encoding.map(|encoding| Value::parse(crate::support::names::encoding_name(encoding)))),
            ("insist", self.insists.then(|| Value::parse("true"))),
        ];
        pairs.into_iter().filter_map(|(key, value)| Some((key, value?))).collect()
    }

    pub(crate) fn applied_to(self, restorer: Restorer) -> Restorer {
        let restorer = self.size.into_iter().fold(restorer, Restorer::kernel_size);
        self.encoding.into_iter().fold(restorer, Restorer::encoding).insist(self.insists)
    }
}
