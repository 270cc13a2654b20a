//! Expands an experiment into cells, checking every one of them on the way.

mod code;
mod contest;
mod first_release;
mod input;
mod key;
mod later_parameters;
mod layout;
mod recipe;
mod thumbnail;
mod users;

pub(crate) use code::{SHARED_CODE, is_current};
pub(crate) use contest::Contest;
pub(crate) use input::{Input, Loaded};
pub(crate) use key::{Inputs, Key};
pub(crate) use layout::{Layout, series_folder};

use crate::data::Member;
use crate::degradation::{Degradation, NamedFiles};
use crate::error::Result;
use crate::model::{Label, Pending};
use crate::spec::{Experiment, Part, Role, Solver, Variant, axes};
use crate::support::hash::{Hasher, Precision};
use itertools::Itertools;
use nlbench_core::{Backend, Conditions, Notice};
use rayon::prelude::*;
use recipe::{Recipe, Situation};
use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

/// One run of one method on one degraded image.
#[derive(Clone)]
pub(crate) struct Cell {
    pub(crate) label: Label,
    pub(crate) input: Arc<Input>,
    pub(crate) degradation: Degradation,
    pub(crate) conditions: Arc<Conditions>,
    pub(crate) variant: Arc<Variant>,
    pub(crate) key: Key,
    /// What release 0.1.0 would have called its inputs.
    pub(crate) first_release_inputs: Inputs,
    /// What is known before it is solved, such as that its method borrows its settings.
    pub(crate) notices: Vec<Notice>,
    /// Estimated processor seconds.
    pub(crate) cost: f64,
    /// Traces would make up most of a large record, so they are recorded only where something will read them.
    pub(crate) is_traced: bool,
}

impl Cell {
    /// Whether it is reported only if `tune` chooses its variant.
    pub(crate) fn is_tuned(&self) -> bool {
        matches!(self.variant.role, Role::Candidate(_))
    }

    /// Whether it only serves `tune`.
    pub(crate) fn is_trial(&self) -> bool {
        matches!(self.variant.role, Role::Trial(_))
    }

    /// Whether its key covers all that its result depends on.
    pub(crate) fn is_cacheable(&self) -> bool {
        self.degradation.is_identified()
            && !matches!(&self.variant.solver, Solver::User(method) if method.fingerprint.is_none())
    }
}

/// How many solves these cells need, and their estimated time.
pub(crate) fn workload<'a>(cells: impl IntoIterator<Item = &'a Cell>) -> Pending {
    let solves = cells.into_iter().unique_by(|cell| &cell.key);
    solves.fold(Pending::default(), |sum, cell| Pending { cells: sum.cells + 1, seconds: sum.seconds + cell.cost })
}

/// What is needed besides the experiment to expand it.
pub(crate) struct Expansion<'a> {
    /// The folder of the public sets.
    pub(crate) data: &'a Path,
    pub(crate) backend: Backend,
    /// The images to take of each part.
    pub(crate) members: &'a dyn Fn(&Part) -> Vec<&Member>,
}

/// An experiment with its cells, in the order of the file: by dataset, setting, image, seed and method.
#[derive(Clone)]
pub(crate) struct Grid<'a> {
    pub(crate) experiment: &'a Experiment,
    /// Until its contests are decided, they include those of every variant that `tune` may choose.
    pub(crate) cells: Vec<Cell>,
    pub(crate) contests: Vec<Contest>,
    pub(crate) notices: Vec<String>,
}

/// The cells of one image.
struct ImageCells {
    by_setting: Vec<Vec<Cell>>,
    notices: Vec<String>,
}

impl<'a> Grid<'a> {
    pub(crate) fn expand(experiment: &'a Experiment, expansion: &Expansion) -> Result<Self> {
        let mut files = NamedFiles::new(experiment.location.folder(), Some(expansion.data));
        files.operators.clone_from(&experiment.operators);
        let (mut grid, mut places) = (
            Self { experiment, cells: Vec::new(), contests: Vec::new(), notices: experiment.notices.clone() },
            HashMap::new(),
        );
        for part in experiment.parts.iter().flat_map(Part::with_trials) {
            let (members, data, backend) = ((expansion.members)(part), expansion.data, expansion.backend);
            if members.is_empty() {
                continue;
            }
            let degradation = |point: &axes::Point| {
                Degradation::with_files(part.task, &axes::setting_of(point), &mut files)
                    .map_err(|error| point[0].place.fault(error))
            };
            let degradations: Vec<_> = part.settings.iter().map(degradation).try_collect()?;
            // Collected in order first, so that the error reported is always that of the first bad image.
            let images: Vec<_> =
                members.par_iter().map(|member| cells_of_image(part, member, &degradations, data, backend)).collect();
            let mut images: Vec<_> = images.into_iter().try_collect()?;
            for setting in 0..part.settings.len() {
                for cell in images.iter_mut().flat_map(|image| std::mem::take(&mut image.by_setting[setting])) {
                    grid.add(cell, &mut places)?;
                }
            }
            grid.notices.extend(images.into_iter().flat_map(|image| image.notices));
        }

        grid.notices.extend(files.notices);
        users::bind(&mut grid)?;
        contest::gather(&mut grid)?;
        grid.mark_traced();
        Ok(grid)
    }

    /// The grid that is left when its contests have been decided.
    pub(crate) fn with_cells(&self, cells: Vec<Cell>) -> Self {
        let mut grid = Self { experiment: self.experiment, cells, contests: Vec::new(), notices: self.notices.clone() };
        grid.mark_traced();
        grid
    }

    fn mark_traced(&mut self) {
        let is_traced = self.experiment.presentation.reads_traces(self.cells.len());
        self.cells.iter_mut().for_each(|cell| cell.is_traced = is_traced);
    }

    /// The cells that wait on no choice: the trials, and those of the methods that are not tuned.
    pub(crate) fn first_round(&self) -> impl Iterator<Item = &Cell> + Clone {
        let untuned = self.cells.iter().filter(|cell| !cell.is_tuned());
        self.contests.iter().flat_map(|contest| &contest.trials).chain(untuned)
    }

    fn add(&mut self, cell: Cell, places: &mut HashMap<Label, usize>) -> Result<()> {
        match places.get(&cell.label) {
            // A trial is in no table, so its label may be that of another cell.
            _ if cell.is_trial() => self.cells.push(cell),
            Some(&earlier) if self.cells[earlier].key == cell.key => {}
            Some(_) => {
                let cause =
                    format!("two different cells would both be `{}`; rename one or split the experiment", cell.label);
                return Err(cell.variant.place.fault(cause));
            }
            None => {
                places.insert(cell.label.clone(), self.cells.len());
                self.cells.push(cell);
            }
        }
        Ok(())
    }
}

fn cells_of_image(
    part: &Part,
    member: &Member,
    degradations: &[Degradation],
    data: &Path,
    backend: Backend,
) -> Result<ImageCells> {
    let (input, Loaded { clean, capture, strip, mut notices }) =
        Input::open(part, member, data).map_err(|error| part.place.fault(error))?;
    let (input, mut by_setting) = (Arc::new(input), Vec::new());
    for (point, degradation) in part.settings.iter().zip(degradations) {
        let on_this_image = |error| point[0].place.fault(format_args!("on `{}`: {error}", member.name));
        let degradation = &degradation.for_strip(strip, &clean).map_err(on_this_image)?;
        let conditions = Arc::new(degradation.conditions(&clean, capture.as_ref()).map_err(on_this_image)?);
        let situation = Situation {
            conditions: &conditions,
            is_blind: degradation.is_blind(),
            channels: clean.dim().0,
            samples: clean.len(),
            is_clip: strip.is_clip(),
            backend,
        };
        let recipes: Vec<_> = part.variants.iter().map(|variant| Recipe::new(variant, &situation)).try_collect()?;
        notices.extend(recipes.iter().flat_map(|recipe| recipe.notices.iter().map(Notice::to_string)));
        let mut cells = Vec::new();
        for &seed in &part.seeds {
            let observation = |precision| {
                let hasher = degradation.identify(
                    Hasher::default().with(&input.pixels).with(seed.to_le_bytes()),
                    seed,
                    precision,
                );
                let capture = input.capture.iter().filter(|_| degradation.is_real()).cloned();
                capture.chain(part.protocol.scoring()).fold(hasher, Hasher::with).finish()
            };
            let (observation, as_first_released) =
                (observation(Precision::Portable), observation(Precision::AsFirstReleased));
            cells.extend(part.variants.iter().zip(&recipes).map(|(variant, recipe)| Cell {
                label: Label {
                    task: part.task,
                    setting: axes::setting_of(point),
                    dataset: part.dataset.name.clone(),
                    protocol: Some(part.protocol),
                    image: member.name.clone(),
                    seed,
                    series: variant.series_in_grid(),
                },
                input: Arc::clone(&input),
                degradation: degradation.clone(),
                conditions: Arc::clone(&conditions),
                variant: Arc::clone(variant),
                key: Key::new(Inputs::new(&observation, variant.solver.name(), &recipe.parameters), &recipe.code),
                first_release_inputs: Inputs::new(
                    &as_first_released,
                    variant.solver.name(),
                    &recipe.first_release_parameters,
                ),
                notices: recipe.notices.clone(),
                cost: recipe.cost,
                is_traced: false,
            }));
        }
        by_setting.push(cells);
    }
    Ok(ImageCells { by_setting, notices: notices.into_iter().unique().collect() })
}
