//! `nlbench restore deblock`: each component of a JPEG is restored on its own grid, with its own table.

use super::restore::Restorer;
use crate::error::{Error, InFile, Result};
use crate::picture::{self, Depth, Extras, Format, Palette, Picture, libjpeg, resample};
use ndarray::{Axis, s};
use nlbench_core::{Image, Problem, QuantisationTable};
use std::path::Path;

/// JFIF's weights of red and blue in luma.
const RED: f64 = 0.299;
const BLUE: f64 = 0.114;
const GREEN: f64 = 1.0 - RED - BLUE;

pub(super) fn restore(restorer: &Restorer, input: &Path, output: &Path) -> Result<Picture> {
    let bytes = picture::read_bytes(input)?;
    match (bytes.starts_with(&[0xff, 0xd8]), restorer.arguments.quality) {
        (true, quality) => {
            quality.inspect(|_| note!("{}: notice: the file's own tables are used, not --quality", input.display()));
            from_file(restorer, &bytes, input, output)
        }
        (false, Some(quality)) => {
            let Picture { mut image, extras } = Picture::decode(&bytes, Palette::Colours).in_file(input)?;
            Format::prepare(output, &extras)?;
            // How the chroma was sampled is lost with the file, so only luma is restored.
            let weights: &[f64] = if image.dim().0 == 3 { &[RED, GREEN, BLUE] } else { &[1.0] };
            let decoded = image.map_axis(Axis(0), |pixel| pixel.dot(&ndarray::aview1(weights))).insert_axis(Axis(0));
            let problem = Problem::Deblock { decoded, table: QuantisationTable::of_quality(quality), levels: None };
            image += &(restorer.solve(&problem, input)? - problem.observed());
            Ok(Picture { image, extras })
        }
        (false, None) => Err(Error::file(
            input,
            "this is no JPEG file, so it has no quantisation table; give the original, or --quality",
        )),
    }
}

fn from_file(restorer: &Restorer, bytes: &[u8], input: &Path, output: &Path) -> Result<Picture> {
    let (header, components) = libjpeg::decode_components(bytes).in_file(input)?;
    let extras = Extras { profile: header.profile, ..Extras::plain(Depth::Eight) };
    Format::prepare(output, &extras)?;
    let mut image = Image::zeros((components.len(), header.rows, header.columns));
    for (component, mut plane) in components.into_iter().zip(image.outer_iter_mut()) {
        let decoded = component.samples.mapv(f64::from).insert_axis(Axis(0));
        let problem = Problem::Deblock {
            decoded,
            table: QuantisationTable::new(component.steps),
            levels: Some(component.levels),
        };
        let mut restored = restorer.solve(&problem, input)?;
        for (axis, length, spacing) in [(1, header.rows, component.spacing.0), (2, header.columns, component.spacing.1)]
        {
            if spacing != 1.0 {
                restored.slice_axis_inplace(Axis(axis), (..(length as f64 / spacing).ceil() as usize).into());
                restored = resample::along(&restored, axis, length, spacing);
            }
        }
        plane.assign(&restored.slice(s![0, ..header.rows, ..header.columns]));
    }
    if header.is_ycbcr {
        for mut pixel in image.lanes_mut(Axis(0)) {
            let (luma, blue, red) = (
                pixel[0],
                pixel[0] + 2.0 * (1.0 - BLUE) * (pixel[1] - 128.0),
                pixel[0] + 2.0 * (1.0 - RED) * (pixel[2] - 128.0),
            );
            (pixel[0], pixel[1], pixel[2]) = (red, (luma - RED * red - BLUE * blue) / GREEN, blue);
        }
    }
    Ok(Picture { image: picture::upright(image, header.orientation), extras })
}
