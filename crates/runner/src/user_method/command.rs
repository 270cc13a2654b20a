//! A user's own method, run as a command with `.npy` files in and out. No shell reads its arguments.

use super::folder::{on_our_scale, read_result};
use super::given::{self, Datum};
use super::{Argument, Call, UserMethod, process};
use crate::error::unknown;
use crate::model::{Setting, Strip};
use crate::support::files;
use nlbench_core::{Control, Image, Problem, Task};
use nlbench_formats::ImageFile;
use nlbench_formats::internal::{encode_array, encode_image, write_complex};
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::{Duration, Instant};

pub(crate) struct Command {
    pub(crate) name: String,
    pub(crate) arguments: Vec<String>,
    /// Where it runs. It is absolute.
    pub(crate) folder: PathBuf,
    pub(crate) files: Vec<PathBuf>,
    pub(crate) timeout: Duration,
    pub(crate) workers: Option<usize>,
    /// The value of white in the images that it reads and writes, and so the scale of its sigma.
    pub(crate) peak: f64,
}

/// Placeholders of every task. Like what a function gets only by name, they yield to a parameter of the same name.
const ON_REQUEST: [&str; 3] = ["iterates", "seed", "image-name"];

/// As a placeholder is looked up.
fn folded(name: &str) -> String {
    name.to_lowercase().replace('_', "-")
}

/// Replaces each `{name}`, once: what is put in is not looked at again. Other braces stay as they are.
pub(super) fn substitute(
    argument: &str,
    value_of: &mut dyn FnMut(&str) -> Result<String, String>,
) -> Result<String, String> {
    let (mut result, mut rest) = (String::new(), argument);
    while let Some((before, after)) = rest.split_once('{') {
        let is_name = |name: &str| {
            name.starts_with(char::is_alphabetic)
                && name.chars().all(|letter| letter.is_alphanumeric() || "-_".contains(letter))
        };
        result += before;
        (result, rest) = match after.split_once('}') {
            _ if after.starts_with('{') => (result + "{", &after[1..]),
            Some((name, tail)) if is_name(name) => (result + &value_of(&folded(name))?, tail),
            _ => (result + "{", after),
        };
    }
    Ok(result + rest)
}

impl Command {
    /// Every file that an argument or a parameter names: alone, after a `=` or a short option, or in a list.
    pub(crate) fn named_files(&self, params: &Setting) -> Vec<PathBuf> {
        let mut value_of = |name: &str| Ok(params.get(name).map(ToString::to_string).unwrap_or_default());
        let arguments = self.arguments.iter().filter_map(|argument| substitute(argument, &mut value_of).ok());
        let candidates = |argument: String| {
            let after_option = [
                argument.split_once('=').map(|(_, value)| value),
                argument.strip_prefix('-').and_then(|rest| rest.get(1..)),
            ];
            let parts = argument
                .split(['=', ',', ':', ' ', '"', '\''])
                .chain(after_option.into_iter().flatten())
                .chain([argument.as_str()]);
            parts.map(|part| self.folder.join(part)).collect::<Vec<_>>()
        };
        // What the system says of itself changes from moment to moment.
        let is_content =
            |path: &PathBuf| path.is_file() && !["/proc", "/sys", "/dev"].iter().any(|system| path.starts_with(system));
        itertools::Itertools::unique(arguments.flat_map(candidates)).filter(is_content).collect()
    }

    pub(super) fn placeholders_used(&self) -> Vec<String> {
        let mut used = Vec::new();
        let mut note = |name: &str| {
            used.push(name.to_owned());
            Ok(String::new())
        };
        self.arguments.iter().for_each(|argument| drop(substitute(argument, &mut note)));
        used
    }

    /// The text that stands for a placeholder. An array is written to a file in `scratch`, and named by its path.
    fn value_of(&self, name: &str, call: &Call, scratch: &Path) -> Result<String, String> {
        if let Some(value) = call.params.get(name) {
            return Ok(value.to_string());
        }
        let path = scratch.join(format!("{name}.npy"));
        let scale = self.peak / 255.0;
        let datum = match name {
            "output" | "iterates" => return Ok(path.to_string_lossy().into()),
            "seed" => return Ok(call.seed.to_string()),
            "image-name" => return Ok(call.image_name.unwrap_or_default().into()),
            "input" => given::input(call.problem).map_err(|error| error.to_string())?,
            given::START => given::start(call.problem).map_err(|error| error.to_string())?,
            _ => {
                let data = given::given(call.problem).map_err(|error| error.to_string())?;
                let found = data.into_iter().find(|(own, _)| folded(own) == name).map(|(_, datum)| datum);
                let no_noise = (name == "sigma").then_some(Datum::Level(0.0));
                found.or(no_noise).ok_or_else(|| format!("this problem has no `{name}`"))?
            }
        };
        let strip = Strip { frames: call.frames };
        let array = match datum {
            Datum::Level(level) => return Ok((level * scale).to_string()),
            Datum::Plain(value) => return Ok(value.to_string()),
            Datum::Operator(_) => return Err("a command cannot be given the operator".into()),
            Datum::Complex(planes) => {
                write_complex(&path, name, &(planes * scale)).map_err(|error| error.to_string())?;
                return Ok(path.to_string_lossy().into());
            }
            Datum::Samples(samples) if strip.is_clip() => {
                encode_array(strip.unfolded(given::channels_last(samples * scale)).view())
            }
            Datum::Samples(samples) => encode_image(&(samples * scale)),
            Datum::Array(array) => encode_array(array.view()),
            Datum::Mask(known) => encode_array(strip.unfolded(known).view()),
            Datum::Steps(steps) => encode_array(steps.view().into_dyn()),
        };
        std::fs::write(&path, array).map_err(|error| format!("{}: {error}", path.display()))?;
        Ok(path.to_string_lossy().into())
    }

    /// Shows each page of the stack, and returns the last.
    fn show_iterates(&self, stack: &Path, call: &mut Call) -> Result<Option<Image>, String> {
        let unreadable = |error: nlbench_formats::Error| format!("its iterates: {}", error.fault);
        let (stack, mut last) = (ImageFile::open(stack).map_err(unreadable)?, None);
        for page in 0..stack.pages() {
            let image = on_our_scale(stack.page(page).map_err(unreadable)?, Some(self.peak));
            // A few grey iterates are read as the channels of one page.
            let channels = if stack.pages() == 1 { call.problem.shape().0 } else { image.dim().0 };
            for iterate in image.axis_chunks_iter(ndarray::Axis(0), channels) {
                call.show_iterate(last.insert(iterate.to_owned()))?;
            }
        }
        Ok(last)
    }

    /// Its standard output goes to `printed`, or else into the log. The inner error is the command's own failure.
    pub(super) fn launch(
        &self,
        arguments: &[String],
        printed: Option<&Path>,
        log: &Path,
        control: &Control,
    ) -> std::io::Result<Result<(), String>> {
        let program = if arguments[0].contains(['/', '\\']) {
            self.folder.join(&arguments[0])
        } else {
            arguments[0].clone().into()
        };
        let (mut command, log) = (std::process::Command::new(program), std::fs::File::create(log)?);
        command
            .args(&arguments[1..])
            .current_dir(&self.folder)
            .stdin(Stdio::null())
            .stdout(printed.map_or_else(|| log.try_clone(), std::fs::File::create)?)
            .stderr(log);
        // The command must get the degraded image and nothing else.
        command.env_remove("NLBENCH_DATA").env_remove("NLBENCH_MIRROR");
        let Some(status) = process::run_within(&mut command, self.timeout, control)? else {
            return Ok(Err(format!("it ran past its time limit of {} s; raise `timeout`", self.timeout.as_secs_f64())));
        };
        Ok(if status.success() { Ok(()) } else { Err(format!("the command failed ({status})")) })
    }
}

impl UserMethod for Command {
    fn name(&self) -> &str {
        &self.name
    }

    fn fingerprint(&self) -> Option<String> {
        Some(format!("{} {:?} {}", env!("COMMAND_FINGERPRINT"), self.arguments, self.peak))
    }

    fn files(&self) -> Vec<PathBuf> {
        self.files.clone()
    }

    fn workers(&self) -> Option<usize> {
        self.workers
    }

    fn takes_clips(&self) -> bool {
        true
    }

    fn uses_image_name(&self) -> bool {
        self.placeholders_used().iter().any(|name| name == "image-name")
    }

    fn check_call(&self, task: Task, arguments: &[Argument]) -> Result<Vec<String>, String> {
        let parameters: Vec<_> = arguments.iter().map(|argument| folded(&argument.name)).collect();
        let names = given::names(task);
        let of_task = names.by_position.into_iter().filter(|name| *name != given::OPERATOR);
        let mut known: Vec<_> = ["input", "output"].into_iter().chain(of_task).map(folded).collect();
        if let Some(clash) = parameters.iter().find(|name| known.contains(name)) {
            return Err(format!("the parameter `{clash}` has the name of a placeholder; rename it"));
        }
        known.extend(names.by_name.into_iter().chain(ON_REQUEST).map(folded).chain(parameters.iter().cloned()));
        let used = self.placeholders_used();
        if let Some(name) = used.iter().find(|name| !known.contains(name)) {
            return Err(unknown("placeholder", name, &known) + ". For a brace itself, write {{");
        }
        let is_in = |names: &[String], name: &str| names.iter().any(|other| other == name);
        let saves_iterates = is_in(&used, "iterates") && !is_in(&parameters, "iterates");
        let mut needed = (!saves_iterates).then_some("output").into_iter().chain(parameters.iter().map(String::as_str));
        match needed.find(|name| !is_in(&used, name)) {
            Some(name) => Err(format!("the command never uses \"{{{name}}}\"; add it as an argument")),
            None => Ok(Vec::new()),
        }
    }

    fn restore(&self, problem: &Problem, params: &Setting, control: &Control) -> Result<Image, String> {
        self.restore_cell(&mut Call::new(problem, params, control))
    }

    fn restore_cell(&self, call: &mut Call) -> Result<Image, String> {
        let scratch = tempfile::tempdir().map_err(|error| format!("cannot make a temporary folder: {error}"))?;
        let [output, iterates, log] = ["output.npy", "iterates.npy", "log"].map(|name| scratch.path().join(name));
        let mut value_of = |name: &str| self.value_of(name, call, scratch.path());
        let arguments: Vec<_> =
            self.arguments.iter().map(|argument| substitute(argument, &mut value_of)).collect::<Result<_, _>>()?;
        let with_log = |cause: String| format!("{cause}{}", tail(&log));
        let began = Instant::now();
        self.launch(&arguments, None, &log, call.control)
            .map_err(|error| format!("cannot run `{}`: {error}", arguments[0]))?
            .map_err(with_log)?;
        call.state_time(began.elapsed());
        let last_iterate =
            if iterates.is_file() && call.frames == 1 { self.show_iterates(&iterates, call)? } else { None };
        if !output.is_file() {
            let has_output = self.placeholders_used().iter().any(|name| name == "output");
            let expected = if has_output || call.frames > 1 { "{output}" } else { "{iterates}" };
            let result = last_iterate.filter(|_| !has_output);
            return result.ok_or_else(|| with_log(format!("the command wrote nothing to {expected}")));
        }
        let unreadable = |error: nlbench_formats::Error| format!("its output: {}", error.fault);
        read_result(&output, Some(self.peak), call).map_err(unreadable)
    }
}

/// The last lines that a command printed.
pub(super) fn tail(log: &Path) -> String {
    let text = String::from_utf8_lossy(&files::read(log, 64 << 20).unwrap_or_default()).into_owned();
    let mut lines: Vec<String> = text.lines().rev().take(5).map(|line| format!("\n    {line:.300}")).collect();
    lines.reverse();
    lines.concat()
}
