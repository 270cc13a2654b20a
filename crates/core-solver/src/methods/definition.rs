//! Finding a method, and planning a run of it.

use crate::methods::REGISTRY;
use crate::solver::parameters::Parameters;
use crate::solver::plan::Recipe;
use crate::{Conditions, Error, Plan, Task, Value};

/// What a method's file declares.
#[derive(Debug)]
pub(crate) struct Definition {
    pub(crate) name: &'static str,
    pub(crate) summary: &'static str,
    pub(crate) tasks: &'static [Task],
    /// Called only with conditions of those tasks.
    pub(crate) plan: fn(&Conditions, &mut Parameters) -> Recipe,
}

/// A built-in restoration method.
#[derive(Debug)]
pub struct Method {
    pub(crate) definition: Definition,
    pub(crate) fingerprint: &'static str,
}

impl Method {
    /// Every method.
    pub fn all() -> &'static [Self] {
        REGISTRY
    }

    /// The method of this name, in any case of letters.
    pub fn named(name: &str) -> Result<&'static Self, Error> {
        let found = REGISTRY.iter().find(|method| method.name().eq_ignore_ascii_case(name));
        found
            .ok_or_else(|| Error::UnknownMethod { name: name.into(), known: REGISTRY.iter().map(Self::name).collect() })
    }

    /// The name used in commands and experiment files.
    pub fn name(&self) -> &'static str {
        self.definition.name
    }

    /// One line on what it is and whose.
    pub fn summary(&self) -> &'static str {
        self.definition.summary
    }

    /// The tasks that it does.
    pub fn tasks(&self) -> &'static [Task] {
        self.definition.tasks
    }

    /// Hashes of the code that it runs: the shared engine's, a hyphen, and that of its own file.
    pub fn fingerprint(&self) -> &'static str {
        self.fingerprint
    }

    /// Resolves the parameters for these conditions, and checks the overrides. It takes no time to speak of.
    pub fn plan(&self, conditions: &Conditions, overrides: &[(String, Value)]) -> Result<Plan, Error> {
        let (task, method) = (conditions.task(), self.name());
        if !self.tasks().contains(&task) {
            let able = REGISTRY.iter().filter(|other| other.tasks().contains(&task)).map(Self::name).collect();
            return Err(Error::UnsupportedTask { method, task, able });
        }
        conditions.validate()?;
        let mut parameters = Parameters::new(overrides);
        let recipe = (self.definition.plan)(conditions, &mut parameters);
        let Parameters { resolved, notices, error, .. } = parameters;
        if let Some(error) = error {
            return Err(error);
        }
        let known: Vec<_> = resolved.iter().map(|parameter| parameter.name).collect();
        match overrides.iter().find(|(name, _)| !known.iter().any(|known| known.eq_ignore_ascii_case(name))) {
            Some((name, _)) => Err(Error::UnknownParameter { method, name: name.clone(), known }),
            None => {
                Ok(Plan { method, table: conditions.table().cloned(), task, parameters: resolved, notices, recipe })
            }
        }
    }
}
