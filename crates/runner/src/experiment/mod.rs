//! Experiment files: what they say, and the cells that they stand for.

pub(crate) mod axes;
pub(crate) mod grid;
pub(crate) mod methods;
mod presentation;
mod yaml;

use crate::data::manifest::{self, Entry};
use crate::data::{Dataset, Source};
use crate::error::{Error, Result, choose, unknown};
use crate::metric::Metric;
use crate::protocol::{Plane, Protocol, Resize, parse_size};
use crate::record::Presentation;
use crate::{degradation, distinct, files};
use axes::Point;
use methods::Variant;
use nlbench_core::{Task, Value};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use yaml::{Fields, Node, Place};

const FORMAT: usize = 1;
const PART_KEYS: &[&str] =
    &["task", "dataset", "images", "first", "protocol", "degradation", "seeds", "methods", "metrics"];

pub(crate) struct Experiment {
    pub(crate) path: PathBuf,
    pub(crate) presentation: Presentation,
    parts: Vec<Part>,
}

/// A full grid on one dataset.
struct Part {
    task: Task,
    dataset: Dataset,
    /// Indices into the dataset.
    chosen: Vec<usize>,
    /// How many of the chosen images to run.
    first: usize,
    protocol: Protocol,
    settings: Vec<Point>,
    seeds: Vec<u16>,
    variants: Vec<Arc<Variant>>,
    place: Place,
}

/// Reads the named files, and every YAML file in the named folders.
pub(crate) fn read_all(paths: &[PathBuf]) -> Result<Vec<Experiment>> {
    let mut found = Vec::new();
    for path in paths {
        let inside = if path.is_dir() { files::find(path, &["yaml", "yml"])? } else { vec![path.clone()] };
        if inside.is_empty() {
            return Err(Error::file(path, "the folder has no .yaml files"));
        }
        found.extend(inside);
    }
    let mut experiments: Vec<Experiment> = Vec::new();
    for path in distinct(found) {
        let experiment = Experiment::read(&path)?;
        let name = &experiment.presentation.name;
        if let Some(other) = experiments.iter().find(|other| other.presentation.name.eq_ignore_ascii_case(name)) {
            return Err(Error::file(
                &path,
                format_args!(
                    "{} is also named `{name}`, and they would share a folder; rename one",
                    other.path.display()
                ),
            ));
        }
        experiments.push(experiment);
    }
    Ok(experiments)
}

impl Experiment {
    fn read(path: &Path) -> Result<Self> {
        Self::from_document(&yaml::read(path)?, path)
    }

    /// An experiment that is built into the program.
    pub(crate) fn bundled(text: &str, name: &str) -> Result<Self> {
        Self::from_document(&yaml::parse(text, Path::new(name))?, Path::new(name))
    }

    fn from_document(document: &Node, path: &Path) -> Result<Self> {
        // Before the keys, since a later format may have others.
        if let Some((_, _, node)) = document.entries()?.iter().find(|entry| entry.0 == "format")
            && node.count(1, usize::MAX)? > FORMAT
        {
            return Err(node.fault(format_args!("this nlbench reads format {FORMAT}; upgrade it")));
        }
        let fields = document.fields(&[presentation::KEYS, PART_KEYS, &["parts", "format"]].concat())?;
        let (folder, mut parts, mut cells) = (files::folder_of(path), Vec::new(), 0usize);
        let inner = fields.read("parts", |node| {
            node.items()?.iter().map(|part| Ok(part.fields(PART_KEYS)?.within(&fields))).collect::<Result<Vec<_>>>()
        })?;
        for fields in inner.as_deref().unwrap_or(std::slice::from_ref(&fields)) {
            for dataset in fields.require("dataset")?.items()? {
                let part = Part::read(fields, dataset, folder)?;
                let sizes =
                    [part.chosen.len().min(part.first), part.settings.len(), part.seeds.len(), part.variants.len()];
                cells = cells.saturating_add(sizes.into_iter().fold(1, usize::saturating_mul));
                if cells > axes::MOST_CELLS {
                    return Err(axes::too_many(&fields.require("methods")?.place));
                }
                parts.push(part);
            }
        }
        let mut presentation = presentation::read(&fields, path)?;
        presentation.metrics =
            distinct(parts.iter().flat_map(|part| &part.variants).flat_map(|variant| variant.metrics.iter().copied()));
        Ok(Self { path: path.into(), presentation, parts })
    }

    /// The papers' files that the first `limit` images of each set need.
    pub(crate) fn published_files(&self, limit: usize) -> Vec<&'static Entry> {
        let mut entries = Vec::new();
        for part in &self.parts {
            entries.extend(
                part.images(limit)
                    .filter_map(|(_, source)| if let Source::Published(entry) = source { Some(*entry) } else { None }),
            );
            let masks = part.settings.iter().flatten().filter(|choice| choice.key == "mask");
            entries.extend(masks.filter_map(|choice| manifest::find(manifest::MASKS, &choice.value.to_string())));
        }
        entries
    }
}

impl Part {
    fn read(fields: &Fields, dataset: &Node, folder: &Path) -> Result<Self> {
        let task = fields.require("task")?.parse(parse_task)?;
        let (place, dataset) =
            (dataset.place.clone(), Dataset::open(dataset.text()?, folder).map_err(|error| dataset.fault(error))?);
        let chosen = fields.read("images", |node| node.each(|item| item.parse(|name| dataset.find(name))))?;
        let metrics = fields.names("metrics")?.unwrap_or_else(|| vec![Metric::Psnr, Metric::Ssim]);
        let variants = methods::read(fields.require("methods")?, task, &metrics, folder)?;
        for variant in &variants {
            let misfit = |metric: &&Metric| {
                matches!((metric, task), (Metric::Isnr, Task::Cs)) || (**metric == Metric::Bsnr && task != Task::Deblur)
            };
            if let Some(metric) = variant.metrics.iter().find(misfit) {
                return Err(fields
                    .get("metrics")
                    .map_or(&variant.place, |node| &node.place)
                    .fault(format_args!("{task} has no {}; remove it", metric.name())));
            }
        }
        let usual =
            Protocol { plane: if dataset.on_luma { Plane::Luma } else { Plane::Grey }, resize: None, crop: None };
        Ok(Self {
            task,
            chosen: distinct(chosen.unwrap_or_else(|| (0..dataset.images.len()).collect())),
            first: fields.read("first", |node| node.count(1, 1_000_000))?.unwrap_or(usize::MAX),
            protocol: fields.read("protocol", |node| protocol(node, usual))?.unwrap_or(usual),
            settings: settings(fields.require("degradation")?, task)?,
            seeds: fields.read("seeds", seeds)?.unwrap_or_else(|| vec![0]),
            variants: variants.into_iter().map(Arc::new).collect(),
            dataset,
            place,
        })
    }

    fn images(&self, limit: usize) -> impl Iterator<Item = &(String, Source)> {
        self.chosen.iter().take(self.first.min(limit)).map(|&index| &self.dataset.images[index])
    }
}

pub(crate) fn parse_task(text: &str) -> Result<Task, String> {
    choose("task", &text.replace('_', "-"), Task::ALL, Task::name)
}

fn protocol(node: &Node, usual: Protocol) -> Result<Protocol> {
    let fields = node.fields(&["plane", "resize", "crop"])?;
    let resize = |text: &str| match text.eq_ignore_ascii_case("multiple-of-8") {
        true => Ok(Resize::MultipleOfEight),
        false => parse_size(text)
            .map(|(rows, columns)| Resize::To(rows, columns))
            .map_err(|cause| cause + ", or multiple-of-8"),
    };
    Ok(Protocol {
        plane: fields.read("plane", |node| node.parse(str::parse))?.unwrap_or(usual.plane),
        resize: fields.read("resize", |node| node.parse(resize))?,
        crop: fields.read("crop", |node| node.parse(parse_size))?,
    })
}

/// One mapping of axes, or a list of them.
fn settings(node: &Node, task: Task) -> Result<Vec<Point>> {
    let (keys, mut points) = (degradation::keys(task), Vec::new());
    for item in node.items()? {
        points.extend(axes::expand(item)?);
        if points.len() > axes::MOST_CELLS {
            return Err(axes::too_many(&item.place));
        }
    }
    for point in &mut points {
        if point.is_empty() {
            return Err(node.fault(format_args!("the degradation is empty; {task} takes {}", keys.join(", "))));
        }
        for axes::Choice { key, value, place } in point.iter_mut() {
            if !keys.contains(&key.as_str()) {
                return Err(place.fault(unknown(&format!("key of a {task} degradation"), key, keys)));
            }
            degradation::check_value(key, value).map_err(|cause| place.fault(cause))?;
            let lower = value.to_string().to_lowercase();
            if key == "boundary"
                || nlbench_core::Kernel::named(&lower).is_ok()
                || manifest::find(manifest::MASKS, &lower).is_some()
            {
                *value = Value::parse(&lower);
            }
        }
        point.sort_by_key(|choice| keys.iter().position(|key| *key == choice.key));
    }
    Ok(points)
}

fn seeds(node: &Node) -> Result<Vec<u16>> {
    let seed = |choice: axes::Choice| match choice.value {
        Value::Number(seed @ 0.0..=32767.0) if seed.fract() == 0.0 => Ok(seed as u16),
        other => Err(choice.place.fault(format_args!("the seed `{other}` must be a whole number from 0 to 32767"))),
    };
    Ok(distinct(axes::values("seeds", node)?.into_iter().map(seed).collect::<Result<Vec<_>>>()?))
}
