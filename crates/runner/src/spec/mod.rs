//! Experiment files: what they say.

pub(crate) mod axes;
mod figures;
mod kernel_search;
mod methods;
mod metrics;
mod names;
mod part;
mod presentation;
mod published;
mod tables;
mod tune;
mod user_methods;
mod yaml;

pub(crate) use figures::{Figure, Inset, Region, Residual};
pub(crate) use methods::{Probe, Solver, Variant};
pub(crate) use part::Part;
pub(crate) use tune::{Role, Tune};

use crate::data::manifest::ListedFile;
use crate::error::{Error, Result, unknown};
use crate::model::{Presentation, SetSize};
use crate::support::{bundled, files, sheet};
use crate::user_method::{FileHashes, InstalledMetric, UserMethod};
use itertools::Itertools;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use yaml::Node;

const FORMAT: usize = 1;
const EXTENSIONS: [&str; 2] = ["yaml", "yml"];

/// A grid of datasets, degradations, seeds and methods, with how to show its results.
pub struct Experiment {
    pub(crate) location: Location,
    pub(crate) presentation: Presentation,
    pub(crate) parts: Vec<Part>,
    pub(crate) figures: Vec<Figure>,
    /// The user's own, by the names that degradations call them.
    pub(crate) operators: Vec<(String, nlbench_core::CheckedOperator)>,
    /// What the user should know about how the file was read.
    pub(crate) notices: Vec<String>,
}

/// Where an experiment's file is, and so the files beside it.
#[derive(Clone)]
pub(crate) struct Location {
    pub(crate) path: PathBuf,
    pub(crate) medium: Medium,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Medium {
    Disk,
    /// The path is within the built-in experiments.
    BuiltIn,
    /// The text came from a program. Files are named as if it lay at the path.
    Memory,
}

impl Location {
    pub(crate) fn folder(&self) -> &Path {
        files::folder_of(&self.path)
    }

    /// A table that lies with the experiment.
    pub(crate) fn read_table(&self, path: &Path) -> Result<String> {
        match self.medium {
            Medium::BuiltIn => bundled::text(path).ok_or_else(|| Error::file(path, "no such file is built in")),
            Medium::Disk | Medium::Memory => Ok(files::read_text(path, sheet::LARGEST)?),
        }
    }
}

/// What the parts of one file share while it is read.
struct Context<'a> {
    folder: &'a Path,
    user_methods: &'a [Arc<dyn UserMethod>],
    /// Those that the file has defined so far.
    user_metrics: Vec<Arc<InstalledMetric>>,
    hashes: FileHashes,
    notices: Vec<String>,
}

/// The built-in experiment of this name, or all those in the folder of this name.
fn built_in(name: &Path) -> Vec<&'static Path> {
    let name = name.strip_prefix("experiments").unwrap_or(name);
    let all = bundled::EXPERIMENTS
        .iter()
        .map(|file| Path::new(file.name))
        .filter(|path| files::extension(path) == EXTENSIONS[0]);
    let matching = all.filter(|path| path.starts_with(name) || path.with_extension("") == name);
    matching.sorted_by_cached_key(|path| files::natural_order(&path.to_string_lossy())).collect()
}

impl Experiment {
    /// Gives it an operator of your own, for the task `linear` with `degradation: {operator: NAME}`. Its cells are cached
    /// only if it has an [identity](crate::Operator::identity).
    pub fn with_operator(mut self, name: &str, operator: nlbench_core::CheckedOperator) -> Self {
        self.operators.push((name.into(), operator));
        self
    }

    /// Reads each named file, and every YAML file in each named folder. A name that is neither stands for built-in
    /// experiments, such as `gsr/table4` or `rrc`.
    pub fn open(names: &[impl AsRef<Path>]) -> Result<Vec<Self>> {
        Self::open_with(names, &[])
    }

    /// The same, where the files' `methods` may name any of `user_methods`.
    pub fn open_with(names: &[impl AsRef<Path>], user_methods: &[Arc<dyn UserMethod>]) -> Result<Vec<Self>> {
        let mut locations = Vec::new();
        for name in names.iter().map(AsRef::as_ref) {
            let on_disk = if name.is_dir() {
                files::find(name, &EXTENSIONS)?
            } else {
                Vec::from_iter(name.exists().then(|| name.to_owned()))
            };
            let bundled = if on_disk.is_empty() { built_in(name) } else { Vec::new() };
            if on_disk.is_empty() && bundled.is_empty() {
                return Err(not_found(name));
            }
            locations.extend(on_disk.into_iter().map(|path| Location { path, medium: Medium::Disk }));
            locations.extend(bundled.into_iter().map(|path| Location { path: path.into(), medium: Medium::BuiltIn }));
        }
        let mut experiments: Vec<Self> = Vec::new();
        for location in locations.into_iter().unique_by(|location| location.path.clone()) {
            let experiment = Self::read(location, user_methods)?;
            if let Some(other) = experiments.iter().find(|other| other.name().eq_ignore_ascii_case(experiment.name())) {
                let cause = format!(
                    "{} is also named `{}`, and they would share a folder; rename one",
                    other.location.path.display(),
                    experiment.name()
                );
                return Err(Error::file(&experiment.location.path, cause));
            }
            experiments.push(experiment);
        }
        Ok(experiments)
    }

    /// Reads an experiment from YAML or JSON text, as if that were the file `path`. Its `methods` may name any of
    /// `user_methods`.
    pub fn parse(text: &str, path: impl AsRef<Path>, user_methods: &[Arc<dyn UserMethod>]) -> Result<Self> {
        let location = Location { path: path.as_ref().into(), medium: Medium::Memory };
        Self::from_document(&yaml::parse(text, &location.path)?, location, user_methods)
    }

    /// The folder that its results get.
    pub fn name(&self) -> &str {
        &self.presentation.name
    }

    pub(crate) fn all_built_in() -> Result<Vec<Self>> {
        built_in(Path::new(""))
            .into_iter()
            .map(|path| Self::at(Location { path: path.into(), medium: Medium::BuiltIn }))
            .collect()
    }

    pub(crate) fn at(location: Location) -> Result<Self> {
        Self::read(location, &[])
    }

    fn read(location: Location, user_methods: &[Arc<dyn UserMethod>]) -> Result<Self> {
        let document = match location.medium {
            Medium::BuiltIn => yaml::parse(&location.read_table(&location.path)?, &location.path)?,
            Medium::Disk | Medium::Memory => yaml::read(&location.path)?,
        };
        Self::from_document(&document, location, user_methods)
    }

    fn from_document(document: &Node, location: Location, user_methods: &[Arc<dyn UserMethod>]) -> Result<Self> {
        // Before the keys, since a later format may have others.
        if let Some(field) = document.entries()?.iter().find(|field| field.key == "format")
            && field.value.count(1, usize::MAX)? > FORMAT
        {
            return Err(field.value.fault(format_args!("this nlbench reads format {FORMAT}; upgrade it")));
        }
        let fields = document.fields(&[presentation::KEYS, part::KEYS, &["parts", "format"]].concat())?;
        let mut context = Context {
            folder: location.folder(),
            user_methods,
            user_metrics: Vec::new(),
            hashes: FileHashes::default(),
            notices: Vec::new(),
        };
        let inner = fields.read("parts", |node| {
            node.items()?.iter().map(|part| Ok(part.fields(part::KEYS)?.within(&fields))).collect::<Result<Vec<_>>>()
        })?;
        let (mut parts, mut cells) = (Vec::new(), 0usize);
        for fields in inner.as_deref().unwrap_or(std::slice::from_ref(&fields)) {
            for dataset in fields.require("dataset")?.items()? {
                let part = Part::read(fields, dataset, &mut context)?;
                cells = part.with_trials().map(Part::cell_count).fold(cells, usize::saturating_add);
                if cells > axes::MOST_CELLS {
                    return Err(axes::too_many(&fields.require("methods")?.place));
                }
                parts.push(part);
            }
        }
        let (mut presentation, mut notices) = (presentation::read(&fields, &location.path, &parts)?, context.notices);
        if let Some(node) = fields.get("published") {
            notices.extend(published::read(node, &location, &parts, &mut presentation)?);
        }
        tables::read(&fields, &parts, &mut presentation)?;
        let figures = figures::read(&fields, &parts, &presentation.metrics)?;
        Ok(Self { location, presentation, parts, figures, operators: Vec::new(), notices })
    }

    /// The public files that the first `limit` images of each set need.
    pub(crate) fn listed_files(&self, limit: usize) -> Vec<&'static ListedFile> {
        self.parts.iter().flat_map(Part::with_trials).flat_map(|part| part.listed_files(part.members(limit))).collect()
    }

    pub(crate) fn set_sizes(&self) -> Vec<SetSize> {
        let size = |parts: Vec<&Part>| SetSize {
            dataset: parts[0].dataset.name.clone(),
            chosen: parts.iter().flat_map(|part| &part.chosen).unique().count(),
            whole: parts[0].dataset.members.len(),
        };
        crate::support::groups_by(&self.parts, |part| &part.dataset.name).into_iter().map(size).collect()
    }
}

fn not_found(name: &Path) -> Error {
    if name.is_dir() {
        return Error::file(name, "the folder has no .yaml files");
    }
    let known =
        built_in(Path::new("")).into_iter().flat_map(|path| [path.with_extension(""), files::folder_of(path).into()]);
    let known = known.map(|path| path.to_string_lossy().into_owned()).filter(|name| name != ".").unique().collect_vec();
    Error::file(
        name,
        format_args!(
            "No such file or folder, and an {}",
            unknown("built-in experiment", &name.to_string_lossy(), &known)
        ),
    )
}
