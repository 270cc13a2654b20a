//! A full grid on one dataset.

use super::axes::{self, Choice, Point};
use super::methods::{self, Variant};
use super::yaml::{Fields, Node, Place, Shape};
use super::{Context, Role};
use crate::data::manifest::{self, ListedFile};
use crate::data::{Dataset, Member};
use crate::degradation::{self, REAL, SOURCE};
use crate::error::Result;
use crate::model::{Metric, Plane, Protocol};
use crate::support::names::parse_task;
use crate::support::units::parse_peak;
use itertools::Itertools;
use nlbench_core::{Task, Value};
use std::path::Path;
use std::sync::Arc;

pub(super) const KEYS: &[&str] =
    &["task", "dataset", "images", "first", "protocol", "degradation", "seeds", "methods", "metrics"];
const LAST_SEED: f64 = 32767.0;

pub(crate) struct Part {
    pub(crate) task: Task,
    pub(crate) dataset: Dataset,
    /// Indices into the dataset.
    pub(crate) chosen: Vec<usize>,
    /// How many of the chosen images to run.
    first: usize,
    pub(crate) protocol: Protocol,
    pub(crate) settings: Vec<Point>,
    pub(crate) seeds: Vec<u16>,
    pub(crate) variants: Vec<Arc<Variant>>,
    /// For each item that has `tune`, its variants on the tuning set.
    pub(super) trials: Vec<Part>,
    pub(crate) place: Place,
}

/// A dataset, and which of its images to take.
pub(super) struct Images {
    dataset: Dataset,
    chosen: Vec<usize>,
    first: usize,
}

impl Images {
    pub(super) fn read(fields: &Fields, dataset: &Node, folder: &Path) -> Result<Self> {
        let dataset = read_dataset(dataset, folder)?;
        let chosen = fields.read("images", |node| node.each(|item| item.parse(|name| dataset.find(name))))?;
        Ok(Self {
            chosen: chosen.unwrap_or_else(|| (0..dataset.members.len()).collect()).into_iter().unique().collect(),
            first: fields.read("first", |node| node.count(1, 1_000_000))?.unwrap_or(usize::MAX),
            dataset,
        })
    }
}

impl Part {
    pub(super) fn read(fields: &Fields, dataset: &Node, context: &mut Context) -> Result<Self> {
        let task = fields.require("task")?.parse(parse_task)?;
        let place = dataset.place.clone();
        let Images { dataset, chosen, first } = Images::read(fields, dataset, context.folder)?;
        let metrics = super::metrics::read(fields, task, context)?.unwrap_or_else(|| vec![Metric::Psnr, Metric::Ssim]);
        let variants = methods::read(fields.require("methods")?, task, &metrics, context)?;
        let settings = match fields.get("degradation") {
            None if dataset.is_paired() => vec![real_captures(&place)],
            _ => settings(fields.require("degradation")?, task, context.folder)?,
        };
        if dataset.is_paired() && !uses_captures(&settings) {
            context.notices.push(format!(
                "the degraded files of `{}` are not used: its scores are of damage that `degradation` simulates on the clean ones; to score the files, remove `degradation` or list `real` in it",
                dataset.name
            ));
        }
        let usual = Protocol::of_plane(dataset.plane);
        let mut part = Self {
            task,
            chosen,
            first,
            protocol: fields.read("protocol", |node| protocol(node, usual))?.unwrap_or(usual),
            settings,
            seeds: fields.read("seeds", seeds)?.unwrap_or_else(|| vec![0]),
            variants: variants.into_iter().map(Arc::new).collect(),
            trials: Vec::new(),
            dataset,
            place,
        };
        super::tune::read(fields.require("methods")?, &mut part, context)?;
        Ok(part)
    }

    /// The same task, protocol, settings and seeds, as yet without methods.
    pub(super) fn on_other_images(&self, Images { dataset, chosen, first }: Images, place: &Place) -> Self {
        Self {
            dataset,
            chosen,
            first,
            settings: self.settings.clone(),
            seeds: self.seeds.clone(),
            variants: Vec::new(),
            trials: Vec::new(),
            place: place.clone(),
            ..*self
        }
    }

    pub(crate) fn with_trials(&self) -> impl Iterator<Item = &Self> {
        std::iter::once(self).chain(&self.trials)
    }

    pub(crate) fn is_trials(&self) -> bool {
        self.variants.iter().any(|variant| matches!(variant.role, Role::Trial(_)))
    }

    /// Whether it tunes a method, or is the trials of one.
    pub(crate) fn has_tuning(&self) -> bool {
        self.is_trials() || !self.trials.is_empty()
    }

    pub(super) fn cell_count(&self) -> usize {
        [self.chosen.len().min(self.first), self.settings.len(), self.seeds.len(), self.variants.len()]
            .into_iter()
            .fold(1, usize::saturating_mul)
    }

    /// The first `limit` of the chosen images.
    pub(crate) fn members(&self, limit: usize) -> impl Iterator<Item = &Member> {
        self.chosen.iter().take(self.first.min(limit)).map(|&index| &self.dataset.members[index])
    }

    pub(crate) fn uses_captures(&self) -> bool {
        uses_captures(&self.settings)
    }

    /// The public files that these of its images need.
    pub(crate) fn listed_files<'a>(&self, members: impl Iterator<Item = &'a Member>) -> Vec<&'static ListedFile> {
        let masks = self.settings.iter().flatten().filter(|choice| choice.key == "mask");
        let masks = masks
            .filter_map(|choice| manifest::mask(&choice.value.to_string()))
            .flat_map(|mask| [Some(mask), mask.stencil()])
            .flatten();
        let kernels = self.settings.iter().flatten().filter(|choice| choice.key == "kernel");
        let kernels = kernels.filter_map(|choice| manifest::kernel(&choice.value.to_string()));
        members.flat_map(|member| member.listed_files(self.uses_captures())).chain(masks).chain(kernels).collect()
    }
}

fn uses_captures(settings: &[Point]) -> bool {
    settings.iter().flatten().any(|choice| choice.key == SOURCE)
}

/// A name, a folder of clips, or two folders.
fn read_dataset(node: &Node, folder: &Path) -> Result<Dataset> {
    let dataset = if matches!(node.shape, Shape::Map(_)) {
        let fields = node.fields(&["name", "clean", "degraded", "clips"])?;
        if let Some(clips) = fields.text("clips")? {
            node.fields(&["name", "clips"])?;
            let name = fields.text("name")?.unwrap_or_else(|| clips.clone());
            return Dataset::of_clips(name, &clips, folder).map_err(|error| node.fault(error));
        }
        let (clean, degraded) = (fields.require("clean")?.text()?, fields.require("degraded")?.text()?);
        Dataset::paired(fields.text("name")?.unwrap_or_else(|| degraded.into()), clean, degraded, folder)
    } else {
        Dataset::open(node.text()?, folder)
    };
    dataset.map_err(|error| node.fault(error))
}

pub(super) fn protocol(node: &Node, usual: Protocol) -> Result<Protocol> {
    let fields = node.fields(&[
        "plane",
        "resize",
        "crop",
        "multiple-of",
        "peak",
        "clip",
        "round",
        "score-plane",
        "align",
        "border",
    ])?;
    let score_plane: Option<Plane> = fields.read("score-plane", |node| node.parse(str::parse))?;
    let plane = fields.read("plane", |node| node.parse(str::parse))?;
    let plane = plane.unwrap_or(if score_plane.is_some() { Plane::Rgb } else { usual.plane });
    let score_plane = score_plane.filter(|&scored| scored != plane);
    if score_plane.is_some() && plane != Plane::Rgb {
        return Err(fields.require("score-plane")?.fault(format_args!(
            "`score-plane` is taken from a result in colour, and `plane: {}` leaves none; remove one of them",
            plane.name()
        )));
    }
    Ok(Protocol {
        plane,
        score_plane,
        multiple_of: fields.read("multiple-of", |node| node.count(1, 100_000))?.filter(|&factor| factor > 1),
        resize: fields.read("resize", |node| node.parse(str::parse))?,
        crop: fields.read("crop", |node| node.parse(str::parse))?,
        peak: fields.read("peak", |node| node.parse(parse_peak))?,
        clip: fields.read("clip", Node::flag)?.unwrap_or(false),
        round: fields.read("round", Node::flag)?.unwrap_or(false),
        align: fields.read("align", |node| node.count(0, 32))?.filter(|&reach| reach > 0),
        border: fields.read("border", |node| node.count(0, 100_000))?.filter(|&border| border > 0),
    })
}

fn real_captures(place: &Place) -> Point {
    vec![Choice::word(SOURCE, REAL, place)]
}

/// One mapping of axes, or a list of them.
fn settings(node: &Node, task: Task, folder: &Path) -> Result<Vec<Point>> {
    let (keys, mut points) = (degradation::keys(task), Vec::new());
    for item in node.items()? {
        let is_real = item.text().is_ok_and(|text| text.trim().eq_ignore_ascii_case(REAL));
        points.extend(if is_real { vec![real_captures(&item.place)] } else { axes::expand(item)? });
        if points.len() > axes::MOST_CELLS {
            return Err(axes::too_many(&item.place));
        }
    }
    for point in &mut points {
        if point.is_empty() {
            return Err(node.fault(format_args!("the degradation is empty; {task} takes {}", keys.join(", "))));
        }
        for Choice { key, value, typed, place, .. } in point.iter_mut() {
            let is_number = degradation::check_key(task, key)
                .and_then(|()| degradation::check_value(key, value))
                .map_err(|cause| place.fault(cause))?
                .is_some();
            if !is_number {
                // A file keeps its name as typed, and any other name may be in capitals.
                let (name, lower) = (typed.to_string(), typed.to_string().to_lowercase());
                let is_file = match key.as_str() {
                    "kernel" => name != lower && folder.join(&name).is_file(),
                    "mask" => manifest::mask(&lower).is_none(),
                    _ => false,
                };
                *value = Value::parse(if is_file { &name } else { &lower });
            }
        }
        point.sort_by_key(|choice| keys.iter().position(|key| *key == choice.key));
    }
    Ok(points)
}

fn seeds(node: &Node) -> Result<Vec<u16>> {
    let seed = |choice: Choice| match choice.value {
        Value::Number(seed @ 0.0..=LAST_SEED) if seed.fract() == 0.0 => Ok(seed as u16),
        other => {
            Err(choice.place.fault(format_args!("the seed `{other}` must be a whole number from 0 to {LAST_SEED}")))
        }
    };
    Ok(axes::values("seeds", node)?.into_iter().map(seed).collect::<Result<Vec<_>>>()?.into_iter().unique().collect())
}
