//! Damages files as experiments damage images.

use crate::degradation::{Degradation, Observation};
use crate::error::{Error, InFile, Result};
use crate::event::{Event, Listener};
use crate::model::Plane;
use crate::support::{files, units};
use ndarray::Axis;
use nlbench_core::Problem;
use nlbench_formats::internal::{Format, encode_jpeg, is_jpeg_name};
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
    pub(crate) listener: Listener,
}

impl FileDegrader {
    /// Each page of a stack has noise of its own, from the next seed, and all have one mask.
    pub(crate) fn degrade(&self, input: &Path, output: &Path) -> Result<()> {
        files::check_distinct(input, output)?;
        Format::of_name(output)?;
        let file = ImageFile::open(input)?.with_peak(self.peak);
        let mut writer = None;
        for index in 0..file.pages() {
            let mut page = self.clean_page(&file, index)?;
            let writer = if let Some(writer) = &mut writer {
                writer
            } else {
                writer.insert(ImageWriter::create(output, &page, file.pages())?)
            };
            if let Some(settings) = self.jpeg {
                let bytes =
                    encode_jpeg(&Picture::new(page.image.clone(), page.form.clone()), settings).in_file(input)?;
                if is_jpeg_name(output) {
                    return files::write(output, bytes).inspect(|()| self.listener.tell(Event::Written(output)));
                }
                page.image = page.image * 0.0 + ImageFile::from_bytes(bytes, input)?.only_page()?.image;
            } else {
                let seed = if self.drawn_mask.is_some() {
                    self.seed
                } else {
                    ((usize::from(self.seed) + index) % SEEDS) as u16
                };
                page.image = match self.degradation.apply(&page.image, seed).in_file(input)? {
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
                    observation => observation.picture(0.0)?,
                };
            }
            writer.write(&page)?;
        }
        self.listener.notices_about(output, &writer.map(ImageWriter::finish).transpose()?.unwrap_or_default());
        self.listener.tell(Event::Written(output));
        Ok(())
    }

    fn clean_page(&self, file: &ImageFile, index: usize) -> Result<Picture> {
        let mut page = file.page(index)?;
        if !page.image.iter().all(|sample| sample.is_finite()) {
            return Err(Error::file(file.path(), nlbench_core::Error::NotFinite("image")));
        }
        if index == 0 {
            let mismatch = units::scale_mismatch(&page.image).filter(|_| self.peak.is_none());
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

    fn write_mask(&self, known: &ndarray::Array2<bool>, input: &Path, path: &Path) -> Result<()> {
        files::check_distinct(input, path)?;
        Picture::new(known.mapv(|known| 255.0 * f64::from(known)).insert_axis(Axis(0)), Form::eight_bit())
            .save(path)?;
        self.listener.tell(Event::Written(path));
        Ok(())
    }
}
