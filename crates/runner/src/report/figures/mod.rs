//! The visual comparisons that an experiment asks for: the clean image, the degraded one and some results, side by side.

mod layout;

use super::chart::notice_of_missing_letters;
use super::folder::ResultsFolder;
use super::naming::{self, Naming};
use super::pictures::{check_room_for_pictures, most_detailed};
use crate::error::Result;
use crate::execute::{Executor, ScoredView, as_scored};
use crate::grid::{Grid, Loaded};
use crate::model::{DEGRADED, Metric, Protocol, Record, Row, Series};
use crate::spec::{Figure, Inset, Region, Residual};
use crate::support::ledger::{Ledger, Output};
use itertools::Itertools;
use layout::{Arrangement, Panel, View};
use nlbench_core::Image;
use std::path::Path;

pub(super) const FOLDER: &str = "figures";
/// The residuals' scale takes in this share of each method's errors.
const SHARE_WITHIN_SCALE: f64 = 0.99;

/// Refuses a box that is not within its image. The file's other faults are found as it is read.
pub(crate) fn check(grid: &Grid, data: &Path) -> Result<()> {
    for figure in &grid.experiment.figures {
        let cell = grid.cells.iter().find(|cell| figure.shows(&cell.label));
        let (Inset::Of(Region { left, top, width, height }), Some(cell)) = (figure.inset, cell) else { continue };
        let (_, rows, columns) = cell.input.strip.middle(cell.input.load(data)?.clean).dim();
        if left + width > columns || top + height > rows {
            return Err(figure.place.fault(format_args!(
                "the `box` [{left}, {top}, {width}, {height}] reaches outside `{}`, which is {columns} pixels wide and {rows} high after the protocol; write [x, y, width, height] within that",
                cell.label.image
            )));
        }
    }
    Ok(())
}

/// Draws each figure as PDF and PNG, and removes those that are no longer asked for.
pub(crate) fn write(folder: &ResultsFolder, record: &Record, grid: &Grid, executor: &Executor) -> Result<()> {
    let folder = folder.subfolder(FOLDER);
    let ledger = Ledger::read(folder.path());
    let mut outputs = Vec::new();
    for figure in &grid.experiment.figures {
        let names = ["pdf", "png"].map(|extension| format!("{}.{extension}", figure.name));
        match Subject::load(figure, record, grid, executor) {
            Ok(subject) => {
                let (arrangement, panels) = subject.panels(figure, Naming::journal(record));
                if let Some(notice) = notice_of_missing_letters(panels.iter().map(|panel| panel.name.as_str())) {
                    executor.listener.notice(notice);
                }
                let plate = arrangement.plate(panels);
                outputs.extend(
                    names
                        .into_iter()
                        .zip([plate.pdf()?, plate.png()?])
                        .map(|(name, content)| Output::new(name, content)),
                );
            }
            Err(cause) => {
                let earlier =
                    if ledger.lists(&names[0]) { ", and its files are still those of an earlier run" } else { "" };
                executor.listener.notice(format_args!("the figure `{}` is not drawn{earlier}: {cause}", figure.name));
                outputs.extend(names.map(Output::unchanged));
            }
        }
    }
    folder.update(outputs)?.iter().for_each(|notice| executor.listener.notice(notice));
    Ok(())
}

/// One method's result, as it is shown.
struct Restored<'a> {
    row: &'a Row,
    /// Nothing, if the method failed.
    image: Option<Image>,
}

/// The images of a figure.
struct Subject<'a> {
    clean: Image,
    degraded: Image,
    degraded_scores: Vec<(Metric, f64)>,
    results: Vec<Restored<'a>>,
}

impl<'a> Subject<'a> {
    /// The error says why the figure cannot be drawn in this run.
    fn load(figure: &Figure, record: &'a Record, grid: &Grid, executor: &Executor) -> Result<Self, String> {
        let cells = grid.cells.iter().filter(|cell| figure.shows(&cell.label)).collect_vec();
        let first = cells.first().ok_or("its image is left out of this run")?;
        let load = || -> Result<(Image, Image)> {
            check_room_for_pictures(first, figure.methods.len())?;
            let Loaded { clean, capture, .. } = first.input.load(&executor.data)?;
            let degraded = first.degradation.observe(&clean, capture, first.label.seed)?.picture(0.0)?;
            Ok((first.input.strip.middle(clean), first.input.strip.middle(degraded)))
        };
        let (clean, degraded) = load().map_err(|error| error.to_string())?;
        let protocol = &first.input.protocol;
        // The box counts from the corner of the whole image, so the border stays.
        let shown = |image: &Image| as_scored(image, &clean, &Protocol { border: None, ..*protocol });
        let rows = record.cells.iter().filter(|row| figure.shows(&row.label)).collect_vec();
        let restored = |series: &Series| {
            let row = *rows
                .iter()
                .find(|row| row.label.series == *series)
                .ok_or(format!("{series} has not been computed"))?;
            if row.failure.is_some() {
                return Ok(Restored { row, image: None });
            }
            let cell = cells.iter().find(|cell| cell.variant.reported_series() == *series);
            let entry = cell.and_then(|cell| executor.cache.as_ref()?.load(&cell.key));
            let entry = entry.ok_or(format!("the result of {series} is not in the cache"))?;
            Ok::<_, String>(Restored { row, image: Some(shown(&first.input.strip.middle(entry.image))) })
        };
        let results = figure.methods.iter().map(restored).try_collect()?;
        let view = ScoredView::new(&clean, protocol);
        let degraded_score = |&metric: &Metric| {
            let stored = rows
                .iter()
                .find(|row| row.label.series == Series { method: DEGRADED.into(), params: Default::default() });
            let computed = || metric.compare(&view.reference, &view.of(&degraded))?.ok();
            Some((metric, stored.and_then(|row| row.score(metric)).or_else(computed)?))
        };
        let degraded_scores = figure.metrics.iter().filter_map(degraded_score).collect();
        let degraded = shown(&degraded);
        Ok(Self { clean, degraded, degraded_scores, results })
    }

    /// A round size of error that few of any method's errors exceed.
    fn fitting_range(&self) -> f64 {
        let quantile = |image: &Image| {
            let mut errors = (image - &self.clean).iter().map(|error| error.abs()).collect_vec();
            let index = ((errors.len() - 1) as f64 * SHARE_WITHIN_SCALE) as usize;
            *errors.select_nth_unstable_by(index, f64::total_cmp).1
        };
        let needed = self.results.iter().filter_map(|result| result.image.as_ref()).map(quantile).fold(0.0, f64::max);
        let round = [1.0, 2.0, 3.0, 5.0, 10.0, 15.0, 20.0, 30.0, 40.0, 50.0, 75.0, 100.0, 150.0, 200.0];
        round.into_iter().find(|&range| range >= needed).unwrap_or(255.0)
    }

    fn panels(&self, figure: &Figure, naming: Naming) -> (Arrangement, Vec<Panel>) {
        let (_, rows, columns) = self.clean.dim();
        let inset = match figure.inset {
            Inset::None => None,
            Inset::MostDetailed => most_detailed(&self.clean),
            Inset::Of(region) => Some(region),
        };
        let residual_range = match figure.residual {
            Residual::None => None,
            Residual::Fitted => Some(self.fitting_range()),
            Residual::Within(range) => Some(range),
        };
        let view = |image: &Image| View::of(image, inset, &|sample| sample);
        let panel = |name: String, image: Option<&Image>, scores: Vec<String>| Panel {
            image: image.map(view),
            residual: image
                .zip(residual_range)
                .map(|(image, range)| View::of(&(image - &self.clean), inset, &|error| 127.5 * (1.0 + error / range))),
            name,
            scores,
        };
        let clean = Panel { image: Some(view(&self.clean)), residual: None, name: "Clean".into(), scores: Vec::new() };
        let scores = self.degraded_scores.iter().map(|&(metric, score)| caption(metric, score)).collect();
        let degraded = panel("Degraded".into(), Some(&self.degraded), scores);
        let results = self.results.iter().map(|Restored { row, image }| {
            let scores = figure.metrics.iter().filter_map(|&metric| Some(caption(metric, row.score(metric)?)));
            let failure = row.failure.as_ref().map(|_| "failed".into());
            panel(naming.series(&row.label.series), image.as_ref(), scores.chain(failure).collect())
        });
        let arrangement =
            Arrangement { shape: (rows, columns), inset, panels_in_a_row: figure.columns, residual_range };
        (arrangement, [clean, degraded].into_iter().chain(results).collect())
    }
}

/// Decibels alone are PSNR, as in every paper.
fn caption(metric: Metric, score: f64) -> String {
    let description = metric.description();
    let (title, unit) = match metric == Metric::Seconds {
        true => ("", "s"),
        false => (if metric == Metric::Psnr { "" } else { description.title.as_str() }, description.unit.as_str()),
    };
    format!("{title} {} {unit}", naming::score(score, metric)).trim().into()
}
