//! Damages files as experiments damage images.

use super::missing::MissingPixels;
use super::restore::is_array_name;
use crate::degradation::{Degradation, Observation};
use crate::error::{Error, InFile, Result};
use crate::event::{Event, Listener};
use crate::model::Plane;
use crate::support::{files, units};
use ndarray::Axis;
use nlbench_core::inspect::MeasurementKind;
use nlbench_core::{Image, KeyValue, Problem};
use nlbench_formats::internal::{
    Succession, check_output_name, encode_jpeg, is_jpeg_name, is_standard_stream, is_video_name, write_complex,
};
use nlbench_formats::{Form, ImageFile, ImageWriter, JpegSettings, Measurements, Picture};
use std::path::{Path, PathBuf};

const SEEDS: usize = 1 << 15;

pub(crate) struct FileDegrader {
    pub(crate) degradation: Degradation,
    /// How to compress, if that is the damage.
    pub(crate) jpeg: Option<JpegSettings>,
    /// Where to write a mask that is drawn at random.
    pub(crate) drawn_mask: Option<PathBuf>,
    pub(crate) seed: u16,
    pub(crate) plane: Plane,
    pub(crate) peak: Option<f64>,
    pub(crate) keep_units: bool,
    pub(crate) listener: Listener,
}

impl FileDegrader {
    /// Each page of a stack has noise of its own, from the next seed, and all have one mask.
    pub(crate) fn degrade(&self, input: &Path, output: &Path) -> Result<()> {
        files::check_distinct(input, output)?;
        check_output_name(output, input)?;
        let file = ImageFile::open(input)?.with_peak(self.peak).keeping_units(self.keep_units);
        // A video's noise is in its own planes, which is where restoring seeks it.
        let is_by_component = file.succession() == Succession::Video
            && is_video_name(output)
            && self.plane == Plane::Rgb
            && self.degradation.is_only_noise();
        let file = if is_by_component { file.keeping_chroma_apart() } else { file };
        let mut writer = None;
        for index in 0..file.pages() {
            let mut page = file.page(index)?;
            let missing = MissingPixels::of(&page).filter(|_| self.gives_a_picture());
            missing.iter().for_each(|missing| missing.fill(&mut page.image));
            let mut page = self.clean_page(page, &file, index)?;
            if let Some(settings) = self.jpeg {
                let bytes =
                    encode_jpeg(&Picture::new(page.image.clone(), page.form.clone()), settings).in_file(input)?;
                if is_jpeg_name(output) {
                    return files::write(output, bytes).inspect(|()| self.listener.tell(Event::Written(output)));
                }
                page.image = page.image * 0.0 + ImageFile::from_bytes(bytes, input)?.only_page()?.image;
            } else if is_by_component {
                self.add_noise_to_components(&mut page, index).in_file(input)?;
            } else {
                let seed = if self.drawn_mask.is_some() {
                    self.seed
                } else {
                    ((usize::from(self.seed) + index) % SEEDS) as u16
                };
                page.image = match self.degradation.apply(&page.image, seed).in_file(input)? {
                    Observation::Known(Problem::Cs { .. }) if missing.is_some() => {
                        return Err(Error::file(input, nlbench_core::Error::NotFinite("image")));
                    }
                    Observation::Known(Problem::Cs { measurements, shape, .. }) => {
                        file.only_page()?;
                        Measurements { values: measurements, shape, seed }.save(output)?;
                        self.listener.tell(Event::Written(output));
                        return Ok(());
                    }
                    Observation::Known(Problem::Inpaint { damaged, known }) => {
                        self.drawn_mask
                            .iter()
                            .filter(|_| index == 0)
                            .try_for_each(|path| self.write_mask(&known, input, path))?;
                        damaged
                    }
                    Observation::Known(Problem::Linear { measurements, operator, .. }) => {
                        if let (Some(path), 0, [("mask", KeyValue::Array(mask))]) =
                            (&self.drawn_mask, index, operator.parts())
                        {
                            self.write_mask(&mask.mapv(|value| value > 0.0), input, path)?;
                        }
                        let kind = self.check_measurements(&page, &measurements, output, index == 0)?;
                        if kind == MeasurementKind::Complex {
                            file.only_page()?;
                            write_complex(output, "measurements", &measurements)?;
                            self.listener.tell(Event::Written(output));
                            return Ok(());
                        }
                        let notices = page.replace_grid(measurements, kind == MeasurementKind::Picture);
                        self.listener.notices_about(input, if index == 0 { &notices } else { &[] });
                        if kind == MeasurementKind::Real {
                            page.form = Form::default();
                        }
                        std::mem::take(&mut page.image)
                    }
                    observation => observation.picture(0.0)?,
                };
            }
            missing.iter().for_each(|missing| missing.put_back(&mut page.image));
            let writer = if let Some(writer) = &mut writer {
                writer
            } else {
                writer.insert(ImageWriter::create(output, &page, file.pages())?)
            };
            writer.write(&page)?;
        }
        self.listener.notices_about(output, &writer.map(ImageWriter::finish).transpose()?.unwrap_or_default());
        if !is_standard_stream(output) {
            self.listener.tell(Event::Written(output));
        }
        Ok(())
    }

    fn add_noise_to_components(&self, page: &mut Picture, index: usize) -> Result<()> {
        let components = page.take_components(false);
        let first_seed = usize::from(self.seed) + index * components.len();
        let noisy = (first_seed..)
            .zip(components)
            .map(|(seed, component)| self.degradation.apply(&component.image, (seed % SEEDS) as u16)?.picture(0.0));
        page.put_components(noisy.collect::<Result<_>>()?);
        Ok(())
    }

    /// Refuses a file that would clip measurements which are no picture, and says if they restore to another size.
    fn check_measurements(
        &self,
        clean: &Picture,
        measurements: &Image,
        output: &Path,
        is_first: bool,
    ) -> Result<MeasurementKind> {
        let Some(acquisition) = self.degradation.acquisition() else { return Ok(MeasurementKind::Picture) };
        let kind = acquisition.measurement_kind();
        if kind == MeasurementKind::Real
            && !is_array_name(output)
            && !["tif", "tiff"].contains(&files::extension(output).as_str())
        {
            return Err(Error::file(output, "these measurements are no picture; name a .npy, .mat or .tif file"));
        }
        let ((_, rows, columns), (_, height, width)) = (acquisition.image_shape(measurements)?, clean.image.dim());
        if is_first && (rows, columns) != (height, width) {
            let has_size = acquisition.task().operator_keys().iter().any(|key| key.name == "size");
            let way_out = if has_size {
                format!("restore it with --size {width}x{height}")
            } else {
                "crop the result to score it".into()
            };
            let notice =
                format!("it restores to {columns}x{rows} pixels, and the input has {width}x{height}; {way_out}");
            self.listener.notices_about(output, &[notice]);
        }
        Ok(kind)
    }

    /// Only a picture has a place for the input's missing pixels.
    fn gives_a_picture(&self) -> bool {
        let kind = self.degradation.acquisition().map(|acquisition| acquisition.measurement_kind());
        kind.is_none_or(|kind| kind == MeasurementKind::Picture)
    }

    fn clean_page(&self, mut page: Picture, file: &ImageFile, index: usize) -> Result<Picture> {
        if !page.image.iter().all(|sample| sample.is_finite()) {
            return Err(Error::file(file.path(), nlbench_core::Error::NotFinite("image")));
        }
        if index == 0 {
            let mismatch = units::scale_mismatch(&page.image)
                .filter(|_| self.peak.is_none() && !page.form.is_physical() && self.depends_on_scale(&page.image));
            page.notices.extend(
                mismatch.map(|mismatch| format!("{mismatch}, on which the damage is measured; name white with --peak")),
            );
            self.listener.notices_about(file.path(), &page.notices);
        }
        if self.plane != Plane::Rgb && (page.image.dim().0 == 3 || page.form.is_grey_as_colour()) {
            page.form = page.form.without_colour();
        }
        (page.image, page.form) = (self.plane.of(page.image), page.form.unrounded());
        Ok(page)
    }

    /// Whether naming white would change the result: whether twice the image fails to give twice the damaged one.
    fn depends_on_scale(&self, image: &Image) -> bool {
        const ROUNDING: f64 = 1e-9;
        let damaged = |gain: f64| self.degradation.apply(&(image * gain), self.seed).ok()?.picture(0.0).ok();
        let differ = |(once, twice): (Image, Image)| (&once * 2.0 - twice).abs().sum() > ROUNDING * once.abs().sum();
        self.jpeg.is_some() || damaged(1.0).zip(damaged(2.0)).is_none_or(differ)
    }

    fn write_mask(&self, known: &ndarray::Array2<bool>, input: &Path, path: &Path) -> Result<()> {
        files::check_distinct(input, path)?;
        Picture::new(known.mapv(|known| 255.0 * f64::from(known)).insert_axis(Axis(0)), Form::eight_bit())
            .save(path)?;
        self.listener.tell(Event::Written(path));
        Ok(())
    }
}
