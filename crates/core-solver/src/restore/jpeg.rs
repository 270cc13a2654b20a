//! Deblocking a JPEG file, or an image that once was one.

use super::{Job, Restored, Restorer};
use crate::base::image::{mirror_pad, plane_shape};
use crate::jpeg::{self, Grid, Jpeg, LUMA_WEIGHTS};
use crate::{Conditions, Error, Image, NoticeKind, Problem, QuantisationTable, Task};
use ndarray::{Axis, s};

impl Restorer {
    /// Restores each component of a JPEG file on its own grid, with its own table. The result is grey or RGB.
    pub fn deblock(&self, file: &Jpeg) -> Result<Restored, Error> {
        self.check(Task::Deblock)?;
        let (job, &Jpeg { rows, columns, is_ycbcr, ref components }) = (Job::new(self), file);
        check_components(file)?;
        job.check_memory(Task::Deblock, rows * columns * (components.len() + 2) / 3)?;
        let workload = |component: &jpeg::JpegComponent| {
            job.workload(&Conditions::Deblock { table: component.table.clone() }, component.samples.len())
        };
        self.control.begin(components.iter().map(workload).sum::<Result<_, _>>()?);
        let mut image = Image::zeros((components.len(), rows, columns));
        for (index, component) in components.iter().enumerate() {
            let restored = job.solve(&component.problem())?;
            let plane = if is_ycbcr && index > 0 && self.method.adapts().to_colours {
                jpeg::guided_by_luma(restored, component, image.index_axis(Axis(0), 0))
            } else {
                component.enlarge(restored, rows, columns)
            };
            image.slice_mut(s![index..=index, .., ..]).assign(&plane);
        }
        if is_ycbcr {
            jpeg::ycbcr_to_rgb(&mut image);
        }
        Ok(job.finish(image, None))
    }
}

fn check_components(file: &Jpeg) -> Result<(), Error> {
    if file.components.len() != 3 && (file.is_ycbcr || file.components.len() != 1) {
        return Err(Error::Channels { found: file.components.len(), expected: "one or three" });
    }
    for component in &file.components {
        Error::unless_within("spacing", component.spacing_down, 1.0..=4.0)?;
        Error::unless_within("spacing", component.spacing_across, 1.0..=4.0)?;
        let whole_blocks =
            |length: usize, spacing: f64| ((length as f64 / spacing).ceil() as usize).next_multiple_of(8);
        let expected =
            (whole_blocks(file.rows, component.spacing_down), whole_blocks(file.columns, component.spacing_across));
        if component.samples.dim() != expected {
            return Err(Error::WrongShape { what: "component", found: component.samples.dim(), expected });
        }
    }
    Ok(())
}

impl Job<'_> {
    /// How the chroma was sampled is lost with the file, so only luma is restored. The image must be on the 0..255 scale.
    pub(super) fn deblock_decoded(&self, image: &mut Image, quality: Option<u8>) -> Result<(), Error> {
        let weights: &[f64] = match image.dim().0 {
            1 => &[1.0],
            3 => &LUMA_WEIGHTS,
            found => return Err(Error::Channels { found, expected: "one or three" }),
        };
        let (luma, (rows, columns)) =
            (image.map_axis(Axis(0), |pixel| pixel.dot(&ndarray::aview1(weights))), plane_shape(image));
        self.check_memory(Task::Deblock, luma.len())?;
        let found = Grid::find(luma.view());
        let estimated = jpeg::estimate_table(luma.view(), found);
        // A grid on which no table shows is chance.
        let grid = if estimated.is_some() { found } else { Grid::default() };
        let table = match quality {
            Some(quality) => Error::unless_within("quality", quality.into(), 1.0..=100.0)
                .map(|()| QuantisationTable::of_quality(quality))?,
            None => estimated.ok_or(Error::NoJpegTraces).inspect(|table| {
                self.notice(
                    NoticeKind::Assumption,
                    format!("the pixels show a JPEG table of about quality {}", table.nearest_quality()),
                )
            })?,
        };
        if grid != Grid::default() {
            self.notice(
                NoticeKind::Assumption,
                format!("the JPEG's blocks begin at column {} and row {}, as after a crop", grid.left, grid.top),
            );
        }
        let (top, left) = ((8 - grid.top) % 8, (8 - grid.left) % 8);
        let decoded = mirror_pad(&luma.insert_axis(Axis(0)), (top, left), (top + rows, left + columns));
        let problem = Problem::Deblock { decoded, table, levels: None };
        self.restorer.control.begin(self.workload(&problem.conditions(), rows * columns)?);
        *image += &(self.solve(&problem)? - problem.observed()).slice(s![.., top.., left..]);
        Ok(())
    }
}
