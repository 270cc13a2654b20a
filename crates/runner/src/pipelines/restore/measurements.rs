//! Restores files that hold no picture: compressive measurements, and complex ones.

use super::Job;
use crate::error::{Error, InFile, Result};
use crate::support::files;
use nlbench_core::{Acquisition, Damage, Image, Sensing};
use nlbench_formats::internal::{read_complex, write_complex};
use nlbench_formats::{ImageWriter, Measurements, Metadata, Picture};
use std::path::Path;

const BLOCK_PIXELS: f64 = 1024.0;

/// Whether a file of this name holds any numbers, complex ones too, in their own units.
pub(in crate::pipelines) fn is_array_name(path: &Path) -> bool {
    ["npy", "mat"].contains(&files::extension(path).as_str())
}

impl Job<'_> {
    /// A complex image is written whole to an array, and as its magnitude to any other file.
    pub(super) fn restore_complex(&mut self, acquisition: &Acquisition, output: &Path) -> Result<Vec<String>> {
        let to_nominal = self.owner.peak.map_or(1.0, |peak| 255.0 / peak);
        let measurements = read_complex(self.input)? * to_nominal;
        let damage = Damage::Linear(acquisition.clone());
        let restored = self.watched(0, 1, || self.owner.restorer.restore(measurements, &damage)).in_file(self.input)?;
        self.notice(restored.notices);
        let mut image = if is_array_name(output) { restored.image / to_nominal } else { restored.image };
        if image.dim().0 == 2 {
            if is_array_name(output) {
                return Ok(write_complex(output, "image", &image).map(|()| Vec::new())?);
            }
            self.notice([
                "the image is complex, and only its magnitude is written; name a .npy or .mat file to keep its phase"
                    .into(),
            ]);
            image = image.pow2().sum_axis(ndarray::Axis(0)).sqrt().insert_axis(ndarray::Axis(0));
        }
        Ok(Picture::new(image, Metadata::default()).save(output)?)
    }

    pub(super) fn recover(
        &mut self,
        measurements: Result<Measurements, nlbench_formats::Error>,
        ratio: Option<f64>,
        output: &Path,
    ) -> Result<Vec<String>> {
        let Measurements { values, shape, seed } = measurements?;
        let (count, least_ratio) = (values.dim().1 as f64, 0.01f64);
        if let Some(ratio) = ratio.filter(|ratio| (ratio * BLOCK_PIXELS).round() != count) {
            return Err(Error::file(
                self.input,
                format_args!("it has {count} measurements a block, which is not a ratio of {ratio}; leave --ratio out"),
            ));
        }
        let ratio = if count == (least_ratio * BLOCK_PIXELS).round() { least_ratio } else { count / BLOCK_PIXELS };
        let damage = Damage::Measurements { sensing: Sensing::new(ratio, seed).in_file(self.input)?, shape };
        let values = values * self.owner.peak.map_or(1.0, |peak| 255.0 / peak);
        let mut writer = ImageWriter::create(
            output,
            &Picture::new(Image::zeros((values.dim().0, shape.0, shape.1)), Metadata::default()),
            1,
        )?;
        let restored = self.watched(0, 1, || self.owner.restorer.restore(values, &damage)).in_file(self.input)?;
        self.notice(restored.notices);
        let to_own_units = self.owner.peak.filter(|_| is_array_name(output)).map_or(1.0, |peak| peak / 255.0);
        writer.write(&Picture::new(restored.image * to_own_units, Metadata::default()))?;
        Ok(writer.finish()?)
    }
}
