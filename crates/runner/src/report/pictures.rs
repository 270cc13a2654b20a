//! Pictures of a few cells. A sheet holds the clean, degraded and restored image for the page's slider. A panel shows
//! several methods side by side, each with its score and a magnified inset, as papers do.

use super::chart::{drawing_failed, font, wrapped};
use super::folder::ResultsFolder;
use super::naming::Naming;
use crate::data::Source;
use crate::error::Result;
use crate::execute::{Executor, ScoredView, as_scored};
use crate::grid::{Cell, Grid, Loaded};
use crate::model::{Label, Record};
use crate::spec::{Experiment, Region, Solver};
use crate::support::hash::Hasher;
use crate::support::ledger::{Ledger, Output};
use crate::support::{files, groups_by};
use itertools::Itertools;
use ndarray::s;
use nlbench_core::Image;
use nlbench_formats::internal::{png_of_rgb, to_bytes};
use plotters::prelude::*;
use std::path::{Path, PathBuf};

pub(super) const SHEETS: &str = "pictures";
pub(super) const PANELS: &str = "panels";
pub(super) const STRIP_HEIGHT: usize = 24;
/// For an experiment without published captions.
const MOST_PICTURES: usize = 6;
const MOST_METHODS: usize = 4;
/// Of each image, from its middle. A small one is enlarged, so that its caption fits.
const LARGEST_SIDE: usize = 768;
const SMALLEST_WIDTH: usize = 192;
/// The inset magnifies this much, and takes this share of the shorter side.
const MAGNIFICATION: usize = 3;
const INSET_SHARE: f64 = 0.42;
const FRAME: [f64; 3] = [230.0, 30.0, 30.0];
const GAP: usize = 4;
/// The height of a line of a panel's captions, in pixels.
const CAPTION_LINE: usize = 18;

/// How the name of a cell's picture begins. It ends with a part of the keys of what it shows.
pub(super) fn prefix(label: &Label) -> String {
    let identity = label
        .protocol
        .iter()
        .fold(Hasher::default().with(label.to_string()), |hasher, protocol| hasher.with(protocol.to_string()));
    format!(
        "{}_{:.8}_",
        files::slug(&format!("{} {} {}", label.image, label.setting, label.series.method)),
        identity.finish()
    )
}

/// An image in colour, at the size at which it is shown.
struct Part {
    image: Image,
    caption: String,
}

/// The pictures of the last run, in a folder that may hold others.
pub(super) fn stored(folder: &Path) -> Vec<PathBuf> {
    let ledger = Ledger::is_in(folder).then(|| Ledger::read(folder));
    let is_ours = |path: &PathBuf| {
        let name = path.strip_prefix(folder).unwrap_or(path).to_string_lossy();
        // A release that kept no list ended each name with eight digits of a hash.
        let digits = name.strip_suffix(".png").and_then(|stem| stem.rsplit_once('_')).map_or("", |(_, digits)| digits);
        ledger
            .as_ref()
            .map_or(digits.len() == 8 && u32::from_str_radix(digits, 16).is_ok(), |ledger| ledger.lists(&name))
    };
    files::find(folder, &["png"]).unwrap_or_default().into_iter().filter(is_ours).collect()
}

fn holds_inputs(folder: &Path, experiment: &Experiment) -> bool {
    let Ok(folder) = folder.canonicalize() else { return false };
    let members = experiment.parts.iter().flat_map(|part| &part.dataset.members);
    let sources = members.flat_map(|member| std::iter::once(&member.clean).chain(&member.degraded));
    let homes = sources
        .flat_map(Source::files)
        .filter_map(|source| if let Source::Own(path) = source { path.parent() } else { None });
    homes.unique().any(|home| home.canonicalize().is_ok_and(|home| home == folder))
}

/// Draws the cells that the paper shows, or else the last method on a few images; and removes our older pictures.
pub(crate) fn write(
    folder: &ResultsFolder,
    record: &Record,
    Grid { experiment, cells, .. }: &Grid,
    executor: &Executor,
) -> Result<()> {
    let presentation = &experiment.presentation;
    let is_cached = |cell: &&Cell| {
        !matches!(cell.variant.solver, Solver::Degraded)
            && executor.cache.as_ref().is_some_and(|cache| cache.seems_to_have(&cell.key))
    };
    let restored = cells.iter().filter(is_cached).collect_vec();
    let is_captioned = |Cell { label, .. }: &&Cell| {
        let mut captions = presentation.quotes.iter().filter(|quote| quote.table.starts_with("fig"));
        captions.any(|quote| {
            (&quote.dataset, &quote.image, &quote.setting, &quote.method)
                == (&label.dataset, &label.image, &label.setting, &label.series.method)
        })
    };
    let mut chosen = restored.iter().copied().filter(is_captioned).collect_vec();
    if chosen.is_empty() {
        let by_image =
            groups_by(restored.iter().copied(), |cell| (cell.label.task, &cell.label.dataset, &cell.label.image));
        chosen = by_image.into_iter().filter_map(|cells| cells.last().copied()).take(MOST_PICTURES).collect();
    }
    let rivals = |cell: &&Cell| {
        restored
            .iter()
            .copied()
            .filter(|other| other.key.inputs.observation == cell.key.inputs.observation)
            .tail(MOST_METHODS)
            .collect_vec()
    };
    let draw_all = |kind: &str, subjects: Vec<Vec<&Cell>>, draw: fn(Vec<Part>) -> Result<Vec<u8>>| {
        let folder = folder.subfolder(kind);
        if holds_inputs(folder.path(), experiment) {
            executor.listener.notice(format_args!(
                "{} holds images of the dataset, so no pictures are drawn there",
                folder.path().display()
            ));
            return Ok(());
        }
        let ledger = Ledger::read(folder.path());
        let mut outputs = Vec::new();
        for cells in subjects {
            if let Err(error) = check_room_for_pictures(cells[0], 1) {
                executor.listener.notice(format_args!("`{}` gets no picture: {error}", cells[0].label.image));
                continue;
            }
            let naming = Naming::journal(record);
            let identity = cells.iter().fold(Hasher::default(), |hasher, cell| {
                hasher.with(cell.key.inputs.digest()).with(cell.key.code()).with(naming.series(&cell.label.series))
            });
            let name = format!("{}{:.8}.png", prefix(&cells[cells.len() - 1].label), identity.finish());
            outputs.push(if ledger.lists(&name) && folder.path().join(&name).exists() {
                Output::unchanged(name)
            } else {
                Output::new(name, draw(parts(&cells, naming, executor)?)?)
            });
        }
        folder.update(outputs)?.iter().for_each(|notice| executor.listener.notice(notice));
        Ok(())
    };
    super::kernels::write(folder, record, cells, executor)?;
    draw_all(SHEETS, chosen.iter().map(|&cell| vec![cell]).collect(), sheet)?;
    draw_all(PANELS, chosen.iter().unique_by(|cell| &cell.key.inputs.observation).map(rivals).collect(), panel)
}

/// For holding so many results at once, besides the clean image, the degraded one and passing copies of them.
pub(super) fn check_room_for_pictures(cell: &Cell, results: usize) -> Result<()> {
    const OTHER_COPIES: usize = 7;
    Ok(nlbench_core::check_memory(((results + OTHER_COPIES) * cell.input.samples * size_of::<f64>()) as u64)?)
}

/// The clean image, the degraded one, and each cell's result. Of a clip, they are the middle frame.
fn parts(cells: &[&Cell], naming: Naming, executor: &Executor) -> Result<Vec<Part>> {
    let (Loaded { clean, capture, strip, .. }, protocol) =
        (cells[0].input.load(&executor.data)?, &cells[0].input.protocol);
    let degraded = cells[0].degradation.observe(&clean, capture, cells[0].label.seed)?.picture(0.0)?;
    let (clean, degraded) = (strip.middle(clean), strip.middle(degraded));
    let reference = protocol.inside_border(&clean);
    let view = ScoredView::new(&clean, protocol);
    let scored = |name: String, image: &Image| {
        let psnr = nlbench_metrics::psnr(view.reference.view(), view.of(image).view()).unwrap_or_default();
        Part { image: shown(&as_scored(image, &clean, protocol)), caption: format!("{name}, {psnr:.2} dB") }
    };
    let results = cells.iter().filter_map(|cell| {
        Some(scored(naming.series(&cell.label.series), &strip.middle(executor.cache.as_ref()?.load(&cell.key)?.image)))
    });
    Ok([Part { image: shown(&reference), caption: "Clean".into() }, scored("Degraded".into(), &degraded)]
        .into_iter()
        .chain(results)
        .collect())
}

fn shown(image: &Image) -> Image {
    let (channels, rows, columns) = image.dim();
    let zoom = SMALLEST_WIDTH.div_ceil(columns);
    let (height, width) = ((rows * zoom).min(LARGEST_SIDE), (columns * zoom).min(LARGEST_SIDE));
    let (top, left) = ((rows * zoom - height) / 2, (columns * zoom - width) / 2);
    Image::from_shape_fn((3, height, width), |(channel, row, column)| {
        image[(channel % channels, (top + row) / zoom, (left + column) / zoom)]
    })
}

struct Square {
    top: usize,
    left: usize,
    side: usize,
}

impl Square {
    fn outline(&self, image: &mut Image) {
        for (row, column) in ndarray::indices((self.side, self.side)) {
            if [row, column].iter().any(|&at| at == 0 || at + 1 == self.side) {
                image.slice_mut(s![.., self.top + row, self.left + column]).assign(&ndarray::aview1(&FRAME));
            }
        }
    }
}

/// The square with most detail, among those that an inset at the bottom leaves free. A tiny image has none.
pub(super) fn most_detailed(image: &Image) -> Option<Region> {
    let (_, rows, columns) = image.dim();
    let side = (INSET_SHARE * rows.min(columns) as f64) as usize / MAGNIFICATION;
    let corners = (side..rows.saturating_sub((MAGNIFICATION + 1) * side))
        .step_by(side / 2 + 1)
        .cartesian_product((side..columns.saturating_sub(2 * side)).step_by(side / 2 + 1));
    let detail = |&(top, left): &(usize, usize)| {
        image.slice(s![.., top..top + side, left..left + side]).diff(1, ndarray::Axis(2)).abs().sum() as u64
    };
    corners.filter(|_| side > 1).max_by_key(detail).map(|(top, left)| Region { left, top, width: side, height: side })
}

/// The inset stands at the bottom right.
fn panel(mut parts: Vec<Part>) -> Result<Vec<u8>> {
    let (_, rows, columns) = parts[0].image.dim();
    if let Some(Region { top, left, width: side, .. }) = most_detailed(&parts[0].image) {
        let inset = Square {
            top: rows - side * MAGNIFICATION,
            left: columns - side * MAGNIFICATION,
            side: side * MAGNIFICATION,
        };
        for Part { image, .. } in &mut parts {
            let magnified = Image::from_shape_fn((3, inset.side, inset.side), |(channel, row, column)| {
                image[(channel, top + row / MAGNIFICATION, left + column / MAGNIFICATION)]
            });
            image.slice_mut(s![.., inset.top.., inset.left..]).assign(&magnified);
            [&Square { top, left, side }, &inset].iter().for_each(|square| square.outline(image));
        }
    }
    let fits = |line: &str| {
        font(line, CAPTION_LINE as f64).font.box_size(line).is_ok_and(|(width, _)| width as usize + GAP <= columns)
    };
    side_by_side(&parts, &parts.iter().map(|part| wrapped(&part.caption, &fits)).collect_vec(), GAP)
}

/// Its strip has one line, which the page cuts off. The page and the file's name say whose result it is.
fn sheet(parts: Vec<Part>) -> Result<Vec<u8>> {
    side_by_side(&parts, &["Clean", "Degraded", "Restored"].map(|name| vec![name.to_owned()]), 0)
}

/// `captions` has the lines under each part.
fn side_by_side(parts: &[Part], captions: &[Vec<String>], gap: usize) -> Result<Vec<u8>> {
    let (_, rows, columns) = parts[0].image.dim();
    let lines = captions.iter().map(Vec::len).fold(1, usize::max);
    let height = rows + STRIP_HEIGHT + (lines - 1) * CAPTION_LINE;
    let width = parts.len() * (columns + gap) - gap;
    let left = |index: usize| index * (columns + gap);
    let mut sheet = Image::from_elem((3, height, width), 255.0);
    parts.iter().enumerate().for_each(|(index, part)| {
        sheet.slice_mut(s![.., ..rows, left(index)..left(index) + columns]).assign(&part.image)
    });
    let mut pixels = to_bytes(&sheet);
    {
        let area = BitMapBackend::with_buffer(&mut pixels, (width as u32, height as u32)).into_drawing_area();
        for (index, caption) in captions.iter().enumerate() {
            for (number, line) in caption.iter().enumerate() {
                let start = (left(index) as i32 + 2, (rows + GAP + number * CAPTION_LINE) as i32);
                area.draw_text(line, &font(line, CAPTION_LINE as f64), start).map_err(drawing_failed)?;
            }
        }
    }
    png_of_rgb(&pixels, width as u32, height as u32).map_err(drawing_failed)
}
