//! The items of `methods` that are a user's own: `command`, `python`, `folder`, or the name of a given function.

use super::Context;
use super::axes::{self, Choice, Point};
use super::yaml::{self, Fields, Node, Place, Shape};
use crate::error::{InFile, Result};
use crate::support::units::parse_peak;
use crate::user_method::{
    Argument, Command, Folder, Installed, MethodOptions, Reference, UserMethod, Workers, interpreter,
};
use itertools::Itertools;
use nlbench_core::Task;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

const KINDS: [&str; 3] = ["command", "python", "folder"];
/// Each of the other keys, with the kinds that take it.
const OPTIONS: [(&str, &[&str]); 5] = [
    ("files", &["command", "python"]),
    ("timeout", &["command"]),
    ("workers", &["command", "python"]),
    ("peak", &KINDS),
    ("layout", &["python"]),
];
const USUAL_TIMEOUT: f64 = 600.0;

pub(super) fn keys() -> Vec<&'static str> {
    KINDS.into_iter().chain(OPTIONS.map(|(key, _)| key)).collect()
}

/// A user's method, before its parameters are chosen.
pub(super) struct UserSource {
    kind: Kind,
    /// That of an `nl.Method`.
    pub(super) label: Option<String>,
    /// Likewise.
    own_params: Option<Node>,
    place: Place,
    workers: Arc<Workers>,
}

enum Kind {
    Command(Arc<Command>),
    Function(Arc<dyn UserMethod>),
    Folder(Arc<Folder>),
}

impl UserSource {
    /// Nothing, if the item is not a user's.
    pub(super) fn read(fields: &Fields, is_built_in: bool, context: &mut Context) -> Result<Option<Self>> {
        let name_node = fields.require("name")?;
        let name = name_node.text()?;
        let named = kind_of(fields)?;
        let given = context.user_methods.iter().find(|method| method.name() == name);
        if (named.is_some() || given.is_some()) && (is_built_in || name.trim().is_empty()) {
            return Err(name_node.fault("give your method a name of its own, which no built-in method has"));
        }
        let (mut label, mut own_params) = (None, None);
        let kind = match (named, given) {
            (Some(("command", node)), _) => Kind::Command(Arc::new(command(name, node, fields, context)?)),
            (Some(("folder", node)), _) => Kind::Folder(Arc::new(Folder {
                name: name.into(),
                path: context.folder.join(node.text()?.replace('\\', "/")),
                peak: peak(fields)?,
            })),
            (Some((_, node)), _) => {
                let reference = node.parse(|text| Reference::parse(text, context.folder))?;
                let options = MethodOptions {
                    name: name.into(),
                    files: files(fields, context.folder)?.unwrap_or_default(),
                    workers: workers(fields)?,
                    peak: peak(fields)?,
                    layout: fields.text("layout")?,
                };
                let loaded = node.parse(|_| interpreter()?.method(&reference, options))?;
                label = loaded.label;
                own_params = loaded.params.map(|text| yaml::parse(&text, Path::new(&reference.module))).transpose()?;
                Kind::Function(loaded.method)
            }
            (None, Some(function)) => Kind::Function(Arc::clone(function)),
            (None, None) => return Ok(None),
        };
        if let Kind::Function(function) = &kind
            && function.fingerprint().is_none()
        {
            let cause = function.fingerprint_gap().map(|gap| format!(": {gap}")).unwrap_or_default();
            context.notices.push(format!("`{name}` cannot be fingerprinted, so its cells are not cached{cause}"));
        }
        let place = named.map_or(name_node, |(_, node)| node).place.clone();
        Ok(Some(Self { kind, label, own_params, place, workers: Arc::default() }))
    }

    /// Every choice of its parameters. The experiment's override those that an `nl.Method` brings along.
    pub(super) fn points(&self, params: Option<&Node>) -> Result<Vec<Point>> {
        let expand = |node: Option<&Node>| match (node, &self.kind) {
            (None, _) => Ok(vec![Point::new()]),
            (Some(node), Kind::Command(_)) => axes::expand(node),
            (Some(node), Kind::Function(_)) => axes::expand_literals(node),
            (Some(node), Kind::Folder(_)) => {
                Err(node.fault("a `folder` takes no `params`; list each folder as a method of its own"))
            }
        };
        let given = expand(params)?;
        let is_left = |choice: &Choice| given[0].iter().all(|other| other.key != choice.key);
        let own = expand(self.own_params.as_ref())?.into_iter();
        let own = own.map(|point| point.into_iter().filter(is_left).collect_vec());
        let own = own.unique_by(|point| format!("{:?}", arguments(point))).collect_vec();
        if own.len() * given.len() > axes::MOST_CELLS {
            return Err(axes::too_many(&self.place));
        }
        Ok(own.iter().cartesian_product(&given).map(|(own, given)| [&own[..], given].concat()).collect())
    }

    pub(super) fn install(&self, task: Task, choices: &mut Point, context: &mut Context) -> Result<Installed> {
        choices.iter_mut().for_each(Choice::keep_spelling);
        let (params, arguments) = (axes::setting_of(choices), arguments(choices));
        let (method, named, time_limit): (Arc<dyn UserMethod>, _, _) = match &self.kind {
            Kind::Folder(folder) => return Ok(Installed::of_folder(Arc::clone(folder))),
            Kind::Command(command) => (Arc::clone(command) as _, command.named_files(&params), Some(command.timeout)),
            Kind::Function(function) => (Arc::clone(function), named_files(&arguments, context.folder), None),
        };
        context.notices.extend(method.check_call(task, &arguments).map_err(|cause| self.place.fault(cause))?);
        let workers = Arc::clone(&self.workers);
        let mut installed = Installed::new(method, params, arguments, &named, workers, &mut context.hashes)?;
        installed.time_limit = time_limit;
        Ok(installed)
    }
}

fn arguments(point: &[Choice]) -> Vec<Argument> {
    point.iter().map(|choice| choice.argument.clone()).collect()
}

/// A parameter may name the weights, from the experiment's folder or from the one in which a function runs.
fn named_files(arguments: &[Argument], folder: &Path) -> Vec<PathBuf> {
    let texts = arguments.iter().flat_map(|argument| argument.value.texts());
    let paths = texts.flat_map(|text| [folder.join(text), text.into()]).filter(|path| path.is_file());
    paths.unique_by(|path| path.canonicalize().ok()).collect()
}

/// The one key that says what kind of method this is, if the others go with it.
fn kind_of<'a>(fields: &Fields<'a>) -> Result<Option<(&'static str, &'a Node)>> {
    let mut kinds = KINDS.into_iter().filter_map(|key| Some((key, fields.get(key)?)));
    let kind = kinds.next();
    if let Some(((first, _), (second, node))) = kind.zip(kinds.next()) {
        return Err(node.fault(format_args!("a method has either `{first}` or `{second}`; remove one")));
    }
    for (option, takers) in OPTIONS {
        if let Some(node) = fields.get(option).filter(|_| !kind.is_some_and(|(key, _)| takers.contains(&key))) {
            return Err(node.fault(format_args!("`{option}` goes with `{}`", takers.join("` or `"))));
        }
    }
    Ok(kind)
}

pub(super) fn peak(fields: &Fields) -> Result<Option<f64>> {
    fields.read("peak", |node| node.parse(parse_peak))
}

fn workers(fields: &Fields) -> Result<Option<usize>> {
    fields.read("workers", |node| node.count(1, 1024))
}

/// As absolute paths.
pub(super) fn files(fields: &Fields, folder: &Path) -> Result<Option<Vec<PathBuf>>> {
    let declared = |file: &str| {
        let path = folder.join(file);
        let absolute = std::path::absolute(&path).ok().filter(|path| path.exists());
        absolute.ok_or_else(|| format!("there is no file {}", path.display()))
    };
    fields.read("files", |node| node.each(|item| item.parse(declared)))
}

pub(super) fn command(name: &str, arguments: &Node, fields: &Fields, context: &mut Context) -> Result<Command> {
    if !matches!(arguments.shape, Shape::List(_)) {
        return Err(arguments.fault(
            "`command` is a list of arguments, and no shell reads it: [python3, mine.py, \"{input}\", \"{output}\"]",
        ));
    }
    let files = files(fields, context.folder)?;
    if files.is_none() {
        let blind_spot = "a command's cells are cached by its arguments and the files that they name; list imported modules, folders and any other files that it reads under `files`";
        context.notices.push(blind_spot.into());
    }
    let timeout = fields.read("timeout", |node| node.number(0.01..=1e7))?;
    Ok(Command {
        name: name.into(),
        arguments: arguments.each(|item| item.text().map(String::from))?,
        files: files.unwrap_or_default(),
        timeout: Duration::from_secs_f64(timeout.unwrap_or(USUAL_TIMEOUT)),
        workers: workers(fields)?,
        peak: peak(fields)?.unwrap_or(255.0),
        folder: std::path::absolute(context.folder).in_file(context.folder)?,
    })
}
