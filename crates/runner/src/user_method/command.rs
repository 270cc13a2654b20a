//! A user's own method, run as a command with `.npy` files in and out. No shell reads its arguments.

use super::{UserMethod, process};
use crate::degradation::Observation;
use crate::error::unknown;
use crate::model::Setting;
use crate::support::files;
use crate::support::names::boundary_name;
use nlbench_core::{Control, Image, Problem, Task};
use nlbench_formats::ImageFile;
use nlbench_formats::internal::{encode_array, encode_image};
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::Duration;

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

/// What a command of this task can be given, besides its own parameters.
fn placeholders(task: Task) -> Vec<&'static str> {
    let own: &[&str] = match task {
        Task::Deblur => &["sigma", "kernel", "boundary"],
        Task::Inpaint => &["mask"],
        Task::Deblock => &["table"],
        Task::Cs => &["matrix", "measurements"],
        _ => &["sigma"],
    };
    [&["input", "output"], own].concat()
}

/// Replaces each `{name}`, once: what is put in is not looked at again. Other braces stay as they are.
fn substitute(argument: &str, value_of: &mut dyn FnMut(&str) -> Result<String, String>) -> Result<String, String> {
    let (mut result, mut rest) = (String::new(), argument);
    while let Some((before, after)) = rest.split_once('{') {
        let is_name = |name: &str| {
            name.starts_with(char::is_alphabetic)
                && name.chars().all(|letter| letter.is_alphanumeric() || "-_".contains(letter))
        };
        result += before;
        (result, rest) = match after.split_once('}') {
            _ if after.starts_with('{') => (result + "{", &after[1..]),
            Some((name, tail)) if is_name(name) => (result + &value_of(&name.to_lowercase().replace('_', "-"))?, tail),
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

    pub(crate) fn check_placeholders(&self, task: Task, parameters: &[&str]) -> Result<(), String> {
        if let Some(clash) = parameters.iter().find(|name| placeholders(task).contains(name)) {
            return Err(format!("the parameter `{clash}` has the name of a placeholder; rename it"));
        }
        let (known, mut used) = ([&placeholders(task)[..], parameters].concat(), Vec::new());
        for argument in &self.arguments {
            substitute(argument, &mut |name| {
                used.push(name.to_owned());
                if known.contains(&name) {
                    Ok(String::new())
                } else {
                    Err(unknown("placeholder", name, &known) + ". For a brace itself, write {{")
                }
            })?;
        }
        match ["output"].iter().chain(parameters).find(|name| !used.iter().any(|used| used == *name)) {
            Some(name) => Err(format!("the command never uses \"{{{name}}}\"; add it as an argument")),
            None => Ok(()),
        }
    }

    /// The text that stands for a placeholder. An array is written to a file in `scratch`, and named by its path.
    fn value_of(&self, name: &str, problem: &Problem, params: &Setting, scratch: &Path) -> Result<String, String> {
        let (path, scale) = (scratch.join(format!("{name}.npy")), self.peak / 255.0);
        let array = match (name, problem) {
            ("output", _) => return Ok(path.to_string_lossy().into()),
            (
                "sigma",
                Problem::Denoise { sigma, .. } | Problem::Deblur { sigma, .. } | Problem::MixedNoise { sigma, .. },
            ) => {
                return Ok((sigma * scale).to_string());
            }
            ("boundary", Problem::Deblur { boundary, .. }) => return Ok(boundary_name(*boundary).into()),
            ("input", _) => encode_image(
                &(Observation::Known(problem.clone()).picture(0.0).map_err(|error| error.to_string())? * scale),
            ),
            ("kernel", Problem::Deblur { kernel, .. }) => encode_array(kernel.taps().into_dyn()),
            ("mask", Problem::Inpaint { known, .. }) => encode_array(known.view().into_dyn()),
            ("table", Problem::Deblock { table, .. }) => {
                encode_array(ndarray::aview2(table.steps().as_chunks::<8>().0).into_dyn())
            }
            ("matrix", Problem::Cs { sensing, .. }) => encode_array(sensing.matrix().view().into_dyn()),
            ("measurements", Problem::Cs { measurements, .. }) => encode_image(&(measurements * scale)),
            _ => return Ok(params.get(name).map(ToString::to_string).unwrap_or_default()),
        };
        std::fs::write(&path, array).map_err(|error| format!("{}: {error}", path.display()))?;
        Ok(path.to_string_lossy().into())
    }

    /// The inner error is the command's own failure.
    fn launch(&self, arguments: &[String], log: &Path, control: &Control) -> std::io::Result<Result<(), String>> {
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
            .stdout(log.try_clone()?)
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

    fn restore(&self, problem: &Problem, params: &Setting, control: &Control) -> Result<Image, String> {
        let scratch = tempfile::tempdir().map_err(|error| format!("cannot make a temporary folder: {error}"))?;
        let (output, log) = (scratch.path().join("output.npy"), scratch.path().join("log"));
        let mut value_of = |name: &str| self.value_of(name, problem, params, scratch.path());
        let arguments: Vec<_> =
            self.arguments.iter().map(|argument| substitute(argument, &mut value_of)).collect::<Result<_, _>>()?;
        let with_log = |cause: String| format!("{cause}{}", tail(&log));
        self.launch(&arguments, &log, control)
            .map_err(|error| format!("cannot run `{}`: {error}", arguments[0]))?
            .map_err(with_log)?;
        if !output.is_file() {
            return Err(with_log("the command wrote nothing to {output}".into()));
        }
        let unreadable = |error: nlbench_formats::Error| format!("its output: {}", error.fault);
        let picture = ImageFile::open(&output).and_then(|file| file.only_page()).map_err(unreadable)?;
        // Eight and sixteen bits say for themselves what white is.
        Ok(if picture.form.has_free_scale() { picture.image * (255.0 / self.peak) } else { picture.image })
    }
}

/// The last lines that a command printed.
fn tail(log: &Path) -> String {
    let text = String::from_utf8_lossy(&files::read(log, 64 << 20).unwrap_or_default()).into_owned();
    let mut lines: Vec<String> = text.lines().rev().take(5).map(|line| format!("\n    {line:.300}")).collect();
    lines.reverse();
    lines.concat()
}
