//! Finding a method, and planning a run of it.

use crate::methods::REGISTRY;
use crate::solver::parameters::Parameters;
use crate::solver::plan::Recipe;
use crate::{Conditions, Error, Plan, Task, Value};
use std::collections::HashMap;
use std::sync::LazyLock;

/// What a method's file declares.
#[derive(Debug)]
pub(crate) struct Definition {
    pub(crate) name: &'static str,
    /// As tables print it.
    pub(crate) title: &'static str,
    pub(crate) summary: &'static str,
    /// [`Task::LINEAR`] stands for every linear task.
    pub(crate) tasks: &'static [Task],
    pub(crate) adapts: Adapts,
    /// Called only with conditions of those tasks.
    pub(crate) plan: fn(&Conditions, &mut Parameters) -> Recipe,
}

/// What a [`Restorer`](crate::Restorer) may fit to the image on a method's behalf.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Adapts {
    /// Every image is brought to the usual range, and not only one that is evidently on another scale.
    pub(crate) to_range: bool,
    /// The noise may be of any kind, clipped, or partly the error of a measured kernel. Otherwise it is white.
    pub(crate) to_noise: bool,
    /// Channels that show different things are restored apart, and a JPEG's colours are guided by its brightness.
    pub(crate) to_colours: bool,
    /// A large image is restored in tiles.
    pub(crate) to_size: bool,
    /// The frames of a clip are restored together.
    pub(crate) to_frames: bool,
}

impl Adapts {
    /// A published method runs as its authors ran it.
    pub(crate) const TO_NOTHING: Self =
        Self { to_range: false, to_noise: false, to_colours: false, to_size: false, to_frames: false };
    pub(crate) const TO_EVERYTHING: Self =
        Self { to_range: true, to_noise: true, to_colours: true, to_size: true, to_frames: true };
}

/// A built-in restoration method.
#[derive(Debug)]
pub struct Method {
    pub(crate) definition: Definition,
    pub(crate) fingerprint: &'static str,
}

impl Method {
    /// The one that is used unless another is named.
    pub const DEFAULT: &Self = &REGISTRY[0];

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

    /// The name as tables print it.
    pub fn title(&self) -> &'static str {
        self.definition.title
    }

    pub(crate) fn adapts(&self) -> Adapts {
        self.definition.adapts
    }

    /// One line on what it is and whose.
    pub fn summary(&self) -> &'static str {
        self.definition.summary
    }

    /// The tasks that it does.
    pub fn tasks(&self) -> &'static [Task] {
        static BY_METHOD: LazyLock<HashMap<&str, Vec<Task>>> = LazyLock::new(|| {
            let tasks_of = |method: &Method| {
                let declared = method.definition.tasks.iter();
                declared.flat_map(|own| Task::ALL.iter().copied().filter(|&task| own.covers(task))).collect()
            };
            REGISTRY.iter().map(|method| (method.name(), tasks_of(method))).collect()
        });
        &BY_METHOD[self.name()]
    }

    fn does(&self, task: Task) -> bool {
        self.definition.tasks.iter().any(|own| own.covers(task))
    }

    /// Hashes of the code that it runs: the shared engine's, a hyphen, and that of its own file.
    pub fn fingerprint(&self) -> &'static str {
        self.fingerprint
    }

    /// Resolves the parameters for these conditions, and checks the overrides. It takes no time to speak of.
    pub fn plan(&self, conditions: &Conditions, overrides: &[(String, Value)]) -> Result<Plan, Error> {
        let (task, method) = (conditions.task(), self.name());
        if !self.does(task) {
            let able = REGISTRY.iter().filter(|other| other.does(task)).map(Self::name).collect();
            return Err(Error::UnsupportedTask { method, task, able });
        }
        conditions.validate()?;
        let mut parameters = Parameters::new(overrides);
        let recipe = (self.definition.plan)(conditions, &mut parameters);
        let Parameters { resolved, inner, notices, error, .. } = parameters;
        if let Some(error) = error {
            return Err(error);
        }
        let known: Vec<_> = resolved.iter().map(|parameter| parameter.name).collect();
        match overrides.iter().find(|(name, _)| !known.iter().any(|known| known.eq_ignore_ascii_case(name))) {
            Some((name, _)) => Err(Error::UnknownParameter { method, name: name.clone(), known }),
            None => Ok(Plan {
                method,
                table: conditions.table().cloned(),
                task,
                parameters: resolved,
                inner_parameters: inner,
                notice_texts: notices.iter().map(ToString::to_string).collect(),
                notices,
                recipe,
            }),
        }
    }
}
