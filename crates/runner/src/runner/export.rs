//! Writes an experiment's inputs and results as files, for methods and tools that run elsewhere.
//!
//! ```text
//! inputs/SET/SETTING/seed-N/IMAGE            the degraded images
//! operators/NAME/SET/SETTING/seed-N/IMAGE    the kernel, the mask and so on of each
//! clean/SET/IMAGE
//! results/METHOD/SET/SETTING/seed-N/IMAGE
//! index.csv
//! ```

use super::tuning::Tuned;
use super::{Runner, Selection, Tally};
use crate::error::{Error, InFile, Result};
use crate::execute::Executor;
use crate::grid::{Cell, Grid, Layout, series_folder};
use crate::model::{Label, Strip};
use crate::spec::Experiment;
use crate::support::names::Named;
use crate::support::{files, groups_by, sheet};
use crate::user_method::given::{self, Datum, START};
use itertools::Itertools;
use nlbench_core::inspect::MeasurementKind;
use nlbench_core::{Image, Task};
use nlbench_formats::internal::{encode_array, write_array, write_complex};
use nlbench_formats::{ImageWriter, Metadata, Picture};
use rayon::prelude::*;
use std::collections::HashSet;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const INDEX: &str = "index.csv";
const COLUMNS: [&str; 9] = ["role", "method", "dataset", "setting", "seed", "image", "path", "params", "task"];
const INPUTS: &str = "inputs";
const OPERATORS: &str = "operators";
const CLEAN: &str = "clean";
const RESULTS: &str = "results";

/// The kind of the exported files. Samples are on the 0..255 scale in all of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, strum::VariantArray, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum ExportFormat {
    /// NumPy's arrays of doubles.
    #[default]
    Npy,
    /// Eight bits, rounded and clipped.
    Png,
    /// 32-bit floats.
    Tif,
    /// MATLAB's arrays of doubles.
    Mat,
}

impl Named for ExportFormat {
    const WHAT: &str = "format";
}

impl std::str::FromStr for ExportFormat {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let name = text.trim().trim_start_matches('.');
        if name.eq_ignore_ascii_case("tiff") { Ok(Self::Tif) } else { Self::parse(name) }
    }
}

/// What [`Runner::export`] is to write, and where.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Export {
    /// It may hold an earlier export, whose files are replaced where the names are the same.
    pub folder: PathBuf,
    /// Of the images.
    pub format: ExportFormat,
    /// Solve nothing, and write no results.
    pub inputs_only: bool,
}

impl Export {
    /// Everything, as `.npy`.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into(), format: ExportFormat::default(), inputs_only: false }
    }
}

/// What [`Runner::export`] has done.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Exported {
    /// The path of `index.csv`.
    pub index: PathBuf,
    /// How many files that lists.
    pub files: usize,
    /// Of the cells whose results were asked for.
    pub tally: Tally,
}

/// A line of the index.
struct IndexRow<'a> {
    role: &'static str,
    label: &'a Label,
    path: String,
    /// What is known of an input and is no array, such as its sigma.
    scalars: Vec<(&'static str, String)>,
}

impl Runner {
    /// Writes the degraded inputs, what is known of their damage, the clean images and the results, with an index.
    /// The selected cells that are not cached are solved first. A cell that fails has no file, and is counted.
    pub fn export(&self, experiment: &Experiment, selection: &Selection, export: &Export) -> Result<Exported> {
        let grid = self.expand_without_folders(experiment, selection.images())?;
        selection.check(std::slice::from_ref(&grid))?;
        claim(&export.folder)?;
        let writer = Writer { runner: self, export, layout: Layout::of(experiment) };
        let wanted = selection.wanted(std::slice::from_ref(&grid));
        let is_exported = |cell: &&Cell| selection.cached_only || wanted(cell);
        let tuned;
        let mut rows = writer.inputs(&grid.cells.iter().filter(is_exported).collect_vec())?;
        let mut tally = Tally::default();
        if !export.inputs_only {
            // The inputs are of use even if the solving is interrupted.
            write_index(&export.folder, &rows)?;
            self.make_folder()?;
            let executor = self.executor(selection)?;
            tuned = Tuned::solve(&grid, &executor, &wanted)?;
            tally.add(tuned.trials.iter().map(|(_, outcome)| outcome));
            tally.add(tuned.undecided.iter().map(|(_, outcome)| outcome));
            let cells = self.without_absent_folders(&grid, tuned.grid.cells.iter().filter(is_exported).collect());
            let outcomes = executor.run(experiment.name(), &cells, &wanted)?;
            tally.add(&outcomes);
            let solved = cells.into_iter().zip(outcomes).filter(|(_, outcome)| outcome.computed().is_some());
            rows.extend(writer.results(&solved.map(|(cell, _)| cell).collect_vec(), &executor)?);
        }
        write_index(&export.folder, &rows)?;
        Ok(Exported { index: export.folder.join(INDEX), files: rows.len(), tally })
    }

    fn without_absent_folders<'a>(&self, grid: &Grid, mut cells: Vec<&'a Cell>) -> Vec<&'a Cell> {
        let variants = grid.experiment.parts.iter().flat_map(|part| &part.variants);
        for folder in variants.filter_map(|variant| variant.solver.folder()).filter(|folder| !folder.path.is_dir()) {
            let (name, path) = (&folder.name, folder.path.display());
            self.listener.notice(format_args!("`{name}` has no results yet, since there is no folder {path}"));
            cells.retain(|cell| cell.variant.solver.folder().is_none_or(|own| own.path != folder.path));
        }
        cells
    }
}

/// Refuses a folder in which anything but an earlier export has one of our names, and marks it as an export's.
fn claim(folder: &Path) -> Result<()> {
    let header = COLUMNS.join(",");
    let mut beginning = vec![0; header.len()];
    let index = std::fs::File::open(folder.join(INDEX)).and_then(|mut file| file.read_exact(&mut beginning));
    if index.is_ok() && beginning == header.as_bytes() {
        return Ok(());
    }
    let names = [INDEX, INPUTS, OPERATORS, CLEAN, RESULTS].map(|name| folder.join(name));
    if let Some(taken) = names.iter().find(|path| path.symlink_metadata().is_ok()) {
        return Err(Error::file(taken, "this is not from an export, and is left alone; export into another folder"));
    }
    std::fs::create_dir_all(folder).in_file(folder)?;
    write_index(folder, &[])
}

fn write_index(folder: &Path, rows: &[IndexRow]) -> Result<()> {
    let scalars = rows.iter().flat_map(|row| &row.scalars).map(|(name, _)| *name).unique().collect_vec();
    let header = COLUMNS.iter().chain(&scalars).map(ToString::to_string).collect();
    let line = |row: &IndexRow| {
        let [task, setting, dataset, image, seed, method, params] = row.label.printed();
        let [method, params] = if row.role == "result" { [method, params] } else { Default::default() };
        let [setting, seed] = if row.role == "clean" { Default::default() } else { [setting, seed] };
        let scalar = |name: &&str| row.scalars.iter().find(|(own, _)| own == name).map(|(_, value)| value.clone());
        let texts = [row.role.into(), method, dataset, setting, seed, image, row.path.clone(), params, task];
        let texts = texts.into_iter().chain(scalars.iter().map(|name| scalar(name).unwrap_or_default()));
        texts.map(|text| sheet::inert(&text)).collect()
    };
    files::write(&folder.join(INDEX), sheet::document(std::iter::once(header).chain(rows.iter().map(line))))
}

/// Holds a few images at a time on each thread, however many there are.
struct Writer<'a> {
    runner: &'a Runner,
    export: &'a Export,
    layout: Layout,
}

impl Writer<'_> {
    /// With their operators and their clean images.
    fn inputs<'a>(&self, cells: &[&'a Cell]) -> Result<Vec<IndexRow<'a>>> {
        let is_picture = |cell: &&Cell| given::measurement_kind(cell.label.task) == MeasurementKind::Picture;
        if self.export.format == ExportFormat::Png && cells.iter().any(is_picture) {
            self.runner.listener.notice(
                "PNG rounds and clips the inputs, so a method that reads them does not get what ours get; \
                 npy, mat and tif keep the values",
            );
        }
        let inputs = cells.iter().copied().unique_by(|cell| self.layout.stem(&cell.label));
        let mut cleans = HashSet::new();
        let by_image = groups_by(inputs, |cell| Arc::as_ptr(&cell.input)).into_iter();
        let by_image = by_image.map(|cells| (cleans.insert(self.layout.stem(&cells[0].label).clean()), cells));
        let rows =
            by_image.collect_vec().into_par_iter().map(|(is_first, cells)| self.inputs_of_image(&cells, is_first));
        Ok(rows.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
    }

    fn inputs_of_image<'a>(&self, cells: &[&'a Cell], with_clean: bool) -> Result<Vec<IndexRow<'a>>> {
        let loaded = cells[0].input.load(&self.runner.data.root)?;
        let (mut rows, strip) = (Vec::new(), loaded.strip);
        if with_clean {
            let label = &cells[0].label;
            let path =
                self.image(&format!("{CLEAN}/{}", self.layout.stem(label).clean()), loaded.clean.clone(), strip)?;
            rows.push(IndexRow { role: "clean", label, path, scalars: Vec::new() });
        }
        let input = |Cell { label, degradation, .. }: &'a Cell| -> Result<Vec<IndexRow<'a>>> {
            let problem = degradation.observe(&loaded.clean, loaded.capture.clone(), label.seed)?.into_problem()?;
            let stem = self.layout.stem(label);
            let path = match (given::input(&problem)?, given::measurement_kind(label.task)) {
                (Datum::Samples(picture), MeasurementKind::Picture) => {
                    self.image(&format!("{INPUTS}/{stem}"), picture, strip)
                }
                (measurements, _) => self.array(&format!("{INPUTS}/{stem}"), "data", measurements, strip),
            }?;
            let mut rows = vec![IndexRow { role: "input", label, path, scalars: Vec::new() }];
            if matches!(label.task, Task::Linear(_)) {
                let path = self.array(&format!("{OPERATORS}/{START}/{stem}"), START, given::start(&problem)?, strip)?;
                rows.push(IndexRow { role: START, label, path, scalars: Vec::new() });
            }
            for (name, datum) in given::given(&problem)? {
                match datum {
                    Datum::Level(level) => rows[0].scalars.push((name, level.to_string())),
                    Datum::Plain(value) => rows[0].scalars.push((name, value.to_string())),
                    Datum::Operator(_) => {}
                    array => {
                        let path = self.array(&format!("{OPERATORS}/{name}/{stem}"), name, array, strip)?;
                        rows.push(IndexRow { role: name, label, path, scalars: Vec::new() });
                    }
                }
            }
            Ok(rows)
        };
        rows.extend(cells.par_iter().copied().map(input).collect::<Result<Vec<_>>>()?.into_iter().flatten());
        Ok(rows)
    }

    fn results<'a>(&self, cells: &[&'a Cell], executor: &Executor) -> Result<Vec<IndexRow<'a>>> {
        let result = |cell: &'a Cell| -> Result<Option<IndexRow<'a>>> {
            let Cell { label, key, .. } = cell;
            let Some(entry) = executor.cache.as_ref().and_then(|cache| cache.load(key)) else {
                let notice =
                    format!("some results of `{}` are left out, since they are not in the cache", label.series);
                self.runner.listener.notice(notice);
                return Ok(None);
            };
            let stem = format!("{RESULTS}/{}/{}", series_folder(&label.series), self.layout.stem(label));
            Ok(Some(IndexRow {
                role: "result",
                label,
                path: self.image(&stem, entry.image, cell.input.strip)?,
                scalars: Vec::new(),
            }))
        };
        cells.par_iter().copied().filter_map(|cell| result(cell).transpose()).collect()
    }

    /// Returns the path within the export.
    fn image(&self, stem: &str, image: Image, strip: Strip) -> Result<String> {
        if self.runner.control.is_cancelled() {
            return Err(nlbench_core::Error::Cancelled.into());
        }
        let path = format!("{stem}.{}", <&str>::from(self.export.format));
        // What PNG loses has been told once for all files.
        let page = |frame| Picture::new(strip.frame(&image, frame).into_owned(), Metadata::default());
        let mut writer = ImageWriter::create(self.export.folder.join(&path), &page(0), strip.frames)?;
        (0..strip.frames).try_for_each(|frame| writer.write(&page(frame)))?;
        writer.finish()?;
        Ok(path)
    }

    /// Beside pictures a mask is a picture too, which is white where pixels are known. Other arrays are `.npy` there.
    fn array(&self, stem: &str, name: &str, datum: Datum, strip: Strip) -> Result<String> {
        let is_matlab = self.export.format == ExportFormat::Mat;
        let path = format!("{stem}.{}", if is_matlab { "mat" } else { "npy" });
        let file = self.export.folder.join(&path);
        let doubles = match (datum, self.export.format) {
            (Datum::Mask(known), ExportFormat::Png | ExportFormat::Tif) => {
                let (rows, columns) = (known.shape()[0], known.shape()[1]);
                let white = known.iter().map(|&known| 255.0 * f64::from(known)).collect();
                let picture = Image::from_shape_vec((rows, columns, known.len() / (rows * columns)), white);
                return self.image(
                    stem,
                    picture.in_file(&file)?.permuted_axes([2, 0, 1]).as_standard_layout().into_owned(),
                    strip,
                );
            }
            (Datum::Mask(known), ExportFormat::Npy) => {
                return files::write(&file, encode_array(strip.unfolded(known).view())).map(|()| path);
            }
            // MATLAB's frames come last.
            (Datum::Mask(known), ExportFormat::Mat) if strip.is_clip() => {
                strip.unfolded(known.mapv(f64::from)).permuted_axes(vec![1, 2, 0])
            }
            (Datum::Mask(known), ExportFormat::Mat) => known.mapv(f64::from),
            (Datum::Complex(planes), _) => return Ok(write_complex(&file, name, &planes).map(|()| path)?),
            (Datum::Samples(samples), _) => given::channels_last(samples),
            (Datum::Array(array), _) => array,
            (Datum::Steps(steps), _) => steps.mapv(f64::from).into_dyn(),
            (Datum::Level(_) | Datum::Plain(_) | Datum::Operator(_), _) => {
                return Err(Error::Bug(format!("`{name}` is no array")));
            }
        };
        write_array(&file, name, doubles.view())?;
        Ok(path)
    }
}
