//! Damage by JPEG compression.

use super::Observation;
use crate::error::{Error, Result};
use nlbench_core::{Image, Problem};
use nlbench_formats::{JpegSettings, Subsampling};

/// Colour is subsampled both ways, as most encoders do.
pub(super) fn compressed(clean: &Image, quality: u8) -> Result<Observation> {
    let settings = JpegSettings { quality, subsampling: Subsampling::HalfBothWays, progressive: false };
    let unfit = |fault: nlbench_formats::Fault| Error::Usage(fault.to_string());
    let mut file = nlbench_formats::jpeg_round_trip(clean, settings).map_err(unfit)?;
    if clean.dim().0 == 1 {
        let grey = file.components.remove(0);
        let decoded = Image::from_shape_fn(clean.dim(), |(_, row, column)| grey.samples[(row, column)].into());
        return Ok(Observation::Known(Problem::Deblock { decoded, table: grey.table, levels: Some(grey.levels) }));
    }
    let decoded = nlbench_formats::internal::jpeg_decoded(clean, settings).map_err(unfit)?;
    Ok(Observation::ColourJpeg { file, decoded })
}
