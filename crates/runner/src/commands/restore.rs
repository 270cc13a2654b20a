//! `nlbench restore`.

use super::{Status, check_distinct, deblock, measurements, parse_pair};
use crate::degradation::{check_value, parse_boundary};
use crate::error::{Error, InFile, Result};
use crate::experiment::parse_task;
use crate::metric::Estimator;
use crate::picture::{self, Depth, Format, Picture};
use crate::{files, protocol};
use ndarray::Array2;
use nlbench_core::{Backend, Boundary, Engine, Image, Iterate, Kernel, Method, Options, Problem, Task, Value};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub(super) struct Arguments {
    /// denoise, deblur, inpaint, deblock, mixed-noise or cs
    #[arg(value_parser = parse_task)]
    task: Task,
    /// An image or a folder of them; for cs, the measurements
    input: PathBuf,
    /// The restored image, or a folder for them
    #[arg(short, long)]
    output: PathBuf,
    /// See `nlbench methods`
    #[arg(long, value_name = "NAME", default_value = "auto")]
    method: String,
    /// How long `auto` may take: fast, balanced or best [default: balanced]
    #[arg(long, value_name = "LEVEL")]
    effort: Option<String>,
    /// Override a parameter of the method; may be repeated
    #[arg(long, value_name = "KEY=VALUE", value_parser = parse_pair)]
    set: Vec<(String, Value)>,
    /// The noise's standard deviation, on the 0..255 scale at every depth [default: estimated]
    #[arg(long, value_parser = |text: &str| check_value("sigma", &Value::parse(text)))]
    sigma: Option<f64>,
    /// How to estimate it: patch-pca or immerkaer
    #[arg(long, value_name = "NAME", default_value = "patch-pca", conflicts_with = "sigma")]
    estimator: Estimator,
    /// deblur: uniform9, gaussian1.6, motion20-45 and the like, or an image, .npy or text file
    #[arg(long, value_name = "NAME|FILE")]
    kernel: Option<String>,
    /// deblur: unknown, as in a photograph, or periodic, as in the papers [default: unknown]
    #[arg(long, value_parser = parse_boundary)]
    boundary: Option<Boundary>,
    /// inpaint: an image of the input's size, white where pixels are known
    #[arg(long, value_name = "FILE")]
    mask: Option<PathBuf>,
    /// deblock: the JPEG quality, for an input that is no longer a JPEG file
    #[arg(long, value_parser = clap::value_parser!(u8).range(1..=100))]
    pub(super) quality: Option<u8>,
    /// cs: the image's size, if the file that `degrade` wrote beside the measurements is lost
    #[arg(long, value_name = "WIDTHxHEIGHT", value_parser = protocol::parse_size)]
    pub(super) size: Option<(usize, usize)>,
    /// cs: the seed of the measurement matrix, likewise [default: 0]
    #[arg(long)]
    pub(super) seed: Option<u16>,
    /// cs: the measurements per pixel, which are then checked against the file
    #[arg(long, value_parser = |text: &str| check_value("ratio", &Value::parse(text)))]
    pub(super) ratio: Option<f64>,
}

pub(super) struct Restorer<'a> {
    pub(super) arguments: &'a Arguments,
    method: &'static Method,
    overrides: Vec<(String, Value)>,
    kernel: Option<Kernel>,
    known: Option<Array2<bool>>,
    engine: Engine,
}

pub(super) fn run(arguments: &Arguments, backend: Backend) -> Result<Status> {
    let restorer = Restorer::new(arguments, backend)?;
    check_distinct(&arguments.input, &arguments.output)?;
    if !arguments.input.is_dir() {
        return restorer.restore(&arguments.input, &arguments.output).map(|()| Status::Success);
    }
    let (jobs, mut failures) = (batch(&arguments.input, &arguments.output)?, 0);
    for (input, output) in &jobs {
        if let Err(error) = restorer.restore(input, output) {
            note!("error: {error}");
            failures += 1;
        }
    }
    say!("{} images: {} restored, {failures} failed", jobs.len(), jobs.len() - failures);
    Ok(Status::of(failures))
}

/// Each image keeps its name, except that a JPEG becomes a PNG, which loses nothing more.
fn batch(input: &Path, output: &Path) -> Result<Vec<(PathBuf, PathBuf)>> {
    if output.is_file() {
        return Err(Error::file(output, "the input is a folder, so the output must be one"));
    }
    let earlier_results =
        output.canonicalize().ok().filter(|output| input.canonicalize().is_ok_and(|input| output.starts_with(input)));
    let mut paths = files::find(input, picture::EXTENSIONS)?;
    paths.retain(|path| {
        !earlier_results.as_ref().is_some_and(|folder| path.canonicalize().is_ok_and(|path| path.starts_with(folder)))
    });
    if paths.is_empty() {
        return Err(Error::file(input, format_args!("the folder has no images ({})", picture::EXTENSIONS.join(", "))));
    }
    let target = |path: &Path| output.join(path.strip_prefix(input).unwrap_or(path));
    let is_jpeg = |path: &Path| matches!(Format::of(path), Ok(Format::Jpeg));
    let folded = |path: &Path| path.to_string_lossy().to_lowercase();
    let mut taken: std::collections::HashSet<_> =
        paths.iter().filter(|path| !is_jpeg(path)).map(|path| folded(&target(path))).collect();
    let sources: std::collections::HashSet<_> = paths.iter().filter_map(|path| path.canonicalize().ok()).collect();
    let mut job = |path: &PathBuf| {
        let mut name = if is_jpeg(path) { target(path).with_extension("png") } else { target(path) };
        let mut longer = target(path);
        while is_jpeg(path) && !taken.insert(folded(&name)) {
            longer = longer.with_added_extension("png");
            name.clone_from(&longer);
        }
        if name.canonicalize().is_ok_and(|name| sources.contains(&name)) {
            return Err(Error::file(
                &name,
                "this is an input, which is never overwritten; choose another output folder",
            ));
        }
        Ok((path.clone(), name))
    };
    paths.iter().map(&mut job).collect()
}

impl<'a> Restorer<'a> {
    /// Checks all that does not depend on the image.
    fn new(arguments: &'a Arguments, backend: Backend) -> Result<Self> {
        let Arguments { task, sigma, kernel, boundary, mask, quality, size, seed, ratio, effort, .. } = arguments;
        let uses: [(&str, bool, &[Task]); 6] = [
            ("--sigma", sigma.is_some(), &[Task::Denoise, Task::Deblur, Task::MixedNoise]),
            ("--kernel", kernel.is_some(), &[Task::Deblur]),
            ("--boundary", boundary.is_some(), &[Task::Deblur]),
            ("--mask", mask.is_some(), &[Task::Inpaint]),
            ("--quality", quality.is_some(), &[Task::Deblock]),
            ("--size, --seed or --ratio", size.is_some() || seed.is_some() || ratio.is_some(), &[Task::Cs]),
        ];
        if let Some((flag, ..)) = uses.iter().find(|(_, given, tasks)| *given && !tasks.contains(task)) {
            return Err(Error::Usage(format!("{task} does not take {flag}; leave it out")));
        }
        let method = Method::named(&arguments.method)?;
        let overrides: Vec<_> = effort
            .iter()
            .map(|effort| ("effort".into(), Value::parse(effort)))
            .chain(arguments.set.iter().cloned())
            .collect();
        method
            .plan(&super::methods::typical(*task)?.1, &overrides)
            .err()
            .filter(|error| !matches!(error, nlbench_core::Error::OutOfRange { name, .. } if name == "step"))
            .map_or(Ok(()), Err)?;
        for other in mask.iter().map(PathBuf::as_path).chain(kernel.iter().map(Path::new)) {
            check_distinct(other, &arguments.output)?;
        }
        let needs = |flag: &str| Error::Usage(format!("{task} needs {flag}"));
        let kernel = (*task == Task::Deblur)
            .then(|| picture::read_kernel(kernel.as_ref().ok_or_else(|| needs("--kernel NAME|FILE"))?, Path::new("")))
            .transpose()?;
        let known = (*task == Task::Inpaint)
            .then(|| {
                picture::read_mask(mask.as_ref().ok_or_else(|| needs("--mask FILE, white where pixels are known"))?)
            })
            .transpose()?;
        Ok(Self { arguments, method, overrides, kernel, known, engine: Engine::new(backend) })
    }

    fn restore(&self, input: &Path, output: &Path) -> Result<()> {
        Format::of(output)?;
        let picture = match self.arguments.task {
            Task::Deblock => deblock::restore(self, input, output)?,
            Task::Cs => {
                let (problem, extras) = measurements::read(input, self.arguments)?;
                Format::prepare(output, &extras)?;
                Picture { image: self.solve(&problem, input)?, extras }
            }
            _ => {
                let Picture { image, extras } = Picture::open(input)?;
                Format::prepare(output, &extras)?;
                if matches!(extras.depth, Depth::Double | Depth::Float(255.0))
                    && image.iter().all(|sample| sample.abs() <= 2.0)
                    && image.iter().any(|&sample| sample > 0.0)
                {
                    note!(
                        "{}: notice: the values stay below 2, but they and --sigma are taken on the 0..255 scale",
                        input.display()
                    );
                }
                Picture { image: self.solve(&self.problem(image, extras.depth, input), input)?, extras }
            }
        };
        picture.save(output)?;
        say!("{}", output.display());
        Ok(())
    }

    fn problem(&self, image: Image, depth: Depth, input: &Path) -> Problem {
        let Arguments { task, sigma, estimator, boundary, .. } = *self.arguments;
        let sigma = |least: f64| {
            sigma.unwrap_or_else(|| {
                let estimate = if task == Task::MixedNoise {
                    nlbench_core::impulse_robust_sigma(&image)
                } else {
                    estimator.sigma(&image)
                }
                .max(least);
                note!("{}: estimated sigma {estimate:.2}", input.display());
                estimate
            })
        };
        // Rounding to 8 bits is noise too, and deblurring would amplify it.
        let rounding = if depth == Depth::Eight { (1.0f64 / 12.0).sqrt() } else { 0.0 };
        match (&self.kernel, &self.known) {
            (Some(kernel), _) => Problem::Deblur {
                sigma: sigma(rounding),
                blurred: image,
                kernel: kernel.clone(),
                boundary: boundary.unwrap_or(Boundary::Unknown),
            },
            (_, Some(known)) => Problem::Inpaint { damaged: image, known: known.clone() },
            _ if task == Task::MixedNoise => Problem::MixedNoise { sigma: sigma(0.0), noisy: image },
            _ => Problem::Denoise { sigma: sigma(0.0), noisy: image },
        }
    }

    pub(super) fn solve(&self, problem: &Problem, input: &Path) -> Result<Image> {
        problem.validate().in_file(input)?;
        let plan = self.method.plan(&problem.conditions(), &self.overrides)?;
        plan.notices().iter().for_each(|notice| note!("notice: {}: {notice}", self.method.name()));
        let ((channels, rows, columns), spinner) = (problem.shape(), indicatif::ProgressBar::new_spinner());
        let seconds = plan.estimated_seconds(channels * rows * columns) / rayon::current_num_threads() as f64;
        if seconds > 20.0 {
            note!("{}: this will take an estimated {}", input.display(), crate::execute::duration(seconds));
        }
        // Showing an iterate costs a copy of it, which a large image cannot spare.
        let mut observer = |iterate: &Iterate| spinner.set_message(format!("iteration {}", iterate.index));
        let options = if spinner.is_hidden() || rows * columns > 4_000_000 {
            Options::default()
        } else {
            Options::default().observer(&mut observer)
        };
        let solution = plan.solve_with(problem, &self.engine, options).in_file(input);
        spinner.finish_and_clear();
        Ok(solution?.image)
    }
}
