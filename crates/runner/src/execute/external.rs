//! A user's own method, run as a command with `.npy` files in and out. No shell reads its arguments.

use super::process;
use crate::degradation::{as_picture, boundary_name};
use crate::error::{InFile, Result, unknown};
use crate::files::{self, Hasher};
use crate::picture::{Picture, npy};
use nlbench_core::{Image, Problem, Task, Value};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

pub(crate) struct External {
    pub(crate) name: String,
    /// Covers the arguments, and the contents of the declared files and of any that an argument names.
    pub(crate) fingerprint: String,
    arguments: Vec<String>,
    timeout: Duration,
    folder: PathBuf,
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

impl External {
    pub(crate) fn new(
        name: &str,
        arguments: Vec<String>,
        declared: &[String],
        timeout: f64,
        folder: &Path,
    ) -> Result<Self> {
        let folder = std::path::absolute(folder).in_file(folder)?;
        let mut hasher =
            arguments.iter().fold(Hasher::default().with_source(&[include_str!("external.rs")]), Hasher::with);
        let named =
            arguments.iter().filter(|argument| Path::new(argument).is_relative() && folder.join(argument).is_file());
        for root in declared.iter().chain(named).collect::<std::collections::BTreeSet<_>>() {
            // Python writes these as it runs, which would change the key after every run.
            let walk = walkdir::WalkDir::new(folder.join(root)).follow_links(true).sort_by_file_name().into_iter();
            for entry in walk.filter_entry(|entry| entry.file_name() != "__pycache__" && entry.file_name() != ".git") {
                let path = entry.in_file(&folder.join(root))?.into_path();
                if path.is_file() {
                    hasher = hasher
                        .with(path.strip_prefix(&folder).unwrap_or(&path).as_os_str().as_encoded_bytes())
                        .with_file(&path)?;
                }
            }
        }
        Ok(Self {
            name: name.into(),
            fingerprint: hasher.finish()[..16].into(),
            arguments,
            timeout: Duration::from_secs_f64(timeout),
            folder,
        })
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

    pub(super) fn run(&self, problem: &Problem, parameters: &[(String, Value)]) -> Result<Image, String> {
        let scratch = tempfile::tempdir().map_err(|error| format!("cannot make a temporary folder: {error}"))?;
        let (output, log) = (scratch.path().join("output.npy"), scratch.path().join("log"));
        let mut value_of = |name: &str| -> Result<String, String> {
            let array = match (name, problem) {
                ("output", _) => return Ok(output.to_string_lossy().into()),
                (
                    "sigma",
                    Problem::Denoise { sigma, .. } | Problem::Deblur { sigma, .. } | Problem::MixedNoise { sigma, .. },
                ) => return Ok(sigma.to_string()),
                ("boundary", Problem::Deblur { boundary, .. }) => return Ok(boundary_name(*boundary).into()),
                ("input", _) => npy::encode_image(&as_picture(problem, 0.0).map_err(|error| error.to_string())?),
                ("kernel", Problem::Deblur { kernel, .. }) => npy::encode(kernel.taps().into_dyn()),
                ("mask", Problem::Inpaint { known, .. }) => npy::encode(known.view().into_dyn()),
                ("table", Problem::Deblock { table, .. }) => {
                    npy::encode(ndarray::aview2(table.steps().as_chunks::<8>().0).into_dyn())
                }
                ("matrix", Problem::Cs { sensing, .. }) => npy::encode(sensing.matrix().view().into_dyn()),
                ("measurements", Problem::Cs { measurements, .. }) => npy::encode_image(measurements),
                _ => {
                    return Ok(parameters
                        .iter()
                        .find(|pair| pair.0 == name)
                        .map(|pair| pair.1.to_string())
                        .unwrap_or_default());
                }
            };
            let path = scratch.path().join(format!("{name}.npy"));
            std::fs::write(&path, array).map_err(|error| format!("{}: {error}", path.display()))?;
            Ok(path.to_string_lossy().into())
        };
        let arguments: Vec<_> =
            self.arguments.iter().map(|argument| substitute(argument, &mut value_of)).collect::<Result<_, _>>()?;
        let with_log = |cause: String| format!("{cause}{}", tail(&log));
        self.launch(&arguments, &log)
            .map_err(|error| format!("cannot run `{}`: {error}", arguments[0]))?
            .map_err(with_log)?;
        if !output.is_file() {
            return Err(with_log("the command wrote nothing to {output}".into()));
        }
        let bytes = crate::picture::read_bytes(&output).map_err(|error| error.to_string())?;
        let mut image = Picture::decode(&bytes, crate::picture::Palette::Colours)
            .map_err(|fault| format!("its output: {fault}"))?
            .image;
        let (channels, rows, columns) = problem.shape();
        if let Some(widened) = image.broadcast((channels, rows, columns)).filter(|_| image.dim() == (1, rows, columns))
        {
            image = widened.to_owned();
        }
        if image.dim() != (channels, rows, columns) {
            return Err(format!(
                "its output has (channels, rows, columns) = {:?}, not {:?}; save an array of the input's shape",
                image.dim(),
                problem.shape()
            ));
        }
        if image.iter().all(|sample| sample.abs() <= 1e7) {
            Ok(image)
        } else {
            Err(nlbench_core::Error::NotFinite("output").to_string())
        }
    }

    /// The inner error is the command's own failure.
    fn launch(&self, arguments: &[String], log: &Path) -> std::io::Result<Result<(), String>> {
        let program = if arguments[0].contains(['/', '\\']) {
            self.folder.join(&arguments[0])
        } else {
            arguments[0].clone().into()
        };
        let (mut command, log) = (Command::new(program), std::fs::File::create(log)?);
        command
            .args(&arguments[1..])
            .current_dir(&self.folder)
            .stdin(Stdio::null())
            .stdout(log.try_clone()?)
            .stderr(log);
        // The command must get the degraded image and nothing else.
        command.env_remove("NLBENCH_DATA").env_remove("NLBENCH_MIRROR");
        let Some(status) = process::run_within(&mut command, self.timeout)? else {
            return Ok(Err(format!("it ran past its time limit of {} s; raise `timeout`", self.timeout.as_secs_f64())));
        };
        Ok(if status.success() { Ok(()) } else { Err(format!("the command failed ({status})")) })
    }
}

/// The last lines that a command printed.
fn tail(log: &Path) -> String {
    let text = String::from_utf8_lossy(&files::read(log, 64 << 20).unwrap_or_default()).into_owned();
    let mut lines: Vec<String> = text.lines().rev().take(5).map(|line| format!("\n    {line:.300}")).collect();
    lines.reverse();
    lines.concat()
}
