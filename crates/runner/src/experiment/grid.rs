//! Expands an experiment into cells, checking every one of them on the way.

use super::methods::{Solver, Variant};
use super::{Experiment, Part, axes};
use crate::cache::Key;
use crate::data::{Source, manifest};
use crate::degradation::Degradation;
use crate::error::{Error, Result};
use crate::execute::solve;
use crate::files::{self, Hasher};
use crate::protocol::Protocol;
use crate::record::{Label, SetSize};
use crate::{distinct, picture};
use nlbench_core::{Backend, Conditions, Image, Method};
use rayon::prelude::*;
use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

/// A clean image, which is read again when needed so that a large set is never in memory at once.
pub(crate) struct Input {
    source: Source,
    protocol: Protocol,
    pixels: String,
}

impl Input {
    pub(crate) fn load(&self, root: &Path) -> Result<Image> {
        let image = self.protocol.prepare(self.source.load(root)?);
        if hash(&image) == self.pixels {
            Ok(image)
        } else {
            Err(Error::Usage("the image changed during the run; run again".into()))
        }
    }
}

fn hash(image: &Image) -> String {
    Hasher::default().with_samples(image.view()).finish()
}

/// One run of one method on one degraded image.
pub(crate) struct Cell {
    pub(crate) label: Label,
    pub(crate) input: Arc<Input>,
    pub(crate) degradation: Degradation,
    pub(crate) conditions: Arc<Conditions>,
    pub(crate) variant: Arc<Variant>,
    pub(crate) key: Key,
    /// Estimated processor seconds.
    pub(crate) cost: f64,
    /// Traces would make up most of a large record, so they are recorded only where something will read them.
    pub(crate) traced: bool,
    pub(crate) notices: Vec<String>,
}

impl Experiment {
    /// In the order of the file: by dataset, setting, image, seed and method.
    pub(crate) fn cells(&self, root: &Path, limit: usize, backend: Backend) -> Result<Vec<Cell>> {
        let (mut cells, mut seen) = (Vec::<Cell>::new(), HashMap::new());
        for part in &self.parts {
            for cell in part.cells(files::folder_of(&self.path), root, limit, backend)? {
                match seen.get(&cell.label).map(|&index: &usize| &cells[index]) {
                    Some(earlier) if earlier.key == cell.key => {}
                    Some(_) => {
                        return Err(cell.variant.place.fault(format_args!(
                            "two different cells would both be `{}`; rename one or split the experiment",
                            cell.label
                        )));
                    }
                    None => {
                        seen.insert(cell.label.clone(), cells.len());
                        cells.push(cell);
                    }
                }
            }
        }
        let traced = self.presentation.reads_traces(cells.len());
        cells.iter_mut().for_each(|cell| cell.traced = traced);
        Ok(cells)
    }

    pub(crate) fn set_sizes(&self) -> Vec<SetSize> {
        let size = |dataset: &String| {
            let parts = || self.parts.iter().filter(|part| part.dataset.name == *dataset);
            let (chosen, whole) = (
                distinct(parts().flat_map(|part| &part.chosen)).len(),
                parts().map(|part| part.dataset.images.len()).max(),
            );
            SetSize { dataset: dataset.clone(), chosen, whole: whole.unwrap_or(chosen) }
        };
        distinct(self.parts.iter().map(|part| &part.dataset.name)).into_iter().map(size).collect()
    }
}

impl Part {
    fn cells(&self, folder: &Path, root: &Path, limit: usize, backend: Backend) -> Result<Vec<Cell>> {
        let load_mask = |name: &str| match manifest::find(manifest::MASKS, name) {
            Some(entry) => entry.read(root).and_then(|_| picture::read_mask(&entry.path(root))),
            None => picture::read_mask(&folder.join(name)),
        };
        let degradation = |point: &axes::Point| {
            Degradation::new(self.task, &axes::pairs(point), folder, &load_mask)
                .map_err(|error| point[0].place.fault(error))
        };
        let degradations: Vec<_> = self.settings.iter().map(degradation).collect::<Result<_>>()?;
        let by_image = |(name, source): &&(String, Source)| -> Result<Vec<(usize, Cell)>> {
            let clean = self.protocol.prepare(source.load(root).map_err(|error| self.place.fault(error))?);
            let (input, mut cells) =
                (Arc::new(Input { source: source.clone(), protocol: self.protocol, pixels: hash(&clean) }), Vec::new());
            for (index, (point, degradation)) in self.settings.iter().zip(&degradations).enumerate() {
                let conditions = Arc::new(
                    degradation
                        .conditions(&clean)
                        .map_err(|error| point[0].place.fault(format_args!("on `{name}`: {error}")))?,
                );
                let recipes: Vec<_> = self
                    .variants
                    .iter()
                    .map(|variant| Recipe::new(variant, &conditions, clean.len(), backend))
                    .collect::<Result<_>>()?;
                for &seed in &self.seeds {
                    let observation =
                        degradation.identify(Hasher::default().with(&input.pixels).with(seed.to_le_bytes())).finish();
                    for (variant, recipe) in self.variants.iter().zip(&recipes) {
                        let (method, params) = (variant.solver.name().to_owned(), variant.spell());
                        let label = Label {
                            task: self.task.name().into(),
                            setting: axes::spell(point),
                            dataset: self.dataset.name.clone(),
                            image: name.clone(),
                            seed,
                            method,
                            params,
                        };
                        let key = Key::new(observation.clone(), &label.method, recipe.parameters.clone(), &recipe.code);
                        let (input, degradation, conditions, variant) =
                            (Arc::clone(&input), degradation.clone(), Arc::clone(&conditions), Arc::clone(variant));
                        cells.push((
                            index,
                            Cell {
                                label,
                                input,
                                degradation,
                                conditions,
                                variant,
                                key,
                                cost: recipe.cost,
                                traced: false,
                                notices: recipe.notices.clone(),
                            },
                        ));
                    }
                }
            }
            Ok(cells)
        };
        // Collected in order first, so that the error reported is always that of the first bad image.
        let by_images: Vec<_> = self.images(limit).collect::<Vec<_>>().par_iter().map(by_image).collect();
        let mut cells: Vec<_> = by_images.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
        cells.sort_by_key(|(setting, _)| *setting);
        Ok(cells.into_iter().map(|(_, cell)| cell).collect())
    }
}

/// What a variant comes to under some conditions.
struct Recipe {
    /// A hash of the resolved parameters, and of all else that the file says about the run.
    parameters: String,
    /// The fingerprint of the method's own code.
    code: String,
    cost: f64,
    notices: Vec<String>,
}

impl Recipe {
    fn new(variant: &Variant, conditions: &Conditions, samples: usize, backend: Backend) -> Result<Self> {
        let overrides = axes::pairs(&variant.params);
        let mut recipe = Self {
            parameters: String::new(),
            code: solve::own_code(&variant.solver),
            cost: samples as f64 * 5e-7,
            notices: Vec::new(),
        };
        let mut resolve = |method: &Method, overrides: &[_]| -> Result<String> {
            let plan = method.plan(conditions, overrides).map_err(|error| variant.fault(error))?;
            recipe.cost += plan.estimated_seconds(samples);
            recipe.notices.extend(plan.notices().iter().map(|notice| format!("{}: {notice}", method.name())));
            Ok(plan.parameters().iter().fold(backend.name().to_owned(), |text, parameter| {
                format!("{text};{}={}", parameter.name, parameter.value)
            }))
        };
        let mut hasher = Hasher::default().with(match &variant.solver {
            Solver::BuiltIn(method) => resolve(method, &overrides)?,
            _ => axes::spell(&variant.params),
        });
        if let Some(start) = &variant.start {
            let parameters = if let Solver::BuiltIn(method) = start { resolve(method, &[])? } else { String::new() };
            hasher = hasher.with("start").with(start.name()).with(solve::own_code(start)).with(parameters);
        }
        if let Some(estimator) = variant.estimator {
            // The defaults will follow the estimate, so an override that equals today's default still counts.
            hasher = hasher.with(estimator.name()).with(axes::spell(&variant.params));
        }
        if let Some(probe) = &variant.probe {
            hasher = probe.identify(hasher);
        }
        if matches!(variant.solver, Solver::External(_)) {
            recipe.cost += 1.0;
        }
        Ok(Self { parameters: hasher.finish(), ..recipe })
    }
}
