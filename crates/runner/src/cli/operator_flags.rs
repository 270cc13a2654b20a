//! The flags of the linear tasks, which follow from the keys that their operators declare.

use crate::support::groups_by;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};
use itertools::Itertools;
use nlbench_core::inspect::{Key, KeyKind};
use nlbench_core::{Task, Value};

/// A command's own flags, and one for each key of each linear task. A key may share a flag that the command has anyway.
pub(super) struct WithOperatorFlags<Flags> {
    pub(super) flags: Flags,
    /// Each that was given, with its value.
    given: Vec<(&'static str, Value)>,
    /// Those of them that only linear tasks have.
    given_for_operators: Vec<&'static str>,
}

#[derive(Clone, Copy)]
struct TaskKey {
    task: Task,
    key: Key,
}

/// The tasks that commands can do, for the help.
pub(super) fn task_names() -> String {
    Task::ALL.iter().filter(|&&task| task != Task::LINEAR).join(", ")
}

fn keys_by_name() -> Vec<Vec<TaskKey>> {
    let keys =
        Task::ALL.iter().flat_map(|&task| task.operator_keys().into_iter().map(move |key| TaskKey { task, key }));
    groups_by(keys, |own| own.key.name)
}

fn has_flag(command: &Command, name: &str) -> bool {
    command.get_arguments().any(|argument| argument.get_id() == name)
}

impl<Flags> WithOperatorFlags<Flags> {
    /// The values of this task's keys. A flag of another linear task is refused.
    pub(super) fn operator_keys(&self, task: Task) -> Result<Vec<(&'static str, Value)>, String> {
        let is_own = |name: &str| task.operator_keys().iter().any(|key| key.name == name);
        match self.given_for_operators.iter().find(|name| !is_own(name)) {
            Some(name) => Err(format!("{task} does not take --{name}; leave it out")),
            None => Ok(self.given.iter().filter(|(name, _)| is_own(name)).cloned().collect()),
        }
    }
}

impl<Flags: Args> Args for WithOperatorFlags<Flags> {
    fn augment_args(command: Command) -> Command {
        keys_by_name().iter().fold(Flags::augment_args(command), |command, twins| {
            let Key { name, kind, placeholder, .. } = twins[0].key;
            let help = twins.iter().map(|own| format!("{}: {}", own.task, own.key.about)).join(". ");
            if has_flag(&command, name) {
                let extended = |flag: Arg| {
                    let help = format!("{}. {help}", flag.get_help().cloned().unwrap_or_default());
                    flag.help(help)
                };
                return command.mut_arg(name, extended);
            }
            let flag = Arg::new(name).long(name).help(help);
            command.arg(match kind {
                KeyKind::Switch => flag.num_args(0).default_missing_value("true").action(ArgAction::Set),
                KeyKind::Value | KeyKind::Kernel | KeyKind::Mask => {
                    flag.value_name(placeholder).allow_hyphen_values(true)
                }
            })
        })
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<Flags: Args> FromArgMatches for WithOperatorFlags<Flags> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let read = |twins: Vec<TaskKey>| {
            let name = twins[0].key.name;
            let is_typed = matches.value_source(name) == Some(clap::parser::ValueSource::CommandLine);
            let text = matches.get_raw(name).filter(|_| is_typed)?.next_back()?.to_string_lossy();
            Some((name, Value::parse(&text)))
        };
        let given: Vec<_> = keys_by_name().into_iter().filter_map(read).collect();
        let plain = Flags::augment_args(Command::new("plain"));
        let given_for_operators = given.iter().map(|(name, _)| *name).filter(|name| !has_flag(&plain, name)).collect();
        Ok(Self { flags: Flags::from_arg_matches(matches)?, given, given_for_operators })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|new| *self = new)
    }
}
